"""Refits: shifts that size up to three of an item's lots afresh, so that each lasts just until the next.

They are how a component's lots follow those of its parents, and how a lot is cut to what will be used in time.
"""

import numpy as np

from planner.solvers.jit import hot, inner
from planner.solvers.sequencing.chains.quantities import operation_with_lot
from planner.solvers.sequencing.chains.state import NONE, Cell, Change, Search, Shift, Stock
from planner.solvers.sequencing.chains.stock import ENDLESS, next_lot
from planner.solvers.tabu.runtime.rng import random_below

RESIZE, SPLIT, ADVANCE, DELAY, MERGE = range(5)
"""The kinds of refit for a period. The lot that serves it keeps its place; a new lot arrives just in time; the next
lot comes forward to be that one; the serving lot is put off to be that one; or it joins the lot before it."""
KINDS = 5
_FOR_SPARE = np.array([RESIZE, SPLIT, MERGE, DELAY])
_MOST_CLOSED = 3
"""A new lot is made up to so many periods early, where it cannot be made just in time."""


@hot
def is_short(stock: Stock) -> bool:
    return stock.lacking > 0 or stock.lost > 0 or stock.closing < stock.minimum


@hot
def kind_of_refit(stock: Stock, choice: int) -> int:
    """The kinds that suit a stock, the likeliest first."""
    return choice if is_short(stock) else int(_FOR_SPARE[choice])


@inner
def refitted(search: Search, i: int, period: int, kind: int) -> Shift:
    """A refit of the lots around one period of an item's stock. Nothing changes where there is none of that kind."""
    item, periods = search.items[i], search.stocks.shape[1]
    t, nothing = max(NONE, period - item.lead_time), Change(item.first, 0, 0.0)
    serving, following = next_lot(search, i, t + 1, -1), next_lot(search, i, t, 1)
    new, o = t + (kind == DELAY and t == serving), item.first
    search.counters[0].work += 6
    if SPLIT <= kind <= DELAY:
        if kind == SPLIT and search.stocks[i, period].drawn + search.stocks[i, period].demand == 0:
            return nothing, nothing, nothing
        o += random_below(search.rng, item.routes)
        if serving >= 0 and random_below(search.rng, 4):
            o = operation_with_lot(search, i, serving)
        while max(serving, t - _MOST_CLOSED) < new < periods and search.cells[o, new].most == 0:
            new -= 1
        if not serving < new < (following if following >= 0 else periods):
            return nothing, nothing, nothing
    if (kind >= DELAY and serving < 0) or (kind == ADVANCE and following < 0):
        return nothing, nothing, nothing
    if kind >= DELAY:
        first, second, third = next_lot(search, i, serving, -1), serving, new if kind == DELAY else following
    else:
        first, second, third = serving, NONE if kind == RESIZE else new, following
    dropped = serving if kind >= DELAY else following if kind == ADVANCE else NONE
    gone = nothing
    if dropped >= 0:
        cell = search.cells[operation_with_lot(search, i, dropped), dropped]
        if cell.is_pinned:
            return nothing, nothing, nothing
        gone = Change(cell.operation, dropped, -cell.lot)
    changes, carried = (nothing, nothing, nothing), gone.amount if first < 0 and kind >= DELAY else 0.0
    for lot, after, last in ((first, second, third), (second, third, NONE), (third, NONE, NONE)):
        change = gone if lot == dropped else nothing
        if lot >= 0 and lot != dropped:
            cell = search.cells[operation_with_lot(search, i, lot) if search.stocks[i, lot].made > 0 else o, lot]
            end = after if after >= 0 and after != dropped else last
            amount, carried = _resized(search, cell, end, gone, carried)
            change = Change(cell.operation, lot, amount)
        changes = changes[1], changes[2], change
    return changes


@hot
def _resized(search: Search, cell: Cell, end: int, gone: Change, carried: float) -> tuple[float, float]:
    """The change that makes a lot last just until that of period `end`, and what the stock has then gained.

    It has gained `carried` so far, and loses the lot that is `gone`. With an `end` of NONE the lot meets all needs
    until the next, and leaves to later periods what they had.
    """
    operation, periods = search.operations[cell.operation], search.stocks.shape[1]
    item, step = search.items[operation.item], operation.step
    start = cell.period + item.lead_time
    expiry, least, is_serving = start + item.shelf_life - 1, ENDLESS, True
    for t in range(start, min(periods, end + item.lead_time) if end >= 0 else periods):
        stock, is_gone = search.stocks[operation.item, t], t - item.lead_time == gone.period and gone.amount != 0
        if end < 0 and t > start and not is_gone and search.stocks[operation.item, t - item.lead_time].made > 0:
            is_serving = False
        carried += gone.amount if is_gone else 0.0
        carried += stock.waste if t >= expiry else min(stock.waste, max(0.0, -carried))
        spare = stock.closing - stock.minimum
        if is_serving and t <= expiry:
            carried -= stock.lacking + (0.0 if item.may_backlog else stock.lost)
        least = min(least, carried + (spare if is_serving and t < expiry else max(0.0, spare)))
        search.counters[0].work += 1
        if not is_serving and carried >= np.floor(least / step) * step:
            break
    lot = cell.lot - np.floor(least / step) * step
    amount = 0.0 if cell.most == 0 else (min(max(lot, cell.least), cell.most) if lot > 0 else 0.0) - cell.lot
    carried += amount
    return amount, min(0.0, carried) if end + item.lead_time > expiry else carried
