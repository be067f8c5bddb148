"""The tabu search. Start reading at `driver.py`; `docs/search.md` explains the whole."""

import contextlib
from dataclasses import replace

from planner.model.instance import Instance
from planner.model.plan import Work
from planner.model.problem import Problem
from planner.model.solution import Solution
from planner.solvers import cycles, jit
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget
from planner.solvers.tabu.column_generation.diver import Diver
from planner.solvers.tabu.column_generation.pricing import dive
from planner.solvers.tabu.driver import run_search
from planner.solvers.tabu.incumbent import BELOW_MIN, Incumbent
from planner.solvers.tabu.neighbourhoods.chains import chain_search
from planner.solvers.tabu.neighbourhoods.chains.chain_loop import search_chains
from planner.solvers.tabu.neighbourhoods.chains.state import new_chain_state
from planner.solvers.tabu.neighbourhoods.presets import CHEAPER, SETUP_MOVES
from planner.solvers.tabu.neighbourhoods.setups.setup_loop import read_made, search_setups
from planner.solvers.tabu.neighbourhoods.setups.setup_search import SetupSearch
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.relaxation.subproblems import new_workspace, solve_subproblems
from planner.solvers.tabu.relaxation.volume import move_multipliers, raise_bound
from planner.solvers.tabu.replanning.replanner import LEAST_COST, Replanner
from planner.solvers.tabu.replanning.sweeps import sweep_items
from planner.solvers.tabu.rounds import Rounds
from planner.solvers.tabu.runtime.rng import new_rng
from planner.solvers.tabu.runtime.stopping import CutShortError
from planner.solvers.tabu.runtime.workers import Slice, Workers
from planner.solvers.tabu.tables.layout import VALID_FOR as TABLES_VALID_FOR
from planner.solvers.tabu.tables.layout import Layout
from planner.solvers.warm import WarmStart

VALID_FOR = TABLES_VALID_FOR & chain_search.VALID_FOR
"""The search cannot do without its tables or its chains. Each of its other parts switches itself off."""

_COMPILED = (
    new_workspace,
    solve_subproblems,
    move_multipliers,
    raise_bound,
    dive,
    sweep_items,
    search_chains,
    search_setups,
    read_made,
)
_BOUND_STEPS = 20_000


def search(instance: Instance, budget: Budget, *, threads: int, seed: int, warm: WarmStart | None) -> Answer:
    """The best plan that the search finds within the budget, with its lower bound."""
    layout = Layout.of(instance)
    if not len(layout.chosen):
        return Answer(Solution(instance.operations.pinned), proven=True)
    best = Incumbent(instance, layout)
    if warm is not None:
        best.submit(warm.solution)
    with contextlib.closing(Workers(budget, threads, seed, lambda: (best.cost, best.bound))) as workers:
        try:
            run_search(Rounds(workers, best, layout.tables.cells.size, seed, warm), layout)
            work = Work(steps=workers.steps)
        except CutShortError as cut:
            work = Work(steps=cut.steps, cut_short=True)
    is_unfinished = work.cut_short or best.lots is instance.operations.pinned
    if is_unfinished and not best.is_ideal_through(BELOW_MIN) and instance.features in cycles.VALID_FOR:
        best.submit(cycles.plan_cycles(instance, 1))
    return Answer(best.solution, best.bound, best.is_proven, best.multipliers, best.shortage_proven, work)


def with_true_bound(instance: Instance, answer: Answer) -> Answer:
    """The answer, with a Lagrangian bound at the instance's true costs.

    It is for lots that were chosen by other setup costs, or by another engine. Any multipliers of theirs are a start.
    """
    if instance.features not in TABLES_VALID_FOR:
        return answer
    layout = Layout.of(instance)
    if not len(layout.chosen):
        return answer
    relaxation, best = Relaxation.of_cost(layout), Incumbent(instance, layout)
    if answer.prices is not None:
        relaxation.start_from(answer.prices / layout.multiplier_unit)
    with contextlib.closing(Workers(Budget(None, _BOUND_STEPS), 1, 0)) as workers:
        relaxation.ascend(workers, _BOUND_STEPS // 3)
        relaxation.tighten(workers, workers.steps_left)
    best.raise_bound(relaxation.sure_bound * layout.money + layout.fixed_cost)
    best.submit(answer.solution)
    return replace(answer, bound=best.bound, proven=best.is_proven)


def is_compiled() -> bool:
    """Whether all compiled code is ready to run, in this process or from the cache."""
    return all(map(jit.is_cached, _COMPILED))


def warm_up() -> None:
    """Load the compiled code, or compile it, by running each part once."""
    if all(map(jit.is_loaded, _COMPILED)):
        return
    layout = Layout.of(Instance.of(Problem.read({"periods": 1, "items": [{"id": "any", "demand": [1]}]})))
    relaxation = Relaxation.of_cost(layout)
    relaxation.warm_up()
    Diver(layout, relaxation).warm_up()
    Replanner(layout, relaxation.multipliers, layout.tables.cells["need"], LEAST_COST, new_rng(0, 0)).warm_up()
    search_chains(new_chain_state(layout.tables.copy(), CHEAPER, new_rng(0, 0)), 0, 0.0, 0.0)
    setups = SetupSearch(layout.tables, layout.chosen, SETUP_MOVES, new_rng(0, 0))
    setups.advance(Slice(0, 0.0, 0.0))
    setups.last_lots()
