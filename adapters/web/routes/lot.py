"""The route that explains one lot."""

from typing import Annotated

from fastapi import APIRouter, Query

from adapters.web.routes.context import Now, View
from adapters.web.views.lot.lookup import LotQuery
from adapters.web.views.lot.story import LotStory, lot_story

router = APIRouter(prefix="/api", tags=["views"])


@router.get("/lot")
def get_lot(view: View, now: Now, query: Annotated[LotQuery, Query()]) -> LotStory:
    """Why this lot: what it covers, the rule that set its size, its components, and why it is not later."""
    return lot_story(view, now, query)
