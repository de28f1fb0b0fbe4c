"""Copies a build into the board's spare slot, tries it, and keeps it or goes back.

boards/loader.py is the other half. Nothing outside main.py and fw/ is ever written.
"""

import hashlib
import struct
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from mpremote.transport import TransportError, TransportExecError

from host_tools.basics.errors import HearthError
from host_tools.gateway.deploy import compatibility
from host_tools.gateway.deploy.boards import BoardDescription
from host_tools.gateway.deploy.build import LOADER
from host_tools.gateway.deploy.bundle import module_heads
from host_tools.gateway.deploy.connection import Connection
from host_tools.gateway.deploy.repl import Repl

START_WAIT_S = 45
_SORTING_S = 60  # the first boot after the trial may have to sort the store of version 1
_TICKS_TO_TRUST = 2  # the second shows that the loop got past its first plan
_SPARE_BLOCKS = 8  # for the loader and the markers, and for folders that littlefs splits
_OTHER_MAIN = "fw/replaced-main.py"

_Status = dict[str, Any]


@dataclass(frozen=True)
class Deployed:
    version: str
    micropython: str
    files: int
    files_copied: int
    firmware_bytes: int
    flash_used_bytes: int | None  # None on the bench, whose flash is the computer's disk
    flash_total_bytes: int | None


def deploy(
    board: BoardDescription,
    files: dict[str, bytes],
    port: str,
    advance: Callable[[int], None] = lambda done: None,
    wait_s: float = START_WAIT_S,
) -> Deployed:
    """Install `files`. `advance` is told of the bytes done. Raises HearthError on a rollback."""
    with closing(Connection(port)) as connection:
        before = connection.running(0, wait_s=0)
        with _stopped(connection) as repl:
            interpreter = repl.interpreter()
            compatibility.check(board, interpreter, module_heads(files))
            good_slot, old_main = _good_slot(repl), repl.read("main.py")
            if old_main and not good_slot and not repl.fs_exists(_OTHER_MAIN):
                _replace(repl, _OTHER_MAIN, old_main)
            copied = _stage(repl, board, files, "b" if good_slot == "a" else "a", advance)

        trial = connection.running(_TICKS_TO_TRUST, wait_s)

        with _stopped(connection) as repl:
            failure = _failure(repl, before, trial)
            if failure:
                repl.remove("fw/trial")
                _set_main(repl, old_main)
            else:
                repl.rename("fw/trying", "fw/good")
                if good_slot:  # a restore needs the room
                    with suppress(TransportError, OSError):
                        repl.empty(f"fw/{good_slot}")
            _, total_bytes, free_bytes = repl.flash()

        boot_s = wait_s if failure else wait_s + _SORTING_S
        status = connection.running(0, boot_s if good_slot or not failure else 0)

    if failure:
        now = "the previous version does not answer either; reset the board"
        if status or not good_slot:
            now = "rolled back to the previous version" if status else "the board is as it was"
        raise HearthError(f"the new firmware did not come up ({failure}); {now}")
    if status is None:
        raise HearthError("the new firmware passed its trial but is silent now; reset the board")
    return Deployed(
        version=status["version"],
        micropython=".".join(map(str, interpreter.version)),
        files=len(files),
        files_copied=copied,
        firmware_bytes=sum(map(len, files.values())),
        flash_used_bytes=None if status["simulated"] else total_bytes - free_bytes,
        flash_total_bytes=None if status["simulated"] else total_bytes,
    )


@contextmanager
def _stopped(connection: Connection) -> Iterator[Repl]:
    """The REPL. However the work ends, the board is started again."""
    repl = connection.repl()
    try:
        yield repl
    except (TransportError, OSError, struct.error, SyntaxError, ValueError) as error:
        said = (
            error.error_output.split("\n")[-2] if isinstance(error, TransportExecError) else error
        )
        raise HearthError(
            f"the deploy broke off ({str(said).strip()}); the board keeps its previous version, "
            "so check the cable and deploy again"
        ) from None
    finally:
        with suppress(OSError):
            repl.restart()


def _good_slot(repl: Repl) -> str | None:
    words = (repl.read("fw/good") or b"").decode(errors="replace").split()
    if words and words[0].isdigit() and words[0] != "1":
        raise HearthError("a newer Hearth installed this board; update Hearth on this computer")
    return words[1] if len(words) == 3 else None


def _stage(
    repl: Repl,
    board: BoardDescription,
    files: dict[str, bytes],
    slot: str,
    advance: Callable[[int], None],
) -> int:
    """Make the next boot try `files`. Returns how many had to be copied."""
    for leftover in ("trial", "trying", "failed", "error"):
        repl.remove(f"fw/{leftover}")
    copied = _fill(repl, f"fw/{slot}", {f"fw/{slot}/{p}": files[p] for p in files}, advance)
    _replace(repl, "fw/trial", f"1 {slot} {board.name}\n".encode())
    _set_main(repl, (board.root / LOADER).read_bytes())
    return copied


def _failure(repl: Repl, before: _Status | None, trial: _Status | None) -> str | None:
    """Why the trial must not be kept, if there is a reason."""
    # After a crash it is the old version that answers, and `trying` is gone.
    if trial is None or not repl.fs_exists("fw/trying"):
        return (repl.read("fw/error") or b"it hung or reset").decode(errors="replace")
    # A fault that was there before must not stand in the way of a repair.
    new = [part for part in trial["faults"] if before and part not in before["faults"]]
    return f"{new[0]}: {trial['faults'][new[0]]}" if new else None


def needed_blocks(sizes: dict[str, int], block: int) -> int:
    """For files by their paths. A folder takes two blocks, and a file's block has pointers."""
    folders = {folder for path in sizes for folder in PurePosixPath(path).parents}
    return (
        _SPARE_BLOCKS + 2 * len(folders) + sum(-(-size // (block - 8)) for size in sizes.values())
    )


def _fill(repl: Repl, slot: str, files: dict[str, bytes], advance: Callable[[int], None]) -> int:
    """Make `slot` hold exactly `files`."""
    wanted = {path: hashlib.sha256(data).hexdigest() for path, data in files.items()}
    present = repl.hashes(slot)
    missing = [path for path in files if present.get(path) != wanted[path]]
    repl.empty(slot, keep=set(files) - set(missing))
    block, _, free_bytes = repl.flash()
    needed = block * needed_blocks({path: len(files[path]) for path in missing}, block)
    if needed > free_bytes:
        raise HearthError(
            f"the firmware needs {needed // 1024} KB of flash but {free_bytes // 1024} KB are "
            "free; remove other files from the board"
        )
    for path, data in files.items():
        if path in missing:
            _write_verified(repl, path, data)
        advance(len(data))
    return len(missing)


def _write_verified(repl: Repl, path: str, data: bytes) -> None:
    for _ in range(2):
        repl.write(path, data)
        if repl.sha256(path) == hashlib.sha256(data).hexdigest():
            return
    raise HearthError(
        f"{path} reads back wrong from the board, which keeps its previous version; "
        "check the cable, or replace the board"
    )


def _replace(repl: Repl, path: str, data: bytes) -> None:
    """A power cut leaves the old file or the new one."""
    _write_verified(repl, "fw/part", data)
    repl.rename("fw/part", path)


def _set_main(repl: Repl, data: bytes | None) -> None:
    if data is None:
        repl.remove("main.py")
    elif repl.read("main.py") != data:
        _replace(repl, "main.py", data)
