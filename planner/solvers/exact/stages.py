"""Solve for the four goals in their order, holding each at its best while the next is improved."""

import math
from dataclasses import dataclass

import numpy as np
import pulp

from planner.model.instance import UNLIMITED, Instance
from planner.model.numbers import MICRO
from planner.model.outcome import Outcome, assess, broken_rule
from planner.model.plan import Work
from planner.solvers.answer import Answer
from planner.solvers.exact.glpk import Budget
from planner.solvers.exact.model import Model
from planner.solvers.exact.whole_lots import minimise_whole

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
        result = minimise_whole(model.mip, budget, start, _grain(model.instance, name))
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


def _grain(instance: Instance, goal: str) -> float:
    """What every value of a goal is a multiple of, or 0 where that is not known."""
    weights = np.ones(1) if goal == "excess" else instance.priority
    if goal == "cost" or (np.round(weights, 6) != weights).any() or weights.max() > MICRO:
        return 0
    ceilings = instance.max_stock[instance.max_stock < UNLIMITED]
    quantities = (instance.multiple, instance.net_demand, instance.min_stock, ceilings)
    quantity = math.gcd(*(int(np.gcd.reduce(table, axis=None)) for table in quantities))
    return quantity / MICRO * int(np.gcd.reduce(np.rint(weights * MICRO).astype(np.int64))) / MICRO
