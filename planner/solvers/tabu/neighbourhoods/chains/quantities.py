"""How much to shift. Costs are piecewise linear, so only the quantities at which something changes are worth a try."""

import math

from planner.solvers.jit import hot
from planner.solvers.tabu.neighbourhoods.chains.shifts import Shift
from planner.solvers.tabu.neighbourhoods.chains.state import ChainState
from planner.solvers.tabu.runtime.rng import random_below

_ANY = 2**60

MOST, SLIDE, EXCESS, ROOM, ONE = range(5)
"""Ways to size a shift: all that can go; the whole setup; enough to clear the source's overload; what the target has
room for; a single multiple."""


@hot
def sized(search: ChainState, i: int, source: int, target: int, way: int) -> Shift:
    """A shift that keeps the item's lot rules and its requirement, or one that changes nothing.

    The period after the last stands for the outside, from which an open-ended item can make more, or less.
    """
    periods = search.cells.shape[1]
    held = search.cells[i, source].lot if source < periods else _ANY
    free = _surplus(search, i, source, target, held)
    wanted = min(free, _soft_quantity(search, i, source, target, held)) if search.items[i].soft else free
    if way == SLIDE and max(source, target) < periods:
        slide = _slide(search, i, source, target, wanted)
        if slide.passed:
            return slide
    elif way == EXCESS and source < periods:
        wanted = min(free if search.items[i].soft else wanted, _excess(search, i, source))
    elif way == ROOM and target < periods:
        wanted = min(wanted, _room(search, i, target))
    elif way == ONE or wanted == _ANY:
        wanted = min(free, 1)
    return _within_rules(search, i, source, target, wanted, free)


@hot
def is_nothing(shift: Shift) -> bool:
    return shift.taken == 0 and shift.given == 0


@hot
def next_lot(search: ChainState, i: int, t: int, step: int) -> int:
    """The nearest period with a lot, before or after `t`. Where there is none, it lies just beyond the horizon."""
    t += step
    while 0 <= t < search.cells.shape[1] and search.cells[i, t].lot == 0:
        t += step
    return t


@hot
def _within_rules(search: ChainState, i: int, source: int, target: int, wanted: int, free: int) -> Shift:
    """The shift nearest to `wanted` that keeps the lot limits and takes at most `free`, or one that changes nothing."""
    periods, open_ended = search.cells.shape[1], search.items[i].open_ended
    nothing = Shift(i, 0, 0, 0, 0, 0, 0)
    if wanted <= 0:
        return nothing
    least, most = 0, _ANY
    if target < periods:
        cell = search.cells[i, target]
        least, most = cell.least - cell.lot, cell.most - cell.lot
    taken = min(max(wanted, least), free, most)
    if source == periods:
        return Shift(i, target, 0, target, taken, 0, 0) if taken >= max(1, least) else nothing
    cell = search.cells[i, source]
    if 0 < cell.lot - taken < cell.least:
        taken = cell.lot if cell.lot <= min(free, most) and random_below(search.rng, 2) else cell.lot - cell.least
    if target == periods:
        return Shift(i, source, taken, source, 0, 0, 0)
    given = taken
    if open_ended:
        # Leave out what is never needed, and make a minimum lot even if less was taken.
        trims = not search.items[i].soft or random_below(search.rng, 4) == 0
        unneeded = _surplus(search, i, max(source, target), periods, taken) if trims else 0
        given = max(taken - unneeded, least, 1)
    return Shift(i, source, taken, target, given, 0, 0) if taken > 0 and max(1, least) <= given <= most else nothing


@hot
def _slide(search: ChainState, i: int, source: int, target: int, wanted: int) -> Shift:
    """Close the source's setup, and share its lot so that the lot before it lasts just until the target."""
    before, held = next_lot(search, i, min(source, target), -1), search.cells[i, source].lot
    nothing = Shift(i, 0, 0, 0, 0, 0, 0)
    if before < 0:
        return nothing
    earlier, cell = search.cells[i, before], search.cells[i, target]
    passed = held - max(wanted, 0)
    if target < source:
        passed = -_surplus(search, i, before, target, earlier.lot)
        if search.items[i].soft:
            passed = max(passed, -max(0, _over_level(search, i, before, target, 1)))
        if 0 < earlier.lot + passed < earlier.least:
            passed = earlier.least - earlier.lot
    given = max(held - passed, (cell.least - cell.lot) * search.items[i].open_ended)
    fits = earlier.lot + passed <= earlier.most and given > 0 and cell.least <= cell.lot + given <= cell.most
    return Shift(i, source, held, target, given, before, passed) if fits else nothing


@hot
def _surplus(search: ChainState, i: int, first: int, end: int, most: int) -> int:
    """How much can be made in `end` rather than in `first` without falling behind the requirement."""
    for t in range(first, end):
        most = min(most, search.cells[i, t].surplus)
    return most


@hot
def _soft_quantity(search: ChainState, i: int, source: int, target: int, held: int) -> int:
    """A quantity that brings the stock between the two periods to its minimum, to its maximum or to 0."""
    multiple, draw = search.items[i].multiple, random_below(search.rng, 8)
    search.counters[0].work += 6
    if source < target:
        if draw < 5:
            return _over_level(search, i, source, target, draw < 3)
        stock_cell = search.stock_cells[i, source + random_below(search.rng, target - source)]
        level = (
            stock_cell.max_stock
            if stock_cell.stock > stock_cell.max_stock
            else stock_cell.min_stock * random_below(search.rng, 2)
        )
        return (
            held
            if draw == 7
            else int((stock_cell.stock - level + (multiple - 1) * random_below(search.rng, 2)) // multiple)
        )
    if draw < 3 and held < _ANY:
        return held
    lost, missing, headroom = 0, 0, _ANY
    for t in range(target, target + 1 + random_below(search.rng, source - target)):
        stock_cell = search.stock_cells[i, t]
        lost += stock_cell.lost * (1 - search.items[i].may_backlog)
        missing = max(missing, lost + stock_cell.min_stock * (draw & 1) - stock_cell.stock)
        headroom = min(headroom, lost + stock_cell.max_stock - stock_cell.stock)
    if draw == 7 or missing == 0:
        return min(headroom // multiple, held) if headroom < _ANY else min(held, _ANY * (held < _ANY))
    return int((missing + (multiple - 1) * (draw != 6)) // multiple)


@hot
def _over_level(search: ChainState, i: int, first: int, end: int, with_minimum: int) -> int:
    """The whole multiples by which stock stays above its minimum, or above 0, from `first` until `end`."""
    lowest = _ANY
    for t in range(first, end):
        lowest = min(lowest, search.stock_cells[i, t].stock - search.stock_cells[i, t].min_stock * with_minimum)
    return int(lowest // search.items[i].multiple)


@hot
def _excess(search: ChainState, i: int, t: int) -> int:
    """The fewest multiples that clear the period's overload, or else its overtime. Any number, if it has neither."""
    over_limit, over_capacity = 0.0, 0.0
    for k in range(search.items[i].uses):
        use = search.uses[i, k]
        slot = search.slots[use.resource, t]
        if use.unit_time > 0 and slot.load > slot.capacity:
            over_limit = max(over_limit, (slot.load - slot.limit) / use.unit_time)
            over_capacity = max(over_capacity, (slot.load - slot.capacity) / use.unit_time)
    over = over_limit if over_limit > 0 else over_capacity
    return math.ceil(min(over, _ANY)) if over > 0 else _ANY


@hot
def _room(search: ChainState, i: int, t: int) -> int:
    """The most multiples that fit in the period, with overtime or without."""
    room, overtime = float(_ANY), random_below(search.rng, 2)
    for k in range(search.items[i].uses):
        use = search.uses[i, k]
        slot = search.slots[use.resource, t]
        if use.unit_time > 0:
            end = slot.limit if overtime or slot.load >= slot.capacity else slot.capacity
            room = min(room, (end - slot.load - use.setup_time * (search.cells[i, t].lot == 0)) / use.unit_time)
    return int(max(room, 0.0))
