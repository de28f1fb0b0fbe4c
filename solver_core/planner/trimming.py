"""Keeps the labels' lines short."""

from solver_core.planner.native import const, micropython, ptr32

# From workspace.py.
_BIAS = const(1 << 29)
_WORST = const(0x3FFFFFFF)
_LOSS = const(13)
_ALIKE = const(37)
_DEPTH = const(39)
_PARENTS = const(76)
_ORDER = const(435)
_LEVEL = const(0)
_COST = const(1)
_REACH = const(7)
_FROM = const(10)
_BEST = const(11)
_LINE = const(13)

_CHORD = const(500)  # the most that joining two pieces may add to a cost


@micropython.viper
def trim(w: ptr32) -> int:
    """Cut the parents' lines to their useful levels; return 1 if one may need shortening."""
    long = 0
    most = _LINE + (4 if w[_LOSS] else 2 * w[_DEPTH])  # losses make all slopes differ
    for place in range(_ORDER, _ORDER + w[_PARENTS]):
        label = w[place]
        cut = w[label + _FROM] - w[label + _LEVEL]
        keep = w[label + _REACH] - w[label + _LEVEL]
        w[label + _LEVEL] += cut
        at = label + _LINE
        end = at
        while keep and w[at + 1] < _WORST:
            length = w[at] if w[at] < keep else keep
            keep -= length
            if cut:
                dropped = cut if cut < length else length
                w[label + _COST] += ((dropped >> 5) * ((w[at + 1] - _BIAS) >> 4)) >> 11
                cut -= dropped
                length -= dropped
            if length:
                w[end] = length
                w[end + 1] = w[at + 1]
                end += 2
            at += 2
        w[end + 1] = _WORST
        if end - label > most:
            long = 1
    return long


@micropython.viper
def shorten(w: ptr32) -> int:
    """Join the parents' pieces that a chord fits well. Of too many, keep those near the best."""
    for place in range(_ORDER, _ORDER + w[_PARENTS]):
        label = w[place]
        line = label + _LINE
        end = line
        while w[end + 1] < _WORST:
            end += 2
        while end > line + 4:
            last = end - 2
            is_long = end > line + 2 * w[_DEPTH]
            least = _CHORD if is_long else w[_ALIKE] >> 1
            gone = 0
            for at in range(line, last, 2):
                length = w[at] if w[at] < w[at + 2] else w[at + 2]
                error = ((length >> 6) * ((w[at + 3] - w[at + 1]) >> 4)) >> 10
                if error < least:
                    least = error
                    gone = at + 2
            best = w[label + _BEST]
            if gone:
                w[gone - 2] += w[gone]
                share = ((w[gone] << 10) + w[gone - 2] - 1) // w[gone - 2]
                w[gone - 1] += ((w[gone + 1] - w[gone - 1]) * share) >> 10
            elif not is_long:
                break
            elif best - w[label + _LEVEL] - w[line] > w[label + _REACH] - w[last] - best:
                gone = line
                w[label + _COST] += ((w[line] >> 5) * ((w[line + 1] - _BIAS) >> 4)) >> 11
                w[label + _LEVEL] += w[line]
            else:
                gone = last
                w[label + _REACH] -= w[last]
            for at in range(gone, end):
                w[at] = w[at + 2]
            end = last
    return 0
