"""The service's order of plans. It is `Rank`, except that between equal shortages the later one is the better."""

import numpy as np

from planner.model.numbers import MICRO, Floats, Ints
from planner.model.outcome import Outcome

_ROUNDING = 1e-12


def shortfalls(priority: Floats, unmet: Ints, below_min: Ints) -> Floats:
    """What some items give up, weighted, the gravest first.

    That is all unmet demand, then that of each period from the first on; and then the same for minimum stock.
    """
    parts = []
    for table in (unmet, below_min):
        by_period = (priority[:, None] * (table / MICRO)).sum(axis=0)
        parts += [by_period.sum(keepdims=True), by_period]
    return np.concatenate(parts)


def timed_rank(priority: Floats, outcome: Outcome) -> Floats:
    """The shortfalls, then stock over its maximum, then the cost."""
    return np.append(shortfalls(priority, outcome.unmet, outcome.below_min), [outcome.rank.excess, outcome.rank.cost])


def beats(mine: Floats, theirs: Floats) -> bool:
    """Compare in order, passing over differences that are only rounding."""
    differ = np.flatnonzero(np.abs(mine - theirs) > _ROUNDING * np.maximum(mine, theirs))
    return bool(len(differ) and mine[differ[0]] < theirs[differ[0]])
