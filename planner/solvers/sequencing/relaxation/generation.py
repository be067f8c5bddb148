"""Building the master LP, and running column generation on it within a count of steps."""

import copy
from typing import Self

import numpy as np

from planner.model.numbers import MICRO, Floats
from planner.solvers.sequencing.relaxation.layout import Layout
from planner.solvers.sequencing.relaxation.master import COLUMNS, Block, Master, Progress, Row
from planner.solvers.sequencing.relaxation.schema import GOALS
from planner.solvers.sequencing.relaxation.sweeps import Pace, sweep
from planner.solvers.tabu.runtime.workers import WORK_PER_STEP, Stage, Workers
from planner.solvers.tabu.tables.records import Grid, new_grid, new_table

_TIME_STIFFNESS, _LINK_STIFFNESS = 0.1, 0.2
"""How far the price of a lot's time, or of a setup, rises when a row takes one more: as a share of a lot's worth."""
_SHARED_STIFFNESS = 0.25
"""That of shared time, as a share of that of capacity. Both rows price the same time."""
_STOCK_STIFFNESS, _DEFICIT_STIFFNESS = 0.1, 0.1
"""How far the price of a component's usual lot rises when a row takes one more, as a share of what such a lot costs."""
_WAIT_STIFFNESS = 0.05
"""How far the price of a wait rises when its row takes one more, likewise."""
_LEAST_SETUP_SHARE = 1e-3
"""The least share of a component's lot cost that its setups are taken to have."""
_MOST_MARKUP = 1e9
"""The most that a lot's time adds to that worth, in lots' costs. Where time is short, prices rise without end."""
_STEPS_PER_CALL = 60
_FIRST_WIDTH = 4


class Generation:
    """A master LP with its workspace. Each dive has a copy of its own."""

    def __init__(self, layout: Layout, multipliers: Floats | None) -> None:
        self.layout, self.space = layout, layout.new_workspace()
        self.master = _first_master(layout, multipliers)
        self.lot_time, self._lot_cost = _usual_lot_by_resource(layout)
        self.set_stiffness()
        self.sweep_steps = 1.0 + layout.cells.size
        """About the steps that a sweep takes."""

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.master, twin.space = copy.deepcopy((self.master, self.space), {id(self.master.row_of): self.master.row_of})
        return twin

    @property
    def sweeps(self) -> int:
        return int(self.master.progress["sweeps"][0])

    def time_prices(self) -> Floats:
        """[resource, period]: the worth of a unit of time, by the multipliers of capacity and of shared time."""
        layout = self.layout
        by_run = self.master.rows["multiplier"].reshape(-1, layout.instance.periods)
        prices = by_run[: layout.instance.resources].copy()
        prices[list(layout.shared_runs)] += by_run[list(layout.shared_runs.values())]
        return prices

    def set_stiffness(self, factor: float = 1.0) -> None:
        """Scale each row's stiffness to what a lot is now worth on its resource, time included."""
        layout, periods = self.layout, self.layout.instance.periods
        time_worth = np.median(self.time_prices(), axis=1) * self.lot_time
        worth = factor * (self._lot_cost + np.minimum(time_worth, _MOST_MARKUP * self._lot_cost))
        stiffness = _LINK_STIFFNESS * worth[layout.run_resources]
        stiffness[: len(worth)] = _TIME_STIFFNESS * worth / self.lot_time**2
        stiffness[list(layout.shared_runs.values())] = _SHARED_STIFFNESS * stiffness[list(layout.shared_runs)]
        components = layout.echelons.components
        lot_cost = np.where(layout.lot_cost > 0, layout.lot_cost, layout.lot_cost.max(initial=0) or 1.0)
        # Where holding dwarfs setups, a price that moved by a share of it would swing far more than the setups need.
        setups = 2 * layout.instance.operations.per_item(layout.cells["setup_cost"].mean(axis=1), np.minimum)
        lot_cost = lot_cost * np.where(setups > 0, np.sqrt((setups / lot_cost).clip(_LEAST_SETUP_SHARE, 1)), 1)
        by_kind = factor * np.array([_STOCK_STIFFNESS] + [_DEFICIT_STIFFNESS] * GOALS)
        of_components = np.outer(lot_cost[components] / layout.usual_lot[components] ** 2, by_kind)
        of_waits = factor * _WAIT_STIFFNESS * lot_cost[layout.waits.components]
        self.master.rows["stiffness"] = np.repeat(np.concatenate([stiffness, of_components.ravel(), of_waits]), periods)

    def set_capacity(self, capacity: Floats) -> None:
        """Give the resources another capacity ([resource, period]), with the same overtime."""
        self.master.rows["capacity"][: capacity.size] = capacity.ravel()

    def run(self, workers: Workers, pace: Pace, sweeps: int, stage: Stage) -> bool:
        """Go on until so many sweeps are done in all, or the stage ends. Returns whether they are done."""
        for piece in workers.slices(stage):
            work = sweep(self.layout.subproblems, self.master, self.space, pace, piece.steps * WORK_PER_STEP, sweeps)
            workers.steps += _STEPS_PER_CALL + work // WORK_PER_STEP - piece.steps
            if self.sweeps >= sweeps:
                return True
        return False


def _first_master(layout: Layout, multipliers: Floats | None) -> Master:
    """The master LP with no columns yet."""
    instance, by_block = layout.instance, layout.rows_by_block()
    rows = new_grid(Row, (layout.runs, instance.periods))
    for field in ("capacity", "overtime", "overtime_cost"):
        rows[field][: instance.resources] = getattr(instance, field)
    rows["capacity"][list(layout.shared_runs.values())] = layout.limits[list(layout.shared_runs)]
    _fill_component_rows(layout, rows[len(layout.run_resources) : layout.runs - len(layout.waits.components)])
    if multipliers is not None:
        rows["multiplier"][: instance.resources] = np.where(np.isfinite(multipliers), multipliers, 0).clip(min=0)
    blocks, sizes = new_table(Block, len(by_block)), np.array([len(own) for own in by_block], np.int64)
    blocks["first"], blocks["end"], blocks["width"] = np.cumsum(sizes) - sizes, np.cumsum(sizes), _FIRST_WIDTH
    progress = new_table(Progress, 1)
    progress["bound"], progress["fixed_cost"] = -np.inf, layout.stocks.fixed_cost
    return Master(
        rows=rows.ravel(),
        blocks=blocks,
        row_of=np.concatenate([np.zeros(0, np.int64), *by_block]),
        entries=np.zeros((sizes.sum(), COLUMNS)),
        costs=np.full((len(blocks), COLUMNS), np.inf),
        shares=np.zeros((len(blocks), COLUMNS)),
        lots=np.zeros((COLUMNS, *layout.cells.shape)),
        modes=np.zeros((COLUMNS, *layout.cells.shape), np.int8),
        priced=np.zeros(COLUMNS),
        differing=np.zeros(sizes.max(initial=0) + 1, np.int64),
        progress=progress,
    )


def _fill_component_rows(layout: Layout, rows: Grid[Row]) -> None:
    """A stock row's shortfall is its overtime. It starts at the holding cost, at which a component is worth nothing."""
    echelons, stocks, stock_rows = layout.echelons, layout.instance.stocks, rows[:: 1 + GOALS]
    components = echelons.components
    stock_rows["capacity"] = -(echelons.net_demand + stocks.min_stock)[components]
    stock_rows["overtime"] = echelons.shortfall[components]
    stock_rows["overtime_cost"] = echelons.shortfall_cost()[components] / MICRO
    stock_rows["multiplier"] = stocks.holding_cost[components] / MICRO
    for goal in range(GOALS):
        rows["capacity"][1 + goal :: 1 + GOALS] = -layout.stocks.first_deficits[components, goal]


def _usual_lot_by_resource(layout: Layout) -> tuple[Floats, Floats]:
    """[resource]: the mean time and cost of the usual lots on it. Neither is ever 0."""
    instance, operations = layout.instance, layout.instance.operations
    user, resource = operations.each_use
    time = operations.unit_time[user, resource] * layout.usual_lot[operations.item[user]] / MICRO
    time = np.minimum(time + operations.setup_time[user, resource], instance.limit.max(axis=1)[resource])
    users = np.maximum(1, np.bincount(resource, minlength=instance.resources))
    lot_time = np.bincount(resource, time, instance.resources) / users
    lot_cost = np.bincount(resource, layout.lot_cost[operations.item[user]], instance.resources) / users
    return np.where(lot_time > 1e-100, lot_time, 1.0), np.where(
        lot_cost > 0, lot_cost, layout.lot_cost.max(initial=0) or 1.0
    )
