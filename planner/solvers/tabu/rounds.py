"""Rounds, which are what a solve spends its steps on. A round is one run of one neighbourhood, from hot to cold."""

import copy
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.model.outcome import Outcome
from planner.solvers.tabu.incumbent import Incumbent
from planner.solvers.tabu.neighbourhoods import presets
from planner.solvers.tabu.neighbourhoods.chains.chain_search import ChainSearch
from planner.solvers.tabu.neighbourhoods.parameters import NEVER, Parameters
from planner.solvers.tabu.neighbourhoods.setups.setup_search import SetupSearch, plain_items
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.replanning.replanner import LEAST_COST, LEAST_TIME, Replanner
from planner.solvers.tabu.runtime.workers import Stage, Workers
from planner.solvers.tabu.tables.layout import Layout, Tables
from planner.solvers.warm import WarmStart

_LEAST_STEPS = 2_000
_OVERHEAD_STEPS = 1_000
"""What it takes to lay out a round and to check its plans, apart from the share that grows with the problem."""
_FIT_STEPS_PER_CELL = 12
"""Spent on finding a plan that fits, even past the budget: a needless shortage is worse than a late plan."""
_BY_TIME_STEPS_PER_CELL = 16
"""The steps for each half of a fit by time alone."""
_RESTART_STEPS_PER_CELL, _SMALL = 400, 200
"""A longer restart gains less than one more would. With fewer cells than `_SMALL`, restarts are shorter still."""
_LONGEST_LAST_RESTART = 1.5
_MOST_SETUP_SEARCH_ITEMS = 250
_TEMPERATURE_PER_SETUP_WORTH = 2.0
"""How much the worth of a setup's time raises the temperature, beside the setup's own cost."""
_PENALTY_PER_SETUP_WORTH = 100.0
"""How much that worth raises all penalties. Where it is high, any overload that spares a setup would pay."""


@dataclass(frozen=True)
class PricedLayout:
    """A layout to search, and the Lagrangian multipliers that price its time."""

    layout: Layout
    multipliers: Floats

    def tables(self, parameters: Parameters, lots: Ints) -> Tables:
        """A copy of the tables for one round, with its starting lots and first penalties."""
        tables, lot_time = self.layout.tables.copy(), self.layout.lot_time
        tables.cells["lot"] = lots
        worth = tables.worth("setup_time", self.multipliers)
        tables.cells["time_cost_scale"] = _TEMPERATURE_PER_SETUP_WORTH * worth
        markup = (1 + _PENALTY_PER_SETUP_WORTH * worth.mean()) / lot_time
        tables.slots["multiplier"] = self.multipliers
        tables.slots["penalty"] = 1.1 * self.multipliers + parameters.first_penalty * markup
        tables.slots["least_penalty"] = self.multipliers + parameters.least_penalty * markup
        return tables


class RoundResult(NamedTuple):
    """How a round ended: its best plan that overloads nothing, if any, and the multiples to go on from."""

    outcome: Outcome | None
    lots: Ints


class Rounds:
    """Runs rounds within the budget. Each starts from lots in multiples, and submits its plans to the incumbent."""

    def __init__(self, workers: Workers, best: Incumbent, cells: int, seed: int, warm: WarmStart | None) -> None:
        self.workers, self.best, self.warm = workers, best, warm
        self.least_steps = _LEAST_STEPS + cells
        self.restart_steps = max(4 * self.least_steps, _RESTART_STEPS_PER_CELL * cells * min(cells, _SMALL) // _SMALL)
        self._cells, self._seed = cells, seed
        self.numpy_rng = np.random.default_rng(seed % 2**64)

    def share(self, share: float, later: int = 0) -> int:
        """A share of the steps that are left, once `later` steps are set aside."""
        return int(share * max(0, self.workers.steps_left - later))

    def is_over(self) -> bool:
        """Whether the plan is proven, or too few steps are left for another round."""
        return self.best.is_proven or self.workers.steps_left < 2 * self.least_steps

    def random_temperature_factor(self) -> float:
        """A factor on the temperature of a later restart. The smaller the problem, the hotter it may be."""
        coolest, hottest = 0.7, max(2.0, 3 * _SMALL / self._cells)
        return float(coolest * (hottest / coolest) ** self.numpy_rng.random())

    def restarts(self, length: int, *, at_least_one: bool = False) -> Iterator[tuple[int, int, float]]:
        """Split the steps that are left into restarts of about this length.

        Yields each restart's number, steps and temperature factor.
        """
        for restart in itertools.count():
            if self.best.is_proven or (self.is_over() and (restart or not at_least_one)):
                return
            left = self.workers.steps_left
            yield restart, left // max(1, round(left / length)), self.random_temperature_factor() if restart else 1.0

    def apart(self, restarts: dict[int, Callable[[Self], None]], steps: int) -> list[Outcome | None]:
        """Run numbered restarts that do not see each other, each on one worker, and return the best that each found.

        Each restart is seeded by its number. So more workers run the same restarts, only sooner.
        """
        numbers, forks = list(restarts), {number: self._fork(number) for number in restarts}
        for first in range(0, len(numbers), self.workers.threads):
            if self.is_over():
                break
            batch = numbers[first : first + self.workers.threads]
            is_last = self.workers.steps_left < _LONGEST_LAST_RESTART * steps
            try:
                self.workers.apart({k: partial(forks[k]._take, restarts[k]) for k in batch}, None if is_last else steps)
            finally:  # what a restart has found counts, even if it is cut short
                for k in batch:
                    self.best.consider(forks[k].best.outcome)
        return [fork.best.found for fork in forks.values()]

    def _fork(self, number: int) -> Self:
        fork = copy.copy(self)
        fork.best, fork.numpy_rng = copy.copy(self.best), np.random.default_rng([self._seed % 2**64, 1 + number])
        fork.best.found = None
        return fork

    def _take(self, restart: Callable[[Self], None], workers: Workers) -> None:
        self.workers = workers
        restart(self)

    def relaxation(self, layout: Layout) -> Relaxation:
        """The layout's Lagrangian relaxation, started from the warm start's multipliers if there are any."""
        relaxation = Relaxation.of_cost(layout)
        if self.warm is not None and self.warm.prices is not None:
            relaxation.start_from(self.warm.prices / layout.multiplier_unit)
        return relaxation

    def solve_relaxation(self, layout: Layout, steps: int) -> Relaxation:
        """The layout's Lagrangian relaxation, with the best multipliers that the steps can find."""
        relaxation, later = self.relaxation(layout), self.workers.steps_left - steps
        relaxation.ascend(self.workers, steps * 2 // 3)
        relaxation.tighten(self.workers, self.share(1.0, later))
        self.best.multipliers = relaxation.multipliers * layout.multiplier_unit
        return relaxation

    def fit(self, priced: PricedLayout, lots: Ints, steps: int, *, insist: bool = False) -> RoundResult:
        """Run chains until a plan overloads nothing. With `insist`, the round may overrun the budget a little."""
        stage = Stage(steps, self.least_steps + insist * _FIT_STEPS_PER_CELL * self._cells)
        return self._chains(priced, presets.FIT, [lots], stage, until_fit=True)

    def fit_by_time(self, priced: PricedLayout, lots: Ints, *, insist: bool) -> RoundResult:
        """Re-plan the items with money left out, and run chains until a plan overloads nothing.

        With `insist`, it takes its full steps even past the budget.
        """
        steps = self.least_steps + _BY_TIME_STEPS_PER_CELL * self._cells
        stage = Stage(min(steps, self.share(0.25)), steps if insist else self.least_steps)
        replanner = self._replanned(
            Replanner(priced.layout, priced.multipliers, lots, LEAST_TIME, self.workers.rngs[0]), stage
        )
        by_time = PricedLayout(priced.layout, replanner.multipliers)
        return self._chains(by_time, presets.FIT_BY_TIME, [replanner.lots], stage, until_fit=True)

    def replan(self, priced: PricedLayout, lots: Ints, steps: int) -> Ints:
        """Re-plan the items at their true costs, and return lots that nearly fit."""
        replanner = Replanner(priced.layout, priced.multipliers, lots, LEAST_COST, self.workers.rngs[0])
        return self._replanned(replanner, Stage(steps)).lots

    def _replanned(self, replanner: Replanner, stage: Stage) -> Replanner:
        self.workers.steps += _OVERHEAD_STEPS + self._cells // 2
        replanner.run(self.workers, stage)
        self.best.submit(replanner.layout.to_solution(replanner.lots))
        return replanner

    def chains(self, priced: PricedLayout, parameters: Parameters, lots: Ints, steps: int) -> RoundResult:
        """Run one round of the search over chains."""
        return self._chains(priced, parameters, [lots], Stage(steps, self.least_steps))

    def setups(self, priced: PricedLayout, parameters: Parameters, lots: Ints, steps: int) -> RoundResult:
        """Run one round of the search over setups, and a short round of chains to make its quantities whole.

        Items that are not plain keep their lots.
        """
        workers, tables, plain = self.workers, priced.tables(parameters, lots), plain_items(priced.layout)
        choices = [np.sort(self.numpy_rng.permutation(plain)[:_MOST_SETUP_SEARCH_ITEMS]) for _ in workers.rngs]
        searches = [SetupSearch(tables, rows, parameters, rng) for rows, rng in zip(choices, workers.rngs, strict=True)]
        workers.steps += _OVERHEAD_STEPS + self._cells // 2
        for piece in workers.slices(Stage(steps - 2 * self.least_steps, self.least_steps)):
            workers.together([partial(search.advance, piece) for search in searches])
        found = [each for search in searches if (each := search.lots()) is not None]
        if not found:
            return RoundResult(None, searches[0].last_lots())
        return self._chains(priced, presets.POLISH, found, Stage(0, self.least_steps))

    def _chains(
        self, priced: PricedLayout, parameters: Parameters, starts: list[Ints], stage: Stage, *, until_fit: bool = False
    ) -> RoundResult:
        search = ChainSearch(self.workers, parameters, [priced.tables(parameters, lots) for lots in starts])
        self.workers.steps += _OVERHEAD_STEPS + self._cells // 2
        try:
            search.run(stage, until_fit=until_fit)
        finally:  # what a round has found counts, even if it is cut short
            outcomes = [self.best.submit(priced.layout.to_solution(lots)) for lots in search.found()]
        best = min(filter(None, outcomes), key=lambda outcome: outcome.rank, default=None)
        if best is None or parameters.closing == NEVER:
            return RoundResult(best, search.last_lots())
        return RoundResult(best, priced.layout.to_multiples(best.lots))
