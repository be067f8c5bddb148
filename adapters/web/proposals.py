"""Turns what an operator asks for into an ordinary message."""

import json
import secrets
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from adapters.tables.options import DateOrder, DecimalMark, ReadOptions
from adapters.tables.outgoing import file_messages
from adapters.web.views.shapes import item_name, resource_name
from planner.model.errors import InputError, quote
from planner.model.numbers import plain
from planner.rolling.settings import Settings

_Label = Annotated[str, Field(max_length=100, description="A period's label, or any date or time within it.")]
_Id = Annotated[str, Field(max_length=200)]
_Number = Annotated[float, Field(ge=0, allow_inf_nan=False, strict=True)]


@dataclass(frozen=True)
class Proposal:
    """A message that has not been sent. Its id is fixed here, so that confirming twice sends it once."""

    topic: str
    payload: bytes
    summary: str
    notes: list[str] = field(default_factory=list)
    releases: bool = False


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid")


class EarlyRelease(_Request):
    period: _Label = Field(description="The first open period. Naming it keeps a slow click from releasing the next.")


class Pin(_Request):
    item: _Id
    period: _Label
    quantity: _Number | None = Field(description="0 forbids a lot, and null removes the pin.")


class Capacity(_Request):
    resource: _Id
    start: _Label = Field(alias="from")
    to: _Label
    capacity: _Number | None = Field(description="For each period. Null goes back to the usual capacity.")


class Upload(_Request):
    """The flags of `lotplan send`."""

    kind: Literal["forecast", "inventory"]
    name: str = Field(default="upload", max_length=255, description="The file's name, for messages.")
    source: str | None = Field(default=None, max_length=200)
    replace: bool = False
    as_of: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    item_column: str | None = None
    date_column: str | None = None
    quantity_column: str | None = None
    incoming_column: str | None = None


def propose_replan() -> Proposal:
    return Proposal("command", _message(action="replan"), "Make the draft again.")


def propose_release(request: EarlyRelease, settings: Settings) -> Proposal:
    summary = f"Re-plan, and release the lots of {_period_name(request.period, settings)} now."
    return Proposal("command", _message(action="release", period=request.period), summary, releases=True)


def propose_pin(pin: Pin, settings: Settings) -> Proposal:
    lot = f"the lot of {item_name(settings, pin.item) or pin.item} in {_period_name(pin.period, settings)}"
    if pin.quantity is None:
        summary = f"Remove the pin from {lot}."
    else:
        summary = f"Pin {lot} at {plain(pin.quantity):,}." if pin.quantity else f"Forbid {lot}."
    row = {"item": pin.item, "from": pin.period, "to": pin.period, "pinned": pin.quantity}
    return Proposal("overrides", _message(overrides=[row]), summary)


def propose_capacity(request: Capacity, settings: Settings) -> Proposal:
    first, last = _period_name(request.start, settings), _period_name(request.to, settings)
    when = f"in {first}" if first == last else f"from {first} through {last}"
    line = resource_name(settings, request.resource) or request.resource
    capacity = "its usual capacity" if request.capacity is None else f"a capacity of {plain(request.capacity):,}"
    payload = _message(overrides=[request.model_dump(by_alias=True)])
    return Proposal("overrides", payload, f"Give {line} {capacity} {when}.")


def propose_upload(upload: Upload, data: bytes, settings: Settings, now: datetime) -> Proposal:
    source = (upload.source or "").strip()
    if not source.isprintable() or any(sign in source for sign in "+#"):
        raise InputError(f"The source {quote(source)} cannot be part of a topic. Use a name such as retail.")
    options = ReadOptions(**{option.name: getattr(upload, option.name) for option in fields(ReadOptions)})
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
    )
    if len(outgoing.payloads) != 1:
        raise InputError(f"{upload.name}: too large for one message, so it cannot be previewed. Use `lotplan send`.")
    topic = f"{upload.kind}/{source}" if source else upload.kind
    return Proposal(topic, _message(**outgoing.payloads[0]), outgoing.summary, outgoing.notes)


def _message(**content: Any) -> bytes:
    return json.dumps(content | {"id": f"page-{secrets.token_hex(8)}"}, separators=(",", ":")).encode()


def _period_name(label: str, settings: Settings) -> str:
    """A label that cannot be read is passed on as it is, for the planner to reject in its own words."""
    calendar = settings.calendar
    try:
        return calendar.name(calendar.holding(calendar.instant(datetime.fromisoformat(label))))
    except (ValueError, OverflowError):
        return label
