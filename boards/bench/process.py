"""The bench's side of `hearth bench`: its watchdog, and the home saved across restarts."""

import json
import os
import select
import time

from firmware import loop

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FILE = "home.json"
KEPT = "time tank_c starts cost unmet_kwh"


class Process:
    def __init__(self, board: "Any", options: "dict[str, Any]") -> None:
        self._board = board
        self._run = options.get("run")
        self._line = open(options["line"], "r+b") if "line" in options else None
        self._hung_up = select.poll()
        if self._line:
            self._hung_up.register(self._line, select.POLLIN)
        board.process = self

    def run(self) -> None:
        try:
            loop.run(self._board)
        finally:
            self.keep()
        self._tell(b"s")  # only a clean stop disarms the watchdog

    def feed(self) -> None:
        self._tell(b".")
        if self._hung_up.poll(0):
            self._board.gateway.stopping = True

    def hang(self) -> None:
        """Stand still until the host's watchdog bites."""
        self.keep()
        self._hung_up.poll()

    def restart(self) -> None:
        """Have the host start the firmware again, and stand still until then."""
        self.keep()
        self._tell(b"r")
        self._hung_up.poll()

    def keep(self) -> None:
        board = self._board
        saved = {name: getattr(board.home, name) for name in KEPT.split()}
        saved.update(version=1, real_time=int(time.time()), run=self._run)
        saved["knobs"] = board.speed, board.until, board.faults
        try:
            with open(FILE + ".new", "w") as file:
                file.write(json.dumps(saved))
            os.rename(FILE + ".new", FILE)
        except OSError:  # the home goes on, like the gateway
            pass

    def _tell(self, what: bytes) -> None:
        try:
            if self._line:
                self._line.write(what)
        except OSError:  # the host has gone, which feed notices
            pass
