"""A problem as numpy arrays: the form that every engine reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from planner.model.numbers import MICRO, Bools, Floats, Ints
from planner.model.problem import LOAD_TOLERANCE, Problem

UNLIMITED = 2**62
"""A `max_lot` or `max_stock` that does not apply."""


@dataclass(frozen=True)
class Instance:
    """Arrays are [item, period] unless noted. Quantities are whole millionths; costs and times are per whole unit."""

    problem: Problem
    demand: Ints
    initial_stock: Ints  # [item]
    min_stock: Ints
    setup_cost: Floats
    unit_cost: Floats
    holding_cost: Floats
    unit_time: Floats  # [item, resource]
    setup_time: Floats  # [item, resource]
    capacity: Floats  # [resource, period]
    overtime: Floats  # [resource, period]
    overtime_cost: Floats  # [resource, period]
    multiple: Ints  # [item]
    min_lot: Ints  # the least lot above 0, rounded up to a multiple
    max_lot: Ints  # rounded down to a multiple
    max_stock: Ints
    is_pinned: Bools
    pinned: Ints  # 0 where there is no pin
    min_is_priced: Bools
    min_stock_cost: Floats  # 0 where the minimum is firm
    may_backlog: Bools  # [item]
    backlog_cost: Floats
    priority: Floats  # [item]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        items, resources = problem.items, problem.resources

        def table(name: str, rows: Sequence[Any] = items) -> Floats:
            """NaN where a rule does not apply."""
            values = np.empty((len(rows), problem.periods))
            for k, row in enumerate(rows):
                value = getattr(row, name)
                values[k] = np.nan if value is None else value
            return values

        def column(name: str) -> Floats:
            return np.array([getattr(item, name) for item in items], dtype=np.float64)

        times = np.zeros((2, len(items), len(resources)))
        place = {resource.id: r for r, resource in enumerate(resources)}
        for i, item in enumerate(items):
            for name, use in item.uses.items():
                times[:, i, place[name]] = use.unit_time, use.setup_time
        multiple = _millionths(column("lot_multiple"))
        step = multiple[:, None]
        pinned, min_stock_cost, backlog_cost = table("pinned"), table("min_stock_cost"), table("backlog_cost")
        return cls(
            problem=problem,
            demand=_millionths(table("demand")),
            initial_stock=_millionths(column("initial_stock")),
            min_stock=_millionths(table("min_stock")),
            setup_cost=table("setup_cost"),
            unit_cost=table("unit_cost"),
            holding_cost=table("holding_cost"),
            unit_time=times[0],
            setup_time=times[1],
            capacity=table("capacity", resources),
            overtime=table("overtime", resources),
            overtime_cost=table("overtime_cost", resources),
            multiple=multiple,
            min_lot=np.maximum(1, -(-_millionths(table("min_lot")) // step)) * step,
            max_lot=_millionths(table("max_lot"), UNLIMITED) // step * step,
            max_stock=_millionths(table("max_stock"), UNLIMITED),
            is_pinned=~np.isnan(pinned),
            pinned=_millionths(pinned),
            min_is_priced=~np.isnan(min_stock_cost),
            min_stock_cost=np.nan_to_num(min_stock_cost),
            may_backlog=~np.isnan(backlog_cost[:, 0]),
            backlog_cost=np.nan_to_num(backlog_cost),
            priority=column("priority"),
        )

    @property
    def items(self) -> int:
        return len(self.problem.items)

    @property
    def periods(self) -> int:
        return self.problem.periods

    @property
    def resources(self) -> int:
        return len(self.problem.resources)

    @cached_property
    def limit(self) -> Floats:
        """[resource, period]: the most that a resource may be loaded."""
        return self.capacity + self.overtime

    @cached_property
    def uses(self) -> Bools:
        """[item, resource]"""
        return (self.unit_time > 0) | (self.setup_time > 0)

    @cached_property
    def net_demand(self) -> Ints:
        """Demand so far, less opening stock and pinned lots so far. Stock is what else has been made, less this."""
        return np.cumsum(self.demand - self.pinned, axis=1) - self.initial_stock[:, None]

    @cached_property
    def requirement(self) -> Ints:
        """Net requirements: the least that lots other than pins must total by each period, for no shortage."""
        return self.requirement_within(np.full_like(self.demand, UNLIMITED), np.zeros_like(self.demand))

    def requirement_within(self, made: Ints, lost: Ints, *, with_minimum: bool = True) -> Ints:
        """As `requirement`, for no worse a shortage than that of lots which total `made` and leave demand `lost`."""
        firm = np.where(self.min_is_priced, 0, self.min_stock * with_minimum)
        may_owe = self.may_backlog[:, None] & ((firm == 0) | (made <= self.net_demand))
        may_owe[:, -1] = False
        need = np.where(may_owe, 0, np.maximum(0, self.net_demand - np.cumsum(lost, axis=1) + firm))
        return np.maximum.accumulate(np.minimum(made, self.in_multiples(need)), axis=1)

    def in_multiples(self, quantities: Ints) -> Ints:
        """Rounded up."""
        return -(-quantities // self.multiple[:, None]) * self.multiple[:, None]

    @cached_property
    def useful_lot(self) -> Ints:
        """The largest lot that the item's own rules allow and that could serve any purpose. 0 where it is pinned."""
        ever_needed = self.in_multiples((self.net_demand + self.min_stock).max(axis=1, initial=0, keepdims=True))
        most = np.minimum(self.max_lot, np.maximum(ever_needed, self.min_lot))
        return np.where(self.is_pinned | (ever_needed == 0) | (most < self.min_lot), 0, most)

    @cached_property
    def lot_ceiling(self) -> Ints:
        """[item, 1]: keeps a horizon's sum of lots within 64 bits."""
        return UNLIMITED // self.periods // self.multiple[:, None] * self.multiple[:, None]

    @cached_property
    def largest_lot(self) -> Ints:
        """As `useful_lot`, and it fits beside the pins."""
        most = np.minimum(self.useful_lot, self.lot_ceiling)
        room = self.limit * (1 + LOAD_TOLERANCE / 4) - self.load(self.pinned)
        for r in range(self.resources):
            most = np.minimum(most, self.lot_within(r, room[r] - self.setup_time[:, r, None]))
        return np.where(most < self.min_lot, 0, most)

    def lot_within(self, resource: int, time: Floats) -> Ints:
        """The most, in whole multiples, that each item can make of `time` ([item, period]) on one resource."""
        step = self.multiple[:, None]
        each = self.unit_time[:, resource, None] * (step / MICRO)
        with np.errstate(over="ignore"):
            count = np.divide(time, each, out=np.where(time < 0, 0, np.inf), where=each > 0)
        fits = np.clip(count, 0, UNLIMITED // step).astype(np.int64) * step
        return np.where(self.uses[:, resource, None], fits, UNLIMITED)

    def load(self, lots: Ints) -> Floats:
        """[resource, period]. Summed without BLAS, whose order of adding differs from machine to machine."""
        load = np.zeros((self.resources, self.periods))
        for r in range(self.resources):
            users = self.uses[:, r]
            made = lots[users]
            times = self.unit_time[users, r, None] * (made / MICRO) + self.setup_time[users, r, None] * (made > 0)
            load[r] = times.sum(axis=0)
        return load

    def rules(self) -> list[str]:
        """The plant rules that this problem uses, by field name."""
        step = self.multiple[:, None]
        used = {
            "lot_multiple": self.multiple != MICRO,
            "min_lot": self.min_lot > step,
            "max_lot": self.max_lot < UNLIMITED // 2,
            "max_stock": self.max_stock < UNLIMITED,
            "pinned": self.is_pinned,
            "min_stock_cost": self.min_is_priced,
            "backlog_cost": self.may_backlog,
            "priority": self.priority != 1,
            "overtime": self.overtime > 0,
        }
        return [name for name, where in used.items() if where.any()]


def _millionths(quantities: Floats, blank: int = 0) -> Ints:
    return np.where(np.isnan(quantities), blank, np.rint(np.nan_to_num(quantities) * MICRO).astype(np.int64))
