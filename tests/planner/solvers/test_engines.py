import numpy as np
import pytest

from benchmarks import instances, referee
from planner import InputError, Problem, solve
from tests.answers import one_line

SMALL = instances.named("even-3x6-1")
MEDIUM = instances.named("uneven-12x12-2")


def test_auto_gives_small_problems_to_glpk_and_the_limit_can_be_set():
    problem = Problem.read(SMALL)
    exact, searched = solve(problem, steps=10_000_000), solve(problem, steps=100_000, glpk_limit=17)
    assert (exact.engine, exact.status, exact.gap) == ("glpk", "optimal", 0)
    assert (searched.engine, searched.cost) == ("tabu", exact.cost)


def test_the_search_answers_where_glpk_cannot_prove_its_plan():
    plan = solve(Problem.read(MEDIUM), steps=60_000, glpk_limit=1000)
    assert (plan.engine, plan.status) == ("tabu", "feasible")
    referee.check(MEDIUM, plan.model_dump(mode="json"))


def test_under_engine_glpk_the_search_answers_only_where_glpk_has_no_plan():
    with_plan = solve(Problem.read(instances.named("even-5x12-1")), steps=300_000, engine="glpk")
    without = solve(Problem.read(MEDIUM), steps=0, engine="glpk")
    assert (with_plan.engine, with_plan.status) == ("glpk", "feasible")
    assert (without.engine, without.status) == ("tabu", "feasible")
    assert "GLPK found no plan" in without.warnings[0]


@pytest.mark.parametrize("glpk_limit", [0, 1000])
@pytest.mark.parametrize("looks", [0, 1, 4, 9, 16])
def test_a_solve_that_was_interrupted_can_be_repeated(looks, glpk_limit):
    problem, answers = Problem.read(MEDIUM), iter([False] * looks)
    options = {"steps": 600_000, "threads": 2, "glpk_limit": glpk_limit}
    first = solve(problem, interrupted=lambda: next(answers, True), **options)
    assert first.work.cut_short
    assert solve(problem, cut_at=first.work.steps, **options).lots == first.lots
    referee.check(MEDIUM, first.model_dump(mode="json"))


@pytest.mark.parametrize("engine", ["tabu", "glpk"])
def test_weights_steer_the_setups_but_not_the_cost_or_the_bound(engine):
    # Two setups cost 20, and one costs 10 + 15 for holding. Doubling the second setup tips the choice.
    problem = Problem.read(one_line(100, {"demand": [5, 5], "setup_cost": 10, "holding_cost": 3}))
    plan = solve(problem, engine=engine, steps=1_000_000, setup_weights=np.array([[1.0, 2.0]]))
    assert (len(plan.lots), plan.cost, plan.status) == (1, 25, "feasible")
    assert plan.lower_bound == pytest.approx(20)


def test_without_compiled_code_there_is_still_a_plan_and_it_says_so():
    problem = one_line(100, {"demand": [10, 20, 30, 40], "setup_cost": 1, "holding_cost": 10})
    plan = solve(Problem.read(problem), engine="tabu", compiled=False)
    assert (plan.engine, [lot.quantity for lot in plan.lots]) == ("cycles", [10, 20, 30, 40])
    assert "rule of thumb" in plan.warnings[0]


@pytest.mark.parametrize("options", [{"engine": "cplex"}, {"threads": 0}, {"seconds": float("nan")}, {"steps": -1}])
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(Problem.read(SMALL), **options)
