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
from planner.solvers.tabu.crew import Crew, CutShortError, Slice
from planner.solvers.tabu.aims import CHEAPER, RECUT
from planner.solvers.tabu.setups.recuts import recut
from planner.solvers.tabu.setups.round import SetupSearch
from planner.solvers.tabu.dice import new_dice
from planner.solvers.tabu.incumbent import BELOW_MIN, Incumbent
from planner.solvers.tabu.layout import Layout
from planner.solvers.tabu.pricing.relaxation import Relaxation, move_prices, raise_bound
from planner.solvers.tabu.pricing.lone_items import plan_items
from planner.solvers.tabu.chains.state import new_search
from planner.solvers.tabu.chains.walk import walk
from planner.solvers.warm import WarmStart

_COMPILED = (plan_items, move_prices, raise_bound, walk, recut)
_TRUE_BOUND_ROUNDS, _TRUE_BOUND_STEPS = 30, 30_000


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
    with contextlib.closing(Crew(budget, threads, seed, report)) as crew:
        try:
            Course(layout, best, crew, seed, warm).run()
        except CutShortError:
            cut_short = True
    if not best.is_ideal_through(BELOW_MIN) and (cut_short or best.lots is instance.pinned):
        best.offer(plan_cycles(instance, 1))
    work = Work(steps=crew.steps, cut_short=cut_short)
    return Answer(best.lots, best.bound, best.is_proven, best.prices, best.shortage_proven, work)


def with_true_bound(instance: Instance, answer: Answer) -> Answer:
    """For an answer to the same problem with other setup costs. Its prices are nearly right for this one too."""
    layout = Layout.of(instance)
    if not len(layout.chosen):
        return answer
    relaxed, best = Relaxation.of_cost(layout), Incumbent(instance, layout)
    if answer.prices is not None:
        relaxed.start_from(answer.prices / layout.price_unit)
    relaxed.climb_alone(1)
    relaxed.keep_lot_limits(_TRUE_BOUND_STEPS // _TRUE_BOUND_ROUNDS)
    if answer.prices is not None:
        relaxed.start_from(answer.prices / layout.price_unit)
    relaxed.climb_alone(_TRUE_BOUND_ROUNDS)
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
        relaxed.climb_alone(1)
        relaxed.levels()
        walk(new_search(layout.tables.copy(), CHEAPER, new_dice(0, 0)), 0, 0.0, 0.0)
        SetupSearch(layout.tables, layout.chosen, RECUT, new_dice(0, 0)).advance(Slice(0, 0.0, 0.0))
