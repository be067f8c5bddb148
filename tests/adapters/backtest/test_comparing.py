import random
from datetime import date, datetime

import pytest

from adapters.backtest.run import Setups
from adapters.tables.quantities import Quantity, Table
from benchmarks import referee
from tests.support.samples.backtests import JAM, backtest, count, daily, lots, plant


@pytest.mark.parametrize("lead", ["0s", "2h", "1d", "60h"])
def test_each_policy_costs_what_it_does_by_hand(lead):
    ours, lot_for_lot, fixed = backtest(plant(lead=lead), daily(jam=[10] * 6)).policies
    assert (lots(ours), ours.cost) == ([30, 0, 0, 30, 0, 0], 2 * (40 + 20 + 10))
    assert (lots(lot_for_lot), lot_for_lot.cost) == ([10] * 6, 6 * 40)
    assert (lots(fixed), fixed.cost) == ([20, 0] * 3, 3 * (40 + 10))
    assert (ours.fill_rate, ours.mean_stock, ours.setups, ours.changed_setups) == (1, 10, 2, 0)
    assert ours.like_for_like_cost == ours.cost
    assert ours.load == {"line": 0.01}


def test_the_fixed_cycle_is_the_best_whole_one_unless_named():
    # A period costs 30 with a cycle of 2, 23.3 with 3, and 25 with 4.
    fixed = backtest(plant(), daily(jam=[10] * 12), calms=(), cycle=None).policies[-1]
    assert lots(fixed)[:7] == [30, 0, 0, 30, 0, 0, 30]


def test_released_lots_keep_every_rule_and_cost_what_the_referee_says():
    rng = random.Random(1)
    items = [
        JAM | {"min_stock": 5, "lot_multiple": 5, "unit_cost": 2},
        {"id": "tea", "setup_cost": 90, "holding_cost": 0.5, "min_lot": 30, "uses": {"line": {"setup_time": 20}}},
    ]
    line = {"overtime": 60, "overtime_cost": 0.5}
    demand = {item["id"]: [rng.randint(5, 30) for _ in range(10)] for item in items}
    problem = {
        "periods": 10,
        "resources": [{"id": "line", "capacity": 25} | line],
        "items": [item | {"demand": demand[item["id"]], "initial_stock": item.get("min_stock", 0)} for item in items],
    }
    result = backtest(plant(*items, capacity=25, line=line, horizon=4), daily(**demand))
    for policy in result.policies:
        made = [
            {"item": item, "period": t, "quantity": quantity}
            for t, period in enumerate(policy.by_period, 1)
            for item, quantity in period.lots.items()
        ]
        assert policy.cost == pytest.approx(float(referee.rank(problem, {"lots": made}).cost))
    assert result.policies[0].costs.overtime > 0


@pytest.mark.parametrize(("lead", "blind"), [("0s", 1), ("2h", 2), ("30h", 3)])
def test_a_naive_plan_learns_of_an_order_only_once_its_period_is_over(lead, blind):
    settings = plant(JAM | {"min_stock": 30}, lead=lead, horizon=3)
    usual = backtest(settings, daily(jam=[10] * 9), "naive", cycle=None)
    surprise = backtest(settings, daily(jam=[10] * 4 + [500] * 5), "naive", cycle=None)
    for before, after in zip(usual.policies, surprise.policies, strict=True):
        assert lots(before)[: 4 + blind] == lots(after)[: 4 + blind]
        assert lots(before)[4 + blind] < lots(after)[4 + blind]


def test_a_naive_forecast_starts_from_the_orders_before_the_first_day():
    result = backtest(plant(), daily(jam=[1, 2, 3, 4, 5, 6, 7] * 6), "naive", calms=(), first=date(2026, 4, 8))
    assert (lots(result.policies[0]), result.forecast_error) == ([3, 4, 5, 6, 7], 0)


def test_a_perfect_plan_sees_no_further_than_its_horizon():
    settings = plant(capacity=10, horizon=3)
    for policy in backtest(settings, daily(jam=[0] * 6 + [100])).policies:
        assert lots(policy) == [0, 0, 0, 0, 10, 10, 10]
        assert (policy.fill_rate, policy.missed) == (0.3, 70)


def test_losing_orders_and_running_stock_down_save_nothing_like_for_like():
    settings = plant({"id": "jam", "unit_cost": 3, "uses": JAM["uses"]}, capacity=4)
    for policy in backtest(settings, daily(jam=[10] * 3), stock=count(jam=5)).policies:
        assert (policy.cost, policy.stock_used_cost, policy.lost_orders_cost) == (3 * 12, 3 * 5, 3 * 13)
        assert policy.like_for_like_cost == 3 * 30


def test_closing_stock_is_credited_with_its_share_of_a_setup():
    ours = backtest(plant(JAM | {"min_lot": 100}), daily(jam=[10, 10])).policies[0]
    assert (ours.cost, ours.closing_stock) == (40 + 90 + 80, 80)
    assert ours.like_for_like_cost == pytest.approx(ours.cost - 80 * 40 / 100)


def test_a_late_order_is_owed_and_priced_and_is_not_lost():
    settings = plant({"id": "jam", "unit_cost": 1, "backlog_cost": 2, "uses": JAM["uses"]}, capacity=10)
    for policy in backtest(settings, daily(jam=[25, 0, 0])).policies:
        assert lots(policy) == [10, 10, 5]
        assert (policy.costs.backlog, policy.fill_rate, policy.lost_orders_cost) == (2 * (15 + 5), 0.4, 0)


def test_the_configs_overrides_hold_on_their_dates():
    closed = {"resource": "line", "from": "2026-03-03", "to": "2026-03-03", "capacity": 0}
    dear = {"item": "jam", "from": "2026-03-04", "to": "2026-03-04", "setup_cost": 7}
    lot_for_lot = backtest(plant(overrides=[closed, dear]), daily(jam=[10] * 3), calms=()).policies[0]
    assert (lots(lot_for_lot), lot_for_lot.cost) == ([20, 0, 10], 40 + 10 + 7)


@pytest.mark.parametrize(
    ("period", "dues", "made"),
    [
        ("week", [date(2026, 3, 28), date(2026, 3, 29), date(2026, 4, 6)], [20, 0, 10]),
        ("month", [date(2026, 1, 31), date(2026, 3, 1), date(2026, 3, 31)], [10, 0, 20]),
        ("8h", [datetime(2026, 3, 28, 23), datetime(2026, 3, 29, 7, 59), datetime(2026, 3, 29, 8)], [10, 10, 10]),
    ],
)
def test_other_periods_through_a_clock_change(period, dues, made):
    orders = Table([Quantity("jam", due, 10) for due in dues], [])
    result = backtest(plant(period=period, timezone="Europe/Berlin"), orders, calms=())
    assert (lots(result.policies[0]), result.forecast_error) == (made, 0)


def test_the_forecast_error_is_that_of_each_release():
    # Nothing is known for the first two releases. The third expects 10, and 30 are ordered.
    assert backtest(plant(), daily(jam=[10, 10, 30]), "naive", calms=()).forecast_error == (10 + 10 + 20) / 50


def test_changes_count_in_the_first_seven_periods_that_both_drafts_cover():
    def draft(first, length, *days):
        periods = [str(day) for day in range(first, first + length)]
        return Setups.of({"periods": periods, "lots": [{"item": "jam", "period": day - first + 1} for day in days]})

    assert draft(2, 10, 4, 8, 9).changes_since(draft(1, 10, 1, 3, 10)) == 3
    assert draft(2, 3, 4).changes_since(draft(1, 3, 1)) == 0
