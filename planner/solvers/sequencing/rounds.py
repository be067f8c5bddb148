"""Running one round of chains within the budget."""

from typing import NamedTuple

import numpy as np

from planner.model.numbers import Floats
from planner.model.outcome import Outcome
from planner.model.solution import Solution
from planner.solvers.sequencing.chains.loop import search_chains
from planner.solvers.sequencing.chains.parameters import Parameters
from planner.solvers.sequencing.chains.state import BEST, CURRENT, Search
from planner.solvers.sequencing.exact_lots import exact_lots, steps_for_exact_lots
from planner.solvers.sequencing.incumbent import Incumbent
from planner.solvers.sequencing.layout import Layout
from planner.solvers.sequencing.regions import Region
from planner.solvers.sequencing.relaxation import Relaxation
from planner.solvers.sequencing.starts import supplied
from planner.solvers.sequencing.transfer import best_solution, new_search
from planner.solvers.tabu.runtime.workers import SLICE_STEPS, Stage, Workers

_WORK_PER_STEP = 110
"""The chains count their own work, in units of some nine nanoseconds."""
_DIVE = 0.25
"""The most that a dive takes of its round's steps."""
_SLICES_TO_FIT = 50
"""A round that ends at its first plan or has recipes is looked at so many times."""
_LEAST_FIT_STEPS = 3
"""For each cell, however late it is. Most plants fit sooner, and the rule of thumb would take longer."""
_SQUEEZE, _SQUEEZE_RISE = 0.88, 1e3
"""From this progress to its end, all penalties of a round with recipes rise so many times, while it has a fault."""
_LAST_RESORT, _ABOVE_ANY_SHORTAGE = 0.985, 1e40
"""If it has met no plan by this progress, they become so high that it gives up whatever it must."""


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
    least = _LEAST_FIT_STEPS * layout.cells.size if task.ends_at_fit else 0
    for_lots = 0 if task.ends_at_fit else steps_for_exact_lots(layout, task.steps)
    start, steps = task.start, max(least, task.steps - for_lots)
    if isinstance(start, Relaxation):
        began, rng = workers.steps, np.random.default_rng(workers.rngs[0].tolist())
        start = supplied(layout, start.dive(workers, rng, int(_DIVE * steps)))
        steps = max(steps // 2, steps - (workers.steps - began))
    search = new_search(layout, start, task.multipliers, task.parameters, workers.rngs[0], task.region)
    has_recipes, score = len(layout.relatives) > 0, search.scores[BEST : BEST + 1]
    longest = min(SLICE_STEPS, 1 + steps // _SLICES_TO_FIT) if task.ends_at_fit or has_recipes else SLICE_STEPS
    try:
        for part in workers.slices(Stage(steps, least), longest):
            if has_recipes and part.end > _SQUEEZE:
                _squeeze(search, layout, part.start, part.end)
            search_chains(search, part.steps * _WORK_PER_STEP, part.start, part.end)
            if task.ends_at_fit and not (score["faults"][0] or score["unmet"][0] + score["below_min"][0] > 0.5):
                break
    finally:
        found.append(outcome := best.checked(best_solution(search, layout)))
    if for_lots and outcome is not None and not any(outcome.rank[:3]) and not _is_as_before(outcome, best):
        workers.steps += for_lots
        resized = best.checked(exact_lots(layout, outcome))
        if resized is not None and resized.rank.beats(outcome.rank):
            found[-1] = resized


def _squeeze(search: Search, layout: Layout, start: float, end: float) -> None:
    """Raise all penalties together. Along a recipe, a fault can keep moving to wherever the penalty is still low."""
    if end > _LAST_RESORT and search.scores["faults"][BEST]:
        search.slots["penalty"] = _ABOVE_ANY_SHORTAGE / layout.usual_time[:, None]
        search.stocks["penalty"] = _ABOVE_ANY_SHORTAGE / layout.usual_lot[search.items["first"], None]
    elif search.scores["faults"][CURRENT]:
        rise = _SQUEEZE_RISE ** ((end - max(start, _SQUEEZE)) / (1 - _SQUEEZE))
        search.slots["penalty"] *= rise
        search.stocks["penalty"] *= rise


def _is_as_before(outcome: Outcome, best: Incumbent) -> bool:
    return best.outcome is not None and outcome.rank == best.outcome.rank
