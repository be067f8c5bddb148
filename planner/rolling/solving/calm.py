"""Calm plans: weights on setup costs, which keep a draft close to the last one and blind to the horizon's end.

Only the search sees the weights. A plan's cost stays the true cost, and no shortage is ever traded for calm.
An item with no setup cost has nothing to weigh: moving its lots is free, so they follow demand.
Each route is weighed by itself, so moving a lot to another line is a change like any other.
"""

from collections.abc import Mapping

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MICRO, Bools, Floats
from planner.model.plan import Lot, Plan, SetupAhead
from planner.model.problem import Problem

REACH = 7
"""The nearest periods, in which a change has a price. Further out, the search is free to improve."""
DROP_SHARE = 0.2
"""Dropping a setup is priced lower than adding one: it upsets a plant less, and keeping it wastes a real setup."""
LEAST_WEIGHT = 0.5
"""A setup that looked much cheaper than it is would be kept for a token lot."""


def setup_weights(
    problem: Problem,
    previous: Plan | None,
    elapsed: int,
    *,
    calm: float,
    goes_on: bool,
    of_items: Mapping[str, float] | None = None,
) -> Floats | None:
    """Multipliers on setup costs, [operation, period], or None where the true costs are the ones to plan by.

    `previous` is the last draft, which began `elapsed` periods earlier. `calm` is the price of adding a setup to a
    near period, as a share of the plant's mean setup cost. `goes_on` says that demand does not end with the horizon.
    `of_items` are weights that some items' setups have to begin with.
    """
    if not goes_on and not of_items and (previous is None or calm == 0):
        return None
    instance = Instance.of(problem)
    cost = instance.operations.setup_cost
    has_cost = cost > 0
    if not has_cost.any():
        return None
    weights = np.ones_like(cost)
    if previous is not None:
        drafted, had_setup = _drafted_setups(instance, previous, elapsed)
        # One price for all items: a change upsets the plant as much whatever is made, and cheap items then hold still.
        price = calm * cost[has_cost].mean() * (np.arange(problem.periods) < REACH)
        change = np.divide(price, cost, out=np.zeros_like(cost), where=has_cost & drafted)
        weights = np.where(had_setup, np.maximum(LEAST_WEIGHT, 1 - DROP_SHARE * change), 1 + change)
    own = np.array([(of_items or {}).get(item.id, 1.0) for item in problem.items])
    weights += own[instance.operations.item, None] - 1
    if goes_on:
        weights *= _share_within_horizon(instance, np.sqrt(own))
    return None if (weights == 1).all() else weights


def _drafted_setups(instance: Instance, previous: Plan, elapsed: int) -> tuple[Bools, Bools]:
    """Which cells of this problem the previous draft covered, and in which it had a lot or a setup ahead."""
    covered = np.array([len(previous.stock.get(item.id, ())) - elapsed for item in instance.problem.items])
    drafted = np.arange(instance.periods) < covered[instance.operations.item, None]
    had_setup = np.zeros_like(drafted)
    planned: list[Lot | SetupAhead] = [*previous.lots, *previous.setups_ahead]
    for each in planned:
        o, t = instance.operation_of(each), each.period - 1 - elapsed
        if o is not None and 0 <= t < instance.periods:
            had_setup[o, t] = True
    return drafted, had_setup


def _share_within_horizon(instance: Instance, stretch: Floats) -> Floats:
    """The part of a setup's cost that belongs to the horizon, when its lot would really serve later periods too.

    At full cost, a short last lot looks wasteful, and the search stretches every lot before it to end on the last
    period. With k periods left and an economic cycle of n, charging x(2 − x) of the setup, for x = k / n, makes a
    last lot of any length cost the same per period as a full one. The periods are counted from its arrival.
    """
    cycle = economic_cycle(instance) * stretch
    cycle = np.where(np.isfinite(cycle), np.clip(cycle, 1, instance.periods), 1)
    left = np.arange(instance.periods, 0, -1) - instance.recipes.lead_time[:, None]
    x = np.where(left > 0, np.minimum(1, left / cycle[:, None]), 1)[instance.operations.item]
    share: Floats = x * (2 - x)
    return share


def economic_cycle(instance: Instance) -> Floats:
    """Each item's best time between lots, sqrt(2 setup / (holding × demand)). Infinite where stock is free to hold.

    An item with routes goes by the one with the cheapest setup. A component's demand includes what its parents
    draw, and no cycle is longer than the shelf life.
    """
    recipes, life = instance.recipes, instance.stocks.shelf_life
    demand = instance.stocks.demand.mean(axis=1)
    for link in np.argsort(recipes.low_level_code[recipes.parent], kind="stable") if len(recipes) else ():
        demand[recipes.component[link]] += recipes.ratio[link] * demand[recipes.parent[link]]
    carrying = instance.stocks.holding_cost.mean(axis=1) * demand / MICRO
    setup = np.minimum.reduceat(instance.operations.setup_cost.mean(axis=1), instance.operations.first)
    squared: Floats = np.divide(2 * setup, carrying, out=np.where(setup > 0, np.inf, 0), where=carrying > 0)
    cycle: Floats = np.minimum(np.sqrt(squared), np.where(life > instance.periods, np.inf, life))
    return cycle
