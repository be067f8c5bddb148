from datetime import UTC, datetime

from adapters.simulation.plant import SimulatedPlant, forecast_message

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)


def release(period, **lots):
    return {"period": period, "lots": [{"item": item, "quantity": quantity} for item, quantity in lots.items()]}


def test_a_release_is_made_once_and_in_its_own_period():
    plant = SimulatedPlant({"jam": 0.1})
    plant.take(release("tue", jam=0.2))
    plant.take(release("tue", jam=0.2))
    assert [plant.run(day, {}).stock["jam"] for day in ("mon", "tue", "wed")] == [0.1, 0.3, 0.3]


def test_orders_beyond_stock_are_lost_or_owed_and_what_is_owed_goes_first():
    plant = SimulatedPlant({"jam": 4, "tea": 4}, may_backlog=["tea"])
    monday = plant.run("mon", {"jam": 10, "tea": 10})
    assert (monday.served, monday.stock) == ({"jam": 4, "tea": 4}, {"jam": 0, "tea": -6})
    plant.take(release("tue", jam=8, tea=8))
    assert plant.run("tue", {"jam": 5, "tea": 5}).served == {"jam": 5, "tea": 2}
    assert plant.count(NOON)["stock"] == [{"item": "jam", "on_hand": 3}, {"item": "tea", "on_hand": -3}]


def test_a_forecast_replaces_from_its_first_period_even_if_that_is_empty():
    message = forecast_message(NOON, {"2026-03-02": {"jam": 0}, "2026-03-03": {"jam": 5.0}})
    assert message["replaces"] == {"from": "2026-03-02"}
    assert message["demand"] == [{"item": "jam", "due": "2026-03-03", "quantity": 5}]
