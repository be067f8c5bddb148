"""Lots to start a round from. They keep each item's own rules and its requirement, but may overload resources."""

import numpy as np

from planner.model.numbers import Bools, Floats, Ints
from planner.solvers.tabu.layout import Layout, Tables
from planner.solvers.tabu.pricing.relaxation import Relaxation
from planner.solvers.warm import WarmStart

_STALE_PERIODS = 3


def fitted(tables: Tables, setups: Bools, made: Floats | Ints) -> Ints:
    """Lots in the periods of `setups`, and in any other that needs one. Each reaches `need` and `made` by the next."""
    need, least, most = (tables.cells[name] for name in ("need", "least", "most"))
    setups = setups & (most > 0)
    ceiling = np.where(tables.items["soft"], np.iinfo(np.int64).max, need[:, -1])
    levels = np.maximum(need, np.minimum(np.ceil(made - 1e-6).astype(np.int64), ceiling[:, None]))
    for t in reversed(range(need.shape[1] - 1)):
        levels[:, t] = np.where(setups[:, t + 1], levels[:, t], levels[:, t + 1])
    lots, total = np.zeros(need.shape, np.int64), np.zeros(len(need), np.int64)
    for t in range(need.shape[1]):
        wanted = (setups[:, t] & (levels[:, t] > total)) | (need[:, t] > total)
        lots[:, t] = wanted * np.minimum(np.maximum(levels[:, t] - total, least[:, t]), most[:, t])
        total += lots[:, t]
    return lots


def refitted(layout: Layout, lots: Ints) -> Ints:
    """The instance's lots in multiples, changed only where the layout asks for more."""
    multiples = layout.to_multiples(lots)
    return fitted(layout.tables, multiples > 0, np.cumsum(multiples, axis=1))


def first_lots(layout: Layout, relaxed: Relaxation, warm: WarmStart | None) -> Ints:
    """Each item's best plan at the prices, or the earlier plan as far as that reaches."""
    setups, made = relaxed.levels()
    if warm is not None:
        instance, known = layout.instance, warm.known[layout.chosen]
        # The earlier plan's last lots were cut to fit a horizon that has since moved on.
        rolled = ~known[:, -1:]
        known = np.where(
            rolled, np.cumsum(known[:, ::-1], axis=1)[:, ::-1] > min(_STALE_PERIODS, instance.periods // 4), known
        )
        lots = layout.to_multiples(np.where(instance.is_pinned, instance.pinned, warm.lots))
        # Where demand has moved, it is the stock that should stay as it was, and not the lots.
        same_stock = (instance.net_demand + warm.stock)[layout.chosen] // instance.multiple[layout.chosen, None]
        setups, made = np.where(known, lots > 0, setups), np.where(known, same_stock, made)
    return fitted(layout.tables, setups, made)
