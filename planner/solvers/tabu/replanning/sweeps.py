"""The compiled loop of re-planning: sweeps over the items, with the multipliers moved in between."""

from planner.solvers.jit import compiled, hot, inner
from planner.solvers.tabu.replanning.best_plan import replan_item
from planner.solvers.tabu.replanning.prices import price_at
from planner.solvers.tabu.replanning.state import Replanning
from planner.solvers.tabu.runtime.rng import random_below
from planner.solvers.tabu.runtime.workers import WORK_PER_STEP


@compiled
def sweep_items(state: Replanning, steps: int, start: float, end: float) -> None:
    """Re-plan items for `steps`, which take the run from `start` to `end`, as shares of its whole."""
    course, work = state.course[0], steps * WORK_PER_STEP
    course.work = 0
    while course.work < work:
        progress = start + (end - start) * course.work / work
        if course.visited == len(state.order):
            _begin_sweep(state, progress)
        i = state.order[course.visited]
        _add_load(state, i, -1)
        replan_item(state, i, course.first_noise + (course.last_noise - course.first_noise) * progress**0.5)
        _add_load(state, i, 1)
        course.visited += 1


@inner
def _begin_sweep(state: Replanning, progress: float) -> None:
    """Move each multiplier towards the price at its slot's load, stiffen the prices, and shuffle the items."""
    course = state.course[0]
    stiffness = course.first_stiffness * (course.last_stiffness / course.first_stiffness) ** progress
    for r in range(len(state.slots)):
        for t in range(state.slots.shape[1]):
            slot = state.slots[r, t]
            slot.multiplier += course.pull * (price_at(slot, slot.load) - slot.multiplier)
            slot.penalty = stiffness / state.lot_time[r] ** 2
    for k in range(1, len(state.order)):
        other = random_below(state.rng, k + 1)
        state.order[k], state.order[other] = state.order[other], state.order[k]
    course.visited = 0
    course.work += state.slots.size + len(state.order)


@hot
def _add_load(state: Replanning, i: int, sign: int) -> None:
    for k in range(state.items[i].uses):
        use = state.uses[i, k]
        for t in range(state.lots.shape[1]):
            if state.lots[i, t]:
                state.slots[use.resource, t].load += sign * (use.setup_time + use.unit_time * state.lots[i, t])
