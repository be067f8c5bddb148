"""The bound for routes and ordered lines is never above the best plan's cost, and its dives keep the rules."""

import numpy as np
import pytest

from benchmarks.line_instances import named
from planner.model.outcome import assess, broken_rule
from planner.solvers.budget import Budget
from planner.solvers.sequencing.relaxation import Relaxation, layout, levels
from planner.solvers.tabu.runtime.workers import Workers
from tests.answers import instance_of, on
from tests.brute_force_lines import tiny_plant_and_best

SEEDS = range(40)
MONEY = {"setup_cost", "unit_cost", "holding_cost", "backlog_cost", "min_stock_cost", "overtime_cost", "cost"}
TIME = {"capacity", "overtime", "unit_time", "setup_time", "time"}


def new_workers():
    return Workers(Budget(None, 10**9), 1, 0)


def relaxed(problem, steps=3_000, multipliers=None):
    relaxation = Relaxation(instance_of(problem), multipliers)
    relaxation.improve(new_workers(), steps)
    return relaxation


def scaled(value, fields, factor, field=None):
    """A problem with each figure of some fields multiplied."""
    if isinstance(value, dict):
        return {name: scaled(each, fields, factor, name) for name, each in value.items()}
    if isinstance(value, list):
        return [scaled(each, fields, factor, field) for each in value]
    return value * factor if field in fields and value is not None else value


def plants_with_no_shortage():
    return [(problem, float(best.cost)) for problem, best in map(tiny_plant_and_best, SEEDS) if not best.short]


def assert_true(relaxation, cost):
    assert relaxation.bound <= cost
    assert not relaxation.proves_shortage


def test_the_bound_is_true_and_mostly_meets_the_best_cost():
    cases = [(relaxed(problem), cost) for problem, cost in plants_with_no_shortage()]
    for relaxation, cost in cases:
        assert_true(relaxation, cost)
    assert sum(relaxation.bound >= 0.99 * cost for relaxation, cost in cases) > len(cases) / 2


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (levels, "_FEW_LEVELS", 0),
        (layout, "_MOST_FOLLOWED_ROUTES", 0),
        (layout, "_MOST_FOLLOWED_ROUTES", 1),
        (layout, "MOST_FAMILIES", 1),
    ],
)
def test_the_looser_subproblems_of_large_plants_are_true_too(monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    for problem, cost in plants_with_no_shortage():
        assert_true(relaxed(problem), cost)


def test_finer_multiples_cannot_raise_the_bound_above_the_best_cost():
    for problem, cost in plants_with_no_shortage():
        finer = problem | {"items": [{"lot_multiple": 1} | item for item in problem["items"]]}
        assert_true(relaxed(scaled(finer, {"lot_multiple"}, 1e-5)), cost)


@pytest.mark.parametrize(("money", "time"), [(2.0**30, 1), (2.0**-30, 1), (1, 2.0**30), (1, 2.0**-30)])
def test_other_units_give_the_same_bound(money, time):
    for problem, cost in plants_with_no_shortage()[:12]:
        other = scaled(scaled(scaled(problem, MONEY, money), TIME, time), {"overtime_cost"}, 1 / time)
        relaxation = relaxed(other)
        assert_true(relaxation, cost * money)
        assert relaxation.bound == pytest.approx(relaxed(problem).bound * money, rel=0.01)


def test_the_bound_is_true_from_wild_multipliers():
    rng = np.random.default_rng(0)
    for problem, cost in plants_with_no_shortage():
        wild = 10 ** rng.uniform(-3, 15, (len(problem["resources"]), problem["periods"]))
        assert_true(relaxed(problem, 300, wild), cost)


def two_flavours(line, demand=(5, 5, 5)):
    """Holding is so dear that each flavour is made in every period."""
    item = {"demand": list(demand), "setup_cost": 10, "holding_cost": 100} | on("filler")
    items = [{"id": name} | item for name in ("plain", "nuts")]
    return {"periods": len(demand), "resources": [{"id": "filler", "capacity": 100} | line], "items": items}


WASHES = [{"from": "nuts", "to": "plain", "time": 20, "cost": 7}, {"from": "plain", "to": "nuts", "cost": 1}]


@pytest.mark.parametrize(
    ("line", "cost"),
    [
        ({"carry_over": True}, 20 + 10 + 10),
        ({"carry_over": True, "set_up_for": {"item": "nuts"}}, 10 + 10 + 10),
        ({"carry_over": [True, False, True]}, 20 + 20 + 10),
        ({"changeovers": WASHES}, 3 * 21),
        ({"changeovers": WASHES, "carry_over": True}, 21 + 17 + 11),
    ],
)
def test_the_bound_counts_what_carries_over_and_what_is_washed(line, cost):
    relaxation = relaxed(two_flavours(line), 20_000)
    assert 0.99 * cost <= relaxation.bound <= cost


def test_changeover_time_can_prove_a_shortage():
    def wash(time):
        return two_flavours({"changeovers": [{"from": "*", "to": "*", "time": time}]}, [5])

    assert not relaxed(wash(90)).proves_shortage
    assert relaxed(wash(91), 20_000).proves_shortage


def test_lots_and_dives_break_no_rule_but_capacity():
    for problem, _ in map(tiny_plant_and_best, SEEDS):
        instance, relaxation = instance_of(problem), relaxed(problem, 1_000)
        dived = relaxation.dive(new_workers(), np.random.default_rng(0), 1_000)
        for solution in (dived, instance.in_some_order(relaxation.lots())):
            assert "overloaded" in (broken_rule(instance, solution) or "overloaded")


def test_a_dive_nearly_fits_and_equal_steps_repeat_it():
    problem = named("both-20x14-1")
    instance, relaxations = instance_of(problem), [relaxed(problem, 40_000) for _ in range(2)]
    first, second = (each.dive(new_workers(), np.random.default_rng(1), 40_000) for each in relaxations)
    assert (first.lots == second.lots).all()
    assert (first.run_orders, first.setups_ahead) == (second.run_orders, second.setups_ahead)
    outcome = assess(instance, first)
    assert not outcome.is_short
    assert (outcome.load - instance.limit).clip(min=0).sum() < 0.01 * instance.limit.sum()
    assert outcome.costs.total < 1.25 * relaxations[0].bound
