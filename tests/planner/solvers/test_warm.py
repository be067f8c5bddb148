import pytest

from planner import Plan, Problem
from planner.solvers.warm import WarmStart, periods_elapsed
from tests.answers import instance_of, one_line, quantities


def earlier(lots, stock):
    made = [{"item": "A", "period": t + 1, "quantity": lot} for t, lot in enumerate(lots) if lot]
    figures = {"status": "feasible", "engine": "tabu", "cost": 0, "lower_bound": 0, "gap": 0, "load": {}}
    return Plan(**figures, lots=made, opening_stock={"A": 5}, stock={"A": stock}, prices={"line": [3, 2, 1]})


def test_lots_stock_and_prices_move_along_the_horizon():
    problem = one_line(99, {"demand": [10, 10, 10]}, {"demand": [1, 1, 1]})
    warm = WarmStart.of(instance_of(problem), earlier([25, 0, 12], [20, 10, 12]), elapsed=1)
    assert quantities(warm.solution.lots) == [[0, 12, 0], [0, 0, 0]]
    assert quantities(warm.stock)[0][:2] == [10, 12]
    assert (warm.known.tolist(), warm.prices.tolist()) == ([[True, True, False], [False] * 3], [[2, 1, 1]])


def test_stock_that_does_not_follow_from_the_lots_is_not_trusted():
    warm = WarmStart.of(instance_of(one_line(99, {"demand": [10, 10, 10]})), earlier([25, 5, 0], [20, 10, 40]), 0)
    assert quantities(warm.stock) == [[15, 10, 0]]


@pytest.mark.parametrize(("opening", "elapsed"), [(5, 0), (7, 0), (20, 1), (10, 2), (300, 0)])
def test_the_periods_that_have_passed_are_judged_by_the_stock(opening, elapsed):
    problem = Problem.read(one_line(99, {"demand": [10, 10, 10], "initial_stock": opening}))
    assert periods_elapsed(problem, earlier([25, 0, 12], [20, 10, 12])) == elapsed
