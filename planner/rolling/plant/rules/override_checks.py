"""Which overrides can stand, whether a message or the config gives them."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import cached_property
from itertools import product

from planner.model.errors import InputError, quote
from planner.model.numbers import show
from planner.model.problem import LOAD_TOLERANCE
from planner.model.wording import listed
from planner.rolling.messages.incoming import EVERY_RESOURCE, OverrideRow
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.lines.line_setups import setup_named
from planner.rolling.plant.lines.ways import Way, carries_over, quickest_order, route_fault
from planner.rolling.plant.rules.overrides import LOT_LIMITS, Overrides, Values, closed_span, configured, span, unknown
from planner.rolling.plant.rules.timetable import TIME_FIELDS
from planner.rolling.settings import ResourceSettings, Settings
from planner.rolling.time.calendar import Period

_TRIED_SINGLY = 50
"""Rows that clash are tried again one by one, which is slow. Past this many, the message is simply wrong."""


def row_fault(row: OverrideRow, settings: Settings, *, explain: bool = True) -> str | None:
    """What is wrong with a row, whatever else stands."""
    start, end = span(row, settings)
    if row.resource is not None and row.resource not in settings.resource:
        if row.resource != EVERY_RESOURCE:
            return unknown("resource", row.resource, settings.resource, explain=explain)
        if list(row.values) != ["closed"]:
            return f'"{EVERY_RESOURCE}" stands for every resource only with "closed". Name one for any other field.'
    if row.item is not None and row.item not in settings.item:
        return unknown("item", row.item, settings.item, explain=explain)
    if fault := _route_fault(row, settings) or _setup_fault(row, settings):
        return fault
    if end <= start:
        return f'"to" {row.to.isoformat()} is before "from" {row.start.isoformat()}'
    if "closed" in row.values and closed_span(row, settings)[1] <= start:
        return f'"from" and "to" are both {row.to.isoformat()}, so the closure has no length'
    if row.item and row.backlog_cost is not None and settings.item[row.item].backlog_cost is None:
        return "backlog_cost can be changed only for an item that has one in the config"
    return None


def _route_fault(row: OverrideRow, settings: Settings) -> str | None:
    item = settings.item.get(row.item or "")
    if item and row.route is not None:
        return route_fault(item, row.route)
    if item and item.routes and row.pinned:
        routes = listed(quote(route.id) for route in item.routes)
        return f'item {quote(item.id)} has routes, so it can only be pinned at 0. Name a "route" to pin a lot: {routes}'
    return None


def _setup_fault(row: OverrideRow, settings: Settings) -> str | None:
    if "set_up_for" not in row.values:
        return None
    line = settings.resource[row.resource or ""]
    if not line.is_ordered:
        return f"resource {quote(line.id)} has neither carry_over nor changeovers, so set_up_for cannot apply"
    try:
        if row.set_up_for:
            setup_named(row.set_up_for, line, settings)
    except InputError as error:
        return str(error)
    return None


class _Clashes:
    """What rows contradict, once they are among these values."""

    def __init__(self, values: Values) -> None:
        self._values, self._settings = values, values.settings
        self._loads: dict[tuple[str, Period], float] = {}

    def fault(self, row: OverrideRow, not_before: datetime) -> str | None:
        """A row is checked for one horizon from its start."""
        item, values = self._settings.item.get(row.item or ""), self._values
        limits, pin = any(name in row.values for name in LOT_LIMITS), row.pinned
        if item is None or not (limits or pin):
            return None
        ways = [way for way in Way.all(item) if row.route in (None, way.setup.route)]
        for period, way in product(self._periods(row, not_before), ways):
            fault = values.lot_fault(way, period) if limits else None
            if fault and way.route and row.route is None:
                fault = f"on route {quote(way.route.id)}, {fault}"
            if not fault and pin and way.route and values.value(item, "pinned", period) == 0:
                fault = "the item is pinned at 0, which forbids a lot on any route,"
            if not fault and pin and values.way_value(way, "pinned", period) == pin:
                fault = self.pin_fault(way, period)
            if fault:
                return f"{fault} in {self._settings.calendar.name(period)}"
        return None

    def pin_fault(self, way: Way, period: Period) -> str | None:
        for name, use in way.uses.items():
            resource = self._settings.resource[name]
            if not (use.setup_time or use.unit_time or resource.is_ordered):
                continue
            limit = sum(self._values.value(resource, field, period) for field in TIME_FIELDS)
            if (name, period) not in self._loads:
                self._loads[name, period] = self._pinned_load(resource, period)
            if (load := self._loads[name, period]) > limit * (1 + LOAD_TOLERANCE):
                return f"the pinned lots would need {show(load)} of resource {quote(name)}, which has {show(limit)}"
        return None

    def _pinned_load(self, resource: ResourceSettings, period: Period) -> float:
        """The least that the pins take. An ordered line may yet be set up for any one of them."""
        pins = [
            (way, quantity)
            for way in self._ever_pinned
            if resource.id in way.uses and (quantity := self._values.way_value(way, "pinned", period))
        ]
        run = sum(way.uses[resource.id].unit_time * quantity for way, quantity in pins)
        ways = [way for way, _ in pins]
        if not resource.is_ordered:
            return run + sum(way.uses[resource.id].setup_time for way in ways)
        stands = ways if carries_over(resource, period, self._settings.calendar) else [None]
        return run + quickest_order(resource, ways, stands)[0]

    @cached_property
    def _ever_pinned(self) -> list[Way]:
        layers = self._values.from_config, self._values.from_messages
        targets = {target for layer in layers for target in layer.fields.get("pinned", ())}
        ways = (way for item in self._settings.items for way in Way.all(item))
        return [way for way in ways if way.configured("pinned") or way.setup.target in targets]

    def _periods(self, row: OverrideRow, not_before: datetime) -> Iterator[Period]:
        start, end = span(row, self._settings)
        period = self._settings.calendar.holding(max(start, not_before))
        for _ in range(self._settings.plant.horizon):
            if period.start >= end:
                return
            yield period
            period = self._settings.calendar.following(period)


def admit(
    rows: dict[int, OverrideRow], stamp: Stamp, values: Values, not_before: datetime
) -> tuple[Overrides, dict[int, str]]:
    """The overrides that stand after a message, and the fault of each row that is left out."""

    def laid_over(base: Overrides, added: Iterable[OverrideRow]) -> Values:
        trial = base.copy()
        for row in added:
            trial.add(row, stamp, values.settings)
        return Values(values.settings, values.from_config, trial)

    # Together first: a higher min_lot may be right only with the higher max_lot in the next row.
    trial = laid_over(values.from_messages, rows.values())
    clashes = _Clashes(trial)
    faults = {place: fault for place, row in rows.items() if (fault := clashes.fault(row, not_before))}
    if not faults:
        return trial.from_messages, {}
    standing = laid_over(values.from_messages, (row for place, row in rows.items() if place not in faults))
    for place in list(faults)[:_TRIED_SINGLY]:
        trial = laid_over(standing.from_messages, [rows[place]])
        if fault := _Clashes(trial).fault(rows[place], not_before):
            faults[place] = fault
        else:
            standing = trial
            del faults[place]
    return standing.from_messages, faults


def check_configured(settings: Settings) -> None:
    """Raise InputError for an override or a pin in the config that cannot hold."""
    long_ago = datetime(2001, 1, 1, tzinfo=UTC)
    plain = _Clashes(Values(settings, Overrides(), Overrides()))
    for way in (way for item in settings.items for way in Way.all(item) if way.configured("pinned")):
        for period in settings.calendar.periods(long_ago, 7):
            if fault := plain.pin_fault(way, period):
                raise InputError(f"item {way.setup.said}, pinned: {fault}")
    clashes = _Clashes(Values(settings, configured(settings), Overrides()))
    for number, row in enumerate(settings.overrides, 1):
        if "set_up_for" in row.values:
            raise InputError(f"overrides entry {number}: in the config, set_up_for belongs on the resource itself")
        if fault := row_fault(row, settings) or clashes.fault(row, long_ago):
            raise InputError(f"overrides entry {number}: {fault}")
