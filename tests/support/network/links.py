"""A slow link to a broker, which can also go dead."""

import asyncio
import contextlib
import socket

from adapters.mqtt.embedded.broker import HOST

PIECE_BYTES = 2**14


class SlowLink:
    """Relays its own `port` to the broker's, at so many bytes a second each way. Once `dead`, it loses everything."""

    def __init__(self, broker_port, bytes_per_second):
        self.dead = False
        self._broker_port, self._rate = broker_port, bytes_per_second
        self._writers = []

    async def __aenter__(self):
        listener = socket.create_server((HOST, 0))
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 * PIECE_BYTES)
        self.port = listener.getsockname()[1]
        self._server = await asyncio.start_server(self._relay, sock=listener, limit=PIECE_BYTES)
        return self

    async def __aexit__(self, *_):
        self._server.close()
        for writer in self._writers:
            writer.transport.abort()

    async def _relay(self, from_client, to_client):
        from_broker, to_broker = await asyncio.open_connection(HOST, self._broker_port)
        self._writers += [to_client, to_broker]
        with contextlib.suppress(asyncio.CancelledError):
            await asyncio.gather(self._pass(from_client, to_broker), self._pass(from_broker, to_client))

    async def _pass(self, reader, writer):
        with contextlib.suppress(OSError):
            while piece := await reader.read(PIECE_BYTES):
                await asyncio.sleep(len(piece) / self._rate)
                if not self.dead:
                    writer.write(piece)
                    await writer.drain()
        if not self.dead:
            writer.close()
