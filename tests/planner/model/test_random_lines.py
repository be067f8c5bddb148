"""Routes and ordered lines on random plants: against the referee, and where a known plan only just fits."""

import random

import numpy as np
import pytest

from benchmarks import referee
from planner import Plan
from planner.model.outcome import assess, broken_rule
from planner.model.pins import pins_alone
from planner.model.reading import solution_of
from planner.model.reporting import shortage
from planner.model.reporting.least_time import least_time
from planner.model.reporting.report import lots_of, setups_ahead_of
from planner.model.solution import Solution
from planner.solvers.cycles import plan_cycles
from planner.solvers.postponing.ranking import beats, timed_rank
from planner.solvers.postponing.swaps import swapped
from tests.answers import instance_of
from tests.support.samples.random_lines import built_around, random_plan, random_plant

FIGURES = {"status": "feasible", "engine": "", "cost": 0, "lower_bound": 0, "gap": 0}
FIGURES |= {"opening_stock": {}, "stock": {}, "load": {}}


def read(instance, plan):
    return solution_of(instance, Plan(**FIGURES, **plan))


def written(instance, solution):
    parts = {"lots": lots_of(instance, solution), "setups_ahead": setups_ahead_of(instance, solution)}
    return {name: [row.model_dump() for row in rows] for name, rows in parts.items()}


def tight_plant(seed, pinned_share, **size):
    """A problem, and a solution without a shortage that fills each of its resources in every period."""
    rng = random.Random(seed)
    problem = random_plant(rng, **size)
    plan, instance = random_plan(rng, problem), instance_of(problem)
    solution = read(instance, plan)
    return built_around(rng, problem, plan, assess(instance, solution).load, pinned_share), solution


def test_costs_loads_and_broken_rules_agree_with_the_referee(seeds=range(80)):
    refused = 0
    for seed in seeds:
        rng = random.Random(seed)
        problem = random_plant(rng)
        plan, instance = random_plan(rng, problem), instance_of(problem)
        ahead = Plan(**FIGURES, **plan).setups_ahead
        as_given = {(["one", "two"].index(row.resource), row.period - 1): instance.operation_of(row) for row in ahead}
        solution = read(instance, plan)
        solution = Solution(solution.lots, solution.run_orders, as_given)
        if fault := broken_rule(instance, solution):
            assert "set up twice" in fault
            with pytest.raises(referee.Foul, match="twice"):
                referee.rank(problem, plan)
            refused += 1
            continue
        outcome = assess(instance, solution)
        tight = built_around(rng, problem, plan, outcome.load, 0)
        for each in (plan, written(instance, solution)):
            assert assess(instance_of(tight), solution).rank == pytest.approx(tuple(referee.rank(tight, each))), seed
        for r, t in np.argwhere(outcome.load).tolist()[:: 1 + seed % 3]:
            tight["resources"][r]["capacity"][t] -= 0.25
            with pytest.raises(referee.Foul):
                referee.rank(tight, plan)
            assert "overloaded" in broken_rule(instance_of(tight), solution)
            tight["resources"][r]["capacity"][t] += 0.25
    assert 0 < refused < len(seeds) / 2


@pytest.mark.parametrize("pinned_share", [0, 0.5, 1])
def test_no_sum_rules_out_a_plan_that_only_just_fits(pinned_share, seeds=range(40)):
    for seed in seeds:
        problem, solution = tight_plant(seed, pinned_share)
        instance = instance_of(problem)
        operations, outcome = instance.operations, assess(instance, solution)
        assert broken_rule(instance, solution) is None and not outcome.is_short
        assert broken_rule(instance, pins_alone(instance)) is None, seed
        assert not shortage.is_surely_short(instance), seed
        assert (least_time(instance).with_lot_rules <= outcome.load.cumsum(axis=1) + 1e-9).all(), seed
        assert (np.minimum(solution.lots - operations.pinned, instance.useful_lot) <= instance.largest_lot).all(), seed


@pytest.mark.parametrize("size", [{}, {"periods": 4, "items": 20}])
def test_the_rule_of_thumb_and_swaps_keep_every_rule_on_full_lines(size, seeds=range(24)):
    for seed in seeds[:: 6 if size else 1]:
        problem, _ = tight_plant(seed, 0.1 if size else 0.4, **size)
        for k, item in enumerate(problem["items"]):
            item |= {"demand": item.get("demand", [1] * problem["periods"])[::-1], "priority": 1 + k % 2}
        instance = instance_of(problem)
        for start in (plan_cycles(instance, 1 + seed % 3), pins_alone(instance)):
            first = assess(instance, start)
            later = assess(instance, swapped(instance, first, shortage.unavoidable(instance)))
            for each in (first, later):
                assert broken_rule(instance, each.solution) is None, seed
                assert each.rank == pytest.approx(tuple(referee.rank(problem, written(instance, each.solution))))
            ranks = [timed_rank(instance.stocks.priority, each)[:-2] for each in (first, later)]
            assert not beats(*ranks), seed
