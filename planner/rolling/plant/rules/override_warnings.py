"""Overrides that do something other than they seem to say."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from planner.model.errors import quote
from planner.model.numbers import show
from planner.model.wording import listed
from planner.rolling.plant.lines.ways import Setup
from planner.rolling.plant.rules.override import Override
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.plant.rules.standing import left_behind
from planner.rolling.plant.rules.timetable import TIME_FIELDS
from planner.rolling.time.calendar import INSTANT, Period

_LAST_MINUTE = timedelta(minutes=1)
"""A range that ends at 23:59 covers its day."""
_SHOWN = 50


def override_warnings(values: Values, since: datetime, until: datetime) -> Iterator[str]:
    """The warnings for the periods between two instants. Each stands for as long as its override decides a period."""
    calendar, partial, unworked = values.settings.calendar, [], []
    for name, resource, entry in _standing(values, calendar.holding(since).start, until):
        figure = f"{name} {show(entry.value or 0)}"
        partial += [
            f"{quote(resource)} ({figure} for all of {calendar.name(period)})"
            for period in _partly_covered(values, entry)
            if since < period.end and period.start < until and values.override(name, resource, period) is entry
        ]
        if entry.value and _is_outside_hours(values, name, resource, entry):
            unworked.append(f"{quote(resource)} ({figure} from {calendar.name(calendar.holding(entry.start))})")
    if partial:
        yield (
            f"An override covers only part of a period, but sets the whole of it: {listed(partial, _SHOWN)}. "
            'To shut a line for part of a period, take the override back and use "closed".'
        )
    if unworked:
        yield (
            f"An override gives time to periods outside the resource's hours, which have none: "
            f"{listed(unworked, _SHOWN)}. To work then, widen its hours in the config."
        )
    gone = dict.fromkeys(
        f"{Setup.of_target(each.target).said} ({each.name})"
        for each in left_behind(values, since)
        if each.stretches[0][0] < until
    )
    if gone:
        yield (
            f"Overrides name what the config no longer has, so they do nothing: {listed(gone, _SHOWN)}. "
            "If it was renamed, send them again under the new name. Then take the old ones back."
        )


def _standing(values: Values, since: datetime, until: datetime) -> Iterator[tuple[str, str, Override]]:
    for name in TIME_FIELDS:
        for layer in (values.config_in_force, values.from_messages):
            for resource, entries in sorted(layer.fields.get(name, {}).items()):
                for entry in entries if resource in values.settings.resource else ():
                    if entry.value is not None and since < entry.end and entry.start < until:
                        yield name, resource, entry


def _partly_covered(values: Values, entry: Override) -> list[Period]:
    """The periods at an override's two ends that reach beyond it. One that is a period's label alone names it whole."""
    first, last = map(values.settings.calendar.holding, (entry.start, entry.end - INSTANT))
    if (entry.start, entry.end) == (first.start, first.start + INSTANT):
        return []
    return [
        period
        for period in dict.fromkeys((first, last))
        if period.start < entry.start or entry.end < period.end - _LAST_MINUTE
    ]


def _is_outside_hours(values: Values, name: str, resource: str, entry: Override) -> bool:
    """Whether an override decides some periods of its first horizon, and the resource has hours in none of them."""
    settings, is_deciding = values.settings, False
    if settings.resource[resource].hours is None:
        return False
    period = settings.calendar.holding(entry.start)
    for _ in range(settings.plant.horizon):
        if values.override(name, resource, period) is entry:
            if values.timetable(resource, period).usual:
                return False
            is_deciding = True
        if entry.end <= period.end:
            return is_deciding
        period = settings.calendar.following(period)
    return False
