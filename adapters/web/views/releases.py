"""Releases: the list of them, and each one's lots by line."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from adapters.web.views.shapes import ItemRef, NotFoundError, item_name
from planner.model.errors import quote
from planner.model.numbers import Figure
from planner.model.problem import Use
from planner.rolling.plant.releases import Release
from planner.rolling.settings import Settings
from planner.rolling.views import PlantView


class ReleaseSummary(BaseModel):
    id: str
    period: str
    start: datetime
    end: datetime
    released_at: datetime
    stage: Literal["coming", "running", "over"]
    late: bool
    confirmed: bool = Field(description="Whether the broker has taken it.")
    lots: int
    quantity: Figure


class LineLot(ItemRef):
    id: str
    quantity: Figure
    time: float = Field(description="Setup and running on this line, by today's config.")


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
    message = release.message
    return ReleaseSummary(
        id=message.id,
        period=message.period,
        start=message.start,
        end=message.end,
        released_at=release.released_at,
        stage="coming" if now < message.start else "running" if now < message.end else "over",
        late=message.late,
        confirmed=release.confirmed,
        lots=len(message.lots),
        quantity=round(sum(lot.quantity for lot in message.lots), 6),
    )


def release_sheet(release: Release, settings: Settings, now: datetime) -> ReleaseSheet:
    lines = {each.id: LineLots(resource=each.id, name=each.name, unit=each.unit) for each in settings.resources}
    elsewhere = LineLots(resource=None)
    for lot in release.message.lots:
        uses = settings.item[lot.item].uses if lot.item in settings.item else {}
        name = item_name(settings, lot.item)
        for line, use in [(lines[resource], use) for resource, use in uses.items()] or [(elsewhere, Use())]:
            time = use.setup_time + use.unit_time * lot.quantity
            line.lots.append(LineLot(id=lot.id, item=lot.item, name=name, quantity=lot.quantity, time=time))
    shown = [*lines.values(), elsewhere] if elsewhere.lots else list(lines.values())
    return ReleaseSheet(**dict(release_summary(release, now)), lines=shown)
