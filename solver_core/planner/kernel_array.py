"""The backward pass as array operations, on ulab or numpy. It matches `kernel_viper` exactly.

ulab has no 32-bit integers, so whole numbers are held in floats. None needs more than 24 bits,
which is what a board's single floats hold.
"""

from array import array

from solver_core.planner.moves import list_moves
from solver_core.planner.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    np: Any
else:
    try:
        from ulab import numpy as np
    except ImportError:
        import numpy as np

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
_AIM = const(11)
_MOVE_SIZE = const(12)
_EXTRA = const(1)
_RESUMES = const(2)
_BURNS = const(4)
_NOTES_RUSH = const(8)

_INDEX = np.linspace(0, 65, num=66)  # as many as a table has nodes at most


def sweep(w: "Any", h: "Any", first: int, stop: int) -> int:
    """Takes and fills what `kernel_viper.sweep` does."""
    index, count = _INDEX[: w[_NODES]], w[_ROWS]
    for t in range(stop - 1, first - 1, -1):
        rows = [index * 0 + _NEVER] * (count + 1)
        if t == w[_STEPS] - 1:
            rows[0] = -np.floor(index * (w[_END_SLOPE] >> 7) / (1024 >> w[_CELL_BITS])) + _GRID_ZERO
            rows[1:] = [rows[0] - (w[_END_RUNNING] >> 4)] * count
        else:
            served = 0
            for move in range(list_moves(w, h, t + 1) - _MOVE_SIZE, w[_MOVES] - 1, -_MOVE_SIZE):
                row = (w[move + _INTO] - w[_RESULTS]) // w[_NODES]
                cost, served = _try_move(w, h, w[move : move + _AIM], t + 1, served)
                rows[row] = np.minimum(rows[row], cost)
            # A running unit may go on in a row beside its own.
            ways = [rows[1]] + rows[1:] + [rows[count]]
            rows[1:] = [
                np.minimum(np.minimum(ways[i], ways[i + 1]), ways[i + 2]) for i in range(count)
            ]
        for row in range(w[_FIRST_ROW], count + 1):
            _store(w, h, t, row, rows[row] + 0)
    return 0


def _find_aim(w: "Any", table: "Any", lag: int, floor: int, reach: int, slope: int) -> int:
    bits = w[_CELL_BITS]
    first, end = floor + lag >> bits, (min(reach, _GRID_TOP) + lag >> bits) + 2
    node = first + int(np.argmin(table[first:end] * 4 + _INDEX[first:end] * (slope << bits >> 8)))
    return min(max((node << bits) - lag, floor), _GRID_TOP)


def _try_move(w: "Any", h: "Any", move: "Any", t: int, served: int) -> "tuple[Any, int]":
    """The cost of one move from each node, and how many nodes it and those before have served."""
    _, source, lag, origin, spacing, floor, up, room, slope, base, flags = move
    up, slope, index = up - _BIAS, slope - _BIAS, _INDEX[: w[_NODES]]
    table = np.array(h[source : source + w[_NODES]], dtype=_INDEX.dtype)
    aim, highest = floor, _GRID_TOP
    if flags & _BURNS:
        reach = _GRID_TOP if flags & _EXTRA else floor + (w[_BURNER_MIN] >> 7)
        aim = _find_aim(w, table, lag, floor, reach, slope)
        highest = min(highest, (aim if flags & _EXTRA else floor) + (w[_BURNER_MIN] >> 7) - 1)
    elif room:
        aim = _find_aim(w, table, lag, floor, _GRID_TOP, slope)
        if flags & _NOTES_RUSH:
            h[t * _NOTES + _RUSH] = max(aim, h[t * _NOTES + _RUSH])
        if flags & _EXTRA:
            highest = aim - 1
    first = served if flags & _RESUMES else 0
    served = max(first, min(w[_NODES], -(-((highest - up + 1 << 6) + origin) // spacing)))

    kept = np.floor((index * spacing - origin) / 64)
    level = np.maximum(kept + up, np.minimum(kept + (up + room), aim))
    short = np.maximum(-level + floor, 0)
    cold = short * 8 + np.minimum(short, 1) * _COLD
    level = np.clip(level, floor, _GRID_TOP)
    heat = level - kept  # slope * heat may need 25 bits, so it is taken in two parts
    cost = np.floor((heat * (slope >> 5) + np.floor(heat * (slope & 31) / 32)) / 32)
    ahead = np.floor(np.interp((level + lag) / (1 << w[_CELL_BITS]), index, table))
    # Not np.where: it crashes ulab's WebAssembly build.
    others = np.clip(np.maximum(-index + first, index - (served - 1)), 0, 1)
    return np.maximum(cold + cost + ahead + base, others * _NEVER), served


def _store(w: "Any", h: "Any", t: int, row: int, results: "Any") -> None:
    notes, nodes = t * _NOTES, w[_NODES]
    table = w[_CACHE] + h[notes + _SLOT] + row - 1 if row else t
    if results[nodes - 1] == _NEVER:
        step = results[nodes - 2] - results[nodes - 3]
        results[nodes - 1] = results[nodes - 2] + (step if -1024 < step < 0 else 0)
    least = int(np.min(results))
    later = w[w[_BASES] + t + 1] if t + 1 < w[_STEPS] else _BIAS
    w[w[_BASES] + table] = max(1 << 28, min(later + least - _GRID_ZERO, 3 << 28))
    results = np.minimum(results - least, 0xFFFF)
    source = w[_TABLES] + table * nodes
    h[source : source + nodes] = array("H", bytes(np.array(results, dtype=np.uint16).tobytes()))
