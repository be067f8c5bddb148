"""The compiled stock recurrence, in each item's own units of stock. It is the twin of `planner/model/stock.py`."""

from planner.solvers.jit import hot
from planner.solvers.tabu.neighbourhoods.chains.state import ChainState


@hot
def close_period(search: ChainState, i: int, t: int, opening: int, lot: int) -> tuple[int, int]:
    """An item's closing stock and unmet demand in a period that has this opening stock and this lot.

    An item that may backlog goes on owing what it cannot serve, and that is unmet only at the horizon's end.
    """
    item = search.items[i]
    balance = opening + lot * item.multiple - search.stock_cells[i, t].demand
    unmet = 0 if item.may_backlog and t < search.cells.shape[1] - 1 else max(0, -balance)
    return balance if item.may_backlog else balance + unmet, unmet


@hot
def opening_stock(search: ChainState, i: int, t: int) -> int:
    """An item's stock before a period. The initial stock is part of the first period's demand, so that opens at 0."""
    return search.stock_cells[i, t - 1].stock if t else 0


@hot
def restock(search: ChainState, i: int, first: int, last: int) -> None:
    """Bring a soft item's stock up to date, after its lots from `first` through `last` have changed."""
    stock = opening_stock(search, i, first)
    for t in range(first, search.cells.shape[1]):
        stock_cell = search.stock_cells[i, t]
        stock, stock_cell.lost = close_period(search, i, t, stock, search.cells[i, t].lot)
        if t >= last and stock == stock_cell.stock:
            break
        stock_cell.stock = stock
        search.counters[0].work += 1
