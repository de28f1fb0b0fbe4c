"""What a choice costs and how it is scored, which is the same for all labels that take it."""

from solver_core.planner.native import along, const, micropython, ptr16, ptr32

# From workspace.py.
_BIAS = const(1 << 29)
_TOP = const(1 << 20)
_FAR = const(1 << 27)
_WORST = const(0x3FFFFFFF)
_APART = const(1 << 21)
_FREE_OFF = const(0)
_FIRST_ON = const(1)
_FREE_ON = const(2)
_HEAT_FIRST = const(8)
_LOSS = const(13)
_LOSS_SHIFT = const(15)
_CELL_BITS = const(35)
_NODES = const(36)
_FALLING = const(44)
_EDGES = const(49)
_RECORDS = const(50)
_STRIDE = const(51)
_BASES = const(52)
_TABLES = const(53)
_READY = const(54)
_CACHE = const(55)
_STEPS = const(63)
_NOW = const(75)
_CHOICES = const(147)
_ORDER = const(435)
_DEMAND = const(0)
_START = const(2)
_STOP = const(3)
_MOST = const(4)
_LEAST = const(5)
_LEAST_COST = const(6)
_PIECES = const(7)
_OFF_LAG = const(1)
_ON_LAG = const(2)
_SLOT = const(5)
_RUSH = const(7)
_NOTES = const(8)
_LEVEL = const(0)
_STATE = const(2)
_PHASE_MASK = const(511)
_NEXT_STATE = const(0)
_BOX_LOW = const(1)
_BOX_HIGH = const(2)
_WANTED = const(3)
_FIRST_STORY = const(4)
_TOLL = const(5)
_CEILING = const(6)
_PIECE = const(7)
_ZERO_SPOT = const(8)
_TABLE_BASE = const(9)
_DRAWN = const(10)
_WAIT = const(11)
_CHOICE_SIZE = const(12)

_RUSH_SLACK = const(0x8000)


@micropython.viper
def price_choices(w: ptr32, h: ptr16, end: int) -> int:
    """Fill in the rest of each choice that `branch` has listed before `end`."""
    t = w[_NOW]
    last = w[_STEPS] - 1
    step = w[_RECORDS] + t * w[_STRIDE]
    free_off = w[_FREE_OFF]
    first_on = w[_FIRST_ON]
    family = (t % 31 + 1) << 17  # of a label that starts or stops now
    for choice in range(_CHOICES, end, _CHOICE_SIZE):
        parent = w[_ORDER + ((w[choice + _FIRST_STORY] >> 3) & 63)]
        was_off = w[parent + _STATE] & _PHASE_MASK <= free_off
        phase = w[choice + _NEXT_STATE] & _PHASE_MASK
        low = w[choice + _BOX_LOW]
        high = w[choice + _BOX_HIGH]
        toll = _BIAS
        ceiling = _TOP - (t >> 1)
        ahead = t  # where the phase has no choice for some steps, it is scored after them
        lag = _ON_LAG
        if phase <= free_off:
            ahead += free_off - phase
            table = ahead
            lag = _OFF_LAG
            if not was_off:
                toll = w[step + _STOP]
                w[choice + _FIRST_STORY] |= family
        elif phase < first_on:
            w[choice + _FIRST_STORY] |= 1 << 1
            ahead += first_on - 1 - phase
            table = w[_READY] + ahead
            if w[parent + _LEVEL] - _BIAS > ceiling:  # starting up makes a hot tank no hotter
                ceiling = w[parent + _LEVEL] - _BIAS
        else:
            w[choice + _FIRST_STORY] |= 2 << 1
            table = w[_CACHE] + h[t * _NOTES + _SLOT]
            edge = w[_EDGES] + 3
            while low + high > w[edge] * 2 or w[edge] == 0:
                edge += 3
                table += 1
            if was_off:
                table = w[_READY] + t
            toll = w[step + _LEAST_COST]
            heat = w[step + _LEAST]
            at = step + _PIECES
            while heat < low:
                length = (w[at] if w[at] < low else low) - heat
                slope = (w[at + 1] - _BIAS) >> 4
                toll += ((length >> 13) * slope + (((length & 8191) * slope) >> 13)) >> 3
                heat += length
                at += 2 if heat == w[at] else 0
            w[choice + _PIECE] = at
        if phase > free_off:
            if was_off:
                toll += w[step + _START] - _BIAS
                w[choice + _FIRST_STORY] |= family
            if phase < w[_FREE_ON] or high > w[_HEAT_FIRST]:
                ceiling = int(highest_level(w, phase, high, ceiling))
        w[choice + _TOLL] = toll
        w[choice + _CEILING] = ceiling + _BIAS

        wanted = _WORST  # a box that only heads up is of no use where neither step wants much heat
        if w[choice + _WANTED] and t < last:
            wanted = (h[t * _NOTES + _NOTES + _RUSH] << 7) + w[step + w[_STRIDE] + _DEMAND]
            now = (h[t * _NOTES + _RUSH] << 7) + low + _BIAS
            wanted = (wanted if wanted > now else now) - w[_HEAT_FIRST] + _RUSH_SLACK
        w[choice + _WANTED] = wanted

        if ahead >= last and phase < first_on:
            ahead = last
            table = last
        drawn = 0
        apart = 0
        if table != t:
            for at in range(t + 1, ahead + 1):
                if drawn < _FAR >> 2 and drawn > -_FAR >> 2:
                    drawn += w[w[_RECORDS] + at * w[_STRIDE] + _DEMAND] - _BIAS
            apart = w[w[_BASES] + table] - w[w[_BASES] + t]
            apart = _APART if apart > _APART else -_APART if apart < -_APART else apart
        first_node = w[_TABLES] + table * w[_NODES]
        w[choice + _ZERO_SPOT] = ((first_node << w[_CELL_BITS]) + h[ahead * _NOTES + lag]) << 2
        w[choice + _TABLE_BASE] = (apart << 4) + _BIAS
        w[choice + _DRAWN] = drawn + _BIAS
        w[choice + _WAIT] = ahead - t
    return 0


@micropython.viper
def highest_level(w: ptr32, phase: int, heat: int, highest: int) -> int:
    """The highest level up to `highest` after this step, from which the unit can stop in time."""
    loss = w[_LOSS]
    phase -= w[_NOW]
    # Without losses one try tells how much lower to begin. With them it takes a few.
    for _ in range(16):
        level = highest
        least = heat
        over = 0
        t = w[_NOW] + 1
        while t < w[_STEPS] and (phase + t <= w[_FREE_ON] or least > w[_HEAT_FIRST]):
            step = w[_RECORDS] + t * w[_STRIDE]
            if phase + t >= w[_FIRST_ON]:
                if w[step + _MOST] < w[step + _LEAST]:
                    break
                if least > w[_HEAT_FIRST]:
                    least = int(along(w, _FALLING, least))
                else:
                    least = w[step + _LEAST]
            lost = ((level >> 13) * loss + (((level & 8191) * loss) >> 13)) >> w[_LOSS_SHIFT]
            level += least - (w[step + _DEMAND] - _BIAS) - ((lost + 1) >> 1)
            if least and level - _TOP + (t >> 1) > over:
                over = level - _TOP + (t >> 1)
            if level > _FAR or level < -_FAR:
                break
            t += 1
        highest -= over
        if over == 0 or loss == 0:
            return highest
        if highest < -_FAR:
            break
        highest -= 8
    return -_FAR
