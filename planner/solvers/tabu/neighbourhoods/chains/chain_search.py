"""One round of the search over chains, on every thread."""

from functools import partial

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.tabu.neighbourhoods.chains.chain_loop import walk
from planner.solvers.tabu.neighbourhoods.chains.state import BEST, Search, new_search
from planner.solvers.tabu.neighbourhoods.parameters import NEVER, Aim
from planner.solvers.tabu.runtime.workers import SLICE_STEPS, Crew, Stage
from planner.solvers.tabu.tables.layout import Tables

_ITEMS_PER_PART = 50
"""With fewer, threads gain more from each searching the whole problem than from sharing out its items."""
_SHORT_SLICE_STEPS = 4_000
_EXTRA = 0.2
"""A round that has closed without a plan that fits goes on for up to this much longer."""


class ChainRound:
    """Starts from the lots in `tables`: one set for all threads, or one for each."""

    def __init__(self, crew: Crew, aim: Aim, tables: list[Tables]) -> None:
        self._crew, self._aim, self._tables = crew, aim, tables
        self._searches: list[Search] = []
        # Each slice begins by scoring every cell, which must stay a small part of it.
        self._short_slice = max(_SHORT_SLICE_STEPS, tables[0].cells.size // 8)

    def run(self, stage: Stage, *, until_fit: bool = False) -> None:
        crew, starts = self._crew, self._tables
        shares = crew.share_out(len(starts[0].items), len(starts[0].items) // _ITEMS_PER_PART)
        # Only a search of the whole can record a best plan, so the round's end is never shared.
        shared = (
            min(1.0, self._aim.fade_start) if len(starts) == 1 < len(shares) and stage.steps and not until_fit else 0.0
        )
        if shared:
            self._share_out(shares, stage.part(0.0, shared))
        if len(starts) == 1:
            starts = [starts[0], *(starts[0].copy() for _ in range(crew.threads - 1))]
        self._searches = [new_search(tables, self._aim, dice) for tables, dice in zip(starts, crew.dice, strict=False)]
        self._walk(stage.part(shared, 1.0), until_fit)
        if self._aim.closing != NEVER and not self.found():
            self._walk(Stage(int(_EXTRA * stage.steps), 3 * stage.least, 1.0, 1.0 + _EXTRA), until_fit=True)

    def found(self) -> list[Ints]:
        """Each thread's best lots that overload nothing."""
        return [search.best for search in self._searches if search.scores["unmet"][BEST] < np.inf]

    def last_lots(self) -> Ints:
        """Where the first thread stopped, overloads and all."""
        return np.array(self._tables[0].cells["lot"])

    def _walk(self, stage: Stage, until_fit: bool) -> None:
        for piece in self._crew.slices(stage, self._short_slice if until_fit else max(SLICE_STEPS, self._short_slice)):
            self._crew.together([partial(walk, search, *piece) for search in self._searches])
            if until_fit and self.found():
                return

    def _share_out(self, shares: list[slice], stage: Stage) -> None:
        """Each thread takes some items. In each slice it has the time that they use, and a share of what is spare."""
        crew, whole = self._crew, self._tables[0]
        parts = [new_search(whole.part(rows), self._aim, dice) for rows, dice in zip(shares, crew.dice, strict=False)]
        users = np.array([np.diff(part.first_user) for part in parts])[:, :, None]
        weights = list(zip(parts, users / np.maximum(1, users.sum(axis=0)), strict=True))
        crew.together([partial(walk, part, 0, 0.0, 0.0) for part in parts])
        for piece in crew.slices(stage, self._short_slice):
            load = sum(part.slots["load"] for part in parts)
            for part, weight in weights:
                for end in ("capacity", "limit"):
                    part.slots[end] = part.slots["load"] + weight * (whole.slots[end] - load)
                part.slots["penalty"] = whole.slots["penalty"]
            crew.together([partial(walk, part, *piece) for part in parts])
            whole.slots["penalty"] = sum(weight * part.slots["penalty"] for part, weight in weights)
