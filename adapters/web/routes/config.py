"""The config's routes. A reload is previewed and confirmed like any other action."""

from fastapi import APIRouter

from adapters.web.actions.previews import Effect
from adapters.web.actions.reloading import propose_reload
from adapters.web.host import UnavailableError
from adapters.web.routes.context import ThePage
from adapters.web.views.config import ConfigView, OnDisk, config_view, on_disk
from planner.model.errors import InputError

router = APIRouter(prefix="/api")


@router.get("/config", tags=["views"])
async def config(page: ThePage) -> ConfigView:
    """The config that is loaded, and how its files differ from it now. Asking changes nothing."""
    host, running = page.host, page.host.config().config
    try:
        found = on_disk(await host.read_config(), running)
    except InputError as error:
        found = OnDisk(state="faulty", faults=str(error).splitlines())
    except UnavailableError as error:
        found = OnDisk(state="unavailable", summary=str(error))
    return config_view(host.config(), host.view(), found)


@router.post("/previews/reload", tags=["actions"])
async def preview_reload(page: ThePage) -> Effect:
    """Read the config and its tables again. Confirming applies what was read now, even if the files change.

    A faulty config is refused, and `status` warns of it until a good reload.
    """
    reading, unsent = await page.host.propose_reload()
    return await page.previews.show(propose_reload(reading, unsent, page.host.view(), page.host.now()))
