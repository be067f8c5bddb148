"""Periods in the plant's time zone. Every instant here is in UTC."""

from bisect import bisect_right
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import count, cycle, islice
from typing import NamedTuple
from zoneinfo import ZoneInfo

from cronsim import CronSim

from planner.rolling.limits import LAST_YEAR

DAY, HOUR, INSTANT = timedelta(days=1), timedelta(hours=1), timedelta(microseconds=1)
FOREVER = datetime(LAST_YEAR + 1, 1, 1, tzinfo=UTC)
NAMED_PERIODS = {"day": DAY, "week": 7 * DAY, "month": 31 * DAY}
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_CACHED = 4096
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_STEPPED = 500
"""Parts of a day are counted one by one this far, past any horizon, since a clock change adds or drops some."""


def utc_text(moment: datetime) -> str:
    """`2026-03-02T18:00:00Z`, with a fraction only if there is one."""
    return moment.astimezone(UTC).isoformat().removesuffix("+00:00") + "Z"


class Period(NamedTuple):
    """One period of the calendar, from `start` up to, but not including, `end`."""

    label: str
    start: datetime
    end: datetime

    def share(self, start: datetime, end: datetime) -> float:
        """The part of this period that lies between two instants."""
        return max(0.0, (min(end, self.end) - max(start, self.start)) / (self.end - self.start))


class Calendar:
    """The plant's periods: days, weeks from Monday, months, or parts of a day.

    Each is counted from the time at which the plant's day starts, and follows the wall clock through its changes.
    """

    def __init__(self, zone: ZoneInfo, period: str | timedelta, day_starts: timedelta = timedelta()) -> None:
        self.zone, self.day_starts = zone, day_starts
        self.kind = period if isinstance(period, str) else "part"
        self.length = NAMED_PERIODS[period] if isinstance(period, str) else period
        """A usual period's length; a month counts as its longest."""
        self.holding = lru_cache(_CACHED)(self._holding)
        self.day_start = lru_cache(_CACHED)(self._day_start)
        self.clock_time = lru_cache(_CACHED)(self._clock_time)
        self.later = lru_cache(_CACHED)(self._later)

    def __reduce__(self) -> tuple[type["Calendar"], tuple[ZoneInfo, str | timedelta, timedelta]]:
        """Its caches stay behind when it goes to another process."""
        return Calendar, (self.zone, self.length if self.kind == "part" else self.kind, self.day_starts)

    def instant(self, moment: date | datetime) -> datetime:
        """When a date begins, or what a time means. One with no offset is local."""
        if not isinstance(moment, datetime):
            return self.day_start(moment)
        return moment.astimezone(UTC) if moment.tzinfo else self._first_reaching(moment)

    def just_after(self, moment: date | datetime | None) -> datetime:
        """The open end of a range that runs through `moment`. A date stands for the whole day."""
        if moment is None or moment.year > LAST_YEAR:
            return FOREVER
        return self.instant(moment) + INSTANT if isinstance(moment, datetime) else self.day_start(moment + DAY)

    def labelled(self, label: str) -> Period:
        """The period that has this label."""
        moment = datetime.fromisoformat(label)
        return self.holding(self.instant(moment if moment.tzinfo else moment.date()))

    def following(self, period: Period) -> Period:
        return self.holding(period.end)

    def periods_within(self, length: timedelta) -> int:
        """The most periods that are never longer than `length`, by the wall clock."""
        if self.kind != "month":
            return length // self.length
        return next(n for n in count(length // self.length) if _month_spans(n + 1)[1] > length)

    def periods_covering(self, length: timedelta) -> int:
        """The fewest periods that are never shorter than `length`, by the wall clock."""
        if self.kind != "month":
            return -(-length // self.length)
        return next(n for n in count(length // self.length) if _month_spans(n)[0] >= length)

    def periods(self, first: datetime, count: int) -> list[Period]:
        """`count` periods, from the one that holds `first`."""
        periods = [self.holding(first)]
        while len(periods) < count:
            periods.append(self.following(periods[-1]))
        return periods

    def day_of(self, moment: datetime) -> date:
        """The plant's date at an instant."""
        day = (moment.astimezone(self.zone) - self.day_starts).date()
        # A clock set back across the day's start shows yesterday again, though the new day has begun.
        return day + DAY if moment >= self.day_start(day + DAY) else day

    def weekdays(self, period: Period) -> list[int]:
        """The weekday, from Monday as 0, of each day that a period touches."""
        first, last = self.day_of(period.start), self.day_of(period.end - INSTANT)
        return [(first.weekday() + offset) % 7 for offset in range((last - first).days + 1)]

    def name(self, period: Period) -> str:
        """A period as people say it: `Tue 3 Mar`."""
        day = self.day_of(period.start)
        if self.kind == "month":
            return f"{_MONTHS[day.month - 1]} {day.year}"
        if self.kind == "week":
            return f"week {day.isocalendar().week} ({day.day} {_MONTHS[day.month - 1]})"
        return self.say(period.start, with_time=self.kind == "part")

    def say(self, moment: datetime, *, with_time: bool = True) -> str:
        """An instant as people at the plant say it: `Tue 3 Mar 08:00`. Without its time, it is the plant's day."""
        local = moment.astimezone(self.zone)
        named = local if with_time else self.day_of(moment)
        day = f"{WEEKDAYS[named.weekday()].title()} {named.day} {_MONTHS[named.month - 1]}"
        clock = local.time().isoformat("seconds" if self.length.total_seconds() % 60 else "minutes")
        return f"{day} {clock}" if with_time else day

    def say_rounded(self, moment: datetime) -> str:
        """A time that was worked out, such as a lot's end, to the nearest minute where no seconds are said."""
        return self.say(moment + timedelta(seconds=0 if self.length.total_seconds() % 60 else 30))

    def next_run(self, crontab: str, after: datetime) -> datetime:
        """When cron would next run a line: once for a time that comes twice, just after a time that is skipped."""
        runs = (run.astimezone(UTC) for run in CronSim(crontab, after.astimezone(self.zone)))
        # Asked in the repeated hour, cronsim answers with that hour's first pass, which is over.
        return next((run for run in runs if run > after), FOREVER)

    def _later(self, moment: datetime, periods: int) -> datetime:
        """The start of the period that comes so many after the one that holds `moment`. At most, it is FOREVER."""
        start = self.holding(min(moment, FOREVER)).start
        if periods >= (FOREVER - start) // self.length:
            return FOREVER
        if self.kind == "part":
            if periods > _STEPPED:
                return self.holding(start + periods * self.length).start
            return self.periods(start, periods + 1)[-1].start
        day = self.day_of(start)
        if self.kind == "month":
            years, month = divmod(day.month - 1 + periods, len(_MONTHS))
            return self.day_start(date(day.year + years, month + 1, 1))
        return self.day_start(day + periods * self.length)

    def _holding(self, moment: datetime) -> Period:
        """The period in which an instant lies."""
        first = self.day_of(moment)
        if self.kind == "part":
            start, end = self._part_of_day(first, moment)
            return Period(start.astimezone(self.zone).isoformat(), start, end)
        if self.kind == "month":
            first = first.replace(day=1)
            beyond = (first + self.length).replace(day=1)
        else:
            first -= first.weekday() * DAY if self.kind == "week" else timedelta()
            beyond = first + self.length
        return Period(first.isoformat(), self.day_start(first), self.day_start(beyond))

    def _part_of_day(self, day: date, moment: datetime) -> tuple[datetime, datetime]:
        begins, ends = self.day_start(day), self.day_start(day + DAY)
        if ends - begins == DAY or not HOUR % self.length or self.length < HOUR / 4:
            start = begins + (moment - begins) // self.length * self.length
            return start, min(ends, start + self.length)
        # Shifts keep their wall-clock times, so the one that holds a clock change is longer or shorter.
        edges = [self.clock_time(day, k * self.length) for k in range(DAY // self.length + 1)]
        place = bisect_right(edges, moment)
        return edges[place - 1], edges[place]

    def _day_start(self, day: date) -> datetime:
        """The instant at which one of the plant's days starts."""
        return self._clock_time(day, timedelta())

    def _clock_time(self, day: date, into_day: timedelta) -> datetime:
        """The instant at which the clock is this far past the start of one of the plant's days."""
        return self._first_reaching(datetime.combine(day, time()) + self.day_starts + into_day)

    def _first_reaching(self, wall: datetime) -> datetime:
        """The first instant at which the plant's clock shows `wall`, or jumps over it."""
        early, late = (wall.replace(tzinfo=self.zone, fold=fold).astimezone(UTC) for fold in (1, 0))
        if early >= late:
            return late
        while late - early > INSTANT:
            middle = early + (late - early) // 2
            if middle.astimezone(self.zone).replace(tzinfo=None) >= wall:
                late = middle
            else:
                early = middle
        return late


@lru_cache(_CACHED)
def _month_spans(months: int) -> tuple[timedelta, timedelta]:
    """No run of so many months is shorter than the first, or longer than the second."""
    years, rest = divmod(months, len(_MONTHS))
    runs = [365 * years + sum(islice(cycle(_MONTH_DAYS), first, first + rest)) for first in range(len(_MONTHS))]
    leap_days = -(-months // 48)
    return min(runs) * DAY, min(max(runs) + leap_days, 31 * months) * DAY
