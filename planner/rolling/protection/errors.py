"""Each item's forecast errors over its time at risk: how large they have lately been, and how they are spread."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from planner.model.numbers import Bools, Floats, Ints

ENOUGH = 10
"""With fewer errors of its own, an item's spread is partly assumed."""
ASSUMED_SHARE = 0.5
"""Where no item has enough errors, each period's is taken to be this share of its forecast."""
HALF_LIFE = 56.0
"""The periods after which an error counts half."""
_SALES_IN_HALF_LIFE = 8
"""An item that sells seldom has a longer memory, which holds at least this many of its sales."""
_MOST_SWING = 0.3
"""With more, protection cost more in backtests than it saved."""
_LEAST_SCATTER = 0.1
"""As a share of the spread. A forecast that has always been off by the same will not always be."""


class Evidence(NamedTuple):
    """The past. Arrays are [item, period], the oldest first, with NaN where it is not known."""

    told: Floats  # At the period's own release.
    asked: Floats
    drift: Floats  # What to add to the sum of single errors over the time at risk that ends with the period.
    served: Floats


@dataclass(frozen=True)
class Errors:
    """An error is what was asked less what was forecast, summed over the time at risk. Arrays are [item]."""

    count: Ints
    bias: Floats
    spread: Floats  # The root mean square, so it holds the bias.
    scatter: Floats  # The standard deviation round the bias.
    standardised: Floats  # [item, period]: less the bias and over the scatter of their time. NaN where unknown.
    demand: Floats  # What is asked in a usual period.
    forecast: Floats  # What is forecast for a usual period.
    swing: Floats  # How much errors grow and shrink with the forecast: 0 for not at all, and 1 for in proportion.
    is_sporadic: Bools  # It sells in fewer than half of the periods.
    lacks_forecasts: Bools  # Its demand's own mean stands in for forecasts that are not known.
    assumed_share: float

    @classmethod
    def of(cls, evidence: Evidence, at_risk: Floats, expected: Floats) -> Self:
        """`expected` is the mean forecast to come. An item's past begins with its first demand or forecast."""
        told, asked = evidence.told, evidence.asked
        is_known = ~np.isnan(asked) & np.logical_or.accumulate((asked > 0) | (told > 0), axis=1)
        asked = np.where(is_known, asked, np.nan)
        sales = (asked > 0).sum(axis=1)
        memory = np.maximum(HALF_LIFE, _SALES_IN_HALF_LIFE * is_known.sum(axis=1) / np.maximum(1, sales))
        demand = _local_mean(asked, memory)
        are_few = (is_known & ~np.isnan(told)).sum(axis=1) < 2 * ENOUGH + at_risk
        stands_in = is_known & np.isnan(told) & are_few[:, None]
        told = np.where(stands_in, demand, np.where(is_known, told, np.nan))
        forecast = _local_mean(told, memory)
        is_sporadic = 2 * sales < is_known.sum(axis=1)

        errors = window_sums(asked - told, at_risk) + evidence.drift
        busy = busyness(window_sums(told, at_risk), forecast * at_risk[:, None])
        swing = _swing(errors / _positive(np.sqrt(_local_mean(errors**2, memory))), busy, demand, is_sporadic)
        errors = errors / (1 + swing[:, None] * busy)
        count, square = (~np.isnan(errors)).sum(axis=1), _local_mean(errors**2, memory)
        bias = _beyond_chance(_local_mean(errors, memory), square, np.minimum(count, 2 * memory) / at_risk)
        scatter = np.sqrt(np.maximum(square - bias**2, _LEAST_SCATTER**2 * square))

        trust = np.minimum(1, count / ENOUGH)
        usual = trust * demand[:, -1] + (1 - trust) * np.maximum(expected, demand[:, -1])
        scale = usual * np.sqrt(at_risk)
        known = (count >= ENOUGH) & (scale > 0)
        share = float(np.median(np.sqrt(square[known, -1]) / scale[known])) if known.any() else ASSUMED_SHARE
        assumed = (1 - trust) * (share * scale) ** 2
        return cls(
            count=count,
            bias=trust * bias[:, -1],
            spread=np.sqrt(trust * square[:, -1] + assumed),
            scatter=np.sqrt(trust * scatter[:, -1] ** 2 + assumed),
            standardised=(errors - bias) / _positive(scatter),
            demand=usual,
            forecast=np.where(count >= ENOUGH, forecast[:, -1], expected),
            swing=swing,
            is_sporadic=is_sporadic,
            lacks_forecasts=np.asarray(stands_in.sum(axis=1) > count / 2),
            assumed_share=share,
        )


def window_sums(values: Floats, length: Floats, before: Floats | float = np.nan) -> Floats:
    """[item, period]: the sum over the `length` periods that end with each, of which the oldest may count in part.

    Periods before the first have the value `before`.
    """
    total = np.zeros_like(values)
    shifted, edge = values, np.broadcast_to(before, len(values))[:, None]
    for back in range(int(np.ceil(length.max(initial=0)))):
        weight = np.clip(length - back, 0, 1)[:, None]
        total += np.where(weight > 0, weight * shifted, 0)
        shifted = np.hstack([edge, shifted[:, :-1]])
    return total


def busyness(forecast: Floats, usual: Floats) -> Floats:
    """How a forecast stands to the usual one: -1 for none, 0 for the usual, and 1 for twice that or more."""
    return np.asarray(np.nan_to_num(np.clip(forecast / _positive(usual) - 1, -1, 1)))


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _local_mean(values: Floats, half_life: Floats) -> Floats:
    """[item, period]: the mean of the known values, each weighed by its nearness to that period. 0 if none is known."""
    growth = 2 ** (np.arange(values.shape[1]) / half_life[:, None])

    def weighed(each: Floats) -> Floats:
        earlier = np.cumsum(each * growth, axis=1) / growth
        later = np.cumsum((each / growth)[:, ::-1], axis=1)[:, ::-1] * growth
        return np.asarray(earlier + later - each)

    is_known = ~np.isnan(values)
    return np.asarray(weighed(np.where(is_known, values, 0)) / np.maximum(1e-300, weighed(is_known * 1.0)))


def _beyond_chance(mean: Floats, square: Floats, independent: Floats) -> Floats:
    """A mean error, less the part that so many independent errors would show by chance."""
    chance = np.maximum(0, square - mean**2) / np.maximum(1, independent)[:, None]
    return np.asarray(mean * np.nan_to_num(np.clip(1 - chance / _positive(mean**2), 0, 1)))


def _swing(errors: Floats, busy: Floats, demand: Floats, is_sporadic: Bools) -> Floats:
    """[item]: the slope of an error's size on busyness, fitted once for sporadic items and once for the others."""
    swing = np.zeros(len(errors))
    for kind in (is_sporadic, ~is_sporadic):
        cells = kind[:, None] & ~np.isnan(errors) & (demand > 0)
        if cells.sum() < 2 * ENOUGH:
            continue
        size, x, weight = np.abs(errors[cells]), busy[cells], demand[cells] / demand[cells].sum()
        x = x - (weight * x).sum()
        # The 0.01 keeps a forecast that hardly varies from giving a slope by chance.
        slope = (weight * size * x).sum() / ((weight * x**2).sum() + 0.01)
        swing[kind] = np.clip(slope / max(1e-9, (weight * size).sum()), 0, _MOST_SWING)
    return swing
