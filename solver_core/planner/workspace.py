"""All of a planner's memory, allocated once: `w` holds 32-bit words, and `h` 16-bit halves.

Every routine takes these two and finds what it needs by the names below. MicroPython folds a
`const` only within its module, so each module repeats those that it uses. After a change here,
`python -m tests.solver_core.planner.places` copies them. A number marked + is stored plus _BIAS.

Heat counts in 1/2**20 of the tank's band, from min_c up. A slope is the cost of heat, in 18 bits,
and a cost is slope * heat / 2**20. The backward pass has heat / 128 and costs / 16.
"""

from array import array

from solver_core.planner.native import const, factor
from solver_core.planner.shape import MAX_ROWS, Shape
from solver_core.plant import Plant

_BIAS = const(1 << 29)
_MASK = const(0x3FFFFFFF)  # ((x + _BIAS) & _MASK) - _BIAS reads a signed input at any word size
_TOP = const(1 << 20)  # the level of max_c
_FAR = const(1 << 27)  # no level is further from min_c
_WORST = const(0x3FFFFFFF)
_GRID_TOP = const(8192)  # _TOP in the backward pass
_GRID_FAR = const(1 << 18)
_GRID_ZERO = const(1 << 23)  # the bias of a cost in the backward pass
_NEVER = const(1 << 24)  # its cost of what cannot be done
_COLD = const(256)  # and its least penalty for a cold tank
_APART = const(1 << 21)  # the most by which the bases of two tables count as differing
_LINE_ROOM = const(192)  # numbers in the line of `refine`
_SPARE_LABELS = const(6)  # the least room for children that are not ranked yet
_BLOCK = const(8)  # steps from one checkpoint to the next

# Places in `w`: the plant.
_FREE_OFF = const(0)  # the phase from which it may start; see `branching`
_FIRST_ON = const(1)
_FREE_ON = const(2)  # the phase from which it may stop
_STARTUP_STEPS = const(3)
_MAX_UP_STEPS = const(4)
_RAMP_STEPS = const(5)  # from zero to full output
_HEAT_MIN = const(6)
_HEAT_MAX = const(7)
_HEAT_FIRST = const(8)  # the most after a start and before a stop
_HEAT_LAST = const(9)  # a ramp below the most
_HEAT_SECOND = const(10)  # a ramp above the least
_BURNER_MIN = const(11)
_BURNER_MAX = const(12)
_LOSS = const(13)  # a step loses _LOSS / 2**(14 + _LOSS_SHIFT) of the level
_GAIN = const(14)  # undoes that
_LOSS_SHIFT = const(15)
_FLOOR_LOSS = const(16)  # + of a tank at min_c, in eighths
_MIN_MW = const(17)
_MAX_MW = const(18)
_RAMP_MW = const(19)
_STANDBY_W = const(20)
_BURNER_MIN_W = const(21)
_BURNER_MAX_W = const(22)
_BURNER_GAS = const(23)  # per heat
_LEAST_SHARE = const(24)  # a `factor` from the first piece's slope to its cost
_BAND_W = const(25)  # the power that crosses the band in a step
_MIN_MC = const(26)
_PER_W = const(27)  # a `factor` from watts to heat
_TO_SIXTEENTH_W = const(28)  # and one back
_TO_MC = const(29)  # and one to thousandths of a kelvin

# Places in `w`: how hard to search. Those up to _NODES depend on the day.
_WIDTH = const(30)  # the most labels that a step keeps
_MARGIN = const(31)  # how far behind the best a label may be
_FAVOURED = const(32)  # so many of the best, and the best of each kind, may be further behind
_FAVOUR = const(33)  # by this much
_NEAR = const(34)  # levels that differ by less count as alike
_CELL_BITS = const(35)  # of the distance between a table's nodes
_NODES = const(36)
_ALIKE = const(37)  # costs that differ by less count as alike
_BOX_SLACK = const(38)  # and so do boxes
_DEPTH = const(39)  # pieces in a label's line
_ROWS = const(40)  # tables for the running unit, by its output
_SLIDE_MOVES = const(41)  # see `sliding`
_SLIDE_DRIFTS = const(42)

# Places in `w`: where things begin, in `w` unless they say otherwise.
_RISING = const(43)  # a line for `along`, from the unit's heat to its most in the next step
_FALLING = const(44)  # and to its least
_TO_HEAT = const(45)  # from its electric output to its heat
_TO_MW = const(46)  # and back
_CURVE = const(47)  # see `pricing`
_CURVE_END = const(48)
_EDGES = const(49)  # see `Shape.edges`
_RECORDS = const(50)  # one for each step
_STRIDE = const(51)  # a record's length
_BASES = const(52)  # + each table's least entry
# The search puts each step's stories in the place of its table for off, which is then done with.
_TABLES = const(53)  # in `h`: each table's nodes, less its base
_READY = const(54)  # the number of the first table for a unit that has started up
_CACHE = const(55)  # and for one that runs. Those for a unit that is off come first.
_RESULTS = const(56)  # the backward pass's least costs so far
_MOVES = const(57)
_POOL_END = const(58)  # of the list at _ORDER
_SCRATCH = const(59)  # refining takes over the memory of the passes before it
_TARGETS = const(60)
_BOXES = const(61)  # each step's lowest and highest heat
_SPARE_BOXES = const(62)

# Places in `w`: this plan.
_STEPS = const(63)
_FIRST_LEVEL = const(64)  # +
_FIRST_STATE = const(65)
_FIRST_HEAT = const(66)  # of the step before
_END_SLOPE = const(67)
_END_RUNNING = const(68)
_CAUTION = const(69)  # widens the margins where the tables are rougher than usual
_COUNTED = const(70)  # what a start adds to a state: _ONE_START, or 0 if starts are free
_DUE = const(71)  # the tables at _CACHE are for runs that must be over in this step
_FIRST_ROW = const(72)  # 1 if the backward pass is to leave the tables for off as they are
_PEAK = const(73)  # the unit's most heat in the refined plan
_MOVED = const(74)  # not 0 if refining has just moved an output

# Places in `w`: the search's present step.
_NOW = const(75)
_PARENTS = const(76)  # their number
_CHILDREN = const(77)
_LIMIT = const(78)  # the hope that a child must beat
_CROWDED = const(79)  # the standing of the last child that found no room
_SPENT = const(80)  # + taken off all costs so far, in 1024s
_NEXT_CHOICE = const(81)  # where growing goes on, once there is room for more children
_NEXT_PARENT = const(82)

# Lists in `w`, each at a fixed place.
_TALLY = const(83)  # 12: the best score of each kind of child
_KINDS = const(95)  # 12: see `weed` and `thin`
_FAMILIES = const(107)  # 32: see `thin`
_KINKS = const(139)  # 8: see `pricing`
_CHOICES = const(147)  # 288: see `branching`
_ORDER = const(435)  # where the labels are: parents, children by rising score, free places

# Places in a step's record in `w`.
_DEMAND = const(0)  # + with the loss of a tank at min_c
_BURN = const(1)  # + the burner's slope
_START = const(2)  # + the cost of a start in this step
_STOP = const(3)  # + and of a stop
_MOST = const(4)  # heat from the unit; less than _LEAST if it may not run
_LEAST = const(5)
_LEAST_COST = const(6)  # + of running at _LEAST, over that of being off
_PIECES = const(7)  # the cost above _LEAST, as pairs of (heat at the piece's end, slope +)

# Places in a step's notes, with which `h` begins.
_FLOOR = const(0)  # the lowest level to end on, in 32s
_OFF_LAG = const(1)  # how far the nodes of its table for off are shifted down
_ON_LAG = const(2)
_EAGER = const(3)  # 1 if the burner may be of use before the tank is at its floor
_MAY_START = const(4)  # a label may start if it has made fewer starts than this
_SLOT = const(5)  # its tables for a running unit, counted from _CACHE
_PATH = const(6)  # the best label's story
_RUSH = const(7)  # the level up to which an output above _HEAT_FIRST pays, in 128s
_KEPT = const(7)  # later, in its place: see `slide`
_NOTES = const(8)

# Places in a label.
_LEVEL = const(0)  # + its lowest
_COST = const(1)  # at that level
_STATE = const(2)  # starts so far << 17 | the step by which its run must be over << 9 | phase
_CHOICE = const(2)  # before that, in its place: the choice that it took
_LOW = const(3)  # its last box, as far as that limits the next
_HIGH = const(4)
_SCORE = const(5)
_HOPE = const(6)  # its score with the benefit of every doubt
_REACH = const(7)  # + its highest level of use
_STORY = const(8)  # family << 17 | _IS_NEW | choice << 9 | parent's rank << 3 | mode << 1 | burner
_KIND = const(9)  # its place in _TALLY; as a parent, the next rank in its group
_FROM = const(10)  # + its lowest level of use
_BEST = const(11)  # + about the level at which it has its score
_STANDING = const(12)  # see `thin`
_NEXT_ALIKE = const(12)  # before that, in its place: see `weed`
_LINE = const(13)  # pairs of (length, slope +), by rising slope; a slope of _WORST ends them
_IS_NEW = const(1 << 16)  # in _STORY, until it has been compared with the others
_NOBODY = const(64)  # ends a group
_PHASE_MASK = const(511)
_NOT_DUE = const(255)
_ONE_START = const(1 << 17)

# Places in a choice.
_NEXT_STATE = const(0)
_BOX_LOW = const(1)
_BOX_HIGH = const(2)
_WANTED = const(3)  # + the level from which it is of no use. `branch` gives 1 if there is one.
_FIRST_STORY = const(4)  # for the first parent of its group, with a family only if it is a new one
_TOLL = const(5)  # + its cost at its least output
_CEILING = const(6)  # + the highest level that does not lead to overheating
_PIECE = const(7)  # the first piece above that output, in the step's record
_ZERO_SPOT = const(8)  # where min_c lies in the table to score against; see `rate`
_TABLE_BASE = const(9)  # +
_DRAWN = const(10)  # + from this step's end until that table's
_WAIT = const(11)  # the steps until then
_CHOICE_SIZE = const(12)
_MOST_CHOICES = const(16)  # for one group; _CHOICES has room for 24

# Places in a move of the backward pass: a range of heat at one slope.
_INTO = const(0)  # where its results go
_SOURCE = const(1)  # in `h`: the nodes of the table that it leads to
_SOURCE_LAG = const(2)
_ORIGIN = const(3)  # where its own first node lies after the losses, in 1/64, negated
_SPACING = const(4)  # how far apart its own nodes lie after the losses, in 1/64
_MOVE_FLOOR = const(5)  # the lowest level to arrive at without penalty
_UP = const(6)  # + the change of level with its least heat
_ROOM = const(7)  # how much more heat it may add
_SLOPE = const(8)  # + the cost of that heat
_BASE = const(9)  # the rest of its cost, plus _GRID_ZERO
_FLAGS = const(10)
_AIM = const(11)  # the level that it would best reach
_MOVE_SIZE = const(12)
_EXTRA = const(1)  # it is of use only below its aim
_RESUMES = const(2)  # and only above the nodes that the next move has served
_BURNS = const(4)
_NOTES_RUSH = const(8)


def build(plant: Plant, capacity: int, half: str, spare: list) -> "tuple[array, array, tuple]":
    """`w`, `h` with the type code `half`, and the scales that `Planner` needs."""
    shape = Shape(plant)
    curve, burner_gas, ratio_bits, least_heat = shape.curve(plant)
    head = _plant_numbers(plant, shape)
    head[_BURNER_GAS], head[_LEAST_SHARE] = burner_gas, factor(least_heat, _TOP)
    lines = {
        _RISING: shape.ramp_line(1),
        _FALLING: shape.ramp_line(-1),
        _TO_HEAT: shape.heat_line(),
        _TO_MW: shape.output_line(),
        _EDGES: shape.edges(MAX_ROWS),
        _CURVE: curve,
    }
    head[_ROWS] = rows = len(lines[_EDGES]) // 3
    caches = 2 if plant.max_up_steps else 1 if rows > 1 else 0  # see `recomputing`
    efforts = _choose_effort(head, plant, caches)
    for i, number in enumerate(efforts[0]):  # it takes the most memory
        head[_WIDTH + i] = number
    slide_states = head[_SLIDE_MOVES] * head[_SLIDE_DRIFTS]

    tables = 2 * capacity + caches * rows * (_BLOCK + (capacity - 1) // _BLOCK)
    head[_READY], head[_CACHE] = capacity, 2 * capacity if caches else capacity
    head[_TABLES] = capacity * _NOTES
    halves = head[_TABLES] + max(tables * head[_NODES], (capacity + 1) // 2 * slide_states)
    h = _array(half, halves, spare)
    for t in range(capacity):
        slot = t % _BLOCK - 1 if t % _BLOCK else _BLOCK - 1 + t // _BLOCK
        h[t * _NOTES + _SLOT] = slot * rows if caches else t

    labels = 2 * head[_WIDTH] + _SPARE_LABELS
    label_size = _LINE + 2 * (
        head[_DEPTH] + 3
    )  # a growing line may have two more pieces, and its end
    pieces = len(plant.curve) + 2  # one for each stretch of the curve, and 3 kinks of the load
    end = head[_POOL_END] = _ORDER + labels
    for place, numbers in lines.items():
        head[place] = end
        end += len(numbers)
    head[_CURVE_END] = head[_CURVE] + len(curve)
    head[_RECORDS], head[_STRIDE] = end, _PIECES + 2 * pieces
    head[_SCRATCH] = head[_BASES] = end + capacity * head[_STRIDE]
    head[_RESULTS] = head[_BASES] + tables
    head[_MOVES] = head[_RESULTS] + head[_NODES] * (rows + 1)
    moves_end = head[_MOVES] + _MOVE_SIZE * 2 * (rows + pieces + 2)
    pool = moves_end if caches else head[_RESULTS]  # without a cache, the passes take turns
    head[_TARGETS] = head[_SCRATCH] + max(_LINE_ROOM, 3 * slide_states)
    head[_BOXES] = head[_TARGETS] + capacity * (pieces + 1)
    head[_SPARE_BOXES] = head[_BOXES] + 2 * capacity
    words = max(moves_end, pool + labels * label_size, head[_SPARE_BOXES] + 2 * capacity)
    w = _array("i", words, spare)
    for place in range(_ORDER):
        w[place] = head.get(place, 0)
    for place, numbers in lines.items():
        for i, number in enumerate(numbers):
            w[head[place] + i] = number
    for i in range(labels):
        w[_ORDER + i] = pool + i * label_size

    start_gas, stop_gas = (
        factor(shape.heat(round(kw * plant.burner_eta * 1e6)), 1 << 16)
        for kw in (plant.startup_gas_kw, plant.shutdown_gas_kw)
    )
    return w, h, (shape.band_mc, shape.band_mw, ratio_bits, start_gas, stop_gas, efforts)


def _array(code: str, count: int, spare: list) -> array:
    """The next spare array if it fits, since a used heap may have no other piece this large."""
    if spare and count <= len(spare[0]) <= count + count // 8:
        numbers = spare.pop(0)
        for i in range(len(numbers)):
            numbers[i] = i
        return numbers
    del spare[:1]
    return array(code, range(count))  # unlike a run of zeros, a range needs no second copy


def _plant_numbers(plant: Plant, shape: Shape) -> "dict[int, int]":
    first_on = plant.min_down_steps + plant.startup_steps
    return {
        _FREE_OFF: plant.min_down_steps - 1,
        _FIRST_ON: first_on,
        _FREE_ON: first_on + plant.min_up_steps - 1,
        _STARTUP_STEPS: plant.startup_steps,
        _MAX_UP_STEPS: plant.max_up_steps or _NOT_DUE,
        _RAMP_STEPS: -(-shape.max_mw // shape.ramp_mw),
        _HEAT_MIN: shape.unit_heat(shape.min_mw),
        _HEAT_MAX: shape.unit_heat(shape.max_mw),
        _HEAT_FIRST: shape.unit_heat(shape.ramp_mw),
        _HEAT_LAST: shape.unit_heat(max(shape.min_mw, shape.max_mw - shape.ramp_mw)),
        _HEAT_SECOND: shape.unit_heat(shape.min_mw + shape.ramp_mw),
        _BURNER_MIN: shape.heat(shape.burner_w[0] * 1000),
        _BURNER_MAX: shape.heat(shape.burner_w[1] * 1000),
        _LOSS: shape.loss,
        _GAIN: shape.gain,
        _LOSS_SHIFT: shape.loss_shift,
        _FLOOR_LOSS: shape.floor_loss + _BIAS,
        _MIN_MW: shape.min_mw,
        _MAX_MW: shape.max_mw,
        _RAMP_MW: shape.ramp_mw,
        _STANDBY_W: round(plant.standby_kw * 1000),
        _BURNER_MIN_W: shape.burner_w[0],
        _BURNER_MAX_W: shape.burner_w[1],
        _BAND_W: shape.band_mw // 1000,
        _MIN_MC: shape.min_mc,
        _PER_W: factor(1000 * _TOP, shape.band_mw),
        _TO_SIXTEENTH_W: factor(shape.band_mw * 16, 1000 * _TOP),
        _TO_MC: factor(shape.band_mc, _TOP),
        _DUE: _NOT_DUE,
    }


def _choose_effort(head: "dict[int, int]", plant: Plant, caches: int) -> list:
    """Set how hard to search. Return the places from _WIDTH to _NODES, for ever easier days.

    The figures were tuned on seeded days: a step down widens the worst gap, a step up is slower.
    A unit that is small for its tank moves the level little, so levels are told apart more finely.
    If the burner is small too, so are the tables' cells.
    """
    slow, small = head[_ROWS] > 1, head[_HEAT_MAX] < _TOP // 8
    fine = small and not caches and 0 < head[_BURNER_MIN] < _TOP // 12
    head[_ALIKE] = 25 if fine else 50 if small else 100
    head[_BOX_SLACK] = head[_HEAT_FIRST] >> 4
    head[_DEPTH] = 8 if fine else 5
    head[_SLIDE_MOVES], head[_SLIDE_DRIFTS] = (7, 31) if slow else (3, 7)
    cells = (7, 66) if fine else (8, 34)
    width = 32 - max(2, len(plant.curve)) if slow else 32 if caches else 26  # as memory allows
    hardest = (width, 20_000, 3, 8000, 0x400) + cells
    hard = (width, 4500 if fine else 7000, 3, 20_000, 0x400) + cells
    if plant.max_up_steps:
        return [hardest] * 4
    if fine or plant.max_starts:
        return [hardest, hard, hard, hard]
    if slow:
        return [hardest] * 2 + [(16, 7000, 3, 9000, 0x2000) + cells] * 2
    easy = (5000, 1, 3000, 0x2000 if small else 0x3000)
    return [hardest, hard, (12,) + easy + cells, (10,) + easy + (9, 18)]
