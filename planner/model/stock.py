"""What is stocked: each item's stock as arrays, and the recurrence by which it follows from arrivals and demand.

Every plan follows its stock through here. The rule of thumb has a twin in lists, and the search a compiled one, which
tests hold to this one.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self, overload

import numpy as np

from planner.model.arrays import UNLIMITED, by_period, by_row, millionths
from planner.model.numbers import Bools, Floats, Ints
from planner.model.problem import Problem


@overload
def close_period(opening: int, arrivals: int, demand: int, may_backlog: bool) -> tuple[int, int]: ...
@overload
def close_period(opening: float, arrivals: float, demand: float, may_backlog: bool) -> tuple[float, float]: ...
@overload
def close_period(opening: Ints, arrivals: Ints, demand: Ints, may_backlog: Bools) -> tuple[Ints, Ints]: ...
def close_period(
    opening: float | Ints, arrivals: float | Ints, demand: float | Ints, may_backlog: bool | Bools
) -> tuple[Any, Any]:
    """The closing stock of one period and the demand lost in it, for one item or for arrays of items.

    Stock below 0 is owed. An item that may backlog goes on owing what it cannot serve, and any other loses it.
    """
    balance = opening + arrivals - demand
    lost = -balance * ((balance < 0) * (1 - may_backlog))
    return balance + lost, lost


class StockPath(NamedTuple):
    """Some items' stock through the horizon. All arrays are [item, period], in millionths."""

    closing: Ints  # after waste, and below 0 where demand is owed
    unmet: Ints  # the demand lost in each period, and in the last one also all that is still owed
    waste: Ints
    lacking: Ints  # what lots draw beyond what there is, which no plan may do


def follow_stock(opening: Ints, arrivals: Ints, demand: Ints, may_backlog: Bools) -> StockPath:
    """`close_period` through the whole horizon. `opening` and `may_backlog` are [item], the others [item, period].

    It is for stock that neither expires nor is drawn, and needs no loop, which would be slow. Take the periods from
    the first through t as one long period: the demand lost by t is the most that any such long period, ending in t or
    earlier, would lose.
    """
    closing, lost = close_period(opening[:, None], arrivals.cumsum(axis=1), demand.cumsum(axis=1), may_backlog[:, None])
    lost_so_far = np.maximum.accumulate(lost, axis=1)
    closing += lost_so_far - lost
    unmet = lost_so_far.copy()
    unmet[:, 1:] -= lost_so_far[:, :-1]
    unmet[:, -1] += np.maximum(0, -closing[:, -1])
    return StockPath(closing, unmet, np.zeros(closing.shape, np.int64), np.zeros(closing.shape, np.int64))


@dataclass(frozen=True)
class Stocks:
    """A stock is one item's demand, limits and costs, however it is made. Arrays are [item, period] unless noted."""

    demand: Ints
    initial_stock: Ints  # [item]
    min_stock: Ints
    max_stock: Ints
    holding_cost: Floats
    min_is_priced: Bools
    min_stock_cost: Floats  # 0 where the minimum is firm
    may_backlog: Bools  # [item]
    backlog_cost: Floats
    priority: Floats  # [item]
    receipts: Ints
    shelf_life: Ints  # [item]: one more than the number of periods, where no arrival expires within them
    opening_in_date: Ints  # the part of the opening stock whose last use is after the period
    waste_cost: Floats

    @classmethod
    def of(cls, problem: Problem) -> Self:
        items, periods = problem.items, problem.periods
        min_stock_cost = by_period(items, "min_stock_cost", periods)
        backlog_cost = by_period(items, "backlog_cost", periods)
        opening = millionths(by_row(items, "initial_stock"))
        shelf_life = np.fmin(by_row(items, "shelf_life"), periods + 1).astype(np.int64)
        expired = millionths(by_period(items, "expiring", periods)).cumsum(axis=1)
        undated = np.maximum(0, opening) - expired[:, -1]
        expired += undated[:, None] * (np.arange(periods) + 1 >= shelf_life[:, None])
        return cls(
            demand=millionths(by_period(items, "demand", periods)),
            initial_stock=opening,
            min_stock=millionths(by_period(items, "min_stock", periods)),
            max_stock=millionths(by_period(items, "max_stock", periods), UNLIMITED),
            holding_cost=by_period(items, "holding_cost", periods),
            min_is_priced=~np.isnan(min_stock_cost),
            min_stock_cost=np.nan_to_num(min_stock_cost),
            may_backlog=~np.isnan(backlog_cost[:, 0]),
            backlog_cost=np.nan_to_num(backlog_cost),
            priority=by_row(items, "priority"),
            receipts=millionths(by_period(items, "receipts", periods)),
            shelf_life=shelf_life,
            opening_in_date=np.maximum(0, opening)[:, None] - expired,
            waste_cost=by_period(items, "waste_cost", periods),
        )

    @cached_property
    def firm_minimum(self) -> Ints:
        """The minimum stock where it has no price, so that falling under it is a shortage. Elsewhere it is 0."""
        return np.where(self.min_is_priced, 0, self.min_stock)

    @cached_property
    def perishes(self) -> Bools:
        """[item]: whether any of it can expire within the horizon."""
        periods = self.demand.shape[1]
        return np.asarray((self.shelf_life <= periods) | (self.opening_in_date[:, -1] < self.initial_stock))

    def part(self, items: Ints) -> Self:
        """The stocks of some items."""
        return type(self)(**{field.name: getattr(self, field.name)[items] for field in fields(self)})

    def follow(self, arrivals: Ints, items: Ints | slice = slice(None), drawn: Ints | None = None) -> StockPath:
        """The stock of all items, or of some `items`, when `arrivals` and receipts come and lots take `drawn`."""
        arrivals = arrivals + self.receipts[items]
        path = follow_stock(self.initial_stock[items], arrivals, self.demand[items], self.may_backlog[items])
        rows = np.flatnonzero(self.perishes[items] | (False if drawn is None else drawn.any(axis=1)))
        if len(rows):
            stocks = self.part(np.arange(len(self.demand))[items][rows])
            own = stocks._period_by_period(arrivals[rows], 0 * arrivals[rows] if drawn is None else drawn[rows])
            for table, part in zip(path, own, strict=True):
                table[rows] = part
        return path

    def fresh(self, arrivals: Ints) -> Ints:
        """[item, period]: how much of the `arrivals` so far has its last use in a later period."""
        arrived = np.pad(arrivals.cumsum(axis=1), ((0, 0), (1, 0)))
        oldest = (np.arange(arrivals.shape[1]) + 2 - self.shelf_life[:, None]).clip(min=0)
        return np.asarray(arrived[:, 1:] - np.take_along_axis(arrived, oldest, axis=1))

    def _period_by_period(self, arrivals: Ints, drawn: Ints) -> StockPath:
        """Lots draw first, then demand is served, and then what has had its last period is waste.

        The first to expire goes out first, so no list of batches is needed: closing stock is at most what is still in
        date. That is the arrivals of the last `shelf_life - 1` periods, and the opening stock with a later date. The
        latter may have been used before newer stock came, so no more is left of it than the least closing stock of
        the periods whose arrivals have all expired.
        """
        (count, periods), rows = arrivals.shape, np.arange(len(arrivals))
        path = StockPath(*np.zeros((4, count, periods), np.int64))
        fresh = self.fresh(arrivals)
        stock, least = self.initial_stock, np.full((count, periods + 1), UNLIMITED)
        for t in range(periods):
            path.lacking[:, t] = lacking = np.maximum(0, drawn[:, t] - np.maximum(0, stock) - arrivals[:, t])
            left = arrivals[:, t] - drawn[:, t] + lacking
            stock, path.unmet[:, t] = close_period(stock, left, self.demand[:, t], self.may_backlog)
            lasting = np.minimum(self.opening_in_date[:, t], least[rows, np.maximum(0, t + 1 - self.shelf_life)])
            path.waste[:, t] = np.maximum(0, stock - fresh[:, t] - lasting)
            path.closing[:, t] = stock = stock - path.waste[:, t]
            least[:, t + 1] = np.minimum(least[:, t], np.maximum(0, stock))
        path.unmet[:, -1] += np.maximum(0, -stock)
        return path
