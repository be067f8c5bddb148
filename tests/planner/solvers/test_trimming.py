"""What is made only to expire is cut from a plan."""

import numpy as np
import pytest

from planner import Problem, solve
from planner.model.numbers import MICRO
from planner.model.outcome import assess
from planner.solvers.trimming import trimmed
from tests.answers import instance_of

LINE = {"uses": {"line": {"unit_time": 1}}}


def after_trimming(items, lots, **line):
    instance = instance_of({"periods": 3, "resources": [{"id": "line", "capacity": 500} | line], "items": items})
    outcome = assess(instance, instance.in_some_order(np.array(lots) * MICRO))
    return (trimmed(instance, outcome).lots // MICRO).tolist()


@pytest.mark.parametrize(
    ("rules", "lots", "expected"),
    [
        ({}, [50, 0, 30], [20, 0, 30]),  # the last lot does not expire within the horizon
        ({"lot_multiple": 25}, [75, 0, 25], [25, 0, 25]),
        ({"min_lot": 35}, [50, 0, 35], [35, 0, 35]),
        ({"pinned": [50, None, None]}, [50, 0, 10], [50, 0, 10]),
        ({"min_stock": [18, 0, 0]}, [50, 0, 10], [28, 0, 10]),
        ({"initial_stock": 25}, [50, 0, 10], [0, 0, 10]),
        ({"lead_time": 1, "initial_stock": 10}, [50, 0, 0], [20, 0, 0]),
    ],
)
def test_a_lot_is_cut_as_far_as_its_rules_allow(rules, lots, expected):
    item = {"id": "cup", "demand": [10, 10, 10], "shelf_life": 2} | LINE | rules
    assert after_trimming([item], [lots]) == [expected]


def test_a_lot_on_an_ordered_line_keeps_its_place():
    assert after_trimming([{"id": "cup", "shelf_life": 1} | LINE], [[9, 0, 0]], carry_over=True) == [[1, 0, 0]]


@pytest.mark.parametrize(
    ("base", "expected"),
    [({}, [[10, 0, 0], [20, 0, 0]]), ({"pinned": [80, 0, 0], "waste_cost": 1}, [[30, 0, 0], [80, 0, 0]])],
)
def test_components_are_cut_with_their_parent_unless_they_would_be_dearer_to_waste(base, expected):
    cup = {"id": "cup", "demand": [10, 0, 0], "shelf_life": 1, "components": {"base": 2}}
    assert after_trimming([cup, {"id": "base", "shelf_life": 1} | base], [[30, 0, 0], [80, 0, 0]]) == expected


def test_a_solve_makes_nothing_only_to_waste_it():
    cup = {"id": "cup", "demand": [20] * 6, "components": {"base": 1}, "shelf_life": 1}
    costs = {"setup_cost": 50, "holding_cost": 0.1}
    items = [cup | costs, {"id": "base", "shelf_life": 2} | LINE | costs]
    resources = [{"id": "line", "capacity": [500, 500, 0, 0, 0, 500]}]
    plan = solve(Problem.read({"periods": 6, "resources": resources, "items": items}), engine="tabu", steps=40_000)
    assert plan.waste == []
