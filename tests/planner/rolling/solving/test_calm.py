import numpy as np
import pytest

from planner import Problem, solve
from planner.rolling.settings import DEFAULT_CALM
from planner.rolling.solving.calm import REACH, setup_weights


def problem(demand, *others, capacity=1000, **fields):
    jam = {"id": "jam", "demand": demand, "setup_cost": 40, "holding_cost": 1, "uses": {"line": {"unit_time": 1}}}
    resources = [{"id": "line", "capacity": capacity}]
    return Problem.read({"periods": len(demand), "resources": resources, "items": [jam | fields, *others]})


def planned(problem, previous=None, elapsed=0, *, calm=DEFAULT_CALM, goes_on=False):
    weights = setup_weights(problem, previous, elapsed, calm=calm, goes_on=goes_on)
    return solve(problem, engine="glpk", steps=10**6, setup_weights=weights)


def lots(plan):
    return {lot.period: lot.quantity for lot in plan.lots}


def test_a_first_plan_whose_forecast_ends_is_the_plain_optimum():
    assert setup_weights(problem([10] * 4), None, 0, calm=1, goes_on=False) is None
    assert setup_weights(problem([10] * 4), planned(problem([10] * 4)), 0, calm=0, goes_on=False) is None


def test_a_small_saving_does_not_change_the_draft_and_its_cost_stays_the_true_one():
    draft = planned(problem([10, 39]))
    calm = planned(problem([10, 41]), draft)
    assert (lots(calm), calm.cost, calm.status) == ({1: 51}, 81, "feasible")
    assert calm.lower_bound <= 80
    assert lots(planned(problem([10, 41]), draft, calm=0)) == {1: 10, 2: 41}


def test_a_large_saving_does():
    assert lots(planned(problem([10, 200]), planned(problem([10, 39])))) == {1: 10, 2: 200}


def test_no_shortage_is_traded_for_calm():
    plan = planned(problem([10, 50], capacity=50), planned(problem([10, 10], capacity=50)), calm=100)
    assert (sum(lots(plan).values()), plan.shortages) == (60, [])


def test_a_setup_that_is_no_longer_needed_is_not_kept_for_a_token_lot():
    assert lots(planned(problem([10, 1]), planned(problem([10, 200])), calm=100)) == {1: 11}


def test_weights_follow_the_draft_along_the_horizon_and_end_after_the_nearest_periods():
    demand = [10, 0, 0, 100] + [0] * REACH
    tea = {"id": "tea", "demand": [0] * len(demand), "setup_cost": 40}
    jam, new = setup_weights(problem(demand, tea), planned(problem(demand)), 2, calm=DEFAULT_CALM, goes_on=False)
    assert jam[1] < 1 < jam[0]
    assert (jam[2:REACH] == jam[0]).all()
    assert (jam[REACH:] == 1).all()
    assert (new == 1).all()


def test_the_last_period_is_new_so_a_setup_there_is_no_change():
    weights = setup_weights(problem([10] * 3), planned(problem([10] * 3)), 1, calm=DEFAULT_CALM, goes_on=False)
    assert weights[0, 1] > weights[0, 2] == 1


def test_weights_do_not_depend_on_the_unit_of_money():
    euros, cents = problem([10] * 5), problem([10] * 5, setup_cost=4000, holding_cost=100)
    weights = [setup_weights(each, planned(euros), 1, calm=DEFAULT_CALM, goes_on=True) for each in (euros, cents)]
    assert weights[0] == pytest.approx(weights[1])


@pytest.mark.parametrize("fields", [{"setup_cost": 0}, {"holding_cost": 0}, {"setup_cost": [0, 40, 0]}])
def test_costs_of_zero_give_usable_weights(fields):
    odd = problem([10, 0, 0], {"id": "tea", "setup_cost": 5}, **fields)
    weights = setup_weights(odd, planned(odd), 0, calm=100, goes_on=True)
    assert np.isfinite(weights).all()
    assert (weights > 0).all()


@pytest.mark.parametrize("horizon", [4, 5, 6, 7, 8])
def test_the_first_lot_lasts_the_economic_cycle_wherever_the_horizon_ends(horizon):
    # With a setup of 80, a period costs 36.7 in a cycle of 3, 35 in one of 4, and 36 in one of 5.
    plan = planned(problem([10] * horizon, setup_cost=80), goes_on=True)
    assert lots(plan)[1] == 40


def test_without_that_the_horizons_end_stretches_it():
    assert lots(planned(problem([10] * 5, setup_cost=80))) == {1: 50}
