"""An item's or a resource's fields, period by period: the config's values with the overrides laid over them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

from pydantic import ValidationError

from planner.model.errors import did_you_mean, quote
from planner.model.problem import Item, at
from planner.rolling.messages.incoming import EVERY_RESOURCE, OverrideRow
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.lines.ways import Setup, Way
from planner.rolling.plant.rules.override import LONG_AGO, Override, SetAside, deciding
from planner.rolling.plant.rules.timetable import TIME_FIELDS, Timetable
from planner.rolling.settings import ItemSettings, ResourceSettings, Settings
from planner.rolling.time.calendar import DAY, FOREVER, INSTANT, Period
from planner.rolling.time.hours import NO_HOURS, Interval, joined

LOT_LIMITS = ("min_lot", "max_lot")
CONFIGURED = Stamp(0.0, 0.0, True)
_SUGGESTIONS_AMONG = 100
"""Looking for a near name among more than this would hold up the messages behind."""


@dataclass
class Overrides:
    """The overrides that stand: by field, then by the id of the item or resource, the weakest first.

    No field belongs to both kinds. A closure of every resource stands under "*", for those with none of their own,
    and also among the closures of each of the others.
    """

    fields: dict[str, dict[str, tuple[Override, ...]]] = field(default_factory=dict)
    set_aside: tuple[SetAside, ...] = ()  # Only among those from messages.

    def __len__(self) -> int:
        return sum(len(entries) for targets in self.fields.values() for entries in targets.values())

    def of(self, name: str, target: str) -> tuple[Override, ...]:
        targets = self.fields.get(name, {})
        return targets.get(target, targets.get(EVERY_RESOURCE, ()) if name == "closed" else ())

    def add(self, row: OverrideRow, stamp: Stamp, settings: Settings) -> None:
        start, end = span(row, settings)
        target = Setup(row.item, row.route).target if row.item else row.resource or ""
        for name, value in row.values.items():
            if name == "set_up_for":  # It holds at a moment, and is kept in `LineSetups`.
                continue
            if name != "closed":
                self._insert(name, target, Override(start, end, value, stamp, note=row.note))
                continue
            exact = isinstance(row.start, datetime), isinstance(row.to, datetime)
            new = Override(*closed_span(row, settings), None if value is None else float(value), stamp, exact, row.note)
            of_every = self.of(name, EVERY_RESOURCE)
            for each in self._reached(name, target):
                self._insert(name, each, new, partial(_kept_closures, of_every, target == EVERY_RESOURCE))

    def change(self, name: str, target: str, change: Callable[[tuple[Override, ...]], Iterable[Override]]) -> None:
        """Rewrite one field's overrides for an item or a resource. For "*", that reaches each resource's own too."""
        for each in self._reached(name, target):
            self.fields.setdefault(name, {})[each] = tuple(change(self.of(name, each)))

    def take_back(self, name: str, target: str, entry: Override, now: datetime) -> None:
        """End one override now, and leave all others as they are."""
        self.change(
            name,
            target,
            lambda entries: (replace(e, taken_back=now) if e.identity == entry.identity else e for e in entries),
        )

    def without(self, set_aside: Sequence[SetAside]) -> "Overrides":
        """The config's overrides, less those that were taken back."""
        left = self.copy() if set_aside else self
        for name, target, entry in set_aside:
            left.take_back(name, target, entry, entry.taken_back or entry.start)
        return left

    def _reached(self, name: str, target: str) -> list[str]:
        is_every = name == "closed" and target == EVERY_RESOURCE
        return sorted({target, *self.fields.get(name, {})}) if is_every else [target]

    def _insert(self, name: str, target: str, new: Override, kept: "_Kept | None" = None) -> None:
        entries = self.of(name, target)
        place = len(entries)
        while place and entries[place - 1].stamp.outranks(new.stamp):
            place -= 1
        weaker = kept(new, entries[:place]) if kept else (old for old in entries[:place] if not new.hides(old))
        self.fields.setdefault(name, {})[target] = (*weaker, new, *entries[place:])

    def copy(self) -> "Overrides":
        return Overrides({name: dict(targets) for name, targets in self.fields.items()}, self.set_aside)

    def moved(self, move: Callable[[datetime], datetime]) -> "Overrides":
        return self._rebuilt(lambda entries: (entry.moved(move) for entry in entries))

    def ending_after(self, moment: datetime) -> "Overrides":
        return self._rebuilt(lambda entries: (entry for entry in entries if entry.end > moment))

    def sent_by(self, moment: datetime) -> "Overrides":
        """Those that had been sent by then."""
        limit = moment.timestamp()
        return self._rebuilt(
            lambda entries: (
                replace(entry, taken_back=None) if entry.taken_back and moment < entry.taken_back else entry
                for entry in entries
                if min(entry.stamp.at, entry.stamp.arrived) <= limit
            )
        )

    def _rebuilt(self, change: Callable[[Iterable[Override]], Iterable[Override]]) -> "Overrides":
        return Overrides(
            {
                name: {target: new for target, entries in targets.items() if (new := tuple(change(entries)))}
                for name, targets in self.fields.items()
            },
            tuple(old._replace(entry=new) for old in self.set_aside for new in change([old.entry]) if new.taken_back),
        )


_Kept = Callable[[Override, Sequence[Override]], Iterable[Override]]


def _kept_closures(
    of_every: Sequence[Override], is_every: bool, new: Override, weaker: Sequence[Override]
) -> list[Override]:
    """The older closures that stay under a new one: all but those that it repeats.

    A holiday that a breakdown covers must still stand when the breakdown is taken back. A repeated closure under a null
    is kept, but holds for no time, or that null would pass for one of the config's closures.
    """
    if new.value is None:
        return [old for old in weaker if not new.hides(old)]
    kept, shielded_until = [], new.start
    for place, old in enumerate(weaker):
        if not (new.repeats(old) and (old in of_every) == is_every):
            kept.append(old)
        elif shielded_until < old.end and any(each.value is None and each.holds(old) for each in weaker[place:]):
            kept.append(replace(old, taken_back=LONG_AGO))
            shielded_until = old.end
    return kept


def span(row: OverrideRow, settings: Settings) -> tuple[datetime, datetime]:
    return settings.calendar.instant(row.start), settings.calendar.just_after(row.to)


def closed_span(row: OverrideRow, settings: Settings) -> Interval:
    """A closure ends at the time given, where any other override goes on to the end of the period that holds it."""
    start, end = span(row, settings)
    return start, end - INSTANT if isinstance(row.to, datetime) and end < FOREVER else end


def configured(settings: Settings) -> Overrides:
    overrides = Overrides()
    for row in settings.overrides:
        overrides.add(row, CONFIGURED, settings)
    return overrides


def still_set_aside(set_aside: Sequence[SetAside], old: Settings, new: Settings) -> tuple[SetAside, ...]:
    """Those that a new config still has, on its calendar. One that leaves the config and comes back is a new one."""
    entries: dict[tuple[str, str, object], Override] = {}
    for row in new.overrides if set_aside else ():
        before, after = Overrides(), Overrides()
        before.add(row, CONFIGURED, old)
        after.add(row, CONFIGURED, new)
        for name, targets in after.fields.items():
            entries |= {(name, each, before.of(name, each)[0].identity): own[0] for each, own in targets.items()}
    return tuple(
        SetAside(name, target, replace(same, taken_back=entry.taken_back))
        for name, target, entry in set_aside
        if (same := entries.get((name, target, entry.identity)) or entries.get((name, EVERY_RESOURCE, entry.identity)))
    )


class Values:
    """Each field's value in each period.

    Messages outrank the config's overrides, and those outrank its plain values.
    """

    def __init__(self, settings: Settings, from_config: Overrides, from_messages: Overrides) -> None:
        self.settings, self.from_config, self.from_messages = settings, from_config, from_messages
        self.config_in_force = from_config.without(from_messages.set_aside)
        self._timetables: dict[tuple[str, Period], Timetable] = {}
        self._closures: dict[tuple[str, Period], list[Interval]] = {}

    def series(self, row: ItemSettings | ResourceSettings, name: str, periods: Sequence[Period]) -> Any:
        """A field as a problem takes it: a list with one value per period, or one value if nothing changes it.

        Capacity and overtime are what the resource's hours and closures leave of them.
        """
        whole = self.as_set(row, name, periods)
        if not (name in TIME_FIELDS and isinstance(row, ResourceSettings) and (row.hours or self._closed_as(row.id))):
            return whole
        return [
            self.timetable(row.id, period).left(name, period.start)
            if at(whole, t) and (row.hours or self.closures(row.id, period))
            else at(whole, t)
            for t, period in enumerate(periods)
        ]

    def timetable(self, resource: str, period: Period) -> Timetable:
        if (resource, period) not in self._timetables:
            row, closures = self.settings.resource[resource], self.closures(resource, period)
            whole = {name: at(self.as_set(row, name, [period]), 0) for name in TIME_FIELDS}
            self._timetables[resource, period] = Timetable(self.settings.calendar, row, period, whole, closures)
        return self._timetables[resource, period]

    def closures(self, resource: str, period: Period) -> list[Interval]:
        """When a resource is closed in a period, in order."""
        if (target := self._closed_as(resource)) is None:
            return []
        if (target, period) not in self._closures:
            self._closures[target, period] = self._closed(target, period)
        return self._closures[target, period]

    def _closed(self, target: str, period: Period) -> list[Interval]:
        layers = self.config_in_force.of("closed", target), self.from_messages.of("closed", target)
        config, messages = ([entry for entry in layer if entry.holds(period)] for layer in layers)
        ends = (
            moment
            for entry in (*config, *messages)
            for moment in (entry.start, entry.end, entry.taken_back or entry.end)
        )
        edges = sorted({min(max(moment, period.start), period.end) for moment in ends})
        return joined(part for part in pairwise(edges) if _strongest(config, messages, Period("", *part), False))

    def override(self, name: str, target: str, period: Period) -> Override | None:
        """The override that sets a field in a period, if any does."""
        return deciding(self.config_in_force.of(name, target), self.from_messages.of(name, target), period)

    def _closed_as(self, resource: str) -> str | None:
        """The name under which a resource's closures stand, if it has any. Most share those of every resource."""
        in_config, in_messages = self.from_config.fields.get("closed", ()), self.from_messages.fields.get("closed", ())
        return next((name for name in (resource, EVERY_RESOURCE) if name in in_config or name in in_messages), None)

    def as_set(self, row: ItemSettings | ResourceSettings, name: str, periods: Sequence[Period]) -> Any:
        """As `series`, before a resource's closures take anything away."""
        plain, calendar = getattr(row, name), self.settings.calendar
        if isinstance(plain, dict):
            by_day = list(plain.values())
            if calendar.length > DAY and isinstance(row, ResourceSettings):
                by_day = [0.0 if row.hours_on(day) == NO_HOURS else figure for day, figure in enumerate(by_day)]
            plain = [sum(by_day[day] for day in calendar.weekdays(period)) for period in periods]
        return self._laid_over(plain, name, row.id, periods)

    def _laid_over(self, plain: Any, name: str, target: str, periods: Sequence[Period]) -> Any:
        layers = self.config_in_force.of(name, target), self.from_messages.of(name, target)
        if not any(layers):
            return plain
        return [_strongest(*layers, period, at(plain, t)) for t, period in enumerate(periods)]

    def value(self, row: ItemSettings | ResourceSettings, name: str, period: Period) -> Any:
        return at(self.series(row, name, [period]), 0)

    def way_series(self, way: Way, name: str, periods: Sequence[Period]) -> Any:
        """As `series`, for one route. What it has of its own, in the config or by an override, outranks its item's.

        Only an item that is pinned at 0 outranks its routes.
        """
        inherited = self.as_set(way.item, name, periods)
        if way.route is None:
            return inherited
        if name == "pinned" and inherited is not None:
            pins = self.own_pins(way, periods)
            return [0.0 if at(inherited, t) == 0 else at(pins, t) for t in range(len(periods))]
        own = getattr(way.route, name)
        return self._laid_over(inherited if own is None else own, name, way.setup.target, periods)

    def own_pins(self, way: Way, periods: Sequence[Period]) -> Any:
        """A route's pins, whether or not its item forbids them."""
        return self._laid_over((way.route or way.item).pinned, "pinned", way.setup.target, periods)

    def way_value(self, way: Way, name: str, period: Period) -> Any:
        return at(self.way_series(way, name, [period]), 0)

    def lot_fault(self, way: Way, period: Period) -> str | None:
        """How the lot rules contradict each other in a period, if they do."""
        return _lot_fault(way.configured("lot_multiple"), *(self.way_value(way, name, period) for name in LOT_LIMITS))


@lru_cache(1024)
def _lot_fault(multiple: float, least: float | None, most: float | None) -> str | None:
    try:
        Item(id="any", lot_multiple=multiple, min_lot=least, max_lot=most)
    except ValidationError as error:
        return error.errors()[0]["msg"].removeprefix("Value error, ")
    return None


def _strongest(config: Sequence[Override], messages: Sequence[Override], period: Period, plain: Any) -> Any:
    """A field's value in one period."""
    entry = deciding(config, messages, period)
    return plain if entry is None else entry.value


def unknown(kind: str, name: str, known: dict[str, Any], *, explain: bool) -> str:
    hint = did_you_mean(name, known) if explain and len(known) <= _SUGGESTIONS_AMONG else ""
    return f"unknown {kind} {quote(name)}: it is not in the config.{hint}"
