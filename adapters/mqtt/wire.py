"""The socket under a connection: how much has crossed it, and what TLS said as it closed.

paho tells neither. Everything that reaches into its private socket handling is in `tap`.
"""

import contextlib
import socket
import ssl
from typing import Any

# The most that is written at once, and so the largest WebSocket frame. AWS IoT Core takes none above 128 KB.
CHUNK_BYTES = 2**16
# The system would otherwise take megabytes at once, and a slow upload would look stalled while they drain.
UNSENT_BYTES = 2**17


class Wire:
    """Stands in for the socket that `tap` gives it."""

    def __init__(self) -> None:
        self.sent = 0
        self.received = 0
        self.tls_failure: ssl.SSLError | None = None
        self._socket: Any = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._socket, name)

    def around(self, connected: socket.socket) -> "Wire":
        self._socket = connected
        with contextlib.suppress(OSError, AttributeError):  # Windows has no TCP_NOTSENT_LOWAT
            connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, UNSENT_BYTES)
        return self

    def recv(self, size: int) -> bytes:
        try:
            data: bytes = self._socket.recv(size)
        except ssl.SSLError as error:
            if "ALERT" in (getattr(error, "reason", None) or ""):
                self.tls_failure = error
            raise
        self.received += len(data)
        return data

    def send(self, data: bytes) -> int:
        try:
            count: int = self._socket.send(data)
        except (ConnectionError, ssl.SSLEOFError):
            # Under TLS 1.3 a broker rejects a certificate after the handshake. Its reason may be waiting, unread.
            with contextlib.suppress(OSError):
                self.recv(1)
            raise
        self.sent += count
        return count


def tap(client: Any) -> Wire:
    """Put a Wire under a paho client that has not connected yet, and make it write large packets in pieces."""
    wire = Wire()
    create, queue, send = client._create_socket, client._packet_queue, client._sock_send
    secure = client._ssl_wrap_socket

    def create_socket() -> Any:
        try:
            made = create()
        except (ConnectionError, ssl.SSLEOFError) as error:
            # The WebSocket handshake is the first write, and so may be the one that meets a rejected certificate.
            with contextlib.suppress(OSError, AttributeError):
                wire.recv(1)
            raise wire.tls_failure or error from None
        if isinstance(made, socket.socket):
            return wire.around(made)
        made._socket = wire.around(made._socket)
        frame = made._create_frame  # paho leaves its pong unmasked, for which RFC 6455 has a server hang up
        made._create_frame = lambda opcode, data, *_: frame(opcode, data)
        return made

    def send_piece(data: memoryview) -> int:
        count: int = send(data[:CHUNK_BYTES])
        if count == 0:  # A WebSocket frame is only partly out, and paho would forget the rest of the packet.
            raise BlockingIOError
        return count

    def wrap_in_tls(plain: socket.socket) -> Any:
        secured = secure(plain)
        wire.around(secured)
        return secured

    client._create_socket, client._ssl_wrap_socket = create_socket, wrap_in_tls
    client._sock_send = send_piece
    # paho slices off what is left after each write, which with bytes would copy it each time.
    client._packet_queue = lambda command, packet, *rest, **named: queue(command, memoryview(packet), *rest, **named)
    return wire
