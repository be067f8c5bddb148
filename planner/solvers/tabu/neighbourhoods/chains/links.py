"""Proposing the links of a chain.

Each link pushes a lot out of the period just overloaded, or pulls one into the room just freed.
"""

import numpy as np

from planner.solvers.jit import hot
from planner.solvers.tabu.neighbourhoods.chains.quantities import EXCESS, MOST, ONE, ROOM, SLIDE, next_lot
from planner.solvers.tabu.neighbourhoods.chains.shifts import Shift
from planner.solvers.tabu.neighbourhoods.chains.state import ChainState
from planner.solvers.tabu.runtime.rng import random_below

Proposal = tuple[int, int, int, int]
"""An item, a source period, a target period and a way to size the shift. A negative period is no idea."""

_OPENING_WAYS = np.array([MOST, MOST, MOST, SLIDE, SLIDE, SLIDE, SLIDE, EXCESS, EXCESS, ROOM, ROOM, ONE])
_PUSH_WAYS = np.array([EXCESS, EXCESS, EXCESS, SLIDE, SLIDE, MOST])
_PULL_WAYS = np.array([ROOM, ROOM, SLIDE, MOST])
_DISTANCES = np.array([1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4])
_TRIES = 8


@hot
def opening(search: ChainState, i: int, source: int) -> Proposal:
    """Propose the first shift of a chain, for an item near the period `source`."""
    periods, item = search.cells.shape[1], search.items[i]
    way = _OPENING_WAYS[random_below(search.rng, len(_OPENING_WAYS))]
    if item.soft and random_below(search.rng, 5) == 0:
        return i, periods, source, way
    if search.cells[i, source].lot == 0:
        earlier = next_lot(search, i, source, -1)
        source = earlier if earlier >= 0 else next_lot(search, i, source, 1)
    return i, source, _destination(search, i, source) if source < periods else random_below(search.rng, periods), way


@hot
def link(search: ChainState, last: Shift, freed: int) -> Proposal:
    """Propose a shift to follow `last`. `freed` is the period in which the chain first made room."""
    resource, t = _most_overloaded(search, last)
    if resource >= 0:
        i = item_with_lot(search, resource, t)
        if i >= 0:
            target = freed if freed != t and random_below(search.rng, 2) else _destination(search, i, t)
            return i, t, target, _PUSH_WAYS[random_below(search.rng, len(_PUSH_WAYS))]
    elif last.taken and search.items[last.item].uses:
        i = _user_of(search, search.uses[last.item, random_below(search.rng, search.items[last.item].uses)].resource)
        source = next_lot(search, i, last.source, -1 if random_below(search.rng, 3) else 1)
        if search.items[i].soft and random_below(search.rng, 2):
            source = search.cells.shape[1]
        return i, source, last.source, _PULL_WAYS[random_below(search.rng, len(_PULL_WAYS))]
    return 0, -1, -1, MOST


@hot
def item_with_lot(search: ChainState, resource: int, t: int) -> int:
    """A random item with a lot on that resource in that period, or -1 where a few tries find none."""
    for _ in range(_TRIES):
        i = _user_of(search, resource)
        if search.cells[i, t].lot:
            return i
    return -1


@hot
def _destination(search: ChainState, i: int, source: int) -> int:
    """A random target: the item's lot on either side, a period nearby, now and then any period, or the outside."""
    periods, draw = int(search.cells.shape[1]), random_below(search.rng, 64)
    step = 2 * (draw & 1) - 1
    if draw >= 62:
        return random_below(search.rng, periods)
    if draw >= 54 and search.items[i].soft:
        return periods
    if draw < 24:
        return next_lot(search, i, source, step)
    return min(periods, source + step * int(_DISTANCES[random_below(search.rng, len(_DISTANCES))]))


@hot
def _most_overloaded(search: ChainState, shift: Shift) -> tuple[int, int]:
    """The worst overloaded resource and period among those that the shift loaded, or -1 for both.

    Overtime counts too, at its cost.
    """
    resource, period, worst = -1, -1, 0.0
    for t, added in ((shift.target, shift.given), (shift.before, shift.passed)):
        for k in range(search.items[shift.item].uses if added > 0 else 0):
            r = search.uses[shift.item, k].resource
            slot = search.slots[r, t]
            harm = (slot.penalty - slot.multiplier) * max(0.0, slot.load - slot.limit)
            harm += (
                search.parameters[0].cost
                * max(0.0, slot.overtime_cost - slot.multiplier)
                * max(0.0, slot.load - slot.capacity)
            )
            if harm > worst:
                resource, period, worst = r, t, harm
    return resource, period


@hot
def _user_of(search: ChainState, resource: int) -> int:
    """A random item that uses the resource."""
    first = search.first_user[resource]
    return int(search.users[first + random_below(search.rng, search.first_user[resource + 1] - first)])
