"""Puts the page together: routes, static files, guards, and errors in plain words."""

import asyncio
import mimetypes
from importlib.metadata import version
from typing import Any

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel, Field

from adapters.tables.options import Unsettled
from adapters.web.actions.previews import Previews
from adapters.web.body_limit import BodyLimit
from adapters.web.guards import STATIC, Access, Guard
from adapters.web.host import Host, UnavailableError
from adapters.web.routes import (
    acting,
    board,
    config,
    floor,
    lot,
    overrides,
    probes,
    reading,
    remedies,
    session,
    shortages,
    uploading,
)
from adapters.web.routes.context import Page
from adapters.web.views.shapes import NotFoundError
from planner.model.errors import InputError

_STATUS: dict[type[Exception], int] = {InputError: 422, NotFoundError: 404, UnavailableError: 503}
_ABOUT = (
    "What the operators' page shows and does. Where the service has a token, send it as `Authorization: Bearer TOKEN`."
)


class Refusal(BaseModel):
    detail: str
    option: str | None = Field(default=None, description="For a file that can be read two ways: what settles it.")


def create_app(host: Host, access: Access, closing: asyncio.Event) -> FastAPI:
    # Windows takes these from its registry, where a wrong entry would make the browser refuse every module.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    # The interactive docs are off, since they load from the internet.
    app = FastAPI(title="lotplan", version=version("lotplan"), description=_ABOUT, docs_url=None, redoc_url=None)
    app.state.page = Page(host, access, Previews(host), closing)
    refusals: dict[int | str, dict[str, Any]] = {"4XX": {"model": Refusal, "description": "Refused"}}
    # Guard checks the token. This only declares it, for clients made from the OpenAPI document.
    token = [Depends(HTTPBearer(auto_error=False))]
    for routes in (
        reading,
        board,
        lot,
        acting,
        overrides,
        floor,
        uploading,
        config,
        shortages,
        remedies,
        session,
        probes,
    ):
        app.include_router(routes.router, responses=refusals, dependencies=token)
    app.add_api_route("/", _index, methods=["GET", "HEAD"], include_in_schema=False)
    app.mount("/static", StaticFiles(directory=STATIC))
    for kind in (*_STATUS, RequestValidationError):
        app.add_exception_handler(kind, _refuse)
    app.add_middleware(BodyLimit)
    app.add_middleware(Guard, access=access)
    return app


async def _index() -> FileResponse:
    return FileResponse(STATIC / "index.html")


async def _refuse(_: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        faults = [f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()]
        error = InputError("\n".join(faults))
    status = next(status for kind, status in _STATUS.items() if isinstance(error, kind))
    text, option = str(error), None
    if isinstance(error, Unsettled):
        text, option = f"{error.doubt}. Say which under “How to read the file”.", error.option
    refusal = Refusal(detail=text.encode(errors="replace").decode(), option=option)
    return JSONResponse(refusal.model_dump(exclude_none=True), status)
