"""What is made: the operations of a problem, as arrays."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from planner.model.arrays import UNLIMITED, by_period, by_row, millionths, rounded_up
from planner.model.definition.items import ways_of
from planner.model.numbers import MICRO, Bools, Floats, Ints
from planner.model.problem import Problem

Array = TypeVar("Array", bound=NDArray[Any])


@dataclass(frozen=True)
class Operations:
    """An operation is one route of one item: the resources, costs and lot rules of making it that way.

    Arrays are [operation, period] unless noted. Every item has at least one operation, and they stand in the order of
    their items. `table[operations.item]` takes an array of items to the operations, and `per_item` takes one back.
    """

    item: Ints  # [operation]: the item that it makes
    setup_cost: Floats
    unit_cost: Floats
    unit_time: Floats  # [operation, resource]
    setup_time: Floats  # [operation, resource]
    line: Ints  # [operation]: the resource that is its ordered line, or -1
    multiple: Ints  # [operation]
    min_lot: Ints  # the least lot above 0, rounded up to a multiple
    max_lot: Ints  # rounded down to a multiple
    is_pinned: Bools
    pinned: Ints  # 0 where there is no pin

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Read the routes of each of the problem's items."""
        routes_by_item = [ways_of(item) for item in problem.items]
        routes, periods = [route for own in routes_by_item for route in own], problem.periods
        times = np.zeros((2, len(routes), len(problem.resources)))
        place = {resource.id: r for r, resource in enumerate(problem.resources)}
        ordered = {resource.id for resource in problem.resources if resource.is_ordered}
        line = np.full(len(routes), -1, dtype=np.int64)
        for o, route in enumerate(routes):
            for name, use in route.uses.items():
                times[:, o, place[name]] = use.unit_time, use.setup_time
                if name in ordered:
                    line[o] = place[name]
        multiple, pinned = millionths(by_row(routes, "lot_multiple")), by_period(routes, "pinned", periods)
        step = multiple[:, None]
        return cls(
            item=np.array([i for i, own in enumerate(routes_by_item) for _ in own], dtype=np.int64),
            setup_cost=by_period(routes, "setup_cost", periods),
            unit_cost=by_period(routes, "unit_cost", periods),
            unit_time=times[0],
            setup_time=times[1],
            line=line,
            multiple=multiple,
            min_lot=np.maximum(step, rounded_up(millionths(by_period(routes, "min_lot", periods)), multiple)),
            max_lot=millionths(by_period(routes, "max_lot", periods), UNLIMITED) // step * step,
            is_pinned=~np.isnan(pinned),
            pinned=millionths(pinned),
        )

    def __len__(self) -> int:
        return len(self.item)

    @cached_property
    def routes(self) -> Ints:
        """[item]: how many operations make it."""
        return np.bincount(self.item)

    @cached_property
    def first(self) -> Ints:
        """[item]: its first operation."""
        return np.cumsum(self.routes) - self.routes

    def of_item(self, item: int) -> range:
        """The operations that make one item."""
        return range(self.first[item], self.first[item] + self.routes[item])

    def of_items(self, items: Ints) -> Ints:
        """The operations that make any of some items, in order."""
        return np.flatnonzero(np.isin(self.item, items))

    def per_item(self, table: Array, combine: np.ufunc = np.add) -> Array:
        """An array of operations as one of items: by default, the sum over each item's operations.

        Where every item has one operation this is `table` itself, so do not write to it.
        """
        if len(self.routes) == len(self):
            return table
        return cast(Array, combine.reduceat(table, self.first, axis=0))

    def part(self, items: Ints) -> Self:
        """The operations of some items, given in rising order. The items are numbered afresh."""
        rows = self.of_items(items)
        part = type(self)(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})
        return replace(part, item=np.searchsorted(items, part.item))

    @cached_property
    def uses(self) -> Bools:
        """[operation, resource]: where it takes any time, and its ordered line, where a changeover may."""
        is_its_line = self.line[:, None] == np.arange(self.unit_time.shape[1])
        return np.asarray((self.unit_time > 0) | (self.setup_time > 0) | is_its_line)

    @cached_property
    def each_use(self) -> tuple[Ints, Ints]:
        """The operation and the resource of each of `uses`, by operation. A large plant has few for its size."""
        return np.divmod(np.flatnonzero(self.uses), max(1, self.uses.shape[1]))

    @cached_property
    def _users(self) -> list[Ints]:
        """[resource]: the operations that use it, in order."""
        user, resource = self.each_use
        ends = np.cumsum(np.bincount(resource, minlength=self.uses.shape[1]))
        return np.split(user[np.argsort(resource, kind="stable")], ends)[:-1]

    def load(self, lots: Ints, setups: Bools | None = None) -> Floats:
        """[resource, period]: the time that some lots take, each with its setup, and no changeovers.

        On an ordered line the setups are `setups` ([operation, period]) instead, if those are given.
        It is summed without BLAS, whose order of adding differs from machine to machine.
        """
        load = np.zeros((self.uses.shape[1], lots.shape[1]))
        for r, users in enumerate(self._users):
            made = lots[users]
            set_up = made > 0 if setups is None else np.where(self.line[users, None] == r, setups[users], made > 0)
            times = self.unit_time[users, r, None] * (made / MICRO) + self.setup_time[users, r, None] * set_up
            load[r] = times.sum(axis=0)
        return load

    def lot_within(self, resource: int, time: Floats, rows: Ints | slice = slice(None)) -> Ints:
        """The most, in whole multiples, that each operation, or each of `rows`, can make in `time` on one resource."""
        step = self.multiple[rows, None]
        each = self.unit_time[rows, resource, None] * (step / MICRO)
        with np.errstate(over="ignore"):
            count = np.divide(time, each, out=np.where(time < 0, 0, np.inf), where=each > 0)
        fits = np.clip(count, 0, UNLIMITED // step).astype(np.int64) * step
        return np.where(self.uses[rows, resource, None], fits, UNLIMITED)
