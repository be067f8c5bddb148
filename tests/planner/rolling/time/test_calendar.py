"""Periods and nightly runs through clock changes, year ends and month ends."""

from datetime import date, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from planner.rolling.time.calendar import Calendar
from tests.support.samples.plants import at, quickly, ready

HOUR = timedelta(hours=1)
CLOCK_CHANGES = [
    ("Europe/Berlin", "2026-03-29", 23),
    ("Europe/Berlin", "2026-10-25", 25),
    ("America/Santiago", "2026-09-06", 23),  # Midnight is skipped.
    ("America/Santiago", "2026-04-04", 25),  # At midnight, back to 23:00.
    ("America/Havana", "2026-11-01", 25),  # Midnight comes twice.
    ("Australia/Lord_Howe", "2026-10-04", 23.5),
]


def calendar(zone="UTC", period="day"):
    return Calendar(ZoneInfo(zone), period)


@pytest.mark.parametrize(("zone", "day", "hours"), CLOCK_CHANGES)
@pytest.mark.parametrize("replan", ["30 2 * * *", "0 0 * * *", "30 23 * * *"])
def test_one_nightly_run_and_one_release_a_day_through_a_clock_change(zone, day, hours, replan):
    first = date.fromisoformat(day) - timedelta(days=2)
    start = calendar(zone).day_start(first) + 12 * HOUR
    bench = ready(start=start.isoformat(), solve=quickly, plant={"timezone": zone}, schedule={"replan": replan})
    bench.run_to(start + timedelta(days=4))
    releases = [(time, lots) for time, topic, lots in bench.published if topic == "lots"]
    assert [lots["period"] for _, lots in releases] == [str(first + timedelta(days=k)) for k in (1, 2, 3, 4)]
    assert all(at(lots["start"]) - time == 2 * HOUR for time, lots in releases)
    assert [(at(lots["end"]) - at(lots["start"])) / HOUR for _, lots in releases] == [24, hours, 24, 24]
    nightly = [at(plan["made_at"]) for plan in bench.on("plan") if plan["trigger"] == "nightly"]
    assert len(nightly) == 4
    assert all(23 * HOUR <= later - earlier <= 25 * HOUR for earlier, later in pairwise(nightly))


@pytest.mark.parametrize(("zone", "day", "_"), CLOCK_CHANGES)
@pytest.mark.parametrize("minutes", [15, 45, 60, 120, 480])
def test_short_periods_tile_a_clock_change_under_labels_of_their_own(zone, day, _, minutes):
    parts = calendar(zone, timedelta(minutes=minutes))
    periods = parts.periods(parts.day_start(date.fromisoformat(day) - timedelta(days=1)), 3 * 1440 // minutes)
    assert all(one.start < one.end == other.start for one, other in pairwise(periods))
    assert all(at(period.label) == period.start for period in periods)
    assert all(parts.holding(period.end - timedelta(seconds=1)) == period for period in periods)


def test_shifts_keep_their_wall_clock_times():
    shifts = calendar("Europe/Berlin", 8 * HOUR).periods(at("2026-03-28T23:00Z"), 3)
    assert [shift.label[11:] for shift in shifts] == ["00:00:00+01:00", "08:00:00+02:00", "16:00:00+02:00"]


def test_weeks_run_from_monday_through_week_53():
    weeks = calendar(period="week")
    periods = weeks.periods(at("2026-12-27T12:00Z"), 3)
    assert [period.label for period in periods] == ["2026-12-21", "2026-12-28", "2027-01-04"]
    assert [weeks.name(period) for period in periods[1:]] == ["week 53 (28 Dec)", "week 1 (4 Jan)"]


def test_months_have_their_own_lengths():
    months = calendar(period="month").periods(at("2027-12-31T23:59Z"), 4)
    assert [(month.label, (month.end - month.start).days) for month in months] == [
        ("2027-12-01", 31),
        ("2028-01-01", 31),
        ("2028-02-01", 29),
        ("2028-03-01", 31),
    ]


@pytest.mark.parametrize(
    ("line", "days"),
    [
        ("0 2 * * 0", [8, 15, 22]),
        ("0 2 * * 7", [8, 15, 22]),
        ("0 2 * * 1", [2, 9, 16]),
        ("0 2 * * 5-7", [6, 7, 8]),
        ("0 2 * * sat,sun", [7, 8, 14]),
        ("0 2 4 * 1", [2, 4, 9]),  # Either the day of the month or the weekday.
    ],
)
def test_weekdays_are_read_as_cron_reads_them(line, days):
    runs = [at("1 12:00")]
    for _ in days:
        runs.append(calendar().next_run(line, runs[-1]))
    assert [run.day for run in runs[1:]] == days
