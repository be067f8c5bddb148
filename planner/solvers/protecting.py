"""Protection in a solve: stock that is kept as a firm minimum is, but that gives way to every real rule.

Unmet demand ranks before any minimum, so that needs no care. A backlog, an item's own `min_stock` and its `max_stock`
do not, so protection is first cut to the time that they leave, and is dropped where a plan still puts it before them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from planner.model.arrays import millionths
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Bools, Floats, Ints
from planner.model.outcome import Outcome, Rank
from planner.model.reporting import shortage
from planner.model.stock import Stocks

Protection = Mapping[str, Sequence[float]]
"""By item, the closing stock to keep in each period."""

_USABLE = 0.9
"""The share of a line's spare time that protection may take. The sums count too few setups."""


def protected(instance: Instance, protection: Protection) -> Instance:
    """The instance with a firm minimum of as much of the protection as there is time to make.

    A period has one minimum, so where a priced `min_stock` is the larger, all of that is kept as protection.
    """
    stocks, none = instance.stocks, [0.0] * instance.periods
    wanted = millionths(np.array([protection.get(item.id, none) for item in instance.problem.items], dtype=np.float64))
    wanted = np.where(stocks.min_is_priced & (wanted > 0), np.maximum(wanted, stocks.min_stock), wanted)
    whole = keeping(instance, wanted)
    if whole is instance:
        return instance
    if instance.features in shortage.VALID_FOR:
        wanted = np.minimum(wanted, shortage.unavoidable(whole).stock)
    return keeping(instance, _in_spare_time(instance, wanted))


def keeping(instance: Instance, protection: Ints) -> Instance:
    """The instance with a firm minimum of `protection` ([item, period]) wherever that asks more than its own."""
    stocks = instance.stocks
    if not (is_above := _asks_more(stocks, protection)).any():
        return instance
    raised = replace(
        stocks,
        min_stock=np.where(is_above, protection, stocks.min_stock),
        min_is_priced=stocks.min_is_priced & ~is_above,
        min_stock_cost=np.where(is_above, 0.0, stocks.min_stock_cost),
    )
    return replace(instance, stocks=raised)


def as_kept(instance: Instance, guarded: Instance, outcome: Outcome) -> Instance:
    """The instance with as much of the protection in `guarded` as an outcome keeps."""
    return keeping(instance, np.minimum(guarded.stocks.firm_minimum, outcome.stock))


def making_way(instance: Instance, guarded: Instance, outcome: Outcome) -> Instance | None:
    """The instance without the protection that may have been put before a real rule, or None if none can have been.

    That is the protection of the items that share a line or a component with the one that suffers, until it no longer
    does. `outcome` is of `instance`.
    """
    stocks, operations, recipes = instance.stocks, instance.operations, instance.recipes
    owed = _forced_backlog(instance, outcome)
    is_overfilled = np.asarray((outcome.excess * (instance.arrivals(outcome.lots) > 0)).any(axis=1))
    if not (outcome.below_min.any() or owed.any() or is_overfilled.any()):
        return None
    alone = shortage.unavoidable(instance)
    suffers = (outcome.below_min > alone.below_min) | (owed > np.maximum(0, -alone.stock))
    until = np.logical_or.accumulate(suffers[:, ::-1], axis=1)[:, ::-1]
    for links in recipes.links_by_level:
        np.logical_or.at(until, recipes.component[links], until[recipes.parent[links]])
    uses = operations.per_item(operations.uses, np.logical_or)
    rivals = until | (uses @ (uses.T @ until))
    for links in reversed(recipes.links_by_level):
        np.logical_or.at(rivals, recipes.parent[links], rivals[recipes.component[links]])
    kept = np.minimum(guarded.stocks.firm_minimum, outcome.stock)
    dropped = (rivals | is_overfilled[:, None]) & _asks_more(stocks, kept)
    return keeping(instance, np.where(dropped, 0, kept)) if dropped.any() else None


def real_rank(outcome: Outcome) -> Rank:
    """What an outcome gives up, with the cost of its backlog in the place of its whole cost."""
    return outcome.rank._replace(cost=outcome.costs.backlog)


def _forced_backlog(instance: Instance, outcome: Outcome) -> Ints:
    """[item, period]: what is owed, but for what its lines had idle time to make. That is the plan's own choice.

    An item in a recipe may have lacked material, so all that it owes counts.
    """
    operations, recipes, owed = instance.operations, instance.recipes, np.maximum(0, -outcome.stock)
    is_forced = np.zeros(owed.shape, dtype=np.bool_)
    is_forced[recipes.parent] = is_forced[recipes.component] = True
    idle, period = instance.limit - outcome.load, np.arange(instance.periods)
    for operation, r in np.argwhere(operations.uses & (owed.sum(axis=1) > 0)[operations.item, None]):
        i = operations.item[operation]
        so_far = np.pad(np.cumsum(np.maximum(0, idle[r] - operations.setup_time[operation, r])), (1, 0))
        end = (period + 1 - recipes.lead_time[i]).clip(min=0)
        in_time = so_far[end] - so_far[(end - instance.stocks.shelf_life[i]).clip(min=0)]
        is_forced[i] |= in_time <= owed[i] / MICRO * operations.unit_time[operation, r]
    return np.where(is_forced, owed, 0)


def _asks_more(stocks: Stocks, protection: Ints) -> Bools:
    """Where protection is above a firm `min_stock`, or is at least a priced one."""
    return (protection > stocks.firm_minimum) & (protection >= stocks.min_stock)


def _in_spare_time(instance: Instance, wanted: Ints) -> Ints:
    """Protection, cut by the same share for all items of a line where it would take more time than is spare.

    Demand and each `min_stock`, firm or priced, have their time first.
    An item with routes is charged the least time that any of them takes on each line.
    """
    operations, stocks = instance.operations, instance.stocks
    unit_time = operations.per_item(operations.unit_time, np.minimum)
    setup_time = operations.per_item(operations.setup_time, np.minimum)
    made_by = np.minimum(np.arange(instance.periods) + instance.recipes.lead_time[:, None], instance.periods - 1)

    def needed(minimum: Ints) -> Ints:
        return np.maximum.accumulate(np.maximum(0, instance.net_demand + minimum), axis=1)

    def time(arrived: Ints) -> Floats:
        made = np.take_along_axis(arrived, made_by, axis=1) / MICRO
        return np.asarray(
            np.einsum("ir,it->rt", unit_time, made) + np.einsum("ir,it->rt", setup_time, 1.0 * (made > 0))
        )

    real, whole = needed(stocks.min_stock), needed(np.maximum(wanted, stocks.min_stock))
    spare = np.cumsum(instance.limit - operations.load(operations.pinned), axis=1) - time(real)
    # Demand that is lost takes no time later, but a backlog does.
    loses = (unit_time[stocks.may_backlog].sum(axis=0) == 0)[:, None]
    spare -= loses * np.minimum.accumulate(np.minimum(0, spare), axis=1)
    extra = time(whole) - time(real)
    fits = np.divide(_USABLE * np.maximum(0, spare), extra, out=np.ones_like(extra), where=extra > 0)
    share = np.ones(wanted.shape)
    for r in np.flatnonzero((fits < 1).any(axis=1)):
        users = (unit_time[:, r] > 0) | (setup_time[:, r] > 0)
        share[users] = np.minimum(share[users], fits[r])
    made_in = (np.arange(instance.periods) - instance.recipes.lead_time[:, None]).clip(min=0)
    share, step = np.take_along_axis(share, made_in, axis=1), instance.item_multiple[:, None]
    allowed = real + (share * (whole - real)).astype(np.int64) // step * step - instance.net_demand
    return np.where(share < 1, np.minimum(wanted, allowed), wanted)
