"""The plant in the planner's integers. Needed only while a planner is being built."""

from solver_core.planner.native import factor
from solver_core.plant import Plant

BAND = 1 << 20  # the heat between min_c and max_c
MAX_ROWS = 9


def _micro(value: float) -> int:
    return round(value * 1_000_000)


def _ratio(numerator: int, denominator: int) -> int:
    return (numerator + denominator // 2) // denominator


def _between(points: "list[tuple[int, int]]", x: int) -> int:
    for (x0, y0), (x1, y1) in zip(points, points[1:]):
        if x0 < x <= x1:
            return y0 + _ratio((y1 - y0) * (x - x0), x1 - x0)
    return points[0][1] if x <= 0 else points[-1][1]


def _line(points: "list[tuple[int, int]]") -> "list[int]":
    """The form that `along` takes. It is level beyond the last point."""
    rows = []
    for (x0, y0), (x1, y1) in zip(points, points[1:]):
        if x1 > x0:
            rows += [x0, y0, factor(y1 - y0, x1 - x0)]
    return rows + [points[-1][0], points[-1][1], 0, (1 << 30) - 1]


class Shape:
    """Powers come in as milliwatts; heat is what such a power gives in a step, in 1/BAND."""

    def __init__(self, plant: Plant) -> None:
        self.min_mc = round(plant.min_c * 1000)
        self.band_mc = round(plant.max_c * 1000) - self.min_mc
        # The power that crosses the band in one step: 4.18 kJ per litre and kelvin over 900 s.
        self.band_mw = round(plant.sections["tank"]["litres"] * 100) * self.band_mc * 418 // 9000
        self.points = [(_micro(el), _micro(fuel), _micro(heat)) for el, fuel, heat in plant.curve]
        self.min_mw, self.max_mw = self.points[0][0], self.points[-1][0]
        self.ramp_mw = max(self.min_mw, _micro(min(plant.ramp_kw, plant.el_max_kw)))
        self.burner_w = round(plant.burner_min_kw * 1000), round(plant.burner_max_kw * 1000)
        self.heats = [(0, 0)] + [(el_mw, self.heat(mw)) for el_mw, _, mw in self.points]

        # The share of the stored heat that is lost in a step, as loss / 2**(14 + loss_shift).
        lost = _micro(plant.loss_w_per_k) * self.band_mc
        self.loss_shift = 6
        while self.loss_shift < 14 and lost << 15 + self.loss_shift < self.band_mw * 60 * 10**9:
            self.loss_shift += 1
        whole = 1 << 14 + self.loss_shift
        self.loss = min(1 << 16, _ratio(lost * whole, self.band_mw * 1_000_000))
        self.gain = _ratio(self.loss * whole, whole - self.loss)  # undoes a step's loss
        above_mc = self.min_mc - round(plant.ambient_c * 1000)
        self.floor_loss = self.heat(_micro(plant.loss_w_per_k) * above_mc // 125_000)  # in 1/8

    def heat(self, power_mw: int) -> int:
        return _ratio(power_mw * BAND, self.band_mw)

    def unit_heat(self, el_mw: int) -> int:
        return _between(self.heats, el_mw)

    def ramp_line(self, sign: int) -> "list[int]":
        """From the unit's heat to its most (+1) or least (-1) heat in the next step."""
        ramp_mw = sign * self.ramp_mw
        corners = {
            min(max(0, p[0] - back), self.max_mw) for p in self.heats for back in (0, ramp_mw)
        }
        return _line(
            [
                (self.unit_heat(mw), self.unit_heat(max(self.min_mw, mw + ramp_mw)))
                for mw in sorted(corners)
            ]
        )

    def heat_line(self) -> "list[int]":
        """From the unit's electric output in mW to its heat."""
        return _line(self.heats)

    def output_line(self) -> "list[int]":
        """From the unit's heat to its electric output in mW."""
        return _line([(heat, el_mw) for el_mw, heat in self.heats])

    def edges(self, rows: int) -> "list[int]":
        """The running unit's rows in the backward pass, as (edge, low, high), and a last edge.

        A row stands for the heats from its edge to the next, but runs only from `low` to `high`.
        A unit that needs at most two steps for its whole range gets by with one row. Otherwise the
        first is for no output, as before a start's first step and after a stop, and the second for
        the outputs that allow a stop. Each other spans two outputs: one that is whole ramps above
        the least, and the nearest that is whole ramps above none.
        """
        if self.max_mw <= 2 * self.ramp_mw:
            return [self.unit_heat(mw) for mw in (0, 0, self.max_mw, self.max_mw)]
        steps = rows - 2 - (len(self.points) - 1) // 2  # a curve's points take memory too
        outputs, mw = [0, 0, 0, 0, 0, self.ramp_mw], self.min_mw
        while mw < self.max_mw:
            apart_mw = self.ramp_mw
            if steps < 5:  # too few rows are left: the high outputs, which are rare, go without
                apart_mw = max(apart_mw, (self.max_mw - mw) // steps + 1)
            steps -= 1
            edge_mw = mw
            mw = self.max_mw if mw + apart_mw * 5 // 4 > self.max_mw else mw + apart_mw
            whole_mw = min(_ratio(mw, self.ramp_mw) * self.ramp_mw, self.max_mw)
            outputs += [max(self.ramp_mw, (edge_mw + mw) // 2)] + sorted((mw, whole_mw))
        return [self.unit_heat(mw) for mw in outputs + [self.max_mw]]

    def curve(self, plant: Plant) -> "tuple[list[int], int, int, int]":
        """The rows that `lay_out_costs` reads, the burner's gas per heat, their scale, and a heat.

        The first row spreads the cost of the least output over that heat. A running unit
        is credited with the standby power that it saves.
        """
        standby_mw = round(plant.standby_kw * 1000) * 1000
        least_mw, fuel_mw, heat_mw = self.points[0]
        spread_mw = max(1, heat_mw, standby_mw * self.points[-1][2] // self.max_mw)
        spread_mw = min(spread_mw, 128 * self.band_mw)
        spans = [(least_mw + standby_mw, fuel_mw, spread_mw)]
        for a, b in zip(self.points, self.points[1:]):
            spans.append((b[0] - a[0], b[1] - a[1], max(1, b[2] - a[2])))
        spans.append((0, 1_000_000, _micro(plant.burner_eta)))
        bits = 14
        while any(max(el, abs(fuel)) << bits >= heat << 14 for el, fuel, heat in spans):
            bits -= 1
        rows = []
        for i, (el_mw, fuel_mw, heat_mw) in enumerate(spans[:-1]):
            to_mw, to_heat = self.heats[i + 1]
            rows += [_ratio(to_mw + standby_mw, 1000), to_heat]
            rows += [_ratio(fuel_mw << bits, heat_mw) + (1 << 14), _ratio(el_mw << bits, heat_mw)]
            rows.append(factor((to_heat - self.heats[i][1]) * 1000, max(1, el_mw)))
        return rows, _ratio(spans[-1][1] << bits, spans[-1][2]), bits, self.heat(spread_mw)
