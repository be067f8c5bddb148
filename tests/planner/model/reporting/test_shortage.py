"""What a short plan says of itself. The figures are worked by hand."""

import pytest

from planner import Problem, solve
from tests.answers import TOTALS_FIT_BUT_SETUPS_DO_NOT, one_line


@pytest.fixture(params=["tabu", "glpk"])
def plan_for(request):
    steps = {"tabu": 50_000, "glpk": 5_000_000}[request.param]
    return lambda problem: solve(Problem.read(problem), engine=request.param, steps=steps)


def test_too_little_time_is_named_with_its_figures_and_the_items_that_lose(plan_for):
    problem = one_line(480, {"demand": [400, 910]}, unit="min") | {"labels": ["Mon 2 Mar", "Tue 3 Mar"]}
    plan = plan_for(problem)
    (bottleneck,) = plan.bottlenecks
    assert bottleneck.reason == "line needs 1,310 min by Tue 3 Mar and has 960; 350 of A go unmet"
    assert (bottleneck.period, bottleneck.cause, bottleneck.items) == (2, "capacity", ["A"])
    assert (plan.status, plan.shortage_proven, plan.lower_bound, plan.gap) == ("short", True, None, None)


def test_setups_are_named_as_the_cause(plan_for):
    plan = plan_for(one_line(100, {"demand": [45], "setup_time": 10}, {"demand": [45], "setup_time": 10}))
    (bottleneck,) = plan.bottlenecks
    assert (bottleneck.cause, bottleneck.needed, bottleneck.available) == ("setups", 110, 100)
    assert sum(shortage.unmet for shortage in plan.shortages) == 10


def test_a_line_is_named_even_where_the_totals_fit(plan_for):
    plan = plan_for(TOTALS_FIT_BUT_SETUPS_DO_NOT)
    assert [bottleneck.resource for bottleneck in plan.bottlenecks] == ["line"]
    assert sum(shortage.unmet for shortage in plan.shortages) == 1


def test_a_tank_that_no_period_can_hold_is_named_as_the_cause(plan_for):
    plan = plan_for(one_line(100, {"demand": [0, 0, 50], "lot_multiple": 250}))
    (bottleneck,) = plan.bottlenecks
    assert (bottleneck.cause, plan.shortage_proven, plan.lots) == ("lot_rules", True, [])


def test_a_line_with_time_to_spare_is_not_named(plan_for):
    problem = one_line(10, {"demand": [20]})
    problem["resources"].append({"id": "jars", "capacity": 1000})
    problem["items"][0]["uses"]["jars"] = {"unit_time": 1}
    assert [bottleneck.resource for bottleneck in plan_for(problem).bottlenecks] == ["line"]


def test_an_item_that_its_own_rules_leave_short_gets_a_warning_and_blames_no_line(plan_for):
    plan = plan_for(one_line(1000, {"demand": [30, 0], "max_lot": 20}))
    assert (plan.bottlenecks, plan.shortage_proven) == ([], True)
    assert "allow only 20 by period 1; 10 of A go unmet" in plan.warnings[0]


def test_demand_comes_before_minimum_stock_and_priority_decides_who_loses(plan_for):
    plan = plan_for(one_line(10, {"demand": [8], "min_stock": 5}, {"demand": [8], "priority": 3}))
    assert [(s.item, s.unmet, s.below_min) for s in plan.shortages] == [("A", 6, 5)]


def test_a_shortage_on_two_routes_says_that_either_line_would_do():
    routes = [{"id": line, "uses": {line: {"unit_time": 1}}} for line in "ab"]
    lines = [{"id": line, "capacity": 10} for line in "ab"]
    problem = {"periods": 1, "resources": lines, "items": [{"id": "jam", "demand": [25], "routes": routes}]}
    plan = solve(Problem.read(problem), engine="glpk")
    assert [each.reason.endswith("another route would do as well") for each in plan.bottlenecks] == [True, True]
