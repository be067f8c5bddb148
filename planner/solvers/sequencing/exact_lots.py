"""The cheapest quantities for a plan's setups and run orders, by an LP.

Chains move quantities between a few lots at a time, so they can miss a gain that shifts time along many full periods.
HiGHS only proposes: its lots are rounded to their multiples, and then checked like any others.
"""

from dataclasses import replace

import highspy
import numpy as np

from planner.model.arrays import UNLIMITED
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Bools, Floats, Ints
from planner.model.outcome import Outcome
from planner.model.solution import Solution
from planner.solvers.sequencing.layout import Layout

_OPTIONS = {"output_flag": False, "presolve": "off", "threads": 1, "solver": "simplex"}
_FINE_MULTIPLES = 25
"""Where a usual lot has fewer multiples, rounding would lose more than the LP gains, so the lots stay as they are."""
_STEPS, _STEPS_PER_CELL = 1_200, 12
_MOST_CELLS = 2_000
"""Beyond this, an LP's time is no longer in proportion to its size."""
_LARGEST_SHARE = 0.2
"""Of a round's steps."""
_ITERATIONS_PER_ROW = 10
_NOISE = 1e-6
"""Of a multiple: what the LP may be over a whole number without meaning it."""


def steps_for_exact_lots(layout: Layout, round_steps: int) -> int:
    """The steps that `exact_lots` takes, or 0 where it is not worth them in so short a round."""
    steps = _STEPS + _STEPS_PER_CELL * layout.cells.size
    is_quick = layout.cells.size <= _MOST_CELLS and steps <= _LARGEST_SHARE * round_steps
    return steps if is_quick and _is_fine(layout).any() else 0


def exact_lots(layout: Layout, outcome: Outcome) -> Solution | None:
    """A plan that gives up nothing, with its lots sized afresh. None if the LP finds no optimum."""
    instance, operations, stocks = layout.instance, layout.instance.operations, layout.instance.stocks
    is_free = (outcome.lots > 0) & ~operations.is_pinned & _is_fine(layout)[:, None]
    kept, (o, t) = np.where(is_free, 0, outcome.lots), np.nonzero(is_free)
    demand = stocks.demand + instance.drawn(kept) - instance.arrivals(kept) - stocks.receipts
    demand[:, 0] -= stocks.initial_stock
    freed = np.einsum("or,ot->rt", operations.unit_time, (outcome.lots - kept) / MICRO)

    lp = _Lp()
    balance = lp.add_rows(demand / MICRO, demand / MICRO)
    time = lp.add_rows(-np.inf, instance.capacity - outcome.load + freed)
    minimum = lp.add_rows(stocks.min_stock / MICRO, np.inf)
    lots = lp.add_columns(operations.unit_cost[o, t], operations.min_lot[o, t] / MICRO, layout.most[o, t] / MICRO)
    most_held = np.where(stocks.max_stock < UNLIMITED, stocks.max_stock / MICRO, np.inf)
    held = lp.add_columns(stocks.holding_cost, stocks.firm_minimum / MICRO, most_held)
    may_owe = stocks.may_backlog[:, None] & (stocks.firm_minimum == 0)
    may_owe[:, -1] = False
    owed = lp.add_columns(stocks.backlog_cost, 0.0, np.where(may_owe, np.inf, 0.0))
    arrival = t + instance.recipes.lead_time[operations.item[o]]
    arrives = arrival < instance.periods
    lp.put(balance[operations.item[o[arrives]], arrival[arrives]], lots[arrives], 1.0)
    lot, link = np.nonzero(operations.item[o, None] == instance.recipes.parent)
    lp.put(balance[instance.recipes.component[link], t[lot]], lots[lot], -instance.recipes.ratio[link])
    _put_waste(lp, instance, kept, balance, held, (operations.item[o], arrival, lots))
    for stock, sign in ((held, 1.0), (owed, -1.0)):
        lp.put(balance, stock, -sign)
        lp.put(balance[:, 1:], stock[:, :-1], sign)
    lp.put(minimum, held, 1.0)
    lp.put(minimum, lp.add_columns(stocks.min_stock_cost, 0.0, np.inf), 1.0)
    lot, r = np.nonzero(operations.unit_time[o])
    lp.put(time[r, t[lot]], lots[lot], operations.unit_time[o[lot], r])
    lp.put(time, lp.add_columns(instance.overtime_cost, 0.0, instance.overtime), -1.0)
    if (values := lp.solve()) is None:
        return None

    multiples = np.zeros(kept.shape)
    multiples[o, t] = values[lots] * MICRO / operations.multiple[o]
    return replace(outcome.solution, lots=_rounded(instance, kept, multiples))


def _put_waste(
    lp: "_Lp", instance: Instance, kept: Ints, balance: Ints, held: Ints, free: tuple[Ints, Ints, Ints]
) -> None:
    """No more is held than is in date, and the rest is waste. `free` is each free lot's item, arrival and column."""
    stocks, (item, arrival, lots), perishing = instance.stocks, free, np.flatnonzero(instance.stocks.perishes)
    in_date = (stocks.opening_in_date + stocks.fresh(instance.arrivals(kept) + stocks.receipts))[perishing]
    rows = np.zeros_like(balance)
    rows[perishing] = lp.add_rows(-np.inf, in_date / MICRO)
    lp.put(rows[perishing], held[perishing], 1.0)
    lp.put(balance[perishing], lp.add_columns(stocks.waste_cost[perishing], 0.0, np.inf), -1.0)
    age = np.arange(instance.periods) - arrival[:, None]
    lot, t = np.nonzero((age >= 0) & (age + 1 < stocks.shelf_life[item, None]) & stocks.perishes[item, None])
    lp.put(rows[item[lot], t], lots[lot], -1.0)


def _rounded(instance: Instance, kept: Ints, multiples: Floats) -> Ints:
    """Rounding the totals up, and not each lot, leaves no demand unmet. Components then make up for their parents."""
    operations, recipes, lots = instance.operations, instance.recipes, kept
    step, codes = operations.multiple[:, None], recipes.low_level_code[operations.item, None]
    planned = instance.drawn(kept + np.floor(multiples * step).astype(np.int64))
    for code in range(codes.max() + 1):
        more = np.cumsum(instance.drawn(lots) - planned, axis=1).max(axis=1).clip(min=0)[operations.item, None]
        totals = multiples.cumsum(axis=1)
        totals = np.ceil(totals + more / step * (totals > 0) - _NOISE).astype(np.int64)
        lots = np.where(codes == code, kept + np.diff(totals, prepend=0) * step, lots)
    return lots


def _is_fine(layout: Layout) -> Bools:
    """[operation]"""
    return np.asarray(layout.usual_lot / _FINE_MULTIPLES >= layout.instance.operations.multiple)


class _Lp:
    """An LP that is written in blocks. Adding rows or columns returns their numbers, in the shape of their bounds."""

    def __init__(self) -> None:
        self._rows, self._columns = np.zeros((2, 0)), np.zeros((3, 0))
        self._entries: list[tuple[Ints, Ints, Floats]] = []

    def add_rows(self, low: Floats | float, high: Floats | float) -> Ints:
        self._rows, numbers = _extended(self._rows, low, high)
        return numbers

    def add_columns(self, cost: Floats, low: Floats | float, high: Floats | float) -> Ints:
        self._columns, numbers = _extended(self._columns, cost, low, high)
        return numbers

    def put(self, rows: Ints, columns: Ints, values: Floats | float) -> None:
        self._entries.append((rows.ravel(), columns.ravel(), np.full(rows.size, values)))

    def solve(self) -> Floats | None:
        """The columns' values at the optimum. It never reads the clock, so equal steps give equal plans."""
        highs, height, width = highspy.Highs(), self._rows.shape[1], self._columns.shape[1]
        for name, value in (_OPTIONS | {"simplex_iteration_limit": _ITERATIONS_PER_ROW * height}).items():
            highs.setOptionValue(name, value)
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        order = np.argsort(columns, kind="stable")
        starts = np.searchsorted(columns[order], np.arange(width))
        highs.addRows(height, *self._rows, 0, [], [], [])
        highs.addCols(width, *self._columns, len(order), starts, rows[order], values[order])
        highs.run()
        is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal and highs.getNumCol() == width
        return np.array(highs.getSolution().col_value) if is_solved else None


def _extended(table: Floats, *fields: Floats | float) -> tuple[Floats, Ints]:
    block = np.array(np.broadcast_arrays(*fields))
    numbers = table.shape[1] + np.arange(block[0].size).reshape(block[0].shape)
    return np.hstack([table, block.reshape(len(fields), numbers.size)]), numbers
