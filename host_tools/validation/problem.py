"""A planning problem and an answer to it, in floats, as the engines and the checker see them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from host_tools.inputs.scenario import Floats, Scenario
from solver_core.end_value import end_value
from solver_core.horizon import PRICE_SCALE, Horizon, Plan
from solver_core.plant import DAY_STEPS, SECTIONS, Plant
from solver_core.state import ON, State

_MOST_START_COST = SECTIONS["chp"]["start_cost"][2]
_MOST_RESERVE = 0.75  # of the band; the plant needs the rest to work in


@dataclass(frozen=True)
class Problem:
    """All that a plan depends on. Build it with `from_scenario` or `from_horizon`."""

    plant: Plant
    state: State
    el_kw: Floats
    pv_kw: Floats
    heat_kw: Floats
    buy: Floats
    sell: Floats
    gas: Floats
    reserve_kwh: Floats
    spiky_percent: int
    end_weight: float
    end_heat: float  # money per kWh that the tank gains over the horizon
    end_running: float  # money for a unit that is on in the last step

    def __len__(self) -> int:
        return len(self.el_kw)

    @classmethod
    def from_scenario(
        cls, plant: Plant, scenario: Scenario, state: State, end_weight: float = 1.0
    ) -> "Problem":
        s = scenario
        series = (s.el_kw, s.pv_kw, s.heat_kw, s.buy, s.sell, s.gas, np.zeros(len(s)))
        return cls(plant, state, *series, 0, end_weight, *end_value(plant, s.horizon(), end_weight))

    @classmethod
    def from_horizon(
        cls, plant: Plant, horizon: Horizon, state: State, end_weight: float = 1.0
    ) -> "Problem":
        h = horizon
        el, pv, heat, reserve = (
            np.array(s[: h.steps]) / 1000 for s in (h.el_w, h.pv_w, h.heat_w, h.reserve_wh)
        )
        buy, sell, gas = (np.array(s[: h.steps]) / PRICE_SCALE for s in (h.buy, h.sell, h.gas))
        band_kwh = (plant.max_c - plant.min_c) * plant.kwh_per_k
        series = (el, pv, heat, buy, sell, gas, reserve.clip(0, _MOST_RESERVE * band_kwh))
        values = end_value(plant, h, end_weight)
        if h.start_doubt:  # to a plan, it is one more cost of a start
            cost = min(plant.start_cost + h.start_doubt / PRICE_SCALE, _MOST_START_COST)
            plant = Plant(plant.sections | {"chp": plant.sections["chp"] | {"start_cost": cost}})
        return cls(plant, state, *series, h.spiky_percent, end_weight, *values)

    @cached_property
    def output_limits_kw(self) -> tuple[Floats, Floats]:
        """Each step's lowest and highest output. The unit may not be on where they cross.

        They rest on the load in whole watts, which is how a gateway knows it.
        """
        plant = self.plant
        load_kw = (np.round(self.el_kw * 1000) - np.round(self.pv_kw * 1000)) / 1000
        low_kw, high_kw = (
            np.full(len(self), float(kw)) for kw in (plant.el_min_kw, plant.el_max_kw)
        )
        if plant.modulation == "load":
            low_kw = high_kw = load_kw.clip(plant.el_min_kw, plant.el_max_kw)
        room_kw = np.maximum(0, load_kw + round(plant.export_max_kw, 3))
        room_kw = np.where(room_kw < low_kw - 1e-5, room_kw, np.maximum(room_kw, low_kw))
        return low_kw, np.minimum(high_kw, room_kw)

    def may_run(self, t: int) -> bool:
        low_kw, high_kw = self.output_limits_kw
        return bool(low_kw[t] <= high_kw[t])

    @property
    def run_left_steps(self) -> int | None:
        """How much longer a unit that is on may stay on, if there is a limit."""
        if self.state.mode != ON or not self.plant.max_up_steps:
            return None
        return max(0, self.plant.max_up_steps - max(1, self.state.mode_steps))

    @property
    def end_unbroken(self) -> float:
        """`end_running` for a unit that was on all along: its run has used up some of its time."""
        left = self.run_left_steps
        return self.end_running * (1 if left is None else left / self.plant.max_up_steps)

    @cached_property
    def ramp_from_kw(self) -> float:
        """The output before the first step, cut to what can ramp down in time for the limits."""
        kw, left = self.state.chp_kw, self.run_left_steps
        for t, high_kw in enumerate(self.output_limits_kw[1]):
            if t == left or not self.may_run(t):
                return min(kw, (t + 1) * self.plant.ramp_kw)
            if high_kw < self.plant.el_max_kw:
                kw = min(kw, float(high_kw) + (t + 1) * self.plant.ramp_kw)
        return kw

    def starts_left(self, t: int) -> int:
        """Of a capped unit in the 24 hours up to step `t`, after those made before the horizon."""
        made = sum(ago + t < DAY_STEPS for ago in self.state.starts_ago)
        return max(0, self.plant.max_starts - made)

    def horizon(self) -> Horizon:
        """The series as the planner takes them."""
        horizon = Horizon(len(self))
        series = (self.el_kw, self.pv_kw, self.heat_kw, self.buy, self.sell, self.gas)
        horizon.fill(*(s.tolist() for s in series))
        horizon.spiky_percent = self.spiky_percent
        for t, kwh in enumerate(self.reserve_kwh.tolist()):
            horizon.reserve_wh[t] = round(kwh * 1000)
        return horizon


@dataclass(frozen=True)
class Schedule:
    """The decisions of a plan, one per step."""

    mode: list[int]
    chp_kw: list[float]
    burner_kw: list[float]

    @classmethod
    def from_plan(cls, plan: Plan) -> "Schedule":
        steps = range(plan.steps)
        return cls(
            [plan.mode[t] for t in steps],
            [plan.chp_kw(t) for t in steps],
            [plan.burner_kw(t) for t in steps],
        )


def gap_percent(objective: float, optimum: float) -> float:
    """How far `objective` is above `optimum`, against the optimum's size or 1, if that is more."""
    return 100 * (objective - optimum) / max(abs(optimum), 1.0)
