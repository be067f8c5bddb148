"""The things that a solve spends its steps on: climbing to prices, and rounds of either search."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.model.outcome import Outcome
from planner.solvers.tabu import aims
from planner.solvers.tabu.aims import Aim
from planner.solvers.tabu.chains.round import ChainRound
from planner.solvers.tabu.crew import Crew, Stage
from planner.solvers.tabu.incumbent import Incumbent
from planner.solvers.tabu.layout import Layout, Tables
from planner.solvers.tabu.setups.round import SetupSearch, plain_items

_LEAST_STEPS = 2_000
_OVERHEAD_STEPS = 1_000
"""What it takes to lay out a round and to check its plans, apart from the share that grows with the problem."""
_FIT_STEPS_PER_CELL = 12
"""Spent on finding a plan that fits, even past the budget: a needless shortage is worse than a late plan."""
_MOST_RECUT_ITEMS = 250


@dataclass(frozen=True)
class Ground:
    """A layout to search, and the prices of its time."""

    layout: Layout
    prices: Floats

    def tables(self, aim: Aim, lots: Ints) -> Tables:
        tables, lot_time = self.layout.tables.copy(), self.layout.lot_time
        tables.cells["lot"] = lots
        tables.slots["price"] = self.prices
        tables.cells["strain"] = aim.strain * (
            self.prices[tables.uses["resource"]] * tables.uses["setup_time"][:, :, None]
        ).sum(axis=1)
        tables.slots["penalty"] = 1.1 * self.prices + aim.first_penalty / lot_time
        tables.slots["least_penalty"] = self.prices + aim.least_penalty / lot_time
        return tables


class Rounds:
    """Each round starts from lots in multiples, offers what it finds to the incumbent, and returns the best of that."""

    def __init__(self, crew: Crew, best: Incumbent, cells: int, seed: int) -> None:
        self._crew, self._best, self._cells = crew, best, cells
        self.random = np.random.default_rng(seed % 2**64)
        self.least_steps = _LEAST_STEPS + cells

    def fit(self, ground: Ground, lots: Ints, steps: int) -> Outcome | None:
        stage = Stage(steps, _LEAST_STEPS + _FIT_STEPS_PER_CELL * self._cells)
        return self._chains(ground, aims.FIT, [lots], stage, until_fit=True)

    def chains(self, ground: Ground, aim: Aim, lots: Ints, steps: int) -> Outcome | None:
        return self._chains(ground, aim, [lots], Stage(steps, self.least_steps))

    def setups(self, ground: Ground, aim: Aim, lots: Ints, steps: int) -> Outcome | None:
        """Items that are not plain keep their lots. A short round of chains then makes the quantities whole."""
        crew, tables, plain = self._crew, ground.tables(aim, lots), plain_items(ground.layout)
        choices = [np.sort(self.random.permutation(plain)[:_MOST_RECUT_ITEMS]) for _ in crew.dice]
        searches = [SetupSearch(tables, rows, aim, dice) for rows, dice in zip(choices, crew.dice, strict=True)]
        crew.steps += _OVERHEAD_STEPS + self._cells // 2
        for piece in crew.slices(Stage(steps - 2 * self.least_steps, self.least_steps)):
            crew.together([partial(search.advance, piece) for search in searches])
        found = [lots for search in searches if (lots := search.lots()) is not None]
        return self._chains(ground, aims.POLISH, found, Stage(0, self.least_steps)) if found else None

    def _chains(
        self, ground: Ground, aim: Aim, starts: list[Ints], stage: Stage, until_fit: bool = False
    ) -> Outcome | None:
        search = ChainRound(self._crew, aim, [ground.tables(aim, lots) for lots in starts])
        self._crew.steps += _OVERHEAD_STEPS + self._cells // 2
        self.last = search
        try:
            search.run(stage, until_fit=until_fit)
        finally:
            outcomes = [self._best.offer(ground.layout.to_lots(lots)) for lots in search.found()]
        return min(filter(None, outcomes), key=lambda outcome: outcome.rank, default=None)
