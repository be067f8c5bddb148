"""The simulated plant is the oracle for the ledger, so its own figures are worked out by hand here."""

from datetime import date

from adapters.simulation.factory import Factory, Order
from tests.support.samples.plants import at, item, settings

MIXER = {"id": "mixer", "capacity": 480, "hours": "06:00-14:00"}


def factory(resources=(MIXER,), items=None, **lots):
    """With Monday's lots released."""
    plant = Factory(settings(resources=list(resources), items=items or [item("A"), item("B")]), {}, at("1 22:00"))
    rows = [{"id": name, "item": name, "quantity": quantity} for name, quantity in lots.items()]
    for _ in range(2):
        plant.take({"period": "2026-03-02", "start": "2026-03-02T00:00Z", "end": "2026-03-03T00:00Z", "lots": rows})
    return plant


def stock_at(plant, time):
    plant.run_to(at(time))
    return {row["item"]: row["on_hand"] for row in plant.count()["stock"]}


def test_a_lot_is_made_once_and_in_working_time():
    plant = factory(A=200)
    assert [stock_at(plant, time) for time in ("2 06:00", "2 08:00", "2 16:00")] == [{}, {"A": 50}, {"A": 200}]


def test_a_lot_on_two_lines_goes_at_the_pace_of_the_one_that_is_behind():
    both = item("A", uses={"mixer": {"unit_time": 1}, "oven": {"unit_time": 1}})
    plant = factory([MIXER, {"id": "oven", "capacity": 480}], [both], A=240)
    assert [stock_at(plant, time) for time in ("2 07:00", "2 12:00")] == [{"A": 30}, {"A": 120}]


def test_a_closure_cuts_what_no_longer_fits_by_one_share():
    plant = factory(A=320, B=160)
    plant.run_to(at("2 10:00"))
    plant.close("mixer", at("2 12:00"), at("2 20:00"))
    assert stock_at(plant, "3 00:00") == {"A": 160 + 80, "B": 80 + 40}


def test_a_failed_lot_keeps_what_it_made_unless_it_is_scrapped():
    plant = factory(A=200, B=200)
    plant.run_to(at("2 08:00"))
    plant.fail(plant.lots["A"])
    plant.fail(plant.lots["B"], scrapped=True)
    assert stock_at(plant, "3 00:00") == {"A": 50}
    assert [(row["made"], row["done"]) for row in plant.report(plant.lots.values())["lots"]] == [(50, True), (0, True)]


def test_what_cannot_be_shipped_stays_open():
    plant = factory(A=200)
    plant.orders.append(order := Order("SO-1", "A", date(2026, 3, 2), 80_000_000))
    plant.run_to(at("2 08:00"))
    assert plant.ship(order) == 50_000_000
    assert [row["quantity"] for row in plant.order_list()["orders"]] == [30]


def test_a_lot_is_held_for_its_lead_time_and_then_expires():
    plant = factory(items=[item("A", lead_time=1, shelf_life=2)], A=200)
    plant.run_to(at("2 08:00"))
    assert plant.count()["stock"] == [{"item": "A", "on_hand": 50, "available": "2026-03-03", "expires": "2026-03-04"}]
    assert plant.count(dated=False)["stock"] == []
    assert [stock_at(plant, time) for time in ("3 00:00", "4 23:59", "5 00:00")] == [{"A": 200}, {"A": 200}, {}]
    assert plant.waste == {"A": 200_000_000}


def test_a_lot_waits_for_its_component_and_makes_no_more_than_that_allows():
    late = {"id": "kettle", "capacity": 480, "hours": "12:00-20:00"}
    items = [item("A", components={"B": 2}), item("B", uses={"kettle": {"unit_time": 1}})]
    plant = factory([MIXER, late], items, A=100, B=160)
    assert [stock_at(plant, time) for time in ("2 12:00", "2 16:00", "3 00:00")] == [{}, {"A": 40}, {"A": 80}]
    assert plant.report([plant.lots["A"]])["lots"] == [{"lot": "A", "made": 80, "done": True}]


def test_the_night_shift_is_an_hour_shorter_when_the_clocks_go_forward():
    night = settings(
        plant={"timezone": "Europe/Berlin", "day_starts": "06:00"}, resources=[MIXER | {"hours": "22:00-06:00"}]
    )
    shifts = Factory(night, {}, at("1 00:00")).shifts
    assert shifts.seconds("mixer", date(2026, 3, 28), at("1 00:00"), at("31 00:00")) == 7 * 3600
