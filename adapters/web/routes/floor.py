"""The routes by which the page says what happened on the floor. Each action is confirmed like any other preview."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query

from adapters.web.actions.floor import Stop, propose_stop
from adapters.web.actions.previews import Effect
from adapters.web.actions.reports import CountCorrection, LotReport, propose_count, propose_report
from adapters.web.routes.context import Now, ThePage, View
from adapters.web.views.floor import FloorLot, FloorSearch, LastCount, floor_lots, last_count
from adapters.web.views.shapes import Rows

router = APIRouter(prefix="/api")


@router.get("/floor/lots", tags=["views"])
def get_floor_lots(view: View, now: Now, search: Annotated[FloorSearch, Query()]) -> Rows[FloorLot]:
    """The lots to report on: those that are running, coming or on their way, and the last period's."""
    return floor_lots(view, search, now)


@router.get("/floor/count", tags=["views"])
def get_last_count(view: View, now: Now, item: Annotated[str, Query(max_length=500)]) -> LastCount:
    """One item's last count, with the dates that a correction should keep."""
    return last_count(item, view.counts.get(item), view.settings, now)


@router.post("/previews/report", tags=["actions"])
async def preview_report(page: ThePage, view: View, now: Now, report: LotReport) -> Effect:
    """Report how far a released or added lot has come, or that it has ended or failed."""
    return await page.previews.show(await asyncio.to_thread(propose_report, report, view, now))


@router.post("/previews/stop", tags=["actions"])
async def preview_stop(page: ThePage, view: View, now: Now, stop: Stop) -> Effect:
    """Close a line from now, by the service's clock, until a time."""
    return await page.previews.show(await asyncio.to_thread(propose_stop, stop, view, now))


@router.post("/previews/count", tags=["actions"])
async def preview_count(page: ThePage, count: CountCorrection) -> Effect:
    """Replace one item's count with what the plant has now. What is on its way stays expected."""
    known = await page.host.known()
    return await page.previews.show(await asyncio.to_thread(propose_count, count, known))
