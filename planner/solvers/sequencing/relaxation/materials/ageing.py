"""Shelf life in terms of an item's level, which here is what has arrived from its lots and will not be wasted.

The first to expire goes out first. So as soon as a lot arrives it is known how much of it is *doomed*: all that takes
the level above the *cap*, which is the demand up to the lot's last period of use.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from planner.model.arrays import UNLIMITED
from planner.model.instance import Instance
from planner.model.numbers import Bools, Floats, Ints


@dataclass(frozen=True)
class Ageing:
    """What each item's level must and can be. Arrays are [item, period of arrival], in millionths."""

    forced_waste: Ints  # of opening stock, receipts and pins, whatever else is made
    net_demand: Ints  # closing stock is the level less this, and whatever is doomed but still in date
    cap: Ints  # UNLIMITED where an arrival outlasts the horizon
    need: Ints  # the lowest level with no shortage, unless something doomed makes up a firm minimum
    is_ageless: Bools  # [item]: whether it is taken never to expire

    @classmethod
    def of(cls, instance: Instance, drawn: Ints | int, is_ageless: Bools) -> Self:
        """What is `drawn` counts as demand."""
        stocks, periods = instance.stocks, instance.periods
        pinned = instance.arrivals(instance.operations.pinned)
        waste = replace(stocks, demand=stocks.demand + drawn).follow(pinned).waste * ~is_ageless[:, None]
        net_demand = instance.net_demand + np.cumsum(waste + drawn, axis=1)
        coming = np.cumsum(pinned + stocks.receipts, axis=1)
        last_use = np.arange(periods) + stocks.shelf_life[:, None] - 1
        cap = np.take_along_axis(net_demand + coming, last_use.clip(max=periods - 1), axis=1) - coming
        cap = np.where((last_use < periods) & ~is_ageless[:, None], cap.clip(min=0), UNLIMITED)
        need = np.where(may_owe(instance), 0, net_demand + stocks.firm_minimum).clip(min=0)
        return cls(waste, net_demand, cap, need, is_ageless)


def may_owe(instance: Instance) -> Bools:
    """[item, period]: whether it can close below 0 without a shortage."""
    stocks = instance.stocks
    is_before_last = np.arange(instance.periods) < instance.periods - 1
    return np.asarray(stocks.may_backlog[:, None] & (stocks.firm_minimum == 0) & is_before_last)


def outlasts_arrivals(instance: Instance) -> Bools:
    """[item]: whether some opening stock expires after something that arrives, so that caps do not tell the waste."""
    stocks, periods = instance.stocks, instance.periods
    may_arrive = (stocks.receipts > 0) | (np.arange(periods) >= instance.recipes.lead_time[:, None])
    first_expiry = np.where(may_arrive.any(axis=1), may_arrive.argmax(axis=1), periods) + stocks.shelf_life - 1
    in_date = stocks.opening_in_date[np.arange(instance.items), first_expiry.clip(max=periods - 1)]
    return np.asarray((first_expiry < periods) & (in_date > 0))


def doomed_costs(instance: Instance, i: int) -> tuple[Floats, Floats, Bools]:
    """[period]: the cost of a doomed unit that arrives, the price of the minimum, and where such units can make it up.

    A doomed unit is held and then wasted, and meanwhile it counts towards the minimum. It is credited with the
    minimum's price in each period in which it might. That price is cut so that no unit earns more than it costs, and a
    firm minimum has the highest such price.
    """
    stocks, periods, life = instance.stocks, instance.periods, int(instance.stocks.shelf_life[i])
    arrival, last_use = np.arange(periods - life + 1), np.arange(life - 1, periods)
    demand, held = stocks.demand[i].cumsum(), np.concatenate([[0], stocks.holding_cost[i].cumsum()])
    cost = stocks.waste_cost[i, last_use] + held[last_use] - held[arrival]
    first_help = np.searchsorted(demand, demand[last_use] - stocks.min_stock[i].max(), side="right")
    helps = last_use - first_help.clip(arrival, last_use)
    may_help = np.append(stocks.demand[i, 1:] < stocks.min_stock[i, :-1], False) & (life > 1)
    highest = (cost[helps > 0] / helps[helps > 0]).min() if helps.any() else 0.0
    price = np.where(stocks.min_is_priced[i], np.minimum(stocks.min_stock_cost[i], highest), highest)
    credited = (cost - helps * price[may_help].max(initial=0)).clip(min=0)
    return np.pad(credited, (0, life - 1)), np.where(may_help, price, stocks.min_stock_cost[i]), may_help
