"""How much a shift moves. Only amounts at which some cost changes slope are tried, each fitted to the lot rules."""

from typing import NamedTuple

import numpy as np

from planner.solvers.jit import hot
from planner.solvers.sequencing.chains.state import Cell, Change, Search, Shift
from planner.solvers.sequencing.chains.stock import ENDLESS, least_spare, next_lot
from planner.solvers.tabu.runtime.rng import random_below

WHOLE, SLIDE, SPARE, EXCESS, ROOM, FEW, TANK = range(7)
"""The ways to size a shift: the whole lot; the whole lot, with the lot before it made to reach just to the new period;
what the stock can spare, or lacks; what overloads the source; what fills the target; one or a few multiples; and
what uses up a component, or takes a whole multiple less of it."""


class Proposal(NamedTuple):
    """A shift that is yet to be sized. A period just past the horizon is the outside: it makes more, or less."""

    source: int  # operation
    source_period: int
    target: int  # an operation of the same item
    target_period: int
    way: int


@hot
def sized(search: Search, proposal: Proposal) -> Shift:
    """The proposal as changes to lots. Nothing changes where the lot rules leave no such shift."""
    o, t, p, u, way = proposal
    periods, i, draw = search.cells.shape[1], search.operations[o].item, random_below(search.rng, 256)
    nothing = Change(o, 0, 0.0)
    if t < 0 or u < 0 or (t == u and (o == p or t == periods)):
        return nothing, nothing, nothing
    source, target = search.cells[o, min(t, periods - 1)], search.cells[p, min(u, periods - 1)]
    if (t < periods and (source.lot == 0 or source.is_pinned)) or (u < periods and target.most <= target.lot):
        return nothing, nothing, nothing
    step, target_step = search.operations[o].step, search.operations[p].step
    # A priced minimum may be worth giving up, and a priced lack may be cheaper than one more multiple in stock.
    stock = search.stocks[i, max(0, min(u + search.items[i].lead_time, periods) - 1)]
    keeps_minimum = draw & 7 > 0 or (stock.is_firm > 0 and draw & 8 > 0)
    leeway = step - 1 if draw & 48 == 0 and (stock.min_stock_cost > 0 or search.items[i].may_backlog) else 0.0
    taken = np.floor((_amount(search, proposal, keeps_minimum) + leeway) / step) * step
    passed = nothing
    if t < periods:
        taken = min(taken, source.lot)
        if 0 < source.lot - taken < source.least:
            taken = source.lot if draw & 64 else source.lot - source.least
        if way == SLIDE and u != t:
            passed = _passed_back(search, proposal, keeps_minimum, leeway)
    given = 0.0
    if u < periods and taken > passed.amount:
        wanted = taken - passed.amount
        given = wanted
        if target_step != step or passed.operation != o:
            given = (np.ceil(wanted / target_step) if draw & 192 else np.floor(wanted / target_step)) * target_step
        given = min(max(given, target.least - target.lot), target.most - target.lot)
        if t < periods and passed.amount == 0 and abs(given - wanted) >= step and (given < wanted or draw & 128):
            taken = min(source.lot, np.floor(given / step) * step)
    if taken <= 0 or (t < periods and not _allows(source, -taken)) or (given > 0 and not _allows(target, given)):
        return nothing, nothing, nothing
    return Change(o, t, -taken if t < periods else 0.0), Change(p, u, given), passed


@hot
def _allows(cell: Cell, amount: float) -> bool:
    lot = cell.lot + amount
    return not cell.is_pinned and (lot == 0 or cell.least <= lot <= cell.most)


@hot
def _amount(search: Search, proposal: Proposal, keeps_minimum: bool) -> float:
    """The amount to move, which is then rounded down to a multiple."""
    o, t, p, u, way = proposal
    periods, i, step = search.cells.shape[1], search.operations[o].item, search.operations[o].step
    if way == FEW:
        return step * (1 if random_below(search.rng, 4) else 2 + random_below(search.rng, 3))
    if way == TANK:
        return _by_component(search, proposal)
    if t == periods:
        end = min(periods, u + 1 + random_below(search.rng, 4)) if random_below(search.rng, 2) else periods
        most = step - 1 - least_spare(search, i, u, end, keeps_minimum)
        if way != ROOM:
            return most
    else:
        most = search.cells[o, t].lot
        if way <= SLIDE:
            return most
        if u > t and (way == SPARE or random_below(search.rng, 4)):
            can_wait = least_spare(search, i, t, u, keeps_minimum)
            most = can_wait if way == SPARE or can_wait >= step else most
        elif u < t and way == SPARE:
            lacking = -least_spare(search, i, t - 1, t, keeps_minimum)
            most = lacking + step - 1 if lacking > 0 else most
    if way == EXCESS or (way == ROOM and u < periods):
        room = _room_with_components(search, o if way == EXCESS else p, t if way == EXCESS else u)
        return min(most, step - 1 - room if way == EXCESS else room)
    return most


@hot
def _room_with_components(search: Search, o: int, t: int) -> float:
    """As `_room`, and at random also for its components, were they made just in time."""
    item, room = search.items[search.operations[o].item], ENDLESS
    has_components = item.first_component < item.first_parent
    is_whole = has_components and random_below(search.rng, 1024) < 1024 * search.parameters[0].through
    for k in range(item.first_component - 1, item.first_parent if is_whole else item.first_component):
        made, period, ratio = o, t, 1.0
        if k >= item.first_component:
            c, ratio = search.relatives[k].item, search.relatives[k].ratio
            period = max(0, t - search.items[c].lead_time)
            made = operation_with_lot(search, c, period)
        room = min(room, np.floor(_room(search, made, period) / ratio))
    return room


@hot
def _by_component(search: Search, proposal: Proposal) -> float:
    """What cures a lack at the source or spares a multiple there, or else what uses up the rest at the target."""
    o, t, _, u, _ = proposal
    item, periods = search.items[search.operations[o].item], search.cells.shape[1]
    k = item.first_component + random_below(search.rng, item.first_parent - item.first_component)
    for other in range(item.first_component, item.first_parent if t < periods else 0):
        k = other if search.stocks[search.relatives[other].item, t].lacking > 0 else k
    c, ratio = search.relatives[k].item, search.relatives[k].ratio
    is_relief = t < periods and (u == periods or search.stocks[c, t].lacking > 0 or random_below(search.rng, 2) > 0)
    start, left = t if is_relief else u, 0.0
    for later in range(start, periods):
        stock = search.stocks[c, later]
        left += stock.waste - stock.lacking
        if later + 1 == periods or search.stocks[c, later + 1].arrivals > 0:
            left += max(0.0, stock.closing)
            break
    up = search.operations[o].step - 1
    if not is_relief:
        return left / ratio + (up if t == periods and random_below(search.rng, 2) else 0.0)
    tank = search.operations[search.items[c].first].step
    return float(np.ceil((-left if left < 0 else tank * (1 + np.floor(left / tank)) - left) / ratio)) + up


@hot
def _room(search: Search, o: int, t: int) -> float:
    """How much more of an operation fits in a period, or how much too much there is, as a negative amount.

    Overtime counts as room where a slot is overloaded, and at random otherwise.
    """
    operation, room, with_overtime = search.operations[o], 1e300, random_below(search.rng, 4) == 0
    for k in range(operation.first_use, operation.last_use):
        use = search.uses[k]
        slot = search.slots[use.resource, t]
        free = (slot.limit if with_overtime or slot.load > slot.limit else slot.capacity) - slot.load
        if search.cells[o, t].lot == 0:
            is_set_up = slot.entry == o or slot.ahead == o
            free -= operation.setup_time if use.resource == operation.line and not is_set_up else use.setup_time
        if use.unit_time > 0:
            room = min(room, free / use.unit_time)
    return float(np.floor(room + 1e-3))


@hot
def _passed_back(search: Search, proposal: Proposal, keeps_minimum: bool, leeway: float) -> Change:
    """The change to the lot before a slide, so that it lasts just until the target's period."""
    o, t, _, u, _ = proposal
    i = search.operations[o].item
    period = next_lot(search, i, min(t, u), -1)
    if period < 0:
        return Change(o, 0, 0.0)
    earlier = operation_with_lot(search, i, period)
    cell, step = search.cells[earlier, period], search.operations[earlier].step
    if u > t:
        lacking = search.cells[o, t].lot - least_spare(search, i, t, u, keeps_minimum)
        amount = max(0.0, np.ceil((min(lacking, search.cells[o, t].lot) - leeway) / step) * step)
    else:
        amount = -np.floor((least_spare(search, i, period, u, keeps_minimum) + leeway) / step) * step
        amount = max(-cell.lot, min(0.0, amount))
    return Change(earlier, period, amount) if _allows(cell, amount) else Change(o, 0, 0.0)


@hot
def operation_with_lot(search: Search, i: int, t: int) -> int:
    """A random one of the item's operations that have a lot in the period, or any if none has."""
    item = search.items[i]
    route = random_below(search.rng, item.routes) if item.routes > 1 else 0
    for _ in range(item.routes - 1):
        if search.cells[item.first + route, t].lot > 0:
            break
        route = route + 1 if route + 1 < item.routes else 0
    return item.first + route
