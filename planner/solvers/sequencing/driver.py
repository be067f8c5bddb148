"""The driver of one solve: it finds multipliers and a first plan that fits, and then spends the rest on rounds."""

from functools import partial
from itertools import cycle

import numpy as np

from planner.model.numbers import Floats
from planner.model.outcome import Outcome
from planner.model.solution import Solution
from planner.solvers import cycles
from planner.solvers.sequencing import presets
from planner.solvers.sequencing.chains.parameters import Parameters
from planner.solvers.sequencing.incumbent import EXCESS, Incumbent
from planner.solvers.sequencing.layout import Layout
from planner.solvers.sequencing.regions import random_region
from planner.solvers.sequencing.relaxation import Relaxation
from planner.solvers.sequencing.rounds import Round, run_round
from planner.solvers.sequencing.splicing import Splicer
from planner.solvers.sequencing.starts import cold_start, warm_start
from planner.solvers.tabu.runtime.workers import Workers
from planner.solvers.warm import WarmStart

_ASCENT, _FITTING, _BOUNDING, _FRESH = 0.05, 0.5, 0.1, 0.5
"""Shares of the budget that is left: for the first multipliers, the first plan, the bound, and the fresh restarts."""
_BOUNDING_WITH_RECIPES = 0.22
"""The components' rows make the multipliers settle later, and better multipliers make better dives."""
_ASCENT_STEPS, _FIT_STEPS, _RESTART_STEPS, _REGION_STEPS = 20, 100, 3000, 500
"""For each cell that a stage works on. Fresh restarts take more than their share until one has had its steps."""
_FEW_OPERATIONS, _LEAST_RESTART_STEPS, _FRESH_AMONG_FEW = 16, 400, 0.8
"""With fewer operations, a restart settles sooner but its end is more a matter of luck. So restarts are shorter, by
the square of their number, and have a larger share."""
_MOST_CELLS_TO_SPLICE = 2_000
"""In a larger plant, two plans hardly ever have the same stocks."""
_LEAST_STEPS, _STEPS_TO_CHECK = 10_000, 10
"""Each round is set up and checked in Python, so it takes at least so many steps, and so many for each cell."""
_REGION_CELLS = 40
_UNDIVED_EVERY = 3
"""One restart in so many starts from the first lots, in case dives mislead."""
_TIME_WORTH = 0.6
"""The share of a usual lot's shortage at which its time is priced."""
_WARM_HEAT, _DIVE_HEAT, _REGION_HEATS = 0.4, 1.0, (1.0, 3.0, 2.0)
"""First temperatures, as shares of the usual one."""
_FEW_CELLS, _BOLDNESS = 100, (1.0, 30.0, 5.0, 1.0, 15.0)
"""Using up a component can take several lots that nobody needs, each a loss by itself. A plant with recipes and so
few cells has rounds to spare, so they take these factors in turn."""


class Driver:
    """One solve. Its result is in `best`."""

    def __init__(self, layout: Layout, best: Incumbent, workers: Workers, warm: WarmStart | None) -> None:
        self._layout, self._best, self._workers, self._warm = layout, best, workers, warm
        self._cells = layout.cells.size
        self._relaxation = Relaxation(layout.instance, None if warm is None else warm.prices)
        self._rng = np.random.default_rng(workers.rngs[0].tolist())
        self._least_steps = max(_LEAST_STEPS, _STEPS_TO_CHECK * self._cells)
        few = min(1.0, len(layout.operations) / _FEW_OPERATIONS)
        self._restart_steps = max(_LEAST_RESTART_STEPS, int(_RESTART_STEPS * few**2)) * self._cells
        self._fresh = _FRESH_AMONG_FEW if few < 1 else _FRESH
        self._splicer = Splicer(layout.instance)
        self._rounds = self._short_restarts = 0
        self._boldness = cycle(_BOLDNESS)

    def run(self) -> None:
        """Search until the budget ends or the plan meets its bound."""
        best, workers = self._best, self._workers
        self._raise_bound(min(self._share(_ASCENT), _ASCENT_STEPS * self._cells))
        start = self._first_lots()
        steps = min(self._share(_FITTING), max(_LEAST_STEPS, _FIT_STEPS * self._cells))
        self._run([Round(start, best.multipliers, presets.FIT, steps, ends_at_fit=True)])
        if best.cost is None:
            best.submit(cycles.plan_cycles(self._layout.instance, 1))
        self._look_for_proof()
        if not (best.is_proven or best.shortage_proven):
            self._raise_bound(self._share(_BOUNDING_WITH_RECIPES if len(self._layout.instance.recipes) else _BOUNDING))
            self._look_for_proof()
        if workers.steps_left <= self._cells:
            return
        start, whole = self._first_lots(), workers.steps_left
        for_regions = max(0, min(int((1 - self._fresh) * whole), whole - self._restart_steps))
        for_regions *= for_regions >= self._least_steps
        while workers.steps_left > self._cells and not best.is_proven:
            self._run([self._varied(self._next_round(start, whole, for_regions)) for _ in range(workers.threads)])

    def _share(self, share: float) -> int:
        return int(share * self._workers.steps_left)

    def _raise_bound(self, steps: int) -> None:
        best, relaxation = self._best, self._relaxation
        relaxation.improve(self._workers, steps)
        best.bound, best.multipliers = max(best.bound, relaxation.bound), relaxation.multipliers.copy()

    def _look_for_proof(self) -> None:
        """That every plan is short. It takes a sweep of its own, so it waits until a plan has been tried for."""
        self._best.shortage_proven |= self._best.cost is None and self._relaxation.proves_shortage

    def _first_lots(self) -> Solution:
        fresh = cold_start(self._layout, self._relaxation.lots())
        return fresh if self._warm is None else warm_start(self._layout, fresh, self._warm)

    def _next_round(self, start: Solution, whole: int, for_regions: int) -> Round:
        """While the plan gives up more than it may have to, a round against that. Then restarts, and then regions."""
        outcome = self._best.outcome
        assert outcome is not None, "the rule of thumb always keeps every rule"
        if tiers := self._best.open_tiers():
            steps = max(self._least_steps, _RESTART_STEPS * self._cells)
            steps = min(steps, max(self._least_steps // 4, whole // (2 * len(tiers) + 4)))
            return self._short_restart(start, outcome, tiers, _even(steps, self._workers.steps_left))
        parameters, left = presets.holding(presets.CHEAPER, outcome.rank, EXCESS + 1), self._workers.steps_left
        steps = max(self._least_steps, self._restart_steps)
        self._rounds += 1
        if self._rounds <= self._workers.threads or left - for_regions > steps // 2:
            return self._restart(start, parameters, _even(steps, left - for_regions if left > for_regions else left))
        region = random_region(self._layout, self._rng, _REGION_CELLS)
        steps = _even(max(self._least_steps, _REGION_STEPS * region.cells(self._layout)), left)
        parameters = presets.reheated(parameters, _REGION_HEATS[self._rounds % len(_REGION_HEATS)])
        return Round(outcome.solution, self._multipliers(), parameters, steps, region=region)

    def _varied(self, task: Round) -> Round:
        if self._cells > _FEW_CELLS or not len(self._layout.relatives):
            return task
        return task._replace(parameters=presets.bolder(task.parameters, next(self._boldness)))

    def _restart(self, start: Solution, parameters: Parameters, steps: int) -> Round:
        """A whole round: from a dive, or now and then from the first lots, as a warm search's first is."""
        if self._warm is not None and self._rounds == 1:
            return Round(start, self._multipliers(), presets.reheated(parameters, _WARM_HEAT), steps)
        if (self._rounds - (self._warm is not None)) % _UNDIVED_EVERY == 0:
            return Round(start, self._multipliers(), parameters, steps)
        # A short round cannot win back what heat would undo of the dive.
        heat = _DIVE_HEAT * min(1.0, steps / self._restart_steps) ** 0.4
        return Round(self._relaxation, self._multipliers(), presets.reheated(parameters, heat), steps)

    def _short_restart(self, start: Solution, outcome: Outcome, tiers: list[int], steps: int) -> Round:
        """Take the goals in their order, and then try for a plan that gives up nothing, unless there is none."""
        best, unpriced = self._best, np.zeros_like(self._best.multipliers)
        turn, self._short_restarts = self._short_restarts % (len(tiers) + 3), self._short_restarts + 1
        if turn < len(tiers):
            return self._giving_up_less(outcome.solution, outcome, tiers[turn], steps)
        if turn == len(tiers) + 1 or steps >= self._workers.steps_left:
            return Round(outcome.solution, unpriced, presets.IN_ORDER, steps)
        if turn == len(tiers):
            return Round(outcome.solution, unpriced, presets.holding(presets.CHEAPER, outcome.rank, EXCESS + 1), steps)
        if best.shortage_proven:
            return self._giving_up_less(start, outcome, tiers[0], steps)
        return Round(start, best.multipliers, presets.CHEAPER, steps)

    def _giving_up_less(self, start: Solution, outcome: Outcome, tier: int, steps: int) -> Round:
        """Where time is what is short, it is priced by the shortage that a usual lot would cure in it."""
        layout, parameters = self._layout, presets.giving_up_less(outcome.rank, tier)
        prices = np.zeros_like(self._best.multipliers)
        if tier < EXCESS:
            prices += _TIME_WORTH * parameters.scale * layout.stakes(prices).mean() / layout.usual_time[:, None]
            prices *= self._share_of_one_level(prices, parameters)
        return Round(start, prices, parameters, steps)

    def _share_of_one_level(self, prices: Floats, parameters: Parameters) -> float:
        """With recipes, curing a shortage takes time at every level, and all of that must be worth less than it."""
        layout, is_wanted = self._layout, self._layout.instance.stocks.demand.any(axis=1)
        if not (len(layout.relatives) and is_wanted.any()):
            return 1.0
        time = float((layout.worth(prices) - layout.worth(0 * prices))[is_wanted].max())
        cured = _TIME_WORTH * parameters.scale * float(layout.stakes(0 * prices).mean() / layout.usual_lot.mean())
        return cured / max(cured, time)

    def _multipliers(self) -> Floats:
        """Where demand cannot be met the multipliers rise without end, and say nothing about cost."""
        return self._best.multipliers * (not self._best.shortage_proven)

    def _run(self, rounds: list[Round]) -> None:
        """Run the rounds side by side. Their plans are taken in the order of the rounds, whichever ends first."""
        found: list[list[Outcome | None]] = [[] for _ in rounds]
        first = self._workers.steps * len(rounds)
        tasks = {
            first + k: partial(run_round, self._layout, self._best, task=task, found=found[k])
            for k, task in enumerate(rounds)
        }
        try:
            self._workers.apart(dict(tasks), None)
        finally:
            for outcomes in found:
                for outcome in outcomes:
                    self._best.consider(outcome)
        if self._cells <= _MOST_CELLS_TO_SPLICE:
            self._splice([*(outcome for outcomes in found for outcome in outcomes), self._best.outcome])

    def _splice(self, outcomes: list[Outcome | None]) -> None:
        """Join these plans with those of earlier rounds, if any of them is new."""
        if sum(self._splicer.add(outcome) for outcome in outcomes if outcome and not any(outcome.rank[:3])):
            self._workers.steps += min(self._splicer.steps, self._workers.steps_left)
            self._best.submit(self._splicer.cheapest())


def _even(steps: int, left: int) -> int:
    """About so many steps, such that those that are left make a whole number of rounds."""
    return max(1, left // max(1, round(left / steps)))
