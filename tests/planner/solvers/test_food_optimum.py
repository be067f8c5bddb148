"""The engines reach the best plan of tiny plants that mix shelf life, recipes and lead times with all other rules."""

import pytest

from benchmarks import proofs, referee
from planner import InputError, Problem, solve
from planner.model.features import Feature
from planner.solvers import steps_for
from tests.answers import assert_glpk_proves, instance_of, solved
from tests.brute_force_food import tiny_food_plant_and_best

SEEDS = range(24)


@pytest.mark.parametrize("seed", SEEDS)
def test_glpk_proves_the_best_plan(seed):
    assert_glpk_proves(*tiny_food_plant_and_best(seed), seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_reaches_the_best_plan_under_a_true_bound(seed):
    problem, best = tiny_food_plant_and_best(seed)
    plan, rank = solved(problem, engine="tabu", steps=steps_for(0.1))
    assert (plan.engine, rank) == ("tabu", best)
    assert best.short or plan.lower_bound <= best.cost + referee.TOLERANCE


def test_those_plants_have_every_rule_and_every_kind_of_loss():
    cases = [tiny_food_plant_and_best(seed) for seed in SEEDS]
    assert {feature for problem, _ in cases for feature in instance_of(problem).features} == set(Feature)
    for tier in ("unmet", "below_min", "excess"):
        assert 1 <= sum(getattr(best, tier) > 0 for _, best in cases) <= len(cases) / 2


def test_no_claim_is_contradicted_with_figures_of_any_size():
    faults, tally = proofs.judge(range(8), proofs.random_food_problem)
    assert faults == []
    assert tally["auto"]["optimal"] > tally["auto"]["solved"] / 3


@pytest.mark.parametrize(
    ("rule", "value"), [("shelf_life", 1), ("components", {"B": 1}), ("lead_time", 1), ("receipts", [0, 1])]
)
def test_the_classic_engine_names_the_rule_that_it_refuses(rule, value):
    problem = Problem.read({"periods": 2, "items": [{"id": "A", "demand": [0, 2], rule: value}, {"id": "B"}]})
    with pytest.raises(InputError, match=f"takes no plant rules, and this problem uses {rule}. "):
        solve(problem, engine="classic")
