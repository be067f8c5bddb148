"""The model goes from operations to items through the map, shown on items that have two operations."""

import numpy as np
import pytest

from planner.model.numbers import MICRO
from planner.model.outcome import assess, broken_rule
from planner.model.reporting import shortage
from planner.model.reporting.report import lots_of
from planner.model.solution import Solution
from tests.answers import on, quantities, two_lines, with_routes

PLANT = with_routes(
    two_lines(20, {"demand": [10, 20], "setup_cost": 5, "holding_cost": 1}, {"demand": [3, 3], "setup_cost": 7}),
    A=[{"lot_multiple": 4}, on("new", 2, 1) | {"lot_multiple": 6, "unit_cost": 0.5}],
)


def solution(*lots, **order):
    return Solution(np.array(lots) * MICRO, **order)


def test_lots_on_two_routes_load_their_own_lines_and_fill_one_stock():
    outcome = assess(PLANT, solution([8, 16], [6, 0], [5, 0]))
    assert quantities(outcome.stock) == [[4, 0], [2, 0]]
    assert quantities(outcome.unmet) == [[0, 0], [0, 1]]
    assert outcome.load.tolist() == [[13, 16], [13, 0]]
    assert (outcome.costs.setup, outcome.costs.unit, outcome.costs.holding) == (3 * 5 + 7, 3, 4)


def test_a_plan_lists_each_lot_under_its_item():
    lots = lots_of(PLANT, solution([8, 0], [6, 0], [0, 5]))
    assert [(lot.item, lot.period, lot.quantity) for lot in lots] == [("A", 1, 8), ("A", 1, 6), ("B", 2, 5)]
    assert PLANT.operation_of(lots[-1]) == 2


def test_each_route_has_its_own_lot_rules():
    assert broken_rule(PLANT, solution([4, 0], [6, 0], [1, 0])) is None
    assert 'the lot of "A" on route "2" in period 1 breaks' in broken_rule(PLANT, solution([4, 0], [4, 0], [1, 0]))


@pytest.mark.parametrize("order", [{"run_orders": {(0, 1): (0,)}}, {"setups_ahead": {(0, 1): 0}}])
def test_a_line_that_is_not_ordered_takes_no_run_order_and_no_setup_ahead(order):
    assert "not an ordered line" in broken_rule(PLANT, solution([0, 4], [0, 0], [0, 0], **order))


def test_a_part_has_the_operations_of_its_items():
    assert PLANT.part(np.array([0])).operations.item.tolist() == [0, 0]
    assert PLANT.part(np.array([1])).operations.item.tolist() == [0]
    assert PLANT.part(np.array([1])).operations.setup_cost.tolist() == [[7, 7]]


def test_a_setup_weight_applies_to_every_route_of_its_item():
    weighted = PLANT.with_setup_weights(np.array([[2, 1], [1, 3]]))
    assert weighted.operations.setup_cost.tolist() == [[10, 5], [10, 5], [7, 21]]


@pytest.mark.parametrize(("demand", "is_short"), [(20, False), (21, True)])
def test_a_shortage_is_proven_only_beyond_what_both_routes_can_make(demand, is_short):
    plant = with_routes(two_lines(10, {"demand": [demand]}), A=[{}, on("new")])
    assert shortage.is_surely_short(plant) == is_short


def test_both_full_lines_are_named_for_the_item_that_is_short():
    plant = with_routes(two_lines(10, {"demand": [25]}, {"demand": [0]}), A=[{}, on("new")])
    found = shortage.bottlenecks(plant, assess(plant, solution([10], [10], [0])))
    assert [(each.resource, each.items, each.needed) for each in found] == [("old", ["A"], 15), ("new", ["A"], 15)]
