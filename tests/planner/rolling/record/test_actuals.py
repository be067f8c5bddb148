"""The input `actuals`. The plant starts on Tuesday 10 March at noon, so the days before that are over."""

import json
import math
from datetime import date, timedelta
from itertools import permutations

import pytest

from planner.rolling import limits
from tests.support.samples.plants import Bench, item, quickly, rows

TWO = [item("A"), item("B")]


def plant(level=0.98, items=TWO, **changes):
    bench = Bench("10 12:00", quickly, items=items, plant={"service_level": level} | changes)
    bench.count(**{each["id"]: 0 for each in items})
    bench.forecast(("A", 30, 1))
    return bench


def message(*demand, issued=None, replaces=None, **more):
    given = [each if isinstance(each, dict) else rows(each)[0] for each in demand]
    dates = replaces and dict(zip(("from", "to"), (f"2026-03-{day:02}" for day in replaces), strict=False))
    return {"demand": given, "issued_at": issued and f"2026-03-{issued:02}T06:00Z", "replaces": dates} | more


def span(name, first, last, quantity, **more):
    return rows((name, first, quantity))[0] | {"until": f"2026-03-{last:02}"} | more


def warnings(bench):
    """The plan's, but for the one on how little history there is."""
    return [text for text in bench.plan["warnings"] if "too little history" not in text]


def known(bench, figure=lambda past: past.asked, name="A"):
    """An item's figures that are known, by the day of the month on which their period starts."""
    past = bench.core._state.plant.past(bench.core.settings, bench.now)
    pairs = zip(past.periods, figure(past)[past.rows[name]].tolist(), strict=True)
    return {period.start.day: round(value, 3) for period, value in pairs if not math.isnan(value)}


def test_history_gives_what_was_asked_and_forecast_and_changes_no_stock():
    bench = plant()
    bench.send("actuals", message(rows(("A", 7, 30))[0] | {"forecast": 25}, ("A", 9, 10), ("A", 9, 2)))
    assert known(bench) == {7: 30, 8: 0, 9: 12}
    assert known(bench, lambda past: past.told()) == {7: 25}
    assert known(bench, lambda past: past.served) == {}
    assert (bench.plan["opening"]["A"]["stock"], warnings(bench), bench.reasons) == (0, [], [])


def test_an_item_that_a_source_never_names_had_nothing_only_under_replaces():
    bench = plant()
    bench.send("actuals", message(("A", 5, 30), ("A", 6, 1)))
    assert known(bench, name="B") == {}
    bench.send("actuals", message(("A", 8, 5), replaces=[7]))
    bench.run_to("12 01:00")
    assert (known(bench), known(bench, name="B")) == ({5: 30, 6: 1, 7: 0, 8: 5, 9: 0}, {7: 0, 8: 0, 9: 0})


def test_sources_add_up_and_a_repeat_changes_nothing():
    bench = plant()
    bench.send("actuals/retail", first := message(("A", 9, 30), id="1"))
    bench.send("actuals/export", message(("A", 9, 4)))
    bench.send("actuals/retail", message(("A", 9, 31), id="2"))
    bench.send("actuals/retail", first)
    assert known(bench) == {9: 35}


def test_the_latest_wins_in_whatever_order_messages_arrive():
    messages = [
        message(span("A", 2, 5, 40), ("A", 6, 7), ("B", 3, 1), issued=7),
        message(("A", 2, 3), replaces=[2, 3], issued=8),
        message(("A", 6, 8), ("A", 3, 4), issued=9),
    ]
    for order in permutations(messages):
        bench = plant()
        for each in order:
            bench.send("actuals", each, settle=False)
        assert known(bench) == {2: 3, 3: 4, 4: 10, 5: 10, 6: 8}
        assert known(bench, name="B")[3] == 0


def test_a_span_goes_by_demand_shares_and_a_shorter_one_replaces_all_of_it():
    bench = plant(demand_shares={"default": 1, "sat": 0, "sun": 0})
    bench.send("actuals", message(span("A", 2, 8, 700, forecast=500)))
    assert known(bench) == dict.fromkeys(range(2, 7), 140) | {7: 0, 8: 0}
    assert known(bench, lambda past: past.told())[3] == 100
    assert known(bench, lambda past: past.is_spread)[3]
    bench.send("actuals", message(span("A", 2, 3, 50)))
    assert {day: quantity for day, quantity in known(bench).items() if quantity} == {2: 25, 3: 25}


def test_days_add_up_to_a_week_which_counts_once_it_is_over():
    bench = plant(period="week")
    bench.send("actuals", message(span("A", 2, 8, 70)))
    bench.send("actuals", message(("A", 4, 1), replaces=[4, 4]))
    bench.send("actuals", message(("A", 9, 5), replaces=[9, 9]))
    bench.send("actuals", message(("A", 10, 6), replaces=[10, 10]))
    assert known(bench) == {2: 61}
    bench.run_to("16 00:00")
    assert known(bench) == {2: 61, 9: 11}


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ({"due": "2026-03-11"}, "due 2026-03-11 is in a period that has not begun"),
        ({"due": "2025-03-08"}, "too old: actuals are kept for the limit of 366 periods, from 2025-03-09"),
        ({"item": "C"}, 'unknown item "C"'),
    ],
)
def test_a_row_that_could_change_nothing_is_rejected_alone_with_no_warning(row, reason):
    bench = plant()
    bench.send("actuals", message(("A", 9, 5), rows(("A", 8, 1))[0] | row, replaces=[9]))
    assert reason in bench.reasons[0]
    assert (known(bench), warnings(bench)) == ({9: 5}, [])


@pytest.mark.parametrize("replaces", [None, [8, 9]])
@pytest.mark.parametrize(
    "fault", [{"quantity": -4}, {"forecast": "many"}, {"until": "2026-03-01"}, {"until": "2026-03-11"}]
)
def test_a_bad_row_is_never_read_as_nothing_and_is_a_warning_until_it_is_mended(fault, replaces):
    bench = plant()
    sound = [("B", 8, 1), ("B", 9, 1), ("A", 9, 5)]
    bench.send("actuals", message(*sound, rows(("A", 8, 4))[0] | fault, replaces=replaces))
    assert (known(bench), known(bench, name="B")) == ({} if replaces else {9: 5}, {8: 1, 9: 1})
    assert bench.warned('Not taken on "actuals"', '"A"', "Sun 8 Mar")
    bench.send("actuals", message(*sound, ("A", 8, 4), replaces=replaces))
    assert (known(bench), warnings(bench)) == ({8: 4, 9: 5}, [])


def test_the_forms_of_gateways_are_read():
    bench = plant(items=[item("A"), item("4711")])
    row = {"item": 4711, "due": 1773057600, "quantity": "12.5", "forecast": ""}  # Monday at noon.
    bench.send("actuals", {"timestamp": 1773122400000, "demand": [row]})
    bench.send("actuals", message(row | {"quantity": 99}, issued=9))
    assert (known(bench, name="4711"), bench.reasons) == ({9: 12.5}, [])


def test_without_a_level_actuals_are_kept_for_later_and_a_bad_one_is_no_warning():
    bench = plant(level=None)
    bench.send("actuals", b"{")
    bench.send("actuals", message(("A", 9, 5), ("B", 9, "x")))
    bench.run_to("12 12:00")
    assert (len(bench.reasons), bench.warned("actuals")) == (2, False)
    assert "track_record" not in json.loads(bench.core.snapshot())["plant"]
    bench.restart("12 13:00", items=TWO, plant={"service_level": 0.9})
    assert known(bench) == {9: 5}


def test_an_added_item_has_no_past_and_days_outlast_a_change_to_weeks():
    bench = plant()
    bench.send("actuals", message(("B", 2, 1), ("A", 1, 9), ("A", 2, 5), ("A", 8, 6), replaces=[1, 8]))
    weekly = {"items": [item("C"), item("A")], "plant": {"period": "week"}}
    bench.restart("10 13:00", **weekly)
    assert (known(bench), known(bench, name="C")) == ({2: 11}, {})
    bench.restart("10 14:00", **weekly | {"plant": {"period": "day"}})
    assert known(bench) == {}


def test_dates_stay_on_their_days_in_another_time_zone():
    bench = plant()
    bench.send("actuals", message(("A", 8, 5), replaces=[7, 9]))
    bench.restart("10 13:00", items=TWO, plant={"timezone": "America/Chicago"})
    assert known(bench) == {7: 0, 8: 5, 9: 0}


def test_past_the_limits_the_oldest_periods_give_way_and_a_new_source_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ACTUALS", 3)
    monkeypatch.setattr(limits, "MAX_ACTUALS_SOURCES", 1)
    bench = plant()
    bench.send("actuals", message(("A", 7, 1), ("B", 7, 1), ("A", 8, 2), ("A", 9, 3), replaces=[5, 9]))
    bench.send("actuals/more", message(("A", 9, 1)))
    assert known(bench) == {8: 2, 9: 3}
    assert bench.reasons == ["actuals would have more sources than the limit of 1"]


def test_a_whole_year_is_kept():
    bench = plant()
    days = [str(date(2026, 3, 9) - timedelta(back)) for back in range(366)]
    bench.send("actuals", message(*(("A", day, 2) for day in days)))
    assert (bench.core._state.plant.past(bench.core.settings, bench.now).asked[0].sum(), bench.reasons) == (732, [])
