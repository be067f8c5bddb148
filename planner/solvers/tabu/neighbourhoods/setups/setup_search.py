"""A round of the search over setups alone: laying out its linear program, and reading the lots back."""

import numpy as np

from planner.model.features import LOT_RULES, STOCK_RULES, Feature
from planner.model.numbers import Floats, Ints
from planner.solvers.tabu.neighbourhoods.parameters import Parameters
from planner.solvers.tabu.neighbourhoods.setups.basis import (
    AT_ZERO,
    INVERSE,
    Basis,
    Candidate,
    SetupCell,
    SetupCounters,
)
from planner.solvers.tabu.neighbourhoods.setups.dual_simplex import Scratch
from planner.solvers.tabu.neighbourhoods.setups.setup_loop import read_made, search_setups
from planner.solvers.tabu.runtime.rng import Rng
from planner.solvers.tabu.runtime.workers import Slice
from planner.solvers.tabu.tables.fitting import fitted
from planner.solvers.tabu.tables.layout import Layout, Tables
from planner.solvers.tabu.tables.records import Grid, new_grid, new_table

VALID_FOR = LOT_RULES | STOCK_RULES | Feature.OVERTIME
"""The features that the linear program models, or whose items `plain_items` keeps out of it."""

_MOST_ROWS = 400
"""The most resources × periods. The basis inverse is dense, so its cost grows as the square of this."""
_FINE = 8
"""The fewest multiples in a usual period's demand of a plain item."""


def plain_items(layout: Layout) -> Ints:
    """The items whose quantities a linear program can set: no lot rule binds them, and a multiple is small."""
    if layout.instance.features not in VALID_FOR:
        return np.zeros(0, np.int64)
    items, cells = layout.tables.items, layout.tables.cells
    total = cells["need"][:, -1]
    capped = (
        layout.instance.operations.max_lot[layout.chosen].min(axis=1)
        // layout.instance.operations.multiple[layout.chosen]
        < total
    )
    fine = total >= _FINE * np.count_nonzero(np.diff(cells["need"], axis=1, prepend=0), axis=1)
    return np.flatnonzero(
        (items["open_ended"] == 0) & ~capped & fine & (total > 0) & (layout.tables.slots.size <= _MOST_ROWS)
    )


class SetupSearch:
    """One worker's search over setups."""

    def __init__(self, whole: Tables, chosen: Ints, parameters: Parameters, rng: Rng) -> None:
        """Start from the lots in `whole`. Only those of the `chosen` items will change."""
        tables = whole.part(chosen)
        self._whole, self._chosen, self._tables, self._rng = whole, chosen, tables, rng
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
        counters = new_table(SetupCounters, 1)
        counters["best"] = np.inf
        self._basis = Basis(
            items=tables.items,
            uses=uses,
            setup_cells=_setup_cells(tables, self._time),
            slots=tables.slots.ravel(),
            running=np.ascontiguousarray(np.column_stack([on.sum(axis=0), np.argsort(~on.T, axis=1, kind="stable")])),
            status=np.full(columns, AT_ZERO, np.int64),
            live=np.zeros((lines, rows)),
            kept=np.zeros((lines, rows)),
            touched=_ints(lines),
            is_touched=_ints(lines),
            log=_ints(2 * columns + 100, 2),
            pending_rows=_ints(rows),
            pending=np.zeros(rows),
            counters=counters,
        )
        self._scratch = Scratch(
            np.zeros(rows), _ints(rows + 1), np.zeros(rows), _ints(periods + 1), new_table(Candidate, columns + 1)
        )
        self._parameters = parameters.as_table()
        self._made = np.zeros((items, periods))

    def advance(self, piece: Slice) -> None:
        """Search for one slice."""
        search_setups(self._basis, self._scratch, self._parameters, self._rng, self._made, *piece)

    def lots(self) -> Ints | None:
        """The best lots that overload nothing, or None. Rounding them up to multiples may overload a little."""
        return None if self._basis.counters["best"][0] == np.inf else self._rounded(self._made)

    def last_lots(self) -> Ints:
        """The lots on which the search stopped, which may overload resources."""
        made = np.zeros_like(self._made)
        read_made(self._basis, made)
        return self._rounded(made)

    def _rounded(self, time_made: Floats) -> Ints:
        made = np.maximum.accumulate(time_made / self._time, axis=1)
        lots: Ints = self._whole.cells["lot"].copy()
        lots[self._chosen] = fitted(self._tables, np.diff(made, axis=1, prepend=0) > 1e-6, made)
        return lots


def _left_for_rounding(tables: Tables) -> Floats:
    """[resource, 1]: the time held back for rounding the quantities up to whole multiples.

    None is needed where a multiple of every item takes the same time, since the best quantities are then as good as
    whole.
    """
    resource, time = tables.uses["resource"].ravel(), tables.uses["unit_time"].ravel()
    longest, shortest = np.zeros(len(tables.slots)), np.full(len(tables.slots), np.inf)
    np.maximum.at(longest, resource, time)
    np.minimum.at(shortest, resource[time > 0], time[time > 0])
    return np.where(longest > shortest, longest, 0.0)[:, None]


def _ints(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


def _setup_cells(tables: Tables, time: Floats) -> Grid[SetupCell]:
    cells, on = tables.cells, tables.cells["lot"] > 0
    items, periods = cells.shape
    setup_cells, period = new_grid(SetupCell, (items, periods + 1)), np.arange(periods)
    within = setup_cells[:, :-1]
    within["on"], within["place"], within["allowed"] = on, np.cumsum(on, axis=0), cells["most"] > 0
    setup_cells["previous"], setup_cells["next"] = -1, periods
    setup_cells["previous"][:, 1:] = np.maximum.accumulate(np.where(on, period, -1), axis=1)
    within["next"][:, :-1] = np.minimum.accumulate(np.where(on, period, periods)[:, :0:-1], axis=1)[:, ::-1]
    # A carry cannot pass through a whole lot. Where these lots build further ahead, that is taken as needed.
    before = np.column_stack([_ints(items), cells["need"]])
    made_before = np.cumsum(cells["lot"], axis=1) - cells["lot"]
    far_ahead = on & (made_before > np.take_along_axis(before, within["next"], axis=1))
    before[:, :-1] = np.where(far_ahead, made_before, before[:, :-1])
    setup_cells["before"] = np.maximum.accumulate(before, axis=1) * time
    within["setup"], within["unit_cost"], within["time_cost_scale"] = (
        cells["setup"],
        cells["unit_cost"] / time,
        cells["time_cost_scale"],
    )
    within["entry"] = cells["setup"] + tables.worth("setup_time", tables.slots["multiplier"])
    within["rate"] = (cells["unit_cost"] + tables.worth("unit_time", tables.slots["multiplier"])) / time
    return setup_cells
