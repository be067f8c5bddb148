"""The tabu search. `course.py` is the place to start reading, and `docs/search.md` explains the whole."""

import contextlib
from dataclasses import replace

from planner.model.instance import Instance
from planner.model.plan import Work
from planner.model.problem import Problem
from planner.solvers import jit
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget
from planner.solvers.cycles import plan_cycles
from planner.solvers.tabu.column_generation.diver import Diver
from planner.solvers.tabu.column_generation.pricing import dive
from planner.solvers.tabu.driver import run_course
from planner.solvers.tabu.incumbent import BELOW_MIN, Incumbent
from planner.solvers.tabu.neighbourhoods.chains.chain_loop import walk
from planner.solvers.tabu.neighbourhoods.chains.state import new_search
from planner.solvers.tabu.neighbourhoods.presets import CHEAPER, RECUT
from planner.solvers.tabu.neighbourhoods.setups.setup_loop import read_made, recut
from planner.solvers.tabu.neighbourhoods.setups.setup_search import SetupSearch
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.relaxation.subproblems import new_workspace, plan_items
from planner.solvers.tabu.relaxation.volume import move_prices, raise_bound
from planner.solvers.tabu.rounds import Rounds
from planner.solvers.tabu.runtime.rng import new_dice
from planner.solvers.tabu.runtime.stopping import CutShortError
from planner.solvers.tabu.runtime.workers import Crew, Slice
from planner.solvers.tabu.tables.layout import Layout
from planner.solvers.warm import WarmStart

_COMPILED = (new_workspace, plan_items, move_prices, raise_bound, dive, walk, recut, read_made)
_BOUND_STEPS = 20_000


def search(instance: Instance, budget: Budget, *, threads: int, seed: int, warm: WarmStart | None) -> Answer:
    layout = Layout.of(instance)
    if not len(layout.chosen):
        return Answer(instance.pinned, proven=True)
    best = Incumbent(instance, layout)
    if warm is not None:
        best.offer(warm.lots)
    with contextlib.closing(Crew(budget, threads, seed, lambda: (best.cost, best.bound))) as crew:
        try:
            run_course(Rounds(crew, best, layout.tables.cells.size, seed, warm), layout)
            work = Work(steps=crew.steps)
        except CutShortError as cut:
            work = Work(steps=cut.steps, cut_short=True)
    if not best.is_ideal_through(BELOW_MIN) and (work.cut_short or best.lots is instance.pinned):
        best.offer(plan_cycles(instance, 1))
    return Answer(best.lots, best.bound, best.is_proven, best.prices, best.shortage_proven, work)


def with_true_bound(instance: Instance, answer: Answer) -> Answer:
    """For lots that were chosen by other setup costs, or by another engine. Any prices of theirs are a start."""
    layout = Layout.of(instance)
    if not len(layout.chosen):
        return answer
    relaxed, best = Relaxation.of_cost(layout), Incumbent(instance, layout)
    if answer.prices is not None:
        relaxed.start_from(answer.prices / layout.price_unit)
    with contextlib.closing(Crew(Budget(None, _BOUND_STEPS), 1, 0)) as crew:
        relaxed.climb(crew, _BOUND_STEPS // 3)
        relaxed.tighten(crew, crew.steps_left)
    best.raise_bound(relaxed.sure_bound * layout.money + layout.fixed_cost)
    best.offer(answer.lots)
    return replace(answer, bound=best.bound, proven=best.is_proven)


def is_compiled() -> bool:
    return all(map(jit.is_cached, _COMPILED))


def warm_up() -> None:
    """Load the compiled code, or compile it, by running each part once."""
    if all(map(jit.is_loaded, _COMPILED)):
        return
    layout = Layout.of(Instance.of(Problem.read({"periods": 1, "items": [{"id": "any", "demand": [1]}]})))
    relaxed = Relaxation.of_cost(layout)
    relaxed.warm_up()
    Diver(layout, relaxed).warm_up()
    walk(new_search(layout.tables.copy(), CHEAPER, new_dice(0, 0)), 0, 0.0, 0.0)
    setups = SetupSearch(layout.tables, layout.chosen, RECUT, new_dice(0, 0))
    setups.advance(Slice(0, 0.0, 0.0))
    setups.last_lots()
