"""Overrides from the topic and the config, and capacity by weekday."""

import pytest

from tests.support.samples.plants import Live, item, ready


def capacity(bench):
    return bench.jobs[-1].problem.resources[0].capacity


def test_a_breakdown_is_worked_around_and_null_takes_it_back():
    bench = ready(("A", 3, 10), ("A", 4, 20))
    bench.override(3, 4, resource="mixer", capacity=0)
    assert bench.lots() == [30, 0, 0, 0]
    bench.override(4, resource="mixer", capacity=None)
    assert bench.lots() == [10, 0, 20, 0]


def test_a_shortage_is_explained_with_the_plants_dates():
    bench = ready(("A", 2, 1400))
    assert bench.plan["shortages"] == [{"item": "A", "period": 1, "unmet": 400, "below_min": 0}]
    assert "Mon 2 Mar" in bench.plan["bottlenecks"][0]["reason"]


def test_an_override_holds_for_whole_periods():
    bench = ready(plant={"period": "week"})
    bench.override(11, 16, resource="mixer", capacity=5)
    assert capacity(bench) == [1000, 5, 5, 1000]


def test_a_seasonal_minimum_and_a_price_change():
    bench = ready(("A", 5, 10))
    bench.override(3, item="A", min_stock=4)
    assert bench.lots() == [0, 4, 0, 6]
    bench.override(5, 31, item="A", unit_cost=50)
    assert bench.lots() == [0, 4, 6, 0]


def test_the_latest_override_wins_in_whatever_order():
    bench = ready()
    bench.override(3, resource="mixer", capacity=1, issued_at="2026-03-01T11:00:00Z")
    bench.override(2, 4, resource="mixer", capacity=2, issued_at="2026-03-01T10:00:00Z")
    assert capacity(bench) == [2, 1, 2, 1000]


def test_a_message_outranks_the_configs_override():
    holiday = {"resource": "mixer", "from": "2026-03-03", "to": "2026-03-04", "capacity": 0}
    bench = ready(overrides=[holiday])
    bench.override(3, resource="mixer", capacity=7)
    assert capacity(bench) == [1000, 7, 0, 1000]
    bench.override(3, 4, resource="mixer", capacity=None)
    assert capacity(bench) == [1000, 0, 1000, 1000]


@pytest.mark.parametrize(
    ("period", "expected"), [("day", [480, 240, 0, 480]), ("week", [2640] * 4), ("12h", [480, 480, 240, 240])]
)
def test_capacity_by_weekday(period, expected):
    mixer = {"id": "mixer", "capacity": {"default": 480, "sat": 240, "sun": 0}}
    assert capacity(ready(start="5 13:00", resources=[mixer], plant={"period": period})) == expected


def test_stock_12_minimum_10_demand_5_and_a_pin_of_3_need_nothing_more():
    bench = ready(("A", 2, 5), stock=12, items=[item("A", min_stock=10, lot_multiple=50)])
    bench.override(2, item="A", pinned=3)
    assert bench.lots() == [3, 0, 0, 0]


def test_a_pin_of_0_forbids_a_lot():
    bench = ready(("A", 3, 5))
    bench.override(3, item="A", pinned=0)
    assert bench.lots() == [5, 0, 0, 0]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"item": "A", "min_lot": 600}, ["min_lot 600 is above max_lot 500", '"A"']),
        ({"item": "A", "min_lot": 410, "max_lot": 440}, ["no multiple"]),
        ({"item": "B", "pinned": 701}, ["1,001", '"mixer"', "Tue 3 Mar"]),
        ({"item": "A", "capacity": 1}, ["not a field of an item"]),
        ({"resource": "mixre", "capacity": 1}, ['Did you mean "mixer"?']),
        ({"resource": "mixer", "capacity": -1}, ["negative"]),
        ({"resource": "mixer", "capacty": 1}, ['Did you mean "capacity"?']),
        ({"resource": "mixer", "capacity": 1, "to": "2026-03-01"}, ["before"]),
        ({"item": "A", "pinned": 1, "from": "2026-03-01", "to": "2026-03-01"}, ["released or over"]),
    ],
)
def test_a_bad_override_is_rejected_and_leaves_the_rest(fields, words):
    bench = ready(items=[item("A", max_lot=500, lot_multiple=50), item("B")])
    bench.override(3, item="A", pinned=300)
    day = {"from": "2026-03-03", "to": "2026-03-03"}
    bench.send("overrides", {"overrides": [day | fields, day | {"item": "B", "min_stock": 2}]})
    assert all(word in bench.reasons[0] for word in words), bench.reasons
    assert (bench.lots("A"), bench.lots("B")) == ([0, 300, 0, 0], [0, 2, 0, 0])


def test_rows_that_agree_only_together_are_taken_together():
    bench = ready(("A", 3, 1), items=[item("A", max_lot=500)])
    days = {"item": "A", "from": "2026-03-02", "to": "2026-03-03"}
    bench.send("overrides", {"overrides": [days | {"min_lot": 600}, days | {"max_lot": 700}]})
    assert (bench.reasons, bench.lots()) == ([], [0, 600, 0, 0])


def test_after_a_breakdown_the_least_important_pin_gives_way_until_it_is_mended():
    bench = ready(items=[item("A"), item("B", priority=2)])
    bench.override(3, item="A", pinned=300)
    bench.override(3, item="B", pinned=300)
    bench.override(3, resource="mixer", capacity=400)
    assert (bench.reasons, bench.lots("A"), bench.lots("B")) == ([], [0, 0, 0, 0], [0, 300, 0, 0])
    assert bench.warned('300 of "A"', "gives way", "Tue 3 Mar")
    bench.override(3, resource="mixer", capacity=None)
    assert bench.lots("A") == [0, 300, 0, 0]


def test_a_pin_that_comes_while_its_period_is_being_released_is_rejected():
    live = Live(ready())
    assert live.tick().trigger == "release"
    pin = {"item": "A", "from": "2026-03-02", "to": "2026-03-02", "pinned": 5}
    live.send("1 22:00:01", "overrides", {"overrides": [pin]})
    assert "The first open one is 2026-03-03" in live.on("rejected")[0]["reason"]
