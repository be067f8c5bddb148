"""What a solve spends its steps on: climbing to prices, and rounds of either search."""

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
from planner.solvers.tabu.neighbourhoods.chains.chain_search import ChainRound
from planner.solvers.tabu.neighbourhoods.parameters import NEVER, Aim
from planner.solvers.tabu.neighbourhoods.setups.setup_search import SetupSearch, plain_items
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.runtime.workers import Crew, Stage
from planner.solvers.tabu.tables.layout import Layout, Tables
from planner.solvers.warm import WarmStart

_LEAST_STEPS = 2_000
_OVERHEAD_STEPS = 1_000
"""What it takes to lay out a round and to check its plans, apart from the share that grows with the problem."""
_FIT_STEPS_PER_CELL = 12
"""Spent on finding a plan that fits, even past the budget: a needless shortage is worse than a late plan."""
_TURN_STEPS_PER_CELL, _SMALL = 400, 200
"""A longer turn gains less than another turn would. With fewer cells than `_SMALL`, turns are shorter still."""
_LONGEST_LAST_TURN = 1.5
_MOST_RECUT_ITEMS = 250
_STRAIN = 2.0
"""How much the worth of a setup's time heats the search, beside the setup's own cost."""
_STERNNESS = 100.0
"""How much that worth raises all penalties. Where it is high, any overload that spares a setup would pay."""


@dataclass(frozen=True)
class Ground:
    """A layout to search, and the prices of its time."""

    layout: Layout
    prices: Floats

    def tables(self, aim: Aim, lots: Ints) -> Tables:
        tables, lot_time = self.layout.tables.copy(), self.layout.lot_time
        tables.cells["lot"] = lots
        worth = tables.worth("setup_time", self.prices)
        tables.cells["strain"] = _STRAIN * worth
        markup = (1 + _STERNNESS * worth.mean()) / lot_time
        tables.slots["price"] = self.prices
        tables.slots["penalty"] = 1.1 * self.prices + aim.first_penalty * markup
        tables.slots["least_penalty"] = self.prices + aim.least_penalty * markup
        return tables


class End(NamedTuple):
    """How a round ended: its best plan that overloads nothing, if any, and the multiples to go on from."""

    outcome: Outcome | None
    lots: Ints


class Rounds:
    """Each round starts from lots in multiples, and offers what it finds to the incumbent."""

    def __init__(self, crew: Crew, best: Incumbent, cells: int, seed: int, warm: WarmStart | None) -> None:
        self.crew, self.best, self.warm = crew, best, warm
        self.least_steps = _LEAST_STEPS + cells
        self.turn_steps = max(4 * self.least_steps, _TURN_STEPS_PER_CELL * cells * min(cells, _SMALL) // _SMALL)
        self._cells, self._seed = cells, seed
        self.random = np.random.default_rng(seed % 2**64)

    def share(self, share: float, later: int = 0) -> int:
        """Of the steps that are left, once `later` are set aside."""
        return int(share * max(0, self.crew.steps_left - later))

    def is_over(self) -> bool:
        return self.best.is_proven or self.crew.steps_left < 2 * self.least_steps

    def some_heat(self) -> float:
        """For a later turn. The smaller the problem, the hotter it may be."""
        coolest, hottest = 0.7, max(2.0, 3 * _SMALL / self._cells)
        return float(coolest * (hottest / coolest) ** self.random.random())

    def turns(self, length: int, *, at_least_one: bool = False) -> Iterator[tuple[int, int, float]]:
        """The steps that are left, in equal turns of about this length: each turn's number, steps and heat."""
        for turn in itertools.count():
            if self.best.is_proven or (self.is_over() and (turn or not at_least_one)):
                return
            left = self.crew.steps_left
            yield turn, left // max(1, round(left / length)), self.some_heat() if turn else 1.0

    def apart(self, turns: dict[int, Callable[[Self], None]], steps: int) -> list[Outcome | None]:
        """Numbered turns that do not see each other, each on one thread. Returns the best that each one found.

        So a turn finds the same plan on any number of threads, and more threads only get through them sooner.
        """
        numbers, forks = list(turns), {number: self._fork(number) for number in turns}
        for first in range(0, len(numbers), self.crew.threads):
            if self.is_over():
                break
            batch = numbers[first : first + self.crew.threads]
            is_last = self.crew.steps_left < _LONGEST_LAST_TURN * steps
            try:
                self.crew.apart({k: partial(forks[k]._take, turns[k]) for k in batch}, None if is_last else steps)
            finally:  # what a turn has found counts, even if it is cut short
                for k in batch:
                    self.best.consider(forks[k].best.outcome)
        return [fork.best.outcome for fork in forks.values()]

    def _fork(self, number: int) -> Self:
        fork = copy.copy(self)
        fork.best, fork.random = copy.copy(self.best), np.random.default_rng([self._seed % 2**64, 1 + number])
        return fork

    def _take(self, turn: Callable[[Self], None], crew: Crew) -> None:
        self.crew = crew
        turn(self)

    def relaxation(self, layout: Layout) -> Relaxation:
        relaxed = Relaxation.of_cost(layout)
        if self.warm is not None and self.warm.prices is not None:
            relaxed.start_from(self.warm.prices / layout.price_unit)
        return relaxed

    def price(self, layout: Layout, steps: int) -> Relaxation:
        relaxed, later = self.relaxation(layout), self.crew.steps_left - steps
        relaxed.climb(self.crew, steps * 2 // 3)
        relaxed.tighten(self.crew, self.share(1.0, later))
        self.best.prices = relaxed.prices * layout.price_unit
        return relaxed

    def fit(self, ground: Ground, lots: Ints, steps: int, *, insist: bool = False) -> End:
        stage = Stage(steps, self.least_steps + insist * _FIT_STEPS_PER_CELL * self._cells)
        return self._chains(ground, presets.FIT, [lots], stage, until_fit=True)

    def chains(self, ground: Ground, aim: Aim, lots: Ints, steps: int) -> End:
        return self._chains(ground, aim, [lots], Stage(steps, self.least_steps))

    def setups(self, ground: Ground, aim: Aim, lots: Ints, steps: int) -> End:
        """Items that are not plain keep their lots. A short round of chains then makes the quantities whole."""
        crew, tables, plain = self.crew, ground.tables(aim, lots), plain_items(ground.layout)
        choices = [np.sort(self.random.permutation(plain)[:_MOST_RECUT_ITEMS]) for _ in crew.dice]
        searches = [SetupSearch(tables, rows, aim, dice) for rows, dice in zip(choices, crew.dice, strict=True)]
        crew.steps += _OVERHEAD_STEPS + self._cells // 2
        for piece in crew.slices(Stage(steps - 2 * self.least_steps, self.least_steps)):
            crew.together([partial(search.advance, piece) for search in searches])
        found = [each for search in searches if (each := search.lots()) is not None]
        if not found:
            return End(None, searches[0].last_lots())
        return self._chains(ground, presets.POLISH, found, Stage(0, self.least_steps))

    def _chains(self, ground: Ground, aim: Aim, starts: list[Ints], stage: Stage, *, until_fit: bool = False) -> End:
        search = ChainRound(self.crew, aim, [ground.tables(aim, lots) for lots in starts])
        self.crew.steps += _OVERHEAD_STEPS + self._cells // 2
        try:
            search.run(stage, until_fit=until_fit)
        finally:  # what a round has found counts, even if it is cut short
            outcomes = [self.best.offer(ground.layout.to_lots(lots)) for lots in search.found()]
        best = min(filter(None, outcomes), key=lambda outcome: outcome.rank, default=None)
        if best is None or aim.closing == NEVER:
            return End(best, search.last_lots())
        return End(best, ground.layout.to_multiples(best.lots))
