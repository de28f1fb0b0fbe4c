"""The best outputs within given boxes, once it is settled when the unit and the burner run.

The cost to go is then a convex broken line over the tank's level, and a step back merges its
cost pieces into that line exactly.
"""

from solver_core.planner.native import along, const, micropython, ptr8, ptr16, ptr32

# From workspace.py.
_BIAS = const(1 << 29)
_TOP = const(1 << 20)
_FAR = const(1 << 27)
_LINE_ROOM = const(192)
_HEAT_MIN = const(6)
_HEAT_MAX = const(7)
_HEAT_FIRST = const(8)
_HEAT_LAST = const(9)
_HEAT_SECOND = const(10)
_BURNER_MIN = const(11)
_BURNER_MAX = const(12)
_LOSS = const(13)
_GAIN = const(14)
_LOSS_SHIFT = const(15)
_RISING = const(43)
_FALLING = const(44)
_RECORDS = const(50)
_STRIDE = const(51)
_SCRATCH = const(59)
_TARGETS = const(60)
_STEPS = const(63)
_FIRST_LEVEL = const(64)
_FIRST_HEAT = const(66)
_END_SLOPE = const(67)
_PEAK = const(73)
_MOVED = const(74)
_DEMAND = const(0)
_BURN = const(1)
_MOST = const(4)
_LEAST = const(5)
_LEAST_COST = const(6)
_FLOOR = const(0)
_PATH = const(6)
_NOTES = const(8)


@micropython.viper
def set_targets(w: ptr32, h: ptr16, boxes: int) -> int:
    """Find the level up to which each source pays; return the value of heat now.

    The line at _SCRATCH has rows of (level at a piece's end, value of heat), falling in value from
    `bottom` up. Below it every source gives its most, above it its least, which is also how a
    breach that cannot be avoided is kept smallest.
    """
    gain = w[_GAIN]
    loss_shift = w[_LOSS_SHIFT]
    line = w[_SCRATCH]
    bottom = 0
    w[line] = _TOP + _BIAS
    w[line + 1] = w[_END_SLOPE] + _BIAS
    line_end = line + 2
    t = w[_STEPS]
    while t > 0:
        t -= 1
        # Cut the line to the band. Where the two do not meet, too hot is worse than too cold.
        top = _TOP - (t >> 1)
        if top > w[line_end - 2] - _BIAS:
            top = w[line_end - 2] - _BIAS
        if bottom < h[t * _NOTES + _FLOOR] << 5:
            bottom = h[t * _NOTES + _FLOOR] << 5
        if bottom > top:
            bottom = top
        line_end = line
        row = line
        end = bottom - 1
        while end < top:
            end = w[row] - _BIAS
            if end > bottom or end >= top:
                w[line_end] = (end if end < top else top) + _BIAS
                w[line_end + 1] = w[row + 1]
                line_end += 2
            row += 2

        step = w[_RECORDS] + t * w[_STRIDE]
        targets = w[_TARGETS] + t * (w[_STRIDE] - _LEAST >> 1)  # the burner's, then the pieces'
        piece = 0
        heat = w[boxes + 2 * t]
        high = w[boxes + 2 * t + 1]
        burner = h[t * _NOTES + _PATH] & 1
        drop = w[step + _DEMAND] - _BIAS - heat - burner * w[_BURNER_MIN]
        while burner or heat < high:
            if burner:
                length = w[_BURNER_MAX] - w[_BURNER_MIN]
                slope = w[step + _BURN]
                burner = 0
            else:
                while w[step + _LEAST + piece] <= heat:
                    piece += 2
                end = w[step + _LEAST + piece]
                length = (end if end < high else high) - heat
                heat += length
                slope = w[step + _LEAST_COST + piece]
            target = bottom
            place = line
            while place < line_end and w[place + 1] > slope:
                target = w[place] - _BIAS
                w[place] -= length
                place += 2
            w[targets + (piece >> 1)] = target + _BIAS
            bottom -= length
            is_full = line_end == line + _LINE_ROOM  # then a new piece joins its neighbour
            if is_full and place == line_end:
                w[line_end - 2] = target + _BIAS
            elif place == line_end or (w[place + 1] != slope and not is_full):
                row = line_end
                while row > place:
                    w[row] = w[row - 2]
                    w[row + 1] = w[row - 1]
                    row -= 2
                w[place] = target + _BIAS
                w[place + 1] = slope
                line_end += 2

        # Back to before the step's draw and loss. `bottom` takes the same way as the line's ends.
        row = line
        while row <= line_end:
            end = (w[row] - _BIAS if row < line_end else bottom) + drop
            if end < -_FAR:
                end = -_FAR
            if gain:
                end += (
                    (((end >> 13) * gain + (((end & 8191) * gain) >> 13)) >> loss_shift) + 1
                ) >> 1
                if row < line_end:
                    w[row + 1] -= (((w[row + 1] - _BIAS) >> 5) * w[_LOSS]) >> (loss_shift + 9)
            if row == line_end:
                bottom = end
            else:
                w[row] = end + _BIAS
            row += 2

    row = line
    while row < line_end - 2 and w[row] <= w[_FIRST_LEVEL]:
        row += 2
    return w[row + 1] - _BIAS


@micropython.viper
def follow_targets(
    w: ptr32, h: ptr16, boxes: int, heats: ptr32, burns: ptr32, levels: ptr32
) -> int:
    """Run forward and fill `heats`, `burns` and `levels`; return a measure of the breach."""
    loss = w[_LOSS]
    level = w[_FIRST_LEVEL] - _BIAS
    breach = 0
    w[_MOVED] = 0
    w[_PEAK] = w[_FIRST_HEAT]
    for t in range(w[_STEPS]):
        step = w[_RECORDS] + t * w[_STRIDE]
        targets = w[_TARGETS] + t * (w[_STRIDE] - _LEAST >> 1)
        if loss:
            lost = ((level >> 13) * loss + (((level & 8191) * loss) >> 13)) >> w[_LOSS_SHIFT]
            level -= (lost + 1) >> 1
        low = w[boxes + 2 * t]
        high = w[boxes + 2 * t + 1]
        heat = low
        fire = h[t * _NOTES + _PATH] & 1
        burner = fire * w[_BURNER_MIN]
        level += heat + burner - (w[step + _DEMAND] - _BIAS)

        # A target allows for the sources merged before it, so they are taken in reverse order.
        piece = 0
        while w[step + _LEAST + piece] < high:
            piece += 2
        while high > low:
            start = w[step + _LEAST + piece - 2]
            start = start if start > low else low
            length = w[targets + (piece >> 1)] - _BIAS - level
            if length > 0:
                length = length if length < high - start else high - start
                heat += length
                level += length
            high = start
            piece -= 2
        if fire and w[targets] - _BIAS > level:
            length = w[targets] - _BIAS - level
            length = length if length < w[_BURNER_MAX] - burner else w[_BURNER_MAX] - burner
            burner += length
            level += length
        level = -_FAR if level < -_FAR else _FAR if level > _FAR else level
        w[_MOVED] |= (heats[t] - heat + 64) >> 7 & 0xFFFF
        heats[t] = heat
        if heat > w[_PEAK]:
            w[_PEAK] = heat
        burns[t] = burner
        levels[t] = level + _BIAS
        floor = h[t * _NOTES + _FLOOR] << 5
        if level < floor or level > _TOP:
            breach += (floor - level if level < floor else level - _TOP) >> 5
    return breach


@micropython.viper
def draw_boxes(w: ptr32, boxes: int, heats: ptr32, modes: ptr8, turn: int) -> int:
    """Draw new boxes around `heats`.

    The slack between two neighbours is halved on turn 0, else given to one of them in turns.
    """
    before = w[_FIRST_HEAT]
    heat_first = w[_HEAT_FIRST]
    heat_last = w[_HEAT_LAST]
    for t in range(w[_STEPS]):
        heat = heats[t]
        low = 0
        high = 0
        if modes[t] == 2:
            # The convex stretch of the step's cost that the output lies in.
            step = w[_RECORDS] + t * w[_STRIDE]
            at = step + _LEAST
            low = w[at]
            while w[at] < w[step + _MOST]:
                if w[at] > low and w[at + 3] < w[at + 1]:
                    if w[at] > heat - (turn & 1):
                        break
                    low = w[at]
                at += 2
            high = w[at]
            if t + 1 < w[_STEPS] and modes[t + 1] != 2 and high > heat_first:
                high = heat_first
            fixed = t == 0 or modes[t - 1] != 2  # the step before has no box to give up
            share = 2 if fixed else 1 if turn == 0 else ((t + turn) & 1) * 2
            if high > heat_first:
                least = int(along(w, _FALLING, heat)) if heat > heat_first else w[_HEAT_MIN]
                least = before - (((before - least) * (2 - share)) >> 1)
                if fixed or least < heat_last:
                    most = (
                        w[_HEAT_SECOND] if least == w[_HEAT_MIN] else int(along(w, _RISING, least))
                    )
                    if most < high:
                        high = most if most > heat else heat
            least = int(along(w, _FALLING, before)) if before > heat_first else w[_HEAT_MIN]
            least = heat - (((heat - least) * share) >> 1)
            if heat_first < w[_HEAT_MAX] and least > low:
                if least > heat_last and not fixed:  # from there up, the step before is free
                    least = heat_last
                if least > low:
                    low = least if least < heat else heat
            if not fixed:
                if high > heat_first:
                    least = int(along(w, _FALLING, high))
                    if least > w[boxes - 2]:
                        w[boxes - 2] = least if least < before else before
                if low < heat_last:
                    most = w[_HEAT_SECOND] if low == w[_HEAT_MIN] else int(along(w, _RISING, low))
                    if most < w[boxes - 1]:
                        w[boxes - 1] = most if most > before else before
        w[boxes] = low
        w[boxes + 1] = high if high > low else low
        boxes += 2
        before = heat
    return 0
