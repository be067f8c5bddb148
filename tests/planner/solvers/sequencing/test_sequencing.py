"""The search for routes and ordered lines keeps true accounts, repeats itself, and honours each option of `solve`."""

import itertools

import numpy as np
import pytest

from benchmarks import line_instances, referee
from planner import Problem, solve
from planner.model.numbers import MICRO
from planner.model.outcome import assess, broken_rule
from planner.solvers import cycles, sequencing
from planner.solvers.sequencing import presets
from planner.solvers.sequencing.chains.loop import search_chains
from planner.solvers.sequencing.chains.state import BEST
from planner.solvers.sequencing.layout import Layout
from planner.solvers.sequencing.transfer import best_solution, new_search
from planner.solvers.tabu.runtime.rng import new_rng
from tests.answers import instance_of
from tests.brute_force_lines import tiny_plant_and_best

DAIRY = line_instances.dairy(12, 14, 1, routes=True, changeovers=True)
PROBLEM = Problem.read(DAIRY)


def checked(plan):
    return referee.check(DAIRY, plan.model_dump(mode="json"))


@pytest.mark.parametrize("seed", range(21))
def test_the_compiled_accounts_are_those_of_the_model(seed):
    instance = instance_of(tiny_plant_and_best(seed)[0] if seed < 20 else DAIRY)
    layout = Layout(instance)
    best, unpriced = cycles.plan_cycles(instance, 1), np.zeros_like(instance.capacity)
    search = new_search(layout, best, unpriced, presets.CHEAPER if seed % 2 else presets.IN_ORDER, new_rng(seed, 0))
    search_chains(search, 2_000_000, 0.0, 1.0)
    solution, score = best_solution(search, layout), search.scores[BEST]
    assert broken_rule(instance, solution) is None
    kept = (score["unmet"] / MICRO, score["below_min"] / MICRO, score["excess"] / MICRO, score["cost"])
    assert kept == pytest.approx(tuple(assess(instance, solution).rank))


@pytest.mark.parametrize("threads", [1, 2])
def test_equal_steps_give_equal_plans_and_a_cut_can_be_repeated(threads):
    options = {"steps": 100_000, "threads": threads}
    whole = solve(PROBLEM, **options)
    assert not checked(whole).short
    assert whole == solve(PROBLEM, **options)
    calls = itertools.count()
    cut = solve(PROBLEM, interrupted=lambda: next(calls) >= 3, **options)
    checked(cut)
    assert cut.work.cut_short
    assert cut == solve(PROBLEM, cut_at=cut.work.steps, **options)


def test_with_no_budget_there_is_still_a_valid_plan():
    for options in ({"steps": 0}, {"seconds": 0}, {"steps": 1000, "cut_at": 0}):
        checked(solve(PROBLEM, **options))


def test_a_large_plant_with_no_budget_is_fitted_by_chains(monkeypatch):
    monkeypatch.delattr(cycles, "plan_cycles")
    dairy = line_instances.named("lines-80x28-1")
    assert not referee.check(dairy, solve(Problem.read(dairy), steps=0).model_dump(mode="json")).short


def test_a_warm_search_is_no_worse_than_its_start_and_beats_a_cold_one():
    earlier = solve(PROBLEM, steps=200_000)
    warm = solve(PROBLEM, steps=3000, warm=earlier)
    assert checked(warm).cost <= checked(earlier).cost < checked(solve(PROBLEM, steps=3000)).cost


def test_setup_weights_steer_the_plan_and_leave_the_bound_true():
    plain = solve(PROBLEM, steps=60_000)
    steered = solve(PROBLEM, steps=60_000, setup_weights=np.full((12, 14), 6.0))
    checked(steered)
    assert len(steered.lots) < len(plain.lots)
    assert 0.8 * plain.cost < steered.lower_bound <= plain.cost < steered.cost


def test_progress_ends_at_the_bound_of_the_plan():
    reports = []
    plan = solve(PROBLEM, steps=100_000, progress=reports.append)
    assert reports[-1].done == pytest.approx(1, abs=0.01)
    assert reports[-1].bound == pytest.approx(plan.lower_bound)
    assert reports[-1].cost >= plan.cost
    assert sequencing.is_compiled()
