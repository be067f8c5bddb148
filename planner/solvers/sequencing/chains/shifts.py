"""What a shift would change, and making it.

The estimate only chooses among proposals. A chain is kept or taken back on what it has really changed.
"""

from typing import NamedTuple

from planner.solvers.jit import hot, inner
from planner.solvers.sequencing.chains.journal import cell_to_change, slot_to_change, stock_to_change
from planner.solvers.sequencing.chains.loads import add_load, strain
from planner.solvers.sequencing.chains.orders import best_place, relocate, saving, settle, splice
from planner.solvers.sequencing.chains.state import CHAIN, CURRENT, NONE, Change, Search, Shift
from planner.solvers.sequencing.chains.stock import Parts, draws, follow_stock, next_lot


class Estimate(NamedTuple):
    """What a chain would weigh with one more shift."""

    value: float  # with the strain of its loads
    hope: float  # with its loads at the multipliers instead, as if later links made room at that price
    relief: float  # what the time that it frees is worth beyond the multipliers


@hot
def weighed(search: Search, unmet: float, below_min: float, excess: float) -> float:
    """What the chain's shortages weigh, in money, with so much more of each."""
    parameters, now, chain = search.parameters[0], search.scores[CURRENT], search.scores[CHAIN]
    return (
        parameters.unmet * _beyond(now.unmet - parameters.held_unmet, chain.unmet + unmet)
        + parameters.below_min * _beyond(now.below_min - parameters.held_below_min, chain.below_min + below_min)
        + parameters.excess * _beyond(now.excess - parameters.held_excess, chain.excess + excess)
    )


@hot
def _beyond(over: float, added: float) -> float:
    """The part of an addition that counts, to a shortage that is now `over` what is held, or under it."""
    return max(added, -over) if over >= 0 else max(0.0, added + over)


@hot
def estimate(search: Search, shift: Shift) -> Estimate:
    """It is exact but for the setups on ordered lines, for two changes that meet in one slot, and for components.

    Each of those counts as if its lots followed in proportion, or as if they stood still where that is better.
    """
    i, chain = search.operations[shift[0].operation].item, search.scores[CHAIN]
    item, base, strains, worth, relief = search.items[i], 0.0, 0.0, 0.0, 0.0
    for k in range(item.first_component - 1, item.first_parent):
        is_drawn, cost, strained, priced = k >= item.first_component, 0.0, 0.0, 0.0
        stocked, (changes, parts) = _through(search, i, k, shift)
        for _, t, amount in changes:
            if is_drawn and amount != 0:
                supply = _supply(search, stocked, t, amount)
                cost, strained, priced = cost + supply[0], strained + supply[1], priced + supply[2]
        effect = follow_stock(search, stocked, changes, parts, is_drawn, False)
        weight = weighed(search, effect.unmet, effect.below_min, effect.excess) + effect.cost
        weight -= weighed(search, 0.0, 0.0, 0.0) if is_drawn else 0.0
        if not is_drawn or weight + effect.lack < cost + strained:
            cost, strained, priced = weight, effect.lack, effect.worth
        base, strains, worth = base + cost, strains + strained, worth + priced
        relief += max(0.0, priced - strained) if is_drawn else 0.0
    base, strains = base + chain.cost, strains + chain.lack
    is_rerouted = shift[0].period == shift[1].period and shift[0].amount != 0 and shift[1].amount != 0
    for o, t, amount in shift:
        if amount == 0:
            continue
        cell, operation = search.cells[o, t], search.operations[o]
        setups, line_time = int(cell.lot + amount > 0) - int(cell.lot > 0), 0.0
        base += amount * cell.unit_cost
        if operation.line < 0:
            base += setups * cell.setup_cost
        elif setups > 0:
            place = best_place(search, o, t)
            base, line_time = base + place.cost, place.time
        elif setups < 0:
            time, cost = saving(search, o, o, t)
            base, line_time = base - cost, -time
        for k in range(operation.first_use, operation.last_use):
            use = search.uses[k]
            slot = search.slots[use.resource, t]
            time = amount * use.unit_time + (line_time if use.resource == operation.line else setups * use.setup_time)
            priced = slot.multiplier * time
            is_shared = is_rerouted and _is_used(search, shift[0].operation + shift[1].operation - o, use.resource)
            strained = priced if is_shared else strain(slot, time)
            strains, worth = strains + strained, worth + priced
            relief += max(0.0, priced - strained) if time < 0 else 0.0
        search.counters[0].work += 4
    return Estimate(base + chain.strain + strains, base + chain.worth + worth, relief)


@hot
def _through(search: Search, i: int, k: int, shift: Shift) -> tuple[int, tuple[Shift, Parts]]:
    """The component in row `k` of `relatives`, and the changes to its draws. The row before is the item's own turn."""
    if k < search.items[i].first_component:
        return i, (shift, (0.0, 0.0, 0.0))
    return search.relatives[k].item, draws(search, i, shift, search.relatives[k].ratio)


@hot
def _supply(search: Search, i: int, t: int, amount: float) -> tuple[float, float, float]:
    """Roughly what it adds to have so much more of a component in a period: in cost, in strain and at the multipliers.

    It comes from the lot that serves the period or, if that looks cheaper, from a new one that arrives just in time.
    """
    item, stock = search.items[i], search.stocks[i, t]
    latest = t - item.lead_time
    best = 0.0, max(0.0, amount) * stock.penalty, max(0.0, amount) * item.worth
    serving = next_lot(search, i, max(NONE, latest) + 1, -1)
    for period in (serving, latest if serving < latest and amount > 0 else NONE):
        if period < 0 or latest - period >= item.shelf_life:
            continue
        o = item.first
        while o + 1 < item.first + item.routes and search.cells[o, max(0, serving)].lot == 0:
            o += 1
        cell, operation = search.cells[o, period], search.operations[o]
        if cell.most == 0:
            continue
        setups = int(cell.lot + amount > 0) - int(cell.lot > 0)
        cost = amount * (cell.unit_cost + stock.holding_cost * (latest - period)) + setups * cell.setup_cost
        strained = priced = 0.0
        for k in range(operation.first_use, operation.last_use):
            use = search.uses[k]
            slot, setup_time = search.slots[use.resource, period], use.setup_time
            setup_time += operation.setup_time if use.resource == operation.line else 0.0
            time = amount * use.unit_time + setups * setup_time
            strained, priced = strained + strain(slot, time), priced + slot.multiplier * time
        if cost + strained < best[0] + best[1]:
            best = cost, strained, priced
    search.counters[0].work += 3
    return best


@hot
def _is_used(search: Search, o: int, r: int) -> bool:
    is_used = False
    for k in range(search.operations[o].first_use, search.operations[o].last_use):
        is_used |= search.uses[k].resource == r
    return is_used


@inner
def apply_shift(search: Search, shift: Shift) -> None:
    i, chain = search.operations[shift[0].operation].item, search.scores[CHAIN]
    item = search.items[i]
    for k in range(item.first_component - 1, item.first_parent):
        stocked, (changes, parts) = _through(search, i, k, shift)
        effect = follow_stock(search, stocked, changes, parts, k >= item.first_component, True)
        chain.unmet += effect.unmet
        chain.below_min += effect.below_min
        chain.excess += effect.excess
        chain.cost += effect.cost
        chain.lack += effect.lack
        chain.worth += effect.worth
    for change in shift:
        if change.amount != 0:
            _change_lot(search, change)


@hot
def _change_lot(search: Search, change: Change) -> None:
    o, t, amount = change
    cell, operation, chain = cell_to_change(search, o, t), search.operations[o], search.scores[CHAIN]
    setups, r = int(cell.lot + amount > 0) - int(cell.lot > 0), operation.line
    cell.lot += amount
    stock_to_change(search, operation.item, t).made += amount
    chain.cost += amount * cell.unit_cost + (setups * cell.setup_cost if r < 0 else 0.0)
    for k in range(operation.first_use, operation.last_use):
        use = search.uses[k]
        add_load(chain, slot_to_change(search, use.resource, t), amount * use.unit_time + setups * use.setup_time)
    search.counters[0].work += 12
    if r < 0 or setups == 0:
        return
    before, joins = cell.before, 0
    if setups > 0:
        before, joins, _, _ = best_place(search, o, t)
    splice(search, o, o, t, before, setups)
    settle(search, r, t)
    if joins:
        relocate(search, o, o, t + joins, search.slots[r, t - 1].last if joins < 0 else NONE)
