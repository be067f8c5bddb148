"""A file as the messages that carry it, for `lotplan send` and for the page's upload.

Every sending has its own id and time. An id made from the content would turn "send A, send B, send A again" into a
repeat that changes nothing, and leave B in force.
"""

import uuid
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

from adapters.tables.options import DETECT, ReadOptions
from adapters.tables.quantities import Quantity, read_count, read_forecast
from adapters.tables.reading.dates import YEARS
from adapters.tables.sending.parts import CountParts, ForecastParts, Payload, encode, moment_text
from planner.model.errors import InputError, quote
from planner.model.numbers import show
from planner.model.wording import counted, listed
from planner.rolling.limits import MAX_DUE_AHEAD, MAX_MESSAGE_BYTES, MAX_STAMP_AHEAD
from planner.rolling.time.calendar import DAY, Calendar

__all__ = ["Kind", "Outgoing", "Payload", "encode", "file_messages", "topic_of"]

Kind = Literal["forecast", "inventory"]

LONGEST_SOURCE = 200


@dataclass(frozen=True)
class Outgoing:
    payloads: list[Payload]
    rows: int
    summary: str
    notes: list[str]
    cut: Callable[[int], list[Payload]]
    """The same file again, under new ids, in messages of at most so many bytes."""


def topic_of(kind: Kind, source: str | None) -> str:
    """Below the prefix. A source is one more level, or several, and never a wildcard."""
    if source is None:
        return kind
    levels = source.split("/")
    if len(source) > LONGEST_SOURCE or not source.isprintable() or set(source) & set("+#") or not all(levels):
        raise InputError(f"The source {quote(source)} cannot be part of a topic. Use a name such as retail.")
    if any(level != level.strip() for level in levels):
        raise InputError(f"The source {quote(source)} has stray spaces, which would make it another source.")
    if source.startswith(f"{kind}/"):
        meant = quote(source.removeprefix(f"{kind}/"))
        raise InputError(f"{quote(source)} is a topic, and as a source it would be another one. Its source is {meant}.")
    return f"{kind}/{source}"


def file_messages(
    kind: Kind,
    data: bytes,
    name: str,
    *,
    items: Collection[str],
    zone: ZoneInfo,
    now: datetime,
    options: ReadOptions = DETECT,
    replace: bool = False,
    as_of: str | None = None,
    max_bytes: int = MAX_MESSAGE_BYTES,
    calendar: Calendar | None = None,
) -> Outgoing:
    """All of a file, in as few messages as fit, with what the sender should know about it.

    Without the plant's `calendar`, periods are taken to be days in `zone`.
    """
    sending = _Sending(name, items, calendar or Calendar(zone, "day"), now)
    parts: CountParts | ForecastParts
    if kind == "inventory":
        if replace:
            raise InputError("--replace is for a forecast. A count always replaces the earlier count of its items.")
        table = read_count(data, name, items, options)
        parts, summary, notes = sending.count(table.rows, as_of)
        notes += _uncounted(items, table.rows)
    else:
        if as_of is not None:
            raise InputError("--as-of is for a count. A forecast's dates are in the file.")
        table = read_forecast(data, name, items, options)
        if replace and not any(row.item in items for row in table.rows):
            raise InputError(f"{name}: none of its items is in the config, so --replace would clear the forecast.")
        parts, summary, notes = sending.forecast(table.rows, replace)

    def cut(limit: int) -> list[Payload]:
        batch = uuid.uuid4().hex[:16]
        return [{"id": f"{kind}-{batch}-{number}", **part} for number, part in enumerate(parts.cut(limit), start=1)]

    return Outgoing(cut(max_bytes), len(table.rows), summary, table.notes + notes, cut)


@dataclass(frozen=True)
class _Sending:
    name: str
    items: Collection[str]
    calendar: Calendar
    now: datetime

    def forecast(self, rows: list[Quantity], replace: bool) -> tuple[ForecastParts, str, list[str]]:
        by_day: dict[date, list[Payload]] = defaultdict(list)
        for row in rows:
            due = row.date or self.now
            by_day[self._day(due)].append({"item": row.item, "due": due.isoformat(), "quantity": row.quantity})
        start = self._start_of_replacing(rows) if replace else None
        summary = f"{_totals(rows)}, due {' to '.join(map(str, sorted({min(by_day), max(by_day)})))}"
        parts = ForecastParts(self.name, by_day, self.items, self.calendar, self.now, start)
        return parts, summary, list(self._forecast_notes(rows, by_day, start))

    def _start_of_replacing(self, rows: list[Quantity]) -> datetime:
        """A period that has begun is cleared only if the file has a date in it.

        Its lot is already being made. With its demand cleared, that lot would look spare and the next be dropped.
        For the same reason, the past days of a week or a month are cleared only by a file that has its first day.
        """
        calendar = self.calendar
        current, today = calendar.holding(self.now), calendar.day_of(self.now)
        dues = (calendar.instant(row.date or self.now) for row in rows if row.item in self.items)
        earliest = min(current.start, calendar.midnight(today))
        first = min((due for due in dues if due >= earliest), default=current.end)
        if first >= current.end:
            return current.end
        if calendar.kind == "part" or calendar.day_of(first) == calendar.day_of(current.start):
            return calendar.holding(first).start
        return calendar.midnight(today if calendar.day_of(first) <= today else today + DAY)

    def _forecast_notes(
        self, rows: list[Quantity], by_day: Mapping[date, list[Any]], start: datetime | None
    ) -> Iterator[str]:
        today = self._day(self.now)
        if repeated := [key for key, times in Counter((row.item, row.date) for row in rows).items() if times > 1]:
            yield f"Rows for the same item and date add up: {listed(f'{quote(i)} on {due}' for i, due in repeated)}."
        if past := sum(len(by_day[day]) for day in by_day if day < today):
            yield f"Due before today, {today}: {counted(past, 'row')}. Past demand only counts against an older count."
        if far := sum(len(by_day[day]) for day in by_day if day > today + MAX_DUE_AHEAD):
            yield f"Due over {MAX_DUE_AHEAD.days // 365} years ahead, which the service rejects: {counted(far, 'row')}."
        if start:
            since = moment_text(start, self.calendar)
            yield f"This is the source's whole forecast from {since} on: its earlier rows for those dates are cleared."
            if start > self.now:
                yield "Earlier rows that are due before then still stand. To clear one, send it with a quantity of 0."
        else:
            yield "Earlier rows for other items and dates still stand. To clear them, send the file with --replace."

    def count(self, rows: list[Quantity], as_of: str | None) -> tuple[CountParts, str, list[str]]:
        """A message has one time, so rows counted at different times go in different messages."""
        if as_of is not None and rows[0].date is not None:
            raise InputError(f"{self.name}: it has its own column for the time of the count. Leave out --as-of.")
        stated = self.now if as_of is None else _read_time(as_of)
        by_time: dict[datetime, dict[str, list[Payload]]] = defaultdict(lambda: defaultdict(list))
        for row in rows:
            incoming = {} if row.incoming is None else {"incoming": row.incoming}
            by_time[self.calendar.instant(row.date or stated)][row.item].append(
                {"item": row.item, "on_hand": row.quantity, **incoming}
            )
        zone = self.calendar.zone
        if (latest := max(by_time)) - self.now > MAX_STAMP_AHEAD:
            raise InputError(
                f"{self.name}: the time of the count, {latest.astimezone(zone):%Y-%m-%d %H:%M}, is in the future. "
                "A count is stock that is there; demand goes in a forecast."
            )
        times = " to ".join(f"{t.astimezone(zone):%Y-%m-%d %H:%M}" for t in sorted({min(by_time), max(by_time)}))
        notes = []
        if rows[0].date is None and as_of is None:
            notes.append("The file has no date, so it is the stock as of now. For an earlier count, give --as-of.")
        counts = Counter(item for by_item in by_time.values() for item in by_item)
        if recounted := [quote(item) for item, number in counts.items() if number > 1]:
            notes.append(f"Counted at several times, of which the latest stands: {listed(recounted)}.")
        if added := [quote(item) for by_item in by_time.values() for item in by_item if len(by_item[item]) > 1]:
            notes.append(f"Rows for the same item add up: {listed(added)}.")
        return CountParts(self.name, by_time), f"{_totals(rows)}, as of {times}", notes

    def _day(self, when: date) -> date:
        return self.calendar.day_of(self.calendar.instant(when)) if isinstance(when, datetime) else when


def _uncounted(items: Collection[str], rows: list[Quantity]) -> Iterator[str]:
    """Many stock reports leave out what has run out, and the planner would go on from the last count of it."""
    if missing := sorted(set(items) - {row.item for row in rows}):
        yield (
            f"The file has no count for {counted(len(missing), 'item')}: {listed(map(quote, missing))}. "
            "Any earlier count still stands, so send 0 for what has run out."
        )


def _read_time(text: str) -> datetime:
    try:
        if (moment := datetime.fromisoformat(text.strip())).year in YEARS:
            return moment
    except ValueError:
        pass
    raise InputError(f"--as-of: {quote(text)} is not a time such as 2026-03-14 or 2026-03-14T06:00.")


def _totals(rows: list[Quantity]) -> str:
    items, total = {row.item for row in rows}, sum(row.quantity for row in rows)
    return f"{counted(len(rows), 'row')} for {counted(len(items), 'item')}, {show(total)} in all"
