"""Postpone shortages by fix-and-optimise: GLPK plans a group of items afresh while the others keep their lots.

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
from planner.model.solution import Solution
from planner.solvers.exact.lot_limits import needed_limits
from planner.solvers.exact.model import Model
from planner.solvers.exact.node_budget import NodeBudget
from planner.solvers.exact.scaling import Values
from planner.solvers.exact.whole_lots import fixed, minimise_whole
from planner.solvers.postponing.ranking import beats, timed_rank

_MOST_CELLS = 120
"""Items × periods. Above this, GLPK's nodes are too slow for it to gain anything in the time that it has."""
_GROUP_CELLS = 60
"""Where the problem is too large to be one group. A group has at least two items."""
_NODES_TO_HAND_OVER = 40
"""Giving a model to GLPK, and making its lots whole, take about as long as this many nodes."""


def groups(instance: Instance, outcome: Outcome, alone: Outcome) -> Iterator[Ints]:
    """Each item that is short, the earliest first, with the items that hold most line time in stock just then.

    An item on an ordered line is only planned with the whole problem, since its lots change the setups of others.
    So is a component, since lots outside the group draw it.
    """
    if instance.items * instance.periods <= _MOST_CELLS:
        yield np.arange(instance.items)
        return
    size = max(2, _GROUP_CELLS // instance.periods)
    if size * instance.periods > _MOST_CELLS:
        return
    operations, seen = instance.operations, set()
    uses, unit_time = (
        operations.per_item(operations.uses, np.logical_or),
        operations.per_item(operations.unit_time, np.maximum),
    )
    is_tied = operations.per_item(operations.line >= 0, np.logical_or) | instance.recipes.is_component
    for mendable in (outcome.unmet > alone.unmet, outcome.below_min > alone.below_min):
        for t, i in np.argwhere(mendable.T).tolist():
            if i in seen or is_tied[i]:
                continue
            seen.add(i)
            shares_a_line = (uses[:, uses[i]].any(axis=1) & ~is_tied)[:, None]
            free_lots = instance.arrivals(outcome.lots - operations.pinned)[:, : t + 1] * shares_a_line
            ahead = np.minimum(free_lots.sum(axis=1), outcome.stock[:, t])
            ahead[i] = 0
            if (ahead > 0).any():
                held = ahead * unit_time[:, uses[i]].sum(axis=1) / instance.stocks.priority
                order = np.lexsort((-held, ahead <= 0, ~free_lots.any(axis=1)))
                yield np.sort(np.append(order[(order != i) & ~is_tied[order]][: size - 1], i))


def part_of(instance: Instance, items: Ints, solution: Solution) -> Instance:
    """The problem of some items, in the time that the others leave in `solution`."""
    others = solution.lots.copy()
    others[instance.operations.of_items(items)] = 0
    taken = instance.operations.load(others)
    capacity = np.maximum(0, instance.capacity - taken)
    overtime = np.maximum(0, instance.limit - taken) - capacity
    return replace(instance.part(items), capacity=capacity, overtime=overtime)


class Replanning:
    """Improves each part of a plan's timed rank in turn, holding the graver ones."""

    def __init__(self, instance: Instance, solution: Solution, formulation: str, budget: NodeBudget) -> None:
        self._instance, self._budget = instance, budget
        self._model = Model(instance, formulation, short=True, limits=needed_limits(instance))
        self._model.build(until=lambda: False)
        self._goals = [
            *self._in_all_and_by_period("unmet"),
            *self._in_all_and_by_period("below_min"),
            *(pulp.lpSum(self._model.goals[name]) for name in ("excess", "cost")),
        ]
        self.solution = solution
        self._rank = timed_rank(instance.stocks.priority, assess(instance, solution))

    def stages(self, engine_lots: Ints, *, least_unmet: bool, until: int) -> Iterator[int]:
        """The parts worth improving: each shortfall `until` the budget has used so many nodes, then excess and cost.

        With `least_unmet`, the total is known to be the least. Lots that are still the engine's are cheap already.
        """
        excess = len(self._goals) - 2
        for stage in range(int(least_unmet), len(self._goals)):
            wanted = self._budget.used < until if stage < excess else (self.solution.lots != engine_lots).any()
            if wanted and self._rank[stage] and self._goals[stage]:
                yield stage

    def _in_all_and_by_period(self, name: str) -> list[pulp.LpAffineExpression]:
        """A shortfall's total, then its part in each period. The model ends each variable's name with its period."""
        total = pulp.lpSum(self._model.goals[name])
        by_period = [pulp.LpAffineExpression() for _ in range(self._instance.periods)]
        for variable, weight in total.items():
            by_period[int(variable.name.rpartition("_")[2])] += weight * variable
        return [total, *by_period]

    def improve(self, stage: int, nodes: int) -> None:
        mip = self._model.mip.copy()
        for goal, value in zip(self._goals[:stage], self._rank.tolist(), strict=False):
            if largest := max(map(abs, goal.values()), default=0):
                mip.addConstraint(goal / largest <= value / largest)
        mip.setObjective(self._goals[stage])
        # Under goals that are held tight GLPK seldom finds a plan unaided, so it starts from the present setups.
        setups = {variable.name: float(self.solution.lots[cell] > 0) for cell, variable in self._model.setup.items()}
        with fixed(list(self._model.setup.values()), setups):
            start = self._minimise(mip, None, nodes)
        self._minimise(mip, start, nodes)

    def _minimise(self, mip: pulp.LpProblem, start: Values | None, nodes: int) -> Values | None:
        with self._budget.at_most(nodes):
            values = minimise_whole(mip, self._budget, start, 0).values
        self._budget.used += _NODES_TO_HAND_OVER
        if values is not None and not broken_rule(self._instance, solution := self._model.read_solution(values)):
            reached = timed_rank(self._instance.stocks.priority, assess(self._instance, solution))
            if beats(reached, self._rank):
                self.solution, self._rank = solution, reached
        return values
