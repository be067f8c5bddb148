"""The upload's routes. A file is previewed and confirmed like any other action."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Request

from adapters.web.actions import uploads
from adapters.web.actions.previews import Effect
from adapters.web.routes.context import Now, ThePage, View

_FILE = {"required": True, "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}

router = APIRouter(prefix="/api", tags=["actions"])


@router.get("/upload-form")
async def upload_form(page: ThePage) -> uploads.UploadForm:
    """The config's profiles, and the fields that settle how a file is read."""
    return uploads.upload_form(page.profiles)


@router.post("/previews/upload", openapi_extra={"requestBody": _FILE})
async def preview_upload(
    page: ThePage, view: View, now: Now, request: Request, upload: Annotated[uploads.Upload, Query()]
) -> Effect:
    """Send a forecast, orders, a count, a production report or actuals. The body is the CSV or Excel file itself."""
    data = await request.body()
    proposal = await asyncio.to_thread(uploads.propose_upload, upload, data, view.settings, now, page.profiles)
    return await page.previews.show(proposal)
