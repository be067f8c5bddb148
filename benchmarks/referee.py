"""Check and rank any plan under every plant rule, in exact arithmetic and sharing no code with the product.

    python -m benchmarks.referee PROBLEM.json PLAN.json

Problems and plans are plain JSON values.
"""

import itertools
import json
import math
import sys
from collections import defaultdict
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

ZERO = Fraction(0)
INHERITED = ("uses", "setup_cost", "unit_cost", "lot_multiple", "min_lot", "max_lot", "pinned")
WRITTEN_ERROR = Fraction(6, 10**15)  # the share by which a ratio such as 1/6 may be off, written with 15 digits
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


class Store(NamedTuple):
    """One item between two periods."""

    stock: Fraction  # below 0 where demand is owed
    batches: (
        tuple  # the part of the stock that has a date, as (last period of use, quantity), the first to expire first
    )


class Step(NamedTuple):
    """One item through one period."""

    rank: Rank  # without the cost of making
    store: Store
    unmet: Fraction
    below_min: Fraction
    waste: Fraction


class Course(NamedTuple):
    """One item through the horizon."""

    rank: Rank
    stock: list
    unmet: list
    below_min: list
    waste: list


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


def opening(item):
    """An item's store before period 1."""
    stock = quantity(item, "initial_stock")
    batches = [(t, quantity(item, "expiring", t)) for t in range(len(item.get("expiring") or ()))]
    if item.get("shelf_life"):
        batches.append((item["shelf_life"] - 1, max(ZERO, stock) - sum(size for _, size in batches)))
    return Store(stock, _take(batches, ZERO))


def _take(batches, wanted):
    """What is left of some batches when `wanted` goes out, the first to expire first."""
    left = []
    for last, size in sorted(batches):
        if size > wanted:
            left.append((last, size - wanted))
        wanted = max(ZERO, wanted - size)
    return tuple(left)


def draw(lots, ratio):
    """What an item's lots take of one component, with the ratio as it was meant: 0.166666666666667 is a sixth."""
    written = Fraction(str(ratio))
    simple = written.limit_denominator(10**4)
    return lots * (simple if abs(simple - written) <= written * WRITTEN_ERROR else written)


def rounded_draws(drawn):
    """A component's draws by period, once their running total is rounded up to six decimals."""
    totals = [Fraction(math.ceil(total * 10**6), 10**6) for total in itertools.accumulate(drawn, initial=ZERO)]
    return [after - before for before, after in itertools.pairwise(totals)]


def step(item, t, store, arriving, drawn=ZERO, *, is_last):
    """A period in which lots and receipts arrive, other lots draw, demand is served, and then stock expires."""
    if item.get("receipts"):
        arriving += quantity(item, "receipts", t)
    stock, batches, waste, cost = store.stock + arriving - quantity(item, "demand", t), store.batches, ZERO, ZERO
    if drawn:
        if drawn > max(ZERO, store.stock) + arriving:
            raise Foul(f"the lots of period {t + 1} need more {item['id']} than there is")
        stock -= drawn
    if item.get("shelf_life"):
        batches = (*batches, (t + item["shelf_life"] - 1, arriving))
    if batches:
        batches = _take(batches, max(ZERO, store.stock) + arriving - max(ZERO, stock))
        waste = sum((size for last, size in batches if last == t), ZERO)
        stock, batches, cost = stock - waste, _take(batches, waste), waste * figure(item, "waste_cost", t)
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
    cost += on_hand * figure(item, "holding_cost", t)
    excess = max(ZERO, on_hand - quantity(item, "max_stock", t, on_hand))
    unmet, below_min = owed if late_price is None or is_last else ZERO, under if under_price is None else ZERO
    priority = figure(item, "priority", default=Fraction(1))
    rank = Rank(priority * unmet, priority * below_min, excess, cost)
    return Step(rank, Store(stock, batches), unmet, below_min, waste)


def follow_stock(item, lots, drawn=None):
    """Walk an item's stock through the periods in which it has `lots`. The rank leaves out the cost of making them."""
    steps, store, lead_time = [], opening(item), item.get("lead_time") or 0
    for t in range(len(lots)):
        arriving = lots[t - lead_time] if t >= lead_time else ZERO
        steps.append(step(item, t, store, arriving, drawn[t] if drawn else ZERO, is_last=t == len(lots) - 1))
        store = steps[-1].store
    ranks, stores, *by_period = zip(*steps, strict=True)
    return Course(Rank(*map(sum, zip(*ranks, strict=True))), [store.stock for store in stores], *map(list, by_period))


def draws(problem, lots):
    """By component, what is drawn of it, where `lots` has each item's lots of one period by its id."""
    drawn = defaultdict(Fraction)
    for item in problem["items"]:
        for name, ratio in (item.get("components") or {}).items():
            drawn[name] += draw(lots[item["id"]], ratio)
    return drawn


def follow(item, lots):
    """As `follow_stock`, with the cost of the lots, for an item with no routes and on no ordered line."""
    course = follow_stock(item, lots)
    cost = course.rank.cost + sum(making({"uses": {}} | item, t, lot, set())[0] for t, lot in enumerate(lots))
    return course._replace(rank=course.rank._replace(cost=cost))


def routes_of(problem):
    """By (item id, route id or None): the route's fields, with its item's family and what else it inherits."""
    routes = {}
    for item in problem["items"]:
        inherited = {"uses": {}, "family": item.get("family") or item["id"]} | _given(item, INHERITED)
        for route in item.get("routes") or [{"id": None}]:
            routes[item["id"], route["id"]] = inherited | _given(route, INHERITED)
    return routes


def _given(owner, keys):
    return {key: owner[key] for key in keys if owner.get(key) is not None}


def making(route, t, lot, ordered):
    """A lot's cost, and its time by resource, without its setup on any of the `ordered` lines."""
    if not lot:
        return ZERO, {}
    uses = route["uses"] or {}
    cost = lot * figure(route, "unit_cost", t) + (0 if ordered & uses.keys() else figure(route, "setup_cost", t))
    return cost, {
        name: lot * figure(use, "unit_time") + (0 if name in ordered else figure(use, "setup_time"))
        for name, use in uses.items()
    }


def is_ordered(resource):
    carry_over = resource.get("carry_over")
    return bool(resource.get("changeovers") or (any(carry_over) if isinstance(carry_over, list) else carry_over))


def set_up_for(line):
    """The route that a line stands on before period 1, or None where it is clean."""
    return _route_of(line["set_up_for"]) if line.get("set_up_for") else None


def _route_of(row):
    return row["item"], row.get("route")


def changeover(line, before, after):
    """The time and cost from one family to the next."""
    rules = {(rule["from"], rule["to"]): rule for rule in line.get("changeovers") or []}
    tries = [(before, after)] + [(before, "*"), ("*", after), ("*", "*")] * (before != after)
    rule = next((rules[pair] for pair in tries if pair in rules), {})
    return figure(rule, "time"), figure(rule, "cost")


def run_through(line, routes, t, state, order):
    """How a line ends period t, and the time and cost of its setups, where the period before ended on `state`."""
    state, done, time, cost = state if figure(line, "carry_over", t) else None, set(), ZERO, ZERO
    for way in order:
        if way == state:
            continue
        if way in done:
            raise Foul(f"{way} is set up twice on {line['id']} in period {t + 1}")
        if state is not None:
            taken, spent = changeover(line, routes[state]["family"], routes[way]["family"])
            time, cost = time + taken, cost + spent
        time += figure(routes[way]["uses"][line["id"]], "setup_time")
        cost += figure(routes[way], "setup_cost", t)
        state = way
        done.add(way)
    return state, time, cost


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
    """What the plan makes, as a list per item id."""
    return _by_item(problem, _lots_by_route(problem, plan))


def _lots_by_route(problem, plan):
    made = {way: [ZERO] * problem["periods"] for way in routes_of(problem)}
    for lot in plan["lots"]:
        row, t, size = made.get(_route_of(lot)), lot["period"] - 1, quantity(lot, "quantity")
        if row is None or not 0 <= t < len(row) or row[t] or size <= 0:
            raise Foul(f"a repeated, unknown or empty lot: {lot}")
        row[t] = size
    return made


def _by_item(problem, made):
    rows = defaultdict(list)
    for (name, _), lots in made.items():
        rows[name].append(lots)
    return {item["id"]: list(map(sum, zip(*rows[item["id"]], strict=True))) for item in problem["items"]}


def _orders_of(problem, plan):
    """By ordered line and period: the routes of its lots by position, and then that of its setup ahead."""
    routes, ordered = routes_of(problem), {line["id"] for line in problem.get("resources", []) if is_ordered(line)}
    orders, seen = defaultdict(list), set()
    for lot in sorted(plan["lots"], key=lambda lot: lot.get("position") or 0):
        for name in ordered & routes[_route_of(lot)]["uses"].keys():
            orders[name, lot["period"] - 1].append(_route_of(lot))
            if lot.get("position") != len(orders[name, lot["period"] - 1]):
                raise Foul(f"the positions on {name} in period {lot['period']} do not count up from 1")
    for ahead in plan.get("setups_ahead", []):
        name, t, way = ahead["resource"], ahead["period"] - 1, _route_of(ahead)
        can_take = name in ordered and way in routes and name in routes[way]["uses"]
        if not can_take or not 0 <= t < problem["periods"] or (name, t) in seen:
            raise Foul(f"a setup ahead that is repeated, or that its line cannot take: {ahead}")
        seen.add((name, t))
        orders[name, t].append(way)
    return orders


def _cost_of_making(problem, made, orders):
    """Of lots, setups, changeovers and overtime. Raises Foul, naming the rule, where the lots break one."""
    routes, resources = routes_of(problem), problem.get("resources", [])
    ordered, cost, load = {line["id"] for line in resources if is_ordered(line)}, ZERO, defaultdict(Fraction)
    for way, route in routes.items():
        for t, lot in enumerate(made[way]):
            if not allows(route, t, lot):
                raise Foul(f"{' on '.join(filter(None, way))} may not have a lot of {float(lot)} in period {t + 1}")
            spent, times = making(route, t, lot, ordered)
            cost += spent
            for name, time in times.items():
                load[name, t] += time
    for line in resources:
        state = set_up_for(line)
        for t in range(problem["periods"]):
            state, time, spent = run_through(line, routes, t, state, orders.get((line["id"], t), ()))
            if (used := load[line["id"], t] + time) > limit(line, t):
                raise Foul(f"{line['id']} is overloaded in period {t + 1}: {float(used)}")
            cost += spent + overtime_cost(line, t, used)
    return cost


def _judge(problem, made, orders):
    """The rank of lots given by route, and each item's course."""
    total, lots = NOTHING._replace(cost=_cost_of_making(problem, made, orders)), _by_item(problem, made)
    drawn = [draws(problem, {name: row[t] for name, row in lots.items()}) for t in range(problem["periods"])]
    courses = {
        item["id"]: follow_stock(item, lots[item["id"]], rounded_draws(each.get(item["id"], ZERO) for each in drawn))
        for item in problem["items"]
    }
    for course in courses.values():
        total = total.plus(course.rank)
    return total, courses


def rank_lots(problem, made):
    """The rank of lots given as a list per item id, in a problem with no routes and no ordered line."""
    if any(map(is_ordered, problem.get("resources", []))):
        raise ValueError("lots on an ordered line need their positions, so rank the whole plan")
    return _judge(problem, {(name, None): [round(Fraction(lot), 6) for lot in made[name]] for name in made}, {})[0]


def rank_millionths(problem, rows):
    """As `rank_lots`, for a row of whole millionths per item, which is what an engine answers."""
    items = zip(problem["items"], rows, strict=True)
    return rank_lots(problem, {item["id"]: [Fraction(lot, 10**6) for lot in row] for item, row in items})


def rank(problem, plan):
    """Raises Foul, naming the rule, where the plan breaks one."""
    return _judge(problem, _lots_by_route(problem, plan), _orders_of(problem, plan))[0]


def check(problem, plan):
    """As `rank`, and what the plan says of its cost, bound, stock, shortages and waste must be true."""
    true, courses = _judge(problem, _lots_by_route(problem, plan), _orders_of(problem, plan))
    _agree("its cost", plan["cost"], true.cost)
    listed = {(row["item"], row["period"] - 1): row for row in plan["shortages"]}
    for name, course in courses.items():
        for t in range(problem["periods"]):
            row, place = listed.get((name, t), {}), f"{name} in period {t + 1}"
            _agree(f"the stock of {place}", plan["stock"][name][t], course.stock[t])
            _agree(f"the unmet demand of {place}", row.get("unmet", 0), course.unmet[t])
            _agree(f"the fall under the minimum of {place}", row.get("below_min", 0), course.below_min[t])
    _check_waste(problem, plan, courses)
    short = any(any(course.unmet) or any(course.below_min) for course in courses.values())
    if short != (plan["status"] == "short"):
        raise Foul(f"the status is {plan['status']}, and the plan has {'a' if short else 'no'} shortage")
    if not short and plan["lower_bound"] > true.cost + TOLERANCE * max(1, true.cost):
        raise Foul(f"the lower bound {plan['lower_bound']} is above the cost {float(true.cost)}")
    return true


def _check_waste(problem, plan, courses):
    listed, cost = {(row["item"], row["period"] - 1): row["quantity"] for row in plan.get("waste", [])}, ZERO
    if len(listed) < len(plan.get("waste", [])):
        raise Foul("the list of waste has an item twice in one period")
    for item in problem["items"]:
        for t, waste in enumerate(courses[item["id"]].waste):
            _agree(f"the waste of {item['id']} in period {t + 1}", listed.pop((item["id"], t), 0), waste)
            cost += waste and waste * figure(item, "waste_cost", t)
    if listed:
        raise Foul(f"the list of waste has an unknown item or period: {listed}")
    _agree("the cost of its waste", plan.get("costs", {}).get("waste", 0), cost)


def _agree(what, said, true):
    if (said or true) and abs(said - float(true)) > TOLERANCE * max(1, abs(said)):
        raise Foul(f"the plan gives {what} as {said}; it is {float(true)}")


if __name__ == "__main__":
    try:
        verdict = check(*(json.loads(Path(path).read_text(encoding="utf-8")) for path in sys.argv[1:3]))
    except Foul as foul:
        sys.exit(str(foul))
    print(json.dumps({name: float(value) for name, value in verdict._asdict().items()}))
