import numpy as np
import pytest

from benchmarks import instances
from planner.solvers.cycles import plan_cycles
from tests import brute_force
from tests.answers import MINIMUM_STOCKS, instance_of, one_line, quantities, rank_of


def lots(problem, every):
    made = plan_cycles(instance_of(problem), every).lots
    rank_of(problem, made)
    return quantities(made)


def test_lot_for_lot_makes_everything_as_late_as_possible():
    assert lots(MINIMUM_STOCKS, 1) == [[12, 20, 19, 8, 46, 0]]


def test_each_item_can_have_its_own_cycle():
    problem = one_line(100, {"demand": [5] * 5}, {"demand": [1] * 5, "initial_stock": 1})
    assert lots(problem, np.array([2, 3])) == [[10, 0, 10, 0, 5], [0, 3, 0, 0, 1]]


@pytest.mark.parametrize(
    ("problem", "every", "expected"),
    [
        pytest.param(one_line([10, 10, 0], {"demand": [0, 0, 15]}), 1, [[5, 10, 0]], id="earlier where it must"),
        pytest.param(one_line(10, {"demand": [0, 22]}, overtime=5), 1, [[10, 12]], id="overtime comes last"),
        pytest.param(one_line(12, {"demand": [5] * 3}, overtime=9), 3, [[12, 0, 3]], id="no overtime for a cycle"),
        pytest.param(one_line(99, {"demand": [5] * 3, "max_stock": 6}), 3, [[11, 0, 4]], id="max_stock"),
        pytest.param(one_line(9, {"demand": [5.1], "lot_multiple": 0.1}), 1, [[5.1]], id="decimals"),
        pytest.param(one_line(99, {"demand": [3] * 3, "min_lot": 7}), 1, [[7, 0, 7]], id="min_lot"),
        pytest.param(one_line(99, {"demand": [2, 4, 4], "pinned": [None, 0, 3]}), 1, [[7, 0, 3]], id="pins"),
        pytest.param(one_line([0, 9], {"demand": [4, 1], "backlog_cost": 1}), 1, [[0, 5]], id="owed is made up"),
        pytest.param(one_line([0, 9], {"demand": [4, 1]}), 1, [[0, 1]], id="lost is not"),
        pytest.param(one_line(10, {"demand": [8]}, {"demand": [8], "priority": 2}), 1, [[2], [8]], id="priority"),
        pytest.param(
            one_line([10, 0], {"demand": [2, 0], "min_stock": 8}, {"demand": [0, 6]}),
            1,
            [[4, 0], [6, 0]],
            id="later demand goes before a minimum stock",
        ),
    ],
)
def test_lots_worked_out_by_hand(problem, every, expected):
    assert lots(problem, every) == expected


@pytest.mark.parametrize("every", [1, 2, 4])
def test_no_rule_is_ever_broken_and_with_room_nothing_is_short(every):
    lot_rules = ("lot_multiple", "min_lot", "max_stock", "min_stock_cost", "backlog_cost", "priority")
    for seed in range(100):
        lots(brute_force.tiny_problem(seed), every)
        roomy = brute_force.tiny_problem(seed, lot_rules)
        roomy["resources"] = [line | {"capacity": 1000} for line in roomy["resources"]]
        assert not rank_of(roomy, plan_cycles(instance_of(roomy), every).lots).short, f"seed {seed}"


@pytest.mark.parametrize(("name", "short"), [("even-10x15-1", False), ("tanks-40x26-1", False), ("cut-40x26-1", True)])
def test_plants_of_real_size(name, short):
    problem = instances.named(name)
    assert rank_of(problem, plan_cycles(instance_of(problem), 2).lots).short == short
