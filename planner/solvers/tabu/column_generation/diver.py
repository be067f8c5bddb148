"""Building the master LP, solving it by column generation, and diving from it."""

import math
from collections.abc import Callable

import numpy as np

from planner.model.features import LOT_RULES, STOCK_RULES, Feature
from planner.model.numbers import Bools, Floats, Ints
from planner.solvers.tabu.column_generation.master import (
    FREE,
    OFF,
    ON,
    OVERLOAD,
    SPARE,
    Column,
    Entry,
    ItemState,
    Master,
    MasterCounters,
    Row,
    copy_of,
    objective,
)
from planner.solvers.tabu.column_generation.pricing import dive
from planner.solvers.tabu.neighbourhoods.setups.setup_search import plain_items
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.relaxation.subproblems import Subproblems, new_workspace, solve_subproblems
from planner.solvers.tabu.runtime.workers import WORK_PER_STEP, Stage, Workers
from planner.solvers.tabu.tables.fitting import fitted
from planner.solvers.tabu.tables.layout import Layout
from planner.solvers.tabu.tables.records import new_grid, new_table

VALID_FOR = LOT_RULES | STOCK_RULES | Feature.OVERTIME
"""The features for which the master LP and its columns are a model of the problem."""

_MOST_ROWS = 1_000
"""The most resources × periods. The basis inverse is dense, so its cost grows as the square of this."""
_HIGHS_ROWS, _HIGHS_RESOURCES = 300, 6
"""From so many of both, our simplex is no longer clearly faster than HiGHS: see `benchmarks.simplex`."""
_STEPS_PER_CELL, _STEPS_PER_ROW, _ENOUGH_ITEMS = 20, 0.35, 150
"""With fewer items, fewer columns enter the basis."""
_RESTART_FACTOR, _LEAST_RESTART_STEPS = 1.5, 400_000
"""The steps for a dive and its repair: so many times `steps_to_dive`, and at least so many."""
_ROUGH, _FINE = 1e-4, 2e-5
"""Tolerances: the gain for each item, in usual lots' costs, that is not worth another sweep."""
_BOXES = (0.003, 0.02, 0.1, 1.0, 4.0, 16.0)
"""How far duals may move from the first ones, box by box. Without a box, the first pivots throw them all over."""
_MARKUP = 3.0
"""A box of 1 reaches to twice the first duals, and this much more for the time of a usual lot."""
_RESERVE = 0.5
"""The time held back for a dive's last items, as a share of a usual lot's. They have no others to make up for their
rounding. It is held in the first period, from where stock can carry it to any other."""
_SHUFFLE = 0.2
"""How far dives differ in their order of the items: the spread of the logarithm of a size."""
_BEAM_DEPTHS = (0.1, 0.3, 0.65, 1.0)
"""The share of the items that a beam dive has fixed after each of its parts. The parts take about equally long."""
_BEAM_TOLERANCE = 5e-4
"""A beam dive gains more from another try than from a closer solution of the master LP."""
_HELD_STRAY_PENALTY = 0.1
"""The first penalty for going against a held setup, as a share of what one of the item's lots costs."""
_COPYING_STEPS, _INVERSE_ENTRIES_PER_STEP = 400, 100
"""What it takes to copy the master LP and to work out its objective."""
_NO_LOT = 1e-4
"""The part of a multiple that rounding may leave of a column that has no share."""
_NO_ITEMS = np.zeros(0, np.int64)


def steps_to_dive(layout: Layout, multipliers: Floats) -> float:
    """About the least budget in which a dive beats annealing. It grows steeply with the rows that bind."""
    if multipliers.size > _MOST_ROWS or layout.instance.features not in VALID_FOR:
        return math.inf
    pivoting = multipliers.size * int((multipliers > 0).sum()) ** 2 * min(1.0, len(layout.chosen) / _ENOUGH_ITEMS)
    return float(_STEPS_PER_CELL * layout.tables.cells.size + _STEPS_PER_ROW * pivoting)


class Diver:
    """Holds the master LP of a layout, and gives each dive a copy of it."""

    def __init__(self, layout: Layout, relaxation: Relaxation) -> None:
        self._layout, self._relaxation, self._first_multipliers = layout, relaxation, relaxation.multipliers
        self._master = _first_master(layout, relaxation.subproblems, relaxation.multipliers)
        self._is_reserve = (self._master.rows["overtime"] > 0) & (_overtime(layout).ravel() == 0)
        self.restart_steps = max(
            _LEAST_RESTART_STEPS, int(_RESTART_FACTOR * steps_to_dive(layout, relaxation.multipliers))
        )

    def solve_master(self, workers: Workers, steps: int) -> bool:
        """Solve the master LP by column generation, and return whether the steps were enough.

        Its duals are the multipliers with the highest bound, so the relaxation takes them.
        """
        master, end = self._master, workers.steps_left - steps

        def generate_columns(tolerance: float) -> bool:
            return _run(workers, master, _NO_ITEMS, tolerance, Stage(workers.steps_left - end))

        if _suits_highs(self._layout) and (master.owners < 0).all() and self._solve_by_highs(workers, end):
            is_settled = generate_columns(_FINE)
        else:
            is_settled = self._widen_boxes(generate_columns)
        self._offer_duals()
        return is_settled

    def dive(self, workers: Workers, numpy_rng: np.random.Generator, steps: int) -> Ints:
        """Fix the items' setups one by one, and return lots that nearly fit.

        The largest items go first, so that the smaller ones can make up for their rounding.
        """
        master, order = copy_of(self._master), self._order(numpy_rng)
        self._fix(workers, master, order, _ROUGH, steps)
        return self._lots(master)

    def held_dive(self, workers: Workers, numpy_rng: np.random.Generator, held: Ints, steps: int) -> Ints:
        """A dive that decides only the setups that are FREE in `held`. All quantities are free."""
        master, order, end = copy_of(self._master), self._order(numpy_rng), workers.steps_left - steps
        workers.steps += _COPYING_STEPS + master.inverse.size // _INVERSE_ENTRIES_PER_STEP
        is_fixed = _hold(master, held)[order]
        _run(workers, master, order[is_fixed], _ROUGH, Stage(steps // 3))
        order = np.concatenate([order[is_fixed], order[~is_fixed]])
        self._fix(workers, master, order, _ROUGH, max(0, workers.steps_left - end))
        return self._lots(master)

    def beam_dive(self, workers: Workers, numpy_rng: np.random.Generator, steps: int) -> Ints:
        """A dive in parts. Each part is tried in as many orders as the steps allow, and the cheapest try goes on.

        Choosing among whole dives would throw away a good beginning with a bad end.
        """
        master, fixed, end = self._master, _NO_ITEMS, workers.steps_left - steps
        for part, depth in enumerate(_BEAM_DEPTHS):
            share = max(0, workers.steps_left - end) // (len(_BEAM_DEPTHS) - part)
            began, tries = workers.steps_left, list[tuple[float, Master, Ints]]()
            # Another try is made while at least half of a usual one fits.
            while not tries or (workers.steps_left and (began - workers.steps_left) * (1 + 0.5 / len(tries)) < share):
                workers.steps += _COPYING_STEPS + master.inverse.size // _INVERSE_ENTRIES_PER_STEP
                trial, order = copy_of(master), self._order(numpy_rng)
                order = np.concatenate([fixed, order[~np.isin(order, fixed)]])[: math.ceil(depth * len(order))]
                self._fix(workers, trial, order, _BEAM_TOLERANCE, share)
                tries.append((objective(trial), trial, order))
            _, master, order = min(tries, key=lambda each: each[0])
            fixed = order[: master.counters["fixed"][0]]
        return self._lots(master)

    def warm_up(self) -> None:
        dive(self._master, _NO_ITEMS, _ROUGH, 0, 0.0, 0.0)

    def _widen_boxes(self, generate_columns: Callable[[float], bool]) -> bool:
        """Generate columns in ever wider boxes, until none holds a dual back. Returns whether the steps were enough."""
        for width in _BOXES:
            self._box(width)
            if not generate_columns(_ROUGH):
                return False
            if width >= 1 and (self._master.duals < 0.999 * self._master.rows["penalty"]).all():
                break
        return generate_columns(_FINE)

    def _solve_by_highs(self, workers: Workers, end: int) -> bool:
        """Returns whether the master LP has HiGHS's optimal basis, with `end` steps or more left."""
        from planner.solvers.tabu.column_generation.highs_master import HighsMaster  # few problems need to load HiGHS

        highs = HighsMaster(self._master)
        is_settled = self._widen_boxes(
            lambda tolerance: highs.generate_columns(workers, tolerance, workers.steps_left - end)
        )
        self._offer_duals()
        return is_settled and highs.hand_over()

    def _offer_duals(self) -> None:
        self._relaxation.try_multipliers(self._master.duals.reshape(self._first_multipliers.shape).clip(min=0))

    def _order(self, numpy_rng: np.random.Generator) -> Ints:
        """The items from the largest to the smallest, a little shuffled."""
        sizes = self._sizes()
        return np.argsort(-sizes * np.exp(_SHUFFLE * numpy_rng.standard_normal(len(sizes))), kind="stable")

    def _fix(self, workers: Workers, master: Master, order: Ints, tolerance: float, steps: int) -> None:
        """Fix the items in `order` that are not yet fixed. If those are the last ones, release the reserve."""
        end, progress = workers.steps_left - steps, float(master.counters["fixed"][0]) / len(order)
        master.rows["overtime_cost"][self._is_reserve] = 0.99 * master.rows["penalty"][self._is_reserve]
        _run(workers, master, order, tolerance, Stage(int(0.9 * steps), 0, progress, 1.1))
        if len(order) == len(master.item_states):
            master.rows["overtime_cost"][self._is_reserve] = 0.0
            _run(workers, master, order, _FINE, Stage(workers.steps_left - end, 0, 1.0, 2.0))

    def _box(self, width: float) -> None:
        """Keep the duals within a box around the first multipliers, which stabilises column generation."""
        reach, rows = width * (self._first_multipliers + _MARKUP / self._layout.lot_time), self._master.rows
        rows["credit"] = (self._first_multipliers - reach).clip(min=0).ravel()
        rows["penalty"] = (self._first_multipliers + reach).ravel()
        rows["overtime_cost"] = self._layout.tables.slots["overtime_cost"].ravel().clip(rows["credit"], rows["penalty"])

    def _sizes(self) -> Floats:
        """[item]: the size that orders a dive, which is a lot's time and, in less degree, its cost."""
        tables, master = self._layout.tables, self._master
        lot = tables.cells["need"][:, -1] / np.maximum(1, master.entries["on"][: len(master.item_states)].sum(axis=1))
        time = tables.uses["unit_time"].sum(axis=1) * lot + tables.uses["setup_time"].sum(axis=1)
        return np.asarray(time * np.sqrt(tables.items["cost_scale"]))

    def _lots(self, master: Master) -> Ints:
        """Each item's columns, mixed by their shares and fitted to its lot rules."""
        items, places = len(master.item_states), np.flatnonzero(master.owners >= 0)
        lots = master.entries["lot"][:items] * master.item_states["share"][:, None]
        np.add.at(lots, master.owners[places], master.entries["lot"][items + places] * master.values[places, None])
        return fitted(self._layout.tables, (lots > _NO_LOT) & (master.setups != OFF), np.cumsum(lots, axis=1) - _NO_LOT)


def _suits_highs(layout: Layout) -> bool:
    return layout.tables.slots.size >= _HIGHS_ROWS and len(layout.tables.slots) >= _HIGHS_RESOURCES


def _run(workers: Workers, master: Master, order: Ints, tolerance: float, stage: Stage) -> bool:
    """Run column generation and fix the items in `order`. Returns whether all was done within the stage.

    It begins a new sweep, since costs may have changed.
    """
    master.counters["visited"], master.counters["gain"], master.item_states["rest"] = len(master.item_states), np.inf, 0
    for piece in workers.slices(stage):
        if dive(master, order, tolerance, *piece):
            workers.steps -= piece.steps - 1 - int(master.counters["work"][0]) // WORK_PER_STEP
            return True
    return False


def _hold(master: Master, held: Ints) -> Bools:
    """Hold setups in a master LP that has none fixed, and return which items have no free setup left."""
    # A place in the basis that holds a slack column has no item, and its strays are never read.
    wanted = held[np.concatenate([np.arange(len(held)), master.owners.clip(min=0)])]
    master.setups[:] = held
    master.columns["strays"][:-1] = np.where(master.entries["on"][:-1] > 0, wanted == OFF, wanted == ON).sum(axis=1)
    master.item_states["stray_penalty"] = _HELD_STRAY_PENALTY * master.item_states["cost_scale"]
    is_fixed = np.asarray((held != FREE).all(axis=1))
    master.item_states["is_fixed"], master.counters["fixed"] = is_fixed, is_fixed.sum()
    return is_fixed


def _overtime(layout: Layout) -> Floats:
    return np.asarray(layout.tables.slots["limit"] - layout.tables.slots["capacity"])


def _first_master(layout: Layout, subproblems: Subproblems, multipliers: Floats) -> Master:
    """The master LP with each item's best plan at the multipliers as its key, and the overloads that those cause."""
    tables, load = layout.tables, np.zeros(multipliers.shape)
    (items, periods), size = tables.cells.shape, tables.slots.size
    solve_subproblems(subproblems, multipliers, load)
    entries, columns = new_grid(Entry, (items + size + 1, periods)), new_table(Column, items + size + 1)
    entries["lot"][:items], entries["on"][:items] = subproblems.lots, subproblems.lots > 0
    worth = (
        tables.worth("setup_time", multipliers) * (subproblems.lots > 0)
        + tables.worth("unit_time", multipliers) * subproblems.lots
    )
    columns["cost"][:items] = subproblems.costs - worth.sum(axis=1)
    item_states = new_table(ItemState, items)
    item_states["share"], item_states["cost_scale"] = 1, tables.items["cost_scale"]
    item_states["is_plain"][plain_items(layout)] = 1

    # The reserve passes for overtime, so that only its cost has to change. Real overtime is reserve enough.
    rows, reserve = new_grid(Row, multipliers.shape), np.zeros(multipliers.shape)
    reserve[:, :1] = np.minimum(_RESERVE * layout.lot_time, tables.slots["capacity"][:, :1])
    rows["overtime"] = np.where(_overtime(layout) > 0, _overtime(layout), reserve)
    rows["capacity"] = tables.slots["limit"] - rows["overtime"]
    spare = (rows["capacity"] - load).ravel()
    return Master(
        subproblems=subproblems,
        workspace=new_workspace(subproblems),
        item_states=item_states,
        setups=np.zeros((items, periods), np.int64),
        entries=entries,
        columns=columns,
        rows=rows.ravel(),
        duals=np.zeros(size),
        owners=-1 - (3 * np.arange(size) + np.where(spare < 0, OVERLOAD, SPARE)),
        values=np.abs(spare),
        inverse=np.diag(np.where(spare < 0, -1.0, 1.0)),
        entering=np.zeros(size),
        counters=new_table(MasterCounters, 1),
    )
