"""Protection gives way: where a plan puts it before a real rule, the problem is solved again with less of it."""

from dataclasses import replace

from planner.model.instance import Instance
from planner.model.outcome import assess
from planner.model.plan import Work
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget
from planner.solvers.engines import with_true_bound
from planner.solvers.protecting import as_kept, making_way, real_rank
from planner.solvers.solving import Found, Solving


def giving_way(
    solving: Solving, instance: Instance, guarded: Instance, found: Found, budget: Budget
) -> tuple[Found, Instance]:
    """An answer in which protection comes last, and the instance with as much protection as that keeps."""
    real = assess(instance, found.outcome.solution)
    if not found.answer.work.cut_short and (eased := making_way(instance, guarded, real)):
        other, work = _again(solving, eased, found.answer.work, budget)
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


def _again(solving: Solving, instance: Instance, spent: Work, budget: Budget) -> tuple[Found | None, Work]:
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
    found = solving.found(instance, Budget(seconds if is_timed or steps is None else None, steps, None, interrupted))
    if found.answer.work.cut_short:
        return None, cut
    return found, Work(steps=spent.steps + found.answer.work.steps + 1)
