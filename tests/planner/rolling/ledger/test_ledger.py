"""Orders beside forecasts and counts, and the ledger that shows how they add up."""

import pytest

from tests.support.samples.plants import Bench, at, item, quickly, ready, rows

THURSDAY = "2026-02-26"
WEEK = rows(("A", 2, 700))[0] | {"until": "2026-03-08"}


def orders_of(*orders):
    """Rows from (order, day in March or a whole date, quantity), perhaps with more fields."""
    return [rows(("A", due, quantity))[0] | {"order": name} | dict(*rest) for name, due, quantity, *rest in orders]


def order(bench, *orders, topic="orders", **more):
    bench.send(topic, {"orders": orders_of(*orders)} | more)


def ledger(bench):
    return [(entry.kind, entry.quantity, entry.estimated) for entry in bench.core.view().draft.ledgers["A"]]


@pytest.mark.parametrize(("ordered", "lot"), [(80, 100), (130, 130)])
def test_an_order_consumes_the_forecast_of_its_day(ordered, lot):
    bench = ready(("A", 3, 100), ("A", 4, 100))
    order(bench, ("1", 3, ordered))
    assert bench.lots() == [0, lot, 100, 0]


def test_an_order_consumes_only_the_forecast_of_its_own_source():
    bench = ready(("A", 2, 100))
    bench.forecast(("A", 2, 50), topic="forecast/retail")
    order(bench, ("1", 2, 80), topic="orders/retail")
    order(bench, ("1", 2, 7), topic="orders/export")
    assert bench.lots()[0] == 100 + 80 + 7


def test_what_is_left_of_a_week_is_spread_over_it():
    bench = ready(plant={"horizon": 7})
    bench.send("forecast", {"demand": [WEEK]})
    order(bench, ("1", 4, 350))
    assert bench.lots() == [50, 50, 400, 50, 50, 50, 50]


def test_the_shortest_span_is_consumed_first():
    bench = ready(plant={"horizon": 7})
    bench.send("forecast", {"demand": [WEEK, *rows(("A", 4, 30))]})
    order(bench, ("1", 4, 100))
    assert bench.lots() == [90, 90, 190, 90, 90, 90, 90]


@pytest.mark.parametrize(("shipped", "lots"), [(100, [100] * 4), (500, [50] * 4), (900, [0] * 4)])
def test_what_was_shipped_before_the_count_limits_what_is_left_of_the_week(shipped, lots):
    bench = Bench(start="4 23:00", schedule={"release_lead": "0"})
    bench.send("forecast", {"demand": [WEEK]})
    order(bench, ("1", 2, shipped, {"status": "shipped", "shipped_at": "2026-03-02T10:00:00Z"}))
    bench.count("5 00:00", A=0)
    assert bench.lots() == lots


def test_in_shifts_an_order_consumes_the_forecast_of_its_day():
    bench = ready(("A", 2, 100), plant={"period": "8h"})
    order(bench, ("1", "2026-03-02T17:00:00Z", 80))
    assert bench.lots() == [0, 20, 0, 80]


def test_an_open_order_is_never_pro_rata():
    bench = Bench(start="2 12:00")
    bench.count("2 12:00", A=600)
    order(bench, ("1", "2026-03-02T14:00:00Z", 500), ("2", 3, 300))
    assert (bench.lots()[0], bench.plan["warnings"]) == (200, [])
    assert ledger(bench) == [("count", 600, False), ("order", -500, False)]


def test_an_order_that_leaves_the_list_comes_off_the_stock():
    bench = Bench(start="2 00:00")
    bench.count("2 00:00", A=100)
    order(bench, ("1", 2, 100), ("2", 3, 100), complete=True)
    bench.run_to("2 17:00")
    order(bench, ("2", 3, 100), complete=True)
    assert (bench.lots()[0], bench.plan["warnings"]) == (100, [])
    assert ledger(bench) == [("count", 100, False), ("shipment", -100, True)]


@pytest.mark.parametrize(
    ("complete", "not_yet", "overdue"), [(False, "2 23:00", "3 01:00"), (True, "3 23:00", "4 01:00")]
)
def test_an_order_becomes_overdue_though_its_sender_says_no_more(complete, not_yet, overdue):
    bench = ready(stock=100)
    order(bench, ("SO-7", 2, 70), complete=complete)
    for time in (not_yet, overdue):
        bench.run_to(time)
        bench.count(A=100)
        assert bench.warned('70 of "A"', "overdue since Mon 2 Mar") == (time == overdue)


def test_an_overdue_order_is_made_once_whatever_counts_arrive():
    bench = ready()
    order(bench, ("SO-7", THURSDAY, 70))
    bench.run_to("1 20:00")
    bench.count(A=0)
    assert bench.warned('70 of "A"', "overdue since Thu 26 Feb", "SO-7")
    bench.run_to("3 06:00")
    bench.count(A=70)
    bench.run_to("4 12:00")
    assert list(bench.releases.values()) == [{"A": 70}, {}, {}]


@pytest.mark.parametrize(("counted", "due", "lot"), [(-100, THURSDAY, 100), (-30, THURSDAY, 70), (-30, 2, 100)])
def test_a_negative_count_and_overdue_orders_are_one_debt(counted, due, lot):
    bench = ready(stock=counted)
    order(bench, ("1", due, 70))
    opening = bench.plan["opening"]["A"]
    assert bench.lots()[0] == lot
    assert sum(quantity for _, quantity, _ in ledger(bench)) == opening["stock"]
    assert opening["count"] + opening["lots_to_come"] - opening["demand_to_come"] + opening["lost"] == opening["stock"]


@pytest.mark.parametrize("backlog_cost", [None, 5])
def test_shipping_more_than_there_was_leaves_no_debt_and_is_warned_of(backlog_cost):
    bench = Bench(start="2 08:00", items=[item("A", backlog_cost=backlog_cost)])
    bench.count("2 08:00", A=60)
    order(bench, ("1", 2, 100), ("2", 3, 10))
    bench.run_to("2 12:00")
    order(bench, ("1", 2, 0))
    assert (bench.lots()[0], bench.warned('40 more of "A" was shipped')) == (10, True)


def test_stock_goes_to_an_order_before_a_forecast_and_the_ledger_shows_each_step():
    bench = ready(("A", 2, 100))
    bench.run_to("2 12:00")
    bench.count("2 12:00", A=0)
    order(bench, ("1", 2, 80), topic="orders/export")
    steps = [("count", 0, False), ("lot", 50, True), ("order", -80, False), ("forecast", -50, True), ("lost", 50, True)]
    assert (ledger(bench), bench.lots()[0]) == (steps, 30)
    assert bench.core.view().draft.ledgers["A"][3].time == at("2 12:00")


def test_a_late_release_takes_an_order_of_its_period_whole():
    bench = ready()
    order(bench, ("1", 2, 80))
    bench.restart("2 12:00")
    assert bench.releases == {"2026-03-02": {"A": 80}}


def test_the_day_that_the_docs_walk_through():
    bench = Bench(resources=[{"id": "mixer", "capacity": 480, "hours": "06:00-14:00"}], plant={"horizon": 6})
    bench.count(A=0)
    bench.send("forecast", {"demand": [WEEK]})
    report = {"lots": [{"lot": "north-2026-03-02-A", "made": 80, "done": True}]}
    day = [
        ("00:00", 50, "inventory", {"stock": [{"item": "A", "on_hand": 50}]}),
        ("08:00", 200, "orders", {"complete": True, "orders": orders_of(("1", 2, 70), ("2", 3, 140))}),
        ("10:00", 168, "inventory", {"stock": [{"item": "A", "on_hand": 100}]}),
        ("14:00", 178, "production", report),
        ("17:00", 178, "orders", {"complete": True, "orders": orders_of(("2", 3, 140))}),
    ]
    for time, lot, topic, payload in day:
        bench.run_to(f"2 {time}")
        bench.send(topic, payload)
        assert (bench.lots()[0], bench.plan["warnings"]) == (lot, [])
    assert bench.core.view().draft.ledgers["A"][-1] == (at("2 12:30"), "shipment", -70, True, "1")
    bench.run_to("2 22:00")
    assert bench.releases["2026-03-03"] == {"A": 178}


@pytest.mark.parametrize("shipped", ["5 00:00", "5 12:00"])
def test_a_shipment_comes_off_a_count_once_as_that_is_carried_forward(shipped):
    bench = Bench(solve=quickly, plant={"horizon": 1})
    bench.count(A=10_000)
    order(bench, ("1", 5, 500))
    bench.run_to(shipped)
    order(bench, ("1", 5, 0))
    for day in range(1, 10):
        bench.restart(f"2026-05-{day:02}T23:00Z")
        assert bench.plan["opening"]["A"]["stock"] == 9500


@pytest.mark.parametrize(("ordered", "lots"), [(80, [100, 100, 100]), (130, [70, 100, 130])])
def test_an_order_consumes_the_forecast_of_its_own_shift_first(ordered, lots):
    shifts = [f"2026-03-02T{hour:02}:00:00Z" for hour in (0, 8, 16)]
    bench = ready(*(("A", shift, 100) for shift in shifts), start="1 20:00", plant={"period": "8h", "horizon": 3})
    order(bench, ("1", shifts[2], ordered))
    assert bench.lots() == lots


@pytest.mark.parametrize("still_open", [70, 0])
def test_a_negative_count_and_its_order_stay_one_debt_as_the_count_is_carried_forward(still_open):
    bench = Bench(plant={"horizon": 1})
    bench.count(A=-70)
    order(bench, ("1", THURSDAY, 70))
    bench.override(2, item="A", pinned=100)
    bench.run_to("5 12:00")
    order(bench, ("1", THURSDAY, still_open))
    for day in (1, 4, 5, 8, 9):
        bench.restart(f"2026-05-{day:02}T23:00Z")
        assert bench.plan["opening"]["A"]["stock"] == 30


def test_a_late_count_wipes_out_no_debt_that_was_shipped_after_it():
    bench = Bench()
    bench.count(A=-70)
    order(bench, ("1", THURSDAY, 70))
    bench.run_to("1 15:00")
    order(bench, ("1", THURSDAY, 0))
    bench.count("1 14:00", A=70)
    assert bench.plan["warnings"] == []
