"""Shelf life, recipes and lead times outside the engines: the rule of thumb, pins, causes, proofs and warnings."""

import random

import numpy as np
import pytest

from adapters.cli.plan_screen import show_plan
from benchmarks import referee
from planner import InputError, Problem, solve
from planner.model.instance import Instance
from planner.model.numbers import MICRO
from planner.model.outcome import assess, broken_rule
from planner.model.pins import pins_alone, pins_that_give_way
from planner.model.problem import Item
from planner.model.reporting.least_time import least_time
from planner.model.reporting.shortage import is_surely_short, unavoidable
from planner.model.scheduling.stock_walk import StockWalk
from planner.model.solution import Solution
from planner.model.stock import Stocks
from planner.solvers.cycles import plan_cycles
from planner.solvers.postponing.swaps import swapped
from planner.solvers.warm import WarmStart, periods_elapsed
from tests.answers import instance_of, quantities
from tests.brute_force_food import tiny_food_plant, tiny_food_plant_and_best


def plant(jar, base=None, filler=100, kettle=100):
    """A jar takes 1 minute of the filler and 2 of base, of which each takes 1 minute of the kettle."""
    items = [{"id": "jar", "uses": {"filler": {"unit_time": 1}}} | jar]
    if base is not None:
        items[0] = {"components": {"base": 2}} | items[0]
        items.append({"id": "base", "uses": {"kettle": {"unit_time": 1}}} | base)
    resources = [{"id": "filler", "capacity": filler}, {"id": "kettle", "capacity": kettle}]
    return {"periods": len(jar.get("demand") or jar["pinned"]), "resources": resources, "items": items}


def by_rule_of_thumb(problem):
    plan = solve(Problem.read(problem), compiled=False, glpk_limit=0)
    referee.check(problem, plan.model_dump(mode="json"))
    return plan


@pytest.mark.parametrize(
    ("problem", "every", "expected"),
    [
        pytest.param(plant({"demand": [5] * 4, "shelf_life": 2}), 4, [[10, 0, 10, 0]], id="no cycle outlasts its life"),
        pytest.param(plant({"demand": [4, 4, 4], "lead_time": 1, "receipts": [5, 0, 0]}), 1, [[3, 4, 0]], id="receipt"),
        pytest.param(plant({"demand": [0, 5]}, {"lead_time": 1}), 1, [[0, 5], [10, 0]], id="components in time"),
        pytest.param(plant({"demand": [5]}, {}, kettle=7), 1, [[3], [6]], id="the parent is cut"),
        pytest.param(
            plant({"demand": [5, 0], "backlog_cost": 1}, {"lead_time": 1}), 1, [[0, 5], [10, 0]], id="or made later"
        ),
        pytest.param(
            plant({"demand": [0, 5]}, {"initial_stock": 10, "shelf_life": 1}, kettle=0),
            1,
            [[5, 0], [0, 0]],
            id="or made before its component expires",
        ),
        pytest.param(plant({"demand": [5]}, {"uses": {"filler": {"unit_time": 1}}}, 9), 1, [[3], [6]], id="one line"),
    ],
)
def test_the_rule_of_thumb(problem, every, expected):
    assert quantities(plan_cycles(instance_of(problem), every).lots) == expected


def test_recipes_may_be_deep_and_have_very_many_paths():
    items = [
        {"id": str(k), "components": {str(k + 1): 0.5, str(k + 2): 0.5}, "lot_multiple": 1e-6} for k in range(1100)
    ]
    items[0] |= {"demand": [8]}
    instance = instance_of({"periods": 1, "items": [*items, {"id": "1100"}, {"id": "1101"}]})
    solution = plan_cycles(instance, 1)
    assert (assess(instance, solution).is_short, broken_rule(instance, solution)) == (False, None)


def test_random_plants_get_valid_plans_and_only_true_proofs():
    for seed in range(16):
        problem, best = tiny_food_plant_and_best(seed)
        by_rule_of_thumb(problem)
        instance = instance_of(problem)
        outcome = assess(instance, plan_cycles(instance, 2))
        assert best.short or not is_surely_short(instance), seed
        assert outcome.is_short or (least_time(instance).with_lot_rules <= outcome.load.cumsum(axis=1) + 1e-9).all()
        for solution in (pins_alone(instance), swapped(instance, outcome, unavoidable(instance))):
            assert broken_rule(instance, solution) is None, seed


def test_the_walk_in_lists_agrees_with_the_arrays():
    for seed in range(60):
        rng = random.Random(seed)
        problem = tiny_food_plant(rng)
        items = [Item.model_validate(item) for item in problem["items"]]
        stocks = Stocks.of(Problem.model_construct(periods=problem["periods"], items=items))
        arrivals, drawn = np.random.default_rng(seed).integers(0, 4, (2, *stocks.demand.shape)) * MICRO
        path = stocks.follow(arrivals, drawn=drawn)
        for i, t in np.ndindex(arrivals.shape):
            walk = StockWalk(stocks, i, (arrivals + stocks.receipts)[i].tolist())
            for period, quantity in enumerate(drawn[i].tolist()):
                walk.level(t)
                walk.draw(period, quantity)
            assert (walk.level(t) + walk.lost(t, t + 1), walk.to_draw(t, t)) == (path.closing[i, t], path.lacking[i, t])


def test_a_pin_without_its_components_is_refused_with_the_figures():
    with pytest.raises(InputError, match='lot of 9 of "jar" in period 2 needs 18 of "base", and only 13 can be had'):
        Problem.read(plant({"pinned": [None, 9]}, {"initial_stock": 3, "lead_time": 1}, kettle=10))


def test_a_pin_is_accepted_where_only_another_order_of_its_components_fits():
    """The base keeps and cream does not, so the base must leave the kettle's last period to cream."""
    problem = plant({"pinned": [None, 5], "components": {"base": 2, "cream": 2}}, {}, kettle=10)
    problem["items"].append(problem["items"][1] | {"id": "cream", "shelf_life": 1})
    assert quantities(pins_alone(instance_of(problem)).lots) == [[0, 5], [10, 0], [0, 10]]


def test_the_later_of_two_pins_gives_way():
    read = Problem.read(plant({"pinned": [4, None]}, {"initial_stock": 10}, kettle=0))
    items = [read.items[0].model_copy(update={"pinned": [4, 4]}), read.items[1]]
    (pin,) = pins_that_give_way(Instance.of(read.model_copy(update={"items": items})))
    assert pin == (0, 1, 'needs 8 of "base", and only 2 can be had by then, beside what other pins take')


@pytest.mark.parametrize(
    ("problem", "cause", "words"),
    [
        (plant({"demand": [5, 0], "lead_time": 1}), ("lead_time", None, None), "no new lot can arrive before period 2"),
        (plant({"demand": [5, 0]}, {"lead_time": 1}), ("lead_time", "base", None), "lack of its component base"),
        (plant({"demand": [5]}, {}, kettle=7), ("line", "base", "kettle"), "kettle has no room for enough of base"),
        (plant({"demand": [5]}, {}, filler=3), ("line", None, "filler"), "filler has no room for enough of jar"),
        (plant({"demand": [5]}, {"max_lot": 4}), ("lot_rules", "base", None), "lot rules of base allow no more"),
        (
            plant({"demand": [0, 0, 5], "shelf_life": 2}, filler=[9, 0, 0]),
            ("expiry", None, "filler"),
            "with a shelf life of 2 periods an earlier lot would expire",
        ),
        (
            plant({"demand": [0, 5], "initial_stock": 5, "expiring": [5, 0]}, filler=0),
            ("expiry", None, "filler"),
            "5 of it expired at the end of period 1",
        ),
    ],
)
def test_a_shortage_names_its_cause_and_is_proven(problem, cause, words):
    plan = by_rule_of_thumb(problem)
    (short,) = plan.shortages
    assert (short.cause, short.component, short.resource, plan.shortage_proven) == (*cause, True)
    assert words in short.reason
    assert [(neck.resource, neck.items) for neck in plan.bottlenecks] == [(cause[2], ["jar"])] * bool(cause[2])


def test_a_component_that_is_enough_for_each_parent_but_not_for_both_is_proof():
    problem = plant({"demand": [4]}, {"initial_stock": 10, "max_lot": 0})
    problem["items"].append(problem["items"][0] | {"id": "tub"})
    assert is_surely_short(instance_of(problem))


def test_a_swap_moves_a_shortage_later_with_the_components_that_it_frees():
    problem = plant({"demand": [5, 0]}, {"initial_stock": 10}, filler=[5, 0], kettle=0)
    problem["items"].append(problem["items"][0] | {"id": "tub", "demand": [0, 5]})
    instance = instance_of(problem)
    early = assess(instance, Solution(np.array([[0, 0], [0, 0], [5, 0]]) * MICRO))
    assert quantities(swapped(instance, early, unavoidable(instance)).lots) == [[5, 0], [0, 0], [0, 0]]


@pytest.mark.parametrize(("latest", "period"), [(False, 1), (True, 2)])
def test_a_scarce_component_goes_to_the_earlier_demand_for_the_latest_shortage(latest, period):
    problem = plant({"demand": [5, 0], "unit_cost": 9}, {"initial_stock": 10}, kettle=0)
    problem["items"].append(problem["items"][0] | {"id": "tub", "demand": [0, 5], "unit_cost": 1})
    plan = solve(Problem.read(problem), engine="glpk", compiled=False, latest_shortage=latest)
    assert [(short.period, short.unmet) for short in plan.shortages] == [(period, 5)]


def test_a_warm_start_keeps_to_stock_that_rose_by_a_lead_time_or_a_receipt():
    jar = {"demand": [1, 2, 3, 4], "lead_time": 1, "initial_stock": 1, "lot_multiple": 6, "receipts": [0, 0, 0, 20]}
    plan = by_rule_of_thumb(plant(jar))
    assert plan.stock["jar"] == [0, 4, 1, 17]
    later = Problem.read(plant(jar | {"demand": [3, 4, 0], "initial_stock": 4, "receipts": [0, 20, 0]}))
    assert periods_elapsed(later, plan) == 2
    assert WarmStart.of(Instance.of(later), plan, 2).known.tolist() == [[True, True, False]]


@pytest.mark.parametrize(
    ("jar", "words"),
    [
        ({"waste_cost": 1}, "waste_cost applies only to stock that expires"),
        ({"shelf_life": 1, "min_stock": 1, "min_stock_cost": 1}, "no lot can keep its min_stock"),
        ({"components": {"base": 0}}, 'takes 0 of its component "base"'),
        ({"shelf_life": 9, "waste_cost": 1, "min_stock": 1}, None),
    ],
)
def test_rules_that_can_never_apply_get_a_warning(jar, words):
    _, *warnings = by_rule_of_thumb(plant({"demand": [1]} | jar, {})).warnings
    assert [words in warning for warning in warnings] == [True] * bool(words)


def test_demand_that_explodes_beyond_the_limit_is_refused_or_planned_without_overflow():
    problem = plant({"demand": [2e9], "uses": {}, "components": {"base": 1e9}}, {"uses": {}})
    with pytest.raises(InputError, match='of the component "base", most of it for "jar", and the limit is'):
        Problem.read(problem)
    plan = solve(Problem.read(problem, any_demand=True), compiled=False, glpk_limit=0)
    assert [(lot.item, lot.quantity) for lot in plan.lots] == [("jar", 2), ("base", 2e9)]
    assert "the limit is 2,000,000,000" in plan.warnings[-1]


def test_the_screen_shows_purchase_orders_waste_and_causes(capsys):
    problem = plant({"demand": [1, 4]}, {"uses": {}, "lead_time": 1, "lot_multiple": 10, "shelf_life": 1})
    show_plan(Problem.read(problem), by_rule_of_thumb(problem))
    screen = " ".join(capsys.readouterr().out.split())
    assert "Purchase orders period item quantity arrives 1 base 10 2" in screen
    assert "expires item 1 2 base · 2" in screen
    assert "Cause: jar is short in period 1 for lack of its component base" in screen


def test_a_cause_says_when_the_component_is_kept_for_a_later_lot():
    jar = {"demand": [10, 10], "pinned": [None, 10], "shelf_life": 1}
    (short,) = by_rule_of_thumb(plant(jar, {"initial_stock": 20}, kettle=0)).shortages
    assert "jar is short in period 1 for lack of its component base, which is needed in period 2: " in short.reason


@pytest.mark.parametrize(("lead_time", "cause"), [(0, "expiry"), (1, "line")])
def test_earlier_room_is_blamed_on_expiry_only_if_the_components_could_be_there(lead_time, cause):
    problem = plant({"demand": [0, 10], "shelf_life": 1}, {"lead_time": lead_time}, filler=[100, 5])
    (short,) = by_rule_of_thumb(problem).shortages
    assert (short.unmet, short.cause, short.resource) == (5, cause, "filler")


def test_a_component_is_rounded_up_once_and_a_millionth_less_is_not_enough():
    jar, box = {"id": "jar", "components": {"box": 1 / 12}}, {"id": "box", "initial_stock": 19.999999}
    instance = instance_of({"periods": 3, "resources": [], "items": [jar, box]})
    lots = np.array([[100, 100, 40], [0, 0, 0]]) * MICRO
    assert instance.drawn(lots)[1].tolist() == [8_333_334, 8_333_333, 3_333_333]
    assert instance.follow(lots).lacking[1].tolist() == [0, 0, 1]
