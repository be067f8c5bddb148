"""Check and rank any plan under every plant rule, in exact arithmetic and sharing no code with the product.

    python -m benchmarks.referee PROBLEM.json PLAN.json

Problems and plans are plain JSON values.
"""

import json
import sys
from collections import defaultdict
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

ZERO = Fraction(0)
TOLERANCE = 1e-6  # a plan reports its figures as floats


class Foul(ValueError):
    """The plan breaks a rule, or misreports itself."""


class Rank(NamedTuple):
    """What a plan gives up, gravest first, so that the lesser tuple is the better plan."""

    unmet: Fraction
    below_min: Fraction
    excess: Fraction
    cost: Fraction

    def plus(self, other):
        return Rank(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    @property
    def short(self):
        return self.unmet > 0 or self.below_min > 0


NOTHING = Rank(ZERO, ZERO, ZERO, ZERO)


class Course(NamedTuple):
    """One item through the horizon."""

    rank: Rank
    stock: list
    unmet: list
    below_min: list


def figure(owner, key, t=0, default=ZERO):
    """A cost or a time, given as one number or one per period."""
    value = owner.get(key)
    if isinstance(value, list):
        value = value[t]
    if value is None:
        return default
    return Fraction(value) if isinstance(value, int) else Fraction(str(value))


def quantity(owner, key, t=0, default=ZERO):
    """As `figure`, read to six decimals."""
    value = figure(owner, key, t, None)
    if value is None:
        return default
    return value if value.denominator == 1 else round(value, 6)


def allows(item, t, lot):
    pin = quantity(item, "pinned", t, None)
    if pin is not None:
        return lot == pin
    multiple = quantity(item, "lot_multiple", t, Fraction(1))
    within = quantity(item, "min_lot", t) <= lot <= quantity(item, "max_lot", t, lot)
    return lot == 0 or (lot % multiple == 0 and within)


def follow(item, lots):
    """Walk an item's stock through the periods under these lots."""
    stocks, unmet, below_min = [], [], []
    stock, excess, cost = quantity(item, "initial_stock"), ZERO, ZERO
    for t, lot in enumerate(lots):
        stock += lot - quantity(item, "demand", t)
        owed, on_hand = max(ZERO, -stock), max(ZERO, stock)
        late_price = figure(item, "backlog_cost", t, None)
        if late_price is None:
            stock = on_hand
        else:
            cost += late_price * owed
        under = max(ZERO, quantity(item, "min_stock", t) - on_hand)
        under_price = figure(item, "min_stock_cost", t, None)
        if under_price is not None:
            cost += under_price * under
        if lot:
            cost += figure(item, "setup_cost", t) + lot * figure(item, "unit_cost", t)
        cost += on_hand * figure(item, "holding_cost", t)
        excess += max(ZERO, on_hand - quantity(item, "max_stock", t, on_hand))
        stocks.append(stock)
        unmet.append(owed if late_price is None or t == len(lots) - 1 else ZERO)
        below_min.append(under if under_price is None else ZERO)
    priority = figure(item, "priority", default=Fraction(1))
    return Course(Rank(priority * sum(unmet), priority * sum(below_min), excess, cost), stocks, unmet, below_min)


def time_taken(item, resource_id, lot):
    use = (item.get("uses") or {}).get(resource_id)
    if use is None or not lot:
        return ZERO
    return figure(use, "setup_time") + lot * figure(use, "unit_time")


def limit(resource, t):
    return figure(resource, "capacity", t) + figure(resource, "overtime", t)


def overtime_cost(resource, t, load):
    return max(ZERO, load - figure(resource, "capacity", t)) * figure(resource, "overtime_cost", t)


def lots_of(problem, plan):
    """The plan's lots as a list per item id."""
    made = {item["id"]: [ZERO] * problem["periods"] for item in problem["items"]}
    for lot in plan["lots"]:
        row, t, size = made.get(lot["item"]), lot["period"] - 1, figure(lot, "quantity")
        if row is None or not 0 <= t < len(row) or row[t] or size <= 0:
            raise Foul(f"a repeated, unknown or empty lot: {lot}")
        row[t] = size
    return made


def rank_lots(problem, made):
    """The rank of lots given as a list per item id. Raises Foul, naming the rule, where they break one."""
    total, load = NOTHING, defaultdict(Fraction)
    for item in problem["items"]:
        lots = [round(Fraction(lot), 6) for lot in made[item["id"]]]
        for t, lot in enumerate(lots):
            if not allows(item, t, lot):
                raise Foul(f"{item['id']} may not have a lot of {float(lot)} in period {t + 1}")
            for resource_id in item.get("uses") or {}:
                load[resource_id, t] += time_taken(item, resource_id, lot)
        total = total.plus(follow(item, lots).rank)
    for resource in problem.get("resources", []):
        for t in range(problem["periods"]):
            used = load[resource["id"], t]
            if used > limit(resource, t):
                raise Foul(f"{resource['id']} is overloaded in period {t + 1}: {float(used)}")
            total = total._replace(cost=total.cost + overtime_cost(resource, t, used))
    return total


def rank_millionths(problem, rows):
    """As `rank_lots`, for a row of whole millionths per item, which is what an engine answers."""
    items = zip(problem["items"], rows, strict=True)
    return rank_lots(problem, {item["id"]: [Fraction(lot, 10**6) for lot in row] for item, row in items})


def rank(problem, plan):
    return rank_lots(problem, lots_of(problem, plan))


def check(problem, plan):
    """As `rank`, and what the plan says of its cost, bound, stock and shortages must be true."""
    made = lots_of(problem, plan)
    true = rank_lots(problem, made)
    _agree("its cost", plan["cost"], true.cost)
    courses = {item["id"]: follow(item, made[item["id"]]) for item in problem["items"]}
    listed = {(row["item"], row["period"] - 1): row for row in plan["shortages"]}
    for name, course in courses.items():
        for t in range(problem["periods"]):
            row, place = listed.get((name, t), {}), f"{name} in period {t + 1}"
            _agree(f"the stock of {place}", plan["stock"][name][t], course.stock[t])
            _agree(f"the unmet demand of {place}", row.get("unmet", 0), course.unmet[t])
            _agree(f"the fall under the minimum of {place}", row.get("below_min", 0), course.below_min[t])
    short = any(any(course.unmet) or any(course.below_min) for course in courses.values())
    if short != (plan["status"] == "short"):
        raise Foul(f"the status is {plan['status']}, and the plan has {'a' if short else 'no'} shortage")
    if not short and plan["lower_bound"] > true.cost + TOLERANCE * max(1, true.cost):
        raise Foul(f"the lower bound {plan['lower_bound']} is above the cost {float(true.cost)}")
    return true


def _agree(what, said, true):
    if (said or true) and abs(said - float(true)) > TOLERANCE * max(1, abs(said)):
        raise Foul(f"the plan gives {what} as {said}; it is {float(true)}")


if __name__ == "__main__":
    try:
        verdict = check(*(json.loads(Path(path).read_text(encoding="utf-8")) for path in sys.argv[1:3]))
    except Foul as foul:
        sys.exit(str(foul))
    print(json.dumps({name: float(value) for name, value in verdict._asdict().items()}))
