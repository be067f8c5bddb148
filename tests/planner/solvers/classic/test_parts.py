"""Each part of the classic engine against its published rule."""

import math
import random

import numpy as np
import pytest

from benchmarks import instances
from planner.model.numbers import MICRO
from planner.solvers.classic.adaptive_memory import AdaptiveMemory
from planner.solvers.classic.moves import NO_ITEM, Criteria, Current, Move, best_move, make
from planner.solvers.classic.net_problem import Candidate, NetProblem
from planner.solvers.classic.search import Penalty, TabuList, tabu_search
from planner.solvers.classic.starts import six_starts, wagner_whitin
from planner.solvers.classic.step_budget import StepBudget
from tests import brute_force
from tests.answers import MINIMUM_STOCKS, instance_of, one_line, rank_of


def relaxed(problem):
    return NetProblem.of(instance_of(problem))


def shift(item, target):
    return Move(0.0, item, 0, target, 1, NO_ITEM, 0)


def step(model, lots, *, penalty=100.0, swaps=False, tabu=None, aspiration=-math.inf):
    """Make the best move. Returns it, the lots after it, and what `make` says of it."""
    lots = np.array(lots)
    if tabu is None:
        tabu = TabuList(*lots.shape)
    at = Current(lots, np.cumsum(lots - model.need, axis=1), model.load(lots))
    criteria = Criteria(penalty, aspiration, 0.0, swaps, tabu.targets, tabu.swaps)
    move, _ = best_move(model.coefficients, at, criteria, 0, len(lots), shift(NO_ITEM, 0)._replace(change=math.inf))
    made = None if move.item == NO_ITEM else make(model.coefficients, at, move)
    return move, lots.tolist(), made


def test_the_six_starts_allow_for_minimum_stock():
    assert [start[0].tolist() for start in six_starts(relaxed(MINIMUM_STOCKS))] == [
        [12, 20, 19, 8, 46, 0],
        [51, 0, 0, 54, 0, 0],
        [32, 0, 27, 0, 46, 0],
        [32, 0, 27, 0, 46, 0],
        [59, 0, 0, 0, 46, 0],
        [12, 20, 19, 8, 46, 0],
    ]


def test_wagner_whitin_is_exact_without_capacity():
    for seed in range(20):
        problem = brute_force.tiny_problem(seed, rules=())
        problem |= {"resources": [], "items": [problem["items"][0] | {"uses": {}}]}
        if problem["periods"] <= 3:  # with no capacity to limit its lots, brute force is slow on more
            assert rank_of(problem, wagner_whitin(relaxed(problem)) * MICRO) == brute_force.best(problem).rank


@pytest.mark.parametrize(
    ("capacity", "item", "before", "after"),
    [
        pytest.param(99, {"demand": [4, 6], "setup_cost": 10}, [4, 6], [10, 0], id="back, the whole lot"),
        pytest.param([9, 8], {"demand": [0, 10], "setup_time": 2}, [0, 10], [7, 3], id="back, to fill the period"),
        pytest.param(99, {"demand": [4, 6], "min_stock": [1, 0]}, [10, 0], [5, 5], id="forward, as stock allows"),
        pytest.param([99, 4], {"demand": [4, 6]}, [10, 0], [6, 4], id="forward, to fill the period"),
    ],
)
def test_shifts(capacity, item, before, after):
    assert step(relaxed(one_line(capacity, item | {"holding_cost": 1})), [before])[1] == [after]


def test_a_swap_trades_room_between_two_items():
    model = relaxed(one_line(5, {"demand": [0, 5], "holding_cost": 1}, {"demand": [0, 5], "holding_cost": 3}))
    move, after, _ = step(model, [[0, 5], [5, 0]], swaps=True)
    assert (after, move.change) == ([[5, 0], [0, 5]], -10)
    assert step(model, [[0, 5], [5, 0]])[0].other == NO_ITEM


def test_a_tabu_move_is_made_only_for_a_new_best():
    model, tabu = relaxed(one_line(99, {"demand": [4, 6], "setup_cost": 10})), TabuList(1, 2)
    tabu.add(shift(0, 0), new_best=False, improved=False)
    assert step(model, [[4, 6]], tabu=tabu, aspiration=-10.0)[1] == [[4, 6]]
    assert step(model, [[4, 6]], tabu=tabu, aspiration=-9.0)[1] == [[10, 0]]


def test_a_move_is_priced_at_its_true_change():
    problem = instances.named("even-6x8-1")
    model = relaxed(problem)
    free = problem | {"resources": [line | {"capacity": 1e9} for line in problem["resources"]]}
    lots, swaps = six_starts(model)[1], 0
    for _ in range(30):
        move, after, (cost_change, overload) = step(model, lots, penalty=3.0, swaps=True)
        after = np.array(after)
        was, now = rank_of(free, lots * MICRO), rank_of(free, after * MICRO)
        assert not now.short
        assert cost_change == pytest.approx(now.cost - was.cost)
        assert overload == pytest.approx(model.evaluate(after).overload)
        assert move.change == pytest.approx(cost_change + 3 * (overload - model.evaluate(lots).overload))
        lots, swaps = after, swaps + (move.other != NO_ITEM)
    assert swaps


def test_spare_time_on_one_line_does_not_cancel_an_overload_on_another():
    item = {"id": "A", "demand": [10], "uses": {"mixer": {"unit_time": 1}, "jars": {"unit_time": 1}}}
    lines = [{"id": "mixer", "capacity": 100}, {"id": "jars", "capacity": 7}]
    model = relaxed({"periods": 1, "resources": lines, "items": [item]})
    assert model.evaluate(np.array([[10]])).overload == pytest.approx(3)


def test_the_penalty_follows_the_published_formula_within_its_limits():
    penalty, seen = Penalty(), []
    for infeasible in (True, True, True, False):
        penalty.update(infeasible)
        seen.append(penalty.p)
    # δ is 0.25, 0.4375, 0.578125 and 0.43359375.
    assert seen == pytest.approx(50 * np.cumprod([0.75, 0.9375, 1.15625, 0.93359375]))
    for infeasible, limit in ((True, 1000), (False, 0.1)):
        for _ in range(30):
            penalty.update(infeasible)
        assert penalty.p == limit


def test_on_the_published_problems_the_penalty_has_its_published_size():
    assert relaxed(instances.named("even-5x12-1")).penalty_unit == pytest.approx(1, abs=0.02)


def test_the_tabu_list_grows_shrinks_and_is_emptied():
    tabu = TabuList(items=4, periods=8)  # from 3 to 21 long

    def lengths(count, **how):
        return [
            tabu.add(shift(1, 2), **{"new_best": False, "improved": False} | how) or len(tabu) for _ in range(count)
        ]

    assert lengths(23) == [*range(1, 22), 21, 21]
    assert lengths(20, improved=True) == [*range(20, 2, -1), 3, 3]
    tabu.add(Move(0.0, 0, 5, 3, 1, 2, 1), new_best=True, improved=True)
    assert not tabu.targets.any()
    assert np.argwhere(tabu.swaps).tolist() == [[5, 3]]


def test_the_search_stops_after_16p_plus_100_iterations_without_improvement():
    model = relaxed(one_line(9, {"demand": [1]}, {"demand": [1]}))
    iterations = []
    tabu_search(model, model.need, StepBudget(None, None, lambda: iterations.append(1)))
    assert len(iterations) == 16 * 2 + 100


def test_the_memory_keeps_eight_plans_and_draws_the_better_ones_more_often():
    memory = AdaptiveMemory(relaxed(one_line(99, {"demand": [0, 20]})))
    for cost in (9, 1, 8, 2, 7, 3, 6, 4, 5, 10):
        memory.add(Candidate(np.array([[cost, 20 - cost]]), cost, 0.0))
    rng = random.Random(1)
    drawn = np.bincount([memory.combine(rng)[0, 0] for _ in range(3600)], minlength=11) / 3600
    assert drawn.tolist() == pytest.approx([0, *(2 * i / (8 * 9) for i in range(8, 0, -1)), 0, 0], abs=0.02)
    assert not drawn[9:].any()


@pytest.mark.parametrize(("capacity", "start"), [(19, [20, 0]), (18, [5, 15])])
def test_a_schedule_that_overloads_by_over_a_tenth_gives_way_to_lot_for_lot(capacity, start):
    memory = AdaptiveMemory(relaxed(one_line(capacity, {"demand": [5, 15]})))
    memory.add(Candidate(np.array([[20, 0]]), 0.0, 1.0))
    assert memory.combine(random.Random(1)).tolist() == [start]
