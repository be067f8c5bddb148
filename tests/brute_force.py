"""The oracle for the engines: the best plan of a tiny problem by enumeration, and seeded tiny problems to try.

It works on plain JSON in exact arithmetic, and shares no code with the product.
"""

import itertools
import math
import random
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from benchmarks import referee
from benchmarks.referee import NOTHING, Rank, quantity

RULES = (
    "lot_multiple",
    "min_lot",
    "max_lot",
    "max_stock",
    "pinned",
    "min_stock_cost",
    "backlog_cost",
    "priority",
    "overtime",
)
RULE_CHANCE = 0.3  # each item gets two or three rules on average, so that pairs of rules meet often


class Best(NamedTuple):
    rank: Rank
    lots: dict  # item id -> its lot in each period


def best(problem):
    """The plan with the least unmet, then least under minimum, then least over maximum, then least cost."""
    slots = [(resource, t) for resource in problem["resources"] for t in range(problem["periods"])]
    schedules = [_schedules(problem, item, slots) for item in problem["items"]]
    # Loads are added in the innermost loop, where whole numbers are far quicker than fractions.
    ticks = math.lcm(*{time.denominator for options in schedules for _, _, load in options for time in load})
    limits = [math.floor(referee.limit(resource, t) * ticks) for resource, t in slots]
    schedules = [[(rank, lots, [int(x * ticks) for x in load]) for rank, lots, load in item] for item in schedules]
    least_after = [NOTHING]
    for options in reversed(schedules[1:]):
        least_after.insert(0, least_after[0].plus(options[0][0]))
    found = None

    def extend(chosen, rank, load):
        nonlocal found
        if len(chosen) == len(schedules):
            paid = sum(referee.overtime_cost(*slot, Fraction(x, ticks)) for slot, x in zip(slots, load, strict=True))
            rank = rank._replace(cost=rank.cost + paid)
            if found is None or rank < found.rank:
                found = Best(rank, {item["id"]: lots for item, lots in zip(problem["items"], chosen, strict=True)})
            return
        floor = rank.plus(least_after[len(chosen)])
        for own_rank, lots, own_load in schedules[len(chosen)]:
            total = [a + b for a, b in zip(load, own_load, strict=True)]
            if any(used > most for used, most in zip(total, limits, strict=True)):
                continue
            if found is not None and floor.plus(own_rank) >= found.rank:
                break  # the schedules are sorted, and overtime only adds
            extend([*chosen, list(lots)], rank.plus(own_rank), total)

    extend([], NOTHING, [0] * len(slots))
    return found


def _schedules(problem, item, slots):
    """Every schedule of one item that fits the lines alone, as (rank, lots, load), best first."""
    sizes = [_lot_sizes(problem, item, t) for t in range(problem["periods"])]
    time = cache(lambda resource_id, lot: referee.time_taken(item, resource_id, lot))
    return sorted(
        (referee.follow(item, lots).rank, lots, [time(resource["id"], lots[t]) for resource, t in slots])
        for lots in itertools.product(*sizes)
    )


def _lot_sizes(problem, item, t):
    """Every allowed lot up to the first that covers the whole horizon alone, since a larger one gains nothing."""
    pin = quantity(item, "pinned", t, None)
    if pin is not None:
        return [pin]
    periods = range(problem["periods"])
    enough = sum(quantity(item, "demand", k) for k in periods) - quantity(item, "initial_stock")
    enough += max(quantity(item, "min_stock", k) for k in periods)
    multiple = quantity(item, "lot_multiple", t, Fraction(1))
    sizes, lot = [Fraction(0)], multiple
    while sizes[-1] < enough and lot <= quantity(item, "max_lot", t, lot):
        if any(referee.time_taken(item, line["id"], lot) > referee.limit(line, t) for line in problem["resources"]):
            break
        if referee.allows(item, t, lot):
            sizes.append(lot)
        lot += multiple
    return sizes


def tiny_problem(seed, rules=RULES):
    """Up to three items and four periods with a random mix of `rules`. About half have a shortage."""
    rng = random.Random(seed)
    items, periods = rng.choice([(1, 4), (2, 2), (2, 3), (2, 3), (2, 3), (3, 2), (3, 3)])
    lines = ["mixer", "jars"][: rng.choice([1, 1, 2])]
    rows = [tiny_item(rng, f"item-{i}", periods, lines, rules) for i in range(items)]
    resources = [_tiny_resource(rng, line, periods, rows, rules) for line in lines]
    return {"periods": periods, "resources": resources, "items": rows}


def _per_period(rng, periods, choices):
    return [rng.choice(choices) for _ in range(periods)] if rng.random() < 0.3 else rng.choice(choices)


def tiny_item(rng, name, periods, lines, rules):
    has = {rule for rule in rules if rng.random() < RULE_CHANCE}
    multiple = rng.choice([0.1, 0.5, 2, 3, 250]) if "lot_multiple" in has else 1
    unit = multiple if multiple in (0.1, 250) else 1

    def units(*counts):
        return [round(count * unit, 6) for count in counts]

    def per_unit(*amounts):
        return [round(amount / unit, 6) for amount in amounts]

    item = {
        "id": name,
        "demand": [rng.choice(units(0, 0, 1, 1.5, 2, 2, 3)) for _ in range(periods)],
        "initial_stock": rng.choice(units(-1, 0, 0, 0.5, 1, 2, 4)),
        "min_stock": _per_period(rng, periods, units(0, 0, 1, 2) if "min_stock_cost" not in has else units(1, 2)),
        "setup_cost": _per_period(rng, periods, [0, 2, 5, 9]),
        "unit_cost": _per_period(rng, periods, per_unit(0, 1, 3)),
        "holding_cost": _per_period(rng, periods, per_unit(0, 0.5, 1, 2)),
        "uses": {
            line: {"unit_time": rng.choice(per_unit(0, 0.5, 1, 1, 1, 2)), "setup_time": rng.choice([0, 0, 1, 2])}
            for line in lines
            if rng.random() < 0.9
        },
    }
    least = rng.choice([2, 2.5, 3]) if "min_lot" in has else 1
    offered = {
        "lot_multiple": multiple,
        "min_lot": round(least * multiple, 6),
        "max_lot": round((math.ceil(least) + rng.choice([0, 0.5, 1, 2])) * multiple, 6),
        "max_stock": rng.choice(units(0, 1, 2, 3)),
        "pinned": [rng.choice([None, None, None, *units(0, 1, 2.5)]) for _ in range(periods)],
        "min_stock_cost": _per_period(rng, periods, per_unit(0.5, 2, 6)),
        "backlog_cost": _per_period(rng, periods, per_unit(0.5, 1, 4)),
        "priority": rng.choice([0.5, 2, 5]),
    }
    if "max_stock" in has:
        floors = item["min_stock"]
        offered["max_stock"] = max(offered["max_stock"], *(floors if isinstance(floors, list) else [floors]))
    return item | {rule: value for rule, value in offered.items() if rule in has}


def _tiny_resource(rng, line, periods, items, rules):
    def load(field, t):
        return sum(referee.time_taken(item, line, quantity(item, field, t)) for item in items)

    usual = sum(load("demand", t) for t in range(periods)) / periods * rng.choice([1, 1.5, 2, 3])
    capacity = [
        max(math.ceil(usual * rng.choice([0, 0.7, 1, 1, 1, 1, 1.3, 1.3])), math.ceil(load("pinned", t)))
        for t in range(periods)
    ]
    resource = {"id": line, "capacity": capacity}
    if "overtime" in rules and rng.random() < RULE_CHANCE:
        resource["overtime"] = _per_period(rng, periods, [1, 2, 3])
        resource["overtime_cost"] = _per_period(rng, periods, [0, 0.5, 3])
    return resource
