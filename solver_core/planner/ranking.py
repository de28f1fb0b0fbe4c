"""Keeps the best labels of a step.

The best of each kind may stay although it is far behind, since the backward pass may misjudge one
mode, or one number of starts, against another.
"""

from solver_core.planner.native import const, micropython, ptr32

# From workspace.py.
_BIAS = const(1 << 29)
_HEAT_FIRST = const(8)
_HEAT_LAST = const(9)
_WIDTH = const(30)
_FAVOURED = const(32)
_FAVOUR = const(33)
_NEAR = const(34)
_ALIKE = const(37)
_BOX_SLACK = const(38)
_PARENTS = const(76)
_CHILDREN = const(77)
_LIMIT = const(78)
_CROWDED = const(79)
_TALLY = const(83)
_KINDS = const(95)
_FAMILIES = const(107)
_ORDER = const(435)
_LEVEL = const(0)
_COST = const(1)
_STATE = const(2)
_CHOICE = const(2)
_LOW = const(3)
_HIGH = const(4)
_SCORE = const(5)
_HOPE = const(6)
_REACH = const(7)
_STORY = const(8)
_KIND = const(9)
_FROM = const(10)
_STANDING = const(12)
_NEXT_ALIKE = const(12)
_LINE = const(13)
_IS_NEW = const(1 << 16)
_NEXT_STATE = const(0)
_BOX_LOW = const(1)
_BOX_HIGH = const(2)

_SIBLING = const(200)  # how much worse each member of a family stands than the one before
_TIE = const(2)  # what rounding puts between equal scores


@micropython.viper
def admit(w: ptr32, newest: int) -> int:
    """Rank the new children that are good enough."""
    first = _ORDER + w[_PARENTS]
    end = first + w[_CHILDREN]
    for place in range(end, newest):
        child = w[place]
        hope = w[child + _HOPE]
        if hope > w[_LIMIT] + w[_FAVOUR]:
            continue
        choice = w[child + _CHOICE]
        state = w[choice + _NEXT_STATE]
        score = w[child + _SCORE]
        kind = _TALLY + ((w[child + _STORY] >> 1) & 3) + 3 * (state >> 17 if state >> 17 < 3 else 3)
        if (hope > w[_LIMIT] or (score + hope) >> 1 >= w[_CROWDED]) and score >= w[kind]:
            last_favoured = first + w[_FAVOURED] - 1
            if last_favoured < end and score >= w[w[last_favoured] + _SCORE]:
                continue
        w[kind] = score if score < w[kind] else w[kind]
        w[child + _STATE] = state
        w[child + _KIND] = kind
        low = w[choice + _BOX_LOW]
        high = w[choice + _BOX_HIGH]
        w[child + _LOW] = low if low < w[_HEAT_LAST] else w[_HEAT_LAST]
        w[child + _HIGH] = high if high > w[_HEAT_FIRST] else w[_HEAT_FIRST]

        # Of two with the same score, the one with more levels goes first: it may replace the other.
        w[place] = w[end]
        rank = end
        levels = w[child + _REACH] - w[child + _FROM]
        while rank > first:
            other = w[rank - 1]
            lead = w[other + _SCORE] - score
            if lead < -_TIE:
                break
            if lead <= _TIE and w[other + _REACH] - w[other + _FROM] >= levels:
                break
            w[rank] = other
            rank -= 1
        w[rank] = child
        end += 1
    w[_CHILDREN] = end - first
    return 0


@micropython.viper
def weed(w: ptr32) -> int:
    """Take from either end of each child the levels that a better one reaches about as cheaply.

    The better must be in the same state, and leave the same outputs open. A child that has no
    levels left is dropped. Near a cliff, every bit of reach counts.
    """
    first = _ORDER + w[_PARENTS]
    end = first
    slack = w[_BOX_SLACK]
    for kind in range(_KINDS, _KINDS + 3):
        w[kind] = 0  # the best child in this mode, from which _NEXT_ALIKE leads to the others
    for place in range(first, first + w[_CHILDREN]):
        worse = w[place]
        state = w[worse + _STATE]
        lowest = w[worse + _FROM]
        highest = w[worse + _REACH]
        is_new = w[worse + _STORY] & _IS_NEW
        replaced = 0
        link = _KINDS + ((w[worse + _STORY] >> 1) & 3)
        while w[link]:
            better = w[link]
            link = better + _NEXT_ALIKE
            if not (is_new or w[better + _STORY] & _IS_NEW) or w[better + _STATE] != state:
                continue
            start = w[better + _FROM]
            stop = w[better + _REACH]
            near = w[_NEAR]
            if start > highest + near or stop + near < lowest:
                continue
            if w[better + _LOW] + slack < w[worse + _LOW]:
                continue
            if w[better + _HIGH] > w[worse + _HIGH] + slack:
                continue
            if w[worse + _SCORE] != w[worse + _HOPE] or w[better + _SCORE] != w[better + _HOPE]:
                near = 64
            has_lowest = start <= lowest + near
            has_highest = stop + near >= highest
            start = start if start > lowest else lowest
            stop = stop if stop < highest else highest
            cheap = start  # up to here the better is about as cheap
            if start < stop and (has_lowest or has_highest):
                corner = w[better + _LEVEL]
                other_corner = w[worse + _LEVEL]
                level = corner if corner < other_corner else other_corner
                dearer = w[better + _COST] - w[worse + _COST]
                piece = better + _LINE
                other_piece = worse + _LINE
                slope = _BIAS
                other_slope = _BIAS
                mark = start
                while cheap < stop:  # walk up both lines from corner to corner
                    if corner == level:
                        slope = w[piece + 1]
                        corner += w[piece]
                        piece += 2
                    if other_corner == level:
                        other_slope = w[other_piece + 1]
                        other_corner += w[other_piece]
                        other_piece += 2
                    to = corner if corner < other_corner else other_corner
                    to = to if to < mark else mark
                    dearer += (((to - level) >> 6) * ((slope - other_slope) >> 4)) >> 10
                    level = to
                    if level >= start:
                        if dearer > w[_ALIKE]:
                            break
                        cheap = level
                        mark = stop
            if has_lowest and has_highest and cheap >= stop:
                replaced = 1
                break
            if has_lowest and cheap > start:
                lowest = cheap
            elif has_highest and cheap == stop and start < stop:
                highest = start
        if replaced:
            continue
        w[worse + _FROM] = lowest
        w[worse + _REACH] = highest
        w[worse + _NEXT_ALIKE] = 0
        w[link] = worse
        w[place] = w[end]
        w[end] = worse
        end += 1
    for place in range(first, end):
        w[w[place] + _STORY] &= ~_IS_NEW
    w[_CHILDREN] = end - first
    return 0


@micropython.viper
def thin(w: ptr32) -> int:
    """Drop children until the beam is no wider than it may be.

    Labels that last started or stopped in the same step are a family, and differ little. So that
    one family does not crowd out all others, each member stands a little worse than the one before.
    """
    first = _ORDER + w[_PARENTS]
    end = first + w[_CHILDREN]
    for place in range(_KINDS, _FAMILIES + 32):
        w[place] = 0
    for place in range(first, end):
        label = w[place]
        family = _FAMILIES + (w[label + _STORY] >> 17)
        kind = w[label + _KIND] + _KINDS - _TALLY
        standing = ((w[label + _SCORE] + w[label + _HOPE]) >> 1) + w[family]
        w[label + _STANDING] = standing if w[kind] else 0  # the best of a kind stays
        w[kind] = 1
        w[family] += _SIBLING
    while end - first > w[_WIDTH]:
        worst = first
        standing = 0
        for place in range(first, end):
            if w[w[place] + _STANDING] >= standing:
                worst = place
                standing = w[w[place] + _STANDING]
        label = w[worst]
        end -= 1
        for place in range(worst, end):
            w[place] = w[place + 1]
        w[end] = label
        w[_CROWDED] = standing
    w[_CHILDREN] = w[_WIDTH]
    return 0
