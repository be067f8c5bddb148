"""What looks wrong in a config's working time."""

from collections.abc import Iterator
from datetime import UTC, datetime

from planner.model.errors import quote
from planner.model.numbers import show
from planner.model.problem import LOAD_TOLERANCE
from planner.rolling.plant.rules.overrides import Overrides, Values
from planner.rolling.plant.rules.timetable import TIME_FIELDS
from planner.rolling.settings import ResourceSettings, Settings
from planner.rolling.time.calendar import DAY, WEEKDAYS, Period
from planner.rolling.time.hours import NO_HOURS, on_day, time_between, within_day
from planner.rolling.time.notation import TIME_UNITS

_A_PLAIN_WEEK = datetime(2001, 1, 8, 12, tzinfo=UTC)
"""Midday on a Monday, in a week with no clock change."""


def odd_hours(settings: Settings) -> Iterator[str]:
    shares = settings.plant.demand_shares
    if shares and not any(shares.values()):
        yield "plant.demand_shares is 0 for every day, so demand is spread evenly."
    values = Values(settings, Overrides(), Overrides())
    for resource in (resource for resource in settings.resources if resource.hours):
        found = (*_across_days(settings, resource), *_days_without_hours(resource), *_too_short(values, resource))
        yield from (f"resource {quote(resource.id)} {oddity}" for oddity in found)


def working_periods(settings: Settings, resource: ResourceSettings, start: datetime) -> list[Period]:
    """The periods in which a resource's stretches of hours begin, over the week from `start`."""
    calendar = settings.calendar
    days = (calendar.day_of(start) + offset * DAY for offset in range(len(WEEKDAYS)))
    stretches = (stretch for day in days for stretch in on_day(resource.hours_on(day.weekday()), day, calendar))
    return list(dict.fromkeys(calendar.holding(begins) for begins, _ in stretches))


def _across_days(settings: Settings, resource: ResourceSettings) -> Iterator[str]:
    calendar = settings.calendar
    by_weekday = any(isinstance(getattr(resource, name), dict) for name in TIME_FIELDS)
    if calendar.length > DAY or (calendar.length < DAY and not by_weekday):
        return
    for hours in map(resource.hours_on, range(len(WEEKDAYS))):
        if any(end > DAY for _, end in within_day(hours, calendar.day_starts)):
            yield (
                f"has the hours {hours}, which run past the start of the plant's day at {settings.plant.day_starts}, "
                "so one shift falls in two days. Set plant.day_starts to a time between shifts."
            )
            return


def _days_without_hours(resource: ResourceSettings) -> Iterator[str]:
    for name in TIME_FIELDS:
        week = getattr(resource, name)
        figures = enumerate(week.values()) if isinstance(week, dict) else ()
        if days := [WEEKDAYS[day] for day, figure in figures if figure and resource.hours_on(day) == NO_HOURS]:
            yield f"has {name} on {', '.join(days)} but no hours, so that {name} is never used."


def _too_short(values: Values, resource: ResourceSettings) -> Iterator[str]:
    unit = TIME_UNITS.get(resource.unit.strip().lower())
    for period in working_periods(values.settings, resource, _A_PLAIN_WEEK) if unit else ():
        timetable = values.timetable(resource.id, period)
        capacity, hours = timetable.left("capacity", period.start), time_between(timetable.usual, *period[1:])
        if unit and capacity > hours / unit * (1 + LOAD_TOLERANCE):
            yield (
                f"has a capacity of {show(capacity)} {resource.unit} in a period "
                f"in which its hours last only {show(hours / unit)} {resource.unit}."
            )
            return
