"""Lots to start a round from. They keep each item's own rules and its requirement, but may overload resources."""

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.tables.fitting import fitted
from planner.solvers.tabu.tables.layout import Layout
from planner.solvers.warm import WarmStart

_STALE_PERIODS = 3


def first_lots(layout: Layout, relaxation: Relaxation, warm: WarmStart | None) -> Ints:
    """Each item's best plan at the multipliers, or the earlier plan as far as that reaches."""
    setups, made = relaxation.best_plans()
    if warm is not None:
        instance, known = layout.instance, warm.known[layout.chosen_items]
        # The earlier plan's last lots were cut to fit a horizon that has since moved on.
        rolled = ~known[:, -1:]
        known = np.where(
            rolled, np.cumsum(known[:, ::-1], axis=1)[:, ::-1] > min(_STALE_PERIODS, instance.periods // 4), known
        )
        lots = layout.to_multiples(
            np.where(instance.operations.is_pinned, instance.operations.pinned, warm.solution.lots)
        )
        # Where demand has moved, it is the stock that should stay as it was, and not the lots.
        same_stock = (instance.net_demand + warm.stock)[layout.chosen_items] // instance.operations.multiple[
            layout.chosen, None
        ]
        setups, made = np.where(known, lots > 0, setups), np.where(known, same_stock, made)
    return fitted(layout.tables, setups, made)
