"""The firmware's own controller in a simulated house, knowing only what it has measured."""

from collections.abc import Callable, Collection, Iterator
from itertools import pairwise
from typing import Any

from boards.bench.layered_house import LayeredHouse
from firmware.control.controller import Controller
from firmware.control.signals import CHP_FAULT, NORMAL, Outputs, Readings, StepRecord
from firmware.settings import Settings
from host_tools.inputs.scenario import Scenario
from host_tools.simulation.series import Published
from host_tools.simulation.thermostat import Thermostat
from host_tools.simulation.trace import Trace
from solver_core.house import House
from solver_core.plant import STEP_S, Plant

_TICKS_S = (60, 30, 15)
_BOARD_TICK_S = 5
_MOST_K_PER_TICK = 2.5
_BASELINES = {"heat-led": "heat-led", "boiler": "chp-off"}


class LiveRun:
    """One house. `advance` runs a step; between steps, `controller` takes requests.

    The house has a tank sensor and meters for load, PV and CHP output, but no heat meter. Each
    reading describes the tick that has just passed. Houses with the same plant may share a
    `planner`, as long as they advance one at a time. The series named in `uploaded` are given to
    the controller in advance, from `forecast` if that is to differ from the truth. With the keys
    of a house file as `house`, it is a layered one, with the sensors and meters named there.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        controller: str = "mpc",
        *,
        true_plant: Plant | None = None,
        uploaded: Collection[str] = (),
        forecast: Scenario | None = None,
        start_c: float = 70.0,
        planner: Any = None,
        house: dict[str, Any] | None = None,
    ) -> None:
        if planner is None and controller == "mpc":
            from host_tools.validation.fast_kernel import host_planner

            capacity = int(settings.section("control")["horizon_steps"])
            planner = host_planner(settings.plant, capacity)
        true_plant = true_plant or settings.plant
        self.house = (
            House(true_plant, start_c)
            if house is None
            else LayeredHouse(true_plant, start_c, house)
        )
        self._thermostat = Thermostat(settings.plant) if controller == "thermostat" else None
        self.trace = Trace(scenario, self.house.plant, controller, "learned", start_c)
        self.row = 0  # the next to run
        self._log: list[StepRecord] = []
        self._source = Published(forecast or scenario, uploaded)
        self.first_step = self._source.first_step
        self.controller = Controller(settings.plant, settings.given, self._source, planner)
        self._override = _BASELINES.get(controller)
        self._readings = Readings()
        self.house.measure(self._readings, 0.0)
        # A board ticks every five seconds. Longer ticks must not make a small tank jump.
        plant = settings.plant
        k_per_s = max(plant.burner_max_kw, plant.curve[-1][2]) / plant.kwh_per_k / 3600
        most_k = _MOST_K_PER_TICK * min(1, (plant.max_c - plant.min_c) / 20)
        tick_s = next(
            (s for s in _TICKS_S[2 * (house is not None) :] if s * k_per_s <= most_k), _BOARD_TICK_S
        )
        # Demand changes only when a step begins, and a board would notice that within one tick.
        ends = sorted({_BOARD_TICK_S, *range(tick_s, STEP_S + 1, tick_s)})
        self._ticks = [(begin, end - begin) for begin, end in pairwise([0, *ends])]

    def advance(self) -> None:
        """Run the next step, and note it in `trace`."""
        for _ in self.ticks():
            pass

    def ticks(self) -> Iterator[tuple[int, float]]:
        """`advance` in pieces: after each tick, the step's seconds so far and the grid's kW."""
        scenario, row = self.trace.scenario, self.row
        house, controller, readings = self.house, self.controller, self._readings
        el_kw, pv_kw = float(scenario.el_kw[row]), float(scenario.pv_kw[row])
        heat_kw = float(scenario.heat_kw[row])
        outdoor_c = None if scenario.outdoor_c is None else float(scenario.outdoor_c[row])
        self._source.move_to(row)
        if self._override:
            controller.set_override(self._override, 2 * STEP_S)
        starts, house.load_kw = house.starts, el_kw - pv_kw
        guards = 0
        chp = burner = gas = bought = sold = unmet = 0.0
        low_c, high_c = 1000.0, -1000.0
        for begin_s, tick_s in self._ticks:
            uptime_s = row * STEP_S + begin_s
            if self._thermostat:
                out = self._thermostat.tick(tick_s, readings)
            else:
                out = self._decide(uptime_s)
            signals = out.chp_run, out.chp_kw, out.burner_kw, out.released, out.burner_released
            house.advance(tick_s, heat_kw, *signals)
            house.measure(readings, pv_kw)
            readings.outdoor_c = outdoor_c
            net_kw = house.load_kw + house.flicker_kw + house.standby_kw - house.chp_kw
            if net_kw > 0:
                bought += net_kw * tick_s
            else:
                sold -= net_kw * tick_s
            chp += house.chp_kw * tick_s
            burner += house.burner_kw * tick_s
            gas += house.gas_kw * tick_s
            unmet += house.unmet_kw * tick_s
            low_c, high_c = min(low_c, house.top_c), max(high_c, house.top_c)
            guards |= controller.supervisor.guards
            yield begin_s + tick_s, net_kw
        means = (total / STEP_S for total in (chp, burner, gas, bought, sold, unmet))
        state = controller.state
        if state < CHP_FAULT and self.trace.controller != "mpc":  # a baseline misses no plan
            state = NORMAL
        codes = (house.mode, house.starts - starts, controller.step_reason, state, guards)
        self.trace.steps[row] = (*codes, *means, house.tank_c, low_c, high_c)
        self.row += 1

    def _decide(self, uptime_s: int) -> Outputs:
        controller, utc_s = self.controller, self.first_step * STEP_S + uptime_s
        out = controller.tick(uptime_s, utc_s, self._readings)
        if record := controller.take_record():
            self._log.append(record)
        if controller.wants_plan and not self._override:
            for _ in controller.planning():
                pass
            out = controller.tick(uptime_s, utc_s, self._readings)
        elif controller.wants_plan and isinstance(self.house, LayeredHouse):
            controller.wants_plan = False
            controller.outlook.fill(utc_s // STEP_S)  # for the log's prices
        return out

    def close_log(self) -> list[StepRecord]:
        """What a gateway would have logged, the step just run included."""
        self._decide(self.row * STEP_S)
        return self._log

    def summary(self) -> dict[str, Any]:
        """The trace's totals after `finish`, with what only a layered house can tell."""
        totals = self.trace.summary()
        if isinstance(self.house, LayeredHouse):
            totals["trips"] = self.house.unit.trips
            if not self._thermostat:
                totals["logged_cost"] = sum(record.cost or 0 for record in self.close_log())
        return totals

    def finish(self, advance: Callable[[int], None] = lambda steps: None) -> Trace:
        """Run all remaining steps."""
        while self.row < len(self.trace.steps):
            self.advance()
            advance(1)
        return self.trace
