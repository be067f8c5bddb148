"""Recipes and lead times as arrays: what each lot draws, and when it becomes stock."""

from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Self

import numpy as np

from planner.model.draws import MOST_DRAWN, draws, in_millionths
from planner.model.numbers import Bools, Floats, Ints
from planner.model.problem import Problem


@dataclass(frozen=True)
class Recipes:
    """All items' components. A *link* is one component of one parent, and links stand in the order of their parents."""

    parent: Ints  # [link]: the item that is made
    component: Ints  # [link]: the item that it draws
    ratio: Floats  # [link]: how much of the component one unit takes, above 0
    lead_time: Ints  # [item]: at most the number of periods, at which no lot arrives

    @classmethod
    def of(cls, problem: Problem) -> Self:
        place = {item.id: i for i, item in enumerate(problem.items)}
        links = [
            (i, place[name], ratio)
            for i, item in enumerate(problem.items)
            for name, ratio in item.components.items()
            if ratio
        ]
        return cls(
            parent=np.array([link[0] for link in links], dtype=np.int64),
            component=np.array([link[1] for link in links], dtype=np.int64),
            ratio=np.array([link[2] for link in links], dtype=np.float64),
            lead_time=np.array([min(item.lead_time, problem.periods) for item in problem.items], dtype=np.int64),
        )

    def __len__(self) -> int:
        return len(self.parent)

    def part(self, items: Ints) -> Self:
        """The links among some items, given in rising order. The items are numbered afresh."""
        kept = np.isin(self.parent, items) & np.isin(self.component, items)
        parent, component = np.searchsorted(items, self.parent[kept]), np.searchsorted(items, self.component[kept])
        return replace(
            self, parent=parent, component=component, ratio=self.ratio[kept], lead_time=self.lead_time[items]
        )

    def unlinked(self) -> Self:
        """The lead times alone."""
        return replace(self, parent=self.parent[:0], component=self.component[:0], ratio=self.ratio[:0])

    @cached_property
    def is_parent(self) -> Bools:
        """[item]: whether it has components."""
        return np.asarray(np.bincount(self.parent, minlength=len(self.lead_time)) > 0)

    @cached_property
    def is_component(self) -> Bools:
        """[item]: whether another item is made of it."""
        return np.asarray(np.bincount(self.component, minlength=len(self.lead_time)) > 0)

    @cached_property
    def low_level_code(self) -> Ints:
        """[item]: 0 where nothing is made of it, and otherwise one more than the highest code among its parents."""
        parents: dict[int, list[int]] = {}
        for parent, component in zip(self.parent.tolist(), self.component.tolist(), strict=True):
            parents.setdefault(component, []).append(parent)
        codes = [0] * len(self.lead_time)
        for i in TopologicalSorter(parents).static_order():
            codes[i] = max((codes[parent] + 1 for parent in parents.get(i, ())), default=0)
        return np.array(codes, dtype=np.int64)

    @cached_property
    def links_by_level(self) -> list[Ints]:
        """The links of the parents at each low-level code, from the top down."""
        if not len(self):
            return []
        level = self.low_level_code[self.parent]
        return [np.flatnonzero(level == code) for code in np.unique(level)]

    def links_of(self, parent: int) -> range:
        """The links to one item's components."""
        first, end = np.searchsorted(self.parent, [parent, parent + 1]).tolist()
        return range(first, end)

    def arrivals(self, made: Ints) -> Ints:
        """[item, period]: what is `made` ([item, period]), in the period in which it becomes stock."""
        if not self.lead_time.any():
            return made
        period = np.arange(made.shape[1]) - self.lead_time[:, None]
        return np.where(period < 0, 0, np.take_along_axis(made, period.clip(min=0), axis=1))

    def drawn(self, made: Ints) -> Ints:
        """[item, period]: how much of each item goes into what is `made` ([item, period]).

        Its running total is rounded up to a whole millionth, so rounding neither hides a lack nor adds up to one.
        """
        return in_millionths(*self.unrounded_draws(made))

    def unrounded_draws(self, made: Ints) -> tuple[Ints, Ints]:
        """[item, period]: what is `drawn` before it is rounded, as millionths and as parts of one."""
        whole, parts = np.zeros(made.shape), np.zeros(made.shape, np.int64)
        whole_by_link, parts_by_link = draws(made[self.parent], self.ratio[:, None])
        np.add.at(whole, self.component, whole_by_link)
        if parts_by_link.any():
            np.add.at(parts, self.component, parts_by_link)
        return np.minimum(whole, MOST_DRAWN).astype(np.int64), parts
