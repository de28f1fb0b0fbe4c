"""The bench as a board: a clock that can run fast, a simulated home, and faults on demand."""

import asyncio
import time

from boards.bench.home import Home
from firmware.board import TICK_S, Board
from firmware.control.signals import Outputs, Readings
from firmware.lazy import borrow
from solver_core.plant import STEP_S

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.console import Console
    from firmware.settings import Settings
    from solver_core.plant import Plant

FASTEST = 1_000_000


def main() -> None:
    borrow("boards.bench.start").start().run()


class BenchBoard(Board):
    """`speed` is simulated seconds per real one. At `until` it falls to 0: the clock holds."""

    simulated = True
    plays = False  # the devices that templates describe, in place of their addresses

    def __init__(self, flash: str, console: "Console", home: Home) -> None:
        super().__init__("bench", flash, console)
        self.home = home
        self.outputs = Outputs()
        self.speed: float = 1
        self.until: int | None = None
        self.tick_s = TICK_S
        self.clock_error_s = 0
        self.faults: dict[str, tuple[int, int]] = {}  # from and until, in the home's time
        self.process: Any = None  # the host's side of the bench: watchdog and saved home
        self._owed_ms = 0.0

    def faulty(self, name: str) -> bool:
        span = self.faults.get(name)
        return span is not None and span[0] <= self.home.time < span[1]

    def configure(self, settings: "Settings") -> None:
        self.home.plant = settings.plant
        self.attach("boards.bench.site", settings)

    def now(self) -> "int | None":
        return None if self.faulty("clock") else self.home.time + self.clock_error_s

    def set_time(self, unix_s: int) -> None:
        borrow("boards.bench.knobs").travel(self, unix_s)

    def on_prices(self, first_step: int, last_step: int) -> None:
        borrow("boards.bench.knobs").follow_prices(self, first_step, last_step)

    async def next_tick(self) -> int:
        home = self.home
        seconds = self.tick_s - home.time % self.tick_s
        await self._wait(seconds)
        if self.site:
            await self.site.catch_up()
        if self.until is not None and home.time >= self.until:
            self.speed, self.until = 0, None
        if not self.speed:
            return 0
        seconds = min(seconds, STEP_S - home.time % STEP_S)
        home.chp_fault, home.dead = self.faulty("chp"), self.faulty("chp-dead")
        home.locked_out = self.faulty("burner-lockout")
        home.live(seconds, self.site.signals() if self.site else self.outputs)
        if home.time % STEP_S == 0:
            self.keep()
        return seconds

    def read(self, readings: Readings) -> None:
        home = self.home
        if home.step != home.time // STEP_S or self.speed < FASTEST:  # demand may be uploaded
            home.look_up(self.gateway.series)
        home.read(readings)
        readings.outdoor_c = home.outdoor_c
        if self.faulty("sensor"):
            readings.tank_c = readings.layers_c = None
        if self.faulty("meter"):
            readings.load_kw = readings.pv_kw = readings.heat_kw = readings.grid_kw = None
        if self.site:
            self.site.read(readings)

    def apply(self, outputs: Outputs) -> None:
        if self.site:
            outputs = self.site.apply(outputs)
        mine = self.outputs  # a copy, as pins would hold it
        mine.chp_run, mine.chp_kw = outputs.chp_run, outputs.chp_kw
        mine.burner_kw, mine.released = outputs.burner_kw, outputs.released
        mine.burner_released = outputs.burner_released

    def release(self) -> None:
        self.outputs.released = True
        if self.site:
            self.site.release()

    def feed(self) -> None:
        if self.process:
            self.process.feed()

    def restart(self) -> None:
        if self.process:
            self.process.restart()

    def probe(self) -> "dict[str, Any]":
        return dict(super().probe(), home=self.command({}))

    def command(self, request: "dict[str, Any]") -> "dict[str, Any]":
        return borrow("boards.bench.knobs").turn(self, request)

    def planner(self, plant: "Plant", capacity: int) -> "Any":
        return _Fallible(self, super().planner(plant, capacity))

    async def _wait(self, seconds: int) -> None:
        """A fast clock waits for the planner, which would otherwise seem that much slower."""
        began_ms = time.ticks_ms()
        await asyncio.sleep_ms(0)
        while self.gateway.job and not self.faulty("planner-slow"):
            if time.ticks_diff(time.ticks_ms(), began_ms) > 5000:
                break
            await asyncio.sleep_ms(0)
        speed = self.speed
        if speed < FASTEST:
            self._owed_ms = max(self._owed_ms, -1000) + (seconds * 1000 / speed if speed else 200)
            while self._owed_ms > 0 and speed == self.speed:
                await asyncio.sleep_ms(min(100, int(self._owed_ms) + 1))
                self._owed_ms -= time.ticks_diff(time.ticks_ms(), self._ticked_ms)
                self._ticked_ms = time.ticks_ms()
            self._owed_ms = min(0, self._owed_ms)
        else:
            self._ticked_ms = time.ticks_ms()

    def keep(self) -> None:
        if self.process:
            self.process.keep()


class _Fallible:
    """The real planner, behind the faults that can be asked for."""

    def __init__(self, board: BenchBoard, planner: "Any") -> None:
        self._board = board
        self._planner = planner
        self.retire = planner.retire

    def slices(self, *problem: "Any") -> "Any":
        board = self._board
        if board.faulty("planner-crash"):
            raise RuntimeError("an injected fault")
        if board.faulty("planner-stuck"):
            board.process.hang()
        while board.faulty("planner-slow"):
            yield
        yield from self._planner.slices(*problem)
        self.result = self._planner.result
