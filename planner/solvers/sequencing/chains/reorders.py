"""Links that change no quantity: a new place in a run order, a setup that carries over, and a setup ahead."""

from planner.solvers.jit import hot, inner
from planner.solvers.sequencing.chains.journal import slot_to_change
from planner.solvers.sequencing.chains.loads import price
from planner.solvers.sequencing.chains.orders import detour, relocate, saving, settle, state_after, state_before
from planner.solvers.sequencing.chains.state import NEXT, NONE, Search
from planner.solvers.tabu.runtime.rng import random_below

_MOST_LOTS = 8
"""The most lots in a block, and the most places that a block is tried in on each side."""


@inner
def reorder(search: Search, o: int, t: int, most: float) -> bool:
    """Change the run order around an operation in a period, unless that looks dearer than `most`. True if it did."""
    r, draw = search.operations[o].line, random_below(search.rng, 16)
    search.counters[0].work += 10
    if draw < 2 or search.cells[o, t].lot == 0:
        return draw < 2 and _toggle_ahead(search, o, t)
    first, last = _block(search, o, t, draw & 1)
    if draw < 8:
        return _move_block(search, first, last, t, most)
    other = t + 1 if draw & 2 else t - 1
    if not 0 <= other < search.slots.shape[1] or not search.slots[r, max(t, other)].carries:
        return False
    return search.cells[o, other].lot > 0 and _carry_over(search, o, min(t, other), most)


@hot
def _toggle_ahead(search: Search, o: int, t: int) -> bool:
    """Give up the period's setup ahead, or make one: for the line's next lot, or now and then for `o` as a detour."""
    r = search.operations[o].line
    if t + 1 == search.slots.shape[1] or not search.slots[r, t + 1].carries:
        return False
    slot, draw = slot_to_change(search, r, t), random_below(search.rng, 8)
    if draw == 0:
        slot.wish = o
    elif slot.wish != NONE:
        slot.wish = NEXT if slot.wish >= 0 and draw < 4 else NONE
    else:
        slot.wish = NEXT if search.slots[r, t + 1].first >= 0 else state_after(search, r, t)
    settle(search, r, t)
    return True


@hot
def move_setup_out(search: Search, r: int, t: int) -> bool:
    """Relieve a slot by making one of its setups in the period before or after, if that has time. True if it did."""
    slot = search.slots[r, t]
    if slot.ahead >= 0 and search.slots[r, min(t + 1, search.slots.shape[1] - 1)].load < slot.capacity:
        slot_to_change(search, r, t).wish = NONE
    elif t > 0 and slot.carries and slot.first >= 0 and slot.first != slot.entry:
        earlier = search.slots[r, t - 1]
        if earlier.wish == NEXT or earlier.load + search.operations[slot.first].setup_time > earlier.capacity:
            return False
        slot_to_change(search, r, t - 1).wish = NEXT
    else:
        return False
    settle(search, r, t)
    return True


@hot
def _block(search: Search, o: int, t: int, whole_family: int) -> tuple[int, int]:
    """The first and last of a few lots around `o` that move as one: it alone, or its family's lots beside it."""
    first, last, family = o, o, search.operations[o].family
    for _ in range(whole_family * _MOST_LOTS // 2):
        before, after = search.cells[first, t].before, search.cells[last, t].after
        first = before if before >= 0 and search.operations[before].family == family else first
        last = after if after >= 0 and search.operations[after].family == family else last
    return first, last


@hot
def _move_block(search: Search, first: int, last: int, t: int, most: float) -> bool:
    """Move the lots to the best other place on one side of them."""
    r, forwards = search.operations[first].line, random_below(search.rng, 2)
    worth, opening, closing = price(search.slots[r, t]), state_before(search, r, t), state_after(search, r, t)
    time, cost = saving(search, first, last, t)
    lowest, place, found = most + cost + worth * time, NONE, False
    before, after = search.cells[first, t].before, search.cells[last, t].after
    for _ in range(_MOST_LOTS):
        if (after if forwards else before) < 0:
            break
        if forwards:
            before, after = after, search.cells[after, t].after
        else:
            before, after = search.cells[before, t].before, before
        time, cost = detour(
            search, before if before >= 0 else opening, first, last, after if after >= 0 else closing, t
        )
        search.counters[0].work += 2
        if cost + worth * time < lowest:
            lowest, place, found = cost + worth * time, before, True
    if found:
        relocate(search, first, last, t, place)
    return found


@hot
def _carry_over(search: Search, o: int, t: int, most: float) -> bool:
    """Make the operation's lot the last of period `t`, and its lot in the next period the first."""
    r = search.operations[o].line
    last, first = search.slots[r, t].last, search.slots[r, t + 1].first
    if last == o and first == o:
        return False
    time, cost = detour(search, last, o, o, first, t)
    for period in range(t + (last == o), t + 2 - (first == o)):
        spared_time, spared_cost = saving(search, o, o, period)
        time, cost = time - spared_time, cost - spared_cost
    if cost + search.slots[r, t].multiplier * time > most:
        return False
    if last != o:
        relocate(search, o, o, t, last)
    if first != o:
        relocate(search, o, o, t + 1, NONE)
    return True
