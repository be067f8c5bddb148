"""Times of day and working hours: how they are written, and the stretches of time that they stand for."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any

from planner.model.errors import quote
from planner.rolling.time.calendar import DAY, Calendar

Interval = tuple[datetime, datetime]
"""From one instant up to, but not including, another."""

NO_HOURS, WHOLE_DAY = "none", "00:00-24:00"
MAX_STRETCHES = 48
"""In one day."""
_WORDS_FOR_NONE = ("", NO_HOURS, "closed", "off")
_CLOCK = re.compile(r"([01]?[0-9]|2[0-3]|24(?=:00)):([0-5][0-9])(?::00)?")
_MINUTE = timedelta(minutes=1)


def read_time_of_day(value: Any) -> str:
    """A time of day as `"06:00"`, from such text or from a TOML time."""
    since_midnight = _clock(value.isoformat() if isinstance(value, time) else value)
    if since_midnight is None or since_midnight == DAY:
        raise ValueError(f'should be a time of day from "00:00" to "23:59", such as "06:00", not {quote(value)}')
    return _written(since_midnight)


def since_midnight(time_of_day: str) -> timedelta:
    """What the clock shows at a time of day that has been read."""
    return _clock(time_of_day) or timedelta()


def read_hours(value: Any) -> str:
    """One day's hours as `"06:00-12:00, 12:30-22:00"` or `"none"`, from such text or a list of it."""
    if isinstance(value, list) and all(isinstance(part, str) for part in value):
        value = ",".join(value)
    if not isinstance(value, str):
        raise _not_hours(value)
    return ", ".join(f"{_written(start)}-{_written(_on_clock(end))}" for start, end in stretches(value)) or NO_HOURS


@lru_cache(1024)
def stretches(hours: str) -> tuple[tuple[timedelta, timedelta], ...]:
    """When each stretch of these hours starts and ends, from the midnight before its start."""
    if hours.strip().lower() in _WORDS_FOR_NONE:
        return ()
    parts = re.split("[,;]", hours, maxsplit=MAX_STRETCHES)
    if len(parts) > MAX_STRETCHES:
        raise ValueError(f"has more stretches in a day than the limit of {MAX_STRETCHES}")
    found = sorted(map(_stretch, parts))
    first_again = (found[0][0] + DAY, found[0][1] + DAY)
    if any(later[0] < earlier[1] for earlier, later in pairwise([*found, first_again])):
        raise ValueError(f"has stretches that overlap: {quote(hours)}")
    return tuple(found)


def within_day(hours: str, day_starts: timedelta) -> list[tuple[timedelta, timedelta]]:
    """The stretches in order, by the clock from the start of the plant's day in which they start."""
    if hours == WHOLE_DAY:
        return [(timedelta(), DAY)]
    starts = (((start - day_starts) % DAY, end - start) for start, end in stretches(hours))
    return sorted((start, start + length) for start, length in starts)


def on_day(hours: str, day: date, calendar: Calendar) -> list[Interval]:
    """The stretches that start in one of the plant's days. They keep their times on the clock when it changes."""
    return [
        (calendar.clock_time(day, start), calendar.clock_time(day, end))
        for start, end in within_day(hours, calendar.day_starts)
    ]


def joined(intervals: Iterable[Interval]) -> list[Interval]:
    """The same time, in order, with intervals that touch or overlap made one."""
    whole: list[Interval] = []
    for start, end in sorted(intervals):
        if whole and start <= whole[-1][1]:
            whole[-1] = (whole[-1][0], max(end, whole[-1][1]))
        elif start < end:
            whole.append((start, end))
    return whole


def without(interval: Interval, gaps: Sequence[Interval]) -> Iterator[Interval]:
    """What is left of an interval outside the gaps, which are in order."""
    start, end = interval
    for gap_start, gap_end in gaps:
        if start < min(gap_start, end):
            yield start, min(gap_start, end)
        start = max(start, gap_end)
    if start < end:
        yield start, end


def time_between(intervals: Iterable[Interval], start: datetime, end: datetime) -> timedelta:
    """How much of these intervals lies between two instants."""
    return sum((max(timedelta(), min(last, end) - max(first, start)) for first, last in intervals), timedelta())


def _stretch(text: str) -> tuple[timedelta, timedelta]:
    first, _, last = text.replace("\N{EN DASH}", "-").partition("-")
    start, end = _clock(first), _clock(last)
    if start is None or end is None or start == DAY:
        raise _not_hours(text.strip())
    if start == end == timedelta():
        raise ValueError(f'{quote(text.strip())} could mean no time or all day. Write "{NO_HOURS}" or "{WHOLE_DAY}".')
    return start, end if end > start else end + DAY


def _not_hours(value: Any) -> ValueError:
    return ValueError(
        f'should be hours such as "06:00-22:00", "06:00-12:00, 12:30-18:00" or "{NO_HOURS}", not {quote(value)}'
    )


def _clock(text: Any) -> timedelta | None:
    found = _CLOCK.fullmatch(text.strip()) if isinstance(text, str) else None
    return timedelta(hours=int(found[1]), minutes=int(found[2])) if found else None


def _on_clock(end: timedelta) -> timedelta:
    return end - DAY if end > DAY else end


def _written(clock: timedelta) -> str:
    hours, minutes = divmod(clock // _MINUTE, 60)
    return f"{hours:02}:{minutes:02}"
