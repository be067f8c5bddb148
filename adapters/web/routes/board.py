"""The routes of the planning board."""

from typing import Annotated

from fastapi import APIRouter, Query

from adapters.web.actions.moving import Move, propose_move, refusal
from adapters.web.actions.previews import Effect
from adapters.web.routes.context import Now, ThePage, View
from adapters.web.views.board.board import BoardSearch, SheetSearch, board, run_sheets
from adapters.web.views.board.shapes import Board

router = APIRouter(prefix="/api")


@router.get("/board", tags=["views"])
def get_board(view: View, now: Now, query: Annotated[BoardSearch, Query()]) -> Board:
    """What runs where, and when: a page of lines, each with its lots in a window of periods."""
    return board(view, now, query)


@router.get("/run-sheets", tags=["views"])
def get_run_sheets(view: View, now: Now, query: Annotated[SheetSearch, Query()]) -> Board:
    """The board of one period, for one line or all, with no lot left out."""
    return run_sheets(view, now, query)


@router.post("/previews/move", tags=["actions"])
async def preview_move(page: ThePage, view: View, move: Move) -> Effect:
    """Move a drafted or pinned lot to another period or route. It is refused whole if either end of it would be."""
    effect = await page.previews.show(propose_move(move, view))
    if effect.rejections:
        raise refusal(effect.rejections)
    return effect
