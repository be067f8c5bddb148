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

Table = Any
"""A numpy array of records. Compiled code reads a field as `cells[i, t].lot`, Python as `cells["lot"]`."""

_MONEY_BITS, _TIME_BITS = 32, 41


def record(ints: str = "", floats: str = "") -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in ints.split()] + [(name, np.float64) for name in floats.split()])


ITEM = record("uses multiple soft may_backlog open_ended changed", "weight size stake")
"""`soft`: its stock is followed period by period. `open_ended`: its total may differ from its requirement.
`size` is what a unit of its stock counts for over `max_stock`, and `weight` in a shortage. `stake` is about what one
of its lots costs. `changed`: its lots differ from the best."""
USE = record("resource", "unit_time setup_time")
CELL = record("lot surplus tabu need least most", "setup price strain")
"""[item, period]. `need` is the requirement so far, and `surplus` what has been made beyond it. `price` is the cost
of a multiple, with holding to the horizon's end unless the item is soft, so that a shift is costed in constant time.
`strain` is what dear time adds to the item's stake, and `tabu` the move until which its setup may not change."""
SHELF = record("stock lost demand min_stock max_stock firm", "holding under backlog")
"""[item, period], for soft items."""
SLOT = record(floats="load capacity limit overtime_cost price credit penalty least_penalty")
"""[resource, period]. Load costs `overtime_cost` above `capacity`, and `penalty` above `limit`."""


class Tables(NamedTuple):
    items: Table
    uses: Table  # [item, k], for k below the item's `uses`
    cells: Table
    shelves: Table
    slots: Table
    users: Ints  # the items that use resource r are users[first_user[r] : first_user[r + 1]]
    first_user: Ints

    @classmethod
    def of(cls, items: Table, uses: Table, cells: Table, shelves: Table, slots: Table) -> Self:
        item, k = np.nonzero(np.arange(uses.shape[1]) < items["uses"][:, None])
        resource = uses["resource"][item, k]
        order = np.argsort(resource, kind="stable")
        first_user = np.searchsorted(resource[order], np.arange(len(slots) + 1))
        return cls(items, uses, cells, shelves, slots, item[order], first_user)

    def copy(self) -> Self:
        return type(self)(*(table.copy() for table in self))

    def load(self) -> Floats:
        """[resource, period]"""
        load, lots = np.zeros(self.slots.shape), self.cells["lot"]
        for use in self.uses.T:
            np.add.at(load, use["resource"], use["unit_time"][:, None] * lots + use["setup_time"][:, None] * (lots > 0))
        return load

    def worth(self, time: Literal["unit_time", "setup_time"], prices: Floats) -> Floats:
        """[item, period]: what that time is worth on all of an item's resources."""
        return np.asarray((prices[self.uses["resource"]] * self.uses[time][:, :, None]).sum(axis=1))

    def part(self, rows: slice | Ints) -> Self:
        """Some of the items, with slots of their own. The lots of a slice are shared with the whole."""
        return self.of(
            self.items[rows].copy(), self.uses[rows], self.cells[rows], self.shelves[rows], self.slots.copy()
        )


@dataclass(frozen=True)
class Layout:
    """The tables, and the way back to the instance."""

    instance: Instance
    tables: Tables
    chosen: Ints  # the instance's index of each item here
    money: float  # the user's money in one unit here
    time: Floats  # [resource]: the user's time in one unit here
    fixed_cost: float  # of pins and of items left out, in the user's money
    conceded: Ints  # [item, period], in millionths: the demand that `need` has given up

    @classmethod
    def of(cls, instance: Instance, reference: Ints | None = None, *, with_minimum: bool = True) -> Self:
        """`need` asks for no less shortage than the `reference` lots leave.

        By default those are the largest lots that each item could make alone: only the unavoidable is given up.
        """
        most = instance.largest_lot
        chosen = np.flatnonzero(most.any(axis=1))
        reached = assess(instance, instance.pinned + most if reference is None else reference)
        conceded = np.where(instance.may_backlog[:, None], 0, reached.unmet)
        made = np.cumsum(reached.lots - instance.pinned, axis=1)
        need = instance.requirement_within(made, conceded, with_minimum=with_minimum)
        multiple = instance.multiple[chosen, None]
        cells = np.zeros((len(chosen), instance.periods), CELL)
        cells["least"], cells["most"] = instance.min_lot[chosen] // multiple, most[chosen] // multiple
        cells["need"] = _made_in_time(need[chosen] // multiple, cells["most"])

        money = float(_stakes(instance).mean()) if instance.items else 1.0
        time = np.array([row[row > 0].mean() if row.any() else 1.0 for row in instance.limit])
        items, shelves = _stock_tables(instance, chosen, money)
        items["open_ended"] = items["soft"] | (cells["least"] > 1).any(axis=1)
        cells["setup"] = _rounded(instance.setup_cost[chosen] / money, _MONEY_BITS)
        cells["price"] = _rounded(instance.unit_cost[chosen] * (multiple / MICRO) / money, _MONEY_BITS)
        items["stake"] = _rounded(_stakes(instance)[chosen] / money, _MONEY_BITS)
        items["uses"], uses = _uses(instance, chosen, time)
        tables = Tables.of(items, uses, cells, shelves, _slots(instance, money, time))
        layout = cls(instance, tables, chosen, money, time, _fixed_cost(instance, chosen), conceded[chosen])
        cells["price"] += np.where(items["soft"][:, None], 0, layout.holding_to_end())
        return layout

    def softened(self, *, keep_need: bool) -> Self:
        """With every item soft, as a search that may leave shortages needs."""
        tables = self.tables.copy()
        tables.cells["price"] = self.unit_price()
        tables.cells["need"] *= keep_need
        tables.items["soft"] = tables.items["open_ended"] = 1
        return replace(self, tables=tables)

    @property
    def price_unit(self) -> Floats:
        """[resource, 1]: the user's price of time, for a price of 1 here."""
        return self.money / self.time[:, None]

    @cached_property
    def lot_time(self) -> Floats:
        """[resource, 1]: the time that one setup and one period's demand of a usual item take."""
        items, uses, cells = self.tables.items, self.tables.uses, self.tables.cells
        usual = np.maximum(1, self.tables.shelves["demand"].clip(min=0).mean(axis=1) / items["multiple"])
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
        holding = self.tables.shelves["holding"] * self.tables.items["multiple"][:, None]
        return np.cumsum(holding[:, ::-1], axis=1)[:, ::-1]

    def unit_price(self) -> Floats:
        """[item, period]: the cost of making one multiple, without holding."""
        per_multiple = self.instance.unit_cost[self.chosen] * (self.instance.multiple[self.chosen, None] / MICRO)
        return _rounded(per_multiple / self.money, _MONEY_BITS)

    def in_stock_units(self, millionths: Ints) -> Ints:
        """For [item, period] of the items here."""
        finest: Ints = self.instance.multiple[self.chosen] // self.tables.items["multiple"]
        return millionths // finest[:, None]

    def to_lots(self, multiples: Ints) -> Ints:
        """The instance's lots, pins included."""
        lots = self.instance.pinned.copy()
        lots[self.chosen] += multiples * self.instance.multiple[self.chosen, None]
        return lots

    def to_multiples(self, lots: Ints) -> Ints:
        return (lots - self.instance.pinned)[self.chosen] // self.instance.multiple[self.chosen, None]


def _rounded(values: Floats, bits: int) -> Floats:
    fraction, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(np.ldexp(fraction, bits)), exponent - bits))


def _made_in_time(need: Ints, most: Ints) -> Ints:
    """What later lots are too small to make has to be made earlier."""
    reach = np.cumsum(most, axis=1)
    early = np.maximum.accumulate((need - reach)[:, ::-1], axis=1)[:, ::-1] + reach
    return np.maximum.accumulate(early, axis=1)


def _stakes(instance: Instance) -> Floats:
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


def _stock_tables(instance: Instance, chosen: Ints, money: float) -> tuple[Table, Table]:
    demand = np.diff(instance.net_demand[chosen], axis=1, prepend=0)
    min_stock, max_stock = instance.min_stock[chosen], instance.max_stock[chosen]
    capped = max_stock < UNLIMITED
    quantities = np.hstack([demand, min_stock, max_stock * capped, instance.multiple[chosen, None]])
    finest = np.gcd.reduce(quantities, axis=1)[:, None]
    shelves = np.zeros(demand.shape, SHELF)
    shelves["demand"], shelves["min_stock"] = demand // finest, min_stock // finest
    shelves["max_stock"] = np.where(capped, max_stock // finest, UNLIMITED)
    shelves["firm"] = ~instance.min_is_priced[chosen]
    costs = {"holding": instance.holding_cost, "under": instance.min_stock_cost, "backlog": instance.backlog_cost}
    for name, cost in costs.items():
        shelves[name] = _rounded(cost[chosen] * (finest / MICRO) / money, _MONEY_BITS)

    items = np.zeros(len(chosen), ITEM)
    items["multiple"] = instance.multiple[chosen] // finest[:, 0]
    items["may_backlog"] = instance.may_backlog[chosen]
    items["soft"] = (capped | (instance.min_is_priced[chosen] & (min_stock > 0))).any(axis=1) | items["may_backlog"]
    if len(chosen):
        usual = np.maximum(instance.demand[chosen].mean(axis=1), instance.multiple[chosen])
        weight = instance.priority[chosen]
        items["size"] = _rounded(finest[:, 0] / usual.mean(), _TIME_BITS)
        items["weight"] = _rounded(weight * finest[:, 0] / (weight * usual).mean(), _TIME_BITS)
    return items, shelves


def _uses(instance: Instance, chosen: Ints, time: Floats) -> tuple[Ints, Table]:
    used = instance.uses[chosen]
    count = used.sum(axis=1)
    uses = np.zeros((len(chosen), count.max(initial=0)), USE)
    uses["resource"] = resource = np.argsort(~used, axis=1, kind="stable")[:, : uses.shape[1]]
    unit_time = instance.unit_time[chosen[:, None], resource] * (instance.multiple[chosen, None] / MICRO)
    uses["unit_time"] = _rounded(unit_time / time[resource], _TIME_BITS)
    uses["setup_time"] = _rounded(instance.setup_time[chosen[:, None], resource] / time[resource], _TIME_BITS)
    return count, uses


def _slots(instance: Instance, money: float, time: Floats) -> Table:
    def share(of: Floats) -> Floats:
        return _rounded(of / time[:, None], _TIME_BITS)

    pins = share(instance.load(instance.pinned))
    slots = np.zeros(instance.capacity.shape, SLOT)
    # Half the tolerance, so that what fits here passes the final check.
    slots["capacity"] = np.maximum(0, share(instance.capacity) * (1 + LOAD_TOLERANCE / 2) - pins)
    slots["limit"] = np.maximum(0, share(instance.limit) * (1 + LOAD_TOLERANCE / 2) - pins)
    overtime_cost = _rounded(instance.overtime_cost * time[:, None] / money, _MONEY_BITS)
    slots["overtime_cost"] = np.where(instance.overtime > 0, overtime_cost, 0)
    return slots


def _fixed_cost(instance: Instance, chosen: Ints) -> float:
    idle = assess(instance, instance.pinned)
    left_out = np.ones(instance.items, dtype=bool)
    left_out[chosen] = False
    return idle.costs.setup + idle.costs.unit + idle.costs.overtime + float(idle.stock_cost[left_out].sum())
