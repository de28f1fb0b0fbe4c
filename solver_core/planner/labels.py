"""Grows the search's labels by one step.

A label is one history of on, off and burner decisions. It holds, exactly, the least cost at which
that history reaches each tank level: a convex broken line from its lowest level up.
"""

from solver_core.planner.native import const, micropython, ptr16, ptr32

# From workspace.py.
_BIAS = const(1 << 29)
_TOP = const(1 << 20)
_FAR = const(1 << 27)
_WORST = const(0x3FFFFFFF)
_BURNER_MIN = const(11)
_BURNER_MAX = const(12)
_DEPTH = const(39)
_RECORDS = const(50)
_STRIDE = const(51)
_POOL_END = const(58)
_NOW = const(75)
_PARENTS = const(76)
_CHILDREN = const(77)
_NEXT_CHOICE = const(81)
_NEXT_PARENT = const(82)
_ORDER = const(435)
_BURN = const(1)
_FLOOR = const(0)
_EAGER = const(3)
_NOTES = const(8)
_LEVEL = const(0)
_COST = const(1)
_CHOICE = const(2)
_REACH = const(7)
_STORY = const(8)
_KIND = const(9)
_FROM = const(10)
_LINE = const(13)
_NOBODY = const(64)
_BOX_LOW = const(1)
_BOX_HIGH = const(2)
_WANTED = const(3)
_FIRST_STORY = const(4)
_TOLL = const(5)
_CEILING = const(6)
_PIECE = const(7)
_CHOICE_SIZE = const(12)


@micropython.viper
def grow(w: ptr32, h: ptr16, last_choice: int) -> int:
    """Try each choice, with and without the burner, on each parent of its group.

    It pauses when the free places run out, and returns where the new children end in _ORDER.
    """
    t = w[_NOW]
    floor = (h[t * _NOTES + _FLOOR] << 5) + _BIAS
    top = _TOP - (t >> 1) + _BIAS
    burner_min = w[_BURNER_MIN]
    burner_slope = w[w[_RECORDS] + t * w[_STRIDE] + _BURN]
    eager = h[t * _NOTES + _EAGER] if burner_min else 1
    place = _ORDER + w[_PARENTS] + w[_CHILDREN]
    last_place = w[_POOL_END] - 1
    choice = w[_NEXT_CHOICE] - (_CHOICE_SIZE if w[_NEXT_PARENT] == _NOBODY else 0)
    rank = w[_NEXT_PARENT]
    longest = _LINE + 2 * w[_DEPTH] + 4
    fire = 0
    while fire or place < last_place:
        if rank == _NOBODY:
            choice += _CHOICE_SIZE
            if choice == last_choice:
                break
            rank = (w[choice + _FIRST_STORY] >> 3) & 63
        parent = w[_ORDER + rank]
        story = w[choice + _FIRST_STORY] & ~(63 << 3) | rank << 3 | fire
        heat = w[choice + _BOX_LOW]
        lowest = w[parent + _LEVEL] + heat
        cost = w[parent + _COST] + w[choice + _TOLL] - _BIAS
        ceiling = w[choice + _CEILING]
        extra = 0  # the burner's range above its minimum
        cheap = 0  # if not 0: one more than the heat that may come before the burner's
        if fire:
            extra = w[_BURNER_MAX] - burner_min
            if not eager:  # with more of either, some burning could wait
                cheap = floor - lowest + 1
                needed = cheap if cheap > burner_min else burner_min
                extra = needed if needed < extra else extra
            slope = (burner_slope - _BIAS) >> 4
            cost += ((burner_min >> 13) * slope + (((burner_min & 8191) * slope) >> 13)) >> 3
            cost += 0 if t else 64  # of equal plans, take one that burns when more is known
            lowest += burner_min
            fire = 0
        elif (eager or lowest < floor) and lowest <= ceiling and lowest <= top and w[_BURNER_MAX]:
            fire = 1
            if burner_min == 0:
                continue
        if not fire:
            rank = w[parent + _KIND]
        if lowest >= w[choice + _WANTED] or (lowest > ceiling and story & 0xFE01):
            continue  # only the coolest choice may overheat

        # Merge the pieces into the parent's, take what the floor needs, and cut at the ceiling.
        child = w[place]
        end = child + _LINE
        old = parent + _LINE
        old_slope = w[old + 1]
        high = w[choice + _BOX_HIGH]
        fresh = w[choice + _PIECE]  # the unit's pieces; new ones are these or the burner's
        fresh_slope = w[fresh + 1] if heat < high else _WORST
        new_slope = burner_slope if extra and burner_slope < fresh_slope else fresh_slope
        ceiling = ceiling if ceiling < top else top
        room = ceiling - lowest
        short = floor - lowest if lowest < floor else 0
        lowest += short
        before = 0  # the last piece's slope
        while room > 0:
            if old_slope < new_slope:
                length = w[old]
                slope = old_slope
                old += 2
                old_slope = w[old + 1]
            elif new_slope == _WORST:
                break
            else:
                slope = new_slope
                if slope < fresh_slope:
                    length = extra
                    extra = 0
                    cheap = 0
                else:
                    length = (w[fresh] if w[fresh] < high else high) - heat
                    heat += length
                    fresh += 2
                    fresh_slope = w[fresh + 1] if heat < high else _WORST
                new_slope = burner_slope if extra and burner_slope < fresh_slope else fresh_slope
            if length > room:
                length = room
            if cheap:
                length = length if length < cheap else cheap - 1
                cheap -= length
            room -= length
            if short:
                taken = short if short < length else length
                price = (slope - _BIAS) >> 4
                cost += ((taken >> 13) * price + (((taken & 8191) * price) >> 13)) >> 3
                short -= taken
                length -= taken
            if slope == before:
                w[end - 2] += length
            elif length:
                w[end] = length
                w[end + 1] = slope
                before = slope
                end += 2
                if end - child == longest:
                    break
        if short or lowest > top:
            lowest -= short + _BIAS
            lowest = (-_FAR if lowest < -_FAR else _FAR if lowest > _FAR else lowest) + _BIAS
            breach = floor - lowest if short else lowest - top
            cost += breach << 12 if breach < 256 else 1 << 20
            cost += breach << 5 if breach < 1 << 22 else (1 << 27) + (breach >> 1)
            cost += 0 if short else 1 << 28
        w[child + _LEVEL] = lowest
        w[child + _FROM] = lowest
        w[child + _REACH] = ceiling - room if end > child + _LINE else lowest
        w[child + _COST] = cost
        w[child + _CHOICE] = choice
        w[child + _STORY] = story if story >> 17 else story | (w[parent + _STORY] >> 17) << 17
        w[end + 1] = _WORST
        place += 1
        if fire and not eager and not short:  # no burn is of use if cheaper heat gives as much
            spare = 0
            end = child + _LINE
            while w[end + 1] <= burner_slope:
                spare += w[end]
                end += 2
            if spare >= burner_min:
                fire = 0
                rank = w[parent + _KIND]
    w[_NEXT_CHOICE] = choice + (_CHOICE_SIZE if rank == _NOBODY and choice < last_choice else 0)
    w[_NEXT_PARENT] = rank
    return place
