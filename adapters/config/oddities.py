"""What looks wrong in a config that is valid."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from adapters.config.odd_hours import odd_hours, working_periods
from adapters.config.odd_materials import odd_materials
from adapters.config.service_levels import odd_service_levels
from planner.model.definition.changeovers import idle_rule_warnings
from planner.model.definition.items import way_name
from planner.model.errors import quote
from planner.model.numbers import MICRO, micro, show
from planner.model.problem import LOAD_TOLERANCE, Route, at
from planner.rolling.intake.arrival import loosely
from planner.rolling.plant.rules.override_warnings import override_warnings
from planner.rolling.plant.rules.overrides import Overrides, Values, configured, span
from planner.rolling.settings import ItemSettings, ResourceSettings, Settings
from planner.rolling.time.calendar import DAY, FOREVER, WEEKDAYS


def oddities(settings: Settings, now: datetime) -> Iterator[str]:
    most_time = _most_time(settings, now)
    # These come first, since a start logs only the first few, and a misspelt family loses a wash.
    yield from (_sentence(warning) for warning in idle_rule_warnings(settings.resources, settings.items))
    yield from _of_schedule(settings)
    yield from _of_resources(settings, most_time)
    yield from _of_ordered_lines(settings)
    yield from odd_hours(settings)
    yield from odd_materials(settings)
    yield from odd_service_levels(settings)
    carrying = {resource.id for resource in settings.resources if _ever_carries_over(resource)}
    for item in settings.items:
        for way in item.ways():
            found = _of_way(item, way, most_time, carrying)
            yield from (f"item {way_name(item.id, way.id)} {oddity}" for oddity in found)
        yield from (f"item {quote(item.id)} {oddity}" for oddity in _of_item(item))
    yield from _lookalikes(settings)
    yield from _of_overrides(settings, now)


def _of_overrides(settings: Settings, now: datetime) -> Iterator[str]:
    calendar, values = settings.calendar, Values(settings, configured(settings), Overrides())
    for number, row in enumerate(settings.overrides, 1):
        name, (start, end) = f"override {number}, of {quote(row.item or row.resource)},", span(row, settings)
        if end <= now:
            yield f"{name} lies in the past and can be taken out."
        elif row.resource and row.capacity == 0 and row.overtime is None:
            periods = calendar.periods(max(start, now), max(settings.plant.horizon, len(WEEKDAYS)))
            resource = settings.resource[row.resource]
            if any(values.value(resource, "overtime", period) for period in periods if period.start < end):
                yield f"{name} leaves its overtime, in which lots can still be made. To close it, use closed = true."
    yield from override_warnings(values, now, FOREVER)


def _most_time(settings: Settings, now: datetime) -> dict[str, float]:
    """Each resource's capacity and overtime in its best period, over the horizon and each day of a week."""
    calendar, values = settings.calendar, Values(settings, configured(settings), Overrides())
    periods = calendar.periods(now, settings.plant.horizon)
    periods += [calendar.holding(now + day * DAY) for day in range(len(WEEKDAYS))]
    most = {}
    for resource in settings.resources:
        tried = periods + working_periods(settings, resource, now) if resource.hours else periods
        capacity, overtime = (values.series(resource, name, tried) for name in ("capacity", "overtime"))
        most[resource.id] = max(at(capacity, t) + at(overtime, t) for t in range(len(tried)))
    return most


def _of_schedule(settings: Settings) -> Iterator[str]:
    plant, schedule, length = settings.plant, settings.schedule, settings.calendar.length
    if "timezone" not in plant.model_fields_set:
        starts = plant.day_starts if settings.calendar.day_starts else "midnight"
        yield f"plant.timezone is not set, so days begin at {starts} UTC."
    if plant.horizon == 1:
        yield "plant.horizon is 1, so nothing is ever made ahead of a peak or a holiday."
    if schedule.release_lead >= plant.horizon * length:
        yield "schedule.release_lead is longer than the whole horizon, so lots become firm very early."
    if schedule.release_lead.total_seconds() < min(settings.solver.seconds, length.total_seconds() / 4):
        yield "schedule.release_lead is shorter than solver.seconds, so lots may go out after their period has begun."
    if schedule.debounce >= length:
        yield "schedule.debounce is as long as a period, so a restart will miss a release."


def _of_resources(settings: Settings, most_time: dict[str, float]) -> Iterator[str]:
    used = {name for item in settings.items for way in item.ways() for name in way.uses}
    for resource in settings.resources:
        name, overtime = f"resource {quote(resource.id)}", resource.overtime
        if resource.id not in used:
            yield f"{name} is used by no item."
        elif not most_time[resource.id]:
            yield f"{name} has no capacity, so nothing that uses it can be made."
        if any(overtime.values() if isinstance(overtime, dict) else [overtime]) and not resource.overtime_cost:
            yield f"{name} has overtime but no overtime_cost, so plans will use it as freely as capacity."


def _sentence(warning: str) -> str:
    return warning if warning.endswith((".", "?")) else f"{warning}."


def _ever_carries_over(resource: ResourceSettings) -> bool:
    return any(map(resource.carries_over_on, range(len(WEEKDAYS))))


def _of_ordered_lines(settings: Settings) -> Iterator[str]:
    for resource in settings.resources:
        if resource.set_up_for and not _ever_carries_over(resource):
            yield f"resource {quote(resource.id)} has set_up_for but no carry_over, so every period starts clean."


def _smallest_lot(way: Route) -> tuple[float, str]:
    """With the rule that sets it."""
    step = micro(way.lot_multiple or 1)
    smallest = max(1, -(-micro(at(way.min_lot, 0) or 0) // step)) * step / MICRO
    return smallest, "min_lot" if way.min_lot else "lot_multiple"


def _of_way(item: ItemSettings, way: Route, most_time: dict[str, float], carrying: set[str]) -> Iterator[str]:
    """On the `carrying` lines, a setup may be made in the period before its lot."""
    smallest, rule = _smallest_lot(way)
    for name, use in way.uses.items():
        running = use.unit_time * smallest
        needed = running if name in carrying else use.setup_time + running
        if 0 < most_time[name] * (1 + LOAD_TOLERANCE) < needed:
            yield (
                f"can never be made: its smallest lot, {show(smallest)} ({rule}), needs {show(needed)} of "
                f"{quote(name)} {'even without' if name in carrying else 'with'} its setup, "
                f"and no period has more than {show(most_time[name])}."
            )
        elif 0 < most_time[name] * (1 + LOAD_TOLERANCE) < use.setup_time:
            yield (
                f"can never be set up: that needs {show(use.setup_time)} of {quote(name)}, "
                f"and no period has more than {show(most_time[name])}."
            )
    if most_time and not item.is_bought and not any(use.unit_time or use.setup_time for use in way.uses.values()):
        yield "takes no time on any resource, so no capacity limits it."
    if way.max_lot == 0:
        yield f"has a max_lot of 0, so it is never made{' there' if item.routes else ''}."


def _of_item(item: ItemSettings) -> Iterator[str]:
    smallest, rule = min(map(_smallest_lot, item.ways()))
    if (max_stock := at(item.max_stock, 0)) is None:
        if not item.holding_cost and item.shelf_life is None:
            yield "has no holding_cost and no max_stock, so its demand may be made long ahead."
    elif max_stock < at(item.min_stock, 0):
        yield f"has a max_stock of {show(max_stock)}, under its min_stock of {show(at(item.min_stock, 0))}."
    elif 0 < max_stock < smallest:
        yield f"has a max_stock of {show(max_stock)}, under its smallest lot of {show(smallest)} ({rule})."
    if item.backlog_cost == 0:
        yield "has a backlog_cost of 0, so its orders may wait until the horizon's end. Leave it out to forbid that."


def _lookalikes(settings: Settings) -> Iterator[str]:
    alike = defaultdict(list)
    for item in settings.item:
        alike[loosely(item)].append(item)
    for items in alike.values():
        if len(items) > 1:
            yield f"the items {' and '.join(map(quote, items))} are easily confused, above all by a spreadsheet."
