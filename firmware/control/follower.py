"""Carries out a plan's first step against the load and the heat draw that really come."""

from math import exp

from firmware.control import signals
from firmware.control.meter import Meter
from firmware.control.supervisor import Wish
from solver_core.horizon import Horizon, Plan
from solver_core.plant import STEP_S, Plant
from solver_core.state import OFF, ON, State

_DRIFT_SHARE = 0.25  # of the band: a tank this far from the plan gets a new plan
_UNCERTAIN_SHARE = 0.05  # of the band, per hour of the heat forecast's error
_HYSTERESIS_K = 0.5  # the shortest burn adds more, and all of it is room that the unit loses

# These were fitted together, by CMA-ES, to the bill and the starts of the Belgian house in
# docs/results.md, and rounded. The Dutch house there shows how well they carry over.
_VALUE_SLOPE = 0.4  # from an empty tank to a full one, heat loses this share of the burner's cost
_LEAD = 0.5  # of the ramp towards a planned peak, done before its step begins
# Room kept free, as hours of the heat forecast's error, and at most as a share of the band;
# and the hours in which output eases off towards that room.
_STAY_ON_H = 4.0
_STAY_ON_SHARE = 0.33
_STAY_ON_SETTLE_H = 0.37
_OWN_USE_H = 3.0
_OWN_USE_SHARE = 0.75
_OWN_USE_SETTLE_H = 0.68
# What export must gain on a kWh of heat, as a share of the burner's cost: before it takes any
# room from an uncertain house, and before it may take all the room that is kept for own use.
_EXPORT_GAIN = 0.12
_FULL_EXPORT_GAIN = 0.36
# A start needs this many times the room for staying on, less these hours of the last quarter
# hour's draw and of the coming hour's.
_START_SPARES = 2.3
_START_LAST_H = 1.1
_START_COMING_H = 0.7
# The draw to expect, from that now, in the last quarter hour and in the coming hour. The weights
# add up to more than 1, since a tank that is being drawn on can spare some of its room.
_DRAW_WEIGHTS = 0.3, 0.6, 0.45
# Where export is worth as much as own use: the share of the room for staying on that is given up,
# and the heat to keep, in hours of the error. Both were chosen on the house of Houwing et al.
_EXPORTER_YIELDS = 0.8
_EXPORTER_KEEPS_H = 1.2


def marginal_cost(plant: Plant, gas: int, heat_value: float) -> float:
    """What one more kWh of electricity costs once its heat is credited, in price units."""
    low, high = plant.curve[0], plant.curve[-1]
    if low is high:
        low = (0.0, 0.0, 0.0)
    return (gas * (high[1] - low[1]) - heat_value * (high[2] - low[2])) / (high[0] - low[0])


def reason_for(plant: Plant, kw: float, load_kw: float, cost: float, buy: int, sell: int) -> int:
    """Why a plan runs the unit at `kw`."""
    if plant.modulation == "load":  # it gives what the house takes, whatever `kw` asks
        kw = min(kw, max(load_kw, plant.el_min_kw))
    if kw > max(load_kw, plant.el_min_kw) + 0.05:
        return signals.EXPORT
    return signals.OWN_USE if cost <= buy and load_kw > kw / 2 else signals.STAY_ON


class Follower:
    """Keeps what it needs of a plan, since the planner overwrites its own."""

    def __init__(self, plant: Plant, meter: Meter, follow_load: bool) -> None:
        self._plant = plant
        self._meter = meter
        self._follow_load = follow_load
        self._band_kwh = (plant.max_c - plant.min_c) * plant.kwh_per_k
        self._heat_per_el = plant.curve[-1][2] / plant.curve[-1][0]
        self.step: int | None = None
        self.chp_kw = self.burner_kw = 0.0

    def adopt(self, step: int, plan: Plan, h: Horizon, state: State, error_kw: float) -> None:
        """`error_kw` is the usual error of a step's heat forecast."""
        plant, meter = self._plant, self._meter
        self.step = step
        self._mode, self._next_mode, self._fresh = plan.mode[0], plan.mode[1], True
        kw, self._next_kw = plan.chp_kw(0), plan.chp_kw(1)
        self.chp_kw, self.burner_kw = kw, plan.burner_kw(0)
        self._from_c, self._to_c = state.tank_c, plan.tank_c(0)
        self.heats_ahead = bool(self.burner_kw) and (
            max(h.gas[:8]) > h.gas[0] or max(h.heat_w[:8]) > plant.burner_max_kw * 1000
        )
        if self.burner_kw and not self.heats_ahead:
            # Burning early costs a plan nothing, but takes room that the unit may need.
            # The reserve for forecast errors is not worth gas; a larger one is for hygiene.
            reserve_kwh = h.reserve_wh[0] / 1000
            extra_k = reserve_kwh / plant.kwh_per_k + 1 if reserve_kwh > self._band_kwh / 5 else 0
            self._to_c = min(self._to_c, plant.min_c + extra_k)
        self._from_s, self._burnt = meter.seconds, meter.burner
        self._buy, self._sell = h.buy[0], h.sell[0]
        self._net_kw, self._heat_kw = (h.el_w[0] - h.pv_w[0]) / 1000, h.heat_w[0] / 1000
        burner_cost = h.gas[0] / plant.burner_eta
        self._slope = _VALUE_SLOPE * max(abs(burner_cost), 1000) / self._band_kwh
        self._least_cost = marginal_cost(plant, h.gas[0], burner_cost)
        self._set_margins(h, error_kw, max(abs(burner_cost), 1000))
        # A stop can wait and a start takes long: if the draw is uncertain, run on while it pays.
        el_kw, fuel_kw, heat_kw = plant.curve[0]
        gain = self._sell * el_kw + (self._buy - self._sell) * min(max(self._net_kw, 0), el_kw)
        pays = gain + burner_cost * heat_kw > h.gas[0] * fuel_kw
        self._stays_on = pays and error_kw > _UNCERTAIN_SHARE * self._band_kwh
        # Where the plan's output is not at a limit, its last kWh costs just what it earns.
        cost = marginal_cost(plant, h.gas[0], plan.heat_value)
        spikes_kw = h.el_w[0] * h.spiky_percent / 1e5 + 0.005
        short = exp(-min(20, max(0, (kw - self._net_kw) / spikes_kw + 1)))
        earns = self._sell + (self._buy - self._sell) * short
        low_kw, high_kw = state.output_range_kw(plant)
        if kw > low_kw + 0.01:
            cost = min(cost, earns)
        self._cost = max(cost, earns) if kw < high_kw - 0.01 else cost

    def carry_over(self) -> None:
        """Go on with the plan's second step. Starts and stops wait for the next plan."""
        self._fresh = False
        self._mode, self.chp_kw, self.burner_kw = self._next_mode, self._next_kw, 0.0
        self._from_c, self._from_s = self._to_c, 0

    def drifted(self, tank_c: float) -> bool:
        return abs(self._ahead_kwh(tank_c)) > _DRIFT_SHARE * self._band_kwh

    def steer(self, wish: Wish, tank_c: float, running: bool) -> int:
        """Fill in the wish, and return the reason for running."""
        plant, meter = self._plant, self._meter
        room_kwh = (plant.max_c - tank_c) * plant.kwh_per_k
        # A start into a tank that is nearly full bets on a draw that may not come.
        drawn_kwh = _START_LAST_H * meter.mean_draw_kw + _START_COMING_H * self._coming_kw
        fits = room_kwh + drawn_kwh > _START_SPARES * self._spare_kwh
        wish.run = self._mode != OFF and (running or fits)
        if not self._fresh:
            wish.run = running
        wish.low_c, wish.high_c = plant.min_c, plant.min_c + _HYSTERESIS_K
        kw, net_kw = self.chp_kw, self._net_kw
        if self._follow_load and meter.net_kw is not None:
            net_kw = meter.net_kw
        if running and self._mode == OFF and self._stays_on:
            wish.run = True
            kw = self._within_tank(net_kw, net_kw, room_kwh)
        elif self._follow_load and self._mode == ON:
            kw = self._best_kw(tank_c, net_kw, wish.left_s)
            kw = self._within_tank(kw, net_kw, room_kwh)
        wish.chp_kw = kw
        if self.burner_kw:
            # No more than was planned, and no more than the tank still lacks.
            planned_s = meter.seconds - self._from_s + wish.left_s
            planned_kwh = (self.burner_kw * planned_s - meter.burner + self._burnt) / 3600
            drain_kwh = (meter.draw_kw - plant.heat_kw(kw)) * wish.left_s / 3600
            wish.burner_kwh = min(planned_kwh, (self._to_c - tank_c) * plant.kwh_per_k + drain_kwh)
        return reason_for(plant, kw, net_kw, self._cost, self._buy, self._sell)

    def _set_margins(self, h: Horizon, error_kw: float, burner_cost: float) -> None:
        """How far to depart from a plan that takes its forecasts for certain."""
        self._coming_kw = sum(h.heat_w[:4]) / 4000
        heat_cost = self._heat_per_el * burner_cost  # of a kWh of electricity
        gain = max(0, self._sell - self._least_cost) / heat_cost
        self._own_kwh = min(_OWN_USE_H * error_kw, _OWN_USE_SHARE * self._band_kwh)
        self._own_kwh *= max(0, 1 - gain / _FULL_EXPORT_GAIN)
        # The nearer export comes to own use, the less it pays to keep room for later use, and
        # the more it pays to keep heat, so that the burner stays off.
        worth = (self._sell - self._least_cost) / max(1, max(h.buy[:8]) - self._least_cost)
        worth = min(1, max(0, 2 * worth - 0.4))
        self._spare_kwh = min(_STAY_ON_H * error_kw, _STAY_ON_SHARE * self._band_kwh)
        self._spare_kwh *= 1 - _EXPORTER_YIELDS * worth
        self._kept_kwh = worth * min(_EXPORTER_KEEPS_H * error_kw, self._band_kwh / 2)
        doubt = min(1, error_kw / (3 * _UNCERTAIN_SHARE * self._band_kwh))
        self._export_toll = _EXPORT_GAIN * doubt * heat_cost * (1 - worth)

    def _ahead_kwh(self, tank_c: float) -> float:
        """How much more the tank holds than the plan expects by now."""
        plant, meter = self._plant, self._meter
        gain_kw = plant.heat_kw(self.chp_kw) - self._heat_kw - plant.loss_kw(tank_c)
        gain_kwh = gain_kw * (meter.seconds - self._from_s) / 3600
        if self.burner_kw:
            gain_kwh += (meter.burner - self._burnt) / 3600
        return (tank_c - self._from_c) * plant.kwh_per_k - gain_kwh

    def _best_kw(self, tank_c: float, net_kw: float, left_s: int) -> float:
        """The output at which one more kWh costs what it earns.

        Its cost is the plan's, and rises with the heat that the tank will hold beyond the plan.
        So the unit follows the load between two outputs: below one it pays to export, and above
        the other to import.
        """
        plant, planned_kw = self._plant, self.chp_kw
        kwh_per_kw = self._heat_per_el * (left_s + 120) / 3600
        level_kw = planned_kw - self._ahead_kwh(tank_c) / kwh_per_kw
        kw_per_price = 1 / (self._heat_per_el * self._slope * kwh_per_kw)
        low_kw = level_kw + (self._sell - self._export_toll - self._cost) * kw_per_price
        high_kw = level_kw + (self._buy - self._cost) * kw_per_price
        # However cold the tank, heat is never worth more than the burner's.
        if self._least_cost > self._sell:
            low_kw = min(low_kw, planned_kw)
        if self._least_cost > self._buy:
            high_kw = min(high_kw, planned_kw)
        kw = min(max(net_kw, low_kw), high_kw) if self._sell <= self._buy else planned_kw
        # A plan jumps between steps and the unit ramps, so it sets off for a peak in good time.
        rise_s = (self._next_kw - kw) / plant.ramp_kw * STEP_S
        if self._next_kw > plant.el_max_kw / 3 and left_s < _LEAD * rise_s:
            return self._next_kw
        return kw

    def _within_tank(self, kw: float, net_kw: float, room_kwh: float) -> float:
        """Export only into a tank with room for own use, and leave room to stay on."""
        plant, meter = self._plant, self._meter
        now, last, coming = _DRAW_WEIGHTS
        draw_kw = now * meter.draw_kw + last * meter.mean_draw_kw + coming * self._coming_kw
        if kw > net_kw:
            fits_kw = draw_kw + (room_kwh - self._own_kwh) / _OWN_USE_SETTLE_H
            kw = max(net_kw, min(kw, plant.chp_kw_for_heat(fits_kw)))
        fits_kw = draw_kw + (room_kwh - self._spare_kwh) / _STAY_ON_SETTLE_H
        kw = min(kw, plant.chp_kw_for_heat(fits_kw))
        if self._least_cost < self._sell:  # cheaper than the burner, so keep the burner off
            above_kwh = self._band_kwh - room_kwh - self._kept_kwh
            kw = max(kw, plant.chp_kw_for_heat(meter.draw_kw - above_kwh * 5))
        return kw
