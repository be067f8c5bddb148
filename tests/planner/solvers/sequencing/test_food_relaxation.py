"""The bound stays true with shelf life, recipes and lead times, and its lots have their components."""

import numpy as np
import pytest

from benchmarks.line_instances import named
from planner.model.outcome import assess
from planner.solvers.sequencing.relaxation import layout, levels
from tests.answers import instance_of
from tests.brute_force_food import tiny_food_plant_and_best
from tests.planner.solvers.sequencing.test_line_relaxation import assert_true, new_workers, relaxed


def plants_with_no_shortage():
    return [(problem, float(best.cost)) for problem, best in map(tiny_food_plant_and_best, range(1, 40, 2))]


def plant(*items):
    return {"periods": len(items[0]["demand"]), "items": [{"holding_cost": 1} | item for item in items]}


def jar(demand, **rules):
    return {"id": "jar", "demand": demand} | rules


def base(**rules):
    return {"id": "base"} | rules


OF_BASE = {"components": {"base": 2}}


def test_the_bound_is_true_and_often_meets_the_best_cost():
    cases = [(relaxed(problem), cost) for problem, cost in plants_with_no_shortage()]
    for relaxation, cost in cases:
        assert_true(relaxation, cost)
    assert sum(relaxation.bound >= 0.99 * cost for relaxation, cost in cases) > len(cases) / 3


def test_the_looser_subproblems_of_large_plants_are_true_too(monkeypatch):
    monkeypatch.setattr(levels, "_FEW_LEVELS", 0)
    monkeypatch.setattr(layout, "_MOST_STAGES_WITH_WAITS", 0)
    for problem, cost in plants_with_no_shortage():
        assert_true(relaxed(problem), cost)


CASES = {
    "a lot reaches only as far as it lasts": (plant(jar([10] * 4, setup_cost=100, shelf_life=2)), 2 * 100 + 2 * 10),
    "waste is cheaper than holding": (
        plant(jar([3, 0, 0, 0], lot_multiple=10, shelf_life=1, holding_cost=5, waste_cost=1)),
        7,
    ),
    "waste leaves the total between two multiples": (
        plant(jar([3, 0, 9, 0], lot_multiple=10, shelf_life=2, waste_cost=2)),
        (7 + 1) * (1 + 2),
    ),
    "what will expire keeps the minimum meanwhile": (
        plant(jar([5, 0], min_stock=[4, 0], shelf_life=2, waste_cost=2)),
        4 * (1 + 2),
    ),
    "opening stock and receipts expire": (
        plant(jar([1, 1, 1], initial_stock=4, expiring=[4, 0, 0], receipts=[0, 5, 0], shelf_life=2, waste_cost=2)),
        (3 + 3) * 2 + 4,
    ),
    "demand waits for the lead time": (plant(jar([4, 0, 0], lead_time=2, backlog_cost=3, setup_cost=7)), 7 + 2 * 4 * 3),
    "a component has setups": (
        plant(jar([10] * 3, holding_cost=100, **OF_BASE), base(setup_cost=50)),
        50 + 40 + 20,
    ),
    "it has them where its parent may be late": (
        plant(jar([10] * 3, holding_cost=100, backlog_cost=100, **OF_BASE), base(setup_cost=50)),
        50 + 40 + 20,
    ),
    "a needless lot uses up what is dear to hold": (
        plant(jar([0] * 3, **OF_BASE), base(initial_stock=10, holding_cost=10)),
        5 * 3,
    ),
    "so does one that never arrives": (
        plant(jar([0] * 3, lead_time=3, unit_cost=2, **OF_BASE), base(initial_stock=10, holding_cost=10)),
        5 * 2,
    ),
}


@pytest.mark.parametrize(("problem", "cost"), CASES.values(), ids=CASES)
def test_the_bound_meets_a_cost_worked_out_by_hand(problem, cost):
    assert 0.98 * cost <= relaxed(problem, 20_000).bound <= cost


def test_waits_raise_the_bound(monkeypatch):
    problem = named("recipe-12x14-1")
    with_waits = relaxed(problem, 40_000).bound
    monkeypatch.setattr(layout, "_MOST_STAGES_WITH_WAITS", 0)
    assert with_waits > 1.005 * relaxed(problem, 40_000).bound


def test_a_draw_that_is_rounded_up_leaves_less_to_hold():
    """Half a millionth is drawn as a whole one, which is all there is."""
    tiny = jar([1e-6], lot_multiple=1e-6, components={"base": 0.5}, unit_cost=1e6, holding_cost=1e7)
    assert_true(relaxed(plant(tiny, base(initial_stock=1e-6, holding_cost=1e6))), 1)


def test_opening_stock_that_outlasts_a_lot_may_be_kept_for_later():
    """The first period's lot is used first, so the dear second one is never needed."""
    outlasting = jar([5, 0, 5], initial_stock=5, expiring=[0, 0, 5], shelf_life=1, setup_cost=[1, 99, 99], waste_cost=9)
    assert_true(relaxed(plant(outlasting)), 1 + 2 * 5)


@pytest.mark.parametrize(
    "plant_with",
    [
        lambda stock: plant(jar([2, 2, 2], lead_time=2, initial_stock=stock)),
        lambda stock: plant(jar([2, 2, 2], lead_time=2, initial_stock=9, expiring=[11 - stock, 0, 0])),
        lambda stock: plant(jar([1, 1, 1], **OF_BASE), base(lead_time=2, initial_stock=stock)),
        lambda life: plant(
            jar([0, 0, 0, 1], shelf_life=1, **OF_BASE), base(shelf_life=life, pinned=[None, 0, 0, 0], setup_cost=1)
        ),
    ],
)
def test_a_lead_time_or_an_expiry_can_prove_a_shortage(plant_with):
    assert relaxed(plant_with(3)).proves_shortage
    assert not relaxed(plant_with(4)).proves_shortage


def test_a_dive_has_nearly_all_its_components_and_wastes_little():
    problem = named("dairy-12x14-1")
    instance = instance_of(problem)
    solution = relaxed(problem, 60_000).dive(new_workers(), np.random.default_rng(0), 60_000)
    outcome = assess(instance, solution)
    assert not outcome.is_short
    assert instance.follow(solution.lots).lacking.sum() < 0.01 * instance.drawn(solution.lots).sum()
    assert outcome.waste.sum() < 0.05 * solution.lots.sum()
