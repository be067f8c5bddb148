"""What follows from recipes level by level: needs downwards, and costs and supplies upwards."""

import numpy as np

from planner.model.arrays import UNLIMITED
from planner.model.instance import Instance
from planner.model.numbers import Floats, Ints

_ROUNDING = 1 + 1e-12


def exploded(instance: Instance, demand: Floats) -> Floats:
    """[item]: its own `demand`, and what goes into that of all that is made of it."""
    recipes, used = instance.recipes, demand.copy()
    for links in recipes.links_by_level:
        np.add.at(used, recipes.component[links], used[recipes.parent[links]] * recipes.ratio[links])
        used = np.minimum(used, UNLIMITED)
    return used


def rolled_up(instance: Instance, cost: Floats) -> Floats:
    """[item]: its own `cost`, and that of all that goes into it."""
    recipes, whole = instance.recipes, cost.copy()
    for links in reversed(recipes.links_by_level):
        np.add.at(whole, recipes.parent[links], whole[recipes.component[links]] * recipes.ratio[links])
        whole = np.minimum(whole, UNLIMITED)
    return whole


def within_supply(instance: Instance, most: Ints) -> Ints:
    """The largest lots ([operation, period]), cut to what the largest lots of their components could supply."""
    operations, recipes, stocks = instance.operations, instance.recipes, instance.stocks
    step = operations.multiple[:, None]
    for links in reversed(recipes.links_by_level):
        components = recipes.component[links]
        arrivals = instance.arrivals(most + operations.pinned)[components]
        closing = stocks.follow(arrivals, components).closing
        opening = np.column_stack([stocks.initial_stock[components], closing[:, :-1]]).clip(min=0)
        limit = _enough_for(instance, links, opening + arrivals + stocks.receipts[components])
        most = np.minimum(most, limit[operations.item] // step * step)
        most = np.where(most < operations.min_lot, 0, most)
    return most


def most_made(instance: Instance, most: Ints) -> Ints:
    """[item, period]: lots that are short only if all are. Each item has its components to itself.

    It makes all that it can as early as it can. One that perishes may do better by waiting, so it keeps its `most`.
    """
    recipes, stocks = instance.recipes, instance.stocks
    made = instance.operations.per_item(most + instance.operations.pinned)
    for links in reversed(recipes.links_by_level):
        supply = stocks.initial_stock.clip(min=0)[:, None] + (recipes.arrivals(made) + stocks.receipts).cumsum(axis=1)
        limit, so_far = _enough_for(instance, links, supply[recipes.component[links]]), made.cumsum(axis=1)
        so_far -= np.maximum.accumulate((so_far - limit).clip(min=0), axis=1)
        made = np.where(stocks.perishes[:, None], made, np.diff(so_far, axis=1, prepend=0))
    return made


def _enough_for(instance: Instance, links: Ints, supply: Ints) -> Ints:
    """[item, period]: the most that can be made of the `supply` ([link, period]) of each of its components."""
    limit = np.full(instance.stocks.demand.shape, UNLIMITED)
    with np.errstate(over="ignore"):
        enough = np.minimum(supply / instance.recipes.ratio[links, None] * _ROUNDING, UNLIMITED)
    np.minimum.at(limit, instance.recipes.parent[links], enough.astype(np.int64))
    return limit
