"""A proof is true at any size of figure, and a claim that a checked plan contradicts is dropped."""

import numpy as np
import pytest

from benchmarks import proofs
from planner import Problem, solve
from planner.model.instance import Instance
from planner.model.reporting.proof import FalseProofWarning
from planner.model.solution import Solution
from planner.solvers import engines, tabu
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget
from planner.solvers.exact import FORMULATIONS
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from tests.answers import on, one_line

every_formulation = pytest.mark.parametrize("formulation", FORMULATIONS)
TWO_LOTS = Problem.read(one_line(100, {"demand": [5, 5], "setup_cost": 10, "holding_cost": 3}))
"""Two lots cost 20, and one costs 25."""


def one_item(**item):
    return Problem.read({"periods": len(item["demand"]), "items": [{"id": "A", **item}]})


def quantities(plan):
    return [lot.quantity for lot in plan.lots]


@every_formulation
@pytest.mark.parametrize("multiple", [1, 0.001, 0.000001])
@pytest.mark.parametrize("money", [1, 1e-6, 1e6])
def test_a_fine_lot_multiple_does_not_hide_the_holding_cost(money, multiple, formulation):
    # Holding the least demand for one period costs 1,000, and a setup 500. So each period has its own lot.
    demand = [200_000, 200_000, 500_000, 400_000]
    problem = one_item(demand=demand, setup_cost=500 * money, holding_cost=0.005 * money, lot_multiple=multiple)
    plan = solve(problem, formulation=formulation, steps=1_000_000)
    assert (plan.engine, plan.status, quantities(plan), plan.warnings) == ("glpk", "optimal", demand, [])
    assert plan.cost == pytest.approx(2000 * money)


@every_formulation
def test_fine_lots_are_whole_multiples_that_fit_a_full_line(formulation):
    # The line can make 333,333.3333 in a period, so the first period makes the rest.
    item = {"id": "A", "demand": [0, 500_000], "holding_cost": 1, "lot_multiple": 0.0001}
    line, uses = {"id": "line", "capacity": 1e6}, {"uses": {"line": {"unit_time": 3}}}
    problem = Problem.read({"periods": 2, "resources": [line], "items": [item | uses]})
    plan = solve(problem, engine="glpk", formulation=formulation, steps=1_000_000)
    assert (plan.engine, plan.status, quantities(plan)) == ("glpk", "optimal", [166_666.6667, 333_333.3333])


@every_formulation
def test_a_tiny_figure_beside_a_large_one_closes_no_branch(formulation):
    # Making it all in the first period, for the sake of the minimum, costs 55,100 more in holding.
    problem = one_item(
        demand=[0, 29e6, 0],
        initial_stock=0.000032,
        min_stock=11,
        min_stock_cost=0.0046,
        setup_cost=150_000,
        holding_cost=[0.0019, 0.00042, 0.00045],
    )
    plan = solve(problem, engine="glpk", formulation=formulation, steps=100_000)
    assert [lot.period for lot in plan.lots] == [2]


@every_formulation
@pytest.mark.parametrize("order", range(270_000, 320_000, 10_000))
def test_noise_in_a_large_lot_closes_no_branch(order, formulation):
    # Only A's last demand can be met, from the first period. C gets the rest of the mixer then, and is still under its
    # minimum. So one more of A, at 350 of C and the time for 1.2, makes a worse plan.
    items = [
        {"id": "A", "demand": [590_000, 820_000, order], "initial_stock": 0.17, "lead_time": 2}
        | {"components": {"B": 8e-5, "C": 350}, **on("mixer", 1.2e-6, 0.4)},
        {"id": "B", "demand": [8000, 0, 3400], "initial_stock": 11_000, "receipts": [0, 0.0015, 9000]}
        | {"lot_multiple": 20},
        {"id": "C", "demand": [190e6, 150e6, 230e6], "initial_stock": 2e-5, "min_stock": 17e6}
        | {"lot_multiple": 0.2, **on("mixer", 1e-6, 0.34)},
    ]
    problem = Problem.read({"periods": 3, "resources": [{"id": "mixer", "capacity": 302}], "items": items})
    plan = solve(problem, engine="glpk", formulation=formulation, steps=100_000)
    first = {lot.item: lot.quantity for lot in plan.lots if lot.period == 1}
    assert (plan.engine, first["A"], first["C"]) == ("glpk", order, 302e6 - 400_000 - 340_000 - 1.2 * order)


def test_where_glpk_is_out_of_its_depth_the_search_answers():
    problem = one_item(demand=[900_000_001, 1], setup_cost=10, holding_cost=1)
    plan = solve(problem, engine="glpk", steps=100_000)
    assert (plan.engine, plan.cost, quantities(plan)) == ("tabu", 11, [900_000_002])
    assert "GLPK could not be trusted" in plan.warnings[0]


@pytest.mark.parametrize(
    ("demand", "setup_cost", "holding_cost"),
    [
        ([826_760_591, 334_914_346, 917_061_414, 593_495_461], 0.0001, [0.3, 1234.5, 0.3, 7.7]),
        ([544_984_939, 471_598_338, 101_701_610, 678_187_200], 0.01, [0.011, 1234.5, 0.3, 7.7]),
    ],
)
def test_the_search_bound_allows_for_sums_that_cancel(demand, setup_cost, holding_cost):
    # Holding is so dear that the best plan has a lot in each period, and costs four setups.
    instance = Instance.of(one_item(demand=demand, setup_cost=setup_cost, holding_cost=holding_cost))
    assert tabu.search(instance, Budget(None, 500), threads=1, seed=0, warm=None).bound <= 4 * setup_cost


@pytest.mark.parametrize("engine", ["tabu", "classic"])
@pytest.mark.parametrize("false_bound", [1e6, np.inf])
def test_a_bound_above_the_cost_is_dropped_and_the_plan_goes_out(monkeypatch, engine, false_bound):
    monkeypatch.setattr(Relaxation, "bound", false_bound)
    with pytest.warns(FalseProofWarning, match="lower bound of .* for a plan that costs 20"):
        plan = solve(TWO_LOTS, engine=engine, steps=5000)
    assert (plan.status, plan.lower_bound, quantities(plan)) == ("feasible", 0, [5, 5])
    assert plan.warnings[0].startswith("internal fault")


def test_such_a_fault_fails_any_test_that_does_not_expect_it(monkeypatch):
    monkeypatch.setattr(Relaxation, "bound", 1e6)
    with pytest.raises(FalseProofWarning):
        solve(TWO_LOTS, engine="tabu", steps=5000)


@pytest.mark.parametrize("engine", ["auto", "glpk"])
@pytest.mark.parametrize(
    ("lots", "claim", "words"),
    [
        ([10, 0], {"proven": True, "bound": 25}, "called a plan that costs 25 optimal, but one of 20 is better"),
        ([10, 0], {"bound": 24}, "gave a lower bound of 24, but another plan costs 20"),
        ([5, 0], {"shortage_proven": True}, "said that every plan has a shortage, but another plan has none"),
    ],
)
def test_a_claim_of_glpk_is_checked_against_a_plan_made_without_it(monkeypatch, engine, lots, claim, words):
    monkeypatch.setattr(engines, "solve_exact", lambda *_, **__: Answer(Solution(np.array([lots]) * 10**6), **claim))
    with pytest.warns(FalseProofWarning, match=words):
        plan = solve(TWO_LOTS, engine=engine, steps=10_000)
    assert (plan.engine, plan.cost) == ("tabu", 20)
    assert sum(words in warning for warning in plan.warnings) == 1


def test_no_claim_is_contradicted_on_random_problems_with_figures_of_any_size():
    faults, tally = proofs.judge([*range(60), 733, 3079])
    assert faults == []
    assert all(counts["optimal"] > counts["solved"] / 3 and counts["shortage proven"] for counts in tally.values())


@pytest.mark.parametrize(
    ("claim", "words"),
    [({"lower_bound": 21}, "has a bound of 21"), ({"shortage_proven": True}, "proves a shortage")],
)
def test_the_benchmark_notices_a_false_claim(claim, words):
    problem = one_line(100, {"demand": [5, 5], "setup_cost": 10, "holding_cost": 3})
    plans = {"liar": solve(TWO_LOTS, steps=100_000).model_copy(update=claim)}
    [fault] = proofs.false_claims(plans, proofs.ranks_of(problem, plans))
    assert words in fault
