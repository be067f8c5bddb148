"""Laying out a blend, settling it, and diving from it."""

import copy
import math

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.tabu.column_generation.master import COUNT, ENTRY, MEMBER, OFF, OVERLOAD, PLAN, ROW, SPARE, Blend
from planner.solvers.tabu.column_generation.pricing import dive
from planner.solvers.tabu.neighbourhoods.setups.setup_search import plain_items
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.relaxation.subproblems import LoneItems, new_workspace, plan_items
from planner.solvers.tabu.runtime.workers import WORK_PER_STEP, Crew, Stage
from planner.solvers.tabu.tables.fitting import fitted
from planner.solvers.tabu.tables.layout import Layout

_MOST_ROWS = 1_000
"""Resources × periods. The basis inverse is dense, so its cost grows as the square of this."""
_STEPS_PER_CELL, _STEPS_PER_ROW, _ENOUGH_ITEMS = 20, 0.35, 150
"""With fewer items, fewer plans enter the basis."""
_TURN, _LEAST_TURN = 1.5, 400_000
"""The steps for a dive and its mending: so many times `steps_to_dive`, and at least so many."""
_ROUGH, _FINE = 1e-4, 2e-5
"""Tolerances: the gain for each item, in usual lots' costs, that is not worth another sweep."""
_BOXES = (0.003, 0.02, 0.1, 1.0, 4.0, 16.0)
"""How far prices may move from the first ones, box by box. Without a box, the first pivots throw them all over."""
_MARKUP = 3.0
"""A box of 1 reaches to twice the first prices, and this much more for the time of a usual lot."""
_RESERVE = 0.5
"""Of a usual lot's time. The last items have no others to make up for their rounding, so this much is held back for
them in the first period, from where stock can carry it to any other."""
_SHUFFLE = 0.2
"""How far dives differ in their order of the items: the spread of the logarithm of a size."""
_NO_LOT = 1e-4
"""Of a multiple: what rounding may leave of a plan that has no share."""
_NO_ITEMS = np.zeros(0, np.int64)


def steps_to_dive(layout: Layout, prices: Floats) -> float:
    """About the least budget in which a dive beats annealing. It grows steeply with the rows that have a price."""
    if prices.size > _MOST_ROWS:
        return math.inf
    pivoting = prices.size * int((prices > 0).sum()) ** 2 * min(1.0, len(layout.chosen) / _ENOUGH_ITEMS)
    return float(_STEPS_PER_CELL * layout.tables.cells.size + _STEPS_PER_ROW * pivoting)


class Diver:
    def __init__(self, layout: Layout, relaxed: Relaxation) -> None:
        self._layout, self._relaxed, self._first_prices = layout, relaxed, relaxed.prices
        self._blend = _first_blend(layout, relaxed.items, relaxed.prices)
        self._is_reserve = (self._blend.rows["overtime"] > 0) & (_overtime(layout).ravel() == 0)
        self.turn_steps = max(_LEAST_TURN, int(_TURN * steps_to_dive(layout, relaxed.prices)))

    def settle(self, crew: Crew, steps: int) -> bool:
        """Find the best blend, if the steps allow. Its prices give the highest bound, and the relaxation takes them."""
        blend, end = self._blend, crew.steps_left - steps
        for width in _BOXES:
            self._box(width)
            is_settled = _run(crew, blend, _NO_ITEMS, _ROUGH, Stage(crew.steps_left - end))
            if not is_settled or (width >= 1 and (blend.prices < 0.999 * blend.rows["penalty"]).all()):
                break
        if is_settled:
            _run(crew, blend, _NO_ITEMS, _FINE, Stage(crew.steps_left - end))
        self._relaxed.try_prices(blend.prices.reshape(self._first_prices.shape).clip(min=0))
        return is_settled

    def dive(self, crew: Crew, random: np.random.Generator, steps: int) -> Ints:
        """Lots that nearly fit. The largest items go first, so that the smaller ones can make up for their rounding."""
        lone, sizes = self._blend.lone, self._sizes()
        blend = copy.deepcopy(self._blend, {id(lone): lone})
        order = np.argsort(-sizes * np.exp(_SHUFFLE * random.standard_normal(len(sizes))), kind="stable")
        end = crew.steps_left - steps
        blend.rows["overtime_cost"][self._is_reserve] = 0.99 * blend.rows["penalty"][self._is_reserve]
        _run(crew, blend, order, _ROUGH, Stage(int(0.9 * steps), 0, 0.0, 1.1))
        blend.rows["overtime_cost"][self._is_reserve] = 0.0
        _run(crew, blend, order, _FINE, Stage(crew.steps_left - end, 0, 1.0, 2.0))
        return self._lots(blend)

    def warm_up(self) -> None:
        dive(self._blend, _NO_ITEMS, _ROUGH, 0, 0.0, 0.0)

    def _box(self, width: float) -> None:
        reach, rows = width * (self._first_prices + _MARKUP / self._layout.lot_time), self._blend.rows
        rows["credit"] = (self._first_prices - reach).clip(min=0).ravel()
        rows["penalty"] = (self._first_prices + reach).ravel()
        rows["overtime_cost"] = self._layout.tables.slots["overtime_cost"].ravel().clip(rows["credit"], rows["penalty"])

    def _sizes(self) -> Floats:
        """[item]: a lot's time, and in less degree its cost."""
        tables, blend = self._layout.tables, self._blend
        lot = tables.cells["need"][:, -1] / np.maximum(1, blend.entries["on"][: len(blend.members)].sum(axis=1))
        time = tables.uses["unit_time"].sum(axis=1) * lot + tables.uses["setup_time"].sum(axis=1)
        return np.asarray(time * np.sqrt(tables.items["stake"]))

    def _lots(self, blend: Blend) -> Ints:
        items, places = len(blend.members), np.flatnonzero(blend.owners >= 0)
        lots = blend.entries["lot"][:items] * blend.members["share"][:, None]
        np.add.at(lots, blend.owners[places], blend.entries["lot"][items + places] * blend.values[places, None])
        return fitted(self._layout.tables, (lots > _NO_LOT) & (blend.setups != OFF), np.cumsum(lots, axis=1) - _NO_LOT)


def _run(crew: Crew, blend: Blend, order: Ints, tolerance: float, stage: Stage) -> bool:
    """From the start of a sweep, since costs may have changed. Returns whether all was done within the stage."""
    blend.count["asked"], blend.count["gain"], blend.members["rest"] = len(blend.members), np.inf, 0
    for piece in crew.slices(stage):
        if dive(blend, order, tolerance, *piece):
            crew.steps -= piece.steps - 1 - int(blend.count["work"][0]) // WORK_PER_STEP
            return True
    return False


def _overtime(layout: Layout) -> Floats:
    return np.asarray(layout.tables.slots["limit"] - layout.tables.slots["capacity"])


def _first_blend(layout: Layout, lone: LoneItems, prices: Floats) -> Blend:
    """Each item's best plan at the prices, and whatever overloads those come to."""
    tables, load = layout.tables, np.zeros(prices.shape)
    (items, periods), size = tables.cells.shape, tables.slots.size
    plan_items(lone, prices, load)
    entries, plans = np.zeros((items + size + 1, periods), ENTRY), np.zeros(items + size + 1, PLAN)
    entries["lot"][:items], entries["on"][:items] = lone.lots, lone.lots > 0
    worth = tables.worth("setup_time", prices) * (lone.lots > 0) + tables.worth("unit_time", prices) * lone.lots
    plans["cost"][:items] = lone.costs - worth.sum(axis=1)
    members = np.zeros(items, MEMBER)
    members["share"], members["stake"] = 1, tables.items["stake"]
    members["is_plain"][plain_items(layout)] = 1

    # The reserve passes for overtime, so that only its cost has to change. Real overtime is reserve enough.
    rows, reserve = np.zeros(prices.shape, ROW), np.zeros(prices.shape)
    reserve[:, :1] = np.minimum(_RESERVE * layout.lot_time, tables.slots["capacity"][:, :1])
    rows["overtime"] = np.where(_overtime(layout) > 0, _overtime(layout), reserve)
    rows["capacity"] = tables.slots["limit"] - rows["overtime"]
    spare = (rows["capacity"] - load).ravel()
    return Blend(
        lone=lone,
        workspace=new_workspace(lone),
        members=members,
        setups=np.zeros((items, periods), np.int64),
        entries=entries,
        plans=plans,
        rows=rows.ravel(),
        prices=np.zeros(size),
        owners=-1 - (3 * np.arange(size) + np.where(spare < 0, OVERLOAD, SPARE)),
        values=np.abs(spare),
        inverse=np.diag(np.where(spare < 0, -1.0, 1.0)),
        column=np.zeros(size),
        count=np.zeros(1, COUNT),
    )
