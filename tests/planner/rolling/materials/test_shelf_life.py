"""Stock that ages and expires in the ledger. Monday is 2 March."""

import json

import pytest

from planner.model.searches import search_for
from planner.rolling.core import Core
from planner.rolling.limits import MAX_BATCHES
from planner.rolling.solving.jobs import SolveJob
from tests.support.samples.food import FoodBench, batch
from tests.support.samples.plants import at, item, settings

KEEPS_3 = [item("A", shelf_life=3)]


@pytest.mark.parametrize(
    ("period", "length", "shelf_life", "lead_time"),
    [
        ("day", "10d", 10, 10),
        ("day", "36h", 1, 2),
        ("day", "1095d", 1095, 1095),
        ("day", "4", 4, 4),
        ("8h", "1d", 3, 3),
        ("week", "10d", 1, 2),
        ("week", "3d", 1, 1),
        ("month", "30d", 1, 2),  # February has 28.
        ("month", "61d", 1, 3),  # July and August have 62, and January and February 59.
        ("month", "366d", 12, 13),
    ],
)
def test_a_length_of_time_is_rounded_to_the_safe_side(period, length, shelf_life, lead_time):
    given = settings(plant={"period": period}, items=[item("A", shelf_life=length, lead_time=length)])
    for each in (given, Core.restore(Core(given).snapshot()).settings):
        assert (each.shelf_life("A"), each.lead_time("A")) == (shelf_life, lead_time)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"shelf_life": "0d"}, "at least 1"),
        ({"shelf_life": 2.5}, "whole periods"),
        ({"lead_time": True}, "whole periods"),
        ({"lead_time": "soon"}, 'such as "10d"'),
        ({"receipts": [1]}, "does not belong in the config"),
    ],
)
def test_a_bad_setting_is_refused(fields, reason):
    with pytest.raises(ValueError, match=reason):
        settings(items=[item("A", **fields)])


def test_what_expires_is_made_again():
    bench = FoodBench(*(("A", day, 30) for day in (2, 3, 4, 5)), solve=SolveJob.run)
    assert search_for(bench.jobs[-1].problem) == "tabu"
    bench.count_rows("1 13:00", batch(100, expires=3), batch(20, expires="9999-12-31"))
    assert (bench.lots(), bench.plan["warnings"]) == ([0, 0, 10, 30], [])
    assert bench.plan["waste"] == [{"item": "A", "period": 2, "quantity": 40}]
    assert search_for(bench.jobs[-1].problem) == "sequencing"


def test_the_first_to_expire_goes_out_first_and_a_row_past_its_date_never():
    bench = FoodBench(("A", 2, 30), items=KEEPS_3)
    bench.count_rows("2 00:00", batch(70, expires=4), batch(50, expires=2), batch(25, expires=1))
    assert bench.opening("count", "demand_to_come", "expired", "stock") == (145, 30, 25 + 20, 70)
    expired = [(each.time, each.quantity, each.estimated) for each in bench.entries("expired")]
    assert expired == [(at("2 00:00"), -25, False), (at("3 00:00"), -20, True)]
    assert (bench.posed().expiring, bench.plan["warnings"]) == ([0, 70, 0, 0], [])


def test_expired_stock_pays_no_debt():
    bench = FoodBench()
    bench.count_rows("2 00:00", batch(50, expires=1), batch(-20))
    assert bench.opening("count", "expired", "stock") == (30, 50, -20)


@pytest.mark.parametrize("complete", [False, True])
def test_an_open_order_is_not_met_by_what_has_expired_since(complete):
    bench = FoodBench()
    bench.count_rows("2 00:00", batch(50, expires=2))
    bench.send(
        "orders", {"orders": [{"order": "1", "item": "A", "due": "2026-03-02", "quantity": 40}], "complete": complete}
    )
    assert bench.opening("expired", "stock") == (10, 0)
    bench.run_to("3 03:00")
    assert bench.opening("expired", "stock") == (50, -40)


def test_a_date_within_a_period_serves_only_what_is_asked_before_it():
    bench = FoodBench(("A", 2, 700), plant={"period": "week"})
    bench.count_rows("2 00:00", batch(500, expires=4), batch(450, expires=11), batch(80, expires=15))
    # Monday to Wednesday take 300 of the first. The rest of the week takes 400 of the second, which ends in mid-week.
    assert [each.quantity for each in bench.entries("expired")] == [-200, -50]
    assert (bench.opening("lost", "stock"), bench.posed().expiring) == ((0, 80), [80, 0, 0, 0])


def test_stock_without_a_date_is_of_the_newest_lots():
    bench = FoodBench(items=[item("A", shelf_life=4)], pins=[("A", 2, 100), ("A", 3, 100)])
    bench.count_at("4 00:00", A=150)
    assert (bench.posed().expiring, bench.plan["warnings"]) == ([50, 100, 0, 0], [])
    assert bench.entries("count")[0].reference.endswith("newest last: 50 through Thu 5 Mar, 100 through Fri 6 Mar")
    bench.send("production", {"lots": [{"lot": "north-2026-03-03-A", "made": 70}]})
    assert bench.posed().expiring == [80, 70, 0, 0]
    bench.count_rows("4 01:00", batch(70, expires=6), batch(30))
    assert bench.posed().expiring == [30, 70, 0, 0]
    bench.count_at("6 00:00", A=90)
    assert [(each.time, each.quantity) for each in bench.entries("expired")] == [
        (at("6 00:00"), -20),
        (at("7 00:00"), -70),
    ]


def test_a_lot_that_was_quicker_than_estimated_is_no_surprise():
    bench = FoodBench(items=KEEPS_3, pins=[("A", 2, 100)])
    bench.count_at("2 12:00", A=80)
    assert (bench.posed().expiring, bench.plan["warnings"]) == ([0, 80 + 50, 0, 0], [])


def test_stock_that_no_release_explains_does_not_grow_young_again():
    bench = FoodBench(items=KEEPS_3, stock={"A": 100})
    assert bench.posed().expiring == [0, 100, 0, 0]
    assert bench.warned("No release explains the age of 100", '"A"')
    bench.count_at("2 00:00", A=100)
    bench.restart("2 06:00")
    bench.count_at("3 00:00", A=130)
    assert (bench.opening("expired"), bench.posed().expiring) == ((100,), [0, 30, 0, 0])
    bench.count_at("7 00:00", A=130)
    bench.count_at("8 00:00", A=130)
    assert bench.opening("expired", "stock") == (130, 0)
    bench.count_rows("8 01:00", batch(130, expires=10))
    assert (bench.posed().expiring, bench.plan["warnings"]) == ([0, 130, 0, 0], [])


def test_a_date_is_remembered_when_the_next_count_has_none():
    bench = FoodBench(items=KEEPS_3)
    bench.count_rows("2 00:00", batch(60, expires=3))
    bench.count_at("2 12:00", A=40)
    assert (bench.posed().expiring, bench.plan["warnings"]) == ([40, 0, 0, 0], [])


def test_stock_may_outlast_a_new_lot():
    bench = FoodBench(items=[item("A", shelf_life=2)])
    bench.count_rows("2 00:00", batch(60, expires=5), batch(10, expires=30))
    assert bench.posed().expiring == [0, 0, 60, 10]


@pytest.mark.parametrize("counted", [False, True])
def test_age_outlives_the_releases_that_are_kept(counted):
    weekly = {"plant": {"period": "week"}, "schedule": {"replan": "@monthly"}}
    bench = FoodBench(items=[item("A", shelf_life=14)], pins=[("A", 2, 100), ("A", 9, 60)], **weekly)
    bench.run_to("2026-05-25T00:00Z")
    bench.restart("2026-05-25T01:00Z")
    assert bench.core.view().releases[0].message.period > "2026-03-09"
    bench.count(A=160) if counted else bench.send("command", {"action": "replan"})
    assert bench.posed().expiring == [100, 60, 0, 0]  # The weeks of 1 and 8 June are each lot's 14th.
    bench.run_to("2026-09-07T00:00Z")
    bench.count(A=160) if counted else None
    assert bench.opening("expired", "stock") == (160, 0)
    assert len(json.loads(bench.core.snapshot())["plant"]["past_lots"]["A"]) == 1


def test_a_late_release_has_the_stock_of_its_own_day():
    bench = FoodBench(items=KEEPS_3)
    bench.count_rows("1 13:00", batch(20, expires=1), batch(50, expires=2))
    bench.restart("2 12:00")
    assert bench.on("lots")[-1]["late"]
    release = next(job for job in bench.jobs if job.trigger == "release").problem.items[0]
    assert (release.initial_stock, release.expiring) == (50, [50, 0, 0, 0])


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([batch(5, expires="soon")], "should be a date"),
        ([batch(5, available="1969-12-31")], "before the year"),
        ([batch(-5, available=9)], "cannot be on its way"),
        ([batch(1) | {"expires": 2e9 + k} for k in range(MAX_BATCHES + 1)], "limit of 1,000 different dates"),
    ],
)
def test_a_bad_date_costs_its_own_item_alone(rows, reason):
    bench = FoodBench(items=[item("A"), item("B")])
    bench.count_rows("1 13:00", *rows, batch(7, name="B"))
    assert reason in bench.reasons[0]
    assert (bench.posed().initial_stock, bench.posed("B").initial_stock) == (0, 7)


@pytest.mark.parametrize(
    ("keys", "is_warned_of"),
    [
        ({"available": 80}, False),
        ({"available": "80.5"}, False),
        ({"available": 0}, False),
        ({"available": True, "expires": "N"}, False),
        ({"available_qty": 80, "days_to_expiry": 3}, False),
        ({"expires_at": "2027-03-03"}, False),  # Beyond the horizon.
        ({"available_from": "2026-02-03"}, False),
        ({"expires": "2026-03-03", "best_before": "2026-03-04"}, False),
        ({"expires_at": "2026-03-03"}, True),
        ({"Expires": "2026-03-03T10:00:00Z"}, True),
        ({"bestBefore": "2026-02-03"}, True),
        ({"expires": 20260303}, True),
        ({"available_from": "2026-03-03"}, True),
        ({"availble": "2026-03-03"}, True),
        ({"available": False}, True),
    ],
)
def test_a_senders_own_keys_cost_no_row_and_are_warned_of_if_they_matter(keys, is_warned_of):
    bench = FoodBench()
    bench.count_rows("1 13:00", batch(100) | keys)
    assert (bench.reasons, bench.posed().initial_stock) == ([], 100)
    said = f'"A" (100 with "{next(iter(keys))}"'
    assert [said in warning for warning in bench.plan["warnings"]] == [True] * is_warned_of
    bench.count_rows("1 14:00", batch(100, expires=3))
    assert bench.plan["warnings"] == []


def test_dates_as_gateways_send_them():
    bench = FoodBench()
    in_milliseconds = batch("5") | {"expires": at("4 00:00").timestamp() * 1000}
    bench.count_rows("1 13:00", in_milliseconds, batch(7, expires=" ", available=""), batch(1, expired=False))
    assert (bench.reasons, bench.posed().initial_stock, bench.posed().expiring) == ([], 13, [0, 5, 0, 0])
