"""Run orders as linked lists, and what a lot's place in one costs.

A change of place alters only the setups of its neighbours, so each change takes constant time.
"""

from typing import NamedTuple

from planner.solvers.jit import hot, inner
from planner.solvers.sequencing.chains.journal import cell_to_change, slot_to_change
from planner.solvers.sequencing.chains.loads import add_load, price
from planner.solvers.sequencing.chains.state import CHAIN, NEXT, NONE, Search

_MOST_PLACES = 12
"""A new lot is tried in so many places from the start of a run order, and at its end."""
_MOST_IDLE = 3
"""An estimate looks across so many idle periods for a line's next lot."""


class Place(NamedTuple):
    """Where a new lot goes, with an estimate of the setup time and cost that it adds there."""

    before: int
    joins: int  # -1 or 1 where the operation's lot in the period before or after is to be moved up against it
    time: float
    cost: float


@hot
def setup(search: Search, before: int, o: int, t: int) -> tuple[float, float]:
    """The time and cost of setting up for `o` in period `t`, on a line that is set up for `before`."""
    if o == before or o < 0:
        return 0.0, 0.0
    operation, cost = search.operations[o], search.cells[o, t].setup_cost
    if before < 0:
        return operation.setup_time, cost
    changeover = search.changeovers[search.operations[before].changeovers_from + operation.family]
    return operation.setup_time + changeover.time, cost + changeover.cost


@hot
def detour(search: Search, before: int, first: int, last: int, after: int, t: int) -> tuple[float, float]:
    """What the setups into and out of the lots from `first` to `last` add, between `before` and `after`."""
    into, out, direct = setup(search, before, first, t), setup(search, last, after, t), setup(search, before, after, t)
    return into[0] + out[0] - direct[0], into[1] + out[1] - direct[1]


@hot
def state_before(search: Search, r: int, t: int) -> int:
    """What the line runs before this period, whichever lot may open it."""
    slot = search.slots[r, t]
    if t > 0 and slot.carries and search.slots[r, t - 1].wish == NEXT:
        earlier = search.slots[r, t - 1]
        return earlier.last if earlier.last >= 0 else earlier.entry
    return slot.entry


@hot
def state_after(search: Search, r: int, t: int) -> int:
    """What the line is next set up for after this period's lots, or NONE if it is cleaned first."""
    for later in range(t + 1, min(t + 1 + _MOST_IDLE, search.slots.shape[1])):
        if search.slots[r, later - 1].wish >= 0:
            return search.slots[r, later - 1].wish
        if not search.slots[r, later].carries or search.slots[r, later].first >= 0:
            return search.slots[r, later].first if search.slots[r, later].carries else NONE
    return NONE


@hot
def saving(search: Search, first: int, last: int, t: int) -> tuple[float, float]:
    """An estimate of the setup time and cost that would be spared without the lots from `first` to `last`."""
    r, before, after = search.operations[first].line, search.cells[first, t].before, search.cells[last, t].after
    before = before if before >= 0 else state_before(search, r, t)
    return detour(search, before, first, last, after if after >= 0 else state_after(search, r, t), t)


@inner
def best_place(search: Search, o: int, t: int) -> Place:
    """The cheapest place for a new lot, with the slot's time at its price."""
    r = search.operations[o].line
    slot = search.slots[r, t]
    worth, opening, closing = price(slot), state_before(search, r, t), state_after(search, r, t)
    best, before, after = Place(NONE, 0, 0.0, 1e300), NONE, slot.first
    for tried in range(_MOST_PLACES + 1):
        time, cost = detour(search, before if before >= 0 else opening, o, o, after if after >= 0 else closing, t)
        if cost + worth * time < best.cost + worth * best.time:
            best = Place(before, 0, time, cost)
        for side in range(-1 if before < 0 else 1, 2 if after < 0 else 0, 2):
            if _could_join(search, o, t, side):
                spared_time, spared_cost = saving(search, o, o, t + side)
                if cost - spared_cost + worth * (time - spared_time) < best.cost + worth * best.time:
                    best = Place(before, side, time - spared_time, cost - spared_cost)
        search.counters[0].work += 2
        if after < 0:
            break
        before = after if tried < _MOST_PLACES - 1 else slot.last
        after = search.cells[before, t].after
    return best


@hot
def _could_join(search: Search, o: int, t: int, side: int) -> bool:
    """Whether the operation has a lot in the period on that side, which could carry over but is not at that end."""
    r, other = search.operations[o].line, t + side
    if not 0 <= other < search.slots.shape[1] or not search.slots[r, max(t, other)].carries:
        return False
    cell = search.cells[o, other]
    return cell.lot > 0 and (cell.after if side < 0 else cell.before) >= 0


@inner
def splice(search: Search, first: int, last: int, t: int, before: int, sign: int) -> None:
    """Put the lots from `first` to `last` into the run order after `before`, or with a `sign` of -1 take them out.

    `settle` must follow.
    """
    slot, chain = slot_to_change(search, search.operations[first].line, t), search.scores[CHAIN]
    neighbour = before if sign > 0 else last
    after = search.cells[neighbour, t].after if neighbour >= 0 else slot.first
    for left, right, made in ((before, after, -sign), (before, first, sign), (last, after, sign)):
        if left >= 0 and right >= 0:
            time, cost = setup(search, left, right, t)
            add_load(chain, slot, made * time)
            chain.cost += made * cost
        if made > 0:
            if left >= 0:
                cell_to_change(search, left, t).after = right
            else:
                slot.first = right
            if right >= 0:
                cell_to_change(search, right, t).before = left
            else:
                slot.last = left
    search.counters[0].work += 10


@inner
def settle(search: Search, r: int, t: int) -> None:
    """Charge anew the setups at the edges of a period that has changed, and of later ones as far as that carries."""
    periods, chain = search.slots.shape[1], search.scores[CHAIN]
    for k in range(t - 1 if t > 0 and search.slots[r, t - 1].wish == NEXT else t, periods):
        slot = slot_to_change(search, r, k)
        carries_on = k + 1 < periods and search.slots[r, k + 1].carries > 0
        if k > 0 and slot.carries:
            slot.entry = search.slots[r, k - 1].exit
        time, cost = setup(search, slot.entry, slot.first, k)
        state, ahead = slot.last if slot.last >= 0 else slot.entry, slot.wish
        if ahead == NEXT:
            ahead = search.slots[r, k + 1].first if carries_on else NONE
        was_carried_in = ahead == slot.first and ahead == slot.entry
        if ahead >= 0 and (ahead == state or (search.cells[ahead, k].lot > 0 and not was_carried_in)):
            ahead, slot.wish = NONE, min(slot.wish, NONE)
        ahead_time, ahead_cost = setup(search, state, ahead, k)
        add_load(chain, slot, time + ahead_time - slot.edge_time)
        chain.cost += cost + ahead_cost - slot.edge_cost
        slot.edge_time, slot.edge_cost = time + ahead_time, cost + ahead_cost
        slot.ahead, slot.exit = ahead, ahead if ahead >= 0 else state
        search.counters[0].work += 8
        if k >= t and (not carries_on or search.slots[r, k + 1].entry == slot.exit):
            break


@inner
def relocate(search: Search, first: int, last: int, t: int, before: int) -> None:
    """Move the lots from `first` to `last` to follow `before`, which is NONE or a lot outside them."""
    splice(search, first, last, t, search.cells[first, t].before, -1)
    splice(search, first, last, t, before, 1)
    settle(search, search.operations[first].line, t)
