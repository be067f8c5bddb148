"""Between plans that are equally short, take the one whose shortage comes latest, since that can still be mended.

This works on the answer of any engine: first by `swaps`, then by `fix_and_optimise`. `ranking` says what is better.
"""

import itertools
from dataclasses import replace

from planner.model.instance import Instance
from planner.model.outcome import Outcome, assess, broken_rule
from planner.model.plan import Work
from planner.model.reporting import shortage
from planner.model.solution import Solution
from planner.solvers import exact
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget
from planner.solvers.exact.node_budget import NodeBudget
from planner.solvers.postponing import swaps
from planner.solvers.postponing.ranking import beats, timed_rank

_SHARE = 0.25
"""The nominal work that GLPK adds to a short plan, as a share of the solve's own."""
_LEAST_SECONDS, _MOST_SECONDS = 0.5, 5.0
_MOST_GROUPS = 20


def postponed(instance: Instance, answer: Answer, budget: Budget, formulation: str) -> Answer:
    """The answer with its shortages as late as could be found, and never more unmet. Cost counts only after that."""
    first = assess(instance, answer.solution)
    if not first.is_short or instance.features not in shortage.VALID_FOR:
        return answer
    # What an item would lack even with the lines to itself cannot be moved.
    alone = shortage.unavoidable(instance)
    if (first.unmet <= alone.unmet).all() and (first.below_min <= alone.below_min).all():
        return answer
    best, work = first, answer.work
    if instance.features in swaps.VALID_FOR:
        best = _better(instance, first, swaps.swapped(instance, first, alone))
    if instance.features in exact.VALID_FOR and not work.cut_short:
        best, work = _by_groups(instance, answer, best, alone, budget, formulation)
    if best is first:
        return replace(answer, work=work)
    # The engine's bound and proof were of another plan. That every plan is short still holds.
    shortage_proven = best.is_short and (answer.proven or answer.shortage_proven)
    return Answer(best.solution, prices=answer.prices, shortage_proven=shortage_proven, work=work)


def _by_groups(
    instance: Instance, answer: Answer, best: Outcome, alone: Outcome, budget: Budget, formulation: str
) -> tuple[Outcome, Work]:
    """The best outcome after fix-and-optimise on each group in turn, and the work done.

    Each stage counts as one step, past all that an engine could have taken, and one that is cut short is dropped.
    So `cut_at` repeats a solve that was cut here: the engine runs to its end, and the same stages follow.
    """
    from planner.solvers.postponing import fix_and_optimise  # Loads PuLP and GLPK.

    seconds = min(_MOST_SECONDS, max(_LEAST_SECONDS, _SHARE * budget.nominal_seconds))
    repeating = budget.cut_at is not None
    time_left = None if repeating or budget.seconds is None else budget.seconds_left
    spent = NodeBudget(time_left, None, None if repeating else budget.interrupted)
    steps = answer.work.steps + (budget.steps or 0) + 1
    for items in itertools.islice(fix_and_optimise.groups(instance, best, alone), _MOST_GROUPS):
        part, rows = fix_and_optimise.part_of(instance, items, best.solution), instance.operations.of_items(items)
        nodes = exact.nodes_for(seconds, part)
        is_whole = len(items) == instance.items
        start = best.solution if is_whole else Solution(best.lots[rows])
        replanning = fix_and_optimise.Replanning(part, start, formulation, spent)
        for stage in replanning.stages(answer.solution.lots[rows], least_unmet=answer.proven, until=nodes):
            if budget.cuts_in(steps):
                return best, Work(steps=steps, cut_short=True)
            replanning.improve(stage, 1 + nodes // 4)
            if spent.cut_short:
                return best, Work(steps=steps, cut_short=True)
            found = replanning.solution if is_whole else best.solution.with_lots(rows, replanning.solution.lots)
            best, steps = _better(instance, best, found), steps + 1
        if spent.used >= nodes:
            break
    return best, answer.work


def _better(instance: Instance, best: Outcome, solution: Solution) -> Outcome:
    if broken_rule(instance, solution):
        return best
    other = assess(instance, solution)
    return (
        other
        if beats(timed_rank(instance.stocks.priority, other), timed_rank(instance.stocks.priority, best))
        else best
    )
