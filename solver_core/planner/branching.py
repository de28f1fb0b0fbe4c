"""The choices that the unit has in one step: a state, and when it runs, a box of outputs.

Phases count the steps in a mode: first those off, then those starting, then those on. The last
of off and the last of on are free to switch. Within a box the step's cost is convex, and any
output from it is within the ramp of any output from the box before.
"""

from solver_core.planner.native import along, const, micropython, ptr16, ptr32

# From workspace.py.
_FREE_OFF = const(0)
_FIRST_ON = const(1)
_FREE_ON = const(2)
_STARTUP_STEPS = const(3)
_MAX_UP_STEPS = const(4)
_RAMP_STEPS = const(5)
_HEAT_MIN = const(6)
_HEAT_MAX = const(7)
_HEAT_FIRST = const(8)
_HEAT_LAST = const(9)
_HEAT_SECOND = const(10)
_RAMP_MW = const(19)
_RISING = const(43)
_FALLING = const(44)
_TO_HEAT = const(45)
_RECORDS = const(50)
_STRIDE = const(51)
_STEPS = const(63)
_COUNTED = const(70)
_NOW = const(75)
_MOST = const(4)
_LEAST = const(5)
_PIECES = const(7)
_MAY_START = const(4)
_NOTES = const(8)
_PHASE_MASK = const(511)
_NOT_DUE = const(255)
_NEXT_STATE = const(0)
_BOX_LOW = const(1)
_BOX_HIGH = const(2)
_WANTED = const(3)
_CHOICE_SIZE = const(12)
_MOST_CHOICES = const(16)


@micropython.viper
def branch(w: ptr32, h: ptr16, state: int, low: int, high: int, choice: int) -> int:
    """List from `choice` on what may follow `state` and its box, coolest first; return the end."""
    t = w[_NOW]
    step = w[_RECORDS] + t * w[_STRIDE]
    least = w[step + _LEAST]
    most = w[step + _MOST]
    heat_first = w[_HEAT_FIRST]
    heat_last = w[_HEAT_LAST]
    phase = state & _PHASE_MASK
    due = (state >> 9) & 255
    full = choice + _MOST_CHOICES * _CHOICE_SIZE
    w[choice + _BOX_LOW] = 0
    w[choice + _BOX_HIGH] = 0
    w[choice + _WANTED] = 0
    if phase <= w[_FREE_OFF]:
        w[choice + _NEXT_STATE] = state + (1 if phase < w[_FREE_OFF] else 0)
        choice += _CHOICE_SIZE
        if phase < w[_FREE_OFF] or state >> 17 >= h[t * _NOTES + _MAY_START]:
            return choice
        due = t + w[_STARTUP_STEPS] + w[_MAX_UP_STEPS]
        due = due if due < w[_STEPS] else _NOT_DUE
        state += w[_COUNTED] + ((due - _NOT_DUE) << 9)
    elif phase + 1 >= w[_FIRST_ON]:
        must_stop = most < least or t >= due
        if must_stop or (phase == w[_FREE_ON] and high <= heat_first):
            w[choice + _NEXT_STATE] = state - phase | _NOT_DUE << 9
            choice += _CHOICE_SIZE
            if must_stop:
                return choice
    if phase < w[_FREE_ON]:
        state += 1
    kinds = 1 if heat_first == w[_HEAT_MAX] else 2 if heat_last < heat_first else 9
    if phase + 1 < w[_FIRST_ON]:
        least = 0
        most = 0
        kinds = 1
    else:
        if due < w[_STEPS] and due - t < w[_RAMP_STEPS]:  # it must have ramped down by then
            reach = int(along(w, _TO_HEAT, (due - t) * w[_RAMP_MW]))
            most = reach if reach < most else most
        if low < heat_last:
            reach = w[_HEAT_SECOND] if low else heat_first
            if low > w[_HEAT_MIN]:
                reach = int(along(w, _RISING, low))
            most = reach if reach < most else most
        if high > heat_first:
            reach = int(along(w, _FALLING, high)) if high < w[_HEAT_MAX] else heat_last
            least = reach if reach > least else least
            least = least if least < w[step + _MOST] else w[step + _MOST]
        most = most if most > least else least

    # Head down or head up. Where the ramp is slow, also hold in the lower or the upper half, or
    # give one output: that from which whole ramps lead to the house's load now, in one step or in
    # two (4 to 6), or to a stop (7 and 8).
    for kind in range(kinds):
        low = least
        high = most
        if kind == 0:
            high = heat_first
        elif most <= heat_first and (kind > 1 or heat_last <= least):
            continue
        elif kind == 1:
            low = heat_last
        elif kind == 2:
            high = int(along(w, _RISING, least))
        elif kind == 3:
            low = int(along(w, _FALLING, most))
        else:
            if kind > 6:
                low = (least // heat_first + kind - 6) * heat_first
            elif t + kind - 4 < w[_STEPS]:
                low = w[step + (kind - 4) * w[_STRIDE] + _PIECES] - (kind - 4) * heat_first
            if low <= least or low >= most:
                continue
            high = low
        if kind == 2 and high <= heat_first or kind == 3 and low <= least:
            continue
        low = least if low < least else most if low > most else low
        high = low if high < low else most if high > most else high
        at = step + _LEAST
        while choice < full:  # a box for each convex stretch
            while w[at] < high and (w[at] <= low or w[at + 3] >= w[at + 1]):
                at += 2
            w[choice + _NEXT_STATE] = state
            w[choice + _BOX_LOW] = low
            low = w[at]
            w[choice + _BOX_HIGH] = low if low < high else high
            w[choice + _WANTED] = kind if kinds == 2 else 0
            choice += _CHOICE_SIZE
            if low >= high:
                break
    return choice
