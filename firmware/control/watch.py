"""Checks that what was asked for happened: that the burner heats, and that the unit gives."""

from firmware.control.signals import Readings
from firmware.lazy import borrow
from solver_core.plant import Plant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_DOUBT_S = 20 * 60  # longer than a bath takes to fill
_NO_HEAT_S = 45 * 60
_COLD_K = 2.5  # below min_c; even the heat-led rule has lit the burner by then
_RETURN_C = 40  # a colder tank may be warmed by the water that comes back from the heating
_TEST_EVERY_S = 3600
_TEST_S = 1200
_AFTER_HEAT_S = 900  # by then a burn has reached every sensor
_SILENT_S = 55 * 60  # a late start or a pause is shorter
_FIRST_PAUSE_S = 3600
_LONGEST_PAUSE_S = 24 * 3600


class BurnerWatch:
    """Only a burner can warm the tank faster than the unit does, so that is its proof of life."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self.failed = self.cold = False
        self.doubt_s = self._unit_kw = 0.0
        self._failed_s = 0
        self._smooth_c: tuple[float, float] | None = None

    def see(
        self, seconds: int, top_c: float, mean_c: float, called: bool, unit_kw: float, sensors: int
    ) -> None:
        """`unit_kw` is the unit's heat. `sensors` counts the layers; 0 is a mixed tank."""
        plant = self._plant
        cold = self.cold = top_c < plant.min_c - _COLD_K
        span_s = max(90, 200 * plant.kwh_per_k) + seconds
        was_top_c, was_mean_c = self._smooth_c or (top_c, mean_c)
        top_rate, mean_rate = (top_c - was_top_c) / span_s, (mean_c - was_mean_c) / span_s
        self._smooth_c = was_top_c + top_rate * seconds, was_mean_c + mean_rate * seconds
        self._unit_kw = max(unit_kw, self._unit_kw * (1 - seconds / (2 * span_s + 120)))
        # Heat that passes one of few sensors looks like more than it is.
        explained_kw = self._unit_kw * (1.2 + (2 / sensors**2 if sensors else 0))
        extra_kw = min(top_rate, mean_rate) * plant.kwh_per_k * 3600 - explained_kw
        alone = not plant.burner_max_kw
        if self.failed and top_c < min(_RETURN_C, plant.min_c - 5):
            extra_kw = 0
        if extra_kw > max(1.5, plant.burner_max_kw / 8) or (alone and top_c >= plant.min_c):
            self.doubt_s, self.failed = 0.0, False
        elif cold or (called and top_c < plant.min_c):
            self.doubt_s = min(self.doubt_s + seconds, _NO_HEAT_S)
            self.failed = self.failed or (cold and self.doubt_s >= _NO_HEAT_S)
        else:
            self.doubt_s = max(0, self.doubt_s - seconds / 10)
        self._failed_s = (self._failed_s + seconds) % _TEST_EVERY_S if self.failed else 0

    def look_away(self) -> None:
        """The tank is unseen or meant to be cold, which says nothing of the burner."""
        self._smooth_c = None

    def doubted(self) -> bool:
        return self.failed or self.doubt_s > _DOUBT_S

    def testing(self, left_s: int = _TEST_S) -> bool:
        """Whether to take a failed burner back for a while, to see if it has been mended."""
        return self._failed_s >= _TEST_EVERY_S - left_s


class UnitWatch:
    """`giving` is None while there is no evidence either way."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self.giving: bool | None = None
        self.failed = False
        self.grace_s = 0  # a reboot drops the relays, so the unit may be starting all over
        self.rest_s = 0  # until a silent unit is tried again
        self.probe_kw: float | None = None  # the output to ask for, to make the unit show itself
        self._witness: Any = None  # of the grid meter, where the unit has none of its own
        self._silent_s = 0
        self.pause_s = _FIRST_PAUSE_S
        self._unburnt_s, self._lowest_c = 0, 0.0

    def see(
        self, seconds: int, now: Readings, on: bool, asked_kw: float, top_c: "float | None"
    ) -> None:
        """`asked_kw` is what it should give by now. `top_c` is None while the burner may be lit."""
        self.rest_s = max(0, self.rest_s - seconds)
        self.giving, self.probe_kw, silent_s = None, None, 0
        if now.chp_kw is not None:
            self._witness = None
            if now.chp_kw > max(0.01, self._plant.el_min_kw / 3):
                self.giving = True
            elif on and asked_kw > 0.04:
                self.giving, silent_s = False, self._silent_s + seconds
        elif now.grid_kw is not None:
            grid_kw = now.grid_kw + (now.pv_kw or 0)
            if not self._witness:
                self._witness = borrow("firmware.control.witness").Witness(self._plant, grid_kw)
            witness = self._witness
            witness.see(seconds, on, asked_kw, grid_kw, self._warming(seconds, top_c))
            self.giving, self.probe_kw = witness.giving, witness.probe_kw
            silent_s = witness.silent_s()
        elif on:  # with no meter left, nothing else could clear an alarm
            self.failed = False
        self._silent_s = silent_s
        if self.giving:
            self.failed, self.rest_s, self.pause_s = False, 0, _FIRST_PAUSE_S
            self.grace_s = 0
        elif silent_s >= _SILENT_S + self.grace_s and not self.rest_s:
            self.failed, self.rest_s = True, min(self.pause_s, _LONGEST_PAUSE_S)
            self.pause_s, self.grace_s = 2 * self.rest_s, 0

    def believed(self) -> bool:
        """Whether to count the output that was asked for. A unit that has failed must show it."""
        return not self.failed if self.giving is None else self.giving

    def _warming(self, seconds: int, top_c: "float | None") -> bool:
        """Whether the top has gained 2 K by itself."""
        self._unburnt_s = 0 if top_c is None else min(self._unburnt_s + seconds, _AFTER_HEAT_S)
        if top_c is None:
            return False
        gained = self._unburnt_s == _AFTER_HEAT_S and top_c > self._lowest_c + 2
        if gained or self._unburnt_s < _AFTER_HEAT_S or top_c < self._lowest_c:
            self._lowest_c = top_c
        return gained
