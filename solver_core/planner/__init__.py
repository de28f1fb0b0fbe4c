"""The planner: the cheapest way to run the plant over a horizon. See docs/planner.md.

Everything is an integer; `workspace` names the units and all the data.
"""

import sys

from solver_core.end_value import end_prices
from solver_core.horizon import MAX_STEPS, PRICE_SCALE, Horizon, Plan
from solver_core.planner import kernel_viper, outputs, pricing, refine, search
from solver_core.planner.native import along, bit_length, const
from solver_core.plant import NO_EXPORT_LIMIT_KW, Plant
from solver_core.state import OFF, ON, State

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

# From workspace.py.
_BIAS = const(1 << 29)
_TOP = const(1 << 20)
_FAR = const(1 << 27)
_FREE_OFF = const(0)
_FIRST_ON = const(1)
_FREE_ON = const(2)
_MAX_UP_STEPS = const(4)
_HEAT_MIN = const(6)
_HEAT_MAX = const(7)
_HEAT_FIRST = const(8)
_RAMP_MW = const(19)
_MIN_MC = const(26)
_WIDTH = const(30)
_ROWS = const(40)
_TO_HEAT = const(45)
_READY = const(54)
_CACHE = const(55)
_BOXES = const(61)
_SPARE_BOXES = const(62)
_STEPS = const(63)
_FIRST_LEVEL = const(64)
_FIRST_STATE = const(65)
_FIRST_HEAT = const(66)
_END_SLOPE = const(67)
_END_RUNNING = const(68)
_PEAK = const(73)
_MOVED = const(74)
_KINKS = const(139)
_START = const(2)
_STOP = const(3)
_NOT_DUE = const(255)

_SLICE_STEPS = const(8)

# The sizes of the slides, as parts of a ramp.
_SLIDES = (32, 8, 16, 32)
_SLOW_SLIDES = (2, 4, 8, 16, 32, 64)

# For _KINKS. The spiky loads are the means of an exponential's lower half, next 3/8 and top 1/8.
_STEADY = (0, 8, 0, 0)
_SPIKY = (79, 8, 315, 4, 788, 1, 0, 0)

# The demands that part the efforts, in tenths of the unit's least heat. The less of the day it can
# run through, the more cliffs the costs have.
_EASES = (4, 15, 35)

_spare: "list[Any]" = []


class Planner:
    """Plans for one plant, up to `capacity` steps ahead. All its memory is allocated here.

    `kernel` is the backward pass: `kernel_viper.sweep` by default, or `kernel_array.sweep`.
    Code for a slow ramp or a limit is loaded only for a plant that has it.
    """

    _HALF = "H"  # the type code of `h`

    def __init__(
        self, plant: Plant, capacity: int = 96, kernel: "Callable[..., int] | None" = None
    ) -> None:
        if not 1 <= capacity <= MAX_STEPS:
            raise ValueError("a planner takes 1 to %d steps" % MAX_STEPS)
        self.plant = plant
        self.capacity = capacity
        out = self.result = Plan(capacity)
        self.w, self.h, self._scales = _build(plant, capacity, self._HALF)
        self.arrays = self._view(self.w), self._view(self.h)
        self._outputs = [self._view(a) for a in (out.chp_mw, out.burner_w, out.tank_mc, out.mode)]
        self.sweep = kernel or self.native(kernel_viper.sweep)
        self._decide: Any = self._passes
        self._slide: Any = None
        self._narrowing: Any = None
        if self.w[_HEAT_FIRST] < self.w[_HEAT_MAX]:
            from solver_core.planner.sliding import slide

            self._slide = self.native(slide)
        caches = self.w[_CACHE] != self.w[_READY]
        if caches:
            from solver_core.planner.recomputing import Passes

            self._decide = Passes(self).run
        if plant.max_starts:
            from solver_core.planner.rationing import Rationing

            self._decide = Rationing(self, self._decide).run
        if plant.export_max_kw < NO_EXPORT_LIMIT_KW or plant.modulation == "load":
            from solver_core.planner import narrowing

            self._narrowing = narrowing
        self.has_rare_code = bool(self._narrowing or plant.max_starts or caches)

    def plan(self, horizon: Horizon, state: State, end_weight: float = 1.0) -> Plan:
        """The plan with the least breach, and then the least cost less its end value."""
        for _ in self._work(horizon, state, end_weight, MAX_STEPS):
            pass
        return self.result

    def slices(self, horizon: Horizon, state: State, end_weight: float = 1.0) -> "Iterator[None]":
        """Do what `plan` does, but yield often. `result` changes only after the last yield."""
        return self._work(horizon, state, end_weight, _SLICE_STEPS)

    def retire(self) -> None:
        """Hand the workspace to the next planner that is built. This one must not be used again."""
        _spare[:] = self.h, self.w

    def native(self, routine: "Any") -> "Any":
        """A viper routine as it is run. The host compiles it."""
        return routine

    def call(self, routine: "Any", *args: "Any") -> "Any":
        """Run a routine that takes `w` and `h` first."""
        return self.native(routine)(*self.arrays, *args)

    def _view(self, numbers: "Any") -> "Any":
        """An array as the routines take it."""
        return numbers

    def _work(
        self, horizon: Horizon, state: State, end_weight: float, slice_steps: int
    ) -> "Iterator[None]":
        w, out, run, words = self.w, self.result, self.native, self.arrays[0]
        band_mc, band_mw, ratio_bits = self._scales[:3]
        if not 1 <= horizon.steps <= self.capacity:
            raise ValueError("this planner takes 1 to %d steps" % self.capacity)
        w[_STEPS] = horizon.steps
        level = (round(state.tank_c * 10_000) - w[_MIN_MC] * 10 << 20) // (band_mc * 10)
        w[_FIRST_LEVEL] = max(-_FAR, min(level, _FAR)) + _BIAS
        before_mw = self._take_state(state)
        price_shift = self._lay_out(horizon, end_weight)
        if self._narrowing:
            before_mw = self._narrowing.narrow_steps(self, horizon, before_mw)
        w[_FIRST_HEAT] = run(along)(words, _TO_HEAT, before_mw)
        self.call(pricing.look_ahead)
        yield from self._decide(state, slice_steps)
        self.call(search.replay, self._outputs[3])
        heat_value = self._refine()
        breach_mc = run(outputs.write_plan)(words, *self._outputs, before_mw)
        if self._narrowing:
            self._narrowing.hold_outputs(self, horizon)
        out.heat_value = heat_value << price_shift >> ratio_bits + 4
        out.breach_wh = breach_mc * band_mw // (band_mc * 4000)
        out.steps = horizon.steps

    def _take_state(self, state: State) -> int:
        """Set the first label's state; return the output in the step before."""
        plant, w, done = self.plant, self.w, max(1, state.mode_steps)
        before_mw, due = 0, _NOT_DUE
        if state.mode == OFF:
            phase = min(done - 1, w[_FREE_OFF])
        elif state.mode == ON:
            phase = min(w[_FIRST_ON] + done - 1, w[_FREE_ON])
            before_mw = round(state.chp_kw * 1e6)
            if plant.max_up_steps:
                due = max(0, min(plant.max_up_steps - done, w[_STEPS]))
                if due < w[_STEPS]:  # the longest run outranks the ramp
                    before_mw = min(before_mw, (due + 1) * w[_RAMP_MW])
        else:
            phase = w[_FREE_OFF] + min(done, plant.startup_steps)
            due = w[_FIRST_ON] - 1 - phase + w[_MAX_UP_STEPS]
            due = due if due < w[_STEPS] else _NOT_DUE
        w[_FIRST_STATE] = due << 9 | phase
        return before_mw

    def _lay_out(self, horizon: Horizon, end_weight: float) -> int:
        """Fill the steps' records; return the shift from slopes back to prices."""
        plant, w, run, words = self.plant, self.w, self.native, self.arrays[0]
        _, band_mw, ratio_bits, start_gas, stop_gas, efforts = self._scales
        prices = horizon.buy, horizon.sell, horizon.gas
        demand = self.call(pricing.lay_out_heat, horizon.heat_w, horizon.reserve_wh)
        ease = sum(demand * 10 > w[_HEAT_MIN] * tenths for tenths in _EASES)
        for i, number in enumerate(efforts[ease]):
            w[_WIDTH + i] = number
        price_shift = max(0, bit_length(run(pricing.largest_price)(*prices, horizon.steps)) - 15)
        for i, number in enumerate(_SPIKY if horizon.spiky_percent else _STEADY):
            w[_KINKS + i] = number
        steepest = run(pricing.lay_out_costs)(
            words, horizon.el_w, horizon.pv_w, *prices, horizon.spiky_percent, price_shift
        )
        price_shift += 10  # slopes are products, shifted by that much more
        end_heat, end_running = end_prices(plant, horizon, end_weight)
        end_slope = min(end_heat << ratio_bits >> price_shift, 1 << 20)
        # So far the band's heat, which is band_mw / 4e6 kWh, costs 16 slopes.
        wear, running = (
            (money * 64_000_000 << ratio_bits) // band_mw >> price_shift
            for money in (round(plant.start_cost * PRICE_SCALE) + horizon.start_doubt, end_running)
        )
        shift = max(0, bit_length(steepest | end_slope | max(wear, running) >> 4) - 14)
        w[_END_SLOPE], w[_END_RUNNING] = end_slope << 4 >> shift, running >> shift
        run(pricing.scale_costs)(words, shift)
        switching = run(pricing.lay_out_switching)
        switching(words, _START, plant.startup_steps, start_gas, wear >> shift)
        switching(words, _STOP, plant.shutdown_steps, stop_gas, 0)
        return price_shift + shift

    def _passes(self, _: State, slice_steps: int) -> "Iterator[None]":
        """Estimate backwards and search forwards, which leaves the best decisions in _PATH."""
        steps = self.w[_STEPS]
        for stop in range(steps, 0, -slice_steps):
            self.sweep(*self.arrays, max(0, stop - slice_steps), stop)
            yield
        for first in range(0, steps, slice_steps):
            self.call(search.search, first, min(steps, first + slice_steps))
            yield

    def _refine(self) -> int:
        """Settle the outputs in the search's boxes, then in better ones; return heat's value.

        Until `write_plan`, the result's arrays hold heats and levels.
        """
        w, call = self.w, self.call
        heats, burns, levels, modes = self._outputs

        def settle(boxes: int) -> "tuple[int, int]":
            value = call(refine.set_targets, boxes)
            return call(refine.follow_targets, boxes, heats, burns, levels), value

        boxes, spare = w[_BOXES], w[_SPARE_BOXES]
        breach, value = settle(boxes)
        parts: Any = _SLOW_SLIDES if w[_ROWS] > 1 else _SLIDES if self._slide else ()
        for turn, part in enumerate((0, 0) + parts):
            if part:
                if w[_PEAK] < w[_HEAT_FIRST] - 64:  # no ramp binds
                    break
                size = max(64, min(w[_HEAT_FIRST], _TOP >> 1) // part)
                if not self._slide(*self.arrays, heats, burns, levels, modes, size):
                    if part == parts[-1]:  # if the finest finds nothing, no other is likely to
                        break
                    continue
            elif turn and not w[_MOVED]:
                continue
            self.native(refine.draw_boxes)(self.arrays[0], spare, heats, modes, turn % 3)
            moved_breach, value = settle(spare)
            if moved_breach > breach:  # a slide only estimates the tank's losses
                value = settle(boxes)[1]
            else:
                boxes, spare = spare, boxes
        return value


def _build(plant: Plant, capacity: int, half: str) -> "Any":
    """A workspace. On a board, the code that builds it is freed again."""
    try:
        from solver_core.planner.workspace import build

        return build(plant, capacity, half, _spare)
    finally:
        _spare.clear()
        for name in ("shape", "workspace") if sys.implementation.name == "micropython" else ():
            sys.modules.pop(__name__ + "." + name, None)
            globals().pop(name, None)
