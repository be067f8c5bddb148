"""A problem laid out for compiled code: tables of records, free of the user's units.

Lots are counted in multiples, and stock in each item's finest quantity, both as integers. Time is a share of the
resource's usual limit, and money a share of a usual lot's cost. Both are rounded a little, so that the same problem in
other units gives the very same tables. Pins are folded into demand and capacity, and an item that can make no other
lot is left out. A row of the tables is an operation together with the stock of its item.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from planner.model.arrays import UNLIMITED
from planner.model.features import LOT_RULES, STOCK_RULES, Feature
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.outcome import assess
from planner.model.problem import LOAD_TOLERANCE
from planner.model.reporting import shortage
from planner.model.solution import Solution
from planner.solvers.tabu.tables.records import Grid, Table, new_grid, new_table
from planner.solvers.tabu.tables.schema import Cell, Item, Slot, StockCell, Use

VALID_FOR = LOT_RULES | STOCK_RULES | Feature.OVERTIME
"""The features that the tables hold, and under which `need` is the least that must be made."""
OVERLOAD_PROOF_VALID_FOR = LOT_RULES | STOCK_RULES | Feature.OVERTIME
"""The features under which `Layout.is_surely_overloaded` counts no more time than any plan takes."""

_MONEY_BITS, _TIME_BITS = 32, 41


class Tables(NamedTuple):
    """The records that the search reads and writes."""

    items: Table[Item]  # [item]
    uses: Grid[Use]  # [item, k], for k below the item's `uses`
    cells: Grid[Cell]  # [item, period]
    stock_cells: Grid[StockCell]  # [item, period]
    slots: Grid[Slot]  # [resource, period]
    users: Ints  # the items that use resource r are users[first_user[r] : first_user[r + 1]]
    first_user: Ints  # [resource + 1]: where each resource begins in `users`

    @classmethod
    def of(
        cls, items: Table[Item], uses: Grid[Use], cells: Grid[Cell], stock_cells: Grid[StockCell], slots: Grid[Slot]
    ) -> Self:
        """The tables, with the index of each resource's users worked out."""
        item, k = np.nonzero(np.arange(uses.shape[1]) < items["uses"][:, None])
        resource = uses["resource"][item, k]
        order = np.argsort(resource, kind="stable")
        first_user = np.searchsorted(resource[order], np.arange(len(slots) + 1))
        return cls(items, uses, cells, stock_cells, slots, item[order], first_user)

    def copy(self) -> Self:
        copies: list[Any] = [table.copy() for table in self]
        return type(self)(*copies)

    def load(self) -> Floats:
        """[resource, period]: the time that the lots take."""
        load, lots = np.zeros(self.slots.shape), self.cells["lot"]
        for use in self.uses.T:
            np.add.at(load, use["resource"], use["unit_time"][:, None] * lots + use["setup_time"][:, None] * (lots > 0))
        return load

    def worth(self, time: Literal["unit_time", "setup_time"], multipliers: Floats) -> Floats:
        """[item, period]: what that time is worth on all of an item's resources."""
        return np.asarray((multipliers[self.uses["resource"]] * self.uses[time][:, :, None]).sum(axis=1))

    def part(self, rows: slice | Ints) -> Self:
        """Some of the items, with slots of their own. The lots of a slice are shared with the whole."""
        return self.of(
            self.items[rows].copy(), self.uses[rows], self.cells[rows], self.stock_cells[rows], self.slots.copy()
        )


@dataclass(frozen=True)
class Layout:
    """The tables of a problem, and what is needed to turn their figures back into the instance's."""

    instance: Instance
    tables: Tables
    chosen: Ints  # the instance's operation in each row here
    money: float  # the user's money in one unit here
    time: Floats  # [resource]: the user's time in one unit here
    fixed_cost: float  # of pins and of items left out, in the user's money
    conceded: Ints  # [item, period], in millionths: the demand that `need` has given up

    @classmethod
    def of(cls, instance: Instance, reference: Ints | None = None, *, with_minimum: bool = True) -> Self:
        """Lay out an instance, with a `need` that asks for no less shortage than the `reference` lots leave.

        By default those are the largest lots that each item could make alone, so only the unavoidable is given up.
        """
        operations, most = instance.operations, instance.largest_lot
        chosen = np.flatnonzero(most.any(axis=1))
        chosen_items = operations.item[chosen]
        reached = shortage.unavoidable(instance) if reference is None else assess(instance, Solution(reference))
        conceded = np.where(instance.stocks.may_backlog[:, None], 0, reached.unmet)
        made = np.cumsum(instance.arrivals(reached.lots - operations.pinned), axis=1)
        need = instance.requirement_within(made, conceded, with_minimum=with_minimum)
        multiple = operations.multiple[chosen, None]
        cells = new_grid(Cell, (len(chosen), instance.periods))
        cells["least"], cells["most"] = operations.min_lot[chosen] // multiple, most[chosen] // multiple
        cells["need"] = _made_in_time(need[chosen_items] // multiple, cells["most"])

        money = float(_cost_scales(instance).mean()) if instance.items else 1.0
        time = np.array([row[row > 0].mean() if row.any() else 1.0 for row in instance.limit])
        items, stock_cells = _stock_tables(instance, chosen, money)
        items["open_ended"] = items["soft"] | (cells["least"] > 1).any(axis=1)
        cells["setup"] = _rounded(operations.setup_cost[chosen] / money, _MONEY_BITS)
        cells["unit_cost"] = _rounded(operations.unit_cost[chosen] * (multiple / MICRO) / money, _MONEY_BITS)
        items["cost_scale"] = _rounded(_cost_scales(instance)[chosen] / money, _MONEY_BITS)
        items["uses"], uses = _uses(instance, chosen, time)
        tables = Tables.of(items, uses, cells, stock_cells, _slots(instance, money, time))
        layout = cls(instance, tables, chosen, money, time, _fixed_cost(instance, chosen_items), conceded[chosen_items])
        cells["unit_cost"] += np.where(items["soft"][:, None], 0, layout.holding_to_end())
        return layout

    def softened(self, *, keep_need: bool) -> Self:
        """A copy in which every item is soft, for a search that may leave shortages."""
        tables = self.tables.copy()
        tables.cells["unit_cost"] = self.making_cost()
        tables.cells["need"] *= keep_need
        tables.items["soft"] = tables.items["open_ended"] = 1
        return replace(self, tables=tables)

    @property
    def chosen_items(self) -> Ints:
        """The instance's item in each row here."""
        return self.instance.operations.item[self.chosen]

    @property
    def multiplier_unit(self) -> Floats:
        """[resource, 1]: the worth of the user's unit of time, in the user's money, for a multiplier of 1 here."""
        return self.money / self.time[:, None]

    @cached_property
    def lot_time(self) -> Floats:
        """[resource, 1]: the time that one setup and one period's demand of a usual item take."""
        items, uses, cells = self.tables.items, self.tables.uses, self.tables.cells
        usual = np.maximum(1, self.tables.stock_cells["demand"].clip(min=0).mean(axis=1) / items["multiple"])
        times = uses["unit_time"] * np.minimum(usual, cells["most"].max(axis=1))[:, None] + uses["setup_time"]
        total = np.bincount(uses["resource"].ravel(), times.ravel(), self.instance.resources)
        return np.where(total > 0, total / np.maximum(1, np.diff(self.tables.first_user)), 1.0)[:, None]

    def is_surely_overloaded(self) -> bool:
        """Whether `need` takes more time by some period than a resource has, even with the fewest setups."""
        if self.instance.features not in OVERLOAD_PROOF_VALID_FOR:
            return False
        uses, cells = self.tables.uses, self.tables.cells
        setups = np.ceil(cells["need"] / np.maximum(1, np.maximum.accumulate(cells["most"], axis=1)))
        tolerated = self.instance.limit / self.time[:, None] * LOAD_TOLERANCE
        spare = np.cumsum(self.tables.slots["limit"] + tolerated, axis=1) * (1 + 1e-9)
        for use in uses.T:
            time = use["unit_time"][:, None] * cells["need"] + use["setup_time"][:, None] * setups
            np.subtract.at(spare, use["resource"], time)
        return bool((spare < 0).any())

    def overload(self, multiples: Ints) -> float:
        """The time by which these lots pass the slots' limits, in usual lots."""
        tables = self.tables.copy()
        tables.cells["lot"] = multiples
        return float(((tables.load() - tables.slots["limit"]).clip(min=0) / self.lot_time).sum())

    def holding_to_end(self) -> Floats:
        """[item, period]: the cost of holding one multiple from that period to the horizon's end."""
        holding = self.tables.stock_cells["holding"] * self.tables.items["multiple"][:, None]
        return np.cumsum(holding[:, ::-1], axis=1)[:, ::-1]

    def making_cost(self) -> Floats:
        """[item, period]: the cost of making one multiple, without holding."""
        per_multiple = self.instance.operations.unit_cost[self.chosen] * (
            self.instance.operations.multiple[self.chosen, None] / MICRO
        )
        return _rounded(per_multiple / self.money, _MONEY_BITS)

    def in_stock_units(self, millionths: Ints) -> Ints:
        """[item, period]: quantities in millionths, converted to each item's own units of stock."""
        finest: Ints = self.instance.operations.multiple[self.chosen] // self.tables.items["multiple"]
        return millionths // finest[:, None]

    def to_solution(self, multiples: Ints) -> Solution:
        """The instance's solution for lots in multiples, pins included."""
        lots = self.instance.operations.pinned.copy()
        lots[self.chosen] += multiples * self.instance.operations.multiple[self.chosen, None]
        return Solution(lots)

    def to_multiples(self, lots: Ints) -> Ints:
        """The instance's lots in multiples, without their pins."""
        return (lots - self.instance.operations.pinned)[self.chosen] // self.instance.operations.multiple[
            self.chosen, None
        ]


def _rounded(values: Floats, bits: int) -> Floats:
    """The values rounded to so many significant bits, which hides the noise of a change of units."""
    fraction, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(np.ldexp(fraction, bits)), exponent - bits))


def _made_in_time(need: Ints, most: Ints) -> Ints:
    """`need`, brought forward wherever later lots are too small to make it."""
    reach = np.cumsum(most, axis=1)
    early = np.maximum.accumulate((need - reach)[:, ::-1], axis=1)[:, ::-1] + reach
    return np.maximum.accumulate(early, axis=1)


def _cost_scales(instance: Instance) -> Floats:
    """[operation]: the scale of what a search can save on one lot."""
    operations, stocks = instance.operations, instance.stocks.part(instance.operations.item)
    usual = np.maximum(stocks.demand.mean(axis=1), operations.multiple)[:, None] / MICRO
    for costs in (
        operations.setup_cost + stocks.holding_cost * usual,
        (operations.unit_cost + stocks.min_stock_cost + stocks.backlog_cost) * usual,
        np.full_like(usual, (instance.overtime_cost * instance.overtime).sum() / max(1, instance.overtime.size)),
    ):
        if costs.any():
            return np.asarray(np.where(costs.any(axis=1), costs.mean(axis=1), costs.mean()))
    return np.ones(len(operations))


def _stock_tables(instance: Instance, chosen: Ints, money: float) -> tuple[Table[Item], Grid[StockCell]]:
    """The tables of the stocks that the `chosen` operations fill."""
    chosen_items, multiple = instance.operations.item[chosen], instance.operations.multiple[chosen]
    stocks = instance.stocks.part(chosen_items)
    demand = np.diff(instance.net_demand[chosen_items], axis=1, prepend=0)
    min_stock, max_stock = stocks.min_stock, stocks.max_stock
    capped = max_stock < UNLIMITED
    quantities = np.hstack([demand, min_stock, max_stock * capped, multiple[:, None]])
    finest = np.gcd.reduce(quantities, axis=1)[:, None]
    stock_cells = new_grid(StockCell, demand.shape)
    stock_cells["demand"], stock_cells["min_stock"] = demand // finest, min_stock // finest
    stock_cells["max_stock"] = np.where(capped, max_stock // finest, UNLIMITED)
    stock_cells["firm"] = ~stocks.min_is_priced
    costs = {"holding": stocks.holding_cost, "under": stocks.min_stock_cost, "backlog": stocks.backlog_cost}
    for name, cost in costs.items():
        stock_cells[name] = _rounded(cost * (finest / MICRO) / money, _MONEY_BITS)

    items = new_table(Item, len(chosen))
    items["multiple"] = multiple // finest[:, 0]
    items["may_backlog"] = stocks.may_backlog
    items["soft"] = (capped | (stocks.min_is_priced & (min_stock > 0))).any(axis=1) | items["may_backlog"]
    if len(chosen):
        usual = np.maximum(stocks.demand.mean(axis=1), multiple)
        weight = stocks.priority
        items["size"] = _rounded(finest[:, 0] / usual.mean(), _TIME_BITS)
        items["weight"] = _rounded(weight * finest[:, 0] / (weight * usual).mean(), _TIME_BITS)
    return items, stock_cells


def _uses(instance: Instance, chosen: Ints, time: Floats) -> tuple[Ints, Grid[Use]]:
    """The number of resources that each item uses, and the table of those uses."""
    used = instance.operations.uses[chosen]
    count = used.sum(axis=1)
    uses = new_grid(Use, (len(chosen), count.max(initial=0)))
    uses["resource"] = resource = np.argsort(~used, axis=1, kind="stable")[:, : uses.shape[1]]
    unit_time = instance.operations.unit_time[chosen[:, None], resource] * (
        instance.operations.multiple[chosen, None] / MICRO
    )
    uses["unit_time"] = _rounded(unit_time / time[resource], _TIME_BITS)
    uses["setup_time"] = _rounded(
        instance.operations.setup_time[chosen[:, None], resource] / time[resource], _TIME_BITS
    )
    return count, uses


def _slots(instance: Instance, money: float, time: Floats) -> Grid[Slot]:
    def share(of: Floats) -> Floats:
        return _rounded(of / time[:, None], _TIME_BITS)

    pins = share(instance.operations.load(instance.operations.pinned))
    slots = new_grid(Slot, instance.capacity.shape)
    # Half the tolerance, so that what fits here passes the final check.
    slots["capacity"] = np.maximum(0, share(instance.capacity) * (1 + LOAD_TOLERANCE / 2) - pins)
    slots["limit"] = np.maximum(0, share(instance.limit) * (1 + LOAD_TOLERANCE / 2) - pins)
    overtime_cost = _rounded(instance.overtime_cost * time[:, None] / money, _MONEY_BITS)
    slots["overtime_cost"] = np.where(instance.overtime > 0, overtime_cost, 0)
    return slots


def _fixed_cost(instance: Instance, chosen_items: Ints) -> float:
    """The cost that no lot here can change: that of the pins, and of the items left out."""
    idle = assess(instance, Solution(instance.operations.pinned))
    left_out = np.ones(instance.items, dtype=bool)
    left_out[chosen_items] = False
    return idle.costs.setup + idle.costs.unit + idle.costs.overtime + float(idle.stock_cost[left_out].sum())
