"""A start on a full or read-only disk: say so in `status`, and wait until the store can be written."""

import asyncio
import contextlib
from datetime import datetime

import structlog

from adapters.config import Config
from adapters.mqtt.connection import Delivery
from adapters.service.clock import Clock
from adapters.service.inbox import STORE_RETRY_SECONDS, store_warning
from adapters.service.journal import Journal
from adapters.service.link import Link
from adapters.service.service import STOP_STEP_SECONDS
from adapters.store.format import StoreError
from planner.rolling.events import Publish
from planner.rolling.published import StatusMessage

log = structlog.get_logger()


async def journal_once_writable(config: Config, clock: Clock, stop: asyncio.Event) -> Journal | None:
    """None if `stop` is set first. With the embedded broker nothing would keep the inputs, so that start fails."""
    try:
        return Journal(config, clock.now())
    except StoreError as error:
        if not config.mqtt.url:
            raise
        warning = store_warning(error)
    log.error("store problem", reason=warning)
    link = _Standby(config, clock, warning).link
    running = asyncio.create_task(link.run())
    try:
        while not stop.is_set():
            await asyncio.sleep(STORE_RETRY_SECONDS)
            with contextlib.suppress(StoreError):
                return await asyncio.to_thread(Journal, config, clock.now())
        return None
    finally:
        link.leave()
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(running, STOP_STEP_SECONDS)


class _Standby:
    """Listens to a link in the service's place."""

    def __init__(self, config: Config, clock: Clock, warning: str) -> None:
        status = StatusMessage(state="waiting", plant=config.settings.plant.id, warnings=[warning])
        self._status = Publish(config.settings.topic("status"), status.model_dump(mode="json"), retain=True)
        self._clock = clock
        self.link = Link(config, self)

    def now(self) -> datetime:
        return self._clock.now()

    def link_changed(self) -> None:
        if not self.link.problem:
            self.link.send(self._status)

    def delivered(self, delivery: Delivery) -> None:
        """It is not acknowledged, so the broker keeps it."""

    def confirmed(self, release: str) -> None:
        """None is sent."""
