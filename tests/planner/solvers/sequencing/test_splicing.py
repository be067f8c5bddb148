"""Plans are joined where their stocks and lines stand alike, and nowhere else."""

import numpy as np

from planner.model.numbers import MICRO
from planner.model.outcome import assess
from planner.model.solution import Solution
from planner.solvers.sequencing.splicing import Splicer
from tests.answers import instance_of


def spliced(instance, *solutions):
    splicer = Splicer(instance)
    for solution in solutions:
        assert splicer.add(assess(instance, solution))
        assert not splicer.add(assess(instance, solution))
    return assess(instance, splicer.cheapest())


def test_each_stretch_comes_from_the_plan_that_is_cheapest_there():
    item = {"id": "a", "demand": [10] * 4, "setup_cost": 15, "holding_cost": 1}
    instance = instance_of({"periods": 4, "items": [item]})
    plans = ([20, 0, 10, 10], [10, 10, 20, 0], [40, 0, 0, 0])
    best = spliced(instance, *(Solution(np.array([lots]) * MICRO) for lots in plans))
    assert (best.lots / MICRO).tolist() == [[20, 0, 20, 0]]
    assert best.rank.cost == 2 * 15 + 2 * 10


def test_plans_whose_line_stands_differently_are_not_joined():
    uses = {"line": {"unit_time": 1}}
    items = [{"id": name, "demand": [1, 1], "setup_cost": cost, "uses": uses} for name, cost in (("a", 10), ("b", 1))]
    line = {"id": "line", "capacity": 9, "carry_over": True}
    instance, lots = instance_of({"periods": 2, "resources": [line], "items": items}), np.full((2, 2), MICRO)
    carries_b = Solution(lots, {(0, 0): (0, 1), (0, 1): (1, 0)})
    carries_a = Solution(lots, {(0, 0): (1, 0), (0, 1): (0, 1)})
    assert spliced(instance, carries_b, carries_a).rank.cost == 10 + 1 + 1
