"""The tabu search. `course.py` is the place to start reading."""

import contextlib
from dataclasses import replace

from planner.model.instance import Instance
from planner.model.plan import Work
from planner.model.problem import Problem
from planner.solvers import jit
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget
from planner.solvers.cycles import plan_cycles
from planner.solvers.tabu.course import Course
from planner.solvers.tabu.crew import Crew, CutShortError
from planner.solvers.tabu.dice import new_dice
from planner.solvers.tabu.incumbent import Incumbent
from planner.solvers.tabu.layout import Layout
from planner.solvers.tabu.prices import Relaxation, plan_items, raise_bound
from planner.solvers.tabu.state import new_search
from planner.solvers.tabu.walk import walk
from planner.solvers.warm import WarmStart

_COMPILED = (plan_items, raise_bound, walk)
_TRUE_BOUND_ROUNDS = 40


def search(instance: Instance, budget: Budget, *, threads: int, seed: int, warm: WarmStart | None) -> Answer:
    layout = Layout.of(instance)
    if not len(layout.chosen):
        return Answer(instance.pinned, proven=True)
    best = Incumbent(instance, layout)
    if warm is not None:
        best.offer(warm.lots)

    def report(steps: int) -> None:
        budget.report(
            steps, None if best.outcome is None or best.outcome.is_short else best.outcome.rank.cost, best.bound
        )

    cut_short = False
    with contextlib.closing(Crew(budget, threads, report)) as crew:
        try:
            Course(layout, best, crew, seed, warm).run()
        except CutShortError:
            cut_short = True
    if not best.is_ideal_in(2) and (cut_short or not best.shortage_proven or best.outcome.lots is instance.pinned):
        best.offer(plan_cycles(instance, 1))
    assert best.outcome is not None
    work = Work(steps=crew.steps, cut_short=cut_short)
    return Answer(best.outcome.lots, best.bound, best.is_proven, best.prices, best.shortage_proven, work)


def with_true_bound(instance: Instance, answer: Answer) -> Answer:
    """For an answer to the same problem with other setup costs. Its prices are nearly right for this one too."""
    layout = Layout.of(instance)
    if not len(layout.chosen):
        return answer
    relaxed, best = Relaxation.of_cost(layout), Incumbent(instance, layout)
    if answer.prices is not None:
        relaxed.start_from(answer.prices * layout.time[:, None] / layout.money)
    raise_bound(relaxed, _TRUE_BOUND_ROUNDS)
    best.raise_bound(relaxed.bound * layout.money + layout.fixed_cost)
    best.offer(answer.lots)
    return replace(answer, bound=best.bound, proven=best.is_proven)


def is_compiled() -> bool:
    return all(map(jit.is_cached, _COMPILED))


def warm_up() -> None:
    """Load the compiled code, or compile it, by running each part once."""
    if not all(getattr(function, "signatures", True) for function in _COMPILED):
        layout = Layout.of(Instance.of(Problem.read({"periods": 1, "items": [{"id": "a", "demand": [1]}]})))
        relaxed = Relaxation.of_cost(layout)
        raise_bound(relaxed, 1)
        relaxed.levels()
        walk(new_search(layout.tables.copy(), new_dice(0, 0)), 0, 0.0, 0.0)
