"""What the planner is told about the steps ahead, and the plan that it answers with.

Both hold integers, so that every chip decides alike whatever its floats are.
"""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

MAX_STEPS = 192
PRICE_SCALE = 100_000  # a price is a whole number of 1/100,000 money per kWh
MAX_PRICE = 5_000  # money per kWh, either sign
MAX_POWER_KW = 200


def ints(count: int) -> "array[int]":
    """A zeroed array of 32-bit integers."""
    return array("i", bytearray(4 * count))


class Horizon:
    """Demand and prices for `steps` steps, in arrays that are allocated once and refilled."""

    def __init__(self, capacity: int = 96) -> None:
        self.capacity = capacity
        self.steps = 0
        self.el_w = ints(capacity)
        self.pv_w = ints(capacity)
        self.heat_w = ints(capacity)
        self.buy = ints(capacity)
        self.sell = ints(capacity)
        self.gas = ints(capacity)
        # The share of el_w that comes in spikes, taken as exponentially distributed. With 0 the
        # load is known exactly; otherwise the plan minimises the expected cost.
        self.spiky_percent = 0
        # Heat to keep above min_c at each step's end, where the plant can.
        self.reserve_wh = ints(capacity)
        # What a start must gain beyond its cost, in price units, since the forecast may be wrong.
        self.start_doubt = 0

    def fill(
        self,
        el_kw: "Sequence[float]",
        pv_kw: "Sequence[float]",
        heat_kw: "Sequence[float]",
        buy: "Sequence[float]",
        sell: "Sequence[float]",
        gas: "Sequence[float]",
    ) -> None:
        """Take series in kW and in money per kWh."""
        self.steps = len(el_kw)
        owed_w = 0.0
        for t in range(self.steps):
            self.el_w[t] = round(el_kw[t] * 1000)
            self.pv_w[t] = round(pv_kw[t] * 1000)
            owed_w += heat_kw[t] * 1000  # carry the rounding, or it would add up in the tank
            self.heat_w[t] = max(0, round(owed_w))
            owed_w -= self.heat_w[t]
            self.buy[t] = round(buy[t] * PRICE_SCALE)
            self.sell[t] = round(sell[t] * PRICE_SCALE)
            self.gas[t] = round(gas[t] * PRICE_SCALE)


class Plan:
    """Decisions for `steps` steps. The planner owns it, and its next plan overwrites it."""

    def __init__(self, capacity: int) -> None:
        self.steps = 0
        self.mode = bytearray(capacity)
        self.chp_mw = ints(capacity)  # milliwatts, electric
        self.burner_w = ints(capacity)
        self.tank_mc = ints(capacity)  # thousandths of a degree, at the step's end
        # Heat outside the band, summed over the steps' ends.
        self.breach_wh = 0
        # What one more kWh in the tank now would save, in price units.
        self.heat_value = 0

    def chp_kw(self, step: int) -> float:
        return self.chp_mw[step] / 1_000_000

    def burner_kw(self, step: int) -> float:
        return self.burner_w[step] / 1000

    def tank_c(self, step: int) -> float:
        return self.tank_mc[step] / 1000
