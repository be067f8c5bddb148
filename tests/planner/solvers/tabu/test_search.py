"""The search as a whole, against brute force, published optima, HiGHS and the independent referee."""

import itertools
import random

import pytest

from benchmarks import instances, referee
from planner import Plan, Problem, solve
from tests import brute_force
from tests.answers import tiny_and_best
from tests.needs import need_shared


def searched(problem, steps, **options):
    """The plan, and the referee's rank of it. The referee raises where a rule is broken or a figure is wrong."""
    plan = solve(Problem.read(problem), engine="tabu", steps=steps, **options)
    return plan, referee.check(problem, plan.model_dump(mode="json"))


@pytest.mark.parametrize("seed", range(80))
def test_tiny_problems_with_mixed_rules_reach_the_brute_force_best(seed):
    problem, best = tiny_and_best(seed)
    plan, rank = searched(problem, 60_000)
    assert rank == best
    assert best.short or (plan.lower_bound <= best.cost + 1e-9 and not plan.shortage_proven)


@pytest.mark.parametrize("seed", range(12))
def test_larger_problems_with_mixed_rules_keep_every_rule_and_a_true_bound(seed):
    """Each is several tiny problems side by side on lines of their own, so its best is the sum of theirs."""
    parts = [part for part in map(tiny_and_best, range(80)) if part[0]["periods"] == 3]
    parts = random.Random(seed).sample([part for part in parts if seed % 2 or not part[1].short], 6)
    problem, best = {"periods": 3, "resources": [], "items": []}, referee.NOTHING
    for k, (part, rank) in enumerate(parts):
        problem["resources"] += [line | {"id": f"{line['id']}-{k}"} for line in part["resources"]]
        for item in part["items"]:
            uses = {f"{name}-{k}": use for name, use in item["uses"].items()}
            problem["items"].append(item | {"id": f"{item['id']}-{k}", "uses": uses})
        best = best.plus(rank)
    plan, rank = searched(problem, 200_000, threads=1 + seed % 3)
    assert rank[:2] == best[:2]
    assert best.short or plan.lower_bound <= best.cost + 1e-9


@pytest.mark.parametrize("name", ["G53", "G57", "G62", "G69", "G72"])
def test_published_optima_are_nearly_reached_and_never_under_the_bound(name):
    plan, rank = searched(instances.named(name, need_shared() / "data"), 400_000)
    assert plan.lower_bound <= instances.OPTIMA[name] <= rank.cost <= 1.003 * instances.OPTIMA[name]


def test_the_bound_minds_lot_limits():
    # One lot of 30 would cost 100 + 30 for holding, but no lot may pass 10: three setups cost 300.
    item = {"id": "A", "demand": [10, 10, 10], "setup_cost": 100, "holding_cost": 1, "max_lot": 10}
    plan, _ = searched({"periods": 3, "resources": [], "items": [item]}, 50_000)
    assert (plan.status, plan.lower_bound) == ("optimal", 300)


def test_the_bound_does_not_let_a_priced_minimum_excuse_demand():
    # The 3,000 must be made, at 5 each. Keeping 100 more would cost 500, against 100 × 0.1 for ending without.
    item = {"id": "A", "demand": [1000] * 3, "unit_cost": 5, "min_stock": 100, "min_stock_cost": 0.1}
    plan, _ = searched({"periods": 3, "resources": [], "items": [item]}, 50_000)
    assert (plan.status, plan.cost) == ("optimal", 15_010)


def test_prices_prove_a_shortage_that_sums_do_not():
    """HiGHS finds the linear relaxation of this one infeasible."""
    plan, _ = searched(instances.named("uneven-20x12-3"), 300_000)
    assert (plan.status, plan.shortage_proven) == ("short", True)


@pytest.mark.parametrize("name", ["uneven-40x26-1", "uneven-200x26-1", "tanks-40x26-1"])
def test_a_budget_of_nothing_leaves_no_needless_shortage(name):
    assert searched(instances.named(name), 0)[0].status == "feasible"


@pytest.mark.parametrize(("name", "threads"), [("uneven-12x12-2", 1), ("cut-12x12-1", 3), ("uneven-120x12-1", 2)])
def test_the_same_steps_give_the_same_plan(name, threads):
    first, second = (searched(instances.named(name), 120_000, threads=threads)[0] for _ in range(2))
    assert first == second


@pytest.mark.parametrize("factor", [1000, 0.001])
@pytest.mark.parametrize("unit", ["money", "time", "quantity"])
@pytest.mark.parametrize("name", ["uneven-12x12-2", "tanks-12x12-1"])
def test_other_units_give_the_same_plan(name, unit, factor):
    problem = instances.named(name)
    usual, other = (searched(each, 80_000)[0] for each in (problem, instances.scaled(problem, **{unit: factor})))
    assert other.cost == pytest.approx(usual.cost * (factor if unit == "money" else 1), rel=1e-9)


def test_a_warm_start_never_ends_worse_than_the_plan_it_was_given():
    problem = instances.named("uneven-40x26-1")
    good, _ = searched(problem, 500_000)
    assert searched(problem, 5_000, warm=good)[0].cost <= good.cost < searched(problem, 5_000)[0].cost


def test_a_warm_start_moves_along_the_horizon():
    longer = instances.named("even-10x16-1")

    def window(first):
        cut = [
            item | {key: item[key][first : first + 15] for key in ("demand", "min_stock")} for item in longer["items"]
        ]
        return longer | {"periods": 15, "items": cut}

    old, _ = searched(window(0), 200_000)
    rolled = window(1)
    rolled["items"] = [item | {"initial_stock": old.stock[item["id"]][0]} for item in rolled["items"]]
    new, _ = searched(rolled, 0, warm=old, elapsed=1)
    before = {(lot.item, lot.period - 1) for lot in old.lots if 1 < lot.period <= 8}
    assert len(before & {(lot.item, lot.period) for lot in new.lots}) >= 0.8 * len(before)


@pytest.mark.parametrize("seed", range(15))
def test_any_earlier_plan_will_do_as_a_start(seed):
    problem, best = tiny_and_best(seed)
    rng = random.Random(seed)
    other = solve(Problem.read(brute_force.tiny_problem(seed + 100)), engine="tabu", steps=0).model_dump()
    other["lots"].append({"item": "item-0", "period": rng.choice([1, 2, 99]), "quantity": rng.choice([0.3, 1e18])})
    assert searched(problem, 60_000, warm=Plan(**other), elapsed=rng.choice([0, 1, 50]))[1] == best


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("looks", [5, 40, 70])
def test_a_search_that_is_interrupted_anywhere_can_be_repeated(threads, looks):
    problem, count = instances.named("uneven-12x12-2"), itertools.count()
    cut, _ = searched(problem, 3_000_000, threads=threads, interrupted=lambda: next(count) >= looks)
    assert cut.work.cut_short
    assert searched(problem, 3_000_000, threads=threads, cut_at=cut.work.steps)[0] == cut


def test_a_very_tight_plant_gets_a_plan_near_its_bound():
    """Setups fill the mixer, so that its time is worth several times what they cost."""
    plans = [searched(instances.named("uneven-60x26-3"), 600_000, seed=seed)[0] for seed in (1, 2)]
    assert max(plan.gap for plan in plans) < 0.04
