"""The routes that list the overrides, and take one back."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query

from adapters.web.actions.previews import Effect
from adapters.web.actions.taking_back import TakeBack, propose_taking_back
from adapters.web.routes.context import Now, ThePage, View
from adapters.web.views.overrides import OverrideList, OverrideSearch, override_list

router = APIRouter(prefix="/api")


@router.get("/overrides", tags=["views"])
def get_overrides(view: View, now: Now, search: Annotated[OverrideSearch, Query()]) -> OverrideList:
    """Every pin, closure, capacity and other override that stands now or later, with when it came."""
    return override_list(view, search, now)


@router.post("/previews/take-back", tags=["actions"])
async def preview_taking_back(page: ThePage, view: View, now: Now, request: TakeBack) -> Effect:
    """End one override now, and no other. For one of the config's that is set aside, this restores it."""
    return await page.previews.show(await asyncio.to_thread(propose_taking_back, request, view, now))
