"""Proposing the shifts of a chain.

A link pushes a lot out of the slot that the chain has strained, pulls one into the time that it has freed, or moves
a lot that the chain has touched. Or it moves a parent, away from a component that the chain has left lacking or
towards one that it has left to waste.
"""

from typing import NamedTuple

import numpy as np

from planner.solvers.jit import hot
from planner.solvers.sequencing.chains.loads import strain
from planner.solvers.sequencing.chains.quantities import (
    EXCESS,
    FEW,
    ROOM,
    SLIDE,
    SPARE,
    TANK,
    WHOLE,
    Proposal,
    operation_with_lot,
)
from planner.solvers.sequencing.chains.state import CHAIN, NONE, Search
from planner.solvers.sequencing.chains.stock import lack_added, next_lot
from planner.solvers.tabu.runtime.rng import random_below

_OPENING_WAYS = np.array([WHOLE, WHOLE, SLIDE, SLIDE, SLIDE, SLIDE, SPARE, SPARE, SPARE, EXCESS, ROOM, FEW])
_PUSH_WAYS = np.array([EXCESS, EXCESS, EXCESS, EXCESS, SLIDE, SLIDE, SPARE, WHOLE])
_PULL_WAYS = np.array([ROOM, ROOM, ROOM, ROOM, SLIDE, SLIDE, SPARE, WHOLE])
_PARENT_WAYS = np.array([TANK, TANK, TANK, SLIDE, SLIDE, SLIDE, SPARE, WHOLE])
_DISTANCES = np.array([1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4])
_TRIES = 10


class Trail(NamedTuple):
    """The slot that a chain has strained the most and the one that it has freed the most, or NONE for either."""

    strained: int
    strained_period: int
    freed: int
    freed_period: int
    component: int  # that it has left lacking or to waste, or NONE
    component_period: int


@hot
def happens(search: Search, share: float) -> bool:
    return random_below(search.rng, 1024) < 1024 * share


@hot
def trail_of(search: Search, component: int, component_period: int) -> Trail:
    strained = strained_period = freed = freed_period = NONE
    worst = most_freed = 0.0
    for k in range(search.counters[0].saved_slots):
        old = search.saved_slots[k]
        time = search.slots[old.resource, old.period].load - old.load
        if time > 0 and old.load + time > old.capacity:
            harm = strain(old, time) - old.credit * time
            if harm > worst:
                strained, strained_period, worst = old.resource, old.period, harm
        elif time < 0 and old.load + time < old.capacity:
            share = -time / old.capacity
            if share > most_freed:
                freed, freed_period, most_freed = old.resource, old.period, share
    return Trail(strained, strained_period, freed, freed_period, component, component_period)


@hot
def weigh_lacks(search: Search) -> tuple[int, int]:
    """Set the chain's `lack` afresh, and return the component and period where it has added most in lack or waste.

    A penalty can be so high that adding it and taking it away again leaves more than any cost.
    """
    component, period, worst, lack = NONE, NONE, 0.0, 0.0
    for k in range(search.counters[0].saved_stocks if len(search.relatives) else 0):
        old = search.saved_stocks[k]
        stock, item = search.stocks[old.item, old.period], search.items[old.item]
        added = lack_added(item, old, stock.lacking)
        lack, harm = lack + added, added + (stock.waste - old.waste) * (stock.waste_cost + item.worth)
        if harm > worst and item.first_parent < item.last_parent:
            component, period, worst = old.item, old.period, harm
    search.scores[CHAIN].lack = lack
    return component, period


@hot
def propose(search: Search, o: int, t: int, trail: Trail, is_opening: bool) -> Proposal:
    """The first shift of a chain, for an operation's item near period `t`; or one to follow the chain's trail."""
    periods, target, u = search.cells.shape[1], NONE, NONE
    way, draw = _OPENING_WAYS[random_below(search.rng, len(_OPENING_WAYS))], random_below(search.rng, 16)
    if is_opening:
        item = search.items[search.operations[o].item]
        if item.first_component < item.first_parent and happens(search, search.parameters[0].tank):
            way = TANK
        if draw == 0:
            return Proposal(o, periods, o, t, max(way, SPARE))
    elif trail.component >= 0 and happens(search, search.parameters[0].parents):
        t, way = trail.component_period, _PARENT_WAYS[random_below(search.rng, len(_PARENT_WAYS))]
        if search.stocks[trail.component, t].lacking > 0:
            t = max(0, t - (draw < 4))
            o = parent_in(search, trail.component, t)
        else:
            u = max(0, t - random_below(search.rng, min(t + 1, search.items[trail.component].shelf_life)))
            o = target = parent_in(search, trail.component, u)
            t = next_lot(search, search.operations[o].item, u, -1 if draw < 5 else 1)
            if t < 0 or draw == 15:
                return Proposal(o, periods, o, u, TANK)
    elif search.counters[0].saved_cells and happens(search, search.parameters[0].follow):
        touched = search.saved_cells[random_below(search.rng, search.counters[0].saved_cells)]
        o, t = touched.operation, touched.period
        if t != search.counters[0].target_period and happens(search, search.parameters[0].alongside):
            target, u, way = o, search.counters[0].target_period, SLIDE if draw else WHOLE
        elif draw < 4:
            t = max(0, next_lot(search, search.operations[o].item, t, 2 * (draw & 1) - 1))
    elif trail.strained >= 0 and (trail.freed < 0 or draw > 0):
        t, way = trail.strained_period, _PUSH_WAYS[random_below(search.rng, len(_PUSH_WAYS))]
        o, t = upwards(search, lot_in(search, trail.strained, t), t)
        if draw < 8 and trail.freed >= 0:
            target, u = _route_on(search, o, trail.freed), trail.freed_period
    elif trail.freed >= 0:
        u, way = trail.freed_period, _PULL_WAYS[random_below(search.rng, len(_PULL_WAYS))]
        o = target = _user_of(search, trail.freed)
        i = search.operations[o].item
        if draw < 2:
            return Proposal(o, periods, o, u, ROOM)
        is_elsewhere = search.stocks[i, u].made > search.cells[o, u].lot
        t = u if is_elsewhere and draw & 1 else next_lot(search, i, u, -1 if draw < 11 else 1)
        if t < 0:
            return Proposal(o, NONE, o, NONE, way)
    i = search.operations[o].item
    if search.stocks[i, t].made == 0:
        earlier = next_lot(search, i, t, -1)
        t = earlier if earlier >= 0 else next_lot(search, i, t, 1)
        if t < 0:
            return Proposal(o, NONE, o, NONE, way)
    if search.cells[o, t].lot == 0 or (t == u and o == target):
        o = operation_with_lot(search, i, t)
    if target < 0:
        target, u = _destination(search, o, t)
    return Proposal(o, t, target, u, way)


@hot
def lot_in(search: Search, r: int, t: int) -> int:
    """A random operation with a lot in the slot. Where a few tries find none, it may have none."""
    o = NONE
    for _ in range(_TRIES):
        o = _user_of(search, r)
        if search.cells[o, t].lot > 0:
            return o
    return search.slots[r, t].last if search.slots[r, t].last >= 0 else o


@hot
def upwards(search: Search, o: int, t: int) -> tuple[int, int]:
    """A lot to move out of the way: this one or, at random, one that is made of it and will take it along."""
    item = search.items[search.operations[o].item]
    while item.first_parent < item.last_parent and happens(search, search.parameters[0].upwards):
        t = min(t + item.lead_time, search.cells.shape[1] - 1)
        o = parent_in(search, search.operations[o].item, t)
        item = search.items[search.operations[o].item]
    return o, t


@hot
def parent_in(search: Search, i: int, t: int) -> int:
    """An operation of a random parent that draws the item in the period. Where a few tries find none, it may not."""
    item, parent = search.items[i], NONE
    for _ in range(_TRIES // 2):
        parent = search.relatives[
            item.first_parent + random_below(search.rng, item.last_parent - item.first_parent)
        ].item
        if search.stocks[parent, t].made > 0:
            break
    return operation_with_lot(search, parent, t)


@hot
def _destination(search: Search, o: int, t: int) -> tuple[int, int]:
    """A random target: another route, the item's lot on either side, a period nearby, any period, or the outside."""
    i, periods, draw = search.operations[o].item, search.cells.shape[1], random_below(search.rng, 64)
    item, direction, target = search.items[i], 2 * (draw & 1) - 1, o
    if item.routes > 1 and happens(search, search.parameters[0].reroute):
        target = item.first + random_below(search.rng, item.routes - 1)
        target += target >= o
        if random_below(search.rng, 2):
            return target, t
    if draw >= 61:
        return target, periods
    if draw >= 59:
        u = random_below(search.rng, periods)
    elif draw < 22:
        u = next_lot(search, i, t, direction)
        u = periods if u < 0 and direction > 0 else u
    else:
        u = min(periods, t + direction * int(_DISTANCES[random_below(search.rng, len(_DISTANCES))]))
    if target == o and 0 <= u < periods and search.stocks[i, u].made > 0:
        target = operation_with_lot(search, i, u)
    return target, u


@hot
def _route_on(search: Search, o: int, r: int) -> int:
    """An operation of the same item that uses the resource: `o` itself if it does, or if none does."""
    item, found = search.items[search.operations[o].item], o
    for other in range(item.first, item.first + item.routes if item.routes > 1 else 0):
        for k in range(search.operations[other].first_use, search.operations[other].last_use):
            if search.uses[k].resource == r:
                if other == o:
                    return o
                found = other
    return found


@hot
def _user_of(search: Search, r: int) -> int:
    slot = search.slots[r, 0]
    return int(search.users[slot.first_user + random_below(search.rng, slot.users)])
