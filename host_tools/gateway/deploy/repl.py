"""A board's raw REPL and file system, through mpremote."""

import io
from collections.abc import Collection
from contextlib import redirect_stdout
from typing import Any

import serial
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from host_tools.gateway.deploy.compatibility import Interpreter
from host_tools.gateway.interpreter import SOURCE_ROOT

_QUIET_S = 0.15
_ANSWER_S = 5.0
_CHUNK_BYTES = 1024
_CHIPS = ("esp32", "rp2")
_REMOUNT = SOURCE_ROOT / "firmware/store/chip.py"

# A watchdog cannot be stopped, so it is fed. That is also what restarts a board whose host has
# gone away in the middle of a deploy.
_HELPERS = """
import binascii, gc, hashlib, machine, os, sys
for _name in list(sys.modules):
    if _name.split(".")[0] in ("boards", "firmware", "solver_core"):
        del sys.modules[_name]
gc.collect()
_feed = machine.WDT(timeout=8000).feed if hasattr(machine, "WDT") else gc.collect
def _tree(path):
    _feed()
    for entry in list(os.ilistdir(path)):
        child = path + "/" + entry[0]
        if entry[1] & 0x4000:
            yield from _tree(child)
            child += "/"
        yield child
def _sha256(path):
    _feed()
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while data := file.read(512):
            digest.update(data)
    return binascii.hexlify(digest.digest()).decode()
"""


class Repl(SerialTransport):
    """mpremote's transport on a port that Hearth opened, so that DTR and RTS stay as they are."""

    def __init__(self, port: serial.Serial) -> None:
        self.serial = port
        self.device_name = port.port
        self.in_raw_repl = self.mounted = False
        self.use_raw_paste = True
        self.is_pty = True  # only means: wait in read() instead of polling every 10 ms
        self._link_timeout_s = port.timeout
        self._folders: set[str] = set()

    def enter(self) -> bool:
        """Interrupt whatever runs and take the REPL. False if the board does not give it."""
        self.serial.timeout = _QUIET_S
        try:
            with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
                self.enter_raw_repl(soft_reset=False, timeout_overall=1)
                for _ in range(20):  # earlier attempts may have left more prompts
                    if not self.serial.read(4096):
                        break
                self.enter_raw_repl(soft_reset=False, timeout_overall=_ANSWER_S)
            self.serial.timeout = _ANSWER_S
            super().exec(_HELPERS)
            if self.eval("sys.platform") in _CHIPS:
                self._remount()
        except TransportError:
            self.serial.timeout = self._link_timeout_s
            return False
        return True

    def _remount(self) -> None:
        """A soft reset in the raw REPL closes any file that was left open, and runs no main.py."""
        with redirect_stdout(io.StringIO()):
            self.enter_raw_repl(soft_reset=True, timeout_overall=_ANSWER_S)
        super().exec(_HELPERS)
        self.exec(_REMOUNT.read_text("utf-8") + "remount()")

    def exec(self, command: str, data_consumer: Any = None) -> bytes:
        return bytes(super().exec("_feed()\n" + command, data_consumer))

    def read_until(
        self, min_num_bytes: int, ending: bytes, timeout: float = 0, **how: Any
    ) -> bytes:
        """Give up sooner than mpremote does: no command of ours takes long."""
        return bytes(super().read_until(min_num_bytes, ending, _ANSWER_S, **how))

    def restart(self) -> None:
        """A soft reset: it runs main.py and, unlike a hard one, keeps the USB port."""
        self.serial.write(b"\r\x03")
        self.exit_raw_repl()
        self.serial.write(b"\x04")
        self.serial.timeout = self._link_timeout_s

    def interpreter(self) -> Interpreter:
        self.exec("_i = sys.implementation")
        return Interpreter(
            *self.eval(
                "(_i.name, _i.version[:3], getattr(_i, '_machine', ''), getattr(_i, '_mpy', 0))"
            )
        )

    def flash(self) -> tuple[int, int, int]:
        """The file system's block size, total bytes and free bytes."""
        _, block, blocks, _, free = self.eval("tuple(os.statvfs('.')[:5])")
        return block, block * blocks, block * free

    def hashes(self, folder: str) -> dict[str, str]:
        """The SHA-256 of every file below `folder`, as the board reads it from flash."""
        return {path: self.sha256(path) for path in self._tree(folder) if path[-1] != "/"}

    def sha256(self, path: str) -> str:
        return str(self.eval(f"_sha256({path!r})"))

    def read(self, path: str) -> bytes | None:
        return bytes(self.fs_readfile(path, _CHUNK_BYTES)) if self.fs_exists(path) else None

    def write(self, path: str, data: bytes) -> None:
        parts = path.split("/")
        for folder in ("/".join(parts[:depth]) for depth in range(1, len(parts))):
            if folder not in self._folders and not self.fs_exists(folder):
                self.fs_mkdir(folder)
            self._folders.add(folder)
        self.fs_writefile(path, data, _CHUNK_BYTES)

    def empty(self, folder: str, keep: Collection[str] = ()) -> None:
        """Remove all below `folder`, but for the files to `keep` and their folders."""
        for path in self._tree(folder):
            if path[-1] != "/":
                if path not in keep:
                    self.fs_rmfile(path)
            elif not any(kept.startswith(path) for kept in keep):
                self.fs_rmdir(path[:-1])
                self._folders.discard(path[:-1])

    def _tree(self, folder: str) -> list[str]:
        """Each folder ends in a slash, and follows what it holds."""
        return self.eval(f"list(_tree({folder!r}))") if self.fs_exists(folder) else []

    def rename(self, old: str, new: str) -> None:
        self.exec(f"os.rename({old!r}, {new!r})")

    def remove(self, path: str) -> None:
        if self.fs_exists(path):
            self.fs_rmfile(path)
