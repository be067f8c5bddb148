"""Solutions to start a round from. They keep each route's lot rules, but may have faults."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.model.numbers import Bools, Ints
from planner.model.solution import Solution
from planner.solvers.sequencing.layout import Layout
from planner.solvers.warm import WarmStart

_STALE_PERIODS = 3


def cold_start(layout: Layout, lots: Ints) -> Solution:
    """Lots with the setups of some others, such as the relaxation's, in a sensible run order."""
    return layout.instance.in_some_order(_like(layout, lots))


def supplied(layout: Layout, start: Solution) -> Solution:
    """The solution, with more of the components that it lacks, as far as they can be made."""
    if not (len(layout.instance.recipes) and layout.instance.follow(start.lots).lacking.any()):
        return start
    return _in_orders_of(layout, _like(layout, start.lots), start)


def warm_start(layout: Layout, fresh: Solution, warm: WarmStart) -> Solution:
    """The earlier plan as far as it reaches, in its own run orders, and from there on a fresh one."""
    instance, known = layout.instance, warm.known
    # The earlier plan's last lots were cut to fit a horizon that has since moved on.
    to_come = np.cumsum(known[:, ::-1], axis=1)[:, ::-1]
    known = np.where(known[:, -1:], known, to_come > min(_STALE_PERIODS, instance.periods // 4))
    is_kept = _when_made(layout, known)[instance.operations.item]
    chosen = np.where(is_kept, warm.solution.lots, fresh.lots) * (layout.most > 0)
    # Where demand has moved, it is the stock that should stay as it was, and not the lots.
    fresh_made = np.cumsum(instance.arrivals(fresh.lots - instance.operations.pinned), axis=1)
    lots = chosen + instance.operations.pinned
    gone = np.cumsum(instance.follow(lots).waste + instance.drawn(lots), axis=1)
    lots = _level_by_level(layout, chosen, np.where(known, instance.net_demand + gone + warm.stock, fresh_made))
    return _in_orders_of(layout, lots, warm.solution)


def _in_orders_of(layout: Layout, lots: Ints, earlier: Solution) -> Solution:
    orders = dict(layout.instance.in_some_order(lots).run_orders)
    for slot, order in orders.items():
        kept = [o for o in dict.fromkeys(earlier.run_orders.get(slot, ())) if o in order]
        # Lots that were there before take each other's places, and new ones stay where they are.
        in_turn = iter(kept)
        orders[slot] = tuple(next(in_turn) if o in kept else o for o in order)
    on_line = layout.instance.lines.of_operation
    ahead = {(r, t): o for (r, t), o in earlier.setups_ahead.items() if on_line[o] == r}
    return Solution(lots, orders, ahead)


def _like(layout: Layout, lots: Ints) -> Ints:
    chosen = np.where(layout.most > 0, lots, 0)
    return _level_by_level(layout, chosen, np.cumsum(layout.instance.arrivals(chosen), axis=1))


def _level_by_level(layout: Layout, chosen: Ints, arrived: Ints) -> Ints:
    """Lots that keep up with what is to have `arrived` so far, and with what their parents draw: from the top down.

    Only the waste that no choice of lots can avoid is made up for. The search sees to the rest.
    """
    instance = layout.instance
    operations, stocks, codes = instance.operations, instance.stocks, instance.recipes.low_level_code
    lots, is_chosen = operations.pinned, operations.per_item(chosen) > 0
    for code in range(int(codes.max()) + 1):
        drawn, need = instance.drawn(lots), instance.requirement
        waste = stocks.follow(instance.arrivals(operations.pinned), drawn=drawn).waste
        if (gone := np.cumsum(drawn + waste, axis=1)).any():
            need = np.maximum.accumulate(
                np.maximum(need, (instance.net_demand + gone + stocks.firm_minimum) * (gone > 0)), axis=1
            )
        # A component that has been given no lots is made whenever it is drawn.
        has_lot = np.where(is_chosen.any(axis=1, keepdims=True), is_chosen, _when_made(layout, drawn > 0))
        fitted = _fitted(layout, chosen, has_lot, _when_made(layout, need), _when_made(layout, arrived))
        lots = np.where(codes[operations.item, None] == code, fitted, lots)
    return lots


def _when_made(layout: Layout, by_arrival: NDArray[Any]) -> NDArray[Any]:
    """A table [item, period], moved back by each item's lead time. Its last period stands for those beyond."""
    periods = np.arange(layout.instance.periods) + layout.instance.recipes.lead_time[:, None]
    return np.take_along_axis(by_arrival, np.minimum(periods, layout.instance.periods - 1), axis=1)


def _fitted(layout: Layout, chosen: Ints, has_lot: Bools, need: Ints, made: Ints) -> Ints:
    """The pins, and lots where an item `has_lot` or where one is needed, on the routes of the `chosen` ones.

    An item's largest lot in a period is sized to keep up with both the `need` and `made` until its next.
    """
    instance, most = layout.instance, layout.most
    operations, could_have = instance.operations, instance.operations.per_item(most, np.maximum) > 0
    levels = np.maximum(need, made)
    for t in reversed(range(instance.periods - 1)):
        need[:, t] = np.where(could_have[:, t + 1], need[:, t], need[:, t + 1])
        levels[:, t] = np.where(has_lot[:, t + 1], np.maximum(levels[:, t], need[:, t]), levels[:, t + 1])
    lots, total = np.zeros_like(chosen), np.zeros(instance.items, np.int64)
    for t in range(instance.periods):
        main = np.lexsort((most[:, t] == 0, -chosen[:, t], operations.item))[operations.first]
        column = np.where(chosen[:, t] > 0, _allowed(layout, chosen[:, t], slice(None), t), 0)
        column[main] = 0
        total += operations.per_item(column)
        is_wanted = (has_lot[:, t] & (levels[:, t] > total)) | (need[:, t] > total)
        column[main] = is_wanted * _allowed(layout, levels[:, t] - total, main, t)
        total += column[main]
        lots[:, t] = column
    return lots + operations.pinned


def _allowed(layout: Layout, wanted: Ints, rows: Ints | slice, t: int) -> Ints:
    """Some operations' lots in a period, rounded up to their rules but no larger than they can be."""
    operations = layout.instance.operations
    step = operations.multiple[rows]
    return np.minimum(np.maximum(-(-wanted // step) * step, operations.min_lot[rows, t]), layout.most[rows, t])
