"""Forecasts that span days, and demand at an instant."""

import itertools

import pytest

from tests.support.samples.plants import Bench, ready, rows

WEEK = {"horizon": 7}
WEEKDAYS_ONLY = WEEK | {"demand_shares": {"default": 1, "sat": 0, "sun": 0}}


def span(first, last, quantity):
    return rows(("A", first, quantity))[0] | {"until": last if isinstance(last, str) else f"2026-03-{last:02}"}


def with_spans(*demand, **changes):
    bench = ready(**{"plant": WEEK} | changes)
    bench.send("forecast", {"demand": list(demand)})
    return bench


@pytest.mark.parametrize(
    ("plant", "row", "lots"),
    [
        (WEEK, span(2, 8, 700), [100] * 7),
        (WEEKDAYS_ONLY, span(2, 8, 700), [140] * 5 + [0, 0]),
        (WEEKDAYS_ONLY, span(7, 8, 10), [0] * 5 + [5, 5]),
        (WEEK, span(2, 4, 100), [33, 34, 33, 0, 0, 0, 0]),
        (WEEK, span(2, "2026-03-03T12:00:00Z", 30), [20, 10, 0, 0, 0, 0, 0]),
        (WEEK, span(1, 31, 3100), [100] * 7),
        (WEEKDAYS_ONLY | {"period": "week", "horizon": 2}, span(5, 11, 500), [200, 300]),
        ({"period": "8h", "horizon": 4}, span(2, 2, 10), [0, 3, 4, 3]),
    ],
)
def test_a_span_is_spread_by_the_shares_in_whole_units(plant, row, lots):
    assert with_spans(row, plant=plant).lots() == lots


def test_a_quantity_that_is_not_whole_is_spread_exactly_and_a_short_day_gets_its_full_share():
    assert with_spans(span(2, 3, 2.5)).jobs[-1].problem.items[0].demand[:3] == [1.25, 1.25, 0]
    berlin = with_spans(span(27, 30, 400), plant=WEEK | {"timezone": "Europe/Berlin"}, start="26 12:00")
    assert berlin.lots() == [100, 100, 100, 100, 0, 0, 0]


def test_overlapping_spans_add_up_and_a_row_is_known_by_its_due():
    bench = with_spans(span(2, 8, 700), span(2, 3, 20), span(4, 5, 2))
    assert bench.lots() == [110, 110, 101, 101, 100, 100, 100]
    bench.send("forecast", {"demand": [span(2, 2, 7)]})
    assert bench.lots() == [7, 0, 1, 1, 0, 0, 0]


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_replaces_clears_only_its_part_of_an_older_span_in_whatever_order_they_come(order):
    messages = [
        {"demand": [span(2, 8, 700)]},
        {"replaces": {"from": "2026-03-02", "to": "2026-03-03"}, "demand": rows(("A", 2, 5))},
        {"replaces": {"from": "2026-03-06", "to": "2026-03-06"}, "demand": []},
    ]
    bench = ready(plant=WEEK)
    for number in order:
        bench.send("forecast", messages[number] | {"issued_at": f"2026-03-01T0{number}:00:00Z"})
    assert bench.lots() == [5, 0, 100, 100, 0, 100, 100]
    bench.send("forecast", {"demand": [span(2, 8, 70)]})
    assert bench.lots() == [10] * 7


def test_a_span_outlives_counts_and_releases_within_it():
    bench = with_spans(span(2, 8, 700))
    for day in range(2, 8):
        bench.run_to(f"{day} 06:00")
        bench.count(A=0)
        bench.restart(f"{day} 07:00")
    bench.run_to("8 12:00")
    assert [lots.get("A", 0) for lots in bench.releases.values()] == [100] * 7


def test_the_rest_of_a_weekly_period_goes_by_the_shares():
    bench = Bench(start="7 00:00", plant=WEEKDAYS_ONLY | {"period": "week"})
    bench.forecast(("A", 2, 500), ("A", 9, 500))
    bench.count("6 00:00", A=300)  # Friday's 100 is still to come, and nothing at the weekend.
    assert bench.lots()[0] == 300


@pytest.mark.parametrize(("due", "opens_with"), [("20:00", 0), ("17:00", 1000), ("00:00", 750)])
def test_demand_at_an_instant_is_wholly_before_a_count_or_wholly_after_it(due, opens_with):
    bench = Bench(start="2 18:00")
    bench.count("2 18:00", A=1000)
    bench.forecast(("A", f"2026-03-02T{due}:00Z", 1000))
    assert bench.plan["opening"]["A"]["stock"] == opens_with


@pytest.mark.parametrize(("until", "words"), [(1, "is not after due"), ("2028-01-01", "limit of 400 days")])
def test_a_span_that_ends_too_soon_or_too_late_is_rejected(until, words):
    assert words in with_spans(span(2, until, 5)).reasons[0]


def test_a_span_that_was_not_taken_is_warned_of_until_its_end():
    bench = with_spans(span(2, 8, -700))
    bench.run_to("6 06:00")
    bench.count(A=0)
    assert bench.warned("Not taken", '"A" (-700')
