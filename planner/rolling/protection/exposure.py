"""What a problem says of each item's risk: for how long it cannot be helped, and how much stock is of any use."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from planner.model.arrays import UNLIMITED
from planner.model.instance import Instance
from planner.model.numbers import MAX_QUANTITY, MICRO, Floats
from planner.rolling.solving.calm import economic_cycle

MOST_AT_RISK = 60
"""Periods. The record is too short to show errors over a longer time."""
_FREE_STOCK = 0.1
"""Stock with no holding cost is taken to cost this share of the cheapest that has one, or it would have no limit."""


@dataclass(frozen=True)
class Exposure:
    """Arrays are [item] unless noted, in units and in periods."""

    forecast: Floats  # [item, period]
    at_risk: Floats  # From its count through the first period that a new lot can serve.
    closed: Floats  # [item, period]: for how many periods in a row, through this one, no new lot can arrive.
    use: Floats  # In a mean period, with what its parents draw.
    lot: Floats  # Its economic lot.
    least_lot: Floats
    largest_lot: Floats
    holding_cost: Floats
    floor: Floats  # Its mean min_stock, where that is firm.
    least: Floats  # Of an item that may backlog, one unit: with none, a plan could choose to be late.
    in_date: Floats  # [item, period]: the most closing stock that would be used before it expires.
    room: Floats  # [item, period]: the most that leaves room for a lot under max_stock.

    @classmethod
    def of(cls, instance: Instance, count_age: Floats) -> Self:
        """`count_age` is the periods between each item's count and the start of the plan."""
        stocks, operations = instance.stocks, instance.operations
        forecast, holding = stocks.demand / MICRO, stocks.holding_cost.mean(axis=1)
        used = _with_draws(instance, forecast)
        usual = used.mean(axis=1)
        least = operations.per_item(operations.min_lot, np.minimum) / MICRO
        largest = operations.per_item(_most_in_a_period(instance))
        lot = np.clip(economic_cycle(instance), 1, instance.periods) * usual
        cheapest = holding[holding > 0].min() if holding.any() else 1.0
        return cls(
            forecast=forecast,
            at_risk=np.minimum(MOST_AT_RISK, count_age + 1 + _response_time(instance, usual)),
            closed=_closed(instance, largest),
            use=usual,
            lot=lot,
            least_lot=least.mean(axis=1),
            largest_lot=largest.max(axis=1),
            holding_cost=np.maximum(holding, _FREE_STOCK * cheapest),
            floor=stocks.firm_minimum.mean(axis=1) / MICRO,
            least=np.minimum(1, instance.item_multiple / MICRO) * (stocks.may_backlog & forecast.any(axis=1)),
            in_date=_in_date(instance, used),
            room=np.where(
                stocks.max_stock < UNLIMITED,
                np.maximum(
                    0, stocks.max_stock / MICRO - np.maximum(instance.item_multiple[:, None] / MICRO, least - used)
                ),
                MAX_QUANTITY,
            ),
        )

    def cycle_stock(self, stretch: Floats) -> Floats:
        """[item]: what a lot of `stretch` times the economic size leaves at the end of its first period."""
        return np.maximum(0, np.minimum(np.maximum(stretch * self.lot, self.least_lot), self.largest_lot) - self.use)

    @property
    def most(self) -> Floats:
        """[item]: the most protection that a mean period can have."""
        return np.asarray(np.minimum(self.in_date, self.room).mean(axis=1))


def _with_draws(instance: Instance, forecast: Floats) -> Floats:
    """[item, period]: the forecast, and for a component also what its parents draw in a mean period."""
    recipes, used = instance.recipes, forecast.copy()
    for link in np.argsort(recipes.low_level_code[recipes.parent], kind="stable") if len(recipes) else ():
        used[recipes.component[link]] += recipes.ratio[link] * used[recipes.parent[link]].mean()
    return used


def _response_time(instance: Instance, usual: Floats) -> Floats:
    """An item's lead time, and the longest wait for a component whose min_stock is less than a period's use."""
    recipes = instance.recipes
    time = np.array([item.lead_time for item in instance.problem.items], dtype=np.float64)
    own, is_stocked = time.copy(), instance.stocks.firm_minimum.mean(axis=1) / MICRO >= np.maximum(usual, 1 / MICRO)
    for link in np.argsort(-recipes.low_level_code[recipes.parent], kind="stable") if len(recipes) else ():
        parent, component = recipes.parent[link], recipes.component[link]
        if not is_stocked[component]:
            time[parent] = max(time[parent], own[parent] + time[component])
    return time


def _most_in_a_period(instance: Instance) -> Floats:
    """[operation, period]: the largest lot that its rules and its lines allow, or 0 where it is pinned."""
    operations = instance.operations
    most = np.where(operations.is_pinned, 0, operations.max_lot)
    for r in range(instance.resources):
        users = np.flatnonzero(operations.uses[:, r])
        time = np.broadcast_to(instance.limit[r], (len(users), instance.periods))
        most[users] = np.minimum(most[users], operations.lot_within(r, time, users) * (time > 0))
    return most / MICRO


def _closed(instance: Instance, largest: Floats) -> Floats:
    period = np.arange(instance.periods)
    closed = period - np.maximum.accumulate(np.where(largest > 0, period, -1), axis=1)
    made_in = period - instance.recipes.lead_time[:, None]
    return np.asarray(np.take_along_axis(closed, made_in.clip(min=0), axis=1) * (made_in >= 0), dtype=np.float64)


def _in_date(instance: Instance, used: Floats) -> Floats:
    """What is used in the periods that are left to the newest lot. Beyond the horizon, use goes on at its mean."""
    life = np.array([item.shelf_life or 0 for item in instance.problem.items])[:, None]
    last, so_far = np.arange(instance.periods) + np.maximum(0, life - 1), used.cumsum(axis=1)
    within = np.take_along_axis(so_far, np.minimum(last, instance.periods - 1), axis=1) - so_far
    beyond = np.maximum(0, last + 1 - instance.periods) * used.mean(axis=1, keepdims=True)
    return np.where(life > 0, np.minimum(within + beyond, MAX_QUANTITY), MAX_QUANTITY)
