"""The search keeps true accounts of waste, draws and lead times, and plans with them in any mix."""

import random

import numpy as np
import pytest

from benchmarks import line_instances
from planner import Problem, solve
from planner.model.instance import Instance
from planner.model.numbers import MICRO
from planner.model.outcome import assess, broken_rule
from planner.solvers.sequencing import presets
from planner.solvers.sequencing.chains.loop import search_chains
from planner.solvers.sequencing.chains.state import BEST, CURRENT
from planner.solvers.sequencing.exact_lots import exact_lots
from planner.solvers.sequencing.incumbent import Incumbent
from planner.solvers.sequencing.layout import Layout
from planner.solvers.sequencing.starts import cold_start, warm_start
from planner.solvers.sequencing.transfer import best_solution, new_search
from planner.solvers.tabu.runtime.rng import new_rng
from planner.solvers.warm import WarmStart
from tests.answers import instance_of


def random_plant(seed, periods=9, count=5):
    """Each item may be made of any later one, and has each rule by the toss of a coin."""
    rng, items = random.Random(seed), []

    def series(*choices):
        return [rng.choice(choices) for _ in range(periods)]

    for i in range(count):
        opening, expiring = rng.choice([0, 12, 40]), [0] * periods
        expiring[rng.randrange(periods)] = opening * 0.75
        ways = [{"id": line, "uses": {line: {"unit_time": 0.4, "setup_time": 3}}} for line in ("a", "b")]
        rules = {
            "demand": series(0, 4, 9.5),
            "shelf_life": rng.randint(1, 5),
            "expiring": expiring,
            "waste_cost": series(0.5, 2),
            "lead_time": rng.randint(1, 2),
            "receipts": series(0, 0, 0, 7),
            "components": {f"i{k}": rng.choice([1 / 3, 0.1, 1, 2]) for k in range(i + 1, count) if rng.random() < 0.6},
            "lot_multiple": rng.choice([0.7, 5]),
            "min_lot": 10,
            "backlog_cost": 3,
            "min_stock": 2,
            "max_stock": 30,
            "routes": ways[: rng.randint(1, 2)],
        }
        item = {"id": f"i{i}", "initial_stock": opening, "setup_cost": 20, "holding_cost": 0.3}
        items.append(item | {name: rule for name, rule in rules.items() if rng.random() < 0.6})
    line = {"id": "a", "capacity": 30, "carry_over": True, "changeovers": [{"from": "*", "to": "*", "cost": 4}]}
    return {"periods": periods, "resources": [line, {"id": "b", "capacity": 25}], "items": items}


def first_search(instance, parameters, seed):
    layout = Layout(instance)
    start = cold_start(layout, np.zeros_like(layout.most))
    return layout, new_search(layout, start, np.zeros_like(instance.capacity), parameters, new_rng(seed, 0))


@pytest.mark.parametrize("seed", range(30))
def test_the_compiled_stock_is_that_of_the_model_even_while_components_are_lacking(seed):
    instance = instance_of(random_plant(seed))
    layout, search = first_search(instance, presets.CHEAPER, seed)
    for part in range(10):
        search_chains(search, 60_000, part / 10, (part + 1) / 10)
        path = instance.follow(search.cells["lot"].astype(np.int64))
        for name, expected in zip(("closing", "lost", "waste", "lacking"), path, strict=True):
            assert search.stocks[name].tolist() == expected.tolist(), name
        overloads = (search.slots["load"] > search.slots["limit"]).sum()
        assert search.scores["faults"][CURRENT] == overloads + np.count_nonzero(path.lacking)
    if (solution := best_solution(search, layout)) is not None:
        assert broken_rule(instance, solution) is None
        kept = [search.scores[name][BEST] / MICRO for name in ("unmet", "below_min", "excess")]
        assert (*kept, search.scores["cost"][BEST]) == pytest.approx(tuple(assess(instance, solution).rank))


def tank_plant(**base):
    jars = {"id": "jars", "demand": [0, 30, 30, 30], "setup_cost": 10, "holding_cost": 1, "components": {"base": 2}}
    tank = {"id": "base", "lot_multiple": 100, "lead_time": 1, "shelf_life": 1, "setup_cost": 50, "waste_cost": 3}
    return {"periods": 4, "items": [jars, tank | base]}


def test_a_parent_uses_up_a_tank_that_would_be_wasted():
    """Two tanks make 100 jars. Holding the 10 that nobody needs costs less than wasting their base."""
    plan = solve(Problem.read(tank_plant()), engine="tabu", steps=30_000)
    assert sorted((lot.item, lot.period, lot.quantity) for lot in plan.lots) == [("base", 1, 200), ("jars", 2, 100)]
    assert (plan.cost, plan.waste) == (50 + 10 + 70 + 40 + 10, [])


def test_a_plan_that_must_be_short_still_has_its_components():
    plan = solve(Problem.read(tank_plant(pinned=[100, 0, 0, 0])), engine="tabu", steps=30_000)
    assert [(lot.period, lot.quantity) for lot in plan.lots if lot.item == "jars"] == [(2, 50)]
    assert plan.shortage_proven


def test_stock_over_its_maximum_is_not_taken_as_unavoidable_where_a_parent_could_use_it():
    plant = tank_plant(shelf_life=None, initial_stock=500, max_stock=100)
    best = Incumbent(Layout(instance_of(plant)))
    best.submit(instance_of(plant).in_some_order(np.array([[90, 0, 0, 0], [0, 0, 0, 0]]) * MICRO))
    best.bound = best.cost
    assert not best.is_proven
    plan = solve(Problem.read(plant), engine="tabu", steps=30_000)
    assert max(plan.stock["base"]) == 100


def test_the_lp_sizes_a_parent_and_its_component_within_their_lives():
    plant = tank_plant(lot_multiple=1, holding_cost=0.1)
    plant["items"][0] |= {"shelf_life": 2, "waste_cost": 1, "holding_cost": [0, 0, 0, 9]}
    instance = instance_of(plant)
    wasteful = instance.in_some_order(np.array([[0, 75, 0, 40], [170, 0, 90, 0]]) * MICRO)
    sized = exact_lots(Layout(instance), assess(instance, wasteful))
    assert (sized.lots // MICRO).tolist() == [[0, 60, 0, 30], [120, 0, 60, 0]]


def test_a_warm_start_keeps_a_plan_with_waste_draws_and_lead_times():
    problem = Problem.read(line_instances.named("dairy-12x14-1"))
    earlier, instance = solve(problem, steps=100_000), Instance.of(problem)
    layout, warm = Layout(instance), WarmStart.of(instance, earlier, 0)
    start = warm_start(layout, cold_start(layout, np.zeros_like(layout.most)), warm)
    assert not earlier.shortages
    assert start.lots.tolist() == warm.solution.lots.tolist()
