"""Cutting a file's rows into messages that fit a limit of size.

Rows that add up always share a message. So a part that arrives twice, or again after another cut, changes nothing.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, Protocol, TypeVar

from planner.model.errors import InputError, quote
from planner.model.wording import listed
from planner.rolling.intake.arrival import loosely
from planner.rolling.limits import MAX_DUE_AHEAD
from planner.rolling.time.calendar import DAY, Calendar, utc_text

K = TypeVar("K")
Payload = dict[str, Any]

ENVELOPE_BYTES = 400  # room for the id and the times around a message's rows
# A part that only adds rows is issued this much later than the part that clears their day, so that it outranks it.
AFTER_CLEARING = timedelta(milliseconds=1)


def encode(payload: Payload) -> bytes:
    return json.dumps(payload, separators=(",", ":")).encode()


def moment_text(moment: datetime, calendar: Calendar) -> str:
    """A date where the moment is the start of one, and otherwise the plant's time with its offset."""
    day = calendar.day_of(moment)
    return (day if calendar.day_start(day) == moment else moment.astimezone(calendar.zone)).isoformat()


class Parts(Protocol):
    """A file's rows, to be cut into messages."""

    def cut(self, limit: int) -> Iterator[Payload]:
        """All the rows, in messages of at most `limit` bytes once each has an id."""


@dataclass(frozen=True)
class CountParts:
    """A count, cut between items, so that no item is ever left with half of its count."""

    name: str
    by_time: Mapping[datetime, list[Payload]]
    complete: bool = False

    def cut(self, limit: int) -> Iterator[Payload]:
        for moment, rows in sorted(self.by_time.items()):
            parts = _between_items(rows, limit, self.name)
            yield from _numbered({"as_of": utc_text(moment)}, "stock", parts, self.complete)


@dataclass(frozen=True)
class OrderParts:
    """A list of orders. The rows of one order and item replace its earlier ones together, so they share a message."""

    name: str
    issued_at: datetime
    rows: list[Payload]
    complete: bool

    def cut(self, limit: int) -> Iterator[Payload]:
        parts = _between(("order", "item"), self.rows, limit, self.name)
        return _numbered({"issued_at": utc_text(self.issued_at)}, "orders", parts, self.complete)


@dataclass(frozen=True)
class ProductionParts:
    """A report from the floor, cut between lots."""

    name: str
    by_time: Mapping[datetime, list[Payload]]

    def cut(self, limit: int) -> Iterator[Payload]:
        for moment, rows in sorted(self.by_time.items()):
            for part in _between(("lot",), rows, limit, self.name):
                yield {"as_of": utc_text(moment), "lots": part}


def _numbered(header: Payload, key: str, parts: list[list[Payload]], complete: bool) -> Iterator[Payload]:
    """The parts of a complete list say how many they are, so that the service closes nothing before all have come."""
    for number, rows in enumerate(parts, start=1):
        place = {"part": number, "parts": len(parts)} if len(parts) > 1 else {}
        yield {**header, **({"complete": True, **place} if complete else {}), key: rows}


@dataclass(frozen=True)
class ForecastParts:
    """A forecast or actuals, cut between days. Each part replaces its own days, and together all from `start` on.

    A day that is too large for one message is cut between items, and only its first part replaces.
    """

    name: str
    by_day: Mapping[date, list[Payload]]
    items: Collection[str]
    calendar: Calendar
    now: datetime
    start: datetime | None  # None if the file replaces nothing.
    last: date | None = None  # The last day that it replaces, if there is one.

    def cut(self, limit: int) -> Iterator[Payload]:
        rows = [row for day in sorted(self.by_day) for row in self.by_day[day]]
        if _fits(rows, limit):
            yield self._payload(rows, self._range(None, None))
            return
        by_day, strays = self._without_strays()
        by_day = _without_cutting_spans(by_day)
        runs = list(_runs(by_day, limit)) or [[]]
        edges = [None, *(run[0] for run in runs[1:]), None]
        for run, first, following in zip(runs, edges, edges[1:], strict=False):
            leading, *others = _between_items([row for day in run for row in by_day[day]], limit, self.name)
            yield self._payload(leading, self._range(first, following))
            yield from (self._payload(rows, issued=self.now + AFTER_CLEARING) for rows in others)
        if strays:
            yield from map(self._payload, _between_items(strays, limit, self.name))

    def _without_strays(self) -> tuple[Mapping[date, list[Payload]], list[Payload]]:
        """Set aside the rows that the service will reject, since a part with no other rows would clear nothing.

        In one message, a rejected row keeps its item's earlier rows. That cannot hold across several, where the item
        would have its old demand on some days and its new demand on others.
        """
        if self.start is None:
            return self.by_day, []
        last_day = self.calendar.day_of(self.now) + MAX_DUE_AHEAD
        by_day: dict[date, list[Payload]] = defaultdict(list)
        strays: list[Payload] = []
        for day, rows in self.by_day.items():
            for row in rows:
                (by_day[day] if row["item"] in self.items and day <= last_day else strays).append(row)
        known = set(map(loosely, self.items))
        if spoilt := sorted(item for item in {row["item"] for row in strays} if loosely(item) in known):
            raise InputError(
                f"{self.name}: it must go in several messages, and the service would reject rows of "
                f"{listed(map(quote, spoilt))}, which could then be ordered twice or not at all. Spell each item as "
                f"the config does, and take out what is due after {last_day}."
            )
        return by_day, strays

    def _range(self, first: date | None, following: date | None) -> Payload | None:
        """What the part with the days from `first` up to `following` replaces. None is an open end."""
        if self.start is None:
            return None
        start = max(self.start, self.calendar.day_start(first)) if first else self.start
        if following and self.calendar.day_start(following) <= start:
            return None
        last = following - DAY if following else self.last
        end = {"to": last.isoformat()} if last else {}
        return {"from": moment_text(start, self.calendar), **end}

    def _payload(self, rows: list[Payload], replaces: Payload | None = None, issued: datetime | None = None) -> Payload:
        clearing = {"replaces": replaces} if replaces else {}
        return {"issued_at": utc_text(issued or self.now), **clearing, "demand": rows}


def _without_cutting_spans(by_day: Mapping[date, list[Payload]]) -> dict[date, list[Payload]]:
    """The days in order, with those that a span covers joined to its first day.

    Otherwise one part would replace days over which another has just spread its rows.
    """
    joined: dict[date, list[Payload]] = {}
    first, covered_until = date.min, ""
    for day, rows in sorted(by_day.items()):
        if day.isoformat() > covered_until:
            first = day
        joined.setdefault(first, []).extend(rows)
        covered_until = max([covered_until, *(row["until"] for row in rows if "until" in row)])
    return joined


def _between_items(rows: list[Payload], limit: int, name: str) -> list[list[Payload]]:
    return _between(("item",), rows, limit, name)


def _between(keys: tuple[str, ...], rows: list[Payload], limit: int, name: str) -> list[list[Payload]]:
    """The rows in parts that fit, with those that agree in `keys` together.

    A misspelt id stays with its item, as the service judges their rows together.
    """
    if not rows or _fits(rows, limit):
        return [rows]
    groups: dict[tuple[str, ...], list[Payload]] = defaultdict(list)
    for row in rows:
        groups[tuple(loosely(row[key]) for key in keys)].append(row)
    for together in groups.values():
        if not _fits(together, limit):
            whose = " and ".join(quote(together[0][key]) for key in keys)
            raise InputError(
                f"{name}: the rows for {whose} take {_size(together):,} bytes, and must go in "
                f"one message of at most {limit:,}. Add up the rows of each item and date, or raise the broker's limit."
            )
    return [[row for group in run for row in groups[group]] for run in _runs(groups, limit)]


def _runs(groups: Mapping[K, list[Payload]], limit: int) -> Iterator[list[K]]:
    """The keys in order, in runs whose rows fit one message. A group that is too large is a run by itself."""
    run: list[K] = []
    used = ENVELOPE_BYTES
    for key, rows in groups.items():
        size = _size(rows)
        if run and used + size > limit:
            yield run
            run, used = [], ENVELOPE_BYTES
        run.append(key)
        used += size
    if run:
        yield run


def _fits(rows: list[Payload], limit: int) -> bool:
    return ENVELOPE_BYTES + _size(rows) <= limit


def _size(rows: list[Payload]) -> int:
    return len(encode({"": rows}))
