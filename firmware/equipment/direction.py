"""Tells whether a grid meter counts the wrong way round. Pure, and loaded for [grid_meter].

Export alone proves nothing, as solar panels or a battery may have no meter. But the reading must
fall when the unit's output rises, and the sun sets.
"""

_ZERO_KW = 0.04  # less than a house's base load
_MOVE_KW = 0.25  # of the unit's output, for one vote
_MOVE_S = 600
_JUMP_KW = 0.15
_SURE = 6  # votes against the meter; one for it undoes two
_SUNLESS_S = 20 * 3600


class Direction:
    """Call `see` at each tick. `wrong` lasts until the meter has shown the opposite."""

    def __init__(self) -> None:
        self.wrong = self._outvoted = False
        self._votes = self._export_s = self._age_s = 0
        self._last: tuple[int, float, float] | None = None

    def see(
        self, uptime_s: int, grid_kw: "float | None", unit_kw: "float | None", modulation: str
    ) -> None:
        """`grid_kw` is the reading plus any metered PV, and `modulation` the unit's."""
        last, self._last = self._last, None
        if grid_kw is None or unit_kw is None:
            return
        self._last = uptime_s, grid_kw, unit_kw
        if not last:
            self._begin(grid_kw, unit_kw)
            return
        seconds = uptime_s - last[0]
        if grid_kw < -unit_kw - _ZERO_KW:  # more export than the house is known to make
            self._export_s = min(self._export_s + seconds, _SUNLESS_S + 4 * 3600)
        else:  # import beyond the unit's output speaks for the meter, and anything less hardly
            speed = 10 if grid_kw > unit_kw - _ZERO_KW else 4 * (not self.wrong)
            self._export_s = max(0, self._export_s - speed * seconds)
        # An appliance jumps, and a steered unit then follows it. That is no answer to the unit.
        jump_kw = grid_kw - last[1]
        if modulation == "setpoint" and abs(jump_kw) > _JUMP_KW + 2 * abs(unit_kw - last[2]):
            self._from_grid_kw += jump_kw
        self._age_s += seconds
        moved_kw = unit_kw - self._from_unit_kw
        if abs(moved_kw) >= _MOVE_KW and modulation != "load":  # that one moves with appliances
            self._vote((grid_kw - self._from_grid_kw) / moved_kw)
        if abs(moved_kw) >= _MOVE_KW or self._age_s > _MOVE_S:
            self._begin(grid_kw, unit_kw)
        self.wrong = self._outvoted or self._export_s > _SUNLESS_S * (not self.wrong)

    def _begin(self, grid_kw: float, unit_kw: float) -> None:
        self._from_grid_kw, self._from_unit_kw, self._age_s = grid_kw, unit_kw, 0

    def _vote(self, ratio: float) -> None:
        if 0.6 < ratio < 1.4:
            self._votes = min(self._votes + 1, _SURE)
        elif 0.6 < -ratio < 1.4:
            self._votes = max(0, self._votes - 2)
            self._export_s = 0
        self._outvoted = self._votes == _SURE or (self._outvoted and self._votes > 0)
