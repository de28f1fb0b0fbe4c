"""The simulated home: its clock, its demand, its plant and its true meters."""

from solver_core.forecaster import UNKNOWN
from solver_core.horizon import PRICE_SCALE, ints
from solver_core.house import House
from solver_core.plant import STEP_S, Plant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.control.signals import Outputs, Readings
    from firmware.store.series_file import SeriesFile

# Tenths of a kW for each hour of a UTC day, where no demand has been uploaded.
_EL = b"\2\2\2\2\2\3\6\7\4\3\3\5\5\3\3\4\7\12\11\7\6\5\3\2"
_HEAT = b"\10\10\10\10\12\36\50\36\24\16\14\14\14\14\16\22\32\40\40\36\30\22\14\10"


class Home(House):
    """Its demand is what the gateway has stored for the step, or else an ordinary day's."""

    def __init__(self, time: int, mixed: bool = True) -> None:
        self.plant = Plant()
        if mixed:
            super().__init__(self.plant)
        self.time = time
        self.el_kw = self.heat_kw = self.pv_kw = 0.0
        self.draw_kw = 0.0  # heat beyond all forecasts
        self.cost = self.unmet_kwh = 0.0
        self.outdoor_c: float | None = None
        self._prices: Any = (0, 0, 0)
        self.step: int | None = None

    def look_up(self, series: "SeriesFile") -> None:
        """Take the demand and prices of the present step."""
        step = self.step = self.time // STEP_S
        hour, found, value = step // 4 % 24, [], ints(1)
        for name, usual in zip(
            "el heat pv outdoor buy sell gas".split(),
            (_EL[hour] * 100, _HEAT[hour] * 100, 0, UNKNOWN, 0, 0, 0),
        ):
            series.read(name, step, value, 1)
            found.append(usual if value[0] == UNKNOWN else value[0])
        self.el_kw, self.heat_kw, self.pv_kw = (w / 1000 for w in found[:3])
        self.outdoor_c = None if found[3] == UNKNOWN else found[3] / 1000
        self._prices = found[4:]

    def read(self, readings: "Readings") -> None:
        """This home's tank sensor is exact, and it has a heat meter too."""
        self.load_kw = self.el_kw - self.pv_kw
        self.measure(readings, self.pv_kw)
        readings.tank_c, readings.heat_kw = self.tank_c, self.heat_kw + self.draw_kw

    def live(self, seconds: int, out: "Outputs") -> None:
        """Let time pass within one step."""
        heat_kw = self.heat_kw + self.draw_kw
        self.load_kw = self.el_kw - self.pv_kw
        asked = out.chp_run, out.chp_kw, out.burner_kw, out.released, out.burner_released
        self.advance(seconds, heat_kw, *asked)
        buy, sell, gas = self._prices
        net_kw = self.load_kw + self.flicker_kw + self.standby_kw - self.chp_kw
        per_hour = gas * self.gas_kw + (buy if net_kw > 0 else sell) * net_kw
        self.cost += per_hour * seconds / 3600 / PRICE_SCALE
        self.unmet_kwh += self.unmet_kw * seconds / 3600
        self.time += seconds
