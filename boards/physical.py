"""What all real boards share: drivers put together from a description and the plant file."""

import asyncio
import sys
from time import ticks_add, ticks_diff, ticks_ms

from machine import WDT

from firmware import loop
from firmware.board import Board
from firmware.console import Console
from firmware.drivers.clock import Clock
from firmware.lazy import borrow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from firmware.control.signals import Outputs, Readings
    from firmware.settings import Settings

_WATCHDOG_MS = 8000
_WATCH_MS = 250
_FIRST_READING_MS = 3500
_MAX_TEST_S = 120
_TEST_MARGIN_K = 2
_CHP_HEAT_WEIGHT = 0.33  # in judging a sensor stuck: a unit may match a steady draw for a while


class PhysicalBoard(Board):
    """`description` is the board's package, and `led` switches its status LED."""

    def __init__(self, description: "Any", led: "Callable[[bool], Any]") -> None:
        console = Console(sys.stdin.buffer, sys.stdout.buffer)
        super().__init__(description.__name__.split(".")[-1], "data", console)
        self._description = description
        self._led = led
        self._watchdog = WDT(timeout=_WATCHDOG_MS)
        self._clock = Clock()
        self._clock_settings: dict[str, Any] = {"ntp_server": ""}
        self._parts: dict[str, tuple] = {}
        self._drivers: dict[str, Any] = {}
        self._tasks: dict[str, Any] = {}
        self._ranges_kw: dict[str, tuple[float, float]] = {}
        self._plant: Any = None
        self._wishes: dict[str, tuple[bool, float]] = {}  # an appliance not in here is released
        self._test: tuple[str, float, Any] | None = None  # output, level, its end in ticks

    def start(self) -> None:
        """Run the gateway until it is told to stop, and leave every output at rest."""
        try:
            loop.run(self)
        finally:
            for driver in self._drivers.values():
                driver.close()
            if self.site:
                self.site.close()

    def configure(self, settings: "Settings") -> None:
        self.feed()  # the boot is one long stretch without the loop
        wiring = borrow("boards.parts")
        parts = wiring.parts(self._description, settings)
        # A part that is unchanged keeps running, or each upload would stop the fuel cell.
        for name in list(self._drivers):
            if self._parts[name] != parts.get(name):
                self._cancel(name)
                self._drivers.pop(name).close()
        self._parts = parts
        self.feed()
        wiring.note_outputs(parts)
        for name, part in parts.items():
            if name not in self._drivers:
                self.feed()
                module = __import__("firmware.drivers." + part[0], None, None, [part[1]])
                self._drivers[name] = getattr(module, part[1])(*part[2:])
        clock, plant = settings.section("clock"), settings.plant
        if clock != self._clock_settings:
            self._cancel("ntp")
        self._clock.warning = None
        self._clock_settings = clock
        if "p1" in parts:
            self._drivers["p1"].on_time = self._clock.from_meter if clock["from_meter"] else None
        self._plant = plant
        self._ranges_kw = {
            "chp": (plant.el_min_kw, plant.el_max_kw),
            "burner": (plant.burner_min_kw, plant.burner_max_kw),
        }
        self.attach("firmware.equipment.site", settings, self._drivers.get("line"))

    async def run(self) -> None:
        while True:
            for name, driver in self._drivers.items():
                if hasattr(driver, "run") and self._is_idle(name):
                    self._tasks[name] = asyncio.create_task(driver.run())
            server = self._clock_settings["ntp_server"]
            if server and self._is_idle("ntp"):
                self._tasks["ntp"] = asyncio.create_task(self._clock.follow_ntp(server, self))
            if self._test and (ticks_diff(ticks_ms(), self._test[2]) >= 0 or self._too_hot()):
                self._test = None
                self._drive()
            await asyncio.sleep_ms(_WATCH_MS)

    async def ready(self) -> None:
        for _ in range(_FIRST_READING_MS // _WATCH_MS):
            if "sensors" not in self._drivers or self._drivers["sensors"].tank():
                return
            self.feed()
            await asyncio.sleep_ms(_WATCH_MS)

    def now(self) -> "int | None":
        return self._clock.now()

    def set_time(self, unix_s: int) -> None:
        self._clock.set(unix_s, "host")

    def read(self, readings: "Readings") -> None:
        sensors, p1, chp = [self._drivers.get(name) for name in ("sensors", "p1", "chp")]
        layers = sensors.tank() if sensors else []
        readings.tank_c = sum(layers) / len(layers) if layers else None
        readings.hottest_c = max(layers) if layers else None
        readings.layers_c = layers or None
        readings.layers_guessed = bool(sensors and layers and sensors.guessed())
        readings.outdoor_c = sensors.outdoor_c() if sensors else None
        readings.grid_kw = p1.grid_kw() if p1 else None
        readings.gas_kw = p1.gas_kw() if p1 else None
        readings.load_kw = self._pulses_kw("s0_el")
        readings.pv_kw = self._pulses_kw("s0_pv")
        readings.heat_kw = self._pulses_kw("s0_heat")
        readings.chp_kw = getattr(chp, "power_kw", None)
        if readings.chp_kw is None:
            readings.chp_kw = self._pulses_kw("s0_chp")
        readings.chp_fault = getattr(chp, "fault", False)
        if self.site:
            self.site.read(readings)

    def apply(self, outputs: "Outputs") -> None:
        if self.site:
            outputs = self.site.apply(outputs)
        self._wishes, burner_kw, chp_kw = {}, 0.0, 0.0
        if not outputs.released:
            chp_kw = outputs.chp_kw
            self._wishes["chp"] = outputs.chp_run, self._share("chp", chp_kw)
            if not outputs.burner_released:
                burner_kw = outputs.burner_kw
                self._wishes["burner"] = burner_kw > 0, self._share("burner", burner_kw)
        self._drive()
        self._expect(burner_kw, chp_kw)

    def release(self) -> None:
        self._wishes, self._test = {}, None
        self._drive()
        self._expect(0.0, 0.0)
        if self.site:
            self.site.release()

    def led(self, lit: bool) -> None:
        self._led(lit)

    def feed(self) -> None:
        self._watchdog.feed()

    def warnings(self) -> "dict[str, str]":
        parts: dict[str, Any] = dict(self._drivers, clock=self._clock)
        found = super().warnings()
        found.update({n: part.warning for n, part in parts.items() if getattr(part, "warning", "")})
        return found

    def probe(self) -> "dict[str, Any]":
        found = {name: driver.probe() for name, driver in self._drivers.items()}
        found.update(super().probe())
        found["clock"] = self._clock.probe()
        found["test"] = self._test[0] if self._test else None
        return found

    def exercise(self, output: str, level: float, seconds: int) -> None:
        """A test only ever adds heat: `level` 0 is the lowest output, and 0 seconds end it."""
        if output not in self._ranges_kw or not (0 <= level <= 1 and 0 <= seconds <= _MAX_TEST_S):
            raise ValueError("test chp or burner, at 0 to 1, for up to %d s" % _MAX_TEST_S)
        if self.site and self.site.watcher:
            raise ValueError("control.watch_only is set, so nothing is switched")
        if seconds and self._too_hot():
            raise ValueError("the tank is too hot for a test, or its sensor fails")
        until_ms = ticks_add(ticks_ms(), int(seconds * 1000))
        self._test = (output, level, until_ms) if seconds else None
        self._drive()

    def _expect(self, burner_kw: float, chp_kw: float) -> None:
        """Tell the sensors and the gas meter what they should soon show."""
        if "sensors" in self._drivers and self._plant:
            sensors, plant = self._drivers["sensors"], self._plant
            k_per_kws = 1 / plant.kwh_per_k / 3600
            sensors.burner_k_per_s = burner_kw * k_per_kws
            chp_k_per_s = _CHP_HEAT_WEIGHT * plant.heat_kw(chp_kw) * k_per_kws
            sensors.heating_k_per_s = sensors.burner_k_per_s + chp_k_per_s
        if "p1" in self._drivers:
            self._drivers["p1"].gas.burning_kw = burner_kw + chp_kw

    def _drive(self) -> None:
        for name in ("chp", "burner"):
            driver, wish = self._drivers.get(name), self._wishes.get(name)
            if self._test and self._test[0] == name:
                wish = True, self._test[1]
            if driver and wish:
                driver.drive(*wish)
            elif driver:
                driver.release()

    def _share(self, name: str, kw: float) -> float:
        low_kw, high_kw = self._ranges_kw[name]
        return min(1.0, max(0.0, (kw - low_kw) / (high_kw - low_kw))) if high_kw > low_kw else 1.0

    def _too_hot(self) -> bool:
        site = self.site
        layers = (site if site and site.has_tank() else self._drivers["sensors"]).tank()
        return not layers or max(layers) > self._plant.max_c - _TEST_MARGIN_K

    def _pulses_kw(self, name: str) -> "float | None":
        return self._drivers[name].kw() if name in self._drivers else None

    def _is_idle(self, name: str) -> bool:
        return name not in self._tasks or self._tasks[name].done()

    def _cancel(self, name: str) -> None:
        if name in self._tasks:
            self._tasks.pop(name).cancel()
