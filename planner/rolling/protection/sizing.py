"""Each item's protection, period by period."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.model.numbers import Bools, Floats, Ints
from planner.rolling.protection.allocation import aim, cheapest
from planner.rolling.protection.errors import Errors, Evidence, busyness, window_sums
from planner.rolling.protection.exposure import Exposure
from planner.rolling.protection.misses import Misses, misses_of

_STEADY = 0.1
"""Protection stays as it was released until it is off by this share of itself, or of the spread if that is more."""
_TAIL = 0.7
"""By how much an error that passes the stock passes it, as a share of the scatter, if the tail is exponential."""
_MOST_STRETCH = 1.6
_LEAP = 3
"""Beyond so many times its usual forecast, an item's errors are taken to grow in proportion."""


class Group(NamedTuple):
    """Items that have a level together: one with its own, or all that have the plant's."""

    level: float
    items: Ints
    is_own: bool


@dataclass(frozen=True)
class Sizes:
    """Arrays are [item] unless noted."""

    errors: Errors
    usual: Floats  # The protection of a period with the usual forecast.
    setup_weight: Floats  # What its setups weigh in the search, so that its lots are larger.
    by_period: Floats  # [item, period]
    is_capped: Bools  # Its shelf life or its max_stock keeps it from the level by itself.
    has_ended: Bools  # It sold in most periods, as forecast, and now nothing is forecast.
    best: list[float]  # For each group: the level that the most protection of any use would give.


def size(evidence: Evidence, exposure: Exposure, groups: list[Group], released: Floats, *, has_orders: bool) -> Sizes:
    """`released` is each item's usual protection at the last release, or NaN.

    Where the plant `has_orders`, an item with nothing due may only be waiting for its next order.
    """
    errors = Errors.of(evidence, exposure.at_risk, exposure.forecast.mean(axis=1))
    stretch = _stretch(errors, exposure)
    misses = misses_of(errors, exposure, stretch)
    usual, is_capped, best = np.zeros(len(released)), np.zeros(len(released), np.bool_), []
    for level, items, _ in groups:
        demand, least = errors.demand[items], misses.missed[items, -1]
        allowed = (1 - level) * demand.sum() * aim(level, evidence.asked[items], evidence.served[items])
        usual[items] = cheapest(
            Misses(misses.protection[items], misses.missed[items]), exposure.holding_cost[items], allowed
        )
        is_capped[items] = (least > (1 - level) * demand) & (misses.protection[items, -1] >= exposure.most[items])
        best.append(max(0.0, 1 - float(least.sum() / demand.sum())) if demand.any() else 1.0)
    is_near = np.abs(usual - released) <= _STEADY * np.maximum(released, errors.spread)
    usual = np.where(is_near & (errors.spread > 0), released, usual)
    expected = exposure.forecast.mean(axis=1)
    was_forecast = ~errors.is_sporadic & ~errors.lacks_forecasts & (errors.forecast > errors.demand / 2)
    has_ended = was_forecast & (expected == 0) & (not has_orders)
    leap = np.maximum(1, was_forecast * expected / np.maximum(1e-9, _LEAP * errors.forecast))
    by_period = _by_period(usual * leap * ~has_ended, errors, exposure)
    return Sizes(errors, usual, stretch**2, by_period, is_capped, has_ended, best)


def _stretch(errors: Errors, exposure: Exposure) -> Floats:
    """How much larger than its economic lot an item's best lot is, since each lot's end is a risk of running out.

    With an economic lot E and an exponential tail of mean t, the best lot is t + sqrt(t² + E²). A lot that lasts one
    period has no cycle to stretch, and none is stretched beyond half of what shelf life and max_stock allow.
    """
    lot = np.maximum(exposure.lot, 1e-9)
    tail = _TAIL * errors.scatter / lot
    most = np.clip(exposure.most / 2 / lot, 1, _MOST_STRETCH)
    return np.where(exposure.lot > exposure.use, np.minimum(tail + np.sqrt(tail**2 + 1), most), 1.0)


def _by_period(usual: Floats, errors: Errors, exposure: Exposure) -> Floats:
    """More where the forecast is high, and where the line has been closed, since the time at risk is then longer."""
    at_risk = exposure.at_risk[:, None]
    busy = busyness(
        window_sums(exposure.forecast, exposure.at_risk, errors.forecast), errors.forecast[:, None] * at_risk
    )
    quantity = usual[:, None] * (1 + errors.swing[:, None] * busy) * np.sqrt(1 + exposure.closed / at_risk)
    quantity = np.maximum(quantity, exposure.least[:, None])
    return np.minimum(quantity, np.minimum(exposure.in_date, exposure.room))
