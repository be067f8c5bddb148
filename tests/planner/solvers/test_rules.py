"""Plant rules that other planners have got wrong, on both engines. The answers are worked by hand."""

import pytest

from planner import Problem, solve
from tests.answers import one_line

STEPS = {"tabu": 50_000, "glpk": 5_000_000}


@pytest.fixture(params=STEPS)
def engine(request):
    return request.param


def plan_for(problem, engine):
    return solve(Problem.read(problem), engine=engine, steps=STEPS[engine])


@pytest.mark.parametrize(
    ("item", "total"),
    [
        ({"demand": [5.1], "lot_multiple": 0.1}, 5.1),
        ({"demand": [0.1, 0.2], "lot_multiple": 0.1, "setup_cost": 9}, 0.3),
        ({"demand": [1.1, 2.2], "lot_multiple": 0.001, "setup_cost": 9}, 3.3),
        ({"demand": [1949.000000000004]}, 1949),
        ({"demand": [250, 1000], "min_stock": 100}, 1350),
        ({"demand": [250, 1000], "min_stock": [300, 100]}, 1350),
        ({"demand": [5], "initial_stock": 12, "min_stock": 10, "pinned": [3]}, 3),
        ({"demand": [5], "pinned": [7], "lot_multiple": 250, "min_lot": 500}, 7),
        ({"demand": [5, 5], "initial_stock": -4}, 14),
        ({"demand": [10, 10], "min_lot": 35, "lot_multiple": 10}, 40),
    ],
)
def test_just_enough_is_made(engine, item, total):
    plan = plan_for(one_line(5000, {"holding_cost": 1} | item), engine)
    assert (sum(lot.quantity for lot in plan.lots), plan.shortages) == (total, [])


def test_a_multiple_larger_than_max_stock_meets_demand_with_a_warning(engine):
    plan = plan_for(one_line(1000, {"demand": [0, 60], "lot_multiple": 250, "max_stock": 100}), engine)
    assert [(lot.period, lot.quantity) for lot in plan.lots] == [(2, 250)]
    assert plan.status == "optimal"
    assert plan.warnings == ["A closes period 2 with 190, which is 90 over its max_stock"]


def test_overtime_and_backlog_are_used_where_they_are_cheapest(engine):
    # 15 are due at once. 10 fit, 2 more in overtime at 1 each, and the last 3 wait a period at 4 each.
    problem = one_line(10, {"demand": [15, 0], "backlog_cost": 4}, overtime=2, overtime_cost=1)
    plan = plan_for(problem, engine)
    assert (plan.cost, plan.costs.overtime, plan.costs.backlog, plan.stock["A"]) == (14, 2, 12, [-3, 0])


@pytest.mark.parametrize(
    ("capacity", "item", "status"),
    [
        (9000, {"demand": [5] * 40, "pinned": [5] * 40}, "optimal"),
        (9000, {"demand": [0] * 40}, "optimal"),
        (0, {"demand": [5] * 40}, "short"),
        (9000, {"demand": [5] * 40, "setup_cost": 50, "holding_cost": 1}, "optimal"),
    ],
    ids=["all pinned", "no demand", "no capacity", "room for everything"],
)
def test_a_settled_problem_takes_next_to_none_of_its_budget(capacity, item, status):
    plan = solve(Problem.read(one_line(capacity, item, item, item)), steps=10**9)
    assert (plan.engine, plan.status) == ("tabu", status)
    assert plan.work.steps < 10_000
