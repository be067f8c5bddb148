"""Turns what happens on the floor into ordinary messages: a line that stops, and a lot that is added."""

from datetime import datetime

from pydantic import Field

from adapters.web.actions.proposals import Label, Number, Proposal, Request, message, period_name
from adapters.web.views.overrides import values_of
from adapters.web.views.shapes import resource_name, way_in_words
from planner.model.errors import InputError, quote
from planner.model.numbers import plain
from planner.model.problem import Id
from planner.rolling.messages.incoming import EVERY_RESOURCE
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import FOREVER, Period, utc_text
from planner.rolling.time.notation import read_end
from planner.rolling.views import PlantView


class Closure(Request):
    resource: Id = Field(description='"*" stands for every line.')
    start: Label = Field(alias="from", description="A time, or a date for the start of that day.")
    to: Label = Field(description="A time, or a date for the end of that day.")
    closed: bool = Field(default=True, strict=True, description="False takes a closure back.")


class Stop(Request):
    resource: Id = Field(description='"*" stands for every line.')
    until: Label = Field(description="When it runs again: a time, or a date for the end of that day.")


class AddedLot(Request):
    item: Id
    route: Id | None = Field(default=None, description="Where the item has routes.")
    period: Label = Field(description="A released period that is not over.")
    quantity: Number


def propose_closure(request: Closure, settings: Settings) -> Proposal:
    line = _line(request.resource, settings)
    when = f"from {_said(request.start, 'start', settings)} to {_said(request.to, 'end', settings)}"
    summary = f"Close {line} {when}." if request.closed else f"Take back the closure of {line} {when}."
    row = request.model_dump(by_alias=True) | {"closed": request.closed or None}
    return Proposal([message("overrides", overrides=[row])], summary)


def propose_stop(stop: Stop, view: PlantView, now: datetime) -> Proposal:
    """A closure from now. It is dated by its preview, so the time until it is confirmed is lost too."""
    settings, calendar = view.settings, view.settings.calendar
    try:
        until = read_end(stop.until)
        end = calendar.instant(until) if isinstance(until, datetime) else calendar.just_after(until)
    except (ValueError, OverflowError):
        raise InputError(f'A stop ends at a time such as "2026-03-03T14:00", not {quote(stop.until)}.') from None
    if end <= now:
        raise InputError(f"The stop would end at {calendar.say(end)}, but it is already {calendar.say(now)}.")
    line = _line(stop.resource, settings)
    summary = f"Stop {line} from now, {calendar.say(now)}, until {_said(stop.until, 'end', settings)}."
    closed = values_of(view).closures(stop.resource, Period("", end, FOREVER))
    notes = []
    if closed and closed[0][0] == end:
        notes.append(
            f"It is already closed after that, until {calendar.say(closed[0][1])}. "
            "To have it run sooner, take that closure back under Overrides."
        )
    row = {"resource": stop.resource, "from": utc_text(now), "to": stop.until, "closed": True}
    return Proposal([message("overrides", issued_at=utc_text(now), overrides=[row])], summary, notes)


def propose_added_lot(lot: AddedLot, settings: Settings) -> Proposal:
    name, period = way_in_words(settings, lot.item, lot.route), period_name(lot.period, settings)
    summary = f"Add a lot of {plain(lot.quantity):,} of {name} to the release of {period}."
    return Proposal([message("command", action="add_lot", **lot.model_dump(exclude_none=True))], summary)


def _line(resource: str, settings: Settings) -> str:
    return "every line" if resource == EVERY_RESOURCE else resource_name(settings, resource) or resource


def _said(text: str, edge: str, settings: Settings) -> str:
    """A time that cannot be read is passed on as it is, for the planner to reject in its own words."""
    try:
        moment = read_end(text)
        if isinstance(moment, datetime):
            return settings.calendar.say(settings.calendar.instant(moment))
    except (ValueError, OverflowError):
        return text
    return f"the {edge} of {moment:%a} {moment.day} {moment:%b}"
