"""A shift of one item's production between periods: what it would change, and making it."""

from typing import NamedTuple

from planner.solvers.jit import hot
from planner.solvers.tabu.neighbourhoods.chains.state import ChainState
from planner.solvers.tabu.neighbourhoods.chains.stock import close_period, opening_stock, restock
from planner.solvers.tabu.neighbourhoods.parameters import Parameters


class Shift(NamedTuple):
    """A move of one item's production, in which `source` gives up `taken` multiples and `target` gains `given`.

    Where a whole setup slides, the item's lot `before` both periods takes up the difference, `passed`. The three add up
    to nothing unless the item is open-ended.
    """

    item: int  # the item that it moves
    source: int  # the period whose lot shrinks
    taken: int  # the multiples that `source` gives up
    target: int  # the period whose lot grows
    given: int  # the multiples that `target` gains
    before: int  # the period of the item's lot before both
    passed: int  # the multiples that `before` gains


class Effect(NamedTuple):
    """A change in each part of the score, and in what guides the search."""

    overloads: int  # in the number of slots above their limit
    unmet: float  # in the weighted demand that is not met
    below_min: float  # in the weighted stock missing from firm minimums
    excess: float  # in the stock above `max_stock`
    cost: float  # in the cost
    penalty: float  # in the penalties for overloads, less the credit for spare time
    worth: float  # in the worth of the time taken, at its multiplier, in place of overtime
    relief: float  # the part of `penalty` that comes of clearing overloads


@hot
def no_effect() -> Effect:
    return Effect(0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@hot
def combined(a: Effect, b: Effect) -> Effect:
    return Effect(
        a.overloads + b.overloads,
        a.unmet + b.unmet,
        a.below_min + b.below_min,
        a.excess + b.excess,
        a.cost + b.cost,
        a.penalty + b.penalty,
        a.worth + b.worth,
        a.relief + b.relief,
    )


@hot
def weighted(parameters: Parameters, effect: Effect) -> float:
    """The score's parts as one number."""
    given_up = (
        parameters.unmet * effect.unmet + parameters.below_min * effect.below_min + parameters.excess * effect.excess
    )
    return float(given_up + parameters.cost * effect.cost)


@hot
def reverse(shift: Shift) -> Shift:
    return Shift(shift.item, shift.source, -shift.taken, shift.target, -shift.given, shift.before, -shift.passed)


@hot
def evaluate(search: ChainState, shift: Shift) -> Effect:
    """What a shift would change. It takes constant time, unless the item is soft."""
    i = shift.item
    effect = combined(
        _evaluate_lot(search, i, shift.source, -shift.taken), _evaluate_lot(search, i, shift.target, shift.given)
    )
    if shift.passed:
        effect = combined(effect, _evaluate_lot(search, i, shift.before, shift.passed))
    if search.items[i].soft:
        effect = combined(effect, _evaluate_stock(search, shift))
    search.counters[0].work += 6
    return effect


@hot
def _evaluate_lot(search: ChainState, i: int, t: int, change: int) -> Effect:
    """The effect of changing one lot on its own cost and on the resources that it uses."""
    cell = search.cells[i, t]
    setups = (cell.lot + change > 0) - (cell.lot > 0)
    overloads, cost, penalty, worth, relief = 0, change * cell.unit_cost + setups * cell.setup, 0.0, 0.0, 0.0
    for k in range(search.items[i].uses):
        use = search.uses[i, k]
        slot = search.slots[use.resource, t]
        old = slot.load
        new = old + (change * use.unit_time + setups * use.setup_time)
        overtime = slot.overtime_cost * (max(new, slot.capacity) - max(old, slot.capacity))
        overloads += (new > slot.limit) - (old > slot.limit)
        cost += overtime
        overload = max(new, slot.limit) - max(old, slot.limit)
        relief += (slot.penalty - slot.multiplier) * min(0.0, overload)
        penalty += slot.penalty * overload
        penalty += slot.credit * (min(new, slot.capacity) - min(old, slot.capacity))
        worth += slot.multiplier * (new - old) - search.parameters[0].cost * overtime
    return Effect(overloads, 0.0, 0.0, 0.0, cost, penalty, worth, relief)


@hot
def _evaluate_stock(search: ChainState, shift: Shift) -> Effect:
    """The effect of a shift on a soft item's stock, which is followed until it rejoins the old stock."""
    i, periods = shift.item, search.cells.shape[1]
    item, first, last = search.items[i], _first_period(shift), max(shift.source, shift.target)
    stock = opening_stock(search, i, first)
    unmet, below_min, excess, cost = 0, 0, 0, 0.0
    for t in range(first, periods):
        stock_cell = search.stock_cells[i, t]
        stock, lost = close_period(search, i, t, stock, search.cells[i, t].lot + _change_at(shift, t))
        held, was_held = max(0, stock), max(0, stock_cell.stock)
        under = max(0, stock_cell.min_stock - held) - max(0, stock_cell.min_stock - was_held)
        unmet += lost - stock_cell.lost
        below_min += under * stock_cell.firm
        excess += max(0, held - stock_cell.max_stock) - max(0, was_held - stock_cell.max_stock)
        cost += stock_cell.holding * (held - was_held) + stock_cell.under * under
        cost += stock_cell.backlog * ((held - stock) - (was_held - stock_cell.stock))
        search.counters[0].work += 2
        if t >= last and stock == stock_cell.stock:
            break
    return Effect(0, unmet * item.weight, below_min * item.weight, excess * item.size, cost, 0.0, 0.0, 0.0)


@hot
def apply_shift(search: ChainState, shift: Shift) -> None:
    """Make the shift, and bring loads, surpluses and stock up to date."""
    i, first, last = shift.item, _first_period(shift), max(shift.source, shift.target)
    change_lot(search, i, shift.source, -shift.taken)
    change_lot(search, i, shift.target, shift.given)
    if shift.passed:
        change_lot(search, i, shift.before, shift.passed)
    added = 0
    for t in range(first, last if shift.taken == shift.given + shift.passed else search.cells.shape[1]):
        added += _change_at(shift, t)
        search.cells[i, t].surplus += added
    if search.items[i].soft:
        restock(search, i, first, last)
    search.counters[0].work += 3


@hot
def change_lot(search: ChainState, i: int, t: int, change: int) -> None:
    """Change one lot, and the loads that follow from it."""
    cell = search.cells[i, t]
    setups = (cell.lot + change > 0) - (cell.lot > 0)
    cell.lot += change
    for k in range(search.items[i].uses):
        use = search.uses[i, k]
        search.slots[use.resource, t].load += change * use.unit_time + setups * use.setup_time


@hot
def _first_period(shift: Shift) -> int:
    return shift.before if shift.passed else min(shift.source, shift.target)


@hot
def _change_at(shift: Shift, t: int) -> int:
    return (t == shift.target) * shift.given - (t == shift.source) * shift.taken + (t == shift.before) * shift.passed
