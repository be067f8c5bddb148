"""An item's or a resource's fields, period by period: the config's values with the overrides laid over them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from pydantic import ValidationError

from planner.model.errors import InputError, did_you_mean, quote
from planner.model.numbers import show
from planner.model.problem import LOAD_TOLERANCE, Item, at
from planner.rolling.messages.incoming import OverrideRow
from planner.rolling.messages.stamps import Stamp
from planner.rolling.settings import ItemSettings, ResourceSettings, Settings
from planner.rolling.time.calendar import Period

LOT_LIMITS = ("min_lot", "max_lot")
_CONFIGURED = Stamp(0.0, 0.0, True)
_TRIED_SINGLY = 50
"""Rows that clash are tried again one by one, which is slow. Past this many, the message is simply wrong."""
_SUGGESTIONS_AMONG = 100
"""Looking for a near name among more than this would hold up the messages behind."""


@dataclass(frozen=True)
class Override:
    """One field's value from `start` up to `end`. None takes an override back."""

    start: datetime
    end: datetime
    value: float | None
    stamp: Stamp

    def holds(self, period: Period) -> bool:
        return self.start < period.end and period.start < self.end

    def hides(self, older: "Override") -> bool:
        """Whether an older override can be dropped for this one.

        A null hides no value: what it means depends on whether there was one to take back.
        """
        covers = self.start <= older.start and older.end <= self.end
        return covers and (self.value is not None or older.value is None)


@dataclass
class Overrides:
    """The overrides that stand: by field, then by the id of the item or resource, the weakest first.

    No field belongs to both kinds.
    """

    fields: dict[str, dict[str, tuple[Override, ...]]] = field(default_factory=dict)

    def __len__(self) -> int:
        return sum(len(entries) for targets in self.fields.values() for entries in targets.values())

    def of(self, name: str, target: str) -> tuple[Override, ...]:
        return self.fields.get(name, {}).get(target, ())

    def add(self, row: OverrideRow, stamp: Stamp, settings: Settings) -> None:
        start, end = span(row, settings)
        target = row.item or row.resource or ""
        for name, value in row.values.items():
            new, entries = Override(start, end, value, stamp), self.of(name, target)
            place = len(entries)
            while place and entries[place - 1].stamp.outranks(stamp):
                place -= 1
            weaker = (old for old in entries[:place] if not new.hides(old))
            self.fields.setdefault(name, {})[target] = (*weaker, new, *entries[place:])

    def copy(self) -> "Overrides":
        return Overrides({name: dict(targets) for name, targets in self.fields.items()})

    def moved(self, move: Callable[[datetime], datetime]) -> "Overrides":
        return self._rebuilt(lambda entries: (replace(e, start=move(e.start), end=move(e.end)) for e in entries))

    def ending_after(self, moment: datetime) -> "Overrides":
        return self._rebuilt(lambda entries: (entry for entry in entries if entry.end > moment))

    def _rebuilt(self, change: Callable[[Iterable[Override]], Iterable[Override]]) -> "Overrides":
        return Overrides(
            {
                name: {target: new for target, entries in targets.items() if (new := tuple(change(entries)))}
                for name, targets in self.fields.items()
            }
        )


def span(row: OverrideRow, settings: Settings) -> tuple[datetime, datetime]:
    return settings.calendar.instant(row.start), settings.calendar.just_after(row.to)


def configured(settings: Settings) -> Overrides:
    overrides = Overrides()
    for row in settings.overrides:
        overrides.add(row, _CONFIGURED, settings)
    return overrides


class Values:
    """Each field's value in each period.

    Messages outrank the config's overrides, and those outrank its plain values.
    """

    def __init__(self, settings: Settings, from_config: Overrides, from_messages: Overrides) -> None:
        self.settings, self.from_config, self.from_messages = settings, from_config, from_messages
        self._loads: dict[tuple[str, Period], float] = {}

    def series(self, row: ItemSettings | ResourceSettings, name: str, periods: Sequence[Period]) -> Any:
        """A field as a problem takes it: a list with one value per period, or one value if nothing changes it."""
        plain, calendar = getattr(row, name), self.settings.calendar
        if isinstance(plain, dict):
            by_day = list(plain.values())
            plain = [sum(by_day[day] for day in calendar.weekdays(period)) for period in periods]
        layers = self.from_config.of(name, row.id), self.from_messages.of(name, row.id)
        if not any(layers):
            return plain
        return [_strongest(*layers, period, at(plain, t)) for t, period in enumerate(periods)]

    def value(self, row: ItemSettings | ResourceSettings, name: str, period: Period) -> Any:
        return at(self.series(row, name, [period]), 0)

    def fault(self, row: OverrideRow, not_before: datetime) -> str | None:
        """What a row, now among these values, contradicts. It is checked for one horizon from its start."""
        item = self.settings.item.get(row.item or "")
        limits, pin = any(name in row.values for name in LOT_LIMITS), row.pinned
        if item is None or not (limits or pin):
            return None
        for period in self._periods(row, not_before):
            fault = self.lot_fault(item, period) if limits else None
            if not fault and pin and self.value(item, "pinned", period) == pin:
                fault = self.pin_fault(item, period)
            if fault:
                return f"{fault} in {self.settings.calendar.name(period)}"
        return None

    def lot_fault(self, item: ItemSettings, period: Period) -> str | None:
        return _lot_fault(item.lot_multiple, *(self.value(item, name, period) for name in LOT_LIMITS))

    def pin_fault(self, item: ItemSettings, period: Period) -> str | None:
        for name in (name for name, use in item.uses.items() if use.setup_time or use.unit_time):
            resource = self.settings.resource[name]
            limit = self.value(resource, "capacity", period) + self.value(resource, "overtime", period)
            if (name, period) not in self._loads:
                self._loads[name, period] = sum(self._pinned_times(name, period))
            if (load := self._loads[name, period]) > limit * (1 + LOAD_TOLERANCE):
                return f"the pinned lots would need {show(load)} of resource {quote(name)}, which has {show(limit)}"
        return None

    def _pinned_times(self, resource: str, period: Period) -> Iterator[float]:
        pinned = self.from_config.fields.get("pinned", {}).keys() | self.from_messages.fields.get("pinned", {}).keys()
        for item in self.settings.items:
            use = item.uses.get(resource) if item.pinned or item.id in pinned else None
            if use and (quantity := self.value(item, "pinned", period)):
                yield use.setup_time + use.unit_time * quantity

    def _periods(self, row: OverrideRow, not_before: datetime) -> Iterator[Period]:
        start, end = span(row, self.settings)
        period = self.settings.calendar.holding(max(start, not_before))
        for _ in range(self.settings.plant.horizon):
            if period.start >= end:
                return
            yield period
            period = self.settings.calendar.following(period)


@lru_cache(1024)
def _lot_fault(multiple: float, least: float | None, most: float | None) -> str | None:
    try:
        Item(id="any", lot_multiple=multiple, min_lot=least, max_lot=most)
    except ValidationError as error:
        return error.errors()[0]["msg"].removeprefix("Value error, ")
    return None


def _strongest(config: Sequence[Override], messages: Sequence[Override], period: Period, plain: Any) -> Any:
    """A field's value in one period.

    A null takes back what messages set, which uncovers the config's override. With none set, it takes that back.
    """
    sent = [entry.value for entry in messages if entry.holds(period)]
    if sent and sent[-1] is not None:
        return sent[-1]
    if sent and all(value is None for value in sent):
        return plain
    value = next((entry.value for entry in reversed(config) if entry.holds(period)), None)
    return plain if value is None else value


def unknown(kind: str, name: str, known: dict[str, Any], *, explain: bool) -> str:
    hint = did_you_mean(name, known) if explain and len(known) <= _SUGGESTIONS_AMONG else ""
    return f"unknown {kind} {quote(name)}: it is not in the config.{hint}"


def row_fault(row: OverrideRow, settings: Settings, *, explain: bool = True) -> str | None:
    """What is wrong with a row, whatever else stands."""
    start, end = span(row, settings)
    if row.resource is not None and row.resource not in settings.resource:
        return unknown("resource", row.resource, settings.resource, explain=explain)
    if row.item is not None and row.item not in settings.item:
        return unknown("item", row.item, settings.item, explain=explain)
    if end <= start:
        return f'"to" {row.to.isoformat()} is before "from" {row.start.isoformat()}'
    if row.item and row.backlog_cost is not None and settings.item[row.item].backlog_cost is None:
        return "backlog_cost can be changed only for an item that has one in the config"
    return None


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
    faults = {place: fault for place, row in rows.items() if (fault := trial.fault(row, not_before))}
    if not faults:
        return trial.from_messages, {}
    standing = laid_over(values.from_messages, (row for place, row in rows.items() if place not in faults))
    for place in list(faults)[:_TRIED_SINGLY]:
        trial = laid_over(standing.from_messages, [rows[place]])
        if fault := trial.fault(rows[place], not_before):
            faults[place] = fault
        else:
            standing = trial
            del faults[place]
    return standing.from_messages, faults


def check_configured(settings: Settings) -> None:
    """Raise InputError for an override or a pin in the config that cannot hold."""
    long_ago = datetime(2001, 1, 1, tzinfo=UTC)
    plain = Values(settings, Overrides(), Overrides())
    for item in (item for item in settings.items if item.pinned):
        for period in settings.calendar.periods(long_ago, 7):
            if fault := plain.pin_fault(item, period):
                raise InputError(f"item {quote(item.id)}, pinned: {fault}")
    values = Values(settings, configured(settings), Overrides())
    for number, row in enumerate(settings.overrides, 1):
        if fault := row_fault(row, settings) or values.fault(row, long_ago):
            raise InputError(f"overrides entry {number}: {fault}")
