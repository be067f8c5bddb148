"""The LP for a plan's quantities, against hand calculation."""

import numpy as np
import pytest

from planner.model.numbers import MICRO
from planner.model.outcome import assess, broken_rule
from planner.solvers.sequencing.exact_lots import exact_lots
from planner.solvers.sequencing.layout import Layout
from tests.answers import instance_of


@pytest.mark.parametrize(
    ("line", "cheap", "dear", "expected"),
    [
        ({}, {}, {}, [[70, 40], [20, 60]]),
        ({"overtime": 10, "overtime_cost": 0.5}, {}, {}, [[60, 50], [20, 60]]),
        ({}, {"max_stock": 15}, {}, [[65, 45], [25, 55]]),
        ({}, {"min_lot": 48}, {}, [[62, 48], [28, 52]]),
        ({}, {}, {"min_stock": [8, 0]}, [[62, 48], [28, 52]]),
        ({}, {}, {"min_stock": [8, 0], "min_stock_cost": 6}, [[62, 48], [28, 52]]),
        ({}, {}, {"min_stock": [8, 0], "min_stock_cost": 2}, [[70, 40], [20, 60]]),
        ({}, {"lot_multiple": 10}, {}, [[50, 60], [40, 40]]),
        ({}, {"pinned": [50, None]}, {}, [[50, 60], [40, 40]]),
        ({}, {"demand": [60, 50], "backlog_cost": 1}, {"demand": [60, 20], "backlog_cost": 9}, [[40, 70], [60, 20]]),
    ],
)
def test_the_time_that_a_period_lacks_comes_from_where_it_is_cheapest(line, cheap, dear, expected):
    uses = {"line": {"unit_time": 1}}
    items = [
        {"id": "cheap", "demand": [50, 60], "holding_cost": 1, "uses": uses} | cheap,
        {"id": "dear", "demand": [20, 60], "holding_cost": 5, "uses": uses} | dear,
    ]
    resource = {"id": "line", "capacity": 100, "carry_over": True} | line
    instance = instance_of({"periods": 2, "resources": [resource], "items": items})
    start = instance.in_some_order(np.array([[50, 60], [40, 40]]) * MICRO)
    resized = exact_lots(Layout(instance), assess(instance, start))
    assert (resized.lots / MICRO).tolist() == expected
    assert broken_rule(instance, resized) is None
