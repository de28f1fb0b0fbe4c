"""Reads a layered tank from its sensors. Loaded when the readings first have layers.

The top says whether the house is served, and the bottom how long the unit may go on. Water
between and above the sensors is a guess, made on the safe side.
"""

from firmware.control import signals
from solver_core.horizon import Horizon
from solver_core.plant import NO_RETURN_LIMIT_C, Plant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_RATE_S = 30  # smooths a sensor's steps of 1/16 K
_QUICK_S = 10  # smooths them less, since a burner can fill the top of a small tank in a minute
_AFTER_HEAT_S = 30  # for which a burner goes on giving
_LOOK_AHEAD_S = 60  # beyond the sensor's lag and the purge, for the burner's heat to arrive
# Assumed: a source warms the water that it pumps by 20 K, as boilers are commonly laid out.
# The unit spreads that over the whole tank, and the burner over as little as half of it.
_RISE_K = 20
_SERVING_DEPTH = 0.3  # the next tap takes the water down to here, which may be 3 K cooler
_BURNER_CLEARANCE_K = 3
_TRIP_K = 3  # how much earlier the unit is stopped after each trip
# A call that could have warmed the whole tank this much is getting nowhere. At the second figure,
# which is 8 kWh for 150 litres and more than a bath, no draw explains it either.
_FUTILE_K = 25
_TURNED_DOWN_K = 45
_HOUR_S = 3600
_DAY_S = 86400


class Layers:
    """After `see` and `see_call`, the attributes describe the tank and its burner.

    `burnt_c` is how warm the sensors' water may get if the burner goes on for another tick.
    """

    def __init__(self, plant: Plant, settings: "dict[str, Any]", top_c: float, count: int) -> None:
        self._plant, self._limit_c = plant, top_c
        self.lag_s: float = settings["sensor_lag_seconds"]
        self._ahead_s = settings.get("purge_s", plant.purge_s) + _LOOK_AHEAD_S
        depths = plant.sensor_depths
        if len(depths) != count:
            depths = [(i + 0.5) / count for i in range(count)]
        self.depths = depths
        edges = [0] + [(a + b) / 2 for a, b in zip(depths, depths[1:])] + [1]
        self._shares = [b - a for a, b in zip(edges, edges[1:])]
        self._smooth_c: list[float] = []
        # Beneath a sensor that is far from the bottom, the water is taken to be cooler.
        self._return_c = plant.return_max_c - 1 + 4 * _RISE_K * max(0, 0.75 - depths[-1])
        self._wary_k = 0.0
        self._lift_k: float = _RISE_K
        self._first_c = self._bottom_c = 130.0
        self._faulty = False
        self._coolest_c = plant.min_c
        # A unit reaches the bottom, unless it may not take hot water in or is too weak.
        strong = plant.curve[-1][2] > 8 * plant.kwh_per_k
        self.unit_heats_through = strong and plant.return_max_c > settings["hygiene_c"] + 2
        reach = 1 if self.unit_heats_through else settings["burner_intake_depth"]
        self._reached = max(1, sum(depth <= reach for depth in depths))
        clearance_k = _BURNER_CLEARANCE_K + 2 * _RISE_K * depths[0]
        self.burner_top_c = min(top_c, max(top_c - clearance_k, plant.min_c + 4))
        self._since_futile_s, self._next_flame_k = _DAY_S, 0.0

    def see(
        self,
        seconds: int,
        layers_c: "list[float]",
        now: signals.Readings,
        unit_kw: float,
        dropped: bool = False,
    ) -> None:
        """`unit_kw` is the unit's heat. `dropped`: it has just stopped by itself."""
        bottom_c = self._follow(seconds, layers_c)
        room_k = self._weigh(seconds, layers_c)
        self.coldest_c = -50 if now.layers_guessed else min(layers_c[: self._reached])
        left_k, self.limit = self._to_top_k(seconds, layers_c, bottom_c, unit_kw), signals.TOP_LIMIT
        if self._plant.return_max_c < NO_RETURN_LIMIT_C:
            # Where no sensor sees the intake, a unit that stops without a word may have tripped.
            tripped = now.chp_fault or (dropped and self.depths[-1] < 0.75)
            to_trip_k = self._to_trip_k(seconds, bottom_c, tripped)
            if to_trip_k < left_k:
                left_k, self.limit = to_trip_k, signals.RETURN_LIMIT
        self.room_k = min(room_k, left_k)

    def see_call(self, seconds: int, flame_kw: float, called_kwh: float) -> None:
        """After `see`. `called_kwh` is the heat that the present call has asked for so far."""
        kwh_per_k = self._plant.kwh_per_k
        if seconds:  # the deeper the first sensor, the more of another tick's flame stays above it
            self._next_flame_k = 4 * self.depths[0] * flame_kw * seconds / 3600 / kwh_per_k
        # Looking ahead shortens each burn, so it is kept for tanks that gain over 2 K a minute.
        haste = min(max(self._plant.burner_max_kw / 60 / kwh_per_k - 2, 0), 1)
        ahead_k = max(0, self._rising_c - self.hottest_c) + self._next_flame_k
        self.burnt_c = self.hottest_c + haste * ahead_k
        called_k = called_kwh / kwh_per_k
        since_s = 0 if called_k > _FUTILE_K else min(self._since_futile_s + seconds, _DAY_S)
        self._since_futile_s, self.burner_limited = since_s, since_s < _HOUR_S
        self.burner_turned_down = called_k > _TURNED_DOWN_K

    def burner_band_c(self, low_c: float, high_c: float) -> "tuple[float, float]":
        """A limited burner gets only what the house needs, and for a day no hysteresis."""
        if self.burner_limited:
            low_c = min(low_c, self._plant.min_c)
        return low_c, low_c if self._since_futile_s < _DAY_S else max(high_c, low_c + 4)

    def forget(self) -> None:
        """After a time without readings, a difference is no rate."""
        self._smooth_c, self._bottom_c = [], 130.0

    def _follow(self, seconds: int, layers_c: "list[float]") -> float:
        """Undo the sensors' lag. Returns how warm the water at the last one may be."""
        if seconds > 300 or not self._smooth_c:
            self._smooth_c, self._quick_c = list(layers_c), layers_c[0]
        k_per_s = (layers_c[0] - self._quick_c) / (_QUICK_S + seconds)
        self._quick_c += k_per_s * seconds
        self._rising_c = layers_c[0] + k_per_s * (self.lag_s + _AFTER_HEAT_S)
        depths = self.depths
        serving_c = above_c = hottest_c = -50.0
        for i, sensed_c in enumerate(layers_c):
            k_per_s = (sensed_c - self._smooth_c[i]) / (_RATE_S + seconds)
            self._smooth_c[i] += k_per_s * seconds
            water_c = sensed_c + k_per_s * self.lag_s
            warm_c = max(water_c, sensed_c)
            hottest_c = max(hottest_c, sensed_c if i else warm_c)
            coming_c = water_c + min(0, k_per_s) * self._ahead_s
            if not i:
                serving_c = coming_c
            elif depths[i - 1] < _SERVING_DEPTH <= depths[i]:
                part = (_SERVING_DEPTH - depths[i - 1]) / (depths[i] - depths[i - 1])
                next_c = above_c + (coming_c - above_c) * part
                serving_c -= min(max(0, serving_c - next_c - 3), _RISE_K / 2)
            above_c = coming_c
        self.serving_c, self.hottest_c = serving_c, hottest_c
        return warm_c

    def _weigh(self, seconds: int, layers_c: "list[float]") -> float:
        """Add up the heat that can be used. Returns the room, if all of it could be filled."""
        min_c = self._plant.min_c
        mean_c = room_k = used_k = 0.0
        for i, sensed_c in enumerate(layers_c):
            share = self._shares[i]
            mean_c += share * sensed_c
            room_k += share * max(0, self._limit_c - sensed_c)
            # Hot water below the first sensor is worth all that it has over the water coming back.
            used_k += share * max(0, sensed_c - min_c)
            if i:
                used_k += share * max(0, min(sensed_c, min_c) - self._coolest_c) / 2
        coolest_c = min(self._coolest_c + seconds / 3600, sensed_c, min_c)
        self._coolest_c = max(min_c - _RISE_K, coolest_c)
        self.mean_c, self.used_k = mean_c, min(used_k, 4 * (layers_c[0] - min_c))
        return room_k

    def _to_top_k(
        self, seconds: int, layers_c: "list[float]", bottom_c: float, unit_kw: float
    ) -> float:
        """Water above the first sensor is hotter, but only as far as the unit can have made it."""
        self._learn_lift(layers_c[0], layers_c[-1])
        unseen_k = self._lift_k * min(0.62, 0.15 + 1.8 * self.depths[0])
        # Only the rise that the unit itself can cause counts against it, and not the burner's.
        lead_k = 3 * unit_kw * self.lag_s / 3600 / self._plant.kwh_per_k
        peak_c = min(self.hottest_c, max(layers_c) + lead_k)
        made_k = self._bottom(seconds, bottom_c, unit_kw) + _RISE_K - peak_c
        return 2 * (self._limit_c - peak_c - max(0, min(unseen_k, made_k)))

    def _bottom(self, seconds: int, lowest_c: float, unit_kw: float) -> float:
        """How warm the bottom can be. Far below the last sensor, it warms only as heat is made."""
        plant, below = self._plant, 1 - self.depths[-1]
        if below < 0.4:
            return lowest_c
        risen_k = (unit_kw / (plant.kwh_per_k * below) + 1) * seconds / 3600
        drawn_k = _RISE_K * below * (lowest_c < plant.min_c + 2)
        self._bottom_c = min(self._bottom_c + risen_k, lowest_c - drawn_k)
        return self._bottom_c

    def _learn_lift(self, top_c: float, bottom_c: float) -> None:
        """A tank that is charged through a coil stays even, and then hides little above."""
        risen_k, self._first_c = top_c - self._first_c, top_c
        if risen_k > 0 and bottom_c > self._plant.min_c and len(self.depths) > 1:
            self._lift_k = min(_RISE_K, max(2 * (top_c - bottom_c), self._lift_k - risen_k / 4))

    def _to_trip_k(self, seconds: int, bottom_c: float, chp_fault: bool) -> float:
        """A fault near the limit shows that the intake is warmer than thought. That fades."""
        left_k = self._return_c - self._wary_k - bottom_c
        if chp_fault and not self._faulty and left_k < _RISE_K:
            self._wary_k = min(2 * self._wary_k + _TRIP_K + max(0, left_k), _RISE_K)
        self._wary_k = max(0, self._wary_k - seconds / (4 * _DAY_S))
        self._faulty = chp_fault
        return left_k * 0.8

    def fill(self) -> float:
        """How full the tank is: 0 when the burner must light, and 1 when the unit must stop."""
        used_k, room_k = max(0, self.used_k), max(0, self.room_k)
        return used_k / (used_k + room_k) if room_k else 1.0

    def mixed_c(self) -> float:
        """For the planner: a mixed tank that is as full, and never has more room than this one."""
        band_k = self._plant.max_c - self._plant.min_c
        return self._plant.max_c - max(0, min(self.room_k, band_k * (1 - self.fill())))

    def reserve(self, horizon: Horizon) -> None:
        """Keep the planner from counting on heat that this tank does not hold."""
        plant = self._plant
        lacking_k = self.mixed_c() - plant.min_c - max(0, self.used_k)
        lacking_k = min(lacking_k, 0.8 * (plant.max_c - plant.min_c))
        lacking_wh = int(lacking_k * plant.kwh_per_k * 1000)
        for t in range(horizon.steps):
            horizon.reserve_wh[t] = max(horizon.reserve_wh[t], lacking_wh)
