"""What is kept at each release. The lots are fixed, whatever protection the level would add."""

import json

import pytest
from pydantic import ValidationError

from planner.model.errors import InputError
from planner.model.plan import Lot
from planner.rolling.core import Core
from planner.rolling.plant.demand import track_record
from tests.planner.rolling.record.test_actuals import known, message
from tests.support.samples.plants import Bench, at, item, quickly, rows, settings

LEVEL = {"plant": {"service_level": 0.98}}


def plant(stock=0, lots=None, items=None):
    """The first item has a forecast of 100 a day, and `lots` are made every day."""

    def solve(job):
        made = [Lot(item=name, period=1, quantity=quantity) for name, quantity in (lots or {"A": 100}).items()]
        return quickly(job).model_copy(update={"lots": made})

    bench = Bench(solve=solve, items=items, **LEVEL)
    bench.count("1 12:00", **dict.fromkeys(bench.core.settings.item, stock))
    bench.forecast(*(("A", day, 100) for day in range(2, 20)))
    return bench


def close_day(bench, day, asked, **stock):
    """At the day's end come its actuals, and perhaps a count."""
    bench.run_to(f"{day + 1} 00:00")
    bench.send("actuals", message(("A", day, asked)))
    if stock:
        bench.count(f"{day + 1} 00:00", **stock)


def served(bench, name="A"):
    return known(bench, lambda past: past.served, name)


def order(name, due, quantity, **more):
    return rows(("A", due, quantity))[0] | {"order": name} | more


def test_each_release_keeps_what_it_was_told_of_the_periods_before_and_after_it():
    bench = plant()
    close_day(bench, 2, 80)
    bench.run_to("3 18:00")
    bench.count("3 18:00", A=45)
    bench.forecast(("A", 4, 120), ("A", 5, 90))
    close_day(bench, 3, 60)
    assert known(bench, lambda past: past.told()) == {2: 100, 3: 100, 4: 120}
    assert known(bench, lambda past: past.told(1)) == {1: 100, 2: 100, 3: 100, 4: 90}
    assert known(bench, lambda past: past.told(2))[2] == 100
    assert known(bench, lambda past: past.uncounted) == {2: 0.5, 3: 1.5, 4: 0.25}
    assert known(bench, lambda past: past.told_before) == {2: 0, 3: 100, 4: 25}
    assert known(bench, lambda past: past.asked_before) == {4: 15}


def test_with_no_orders_and_no_actuals_demand_is_not_known():
    bench = plant()
    bench.run_to("5 12:00")
    assert (known(bench), served(bench)) == ({}, {})


@pytest.mark.parametrize(("more", "fourth"), [({}, 100), ({"backlog_cost": 1}, 70)])
def test_stock_is_followed_by_what_was_really_asked(more, fourth):
    """With 100 a day, 20 is left of Monday, and Tuesday is 30 short. Where that is owed, Wednesday makes it good."""
    bench = plant(items=[item("A", **more)])
    bench.run_to("2 00:00")
    bench.count("2 00:00", A=0)
    for day, asked in ((2, 80), (3, 150), (4, 110)):
        close_day(bench, day, asked)
    assert served(bench) == {2: 80, 3: 120, 4: fourth}
    bench.send("actuals", message(("A", 2, 95)))
    bench.run_to("5 23:00")
    assert served(bench)[3] == 105


def test_counts_and_reports_outrank_what_was_worked_out():
    bench = plant()
    bench.run_to("2 00:00")
    bench.count("2 00:00", A=0)
    close_day(bench, 2, 130, A=5)  # The lot must have been larger.
    close_day(bench, 3, 150, A=0)
    bench.send("production", {"lots": [{"lot": "north-2026-03-03-A", "made": 60, "done": True}]})
    close_day(bench, 4, 90, A=-20)
    bench.run_to("5 23:00")
    assert served(bench) == {2: 130, 3: 65, 4: 70}


def test_a_count_within_a_period_gives_the_next_its_stock():
    """At 18:00 a quarter of Monday's lot and of its demand is to come: 10 + 25 - 20 opens Tuesday."""
    bench = plant()
    bench.run_to("2 18:00")
    bench.count("2 18:00", A=10)
    close_day(bench, 2, 80)
    close_day(bench, 3, 200)
    bench.run_to("4 23:00")
    assert served(bench) == {2: 80, 3: 115}


def test_a_lot_serves_from_its_arrival_less_what_its_parents_draw():
    items = [item("A", lead_time=1), item("P", components={"A": 2})]
    bench = plant(lots={"A": 100, "P": 10}, items=items)
    bench.run_to("2 00:00")
    bench.count("2 00:00", A=50, P=0)
    close_day(bench, 2, 100)
    close_day(bench, 3, 100)
    assert served(bench) == {2: 30, 3: 80}


def test_expired_stock_serves_nothing():
    bench = plant()
    bench.run_to("2 00:00")
    bench.send("inventory", {"stock": [{"item": "A", "on_hand": 300, "expires": "2026-03-02"}]})
    close_day(bench, 2, 100)
    close_day(bench, 3, 250)
    assert served(bench) == {2: 100, 3: 200}  # Monday's lot and Tuesday's.


def test_orders_are_asked_when_due_unless_cancelled_and_actuals_outrank_them():
    bench = plant(items=[item("A"), item("B")])
    bench.send("orders", {"orders": [order("1", 2, 30), order("2", 2, 7), order("3", 2, 500), order("4", 4, 130)]})
    bench.run_to("2 12:00")
    closed = [order("1", 2, 0), order("3", 2, 0, status="cancelled"), order("4", 4, 0, status="shipped")]
    bench.send("orders", {"orders": closed})
    bench.run_to("5 23:00")
    assert (known(bench), known(bench, name="B")) == ({2: 37, 3: 0, 4: 130}, {2: 0, 3: 0, 4: 0})
    assert known(bench, lambda past: past.told())[4] == 130
    bench.send("actuals", message(("A", 2, 40), ("B", 4, 1)))
    assert known(bench) == {2: 40, 3: 0, 4: 130}
    bench.send("actuals", message(replaces=[4, 4]))
    assert known(bench) == {2: 40, 3: 0, 4: 0}


def test_what_was_asked_outlasts_its_orders_and_skipped_releases_leave_gaps():
    bench = plant()
    bench.send("orders", {"orders": [order("1", 2, 30)]})
    bench.run_to("2 12:00")
    bench.send("orders", {"orders": [order("1", 2, 0)]})
    bench.run_to("3 23:00")
    bench.restart("2026-06-10T12:00Z")
    bench.count(A=0)
    bench.forecast(("A", "2026-06-11", 5), replaces={"from": "2026-03-01"})
    bench.run_to(at("2026-06-11T23:00Z"))
    state = bench.core._state.plant
    assert state.orders.of("A") == {}
    assert known(bench) == {2: 30}
    assert known(bench, lambda past: past.told()) == {2: 100, 3: 100, 4: 100, 10: 0, 11: 5, 12: 0}


def test_the_record_is_bounded(monkeypatch):
    monkeypatch.setattr(track_record, "RECORD_PERIODS", 3)
    bench = plant()
    bench.run_to("9 12:00")
    record = bench.core._state.plant.track_record
    assert {table.figures.array.shape for table in record.told} == {(1, 3)}


def test_a_snapshot_holds_it_exactly_and_a_damaged_one_is_refused():
    bench = plant()
    close_day(bench, 2, 80.1, A=19.9)
    state = bench.core._state.plant
    state.track_record = state.track_record.having_learned({"A": 0.1 + 0.2, "B": float("nan")})
    restored = Core.restore(bench.core.snapshot())._state.plant
    assert (restored.track_record, restored.actuals) == (state.track_record, state.actuals)
    assert restored.track_record.learned == {"A": 0.1 + 0.2}
    damaged = json.loads(bench.core.snapshot())
    damaged["plant"]["track_record"]["ordered"]["figures"] = "AAAA"
    with pytest.raises(InputError, match="damaged"):
        Core.restore(json.dumps(damaged))


def test_it_follows_its_items_through_a_new_config_and_starts_afresh_with_other_periods():
    bench = plant(items=[item("A"), item("B")])
    bench.send("orders", {"orders": [order("1", 2, 30)]})
    bench.run_to("3 12:00")
    items = [item("C"), item("A")]
    bench.restart("3 13:00", items=items, **LEVEL)
    bench.run_to("5 12:00")
    bench.send("orders", {"orders": []})
    bench.run_to("5 23:00")
    assert (known(bench), known(bench, name="C")) == ({2: 30, 3: 0, 4: 0}, {4: 0})
    state = bench.core._state.plant
    assert state.track_record
    state.reconfigure(bench.core.settings, bench.core.settings.changed(plant={"period": "8h"}), bench.now)
    assert not state.track_record


def test_a_level_that_is_not_set_is_left_out_of_the_settings():
    without, with_level = settings(), settings(**LEVEL)
    assert "service_level" not in without.model_dump_json()
    assert without.differs_in(with_level) == with_level.differs_in(without) == ["plant.service_level"]
    assert [each.has_service_level for each in (without, settings(items=[item("A", service_level=0.9)]))] == [0, 1]


@pytest.mark.parametrize(
    ("given", "hint"),
    [(98, "write 0.98 for 98%"), ("99.5%", "write 0.995"), (1, "Try 0.995"), (0, "such as"), (True, "such as"),
     (float("nan"), "such as"), ("high", "such as"), ({}, "such as")],
)  # fmt: skip
def test_a_level_that_is_no_share_gets_a_hint(given, hint):
    for changes in ({"plant": {"service_level": given}}, {"items": [item("A", service_level=given)]}):
        with pytest.raises(ValidationError, match=f"above 0 and under 1, .*{hint}"):
            settings(**changes)
