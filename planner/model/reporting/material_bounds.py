"""What simple sums say of recipes: the least that must be made of each item, and the most that can be."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.model.arrays import UNLIMITED, rounded_up
from planner.model.instance import Instance
from planner.model.numbers import Floats, Ints

_ROUNDING = 1e-12
"""Each product with a ratio is moved by this share to the side on which the bound stays true."""
_HUGE = UNLIMITED // 2


class Requirements(NamedTuple):
    """[item, period]: the least that lots other than pins must total so far, by the period in which they are made."""

    exact: Ints
    in_multiples: Ints
    too_soon: bool
    """Whether something is needed before any lot of it could arrive."""


def requirements(instance: Instance) -> Requirements:
    """Net requirements for no shortage, exploded from parents to components and offset by the lead times."""
    stocks, recipes, operations = instance.stocks, instance.recipes, instance.operations
    periods, pinned = instance.periods, instance.arrivals(operations.pinned)
    # What expires with the pins alone expires in every plan, unless lots draw it first.
    waste = stocks.follow(pinned).waste.cumsum(axis=1) * ~recipes.is_component[:, None]
    may_owe = stocks.may_backlog[:, None] & (stocks.firm_minimum == 0)
    may_owe[:, -1] = False
    supply = np.maximum(0, stocks.initial_stock)[:, None] + (pinned + stocks.receipts).cumsum(axis=1)
    own = np.where(may_owe, -supply, instance.net_demand + waste + stocks.firm_minimum)
    pins_so_far = operations.per_item(operations.pinned).cumsum(axis=1)
    exact, in_multiples, drawn, too_soon = np.zeros_like(own), np.zeros_like(own), np.zeros(own.shape), False
    for items, links in _levels(instance):
        need = np.maximum.accumulate(np.maximum(0, own[items] + _whole(drawn[items] * (1 - _ROUNDING))), axis=1)
        lead = recipes.lead_time[items, None]
        too_soon |= bool((need * (np.arange(periods) < lead)).any())
        exact[items] = np.take_along_axis(need, np.minimum(np.arange(periods) + lead, periods - 1), axis=1)
        in_multiples[items] = rounded_up(exact[items], instance.item_multiple[items])
        parents = recipes.parent[links]
        made = in_multiples[parents].astype(np.float64) + pins_so_far[parents]
        np.add.at(drawn, recipes.component[links], made * recipes.ratio[links, None])
    return Requirements(exact, in_multiples, too_soon)


def largest_lots(instance: Instance) -> Ints:
    """[operation, period]: `instance.largest_lot`, cut to the components that there could be if nothing drew them."""
    operations, stocks, recipes = instance.operations, instance.stocks, instance.recipes
    most = instance.largest_lot.copy()
    for items, links in reversed(list(_levels(instance))):
        if len(links):
            components, place = np.unique(recipes.component[links], return_inverse=True)
            rows = operations.of_items(components)
            made = np.zeros((len(components), instance.periods), np.int64)
            np.add.at(made, np.searchsorted(components, operations.item[rows]), most[rows] + operations.pinned[rows])
            arrivals = recipes.part(components).arrivals(made)
            closing = stocks.follow(arrivals, components).closing
            opening = np.column_stack([stocks.initial_stock[components], closing[:, :-1]])
            there = np.maximum(0, opening) + arrivals + stocks.receipts[components]
            allowed = np.full((len(items), instance.periods), UNLIMITED)
            with np.errstate(over="ignore"):
                each = _whole(there[place] / recipes.ratio[links, None] * (1 + _ROUNDING))
            np.minimum.at(allowed, np.searchsorted(items, recipes.parent[links]), each)
            rows = operations.of_items(items)
            step = operations.multiple[rows, None]
            cut = np.minimum(most[rows], allowed[np.searchsorted(items, operations.item[rows])] // step * step)
            most[rows] = np.where(cut < operations.min_lot[rows], 0, cut)
    return most


def _levels(instance: Instance) -> Iterator[tuple[Ints, Ints]]:
    """The items of each low-level code, parents first, with the links to their components."""
    codes = instance.recipes.low_level_code
    of_links = codes[instance.recipes.parent]
    for code in range(codes.max(initial=0) + 1):
        yield np.flatnonzero(codes == code), np.flatnonzero(of_links == code)


def _whole(millionths: Floats) -> Ints:
    return np.minimum(millionths, _HUGE).astype(np.int64)
