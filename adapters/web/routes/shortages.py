"""The route that shows what will be short."""

from typing import Annotated

from fastapi import APIRouter, Query

from adapters.web.routes.context import View
from adapters.web.views.shortages import Shortages, ShortageSearch, shortages

router = APIRouter(prefix="/api", tags=["views"])


@router.get("/shortages")
def get_shortages(view: View, query: Annotated[ShortageSearch, Query()]) -> Shortages:
    """What is missed before the draft starts and within it, by cause and date, with the orders that it hits."""
    return shortages(view.draft, view.settings, query)
