"""GLPK stopped early, or out of its depth, claims no more than it has shown."""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import pulp
import pytest

from benchmarks import instances
from planner.solvers.exact import glpk, solve_exact
from planner.solvers.exact.node_budget import NodeBudget
from tests import brute_force
from tests.answers import MINIMUM_STOCKS, instance_of, quantities, rank_of, tiny_and_best

HARD = instances.named("even-5x12-1")
OPTIMUM = instances.OPTIMA["even-5x12-1"]


def test_a_plan_that_is_not_proven_comes_with_a_true_bound():
    answer = solve_exact(instance_of(HARD), nodes=300)
    assert not answer.proven
    assert 0.9 * OPTIMUM < answer.bound < OPTIMUM <= rank_of(HARD, answer.solution.lots).cost
    assert (answer.work.steps, answer.work.cut_short) == (300, False)


@pytest.mark.parametrize("nodes", [2, 3, 5, 8])
def test_wherever_it_is_stopped_its_claims_are_true(nodes):
    unproven = 0
    for seed in range(40):
        problem, best = tiny_and_best(seed)
        answer = solve_exact(instance_of(problem), nodes=nodes)
        unproven += answer is None or not answer.proven
        if answer is not None:
            rank = rank_of(problem, answer.solution.lots)
            assert rank == best or not answer.proven, f"seed {seed}"
            assert answer.bound is None or (rank[:3] == best[:3] and answer.bound <= best.cost + 1e-6), f"seed {seed}"
            assert best.short or not answer.shortage_proven
    assert unproven


def test_a_node_limit_does_not_go_by_the_clock(monkeypatch):
    first = solve_exact(instance_of(HARD), nodes=300)
    hours = itertools.count(0, 3600)
    monkeypatch.setattr(time, "monotonic", lambda: next(hours))
    second = solve_exact(instance_of(HARD), nodes=300)
    assert (quantities(second.solution.lots), second.bound, second.work) == (
        quantities(first.solution.lots),
        first.bound,
        first.work,
    )


def test_an_interrupted_solve_is_repeated_by_its_count_of_nodes():
    looks = itertools.count()
    first = solve_exact(instance_of(HARD), interrupted=lambda: next(looks) > 300)
    assert first.work.cut_short
    assert not first.proven
    again = solve_exact(instance_of(HARD), nodes=first.work.steps)
    assert (quantities(again.solution.lots), again.bound) == (quantities(first.solution.lots), first.bound)


def test_with_no_time_there_is_no_plan():
    assert solve_exact(instance_of(HARD), seconds=0) is None


def test_a_shortage_that_is_slow_to_prove_does_not_keep_the_cost_from_its_turn():
    problem = instances.named("uneven-3x6-1")
    problem["items"].append({"id": "apart", "demand": [1] * 6, "setup_cost": 1e5, "holding_cost": 1})
    answer = solve_exact(instance_of(problem), nodes=2500)
    assert answer.shortage_proven
    assert quantities(answer.solution.lots)[-1] == [6, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("seed", range(6))
def test_a_prohibitive_price_brings_no_false_proof(seed):
    problem = brute_force.tiny_problem(seed)
    problem["items"][0] |= {"min_stock": 1, "min_stock_cost": 1e12}
    answer = solve_exact(instance_of(problem))
    assert not answer.proven or rank_of(problem, answer.solution.lots) == pytest.approx(brute_force.best(problem).rank)


def test_solves_on_several_threads_do_not_disturb_each_other():
    cases = [tiny_and_best(seed) for seed in range(12)]
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda case: solve_exact(instance_of(case[0])), cases)
    for (problem, best), answer in zip(cases, answers, strict=True):
        assert rank_of(problem, answer.solution.lots) == best


def test_an_error_inside_glpk_loses_that_solve_and_not_the_process(monkeypatch):
    def with_an_option_out_of_range(*_):
        options = glpk.glp.glp_iocp()
        glpk.glp.glp_init_iocp(options)
        options.tol_int = 2.0
        return options

    mip = pulp.LpProblem()
    whole = mip.add_variable("whole", 0, 9, pulp.LpInteger)
    mip.setObjective(1 * whole)
    mip.addConstraint(whole >= 0.5)
    with monkeypatch.context() as patch:
        patch.setattr(glpk, "_search_options", with_an_option_out_of_range)
        assert glpk.minimise(mip, NodeBudget()) == glpk.Result(values=None, finished=False)
    assert solve_exact(instance_of(MINIMUM_STOCKS)).proven
