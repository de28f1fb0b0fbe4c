"""Narrows each step's outputs, for an export limit and for a unit that follows the load."""

from solver_core.horizon import Horizon
from solver_core.planner.native import along, const, micropython, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from solver_core.planner import Planner

# From workspace.py.
_BIAS = const(1 << 29)
_MASK = const(0x3FFFFFFF)
_FAR = const(1 << 27)
_FIRST_ON = const(1)
_FREE_ON = const(2)
_STARTUP_STEPS = const(3)
_MIN_MW = const(17)
_MAX_MW = const(18)
_RAMP_MW = const(19)
_TO_HEAT = const(45)
_RECORDS = const(50)
_STRIDE = const(51)
_SCRATCH = const(59)
_STEPS = const(63)
_MOST = const(4)
_LEAST = const(5)
_LEAST_COST = const(6)
_MAY_START = const(4)
_NOTES = const(8)


def narrow_steps(planner: "Planner", horizon: Horizon, before_mw: int) -> int:
    """Narrow the records. Return the output before, cut to what can ramp down in time."""
    _find_limits(planner, horizon)
    planner.call(narrow, int(planner.plant.modulation == "load"))
    return min(before_mw, planner.w[planner.w[_SCRATCH]] + planner.w[_RAMP_MW])


def hold_outputs(planner: "Planner", horizon: Horizon) -> None:
    """Rounding may not break a limit, so the plan's outputs are held to them in their own unit."""
    _find_limits(planner, horizon)
    plan, w, follows = planner.result, planner.w, planner.plant.modulation == "load"
    most_mw = w[_MAX_MW]
    for t in range(horizon.steps):
        most_mw = min(most_mw + w[_RAMP_MW], w[w[_SCRATCH] + t])
        if plan.chp_mw[t] > most_mw or (follows and plan.mode[t] == 2):
            plan.chp_mw[t] = most_mw


def _find_limits(planner: "Planner", horizon: Horizon) -> None:
    export_w, follows = (
        round(planner.plant.export_max_kw * 1000),
        planner.plant.modulation == "load",
    )
    planner.native(highest_outputs)(
        planner.arrays[0], horizon.el_w, horizon.pv_w, export_w, int(follows)
    )


@micropython.viper
def highest_outputs(w: ptr32, el_w: ptr32, pv_w: ptr32, export_w: int, follows: int) -> int:
    """Put each step's highest output at _SCRATCH, in mW. It is 0 where the unit may not run."""
    most = w[_MAX_MW]
    t = w[_STEPS]
    while t > 0:
        t -= 1
        most = most + w[_RAMP_MW] if most + w[_RAMP_MW] < w[_MAX_MW] else w[_MAX_MW]
        load_w = ((el_w[t] + _BIAS) & _MASK) - ((pv_w[t] + _BIAS) & _MASK)
        room_w = load_w + export_w if load_w + export_w > 0 else 0
        if room_w < 100_000 and room_w * 1000 < most:
            most = room_w * 1000
        if follows and load_w < 100_000 and load_w * 1000 < most:
            most = load_w * 1000
        if most < w[_MIN_MW]:
            most = w[_MIN_MW] if room_w >= (w[_MIN_MW] + 990) // 1000 else 0
        w[w[_SCRATCH] + t] = most
    return 0


@micropython.viper
def narrow(w: ptr32, h: ptr16, follows: int) -> int:
    """Cut each step's pieces to its outputs, and bar the starts whose shortest run does not fit."""
    barred = _FAR  # the next step in which the unit may not run
    t = w[_STEPS]
    while t > 0:
        t -= 1
        step = w[_RECORDS] + t * w[_STRIDE]
        most = int(along(w, _TO_HEAT, w[w[_SCRATCH] + t]))
        if w[w[_SCRATCH] + t] < w[_MIN_MW]:
            barred = t
            most = 0
            w[step + _LEAST] |= 1
        else:
            at = step + _LEAST
            cost = w[step + _LEAST_COST]
            while w[at] < most:
                at += 2
                w[at] = w[at] if w[at] < most else most
                length = w[at] - w[at - 2]
                slope = (w[at + 1] - _BIAS) >> 4
                cost += ((length >> 13) * slope + (((length & 8191) * slope) >> 13)) >> 3
            if follows:
                w[step + _LEAST] = most
                w[step + _LEAST_COST] = cost
        w[step + _MOST] = most
        if t >= w[_STARTUP_STEPS] and barred - t <= w[_FREE_ON] - w[_FIRST_ON]:
            h[(t - w[_STARTUP_STEPS]) * _NOTES + _MAY_START] = 0
    return 0
