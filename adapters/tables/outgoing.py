"""A file as the messages that carry it, for `lotplan send` and for the page's upload.

Every sending has its own id and time. An id made from the content would turn "send A, send B, send A again" into a
repeat that changes nothing, and leave B in force.
"""

import json
import uuid
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, Literal, TypeVar
from zoneinfo import ZoneInfo

from adapters.tables.dates import YEARS
from adapters.tables.options import DETECT, ReadOptions
from adapters.tables.quantities import Quantity, read_count, read_forecast
from planner.model.errors import InputError, quote
from planner.model.numbers import show
from planner.model.wording import counted, listed
from planner.rolling.calendar import utc_text
from planner.rolling.limits import MAX_DUE_AHEAD, MAX_MESSAGE_BYTES, MAX_STAMP_AHEAD

K = TypeVar("K")
Kind = Literal["forecast", "inventory"]
Payload = dict[str, Any]

LONGEST_SOURCE = 200
ENVELOPE_BYTES = 400  # room for the id, the times and the topic around a message's rows


@dataclass(frozen=True)
class Outgoing:
    payloads: list[Payload]
    rows: int
    summary: str
    notes: list[str]


def encode(payload: Payload) -> bytes:
    return json.dumps(payload, separators=(",", ":")).encode()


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
) -> Outgoing:
    """All of a file, in as few messages as fit, with what the sender should know about it."""
    sending = _Sending(name, zone, now, max_bytes)
    if kind == "inventory":
        if replace:
            raise InputError("--replace is for a forecast. A count always replaces the earlier count of its items.")
        table = read_count(data, name, items, options)
        payloads, summary, notes = sending.count(table.rows, as_of)
        notes += _uncounted(items, table.rows)
    else:
        if as_of is not None:
            raise InputError("--as-of is for a count. A forecast's dates are in the file.")
        table = read_forecast(data, name, items, options)
        if replace and not any(row.item in items for row in table.rows):
            raise InputError(f"{name}: none of its items is in the config, so --replace would clear the forecast.")
        payloads, summary, notes = sending.forecast(table.rows, replace)
    batch = uuid.uuid4().hex[:16]
    payloads = [{"id": f"{kind}-{batch}-{part}", **payload} for part, payload in enumerate(payloads, start=1)]
    return Outgoing(payloads, len(table.rows), summary, table.notes + notes)


@dataclass(frozen=True)
class _Sending:
    name: str
    zone: ZoneInfo
    now: datetime
    max_bytes: int

    def forecast(self, rows: list[Quantity], replace: bool) -> tuple[list[Payload], str, list[str]]:
        """A long file is cut between days, so that rows which add up stay together and each part is whole."""
        by_day: dict[date, list[Payload]] = defaultdict(list)
        for row in rows:
            due = row.date or self.now
            by_day[self._day(due)].append({"item": row.item, "due": due.isoformat(), "quantity": row.quantity})
        days, today = sorted(by_day), self._day(self.now)
        parts = list(self._parts(days, by_day))
        starts = [today, *(max(today, part[0]) for part in parts[1:])]
        payloads = []
        for part, start, following in zip(parts, starts, [*starts[1:], None], strict=True):
            payload: Payload = {"issued_at": utc_text(self.now)}
            if replace and following != start:
                end = {"to": (following - timedelta(days=1)).isoformat()} if following else {}
                payload["replaces"] = {"from": start.isoformat(), **end}
            payloads.append(payload | {"demand": [row for day in part for row in by_day[day]]})
        summary = f"{_totals(rows)}, due {' to '.join(map(str, sorted({days[0], days[-1]})))}"
        return payloads, summary, list(self._forecast_notes(rows, by_day, replace))

    def _forecast_notes(self, rows: list[Quantity], by_day: Mapping[date, list[Any]], replace: bool) -> Iterator[str]:
        today = self._day(self.now)
        if repeated := [key for key, times in Counter((row.item, row.date) for row in rows).items() if times > 1]:
            yield f"Rows for the same item and date add up: {listed(f'{quote(i)} on {due}' for i, due in repeated)}."
        if past := sum(len(by_day[day]) for day in by_day if day < today):
            yield f"Due before today, {today}: {counted(past, 'row')}. Past demand only counts against an older count."
        if far := sum(len(by_day[day]) for day in by_day if day > today + MAX_DUE_AHEAD):
            yield f"Due over {MAX_DUE_AHEAD.days // 365} years ahead, which the service rejects: {counted(far, 'row')}."
        if replace:
            yield f"This is the source's whole forecast from {today} on: its earlier rows for those dates are cleared."
        else:
            yield "Earlier rows for other items and dates still stand. To clear them, send the file with --replace."

    def count(self, rows: list[Quantity], as_of: str | None) -> tuple[list[Payload], str, list[str]]:
        """A message has one time, so rows counted at different times go in different messages."""
        if as_of is not None and rows[0].date is not None:
            raise InputError(f"{self.name}: it has its own column for the time of the count. Leave out --as-of.")
        stated = self.now if as_of is None else _read_time(as_of)
        by_time: dict[datetime, dict[str, list[Payload]]] = defaultdict(lambda: defaultdict(list))
        for row in rows:
            incoming = {} if row.incoming is None else {"incoming": row.incoming}
            by_time[self._moment(row.date or stated)][row.item].append(
                {"item": row.item, "on_hand": row.quantity, **incoming}
            )
        if (latest := max(by_time)) - self.now > MAX_STAMP_AHEAD:
            raise InputError(
                f"{self.name}: the time of the count, {latest.astimezone(self.zone):%Y-%m-%d %H:%M}, is in the future. "
                "A count is stock that is there; demand goes in a forecast."
            )
        payloads = [
            {"as_of": utc_text(moment), "stock": [row for item in part for row in by_item[item]]}
            for moment, by_item in sorted(by_time.items())
            for part in self._parts(by_item, by_item)
        ]
        times = " to ".join(f"{t.astimezone(self.zone):%Y-%m-%d %H:%M}" for t in sorted({min(by_time), max(by_time)}))
        notes = []
        if rows[0].date is None and as_of is None:
            notes.append("The file has no date, so it is the stock as of now. For an earlier count, give --as-of.")
        counts = Counter(item for by_item in by_time.values() for item in by_item)
        if recounted := [quote(item) for item, number in counts.items() if number > 1]:
            notes.append(f"Counted at several times, of which the latest stands: {listed(recounted)}.")
        if added := [quote(item) for by_item in by_time.values() for item in by_item if len(by_item[item]) > 1]:
            notes.append(f"Rows for the same item add up: {listed(added)}.")
        return payloads, f"{_totals(rows)}, as of {times}", notes

    def _parts(self, keys: Iterable[K], rows: Mapping[K, list[Payload]]) -> Iterator[list[K]]:
        """The keys in order, in runs whose rows fit one message."""
        part: list[K] = []
        used = ENVELOPE_BYTES
        for key in keys:
            size = len(encode({"": rows[key]}))
            if ENVELOPE_BYTES + size > self.max_bytes:
                raise InputError(
                    f"{self.name}: the rows for {key} take {size:,} bytes, and must go in one message of at most "
                    f"{self.max_bytes:,}. Add up the rows of each item, or split the file among several sources."
                )
            if used + size > self.max_bytes:
                yield part
                part, used = [], ENVELOPE_BYTES
            part.append(key)
            used += size
        yield part

    def _day(self, when: date) -> date:
        return self._moment(when).astimezone(self.zone).date() if isinstance(when, datetime) else when

    def _moment(self, when: date) -> datetime:
        moment = when if isinstance(when, datetime) else datetime.combine(when, time())
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).astimezone(UTC)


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
