"""The whole answer to “Why this lot?”."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from adapters.web.views.board.following import following
from adapters.web.views.lot.flows import Component, Covers, Flows
from adapters.web.views.lot.lookup import Decision, Found, LotQuery, find_lot
from adapters.web.views.lot.reasons import LaterReason, SizeReason, later_reason, size_reason
from adapters.web.views.lot.words import Words
from adapters.web.views.releases import LotProgress
from adapters.web.views.shapes import ItemRef, ResourceRef, is_bought, item_name, resource_name, route_name, uses_of
from planner.model.numbers import Figure
from planner.rolling.explaining.lots.later import why_not_later
from planner.rolling.explaining.lots.size import why_this_size
from planner.rolling.explaining.lots.surroundings import Surroundings
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.settings import Settings
from planner.rolling.views import PlantView


class Firm(BaseModel):
    """What only a released or added lot has."""

    id: str
    since: datetime = Field(description="When it was released or added.")
    is_over: bool = Field(description="Whether its period has ended.")
    start: datetime | None = Field(description="As the release expects it, if its line's times are known.")
    end: datetime | None
    expected_end: datetime | None = Field(description="After reports and closures. Null once it is done.")
    expected_quantity: Figure = Field(description="What it is now expected to make in all.")
    available: datetime | None = Field(description="When it becomes stock, if it has a lead time.")
    progress: LotProgress | None = Field(description="Null until the floor reports.")


class LotStory(ItemRef):
    """One lot, and the reasons for it. Each reason was worked out on a draft."""

    route: str | None
    route_name: str | None = Field(default=None, description="The route, by its line.")
    period: str
    quantity: Figure
    state: Literal["drafted", "pinned", "released", "added"]
    purchase: bool
    resources: list[ResourceRef]
    position: int | None = Field(description="Its place in the run order, if its line has one.")
    firm: Firm | None
    draft: str | None = Field(
        description="The draft that `size` and `later` were worked out on. For a released lot, it is the one released."
    )
    covers: Covers = Field(description="By today's draft.")
    released_for: Covers | None = Field(description="What it covered when it was released, if that was otherwise.")
    size: SizeReason
    later: LaterReason
    components: list[Component]


def lot_story(view: PlantView, now: datetime, query: LotQuery) -> LotStory:
    found, settings = find_lot(view, query), view.settings
    lot, decision, flows = found.lot, found.decision, Flows(view, found)
    size, later = _reasons(decision, settings) if decision else _without_reasons(found)
    covers = flows.covers(view.draft)
    then = flows.covers(decision.draft) if decision and decision.draft is not view.draft else covers
    firm_state: Literal["added", "released"] = "added" if found.added_at else "released"
    return LotStory(
        item=lot.item,
        name=item_name(settings, lot.item),
        route=lot.route,
        route_name=route_name(settings, lot.item, lot.route),
        period=found.period,
        quantity=lot.quantity,
        state=firm_state if found.release else "pinned" if size.rule == "pin" else "drafted",
        purchase=lot.purchase if isinstance(lot, ReleasedLot) else is_bought(settings, lot.item),
        resources=[
            ResourceRef(resource=each, name=resource_name(settings, each))
            for each in uses_of(settings, lot.item, lot.route)
        ],
        position=lot.position,
        firm=_firm(view, found, now),
        draft=decision.draft.id if decision else None,
        covers=covers,
        released_for=None if then.rows == covers.rows else then,
        size=size,
        later=later,
        components=flows.components(),
    )


def _reasons(decision: Decision, settings: Settings) -> tuple[SizeReason, LaterReason]:
    draft, lot = decision
    protected = draft.plan.protection.items if draft.plan.protection else {}
    around = Surroundings.of(draft.problem, draft.plan, lot, {item: own.quantity for item, own in protected.items()})
    words = Words(settings, draft.problem, lot.item)
    return (
        size_reason(why_this_size(around), lot.quantity, words),
        later_reason(why_not_later(around), draft.plan.periods, words, is_pinned=around.is_pinned),
    )


def _without_reasons(found: Found) -> tuple[SizeReason, LaterReason]:
    if found.added_at:
        size = SizeReason(rule="added", answer="Its size was given when it was added.")
        return size, LaterReason(answer="Its period was given when it was added.")
    gone = "This cannot be worked out, since the draft that it was released from is no longer kept."
    return SizeReason(rule=None, answer=gone), LaterReason(answer=gone)


def _firm(view: PlantView, found: Found, now: datetime) -> Firm | None:
    lot, release = found.lot, found.release
    if release is None or not isinstance(lot, ReleasedLot):
        return None
    report = view.reports.get(lot.id)
    with following(view) as progress:
        followed = progress.lot_of(release, lot)
    return Firm(
        id=lot.id,
        since=found.added_at or release.released_at,
        is_over=release.message.end <= now,
        start=lot.start,
        end=lot.end,
        expected_end=followed.expected_end,
        expected_quantity=round(followed.final, 6),
        available=lot.available,
        progress=LotProgress(made=report.made, done=report.done, as_of=report.as_of) if report else None,
    )
