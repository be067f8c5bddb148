"""Seeded tiny plants with shelf life, recipes and lead times, mixed with all other rules, and their best ranks."""

import math
import random
from functools import cache

from benchmarks.referee import quantity
from tests import brute_force, brute_force_lines
from tests.brute_force_lots import Endless, lot_sizes

FOOD_RULES = ("shelf_life", "expiring", "components", "lead_time", "receipts")
_MOST_PLANS = 100_000  # sets of lots, which keeps the brute force to hundredths of a second


@cache
def tiny_food_plant_and_best(seed):
    """A plant that is small enough and whose pins leave a plan, and the rank of its best one.

    Most random plants must be short, so only one seed in two may have such a plant.
    """
    rng = random.Random(seed)
    while True:
        best = brute_force_lines.best_rank(problem) if _is_tiny(problem := tiny_food_plant(rng)) else None
        if best is not None and not (best.short and seed % 2):
            return problem, best


def _is_tiny(problem):
    try:
        return math.prod(len(sizes) for row in lot_sizes(problem).values() for sizes in row) <= _MOST_PLANS
    except Endless:
        return False


def tiny_food_plant(rng):
    """Up to three items and five periods, with a random mix of FOOD_RULES and of every other rule."""
    has = {rule for rule in FOOD_RULES if rng.random() < (0.8 if rule == "components" else 0.55)} or {"shelf_life"}
    has |= {rule for rule in brute_force_lines.LINE_RULES if rng.random() < 0.3}
    count, periods = rng.choice([(2, 3), (2, 4), (2, 4), (3, 2), (3, 3), (3, 3)] + [(1, 5)] * ("components" not in has))
    fillers = ["jars", "tubs"][: rng.choice([1, 2])]
    routed = rng.randrange(count) if "routes" in has else None
    items = [brute_force_lines.tiny_item(rng, f"item-{i}", periods, fillers, i == routed) for i in range(count)]
    for i, item in enumerate(items):
        if "components" in has and i:
            _make_component(rng, item, items[:i], periods)
        _add_dates(rng, item, periods, has)
    rng.shuffle(items)
    problem = {"periods": periods, "resources": [{"id": "mixer", "capacity": rng.choice([3, 6, 9])}], "items": items}
    for name in fillers:
        line = {"id": name, "capacity": [rng.choice([0, 3, 4, 5, 6, 6, 8, 10]) for _ in range(periods)]}
        if rng.random() < brute_force.RULE_CHANCE:
            line |= {"overtime": rng.choice([1, 2]), "overtime_cost": rng.choice([0, 0.5, 3])}
        problem["resources"].append(line | brute_force_lines.order_rules(rng, problem, name, has))
    return problem


def _unit(item):
    """The size of the item's quantities."""
    return item["lot_multiple"] if item.get("lot_multiple") in (0.1, 250) else 1


def _make_component(rng, item, earlier, periods):
    """It goes into one or two earlier items. It may have no demand of its own, and may be bought."""
    for parent in rng.sample(earlier, rng.randint(1, len(earlier))):
        ratio = rng.choice([0.5, 1, 1, 1, 2]) * _unit(item) / _unit(parent)
        parent.setdefault("components", {})[item["id"]] = round(ratio, 6)
    if rng.random() < 0.6:
        item["demand"] = [0] * periods
    if "uses" in item and rng.random() < 0.3:
        item |= {"uses": {}, "lead_time": 1, "initial_stock": round(_unit(item) * rng.choice([1, 2, 3]), 6)}


def _add_dates(rng, item, periods, has):
    def units(*counts):
        return round(_unit(item) * rng.choice(counts), 6)

    has = {rule for rule in FOOD_RULES if rule in has and rng.random() < 0.6}
    if "lead_time" in has:
        item |= {"lead_time": rng.choice([1, 1, 1, 2]), "initial_stock": units(0, 2, 2, 3, 4)}
    if "shelf_life" in has:
        item["shelf_life"] = rng.choice([1, 2, 2, 2, 3])
    if "expiring" in has and (stock := quantity(item, "initial_stock")) > 0:
        item["expiring"] = [0] * periods
        for t in rng.sample(range(periods), rng.choice([1, 2])):
            item["expiring"][t] = float(stock / 2)
    if has & {"shelf_life", "expiring"}:
        item["waste_cost"] = round(rng.choice([0, 0.5, 3, 8]) / _unit(item), 6)
    if "receipts" in has:
        item["receipts"] = [units(0, 0, 0.5, 1, 3) for _ in range(periods)]
