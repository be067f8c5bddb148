"""The largest lots that the MIP allows an item that expires or is in a recipe.

A proof is true only if a best plan lies within them. Demand is no limit for a parent: a larger lot may pay by using
up a component that would be held or wasted. So its limit is the least of these, each of which is proven:

- what its lot rules and lines allow, and what can be had of its components;
- the size beyond which its components' own lots must be what feeds it, so that all could shrink together;
- the size at which it alone costs more than a known plan.

Quantities are millionths, held as floats so that they can be infinite.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats

_NO_LIMIT = 1e14
"""From this size on, `Instance.largest_lot` may only be there to keep sums exact, and proves nothing."""
_ROOM = 1 + 1e-12  # for the error of floats


@dataclass(frozen=True)
class LotLimits:
    multiples: Floats  # [operation, period]: whole numbers
    are_whole: bool  # none had to be cut to what 64 bits can hold

    def are_within(self, times: float, other: "LotLimits") -> bool:
        """Whether no limit is over so many times its operation's largest in `other`."""
        return bool((self.multiples <= times * other.multiples.max(axis=1, initial=1, keepdims=True)).all())


NO_MATERIALS = LotLimits(np.zeros((0, 0)), are_whole=True)


def has_own_limits(instance: Instance, i: int) -> bool:
    """Whether an item's limits are set here. Any other's follow from its net requirements."""
    return bool(instance.stocks.perishes[i] or instance.recipes.is_parent[i] or instance.recipes.is_component[i])


def needed_limits(instance: Instance) -> LotLimits:
    """No larger lot can lessen a shortage, since it only leaves less of its components."""
    return _limits(instance, _useful(instance, _possible(instance, math.inf), None, math.inf))


def proven_limits(instance: Instance, known_cost: float = math.inf) -> LotLimits:
    """Limits within which a best plan lies, provided that they are whole.

    `known_cost` is that of a plan which gives up no more than the best one.
    """
    possible = _possible(instance, known_cost)
    return _limits(instance, _useful(instance, possible, _shrinkable(instance, possible), known_cost))


def as_fraction(ratio: float) -> Fraction:
    """A ratio as it was meant: 0.1 is a tenth, and 0.3333333333333333 a third."""
    simple = Fraction(ratio).limit_denominator(MICRO)
    return simple if float(simple) == ratio else Fraction(str(ratio))


def _limits(instance: Instance, lots: Floats) -> LotLimits:
    multiple = instance.operations.multiple[:, None]
    counts, largest = np.rint(lots / multiple), instance.largest_lot // multiple
    return LotLimits(np.minimum(counts, largest), bool((counts <= largest).all()))


def _parents_first(instance: Instance) -> list[int]:
    """The items that have their own limits."""
    in_order = np.argsort(instance.recipes.low_level_code, kind="stable").tolist()
    return [i for i in in_order if has_own_limits(instance, i)]


def _allowed(instance: Instance, own: range, lots: Floats) -> Floats:
    """Some operations' `lots`, rounded down to what their lot rules allow."""
    multiple = instance.operations.multiple[own, None]
    whole = np.floor(lots / multiple * _ROOM) * multiple
    return np.where(whole * _ROOM < instance.operations.min_lot[own], 0, whole)


def _arrived(instance: Instance, i: int, made: Floats) -> Floats:
    """[period]: the total so far of what is `made` ([its operation, period]) of an item, after its lead time."""
    return np.pad(made.sum(axis=0).cumsum(), (instance.recipes.lead_time[i], 0))[: instance.periods]


def _given(instance: Instance, i: int) -> Floats:
    """[period]: all that there has been of an item so far without any chosen lot."""
    stocks, pinned = instance.stocks, instance.operations.pinned[instance.operations.of_item(i)]
    return np.asarray(
        max(0, stocks.initial_stock[i]) + stocks.receipts[i].cumsum() + _arrived(instance, i, pinned.astype(float))
    )


def _bought_for(cost: float, price: Floats) -> Floats:
    return np.asarray(np.divide(cost * MICRO * _ROOM, price, out=np.full(price.shape, math.inf), where=price > 0))


def _possible(instance: Instance, known_cost: float) -> Floats:
    """[operation, period]: the largest lot that the rules, the components and the known cost allow."""
    operations, recipes, largest = instance.operations, instance.recipes, instance.largest_lot
    in_recipe = (recipes.is_parent | recipes.is_component)[operations.item, None]
    is_endless = in_recipe & (largest >= _NO_LIMIT) & (largest == instance.useful_lot) & (largest < operations.max_lot)
    lots = np.minimum(np.where(is_endless, math.inf, largest), _bought_for(known_cost, operations.unit_cost))
    supply: dict[int, Floats] = {}
    for i in reversed(_parents_first(instance)):
        own = operations.of_item(i)
        for link in recipes.links_of(i):
            with np.errstate(over="ignore"):
                lots[own] = np.minimum(lots[own], supply[int(recipes.component[link])] / recipes.ratio[link])
        lots[own] = _allowed(instance, own, lots[own])
        if recipes.is_component[i]:
            supply[i] = _given(instance, i) + _arrived(instance, i, lots[own])
    return lots


@dataclass(frozen=True)
class _Shrinkable:
    """A lot of at least `floor + growth × q` can lose q, a multiple of `step`, along with the lots that feed it."""

    step: float
    floor: Floats  # [period]
    growth: Floats  # [period]


def _shrinkable(instance: Instance, possible: Floats) -> dict[int, _Shrinkable]:
    """By item. It rests on the pigeonhole principle.

    If a draw passes all that is given by enough, one of the component's chosen lots supplies so much of it that this
    lot and the draw can shrink alike. That batch still lasts until the draw, with its minimum stock, so nothing else
    goes out differently. Less is made and less is held, and the plan is no worse in any goal.
    """
    operations, recipes = instance.operations, instance.recipes
    found: dict[int, _Shrinkable] = {}
    steps: dict[int, int] = {}
    for i in reversed(_parents_first(instance)):
        own = operations.of_item(i)
        steps[i] = math.lcm(*operations.multiple[own].tolist())
        floor, growth = np.full(instance.periods, float(operations.min_lot[own].max())), np.ones(instance.periods)
        for link in recipes.links_of(i):
            c, ratio = int(recipes.component[link]), float(recipes.ratio[link])
            feeders = _arrived(instance, c, np.sign(possible[operations.of_item(c)]))
            kept = np.maximum(found[c].floor, instance.stocks.min_stock[c].max())
            floor = np.maximum(floor, (_given(instance, c) + np.where(feeders > 0, kept, 0) * feeders) / ratio)
            growth = np.maximum(growth, np.where(feeders > 0, found[c].growth, 0) * feeders)
            steps[i] = math.lcm(steps[i], (steps[c] / as_fraction(ratio)).numerator)
        found[i] = _Shrinkable(float(steps[i]) if steps[i] < 2**62 else math.inf, floor, growth)
    return found


def _useful(
    instance: Instance, possible: Floats, shrinkable: dict[int, _Shrinkable] | None, known_cost: float
) -> Floats:
    """[operation, period]: `possible`, less what serves no purpose. Without `shrinkable`, using up is no purpose."""
    operations, recipes, stocks = instance.operations, instance.recipes, instance.stocks
    lots, drawn = np.zeros(possible.shape), np.zeros(stocks.demand.shape)
    for i in _parents_first(instance):
        own = operations.of_item(i)
        multiple, asked = operations.multiple[own, None], _asked(instance, i, drawn[i])
        most = np.maximum(np.ceil(asked / multiple) * multiple, operations.min_lot[own])
        if shrinkable is not None and recipes.is_parent[i]:
            rule = shrinkable[i]
            too_dear = most + _bought_for(known_cost, _price_of_surplus(instance, i))
            most = np.minimum(np.maximum(most + rule.step, rule.floor + rule.growth * rule.step), too_dear)
        lots[own] = _allowed(instance, own, np.minimum(possible[own], most))
        made = (lots[own] + operations.pinned[own]).sum(axis=0)
        for link in recipes.links_of(i):
            drawn[recipes.component[link]] += np.ceil(made * recipes.ratio[link])
    return lots


def _asked(instance: Instance, i: int, drawn: Floats) -> Floats:
    """[period]: a lot of this size alone meets all that is owed, sold or drawn while it lasts, and the minimum."""
    stocks, lead_time = instance.stocks, int(instance.recipes.lead_time[i])
    demand, asked = stocks.demand[i], np.zeros(instance.periods)
    for t in range(lead_time, instance.periods):
        life = slice(t, t + stocks.shelf_life[i])
        owed = max(0, -stocks.initial_stock[i]) + demand[:t].sum() if stocks.may_backlog[i] or not t else 0
        asked[t - lead_time] = owed + demand[life].sum() + drawn[life].sum() + stocks.min_stock[i, life].max()
    return asked


def _price_of_surplus(instance: Instance, i: int) -> Floats:
    """[period]: what a needless unit of a lot costs in the period in which it arrives, if it does."""
    stocks, lead_time = instance.stocks, int(instance.recipes.lead_time[i])
    price = stocks.waste_cost[i] if stocks.shelf_life[i] == 1 else stocks.holding_cost[i]
    return np.pad(price[lead_time:], (0, lead_time))
