"""The forward pass: a beam search over the decisions of when the unit and the burner run.

Calls are dear, so each routine takes all the labels that are waiting.
"""

from solver_core.planner.branching import branch
from solver_core.planner.choices import price_choices
from solver_core.planner.labels import grow
from solver_core.planner.native import const, micropython, ptr8, ptr16, ptr32
from solver_core.planner.ranking import admit, thin, weed
from solver_core.planner.scoring import rate
from solver_core.planner.trimming import shorten, trim

# From workspace.py.
_BIAS = const(1 << 29)
_FAR = const(1 << 27)
_WORST = const(0x3FFFFFFF)
_FREE_OFF = const(0)
_LOSS = const(13)
_GAIN = const(14)
_LOSS_SHIFT = const(15)
_WIDTH = const(30)
_FAVOURED = const(32)
_FAVOUR = const(33)
_NODES = const(36)
_RECORDS = const(50)
_STRIDE = const(51)
_TABLES = const(53)
_BOXES = const(61)
_STEPS = const(63)
_FIRST_LEVEL = const(64)
_FIRST_STATE = const(65)
_FIRST_HEAT = const(66)
_COUNTED = const(70)
_DUE = const(71)
_NOW = const(75)
_PARENTS = const(76)
_CHILDREN = const(77)
_LIMIT = const(78)
_CROWDED = const(79)
_SPENT = const(80)
_NEXT_CHOICE = const(81)
_NEXT_PARENT = const(82)
_TALLY = const(83)
_CHOICES = const(147)
_ORDER = const(435)
_DEMAND = const(0)
_PATH = const(6)
_NOTES = const(8)
_LEVEL = const(0)
_COST = const(1)
_STATE = const(2)
_LOW = const(3)
_HIGH = const(4)
_HOPE = const(6)
_STORY = const(8)
_KIND = const(9)
_LINE = const(13)
_IS_NEW = const(1 << 16)
_NOBODY = const(64)
_PHASE_MASK = const(511)
_ONE_START = const(1 << 17)
_NEXT_STATE = const(0)
_BOX_LOW = const(1)
_BOX_HIGH = const(2)
_FIRST_STORY = const(4)
_CHOICE_SIZE = const(12)
_MOST_CHOICES = const(16)

_GROUPED = const(128)
_DAY_STEPS = const(96)


@micropython.viper
def search(w: ptr32, h: ptr16, first: int, stop: int) -> int:
    """Carry the labels through steps `first` to `stop` - 1."""
    for t in range(first, stop):
        begin_step(w, t)
        grow_all(w, h)
        end_step(w, h)
    return 0


@micropython.viper
def begin_step(w: ptr32, t: int) -> int:
    """Draw and lose the step's heat, and count costs from near the best label's."""
    label = w[_ORDER]
    if t == 0:
        w[_PARENTS] = 1
        w[_SPENT] = _BIAS
        w[label + _LEVEL] = w[_FIRST_LEVEL]
        w[label + _COST] = _FAR
        w[label + _STATE] = w[_FIRST_STATE]
        w[label + _LOW] = w[_FIRST_HEAT]
        w[label + _HIGH] = w[_FIRST_HEAT]
        w[label + _STORY] = 0
        w[label + _LINE + 1] = _WORST
    spent = (w[label + _COST] - _FAR) >> 10
    w[_SPENT] += spent
    spent <<= 10
    demand = w[w[_RECORDS] + t * w[_STRIDE] + _DEMAND] - _BIAS
    loss = w[_LOSS]
    loss_shift = w[_LOSS_SHIFT]
    for rank in range(w[_PARENTS]):
        label = w[_ORDER + rank]
        cost = w[label + _COST] - spent
        cost = 1 << 26 if cost < 1 << 26 else 1 << 28 if cost > 1 << 28 else cost
        w[label + _COST] = cost
        w[label + _KIND] = _GROUPED
        level = w[label + _LEVEL] - _BIAS
        if loss:
            level -= (
                (((level >> 13) * loss + (((level & 8191) * loss) >> 13)) >> loss_shift) + 1
            ) >> 1
            at = label + _LINE
            while w[at + 1] < _WORST:
                w[at] -= ((((w[at] >> 6) * loss) >> (loss_shift + 7)) + 1) >> 1
                slope = w[at + 1] - _BIAS
                if slope < 400_000 and slope > -400_000:
                    w[at + 1] += ((slope >> 6) * w[_GAIN]) >> (loss_shift + 8)
                at += 2
        w[label + _LEVEL] = level - demand + _BIAS
    for kind in range(_TALLY, _TALLY + (12 if w[_COUNTED] else 3)):
        w[kind] = _WORST
    w[_CROWDED] = _WORST
    w[_NOW] = t
    w[_CHILDREN] = 0
    w[_LIMIT] = _WORST - _FAR
    return 0


@micropython.viper
def grow_all(w: ptr32, h: ptr16) -> int:
    """Grow the parents whose run ends as _DUE says. Those in one state and box go together."""
    count = w[_PARENTS]
    end = _CHOICES
    for rank in range(count):
        label = w[_ORDER + rank]
        state = w[label + _STATE]
        if w[label + _KIND] != _GROUPED or (state >> 9) & 255 != w[_DUE]:
            continue
        low = w[label + _LOW]
        high = w[label + _HIGH]
        for later in range(rank + 1, count):
            other = w[_ORDER + later]
            if w[other + _STATE] == state and w[other + _HIGH] == high and w[other + _LOW] == low:
                w[label + _KIND] = later
                label = other
        w[label + _KIND] = _NOBODY
        if end > _ORDER - _MOST_CHOICES * _CHOICE_SIZE:
            try_choices(w, h, end)
            end = _CHOICES
        choice = end
        end = int(branch(w, h, state, low, high, choice))
        story = _IS_NEW | rank << 3
        while choice < end:
            w[choice + _FIRST_STORY] = story
            story += 1 << 9
            choice += _CHOICE_SIZE
    try_choices(w, h, end)
    return 0


@micropython.viper
def try_choices(w: ptr32, h: ptr16, end: int) -> int:
    """Make, score and rank the children of the choices before `end`, as many as fit at a time."""
    price_choices(w, h, end)
    w[_NEXT_CHOICE] = _CHOICES
    w[_NEXT_PARENT] = _NOBODY
    while w[_NEXT_CHOICE] < end:
        newest = int(grow(w, h, end))
        rate(w, h, newest)
        admit(w, newest)
        weed(w)
        if w[_CHILDREN] > w[_WIDTH]:
            thin(w)
    return 0


@micropython.viper
def end_step(w: ptr32, h: ptr16) -> int:
    """The children become the parents, but for those that have fallen behind."""
    size = w[_NODES]
    history = w[_TABLES] + w[_NOW] * size
    first = _ORDER + w[_PARENTS]
    kept = 0
    for rank in range(first, first + w[_CHILDREN]):
        label = w[rank]
        kind = w[label + _KIND]
        hope = w[label + _HOPE]
        if hope <= w[_LIMIT] + (w[_FAVOUR] if w[kind] or kept < w[_FAVOURED] else 0):
            w[kind] = 0  # its kind has a label now
            w[rank] = w[_ORDER + kept]
            w[_ORDER + kept] = label
            h[history + kept] = w[label + _STORY] & 0xFFFF
            kept += 1
    w[_PARENTS] = kept
    if int(trim(w)):
        shorten(w)
    for rank in range(kept if w[_COUNTED] and w[_NOW] >= _DAY_STEPS - 1 else 0):
        # A start no longer counts after a day.
        t = w[_NOW]
        story = rank << 3
        later = 0
        while t > w[_NOW] - _DAY_STEPS - 1:
            later = story
            story = 0 if w[_FIRST_STATE] & _PHASE_MASK <= w[_FREE_OFF] else 2
            if t >= 0:
                story = h[w[_TABLES] + t * size + ((later >> 3) & 63)]
            t -= 1
        if later & 6 and story & 6 == 0:
            w[w[_ORDER + rank] + _STATE] -= _ONE_START
    if w[_NOW] == w[_STEPS] - 1:  # follow the best label back to the first step
        rank = 0
        t = w[_STEPS]
        while t > 0:
            t -= 1
            story = h[w[_TABLES] + t * size + rank]
            h[t * _NOTES + _PATH] = story
            rank = (story >> 3) & 63
    return 0


@micropython.viper
def replay(w: ptr32, h: ptr16, modes: ptr8) -> int:
    """Make the choices of _PATH again, for their modes and boxes."""
    state = w[_FIRST_STATE]
    low = w[_FIRST_HEAT]
    high = low
    for t in range(w[_STEPS]):
        w[_NOW] = t
        branch(w, h, state, low, high, _CHOICES)
        story = h[t * _NOTES + _PATH]
        modes[t] = (story >> 1) & 3
        choice = _CHOICES + (story >> 9) * _CHOICE_SIZE
        state = w[choice + _NEXT_STATE]
        low = w[choice + _BOX_LOW]
        high = w[choice + _BOX_HIGH]
        w[w[_BOXES] + 2 * t] = low
        w[w[_BOXES] + 2 * t + 1] = high
    return 0
