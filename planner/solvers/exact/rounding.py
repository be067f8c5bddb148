"""From GLPK's solution to lots in whole multiples, where a lot had too many multiples for GLPK to keep it whole."""

import math
from collections.abc import Callable

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints

_WHOLE_WITHIN = 1e-5
"""A solver's whole lot, or its lot of 0, may be off by this many multiples."""
_NOISE = 1e-13
"""The share by which a figure of GLPK's may miss the whole number that it stands for."""
_SUM_ERROR = 1e-14
"""The share by which a load that just fits may seem to pass its limit."""


def whole_multiples(instance: Instance, counts: Floats, load: Callable[[Ints], Floats], *, may_be_short: bool) -> Ints:
    """The lots, pins included, for `counts` ([operation, period]) of multiples that may be fractional.

    Each lot is rounded down, and its operation's running total is then made up in the latest lots that have room.
    `load` gives the time that some lots take, by resource and period.
    """
    operations = instance.operations
    multiple = operations.multiple[:, None]
    counts = np.where(np.abs(counts - np.rint(counts)) <= _WHOLE_WITHIN, np.rint(counts), counts)
    counts = np.where(counts > 0, np.clip(counts, operations.min_lot // multiple, instance.largest_lot // multiple), 0)
    lots = np.floor(counts + _noise_in(counts)).astype(np.int64) * multiple
    totals = np.cumsum(counts, axis=1)
    totals = np.ceil(totals - _noise_in(totals)).astype(np.int64)
    is_only_route = operations.routes[operations.item, None] == 1
    arrival = np.minimum(np.arange(instance.periods) + instance.recipes.lead_time[:, None], instance.periods - 1)
    requirement = np.take_along_axis(instance.requirement, arrival, axis=1)
    required = np.where(is_only_route, requirement[operations.item] // multiple, 0)
    is_meant = (totals >= required * (1 - 10 * _NOISE)) | (not may_be_short)
    totals = np.where(is_meant, np.maximum(totals, required), totals)
    free = instance.limit * (1 + _SUM_ERROR) - load(lots + operations.pinned)
    for o, t in np.argwhere(totals > np.cumsum(lots // multiple, axis=1)):
        missing = int(totals[o, t] - lots[o, : t + 1].sum() // operations.multiple[o])
        for period in np.flatnonzero(lots[o, : t + 1])[::-1]:
            missing -= _top_up(instance, lots, free, o, period, missing)
    if len(instance.recipes) or instance.stocks.perishes.any():
        _make_up_materials(instance, lots, free, may_be_short=may_be_short)
        _cut_to_components(instance, lots)
    return np.asarray(lots + operations.pinned)


def _make_up_materials(instance: Instance, lots: Ints, free: Floats, *, may_be_short: bool) -> None:
    """Top up the latest lots for what rounding left missing: a parent's lot grew, or what was rounded up expired."""
    operations, stocks, recipes = instance.operations, instance.stocks, instance.recipes
    materials = np.flatnonzero(stocks.perishes | recipes.is_component)

    def missing(i: int) -> Ints:
        path = instance.follow(lots + operations.pinned)
        short = path.unmet[i] + np.maximum(0, stocks.firm_minimum[i] - np.maximum(0, path.closing[i]))
        return np.asarray(path.lacking[i] + short * (not may_be_short))

    for i in sorted(materials.tolist(), key=lambda i: recipes.low_level_code[i]):
        own = operations.of_item(i)
        for t in np.flatnonzero(missing(i)):
            in_time = lots[own, : max(0, t + 1 - recipes.lead_time[i])]
            for period, k in np.argwhere(in_time.T)[::-1][: len(own) * stocks.shelf_life[i]]:
                _top_up(instance, lots, free, own[k], period, int(-(-missing(i)[t] // operations.multiple[own[k]])))


def _cut_to_components(instance: Instance, lots: Ints) -> None:
    """Where a component still lacks, make less of a parent: the earliest first, and the deepest component first."""
    operations, recipes = instance.operations, instance.recipes
    while len(cells := np.argwhere((lacking := instance.follow(lots + operations.pinned).lacking).T)):
        t, i = min(cells.tolist(), key=lambda cell: (cell[0], -recipes.low_level_code[cell[1]]))
        links = np.flatnonzero(recipes.component == i)
        users = [(o, recipes.ratio[k]) for k in links for o in operations.of_item(recipes.parent[k]) if lots[o, t]]
        if not users:
            return
        o, ratio = min(users, key=lambda user: operations.multiple[user[0]] * user[1])
        multiple = int(operations.multiple[o])
        left = int(lots[o, t]) - math.ceil(lacking[i, t] / (multiple * ratio)) * multiple
        lots[o, t] = left if left >= operations.min_lot[o, t] else 0


def _noise_in(counts: Floats) -> Floats:
    return np.minimum(0.5, _NOISE * counts + 1e-6)


def _top_up(instance: Instance, lots: Ints, free: Floats, o: int, t: int, missing: int) -> int:
    """Add as many of the missing multiples to one lot as fit, take their time from `free`, and return their count."""
    operations = instance.operations
    each = operations.unit_time[o] * (operations.multiple[o] / MICRO)
    fitting = (free[each > 0, t] / each[each > 0]).min(initial=missing)
    added = max(0, min(int(fitting), int((instance.largest_lot[o, t] - lots[o, t]) // operations.multiple[o])))
    lots[o, t] += added * operations.multiple[o]
    free[:, t] -= added * each
    return added
