"""Solve for the four goals in their order, holding each at its best while the next is improved."""

from dataclasses import dataclass

import pulp

from planner.model.instance import Instance
from planner.model.outcome import Outcome, assess, broken_rule
from planner.model.plan import Work
from planner.solvers.answer import Answer
from planner.solvers.exact.glpk import Budget, minimise
from planner.solvers.exact.model import Model

_AGREEMENT = 1e-7
"""How far a plan's true figure may lie above GLPK's optimum, as a share, for the proof to be of that plan."""


@dataclass
class _Progress:
    best: Outcome | None = None
    bound: float | None = None
    proven: bool = False
    infeasible: bool = False


def solve_in_stages(instance: Instance, formulation: str, budget: Budget) -> Answer | None:
    progress = _descend(Model(instance, formulation, short=False), budget)
    if progress.infeasible:
        progress = _descend(Model(instance, formulation, short=True), budget)
    if progress.best is None:
        return None
    work = Work(steps=budget.used, cut_short=budget.cut_short)
    return Answer(progress.best.lots, progress.bound, progress.proven, work=work)


def _descend(model: Model, budget: Budget) -> _Progress:
    """GLPK works to tolerances, so each of its plans is checked and ranked afresh, and may lose its proof there."""
    progress, start, sound = _Progress(), None, True
    for name, terms in model.goals.items():
        if not terms and name != "cost":
            continue
        goal = pulp.lpSum(terms)
        model.mip.setObjective(goal)
        result = minimise(model.mip, budget, start)
        if result.values is None:
            progress.infeasible = result.finished and start is None
            return progress
        lots = model.read_lots(result.values)
        if broken_rule(model.instance, lots):
            return progress
        outcome = assess(model.instance, lots)
        if progress.best is None or outcome.rank.beats(progress.best.rank):
            progress.best = outcome
        reached = getattr(progress.best.rank, name)
        if name == "cost" and sound:
            progress.bound = min(reached, max(0, result.bound))
        if not result.finished:
            return progress
        sound &= reached * (1 - _AGREEMENT) <= max(0, result.bound)
        _hold(model, goal, max(reached, result.bound))
        start = result.values
    return _Progress(progress.best, reached, proven=True) if sound else progress


def _hold(model: Model, goal: pulp.LpAffineExpression, value: float) -> None:
    if largest := max(map(abs, goal.values()), default=0):
        model.require(goal / largest <= value / largest)
