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


FILLER = one_line(
    [14, 10],
    {"demand": [1, 0], "setup_time": 2, "setup_cost": 10},
    {"demand": [1, 0], "setup_time": 3, "setup_cost": 20},
    carry_over=True,
    set_up_for={"item": "A"},
    changeovers=[{"from": "*", "to": "*", "time": 1, "cost": 5}, {"from": "B", "to": "*", "time": 6, "cost": 100}],
)


def run_order(order, ahead=""):
    lots = [{"item": item, "period": 1, "quantity": 1, "position": k} for k, item in enumerate(order, 1)]
    return {"lots": lots, "setups_ahead": [{"resource": "line", "period": 1, "item": item} for item in ahead]}


@pytest.mark.parametrize(("order", "ahead", "cost"), [("AB", "", 25), ("BA", "", 135), ("AB", "A", 135)])
def test_setups_and_changeovers_follow_the_run_order(order, ahead, cost):
    assert referee.rank(FILLER, run_order(order, ahead)) == (0, 0, 0, cost)


@pytest.mark.parametrize(
    ("capacity", "plan", "foul"),
    [
        (13, run_order("BA"), "overloaded"),
        (99, run_order("BA", "B"), "set up twice"),
        (99, run_order("A", "BA"), "repeated"),
        (99, {"lots": run_order("AB")["lots"][1:]}, "positions"),
    ],
)
def test_a_run_order_that_breaks_a_rule_is_refused(capacity, plan, foul):
    with pytest.raises(referee.Foul, match=foul):
        referee.rank(FILLER | {"resources": [FILLER["resources"][0] | {"capacity": capacity}]}, plan)


YOGHURT = {
    "periods": 3,
    "items": [
        {"id": "pot", "demand": [1, 1, 4], "initial_stock": 5, "expiring": [2, 0, 0], "shelf_life": 2}
        | {"waste_cost": 10, "holding_cost": 1, "lead_time": 1, "components": {"base": 2}},
        {"id": "base", "receipts": [0, 8, 0]},
    ],
}
YOGHURT_PLAN = {
    "status": "feasible",
    "cost": 33,  # 1 and 2 pots are wasted, and 3 are held for a period
    "lower_bound": 0,
    "lots": [{"item": "pot", "period": 2, "quantity": 4}],
    "stock": {"pot": [3, 0, 0], "base": [0, 0, 0]},
    "shortages": [],
    "waste": [{"item": "pot", "period": 1, "quantity": 1}, {"item": "pot", "period": 2, "quantity": 2}],
    "costs": {"waste": 30},
}


def test_the_first_batch_to_expire_goes_out_first_and_the_rest_of_it_is_waste():
    assert referee.check(YOGHURT, YOGHURT_PLAN) == (0, 0, 0, 33)


@pytest.mark.parametrize(
    ("change", "foul"),
    [
        ({"waste": YOGHURT_PLAN["waste"][:1]}, "the waste of pot in period 2"),
        ({"waste": YOGHURT_PLAN["waste"] * 2}, "twice"),
        ({"costs": {}}, "the cost of its waste"),
        ({"lots": [{"item": "pot", "period": 2, "quantity": 5}]}, "period 2 need more base"),
        ({"lots": [{"item": "pot", "period": 1, "quantity": 4}]}, "period 1 need more base"),
    ],
)
def test_a_plan_that_hides_waste_or_lacks_a_component_is_refused(change, foul):
    with pytest.raises(referee.Foul, match=foul):
        referee.check(YOGHURT, YOGHURT_PLAN | change)
