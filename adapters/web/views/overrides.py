"""Every override that stands, in words, with when it came."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Literal

from pydantic import BaseModel, Field

from adapters.web.views.shapes import Rows, Search, resource_name, way_in_words
from planner.model.numbers import plain
from planner.rolling.messages.incoming import EVERY_RESOURCE, RESOURCE_OVERRIDES
from planner.rolling.plant.lines.ways import Setup, carries_over
from planner.rolling.plant.rules.override import Override
from planner.rolling.plant.rules.overrides import CONFIGURED, Values, configured
from planner.rolling.plant.rules.standing import StandingOverride, is_whole, left_behind, standing, standing_corrections
from planner.rolling.plant.rules.timetable import TIME_FIELDS
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import DAY, FOREVER, INSTANT, Calendar
from planner.rolling.time.hours import Interval
from planner.rolling.views import PlantView

Kind = Literal["closure", "capacity", "pin", "other"]
_KINDS: dict[str, Kind] = {"closed": "closure", "capacity": "capacity", "overtime": "capacity", "pinned": "pin"}
_FIELDS = {
    "capacity": "Capacity",
    "overtime": "Overtime of up to",
    "overtime_cost": "Overtime cost",
    "min_stock": "Minimum stock",
    "max_stock": "Maximum stock",
    "min_lot": "Smallest lot",
    "max_lot": "Largest lot",
    "pinned": "Lot pinned at",
    "setup_cost": "Setup cost",
    "unit_cost": "Unit cost",
    "holding_cost": "Holding cost",
    "min_stock_cost": "Cost of stock under its minimum",
    "backlog_cost": "Backlog cost",
}
_STRETCHES_SAID = 4
_NEAR = timedelta(days=300)
"""A date further off is said with its year."""
_ALWAYS = (datetime.fromtimestamp(0, UTC), FOREVER)


class OverrideSearch(Search):
    """Which overrides to list. The words may be in the name of the item, route or line, or in the note."""

    kind: Kind | None = None


class Stretch(BaseModel):
    start: datetime
    end: datetime


class OverrideRow(BaseModel):
    """One override, as far as it stands."""

    id: str | None = Field(description="Take it back with this. Null for an item's own `pinned` in the config.")
    kind: Kind
    field: str = Field(description="As in a message on `overrides`.")
    value: float | bool | None = Field(description="Null for `set_up_for`, whose setup is in `item` and `route`.")
    resource: str | None = Field(description='"*" stands for every line.')
    item: str | None
    route: str | None
    subject: str = Field(description="The line or the item, in words.")
    what: str = Field(description="The field and its value, in words.")
    when: str = Field(description="The time for which it stands, in words.")
    stretches: list[Stretch] = Field(description="What is left of it: whole periods, or for a closure any time.")
    in_part: bool = Field(description="Whether newer overrides have replaced or taken back some of it.")
    exceptions: list[str] = Field(description='For "*": the names of the lines for which some of it does not hold.')
    source: Literal["config", "message"]
    set_aside: bool = Field(description="One of the config's that was taken back. Taking that back restores it.")
    left_behind: bool = Field(description="Its item, route or line has left the config, so it does nothing.")
    arrived: datetime | None = Field(description="When its message came. Null for the config's.")
    issued_at: datetime | None = Field(description="The time that its message gave, if any.")
    dated_ahead: bool = Field(description="Whether that is still to come, so that it outranks what is sent until then.")
    begun: bool
    note: str | None


class OverrideList(Rows[OverrideRow]):
    """The overrides that stand: the messages' from the latest back, and then the config's by date."""

    kinds: dict[Kind, int] = Field(description="How many of each kind the search finds.")


def values_of(view: PlantView) -> Values:
    return Values(view.settings, configured(view.settings), view.overrides)


def override_list(view: PlantView, search: OverrideSearch, now: datetime) -> OverrideList:
    settings, values = view.settings, values_of(view)
    corrections = (each for each in standing_corrections(view.line_setups) if _still_tells(each, view, now))
    found = [*standing(values, now), *left_behind(values, now), *corrections, *_always_pinned(settings)]
    if words := search.search.casefold().split():
        found = [each for each in found if all(word in _searched(each, settings) for word in words)]
    kinds = Counter(_kind(each) for each in found)
    found = [each for each in found if search.kind in (None, _kind(each))]
    found.sort(key=lambda each: (each.is_set_aside, -each.entry.stamp.arrived, each.entry.start))
    stretch = search.stretch(len(found))
    rows = [override_row(each, settings, now) for each in found[stretch]]
    return OverrideList(total=len(found), offset=stretch.start, rows=rows, kinds=kinds)


def override_row(override: StandingOverride, settings: Settings, now: datetime) -> OverrideRow:
    name, entry, stamp = override.name, override.entry, override.entry.stamp
    resource = override.target if name in RESOURCE_OVERRIDES else None
    item, route = (override.setup or (None, None)) if resource else Setup.of_target(override.target)
    is_sent = not override.in_config
    return OverrideRow(
        id=None if override.stretches == [_ALWAYS] else override.id,
        kind=_kind(override),
        field=name,
        value=bool(entry.value) if name == "closed" else entry.value,
        resource=resource,
        item=item,
        route=route,
        subject=_subject(override, settings),
        what=_what(override, settings),
        when=_when(override, settings.calendar, now),
        stretches=[Stretch(start=start, end=end) for start, end in override.stretches],
        in_part=override.stretches != [_ALWAYS] and not is_whole(override, settings.calendar, now),
        exceptions=[resource_name(settings, line) or line for line in override.exceptions],
        source="message" if is_sent else "config",
        set_aside=override.is_set_aside,
        left_behind=override.is_left_behind,
        arrived=datetime.fromtimestamp(stamp.arrived, UTC) if is_sent else None,
        issued_at=datetime.fromtimestamp(stamp.at, UTC) if is_sent and stamp.given else None,
        dated_ahead=stamp.was_far_ahead and now.timestamp() < stamp.at,
        begun=(override.stretches[0][0] if override.stretches else entry.start) <= now,
        note=entry.note,
    )


def _kind(override: StandingOverride) -> Kind:
    return _KINDS.get(override.name, "other")


def _always_pinned(settings: Settings) -> Iterator[StandingOverride]:
    """The pins that the config gives an item or a route itself, for every period."""
    for item in settings.items:
        for route, pinned in [(None, item.pinned), *((route.id, route.pinned) for route in item.routes or ())]:
            if isinstance(pinned, int | float):
                entry = Override(*_ALWAYS, pinned, CONFIGURED)
                yield StandingOverride("pinned", Setup(item.id, route).target, entry, [_ALWAYS], in_config=True)


def _still_tells(correction: StandingOverride, view: PlantView, now: datetime) -> bool:
    """Whether a correction of a line's setup bears on the present period or a later one."""
    line, calendar = view.settings.resource.get(correction.target), view.settings.calendar
    at, present = correction.entry.start, calendar.holding(now)
    if line is None or present.start <= at:
        return line is not None
    settled = view.line_setups.settled.get(line.id)
    is_followed = (settled and settled.at and at < settled.at) or any(
        lot.resource == line.id and at <= (lot.start or release.message.start)
        for release in view.releases
        if at < release.message.end <= now
        for lot in release.lots
    )
    is_last = all(each.at <= at or present.start < each.at for each in view.line_setups.of(line.id))
    return is_last and not is_followed and carries_over(line, present, calendar)


def _searched(override: StandingOverride, settings: Settings) -> str:
    said = override.target, _subject(override, settings), _what(override, settings), override.entry.note or ""
    return " ".join(said).casefold()


def _subject(override: StandingOverride, settings: Settings) -> str:
    if override.name not in RESOURCE_OVERRIDES:
        return way_in_words(settings, *Setup.of_target(override.target))
    if override.target == EVERY_RESOURCE:
        return "Every line"
    return resource_name(settings, override.target) or override.target


def _what(override: StandingOverride, settings: Settings) -> str:
    name, value = override.name, override.entry.value
    if value is None:
        return f"Set up for {way_in_words(settings, *override.setup)}" if override.setup else "Clean"
    if name == "closed":
        return "Closed" if value else "Kept open"
    if name == "pinned" and not value:
        return "Lot forbidden"
    if name == "overtime" and not value:
        return "No overtime"
    line = settings.resource.get(override.target) if name in TIME_FIELDS else None
    return f"{_FIELDS[name]} {plain(value):,} {line.unit if line else ''}".strip()


def _when(override: StandingOverride, calendar: Calendar, now: datetime) -> str:
    stretches = override.stretches
    if not stretches:
        return f"at {calendar.say(override.entry.start)}"
    if stretches == [_ALWAYS]:
        return "in every period"
    if override.name == "closed" and is_whole(override, calendar, now):
        stretches = [(override.entry.start, override.entry.end)]
    say = _hours if override.name == "closed" else _periods
    said = [say(stretch, calendar, now) for stretch in stretches[:_STRETCHES_SAID]]
    more = len(stretches) - len(said)
    return ", and ".join([*said, f"{more:,} more times"] if more else said)


def _hours(stretch: Interval, calendar: Calendar, now: datetime) -> str:
    start, end = stretch
    first = "now" if start == now else _with_year(calendar.say(start), start, calendar, now)
    if end >= FOREVER:
        return f"from {first}, with no end"
    if any(moment != calendar.day_start(calendar.day_of(moment)) for moment in stretch):
        return f"from {first} to {_with_year(calendar.say(end), end, calendar, now)}"
    days = (_with_year(calendar.say(each, with_time=False), each, calendar, now) for each in (start, end - INSTANT))
    first, last = days
    return f"all of {first}" if first == last else f"from {first} through {last}"


def _periods(stretch: Interval, calendar: Calendar, now: datetime) -> str:
    def name(moment: datetime) -> str:
        said = calendar.name(calendar.holding(moment))
        return said if calendar.kind == "month" else _with_year(said, moment, calendar, now)

    start, end = stretch
    if end >= FOREVER:
        return f"from {name(start)}, with no end"
    if calendar.holding(start).end >= end:
        return f"{'on' if calendar.length == DAY else 'in'} {name(start)}"
    return f"from {name(start)} through {name(end - INSTANT)}"


def _with_year(said: str, moment: datetime, calendar: Calendar, now: datetime) -> str:
    year = calendar.day_of(moment).year
    return said if abs(moment - now) < _NEAR or year == calendar.day_of(now).year else f"{said} ({year})"
