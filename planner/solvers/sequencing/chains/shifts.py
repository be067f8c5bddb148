"""What a shift would change, and making it.

The estimate only chooses among proposals. A chain is kept or taken back on what it has really changed.
"""

from typing import NamedTuple

from planner.solvers.jit import hot, inner
from planner.solvers.sequencing.chains.journal import cell_to_change, slot_to_change
from planner.solvers.sequencing.chains.loads import add_load, strain
from planner.solvers.sequencing.chains.orders import best_place, relocate, saving, settle, splice
from planner.solvers.sequencing.chains.state import CHAIN, CURRENT, NONE, Change, Search, Shift
from planner.solvers.sequencing.chains.stock import follow_stock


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
    """It is exact but for the setups on ordered lines, and for two changes that meet in one slot."""
    unmet, below_min, excess, cost = follow_stock(search, shift, False)
    base, strains, worth, relief = (
        weighed(search, unmet, below_min, excess) + search.scores[CHAIN].cost + cost,
        0.0,
        0.0,
        0.0,
    )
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
    return Estimate(base + search.scores[CHAIN].strain + strains, base + search.scores[CHAIN].worth + worth, relief)


@hot
def _is_used(search: Search, o: int, r: int) -> bool:
    is_used = False
    for k in range(search.operations[o].first_use, search.operations[o].last_use):
        is_used |= search.uses[k].resource == r
    return is_used


@inner
def apply_shift(search: Search, shift: Shift) -> None:
    chain = search.scores[CHAIN]
    unmet, below_min, excess, cost = follow_stock(search, shift, True)
    chain.unmet += unmet
    chain.below_min += below_min
    chain.excess += excess
    chain.cost += cost
    for change in shift:
        if change.amount != 0:
            _change_lot(search, change)


@hot
def _change_lot(search: Search, change: Change) -> None:
    o, t, amount = change
    cell, operation, chain = cell_to_change(search, o, t), search.operations[o], search.scores[CHAIN]
    setups, r = int(cell.lot + amount > 0) - int(cell.lot > 0), operation.line
    cell.lot += amount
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
