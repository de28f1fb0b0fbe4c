"""Tells from the grid meter whether a unit without a meter gives. Loaded where that is so.

A house cannot export, or hold its meter at zero, by itself. Failing that sign, the unit's
setpoint is moved up and down, and the meter either answers or does not.
"""

from solver_core.plant import STEP_S, Plant

_SMOOTH_S = 20
_ZERO_KW = 0.04  # less than a house's base load
_STEP_KW = 0.3  # more than a fridge, and cheap to make
_PROMPT_S = 45  # a jump this soon after a probe may be a unit that ramps faster than stated
_QUIET_S = 1800  # without a sign of life for this long, ask for one
_UNSTEERED_QUIET_S = 6 * 3600  # a unit that cannot be probed looks dead while the load is high
_SURE = 2  # answers that fit; a unit that has seemed dead needs one more
_PUT_OFF_S = 240  # by one answer, which may be chance
_SINCE_DROP_S = 1800  # the most that counts as silence, since the jump may have been a kettle
_DROP_PUT_OFF_S = 1320  # one answer also takes back what the jump has counted for
_SUN_MEMORY_S = 7 * 86400


class Witness:
    """`giving` is None until the meter has told. `probe_kw`, if set, is the output to ask for."""

    def __init__(self, plant: Plant, grid_kw: float) -> None:
        self._plant = plant
        self._step_kw = min(_STEP_KW, plant.el_max_kw - plant.el_min_kw)
        self._steerable = self._step_kw >= 0.1 and plant.modulation == "setpoint"
        ramp_s = self._step_kw / plant.ramp_kw * STEP_S
        self._wait_s = 90 + 1.25 * ramp_s if self._steerable else 300
        self._grid_kw = self._read_kw = grid_kw
        self._noise_kw, self._still_s, self._update_s = 0.0, 0, 60
        self._sun_s = self._off_s = 0  # while unmetered PV is remembered, export proves nothing
        self._start()

    def _start(self) -> None:
        self.giving: bool | None = None
        self.probe_kw = self._plant.el_min_kw + self._step_kw if self._steerable else None
        self._quiet_s = self._unanswered = self._votes = 0
        self._age_s = self._silent_s = self._prompt_kw = 0.0
        self._dropped = False  # since the last sign of life, the meter jumped by all of the output
        self._sweep_kw = self._step_kw
        self._from_asked_kw, self._from_grid_kw = 0.0, self._grid_kw

    def see(self, seconds: int, on: bool, asked_kw: float, grid_kw: float, warming: bool) -> None:
        self._follow(seconds, grid_kw, asked_kw)
        exports = self._grid_kw < -_ZERO_KW
        self._sun_s = max(0, self._sun_s - seconds)
        self._off_s = 0 if on else min(self._off_s + seconds, _QUIET_S)
        if not on:
            if exports and self._off_s == _QUIET_S:  # by then the unit has surely ramped down
                self._sun_s = _SUN_MEMORY_S
            self._start()
            return
        self._quiet_s += seconds
        self._silent_s += seconds
        self._age_s += seconds
        held = (self.giving or self._plant.modulation == "load") and abs(self._grid_kw) < _ZERO_KW
        if warming or held or (exports and not self._sun_s):
            self._alive()
        if self._age_s >= self._wait_s:
            self._judge(asked_kw - self._from_asked_kw, self._from_grid_kw - self._grid_kw)
            self._age_s, self._prompt_kw = 0, 0.0
            if self._steerable:
                self._from_asked_kw, self._from_grid_kw = asked_kw, self._grid_kw
                self._next_probe(asked_kw)

    def silent_s(self) -> float:
        """For how long it has given nothing. Answers that fit put the verdict off."""
        if self.giving is not False or self._unanswered < 2:
            return 0
        put_off_s = _DROP_PUT_OFF_S if self._dropped else _PUT_OFF_S
        return self._silent_s - put_off_s * (self._votes > 0)

    def _follow(self, seconds: int, grid_kw: float, asked_kw: float) -> None:
        """Smooth the reading. A unit ramps and appliances jump, so jumps are no answer."""
        self._still_s += seconds
        gap_kw, self._read_kw = grid_kw - self._read_kw, grid_kw
        if gap_kw and self._still_s:  # a meter may update less often than this is called
            self._update_s, self._still_s = min(self._update_s, self._still_s), 0
        ramped_kw = 2 * self._plant.ramp_kw * max(self._update_s, seconds, 10) / STEP_S
        most_kw = 0.05 + 4 * self._noise_kw + ramped_kw
        self._noise_kw += (min(abs(gap_kw), most_kw) - self._noise_kw) * seconds / (600 + seconds)
        if abs(gap_kw) > most_kw and self._steerable:
            self._prompt_kw += gap_kw * (self._age_s <= _PROMPT_S)
            self._from_grid_kw += gap_kw
            self._grid_kw += gap_kw
            if self.giving and not self._dropped and abs(gap_kw - asked_kw) < asked_kw / 5:
                self._dropped, self._votes, self._silent_s = True, min(self._votes, 1), 0
                self._age_s, self._from_asked_kw = self._wait_s, asked_kw  # so probe anew, at once
        self._grid_kw += (grid_kw - self._grid_kw) * min(1, seconds / _SMOOTH_S)

    def _alive(self) -> None:
        self.giving, self.probe_kw, self._votes = True, None, _SURE
        self._quiet_s, self._unanswered, self._dropped = 0, 0, False

    def _judge(self, moved_kw: float, answered_kw: float) -> None:
        """Loads move too, so one answer that fits, or one that does not, proves little."""
        if abs(moved_kw) < max(0.05, self._step_kw * 0.6 * self._steerable):
            return
        if not self.giving and answered_kw > 0:  # one that woke late may still be climbing
            moved_kw = abs(moved_kw)
        ratio = answered_kw / moved_kw
        if ratio <= 0.45 and 0.7 < ratio - self._prompt_kw / moved_kw < 1.3:
            ratio = 1
        if ratio > 0.45 and (ratio < 2.2 or not self._steerable):
            self._votes = max(self._votes, 0) + 1
            self._silent_s *= self._votes < _SURE
            if self._votes >= _SURE + (self.giving is False) or not self._steerable:
                self._alive()
        elif abs(ratio) < 0.3:
            self._unanswered += 1
            if self._steerable or not self.giving or self._quiet_s > _UNSTEERED_QUIET_S:
                self._votes = self._votes - 1 if self.giving else -1
            if self._votes < 0:
                if self.giving and self._dropped:
                    self._silent_s = min(self._silent_s, _SINCE_DROP_S)
                elif self.giving:
                    self._silent_s = min(self._wait_s * (_SURE + 1), 720)  # a pause may be over
                self.giving = False

    def _next_probe(self, asked_kw: float) -> None:
        low_kw, step_kw = self._plant.el_min_kw, self._step_kw
        move_kw = step_kw if asked_kw < low_kw + step_kw * 0.9 else -step_kw
        if not self.giving:  # sweep the whole range, so that a unit that wakes up soon exports
            stuck = abs(asked_kw - (self.probe_kw or 0)) > step_kw / 2
            if stuck or not low_kw <= asked_kw + self._sweep_kw <= self._plant.el_max_kw + 1e-6:
                self._sweep_kw = move_kw
            self.probe_kw = asked_kw + self._sweep_kw
        elif self._votes < _SURE or self._quiet_s > _QUIET_S:
            self.probe_kw = asked_kw + move_kw
