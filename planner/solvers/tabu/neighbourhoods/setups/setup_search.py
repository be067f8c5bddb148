"""A round of the search over setups alone: laying out its linear program, and reading the lots back."""

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.tabu.neighbourhoods.parameters import Aim
from planner.solvers.tabu.neighbourhoods.setups.basis import (
    AT_ZERO,
    CANDIDATE,
    COUNT,
    INVERSE,
    SPOT,
    Basis,
)
from planner.solvers.tabu.neighbourhoods.setups.dual_simplex import Scratch
from planner.solvers.tabu.neighbourhoods.setups.setup_loop import read_made, recut
from planner.solvers.tabu.runtime.rng import Dice
from planner.solvers.tabu.runtime.workers import Slice
from planner.solvers.tabu.tables.fitting import fitted
from planner.solvers.tabu.tables.layout import Layout, Table, Tables

_MOST_ROWS = 400
"""Resources × periods. The basis inverse is dense, so its cost grows as the square of this."""
_FINE = 8
"""Multiples in a usual period's demand."""


def plain_items(layout: Layout) -> Ints:
    """Those whose quantities a linear program can set: no lot rule binds them, and a multiple is a small thing."""
    items, cells = layout.tables.items, layout.tables.cells
    total = cells["need"][:, -1]
    capped = layout.instance.max_lot[layout.chosen].min(axis=1) // layout.instance.multiple[layout.chosen] < total
    fine = total >= _FINE * np.count_nonzero(np.diff(cells["need"], axis=1, prepend=0), axis=1)
    return np.flatnonzero(
        (items["open_ended"] == 0) & ~capped & fine & (total > 0) & (layout.tables.slots.size <= _MOST_ROWS)
    )


class SetupSearch:
    def __init__(self, whole: Tables, chosen: Ints, aim: Aim, dice: Dice) -> None:
        """It starts from the lots in `whole`, and changes only those of the `chosen` items."""
        tables = whole.part(chosen)
        self._whole, self._chosen, self._tables, self._dice = whole, chosen, tables, dice
        taken = whole.load() - tables.load() + _left_for_rounding(tables)
        tables.slots["capacity"] -= taken
        tables.slots["limit"] -= taken
        (items, periods), rows = tables.cells.shape, tables.slots.size
        uses = tables.uses.copy()
        time = uses["unit_time"].sum(axis=1, keepdims=True)
        self._time = np.where(time > 0, time, 1.0)
        uses["unit_time"] /= self._time
        on = tables.cells["lot"] > 0
        columns, lines = 3 * rows + items * periods, INVERSE + rows
        count = np.zeros(1, COUNT)
        count["best"] = np.inf
        self._basis = Basis(
            items=tables.items,
            uses=uses,
            spots=_spots(tables, self._time),
            slots=tables.slots.ravel(),
            running=np.ascontiguousarray(np.column_stack([on.sum(axis=0), np.argsort(~on.T, axis=1, kind="stable")])),
            standing=np.full(columns, AT_ZERO, np.int64),
            live=np.zeros((lines, rows)),
            kept=np.zeros((lines, rows)),
            touched=_ints(lines),
            is_touched=_ints(lines),
            log=_ints(2 * columns + 100, 2),
            pending_rows=_ints(rows),
            pending=np.zeros(rows),
            count=count,
        )
        self._scratch = Scratch(
            np.zeros(rows), _ints(rows + 1), np.zeros(rows), _ints(periods + 1), np.zeros(columns + 1, CANDIDATE)
        )
        self._aim = aim.as_table()
        self._made = np.zeros((items, periods))

    def advance(self, piece: Slice) -> None:
        recut(self._basis, self._scratch, self._aim, self._dice, self._made, *piece)

    def lots(self) -> Ints | None:
        """The best that overload nothing, rounded up to whole multiples, which may overload a little."""
        return None if self._basis.count["best"][0] == np.inf else self._rounded(self._made)

    def last_lots(self) -> Ints:
        """Where the search stopped, overloads and all."""
        made = np.zeros_like(self._made)
        read_made(self._basis, made)
        return self._rounded(made)

    def _rounded(self, time_made: Floats) -> Ints:
        made = np.maximum.accumulate(time_made / self._time, axis=1)
        lots: Ints = self._whole.cells["lot"].copy()
        lots[self._chosen] = fitted(self._tables, np.diff(made, axis=1, prepend=0) > 1e-6, made)
        return lots


def _left_for_rounding(tables: Tables) -> Floats:
    """[resource, 1]. Where a multiple of every item takes the same time, the best quantities are as good as whole."""
    resource, time = tables.uses["resource"].ravel(), tables.uses["unit_time"].ravel()
    longest, shortest = np.zeros(len(tables.slots)), np.full(len(tables.slots), np.inf)
    np.maximum.at(longest, resource, time)
    np.minimum.at(shortest, resource[time > 0], time[time > 0])
    return np.where(longest > shortest, longest, 0.0)[:, None]


def _ints(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


def _spots(tables: Tables, time: Floats) -> Table:
    cells, on = tables.cells, tables.cells["lot"] > 0
    items, periods = cells.shape
    spots, period = np.zeros((items, periods + 1), SPOT), np.arange(periods)
    within = spots[:, :-1]
    within["on"], within["place"], within["allowed"] = on, np.cumsum(on, axis=0), cells["most"] > 0
    spots["previous"], spots["next"] = -1, periods
    spots["previous"][:, 1:] = np.maximum.accumulate(np.where(on, period, -1), axis=1)
    within["next"][:, :-1] = np.minimum.accumulate(np.where(on, period, periods)[:, :0:-1], axis=1)[:, ::-1]
    # A carry cannot pass through a whole lot. Where these lots build further ahead, that is taken as needed.
    before = np.column_stack([_ints(items), cells["need"]])
    made_before = np.cumsum(cells["lot"], axis=1) - cells["lot"]
    far_ahead = on & (made_before > np.take_along_axis(before, within["next"], axis=1))
    before[:, :-1] = np.where(far_ahead, made_before, before[:, :-1])
    spots["before"] = np.maximum.accumulate(before, axis=1) * time
    within["setup"], within["price"], within["strain"] = cells["setup"], cells["price"] / time, cells["strain"]
    within["entry"] = cells["setup"] + tables.worth("setup_time", tables.slots["price"])
    within["rate"] = (cells["price"] + tables.worth("unit_time", tables.slots["price"])) / time
    return spots
