"""The embedded broker's public port.

That broker keeps no session from one start to the next, so it would acknowledge and drop whatever came before the
service had subscribed, or while it stopped. Clients therefore reach it through this relay, which the service opens
and shuts. Until it opens, they wait to be accepted.
"""

import asyncio
import contextlib
import os
import socket

import structlog

from adapters.mqtt.embedded.broker import HOST
from adapters.mqtt.embedded.screening import CHUNK_BYTES, FatalTopicError, screened
from planner.model.errors import InputError

ACCEPT_RETRY_SECONDS = 0.1

log = structlog.get_logger()


class Gate:
    """It takes its port at once. Port 0 takes a free one."""

    def __init__(self, port: int) -> None:
        try:
            self._listener = socket.create_server((HOST, port))
        except OSError as error:
            raise InputError(
                f"mqtt.embedded_port: the embedded broker cannot listen on {HOST}:{port}: "
                f"{os.strerror(error.errno or 0)}. "
                f'If a broker runs there, set mqtt.url = "mqtt://{HOST}:{port}" to use it; '
                "otherwise set mqtt.embedded_port to a free port."
            ) from None
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self._shut = False

    async def relay_to(self, broker_port: int) -> None:
        """Let clients in until cancelled, and then drop them."""
        async with asyncio.TaskGroup() as clients:
            while True:
                try:
                    client, _ = await asyncio.get_running_loop().sock_accept(self._listener)
                except OSError:  # the client has gone already, or there are too many
                    await asyncio.sleep(ACCEPT_RETRY_SECONDS)
                else:
                    clients.create_task(self._relay(client, broker_port))

    def shut(self) -> None:
        """Pass nothing more to the broker. What the broker sends still reaches the clients."""
        self._shut = True

    def close(self) -> None:
        self._listener.close()

    async def _relay(self, client: socket.socket, broker_port: int) -> None:
        with contextlib.suppress(OSError), contextlib.ExitStack() as ends:
            from_client, to_client = await asyncio.open_connection(sock=client)
            ends.callback(to_client.close)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            from_broker, to_broker = await asyncio.open_connection(HOST, broker_port)
            ends.callback(to_broker.close)
            ends.callback(asyncio.create_task(self._pass_in(from_client, to_broker)).cancel)
            while chunk := await from_broker.read(CHUNK_BYTES):
                to_client.write(chunk)
                await to_client.drain()

    async def _pass_in(self, from_client: asyncio.StreamReader, to_broker: asyncio.StreamWriter) -> None:
        try:
            async for chunk in screened(from_client):
                if not self._shut:
                    to_broker.write(chunk)
                    await to_broker.drain()
        except FatalTopicError as error:
            reason = "The embedded broker takes only topics that begin with an ASCII character."
            log.warning("client dropped", topic=str(error), reason=reason)
        except OSError:
            pass
        with contextlib.suppress(OSError):
            to_broker.write_eof()
