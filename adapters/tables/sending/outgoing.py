"""A file as the messages that carry it, for `lotplan send` and for the page's upload.

Every sending has its own id and time. An id made from the content would turn "send A, send B, send A again" into a
repeat that changes nothing, and leave B in force.
"""

import uuid
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from adapters.tables.actuals import read_actuals
from adapters.tables.options import DETECT, ReadOptions
from adapters.tables.production import read_production
from adapters.tables.quantities import read_count, read_forecast, read_orders
from adapters.tables.rows import Actual, Demand, Made, NoRows, Order, Quantity, Table
from adapters.tables.sending.actuals import prepare_actuals
from adapters.tables.sending.flags import Flags, Kind, misplaced_flag
from adapters.tables.sending.forecasts import prepare_forecast
from adapters.tables.sending.occasion import Occasion
from adapters.tables.sending.parts import Payload, encode
from adapters.tables.sending.snapshots import prepare_count, prepare_orders, prepare_production
from planner.model.errors import InputError, quote
from planner.rolling.limits import MAX_MESSAGE_BYTES
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import Calendar

__all__ = ["Kind", "Outgoing", "Payload", "encode", "file_messages", "flagged_messages", "topic_of"]

LONGEST_SOURCE = 200


@dataclass(frozen=True)
class Outgoing:
    payloads: list[Payload]
    rows: int
    summary: str
    notes: list[str]
    cut: Callable[[int], list[Payload]]
    """The same file again, under new ids, in messages of at most so many bytes."""
    probe: Payload | None = None
    """A few rows to try a broker with, where a stray part would leave a complete list or count unfinished."""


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


def flagged_messages(flags: Flags, data: bytes, name: str, settings: Settings, now: datetime) -> Outgoing:
    """`file_messages` for a plant, as the flags of `lotplan send` or the fields of the upload ask."""
    return file_messages(
        flags.kind,
        data,
        name,
        items=settings.item,
        zone=settings.calendar.zone,
        now=now,
        options=flags.read_options,
        replace=bool(flags.replace),
        as_of=flags.as_of,
        calendar=settings.calendar,
        complete=flags.complete,
        skip_unknown=bool(flags.skip_unknown),
        close_all=bool(flags.close_all),
    )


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
    complete: bool | None = None,
    skip_unknown: bool = False,
    close_all: bool = False,
) -> Outgoing:
    """All of a file, in as few messages as fit, with what the sender should know about it.

    Without the plant's `calendar`, periods are taken to be days in `zone`. Unless `complete` says otherwise, a list of
    orders is complete and a count is not.
    """
    flags = {"replace": replace, "as_of": as_of, "complete": complete, "skip_unknown": skip_unknown}
    if fault := misplaced_flag(kind, {**vars(options), **flags, "close_all": close_all}):
        raise InputError(fault)
    occasion = Occasion(name, items, calendar or Calendar(zone, "day"), now, as_of)
    complete = kind == "orders" if complete is None else complete
    table: Table[Demand] | Table[Quantity] | Table[Order] | Table[Made] | Table[Actual]
    match kind:
        case "forecast":
            table = read_forecast(data, name, items, options)
            prepared = prepare_forecast(occasion, table.rows, replace)
        case "inventory":
            table = read_count(data, name, items, options)
            prepared = prepare_count(occasion, table, complete, skip_unknown)
        case "orders":
            table = _orders(data, occasion, options, close_all)
            prepared = prepare_orders(occasion, table.rows, complete, skip_unknown, close_all)
        case "production":
            table = read_production(data, name, items, options)
            prepared = prepare_production(occasion, table.rows)
        case "actuals":
            table = read_actuals(data, name, items, options)
            prepared = prepare_actuals(occasion, table.rows, replace, options.span)

    def cut(limit: int) -> list[Payload]:
        batch, parts = uuid.uuid4().hex[:16], prepared.parts.cut(limit)
        return [{"id": f"{kind}-{batch}-{number}", **part} for number, part in enumerate(parts, start=1)]

    payloads = cut(max_bytes)
    summary = prepared.summary + (f" (left out: {table.left_out})" if table.left_out else "")
    notes = table.notes + prepared.notes
    return Outgoing(payloads, len(table.rows), summary, notes, cut, _probe(payloads[0]) if complete else None)


def _probe(part: Payload) -> Payload:
    """A part's first item, or its first order for an item, as a message that does not claim to be complete."""
    key, time = ("orders", "issued_at") if "orders" in part else ("stock", "as_of")
    first = {(row.get("order"), row["item"]) for row in part[key][:1]}
    rows = [row for row in part[key] if (row.get("order"), row["item"]) in first]
    return {"id": f"{part['id']}-probe", time: part[time], key: rows}


def _orders(data: bytes, occasion: Occasion, options: ReadOptions, close_all: bool) -> Table[Order]:
    """An export that failed often has its header and no rows, so that is no list unless the sender vouches for it."""
    try:
        return read_orders(data, occasion.name, occasion.items, options)
    except NoRows as error:
        if close_all:
            return Table([], [])
        raise InputError(f"{error} If it is true that no order is open, send it with --close-all.") from None
