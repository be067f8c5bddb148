"""Minimise over whole lots, by way of fractional ones.

Branching on a lot of thousands of units gains next to nothing, and cuts on it are numerically frail. So the setups
are chosen with such lots left fractional, which also gives a bound; the lots are then made whole under those setups;
and only what lies between that plan and the bound is left to a search over everything. A lot of millions
of multiples stays fractional throughout, since GLPK's tolerances cannot tell it from a whole one. `rounding.py` makes
it whole, and the bound holds all the same.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import pulp

from planner.solvers.exact.glpk import GRANULARITY_TRUSTED, Result, minimise
from planner.solvers.exact.node_budget import NodeBudget
from planner.solvers.exact.scaling import Values

FOLLOWS = "follows_"
"""Starts the name of a binary variable that follows from the lots, and so must stay free while they are made whole."""
_COARSE_LOT = 20  # with no more multiples than this, a lot is worth branching on from the first
_FINEST_LOT = 1_000_000  # with more multiples than this, GLPK is never asked to keep a lot whole
_ROUNDING_NODES = 150  # enough to find whole lots under given setups, though seldom to prove them the best
_CLOSE = 1e-8  # a plan this near the bound, as a share, is optimal


def minimise_whole(mip: pulp.LpProblem, budget: NodeBudget, start: Values | None, granularity: float) -> Result:
    with _fractional([x for x in mip.variables() if x.cat == pulp.LpInteger and x.upBound > _FINEST_LOT]):
        return _setups_then_lots(mip, budget, start, granularity)


def _setups_then_lots(mip: pulp.LpProblem, budget: NodeBudget, start: Values | None, granularity: float) -> Result:
    integers = [variable for variable in mip.variables() if variable.cat == pulp.LpInteger]
    fine = [variable for variable in integers if variable.upBound > _COARSE_LOT]
    if not fine:
        return minimise(mip, budget, start, granularity)
    with _fractional(fine):
        rough = minimise(mip, budget, start)
    if rough.values is None:
        return rough
    with fixed([x for x in integers if x.upBound == 1 and not x.name.startswith(FOLLOWS)], rough.values):
        # On a budget of its own: the plan has been paid for, and is finished even if the time is up.
        rounded = minimise(mip, NodeBudget(nodes=_ROUNDING_NODES), None, granularity)
    best = _better(mip, rounded.values, start)
    value = _value(mip.objective, best) if best else math.inf
    if best and rough.finished and value - rough.bound <= max(_CLOSE * abs(value), GRANULARITY_TRUSTED * granularity):
        return Result(best, rough.bound, finished=True)
    full = minimise(mip, budget, best, granularity)
    if full.values is None and best:
        return Result(best, rough.bound)
    return Result(_better(mip, full.values, best), max(rough.bound, full.bound), full.finished)


def _better(mip: pulp.LpProblem, *solutions: Values | None) -> Values | None:
    return min(filter(None, solutions), key=lambda values: _value(mip.objective, values), default=None)


def _value(objective: pulp.LpAffineExpression, values: Values) -> float:
    return float(objective.constant + sum(weight * values.get(x.name, 0) for x, weight in objective.items()))


@contextmanager
def _fractional(variables: list[pulp.LpVariable]) -> Iterator[None]:
    for variable in variables:
        variable.cat = pulp.LpContinuous
    yield
    for variable in variables:
        variable.cat = pulp.LpInteger


@contextmanager
def fixed(variables: list[pulp.LpVariable], values: Values) -> Iterator[None]:
    bounds = [(variable.lowBound, variable.upBound) for variable in variables]
    for variable in variables:
        variable.lowBound = variable.upBound = values[variable.name]
    yield
    for variable, (low, high) in zip(variables, bounds, strict=True):
        variable.lowBound, variable.upBound = low, high
