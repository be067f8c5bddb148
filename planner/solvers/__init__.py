"""`solve` picks an engine, checks what it answers, and writes the plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from planner.model.collector import collector_paused
from planner.model.instance import Instance
from planner.model.numbers import Floats
from planner.model.outcome import Outcome, assess, broken_rule
from planner.model.plan import Plan, Work
from planner.model.problem import Problem
from planner.model.reporting.report import write_plan
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget, Progress, steps_for
from planner.solvers.engines import DEFAULT_GLPK_LIMIT, Engine, Options, prepare, run, with_true_bound
from planner.solvers.exact import DEFAULT_FORMULATION
from planner.solvers.postponing import postponed
from planner.solvers.protecting import Protection, as_kept, making_way, protected, real_rank
from planner.solvers.topping_up import topped_up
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
    solving = _Solving(options, setup_weights, start)
    guarded = protected(instance, protection) if protection else instance
    found = solving.found(guarded, budget)
    if guarded is not instance:
        found, guarded = solving.giving_way(instance, guarded, found, budget)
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


class _Found(NamedTuple):
    """An engine's checked answer."""

    engine: str
    answer: Answer
    warnings: list[str]
    outcome: Outcome


@dataclass(frozen=True)
class _Solving:
    """What every run of an engine in one solve shares."""

    options: Options
    setup_weights: Floats | None
    start: WarmStart | None

    def weighted(self, instance: Instance) -> Instance:
        return instance if self.setup_weights is None else instance.with_setup_weights(self.setup_weights)

    def found(self, instance: Instance, budget: Budget) -> _Found:
        engine, answer, warnings = run(instance, self.weighted(instance), self.options, budget, self.start)
        if fault := broken_rule(instance, answer.solution):
            raise RuntimeError(f"the {engine} engine gave a plan that cannot be used: {fault}")
        outcome = trimmed(instance, assess(instance, answer.solution))
        return _Found(engine, answer, warnings, outcome if answer.proven else topped_up(instance, outcome))

    def giving_way(
        self, instance: Instance, guarded: Instance, found: _Found, budget: Budget
    ) -> tuple[_Found, Instance]:
        """An answer in which protection comes last, and the instance with as much protection as that keeps."""
        real = assess(instance, found.outcome.solution)
        if not found.answer.work.cut_short and (eased := making_way(instance, guarded, real)):
            other, work = self._again(eased, found.answer.work, budget)
            if other and real_rank(assess(instance, other.outcome.solution)).beats(real_rank(real)):
                found, guarded = other, eased
            found = found._replace(answer=replace(found.answer, work=work))
        kept = as_kept(instance, guarded, found.outcome)
        outcome, answer = assess(kept, found.outcome.solution), found.answer
        if found.outcome.is_short:
            # The engine's bound was of plans that keep more, and a shortage that it proved may be of protection alone.
            proven = answer.proven and not outcome.is_short
            proves_shortage = answer.proven and bool(outcome.unmet.any())
            answer = Answer(outcome.solution, None, proven, answer.prices, proves_shortage, answer.work)
            if found.engine == "tabu" and not (outcome.is_short or proven):
                answer = with_true_bound(kept, answer)
        return found._replace(answer=answer, outcome=outcome), kept

    def _again(self, instance: Instance, spent: Work, budget: Budget) -> tuple[_Found | None, Work]:
        """A second run on half the budget, and the work of both.

        It counts as one step past all that the first could have taken, and is dropped if it is cut short. So `cut_at`
        repeats a solve that was cut here.
        """
        cut = Work(steps=spent.steps + (budget.steps or 0) + 1, cut_short=True)
        if budget.cuts_in(cut.steps):
            return None, cut
        is_timed = budget.cut_at is None and budget.seconds is not None
        steps = None if budget.steps is None else budget.steps // 2
        seconds = budget.seconds_left if steps is not None else budget.nominal_seconds / 2
        interrupted = budget.interrupted if budget.cut_at is None else None
        found = self.found(instance, Budget(seconds if is_timed or steps is None else None, steps, None, interrupted))
        if found.answer.work.cut_short:
            return None, cut
        return found, Work(steps=spent.steps + found.answer.work.steps + 1)
