"""What the firmware needs from a board. The bench and each real board subclass this."""

import asyncio
import os
import time

from firmware.lazy import borrow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.console import Console
    from firmware.control.signals import Outputs, Readings
    from firmware.settings import Settings
    from solver_core.plant import Plant

TICK_S = 5


class Board:
    """No method may block for more than some milliseconds; slow work belongs in `run`."""

    simulated = False  # the clock and the house are not real, so hosts leave the clock alone
    network: "Any" = None  # where there is Wi-Fi: its network.WLAN
    gateway: "Any" = None  # the Gateway that runs on this board
    site: "Any" = None  # for templates and watching-only, where the plant file asks for them

    def __init__(self, name: str, flash: str, console: "Console") -> None:
        self.name = name
        self.flash = flash  # a folder for the gateway's data, made if it is missing
        self.console = console
        self._ticked_ms = time.ticks_ms()

    def configure(self, settings: "Settings") -> None:
        """Take the plant file, at boot and after each upload. A SettingError refuses it."""

    def attach(self, module: str, settings: "Settings", line: "Any" = None) -> None:
        """Set `site`, from the module with its class."""
        given = settings.given.get
        watching = given("control", {}).get("watch_only")
        if self.site or watching or given("unit") or given("grid_meter"):
            self.site = (self.site or borrow(module).Site(self)).configure(settings, line)

    async def run(self) -> None:
        """The drivers' background work. It is started again if it raises."""

    async def ready(self) -> None:
        """Wait, for 3 s at most, until `run` has the first readings. The first tick follows."""

    def now(self) -> "int | None":
        """Unix seconds, or None while the clock is not set."""
        raise NotImplementedError

    def set_time(self, unix_s: int) -> None:
        raise NotImplementedError

    async def next_tick(self) -> int:
        """Wait for the supervisor's next turn. Returns the whole seconds since its last."""
        due_ms = time.ticks_add(self._ticked_ms, TICK_S * 1000)
        await asyncio.sleep_ms(time.ticks_diff(due_ms, time.ticks_ms()))
        seconds = max(1, time.ticks_diff(time.ticks_ms(), self._ticked_ms) // 1000)
        self._ticked_ms = time.ticks_add(self._ticked_ms, seconds * 1000)
        return seconds

    def read(self, readings: "Readings") -> None:
        """Fill in the latest readings; None for one that is missing or not to be trusted."""
        raise NotImplementedError

    def apply(self, outputs: "Outputs") -> None:
        """Drive the outputs. Called at every tick."""
        raise NotImplementedError

    def release(self) -> None:
        """Hand the plant to the appliance's own thermostat, until the next `apply`."""
        raise NotImplementedError

    def led(self, lit: bool) -> None:
        """Light or darken the status LED."""

    def feed(self) -> None:
        """Feed the watchdog. Called four times a second while the control loop is alive."""

    def restart(self) -> None:
        """Start again with a fresh heap, keeping the clock. The outputs are at rest."""
        __import__("machine").soft_reset()

    def on_trial(self) -> bool:
        """Whether the loader may still go back to the previous firmware."""
        return "fw" in os.listdir() and "trying" in os.listdir("fw")

    def warnings(self) -> "dict[str, str]":
        """By part, what is amiss without being a fault, and the cure."""
        return self.site.warnings() if self.site else {}

    def probe(self) -> "dict[str, Any]":
        """Each device's raw state, as JSON, for `hearth doctor`."""
        return self.site.probe() if self.site else {}

    def exercise(self, output: str, level: float, seconds: int) -> None:
        """Hold one output for a test. The board ends it in time, and at the tank's top limit."""
        raise ValueError("this board has no output %r to test" % output)

    def on_prices(self, first_step: int, last_step: int) -> None:
        """Told of the steps that an upload has brought prices for."""

    def command(self, request: "dict[str, Any]") -> "dict[str, Any]":
        """Answer the link's `board` command, which is the board's own to define."""
        raise ValueError("this board has no commands of its own")

    def planner(self, plant: "Plant", capacity: int) -> "Any":
        from solver_core.planner import Planner

        return Planner(plant, capacity)
