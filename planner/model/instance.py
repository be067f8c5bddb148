"""A problem as numpy arrays: the form that every engine reads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from planner.model.arrays import UNLIMITED, by_period, rounded_up
from planner.model.draws import BINARY_ERROR
from planner.model.features import Feature
from planner.model.lines import Lines
from planner.model.numbers import MICRO, Bools, Floats, Ints
from planner.model.operations import Operations
from planner.model.plan import Lot, SetupAhead
from planner.model.problem import LOAD_TOLERANCE, Problem
from planner.model.recipes import Recipes
from planner.model.run_orders.ordering import in_some_order
from planner.model.solution import Solution
from planner.model.stock import StockPath, Stocks

_LARGEST_EXACT = 2**52
"""The most millionths in a lot that only its own rules limit, since the searches hold quantities in floats."""


@dataclass(frozen=True)
class Instance:
    """What is made, what is stocked and the time that there is, with what follows from them together.

    Quantities are whole millionths, and costs and times are per whole unit.
    """

    problem: Problem
    operations: Operations
    stocks: Stocks
    recipes: Recipes
    lines: Lines
    capacity: Floats  # [resource, period]
    overtime: Floats  # [resource, period]
    overtime_cost: Floats  # [resource, period]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Read a problem."""
        operations = Operations.of(problem)
        return cls(
            problem=problem,
            operations=operations,
            lines=Lines.of(problem, operations),
            stocks=Stocks.of(problem),
            recipes=Recipes.of(problem),
            capacity=by_period(problem.resources, "capacity", problem.periods),
            overtime=by_period(problem.resources, "overtime", problem.periods),
            overtime_cost=by_period(problem.resources, "overtime_cost", problem.periods),
        )

    def part(self, items: Ints) -> Self:
        """The instance of some items alone, given in rising order, with all the time of the whole.

        Components that are not among them are taken to be there.
        """
        problem = self.problem.model_copy(update={"items": [self.problem.items[i] for i in items]})
        operations, lines = self.operations.part(items), self.lines.part(self.operations.of_items(items))
        stocks, recipes = self.stocks.part(items), self.recipes.part(items)
        return replace(self, problem=problem, operations=operations, stocks=stocks, recipes=recipes, lines=lines)

    def with_setup_weights(self, weights: Floats) -> Self:
        """The instance with its setup costs multiplied by `weights`.

        They are [operation, period], or [item, period] for all of an item's routes alike.
        """
        operations = self.operations
        by_operation = weights
        if np.shape(weights) != operations.setup_cost.shape:
            by_operation = np.broadcast_to(weights, self.stocks.demand.shape)[operations.item]
        return replace(self, operations=replace(operations, setup_cost=operations.setup_cost * by_operation))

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
    def features(self) -> Feature:
        """The features that this problem uses."""
        operations, stocks = self.operations, self.stocks
        used = {
            Feature.LOT_MULTIPLE: operations.multiple != MICRO,
            Feature.MIN_LOT: operations.min_lot > operations.multiple[:, None],
            Feature.MAX_LOT: operations.max_lot < UNLIMITED // 2,
            Feature.MAX_STOCK: stocks.max_stock < UNLIMITED,
            Feature.PINNED: operations.is_pinned,
            Feature.MIN_STOCK_COST: stocks.min_is_priced,
            Feature.BACKLOG_COST: stocks.may_backlog,
            Feature.PRIORITY: stocks.priority != 1,
            Feature.OVERTIME: self.overtime > 0,
            Feature.ROUTES: operations.routes > 1,
            Feature.CARRY_OVER: self.lines.carry_over,
            Feature.CHANGEOVERS: self.lines.has_changeovers,
            Feature.SHELF_LIFE: stocks.perishes,
            Feature.COMPONENTS: self.recipes.is_parent,
            Feature.LEAD_TIME: self.recipes.lead_time > 0,
            Feature.RECEIPTS: stocks.receipts > 0,
        }
        return Feature(sum(feature.value for feature in Feature if used[feature].any()))

    def operation_of(self, lot: Lot | SetupAhead) -> int | None:
        """The operation of a plan's lot or setup ahead, or None where this problem has no such item and route."""
        return self._operation_by_ids.get((lot.item, lot.route))

    def item_id(self, operation: int) -> str:
        """The id of the item that an operation makes."""
        return self.problem.items[int(self.operations.item[operation])].id

    def route_id(self, operation: int) -> str | None:
        """The id of an operation's route, or None where its item has no routes."""
        i = int(self.operations.item[operation])
        routes = self.problem.items[i].routes
        return routes[operation - int(self.operations.first[i])].id if routes else None

    @cached_property
    def _operation_by_ids(self) -> dict[tuple[str, str | None], int]:
        return {(self.item_id(o), self.route_id(o)): o for o in range(len(self.operations))}

    def in_some_order(self, lots: Ints) -> Solution:
        """`lots` ([operation, period]) with a sensible run order on each ordered line. They need not fit."""
        return in_some_order(self.operations, self.lines, lots)

    @cached_property
    def limit(self) -> Floats:
        """[resource, period]: the most that a resource may be loaded."""
        return self.capacity + self.overtime

    def arrivals(self, lots: Ints) -> Ints:
        """[item, period]: what `lots` ([operation, period]) add to stock, after their lead times."""
        return self.recipes.arrivals(self.operations.per_item(lots))

    def drawn(self, lots: Ints) -> Ints:
        """[item, period]: what `lots` ([operation, period]) take from stock as their components."""
        return self.recipes.drawn(self.operations.per_item(lots))

    def follow(self, lots: Ints) -> StockPath:
        """Every item's stock, given `lots` ([operation, period])."""
        return self.stocks.follow(self.arrivals(lots), drawn=self.drawn(lots) if len(self.recipes) else None)

    @cached_property
    def item_multiple(self) -> Ints:
        """[item]: the largest quantity of which each of its lots is a multiple, on any route."""
        return self.operations.per_item(self.operations.multiple, np.gcd)

    @cached_property
    def is_draw_rounded(self) -> Bools:
        """[item]: whether a lot that is not pinned can draw a part of a millionth of it."""
        each = self.recipes.ratio * self.item_multiple[self.recipes.parent]
        is_rounded = np.abs(each - np.rint(each)) > BINARY_ERROR * each
        return np.asarray(np.bincount(self.recipes.component[is_rounded], minlength=self.items) > 0)

    @cached_property
    def net_demand(self) -> Ints:
        """[item, period]: demand so far, less opening stock, receipts and pinned lots so far.

        Stock is what else has arrived, less this, and less what has been drawn or has expired.
        """
        stocks = self.stocks
        coming = stocks.receipts + self.arrivals(self.operations.pinned)
        return np.asarray(np.cumsum(stocks.demand - coming, axis=1) - stocks.initial_stock[:, None])

    @cached_property
    def requirement(self) -> Ints:
        """[item, period]: net requirements, the least that lots other than pins must total so far for no shortage.

        It counts arrivals, and leaves out waste and what other lots draw, both of which can only add to it.
        """
        return self.requirement_within(np.full_like(self.net_demand, UNLIMITED), np.zeros_like(self.net_demand))

    def requirement_within(self, made: Ints, lost: Ints, *, with_minimum: bool = True) -> Ints:
        """As `requirement`, for no worse a shortage than that of lots which total `made` and leave demand `lost`."""
        firm = self.stocks.firm_minimum * with_minimum
        may_owe = self.stocks.may_backlog[:, None] & ((firm == 0) | (made <= self.net_demand))
        may_owe[:, -1] = False
        need = np.where(may_owe, 0, np.maximum(0, self.net_demand - np.cumsum(lost, axis=1) + firm))
        return np.maximum.accumulate(np.minimum(made, rounded_up(need, self.item_multiple)), axis=1)

    @cached_property
    def useful_lot(self) -> Ints:
        """[operation, period]: the largest lot that its own rules allow and that could serve any purpose.

        It is 0 where the lot is pinned, and small enough to keep the sum of an item's lots within 64 bits. On a line
        with changeovers even a lot that nobody needs may serve, as a detour between two families. In a recipe an
        item's own demand is no limit: a component serves its parents, and a parent may use up what would be left over.
        """
        operations, stocks, recipes = self.operations, self.stocks, self.recipes
        from_nothing = stocks.demand.cumsum(axis=1) + np.maximum(0, -stocks.initial_stock)[:, None]
        wanted = np.where(stocks.perishes[:, None], from_nothing, self.net_demand) + stocks.min_stock
        peak = wanted.max(axis=1, initial=0, keepdims=True)
        if len(recipes) or recipes.lead_time.any():
            arrives = np.arange(self.periods) + recipes.lead_time[:, None] < self.periods
            peak = np.where(recipes.is_component[:, None], _LARGEST_EXACT, peak) * arrives
            peak = np.where(recipes.is_parent[:, None], _LARGEST_EXACT, peak)
        ever_needed = rounded_up(peak[operations.item], operations.multiple)
        most = np.minimum(operations.max_lot, np.maximum(ever_needed, operations.min_lot))
        may_be_detour = np.isin(operations.line, np.flatnonzero(self.lines.has_changeovers))
        is_useless = (ever_needed == 0) & ~may_be_detour[:, None]
        most = np.where(operations.is_pinned | is_useless | (most < operations.min_lot), 0, most)
        ceiling = UNLIMITED // self.periods // operations.routes[operations.item]
        return np.minimum(most, (ceiling // operations.multiple * operations.multiple)[:, None])

    @cached_property
    def largest_lot(self) -> Ints:
        """As `useful_lot`, and it fits beside the pins, given the best setup to carry over and no changeover."""
        operations, most = self.operations, self.useful_lot.copy()
        room = self.limit * (1 + LOAD_TOLERANCE / 4) - operations.load(operations.pinned)
        for r in range(self.resources):
            users = np.flatnonzero(operations.uses[:, r])
            setup = operations.setup_time[users, r, None]
            if self.lines.carry_over[r].any():
                spared = setup * self.lines.may_carry[users]
                setup = setup - np.maximum(spared, (spared * (operations.pinned[users] > 0)).max(axis=0, initial=0))
            most[users] = np.minimum(most[users], operations.lot_within(r, room[r] - setup, users))
        return np.where(most < operations.min_lot, 0, most)
