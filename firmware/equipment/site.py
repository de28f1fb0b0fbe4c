"""Stands between a board and the controller where templates or watching-only are in use."""

import asyncio
import json

from firmware.control.signals import Outputs, Readings, StepRecord
from firmware.equipment.device import Device, Stillness
from firmware.lazy import borrow
from solver_core.state import MODE_NAMES, OFF, ON, STARTING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.board import Board
    from firmware.settings import Settings

_LINKS = {"modbus": "modbus", "http": "http_link", "echonet": "echonet", "sml": "sml"}
_POLL_MS = 250
_BURNER_WEIGHT = 9  # a lit burner must move some sensor that much sooner
_WATCHED = "watched"
_REVERSED = "it counts the wrong way and is ignored; change @.reversed, or turn its clamps round"


class Site:
    """The board calls `read` and `apply` at each tick, the controller `book` and `describe`."""

    def __init__(self, board: "Board") -> None:
        self.board = board
        self.unit: Any = None
        self.meter: Any = None
        self.watcher: Any = None
        self._direction: Any = None  # of the meter
        self._given: dict[str, Any] = {}
        self._task: Any = None
        self._readings = Readings()
        self._still = Stillness()
        self._burning = False
        self._running: bool | None = None
        self._starts = 0

    def configure(self, settings: "Settings", line: "Any" = None) -> "Site | None":
        """Returns itself, or None if it has no use. `line` is the board's own to the meter."""
        gateway, watching = self.board.gateway, settings.section("control")["watch_only"]
        self.plant = settings.plant
        sensors = settings.section("sensors")
        self._own_sensors, self._stuck_ms = sensors["tank"], sensors["stuck_minutes"] * 60_000
        old, self.meter = self.meter, self._keep(self.meter, "grid_meter", settings, line)
        if self.meter is not old:
            self._direction = self.meter and borrow("firmware.equipment.direction").Direction()
        self.unit = self._keep(self.unit, "unit", settings, None)
        if self.unit:
            self.unit.most_kw = max(10, 2 * self.plant.el_max_kw + 1)
        self.watcher = None
        if watching:
            self.watcher = borrow("firmware.control.watching").Watcher(gateway.controller)
            gateway.guard(_WATCHED, self._load_watched)
        Readings.__init__(self._readings)  # the gateway uses them again, and we may have set some
        if not (self.unit or self.meter or watching):
            self.close()
            return None
        gateway.controller.site = self
        self._task = self._task or asyncio.create_task(self._run())
        return self

    def link(self, name: str, section: "dict[str, Any]", line: "Any") -> "Any":
        template = section["template"]
        if not line:
            from firmware.equipment.peer import Peer

            line = Peer(self.board, section["host"], section["port"] or template["port"])
        module = "firmware.equipment." + _LINKS[template["protocol"]]
        return __import__(module, None, None, ["Link"]).Link(line, template, section)

    def devices(self) -> "list[Device]":
        return [device for device in (self.unit, self.meter) if device]

    def read(self, readings: Readings) -> None:
        """Put what the devices say in place of the board's own readings."""
        self._readings, unit = readings, self.unit
        if unit:
            kw, outdoor_c = unit.power_kw(), unit.number("outdoor")
            if kw is not None:
                readings.chp_kw = max(0.0, kw)  # a unit at rest draws a little
            if readings.outdoor_c is None and outdoor_c is not None and -50 < outdoor_c < 60:
                readings.outdoor_c = outdoor_c
            readings.chp_fault = readings.chp_fault or unit.failed() or self._intake_too_warm()
        if self.meter:
            self._read_meter(readings)
        if self.has_tank():
            self._read_tank(readings)
        if readings.chp_kw is not None:
            running = readings.chp_kw > self.plant.el_min_kw / 3 + 0.01
            self._starts += running and self._running is False
            self._running = running
        if self.watcher:
            self.watcher.see(self.board.gateway.uptime_s, readings)

    def has_tank(self) -> bool:
        return bool(self.unit) and "tank" in self.unit.template["values"] and not self._own_sensors

    def awaits_tank(self) -> bool:
        """Whether the tank's sensors are a unit's whose first answer is not yet overdue."""
        return self.has_tank() and not (self.unit.values or self.unit.lost())

    def tank(self) -> "list[float]":
        """From the top down, or empty. A failed sensor takes the value of the one above it."""
        layers: list[float] = []
        for c in self._sensed():
            if c is None and not layers:
                break
            layers.append(layers[-1] if c is None else c)
        return layers

    def _sensed(self) -> "list[Any]":
        if not self.has_tank() or 0 < self._stuck_ms <= self._still.ms:
            return []
        layers = self.unit.numbers("tank")[: len(self.plant.sensor_depths) or None]
        return [c if c is not None and 0 < c < 120 else None for c in layers]

    def apply(self, outputs: Outputs) -> Outputs:
        """Pass the outputs to the unit. Returns those that the board is to drive."""
        if self.watcher:
            outputs = Outputs()
        self._burning = outputs.burner_kw > 0 and not outputs.burner_released
        if self.unit:
            order = "run" if outputs.chp_run else "stop"
            self.unit.order = "release" if outputs.released else order
            self.unit.kw = max(outputs.chp_kw, self.plant.el_min_kw)
        return outputs

    def release(self) -> None:
        self.apply(Outputs())

    def book(self, record: StepRecord) -> StepRecord:
        """The step as the log is to have it: with the starts that were seen, asked for or not."""
        starts, self._starts = self._starts, 0
        if self.watcher:
            record = self.watcher.book(record, self._mode(OFF), starts)
            self.board.gateway.guard(_WATCHED, self._save_watched)
        elif self.unit and self.unit.state():
            fields = list(record)
            fields[6:8] = self._mode(record.mode), starts
            record = StepRecord(*fields)
        return record

    def describe(self, status: "dict[str, Any]") -> None:
        if self.watcher:
            self.watcher.describe(status)
        status["mode"] = MODE_NAMES[self._mode(MODE_NAMES.index(status["mode"]))]
        if self.unit:
            status["unit"] = {"state": self.unit.state(), "intake_c": self.unit.number("intake")}

    def warnings(self) -> "dict[str, str]":
        found = {}
        for device in self.devices():
            problem = device.problem() or device is self.unit and self._plant_problem()
            problem = problem or device is self.meter and self._direction.wrong and _REVERSED
            if problem:
                title = device.template["title"] or device.name
                found[device.name] = "%s: %s" % (title, problem.replace("@", device.name))
        if self.watcher and self.watcher.problem():
            found["watching"] = self.watcher.problem()
        return found

    def probe(self) -> "dict[str, Any]":
        found = {device.name: device.probe() for device in self.devices()}
        if self.unit:
            found["unit"]["has_tank"] = self.has_tank()
        return found

    def close(self) -> None:
        for device in self.devices():
            device.close()
        if self._task:
            self._task.cancel()

    async def _run(self) -> None:
        while True:
            try:
                for device in self.devices():
                    device.poll()
            except MemoryError:  # the heap may have room again in a moment
                pass
            await asyncio.sleep_ms(_POLL_MS)

    def _keep(self, old: "Any", name: str, settings: "Settings", line: "Any") -> "Any":
        """A device whose section is unchanged keeps its connection and its values."""
        given = settings.given.get(name), line
        if given == self._given.get(name):
            return old
        section, new = settings.section(name), None
        if section["template"]:
            rules = borrow("firmware.equipment.rules")
            template = section["template"] = rules.checked(section["template"])
            template["takes_setpoint"] = rules.uses(template, "{setpoint}")
            if section.get("field"):
                template["values"]["power"]["at"] = [section["field"]]
                template["values"].pop("valid", None)  # it belongs to the usual field
            kind = borrow("firmware.equipment.unit").Unit if name == "unit" else Device
            new = kind(self.board.gateway, name, section, self.link(name, section, line))
        self._given[name] = given
        if old:
            old.hand_over(new)
        return new

    def _read_meter(self, readings: Readings) -> None:
        gateway, grid_kw, unit_kw = self.board.gateway, self.meter.power_kw(), readings.chp_kw
        supervisor = gateway.controller.supervisor
        if unit_kw is None and not (self.watcher or supervisor.outputs.released):
            unit_kw = supervisor.chp_kw
        net_kw = None if grid_kw is None else grid_kw + (readings.pv_kw or 0)
        self._direction.see(gateway.uptime_s, net_kw, unit_kw, self.plant.modulation)
        if grid_kw is not None and not self._direction.wrong:
            readings.grid_kw = grid_kw

    def _read_tank(self, readings: Readings) -> None:
        if self.unit.numbers("tank"):
            self._still.see(self.unit.numbers("tank"), _BURNER_WEIGHT if self._burning else 1)
        layers = self.tank()
        readings.layers_c, readings.layers_guessed = layers or None, None in self._sensed()
        readings.tank_c = sum(layers) / len(layers) if layers else None
        readings.hottest_c = max(layers) if layers else None

    def _intake_too_warm(self) -> bool:
        """Only while the unit runs does its intake have the tank's water."""
        intake_c = self.unit.number("intake")
        too_warm = intake_c is not None and self.plant.return_max_c < intake_c < 130
        return too_warm and self.unit.state() == "running"

    def _plant_problem(self) -> "str | None":
        if self._intake_too_warm():
            return "its intake is above chp.return_max_c; lower tank.max_c"
        if self.has_tank() and not self._sensed():
            return "its tank sensors do not move; check that they sit in their pockets"
        if None in self._sensed():
            return "tank sensor %d fails; if it has fewer, give their tank.sensor_depths" % (
                self._sensed().index(None) + 1
            )
        return None

    def _mode(self, asked: int) -> int:
        state = self.unit and self.unit.state()
        if state:
            return ON if self._running or state == "running" else STARTING * (state == "starting")
        return ON * bool(self._running) if self.watcher else asked

    def _load_watched(self) -> None:
        data = self.board.gateway.flash.load(_WATCHED)
        if data:
            self.watcher.restore(json.loads(data))

    def _save_watched(self) -> None:
        self.board.gateway.flash.save(_WATCHED, (json.dumps(self.watcher.saved()).encode(),))
