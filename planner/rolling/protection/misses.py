"""How much of each item's demand would be missed in a period, at each amount of protection."""

from typing import NamedTuple

import numpy as np

from planner.model.numbers import Floats
from planner.rolling.protection.errors import Errors
from planner.rolling.protection.exposure import Exposure

STEP = 0.2
"""Between two amounts of protection that are tried, in spreads."""
_AMOUNTS = STEP * np.arange(100)
_SIZES = STEP * np.arange(-40, 100)
"""Standardised errors are sorted into bins of these sizes."""
_BORROWED = 60
"""The errors of like items count as this many of an item's own."""
_UNSEEN = 20
_LAPLACE = np.exp(-np.sqrt(2) * np.abs(_SIZES)) / np.exp(-np.sqrt(2) * np.abs(_SIZES)).sum()
"""`_UNSEEN` errors of this shape are added to the plant's. Its tail is longer than a normal curve's."""


class Misses(NamedTuple):
    """Arrays are [item, amount tried]. The amounts run from the item's min_stock to the most that can be kept."""

    protection: Floats
    missed: Floats


def misses_of(errors: Errors, exposure: Exposure, stretch: Floats) -> Misses:
    """What would be missed in a mean period of a lot's cycle, with lots of `stretch` times the economic size.

    A period that is planned to close with some stock misses the part of the error above it, less what the periods
    before it have missed already. In a lot's cycle that stock falls evenly to the protection.
    """
    at_risk, most = exposure.at_risk[:, None], exposure.most[:, None]
    spread = np.maximum(errors.spread, 1e-9)[:, None]
    scatter, bias = np.maximum(errors.scatter, 1e-9)[:, None], errors.bias[:, None]
    losses, stock = _losses(errors), _AMOUNTS * spread

    def above(level: Floats, share: Floats | float) -> Floats:
        """The mean excess over `level` of the error of a `share` of the time at risk."""
        deviation = np.maximum(1e-6, np.sqrt(share)) * scatter
        size = (level - share * bias) / deviation
        return np.asarray(deviation * (_read(losses, (size - _SIZES[0]) / STEP) + np.maximum(0, _SIZES[0] - size)))

    earlier = above(stock + errors.forecast[:, None], 1 - 1 / at_risk)
    missed = np.maximum(0, above(stock, 1.0) - earlier)
    area = np.pad(np.cumsum(missed[:, 1:] + missed[:, :-1], axis=1) / 2, ((0, 0), (1, 0)))
    protection = np.minimum(np.maximum(stock * (errors.spread > 0)[:, None], exposure.floor[:, None]), most)
    low = protection / (STEP * spread)
    width = np.minimum(exposure.cycle_stock(stretch)[:, None], most - protection) / (STEP * spread)
    over_cycle = (_read(area, low + width) - _read(area, low)) / np.maximum(1, width)
    mean = np.where(width < 1, _read(missed, low + width / 2), over_cycle) * (errors.spread > 0)[:, None]
    return Misses(protection, np.minimum.accumulate(mean, axis=1))


def _losses(errors: Errors) -> Floats:
    """[item, size]: the mean excess of a standardised error over each size, from its own and from like items'."""
    items, bins = len(errors.count), len(_SIZES)
    row, period = np.nonzero(~np.isnan(errors.standardised))
    place = np.clip((errors.standardised[row, period] - _SIZES[0]) / STEP, 0, bins - 1.001)
    cell, part = row * bins + place.astype(np.int64), place % 1
    counts = (
        np.zeros(items * bins) + np.bincount(cell, 1 - part, items * bins) + np.bincount(cell + 1, part, items * bins)
    )
    own = counts.reshape(items, bins)
    for kind in (errors.is_sporadic, ~errors.is_sporadic):
        pooled = own[kind].sum(axis=0) + _UNSEEN * _LAPLACE
        own[kind] += _BORROWED * pooled / pooled.sum()
    beyond = np.cumsum(own[:, :0:-1], axis=1) / own.sum(axis=1, keepdims=True)
    return np.pad(STEP * np.cumsum(beyond, axis=1)[:, ::-1], ((0, 0), (0, 1)))


def _read(table: Floats, place: Floats) -> Floats:
    """Each row of a table at places between its columns. Beyond either end it has that end's value."""
    place = np.clip(place, 0, table.shape[1] - 1)
    left = np.minimum(place.astype(np.int64), table.shape[1] - 2)
    low, high = np.take_along_axis(table, left, axis=1), np.take_along_axis(table, left + 1, axis=1)
    return np.asarray(low + (place - left) * (high - low))
