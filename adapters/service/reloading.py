"""Reloading the config while the service runs. New settings reach the core through the journal, as at a start."""

import asyncio
import contextlib
import itertools
import json
import secrets
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import structlog

from adapters.config.differences import in_words
from adapters.config.loading import Config
from adapters.config.rereading import Loaded, Reading
from adapters.service.clock import Clock
from adapters.service.config_files import ConfigFiles, naming, without_folder
from adapters.service.inbox import STORE_RETRY_SECONDS, Entry, Inbox
from adapters.store.format import StoreError
from adapters.web.host import RELOAD, UnavailableError, Unsent
from planner.model.errors import InputError
from planner.rolling.core import Core
from planner.rolling.events import Configured, Effect, Noticed
from planner.rolling.settings import Settings

# Each may hold the settings of a large plant.
PREVIEWS_KEPT = 4
FAULTS_IN_STATUS = 3
RELEASE_POLL_SECONDS = 0.05
STALE = "The config has been read again since this preview. Preview the reload again."

log = structlog.get_logger()


class _ReleaseUnderWayError(InputError):
    """A release is being worked out. New settings would start it again, and so delay it."""


class _Proposed(NamedTuple):
    reading: Reading
    over: Loaded


class Reloader:
    """Holds the config that applies. It calls `changed` whenever `loaded` does."""

    def __init__(self, config: Config, clock: Clock, inbox: Inbox, changed: Callable[[], None]) -> None:
        self.loaded = Loaded(config, clock.now())
        self._clock, self._inbox, self._changed = clock, inbox, changed
        self._files = ConfigFiles()
        self._one_at_a_time = asyncio.Lock()
        self._proposed: dict[bytes, _Proposed] = {}
        self._confirmed: bytes | None = None

    async def run(self, asked: asyncio.Event) -> None:
        """Reload whenever `asked` is set. Requests that come during a reload make one more."""
        while True:
            await asked.wait()
            while self._inbox.store_problem is not None:
                await asyncio.sleep(STORE_RETRY_SECONDS)
            asked.clear()
            async with self._one_at_a_time:
                try:
                    with self._warning_of_faults():
                        await self._apply(await self.look(afresh=True))
                except InputError:
                    pass  # It is in the log and in `status`.
                except UnavailableError as error:
                    log.warning("config not reloaded", reason=str(error))
                    if isinstance(error.__cause__, StoreError):
                        asked.set()

    async def look(self, *, afresh: bool = False) -> Reading:
        """What a reload would do now. It changes nothing, and raises InputError if the reload would be refused."""
        config = self.loaded.config
        if config.fixed:
            raise UnavailableError(config.fixed)
        with without_folder(config):
            reading = await self._files.read(config, self._clock.now(), afresh=afresh)
            with naming(config):
                await self._inbox.ask(lambda core: core.check(reading.config.settings, self._clock.now()))
        return reading

    async def propose(self) -> tuple[Reading, Unsent]:
        """Read the files, and keep what they hold for `event_for` and `confirm`. A fault is warned of, and raised."""
        async with self._one_at_a_time:
            with self._warning_of_faults():
                reading = await self.look(afresh=True)
            payload = json.dumps({"reading": secrets.token_urlsafe(12)}).encode()
            kept = [*self._proposed.items(), (payload, _Proposed(reading, self.loaded))]
            self._proposed = dict(kept[-PREVIEWS_KEPT:])
            return reading, Unsent(RELOAD, payload)

    def event_for(self, unsent: Unsent) -> Configured:
        """The event that confirming a proposal would put in the journal."""
        return Configured(self._clock.now(), self._reading_of(unsent).config.settings, reloaded=True)

    async def confirm(self, unsent: Unsent) -> list[str]:
        """Apply exactly what was proposed, whatever the files hold by now. Returns why it was refused, if it was."""
        async with self._one_at_a_time:
            if unsent.payload != self._confirmed:
                reading = self._reading_of(unsent)
                try:
                    with self._warning_of_faults():
                        await self._apply(reading)
                except InputError as error:
                    return str(error).splitlines()
                self._confirmed = unsent.payload
            return []

    def _reading_of(self, unsent: Unsent) -> Reading:
        proposed = self._proposed.get(unsent.payload)
        if proposed is None or proposed.over is not self.loaded:
            raise InputError(STALE)
        return proposed.reading

    @contextlib.contextmanager
    def _warning_of_faults(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            log.error("config refused", reason=str(error))
            self._become(replace(self.loaded, faults=tuple(str(error).splitlines())))
            raise

    async def _apply(self, reading: Reading) -> None:
        old, config = self.loaded, reading.config
        with without_folder(config), naming(config):
            await self._commit(config.settings)
        since, reloaded = (self._clock.now(), True) if reading.differences else (old.since, old.reloaded)
        self._become(Loaded(config, since, reloaded, needs_restart=tuple(reading.needs_restart)))
        log.info("config reloaded", changes=in_words(reading.differences) or "none")
        for oddity in reading.oddities:
            log.warning("config looks odd", text=oddity)

    async def _commit(self, settings: Settings) -> None:
        """Put the settings in the journal, unless the core has them already."""

        def check(core: Core) -> None:
            if core.job and core.job.trigger == "release":
                raise _ReleaseUnderWayError
            core.check(settings, self._clock.now())

        def is_taken(core: Core) -> bool:
            return core.settings is settings or core.settings.same_as(settings)

        if await self._inbox.ask(is_taken):
            return
        for tries in itertools.count():
            answer: asyncio.Future[list[Effect]] = asyncio.get_running_loop().create_future()
            self._inbox.put(Entry(Configured(self._clock.now(), settings, reloaded=True), answer=answer, check=check))
            try:
                await answer
                break
            except StoreError as error:  # It is no fault of the config.
                raise UnavailableError(str(error)) from error
            except _ReleaseUnderWayError:
                if not tries:
                    log.info("reload waits for the release")
                await asyncio.sleep(RELEASE_POLL_SECONDS)
        if not await self._inbox.ask(is_taken):
            raise InputError("lotplan could not take these settings. The service's log has the details.")

    def _become(self, loaded: Loaded) -> None:
        before, self.loaded = _warnings(self.loaded), loaded
        for subject, text in _warnings(loaded).items():
            if text != before[subject]:
                self._inbox.put(Entry(Noticed(self._clock.now(), subject, text)))
        self._changed()


def _warnings(loaded: Loaded) -> dict[str, str | None]:
    """For `status`, by subject."""
    faults = [fault.removesuffix(".") for fault in loaded.faults[:FAULTS_IN_STATUS]]
    if len(loaded.faults) > len(faults):
        faults.append("`lotplan check` lists the rest")
    refused = f"The config was not reloaded, so the old one still applies. {'. '.join(faults)}. Mend it and reload."
    held = (
        f"A restart is needed for the change to {', '.join(loaded.needs_restart)}. "
        "Until then the service keeps what it started with."
    )
    return {"config": refused if faults else None, "restart": held if loaded.needs_restart else None}
