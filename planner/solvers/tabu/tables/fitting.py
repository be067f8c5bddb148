"""Fitting lots to each item's own rules and its requirement. The lots may still overload resources."""

import numpy as np

from planner.model.numbers import Bools, Floats, Ints
from planner.solvers.tabu.tables.layout import Layout, Tables


def fitted(tables: Tables, setups: Bools, made: Floats | Ints) -> Ints:
    """Lots in the periods of `setups`, and in any other period that needs one.

    Each lot is large enough to keep up with both `need` and `made` until the next.
    """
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
