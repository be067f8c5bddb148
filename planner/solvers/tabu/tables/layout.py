"""A problem laid out for compiled code: tables of records, free of the user's units.

Lots are counted in multiples, and stock in each item's finest quantity, both as integers. Time is a share of the
resource's usual limit, and money a share of a usual lot's cost. Both are rounded a little, so that the same problem in
other units gives the very same tables. Pins are folded into demand and capacity, and an item that can make no other
lot is left out.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from planner.model.instance import UNLIMITED, Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.outcome import assess
from planner.model.problem import LOAD_TOLERANCE
from planner.solvers.tabu.tables.records import Grid, Table, new_grid, new_table
from planner.solvers.tabu.tables.schema import Cell, Item, Slot, StockCell, Use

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
    chosen: Ints  # the instance's index of each item here
    money: float  # the user's money in one unit here
    time: Floats  # [resource]: the user's time in one unit here
    fixed_cost: float  # of pins and of items left out, in the user's money
    conceded: Ints  # [item, period], in millionths: the demand that `need` has given up

    @classmethod
    def of(cls, instance: Instance, reference: Ints | None = None, *, with_minimum: bool = True) -> Self:
        """Lay out an instance, with a `need` that asks for no less shortage than the `reference` lots leave.

        By default those are the largest lots that each item could make alone, so only the unavoidable is given up.
        """
        most = instance.largest_lot
        chosen = np.flatnonzero(most.any(axis=1))
        reached = assess(instance, instance.pinned + most if reference is None else reference)
        conceded = np.where(instance.may_backlog[:, None], 0, reached.unmet)
        made = np.cumsum(reached.lots - instance.pinned, axis=1)
        need = instance.requirement_within(made, conceded, with_minimum=with_minimum)
        multiple = instance.multiple[chosen, None]
        cells = new_grid(Cell, (len(chosen), instance.periods))
        cells["least"], cells["most"] = instance.min_lot[chosen] // multiple, most[chosen] // multiple
        cells["need"] = _made_in_time(need[chosen] // multiple, cells["most"])

        money = float(_cost_scales(instance).mean()) if instance.items else 1.0
        time = np.array([row[row > 0].mean() if row.any() else 1.0 for row in instance.limit])
        items, stock_cells = _stock_tables(instance, chosen, money)
        items["open_ended"] = items["soft"] | (cells["least"] > 1).any(axis=1)
        cells["setup"] = _rounded(instance.setup_cost[chosen] / money, _MONEY_BITS)
        cells["unit_cost"] = _rounded(instance.unit_cost[chosen] * (multiple / MICRO) / money, _MONEY_BITS)
        items["cost_scale"] = _rounded(_cost_scales(instance)[chosen] / money, _MONEY_BITS)
        items["uses"], uses = _uses(instance, chosen, time)
        tables = Tables.of(items, uses, cells, stock_cells, _slots(instance, money, time))
        layout = cls(instance, tables, chosen, money, time, _fixed_cost(instance, chosen), conceded[chosen])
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
        uses, cells = self.tables.uses, self.tables.cells
        setups = np.ceil(cells["need"] / np.maximum(1, np.maximum.accumulate(cells["most"], axis=1)))
        tolerated = self.instance.limit / self.time[:, None] * LOAD_TOLERANCE
        spare = np.cumsum(self.tables.slots["limit"] + tolerated, axis=1) * (1 + 1e-9)
        for use in uses.T:
            time = use["unit_time"][:, None] * cells["need"] + use["setup_time"][:, None] * setups
            np.subtract.at(spare, use["resource"], time)
        return bool((spare < 0).any())

    def holding_to_end(self) -> Floats:
        """[item, period]: the cost of holding one multiple from that period to the horizon's end."""
        holding = self.tables.stock_cells["holding"] * self.tables.items["multiple"][:, None]
        return np.cumsum(holding[:, ::-1], axis=1)[:, ::-1]

    def making_cost(self) -> Floats:
        """[item, period]: the cost of making one multiple, without holding."""
        per_multiple = self.instance.unit_cost[self.chosen] * (self.instance.multiple[self.chosen, None] / MICRO)
        return _rounded(per_multiple / self.money, _MONEY_BITS)

    def in_stock_units(self, millionths: Ints) -> Ints:
        """[item, period]: quantities in millionths, converted to each item's own units of stock."""
        finest: Ints = self.instance.multiple[self.chosen] // self.tables.items["multiple"]
        return millionths // finest[:, None]

    def to_lots(self, multiples: Ints) -> Ints:
        """The instance's lots, pins included."""
        lots = self.instance.pinned.copy()
        lots[self.chosen] += multiples * self.instance.multiple[self.chosen, None]
        return lots

    def to_multiples(self, lots: Ints) -> Ints:
        """The inverse of `to_lots`."""
        return (lots - self.instance.pinned)[self.chosen] // self.instance.multiple[self.chosen, None]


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
    """[item]: the scale of what a search can save on one lot."""
    usual = np.maximum(instance.demand.mean(axis=1), instance.multiple)[:, None] / MICRO
    for costs in (
        instance.setup_cost + instance.holding_cost * usual,
        (instance.unit_cost + instance.min_stock_cost + instance.backlog_cost) * usual,
        np.full_like(usual, (instance.overtime_cost * instance.overtime).sum() / max(1, instance.overtime.size)),
    ):
        if costs.any():
            return np.asarray(np.where(costs.any(axis=1), costs.mean(axis=1), costs.mean()))
    return np.ones(instance.items)


def _stock_tables(instance: Instance, chosen: Ints, money: float) -> tuple[Table[Item], Grid[StockCell]]:
    demand = np.diff(instance.net_demand[chosen], axis=1, prepend=0)
    min_stock, max_stock = instance.min_stock[chosen], instance.max_stock[chosen]
    capped = max_stock < UNLIMITED
    quantities = np.hstack([demand, min_stock, max_stock * capped, instance.multiple[chosen, None]])
    finest = np.gcd.reduce(quantities, axis=1)[:, None]
    stock_cells = new_grid(StockCell, demand.shape)
    stock_cells["demand"], stock_cells["min_stock"] = demand // finest, min_stock // finest
    stock_cells["max_stock"] = np.where(capped, max_stock // finest, UNLIMITED)
    stock_cells["firm"] = ~instance.min_is_priced[chosen]
    costs = {"holding": instance.holding_cost, "under": instance.min_stock_cost, "backlog": instance.backlog_cost}
    for name, cost in costs.items():
        stock_cells[name] = _rounded(cost[chosen] * (finest / MICRO) / money, _MONEY_BITS)

    items = new_table(Item, len(chosen))
    items["multiple"] = instance.multiple[chosen] // finest[:, 0]
    items["may_backlog"] = instance.may_backlog[chosen]
    items["soft"] = (capped | (instance.min_is_priced[chosen] & (min_stock > 0))).any(axis=1) | items["may_backlog"]
    if len(chosen):
        usual = np.maximum(instance.demand[chosen].mean(axis=1), instance.multiple[chosen])
        weight = instance.priority[chosen]
        items["size"] = _rounded(finest[:, 0] / usual.mean(), _TIME_BITS)
        items["weight"] = _rounded(weight * finest[:, 0] / (weight * usual).mean(), _TIME_BITS)
    return items, stock_cells


def _uses(instance: Instance, chosen: Ints, time: Floats) -> tuple[Ints, Grid[Use]]:
    """The number of resources that each item uses, and the table of those uses."""
    used = instance.uses[chosen]
    count = used.sum(axis=1)
    uses = new_grid(Use, (len(chosen), count.max(initial=0)))
    uses["resource"] = resource = np.argsort(~used, axis=1, kind="stable")[:, : uses.shape[1]]
    unit_time = instance.unit_time[chosen[:, None], resource] * (instance.multiple[chosen, None] / MICRO)
    uses["unit_time"] = _rounded(unit_time / time[resource], _TIME_BITS)
    uses["setup_time"] = _rounded(instance.setup_time[chosen[:, None], resource] / time[resource], _TIME_BITS)
    return count, uses


def _slots(instance: Instance, money: float, time: Floats) -> Grid[Slot]:
    def share(of: Floats) -> Floats:
        return _rounded(of / time[:, None], _TIME_BITS)

    pins = share(instance.load(instance.pinned))
    slots = new_grid(Slot, instance.capacity.shape)
    # Half the tolerance, so that what fits here passes the final check.
    slots["capacity"] = np.maximum(0, share(instance.capacity) * (1 + LOAD_TOLERANCE / 2) - pins)
    slots["limit"] = np.maximum(0, share(instance.limit) * (1 + LOAD_TOLERANCE / 2) - pins)
    overtime_cost = _rounded(instance.overtime_cost * time[:, None] / money, _MONEY_BITS)
    slots["overtime_cost"] = np.where(instance.overtime > 0, overtime_cost, 0)
    return slots


def _fixed_cost(instance: Instance, chosen: Ints) -> float:
    """The cost that no lot here can change: that of the pins, and of the items left out."""
    idle = assess(instance, instance.pinned)
    left_out = np.ones(instance.items, dtype=bool)
    left_out[chosen] = False
    return idle.costs.setup + idle.costs.unit + idle.costs.overtime + float(idle.stock_cost[left_out].sum())
