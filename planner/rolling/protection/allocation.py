"""From a service level to each item's protection, at the least holding cost."""

import numpy as np

from planner.model.numbers import Floats
from planner.rolling.protection.misses import Misses

_BENEFIT_OF_DOUBT = 30
"""Periods that are taken to have met the level exactly, so that one large order moves little."""
_GAIN = 2.0
_LEAST_AIM, _MOST_AIM = 0.25, 2.0
_HALF_LIFE = 90
_LAST_RESORT = 0.2
"""Where the level cannot be had, protection stops this share of the allowance above the least that can be missed."""


def cheapest(misses: Misses, holding_cost: Floats, allowed: float) -> Floats:
    """[item]: the protection with which some items together miss `allowed` a period, or come as near as is of use.

    It is 0 for an item that needs no more than its min_stock. Steps of protection are taken in the order of the demand
    that each saves for its holding cost.
    """
    saved, added = -np.diff(misses.missed, axis=1), np.diff(misses.protection, axis=1)
    wanted = misses.missed[:, 0].sum() - max(allowed, misses.missed[:, -1].sum() + _LAST_RESORT * allowed)
    if wanted <= 0:
        return np.zeros(len(saved))
    worth = np.divide(saved, added * holding_cost[:, None], out=np.zeros_like(saved), where=added > 0)
    # A step is needed for those after it, so it is worth as much as the best of them.
    order = np.argsort(-np.maximum.accumulate(worth[:, ::-1], axis=1)[:, ::-1].ravel(), kind="stable")
    each = saved.ravel()[order]
    left = wanted - (np.cumsum(each) - each)
    taken = np.empty(saved.size)
    taken[order] = np.clip(np.divide(left, each, out=(left > 0) * 1.0, where=each > 0), 0, 1)
    more = (added * taken.reshape(saved.shape)).sum(axis=1)
    return np.where(more > 0, misses.protection[:, 0] + more, 0)


def aim(level: float, asked: Floats, served: Floats) -> float:
    """What to multiply the allowed misses by, given those of some items' past. Arrays are [item, period].

    It makes up for what the errors do not show, such as lots that are smaller than their economic size. It has no
    memory but the record, and has bounds, so a level that was long out of reach leaves no debt to work off.
    """
    is_known = ~np.isnan(asked + served)
    weight = 0.5 ** (np.arange(asked.shape[1])[::-1] / _HALF_LIFE) * is_known.any(axis=0)
    demand = (np.where(is_known, asked, 0) * weight).sum()
    if demand <= 0:
        return 1.0
    missed = (np.where(is_known, np.maximum(0, asked - served), 0) * weight).sum()
    allowed = (1 - level) * demand
    doubt = allowed / weight.sum() * _BENEFIT_OF_DOUBT
    return float(np.clip(((allowed + doubt) / (missed + doubt)) ** _GAIN, _LEAST_AIM, _MOST_AIM))
