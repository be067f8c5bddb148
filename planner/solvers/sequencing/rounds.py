"""Running one round of chains within the budget."""

from typing import NamedTuple

import numpy as np

from planner.model.numbers import Floats
from planner.model.outcome import Outcome
from planner.model.solution import Solution
from planner.solvers.sequencing.chains.loop import search_chains
from planner.solvers.sequencing.chains.parameters import Parameters
from planner.solvers.sequencing.chains.state import BEST
from planner.solvers.sequencing.incumbent import Incumbent
from planner.solvers.sequencing.layout import Layout
from planner.solvers.sequencing.regions import Region
from planner.solvers.sequencing.relaxation import Relaxation
from planner.solvers.sequencing.transfer import best_solution, new_search
from planner.solvers.tabu.runtime.workers import SLICE_STEPS, Stage, Workers

_WORK_PER_STEP = 110
"""The chains count their own work, in units of some nine nanoseconds."""
_DIVE = 0.25
"""The most that a dive takes of its round's steps."""
_SLICES_TO_FIT = 50
"""A round that ends at its first plan is looked at so many times."""


class Round(NamedTuple):
    """One run of the neighbourhood from hot to cold."""

    start: Solution | Relaxation  # which is dived from
    multipliers: Floats
    parameters: Parameters
    steps: int
    ends_at_fit: bool = False
    region: Region | None = None


def run_round(layout: Layout, best: Incumbent, workers: Workers, task: Round, found: list[Outcome | None]) -> None:
    """Add the round's best plan to `found`, checked and costed afresh, even if the solve is cut short."""
    start, steps = task.start, task.steps
    if isinstance(start, Relaxation):
        began, rng = workers.steps, np.random.default_rng(workers.rngs[0].tolist())
        start = start.dive(workers, rng, int(_DIVE * steps))
        steps = max(steps // 2, steps - (workers.steps - began))
    search = new_search(layout, start, task.multipliers, task.parameters, workers.rngs[0], task.region)
    longest = min(SLICE_STEPS, 1 + task.steps // _SLICES_TO_FIT) if task.ends_at_fit else SLICE_STEPS
    try:
        for part in workers.slices(Stage(steps), longest):
            search_chains(search, part.steps * _WORK_PER_STEP, part.start, part.end)
            score = search.scores[BEST : BEST + 1]
            if task.ends_at_fit and not (score["overloads"][0] or score["unmet"][0] + score["below_min"][0] > 0.5):
                break
    finally:
        found.append(best.checked(best_solution(search, layout)))
