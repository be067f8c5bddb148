"""Postpone shortages with GLPK, which plans a few items afresh while the others keep their lots.

A small problem is one group, and so gets the latest shortage that there is. GLPK only proposes: each of its plans is
checked and compared outside it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pulp

from planner.model.instance import Instance
from planner.model.numbers import Ints
from planner.model.outcome import Outcome, assess, broken_rule
from planner.solvers.exact.budget import Budget
from planner.solvers.exact.glpk import Values
from planner.solvers.exact.model import Model
from planner.solvers.exact.whole_lots import fixed, minimise_whole
from planner.solvers.postponing.order import beats, standing

_GROUP_CELLS = 120
"""Items × periods in a group, though it has at least two items."""
_NODES_TO_HAND_OVER = 15
"""Giving a model to GLPK takes about as long as this many nodes."""


def groups(instance: Instance, outcome: Outcome, alone: Outcome) -> Iterator[Ints]:
    """Each item that is short, the earliest first, with the items that hold most line time in stock just then."""
    size = min(instance.items, max(2, _GROUP_CELLS // instance.periods))
    if size == instance.items:
        yield np.arange(size)
        return
    seen = set()
    for mendable in (outcome.unmet > alone.unmet, outcome.below_min > alone.below_min):
        for t, i in np.argwhere(mendable.T).tolist():
            if i in seen:
                continue
            seen.add(i)
            shares_a_line = instance.uses[:, instance.uses[i]].any(axis=1, keepdims=True)
            free_lots = (outcome.lots - instance.pinned)[:, : t + 1] * shares_a_line
            ahead = np.minimum(free_lots.sum(axis=1), outcome.stock[:, t])
            ahead[i] = 0
            if (ahead > 0).any():
                held = ahead * instance.unit_time[:, instance.uses[i]].sum(axis=1) / instance.priority
                order = np.lexsort((-held, ahead <= 0, ~free_lots.any(axis=1)))
                yield np.sort(np.append(order[order != i][: size - 1], i))


def part_of(instance: Instance, rows: Ints, lots: Ints) -> Instance:
    """The problem of some items, in the time that the `lots` of the others leave."""
    others = lots.copy()
    others[rows] = 0
    taken = instance.load(others)
    capacity = np.maximum(0, instance.capacity - taken)
    overtime = np.maximum(0, instance.limit - taken) - capacity
    problem = instance.problem.model_copy(update={"items": [instance.problem.items[i] for i in rows]})
    part = replace(Instance.of(problem), setup_cost=instance.setup_cost[rows])
    return replace(part, capacity=capacity, overtime=overtime)


class Replanning:
    """Improves each part of a plan's standing in turn, holding the graver ones."""

    def __init__(self, instance: Instance, lots: Ints, formulation: str, budget: Budget) -> None:
        self._instance, self._budget = instance, budget
        self._model = Model(instance, formulation, short=True)
        self._model.build(until=lambda: False)
        self._goals = [
            *self._in_all_and_by_period("unmet"),
            *self._in_all_and_by_period("below_min"),
            *(pulp.lpSum(self._model.goals[name]) for name in ("excess", "cost")),
        ]
        self.lots = lots
        self._standing = standing(instance.priority, assess(instance, lots))

    def postpone(self, *, least_unmet: bool, nodes: int, until: int) -> None:
        """Give each shortfall up to `nodes`, `until` the budget has used so many. `least_unmet` skips the total."""
        for stage in range(int(least_unmet), len(self._goals) - 2):
            if self._budget.used < until:
                self._improve(stage, nodes)

    def cheapen(self, nodes: int) -> None:
        for stage in range(len(self._goals) - 2, len(self._goals)):
            self._improve(stage, nodes)

    def _in_all_and_by_period(self, name: str) -> list[pulp.LpAffineExpression]:
        """The model names each variable of a shortfall by its item and, last, its period."""
        total = pulp.lpSum(self._model.goals[name])
        by_period = [pulp.LpAffineExpression() for _ in range(self._instance.periods)]
        for variable, weight in total.items():
            by_period[int(variable.name.rpartition("_")[2])] += weight * variable
        return [total, *by_period]

    def _improve(self, stage: int, nodes: int) -> None:
        if not self._standing[stage] or not self._goals[stage] or self._budget.is_spent():
            return
        mip = self._model.mip.copy()
        for goal, value in zip(self._goals[:stage], self._standing.tolist(), strict=False):
            if largest := max(map(abs, goal.values()), default=0):
                mip.addConstraint(goal / largest <= value / largest)
        mip.setObjective(self._goals[stage])
        # Under goals that are held tight GLPK seldom finds a plan unaided, so it starts from the present setups.
        setups = {variable.name: float(self.lots[cell] > 0) for cell, variable in self._model.setup.items()}
        with fixed(list(self._model.setup.values()), setups):
            start = self._minimise(mip, None, nodes)
        self._minimise(mip, start, nodes)

    def _minimise(self, mip: pulp.LpProblem, start: Values | None, nodes: int) -> Values | None:
        with self._budget.at_most(nodes):
            values = minimise_whole(mip, self._budget, start, 0).values
        self._budget.used += _NODES_TO_HAND_OVER
        if values is not None and not broken_rule(self._instance, lots := self._model.read_lots(values)):
            reached = standing(self._instance.priority, assess(self._instance, lots))
            if beats(reached, self._standing):
                self.lots, self._standing = lots, reached
        return values
