"""Turns the planner's heats and levels into outputs and temperatures."""

from solver_core.planner.native import along, const, micropython, ptr8, ptr32, scale

# From workspace.py.
_BIAS = const(1 << 29)
_TOP = const(1 << 20)
_MIN_MW = const(17)
_MAX_MW = const(18)
_RAMP_MW = const(19)
_BURNER_MIN_W = const(21)
_BURNER_MAX_W = const(22)
_MIN_MC = const(26)
_TO_SIXTEENTH_W = const(28)
_TO_MC = const(29)
_TO_HEAT = const(45)
_TO_MW = const(46)
_STEPS = const(63)


@micropython.viper
def write_plan(
    w: ptr32, chp_mw: ptr32, burner_w: ptr32, tank_mc: ptr32, modes: ptr8, before_mw: int
) -> int:
    """Convert the three arrays in place; return the breach in thousandths of a kelvin.

    Rounding may not break a rule, so outputs are held to their limits here, in their own units.
    """
    ramp_mw = w[_RAMP_MW]
    breach_mc = 0
    missing = 0  # heat that a long ramp's rounding has promised in vain
    owed = 0  # the burner's rounding is carried, or it would add up in the tank
    for t in range(w[_STEPS]):
        output = 0
        if modes[t] == 2:
            output = int(along(w, _TO_MW, chp_mw[t]))
            if output > before_mw + ramp_mw:
                output = before_mw + ramp_mw
                missing += chp_mw[t] - int(along(w, _TO_HEAT, output))
            elif output < before_mw - ramp_mw:
                output = before_mw - ramp_mw
            output = (
                w[_MIN_MW] if output < w[_MIN_MW] else w[_MAX_MW] if output > w[_MAX_MW] else output
            )
        chp_mw[t] = output
        before_mw = output
        if burner_w[t] > 0:
            owed += int(scale(burner_w[t], w[_TO_SIXTEENTH_W]))
            output = (owed + 8) >> 4
            if output < w[_BURNER_MIN_W]:
                output = w[_BURNER_MIN_W]
            elif output > w[_BURNER_MAX_W]:
                output = w[_BURNER_MAX_W]
            owed -= output << 4
            burner_w[t] = output
        level = tank_mc[t] - _BIAS - missing
        away_mc = int(scale(level if level > 0 else -level, w[_TO_MC]))
        tank_mc[t] = w[_MIN_MC] + (away_mc if level > 0 else -away_mc)
        if level > _TOP:
            away_mc = int(scale(level - _TOP, w[_TO_MC]))
        if (level < 0 or level > _TOP) and away_mc > 2 and breach_mc < _BIAS:
            breach_mc += away_mc
    t = w[_STEPS] - 1
    while t > 0:  # before a stop, the ramp binds from the other side
        t -= 1
        if chp_mw[t] > chp_mw[t + 1] + ramp_mw:
            chp_mw[t] = chp_mw[t + 1] + ramp_mw
    return breach_mc
