"""Giving lines more time: how much overtime a period can take, and the override that gives it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from planner.model.problem import at
from planner.rolling.explaining.names import line_said
from planner.rolling.plant.lines.run_times import time_unit
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.plant.rules.timetable import TIME_FIELDS, Timetable
from planner.rolling.remedies.candidate import Step, overriding, whole
from planner.rolling.remedies.wording import in_a_row, line_time
from planner.rolling.time.calendar import Period
from planner.rolling.time.hours import time_between
from planner.rolling.time.notation import TIME_UNITS

_PLACES = 100
"""Overtime is rounded up to a whole unit of the line's time, or to a hundredth where it is under 10."""


class Overtime(NamedTuple):
    """More time for one line in one period."""

    line: str
    period: Period
    time: float  # What the line gains.
    before: float  # The period's `overtime` as it is set.
    after: float  # It rises by more than `time` where part of the period has passed, or is closed.


def time_as_set(values: Values, line: str, period: Period) -> dict[str, float]:
    """A line's capacity and overtime for a whole period, before closures."""
    return {name: at(values.as_set(values.settings.resource[line], name, [period]), 0) for name in TIME_FIELDS}


def overtime_for(time: float, line: str, period: Period, values: Values, now: datetime) -> Overtime | None:
    """The overtime that gives a line `time` more from `now` on, or as much of that as the clock allows.

    None if it cannot work then. The clock is a limit only where the line's unit is one of time.
    """
    settings, since = values.settings, max(now, period.start)
    resource, figures = settings.resource[line], time_as_set(values, line, period)
    closures = values.closures(line, period)
    with_more = Timetable(settings.calendar, resource, period, figures | {"overtime": 1.0}, closures)
    if not (share := with_more.left("overtime", since)):
        return None
    time = _rounded_up(time)
    if unit := TIME_UNITS.get(resource.unit.strip().lower()):
        open_for = period.end - since - time_between(closures, since, period.end)
        time = min(time, math.floor((open_for / unit - _time_left(values, line, period, since)) * _PLACES) / _PLACES)
    if time <= 0:
        return None
    return Overtime(line, period, time, figures["overtime"], figures["overtime"] + _rounded_up(time / share))


def overtime_step(added: Sequence[Overtime], values: Values) -> Step:
    calendar = values.settings.calendar
    return overriding({"resource": each.line, **whole(each.period, calendar), "overtime": each.after} for each in added)


def overtime_in_words(added: Sequence[Overtime], values: Values) -> str:
    """`up to 60 min of overtime on Filler 1 in Tue 3 Mar`, for each line."""
    settings, said = values.settings, []
    for line, own in _by_line(added).items():
        time, first = line_time(sum(each.time for each in own), line, settings), settings.calendar.name(own[0].period)
        more = "more" if any(each.before for each in own) else "of"
        when = f"in {first}" if len(own) == 1 else f"over {len(own)} periods from {first}"
        said.append(f"up to {time} {more} overtime on {line_said(line, settings)} {when}")
    return in_a_row(said)


def overtime_cost(added: Iterable[Overtime], values: Values) -> float:
    """What this overtime costs, if all of it is used."""
    resources = values.settings.resource
    return float(sum(each.time * values.value(resources[each.line], "overtime_cost", each.period) for each in added))


def overtime_notes(added: Sequence[Overtime], values: Values, now: datetime) -> tuple[str, ...]:
    """What a planner must know before agreeing to this overtime. `values` are those without it."""
    settings, notes = values.settings, []
    for line, own in _by_line(added).items():
        if len(own) > 1:
            shares = (
                f"{line_time(each.time, line, settings)} in {settings.calendar.name(each.period)}" for each in own
            )
            notes.append(f"On {line_said(line, settings)} that is {', '.join(shares)}.")
    return tuple(dict.fromkeys([*notes, *(note for each in added for note in _notes(each, values, now))]))


def overtime_condition(added: Sequence[Overtime], values: Values, now: datetime, due: datetime | None) -> str | None:
    """Overtime outside a line's hours has no place on the clock, so no trial shows that it meets an order's hour."""
    if due and any(_is_outside_hours(each, values, now) for each in added):
        return f"For the order of {values.settings.calendar.say(due)}, only if the overtime can be worked before then."
    return None


def _by_line(added: Sequence[Overtime]) -> dict[str, list[Overtime]]:
    by_line: dict[str, list[Overtime]] = {}
    for each in added:
        by_line.setdefault(each.line, []).append(each)
    return by_line


def _notes(added: Overtime, values: Values, now: datetime) -> Iterator[str]:
    settings, line, period = values.settings, added.line, added.period
    resource, name = settings.resource[line], line_said(line, settings)
    if not values.value(resource, "overtime_cost", period):
        yield f"{name} has no overtime_cost, so the cost shown leaves out what this time costs."
    if not math.isclose(added.after - added.before, added.time):
        yield (
            f"Overtime is set for a whole period, and only part of {settings.calendar.name(period)} is left to "
            f"{name}. So it is set to {line_time(added.after, line, settings)}."
        )
    if _is_outside_hours(added, values, now):
        yield f"{name} would have to work outside its hours. Its lots' expected times do not show that."


def _is_outside_hours(added: Overtime, values: Values, now: datetime) -> bool:
    line, period, since = added.line, added.period, max(now, added.period.start)
    unit, hours = time_unit(values.settings.resource[line]), values.timetable(line, period).intervals
    time = added.time + _time_left(values, line, period, since)
    return bool(unit and hours and time > time_between(hours, since, period.end) / unit)


def _time_left(values: Values, line: str, period: Period, since: datetime) -> float:
    return sum(values.timetable(line, period).left(name, since) for name in TIME_FIELDS)


def _rounded_up(time: float) -> float:
    places = _PLACES if time < 10 else 1
    return math.ceil(round(time * places, 6)) / places
