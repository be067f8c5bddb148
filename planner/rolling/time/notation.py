"""How times and lengths of time are written, in settings and in messages."""

import re
from datetime import date, datetime, timedelta
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from planner.model.errors import quote
from planner.model.numbers import MAX_PERIOD_COUNT
from planner.rolling.limits import FIRST_YEAR, LAST_YEAR, MAX_LIFE

_UNITS = {"ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 604800}
_LENGTH = re.compile(r"\s*([0-9]{1,9}(?:\.[0-9]{1,9})?)\s*(ms|min|[smhdw])\s*")
_LONGEST = timedelta(days=400)
_LONGEST_DATE = len("2026-03-03")
TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), timedelta(seconds=1)),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), timedelta(minutes=1)),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), timedelta(hours=1)),
}
"""The `unit`s of a resource that are lengths of time."""


def read_duration(value: Any, longest: timedelta = _LONGEST) -> timedelta:
    """A length of time from text such as `"2h"`, `"1h30m"` or `"500ms"`. Only 0 needs no unit."""
    if isinstance(value, timedelta):
        value = write_duration(value)
    if value == "0" or (type(value) is int and value == 0):
        return timedelta()
    if not isinstance(value, str) or not value or _LENGTH.sub("", value):
        raise ValueError(f'should be a length of time such as "2h", "15m" or "5s", not {quote(value)}')
    seconds = sum(float(number) * _UNITS[unit] for number, unit in _LENGTH.findall(value))
    if seconds > longest.total_seconds():
        raise ValueError(f"{quote(value)} is beyond the limit of {longest.days:,} days")
    return timedelta(seconds=seconds)


def write_duration(length: timedelta) -> str:
    seconds = length.total_seconds()
    unit = next((unit for unit in "dhm" if seconds and not seconds % _UNITS[unit]), "s")
    return f"{seconds / _UNITS[unit]:f}".rstrip("0").rstrip(".") + unit


def _read_periods_or_length(value: Any) -> int | timedelta | None:
    """Whole periods, or a length of time. A blank is None."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    if isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,9}\s*", value):
        value = int(value)
    if isinstance(value, timedelta) or (isinstance(value, str) and not _LENGTH.sub("", value)):
        return read_duration(value, MAX_LIFE) or 0
    if type(value) in (int, float) and 0 <= value <= MAX_PERIOD_COUNT and value == int(value):
        return int(value)
    raise ValueError(
        f'should be whole periods from 0 to {MAX_PERIOD_COUNT:,}, or a length of time such as "10d" or "36h", '
        f"not {quote(value)}"
    )


def read_end(value: Any) -> date | datetime:
    """The end of a range, as a date or a time.

    It may lie in any later year, since business systems write "no end" as 9999-12-31.
    """
    try:
        if isinstance(value, date):
            moment = value
        else:
            text = value.strip()
            moment = date.fromisoformat(text) if len(text) <= _LONGEST_DATE else datetime.fromisoformat(text.upper())
    except (AttributeError, ValueError):
        raise ValueError(
            f'should be a date or a time such as "2026-03-03" or "2026-03-03T08:00:00Z", not {quote(value)}'
        ) from None
    if moment.year < FIRST_YEAR:
        raise ValueError(f"{quote(value)} is before the year {FIRST_YEAR}")
    return moment


def read_moment(value: Any) -> date | datetime:
    """An ISO 8601 date, or a time with or without an offset."""
    moment = read_end(value)
    if moment.year > LAST_YEAR:
        raise ValueError(f"{quote(value)} is after the year {LAST_YEAR}")
    return moment


_AS_TEXT = PlainSerializer(lambda moment: moment.isoformat(), when_used="json")
_MOMENT_SCHEMA = WithJsonSchema({"type": "string", "examples": ["2026-03-03", "2026-03-03T08:00:00Z"]})

Duration = Annotated[timedelta, PlainValidator(read_duration, str), PlainSerializer(write_duration)]
_AS_GIVEN = PlainSerializer(lambda value: write_duration(value) if isinstance(value, timedelta) else value)
ShelfLife = Annotated[int | timedelta | None, PlainValidator(_read_periods_or_length, int | str | None), _AS_GIVEN]
LeadTime = Annotated[
    int | timedelta, PlainValidator(lambda value: _read_periods_or_length(value) or 0, int | str), _AS_GIVEN
]
Moment = Annotated[date | datetime, PlainValidator(read_moment), _AS_TEXT, _MOMENT_SCHEMA]
"""A date, or a time. With no offset, it is read in the plant's time zone."""
End = Annotated[date | datetime, PlainValidator(read_end), _AS_TEXT, _MOMENT_SCHEMA]
"""The last moment of a range."""
