"""The routes that show the plant."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from adapters.tables.exports import MEDIA_TYPES, Form, export_draft, export_releases
from adapters.web.routes.context import Now, Page, ThePage, View
from adapters.web.views.changes import Changes, changes
from adapters.web.views.grid import Grid, GridSearch, grid
from adapters.web.views.items import ItemRow, ItemStock, item_rows, item_stock
from adapters.web.views.ledger import LedgerEntry
from adapters.web.views.lines import Lines, lines
from adapters.web.views.overview import Overview, overview
from adapters.web.views.releases import (
    ReleaseSheet,
    ReleaseSummary,
    current_releases,
    find_release,
    release_sheet,
    release_summary,
)
from adapters.web.views.shapes import NotFoundError, Rows, Search
from planner.rolling.messages.outgoing import PlanMessage, StatusMessage
from planner.rolling.planning.draft import Draft
from planner.rolling.views import PlantView

# Under the minute after which proxies drop a silent request.
LONGEST_WAIT_SECONDS = 20

router = APIRouter(prefix="/api", tags=["views"])


@router.get("/overview")
async def get_overview(page: ThePage, after: int | None = None) -> Overview:
    """State, alerts and the draft's headline figures. With `after`, it waits up to 20 s for another revision."""
    host = page.host
    if after == host.revision:
        await _next_change(page, after)
    return await asyncio.to_thread(overview, host.view(), host.health(), host.now(), host.revision)


async def _next_change(page: Page, revision: int) -> None:
    now = page.host.now()
    period_left = (page.host.view().settings.calendar.holding(now).end - now).total_seconds()
    waits = [asyncio.ensure_future(page.host.changed(revision)), asyncio.ensure_future(page.closing.wait())]
    try:
        await asyncio.wait(waits, timeout=min(period_left, LONGEST_WAIT_SECONDS), return_when=asyncio.FIRST_COMPLETED)
    finally:
        for wait in waits:
            wait.cancel()


@router.get("/status")
def get_status(view: View) -> StatusMessage:
    """The message of the `status` topic."""
    return StatusMessage.model_validate(view.status)


@router.get("/plan", response_model=PlanMessage)
def get_plan(view: View) -> Response:
    """The message of the `plan` topic."""
    return Response(_draft_of(view).plan.model_dump_json(), media_type="application/json")


@router.get("/now")
def get_now(view: View, now: Now) -> list[ReleaseSheet]:
    """What to make now: the lots, by line, of each released period that is not over."""
    return [release_sheet(release, view, now) for release in current_releases(view, now)]


@router.get("/draft")
def get_draft(view: View, now: Now, query: Annotated[GridSearch, Query()]) -> Grid:
    """Lots by item and period."""
    return grid(view, now, query)


@router.get("/lines")
def get_lines(view: View, now: Now, request: Request, query: Annotated[Search, Query()]) -> Lines:
    """Each line's load, its capacity after closures, and those closures. With no query it gives every line, and with
    one a page of them, those that limit the plan first.
    """
    is_asked = any(name in request.query_params for name in Search.model_fields)
    return lines(view, now, query if is_asked else None)


@router.get("/items")
def get_items(view: View, query: Annotated[Search, Query()]) -> Rows[ItemRow]:
    """Each item's totals over the draft."""
    return item_rows(view, query)


@router.get("/item")
def get_item(view: View, item: Annotated[str, Query(alias="id")]) -> ItemStock:
    """One item's stock and demand by period, and how its opening stock was reached."""
    return item_stock(view, item)


@router.get("/ledger")
def get_ledger(view: View, item: Annotated[str, Query(alias="id")]) -> list[LedgerEntry]:
    """Each step from one item's count to its opening stock. It is empty for an item that is not in the draft."""
    return item_stock(view, item).ledger


@router.get("/changes")
def get_changes(view: View) -> Changes:
    """Cost by kind, what changed since the draft before, and the inputs that caused it."""
    return changes(view)


@router.get("/releases")
def get_releases(view: View, now: Now) -> list[ReleaseSummary]:
    """The recent releases, newest first."""
    return [release_summary(release, now) for release in reversed(view.releases)]


@router.get("/release")
def get_release(view: View, now: Now, period: str) -> ReleaseSheet:
    """One release's lots, by line."""
    return release_sheet(find_release(view, period), view, now)


@router.get("/exports/plan.{form}", response_class=Response, tags=["exports"])
def download_plan(view: View, form: Form) -> Response:
    """The draft as a spreadsheet."""
    draft = _draft_of(view)
    return _download(export_draft(draft, form, _names(view)), f"plan-{draft.plan.periods[0]}", form)


@router.get("/exports/releases.{form}", response_class=Response, tags=["exports"])
def download_releases(view: View, form: Form, period: str | None = None) -> Response:
    """The recent releases, or that of one period, as a spreadsheet."""
    releases = view.releases if period is None else [find_release(view, period)]
    added = [amendment.payload for release in releases for amendment in release.amendments]
    data = export_releases([release.payload for release in releases], form, _names(view), added, view.reports)
    return _download(data, "releases" if period is None else f"release-{period}", form)


def _draft_of(view: PlantView) -> Draft:
    if view.draft is None:
        raise NotFoundError("There is no draft yet.")
    return view.draft


def _names(view: PlantView) -> dict[str, str]:
    return {item.id: item.name for item in view.settings.items if item.name}


def _download(data: bytes, stem: str, form: Form) -> Response:
    """`stem` holds only a period's label, whose colons Windows refuses in a file's name."""
    name = f"{stem.replace(':', '')}.{form}"
    return Response(
        data, media_type=MEDIA_TYPES[form], headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )
