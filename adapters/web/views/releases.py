"""Releases: the list of them, and each one's lots by line."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from adapters.web.views.shapes import ItemRef, NotFoundError, item_name
from planner.model.errors import quote
from planner.model.numbers import Figure
from planner.model.problem import Use
from planner.rolling.plant.releases import Release
from planner.rolling.views import PlantView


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
    quantity: Figure


class LotProgress(BaseModel):
    """The floor's latest report on a lot."""

    made: Figure
    done: bool
    as_of: datetime


class LineLot(ItemRef):
    id: str
    quantity: Figure
    time: float = Field(description="Setup and running on this line, by today's config.")
    added_at: datetime | None = Field(description="Null for a lot of the release itself.")
    progress: LotProgress | None = Field(description="Null until the floor reports.")


class LineLots(BaseModel):
    resource: str | None = Field(description="Null for the items that use no resource.")
    name: str | None = None
    unit: str = ""
    lots: list[LineLot] = []


class ReleaseSheet(ReleaseSummary):
    lines: list[LineLots] = Field(description="A lot is listed under every line that it passes.")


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
        quantity=round(sum(lot.quantity for lot in lots), 6),
    )


def release_sheet(release: Release, view: PlantView, now: datetime) -> ReleaseSheet:
    settings = view.settings
    added_at = {lot.id: amendment.added_at for amendment in release.amendments for lot in amendment.message.lots}
    lines = {each.id: LineLots(resource=each.id, name=each.name, unit=each.unit) for each in settings.resources}
    elsewhere = LineLots(resource=None)
    for lot in (lot for message in release.messages for lot in message.lots):
        uses = settings.item[lot.item].uses if lot.item in settings.item else {}
        report = view.reports.get(lot.id)
        progress = LotProgress(made=report.made, done=report.done, as_of=report.as_of) if report else None
        listed = LineLot(
            id=lot.id,
            item=lot.item,
            name=item_name(settings, lot.item),
            quantity=lot.quantity,
            time=0,
            added_at=added_at.get(lot.id),
            progress=progress,
        )
        for line, use in [(lines[resource], use) for resource, use in uses.items()] or [(elsewhere, Use())]:
            line.lots.append(listed.model_copy(update={"time": use.setup_time + use.unit_time * lot.quantity}))
    shown = [*lines.values(), elsewhere] if elsewhere.lots else list(lines.values())
    return ReleaseSheet(**dict(release_summary(release, now)), lines=shown)
