"""Turns what an operator asks for into an ordinary message."""

import re
import secrets
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from adapters.tables.options import DateOrder, DecimalMark, ReadOptions, Unsettled
from adapters.tables.sending.outgoing import Kind, encode, file_messages, topic_of
from adapters.web.views.shapes import item_name, resource_name
from planner.model.errors import InputError
from planner.model.numbers import plain
from planner.model.problem import Id
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import INSTANT
from planner.rolling.time.notation import read_moment

Label = Annotated[str, Field(max_length=100, description="A period's label, or any date or time within it.")]
Number = Annotated[float, Field(ge=0, allow_inf_nan=False, strict=True)]


@dataclass(frozen=True)
class Proposal:
    """Messages that have not been sent. Their ids are fixed here, so that confirming twice sends them once."""

    topic: str
    payloads: list[bytes]
    summary: str
    notes: list[str] = field(default_factory=list)
    releases: bool = False


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid")


class EarlyRelease(Request):
    period: Label = Field(description="The first open period. Naming it keeps a slow click from releasing the next.")


class Pin(Request):
    item: Id
    period: Label
    quantity: Number | None = Field(description="0 forbids a lot, and null removes the pin.")


class Capacity(Request):
    resource: Id
    start: Label = Field(alias="from")
    to: Label
    capacity: Number | None = Field(description="For each period. Null goes back to the usual capacity and overtime.")
    overtime: Number | None = Field(
        default=None, description="Left out, it stays, unless a capacity of 0 closes the line."
    )


class Upload(Request):
    """The flags of `lotplan send`. Each title is the label of its field on the page."""

    kind: Kind
    name: str = Field(default="upload", max_length=255, description="The file's name, for messages.")
    source: str | None = Field(default=None, title="Source", max_length=200)
    replace: bool = Field(default=False, title="Replace")
    as_of: str | None = Field(default=None, title="Counted at")
    sheet: str | None = Field(default=None, title="Sheet")
    encoding: str | None = Field(default=None, title="Encoding")
    decimal: DecimalMark | None = Field(default=None, title="Decimal mark")
    date_order: DateOrder | None = Field(default=None, title="Dates")
    item_column: str | None = Field(default=None, title="Item column")
    date_column: str | None = Field(default=None, title="Date column")
    quantity_column: str | None = Field(default=None, title="Quantity column")
    incoming_column: str | None = Field(default=None, title="Incoming column")


_FLAGS = [name.replace("_", "-") for name, option in Upload.model_fields.items() if option.title]
_FLAG = re.compile(rf"(?<![\w\"-])--({'|'.join(_FLAGS)})\b")


def propose_replan() -> Proposal:
    return Proposal("command", [message(action="replan")], "Make the draft again.")


def propose_release(request: EarlyRelease, settings: Settings) -> Proposal:
    summary = f"Re-plan, and release the lots of {period_name(request.period, settings)} now."
    return Proposal("command", [message(action="release", period=request.period)], summary, releases=True)


def propose_pin(pin: Pin, settings: Settings) -> Proposal:
    lot = f"the lot of {item_name(settings, pin.item) or pin.item} in {period_name(pin.period, settings)}"
    if pin.quantity is None:
        summary = f"Remove the pin from {lot}."
    else:
        summary = f"Pin {lot} at {plain(pin.quantity):,}." if pin.quantity else f"Forbid {lot}."
    row = {"item": pin.item, "from": pin.period, "to": pin.period, "pinned": pin.quantity}
    return Proposal("overrides", [message(overrides=[row])], summary)


def propose_capacity(request: Capacity, settings: Settings) -> Proposal:
    first, last = period_name(request.start, settings), period_name(request.to, settings)
    when = f"in {first}" if first == last else f"from {first} through {last}"
    line = resource_name(settings, request.resource) or request.resource
    capacity = "its usual capacity" if request.capacity is None else f"a capacity of {plain(request.capacity):,}"
    row = request.model_dump(by_alias=True) | _whole_periods(request, settings)
    if request.overtime is not None:
        summary = f"Give {line} {capacity} and up to {plain(request.overtime):,} of overtime {when}."
    elif request.capacity is None:
        summary = f"Give {line} {capacity} and overtime {when}."
    elif request.capacity == 0:
        summary, row["overtime"] = f"Close {line} {when}, with no overtime.", 0
    else:
        summary = f"Give {line} {capacity} {when}. Its overtime stays as it is."
        del row["overtime"]
    return Proposal("overrides", [message(overrides=[row])], summary)


def propose_upload(upload: Upload, data: bytes, settings: Settings, now: datetime) -> Proposal:
    topic = topic_of(upload.kind, (upload.source or "").strip() or None)
    options = ReadOptions(**{option.name: getattr(upload, option.name, None) for option in fields(ReadOptions)})
    try:
        outgoing = file_messages(
            upload.kind,
            data,
            upload.name,
            items=settings.item,
            zone=settings.calendar.zone,
            now=now,
            options=options,
            replace=upload.replace,
            as_of=upload.as_of,
            calendar=settings.calendar,
        )
    except Unsettled:
        raise
    except InputError as error:
        raise InputError(_in_form_words(str(error))) from None
    payloads, notes = list(map(encode, outgoing.payloads)), list(map(_in_form_words, outgoing.notes))
    if upload.kind == "forecast":
        notes.append(f"It goes on the topic “{topic}”. What other sources have sent is added to it.")
    return Proposal(topic, payloads, f"{upload.name}: {outgoing.summary}.", notes)


def _in_form_words(text: str) -> str:
    """The readers name the flags of `lotplan send`, which on the page are fields of a form."""
    return _FLAG.sub(lambda flag: f"“{Upload.model_fields[flag[1].replace('-', '_')].title}”", text)


def message(**content: Any) -> bytes:
    return encode({"id": f"page-{secrets.token_hex(8)}", **content})


def _whole_periods(request: Capacity, settings: Settings) -> dict[str, str]:
    """A range over all of the periods that were chosen, since one that covers only part of a period is warned of."""
    calendar = settings.calendar
    try:
        first, last = (calendar.holding(calendar.instant(read_moment(label))) for label in (request.start, request.to))
    except (ValueError, OverflowError):
        return {}
    end = last.end - INSTANT
    if calendar.kind == "part":
        end = max(end, calendar.just_after(read_moment(request.to)) - INSTANT)  # A date runs to the end of its day.
        return {"from": first.label, "to": end.astimezone(calendar.zone).isoformat()}
    return {"from": first.label, "to": calendar.day_of(end).isoformat()}


def period_name(label: str, settings: Settings) -> str:
    """A label that cannot be read is passed on as it is, for the planner to reject in its own words."""
    calendar = settings.calendar
    try:
        return calendar.name(calendar.holding(calendar.instant(read_moment(label))))
    except (ValueError, OverflowError):
        return label
