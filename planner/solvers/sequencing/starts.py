"""Solutions to start a round from. They keep each route's lot rules, but may overload resources."""

import numpy as np

from planner.model.numbers import Ints
from planner.model.solution import Solution
from planner.solvers.sequencing.layout import Layout
from planner.solvers.warm import WarmStart

_STALE_PERIODS = 3


def cold_start(layout: Layout, lots: Ints) -> Solution:
    """Lots with the setups of some others, such as the relaxation's, in a sensible run order."""
    instance = layout.instance
    chosen = np.where(layout.most > 0, lots, 0)
    return instance.in_some_order(_fitted(layout, chosen, np.cumsum(instance.arrivals(chosen), axis=1)))


def warm_start(layout: Layout, fresh: Solution, warm: WarmStart) -> Solution:
    """The earlier plan as far as it reaches, in its own run orders, and from there on a fresh one."""
    instance, known = layout.instance, warm.known
    # The earlier plan's last lots were cut to fit a horizon that has since moved on.
    to_come = np.cumsum(known[:, ::-1], axis=1)[:, ::-1]
    known = np.where(known[:, -1:], known, to_come > min(_STALE_PERIODS, instance.periods // 4))
    chosen = np.where(known[instance.operations.item], warm.solution.lots, fresh.lots) * (layout.most > 0)
    # Where demand has moved, it is the stock that should stay as it was, and not the lots.
    fresh_made = np.cumsum(instance.arrivals(fresh.lots - instance.operations.pinned), axis=1)
    lots = _fitted(layout, chosen, np.where(known, instance.net_demand + warm.stock, fresh_made))
    orders = dict(instance.in_some_order(lots).run_orders)
    for slot, order in orders.items():
        kept = [o for o in dict.fromkeys(warm.solution.run_orders.get(slot, ())) if o in order]
        # Lots that were there before take each other's places, and new ones stay where they are.
        in_turn = iter(kept)
        orders[slot] = tuple(next(in_turn) if o in kept else o for o in order)
    on_line = instance.lines.of_operation
    ahead = {(r, t): o for (r, t), o in warm.solution.setups_ahead.items() if on_line[o] == r}
    return Solution(lots, orders, ahead)


def _fitted(layout: Layout, chosen: Ints, made: Ints) -> Ints:
    """The pins, and lots where `chosen` has them or where one is needed.

    An item's largest lot in a period is sized to keep up with both the requirement and `made` until its next.
    """
    instance, most = layout.instance, layout.most
    operations, need = instance.operations, instance.requirement.copy()
    has_lot, could_have = instance.arrivals(chosen) > 0, operations.per_item(most, np.maximum) > 0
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
