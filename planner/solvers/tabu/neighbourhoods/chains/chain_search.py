"""One round of the search over chains, on every worker."""

from functools import partial

import numpy as np

from planner.model.features import LOT_RULES, STOCK_RULES, Feature
from planner.model.numbers import Ints
from planner.solvers.tabu.neighbourhoods.chains.chain_loop import search_chains
from planner.solvers.tabu.neighbourhoods.chains.state import BEST, ChainState, new_chain_state
from planner.solvers.tabu.neighbourhoods.parameters import NEVER, Parameters
from planner.solvers.tabu.runtime.workers import SLICE_STEPS, Stage, Workers
from planner.solvers.tabu.tables.layout import Tables

VALID_FOR = LOT_RULES | STOCK_RULES | Feature.OVERTIME
"""The features whose rules a shift keeps, and whose costs it counts. Without chains there is no search."""

_ITEMS_PER_PART = 50
"""With fewer items each, workers gain more from each searching the whole problem than from sharing out its items."""
_SHORT_SLICE_STEPS = 4_000
_EXTRA = 0.2
"""A round that has closed without a plan that fits goes on for up to this much longer."""


class ChainSearch:
    """A round that starts from the lots in `tables`, which holds one set for all workers or one for each."""

    def __init__(self, workers: Workers, parameters: Parameters, tables: list[Tables]) -> None:
        self._workers, self._parameters, self._tables = workers, parameters, tables
        self._searches: list[ChainState] = []
        # Each slice begins by scoring every cell, which must stay a small part of it.
        self._short_slice = max(_SHORT_SLICE_STEPS, tables[0].cells.size // 8)

    def run(self, stage: Stage, *, until_fit: bool = False) -> None:
        """Search for the stage's steps or, with `until_fit`, only until a plan overloads nothing."""
        workers, starts = self._workers, self._tables
        shares = workers.share_out(len(starts[0].items), len(starts[0].items) // _ITEMS_PER_PART)
        # Only a search of the whole can record a best plan, so the round's end is never shared.
        shared = (
            min(1.0, self._parameters.fade_start)
            if len(starts) == 1 < len(shares) and stage.steps and not until_fit
            else 0.0
        )
        if shared:
            self._share_out(shares, stage.part(0.0, shared))
        if len(starts) == 1:
            starts = [starts[0], *(starts[0].copy() for _ in range(workers.threads - 1))]
        self._searches = [
            new_chain_state(tables, self._parameters, rng) for tables, rng in zip(starts, workers.rngs, strict=False)
        ]
        self._search(stage.part(shared, 1.0), until_fit)
        if self._parameters.closing != NEVER and not self.found():
            self._search(Stage(int(_EXTRA * stage.steps), 3 * stage.least, 1.0, 1.0 + _EXTRA), until_fit=True)

    def found(self) -> list[Ints]:
        """Each worker's best lots that overload nothing."""
        return [search.best for search in self._searches if search.scores["unmet"][BEST] < np.inf]

    def last_lots(self) -> Ints:
        """The lots on which the first worker stopped, which may overload resources."""
        return np.array(self._tables[0].cells["lot"])

    def _search(self, stage: Stage, until_fit: bool) -> None:
        for piece in self._workers.slices(
            stage, self._short_slice if until_fit else max(SLICE_STEPS, self._short_slice)
        ):
            self._workers.together([partial(search_chains, search, *piece) for search in self._searches])
            if until_fit and self.found():
                return

    def _share_out(self, shares: list[slice], stage: Stage) -> None:
        """Search with the items shared out among the workers.

        In each slice a worker has the time that its items use, and a share of what is spare.
        """
        workers, whole = self._workers, self._tables[0]
        parts = [
            new_chain_state(whole.part(rows), self._parameters, rng)
            for rows, rng in zip(shares, workers.rngs, strict=False)
        ]
        users = np.array([np.diff(part.first_user) for part in parts])[:, :, None]
        weights = list(zip(parts, users / np.maximum(1, users.sum(axis=0)), strict=True))
        workers.together([partial(search_chains, part, 0, 0.0, 0.0) for part in parts])
        for piece in workers.slices(stage, self._short_slice):
            load = sum(part.slots["load"] for part in parts)
            for part, weight in weights:
                for end in ("capacity", "limit"):
                    part.slots[end] = part.slots["load"] + weight * (whole.slots[end] - load)
                part.slots["penalty"] = whole.slots["penalty"]
            workers.together([partial(search_chains, part, *piece) for part in parts])
            whole.slots["penalty"] = sum(weight * part.slots["penalty"] for part, weight in weights)
