"""The engines reach the best plan of tiny plants that mix routes, carry-over and changeovers with the other rules."""

import pytest

from benchmarks import referee
from planner.solvers import steps_for
from tests.answers import assert_glpk_proves, instance_of, solved
from tests.brute_force import RULES
from tests.brute_force_lines import LINE_RULES, tiny_plant_and_best

SEEDS = range(30)


@pytest.mark.parametrize("seed", SEEDS)
def test_glpk_proves_the_best_plan(seed):
    assert_glpk_proves(*tiny_plant_and_best(seed), seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_finds_the_best_plan(seed):
    problem, best = tiny_plant_and_best(seed)
    plan, rank = solved(problem, engine="tabu", steps=40_000)
    assert (plan.engine, rank) == ("tabu", best)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_reaches_the_best_plan_under_a_true_bound(seed):
    problem, best = tiny_plant_and_best(seed)
    plan, rank = solved(problem, engine="tabu", steps=steps_for(0.1))
    assert (plan.engine, rank) == ("tabu", best)
    assert best.short or plan.lower_bound <= best.cost + referee.TOLERANCE
    assert not [warning for warning in plan.warnings if "fault" in warning]


def test_those_plants_have_every_rule_and_every_kind_of_loss():
    cases = [tiny_plant_and_best(seed) for seed in SEEDS]
    features = {feature.name.lower() for problem, _ in cases for feature in instance_of(problem).features}
    assert features == {*RULES, *LINE_RULES}
    for tier in ("unmet", "below_min", "excess"):
        assert 2 <= sum(getattr(best, tier) > 0 for _, best in cases) < len(cases) - 10
