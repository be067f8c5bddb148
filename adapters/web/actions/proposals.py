"""Turns what an operator asks for into an ordinary message."""

import secrets
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from adapters.tables.sending.outgoing import encode
from adapters.web.host import Unsent
from adapters.web.views.shapes import resource_name, way_in_words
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

    messages: list[Unsent]
    summary: str
    notes: list[str] = field(default_factory=list)
    releases: bool = False
    only_plans: bool = False  # It changes no input, so its plan is compared with the standing draft.
    cautions: list[str] = field(default_factory=list)  # Unlike notes, these are shown before the figures.

    @property
    def topic(self) -> str:
        """That of the last message, for which any others prepare."""
        return self.messages[-1].topic


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid")


class EarlyRelease(Request):
    period: Label = Field(description="The first open period. Naming it keeps a slow click from releasing the next.")


class Pin(Request):
    item: Id
    route: Id | None = Field(default=None, description="Left out for an item with routes, only 0 can be pinned.")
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


def propose_replan() -> Proposal:
    return Proposal([message("command", action="replan")], "Make the draft again.", only_plans=True)


def propose_release(request: EarlyRelease, settings: Settings) -> Proposal:
    summary = f"Re-plan, and release the lots of {period_name(request.period, settings)} now."
    command = message("command", action="release", period=request.period)
    return Proposal([command], summary, releases=True, only_plans=True)


def propose_pin(pin: Pin, settings: Settings) -> Proposal:
    lot = f"the lot of {way_in_words(settings, pin.item, pin.route)} in {period_name(pin.period, settings)}"
    if pin.quantity is None:
        summary = f"Remove the pin from {lot}."
    else:
        summary = f"Pin {lot} at {plain(pin.quantity):,}." if pin.quantity else f"Forbid {lot}."
    row = {"item": pin.item, "from": pin.period, "to": pin.period, "pinned": pin.quantity}
    if pin.route is not None:
        row["route"] = pin.route
    return Proposal([message("overrides", overrides=[row])], summary)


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
    return Proposal([message("overrides", overrides=[row])], summary)


def message(topic: str, **content: Any) -> Unsent:
    return Unsent(topic, encode({"id": f"page-{secrets.token_hex(8)}", **content}))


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
