"""Joins the bench's home to the devices of a site, which are out on the network or played."""

import asyncio
from time import ticks_diff, ticks_ms

from firmware.control.signals import Outputs, Readings
from firmware.equipment import site
from firmware.lazy import borrow
from solver_core.heat_led import HeatLed
from solver_core.plant import Plant
from solver_core.state import OFF

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.settings import Settings

_REAL_SPEED = 2  # up to here, devices keep up by themselves
_WAIT_MS, _PROMPT_MS, _CHANCES = 1000, 200, 3
_OBEDIENT = {"el_min_kw": 0.01, "el_max_kw": 20, "ramp_kw_per_min": 1000, "startup_minutes": 0}


class Site(site.Site):
    board: "Any"

    def __init__(self, board: "Any") -> None:
        super().__init__(board)
        self._slow: dict[str, int] = {}  # rounds in a row

    def configure(self, settings: "Settings", line: "Any" = None) -> "site.Site | None":
        kept = super().configure(settings, line)
        if self._is_outside(self.unit):  # the home's unit then only mirrors it
            plant = settings.plant
            el_kw, fuel_kw, heat_kw = plant.curve[-1]
            chp = dict(_OBEDIENT, eta_el=el_kw / fuel_kw, eta_th=heat_kw / fuel_kw)
            chp["standby_kw"] = plant.standby_kw
            self.board.home.plant = Plant(dict(settings.given, chp=chp))
        return kept

    def link(self, name: str, section: "dict[str, Any]", line: "Any") -> "Any":
        if self.board.plays or not section["host"]:
            return borrow("boards.bench.played").Played(self, name, section["template"])
        return super().link(name, section, line)

    def read(self, readings: Readings) -> None:
        if self.meter:
            readings.load_kw = readings.pv_kw = readings.grid_kw = None
        if self.unit:
            readings.chp_kw, readings.chp_fault = None, False
        if self.has_tank():
            readings.heat_kw = None
        super().read(readings)

    async def catch_up(self) -> None:
        """A fast clock waits for devices, which would else seem slow; but not for slow ones."""
        if self.board.speed <= _REAL_SPEED:
            return
        for device in self.devices():
            if device.task and ticks_diff(ticks_ms(), device.began[1]) > _PROMPT_MS:
                self._slow[device.name] = _CHANCES
            elif not device.task and device.took_ms < _PROMPT_MS:
                self._slow[device.name] = 0
            device.poll()
        began_ms = ticks_ms()
        for device in self.devices():
            slow = self._slow.get(device.name, 0)
            if device.task and slow < _CHANCES:
                self._slow[device.name] = slow + 1
                await asyncio.sleep_ms(0)
                while device.task and ticks_diff(ticks_ms(), began_ms) < _WAIT_MS:
                    await asyncio.sleep_ms(0 if hasattr(device.link, "request") else 1)

    def signals(self) -> Outputs:
        """What the home's appliances get."""
        asked, unit, out = self.board.outputs, self.unit, Outputs()
        out.released, out.burner_kw = False, asked.burner_kw
        out.burner_released = asked.released or asked.burner_released
        if self._is_outside(unit):
            out.chp_kw = unit.power_kw() or 0.0
            out.chp_run = out.chp_kw > 0.01
        elif self.watcher or unit and unit.template["run"]:
            out.chp_run, out.chp_kw = unit and unit.link.request() or self._own_control()
        else:
            return asked
        return out

    def _own_control(self) -> "tuple[bool, float]":
        home = self.board.home
        return HeatLed(home.plant).chp_wish(home.mode != OFF, home.top_c, home.heat_kw)

    def _is_outside(self, device: "Any") -> bool:
        return bool(device) and not hasattr(device.link, "request")
