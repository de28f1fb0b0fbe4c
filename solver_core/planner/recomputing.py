"""Both passes for a unit whose cost to go depends on more than the tank's level.

With a slow ramp it depends on the output too, and with a longest run on when that run must be
over. Keeping such tables for every step would take too much memory. So a cache keeps those of
every eighth step and of one block between two of these, and the search has the rest worked out
again when it gets there. There is one cache for runs without an end, and one for all others.
"""

from solver_core.planner import search
from solver_core.planner.native import const, micropython, ptr16, ptr32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from solver_core.planner import Planner
    from solver_core.state import State

# From workspace.py.
_BLOCK = const(8)
_FIRST_ON = const(1)
_STARTUP_STEPS = const(3)
_MAX_UP_STEPS = const(4)
_NODES = const(36)
_ROWS = const(40)
_BASES = const(52)
_TABLES = const(53)
_READY = const(54)
_CACHE = const(55)
_STEPS = const(63)
_END_RUNNING = const(68)
_DUE = const(71)
_FIRST_ROW = const(72)
_PARENTS = const(76)
_ORDER = const(435)
_SLOT = const(5)
_NOTES = const(8)
_STATE = const(2)
_PHASE_MASK = const(511)
_NOT_DUE = const(255)


@micropython.viper
def copy_table(w: ptr32, h: ptr16, source: int, to: int) -> int:
    size = w[_NODES]
    w[w[_BASES] + to] = w[w[_BASES] + source]
    for at in range(w[_TABLES], w[_TABLES] + size):
        h[at + to * size] = h[at + source * size]
    return 0


@micropython.viper
def first_due(w: ptr32, least: int) -> int:
    """The parents' first end of a run from `least` on, as 512 + 2 * it; 0 if there is none.

    1 is added if one of those parents may run in this step.
    """
    found = 0
    for rank in range(w[_PARENTS]):
        state = w[w[_ORDER + rank] + _STATE]
        due = 512 | ((state >> 8) & 510)
        if due >= 512 + 2 * least and (found == 0 or due <= found):
            found = due if due < found - 1 or found == 0 else found
            found |= 1 if (state & _PHASE_MASK) + 1 >= w[_FIRST_ON] else 0
    return found


class Passes:
    """One backward and one forward pass."""

    def __init__(self, planner: "Planner") -> None:
        self._planner, w = planner, planner.w
        size = w[_ROWS] * (_BLOCK + (planner.capacity - 1) // _BLOCK)
        self._places = w[_CACHE], w[_CACHE] + size
        self._held = [0, 0]  # for each cache, the run's end << 8 | the block
        self._run_left = 0

    def run(self, state: "State", _: int) -> "Iterator[None]":
        planner, w = self._planner, self._planner.w
        steps, (words, halves) = w[_STEPS], planner.arrays
        routines = copy_table, first_due, search.begin_step, search.grow_all, search.end_step
        copy, next_class, begin_step, grow_all, end_step = map(planner.native, routines)
        self._held = [_NOT_DUE << 8, -1]
        self._run_left = w[_MAX_UP_STEPS] - max(1, state.mode_steps)
        # Without a start-up, a start is scored after its first step on.
        starts_up = min(1, w[_STARTUP_STEPS])
        ready_row = 0 if starts_up or w[_ROWS] == 1 else 1
        for t in range(steps - 1, -1, -1):
            self._sweep(_NOT_DUE, t, t + 1, 0)
            due = t + w[_MAX_UP_STEPS] + starts_up  # for a unit that is ready after this step
            if due < steps:
                self._sweep(due, t, due, 1)
            table = w[_CACHE] + planner.h[t * _NOTES + _SLOT] + ready_row
            copy(words, halves, table, w[_READY] + t)
            if due < steps or t % _BLOCK == 0:
                yield
        for t in range(steps):
            begin_step(words, t)
            waiting = next_class(words, 0)
            while waiting:
                due = waiting >> 1 & 255
                self._fetch(due, t, waiting & 1)
                grow_all(words, halves)
                yield
                waiting = next_class(words, due + 1)
            end_step(words, halves)

    def _fetch(self, due: int, t: int, needed: int) -> None:
        """Turn to the runs that must be over in step `due`, with their tables after step `t`."""
        cache, block, stop = int(due != _NOT_DUE), t // _BLOCK, t
        if needed and self._held[cache] != due << 8 | block:
            stop = min(due, self._planner.w[_STEPS])
            if self._held[cache] >> 8 == due:
                stop = min(stop, (block + 1) * _BLOCK)
            self._held[cache] = due << 8 | block
        self._sweep(due, t, stop, 1)

    def _sweep(self, due: int, first: int, stop: int, first_row: int) -> None:
        planner, w = self._planner, self._planner.w
        w[_DUE], w[_CACHE], w[_FIRST_ROW] = due, self._places[due != _NOT_DUE], first_row
        if first < stop:
            running = w[_END_RUNNING]
            if due == w[_STEPS]:  # the run that is under way, which has used up some of its time
                w[_END_RUNNING] = running * self._run_left // w[_MAX_UP_STEPS]
            planner.sweep(planner.arrays[0], planner.arrays[1], first, stop)
            w[_END_RUNNING] = running
