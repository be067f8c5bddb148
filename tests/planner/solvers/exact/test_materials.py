"""GLPK with shelf life, recipes and lead times, in cases that are worked out by hand."""

import random

import pytest

from benchmarks import referee
from planner import Problem, solve
from planner.solvers.exact import solve_exact
from tests.answers import instance_of, rank_of
from tests.brute_force_lines import best_rank


def plant(periods, **items):
    """A plant with no lines, so that no capacity limits a lot."""
    return {"periods": periods, "resources": [], "items": [{"id": name} | item for name, item in items.items()]}


def answered(problem):
    """GLPK's own answer, and the referee's rank for it."""
    answer = solve_exact(instance_of(problem), seconds=60)
    return answer, rank_of(problem, answer.solution.lots)


NEVER = {"max_lot": 0}
CASES = {
    "a lot reaches no further than its shelf life": (
        plant(3, A={"demand": [5, 5, 5], "setup_cost": 10, "shelf_life": 2}),
        (0, 0, 0, 20),
    ),
    "stock that is dear to hold is not thrown away early": (
        plant(3, A={"initial_stock": 4, "holding_cost": 5, "shelf_life": 3, "waste_cost": 1}),
        (0, 0, 0, 2 * 4 * 5 + 4),
    ),
    "a new batch goes out before opening stock with a later date": (
        # Of the 3 that last, 2 go in period 1. The receipt then serves period 2, and 2 of it are wasted.
        plant(
            3,
            A={"demand": [2, 3, 2], "initial_stock": 3, "expiring": [0, 0, 3], "receipts": [0, 5, 0]}
            | {"shelf_life": 1, "waste_cost": 10, **NEVER},
        ),
        (1, 0, 0, 20),
    ),
    "a component is not kept from its demand for a later lot": (
        plant(
            2,
            A={"demand": [0, 3], "priority": 9, "components": {"B": 1}, "pinned": [0, None]},
            B={"demand": [3, 0], "initial_stock": 3, **NEVER},
        ),
        (27, 0, 0, 0),
    ),
    "a lot draws before its component's demand": (
        plant(
            1, A={"demand": [3], "priority": 9, "components": {"B": 1}}, B={"demand": [3], "initial_stock": 3} | NEVER
        ),
        (3, 0, 0, 0),
    ),
    "a lot cannot draw a component that is owed": (
        plant(2, A={"demand": [3, 0], "components": {"B": 1}}, B={"backlog_cost": 1, "lead_time": 1}),
        (3, 0, 0, 0),
    ),
    "a lot far beyond demand uses up what would be wasted": (
        plant(
            1,
            A={"demand": [2], "holding_cost": 1, "components": {"B": 2}},
            B={"initial_stock": 100, "shelf_life": 1, "waste_cost": 3},
        ),
        (0, 0, 0, 48),
    ),
    "a lot that never arrives uses up the rest of a bought batch": (
        plant(
            3,
            A={"demand": [0, 0, 2], "lead_time": 1, "holding_cost": 9, "setup_cost": 1, "components": {"B": 1}},
            B={"lead_time": 1, "lot_multiple": 50, "holding_cost": 1},
        ),
        (0, 0, 0, 2 + 48),
    ),
    "more is bought so that whole lots use up all of it": (
        plant(
            2,
            A={"demand": [0, 1], "lot_multiple": 7, "components": {"B": 1}},
            B={"lead_time": 1, "lot_multiple": 11, "holding_cost": 5},
        ),
        (0, 0, 0, 0),
    ),
    "a product with no demand uses up a large stock": (
        plant(1, A={"holding_cost": 1, "components": {"B": 1}}, B={"initial_stock": 50_000, "holding_cost": 2}),
        (0, 0, 0, 50_000),
    ),
    "only the cost of a first plan limits the lots": (
        # The least lot of A that takes whole batches of B is a million. Each unit to spare saves 12.3457 for 1.
        plant(
            2,
            A={"demand": [0, 2], "holding_cost": 1, "components": {"B": 1.23457}},
            B={"lead_time": 1, "lot_multiple": 10, "holding_cost": 10},
        ),
        (0, 0, 0, 6 + 10 * (10 - 8 * 1.23457)),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_best_plan_is_proven_where(case):
    problem, best = CASES[case]
    answer, rank = answered(problem)
    assert (answer.proven, *map(float, rank)) == (True, *map(pytest.approx, best))


def test_nothing_is_claimed_where_no_limit_on_a_lot_is_proven():
    """A million of A leaves no B and costs nothing, and a lot that also leaves no C is too large to count."""
    problem = plant(
        2,
        A={"demand": [0, 200], "components": {"B": 1.23457, "C": 1}},
        B={"lead_time": 1, "lot_multiple": 10, "holding_cost": 10},
        C={"lead_time": 1, "lot_multiple": 9_973},
    )
    answer, rank = answered(problem)
    assert not rank.short
    assert (answer.proven, answer.bound) == (False, None)
    assert referee.rank_lots(problem, {"A": [0, 10**6], "B": [1_234_570, 0], "C": [1_007_273, 0]}).cost == 0


@pytest.mark.parametrize("seed", range(12))
def test_a_proof_for_endless_lots_is_not_beaten_by_brute_force_with_large_ones(seed):
    rng = random.Random(seed)
    parent = {"demand": [0, rng.randint(0, 2)], "lot_multiple": rng.choice([1, 3, 5]), "lead_time": rng.choice([0, 1])}
    parent |= {"holding_cost": rng.choice([0, 1]), "components": {"B": rng.choice([0.5, 1, 2])}}
    part = {"initial_stock": rng.randint(2, 9), "lot_multiple": rng.choice([4, 7]), "min_stock": rng.choice([0, 2])}
    part |= {"holding_cost": 3, "shelf_life": rng.choice([None, 2]), "waste_cost": 5}
    answer, rank = answered(plant(2, A=parent, B=part))
    assert answer.proven
    assert rank <= best_rank(plant(2, A=parent | {"max_lot": 30}, B=part | {"max_lot": 28}))


def test_lots_of_millions_of_multiples_are_made_whole_with_their_components():
    problem = plant(
        3,
        A={"demand": [0, 3_000_000.5, 2_000_000.25], "setup_cost": 9, "holding_cost": 1, "components": {"B": 2.5}},
        B={"lead_time": 1, "shelf_life": 1, "setup_cost": 5, "unit_cost": 10},
    )
    plan = solve(Problem.read(problem), engine="glpk", seconds=60)
    assert referee.check(problem, plan.model_dump(mode="json"))[:3] == (0, 0, 0)
    assert (plan.engine, plan.cost) == ("glpk", pytest.approx(10 * 12_500_003 + 28, rel=1e-7))
