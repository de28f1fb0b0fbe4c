"""Runs the firmware on MicroPython behind a pty, and stands in for its reset and its watchdog."""

import ctypes
import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from host_tools.basics.errors import HearthError, InputError
from host_tools.gateway.interpreter import SOURCE_ROOT, find_micropython, micropython_env

FASTEST = 1_000_000
# As on a board, garbage is collected early during the imports, so that the heap stays in one piece.
_START = "import gc; gc.threshold(4096); import boards.bench.board as bench; bench.main()"
_START_S = 60
_STOP_S = 5
_PR_SET_PDEATHSIG = 1


class Bench:
    """A running bench, as a context manager. `port` is its serial port.

    `state` is its flash: a firmware deployed there runs, else the one under `root`. `knobs` are
    `board` commands to start with. A firmware that is silent for `watchdog_s` is reset.
    With the keys of a house file as `house`, its house is a layered one. With `play` it plays the
    devices of [unit] and [grid_meter], and opens no socket to them.
    """

    def __init__(
        self,
        state: str | Path,
        speed: float = 1,
        knobs: Sequence[dict[str, Any]] = (),
        heap: str = "512K",
        watchdog_s: float = 30,
        root: Path = SOURCE_ROOT,
        house: dict[str, Any] | None = None,
        play: bool = False,
    ) -> None:
        self.port = ""
        self.resets = 0
        self.restarts = 0  # that the firmware asked for; they are no `resets`
        self._state = Path(state)
        self._options = {
            "knobs": [{"speed": speed}, *knobs],
            "run": uuid.uuid4().hex,
            "house": house,
            "play": play,
        }
        self._heap, self._watchdog_s, self._root = heap, watchdog_s, root
        self._up, self._leaving = threading.Event(), threading.Event()
        self._cleanup = ExitStack()
        self._keeper = threading.Thread(target=self._keep_running, daemon=True)

    def __enter__(self) -> "Bench":
        if os.name != "posix":
            raise HearthError("the bench needs a pty; on Windows, run it in WSL")
        import tty

        self._micropython = find_micropython()
        with ExitStack() as cleanup:
            cleanup.callback(os.close, self._claim_state())
            self._master, slave = os.openpty()
            cleanup.callback(os.close, self._master)
            cleanup.callback(os.close, slave)  # held open, so that clients may come and go
            tty.setraw(slave)
            self.port = os.ttyname(slave)
            self._keeper.start()
            cleanup.callback(self._keeper.join)
            cleanup.callback(self._leaving.set)
            self._await_start(slave)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    def cut_power(self) -> None:
        """Kill the firmware wherever it is. It starts again on the same port."""
        self._child.kill()

    def _claim_state(self) -> int:
        import fcntl

        try:
            self._state.mkdir(parents=True, exist_ok=True)
            lock = os.open(self._state / "bench.lock", os.O_CREAT | os.O_WRONLY, 0o644)
        except OSError as error:
            raise InputError(
                f"{self._state}: {error.strerror}; give --state a folder that you may write to"
            ) from None
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(lock)
            raise InputError(f"{self._state}: another bench runs there; stop it first") from None
        return lock

    def _await_start(self, slave: int) -> None:
        """Until the firmware feeds the watchdog. A deployed one that fails is left at its REPL."""
        said, deadline = b"", time.monotonic() + _START_S
        while not self._up.wait(0.02):
            if select.select([slave], [], [], 0)[0]:
                said += os.read(slave, 4096)
            broken = b">>> " in said or self.resets > 2
            if broken and (self._state / "main.py").exists():
                return
            if broken or time.monotonic() > deadline or not self._keeper.is_alive():
                lines = said.decode(errors="replace").splitlines()
                why = next((line for line in reversed(lines) if "Error" in line), "it is silent")
                raise HearthError(f"the firmware did not start on {self._micropython}: {why}")

    def _keep_running(self) -> None:
        while not self._leaving.is_set():
            line, far_end = socket.socketpair()
            with line:
                with far_end:
                    self._child = self._spawn(far_end.fileno())
                restarts = self.restarts
                try:
                    self._watch(line)
                finally:
                    self._child.kill()
                    self._child.wait()
            if not self._leaving.wait(0.1) and restarts == self.restarts:
                self.resets += 1

    def _spawn(self, line: int) -> "subprocess.Popen[bytes]":
        deployed = (self._state / "main.py").exists()
        env = micropython_env(self._root)
        if deployed:
            env["MICROPYPATH"] = ".frozen"
        env["HEARTH_BENCH"] = json.dumps({**self._options, "line": line})
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        os.set_blocking(self._master, True)
        return subprocess.Popen(
            [self._micropython, "-X", f"heapsize={self._heap}", "-i"]
            + (["main.py"] if deployed else ["-c", _START]),
            stdin=self._master,
            stdout=self._master,
            stderr=self._master,
            cwd=self._state,
            env=env,
            pass_fds=[line],
            start_new_session=True,  # Ctrl-C is for us, who then stop it in good order
            preexec_fn=prctl and (lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))),
        )

    def _watch(self, line: socket.socket) -> None:
        """Return when the child is to be killed: it ended, hangs or asks, or we are leaving."""
        bite_at: float | None = None  # the watchdog is armed by its first feed
        hung_up = False
        while self._child.poll() is None:
            if self._leaving.is_set() and not hung_up:
                hung_up, bite_at = True, bite_at and time.monotonic() + _STOP_S
                with suppress(OSError):
                    line.shutdown(socket.SHUT_WR)
            if (bite_at is None and hung_up) or (bite_at and time.monotonic() > bite_at):
                return
            if select.select([line], [], [], 0.05)[0]:
                heard = line.recv(4096)
                if b"r" in heard:
                    self.restarts += 1
                    return
                if not heard:
                    time.sleep(0.05)
                if not heard.endswith(b"."):
                    bite_at = None
                elif not hung_up:
                    bite_at = time.monotonic() + self._watchdog_s
                    self._up.set()
