"""Lots on their way: ripening, and purchase orders. Monday is 2 March."""

import pytest

from planner.rolling.solving.jobs import SolveJob
from tests.support.samples.food import FoodBench, batch
from tests.support.samples.plants import at, item, settings

RIPENS = [item("A", lead_time=2)]
BOUGHT = [item("A", lead_time="2d", uses={})]


def test_a_release_tells_purchase_orders_from_lots_and_orders_nothing_twice():
    items = [*BOUGHT, item("B", lead_time=1), item("C")]
    bench = FoodBench(("A", 4, 100), ("B", 3, 50), ("C", 2, 20), items=items, solve=SolveJob.run)
    bench.run_to("2 22:30")
    assert [{key: lot[key] for key in lot.keys() - {"id"}} for lot in bench.on("lots")[0]["lots"]] == [
        {"item": "A", "quantity": 100, "purchase": True, "available": "2026-03-04T00:00:00Z"},
        {"item": "B", "quantity": 50, "available": "2026-03-03T00:00:00Z"},
        {"item": "C", "quantity": 20},
    ]
    assert (bench.releases["2026-03-03"], bench.plan["warnings"]) == ({}, [])


@pytest.mark.parametrize(
    ("period", "start", "periods", "expected"),
    [
        ("day", "2026-03-28T00:00+01:00", 2, "2026-03-30T00:00+02:00"),
        ("8h", "2026-03-28T16:00+01:00", 2, "2026-03-29T08:00+02:00"),
        ("month", "2026-11-01T00:00+01:00", 5, "2027-04-01T00:00+02:00"),
        ("week", "2026-03-02T00:00+01:00", 1_000_000, "3000-01-01T00:00Z"),
    ],
)
def test_a_lead_time_goes_by_the_plants_periods(period, start, periods, expected):
    calendar = settings(plant={"period": period, "timezone": "Europe/Berlin"}).calendar
    assert calendar.later(at(start), periods) == at(expected)


def test_a_lot_is_a_receipt_until_it_is_stock_and_ages_only_then():
    bench = FoodBench(items=[item("A", lead_time=2, shelf_life=2)], pins=[("A", 2, 100)])
    bench.count_at("2 12:00", A=0)
    assert (bench.posed().initial_stock, bench.posed().receipts) == (0, [0, 100, 0, 0])
    bench.count_at("4 00:00", A=0)
    assert [(each.time, each.quantity) for each in bench.entries("receipt")] == [(at("4 00:00"), 100)]
    assert (bench.posed().receipts, bench.posed().expiring) == (None, [100, 0, 0, 0])
    bench.count_at("4 12:00", A=90)
    assert (bench.entries("receipt"), bench.posed().expiring, bench.plan["warnings"]) == ([], [90, 0, 0, 0], [])


@pytest.mark.parametrize(("items", "unlisted"), [(RIPENS, 30), (BOUGHT, 0)])
def test_rows_with_available_replace_what_was_made_before_the_count(items, unlisted):
    bench = FoodBench(items=items, pins=[("A", 2, 100), ("A", 3, 60)])
    bench.count_rows("3 12:00", batch(5), batch(90, available=4), batch(25, available=6))
    assert (bench.opening("count", "stock"), bench.posed().receipts) == ((5, 5), [90, unlisted, 25, 0])
    bench.restart("3 13:00")
    bench.count_at("3 14:00", A=4)
    assert bench.posed().receipts == [90, unlisted, 25, 0]
    bench.count_at("4 12:00", A=94)
    assert (bench.posed().initial_stock, bench.posed().receipts) == (94, [unlisted, 25, 0, 0])


def test_a_count_that_was_overtaken_still_gives_its_receipts():
    bench = FoodBench(items=RIPENS, pins=[("A", 2, 100)])
    bench.count_at("3 12:00", A=3)
    bench.count_rows("3 06:00", batch(80, available=5))
    assert (bench.posed().initial_stock, bench.posed().receipts) == (3, [0, 80, 0, 0])


def test_a_row_that_becomes_stock_at_the_count_is_there_once():
    bench = FoodBench(items=RIPENS, pins=[("A", 2, 100)])
    bench.count_rows("4 00:00", batch(100, available=4))
    assert (bench.opening("count", "lots_to_come", "stock"), bench.posed().receipts) == ((0, 100, 100), None)


@pytest.mark.parametrize("items", [RIPENS, BOUGHT])
def test_a_report_changes_the_receipt(items):
    bench = FoodBench(items=items, pins=[("A", 2, 100)])
    bench.count_at("3 00:00", A=0)
    bench.report("3 09:00", 60, done=True)
    assert (bench.reasons, bench.posed().receipts) == ([], [60, 0, 0, 0])


def test_a_report_that_was_not_taken_is_in_doubt_until_the_lot_is_counted():
    bench = FoodBench(items=RIPENS, pins=[("A", 2, 100)])
    bench.report("2 20:00", "6o")
    bench.count_at("3 06:00", A=0)
    assert bench.warned("Not taken")
    bench.count_at("4 06:00", A=60)
    assert bench.plan["warnings"] == []


def test_a_closure_lowers_a_receipt_with_a_warning():
    bench = FoodBench(items=RIPENS, pins=[("A", 2, 100)])
    bench.change("2 12:00", "2 12:00", "3 00:00", closed=True)
    bench.count_at("3 06:00", A=0)
    assert bench.posed().receipts == [50, 0, 0, 0]
    assert bench.warned("from 100 to 50")


@pytest.mark.parametrize(("incoming", "receipts"), [(0, [100, 0, 0, 0]), (100, [100, 0, 0, 0]), (130, [100, 30, 0, 0])])
def test_incoming_brings_nothing_twice(incoming, receipts):
    bench = FoodBench(items=BOUGHT, pins=[("A", 2, 100)])
    bench.count_at("3 12:00", incoming, A=0)
    assert (bench.posed().initial_stock, bench.posed().receipts) == (0, receipts)


def test_a_receipt_with_a_short_date_is_not_planned_to_last():
    bench = FoodBench(items=[item("A", shelf_life=3)])
    bench.count_rows("1 13:00", batch(40, available=3, expires=5))
    assert (bench.posed().shelf_life, bench.plan["warnings"]) == (3, [])
    bench.count_rows("1 14:00", batch(40, available=3, expires=4), batch(9, available=4, expires=3))
    assert (bench.posed().shelf_life, bench.posed().receipts) == (2, [0, 40, 0, 0])
    assert bench.warned('40 of "A"', "expires sooner")
    assert bench.warned('9 of "A"', "left out")


@pytest.mark.parametrize("counted", [False, True])
def test_a_receipt_outlives_its_release(counted):
    weekly = {"plant": {"period": "week"}, "schedule": {"replan": "@monthly"}}
    bench = FoodBench(items=[item("A", lead_time=14)], pins=[("A", 2, 100)], **weekly)
    bench.report("6 12:00", 80, done=True)
    bench.run_to("2026-05-25T00:00Z")
    bench.restart("2026-05-25T01:00Z")
    bench.count(A=0) if counted else bench.send("command", {"action": "replan"})
    assert bench.posed().receipts == [0, 80, 0, 0]
    bench.run_to("2026-09-07T00:00Z")
    assert (bench.posed().initial_stock, bench.posed().receipts) == (80, None)


def test_only_a_lot_that_arrives_in_time_is_suggested():
    bench = FoodBench(items=[item("A", lead_time=1)])
    bench.run_to("2 22:30")
    bench.forecast(("A", 2, 10), ("A", 3, 40))
    assert bench.plan["suggested_lots"] == [{"period": "2026-03-02", "item": "A", "quantity": 40}]
    bench.add_lot(40)
    assert bench.on("amendments")[0]["lots"][0]["available"] == "2026-03-03T00:00:00Z"
    assert (bench.opening("lost"), bench.plan["suggested_lots"]) == ((10,), [])


@pytest.mark.parametrize(("day", "receipts"), [(4, None), (6, [0, 40, 0, 0])])
def test_a_row_that_arrives_within_a_week_does_not_outlast_its_days(day, receipts):
    bench = FoodBench(plant={"period": "week"}, items=[item("A", shelf_life="10d")])
    bench.count_rows("1 13:00", batch(40, available=day))  # Its tenth day is Friday the 13th, or Sunday the 15th.
    assert bench.posed().receipts == receipts
    assert any('40 of "A" on its way is left out' in each for each in bench.plan["warnings"]) == (receipts is None)
