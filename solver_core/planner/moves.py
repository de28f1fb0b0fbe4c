"""The backward pass's moves: each way to get from one table of costs-to-go to a later one.

The pass is a relaxation that only guides the search: it knows no minimum up time, and the ramp
only row by row. A start or a stop is one move over all the steps in which there is no choice.
"""

from solver_core.planner.native import const, micropython, ptr16, ptr32

# From workspace.py.
_BIAS = const(1 << 29)
_GRID_FAR = const(1 << 18)
_GRID_ZERO = const(1 << 23)
_APART = const(1 << 21)
_FREE_OFF = const(0)
_STARTUP_STEPS = const(3)
_HEAT_FIRST = const(8)
_BURNER_MIN = const(11)
_BURNER_MAX = const(12)
_LOSS = const(13)
_LOSS_SHIFT = const(15)
_CELL_BITS = const(35)
_NODES = const(36)
_ROWS = const(40)
_EDGES = const(49)
_RECORDS = const(50)
_STRIDE = const(51)
_BASES = const(52)
_TABLES = const(53)
_READY = const(54)
_CACHE = const(55)
_RESULTS = const(56)
_MOVES = const(57)
_STEPS = const(63)
_DUE = const(71)
_FIRST_ROW = const(72)
_DEMAND = const(0)
_BURN = const(1)
_START = const(2)
_STOP = const(3)
_MOST = const(4)
_LEAST = const(5)
_LEAST_COST = const(6)
_PIECES = const(7)
_FLOOR = const(0)
_OFF_LAG = const(1)
_ON_LAG = const(2)
_EAGER = const(3)
_MAY_START = const(4)
_SLOT = const(5)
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
_MOVE_SIZE = const(12)
_EXTRA = const(1)
_RESUMES = const(2)
_BURNS = const(4)
_NOTES_RUSH = const(8)

# The ways to go on. Those from _RUNS up run in one row each.
_IDLES = const(0)
_STARTS = const(1)
_STOPS = const(2)
_RUNS = const(3)


@micropython.viper
def list_moves(w: ptr32, h: ptr16, t: int) -> int:
    """List the moves that begin with step `t`; return where the list ends.

    Their costs count from the base of that step's table for off.
    """
    step = w[_RECORDS] + t * w[_STRIDE]
    notes = t * _NOTES
    last = w[_STEPS] - 1
    burner_min = w[_BURNER_MIN] >> 7
    loss = w[_LOSS] >> (w[_LOSS_SHIFT] - 1)
    move = w[_MOVES]
    for way in range(2 * w[_FIRST_ROW], _RUNS + w[_ROWS]):
        # Where it leads, what it costs at least, and the heats that it may give.
        to = t
        table = t
        lag = _ON_LAG
        into = 0
        cost = 0
        low = 0
        high = 0
        runs = 0
        if way >= _RUNS:
            into = way - _STOPS
            table = w[_CACHE] + h[notes + _SLOT] + into - 1
            row = w[_EDGES] + 3 * (into - 1)
            if t >= w[_DUE] or w[row] > w[step + _MOST] or w[row + 3] < w[step + _LEAST]:
                continue
            if way == _RUNS and w[_ROWS] > 1:  # the row for no output
                continue
            low = w[row + 1] if w[row + 1] < w[step + _MOST] else w[step + _MOST]
            high = w[row + 2] if w[row + 2] > w[step + _LEAST] else w[step + _LEAST]
            knee = w[step + _PIECES]  # where the output meets the house's load
            if knee >= w[row] and knee <= w[row + 3]:
                low = knee if knee < low else low
                high = knee if knee > high else high
            runs = 1
        elif way == _STARTS:
            if h[notes + _MAY_START] == 0:
                continue
            cost = (w[step + _START] - _BIAS) >> 4
            if w[_STARTUP_STEPS]:
                to += w[_STARTUP_STEPS] - 1
            else:
                high = w[_HEAT_FIRST]
                runs = 1
            table = w[_READY] + to
        else:
            lag = _OFF_LAG
            if way == _STOPS:
                into = 1
                cost = (w[step + _STOP] - _BIAS) >> 4
                to += w[_FREE_OFF]
                table = to
        if to >= last and runs == 0:
            to = last
            table = last
        at = step + _PIECES
        heat = 0
        if runs:
            heat = w[step + _LEAST]
            high = high if high < w[step + _MOST] else w[step + _MOST]
            if high < heat or high < low:
                continue
            heat >>= 7
            high >>= 7
            low >>= 7
            cost += (w[step + _LEAST_COST] - _BIAS) >> 4
            while heat < low:
                end = w[at] >> 7 if w[at] >> 7 < low else low
                cost += (((w[at + 1] - _BIAS) >> 7) * (end - heat)) >> 10
                heat = end
                at += 2 if end < low else 0
        apart = w[w[_BASES] + table] - w[w[_BASES] + t]
        cost += _GRID_ZERO + (_APART if apart > _APART else -_APART if apart < -_APART else apart)
        draw = 0
        for passed in range(t, to + 1):
            draw += (w[w[_RECORDS] + passed * w[_STRIDE] + _DEMAND] - _BIAS) >> 7
        draw = _GRID_FAR if draw > _GRID_FAR else -_GRID_FAR if draw < -_GRID_FAR else draw
        span = to + 1 - t
        kept = (1 << 29) // ((1 << 15) + span * loss) if loss else 1 << 14  # of 2**14
        burner_slope = (w[w[_RECORDS] + to * w[_STRIDE] + _BURN] - _BIAS) >> 7

        # A move for each piece of the unit's cost, then one for the burner.
        with_heat = heat  # the output to pair with the burner
        with_cost = cost
        flags = 0
        end = heat
        slope = 0
        while True:
            if heat < high:
                while w[at] >> 7 <= heat:
                    at += 2
                end = w[at] >> 7 if w[at] >> 7 < high else high
                if flags and (w[at + 1] - _BIAS) >> 7 >= slope:
                    w[move - _MOVE_SIZE + _FLAGS] |= _RESUMES
                slope = (w[at + 1] - _BIAS) >> 7
                flags |= _NOTES_RUSH if end > w[_HEAT_FIRST] >> 7 else 0
            w[move + _INTO] = w[_RESULTS] + into * w[_NODES]
            w[move + _SOURCE] = w[_TABLES] + table * w[_NODES]
            w[move + _SOURCE_LAG] = h[to * _NOTES + lag]
            w[move + _ORIGIN] = (h[notes - _NOTES + (_ON_LAG if into else _OFF_LAG)] * kept) >> 8
            w[move + _SPACING] = (kept << w[_CELL_BITS]) >> 8
            w[move + _MOVE_FLOOR] = h[to * _NOTES + _FLOOR] >> 2
            w[move + _UP] = heat - draw + _BIAS
            w[move + _ROOM] = end - heat
            w[move + _SLOPE] = slope + _BIAS
            w[move + _BASE] = cost + ((slope * (draw - heat)) >> 10)
            w[move + _FLAGS] = flags
            move += _MOVE_SIZE
            if flags & _BURNS:
                break
            cost += (slope * (end - heat)) >> 10
            if cost - with_cost < (burner_slope * (end - with_heat)) >> 10:
                with_heat = end
                with_cost = cost
            heat = end
            flags = _EXTRA
            if heat >= high:
                if w[_BURNER_MAX] == 0:
                    break
                flags = _BURNS | (_EXTRA if h[to * _NOTES + _EAGER] else 0)
                high = 0
                heat = with_heat + burner_min
                end = (w[_BURNER_MAX] >> 7) * span
                end = with_heat + (end if end < _GRID_FAR else _GRID_FAR)
                slope = burner_slope
                cost = with_cost + ((slope * burner_min) >> 10)
    return move
