"""A feature that an engine, a bound or a neighbourhood is not valid for switches it off.

Most tests make one part forget overtime, and show that it runs with overtime before and not after.
"""

import numpy as np
import pytest

from planner import InputError, Problem, solve
from planner.model.features import Feature
from planner.model.numbers import MICRO
from planner.model.reporting import shortage
from planner.model.solution import Solution
from planner.solvers import cycles, engines, exact, sequencing, tabu
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget
from planner.solvers.postponing import postponed, swaps
from planner.solvers.tabu.column_generation import diver
from planner.solvers.tabu.neighbourhoods.setups import setup_search
from planner.solvers.tabu.relaxation import lagrangian
from planner.solvers.tabu.tables import layout
from tests.answers import instance_of, one_line, quantities

ITEM = {"demand": [40, 30, 50, 45], "setup_cost": 90, "holding_cost": 1, "setup_time": 10}
TIGHT = Problem.read(one_line(150, ITEM, ITEM, ITEM, overtime=5, overtime_cost=9))
OVERLOADED = one_line(10, {"demand": [8]}, {"demand": [8]}, overtime=1)


@pytest.fixture
def forget_overtime(monkeypatch):
    return lambda module, name="VALID_FOR": monkeypatch.setattr(module, name, getattr(module, name) & ~Feature.OVERTIME)


def test_a_problem_has_the_features_that_it_uses():
    assert instance_of(one_line(9, {"demand": [1]})).features == Feature.NONE
    used = instance_of(one_line(9, {"demand": [1], "min_lot": 2}, overtime=1)).features
    assert used == Feature.MIN_LOT | Feature.OVERTIME


def test_the_search_for_routes_is_not_run_on_a_feature_that_it_does_not_know(forget_overtime):
    plant = Problem.read(one_line(20, {"demand": [15], "setup_cost": 1}, overtime=1, carry_over=True))
    assert solve(plant, steps=1000, glpk_limit=0).engine == "tabu"
    forget_overtime(sequencing)
    plan = solve(plant, steps=1000, glpk_limit=0)
    assert (plan.engine, plan.cost, plan.lower_bound) == ("cycles", 1, 0)
    assert plan.warnings[0].startswith("the search cannot plan with overtime")
    with pytest.raises(InputError, match="carry_over"):
        solve(plant, engine="classic", steps=1000)


def test_each_engine_hands_over_to_the_next_and_the_last_refuses(forget_overtime):
    forget_overtime(engines, "GLPK_VALID_FOR")
    assert solve(TIGHT, steps=5000).engine == "tabu"
    with pytest.raises(InputError, match="GLPK cannot plan with overtime"):
        solve(TIGHT, engine="glpk", steps=5000)
    forget_overtime(tabu)
    assert solve(TIGHT, steps=5000).engine == "cycles"
    forget_overtime(cycles)
    with pytest.raises(InputError, match="rule of thumb cannot plan with overtime"):
        solve(TIGHT, steps=5000)


def test_the_lagrangian_bound_is_not_claimed(forget_overtime):
    assert solve(TIGHT, engine="tabu", steps=30_000).lower_bound > 0
    forget_overtime(lagrangian)
    plan = solve(TIGHT, engine="tabu", steps=30_000)
    assert (plan.status, plan.lower_bound) == ("feasible", 0)


def test_a_shortage_is_proven_until_every_proof_is_switched_off(forget_overtime):
    for proof in [(shortage,), (layout, "OVERLOAD_PROOF_VALID_FOR"), (lagrangian,)]:
        assert solve(Problem.read(OVERLOADED), engine="tabu", steps=30_000).shortage_proven
        forget_overtime(*proof)
    assert solve(Problem.read(OVERLOADED), engine="tabu", steps=30_000).shortage_proven is False


@pytest.mark.parametrize(
    ("module", "part", "method"), [(setup_search, "SetupSearch", "advance"), (diver, "Diver", "solve_master")]
)
def test_a_part_of_the_search_is_not_run(monkeypatch, forget_overtime, module, part, method):
    calls, real = [], getattr(getattr(module, part), method)
    monkeypatch.setattr(getattr(module, part), method, lambda *args: calls.append(method) or real(*args))
    problem = Problem.read(one_line(150, *[ITEM | {"demand": [40, 30, 45] * 16}] * 3, overtime=5, overtime_cost=9))
    solve(problem, engine="tabu", steps=200_000)
    assert calls
    calls.clear()
    forget_overtime(module)
    assert solve(problem, engine="tabu", steps=200_000).status != "short"
    assert not calls


def test_a_shortage_is_postponed_until_both_ways_are_switched_off(forget_overtime):
    plant = instance_of(one_line([9, 0], {"demand": [5, 0]}, {"demand": [0, 10]}, overtime=[1, 0]))
    early = Answer(Solution(np.array([[0, 0], [10, 0]]) * MICRO))
    for way in (swaps, exact):
        assert quantities(postponed(plant, early, Budget(None, 1000), "textbook").solution.lots) == [[5, 0], [5, 0]]
        forget_overtime(way)
    assert postponed(plant, early, Budget(None, 1000), "textbook") == early
