"""A start on a full or read-only disk: say so on the page and in `status`, and wait until the store can be written."""

import asyncio
import contextlib
from dataclasses import replace
from datetime import datetime

import structlog

from adapters.config.loading import Config
from adapters.config.rereading import Loaded, Reading
from adapters.mqtt.connection import Delivery
from adapters.service.clock import Clock
from adapters.service.inbox import STORE_RETRY_SECONDS, store_warning
from adapters.service.journal import Journal
from adapters.service.link.link import Link
from adapters.service.restoring import read_saved_core
from adapters.service.service import STOP_STEP_SECONDS, Service
from adapters.store.format import StoreError
from adapters.web.host import Health, RemedyKeeper, Trial, UnavailableError, Unsent
from planner.model.errors import InputError
from planner.rolling.comparing.known import Known
from planner.rolling.core import Core
from planner.rolling.events import Publish, Started
from planner.rolling.messages.outgoing import StatusMessage
from planner.rolling.views import PlantView

log = structlog.get_logger()


class Standby:
    """Takes the service's place, for the link and for the page.

    It stays the page's `Host` once there is a service, and passes everything on, so that no probe finds the port shut.
    The embedded broker is not started meanwhile, since it would confirm inputs that nothing keeps.
    """

    def __init__(self, config: Config, clock: Clock, error: StoreError) -> None:
        self._config, self._clock, self._warning = config, clock, store_warning(error)
        log.error("store problem", reason=self._warning)
        status = StatusMessage(state="waiting", plant=config.settings.plant.id, warnings=[self._warning])
        self._status = Publish(config.settings.topic("status"), status.model_dump(mode="json"), retain=True)
        self._view = replace(_stored_view(config, clock.now()), status=self._status.payload, planning=False)
        self._loaded = Loaded(config, clock.now())
        self._link = Link(config, self)
        self._service: Service | None = None
        self._revision = 0
        self._revised = asyncio.Event()

    async def journal_once_writable(self, stop: asyncio.Event) -> Journal | None:
        """None if `stop` is set first."""
        running = asyncio.create_task(self._link.run()) if self._config.mqtt.url else None
        try:
            while not stop.is_set():
                await asyncio.sleep(STORE_RETRY_SECONDS)
                with contextlib.suppress(StoreError):
                    return await asyncio.to_thread(Journal, self._config, self.now())
            return None
        finally:
            self._link.leave()
            if running is not None:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(running, STOP_STEP_SECONDS)

    def hand_over(self, service: Service) -> None:
        log.info("store works again")
        service.link.found_no_session = self._link.found_no_session
        service.revision += self._revision + 1
        self._service = service
        self._revised.set()

    # What the link reports.

    def link_changed(self) -> None:
        if not self._link.warnings:
            self._link.send(self._status)
        self._revision += 1
        self._revised.set()
        self._revised = asyncio.Event()

    def delivered(self, delivery: Delivery) -> None:
        """It is not acknowledged, so the broker keeps it."""

    def confirmed(self, release: str) -> None:
        """None is sent."""

    # What the page asks.

    @property
    def revision(self) -> int:
        return self._service.revision if self._service else self._revision

    async def changed(self, revision: int) -> None:
        if self._service:
            await self._service.changed(revision)
        elif revision == self._revision:
            await self._revised.wait()

    def now(self) -> datetime:
        return self._clock.now()

    def view(self) -> PlantView:
        return self._service.view() if self._service else self._view

    def health(self) -> Health:
        if self._service:
            return self._service.health()
        return Health(str(self._link.address), self._link.connected, self._link.problem, self._warning)

    async def known(self) -> Known:
        return await self._running().known()

    async def preview(self, *messages: Unsent) -> Trial:
        return await self._running().preview(*messages)

    def remedies(self) -> RemedyKeeper:
        return self._running().remedies()

    async def submit(self, unsent: Unsent) -> list[str]:
        return await self._running().submit(unsent)

    def config(self) -> Loaded:
        return self._service.config() if self._service else self._loaded

    async def read_config(self) -> Reading:
        return await self._running().read_config()

    async def propose_reload(self) -> tuple[Reading, Unsent]:
        return await self._running().propose_reload()

    def _running(self) -> Service:
        if self._service is None:
            raise UnavailableError(self._warning)
        return self._service


def _stored_view(config: Config, now: datetime) -> PlantView:
    """The plant as the store has it, so that the floor can still read its releases; or an empty one."""
    core = None
    with contextlib.suppress(InputError, OSError):
        core = read_saved_core(config.store.path, now)
    core = core or Core(config.settings)
    core.handle(Started(now))
    return core.view()
