"""The last word between any wish and the outputs. All its timers run on elapsed seconds."""

from firmware.control import signals
from firmware.control.signals import Outputs
from solver_core.horizon import Horizon
from solver_core.physics import ramp
from solver_core.plant import STEP_HOURS, STEP_S, Plant
from solver_core.state import LONG_AGO_STEPS, OFF, ON, STARTING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.layers import Layers

_DAY_S = 86400
_LONG_AGO_S = LONG_AGO_STEPS * STEP_S
_SAFETY = 1.5  # the next tick may be late, and the tank smaller than configured
_RELIGHT_K = 1  # room that a source needs before it may start
_RETRY_S = 3600  # after a start that a limit cut short
_LONGEST_RETRY_S = _DAY_S
_HYGIENE_TRY_S = 3 * 3600
_EXPORT_GRACE_S = 30  # a load that dips for a moment is not worth a start
_START_SLACK_S = 60  # waiting this long for a start to become free is no refusal


class Wish:
    """What a plan, the heat-led rule or the user would like."""

    def __init__(self) -> None:
        self.run = False
        self.chp_kw = 0.0
        self.burner_kwh = 0.0  # heat still to be made ...
        self.left_s = STEP_S  # ... within this time
        self.low_c = 0.0  # below this the burner lights whatever was planned ...
        self.high_c = 0.0  # ... until the tank is back here
        self.heating = True  # false leaves only frost protection
        self.unit_free = True  # the supervisor may run the unit for hygiene


class Supervisor:
    """Call `elapse`, then `decide` or `release`, every few seconds.

    Before `decide`, set `layers` where the tank has them, and `load_kw` where it is known.
    """

    def __init__(self, plant: Plant, settings: "dict[str, Any]") -> None:
        self._plant = plant
        self.settings = settings
        self.outputs = Outputs()
        self.top_c = plant.max_c - min(settings["top_margin_k"], (plant.max_c - plant.min_c) / 4)
        relay = settings["burner_drive"] == "relay"
        self._burner_low_kw = plant.burner_max_kw if relay else max(plant.burner_min_kw, 0.1)
        self.mode = OFF
        self.mode_s = _LONG_AGO_S
        self.chp_kw = 0.0  # the unit's output now
        self.guards = 0
        self.layers: Layers | None = None
        self.load_kw: float | None = None  # less PV
        self.starts_s: list[int] = []  # the age of each start in the last 24 hours
        self.hour_s = 0  # into the present hour of `starts`
        self.hygiene_s = 0  # since the tank was last hot for long enough
        self.hygiene_tried_s = 0  # since the heating for it began
        self.flame_kw = 0.0  # the burner's mean over the last `elapse`, if it obeyed
        self._hot_s = self._burner_s = self._stopping_s = self._exporting_s = 0
        self._retry_s = 0
        self._pause_s = _RETRY_S
        self._rescuing = False
        self._tick_s = 10.0

    @property
    def starts(self) -> bytearray:
        """A copy of `starts_s` as a count for each of 25 hours, the present one first."""
        counts = bytearray(25)
        for age_s in self.starts_s:
            counts[min(24, (age_s - self.hour_s + 3599) // 3600)] += 1
        return counts

    def elapse(self, seconds: int, measured_kw: "float | None" = None) -> float:
        """Run the timers, and return the unit's mean output over that time."""
        if seconds > 0:
            self._tick_s = min(120, max(seconds, 0.95 * self._tick_s))
        self.mode_s = min(self.mode_s + seconds, _LONG_AGO_S)
        self.hygiene_s = min(self.hygiene_s + seconds, 365 * _DAY_S)
        self.hour_s = (self.hour_s + seconds) % 3600
        self._stopping_s += seconds
        self._hot_s += min(seconds, 120)
        self._exporting_s += seconds
        self._retry_s = max(0, self._retry_s - seconds)
        if self.hygiene_tried_s or self.guards & signals.HYGIENE:
            self.hygiene_tried_s = min(self.hygiene_tried_s + seconds, 365 * _DAY_S)
        burner_kw = self.outputs.burner_kw
        self._burner_s = self._burner_s + seconds if burner_kw else 0
        flame_s = min(seconds, max(0, self._burner_s - self._purge_s()))
        self.flame_kw = burner_kw * flame_s / max(1, seconds)
        if self.layers:
            self.layers.see_call(seconds, self.flame_kw, burner_kw * self._burner_s / 3600)
        if self.starts_s:
            self.starts_s = [age + seconds for age in self.starts_s if age + seconds < _DAY_S]
        if self.mode != ON:
            return 0.0
        before_kw = self.chp_kw
        self.chp_kw, mean_kw = ramp(self._plant, before_kw, self.outputs.chp_kw, seconds)
        if measured_kw is not None:
            mean_kw = max(0.0, mean_kw + (measured_kw - self.chp_kw) / 2)
            self.chp_kw = max(0.0, measured_kw)
        return mean_kw

    def hygiene_due_s(self) -> "int | None":
        """Seconds until the tank must be heated through; None if that is off or out of reach."""
        days = self.settings["hygiene_days"]
        if days and self.settings["hygiene_c"] + 1 + _RELIGHT_K < self.top_c:
            return int(days * _DAY_S) - self.hygiene_s
        return None

    def hygiene_in(self, seconds: int) -> None:
        """Move the next cycle to then, or as near as its period allows."""
        self.hygiene_s = max(0, int(self.settings["hygiene_days"] * _DAY_S) - seconds)
        self.hygiene_tried_s = 0

    def hygiene_given_up(self) -> bool:
        """Whether the last try failed. It is made again after another `hygiene_days`."""
        period_s = self.settings["hygiene_days"] * _DAY_S or _DAY_S
        return self.hygiene_tried_s % period_s > self.hygiene_try_s()

    def hygiene_try_s(self) -> float:
        return _HYGIENE_TRY_S + self.settings["hygiene_minutes"] * 60

    def reserve_for_hygiene(self, horizon: Horizon) -> None:
        """Let the plan heat the tank through in time, so that the burner seldom has to."""
        due_s, plant = self.hygiene_due_s(), self._plant
        if due_s is not None and not self.hygiene_given_up():
            need_k = self.settings["hygiene_c"] + 2 - plant.min_c
            if self.layers and self.layers.unit_heats_through:
                need_k = max(need_k, 0.8 * (plant.max_c - plant.min_c))
            need_wh, due = int(need_k * plant.kwh_per_k * 1000), max(0, due_s // STEP_S)
            for t in range(max(0, due - 1), min(due + 3, horizon.steps)):
                horizon.reserve_wh[t] = max(horizon.reserve_wh[t], need_wh)

    def starts_ago(self) -> "list[int]":
        """In whole steps and rounded down, so that a plan rests on no start that is refused."""
        return [(age + _START_SLACK_S) // STEP_S for age in self.starts_s]

    def as_mixed_c(self, tank_c: float, hottest_c: float) -> float:
        """The temperature of a mixed tank that is as full: max_c when the top limit is reached."""
        plant = self._plant
        used_k, room_k = tank_c - plant.min_c, self.top_c - hottest_c
        if used_k <= 0:
            return tank_c
        if room_k <= 0:
            return max(tank_c, plant.max_c)
        return plant.min_c + (plant.max_c - plant.min_c) * used_k / (used_k + room_k)

    def release(self) -> None:
        """Hand over to the appliance's own thermostat."""
        self._enter(OFF)
        out = self.outputs
        out.released, out.chp_run, out.chp_kw, out.burner_kw = True, False, 0.0, 0.0
        out.burner_released = False
        self.guards = self._hot_s = 0

    def decide(
        self, wish: Wish, tank_c: float, hottest_c: float, heat_kw: float, chp_fault: bool
    ) -> None:
        """Set `outputs` as near to the wish as is safe. `heat_kw` is the present draw."""
        plant, out, layers = self._plant, self.outputs, self.layers
        self.guards = 0
        room_kwh = (layers.room_k if layers else self.top_c - hottest_c) * plant.kwh_per_k
        limit = layers.limit if layers else signals.TOP_LIMIT
        hygiene = self._keep_hygiene(layers.coldest_c if layers else tank_c, wish.heating)
        if hygiene and layers and layers.unit_heats_through and wish.unit_free:
            wish.run, wish.chp_kw = True, plant.el_max_kw
        if chp_fault:
            self._enter(OFF)
        else:
            self._switch(wish.run, room_kwh, limit)
        out.released = False
        out.chp_run = self.mode != OFF
        out.chp_kw = self._setpoint_kw(wish, room_kwh, limit) if self.mode == ON else 0.0
        chp_heat_kw = plant.heat_kw(self.chp_kw)
        burner_kw = self._burner_kw(wish, tank_c, heat_kw - chp_heat_kw, hygiene)
        if burner_kw:
            if layers:  # its heat goes to the top, whatever room there is below
                top_c = layers.burner_top_c
                if hygiene:
                    top_c = max(top_c, self.settings["hygiene_c"] + 2)
                room_kwh, chp_heat_kw = (top_c - layers.burnt_c) * plant.kwh_per_k, 0
                room_kwh += burner_kw * self._ahead_h()  # `burnt_c` looks ahead already
            elif not self._rescuing:  # heat for the house outranks a gentle stop
                room_kwh -= self._braking_kwh()
            if not out.burner_kw:
                room_kwh -= min(_RELIGHT_K, (plant.max_c - plant.min_c) / 8) * plant.kwh_per_k
            burner_kw = min(burner_kw, room_kwh / self._ahead_h() - chp_heat_kw)
            if burner_kw < self._burner_low_kw:
                self.guards |= signals.TOP_LIMIT
                burner_kw = 0.0
        out.burner_kw = burner_kw

    def _enter(self, mode: int) -> None:
        if mode != self.mode:
            self.mode, self.mode_s = mode, 0
            self.chp_kw = self._plant.el_min_kw if mode == ON else 0.0

    def _purge_s(self) -> float:
        stated_s = self._plant.purge_s
        return self.settings.get("purge_s", stated_s) if self.layers else stated_s

    def _ahead_h(self) -> float:
        return _SAFETY * self._tick_s / 3600

    def _braking_kwh(self) -> float:
        """The heat that the unit makes while it ramps down."""
        plant = self._plant
        hours = max(0, self.chp_kw - plant.el_min_kw) / plant.ramp_kw * STEP_HOURS
        return plant.heat_kw(self.chp_kw) * hours / 2

    def _switch(self, run: bool, room_kwh: float, limit: int) -> None:
        plant = self._plant
        if self.mode == OFF and run:
            if self.mode_s < plant.min_down_steps * STEP_S:
                self.guards |= signals.MIN_TIME
            elif len(self.starts_s) >= self.settings["max_starts_per_day"]:
                if max(self.starts_s) < _DAY_S - _START_SLACK_S:
                    self.guards |= signals.START_CAP
            elif self._retry_s or room_kwh < self._start_room_k() * plant.kwh_per_k:
                self.guards |= limit
            else:
                self.starts_s.append(0)
                self._enter(STARTING)
        if self.mode == STARTING and self.mode_s >= plant.startup_steps * STEP_S:
            self._enter(ON)
        # A start-up gives no heat, but the unit may be ready sooner than configured.
        if self.mode != OFF:
            short = self.mode == STARTING or self.mode_s < max(2, plant.startup_steps) * STEP_S
            if room_kwh < plant.heat_kw(max(self.chp_kw, plant.el_min_kw)) * self._ahead_h():
                if short:
                    self._retry_s = max(self._pause_s, 2 * plant.startup_steps * STEP_S)
                    self._pause_s = min(2 * self._retry_s, _LONGEST_RETRY_S)
                self._cut(limit)
            elif not short:
                self._pause_s = _RETRY_S
        low_kw, high_kw = plant.output_limits_kw(self.load_kw)
        if high_kw >= low_kw:
            self._exporting_s = 0
        if self.mode == ON and self._exporting_s > _EXPORT_GRACE_S:
            self._cut(signals.EXPORT_LIMIT)
        if self.mode == ON and 0 < plant.max_up_steps * STEP_S <= self.mode_s:
            self._cut(signals.LONGEST_RUN)
        if self.mode != ON or run:
            self._stopping_s = 0
        elif self.mode_s < plant.min_up_steps * STEP_S:
            self.guards |= signals.MIN_TIME
        elif (
            self.chp_kw <= plant.el_min_kw + plant.el_max_kw / 20
            or plant.modulation != "setpoint"
            or self._stopping_s > plant.el_max_kw / plant.ramp_kw * STEP_S  # it ignores setpoints
        ):
            self._enter(OFF)

    def _cut(self, guard: int) -> None:
        self.guards |= guard
        self._enter(OFF)

    def _start_room_k(self) -> float:
        """Room in a layered tank is a guess, so a start needs more of it."""
        band_k = self._plant.max_c - self._plant.min_c
        return min(_RELIGHT_K * (3 if self.layers else 1), band_k / 4)

    def _setpoint_kw(self, wish: Wish, room_kwh: float, limit: int) -> float:
        plant = self._plant
        low_kw, high_kw = plant.output_limits_kw(self.load_kw)
        kw = min(wish.chp_kw, plant.el_max_kw) if wish.run else low_kw
        if kw <= low_kw or plant.modulation != "setpoint":
            return low_kw
        # The highest output from which the unit can ramp down before the tank is full.
        rate = plant.ramp_kw / STEP_HOURS
        lead_kw = rate * self._ahead_h()
        room_el_kwh = max(0, room_kwh) * kw / plant.heat_kw(kw)
        most_kw = (lead_kw * lead_kw + low_kw * low_kw + 2 * rate * room_el_kwh) ** 0.5 - lead_kw
        last_kw = low_kw + rate * (plant.max_up_steps * STEP_S - self.mode_s) / 3600
        for cap_kw, guard in (
            (most_kw, limit),
            (high_kw, signals.EXPORT_LIMIT),
            (last_kw if plant.max_up_steps else kw, signals.LONGEST_RUN),
        ):
            if kw > cap_kw:
                kw = cap_kw
                self.guards |= guard
        return max(low_kw, kw)

    def _keep_hygiene(self, coldest_c: float, heating: bool) -> bool:
        """Credit a tank that has been hot for long enough. Returns whether to heat it now."""
        settings = self.settings
        if coldest_c < settings["hygiene_c"]:
            self._hot_s = 0
        elif self._hot_s >= settings["hygiene_minutes"] * 60:
            self.hygiene_s = self.hygiene_tried_s = self._hot_s = 0
        due_s = self.hygiene_due_s()
        if not heating or due_s is None or due_s > 0 or self.hygiene_given_up():
            return False
        self.guards |= signals.HYGIENE
        return True

    def _burner_kw(self, wish: Wish, tank_c: float, drain_kw: float, hygiene: bool) -> float:
        plant, settings, layers = self._plant, self.settings, self.layers
        low_c, high_c, guard = wish.low_c, wish.high_c, signals.LOW_TANK
        if not wish.heating or low_c < settings["frost_c"]:
            low_c, high_c, guard = settings["frost_c"], settings["frost_c"] + 4, signals.FROST
        next_c = tank_c - max(0, drain_kw) * self._tick_s / 3600 / plant.kwh_per_k
        if layers:
            next_c = layers.serving_c
            low_c, high_c = layers.burner_band_c(low_c, high_c)
        hot_c = min(settings["hygiene_c"] + 2, self.top_c - _RELIGHT_K)
        if hygiene and low_c < hot_c and not (layers and layers.burner_limited):
            low_c, high_c, guard = hot_c, hot_c + 2, signals.HYGIENE
            next_c = min(next_c, layers.coldest_c) if layers else next_c
        high_c = min(high_c, (low_c + self.top_c) / 2)
        self._rescuing = next_c < (high_c if self._rescuing else low_c)

        # A small mean power becomes on-time at the step's end, when the need is best known.
        lit = self.outputs.burner_kw > 0
        kw = wish.burner_kwh * 3600 / max(wish.left_s, 1)
        wanted_s = wish.burner_kwh * 3600 / max(self._burner_low_kw, 0.1)
        purge_s = self._purge_s()
        if lit:
            shortest_s = purge_s + settings["burner_min_seconds"]
            burn = wanted_s > self._tick_s / 2 or self._burner_s < shortest_s
        else:
            burn = wanted_s > max(wish.left_s - purge_s - self._tick_s / 2, self._tick_s / 2)
        if self._rescuing:
            self.guards |= guard
            kw = max(kw, drain_kw + (high_c - next_c) * plant.kwh_per_k * 30)
        elif not burn:
            return 0.0
        return min(max(kw, self._burner_low_kw), plant.burner_max_kw)
