"""The oracle for plants with every rule: the best rank of a tiny plant, and seeded tiny plants with lines to try.

It tries every lot, every run order and every setup ahead in each period, and keeps the best way to reach each state
of the stocks and the lines. It shares no code with the product.
"""

import heapq
import itertools
import random
from fractions import Fraction
from functools import cache

from benchmarks import referee
from benchmarks.referee import Rank, figure
from tests import brute_force
from tests.brute_force_lots import lot_sizes

LINE_RULES = ("routes", "carry_over", "changeovers")
_TICKS = 10**9  # ranks and stocks are added as whole numbers, which is far quicker than as fractions


def best_rank(problem):
    """The rank of the best plan, or None where the pins leave no plan at all.

    No part of a rank ever falls from one period to the next, so the best state is always taken further first.
    """
    lines, sizes = [line for line in problem["resources"] if referee.is_ordered(line)], lot_sizes(problem)
    stocks = [_Stock(item, problem["periods"]) for item in problem["items"]]
    periods = [_Period(problem, lines, t, sizes) for t in range(problem["periods"])]

    @cache
    def draws(made):
        lots = {item["id"]: Fraction(lot, _TICKS) for item, lot in zip(problem["items"], made, strict=True)}
        drawn = referee.draws(problem, lots)
        return [_ticks(drawn[name]) for name in lots]

    start = (0, (0,) * len(stocks), tuple(map(referee.set_up_for, lines)))
    reached, turn = {start: (0, 0, 0, 0)}, itertools.count()
    queue = [(reached[start], next(turn), start)]
    while queue:
        rank, _, state = heapq.heappop(queue)
        t, stores, set_ups = state
        if t == len(periods):
            return Rank(*(Fraction(tier, _TICKS) for tier in rank))
        for made, endings in periods[t].choices(set_ups).items() if rank == reached[state] else ():
            steps = [stock.step(t, *each) for stock, *each in zip(stocks, stores, made, draws(made), strict=True)]
            if None in steps:
                continue
            closing, *tiers = zip(*steps, strict=True)
            *given_up, cost = (so_far + sum(tier) for so_far, tier in zip(rank, tiers, strict=True))
            for ends, spent in endings.items():
                following, total = (t + 1, closing, ends), (*given_up, cost + spent)
                if following not in reached or total < reached[following]:
                    reached[following] = total
                    heapq.heappush(queue, (total, next(turn), following))
    return None


class _Stock:
    """One item's states, each a store and the lots on their way. They go by numbers, which are quick to compare."""

    def __init__(self, item, periods):
        self.item, self.periods, self.step = item, periods, cache(self._step)
        self._states = [(referee.opening(item), (0,) * (item.get("lead_time") or 0))]
        self._numbers = {self._states[0]: 0}

    def _step(self, t, number, made, drawn):
        """The next state and the period's rank, or None where more is drawn than there is."""
        store, on_the_way = self._states[number]
        arriving, *on_the_way = *on_the_way, made if t + len(on_the_way) < self.periods else 0
        flows, is_last = (Fraction(arriving, _TICKS), Fraction(drawn, _TICKS)), t == self.periods - 1
        try:
            after = referee.step(self.item, t, store, *flows, is_last=is_last)
        except referee.Foul:
            return None
        state = None if is_last else (after.store, tuple(on_the_way))
        if state not in self._numbers:
            self._numbers[state] = len(self._states)
            self._states.append(state)
        return self._numbers[state], *map(_ticks, after.rank)


def _ticks(value):
    whole, rest = divmod(value * _TICKS, 1)
    assert not rest, f"{value} is too fine for the brute force"
    return int(whole)


def _keep_least(table, key, value):
    if key not in table or value < table[key]:
        table[key] = value


class _Period:
    """All that can be done in one period."""

    def __init__(self, problem, lines, t, sizes):
        self.problem, self.lines, self.t, self.routes = problem, lines, t, referee.routes_of(problem)
        self.choices, self._orders = cache(self._choices), cache(self._all_orders)
        self._lots = [({}, 0, dict.fromkeys((line["id"] for line in problem["resources"]), 0))]
        for way in self.routes:
            self._lots = list(self._with_each_lot_of(way, sizes[way][t]))

    def _with_each_lot_of(self, way, sizes):
        """The sets of lots so far, each as (lots, cost, load), with each lot of one more route that still fits."""
        route, resources = self.routes[way], self.problem["resources"]
        limits = {line["id"]: referee.limit(line, self.t) for line in resources}
        ordered = {line["id"] for line in self.lines}
        for size in sizes:
            own_cost, times = referee.making(route, self.t, size, ordered)
            for lots, cost, load in self._lots:
                total = {name: used + times.get(name, 0) for name, used in load.items()}
                if all(used <= limits[name] for name, used in total.items()):
                    yield lots | {way: size}, cost + own_cost, total

    def _all_orders(self, k, state, ways):
        """What line k can end on, and at what time and cost, over every order of some routes and every setup ahead."""
        line, found = self.lines[k], set()
        aheads = [(), *((way,) for way, route in self.routes.items() if line["id"] in route["uses"])]
        for order, ahead in itertools.product(itertools.permutations(ways), aheads):
            try:
                found.add(referee.run_through(line, self.routes, self.t, state, order + ahead))
            except referee.Foul:
                continue
        return found

    def _choices(self, states):
        """From these states of the lines: by what is made of each item, then by how the lines end, the least cost."""
        choices = {}
        for lots, cost, load in self._lots:
            items, resources = self.problem["items"], self.problem["resources"]
            made = tuple(_ticks(sum(lot for way, lot in lots.items() if way[0] == item["id"])) for item in items)
            others = (line for line in resources if line not in self.lines)
            cost += sum(referee.overtime_cost(line, self.t, load[line["id"]]) for line in others)
            by_line = [self._endings(k, state, lots, load).items() for k, state in enumerate(states)]
            for endings in itertools.product(*by_line):
                ends, total = tuple(end for end, _ in endings), cost + sum(spent for _, spent in endings)
                _keep_least(choices.setdefault(made, {}), ends, _ticks(total))
        return choices

    def _endings(self, k, state, lots, load):
        line, least = self.lines[k], {}
        ways = tuple(way for way, lot in lots.items() if lot and line["id"] in self.routes[way]["uses"])
        for end, time, cost in self._orders(k, state, ways):
            if (used := load[line["id"]] + time) <= referee.limit(line, self.t):
                _keep_least(least, end, cost + referee.overtime_cost(line, self.t, used))
        return least


@cache
def tiny_plant_and_best(seed):
    """The seed's first tiny plant whose pins leave a plan, and the rank of its best one."""
    rng = random.Random(seed)
    while (best := best_rank(problem := tiny_plant(rng))) is None:
        pass
    return problem, best


def tiny_plant(rng):
    """Up to four routes and four periods, with a random mix of LINE_RULES and of the other plant rules."""
    has = {rule for rule in LINE_RULES if rng.random() < 0.65} or {rng.choice(LINE_RULES)}
    count, periods = rng.choice([(2, 3), (2, 4), (3, 2), (3, 3), (3, 3)] + [(4, 2)] * ("routes" not in has))
    fillers = ["jars", "tubs"][: rng.choice([1, 2, 2] if "routes" in has else [1, 1, 1, 2])]
    routed = rng.sample(range(count), rng.randint(1, 4 - count)) if "routes" in has else []
    items = [tiny_item(rng, f"item-{i}", periods, fillers, i in routed) for i in range(count)]
    problem = {"periods": periods, "resources": [], "items": items}
    for name in ("mixer", *fillers):
        line = {"id": name, "capacity": [rng.choice([0, 2, 3, 4, 4, 5, 6, 8]) for _ in range(periods)]}
        if name == "mixer":
            line["capacity"] = rng.choice([3, 6, 9])
        elif name == "jars" or rng.random() < 0.6:
            line |= order_rules(rng, problem, name, has)
        if rng.random() < brute_force.RULE_CHANCE:
            line |= {"overtime": rng.choice([1, 2]), "overtime_cost": rng.choice([0, 0.5, 3])}
        problem["resources"].append(line)
    return problem


def tiny_item(rng, name, periods, fillers, has_routes):
    item = brute_force.tiny_item(rng, name, periods, [], brute_force.RULES)
    unit = item["lot_multiple"] if item.get("lot_multiple") in (0.1, 250) else 1
    item["demand"] = [round(unit * rng.choice([0, 0, 1, 1, 2]), 6) for _ in range(periods)]
    if rng.random() < 0.4:
        item["family"] = rng.choice(["nuts", "plain"])

    def uses(filler):
        times = {filler: (rng.choice([0, 0.5, 1, 1, 1]), rng.choice([0, 1, 1, 2]))}
        times |= {"mixer": (rng.choice([0, 0.5]), rng.choice([1, 2]))} if rng.random() < 0.3 else {}
        return {line: {"unit_time": round(each / unit, 6), "setup_time": time} for line, (each, time) in times.items()}

    if not has_routes:
        return item | {"uses": uses(rng.choice(fillers))}
    routes = [{"id": route, "uses": uses(fillers[k % len(fillers)])} for k, route in enumerate(("old", "new"))]
    multiple = unit * rng.choice([1, 2, 3])
    own = {"setup_cost": rng.choice([0, 1, 7]), "unit_cost": round(rng.choice([0, 2]) / unit, 6)}
    routes[1] |= {key: value for key, value in own.items() if rng.random() < 0.5}
    if rng.random() < 0.4:
        sizes = {"lot_multiple": 1, "min_lot": rng.choice([1, 2]), "max_lot": rng.choice([2, 3])}
        routes[1] |= {key: round(multiple * times, 6) for key, times in sizes.items()}
    if pins := item.pop("pinned", None):
        rng.choice(routes)["pinned"] = pins
    elif rng.random() < 0.1:
        item["pinned"] = [rng.choice([None, 0]) for _ in range(periods)]
    del item["uses"]
    return item | {"routes": routes}


def order_rules(rng, problem, name, has):
    here = {way: route for way, route in referee.routes_of(problem).items() if name in route["uses"]}
    rules = {}
    if "carry_over" in has:
        rules["carry_over"] = rng.choice([True, [rng.random() < 0.7 for _ in range(problem["periods"])]])
        if here and figure(rules, "carry_over") and rng.random() < 0.6:
            item, route = rng.choice(list(here))
            rules["set_up_for"] = {"item": item} | ({"route": route} if route else {})
    if "changeovers" in has:
        families = [*dict.fromkeys(route["family"] for route in here.values()), "*"]
        # Figures this far apart make many a detour shorter than the direct way.
        rules["changeovers"] = [
            {"from": before, "to": after, "time": rng.choice([0, 0, 1, 2, 6]), "cost": rng.choice([0, 0, 1, 4, 40])}
            for before, after in itertools.product(families, repeat=2)
            if rng.random() < 0.5
        ]
    return rules
