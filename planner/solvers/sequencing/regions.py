"""Parts of a plan that a round can plan afresh while the rest stands still."""

from typing import NamedTuple

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.sequencing.layout import Layout
from planner.solvers.sequencing.materials import exploded

_LEAST_PERIODS = 6
_BY_RECIPE = 0.5
"""The share of a parent's regions that hold the other parents of one of its components, and not its line."""


class Region(NamedTuple):
    """Some items, from the period `first` up to `end`."""

    items: Ints
    first: int
    end: int

    def cells(self, layout: Layout) -> int:
        return int(layout.instance.operations.routes[self.items].sum()) * (self.end - self.first)

    def components(self, layout: Layout) -> Ints:
        """All that goes into its items, to any depth."""
        is_inside = np.isin(np.arange(layout.instance.items), self.items)
        return np.flatnonzero(exploded(layout.instance, is_inside.astype(np.float64)) > is_inside)


def random_region(layout: Layout, rng: np.random.Generator, cells: int) -> Region:
    """The items that share a random operation's line or component, over a window of about so many cells.

    Where the operation has no ordered line, the least shared of its resources stands for one.
    """
    instance = layout.instance
    operations, o = instance.operations, rng.integers(len(instance.operations))
    used, recipes = np.flatnonzero(operations.uses[o]), instance.recipes
    links = np.flatnonzero((recipes.parent == operations.item[o]) | (recipes.component == operations.item[o]))
    if len(links) and rng.random() < _BY_RECIPE:
        component = recipes.component[rng.choice(links)]
        items = np.union1d(recipes.parent[recipes.component == component], [component])
    elif len(used):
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
