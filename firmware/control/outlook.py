"""Fills the planner's horizon from what is stored, what is learned and what is estimated."""

from firmware.control.signals import LIKE_DAY, NO_PRICES, NORMAL
from solver_core.forecaster import EL, HEAT, PV, UNKNOWN, Forecaster, is_weekend
from solver_core.horizon import MAX_PRICE, PRICE_SCALE, Horizon, ints
from solver_core.plant import DAY_STEPS, Plant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any, Protocol

    class Source(Protocol):
        def read(self, series: str, first: int, out: "array[int]", steps: int) -> None:
            """Set out[:steps] to the stored values from step `first`, UNKNOWN where none is.

            The series are el, heat and pv in W, outdoor in thousandths of a degree, and buy,
            sell and gas in 1/PRICE_SCALE money per kWh. A step is Unix time // 900.
            """


_ERROR_STEPS = 3 * DAY_STEPS
_SPIKY = 136  # an exponential variable misses its mean by 1/1.36 of it, on average
_RESERVE_H = 0.125  # hours of the heat forecast's usual error
# A start must gain this much gas beyond its cost: hours of that error, and at most these kWh.
# On the Belgian house of docs/results.md, that spares a tenth of the starts at the same bill.
_DOUBT_H = 8.0
_MOST_DOUBT_KWH = 1.0


class Outlook:
    """Owns the horizon and the forecaster, and tracks how wrong the forecasts in use are."""

    def __init__(
        self, plant: Plant, control: "dict[str, Any]", weights: "Any", source: "Source"
    ) -> None:
        self._plant = plant
        self._source = source
        self._like_days = int(control["like_days"])
        self._zone_steps = round(control["utc_offset_hours"] * 4)
        self._weights = weights
        self.horizon = Horizon(int(control["horizon_steps"]))
        self._scratch = ints(self.horizon.capacity)
        self.forecaster = Forecaster()
        self.prices: tuple[float, ...] | None = None  # buy, sell and gas now, if all are known
        self.expected = (0.0, 0.0)  # load and uploaded PV now, for a house without meters
        self.missing: str | None = None  # the series that prevents a plan
        self.last_gas = UNKNOWN
        self.errors_seen = 0
        self.el_kw = self.el_error_kw = self.heat_error_kw = 0.0
        self._heat_kw: float | None = None
        self.offsets: Any = ()  # an aggregator's price offsets, from step `offsets_from`
        self.offsets_from = 0

    def fill(self, step: int) -> int:
        """Look ahead from `step`. Returns NORMAL, LIKE_DAY or NO_PRICES."""
        h, read = self.horizon, self._source.read
        steps = h.steps = h.capacity
        self.missing = None
        state = max(
            self._price("gas", step, h.gas),
            self._price("sell", step, h.sell),
            self._price("buy", step, h.buy),
        )
        series = (h.buy, h.sell, h.gas)
        self.prices = tuple(s[0] / PRICE_SCALE for s in series) if state == NORMAL else None
        if self._weights:
            state, self.missing = NORMAL, None
            for out, weight in zip(series, self._weights):
                for t in range(steps):
                    out[t] = round(weight * PRICE_SCALE)
        late = step - self.offsets_from
        most = MAX_PRICE * PRICE_SCALE
        for t in range(max(0, -late), min(steps, len(self.offsets) - late)):
            for out in series[:2]:
                out[t] = min(most, max(-most, out[t] + self.offsets[t + late]))

        read("outdoor", step, self._scratch, steps)
        for kind, name, out in ((EL, "el", h.el_w), (HEAT, "heat", h.heat_w), (PV, "pv", h.pv_w)):
            read(name, step, out, steps)
            uploaded_w = max(0, out[0])
            self.forecaster.predict(kind, step + self._zone_steps, out, steps, self._scratch)
        self.expected = (h.el_w[0] / 1000, uploaded_w / 1000)
        self._heat_kw = h.heat_w[0] / 1000
        h.spiky_percent = min(100, int(_SPIKY * self.el_error_kw / (self.el_kw + 0.01)))
        band_kwh = (self._plant.max_c - self._plant.min_c) * self._plant.kwh_per_k
        reserve_wh = int(1000 * min(_RESERVE_H * self.heat_error_kw, band_kwh / 5))
        for t in range(steps):
            h.reserve_wh[t] = reserve_wh
        h.start_doubt = int(max(0, h.gas[0]) * min(_DOUBT_H * self.heat_error_kw, _MOST_DOUBT_KWH))
        return state

    def learn(
        self, step: int, measured: "tuple[float | None, ...]", outdoor_c: "float | None"
    ) -> None:
        """Take a finished step's load, heat and PV."""
        # Forecast temperatures are what the heat will be predicted from, so they come first.
        self._source.read("outdoor", step, self._scratch, 1)
        if self._scratch[0] != UNKNOWN:
            outdoor_c = self._scratch[0] / 1000
        for kind, kw in zip((EL, HEAT, PV), measured):
            if kw is not None:
                self.forecaster.learn(kind, step + self._zone_steps, kw, outdoor_c)
        el_kw, heat_kw, _ = measured
        if self._heat_kw is not None:
            seen = self.errors_seen = min(self.errors_seen + 1, _ERROR_STEPS)
            if el_kw is not None:
                self.el_kw += (el_kw - self.el_kw) / seen
                self.el_error_kw += (abs(el_kw - self.expected[0]) - self.el_error_kw) / seen
            if heat_kw is not None:
                self.heat_error_kw += (abs(heat_kw - self._heat_kw) - self.heat_error_kw) / seen
        self._heat_kw = None

    def _price(self, name: str, step: int, out: "array[int]") -> int:
        """Read a price series, and fill its gaps from the nearest day of the same kind."""
        steps, earlier = self.horizon.steps, self._scratch
        self._source.read(name, step, out, steps)
        if name == "gas":  # it seldom changes, so the last one known never expires
            if out[0] == UNKNOWN:
                out[0] = self.last_gas
            self.last_gas = out[0]
        state = NORMAL if out[0] != UNKNOWN else NO_PRICES
        for days in range(1, self._like_days + 1):
            if state == NO_PRICES:
                self._source.read(name, step - days * DAY_STEPS, earlier, 1)
                if earlier[0] != UNKNOWN:
                    state = LIKE_DAY
        if state == NO_PRICES:
            self.missing = name
            return state
        gaps = [t for t in range(steps) if out[t] == UNKNOWN]
        if gaps and (name != "gas" or state == LIKE_DAY):
            day = step + self._zone_steps + gaps[len(gaps) // 2]
            for turn in range(14):  # the past week's days of the same kind, then the others
                back = (turn % 7 + 1) * DAY_STEPS
                if gaps and (is_weekend(day - back) == is_weekend(day)) == (turn < 7):
                    self._source.read(name, step - back, earlier, steps)
                    for t in gaps:
                        out[t] = earlier[t]
                    gaps = [t for t in gaps if out[t] == UNKNOWN]
        for t in gaps:
            out[t] = out[t - 1]
        return state
