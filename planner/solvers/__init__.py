"""`solve` picks an engine, checks what it answers, and writes the plan."""

from collections.abc import Callable
from dataclasses import replace

from planner.model.collector import collector_paused
from planner.model.instance import Instance
from planner.model.numbers import Floats
from planner.model.outcome import assess
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.model.reporting.report import write_plan
from planner.solvers.budget import Budget, Progress, steps_for
from planner.solvers.engines import DEFAULT_GLPK_LIMIT, Engine, Options, prepare
from planner.solvers.exact import DEFAULT_FORMULATION
from planner.solvers.giving_way import giving_way
from planner.solvers.postponing import postponed
from planner.solvers.protecting import Protection, protected
from planner.solvers.solving import Solving
from planner.solvers.trimming import trimmed
from planner.solvers.warm import WarmStart

__all__ = ["Progress", "solve", "steps_for"]

DEFAULT_SECONDS = 2.0


def solve(
    problem: Problem,
    *,
    seconds: float | None = None,
    steps: int | None = None,
    threads: int = 1,
    seed: int = 0,
    engine: Engine = "auto",
    warm: Plan | None = None,
    elapsed: int = 0,
    glpk_limit: int = DEFAULT_GLPK_LIMIT,
    formulation: str = DEFAULT_FORMULATION,
    setup_weights: Floats | None = None,
    protection: Protection | None = None,
    compiled: bool = True,
    latest_shortage: bool = False,
    cut_at: int | None = None,
    interrupted: Callable[[], bool] | None = None,
    progress: Callable[[Progress], None] | None = None,
    announce: Callable[[str], None] | None = None,
) -> Plan:
    """The best plan found in `seconds` (2 by default), or in `steps`, which gives the same plan on every run.

    With both, `seconds` is only a safety stop. If that or `interrupted` cuts in, `cut_at=plan.work.steps` repeats
    the plan. `warm` is an earlier plan to start from, which began `elapsed` periods before this problem.
    `auto` gives GLPK problems of up to `glpk_limit` items × periods. `setup_weights` ([item, period]) steer the
    choice of setups, but the plan's cost and bound stay the true ones. With `compiled=False` the search is not used.
    With `latest_shortage`, a later shortage is preferred to an equal one that is earlier, whatever that costs.
    `announce` is told when a first compile begins. `protection` is closing stock to keep, by item and period, where
    no real rule needs the time. Missing it is no shortage, and the bound is of the plans that keep as much of it.
    """
    if seconds is None and steps is None:
        seconds = DEFAULT_SECONDS
    options = Options(engine, threads, seed, glpk_limit, formulation, compiled, announce)
    budget = Budget(seconds, steps, cut_at, interrupted, progress)
    with collector_paused():
        instance = Instance.of(problem)
    start = None if warm is None else WarmStart.of(instance, warm, elapsed)
    with budget.paused():
        prepare(instance, options)
    solving = Solving(options, setup_weights, start)
    guarded = protected(instance, protection) if protection else instance
    found = solving.found(guarded, budget)
    if guarded is not instance:
        found, guarded = giving_way(solving, instance, guarded, found, budget)
    answered, answer, warnings, outcome = found
    if latest_shortage and outcome.is_short:
        answer = postponed(solving.weighted(guarded), replace(answer, solution=outcome.solution), budget, formulation)
        outcome = trimmed(guarded, assess(guarded, answer.solution))
    if guarded is not instance:
        outcome = assess(instance, outcome.solution)
    with collector_paused():
        return write_plan(
            instance,
            outcome,
            engine=answered,
            bound=answer.bound or 0.0,
            proven=answer.proven,
            shortage_proven=answer.shortage_proven,
            prices=answer.prices,
            work=answer.work,
            warnings=warnings,
        )
