"""The subproblems: each item's best lots on its own, where time has a multiplier in place of a limit."""

from typing import Any, NamedTuple, Self

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.jit import compiled, hot
from planner.solvers.tabu.relaxation.levels import MOST_STATES, levels_worth_trying, plan_by_levels
from planner.solvers.tabu.relaxation.terms import Label, PeriodTerms
from planner.solvers.tabu.relaxation.wagner_whitin import wagner_whitin
from planner.solvers.tabu.tables.records import Grid, Table, dtype_of
from planner.solvers.tabu.tables.schema import Use

_LABEL = dtype_of(Label)
_CELLS_PER_STEP, _STATES_PER_STEP = 30, 200
_NEAR_A_LIMIT = 0.7


class Subproblems(NamedTuple):
    """The subproblems of all items, and their latest solutions."""

    terms: Grid[PeriodTerms]  # [item, period]
    lose: Floats  # [item]: the cost of never making a multiple, or infinity
    uses: Grid[Use]  # [item, k]
    lots: Floats  # [item, period]: the latest solutions
    costs: Floats  # [item]: the cost of those lots, with the worth of their time
    spans: Ints  # [item, 2]: where an item that keeps its lot limits has its levels
    levels: Floats  # the totals to try, for all such items one after another

    @classmethod
    def of(cls, terms: Grid[PeriodTerms], lose: Floats, uses: Grid[Use]) -> Self:
        spans = np.zeros((len(terms), 2), np.int64)
        return cls(terms, lose, uses, np.zeros(terms.shape), np.zeros(len(terms)), spans, np.zeros(0))

    def part(self, rows: slice) -> Self:
        """The subproblems of some items, for one worker. Their solutions are shared with the whole."""
        terms, lose, uses, lots, costs, spans, levels = self
        return type(self)(terms[rows], lose[rows], uses[rows], lots[rows], costs[rows], spans[rows], levels)

    def steps(self) -> int:
        """The steps that it takes to solve them all once."""
        states = int(np.diff(self.spans).sum()) * self.terms.shape[1]
        return int(1 + self.terms.size // _CELLS_PER_STEP + states // _STATES_PER_STEP)

    def by_levels(self, steps: int) -> Self:
        """A copy in which as many items as `steps` allow keep their lot limits and priced minimum.

        The items with most at stake come first.
        """
        terms, spans, levels = self.terms.copy(), np.zeros_like(self.spans), [np.zeros(0)]
        lots = np.maximum(1, self.lots)
        breach = np.maximum(lots / np.maximum(1, terms["most"]), terms["least"] / lots * (terms["least"] > 1))
        can_bind = (terms["least"] > 1) | (terms["most"] < terms["level"][:, -1:])
        stakes = (np.where((self.lots > 0) & can_bind, terms["setup"], 0) * (breach - _NEAR_A_LIMIT).clip(min=0)).sum(
            axis=1
        )
        stakes += np.where(np.isfinite(terms["setup"]), terms["under"] * terms["buffer"], 0).sum(axis=1)
        count, periods = 0, terms.shape[1]
        for i in np.argsort(-stakes, kind="stable")[: np.count_nonzero(stakes)]:
            own = levels_worth_trying(terms[i])
            if (count + len(own)) * periods > steps * _STATES_PER_STEP:
                break
            if len(own) * periods <= MOST_STATES:
                spans[i] = count, (count := count + len(own))
                levels.append(own)
        return self._replace(terms=terms, spans=spans, levels=np.concatenate(levels))


class Workspace(NamedTuple):
    """Scratch arrays for one subproblem at a time, since inner compiled code may not allocate."""

    labels: Table[Label]  # [period + 1]: the costs that go in, and the lots that come out
    costs: Floats  # [2, level]: the least cost of each level, in this period and the one before
    came_from: Ints  # [period × level]: the level before, on the cheapest way to each
    queue: Ints  # the levels from which one lot can reach the level at hand


@compiled
def new_workspace(subproblems: Subproblems) -> Workspace:
    periods = subproblems.terms.shape[1]
    widest = min(len(subproblems.levels), MOST_STATES // periods)
    came_from, queue = np.empty(widest * periods, np.int64), np.empty(widest, np.int64)
    labels: Any = np.empty(periods + 1, _LABEL)
    return Workspace(labels, np.empty((2, widest)), came_from, queue)


@hot
def solve_subproblem(subproblems: Subproblems, i: int, by_levels: bool, workspace: Workspace) -> float:
    """Solve one item's subproblem at the costs in `workspace.labels`, write the lots there, and return their cost."""
    labels, costs, came_from, queue = workspace
    if by_levels:
        levels = subproblems.levels[subproblems.spans[i, 0] : subproblems.spans[i, 1]]
        return plan_by_levels(subproblems.terms[i], levels, labels, costs, came_from, queue)
    return wagner_whitin(subproblems.terms[i], subproblems.lose[i], labels)


@compiled
def solve_subproblems(subproblems: Subproblems, multipliers: Floats, load: Floats) -> float:
    """Solve every subproblem at the multipliers, and return the total cost. Fills `load`, and their lots and costs."""
    periods, workspace = subproblems.terms.shape[1], new_workspace(subproblems)
    labels = workspace.labels
    for r in range(len(load)):
        for t in range(periods):
            load[r, t] = 0.0
    cost = 0.0
    for i in range(len(subproblems.terms)):
        terms = subproblems.terms[i]
        for t in range(periods):
            labels[t].setup, labels[t].unit_cost = terms[t].setup, terms[t].unit_cost
        for use in subproblems.uses[i]:
            for t in range(periods):
                labels[t].setup += multipliers[use.resource, t] * use.setup_time
                labels[t].unit_cost += multipliers[use.resource, t] * use.unit_time
        subproblems.costs[i] = solve_subproblem(
            subproblems, i, subproblems.spans[i, 1] > subproblems.spans[i, 0], workspace
        )
        cost += subproblems.costs[i]
        for t in range(periods):
            subproblems.lots[i, t] = labels[t].lot
        for use in subproblems.uses[i]:
            for t in range(periods):
                load[use.resource, t] += use.setup_time * (labels[t].lot > 0) + use.unit_time * labels[t].lot
    return cost
