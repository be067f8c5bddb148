"""Weeks, months, and dates with no year."""

import re

import pytest

from adapters.tables.options import ReadOptions, Unsettled
from adapters.tables.quantities import read_forecast
from planner.model.errors import InputError

JANUARY, FEBRUARY, DECEMBER = "2027-01-01 2027-01-31", "2027-02-01 2027-02-28", "2026-12-01 2026-12-31"
WEEK_53, WEEK_1, WEEK_2 = "2026-12-28 2027-01-03", "2027-01-04 2027-01-10", "2027-01-11 2027-01-17"


def spans(text, **options):
    rows = read_forecast(text.encode(), "f.csv", {"A"}, ReadOptions(**options)).rows
    return [f"{row.date} {row.until}" if row.until else str(row.date) for row in rows]


def across(labels):
    return f"Item;{labels}\nA" + ";5" * len(labels.split(";"))


def down(labels, title="Date"):
    return f"Item;{title};Qty\n" + "".join(f"A;{label};5\n" for label in labels.split(";"))


@pytest.mark.parametrize("layout", [across, down])
@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("Jan-27", [JANUARY]),
        ("Dez 26;Jan 27", [DECEMBER, JANUARY]),
        ("02.2027;2027-01;December 2026;2027M02", [FEBRUARY, JANUARY, DECEMBER, FEBRUARY]),
        ("202612;202701", [DECEMBER, JANUARY]),
        ("202652;202653;202701", ["2026-12-21 2026-12-27", WEEK_53, WEEK_1]),
        ("W/C 28/12/2026;w/e 10/01/2027", [WEEK_53, WEEK_1]),
        ("KW 02/2027;2027-W01;W 53.2026;CW1-27", [WEEK_2, WEEK_1, WEEK_53, WEEK_1]),
        ("2027-01-04;2027-02-01", ["2027-01-04", "2027-02-01"]),
    ],
)
def test_what_needs_no_flag(layout, labels, expected):
    assert spans(layout(labels)) == expected


@pytest.mark.parametrize("layout", [across, down])
@pytest.mark.parametrize(
    ("labels", "flags", "expected"),
    [
        ("KW 2", {"year": 2027}, [WEEK_2]),
        ("KW 53;KW 1;KW 2", {"year": 2026}, [WEEK_53, WEEK_1, WEEK_2]),
        ("Dec;Januar;Feb", {"year": 2026}, [DECEMBER, JANUARY, FEBRUARY]),
        ("31-Dec;1-Jan", {"year": 2026}, ["2026-12-31", "2027-01-01"]),
        ("Jan-27;Jan-28", {"year": 2027}, ["2027-01-27", "2027-01-28"]),
        ("Jan 27", {"span": "month"}, [JANUARY]),
        ("202702", {"span": "month"}, [FEBRUARY]),
        ("202702", {"span": "week"}, [WEEK_2]),
    ],
)
def test_what_the_file_cannot_say(layout, labels, flags, expected):
    with pytest.raises(Unsettled, match=f"--{next(iter(flags))}"):
        spans(layout(labels))
    assert spans(layout(labels), **flags) == expected


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        (across("2027-01-04"), {"span": "week"}, [WEEK_1]),
        (across("2027-02-28"), {"span": "month"}, [FEBRUARY]),
        (across("Jan-27"), {"span": "day"}, ["2027-01-01"]),
        (down("2027-01-04;2027-01-11", "Week commencing"), {}, [WEEK_1, WEEK_2]),
        (down("2027-01-04;2027-01-05", "Week"), {}, ["2027-01-04", "2027-01-05"]),
        (down("2027-01-10", "Week ending"), {}, [WEEK_1]),
        (down("202702", "Monat"), {}, [FEBRUARY]),
        (down("02.2027", "KW"), {}, [WEEK_2]),
        (down("Jan;Dec;Feb"), {"year": 2026}, [JANUARY, DECEMBER, FEBRUARY]),
        ("Item;Year;Week;Qty\nA;2026;53;5\nA;2027;1;5", {}, [WEEK_53, WEEK_1]),
        ("Item;From;To;Qty\nA;04.01.2027;10.01.2027;5\nA;11.01.2027;;5", {}, [WEEK_1, "2027-01-11"]),
        ("Month;A\nJan-27;5\nFeb-27;6", {}, [JANUARY, FEBRUARY]),
    ],
)
def test_a_heading_or_a_flag_gives_the_span(text, flags, expected):
    assert spans(text, **flags) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (across("KW 53/2027"), "2027 has no such week"),
        (across("11.2027;12.2027;31.2027"), "2027 has no such month"),
        ("Item;From;To;Qty\nA;2027-01-04;2027-01-03;5", "is before its row's first date"),
    ],
)
def test_a_span_that_cannot_be(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        spans(text)


def test_midnight_is_a_time_only_among_other_times():
    assert spans(down("2027-01-04 00:00;2027-01-05 00:00")) == ["2027-01-04", "2027-01-05"]
    assert spans(down("2027-01-04 00:00;2027-01-04 08:00")) == ["2027-01-04 00:00:00", "2027-01-04 08:00:00"]
