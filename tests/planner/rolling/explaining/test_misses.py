"""Pegging and misses on figures that are worked out by hand."""

import json

import pytest

from planner.rolling.core import Core
from planner.rolling.explaining.misses import cause_key, losses, misses
from planner.rolling.explaining.pegging import peg
from tests.support.samples.floor import FloorBench
from tests.support.samples.food import FoodBench, batch
from tests.support.samples.ordered_line import LineBench, fillers
from tests.support.samples.plants import at, item, ready

MONDAY, TUESDAY = "2026-03-02", "2026-03-03"


def order(bench, name, of, due, quantity, topic="orders"):
    due = at(due).isoformat() if " " in due else due
    bench.send(topic, {"orders": [{"order": name, "item": of, "due": due, "quantity": quantity}]})


def found(bench):
    view = bench.core.view()
    return misses(view.draft, view.settings)


def said(bench):
    return [(miss.period, cause_key(miss), miss.lost, miss.late) for miss in found(bench)]


def pegs(bench, name="A"):
    view = bench.core.view()
    return [
        (each.supply.kind, each.supply.period, each.need.order.id if each.need.order else each.need.kind, each.quantity)
        for each in peg(view.draft, view.settings, name).pegs
    ]


def morning(**f1):
    """Jam for an order at noon is released on `f1`, which works from 06:00 to 22:00. It would run until 07:50."""
    bench = LineBench(**fillers(**{"hours": "06:00-22:00", "capacity": 960} | f1))
    order(bench, "SO-1", "jam", "2 12:00", 100, "orders/retail")
    bench.run_to("2 05:00")
    assert found(bench) == []
    return bench


def test_orders_come_before_the_forecast_and_the_rest_is_minimum_stock():
    bench = ready(("A", 2, 50), ("A", 20, 1), stock=40, items=[item("A", min_stock=10)])
    order(bench, "SO-1", "A", MONDAY, 30, "orders/shop")
    assert pegs(bench) == [
        ("count", "2026-03-01", "SO-1", 30),
        ("count", "2026-03-01", "forecast", 10),
        ("drafted", MONDAY, "forecast", 40),
        ("drafted", MONDAY, "min_stock", 10),
    ]


def test_the_first_to_expire_goes_first_even_if_it_came_later():
    bench = FoodBench(("A", 2, 25), pins=[("A", 2, 30)], items=[item("A", shelf_life=2)])
    bench.count_rows("1 13:00", batch(20, expires=20))
    assert pegs(bench)[0] == ("drafted", MONDAY, "forecast", 25)


def test_a_full_line_hits_the_forecast_and_then_the_last_order():
    bench = ready(("A", 2, 50), ("A", 20, 1), resources=[{"id": "mixer", "capacity": 100}])
    order(bench, "late", "A", "2 15:00", 70, "orders/shop")
    order(bench, "early", "A", "2 09:00", 60, "orders/shop")
    (miss,) = found(bench)
    assert (cause_key(miss), miss.lost, miss.before_plan) == ("line:mixer", 80, False)
    assert [(hit.id, hit.source, hit.quantity, hit.lost) for hit in miss.orders] == [("late", "orders/shop", 70, 30)]


def test_backlog_is_late_once_however_long_it_waits_and_names_the_full_line():
    bench = ready(
        ("A", 2, 250), ("A", 20, 1), items=[item("A", backlog_cost=2)], resources=[{"id": "mixer", "capacity": 100}]
    )
    assert bench.plan["shortages"] == []
    assert said(bench) == [(MONDAY, "line:mixer", 0, 150)]


def test_backlog_that_is_only_cheaper_blames_no_line():
    bench = ready(("A", 2, 1), ("A", 3, 100), ("A", 20, 1), items=[item("A", backlog_cost=2, setup_cost=50)])
    assert said(bench) == [(MONDAY, "backlog:A", 0, 1)]


def test_stock_under_its_minimum_counts_once_and_blames_the_pins():
    bench = ready(("A", 20, 1), stock=4, items=[item("A", min_stock=10)])
    bench.override(2, 4, item="A", pinned=0)
    view = bench.core.view()
    total = losses(view.draft, view.settings)
    assert (total.below_min, total.below_min_periods, total.lost) == (6, 18, 0)
    assert {cause_key(miss) for miss in found(bench)} == {"lot_rules:A"}


def test_a_lot_that_still_fits_in_the_afternoon_is_late_for_noon_until_another_filler_makes_it():
    bench = morning()
    bench.close("2 06:00", "2 06:00", "2 14:00")
    assert bench.plan["opening"]["jam"]["stock"] == 0
    (miss,) = found(bench)
    assert (cause_key(miss), miss.late, miss.before_plan) == ("lost_time:f1", 100, True)
    assert miss.cause.words == "f1 has lost time, and the lot of jam in Mon 2 Mar is expected to end at Mon 2 Mar 15:50"
    assert [(hit.id, hit.due, hit.late, hit.met_in) for hit in miss.orders] == [("SO-1", at("2 12:00"), 100, MONDAY)]
    assert misses(Core.restore(bench.core.snapshot()).view().draft, bench.core.settings) == [miss]
    bench.add_lot("jam", 70, route="f2")
    assert said(bench) == [(MONDAY, "lost_time:f1", 0, 30)]
    bench.add_lot("jam", 30, "add-2", route="f2")
    assert found(bench) == []


def test_only_what_is_made_after_the_hour_is_late():
    bench = morning()
    bench.close("2 06:00", "2 06:00", "2 11:00")
    assert said(bench) == [(MONDAY, "lost_time:f1", 0, 50)]


def test_a_lot_with_no_run_times_is_late_only_if_its_line_cannot_make_it_by_then():
    bench = morning(carry_over=False, changeovers=[])
    bench.close("2 06:00", "2 06:00", "2 10:00")
    assert found(bench) == []
    bench.close("2 06:05", "2 06:00", "2 14:00")
    assert said(bench) == [(MONDAY, "lost_time:f1", 0, 100)]


def test_a_failed_lot_loses_the_forecast_and_the_order_waits_for_tomorrow():
    bench = FloorBench({"A": 200}, tuesday=0)
    bench.forecast(("A", 2, 80))
    order(bench, "SO-1", "A", MONDAY, 120, "orders/shop")
    bench.report("2 09:00", 50, done=True)
    assert said(bench) == [(MONDAY, "lot_short:A", 80, 70)]
    assert (found(bench)[0].orders[0].met_in, found(bench)[0].lots) == (TUESDAY, ("north-2026-03-02-A",))


def test_forecast_lost_in_a_period_that_has_ended_is_over():
    bench = FloorBench({}, tuesday=0)
    bench.forecast(("A", 2, 80))
    assert [miss.over for miss in found(bench)] == [False]
    bench.run_to("3 08:00")
    bench.send("command", {"action": "replan"})
    assert [(miss.lost, miss.over) for miss in found(bench)] == [(80, True)]


def test_a_released_lot_lacks_its_component():
    bench = FoodBench(pins=[("A", 2, 100)], stock={"C": 50}, items=[item("A", components={"C": 0.5}), item("C")])
    bench.count_rows("2 00:00", batch(20, name="C"))
    (miss,) = found(bench)
    assert (cause_key(miss), miss.period, miss.lacking, miss.lost) == ("component:C", MONDAY, 30, 0)


def test_a_draft_from_before_orders_were_kept_calls_none_of_its_demand_forecast():
    bench = ready(("A", 2, 50), ("A", 20, 1))
    order(bench, "SO-1", "A", MONDAY, 30, "orders/shop")
    saved = json.loads(bench.core.snapshot())
    del saved["draft"]["particulars"]
    view = Core.restore(json.dumps(saved)).view()
    assert [(need.kind, need.quantity) for need in peg(view.draft, view.settings, "A").needs] == [("demand", 80)]


def test_a_late_order_is_ready_when_its_lot_ends_and_its_cause_goes_by_names():
    """From 14:00, the setup takes 10 minutes and 100 jam take 100.9, so the lot ends at 15:50:54."""
    slower = {"f1": {"unit_time": 1.009, "setup_time": 10}}
    tables = fillers([{"id": "usual", "uses": slower}], name="Filler 1", hours="06:00-22:00", capacity=960)
    tables["items"][2]["name"] = "Plum jam"
    bench = LineBench(**tables)
    order(bench, "SO-1", "jam", "2 12:00", 100)
    bench.close("2 05:00", "2 06:00", "2 14:00")
    (miss,) = found(bench)
    assert miss.orders[0].met_at == at("2 15:50:54")
    assert miss.cause.words == (
        "Filler 1 has lost time, and the lot of Plum jam in Mon 2 Mar is expected to end at Mon 2 Mar 15:51"
    )


@pytest.mark.parametrize(
    ("own", "component", "key", "words"),
    [
        ({"max_lot": 30}, {"uses": {}}, "lot_rules:A", "A is late: its max_lot allows no more in Mon 2 Mar"),
        ({}, {}, "line:mixer", "A is late for lack of its component C: there is no time for more of it on mixer"),
        ({}, {"uses": {}, "lead_time": 1}, "lead_time:C", "A is late for lack of its component C: with its lead time"),
    ],
)
def test_backlog_that_cannot_be_helped_is_not_called_a_choice(own, component, key, words):
    items = [item("A", uses={}, backlog_cost=9, components={"C": 2}, **own), item("C", **component)]
    (miss,) = found(ready(("A", 2, 60), ("A", 20, 1), items=items, resources=[{"id": "mixer", "capacity": 100}]))
    assert (cause_key(miss), miss.cause.words[: len(words)]) == (key, words)
