"""A shift of one item's production between periods: what it would change, and making it."""

from typing import NamedTuple

from planner.solvers.jit import hot
from planner.solvers.tabu.neighbourhoods.chains.state import Search
from planner.solvers.tabu.tables.layout import Table


class Shift(NamedTuple):
    """The lot of `source` gives up `taken` multiples, and that of `target` gains `given`.

    Where a whole setup slides, the item's lot `before` both periods takes up the difference, `passed`.
    The three add up to nothing unless the item is open-ended.
    """

    item: int
    source: int
    taken: int
    target: int
    given: int
    before: int
    passed: int


class Effect(NamedTuple):
    """A change in each part of the score, and in what guides the search."""

    overloads: int
    unmet: float
    below_min: float
    excess: float
    cost: float
    penalty: float  # for overloads, less the credit for spare time
    worth: float  # of the time taken, at its Lagrangian price, in place of overtime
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
def valued(aim: Table, effect: Effect) -> float:
    """The score's parts as one number."""
    given_up = aim.unmet * effect.unmet + aim.below_min * effect.below_min + aim.excess * effect.excess
    return float(given_up + aim.cost * effect.cost)


@hot
def reverse(shift: Shift) -> Shift:
    return Shift(shift.item, shift.source, -shift.taken, shift.target, -shift.given, shift.before, -shift.passed)


@hot
def weigh(search: Search, shift: Shift) -> Effect:
    """What a shift would change. It takes constant time, unless the item is soft."""
    i = shift.item
    effect = combined(
        _weigh_lot(search, i, shift.source, -shift.taken), _weigh_lot(search, i, shift.target, shift.given)
    )
    if shift.passed:
        effect = combined(effect, _weigh_lot(search, i, shift.before, shift.passed))
    if search.items[i].soft:
        effect = combined(effect, _weigh_stock(search, shift))
    search.tally[0].work += 6
    return effect


@hot
def _weigh_lot(search: Search, i: int, t: int, change: int) -> Effect:
    cell = search.cells[i, t]
    setups = (cell.lot + change > 0) - (cell.lot > 0)
    overloads, cost, penalty, worth, relief = 0, change * cell.price + setups * cell.setup, 0.0, 0.0, 0.0
    for k in range(search.items[i].uses):
        use = search.uses[i, k]
        slot = search.slots[use.resource, t]
        old = slot.load
        new = old + (change * use.unit_time + setups * use.setup_time)
        overtime = slot.overtime_cost * (max(new, slot.capacity) - max(old, slot.capacity))
        overloads += (new > slot.limit) - (old > slot.limit)
        cost += overtime
        overload = max(new, slot.limit) - max(old, slot.limit)
        relief += (slot.penalty - slot.price) * min(0.0, overload)
        penalty += slot.penalty * overload
        penalty += slot.credit * (min(new, slot.capacity) - min(old, slot.capacity))
        worth += slot.price * (new - old) - search.aim[0].cost * overtime
    return Effect(overloads, 0.0, 0.0, 0.0, cost, penalty, worth, relief)


@hot
def _weigh_stock(search: Search, shift: Shift) -> Effect:
    """Follow the new stock until it rejoins the old."""
    i, periods = shift.item, search.cells.shape[1]
    item, first, last = search.items[i], _first_period(shift), max(shift.source, shift.target)
    stock = search.shelves[i, first - 1].stock if first else 0
    unmet, below_min, excess, cost = 0, 0, 0, 0.0
    for t in range(first, periods):
        shelf = search.shelves[i, t]
        stock += (search.cells[i, t].lot + _change_at(shift, t)) * item.multiple - shelf.demand
        lost = 0 if item.may_backlog and t < periods - 1 else max(0, -stock)
        stock = stock if item.may_backlog else stock + lost
        held, was_held = max(0, stock), max(0, shelf.stock)
        under = max(0, shelf.min_stock - held) - max(0, shelf.min_stock - was_held)
        unmet += lost - shelf.lost
        below_min += under * shelf.firm
        excess += max(0, held - shelf.max_stock) - max(0, was_held - shelf.max_stock)
        cost += shelf.holding * (held - was_held) + shelf.under * under
        cost += shelf.backlog * ((held - stock) - (was_held - shelf.stock))
        search.tally[0].work += 2
        if t >= last and stock == shelf.stock:
            break
    return Effect(0, unmet * item.weight, below_min * item.weight, excess * item.size, cost, 0.0, 0.0, 0.0)


@hot
def make(search: Search, shift: Shift) -> None:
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
    search.tally[0].work += 3


@hot
def change_lot(search: Search, i: int, t: int, change: int) -> None:
    cell = search.cells[i, t]
    setups = (cell.lot + change > 0) - (cell.lot > 0)
    cell.lot += change
    for k in range(search.items[i].uses):
        use = search.uses[i, k]
        search.slots[use.resource, t].load += change * use.unit_time + setups * use.setup_time


@hot
def restock(search: Search, i: int, first: int, last: int) -> None:
    """Bring a soft item's stock up to date, after its lots from `first` through `last` have changed."""
    item, periods = search.items[i], search.cells.shape[1]
    stock = search.shelves[i, first - 1].stock if first else 0
    for t in range(first, periods):
        shelf = search.shelves[i, t]
        stock += search.cells[i, t].lot * item.multiple - shelf.demand
        shelf.lost = 0 if item.may_backlog and t < periods - 1 else max(0, -stock)
        stock = stock if item.may_backlog else stock + shelf.lost
        if t >= last and stock == shelf.stock:
            break
        shelf.stock = stock
        search.tally[0].work += 1


@hot
def _first_period(shift: Shift) -> int:
    return shift.before if shift.passed else min(shift.source, shift.target)


@hot
def _change_at(shift: Shift, t: int) -> int:
    return (t == shift.target) * shift.given - (t == shift.source) * shift.taken + (t == shift.before) * shift.passed
