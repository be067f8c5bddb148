from datetime import UTC, datetime

from adapters.simulation.plant import Batch, SimulatedPlant, forecast_message
from tests.support.samples.plants import at, item, settings

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)


def plant_of(items, *stock):
    """It starts on Monday 2 March."""
    config = settings(items=items)
    return SimulatedPlant(config, config.calendar.holding(NOON), stock)


def release(day, **lots):
    rows = [{"id": f"{name}-{day}", "item": name, "quantity": quantity} for name, quantity in lots.items()]
    return {"period": f"2026-03-{day:02}", "lots": rows}


def test_a_release_is_made_once_and_in_its_own_period():
    plant = plant_of([item("jam")], Batch("jam", 0.1))
    plant.take(release(3, jam=0.2))
    plant.take(release(3, jam=0.2))
    assert [plant.run({}).stock["jam"] for _ in range(3)] == [0.1, 0.3, 0.3]


def test_orders_beyond_stock_are_lost_or_owed_and_what_is_owed_goes_first():
    plant = plant_of([item("jam"), item("tea", backlog_cost=1)], Batch("jam", 4), Batch("tea", 4))
    monday = plant.run({"jam": 10, "tea": 10})
    assert (monday.served, monday.stock, monday.lost) == ({"jam": 4, "tea": 4}, {"jam": 0, "tea": -6}, {"jam": 6})
    plant.take(release(3, jam=8, tea=8))
    assert plant.run({"jam": 5, "tea": 5}).served == {"jam": 5, "tea": 2}
    assert plant.count(NOON)["stock"] == [{"item": "jam", "on_hand": 3}, {"item": "tea", "on_hand": -3}]


def test_the_first_to_expire_goes_out_first_even_if_it_is_the_newer():
    plant = plant_of([item("jam", shelf_life=2)], Batch("jam", 10, last=3))
    plant.take(release(2, jam=8))
    days = [plant.run({"jam": 3}) for _ in range(4)]
    assert [(day.stock["jam"], day.waste.get("jam", 0)) for day in days] == [(15, 0), (10, 2), (7, 0), (0, 4)]


def test_a_lot_neither_serves_nor_ages_in_its_lead_time_and_is_counted_with_its_dates():
    plant = plant_of([item("brie", lead_time=2, shelf_life=2)])
    plant.take(release(2, brie=9))
    days = [plant.run({"brie": 2})]
    assert plant.count(at("3 00:00"))["stock"] == [
        {"item": "brie", "on_hand": 9, "available": "2026-03-04T00:00:00Z", "expires": "2026-03-06T00:00:00Z"},
        {"item": "brie", "on_hand": 0},
    ]
    days += [plant.run({"brie": 2}) for _ in range(3)]
    assert [(day.served["brie"], day.on_the_way["brie"]) for day in days] == [(0, 9), (0, 9), (2, 0), (2, 0)]
    assert days[3].waste == {"brie": 5}


def test_a_lot_draws_before_orders_and_makes_only_what_its_components_allow():
    items = [item("jar", components={"jam": 3, "lid": 1}), item("jam"), item("lid")]
    plant = plant_of(items, Batch("jam", 6), Batch("lid", 50))
    plant.take(release(2, jar=10, jam=15))
    monday = plant.run({"jam": 4})
    assert (monday.cut, monday.stock, monday.lost["jam"]) == ({"jar-2": 7}, {"jar": 7, "jam": 0, "lid": 43}, 4)


def test_a_forecast_replaces_from_its_first_period_even_if_that_is_empty():
    message = forecast_message(NOON, {"2026-03-02": {"jam": 0}, "2026-03-03": {"jam": 5.0}})
    assert message["replaces"] == {"from": "2026-03-02"}
    assert message["demand"] == [{"item": "jam", "due": "2026-03-03", "quantity": 5}]
