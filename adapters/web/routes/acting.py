"""The routes that change the plant. Every action is previewed, and only confirming it sends its message."""

from fastapi import APIRouter

from adapters.web.actions import floor, proposals
from adapters.web.actions.previews import Effect, Receipt
from adapters.web.routes.context import ThePage, View

router = APIRouter(prefix="/api/previews", tags=["actions"])


@router.post("/replan")
async def preview_replan(page: ThePage) -> Effect:
    """Make the draft again."""
    return await page.previews.show(proposals.propose_replan())


@router.post("/release")
async def preview_release(page: ThePage, view: View, release: proposals.EarlyRelease) -> Effect:
    """Release the first open period early."""
    return await page.previews.show(proposals.propose_release(release, view.settings))


@router.post("/pin")
async def preview_pin(page: ThePage, view: View, pin: proposals.Pin) -> Effect:
    """Fix one lot, or free it again."""
    return await page.previews.show(proposals.propose_pin(pin, view.settings))


@router.post("/capacity")
async def preview_capacity(page: ThePage, view: View, capacity: proposals.Capacity) -> Effect:
    """Set a line's capacity for some periods."""
    return await page.previews.show(proposals.propose_capacity(capacity, view.settings))


@router.post("/closure")
async def preview_closure(page: ThePage, view: View, closure: floor.Closure) -> Effect:
    """Close a line between two times, or take that back."""
    return await page.previews.show(floor.propose_closure(closure, view.settings))


@router.post("/lot")
async def preview_lot(page: ThePage, view: View, lot: floor.AddedLot) -> Effect:
    """Add a lot to a released period that is not over."""
    return await page.previews.show(floor.propose_added_lot(lot, view.settings))


@router.post("/{preview}/confirm")
async def confirm(page: ThePage, preview: str) -> Receipt:
    """Put the previewed message in the journal. Confirming twice does no more than confirming once."""
    return await page.previews.confirm(preview)
