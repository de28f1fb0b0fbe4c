"""Scores labels: the least sum of a label's cost and the backward pass's estimate of the rest.

Between two nodes of very different cost lies a cliff, and nobody knows on which side of it a
level is. `hope` gives a label the benefit of that doubt, `sure` none, and `score` is between.
"""

from solver_core.planner.native import const, micropython, ptr16, ptr32

# From workspace.py.
_BIAS = const(1 << 29)
_TOP = const(1 << 20)
_FAR = const(1 << 27)
_WORST = const(0x3FFFFFFF)
_BURNER_MIN = const(11)
_BURNER_MAX = const(12)
_LOSS = const(13)
_LOSS_SHIFT = const(15)
_MARGIN = const(31)
_CELL_BITS = const(35)
_RECORDS = const(50)
_STRIDE = const(51)
_CAUTION = const(69)
_NOW = const(75)
_PARENTS = const(76)
_CHILDREN = const(77)
_LIMIT = const(78)
_ORDER = const(435)
_BURN = const(1)
_FLOOR = const(0)
_NOTES = const(8)
_LEVEL = const(0)
_COST = const(1)
_CHOICE = const(2)
_SCORE = const(5)
_HOPE = const(6)
_BEST = const(11)
_LINE = const(13)
_ZERO_SPOT = const(8)
_TABLE_BASE = const(9)
_DRAWN = const(10)
_WAIT = const(11)

_BLUR = const(6000)  # how much better than either node a level beside a cliff may be


@micropython.viper
def rate(w: ptr32, h: ptr16, newest: int) -> int:
    """Score the new children, which end at `newest` in _ORDER, and lower the limit."""
    bits = w[_CELL_BITS] + 2  # a spot is a level in 32s, counted so that spot >> bits is its node
    mask = (1 << bits) - 1
    steep = 1 << w[_CELL_BITS]  # a step from node to node that may hide a cliff
    choice = 0
    zero = 0
    floor = 0
    top = 0
    base = 0
    for place in range(_ORDER + w[_PARENTS] + w[_CHILDREN], newest):
        label = w[place]
        if w[label + _CHOICE] != choice:
            choice = w[label + _CHOICE]
            zero = w[choice + _ZERO_SPOT]
            floor = zero + h[w[_NOW] * _NOTES + _FLOOR]
            top = zero + (_TOP >> 5)
            base = w[choice + _TABLE_BASE] - _BIAS
        cost = w[label + _COST] + base
        level = w[label + _LEVEL] - _BIAS
        caution = _FAR if level >> 20 else w[_CAUTION]  # the cost of a breach is rough
        if w[choice + _WAIT]:
            if level >> 20 == 0:
                level -= (level >> 13) * ((w[choice + _WAIT] * w[_LOSS]) >> (w[_LOSS_SHIFT] + 1))
            level -= w[choice + _DRAWN] - _BIAS
        spot = zero + (level >> 5)
        score = _WORST
        if spot < floor or spot > top:
            score = cost + int(estimate_outside(w, h, label, level))
        hope = score
        sure = score
        best = spot
        first = spot

        # Walk up the line, and add the table's cost at each corner and each node.
        at = label + _LINE
        node = floor >> bits
        while spot <= top:
            if spot >= floor:
                node = spot >> bits
                below = h[node]
                step = h[node + 1] - below
                value = cost + (below << 4) + ((step * (spot & mask)) >> (bits - 4))
                if step > steep or step + steep < 0:
                    doubt = ((step if step > 0 else -step) - steep) << 4
                    score = value if value < score else score
                    least = cost + ((below if step > 0 else below + step) << 4) - _BLUR
                    least = value - doubt if value - doubt > least else least
                    hope = least if least < hope else hope
                    value += doubt
                if value < sure:
                    sure = value
                    best = spot
            slope = w[at + 1]
            if slope == _WORST:
                break
            slope = (slope - _BIAS) >> 4
            length = w[at] >> 5
            last = (spot + length if spot + length < top else top) >> bits
            if node < last:
                rise = (slope << bits) >> 11
                bar = sure - cost - ((((node << bits) - spot) * slope) >> 11)  # for a node to beat
                while node < last:
                    node += 1
                    bar -= rise
                    if h[node] << 4 < bar:
                        sure += (h[node] << 4) - bar
                        bar = h[node] << 4
                        best = node << bits
            cost += (length * slope) >> 11
            spot += length
            at += 2
        if sure < score:
            score = sure
        w[label + _SCORE] = score
        w[label + _BEST] = w[label + _LEVEL] + ((best - first) << 5)
        w[label + _HOPE] = hope if hope < score else score
        if sure + caution + w[_MARGIN] < w[_LIMIT]:
            w[_LIMIT] = sure + caution + w[_MARGIN]
    return 0


@micropython.viper
def estimate_outside(w: ptr32, h: ptr16, label: int, level: int) -> int:
    """The cost to go from a level that the table lacks. A wait gives the burner time to help."""
    choice = w[label + _CHOICE]
    cost = 0
    if w[choice + _WAIT] and level < _TOP:
        floor = h[w[_NOW] * _NOTES + _FLOOR] << 5
        burner_slope = w[w[_RECORDS] + w[_NOW] * w[_STRIDE] + _BURN]
        at = label + _LINE
        while w[at + 1] < burner_slope and level + w[at] < floor:  # cheaper heat comes first
            level += w[at]
            cost += ((w[at] >> 5) * ((w[at + 1] - _BIAS) >> 4)) >> 11
            at += 2
        if w[_BURNER_MAX]:
            burnt = w[_BURNER_MIN] if floor - level < w[_BURNER_MIN] else floor - level
            level += burnt
            slope = (burner_slope - _BIAS) >> 4
            cost += ((burnt >> 13) * slope + (((burnt & 8191) * slope) >> 13)) >> 3
    if level < 0:
        cost -= level >> 1
        level = 0
    bits = w[_CELL_BITS] + 2
    spot = w[choice + _ZERO_SPOT] + ((level if level < _TOP else _TOP) >> 5)
    node = spot >> bits
    share = spot & ((1 << bits) - 1)
    return cost + (h[node] << 4) + (((h[node + 1] - h[node]) * share) >> (bits - 4))
