"""Parts of a plan that a round can plan afresh while the rest stands still."""

from typing import NamedTuple

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.sequencing.layout import Layout

_LEAST_PERIODS = 6


class Region(NamedTuple):
    """Some items, from the period `first` up to `end`."""

    items: Ints
    first: int
    end: int

    def cells(self, layout: Layout) -> int:
        return int(layout.instance.operations.routes[self.items].sum()) * (self.end - self.first)


def random_region(layout: Layout, rng: np.random.Generator, cells: int) -> Region:
    """The items that share a random operation's line, for as many periods as make about so many cells.

    Where the operation has no ordered line, the least shared of its resources stands for one.
    """
    instance = layout.instance
    operations, o = instance.operations, rng.integers(len(instance.operations))
    used = np.flatnonzero(operations.uses[o])
    if len(used):
        line = instance.lines.of_operation[o]
        r = line if line >= 0 else used[layout.slots["users"][used, 0].argmin()]
        items = np.unique(operations.item[operations.uses[:, r]])
    else:
        items = operations.item[o : o + 1]
    wanted = rng.uniform(0.6, 1.6) * cells / operations.routes[items].sum()
    periods = min(instance.periods, max(_LEAST_PERIODS, round(wanted)))
    # A window may hang over an end of the horizon and is then moved in, so that the ends get their share.
    first = int(
        np.clip(rng.integers(-periods // 3, instance.periods - 2 * periods // 3 + 1), 0, instance.periods - periods)
    )
    return Region(items, first, first + periods)
