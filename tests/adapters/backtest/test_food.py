"""Backtests with shelf life, recipes and lead times, worked out by hand."""

import json
from datetime import date, datetime
from pathlib import Path

from adapters.backtest.comparing import compare
from adapters.backtest.history import history_of
from adapters.backtest.policies import Policy
from adapters.backtest.report import render
from adapters.backtest.summary import comparison
from adapters.config.loading import load_config
from adapters.simulation.plant import Batch
from adapters.tables.quantities import Quantity, Table, read_count, read_history
from tests.support.samples.backtests import JAM, backtest, count, daily, lots, plant

CONFIG = Path(__file__).resolve().parents[3] / "config"
FRUIT = {"id": "fruit", "lead_time": 2, "unit_cost": 1, "holding_cost": 0.1}


def batches(*rows):
    """Each row is an item, a quantity, and its dates as days in March."""
    return Table(
        [
            Quantity(item, None, quantity, **{name: date(2026, 3, day) for name, day in days.items()})
            for item, quantity, days in rows
        ],
        [],
    )


def lot_for_lot(settings, orders, forecast="perfect", **part):
    history = history_of(settings, "orders.csv", orders, **part)
    return compare(settings, history, [Policy("lot for lot", cycle=1)], forecast, seconds=0.02)


def test_no_policy_makes_more_than_keeps():
    # Without a shelf life, lots of 30 are cheapest.
    ours, _, fixed = backtest(plant(JAM | {"shelf_life": 2}), daily(jam=[10] * 6), cycle=3).policies
    for policy in (ours, fixed):
        assert (lots(policy), policy.cost, policy.waste, policy.fill_rate) == ([20, 0] * 3, 3 * (40 + 10), 0, 1)


def test_waste_is_given_by_policy_period_and_item():
    result = lot_for_lot(plant(JAM | {"shelf_life": 2, "min_lot": 25, "waste_cost": 3}), daily(jam=[10] * 4))
    policy = json.loads(result.model_dump_json())["policies"][0]
    assert (policy["waste"], policy["costs"]["waste"], policy["cost"]) == (10, 30, 2 * (40 + 15 + 5 * 3))
    assert [(each["waste"], each["waste_cost"]) for each in policy["by_period"]] == [(0, 0), (5, 15)] * 2
    assert [(each["waste"], each["waste_cost"]) for each in policy["by_item"]] == [(10, 30)]
    table = {heading.strip(): cell for heading, cell in comparison(result)}
    assert (table["Units wasted"], table["waste"]) == ("10", "30")
    assert all(text in render(result) for text in ("Waste by item", "10 (cost 30)", "Cost of waste"))


def test_opening_batches_expire_and_arrive_on_their_dates():
    stock = batches(("jam", 7, {"expires": 1}), ("jam", 25, {"expires": 3}), ("jam", 12, {"available": 5}))
    result = lot_for_lot(plant(), daily(jam=[10] * 5), stock=stock)
    assert (lots(result.policies[0]), result.policies[0].waste) == ([0, 0, 10, 0, 8], 5)
    assert result.notes == ['Left out of the opening count, since it expires before it can be used: 7 of "jam".']


def test_opening_dates_are_rounded_to_the_safe_side():
    stock = batches(("jam", 1, {"expires": 14}), ("jam", 2, {"expires": 15}), ("jam", 3, {"available": 4}))
    history = history_of(plant(period="week"), "o.csv", daily(jam=[1] * 21), stock=stock)
    assert history.opening == [Batch("jam", 1, last=0), Batch("jam", 2, last=1), Batch("jam", 3, first=1)]


def test_batches_keep_their_ages_in_periods_shorter_than_a_day():
    orders = Table([Quantity("jam", datetime(2026, 3, 2, hour), 10) for hour in (0, 6, 12, 18)], [])
    policy = lot_for_lot(plant(JAM | {"shelf_life": 2, "min_lot": 30}, period="6h"), orders).policies[0]
    assert (lots(policy), policy.waste, policy.fill_rate) == ([30, 0, 30, 0], 20, 1)


def test_components_are_bought_ahead_and_are_no_orders():
    settings = plant(JAM | {"components": {"fruit": 2}}, FRUIT)
    result = lot_for_lot(settings, daily(jam=[10] * 4), stock=count(jam=0, fruit=20))
    policy = result.policies[0]
    assert (lots(policy), lots(policy, "fruit")) == ([10, 0, 10, 10], [20, 20, 0, 0])
    assert (result.ordered, policy.fill_rate, policy.setups, policy.purchase_orders) == (40, 0.75, 3, 2)
    assert result.notes == []


def test_a_lost_order_is_worth_its_components_too():
    jam = {"id": "jam", "unit_cost": 3, "components": {"fruit": 2}, "uses": JAM["uses"]}
    result = lot_for_lot(plant(jam, FRUIT), daily(jam=[10] * 3))
    policy = result.policies[0]
    assert (policy.cost, policy.lost_orders_cost) == (10 * (3 + 2), 20 * (3 + 2))
    assert 'open with nothing, so the first orders may be missed: "fruit"' in result.notes[0]


def test_what_is_on_its_way_counts_as_stock_like_for_like():
    # The naive forecast goes on beyond the history, so the last two orders for fruit have not come by its end.
    stock = batches(("fruit", 10, {}), ("fruit", 10, {"available": 10}))
    part = {"first": date(2026, 3, 9), "stock": stock}
    policy = lot_for_lot(plant(FRUIT), daily(fruit=[10] * 11), "naive", **part).policies[0]
    assert (lots(policy, "fruit"), policy.on_the_way, policy.closing_stock) == ([10] * 4, 20, 0)
    assert (policy.stock_used_cost, policy.like_for_like_cost) == (0, 40)


def test_a_lot_whose_component_was_sold_is_cut_and_charged_for_what_it_made():
    jam = {"id": "jam", "unit_cost": 3, "holding_cost": 1, "components": {"fruit": 2}, "uses": JAM["uses"]}
    orders = daily(jam=[10] * 9, fruit=[0] * 7 + [12, 0])
    part = {"first": date(2026, 3, 9), "stock": count(jam=0, fruit=40)}
    policy = lot_for_lot(plant(jam, FRUIT | {"unit_cost": 0}), orders, "naive", **part).policies[0]
    assert (lots(policy), policy.cut_lots, policy.costs.unit) == ([10, 4], 1, 3 * 14)


def test_the_example_plant_meets_its_forecast_from_its_stock():
    config = load_config(CONFIG / "food.toml")
    orders, stock = (
        read((CONFIG / name).read_bytes(), name, config.settings.item)
        for read, name in ((read_history, "food-forecast.csv"), (read_count, "food-stock.csv"))
    )
    result = lot_for_lot(config.settings, orders, stock=stock, last=date(2026, 3, 7))
    policy = result.policies[0]
    assert (policy.fill_rate, policy.cut_lots) == (1, 0)
    # Of the 120 cases of mayonnaise that expire on Monday, 90 are ordered.
    assert policy.by_period[0].waste == 30
