"""Each reason given for a lot of a seeded random plant is worked out again by the referee, on the whole plan."""

import copy
import itertools
import random
from collections import Counter
from fractions import Fraction
from typing import get_args

import pytest

from benchmarks import referee
from planner import InputError, Problem, solve
from planner.rolling.explaining.lots.findings import Breach, Harm, Verdict
from planner.rolling.explaining.lots.later import why_not_later
from planner.rolling.explaining.lots.size import Rule, why_this_size
from planner.rolling.explaining.lots.surroundings import Surroundings
from tests.brute_force_food import tiny_food_plant
from tests.support.samples.random_lines import random_plant

MILLIONTH = Fraction(1, 10**6)
PLENTY = 10**9


def line_plant(rng):
    problem = random_plant(rng, periods=4, items=rng.choice([3, 5, 8]))
    for item in problem["items"]:
        item |= {"demand": [rng.choice([0, 2, 5]) for _ in range(4)], "min_stock": rng.choice([0, 0, 1])}
    for line in problem["resources"]:
        line |= {"capacity": [rng.choice([0, 9, 15, 40]) for _ in range(4)], "overtime": rng.choice([0, 4])}
        line["overtime_cost"] = 5
    return problem


class Refereed:
    """One lot of a plan. Its methods fail where a claim about it is false."""

    def __init__(self, problem, plan, lot, protection):
        self.problem, self.plan, self.lot = problem, plan.model_dump(mode="json"), lot
        self.protection, self.items = protection, {item["id"]: item for item in problem["items"]}
        self.around = Surroundings.of(Problem.read(problem), plan, lot, protection)
        self.rank = referee.rank(problem, self.plan)
        self.courses = {name: self.course(self.plan, name) for name in self.items}

    def course(self, plan, name, until=None):
        lots = referee.lots_of(self.problem, plan)
        drawn = [
            referee.draws(self.problem, {key: row[t] for key, row in lots.items()}).get(name, Fraction(0))
            for t in range(self.problem["periods"])
        ]
        return referee.follow_stock(self.items[name], lots[name][:until], referee.rounded_draws(drawn))

    def resized(self, quantity):
        lots = [row | {"quantity": float(quantity)} if self.is_own(row) else row for row in self.plan["lots"]]
        return {"lots": [row for row in lots if row["quantity"]]}

    def is_own(self, row):
        return (row["item"], row.get("route"), row["period"]) == (self.lot.item, self.lot.route, self.lot.period)

    def whole_plan(self, trial):
        """The plan with the trial's lots of the item, and its run orders on the item's lines."""
        instance, solution = self.around.instance, trial.outcome.solution
        own = instance.operations.of_item(self.around.item)
        lines = {int(instance.lines.of_operation[o]) for o in own}
        names = {instance.problem.resources[r].id for r in lines if r >= 0}

        def way(o, t):
            return {"item": instance.item_id(o), "route": instance.route_id(o), "period": t + 1}

        places = {
            tuple(way(o, t).values()): place
            for (r, t), order in solution.run_orders.items()
            for place, o in enumerate(order, 1)
            if r in lines
        }
        lots = [dict(row) for row in self.plan["lots"] if row["item"] != self.lot.item]
        lots += [way(o, t) | {"quantity": q / 1e6} for o in own for t, q in enumerate(solution.lots[o].tolist()) if q]
        for row in lots:
            row["position"] = places.get((row["item"], row.get("route"), row["period"]), row.get("position"))
        ahead = [row for row in self.plan.get("setups_ahead", []) if row["resource"] not in names]
        kept = [(r, t, o) for (r, t), o in solution.setups_ahead.items() if r in lines]
        ahead += [way(o, t) | {"resource": instance.problem.resources[r].id} for r, t, o in kept]
        return {"lots": lots, "setups_ahead": ahead}

    def relaxed(self, breaches):
        """The problem without the lot's own pin, and without just the rules that are said to be broken."""
        problem = copy.deepcopy(self.problem)
        item, periods = next(each for each in problem["items"] if each["id"] == self.lot.item), problem["periods"]
        kinds = {each.kind for each in breaches}
        for way in [item, *item.get("routes", ())]:
            pins = [referee.figure(way, "pinned", t, None) for t in range(periods)]
            if self.around.is_pinned and (way is item or way["id"] == self.lot.route):
                pins[self.lot.period - 1] = None
            way["pinned"] = [None if pin is None else float(pin) for pin in pins]
            if "pin" in kinds:
                way |= {"pinned": None, "min_lot": 0, "lot_multiple": 1e-6}
            if kinds & {"pin", "max_lot"}:
                way["max_lot"] = None
        for each in breaches:
            if each.kind == "line":
                self.add_time(problem, each, each.amount + 1e-7)
            elif each.kind in ("component", "parents"):
                next(row for row in problem["items"] if row["id"] == each.subject)["receipts"] = [PLENTY] * periods
        return problem

    def add_time(self, problem, breach, time):
        line = next(row for row in problem["resources"] if row["id"] == breach.subject)
        line["capacity"] = [float(referee.figure(line, "capacity", t)) for t in range(problem["periods"])]
        line["capacity"][breach.period] += time

    def check_trial(self, trial):
        plan = self.whole_plan(trial)
        rank = referee.rank(self.relaxed(trial.breaches), plan)
        for breach in trial.breaches:
            self.check_breach(plan, breach, trial.breaches)
        lacks = {each.subject: each.period for each in trial.breaches if each.kind in ("component", "parents")}
        for harm in trial.harms:
            self.check_harm(plan, harm, lacks.get(harm.subject))
        if not trial.breaches:
            assert trial.cost == pytest.approx(float(rank.cost - self.rank.cost), abs=1e-6)
            self.check_verdict(trial, rank, plan)

    def check_verdict(self, trial, rank, plan):
        def standing(rank, courses):
            weights = {name: referee.figure(item, "priority", default=1) for name, item in self.items.items()}
            periods = range(self.problem["periods"])
            by_period = [sum(weights[name] * each.unmet[t] for name, each in courses.items()) for t in periods]
            under = sum(
                weights[name] * max(0, level - max(0, courses[name].stock[t]))
                for name, levels in self.protection.items()
                for t, level in enumerate(levels)
                if level > referee.quantity(self.items[name], "min_stock", t)
            )
            return rank.unmet, *by_period, rank.below_min, rank.excess, under

        new = standing(rank, {name: self.course(plan, name) for name in self.items})
        old, more = standing(self.rank, self.courses), round(float(rank.cost - self.rank.cost), 8)
        by_cost = "dearer" if more > 0 else "better" if more else "same"
        assert trial.verdict == ("worse" if new > old else "better" if new < old else by_cost)
        assert trial.verdict != "worse" or trial.harms

    def check_breach(self, plan, breach, all_breaches):
        if breach.kind == "line":
            problem = self.relaxed(all_breaches)
            self.add_time(problem, breach, -1e-5)
            with pytest.raises(referee.Foul, match=f"{breach.subject} is overloaded in period {breach.period + 1}"):
                referee.rank(problem, plan)
        elif breach.kind in ("component", "parents"):
            with pytest.raises(referee.Foul, match=f"period {breach.period + 1} need more {breach.subject} "):
                self.course(plan, breach.subject)
        else:
            routes, t = referee.routes_of(self.problem), breach.period
            made = {row["route"]: row for row in plan["lots"] if (row["item"], row["period"]) == (self.lot.item, t + 1)}
            assert any(
                referee.quantity(route, "pinned" if breach.kind == "pin" else "max_lot", t, None) is not None
                and not referee.allows(route, t, referee.quantity(made.get(name, {}), "quantity"))
                for (item, name), route in routes.items()
                if item == self.lot.item
            )

    def check_harm(self, plan, harm, until):
        if harm.kind == "overtime":
            problem = self.relaxed([])
            costs = []
            for price in (0, 1):
                next(row for row in problem["resources"] if row["id"] == harm.subject)["overtime_cost"] = price
                unpinned = problem if not self.around.is_pinned else self.problem | {"resources": problem["resources"]}
                costs.append(referee.rank(problem, plan).cost - referee.rank(unpinned, self.plan).cost)
            assert harm.amount == pytest.approx(float(costs[1] - costs[0]))
            return
        item, t = self.items[harm.subject], harm.period
        most = referee.quantity(item, "max_stock", t, PLENTY)
        figure = {
            "unmet": lambda course: sum(course.unmet),
            "sooner": lambda course: sum(course.unmet[: t + 1]),
            "late": lambda course: max(0, -course.stock[t]),
            "below_min": lambda course: max(0, referee.quantity(item, "min_stock", t) - max(0, course.stock[t])),
            "protection": lambda course: max(0, self.protection[harm.subject][t] - max(0, course.stock[t])),
            "max_stock": lambda course: max(0, course.stock[t] - most),
            "waste": lambda course: sum(course.waste),
        }[harm.kind]
        more = figure(self.course(plan, harm.subject, until)) - figure(self.course(self.plan, harm.subject, until))
        assert harm.amount == pytest.approx(float(more)) and more > 0

    def wanting(self, quantity):
        """What the item lacks with the lot at another size, or None where its parents' lots would lack it."""
        name = self.lot.item
        try:
            course = self.course(self.resized(quantity), name)
        except referee.Foul:
            return None
        kept = self.protection.get(name, [0] * self.problem["periods"])
        levels = [max(kept[t], referee.quantity(self.items[name], "min_stock", t)) for t in range(len(kept))]
        return sum(course.unmet) + sum(max(0, level - stock) for level, stock in zip(levels, course.stock, strict=True))

    def check_size(self, size):
        need, quantity = size.need, referee.quantity({"q": self.lot.quantity}, "q")
        needed = referee.quantity({"q": need.quantity}, "q") if need else 0
        assert self.wanting(needed) == self.wanting(quantity)
        if need:
            less = self.wanting(needed - MILLIONTH)
            assert less is None or less > self.wanting(quantity)
            taken = need.demand - need.unmet + need.drawn + need.waste + need.closing
            assert need.quantity == pytest.approx(taken - need.opening - need.other_supply)
        route, t = referee.routes_of(self.problem)[self.lot.item, self.lot.route], self.lot.period - 1
        step = referee.quantity(route, "lot_multiple", default=1)
        assert (size.rule == "pin") == (referee.quantity(route, "pinned", t, None) is not None)
        if size.rule in ("net_need", "min_stock", "protection", "shelf_life"):
            assert needed == quantity
        elif size.rule == "lot_multiple":
            assert quantity - step < needed < quantity
        elif size.rule == "min_lot":
            assert needed <= quantity - step < referee.quantity(route, "min_lot", t)
        elif size.rule == "surplus":
            smaller = referee.quantity({"q": size.smaller.quantity}, "q")
            assert needed <= smaller < quantity and referee.allows(route, t, smaller)
        elif size.rule == "all_needed":
            assert needed == quantity and self.wanting(quantity + MILLIONTH) < self.wanting(quantity)
        elif size.rule != "pin":
            assert size.ceiling.kind == size.rule and size.larger.quantity == pytest.approx(float(quantity + step))
        for resized in filter(None, (size.larger, size.smaller, size.merged)):
            self.check_trial(resized.trial)

    def check_move(self, move):
        rows = [row for row in self.whole_plan(move.trial)["lots"] if row["item"] == self.lot.item]
        assert not any(map(self.is_own, rows))
        assert [move.quantity] == [
            r["quantity"] for r in rows if (r["route"], r["period"]) == (move.route, move.period + 1)
        ]
        self.check_trial(move.trial)


def referee_plants(seeds, engine=None):
    """Check every lot of some plants, and count the kinds of reason that were given."""
    seen = Counter()
    for seed in seeds:
        rng = random.Random(seed)
        problem = (tiny_food_plant if seed % 3 else line_plant)(rng)
        kept = {problem["items"][0]["id"]: [rng.choice([1, 2])] * problem["periods"]} if seed % 4 == 0 else {}
        try:
            read = Problem.read(problem)
        except InputError:
            continue
        plan = solve(read, steps=2000, protection=kept, **engine or {"engine": "tabu", "compiled": False})
        for lot in plan.lots:
            refereed = Refereed(problem, plan, lot, kept)
            size, moves = why_this_size(refereed.around), why_not_later(refereed.around).moves
            refereed.check_size(size)
            seen[f"size: {size.rule}"] += 1
            for move in moves:
                refereed.check_move(move)
                seen.update(each.kind for each in itertools.chain(move.trial.breaches, move.trial.harms))
                seen[move.trial.verdict] += 1
    return seen


def test_every_reason_holds_before_the_referee():
    assert referee_plants(range(5)).keys() >= {"line", "unmet", "below_min", "impossible", "worse", "size: net_need"}


def test_many_kinds_of_reason_hold_before_the_referee():
    kinds = {*get_args(Breach), *get_args(Harm), *get_args(Verdict), *(f"size: {rule}" for rule in get_args(Rule))}
    # The rarest kinds come and go with the plans that the search finds.
    assert len(kinds - referee_plants(range(8, 128)).keys()) <= 3
