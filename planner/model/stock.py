"""What is stocked: each item's stock as arrays, and the recurrence by which it follows from arrivals and demand.

Plans, the rule of thumb, the service's opening stock and the simulated plant all follow stock through here, so that
they cannot disagree. The search has a compiled twin, which a test holds to this one.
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
    """Some items' stock through the horizon. Both arrays are [item, period], in millionths."""

    closing: Ints  # below 0 where demand is owed
    unmet: Ints  # the demand lost in each period, and in the last one also all that is still owed


def follow_stock(opening: Ints, arrivals: Ints, demand: Ints, may_backlog: Bools) -> StockPath:
    """`close_period` through the whole horizon. `opening` and `may_backlog` are [item], the others [item, period].

    It needs no loop, which would be slow. Take the periods from the first through t as one long period: the demand
    lost by t is the most that any such long period, ending in t or earlier, would lose.
    """
    closing, lost = close_period(opening[:, None], arrivals.cumsum(axis=1), demand.cumsum(axis=1), may_backlog[:, None])
    lost_so_far = np.maximum.accumulate(lost, axis=1)
    closing += lost_so_far - lost
    unmet = lost_so_far.copy()
    unmet[:, 1:] -= lost_so_far[:, :-1]
    unmet[:, -1] += np.maximum(0, -closing[:, -1])
    return StockPath(closing, unmet)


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

    @classmethod
    def of(cls, problem: Problem) -> Self:
        items, periods = problem.items, problem.periods
        min_stock_cost = by_period(items, "min_stock_cost", periods)
        backlog_cost = by_period(items, "backlog_cost", periods)
        return cls(
            demand=millionths(by_period(items, "demand", periods)),
            initial_stock=millionths(by_row(items, "initial_stock")),
            min_stock=millionths(by_period(items, "min_stock", periods)),
            max_stock=millionths(by_period(items, "max_stock", periods), UNLIMITED),
            holding_cost=by_period(items, "holding_cost", periods),
            min_is_priced=~np.isnan(min_stock_cost),
            min_stock_cost=np.nan_to_num(min_stock_cost),
            may_backlog=~np.isnan(backlog_cost[:, 0]),
            backlog_cost=np.nan_to_num(backlog_cost),
            priority=by_row(items, "priority"),
        )

    @cached_property
    def firm_minimum(self) -> Ints:
        """The minimum stock where it has no price, so that falling under it is a shortage. Elsewhere it is 0."""
        return np.where(self.min_is_priced, 0, self.min_stock)

    def part(self, items: Ints) -> Self:
        """The stocks of some items."""
        return type(self)(**{field.name: getattr(self, field.name)[items] for field in fields(self)})

    def follow(self, arrivals: Ints, items: Ints | slice = slice(None)) -> StockPath:
        """The stock of all items, or of some `items`, when `arrivals` come in."""
        return follow_stock(self.initial_stock[items], arrivals, self.demand[items], self.may_backlog[items])
