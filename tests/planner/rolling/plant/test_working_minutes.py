"""Working time against a model that reads the plant's clock minute by minute, across clock changes too."""

import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from planner.rolling.plant.rules.overrides import Overrides, Values, configured
from planner.rolling.plant.rules.working_time import WorkingTime
from tests.support.samples.plants import settings

MINUTE, DAY = timedelta(minutes=1), timedelta(days=1)
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
PLACES = [
    ("Europe/Berlin", "2026-03-29"),
    ("Europe/Berlin", "2026-10-25"),
    ("America/Santiago", "2026-04-05"),
    ("Australia/Lord_Howe", "2026-10-04"),
]


def clock(minute):
    return f"{minute // 60 % 24:02}:{minute % 60:02}"


def readings(zone, first, minutes):
    """The latest time that the clock has shown by each minute: it stands still while an hour is repeated."""
    shown = datetime.min
    for moment in (first + k * MINUTE for k in range(minutes)):
        shown = max(shown, moment.astimezone(zone).replace(tzinfo=None))
        yield moment, shown


def random_stretches(rng):
    """Minutes into the plant's day. All start after 03:00 and end before 03:00 the next day, so that none overlap."""
    edges = sorted(rng.sample(range(180, 1620), 2 * rng.randint(0, 3)))
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < 1440]


@pytest.mark.parametrize("seed", range(24))
def test_working_time_is_the_minutes_that_are_worked(seed):
    rng = random.Random(seed)
    (zone, change), kind = PLACES[seed % 4], ("day", "week", "8h")[seed % 3]
    starts, week = rng.choice([0, 150, 360, 1320]), [random_stretches(rng) for _ in DAYS]
    figures = [rng.choice([0, 240, 480, 480]) for _ in DAYS]
    around = datetime.fromisoformat(change).replace(tzinfo=UTC)
    closures = []
    for _ in range(5):
        begins = around + rng.randint(-4000, 2000) * MINUTE
        closures.append((begins, begins + rng.randint(1, 900) * MINUTE, rng.random() < 0.8))
    hours = [", ".join(f"{clock(starts + a)}-{clock(starts + b)}" for a, b in day) for day in week]
    line = {"capacity": dict(zip(DAYS, figures, strict=True)), "hours": dict(zip(DAYS, hours, strict=True))}
    plant = settings(
        plant={"timezone": zone, "period": kind, "day_starts": clock(starts)},
        resources=[{"id": "mixer"} | line],
        overrides=[{"resource": rng.choice(["*", "mixer"]), "from": a, "to": b, "closed": c} for a, b, c in closures],
    )
    values = Values(plant, configured(plant), Overrides())

    period_of, owner, hours_of_day = {}, {}, Counter()
    before, days = (9, 13) if kind == "week" else (4, 8)
    for moment, shown in readings(ZoneInfo(zone), around - before * DAY, days * 1440):
        shifted = shown - starts * MINUTE
        day, minute = shifted.date(), shifted.hour * 60 + shifted.minute
        period_of[moment] = {"day": (day,), "week": (day - day.weekday() * DAY,), "8h": (day, minute // 480)}[kind]
        for began, into in ((day, minute), (day - DAY, minute + 1440)):
            if figures[began.weekday()] and any(a <= into < b for a, b in week[began.weekday()]):
                owner[moment] = began
                hours_of_day[began] += 1

    for period in plant.calendar.periods(around - DAY, {"day": 3, "week": 1, "8h": 8}[kind]):
        key = period_of[period.start]
        minutes = [moment for moment, each in period_of.items() if each == key]
        assert (minutes[0], minutes[-1] + MINUTE) == (period.start, period.end)
        if kind == "week":
            whole = sum(figure for figure, day in zip(figures, week, strict=True) if day)
            weights = {m: figures[owner[m].weekday()] / hours_of_day[owner[m]] for m in minutes if m in owner}
        else:
            whole = figures[key[0].weekday()]
            weights = {m: 1 for m in minutes if m in owner and whole}
        worked = [m for m in weights if not next((c for a, b, c in closures[::-1] if a <= m < b), False)]
        working, since = WorkingTime(values), rng.choice(minutes)
        assert worked == [
            a + k * MINUTE for a, b in working.intervals("mixer", period) for k in range((b - a) // MINUTE)
        ]
        per_weight = whole / sum(weights.values()) if weights else 0
        capacity, later = values.value(plant.resources[0], "capacity", period), [m for m in worked if m >= since]
        assert capacity == pytest.approx(per_weight * sum(weights[m] for m in worked))
        assert working.time_left("mixer", period, since) == pytest.approx(per_weight * sum(weights[m] for m in later))
        if worked:
            assert working.share("mixer", period, since, period.end) == pytest.approx(len(later) / len(worked))
