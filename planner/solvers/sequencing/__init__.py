"""The tabu search for routes, ordered lines, shelf life and recipes. Start at `driver.py`, or `docs/search.md`."""

import contextlib
from dataclasses import replace

import numpy as np

from planner.model.features import LOT_RULES, MATERIAL_RULES, ORDER_RULES, STOCK_RULES, Feature
from planner.model.instance import Instance
from planner.model.pins import pins_alone
from planner.model.plan import Work
from planner.model.problem import Problem
from planner.solvers import cycles, jit
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget
from planner.solvers.sequencing import presets, relaxation
from planner.solvers.sequencing.chains.loop import search_chains
from planner.solvers.sequencing.driver import Driver
from planner.solvers.sequencing.incumbent import Incumbent
from planner.solvers.sequencing.layout import Layout
from planner.solvers.sequencing.transfer import new_search
from planner.solvers.tabu.runtime.rng import new_rng
from planner.solvers.tabu.runtime.stopping import CutShortError
from planner.solvers.tabu.runtime.workers import Workers
from planner.solvers.warm import WarmStart

VALID_FOR = LOT_RULES | STOCK_RULES | ORDER_RULES | MATERIAL_RULES | Feature.OVERTIME | Feature.ROUTES

_COMPILED = (search_chains, *relaxation.COMPILED)
_BOUND_STEPS = 20_000
_CYCLES, _FEW_CELLS, _STEPS_TO_BEAT_A_CYCLE = (2, 3), 2_000, 1_000
"""With fewer steps than this for each cell the rule of thumb may be better, and on so few cells it is quick to try."""


def search(instance: Instance, budget: Budget, *, threads: int, seed: int, warm: WarmStart | None) -> Answer:
    """The best plan that the search finds within the budget, with its lower bound."""
    layout = Layout(instance)
    best = Incumbent(layout)
    if warm is not None:
        best.submit(warm.solution)
    with contextlib.closing(Workers(budget, threads, seed, lambda: (best.cost, best.bound))) as workers:
        try:
            Driver(layout, best, workers, warm).run()
            work = Work(steps=workers.steps)
        except CutShortError as cut:
            work = Work(steps=cut.steps, cut_short=True)
    if best.cost is None and work.cut_short:
        best.submit(cycles.plan_cycles(instance, 1))
    if layout.cells.size <= _FEW_CELLS and work.steps < _STEPS_TO_BEAT_A_CYCLE * layout.cells.size:
        for cycle in _CYCLES:
            best.submit(cycles.plan_cycles(instance, cycle))
    solution = pins_alone(instance) if best.outcome is None else best.outcome.solution
    is_short = best.cost is None
    bound = None if is_short else best.bound
    return Answer(solution, bound, best.is_proven, best.multipliers, is_short and best.shortage_proven, work)


def with_true_bound(instance: Instance, answer: Answer) -> Answer:
    """The answer, with a bound at the instance's true costs. It is for lots that were chosen by other setup costs."""
    best = Incumbent(Layout(instance))
    best.submit(answer.solution)
    if best.cost is None:
        return replace(answer, bound=None, proven=False)
    relaxed = relaxation.Relaxation(instance, answer.prices)
    with contextlib.closing(Workers(Budget(None, _BOUND_STEPS), 1, 0)) as workers:
        relaxed.improve(workers, _BOUND_STEPS)
    best.bound = max(0.0, relaxed.bound)
    return replace(answer, bound=best.bound, proven=best.is_proven)


def is_compiled() -> bool:
    """Whether all compiled code is ready to run, in this process or from the cache."""
    return all(map(jit.is_cached, _COMPILED))


def warm_up() -> None:
    """Load the compiled code, or compile it, by running each part once."""
    if all(map(jit.is_loaded, _COMPILED)):
        return
    instance = Instance.of(Problem.read({"periods": 1, "items": [{"id": "any", "demand": [1]}]}))
    start, unpriced = instance.in_some_order(instance.operations.pinned), np.zeros_like(instance.capacity)
    search_chains(new_search(Layout(instance), start, unpriced, presets.CHEAPER, new_rng(0, 0)), 0, 0.0, 0.0)
    relaxation.Relaxation(instance).warm_up()
