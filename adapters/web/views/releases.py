"""Releases: the list of them, and each one's lots by line, in run order where a line has one."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from adapters.web.views.board.following import following
from adapters.web.views.shapes import ItemRef, NotFoundError, item_name, route_name, uses_of
from planner.model.errors import quote
from planner.model.numbers import Figure
from planner.model.problem import Use
from planner.rolling.plant.releases import Release
from planner.rolling.views import PlantView

_PLACE = ("position", "setup_start", "start", "end")


class ReleaseSummary(BaseModel):
    id: str
    period: str
    start: datetime
    end: datetime
    released_at: datetime
    stage: Literal["coming", "running", "over"]
    late: bool
    confirmed: bool = Field(description="Whether the broker has taken it, and every amendment to it.")
    lots: int = Field(description="With those that were added, as is `quantity`.")
    added: int = Field(description="How many of the lots were added.")
    purchase_orders: int = Field(default=0, description="How many of the lots are bought, and not made.")
    quantity: Figure


class LotProgress(BaseModel):
    """The floor's latest report on a lot."""

    made: Figure
    done: bool
    as_of: datetime


class LineLot(ItemRef):
    id: str
    route: str | None = None
    route_name: str | None = Field(default=None, description="The route, by its line.")
    quantity: Figure
    time: float = Field(description="Changeover, setup and running on this line, by today's config.")
    position: int | None = Field(default=None, description="Its place in the run order, if this line has one.")
    setup: float | None = Field(default=None, description="In a run order: the part of `time` before it is made.")
    setup_start: datetime | None = Field(default=None, description="In a run order: as the release expects it.")
    start: datetime | None = None
    end: datetime | None = None
    available: datetime | None = Field(default=None, description="When it becomes stock, if it has a lead time.")
    added_at: datetime | None = Field(description="Null for a lot of the release itself.")
    progress: LotProgress | None = Field(description="Null until the floor reports.")
    expected_end: datetime | None = Field(description="After reports and closures. Null once it is done.")
    expected_quantity: Figure = Field(description="What it is now expected to make in all.")


class LineSetupAhead(ItemRef):
    """The setup that ends a line's period, and makes nothing."""

    route: str | None
    route_name: str | None = Field(default=None, description="The route, by its line.")
    time: float = Field(description="With its changeover. It is 0 once the line no longer needs it.")


class LineLots(BaseModel):
    resource: str | None = Field(description="Null for the items that use no resource.")
    name: str | None = None
    unit: str = ""
    lots: list[LineLot] = Field(default=[], description="In run order, if the line has one.")
    setup_ahead: LineSetupAhead | None = None


class ReleaseSheet(ReleaseSummary):
    lines: list[LineLots] = Field(description="A lot is listed under every line that it passes.")
    purchases: list[LineLot] = Field(default=[], description="The purchase orders, which stand under no line.")


def find_release(view: PlantView, period: str) -> Release:
    for release in view.releases:
        if release.message.period == period:
            return release
    raise NotFoundError(f"No recent release is for the period {quote(period)}.")


def current_releases(view: PlantView, now: datetime) -> list[Release]:
    """Those whose period is not over."""
    return [release for release in view.releases if release.message.end > now]


def release_summary(release: Release, now: datetime) -> ReleaseSummary:
    message, lots = release.message, [lot for each in release.messages for lot in each.lots]
    return ReleaseSummary(
        id=message.id,
        period=message.period,
        start=message.start,
        end=message.end,
        released_at=release.released_at,
        stage="coming" if now < message.start else "running" if now < message.end else "over",
        late=message.late,
        confirmed=release.confirmed and all(amendment.confirmed for amendment in release.amendments),
        lots=len(lots),
        added=len(lots) - len(message.lots),
        purchase_orders=sum(lot.purchase for lot in lots),
        quantity=round(sum(lot.quantity for lot in lots), 6),
    )


def release_sheet(release: Release, view: PlantView, now: datetime) -> ReleaseSheet:
    settings = view.settings
    added_at = {lot.id: amendment.added_at for amendment in release.amendments for lot in amendment.message.lots}
    lines = {each.id: LineLots(resource=each.id, name=each.name, unit=each.unit) for each in settings.resources}
    with following(view) as followed:
        runs, outlooks = followed.standing.runs(release), followed.lots_of(release)
    elsewhere, purchases = LineLots(resource=None), []
    for lot in (lot for message in release.messages for lot in message.lots):
        uses = uses_of(settings, lot.item, lot.route)
        report = view.reports.get(lot.id)
        progress = LotProgress(made=report.made, done=report.done, as_of=report.as_of) if report else None
        listed = LineLot(
            id=lot.id,
            item=lot.item,
            name=item_name(settings, lot.item),
            route=lot.route,
            route_name=route_name(settings, lot.item, lot.route),
            quantity=lot.quantity,
            time=0,
            available=lot.available,
            added_at=added_at.get(lot.id),
            progress=progress,
            expected_end=outlooks[lot.id].expected_end,
            expected_quantity=round(outlooks[lot.id].final, 6),
        )
        if lot.purchase:
            purchases.append(listed)
            continue
        for line, use in [(lines[resource], use) for resource, use in uses.items()] or [(elsewhere, Use())]:
            setup, place = use.setup_time, {}
            if lot.resource is not None and lot.resource == line.resource:
                # A lot that failed with nothing made never set the line up.
                setup = runs[lot.resource].setups.get(lot.id, 0.0) if lot.resource in runs else setup
                place = {name: getattr(lot, name) for name in _PLACE} | {"setup": setup}
            line.lots.append(listed.model_copy(update={"time": setup + use.unit_time * lot.quantity} | place))
    for line in lines.values():
        line.lots.sort(key=lambda lot: lot.position or 0)
    for ahead in (ahead for ahead in release.message.setups_ahead if ahead.resource in lines):
        run = runs.get(ahead.resource)
        time = run.setup_time(run.ending().last, run.ending().ahead) if run else 0.0
        lines[ahead.resource].setup_ahead = LineSetupAhead(
            item=ahead.item,
            name=item_name(settings, ahead.item),
            route=ahead.route,
            route_name=route_name(settings, ahead.item, ahead.route),
            time=time,
        )
    shown = [*lines.values(), elsewhere] if elsewhere.lots else list(lines.values())
    return ReleaseSheet(**dict(release_summary(release, now)), lines=shown, purchases=purchases)
