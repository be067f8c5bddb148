"""Chains of shifts. Each link pushes a lot out of the period just overloaded, or pulls one into the room just freed."""

import numpy as np

from planner.solvers.jit import hot
from planner.solvers.tabu.neighbourhoods.chains.quantities import EXCESS, MOST, ONE, ROOM, SLIDE, next_lot
from planner.solvers.tabu.neighbourhoods.chains.shifts import Shift
from planner.solvers.tabu.neighbourhoods.chains.state import Search
from planner.solvers.tabu.runtime.rng import roll

Idea = tuple[int, int, int, int]
"""An item, a source period, a target period and a way to size the shift. A negative period is no idea."""

_OPENING_WAYS = np.array([MOST, MOST, MOST, SLIDE, SLIDE, SLIDE, SLIDE, EXCESS, EXCESS, ROOM, ROOM, ONE])
_PUSH_WAYS = np.array([EXCESS, EXCESS, EXCESS, SLIDE, SLIDE, MOST])
_PULL_WAYS = np.array([ROOM, ROOM, SLIDE, MOST])
_DISTANCES = np.array([1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4])
_TRIES = 8


@hot
def opening(search: Search, i: int, source: int) -> Idea:
    periods, item = search.cells.shape[1], search.items[i]
    way = _OPENING_WAYS[roll(search.dice, len(_OPENING_WAYS))]
    if item.soft and roll(search.dice, 5) == 0:
        return i, periods, source, way
    if search.cells[i, source].lot == 0:
        earlier = next_lot(search, i, source, -1)
        source = earlier if earlier >= 0 else next_lot(search, i, source, 1)
    return i, source, _destination(search, i, source) if source < periods else roll(search.dice, periods), way


@hot
def link(search: Search, last: Shift, freed: int) -> Idea:
    """`freed` is the period in which the chain first made room."""
    resource, t = _most_overloaded(search, last)
    if resource >= 0:
        i = maker_in(search, resource, t)
        if i >= 0:
            target = freed if freed != t and roll(search.dice, 2) else _destination(search, i, t)
            return i, t, target, _PUSH_WAYS[roll(search.dice, len(_PUSH_WAYS))]
    elif last.taken and search.items[last.item].uses:
        i = _user_of(search, search.uses[last.item, roll(search.dice, search.items[last.item].uses)].resource)
        source = next_lot(search, i, last.source, -1 if roll(search.dice, 3) else 1)
        if search.items[i].soft and roll(search.dice, 2):
            source = search.cells.shape[1]
        return i, source, last.source, _PULL_WAYS[roll(search.dice, len(_PULL_WAYS))]
    return 0, -1, -1, MOST


@hot
def maker_in(search: Search, resource: int, t: int) -> int:
    """A random item with a lot on that resource in that period, or -1 where a few tries find none."""
    for _ in range(_TRIES):
        i = _user_of(search, resource)
        if search.cells[i, t].lot:
            return i
    return -1


@hot
def _destination(search: Search, i: int, source: int) -> int:
    """The item's lot on either side, a period nearby, now and then any period, or the outside."""
    periods, draw = int(search.cells.shape[1]), roll(search.dice, 64)
    step = 2 * (draw & 1) - 1
    if draw >= 62:
        return roll(search.dice, periods)
    if draw >= 54 and search.items[i].soft:
        return periods
    if draw < 24:
        return next_lot(search, i, source, step)
    return min(periods, source + step * int(_DISTANCES[roll(search.dice, len(_DISTANCES))]))


@hot
def _most_overloaded(search: Search, shift: Shift) -> tuple[int, int]:
    """Among the resources and periods that the shift loaded. Overtime counts, at its cost."""
    resource, period, worst = -1, -1, 0.0
    for t, added in ((shift.target, shift.given), (shift.before, shift.passed)):
        for k in range(search.items[shift.item].uses if added > 0 else 0):
            r = search.uses[shift.item, k].resource
            slot = search.slots[r, t]
            harm = (slot.penalty - slot.price) * max(0.0, slot.load - slot.limit)
            harm += search.aim[0].cost * max(0.0, slot.overtime_cost - slot.price) * max(0.0, slot.load - slot.capacity)
            if harm > worst:
                resource, period, worst = r, t, harm
    return resource, period


@hot
def _user_of(search: Search, resource: int) -> int:
    first = search.first_user[resource]
    return int(search.users[first + roll(search.dice, search.first_user[resource + 1] - first)])
