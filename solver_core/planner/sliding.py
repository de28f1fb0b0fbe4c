"""Refines the plan of a unit whose ramp can bind, where boxes alone get stuck."""

from solver_core.planner.native import along, const, micropython, ptr8, ptr16, ptr32

# From workspace.py.
_BIAS = const(1 << 29)
_TOP = const(1 << 20)
_HEAT_MIN = const(6)
_HEAT_MAX = const(7)
_HEAT_FIRST = const(8)
_HEAT_LAST = const(9)
_HEAT_SECOND = const(10)
_BURNER_MIN = const(11)
_BURNER_MAX = const(12)
_LOSS = const(13)
_LOSS_SHIFT = const(15)
_SLIDE_MOVES = const(41)
_SLIDE_DRIFTS = const(42)
_RISING = const(43)
_CURVE = const(47)
_CURVE_END = const(48)
_RECORDS = const(50)
_STRIDE = const(51)
_TABLES = const(53)
_SCRATCH = const(59)
_STEPS = const(63)
_FIRST_HEAT = const(66)
_END_SLOPE = const(67)
_BURN = const(1)
_MOST = const(4)
_LEAST = const(5)
_PIECES = const(7)
_FLOOR = const(0)
_PATH = const(6)
_KEPT = const(7)
_NOTES = const(8)

# A state's word is cost << 8 | the state that it came from, so that one comparison picks both.
_UNMOVED = const(4 << 27)
_LEAST_WORD = const(2 << 27)
_TOO_DEAR = const(6 << 27)
_BLOCKED = const(7 << 27)


@micropython.viper
def slide(
    w: ptr32, h: ptr16, heats: ptr32, burns: ptr32, levels: ptr32, modes: ptr8, size: int
) -> int:
    """Move each of `heats` up or down by a few units, in the best way; return the gain.

    No box lets outputs that are a whole ramp apart move together, or one cross a concave corner.
    This is dynamic programming in a corridor around the plan. A state is this step's move and how
    far the level has drifted, in units. The burner may move to make up for the drift. The unit
    begins as `size` and shrinks with the tank's losses, so that a drift stays a whole number.
    """
    moves = w[_SLIDE_MOVES]
    drifts = w[_SLIDE_DRIFTS]
    states = moves * drifts
    still = moves >> 1
    middle = drifts >> 1
    old = w[_SCRATCH]
    new = old + states
    best = new + states  # for each drift, the cheapest of the last step's moves that allow this one
    reached = best + drifts  # the most heat after each of the last step's moves
    for at in range(old, new):
        w[at] = _BLOCKED
    w[old + still * drifts + middle] = _UNMOVED
    before = w[_FIRST_HEAT]
    w[reached + still] = int(along(w, _RISING, before))
    first_was = still
    last_was = still
    kept = 1 << 15  # of `size`
    # Along a bent curve, a part of a move may break the ramp although the whole keeps it.
    loss = w[_LOSS] if w[_CURVE_END] - w[_CURVE] <= 10 else 0
    for t in range(w[_STEPS]):
        if kept > 1 << 13:
            kept -= ((((kept >> 1) * loss) >> (w[_LOSS_SHIFT] + 12)) + 1) >> 1
        h[t * _NOTES + _KEPT] = kept
        unit = size - ((size >> 4) * ((1 << 15) - kept) >> 11)
        step = w[_RECORDS] + t * w[_STRIDE]
        ways = w[_TABLES] + (t >> 1) * states  # two steps share a half
        shift = (t & 1) << 3
        earlier = 255 if shift else 0
        level = levels[t] - _BIAS
        floor = h[t * _NOTES + _FLOOR] << 5
        lowest = middle - ((level - floor) // unit if level > floor else 0)
        highest = middle + ((_TOP - t - level) // unit if level < _TOP - t else 0)
        if h[t * _NOTES + _PATH] & 1:
            slope = ((w[step + _BURN] - _BIAS) >> 4) * kept >> 15
            rows = old + first_was * drifts
            count = last_was + 1 - first_was
            move_burner(w, rows, count, -((burns[t] - w[_BURNER_MIN]) // unit), slope)
            move_burner(w, rows, count, (w[_BURNER_MAX] - burns[t]) // unit, slope)
        first_move = still
        last_move = still
        if modes[t] == 2:
            first_move -= (heats[t] - w[step + _LEAST]) // size
            first_move = 0 if first_move < 0 else still if first_move > still else first_move
            last_move += (w[step + _MOST] - heats[t]) // size
            last_move = still if last_move < still else last_move
            last_move = moves - 1 if last_move >= moves else last_move
        best_from = -1
        best_to = 0
        for move in range(first_move, last_move + 1):
            heat = heats[t] + (move - still) * size

            # Its cost, in slopes.
            cost = 0
            start = heat if move < still else heats[t]
            end = heats[t] if move < still else heat
            at = step + _PIECES
            while start < end:
                corner = w[at] if w[at] < end else end
                if corner > start:
                    cost += (((corner - start) << 8) // size) * ((w[at + 1] - _BIAS) >> 4)
                    start = corner
                at += 2
            cost = ((cost if move > still else -cost) >> 8) * (kept >> 1) >> 14
            cost = (cost + (0 if move == still else 2)) << 8  # a move must be worth something

            # The last step's moves that are within a ramp of it.
            onward = w[_HEAT_MAX] if heat else w[_HEAT_FIRST]
            if heat and heat < w[_HEAT_LAST]:
                onward = w[_HEAT_SECOND] if heat == w[_HEAT_MIN] else int(along(w, _RISING, heat))
            w[reached + moves + move] = onward
            was = first_was
            while was <= last_was and heat > w[reached + was] + 1:
                was += 1
            stop = last_was + 1
            while stop > first_was and before + (stop - 1 - still) * size > onward + 1:
                stop -= 1
            if move == still:  # rounding may have put the plan itself just beyond the ramp
                was = was if was < still else still
                stop = stop if stop > still else still + 1
            if was != best_from or stop < best_to:
                best_from = was
                best_to = was
                for at in range(best, reached):
                    w[at] = _BLOCKED
            while best_to < stop:
                back = old + best_to * drifts - best
                for at in range(best, reached):
                    if w[at + back] < w[at]:
                        w[at] = w[at + back]
                best_to += 1

            state = move * drifts
            back = best - (move - still)
            for drift in range(drifts):
                word = _BLOCKED
                at = back + drift
                if drift >= lowest and drift <= highest and at >= best and at < reached:
                    if w[at] < _TOO_DEAR:
                        word = w[at] + cost
                        h[ways + state] = h[ways + state] & earlier | (word & 255) << shift
                        word = (word & ~255 if word > _LEAST_WORD else _LEAST_WORD) | state
                w[new + state] = word
                state += 1
        for move in range(first_move, last_move + 1):
            w[reached + move] = w[reached + moves + move]
        first_was = first_move
        last_was = last_move
        new = old
        old = w[_SCRATCH] * 2 + states - old
        before = heats[t]

    state = 0
    gain = 0
    slope = (w[_END_SLOPE] >> 4) * kept >> 15
    for at in range(first_was * drifts, (last_was + 1) * drifts):
        saved = (_UNMOVED >> 8) - (w[old + at] >> 8) + slope * (at % drifts - middle)
        if w[old + at] < _TOO_DEAR and saved > gain:
            gain = saved
            state = at
    if gain:
        make_moves(w, h, heats, state, size)
    return gain


@micropython.viper
def make_moves(w: ptr32, h: ptr16, heats: ptr32, state: int, size: int) -> int:
    """Follow the last step's `state` back to the first step."""
    drifts = w[_SLIDE_DRIFTS]
    states = w[_SLIDE_MOVES] * drifts
    move = 0
    unit = 0
    t = w[_STEPS]
    while t > 0:
        t -= 1
        if move == 0:  # outputs that move together keep one unit, or they would break the ramp
            unit = size - ((size >> 4) * ((1 << 15) - h[t * _NOTES + _KEPT]) >> 11)
        move = state // drifts - (w[_SLIDE_MOVES] >> 1)
        heats[t] += move * unit
        state = (h[w[_TABLES] + (t >> 1) * states + state] >> ((t & 1) << 3)) & 255
    return 0


@micropython.viper
def move_burner(w: ptr32, rows: int, count: int, most: int, slope: int) -> int:
    """Let the burner add up to `most` to the drift in `count` rows of states, or take it away."""
    drifts = w[_SLIDE_DRIFTS]
    left = most if most > 0 else -most
    left = left if left < drifts >> 1 else drifts >> 1
    part = 1  # parts that double add up to any amount
    while left:
        part = part if part < left else left
        change = part if most > 0 else -part
        cost = (change * slope + 1) << 8
        for row in range(count):
            at = rows + row * drifts + (drifts - 1 if most > 0 else 0)
            for _ in range(drifts - part):
                if w[at - change] < _TOO_DEAR and w[at - change] + cost < w[at]:
                    w[at] = w[at - change] + cost
                at += -1 if most > 0 else 1
        left -= part
        part <<= 1
    return 0
