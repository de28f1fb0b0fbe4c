"""First pass: turns a horizon into the steps' records and notes, which the later passes read."""

from solver_core.planner.native import const, micropython, ptr16, ptr32, scale

# From workspace.py.
_BIAS = const(1 << 29)
_MASK = const(0x3FFFFFFF)
_TOP = const(1 << 20)
_FAR = const(1 << 27)
_GRID_TOP = const(8192)
_BURNER_MIN = const(11)
_BURNER_MAX = const(12)
_LOSS = const(13)
_LOSS_SHIFT = const(15)
_FLOOR_LOSS = const(16)
_STANDBY_W = const(20)
_BURNER_GAS = const(23)
_LEAST_SHARE = const(24)
_BAND_W = const(25)
_PER_W = const(27)
_CELL_BITS = const(35)
_CURVE = const(47)
_CURVE_END = const(48)
_RECORDS = const(50)
_STRIDE = const(51)
_STEPS = const(63)
_END_SLOPE = const(67)
_CAUTION = const(69)
_KINKS = const(139)
_DEMAND = const(0)
_BURN = const(1)
_MOST = const(4)
_LEAST = const(5)
_LEAST_COST = const(6)
_FLOOR = const(0)
_OFF_LAG = const(1)
_ON_LAG = const(2)
_EAGER = const(3)
_MAY_START = const(4)
_RUSH = const(7)
_NOTES = const(8)

_MAX_DEMAND = const(48 << 20)
_MAX_SWITCH_COST = const(1 << 24)


@micropython.viper
def largest_price(buy: ptr32, sell: ptr32, gas: ptr32, steps: int) -> int:
    """A number with as many bits as the largest price has."""
    bits = 0
    for t in range(steps):
        a = ((buy[t] + _BIAS) & _MASK) - _BIAS
        b = ((sell[t] + _BIAS) & _MASK) - _BIAS
        c = ((gas[t] + _BIAS) & _MASK) - _BIAS
        bits |= (a ^ (a >> 30)) | (b ^ (b >> 30)) | (c ^ (c >> 30))
    return bits


@micropython.viper
def lay_out_heat(w: ptr32, h: ptr16, heat_w: ptr32, reserve_wh: ptr32) -> int:
    """Each step's demand and floor; return the mean demand, or 0 if one is beyond the burner.

    The unit's heat is rounded by up to half a count each step, so floor and top close in by that.
    """
    band_w = w[_BAND_W]
    owed = 0
    slack = 0
    total = 0
    peak = 0
    for t in range(w[_STEPS]):
        draw = _MAX_DEMAND << 3
        draw_w = ((heat_w[t] + _BIAS) & _MASK) - _BIAS
        if draw_w < band_w * 48:
            draw = int(scale(draw_w if draw_w > 0 else 0, w[_PER_W] + 3))  # in eighths
        owed += draw + w[_FLOOR_LOSS] - _BIAS
        w[w[_RECORDS] + t * w[_STRIDE] + _DEMAND] = (owed >> 3) + _BIAS
        total += owed >> 8
        peak = owed if owed > peak else peak
        slack += 1 if owed >= 8 else 0
        owed &= 7
        reserve = reserve_wh[t] << 2
        if reserve > band_w - (band_w >> 2):  # leave the plant some band to work in
            reserve = band_w - (band_w >> 2)
        if reserve > 0:
            reserve = int(scale(reserve, w[_PER_W]))
        h[t * _NOTES + _FLOOR] = (reserve + (slack >> 1) + 31) >> 5
        h[t * _NOTES + _MAY_START] = 255
    return 0 if peak >> 3 > w[_BURNER_MAX] else total // w[_STEPS] << 5


@micropython.viper
def lay_out_costs(
    w: ptr32,
    el_w: ptr32,
    pv_w: ptr32,
    buy: ptr32,
    sell: ptr32,
    gas: ptr32,
    spiky_percent: int,
    shift: int,
) -> int:
    """Fill in the slopes of burner and unit; return a number as wide as the steepest.

    _CURVE has rows of (el_w, heat, fuel per heat + 2**14, el per heat, heat per W) to each point.
    _KINKS has the loads that the house may have, from the lowest up to a row of zeros: rows of
    (load in 1/256 of the spikes' mean, eighths of the time that the load is at least that).
    """
    bits = 0
    half = (1 << shift) >> 1
    for t in range(w[_STEPS]):
        step = w[_RECORDS] + t * w[_STRIDE]
        sell_price = (((sell[t] + _BIAS) & _MASK) - _BIAS + half) >> shift
        margin = ((((buy[t] + _BIAS) & _MASK) - _BIAS + half) >> shift) - sell_price
        gas_price = (((gas[t] + _BIAS) & _MASK) - _BIAS + half) >> shift
        slope = (gas_price * w[_BURNER_GAS]) >> 10
        w[step + _BURN] = slope + _BIAS
        bits |= slope ^ (slope >> 30)
        load_w = ((el_w[t] + _BIAS) & _MASK) - _BIAS
        spikes_w = load_w * spiky_percent // 100 if load_w > 0 else 0
        steady_w = load_w + w[_STANDBY_W] - spikes_w - (((pv_w[t] + _BIAS) & _MASK) - _BIAS)

        # Up to minimum output only the total counts: how much of it replaces bought power.
        kink = _KINKS
        point = w[_CURVE]
        from_w = 0
        used_w = 0
        to_w = w[point]
        kink_w = steady_w + ((spikes_w * w[kink]) >> 8)
        while w[kink + 1] > 0 and kink_w <= to_w:
            if kink_w > from_w:
                used_w += (kink_w - from_w) * w[kink + 1]
                from_w = kink_w
            kink += 2
            kink_w = steady_w + ((spikes_w * w[kink]) >> 8)
        used_w += (to_w - from_w) * w[kink + 1]
        price = sell_price
        if to_w > 0:
            price += (margin * ((used_w << 11) // to_w)) >> 14

        at = step + _LEAST
        heat = w[point + 1]
        while True:
            slope = (gas_price * (w[point + 2] - 0x4000) - price * w[point + 3]) >> 10
            bits |= slope ^ (slope >> 30)
            w[at] = heat
            w[at + 1] = slope + _BIAS
            at += 2
            if to_w == w[point]:
                point += 5
                if point == w[_CURVE_END]:
                    break
            while w[kink + 1] > 0 and kink_w <= to_w:
                kink += 2
                kink_w = steady_w + ((spikes_w * w[kink]) >> 8)
            price = sell_price + ((margin * w[kink + 1]) >> 3)
            to_w = w[point]
            heat = w[point + 1]
            if w[kink + 1] > 0 and kink_w < to_w and margin != 0:
                to_w = kink_w
                heat = w[point - 4] + int(scale(to_w - w[point - 5], w[point + 4]))
                if heat >= w[point + 1]:
                    to_w = w[point]
                    heat = w[point + 1]
        w[step + _MOST] = heat
    return bits


@micropython.viper
def scale_costs(w: ptr32, shift: int) -> int:
    """Give the steepest slope 18 bits, and turn the least output's slope into its cost."""
    for t in range(w[_STEPS]):
        step = w[_RECORDS] + t * w[_STRIDE]
        w[step + _BURN] = (((w[step + _BURN] - _BIAS) << 4) >> shift) + _BIAS
        at = step + _LEAST
        slope = ((w[at + 1] - _BIAS) << 4) >> shift
        cost = int(scale(slope if slope > 0 else -slope, w[_LEAST_SHARE]))
        w[step + _LEAST_COST] = (cost if slope > 0 else -cost) + _BIAS
        while w[at] < w[step + _MOST]:
            at += 2
            w[at + 1] = (((w[at + 1] - _BIAS) << 4) >> shift) + _BIAS
    return 0


@micropython.viper
def lay_out_switching(w: ptr32, place: int, length: int, gas: int, wear: int) -> int:
    """The cost at `place` of a start or stop that burns for `length` steps.

    `gas` is a `factor` from the burner's slope to the cost of one such step.
    """
    slopes = 0
    cost = wear
    t = w[_STEPS]
    while t > 0:
        t -= 1
        step = w[_RECORDS] + t * w[_STRIDE]
        change = (w[step + _BURN] - _BIAS) >> 4
        if t + length < w[_STEPS]:
            change -= (w[step + length * w[_STRIDE] + _BURN] - _BIAS) >> 4
        if change:
            slopes += change
            size = slopes if slopes > 0 else -slopes
            cost = _MAX_SWITCH_COST
            if size < _MAX_SWITCH_COST >> (gas & 31):
                cost = int(scale(size, gas))
            cost = wear + (cost if slopes > 0 else -cost)
        w[step + place] = cost + _BIAS
    return 0


@micropython.viper
def look_ahead(w: ptr32, h: ptr16) -> int:
    """Note each step's lags, and whether its burner is eager.

    A table's nodes drift along with a tank that idles, or that runs at least output. So the cliffs
    in the cost ("one more step would overheat") stay sharp instead of blurring with every step.

    Burning later never overheats. So the burner can wait until the tank would fall below its floor,
    unless gas is about to get dearer, or the demand to come is too much for it.
    """
    cell = (1 << w[_CELL_BITS]) - 1
    off_lag = 0
    on_lag = 0
    doubts = 0  # a move over several steps takes the burner to keep up, and at one price
    wanted = 0  # the level that the burner may have to reach
    later_slope = w[_END_SLOPE] + _BIAS - 64  # less what rounding adds
    t = w[_STEPS]
    while t > 0:
        t -= 1
        step = w[_RECORDS] + t * w[_STRIDE]
        notes = t * _NOTES
        slope = w[step + _BURN]
        if slope < later_slope or slope < _BIAS or wanted > _TOP:
            wanted = _TOP
        floor = h[notes + _FLOOR] << 5
        h[notes + _EAGER] = 1 if wanted > floor else 0
        h[notes + _OFF_LAG] = off_lag
        h[notes + _ON_LAG] = on_lag
        h[notes + _RUSH] = 0 if t else _GRID_TOP  # the backward pass knows nothing of step 0
        demand = w[step + _DEMAND] - _BIAS
        wanted = (wanted if wanted > floor else floor) + demand + w[_BURNER_MIN] - w[_BURNER_MAX]
        doubts += 8 if demand > w[_BURNER_MAX] else 1 if slope != later_slope else 0
        draw = (demand >> 7) + (w[_LOSS] >> (w[_LOSS_SHIFT] + 2))
        off_lag = (off_lag - draw) & cell
        on_lag = (on_lag - draw + (w[step + _LEAST] >> 7)) & cell
        later_slope = slope
    w[_CAUTION] = _FAR if doubts > 4 else 0
    return 0
