"""What the engines are measured against: the optimum where HiGHS proves it, and otherwise its lower bound.

The thesis used GLPK, which takes over ten times as long to prove a problem of the published size.
"""

import math
from typing import NamedTuple

import highspy
import pulp

from planner.model.instance import Instance
from planner.model.outcome import assess, broken_rule
from planner.model.solution import Solution
from planner.solvers.exact.model import Model

PROOF_GAP = 1e-6
_PROVABLE_CELLS = 100  # items × periods. Above this a proof takes minutes, so only a bound is sought.
_PROOF_SECONDS = 60.0
_BOUND_SECONDS = 3.0


class Reference(NamedTuple):
    bound: float
    cost: float  # of HiGHS's plan; infinite where it has none in whole units


def reference_of(instance: Instance) -> Reference | None:
    """None where the problem has no plan without a shortage."""
    provable = instance.items * instance.periods <= _PROVABLE_CELLS
    # The textbook form is the quicker to a proof, and the split one has the far better first bound.
    model = Model(instance, "textbook" if provable else "split", short=False)
    model.build(until=lambda: False)
    for lot in model.lot.values():
        lot.cat = pulp.LpContinuous  # five times quicker; the published times and capacities give whole lots anyway
    bound, solution = run_highs(model, "cost", _PROOF_SECONDS if provable else _BOUND_SECONDS)
    if bound == math.inf:
        return None
    if solution is None or broken_rule(instance, solution) or (outcome := assess(instance, solution)).is_short:
        return Reference(bound, math.inf)
    return Reference(bound, outcome.rank.cost)


def run_highs(model: Model, goal: str, seconds: float) -> tuple[float, Solution | None]:
    """A bound on one goal, which is infinite where the model has no solution, and the best lots found. One thread."""
    objective = pulp.lpSum(model.goals[goal])
    model.mip.setObjective(objective)
    model.mip.solve(pulp.HiGHS(msg=False, threads=1, gapRel=PROOF_GAP / 10, timeLimit=seconds))
    highs = model.mip.solverModel
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf, None
    info = highs.getInfo()
    bound = max(0.0, info.mip_dual_bound + objective.constant)
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return bound, None
    return bound, model.read_solution({variable.name: variable.value() for variable in model.mip.variables()})
