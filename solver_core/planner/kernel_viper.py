"""The backward pass in viper: what the rest of the horizon costs from each tank level and row.

`kernel_array` fills the same tables with the same numbers. Each table is stored less its least
entry, its base, so that 16 bits are enough.
"""

from solver_core.planner.moves import list_moves
from solver_core.planner.native import const, micropython, ptr16, ptr32

# From workspace.py.
_BIAS = const(1 << 29)
_GRID_TOP = const(8192)
_GRID_ZERO = const(1 << 23)
_NEVER = const(1 << 24)
_COLD = const(256)
_BURNER_MIN = const(11)
_CELL_BITS = const(35)
_NODES = const(36)
_ROWS = const(40)
_BASES = const(52)
_TABLES = const(53)
_CACHE = const(55)
_RESULTS = const(56)
_MOVES = const(57)
_STEPS = const(63)
_END_SLOPE = const(67)
_END_RUNNING = const(68)
_FIRST_ROW = const(72)
_SLOT = const(5)
_RUSH = const(7)
_NOTES = const(8)
_INTO = const(0)
_SOURCE = const(1)
_SOURCE_LAG = const(2)
_ORIGIN = const(3)
_SPACING = const(4)
_MOVE_FLOOR = const(5)
_UP = const(6)
_ROOM = const(7)
_SLOPE = const(8)
_BASE = const(9)
_FLAGS = const(10)
_AIM = const(11)
_MOVE_SIZE = const(12)
_EXTRA = const(1)
_RESUMES = const(2)
_BURNS = const(4)
_NOTES_RUSH = const(8)


@micropython.viper
def sweep(w: ptr32, h: ptr16, first: int, stop: int) -> int:
    """Fill the tables after steps `first` to `stop` - 1. Those of later steps are there."""
    nodes = w[_NODES]
    results = w[_RESULTS]
    for at in range(results, w[_MOVES]):
        w[at] = _NEVER
    t = stop
    while t > first:
        t -= 1
        if t == w[_STEPS] - 1:
            for row in range(w[_FIRST_ROW], w[_ROWS] + 1):
                value = _GRID_ZERO - (w[_END_RUNNING] >> 4 if row else 0)
                for node in range(nodes):
                    stored = ((w[_END_SLOPE] >> 7) * (node << w[_CELL_BITS])) >> 10
                    w[results + row * nodes + node] = value - stored
        else:
            end = int(list_moves(w, h, t + 1))
            find_aims(w, h, end, t + 1)
            try_moves(w, h, end)
            if w[_ROWS] > 1:  # a running unit may go on in a row beside its own
                for node in range(results + nodes, results + 2 * nodes):
                    at = node
                    value = w[at]
                    while at + nodes < w[_MOVES]:
                        above = w[at + nodes]
                        if above < w[at]:
                            w[at] = above
                        at += nodes
                        if value < above:
                            w[at] = value
                        value = above
        store(w, h, t)
    return 0


@micropython.viper
def find_aims(w: ptr32, h: ptr16, end: int, t: int) -> int:
    """Find for each move the level that heat at its slope would best fill the tank to."""
    bits = w[_CELL_BITS]
    for move in range(w[_MOVES], end, _MOVE_SIZE):
        flags = w[move + _FLAGS]
        aim = w[move + _MOVE_FLOOR]
        if w[move + _ROOM] or flags & _BURNS:
            reach = _GRID_TOP
            if flags == _BURNS and aim + (w[_BURNER_MIN] >> 7) < reach:
                reach = aim + (w[_BURNER_MIN] >> 7)
            lag = w[move + _SOURCE_LAG] + (w[move + _SOURCE] << bits)
            rise = ((w[move + _SLOPE] - _BIAS) << bits) >> 8
            at = (aim + lag) >> bits
            last = ((reach + lag) >> bits) + 1
            best = at
            bar = h[at] << 2  # what the next node must beat, times 4
            while at < last:
                at += 1
                bar -= rise
                if h[at] << 2 < bar:
                    bar = h[at] << 2
                    best = at
            best = (best << bits) - lag
            aim = aim if best < aim else _GRID_TOP if best > _GRID_TOP else best
            if flags & _NOTES_RUSH and aim > h[t * _NOTES + _RUSH]:
                h[t * _NOTES + _RUSH] = aim
        w[move + _AIM] = aim
    return 0


@micropython.viper
def try_moves(w: ptr32, h: ptr16, move: int) -> int:
    """Lower the results by each move before `move`, the last first."""
    bits = w[_CELL_BITS]
    mask = (1 << bits) - 1
    served = 0
    while move > w[_MOVES]:
        move -= _MOVE_SIZE
        floor = w[move + _MOVE_FLOOR]
        room = w[move + _ROOM]
        slope = w[move + _SLOPE] - _BIAS
        flags = w[move + _FLAGS]
        aim = w[move + _AIM]
        highest = _GRID_TOP
        if flags & _BURNS:
            highest = (aim if flags & _EXTRA else floor) + (w[_BURNER_MIN] >> 7) - 1
            highest = highest if highest < _GRID_TOP else _GRID_TOP
        elif room and flags & _EXTRA:
            highest = aim - 1
        if flags & _RESUMES == 0:
            served = 0
        spacing = w[move + _SPACING]
        up = w[move + _UP] - _BIAS
        base = w[move + _BASE]
        kept = served * spacing - w[move + _ORIGIN]
        at = w[move + _INTO] + served
        end = ((highest - up + 1) << 6) + w[move + _ORIGIN]
        end = (end + spacing - 1) // spacing
        served = served if end < served else end if end < w[_NODES] else w[_NODES]
        end = w[move + _INTO] + served
        lag = w[move + _SOURCE_LAG] + (w[move + _SOURCE] << bits)

        # From each low node, add the heat that comes nearest to the aim.
        level = (kept >> 6) + up
        while level < aim and at < end:
            level += room
            if level > aim:
                level = aim
            value = base
            if level < floor:
                value += _COLD + ((floor - level) << 3)
                level = floor
            value += (slope * (level - (kept >> 6))) >> 10
            level += lag
            below = h[level >> bits]
            value += below + (((h[(level >> bits) + 1] - below) * (level & mask)) >> bits)
            if value < w[at]:
                w[at] = value
            kept += spacing
            level = (kept >> 6) + up
            at += 1

        # From the others, add the least. Without losses, all land at the same place in a cell.
        base += (slope * up) >> 10
        lag += up
        if spacing >> 6 > mask and at < end:
            level = (kept >> 6) + lag
            share = level & mask
            node = level >> bits
            above = h[node]
            while at < end:
                below = above
                node += 1
                above = h[node]
                value = base + below + (((above - below) * share) >> bits)
                if value < w[at]:
                    w[at] = value
                at += 1
        while at < end:
            level = (kept >> 6) + lag
            node = level >> bits
            below = h[node]
            value = base + below + (((h[node + 1] - below) * (level & mask)) >> bits)
            if value < w[at]:
                w[at] = value
            kept += spacing
            at += 1
    return 0


@micropython.viper
def store(w: ptr32, h: ptr16, t: int) -> int:
    """Move the results into the tables after step `t`."""
    nodes = w[_NODES]
    notes = t * _NOTES
    later = w[w[_BASES] + t + 1] if t + 1 < w[_STEPS] else _BIAS
    for row in range(w[_FIRST_ROW], w[_ROWS] + 1):
        table = w[_CACHE] + h[notes + _SLOT] + row - 1 if row else t
        first = w[_RESULTS] + row * nodes
        end = first + nodes
        if w[end - 1] == _NEVER:  # the last node lies above the band, and only serves the line
            step = w[end - 2] - w[end - 3]
            w[end - 1] = w[end - 2] + (step if step < 0 and step > -1024 else 0)
        least = _NEVER
        at = first
        while at < end:
            if w[at] < least:
                least = w[at]
            at += 1
        base = later + least - _GRID_ZERO
        w[w[_BASES] + table] = 1 << 28 if base < 1 << 28 else 3 << 28 if base > 3 << 28 else base
        offset = w[_TABLES] + table * nodes - first
        at = first
        while at < end:
            value = w[at] - least
            h[at + offset] = 0xFFFF if value >> 16 else value
            w[at] = _NEVER
            at += 1
    return 0
