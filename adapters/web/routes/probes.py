"""The routes for supervisors and monitoring."""

import asyncio

from fastapi import APIRouter, Response
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel

from adapters.web.metrics import metrics_text
from adapters.web.routes.context import ThePage

router = APIRouter(tags=["monitoring"])


class Alive(BaseModel):
    alive: bool


class Readiness(BaseModel):
    ready: bool
    waiting_for: list[str]


@router.get("/healthz")
async def healthz() -> Alive:
    """200 while the service responds. It checks nothing more, because a restart would mend nothing more."""
    return Alive(alive=True)


@router.get("/readyz", responses={503: {"model": Readiness}})
async def readyz(page: ThePage, response: Response) -> Readiness:
    """200 once the service has its broker, a store that it can write, a forecast and a count. Otherwise 503."""
    status, health = page.host.view().status, page.host.health()
    waits = dict.fromkeys(status.get("waiting_for", []), True)
    waits |= {"broker": not health.connected, "store": bool(health.store_problem)}
    waiting_for = [name for name, waiting in waits.items() if waiting]
    ready = status["state"] == "ready" and not waiting_for
    response.status_code = 200 if ready else 503
    return Readiness(ready=ready, waiting_for=waiting_for)


@router.get("/metrics", response_class=Response)
async def metrics(page: ThePage) -> Response:
    """Figures for Prometheus."""
    text = await asyncio.to_thread(metrics_text, page.host.view(), page.host.health())
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
