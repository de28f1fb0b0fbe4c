"""Chooses between plan, heat-led rule and override, and hands the choice to the supervisor."""

from firmware.control import signals
from firmware.control.follower import Follower
from firmware.control.meter import Meter
from firmware.control.observer import Observer
from firmware.control.outlook import Outlook
from firmware.control.signals import Outputs, Readings, StepRecord
from firmware.control.supervisor import Supervisor, Wish
from firmware.lazy import borrow
from solver_core.heat_led import HeatLed
from solver_core.plant import STEP_S, Plant
from solver_core.state import LONG_AGO_STEPS, OFF, ON, State

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from firmware.control.outlook import Source
    from solver_core.horizon import Plan

_FAULT_CLEAR_S = 300
_SENSOR_CLEAR_S = 30
_REPLAN_S = 180  # between two plans that the tank's drift asks for
_HOMECOMING_S = 4 * 3600  # the end of `away`, in which the tank is heated through
_SAVED_DOUBT_S = 300  # a doubt about the burner is saved each time that it has grown by this


class Controller:
    """Call `tick` every few seconds, and drive `planning()` whenever `wants_plan` is true.

    `sections` are the plant file's. `planner` needs room for `control.horizon_steps` steps.
    """

    site: "Any" = None  # where there is one, it amends the log and the status

    def __init__(
        self, plant: Plant, sections: "dict[str, Any]", source: "Source", planner: "Any"
    ) -> None:
        supervisor, control, weights = borrow("firmware.control.rules").checked(sections)
        self.plant = plant
        self._planner = planner
        self._timeout_s = control["plan_timeout_seconds"]
        self._rule = HeatLed(plant)
        self._wish = Wish()
        self.supervisor = Supervisor(plant, supervisor)
        self.meter = Meter(plant, self._rule)
        self.observer = Observer(plant, self.supervisor, self.meter)
        self._follower = Follower(plant, self.meter, control["follow_load"])
        self.outlook = Outlook(plant, control, weights, source)
        # `plan` was made for `plan_step` from `horizon` and `plan_state`, or is None.
        self.horizon = self.outlook.horizon
        self.plan: Plan | None = None
        self.plan_state = State()
        self.plan_step: int | None = None
        self.wants_plan = False
        self.wants_save = False  # something that a reboot must not forget has changed
        self.step: int | None = None
        self.state = signals.WAITING
        self.planned = False  # a plan is in charge, not the heat-led rule
        self.override, self.override_kw, self.override_s = "auto", 0.0, 0
        self.saved_step: int | None = None  # of the restored snapshot, until the clock is known
        self._record: StepRecord | None = None
        self.assumed = signals.ALL_ASSUMED  # of that record's powers
        self._plan_outcome = signals.WAITING
        self.planner_error: str | None = None
        self._uptime_s: int | None = None
        self.tank_c: float | None = None
        self.reason = self.step_reason = self._guards = 0
        self._unplanned_s = self._plan_age_s = self._fault_s = self._blind_s = 0
        self.request_s, self.request_kw = 0, 0.0

    def tick(self, uptime_s: int, utc_s: "int | None", now: Readings) -> Outputs:
        """Decide the outputs. `uptime_s` counts from boot; `utc_s` is Unix time, and may jump."""
        supervisor, meter, seen = self.supervisor, self.meter, self.observer
        out = supervisor.outputs
        first = self._uptime_s is None
        seconds = max(0, uptime_s - (uptime_s if self._uptime_s is None else self._uptime_s))
        self._uptime_s = uptime_s
        now.drop_nonsense()
        tank_c, expected = seen.read_tank(seconds, now), self.outlook.expected
        known_c = None if out.released and not first else tank_c  # else the burner is unknown
        doubted = seen.burner.doubt_s // _SAVED_DOUBT_S
        seen.book(seconds, now, known_c, self.override != "off", expected)
        if seen.burner.doubt_s // _SAVED_DOUBT_S > doubted:
            self.wants_save = True
        supervisor.load_kw = meter.net_kw
        if meter.net_kw is None and self.plan_step is not None:
            supervisor.load_kw = expected[0] - expected[1]
        self._count_down(seconds)
        step = None if utc_s is None else utc_s // STEP_S
        if step is not None and self.saved_step is not None:
            away_s = borrow("firmware.control.saved_state").catch_up(self, step, uptime_s, first)
            if away_s:
                self._count_down(away_s)
                self._plan_age_s = self._unplanned_s = 0
        if step != self.step or (step is None and meter.seconds >= STEP_S):
            self._next_step(step, now.outdoor_c)
        if tank_c is None:
            if not (self.site and self.site.awaits_tank()):
                self._blind_s = _SENSOR_CLEAR_S
        elif self.tank_c is None and not self._blind_s:  # the plan has waited for this reading
            self.replan()
        self.tank_c = tank_c
        if now.chp_fault:
            self._fault_s = _FAULT_CLEAR_S
        self._degrade()

        mode, hygiene_s = supervisor.mode, supervisor.hygiene_s
        if tank_c is None or self._blind_s or self.override == "release":
            supervisor.release()
        else:
            self._wish.left_s = STEP_S - (meter.seconds if utc_s is None else utc_s % STEP_S)
            self.reason = self._choose(tank_c)
            if self._wish.unit_free:
                seen.bend(self._wish)
            hottest_c = max(tank_c, now.hottest_c or tank_c)
            barred = bool(self._fault_s or seen.unit.rest_s)
            supervisor.decide(self._wish, tank_c, hottest_c, meter.draw_kw, barred)
            out.burner_released = seen.burner.failed and not seen.burner.testing()
        if supervisor.mode != ON:
            self.reason = signals.IDLE if supervisor.mode == OFF else signals.START_UP
        elif not self._wish.run:
            self.reason = signals.HELD
        if supervisor.mode != mode:
            self.wants_save = True
            meter.starts += mode == OFF and not seen.unit.failed
            if supervisor.mode == OFF and self._wish.run and self.planned:
                self.replan()
        elif supervisor.hygiene_s < hygiene_s - 86400:
            self.wants_save = True
        if not self.step_reason or (self.reason and meter.seconds < STEP_S // 2):
            self.step_reason = self.reason  # the reason in mid-step stands for the step
        self._guards |= supervisor.guards
        return out

    def planning(self) -> "Iterator[None]":
        """Make a plan, yielding often. Ticks may come between; it ends early when overtaken."""
        step, supervisor, state = self.step, self.supervisor, self.plan_state
        self.wants_plan = False
        if step is None:
            return
        self.plan = None
        self._plan_age_s = 0
        try:
            outcome = self.outlook.fill(step)
            if outcome != signals.NO_PRICES:
                if self.tank_c is None or self._blind_s:
                    return
                supervisor.reserve_for_hygiene(self.horizon)
                if supervisor.layers:
                    supervisor.layers.reserve(self.horizon)
                # A mode that has only just begun has still had its one step.
                steps = max(1, (supervisor.mode_s + STEP_S // 2) // STEP_S)
                state.mode, state.mode_steps = supervisor.mode, min(steps, LONG_AGO_STEPS)
                state.tank_c = round(self.observer.fill_c, 3)
                state.chp_kw = round(min(supervisor.chp_kw, self.plant.el_max_kw), 3)
                state.starts_ago = supervisor.starts_ago() if self.plant.max_starts else ()
                yield
                for _ in self._planner.slices(self.horizon, state, 1.0):
                    yield
                    if self._plan_age_s > self._timeout_s:
                        raise RuntimeError("the planner took too long")
                    if self.step != step:
                        return
                if self.step != step:
                    return
                plan = self.plan = self._planner.result
                self.plan_step = step
                self._follower.adopt(step, plan, self.horizon, state, self.outlook.heat_error_kw)
            self.planner_error = None
        except Exception as error:  # whatever it was, the house still needs heat
            outcome, self.planner_error = signals.PLANNER_FAULT, repr(error)[:80]
        self._plan_outcome, self._unplanned_s = outcome, 0

    def replan(self) -> None:
        """Ask for a new plan, as after an upload."""
        self.wants_plan = self.step is not None

    def take_record(self) -> "StepRecord | None":
        """The step that has just finished, once."""
        record, self._record = self._record, None
        return record

    def set_override(self, mode: str, seconds: int = 0, chp_kw: "float | None" = None) -> None:
        """Take manual control for up to 30 days, or "away" for a year. Raises SettingError."""
        borrow("firmware.control.orders").override(self, mode, seconds, chp_kw)

    def set_request(
        self, seconds: int, first: int = 0, offsets: "Sequence[float]" = (), adjust_kw: float = 0
    ) -> None:
        """Take an aggregator's request for up to two days, in place of the last one.

        `offsets` are added to the buy and sell prices from step `first`. `adjust_kw` is added to
        the running unit's output until the present step ends. Raises SettingError.
        """
        borrow("firmware.control.orders").request(self, seconds, first, offsets, adjust_kw)

    def status(self) -> "dict[str, Any]":
        return borrow("firmware.control.status").status(self)

    def _count_down(self, seconds: int) -> None:
        self._plan_age_s += seconds
        self._unplanned_s += seconds
        self._blind_s = max(0, self._blind_s - seconds)
        self._fault_s = max(0, self._fault_s - seconds)
        if self.override_s:
            if self.override == "away" and self.override_s > _HOMECOMING_S:
                self.supervisor.hygiene_in(max(0, self.override_s - seconds - _HOMECOMING_S))
            self.override_s = max(0, self.override_s - seconds)
            if not self.override_s:
                self.override, self.wants_save = "auto", True
                self.replan()
        if self.request_s:
            self.request_s = max(0, self.request_s - seconds)
            if not self.request_s:
                self.request_kw, self.outlook.offsets = 0.0, ()
                self.replan()

    def _next_step(self, step: "int | None", outdoor_c: "float | None") -> None:
        meter, follower, outlook = self.meter, self._follower, self.outlook
        if self.step is not None and self.override != "away":
            outlook.learn(self.step, meter.for_learning(), outdoor_c)
        if meter.seconds:
            planned = self.planned and follower.step == self.step
            self._record = StepRecord(
                self.step,
                meter.seconds,
                planned,
                self.state,
                self.step_reason,
                self._guards,
                self.supervisor.mode,
                meter.starts,
                follower.chp_kw if planned else 0.0,
                follower.burner_kw if planned else 0.0,
                self.tank_c,
                *meter.settle(outlook.prices),
            )
            self.assumed = meter.assumed
            if self.site:
                self._record = self.site.book(self._record)
        meter.reset()
        outlook.prices = None
        if self._plan_outcome <= signals.LIKE_DAY:
            if step is not None and follower.step == step - 1:
                follower.carry_over()
            else:
                self._plan_outcome = signals.WAITING
        self.step = step
        self.step_reason = self._guards = self._unplanned_s = 0
        self.request_kw = 0.0
        self.wants_save = True
        self.replan()

    def _degrade(self) -> None:
        stale = self._plan_outcome == signals.WAITING or (
            self._plan_outcome <= signals.LIKE_DAY and self._follower.step != self.step
        )
        if self._blind_s:
            self._plan_outcome, self._unplanned_s = signals.WAITING, 0
            state = signals.NO_SENSOR
        elif self.observer.burner.failed:
            state = signals.NO_HEAT
        elif self._fault_s:
            state = signals.CHP_FAULT
        elif self.observer.unit.failed:
            state = signals.CHP_SILENT
        elif self.step is None:
            state = signals.NO_CLOCK
        else:
            if stale and self._unplanned_s > self._timeout_s:
                self._plan_outcome, self.planner_error = signals.PLANNER_FAULT, "no plan in time"
            state = self._plan_outcome
        if self.state >= signals.CHP_FAULT > state:
            self.replan()
        self.state = state
        self.planned = state <= signals.LIKE_DAY and self.override == "auto"

    def _choose(self, tank_c: float) -> int:
        """Fill in the wish, and return the reason for running."""
        wish, rule, meter, override = self._wish, self._rule, self.meter, self.override
        if override == "away":  # the heating may still draw, and pipes must not freeze
            override = "boost" if self.override_s <= _HOMECOMING_S else "heat-led"
        wish.burner_kwh, wish.heating = 0.0, override != "off"
        wish.unit_free = override in ("auto", "heat-led", "boost")
        running, layers = self.supervisor.mode != OFF, self.supervisor.layers
        if self.planned:
            follower = self._follower
            reason = follower.steer(wish, self.observer.fill_c, running)
            if layers and not follower.heats_ahead:  # the top knows best when the burner is needed
                wish.burner_kwh = 0.0
            if self._plan_age_s >= _REPLAN_S and wish.left_s > _REPLAN_S:
                if follower.drifted(self.observer.fill_c):
                    self.replan()
            if not self.request_kw:
                return reason
            plant = self.plant
            wish.chp_kw = min(max(wish.chp_kw, plant.el_min_kw), plant.el_max_kw) + self.request_kw
            return signals.REQUEST
        wish.low_c, wish.high_c = rule.burner_on_c, rule.burner_off_c
        if layers:
            min_c, max_c = self.plant.min_c, self.plant.max_c
            tank_c = min_c + (max_c - min_c) * layers.fill()
            wish.low_c, wish.high_c = min_c, min_c + 2
        wish.run, wish.chp_kw = rule.chp_wish(running, tank_c, max(0, meter.mean_draw_kw))
        low_kw, high_kw = self.plant.output_limits_kw(self.supervisor.load_kw)
        wish.run = wish.run and (running or high_kw >= low_kw)  # no start that could only export
        if override == "auto" and self.state == signals.WAITING:
            wish.run = running  # a start cannot be undone, and the plan is seconds away
        elif override == "boost":
            wish.low_c, wish.high_c = rule.aim_c, rule.aim_c + 2
        elif override not in ("auto", "heat-led"):
            wish.run, wish.chp_kw = override == "chp-on", self.override_kw
            return signals.OVERRIDE
        return signals.HEAT_LED
