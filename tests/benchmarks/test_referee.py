"""The referee is what the benchmarks and the engines' tests rest on, so it must refuse what is wrong."""

import copy

import pytest

from benchmarks import referee
from tests import brute_force
from tests.answers import MINIMUM_STOCKS, TOTALS_FIT_BUT_SETUPS_DO_NOT, one_line

PROBLEM = one_line(
    [130, 160],
    {"demand": [100, 130], "initial_stock": 20, "min_stock": 10, "setup_time": 30}
    | {"setup_cost": 500, "unit_cost": 3, "holding_cost": 2.5, "lot_multiple": 10},
)
PLAN = {
    "status": "optimal",
    "cost": 1710.0,  # 2 × 500 + 220 × 3 + 20 × 2.5
    "lower_bound": 1710.0,
    "lots": [{"item": "A", "period": 1, "quantity": 90}, {"item": "A", "period": 2, "quantity": 130}],
    "stock": {"A": [10, 10]},
    "shortages": [],
}


def test_a_true_plan_is_accepted():
    assert referee.check(PROBLEM, PLAN) == (0, 0, 0, 1710)


@pytest.mark.parametrize(
    ("change", "foul"),
    [
        ({"cost": 1709.0}, "its cost"),
        ({"lower_bound": 1711.0}, "lower bound"),
        ({"stock": {"A": [10, 11]}}, "the stock of A in period 2"),
        ({"status": "short"}, "no shortage"),
        ({"lots": PLAN["lots"] * 2}, "repeated"),
    ],
)
def test_a_plan_that_misreports_itself_is_refused(change, foul):
    with pytest.raises(referee.Foul, match=foul):
        referee.check(PROBLEM, PLAN | change)


@pytest.mark.parametrize(
    ("quantity", "cost", "foul"), [(140, 1765, "overloaded"), (125, 1682.5, "may not have"), (120, 1655, "minimum")]
)
def test_a_plan_that_breaks_a_rule_or_hides_a_shortage_is_refused(quantity, cost, foul):
    plan = copy.deepcopy(PLAN) | {"cost": cost, "stock": {"A": [10, quantity - 120]}}
    plan["lots"][1]["quantity"] = quantity
    with pytest.raises(referee.Foul, match=foul):
        referee.check(PROBLEM, plan)


def test_brute_force_finds_the_shortage_of_the_worked_example():
    assert brute_force.best(TOTALS_FIT_BUT_SETUPS_DO_NOT).rank.unmet == 1


def test_the_worked_example_of_minimum_stocks_holds_just_those_stocks_until_the_last():
    # Stock is 2, 7, 6, 4, 15 and, since the 15 cannot be unmade, 5.
    assert referee.rank_lots(MINIMUM_STOCKS, {"A": [12, 20, 19, 8, 46, 0]}) == (0, 0, 0, 39)
