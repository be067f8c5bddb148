"""The classic engine as a whole."""

import itertools

import pytest

from benchmarks import instances
from planner import InputError, Problem, solve
from planner.solvers import classic
from planner.solvers.classic import solve_classic
from tests.answers import (
    MINIMUM_STOCKS,
    TOTALS_FIT_BUT_SETUPS_DO_NOT,
    instance_of,
    one_line,
    quantities,
    rank_of,
    tiny_and_best,
)

PUBLISHED = instances.named("even-5x12-1")


def test_on_the_published_problem_it_is_well_within_the_published_gap():
    optimum = instances.OPTIMA["even-5x12-1"]
    answer = solve_classic(instance_of(PUBLISHED))
    rank = rank_of(PUBLISHED, answer.solution.lots)
    assert not rank.short
    assert answer.bound < optimum <= rank.cost < 1.02 * optimum
    assert not answer.proven
    assert not answer.work.cut_short


def test_against_brute_force_its_plans_and_bounds_are_true_and_nearly_all_the_best():
    at_best = feasible = 0
    for seed in range(30):
        problem, best = tiny_and_best(seed, rules=())
        answer = solve_classic(instance_of(problem), seed=seed)
        assert (answer is None) == best.short, f"seed {seed}"
        if answer is not None:
            rank = rank_of(problem, answer.solution.lots)
            assert not rank.short
            assert answer.bound <= best.cost + 1e-9
            assert rank == best or not answer.proven
            feasible, at_best = feasible + 1, at_best + (rank == best)
    assert at_best >= 0.9 * feasible > 10


def test_where_capacity_does_not_bind_it_stops_at_once_with_a_proof():
    answer = solve_classic(instance_of(MINIMUM_STOCKS))
    assert quantities(answer.solution.lots) == [[12, 20, 19, 8, 46, 0]]
    assert answer.proven
    assert answer.work.steps == 0


def test_it_never_answers_with_an_overload():
    assert solve_classic(instance_of(TOTALS_FIT_BUT_SETUPS_DO_NOT)) is None


@pytest.mark.parametrize("scale", [{"money": 1000}, {"money": 0.001}, {"time": 1000}, {"time": 0.001}])
def test_the_plan_does_not_depend_on_the_unit_of_money_or_time(scale):
    problem = instances.named("even-4x8-2")
    plain, scaled = (solve_classic(instance_of(each)) for each in (problem, instances.scaled(problem, **scale)))
    assert quantities(scaled.solution.lots) == quantities(plain.solution.lots)
    assert scaled.work == plain.work


def test_an_interrupted_search_is_repeated_by_its_count_of_steps():
    looks = itertools.count()
    first = solve_classic(instance_of(PUBLISHED), seed=3, interrupted=lambda: next(looks) > 2000)
    assert first.work.cut_short
    again = solve_classic(instance_of(PUBLISHED), seed=3, steps=first.work.steps)
    assert quantities(again.solution.lots) == quantities(first.solution.lots)
    assert again.work.steps == first.work.steps


def test_with_no_time_it_answers_with_a_start_that_fits():
    answer = solve_classic(instance_of(PUBLISHED), seconds=0)
    assert not rank_of(PUBLISHED, answer.solution.lots).short
    assert answer.work.steps == 0


def test_more_than_a_hundred_items():
    problem = instances.named("even-120x4-1")
    costs = [
        rank_of(problem, solve_classic(instance_of(problem), steps=steps).solution.lots).cost for steps in (0, 20_000)
    ]
    assert costs[1] < costs[0]


@pytest.mark.parametrize(
    ("rule", "value"),
    [
        ("lot_multiple", 5),
        ("min_lot", 5),
        ("max_lot", 5),
        ("max_stock", 5),
        ("pinned", [0, None]),
        ("min_stock_cost", 1),
        ("backlog_cost", 1),
        ("priority", 2),
        ("overtime", 5),
    ],
)
def test_every_plant_rule_is_refused_by_name(rule, value):
    item, line = ({}, {rule: value}) if rule == "overtime" else ({rule: value}, {})
    with pytest.raises(InputError, match=f"takes no plant rules, and this problem uses {rule}\\. .* another engine"):
        solve(Problem.read(one_line(9, {"demand": [1, 1], **item}, **line)), engine="classic")


def test_warming_up_leaves_nothing_to_compile():
    classic.warm_up()
    assert classic.is_compiled()
    solve_classic(instance_of(PUBLISHED), steps=1000)
    assert len(classic.moves.best_move.signatures) == len(classic.moves.make.signatures) == 1
