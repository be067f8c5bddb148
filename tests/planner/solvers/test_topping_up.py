"""Room and components that a plan leaves over go to its unmet demand."""

import numpy as np
import pytest

from planner.model.numbers import MICRO
from planner.model.outcome import assess
from planner.model.solution import Solution
from planner.solvers.topping_up import topped_up
from tests.answers import instance_of


@pytest.mark.parametrize(
    ("capacity", "base", "expected"),
    [
        (100, {}, [[0, 30], [0, 60]]),
        (25, {}, [[0, 25], [0, 50]]),
        (100, {"max_lot": 44, "shelf_life": 1}, [[0, 22], [0, 44]]),
        (10, {}, [[0, 10], [0, 20]]),
    ],
)
def test_a_short_lot_grows_as_far_as_its_line_and_its_components_allow(capacity, base, expected):
    cup = {"id": "cup", "demand": [0, 30], "shelf_life": 1, "components": {"base": 2}}
    items = [cup | {"uses": {"line": {"unit_time": 1}}}, {"id": "base"} | base]
    instance = instance_of({"periods": 2, "resources": [{"id": "line", "capacity": capacity}], "items": items})
    short = assess(instance, Solution(np.array([[0, 10], [0, 20]]) * MICRO))
    assert (topped_up(instance, short).lots // MICRO).tolist() == expected
