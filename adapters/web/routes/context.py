"""What the routes are given."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import Depends, Request

from adapters.tables.sending.flags import Profile
from adapters.web.actions.previews import Previews
from adapters.web.guards import Access
from adapters.web.host import Host
from planner.rolling.views import PlantView


@dataclass(frozen=True)
class Page:
    host: Host
    access: Access
    previews: Previews
    closing: asyncio.Event  # Set when the service stops, to end the requests that wait for a change.

    @property
    def profiles(self) -> Mapping[str, Profile]:
        return self.host.config().config.profiles


async def _page(request: Request) -> Page:
    page: Page = request.app.state.page
    return page


ThePage = Annotated[Page, Depends(_page)]


# These are async so that the host is asked on its event loop, even for a route that runs in a thread.
async def _view(page: ThePage) -> PlantView:
    return page.host.view()


async def _now(page: ThePage) -> datetime:
    return page.host.now()


View = Annotated[PlantView, Depends(_view)]
Now = Annotated[datetime, Depends(_now)]
