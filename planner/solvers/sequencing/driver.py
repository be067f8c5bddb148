"""The driver of one solve: it finds multipliers and a first plan that fits, and then spends the rest on restarts."""

from functools import partial

import numpy as np

from planner.model.outcome import Outcome
from planner.model.solution import Solution
from planner.solvers import cycles
from planner.solvers.sequencing import presets
from planner.solvers.sequencing.incumbent import EXCESS, Incumbent
from planner.solvers.sequencing.layout import Layout
from planner.solvers.sequencing.relaxation import Relaxation
from planner.solvers.sequencing.rounds import Round, run_round
from planner.solvers.sequencing.starts import cold_start, warm_start
from planner.solvers.tabu.runtime.workers import Workers
from planner.solvers.warm import WarmStart

# Shares of the budget that is left, at most.
_ASCENT, _FITTING, _BOUNDING = 0.05, 0.5, 0.1
_ASCENT_STEPS, _FIT_STEPS, _RESTART_STEPS = 20, 100, 1500
"""For each operation and period."""
_LEAST_RESTART = 10_000
_WARM_HEAT, _DIVE_HEAT = 0.4, 0.7
_DIVE_EVERY = 2
_HEATS = (0.5, 0.3, 0.7)
"""The first temperatures of restarts from the best plan, in turn."""
_FRESH_SHARE = 0.6
"""Until this share of the budget is spent, restarts do not see each other. Later ones start from the best plan."""


class Driver:
    """One solve. Its result is in `best`."""

    def __init__(self, layout: Layout, best: Incumbent, workers: Workers, warm: WarmStart | None) -> None:
        self._layout, self._best, self._workers, self._warm = layout, best, workers, warm
        self._cells = layout.cells.size
        self._relaxation = Relaxation(layout.instance, None if warm is None else warm.prices)
        self._restarts = self._short_restarts = 0

    def run(self) -> None:
        """Search until the budget ends or the plan meets its bound."""
        best, workers = self._best, self._workers
        self._raise_bound(min(self._share(_ASCENT), _ASCENT_STEPS * self._cells))
        start = self._first_lots()
        steps = min(self._share(_FITTING), max(_LEAST_RESTART, _FIT_STEPS * self._cells))
        self._run([Round(start, best.multipliers, presets.FIT, steps, ends_at_fit=True)])
        if best.cost is None:
            best.submit(cycles.plan_cycles(self._layout.instance, 1))
        if not (best.is_proven or best.shortage_proven):
            self._raise_bound(self._share(_BOUNDING))
        start, whole = self._first_lots(), workers.steps_left
        while workers.steps_left > 0 and not best.is_proven:
            is_fresh = workers.steps_left > (1 - _FRESH_SHARE) * whole
            self._run([self._next_restart(start, whole, is_fresh=is_fresh) for _ in range(workers.threads)])

    def _share(self, share: float) -> int:
        return int(share * self._workers.steps_left)

    def _raise_bound(self, steps: int) -> None:
        best, relaxation = self._best, self._relaxation
        relaxation.improve(self._workers, steps)
        best.bound, best.multipliers = max(best.bound, relaxation.bound), relaxation.multipliers.copy()
        best.shortage_proven |= best.cost is None and relaxation.proves_shortage

    def _first_lots(self) -> Solution:
        fresh = cold_start(self._layout, self._relaxation.lots())
        return fresh if self._warm is None else warm_start(self._layout, fresh, self._warm)

    def _next_restart(self, start: Solution, whole: int, *, is_fresh: bool) -> Round:
        best, steps = self._best, max(_LEAST_RESTART, _RESTART_STEPS * self._cells)
        assert best.outcome is not None, "the rule of thumb always keeps every rule"
        if tiers := best.open_tiers():
            return self._short_restart(start, best.outcome, tiers, min(steps, whole // (2 * len(tiers) + 2)))
        parameters, self._restarts = presets.holding(presets.CHEAPER, best.outcome.rank, EXCESS + 1), self._restarts + 1
        if self._warm is not None and self._restarts == 1:
            parameters = presets.reheated(parameters, _WARM_HEAT)
        elif not is_fresh:
            start, parameters = (
                best.outcome.solution,
                presets.reheated(parameters, _HEATS[self._restarts % len(_HEATS)]),
            )
        elif self._restarts % _DIVE_EVERY == 1 % _DIVE_EVERY:
            return Round(
                self._relaxation, self._multipliers(), presets.reheated(parameters, _DIVE_HEAT), self._even(steps)
            )
        return Round(start, self._multipliers(), parameters, self._even(steps))

    def _short_restart(self, start: Solution, outcome: Outcome, tiers: list[int], steps: int) -> Round:
        """Take the goals in their order, and then try for a plan that gives up nothing, unless there is none."""
        best, steps, unpriced = self._best, self._even(steps), np.zeros_like(self._best.multipliers)
        turn, self._short_restarts = self._short_restarts % (len(tiers) + 3), self._short_restarts + 1
        if turn < len(tiers):
            return Round(outcome.solution, unpriced, presets.giving_up_less(outcome.rank, tiers[turn]), steps)
        if turn == len(tiers) + 1 or steps >= self._workers.steps_left:
            return Round(outcome.solution, unpriced, presets.IN_ORDER, steps)
        if turn == len(tiers):
            return Round(outcome.solution, unpriced, presets.holding(presets.CHEAPER, outcome.rank, EXCESS + 1), steps)
        if best.shortage_proven:
            return Round(start, unpriced, presets.giving_up_less(outcome.rank, tiers[0]), steps)
        return Round(start, best.multipliers, presets.CHEAPER, steps)

    def _multipliers(self) -> np.ndarray:
        """Where demand cannot be met the multipliers rise without end, and say nothing about cost."""
        return self._best.multipliers * (not self._best.shortage_proven)

    def _even(self, steps: int) -> int:
        """About so many steps, such that what is left of the budget is a whole number of rounds."""
        left = self._workers.steps_left
        return max(1, left // max(1, round(left / max(1, steps))))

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
