"""CLSP-TS, the tabu search of González Russo and Islas De Maio (2014), as the baseline for our own.

docs/published-method.md describes it part by part: `starts`, `moves`, `search` and `adaptive_memory`.
"""

import random
from collections.abc import Callable

from planner.model.errors import InputError
from planner.model.features import Feature
from planner.model.instance import Instance
from planner.model.numbers import MICRO
from planner.model.outcome import assess
from planner.model.plan import Work
from planner.model.problem import Problem
from planner.model.solution import Solution
from planner.solvers import jit
from planner.solvers.answer import Answer
from planner.solvers.classic import moves
from planner.solvers.classic.adaptive_memory import AdaptiveMemory
from planner.solvers.classic.net_problem import Candidate, NetProblem
from planner.solvers.classic.search import tabu_search
from planner.solvers.classic.starts import six_starts, wagner_whitin
from planner.solvers.classic.step_budget import StepBudget

VALID_FOR = Feature.NONE
"""The published method has no plant rules, and one operation for each item."""
RESTARTS_WITHOUT_IMPROVEMENT = 7


def solve_classic(
    instance: Instance,
    *,
    seed: int = 0,
    seconds: float | None = None,
    steps: int | None = None,
    interrupted: Callable[[], bool] | None = None,
) -> Answer | None:
    """Run to the published stopping rule, or to a limit that comes sooner. None where every plan tried overloads."""
    if rules := instance.features.beyond(VALID_FOR):
        raise InputError(
            f"the classic engine takes no plant rules, and this problem uses {rules}. "
            "Take them out, or choose another engine: auto, tabu and glpk keep every rule."
        )
    model = NetProblem.of(instance)
    budget = StepBudget(seconds, steps, interrupted)
    ideal = model.evaluate(wagner_whitin(model))  # the best plan if capacity were free, so a bound
    best = _search_with_restarts(model, random.Random(seed), budget) if ideal.overload else ideal
    if best.overload:
        return None
    return Answer(
        Solution(best.lots * MICRO),
        bound=assess(instance, Solution(ideal.lots * MICRO)).rank.cost,
        proven=best is ideal,
        work=Work(steps=budget.steps, cut_short=budget.cut_short),
    )


def _search_with_restarts(model: NetProblem, rng: random.Random, budget: StepBudget) -> Candidate:
    memory = AdaptiveMemory(model)
    for start in six_starts(model):
        memory.add(tabu_search(model, start, budget))
    stalled = 0
    while stalled < RESTARTS_WITHOUT_IMPROVEMENT and not budget.is_spent():
        best = memory.best
        memory.add(tabu_search(model, memory.combine(rng), budget))
        stalled = stalled + 1 if memory.best is best else 0
    return memory.best


def warm_up() -> None:
    """Compile the moves, or load them from the cache."""
    item = {"id": "item", "demand": [1, 1], "setup_cost": 1, "uses": {"line": {"unit_time": 1}}}
    problem = Problem.read({"periods": 2, "resources": [{"id": "line", "capacity": 1}], "items": [item]})
    solve_classic(Instance.of(problem), steps=1)


def is_compiled() -> bool:
    return jit.is_cached(moves.best_move) and jit.is_cached(moves.make)
