"""GLPK's plans are the best ones, in every formulation and under every rule."""

from fractions import Fraction

import pytest

from benchmarks import instances
from planner import InputError
from planner.solvers.exact import FORMULATIONS, solve_exact
from tests.answers import (
    MINIMUM_STOCKS,
    TOTALS_FIT_BUT_SETUPS_DO_NOT,
    instance_of,
    one_line,
    quantities,
    rank_of,
    tiny_and_best,
)
from tests.brute_force import RULES

SEEDS = range(80)
every_formulation = pytest.mark.parametrize("formulation", FORMULATIONS)


def proven(problem, formulation="textbook"):
    answer = solve_exact(instance_of(problem), formulation=formulation)
    assert answer.proven
    return answer


@every_formulation
def test_reaches_the_brute_force_best_under_mixed_rules(formulation):
    for seed in SEEDS:
        problem, best = tiny_and_best(seed)
        answer = proven(problem, formulation)
        assert rank_of(problem, answer.solution.lots) == best, f"seed {seed}"
        assert answer.bound == pytest.approx(best.cost)
        assert answer.shortage_proven == best.short


def test_those_problems_have_every_rule_and_every_kind_of_loss():
    cases = [tiny_and_best(seed) for seed in SEEDS]
    assert {feature.name.lower() for problem, _ in cases for feature in instance_of(problem).features} == set(RULES)
    for tier in ("unmet", "below_min", "excess"):
        assert 3 <= sum(getattr(best, tier) > 0 for _, best in cases) < len(cases) - 3


@pytest.mark.parametrize("name", ["even-3x6-1", "even-4x8-1", "tanks-3x6-1", "cut-3x6-1"])
def test_the_formulations_agree_beyond_the_reach_of_brute_force(name):
    problem = instances.named(name)
    assert len({rank_of(problem, proven(problem, formulation).solution.lots) for formulation in FORMULATIONS}) == 1


@pytest.mark.parametrize("unit", ["money", "time", "quantity"])
@pytest.mark.parametrize("factor", [1000, Fraction(1, 1000)])
def test_the_best_plan_does_not_depend_on_units(unit, factor):
    money, quantity = (factor if unit == name else 1 for name in ("money", "quantity"))
    for seed in SEEDS[:20]:
        problem, best = tiny_and_best(seed)
        scaled = instances.scaled(problem, **{unit: float(factor)})
        rank = rank_of(scaled, proven(scaled, FORMULATIONS[seed % 3]).solution.lots)
        assert rank == (*(quantity * tier for tier in best[:3]), money * best.cost), f"seed {seed}"


@every_formulation
def test_setups_can_force_a_shortage_where_the_totals_fit(formulation):
    answer = proven(TOTALS_FIT_BUT_SETUPS_DO_NOT, formulation)
    assert rank_of(TOTALS_FIT_BUT_SETUPS_DO_NOT, answer.solution.lots).unmet == 1
    assert answer.shortage_proven


@every_formulation
@pytest.mark.parametrize(
    ("problem", "lots"),
    [
        pytest.param(MINIMUM_STOCKS, [12, 20, 19, 8, 46, 0], id="minimum stocks"),
        pytest.param(one_line(9, {"demand": [5.1], "lot_multiple": 0.1, "unit_cost": 1}), [5.1], id="decimals"),
        pytest.param(
            one_line(2000, {"demand": [250, 1000], "min_stock": 100, "holding_cost": 1, "setup_cost": 5000}),
            [1350, 0],
            id="a lot may pass the demand that remains, by the minimum stock",
        ),
        pytest.param(
            one_line(9, {"demand": [0, 0], "min_stock": [2, 4], "holding_cost": 1, "setup_cost": 10}),
            [4, 0],
            id="a lot for minimum stock alone still needs a setup",
        ),
        pytest.param(
            one_line(9, {"demand": [5, 0], "initial_stock": 12, "min_stock": 10, "pinned": [3, None], "unit_cost": 1}),
            [3, 0],
            id="a pin counts as supply",
        ),
        pytest.param(
            one_line(600, {"demand": [10], "lot_multiple": 250, "max_stock": 100}), [250], id="a tank over max_stock"
        ),
        pytest.param(one_line(9, {"demand": [1, 1], "pinned": [2, 0]}), [2, 0], id="all pinned"),
        pytest.param(one_line(9, {"demand": [0, 0], "setup_cost": 1}), [0, 0], id="no demand"),
        pytest.param(one_line(0, {"demand": [4, 4]}), [0, 0], id="no capacity"),
    ],
)
def test_lots_worked_out_by_hand(problem, lots, formulation):
    assert quantities(proven(problem, formulation).solution.lots) == [lots]


@every_formulation
def test_one_unit_beside_a_billion_is_not_lost(formulation):
    problem = one_line(2e9, {"demand": [900_000_001, 1], "setup_cost": 10, "holding_cost": 1})
    assert quantities(solve_exact(instance_of(problem), formulation=formulation).solution.lots) == [[900_000_002, 0]]


def test_a_problem_without_items():
    assert proven({"periods": 2, "items": []}).bound == 0


def test_an_unknown_formulation_is_refused():
    with pytest.raises(InputError, match='one of textbook, split, substituted, not "tight"'):
        solve_exact(instance_of(MINIMUM_STOCKS), formulation="tight")
