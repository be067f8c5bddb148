"""Putting a service together, and taking it apart."""

import asyncio
import contextlib
import gc
import sys
from collections.abc import AsyncIterator
from itertools import chain, islice

import structlog

from adapters.config.loading import Config
from adapters.config.oddities import oddities
from adapters.config.rereading import MOST_ODDITIES
from adapters.service.clock import Clock, WallClock
from adapters.service.config_files import check_addresses, naming
from adapters.service.journal import Journal
from adapters.service.service import Service
from adapters.service.standby import Standby
from adapters.store.format import StoreError
from adapters.system.event_loop import reload_on_signal, stop_on_signal
from adapters.web.host import Host
from adapters.web.listening import PortError

# The event loop needs the GIL back after every read from a socket, and waits this long while the core's thread has it.
SWITCH_SECONDS = 0.0005

log = structlog.get_logger()


async def serve(config: Config) -> None:
    """Run on the wall clock until SIGTERM or Ctrl+C. SIGHUP reloads the config, as soon as there is a service."""
    clock = WallClock()
    check_addresses(config)
    with stop_on_signal() as stop, reload_on_signal(stop) as reload:
        async with contextlib.AsyncExitStack() as parts:
            if service := await _service_once_writable(parts, config, clock, stop):
                for oddity in islice(chain(config.unread, oddities(config.settings, clock.now())), MOST_ODDITIES):
                    log.warning("config looks odd", text=oddity)
                await service.run(stop, reload)
    log.info("stopped")


async def _service_once_writable(
    parts: contextlib.AsyncExitStack, config: Config, clock: Clock, stop: asyncio.Event
) -> Service | None:
    """None if `stop` is set first."""
    try:
        # The store comes first, so that a second service is told that, and not that some port is taken.
        journal: Journal | None = Journal(config, clock.now())
    except StoreError as error:
        standby = Standby(config, clock, error)
    else:
        return (await parts.enter_async_context(open_service(config, clock, journal)))[0]
    await _start_page(parts, standby, config)
    if (journal := await standby.journal_once_writable(stop)) is None:
        return None
    service = _make_service(parts, config, clock, journal)
    standby.hand_over(service)
    _finish_starting(config)
    return service


@contextlib.asynccontextmanager
async def open_service(
    config: Config, clock: Clock, journal: Journal | None = None
) -> AsyncIterator[tuple[Service, str]]:
    """A service that is ready to `run`, and the address of its page. It closes the journal, whoever opened it."""
    async with contextlib.AsyncExitStack() as parts:
        service = _make_service(parts, config, clock, journal or Journal(config, clock.now()))
        page = await _start_page(parts, service, config)
        _finish_starting(config)
        yield service, page


def _make_service(parts: contextlib.AsyncExitStack, config: Config, clock: Clock, journal: Journal) -> Service:
    parts.callback(journal.close)
    with naming(config):
        return parts.enter_context(contextlib.closing(Service(config, journal, clock)))


def _finish_starting(config: Config) -> None:
    log.info("started", plant=config.settings.plant.id, store=str(config.store.path))
    sys.setswitchinterval(SWITCH_SECONDS)
    gc.freeze()  # a full collection stops the loop, and need not walk the libraries and the config each time


async def _start_page(parts: contextlib.AsyncExitStack, host: Host, config: Config) -> str:
    with naming(config):
        page = await _serve_on_a_free_port(parts, host, config)
    log.info("page", url=page)
    return page


async def _serve_on_a_free_port(parts: contextlib.AsyncExitStack, host: Host, config: Config) -> str:
    from adapters.web.server import serve_page  # slow to import, so the solver's process is started first

    try:
        return await parts.enter_async_context(serve_page(host, config.web))
    except PortError:
        if "listen" in config.web.model_fields_set:
            raise
    log.warning("page moved", reason=f"{config.web.listen} is taken. Set web.listen to give the page a fixed address.")
    anywhere = config.web.model_copy(update={"listen": "127.0.0.1:0"})
    return await parts.enter_async_context(serve_page(host, anywhere))
