"""GLPK on ordered lines, in cases that are worked out by hand."""

import pytest

from benchmarks import instances, line_instances, referee
from planner import Problem, solve
from planner.solvers.exact import size_of, solve_exact
from tests.answers import instance_of, on, one_line

SET_UP_FOR_A = {"carry_over": True, "set_up_for": {"item": "A"}}


def item(*demand, **fields):
    return {"demand": list(demand), "setup_cost": 10, "setup_time": 2, "holding_cost": 100} | fields


def rule(before, after, cost=0, time=0):
    return {"from": before, "to": after, "time": time, "cost": cost}


def proven(problem):
    """The cost of GLPK's plan, and each period's run order as letters. A setup ahead is in lower case."""
    plan = solve(Problem.read(problem), engine="glpk", seconds=60)
    assert (plan.engine, plan.status) == ("glpk", "optimal")
    orders = [""] * problem["periods"]
    for lot in sorted(plan.lots, key=lambda lot: lot.position):
        orders[lot.period - 1] += lot.item
    for ahead in plan.setups_ahead:
        orders[ahead.period - 1] += ahead.item.lower()
    return referee.check(problem, plan.model_dump(mode="json")).cost, orders


DETOUR = one_line(
    20, item(1), item(0, min_lot=3, holding_cost=1), item(1), changeovers=[rule("A", "C", 90)], **SET_UP_FOR_A
)
WASH = [rule("*", "*", 50), rule("A", "B"), rule("B", "A"), rule("A", "C")]

CASES = {
    "a setup lasts through a closed day": (one_line([5, 0, 3], item(3, 0, 3), carry_over=True), 10, ["A", "", "A"]),
    "a clean start loses it": (one_line(5, item(3, 0, 3), carry_over=[True, False, True]), 20, ["A", "", "A"]),
    "a lot that fills its day is set up ahead": (one_line(3, item(0, 3), carry_over=True), 10, ["a", "A"]),
    "no setup is ahead without need": (one_line(9, item(0, 3), carry_over=True), 10, ["", "A"]),
    "the carried item is set up again": (one_line([6, 3], item(1, 3), item(1, 0), **SET_UP_FOR_A), 20, ["BA", "A"]),
    "the carried item is made on the way back": (
        one_line(20, item(1), item(1), item(1), changeovers=WASH, **SET_UP_FOR_A),
        30,
        ["BAC"],
    ),
    "a needless lot makes a detour": (DETOUR, 10 + 3 + 10, ["ABC"]),
    "a setup ahead makes a detour": (
        one_line(20, item(0, 0), item(0, 0), item(0, 1), changeovers=[rule("A", "C", 90)], **SET_UP_FOR_A),
        20,
        ["b", "C"],
    ),
    "a clean line has no changeover": (one_line(3, item(1, 0), item(0, 1), changeovers=WASH[:1]), 20, ["A", "B"]),
    "two items cannot feed each other's setups": (
        one_line(20, item(0), item(1), item(1), changeovers=[rule("A", "*", 50), rule("C", "B", 1)], **SET_UP_FOR_A),
        70,
        ["BC"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_best_plan_where(case):
    problem, *best = CASES[case]
    assert list(proven(problem)) == best


def test_a_carried_setup_still_takes_its_time_on_other_lines():
    problem = one_line(1, item(1), **SET_UP_FOR_A)
    problem["items"][0]["uses"] |= on("mixer", 0, 4)["uses"]
    problem["resources"].append({"id": "mixer", "capacity": 1, "overtime": 5, "overtime_cost": 7})
    assert proven(problem) == (3 * 7, ["A"])


@pytest.mark.parametrize("unit", ["money", "time", "quantity"])
@pytest.mark.parametrize("factor", [0.001, 1_000_000])
def test_the_units_do_not_matter(unit, factor):
    problem = instances.scaled(DETOUR, **{unit: factor})
    assert proven(problem) == (pytest.approx(23 * (factor if unit == "money" else 1)), ["ABC"])


def test_auto_leaves_it_to_the_search_sooner_where_order_matters():
    items = [item(*[1] * 5)] * 3
    sizes = [size_of(instance_of(one_line(50, *items, **line))) for line in ({}, {"carry_over": True})]
    assert sizes == [15, 30]
    assert size_of(instance_of(line_instances.named("order-10x1-1"))) == 10 + 2 * 10  # five items on each filler


def test_writing_a_large_line_into_the_model_can_be_interrupted():
    calls = iter(range(10**9))
    instance = instance_of(line_instances.named("order-30x21-1"))
    assert solve_exact(instance, interrupted=lambda: next(calls) > 40) is None
    assert next(calls) < 50
