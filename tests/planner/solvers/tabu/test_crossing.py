"""Crossing two plans line by line."""

import numpy as np
import pytest

from planner.model.outcome import assess
from planner.solvers.tabu.crossing import crossed
from planner.solvers.tabu.tables.layout import Layout
from tests.answers import instance_of

ONE_LOT, TWO_LOTS = [2, 0], [1, 1]


@pytest.mark.parametrize(
    ("mixer", "second"),
    [
        ({"capacity": 4}, ONE_LOT),
        ({"capacity": 3}, TWO_LOTS),
        ({"capacity": 3, "overtime": 1, "overtime_cost": 8}, ONE_LOT),
        ({"capacity": 3, "overtime": 1, "overtime_cost": 10}, TWO_LOTS),
    ],
)
def test_a_line_takes_the_other_plan_only_where_that_fits_and_pays(mixer, second):
    # One lot saves a setup of 10 and holds a unit for 1. With one lot of each item, the mixer has 4 to do at once.
    item = {"demand": [1, 1], "setup_cost": 10, "holding_cost": 1}
    items = [item | {"id": line, "uses": {line: {"unit_time": 1}, "mixer": {"unit_time": 1}}} for line in "AB"]
    resources = [mixer | {"id": "mixer"}, *({"id": line, "capacity": 2} for line in "AB")]
    layout = Layout.of(instance_of({"periods": 2, "resources": resources, "items": items}))
    best, other = (
        assess(layout.instance, layout.to_solution(np.array(plan)))
        for plan in ([ONE_LOT, TWO_LOTS], [TWO_LOTS, ONE_LOT])
    )
    assert crossed(layout, best, other).tolist() == [ONE_LOT, second]
