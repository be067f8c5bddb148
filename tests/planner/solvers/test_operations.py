"""The engines and passes that are valid for routes, on items that have two operations."""

import itertools
import random

import numpy as np
import pytest

from planner import Plan
from planner.model.numbers import MICRO
from planner.model.outcome import assess, broken_rule
from planner.model.reporting.shortage import is_surely_short, unavoidable
from planner.model.solution import Solution
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget
from planner.solvers.cycles import plan_cycles
from planner.solvers.exact import DEFAULT_FORMULATION, FORMULATIONS, solve_exact
from planner.solvers.postponing import postponed
from planner.solvers.postponing.swaps import swapped
from planner.solvers.warm import WarmStart
from tests.answers import on, quantities, two_lines, with_routes


def tiny_plant(seed):
    """Two periods, and an item with a route on each line beside one with a single route."""
    rng = random.Random(seed)

    def item(most):
        rule = rng.choice([{}, {"backlog_cost": 2}, {"min_stock": 1}, {"max_stock": 1}, {"initial_stock": 2}])
        return {"demand": [rng.randint(0, most), rng.randint(0, most)], "holding_cost": 1, "setup_cost": 3} | rule

    def route(line):
        rule = rng.choice([{}, {"min_lot": 3}, {"max_lot": 3}, {"pinned": [None, 1]}])
        return (
            on(line, 1, rng.randint(0, 1)) | rule | {"lot_multiple": rng.choice([1, 3]), "unit_cost": rng.randint(0, 2)}
        )

    return with_routes(two_lines(3, item(2), item(5)), B=[route("old"), route("new")])


@pytest.mark.parametrize("seed", range(12))
def test_glpk_reaches_the_best_of_all_solutions_and_the_rule_of_thumb_keeps_every_rule(seed):
    plant = tiny_plant(seed)
    in_a_period = [lots for lots in itertools.product(range(4), repeat=3) if lots[0] + lots[1] <= 3]
    every = (Solution(np.array(lots).T * MICRO) for lots in itertools.product(in_a_period, repeat=2))
    best = min(assess(plant, each).rank for each in every if not broken_rule(plant, each))
    for formulation in FORMULATIONS:
        answer = solve_exact(plant, formulation=formulation)
        assert answer.proven
        assert assess(plant, answer.solution).rank == pytest.approx(best)
    assert broken_rule(plant, plan_cycles(plant, 2)) is None
    assert best.unmet or best.below_min or not is_surely_short(plant)


def test_the_rule_of_thumb_takes_the_second_route_when_the_first_is_full():
    plant = with_routes(two_lines(10, {"demand": [15, 4]}, {"demand": [0, 6]}), A=[{}, on("new")])
    assert quantities(plan_cycles(plant, 1).lots) == [[10, 4], [5, 0], [0, 6]]


def test_a_shortage_is_postponed_on_the_second_route():
    # B's lot on the new line is for period 2, and keeps out what A lacks in period 1.
    plant = with_routes(two_lines([10, 0], {"demand": [15, 0]}, {"demand": [0, 10]} | on("new")), A=[{}, on("new")])
    early = Solution(np.array([[10, 0], [0, 0], [10, 0]]) * MICRO)
    late = [[10, 0], [5, 0], [5, 0]]
    assert quantities(swapped(plant, assess(plant, early), unavoidable(plant)).lots) == late
    assert quantities(postponed(plant, Answer(early), Budget(None, 1000), DEFAULT_FORMULATION).solution.lots) == late


def test_a_warm_start_has_lots_by_operation_and_stock_by_item():
    plant = with_routes(two_lines(10, {"demand": [0, 0]}, {"demand": [2, 3]}), A=[{}, on("new")])
    figures = {"status": "feasible", "engine": "tabu", "cost": 0, "lower_bound": 0, "gap": 0, "load": {}}
    plan = Plan(**figures, lots=[{"item": "B", "period": 1, "quantity": 5}], opening_stock={}, stock={})
    warm = WarmStart.of(plant, plan, 0)
    assert (quantities(warm.solution.lots), quantities(warm.stock)) == ([[0, 0], [0, 0], [5, 0]], [[0, 0], [3, 0]])
