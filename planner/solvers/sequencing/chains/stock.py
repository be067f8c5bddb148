"""Following an item's stock after a shift: the compiled twin of `planner/model/stock.py`."""

from planner.solvers.jit import hot
from planner.solvers.sequencing.chains.journal import stock_to_change
from planner.solvers.sequencing.chains.state import NONE, Search, Shift, Stock


@hot
def follow_stock(search: Search, shift: Shift, write: bool) -> tuple[float, float, float, float]:
    """What a shift adds to unmet demand, to stock under a firm minimum, to excess and to the cost of stock.

    It stops where the stock is again what it was, which for most shifts is at the later of their periods.
    """
    i, periods = search.operations[shift[0].operation].item, search.stocks.shape[1]
    item, first, last = search.items[i], periods, 0
    for change in shift:
        if change.amount != 0:
            first, last = min(first, change.period), max(last, change.period)
    closing = search.stocks[i, first - 1].closing if first else item.opening
    unmet = below_min = excess = cost = 0.0
    for t in range(first, periods):
        stock, added = search.stocks[i, t], 0.0
        for change in shift:
            added += change.amount if change.period == t else 0.0
        closing += stock.arrivals + added - stock.demand
        lost = max(0.0, -closing) if t == periods - 1 or not item.may_backlog else 0.0
        closing += 0.0 if item.may_backlog else lost
        held, was_held = max(0.0, closing), max(0.0, stock.closing)
        under = min(was_held, stock.minimum) - min(held, stock.minimum)
        unmet += lost - stock.lost
        below_min += stock.is_firm * under
        excess += max(held, stock.maximum) - max(was_held, stock.maximum)
        cost += stock.holding_cost * (held - was_held) + stock.min_stock_cost * under
        cost += stock.backlog_cost * (held - closing - was_held + stock.closing)
        is_as_before = t >= last and closing == stock.closing
        if write:
            stock = stock_to_change(search, i, t)
            stock.arrivals, stock.closing, stock.lost = stock.arrivals + added, closing, lost
        search.counters[0].work += 1
        if is_as_before:
            break
    return item.priority * unmet, item.priority * below_min, excess, cost


@hot
def spare(stock: Stock, keeps_minimum: bool) -> float:
    """The stock above its minimum, or above nothing. It is negative where some is lacking."""
    return stock.closing - (stock.lost if stock.closing == 0 else 0.0) - (stock.minimum if keeps_minimum else 0.0)


@hot
def least_spare(search: Search, i: int, first: int, end: int, keeps_minimum: bool) -> float:
    """The least that is spare from period `first` up to `end`, which is later."""
    least = spare(search.stocks[i, first], keeps_minimum)
    for t in range(first + 1, end):
        least = min(least, spare(search.stocks[i, t], keeps_minimum))
    return least


@hot
def next_lot(search: Search, i: int, t: int, direction: int) -> int:
    """The period of the item's nearest lot before or after `t`, or NONE."""
    t += direction
    while 0 <= t < search.stocks.shape[1]:
        if search.stocks[i, t].arrivals > 0:
            return t
        t += direction
    return NONE
