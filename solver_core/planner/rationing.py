"""Keeps a plan within the starts that a day allows.

Tables for each number of starts left would not fit. Instead starts get a price, which is sought
so that the cheapest plan makes just as many as are allowed: that plan is then the best one within
the cap. Where no price does that, a last search counts each label's starts, with the nearest price
as its guide.
"""

from solver_core.planner.native import const
from solver_core.plant import DAY_STEPS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

    from solver_core.planner import Planner
    from solver_core.state import State

    _Found = tuple[int, list[int]]  # a plan's cost without prices, and the steps of its starts

# From workspace.py.
_BIAS = const(1 << 29)
_FREE_OFF = const(0)
_RECORDS = const(50)
_STRIDE = const(51)
_BASES = const(52)
_STEPS = const(63)
_FIRST_STATE = const(65)
_COUNTED = const(70)
_SPENT = const(80)
_ORDER = const(435)
_START = const(2)
_MAY_START = const(4)
_PATH = const(6)
_NOTES = const(8)
_SCORE = const(5)
_PHASE_MASK = const(511)
_ONE_START = const(1 << 17)

_MOST_PRICE = const(1 << 24)
_TRIES = const(6)  # prices for one stretch of steps
_PAUSES = const(16)
_STRETCHES = const(3)  # that get a price of their own


class Rationing:
    """`passes` are the backward and the forward pass, which `run` repeats."""

    def __init__(self, planner: "Planner", passes: "Callable[..., Iterator[None]]") -> None:
        self._planner, self._passes = planner, passes
        self._prices: list[int] = []
        self._seen: list[int] = []  # the starts of every plan so far

    def run(self, state: "State", slice_steps: int) -> "Iterator[None]":
        w, h = self._planner.w, self._planner.h
        steps, self._state, self._slice_steps = w[_STEPS], state, slice_steps
        self._prices, self._seen = [0] * steps, []
        w[_COUNTED] = 0
        t = 0
        while t < steps and not self._allowed(t):
            h[t * _NOTES + _MAY_START] = 0
            t += 1
        found = yield from self._search()
        for turn in range(_STRETCHES):
            stretch = self._overrun(found[1])
            if not stretch:
                if turn == 0:
                    return
                break
            found, exact = yield from self._seek_price(found, *stretch)
            if exact and turn == 0 and not self._overrun(found[1]):
                return

        best = None if self._overrun(found[1]) else found[0]
        path = [h[t * _NOTES + _PATH] for t in range(steps)]
        w[_COUNTED] = _ONE_START
        allowed = [h[t * _NOTES + _MAY_START] and self._allowed(t) for t in range(steps)]
        for pause in self._guides():
            for t in range(steps):
                h[t * _NOTES + _MAY_START] = 0 if pause < t < pause + DAY_STEPS else allowed[t]
            cost = (yield from self._search())[0]
            if best is None or cost < best:
                best, path = cost, [h[t * _NOTES + _PATH] for t in range(steps)]
        for t in range(steps):
            h[t * _NOTES + _PATH] = path[t]

    def _guides(self) -> "Iterator[int]":
        """Set the prices for each search that counts, and yield a step that a pause follows.

        Beyond a day the stretches overlap and their prices guide badly, so even ones are tried.
        With one start a day, so is a day's pause beside each start that was worth making.
        """
        steps, highest = len(self._prices), max(self._prices)
        yield steps
        if steps > DAY_STEPS:
            pauses = (
                {t % DAY_STEPS for t in self._seen} if self._planner.plant.max_starts < 2 else ()
            )
            for eighths in (8, 6, 4, 2):
                for t in range(steps):
                    self._set_price(t, highest * eighths >> 3)
                yield steps
                if eighths % 4 == 0:
                    yield from sorted(pauses)[:_PAUSES]

    def _allowed(self, t: int) -> int:
        """The starts that those before the horizon leave for the 24 hours up to step `t`."""
        made = [ago for ago in self._state.starts_ago if ago + t < DAY_STEPS]
        return max(0, self._planner.plant.max_starts - len(made))

    def _overrun(self, starts: "list[int]") -> "tuple[int, int, int] | None":
        """The first stretch of steps with too many starts: its first, its end, and their cap."""
        for t in starts:
            first, end, cap = max(0, t + 1 - DAY_STEPS), t + 1, self._allowed(t)
            if len([start for start in starts if first <= start <= t]) > cap:
                while end < min(len(self._prices), first + DAY_STEPS) and self._allowed(end) == cap:
                    end += 1
                return first, end, cap
        return None

    def _seek_price(
        self, many: "_Found", first: int, end: int, cap: int
    ) -> "Generator[None, None, tuple[_Found, bool]]":
        """Price the starts from `first` to `end`; return the plan, and whether it has just `cap`.

        Each try is the price at which the nearest plans with too many and too few cost the same.
        """

        def count(found: "_Found") -> int:
            return len([t for t in found[1] if first <= t < end])

        before, few, price = self._prices[:], None, _MOST_PRICE
        for _ in range(_TRIES):
            for t in range(first, end):
                self._set_price(t, max(price, before[t]))
            found = yield from self._search()
            if count(found) == cap or count(found) >= count(many):
                break
            if few and count(found) <= count(few):
                break
            if count(found) > cap:
                many = found
            else:
                few = found
            if not few:
                break
            price = (few[0] - many[0]) // (count(many) - count(few))
            price = max(0, min(price, _MOST_PRICE))
        return found, count(found) == cap

    def _set_price(self, t: int, price: int) -> None:
        w = self._planner.w
        w[w[_RECORDS] + t * w[_STRIDE] + _START] += price - self._prices[t]
        self._prices[t] = price

    def _search(self) -> "Generator[None, None, _Found]":
        w, h = self._planner.w, self._planner.h
        yield from self._passes(self._state, self._slice_steps)
        cost = (w[_SPENT] - _BIAS << 10) + w[w[_ORDER] + _SCORE]
        cost += w[w[_BASES] + w[_STEPS] - 1] - _BIAS << 4
        starts, was_off = [], w[_FIRST_STATE] & _PHASE_MASK <= w[_FREE_OFF]
        for t in range(w[_STEPS]):
            is_off = not h[t * _NOTES + _PATH] & 6
            if was_off and not is_off:
                starts.append(t)
                cost -= self._prices[t]
            was_off = is_off
        self._seen += starts
        return cost, starts
