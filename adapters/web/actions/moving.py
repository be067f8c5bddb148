"""Turns the move of a drafted lot into one message: the lot is forbidden where it was, and pinned where it goes."""

import re

from pydantic import Field

from adapters.web.actions.proposals import Label, Number, Proposal, Request, message
from adapters.web.views.shapes import route_name, way_in_words
from planner.model.errors import InputError, quote
from planner.model.numbers import plain
from planner.model.problem import Id
from planner.rolling.planning.draft import Draft
from planner.rolling.plant.lines.ways import Way, route_fault
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import Period
from planner.rolling.time.notation import read_moment
from planner.rolling.views import PlantView

_ROW = re.compile(r'^[^.]*rows? not taken\. row \d+(?: \(".*?"\))?: ')


class Move(Request):
    item: Id
    route: Id | None = Field(default=None, description="Where the item has routes.")
    period: Label
    to_route: Id | None = Field(default=None, description="Left out, the route stays.")
    to_period: Label
    quantity: Number | None = Field(default=None, description="The size last seen. A note says if it has changed.")


def propose_move(move: Move, view: PlantView) -> Proposal:
    settings, name = view.settings, view.settings.calendar.name
    to_route = move.route if move.to_route is None else move.to_route
    _check_routes(settings, move.item, move.route, to_route)
    draft, source, target = _draft(view), _period(move.period, settings), _period(move.to_period, settings)
    _check_periods(view, draft, source, target)
    if (source, move.route) == (target, to_route):
        raise InputError("The lot is there already. Choose another period or route.")
    what = way_in_words(settings, move.item, move.route)
    if not (quantity := _lot(draft, move.item, move.route, source)):
        raise InputError(f"The draft has no lot of {what} in {name(source)}. It may have been made again since.")
    there = _lot(draft, move.item, to_route, target)
    total = round(quantity + there, 6)
    place = name(target) if to_route == move.route else f"{route_name(settings, move.item, to_route)} in {name(target)}"
    notes = [f"It is pinned there, and {name(source)} gets no lot of {what}. Both stand until they are taken back."]
    if there:
        notes.insert(0, f"It joins the lot of {plain(there):,} that is there, to make one of {plain(total):,}.")
    if move.quantity is not None and move.quantity != quantity:
        notes.insert(0, f"The draft has changed: the lot is now {plain(quantity):,}, not {plain(move.quantity):,}.")
    rows = [_pin(move.item, move.route, source, 0), _pin(move.item, to_route, target, total)]
    summary = f"Move the lot of {plain(quantity):,} of {what} from {name(source)} to {place}."
    return Proposal([message("overrides", overrides=rows)], summary, notes)


def refusal(rejections: list[str]) -> InputError:
    """Why a move is refused, without the rows of its message, which the planner never saw."""
    return InputError(f"The lot cannot be moved there: {'; '.join(_ROW.sub('', each) for each in rejections)}")


def _check_routes(settings: Settings, item: str, *routes: str | None) -> None:
    if item not in settings.item:
        raise InputError(f"The config has no item {quote(item)}.")
    for route in (route for route in routes if Way.of(settings, item, route) is None):
        fault = None if route is None else route_fault(settings.item[item], route)
        raise InputError(fault or f"The item {quote(item)} has routes. Name the one that the lot is on.")


def _draft(view: PlantView) -> Draft:
    if view.draft is None:
        raise InputError("There is no draft yet, so there is no lot to move.")
    return view.draft


def _period(label: str, settings: Settings) -> Period:
    try:
        return settings.calendar.holding(settings.calendar.instant(read_moment(label)))
    except (ValueError, OverflowError):
        raise InputError(f"{quote(label)} is not a period's label, a date or a time.") from None


def _check_periods(view: PlantView, draft: Draft, source: Period, target: Period) -> None:
    name, first = view.settings.calendar.name, view.next_period or draft.periods[0]
    if source.start < first.start:
        raise InputError(
            f"{name(source)} is no longer open, and a released lot is firm. If it will not be made, report it as "
            "failed, and add a lot on another line or pin one in a later period."
        )
    if target.start < first.start:
        raise InputError(f"{name(target)} is no longer open. To make more in a released period, add a lot to it.")
    if target.start >= view.settings.calendar.later(first.start, view.settings.plant.horizon):
        raise InputError(f"{name(target)} is beyond the horizon, so the lot would leave the plan.")


def _lot(draft: Draft, item: str, route: str | None, period: Period) -> float:
    lots = (lot for lot in draft.plan.lots if lot.item == item and lot.route == route)
    return sum(lot.quantity for lot in lots if draft.periods[lot.period - 1] == period)


def _pin(item: str, route: str | None, period: Period, quantity: float) -> dict[str, object]:
    row: dict[str, object] = {"item": item, "from": period.label, "to": period.label, "pinned": quantity}
    return row if route is None else row | {"route": route}
