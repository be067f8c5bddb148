"""On random days of random plants, pegging and misses add up to the ledger's and the plan's own totals."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from planner.model.problem import at
from planner.rolling.explaining.misses import losses, misses
from planner.rolling.explaining.pegging import peg
from planner.solvers import solve
from tests.support.plant_days.days import Days
from tests.support.plant_days.floor import Floor, random_plant
from tests.support.plant_days.food_floor import FoodFloor, random_food_plant
from tests.support.samples.plants import Bench, item, rows

DEMAND = ("owed", "order", "forecast", "demand")
END = dict.fromkeys(("min_stock", "protection", "left"), "9999")
"""These needs are for after the horizon."""


def about(figure):
    """A ledger's entries are rounded one by one."""
    return pytest.approx(figure, abs=1e-3)


def by_rule_of_thumb(job):
    return solve(job.problem, engine="tabu", compiled=False, steps=1)


def check(draft, settings, seen):
    plan = draft.plan
    for posed in draft.problem.items:
        check_item(draft, posed, peg(draft, settings, posed.id), seen)
    found, total = misses(draft, settings), losses(draft, settings)
    assert total.lost == about(sum(o.lost for o in plan.opening.values()) + sum(s.unmet for s in plan.shortages))
    assert total.below_min_periods == about(sum(each.below_min for each in plan.shortages))
    assert total.late == about(sum(n.late for name in plan.opening for n in peg(draft, settings, name).needs))
    assert [miss.start for miss in found] == sorted(miss.start for miss in found)
    for miss in found:
        assert sum(hit.lost + hit.late for hit in miss.orders) <= miss.lost + miss.late + 1e-6
        assert miss.cause.words
        seen.update(
            [miss.cause.kind, *(name for name in ("lost", "late", "below_min", "orders") if getattr(miss, name))]
        )


def check_item(draft, posed, pegging, seen):
    plan, opening, labels = draft.plan, draft.opening[posed.id], draft.plan.periods
    given, got = Counter(), Counter()
    for each in pegging.pegs:
        assert each.quantity > 0
        given[each.supply] += each.quantity
        got[each.need] += each.quantity
        life = posed.shelf_life if each.supply.kind == "drafted" and not each.need.before_plan else None
        assert not life or labels.index(each.need.period) < labels.index(each.supply.period) + life
    for supply in pegging.supplies:
        assert given[supply] == about(supply.quantity if supply.period else 0)
    for need in pegging.needs:
        assert got[need] + need.lost == about(need.quantity)
        seen[need.kind] += 1

    def needed(*kinds, before=False, period=None):
        needs = (n for n in pegging.needs if n.kind in kinds and n.before_plan == before and period in (None, n.period))
        return sum(got[need] for need in needs)

    assert needed("waste", before=True) == about(opening.expired)
    assert needed("component", before=True) == about(opening.drawn)
    assert needed("waste") == about(sum(each.quantity for each in plan.waste if each.item == posed.id))
    assert needed("min_stock", "protection", "left") == about(max(0, plan.stock[posed.id][-1]))
    for t, label in enumerate(labels):
        due = [n for n in pegging.needs if n.kind in DEMAND and n.period == label and not n.before_plan]
        assert sum(need.quantity for need in due) == about(at(posed.demand, t))
        # The plan's closing stock is what has come and is for later, less what was due and is still waited for.
        held = sum(
            p.quantity for p in pegging.pegs if p.supply.period <= label < max(p.need.period, END.get(p.need.kind, ""))
        )
        owed = sum(p.quantity for p in pegging.pegs if p.need.period <= label < p.supply.period)
        if posed.backlog_cost is not None:
            owed += sum(n.lost for n in pegging.needs if n.kind in DEMAND and n.period <= label)
        assert held - owed == about(plan.stock[posed.id][t])


class PeggedDays(Days):
    """Every fourth draft is checked."""

    solve = staticmethod(by_rule_of_thumb)

    def judge(self, release, plan):
        pass

    def hear(self, time, publish):
        super().hear(time, publish)
        if publish.topic.endswith("/plan") and len(self.plans) % 4 == 0:
            check(self.driver.core.view().draft, self.settings, self.seen)


class PlainDays(PeggedDays):
    plant_of, floor_of = staticmethod(random_plant), Floor


class FoodDays(PeggedDays):
    plant_of, floor_of = staticmethod(random_food_plant), FoodFloor


def tight_plant(rng):
    """Two days into a plant with too little time, whose items have every rule of stock."""

    def rules():
        chosen = {"backlog_cost": 2, "min_stock": 15, "shelf_life": rng.randint(2, 3), "lead_time": 1}
        return {name: value for name, value in chosen.items() if rng.random() < 0.4}

    items = [
        item("A", components={"C": rng.choice([0.5, 1 / 3])}, **rules()),
        item("B", **rules()),
        item("C", **rules()),
    ]
    bench = Bench(solve=by_rule_of_thumb, items=items, resources=[{"id": "mixer", "capacity": rng.randint(40, 150)}])
    bench.send(
        "inventory", {"stock": [{"item": name, "on_hand": rng.randint(-30, 90)} for name in "ABC"]}, settle=False
    )
    demand = rows(*((name, day, rng.randint(0, 50)) for name in "ABC" for day in range(1, 8)))
    bench.send("forecast", {"demand": demand}, settle=False)
    dues = [f"2026-03-{day:02}{hour}" for day in range(1, 7) for hour in ("", "T09:00", "T15:00")]
    orders = [
        {"order": f"o{n}", "item": rng.choice("ABC"), "due": rng.choice(dues), "quantity": rng.randint(1, 40)}
        for n in range(15)
    ]
    bench.send("orders/shop", {"orders": orders})
    bench.run_to("2 06:00")
    bench.override(2, rng.randint(2, 4), resource="mixer", capacity=rng.randint(0, 40))
    return bench


@pytest.mark.parametrize(("days", "seed"), [(days, seed) for days in (PlainDays, FoodDays) for seed in range(200, 203)])
def test_the_totals_hold_through_days_of_mishaps(days, seed):
    seen = days(seed, late=True, bad=False).live()
    assert seen["order"]


def test_the_totals_hold_on_plants_with_too_little_time():
    seen = Counter()
    for seed in range(10):
        view = tight_plant(random.Random(seed)).core.view()
        check(view.draft, view.settings, seen)
        check(replace(view.draft, particulars=None), view.settings, Counter())
    wanted = ("lost", "late", "below_min", "orders", "waste", "component", "owed", "lost_time", "line", "lead_time")
    assert [kind for kind in wanted if not seen[kind]] == []
