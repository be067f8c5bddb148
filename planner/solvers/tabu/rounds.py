"""One round of the search, from hot to cold, on every thread."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.tabu.aims import Aim
from planner.solvers.tabu.crew import Crew, Slice
from planner.solvers.tabu.dice import Dice
from planner.solvers.tabu.layout import Layout, Tables
from planner.solvers.tabu.state import AIM, BEST, Search, new_search
from planner.solvers.tabu.walk import walk

_ITEMS_PER_PART = 50
"""With fewer, threads gain more from searching the whole problem apart than from sharing out its items."""
_SHARED_SLICE = 4_000


class Round:
    """A small problem is searched whole by each thread. A large one is shared out by item until the round closes."""

    def __init__(self, layout: Layout, aim: Aim, lots: Ints, prices: Floats, dice: list[Dice]) -> None:
        self._layout, self._aim, self._dice = layout, aim, dice
        self._tables = tables = layout.tables.copy()
        tables.cells["lot"] = lots
        tables.slots["price"] = prices
        tables.slots["penalty"] = 1.5 * prices + aim.first_penalty / layout.lot_time()
        tables.slots["least_penalty"] = prices + aim.least_penalty / layout.lot_time()
        self._searches: list[Search] = []

    def run(self, crew: Crew, steps: int, least: int) -> None:
        parts = min(crew.threads, len(self._tables.items) // _ITEMS_PER_PART)
        shared = self._aim.closing if parts > 1 else 0.0
        # Each slice starts by scoring every cell, which must stay a small part of it.
        cells = self._tables.cells.size
        if shared:
            self._share_out(
                crew,
                parts,
                crew.slices(int(steps * shared), least=int(least * shared), longest=max(_SHARED_SLICE, cells // 8)),
            )
        self._searches = [self._search(self._tables.copy(), dice) for dice in self._dice]
        rest = 1 - shared
        for piece in crew.slices(int(steps * rest), least=int(least * rest), longest=max(20_000, cells // 4)):
            start, end = shared + rest * piece.start, shared + rest * piece.end
            crew.together([partial(walk, search, piece.steps, start, end) for search in self._searches])

    def found(self) -> list[Ints]:
        """Each thread's best lots that overload nothing, in the instance's terms."""
        return [self._layout.to_lots(s.best) for s in self._searches if s.scores["unmet"][BEST] < np.inf]

    def _share_out(self, crew: Crew, count: int, pieces: Iterator[Slice]) -> None:
        """Each part keeps the time that it uses, and gets an equal share of what is spare or overloaded."""
        edges = np.linspace(0, len(self._tables.items), count + 1).astype(int)
        parts = [self._search(self._tables.part(slice(*edges[k : k + 2])), self._dice[k]) for k in range(count)]
        whole, closing = self._tables.slots, self._aim.closing
        users = np.array([np.diff(part.first_user) for part in parts])[:, :, None]
        shares = users / np.maximum(1, users.sum(axis=0))
        crew.together([partial(walk, part, 0, 0.0, 0.0) for part in parts])
        for piece in pieces:
            load = sum(part.slots["load"] for part in parts)
            for part, share in zip(parts, shares, strict=True):
                for end in ("capacity", "limit"):
                    part.slots[end] = part.slots["load"] + share * (whole[end] - load)
                part.slots["penalty"] = whole["penalty"]
            crew.together([partial(walk, p, piece.steps, closing * piece.start, closing * piece.end) for p in parts])
            whole["penalty"] = sum(share * part.slots["penalty"] for part, share in zip(parts, shares, strict=True))

    def _search(self, tables: Tables, dice: Dice) -> Search:
        search = new_search(tables, dice)
        search.aim[0] = tuple(getattr(self._aim, name) for name in AIM.names or ())
        return search
