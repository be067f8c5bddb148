"""The lots that the brute force has to try, so that a best plan is surely among them."""

import math
from fractions import Fraction
from functools import cache

from benchmarks import referee
from benchmarks.referee import figure, quantity


class Endless(ValueError):
    """Nothing limits the lots of an item that has components."""


def lot_sizes(problem):
    """By route and period, a list of lots.

    An item with components may gain from any lot, which uses them up, so it tries all that its lines, its rules and
    its components allow. Any other stops at the first lot that alone covers all that can ever be asked of it. Even
    a lot that nobody needs is tried, since it may shorten a changeover.
    """
    items, routes = {item["id"]: item for item in problem["items"]}, referee.routes_of(problem)
    periods = range(problem["periods"])

    @cache
    def possible(way, t):
        route = routes[way]
        if (pin := quantity(route, "pinned", t, None)) is not None:
            return pin
        rates = [(line, figure(route["uses"].get(line["id"], {}), "unit_time")) for line in problem["resources"]]
        limits = [referee.limit(line, t) / rate for line, rate in rates if rate]
        limits += [supply(name, t) / ratio for name, ratio in recipe(way[0]).items()]
        return min([quantity(route, "max_lot", t, math.inf), *limits])

    def recipe(name):
        return {part: Fraction(str(ratio)) for part, ratio in items[name].get("components", {}).items() if ratio}

    def supply(name, t):
        item = items[name]
        made = sum(
            possible(way, k) for way in routes if way[0] == name for k in range(t + 1 - item.get("lead_time", 0))
        )
        return max(0, quantity(item, "initial_stock")) + sum(quantity(item, "receipts", k) for k in periods) + made

    def enough(name):
        item, stock = items[name], quantity(items[name], "initial_stock")
        sure = min(0, stock) if item.get("shelf_life") or item.get("expiring") else stock
        asked = sum(quantity(item, "demand", t) for t in periods) + max(quantity(item, "min_stock", t) for t in periods)
        parents = [(way, recipe(way[0])[name]) for way in routes if name in recipe(way[0])]
        return asked - sure + sum(referee.draw(sizes(way, t)[-1], ratio) for way, ratio in parents for t in periods)

    @cache
    def sizes(way, t):
        route, most = routes[way], possible(way, t)
        if quantity(route, "pinned", t, None) is not None:
            return [most]
        multiple = quantity(route, "lot_multiple", t, Fraction(1))
        if not recipe(way[0]):
            covering = max(enough(way[0]), quantity(route, "min_lot", t), multiple)
            most = min(most, math.ceil(covering / multiple) * multiple)
        if most == math.inf:
            raise Endless(way)
        return [lot for count in range(most // multiple + 1) if referee.allows(route, t, lot := count * multiple)]

    return {way: [sizes(way, t) for t in periods] for way in routes}
