"""One lot of a plan, with all of the plan that a change to it can touch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from planner.model.arrays import millionths
from planner.model.definition.items import Item
from planner.model.instance import Instance
from planner.model.numbers import Ints
from planner.model.outcome import Outcome, assess
from planner.model.plan import Lot, Plan
from planner.model.problem import Problem
from planner.model.reading import solution_of


@dataclass(frozen=True)
class Surroundings:
    """A lot, and the part of its plan in which it is tried.

    That part is its item, the items on any of its lines, its parents, its components and their other parents. The rest
    cannot change with the lot, and leaving it out keeps a trial quick in a large plant.
    """

    instance: Instance
    outcome: Outcome
    protection: Ints  # [item, period]
    operation: int
    period: int  # From 0.

    @classmethod
    def of(cls, problem: Problem, plan: Plan, lot: Lot, protection: Mapping[str, Sequence[float]]) -> Self:
        """`protection` is the closing stock that some items keep against forecast errors."""
        instance = Instance.of(_around(problem, lot.item))
        operation = instance.operation_of(lot)
        assert operation is not None
        none = [0.0] * problem.periods
        kept = np.array([protection.get(item.id, none) for item in instance.problem.items], dtype=np.float64)
        return cls(instance, assess(instance, solution_of(instance, plan)), millionths(kept), operation, lot.period - 1)

    @property
    def item(self) -> int:
        return int(self.instance.operations.item[self.operation])

    @property
    def quantity(self) -> int:
        """In millionths."""
        return int(self.outcome.lots[self.operation, self.period])

    @property
    def is_pinned(self) -> bool:
        return bool(self.instance.operations.is_pinned[self.operation, self.period])

    def other_lots(self) -> list[tuple[int, int]]:
        """The operation and period of each other lot of the item, by period."""
        routes = self.instance.operations.of_item(self.item)
        cells = ((o, t) for t in range(self.instance.periods) for o in routes if self.outcome.lots[o, t])
        return [cell for cell in cells if cell != (self.operation, self.period)]

    def allowed_size(self, operation: int, period: int, least: int) -> int:
        """The smallest lot of at least `least` millionths that the lot multiple and `min_lot` allow."""
        operations = self.instance.operations
        step = int(operations.multiple[operation])
        return max(int(operations.min_lot[operation, period]), -(-least // step) * step) if least else 0


def _around(problem: Problem, name: str) -> Problem:
    item = next(each for each in problem.items if each.id == name)
    lines, stocks = _resources(item), {name, *item.components}
    near = [
        each
        for each in problem.items
        if each.id in stocks or not stocks.isdisjoint(each.components) or not lines.isdisjoint(_resources(each))
    ]
    ids, used = {each.id for each in near}, {resource for each in near for resource in _resources(each)}
    items = [
        each.model_copy(update={"components": {key: ratio for key, ratio in each.components.items() if key in ids}})
        for each in near
    ]
    return problem.model_copy(update={"items": items, "resources": [r for r in problem.resources if r.id in used]})


def _resources(item: Item) -> set[str]:
    return {*item.uses, *(resource for route in item.routes for resource in route.uses)}
