"""Runs the page inside the service's event loop."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn

from adapters.config.sections import WebConfig
from adapters.web.app import create_app
from adapters.web.guards import Access
from adapters.web.host import Host
from adapters.web.listening import address_of, check_listen, open_listener

# How long a stop waits for requests in flight. A preview that is still solving is not worth more.
GRACE_SECONDS = 1


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are the service's: it stops the page when it has stopped everything else."""
        yield


@asynccontextmanager
async def serve_page(host: Host, web: WebConfig) -> AsyncIterator[str]:
    """Serve the page for the length of the block, and yield its address."""
    token = web.token.get_secret_value() if web.token else None
    access = Access(check_listen(web.listen, token)[0], web.hosts, token)
    closing = asyncio.Event()
    with open_listener(web.listen, token) as listener:
        config = uvicorn.Config(
            create_app(host, access, closing),
            ws="none",
            lifespan="off",
            log_config=None,
            log_level=logging.ERROR,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        server = _Server(config)
        address = address_of(listener)
        serving = asyncio.create_task(server.serve([listener]))
        try:
            yield address
        finally:
            closing.set()
            server.should_exit = True
            await serving
