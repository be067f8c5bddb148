"""The MQTT client under a connection.

Everything that reaches into the private parts of aiomqtt 2 and paho 2 is here or in `wire`, and tests/adapters/mqtt
holds it to its word.
"""

import asyncio
import math
import time
from collections.abc import Awaitable
from typing import Any, TypeVar

import aiomqtt
from paho.mqtt.enums import MQTTErrorCode

from adapters.mqtt.failures import HungUpError
from adapters.mqtt.wire import tap

T = TypeVar("T")

# While this much crosses the link, an answer may still be waiting behind it. Pings alone are far less.
BUSY_BYTES_PER_SECOND = 4000
LOOK_SECONDS = 0.25
# Reason codes of MQTT 5.
UNSPECIFIED_ERROR = 0x80
PACKET_TOO_LARGE = 0x95


class Client(aiomqtt.Client):
    """aiomqtt's client with manual acknowledgement, and with the failures that it would hide or sit out."""

    refusal: str | None = None
    too_large = False  # Whether the last refusal was for size.
    largest_packet: float = math.inf
    session_present = False
    retain_available = True
    maximum_qos = 2
    awaited = 0  # The answers being waited for, each with a time limit of its own.

    def __init__(self, *address: Any, ping_seconds: float, **options: Any) -> None:
        super().__init__(*address, **options)
        self._ping_seconds = ping_seconds
        self.wire = tap(self._client)
        self._handle_puback = self._client._handle_pubackcomp
        self._client._handle_pubackcomp = self._read_puback  # type: ignore[method-assign]
        self._client.manual_ack_set(True)
        self.resent: set[int] = set()  # The packet numbers that came with MQTT's DUP flag, which aiomqtt drops.

    def acknowledge(self, mid: int, qos: int) -> None:
        if not self._disconnected.done():
            self._client.ack(mid, qos)
            self._client.loop_write()  # Now, or a message that kills the process would come again after each restart.

    def drop(self) -> None:
        """Close the socket with no goodbye, so that the broker publishes the will."""
        self._client._sock_close()
        for outcome in (self._connected, self._disconnected):
            if not outcome.done():
                outcome.set_result(None)
            elif not outcome.cancelled():
                outcome.exception()  # or asyncio logs it as never retrieved

    async def unless_lost(self, call: Awaitable[T], seconds: float, grace: float) -> T:
        """Raises TimeoutError after `seconds`, or up to `grace` after the link was last busy with what may be ahead."""
        task = asyncio.ensure_future(call)
        deadline = time.monotonic() + seconds
        self.awaited += 1
        try:
            while True:
                before = self.wire.sent + self.wire.received
                outcomes = (task, self._disconnected)
                await asyncio.wait(outcomes, timeout=LOOK_SECONDS, return_when=asyncio.FIRST_COMPLETED)
                if task.done():
                    return task.result()
                if self._disconnected.done():
                    raise HungUpError
                earned = (self.wire.sent + self.wire.received - before) / BUSY_BYTES_PER_SECOND
                deadline = max(deadline, min(deadline + earned, time.monotonic() + grace))
                if time.monotonic() > deadline:
                    raise TimeoutError
        finally:
            self.awaited -= 1
            task.cancel()

    async def _misc_loop(self) -> None:
        """Ping, and hang up on a dead link. This replaces paho's keep-alive, which waits for the ping's own answer.

        That answer queues behind any large message, so here every byte that comes is a sign of life. The pings go on
        meanwhile, or the broker would hang up on a client that is only busy reading.
        """
        pinged, unanswered_since = time.monotonic(), math.inf
        while self._client.socket() is not None:
            sent, received = self.wire.sent, self.wire.received
            await asyncio.sleep(min(1, self._ping_seconds / 4))
            now = time.monotonic()
            if self.wire.received > received or self.wire.sent - sent > BUSY_BYTES_PER_SECOND:
                unanswered_since = math.inf
            if now - unanswered_since >= self._ping_seconds and not self.awaited:
                self._client._loop_rc_handle(MQTTErrorCode.MQTT_ERR_KEEPALIVE)
            elif now - pinged >= self._ping_seconds and self._client.is_connected():
                self._client._send_pingreq()
                pinged, unanswered_since = now, min(now, unanswered_since)

    def _read_puback(self, cmd: Any) -> MQTTErrorCode:
        """Mosquitto refuses a large message with a code that MQTT does not allow here, and paho would hang up."""
        packet = self._client._in_packet["packet"]
        self.too_large = len(packet) > 2 and packet[2] == PACKET_TOO_LARGE
        if self.too_large:
            packet[2] = UNSPECIFIED_ERROR
        return self._handle_puback(cmd)

    def _on_connect(self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None) -> None:
        self.largest_packet = getattr(properties, "MaximumPacketSize", math.inf)
        self.session_present = bool(flags.session_present)
        self.retain_available = bool(getattr(properties, "RetainAvailable", True))
        self.maximum_qos = getattr(properties, "MaximumQoS", 2)
        self._ping_seconds = min(self._ping_seconds, getattr(properties, "ServerKeepAlive", 0) or math.inf)
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_disconnect(self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None) -> None:
        super()._on_disconnect(client, userdata, flags, reason_code, properties)
        if not self._connected.done():
            self._connected.set_exception(HungUpError(self.wire.tls_failure))

    def _on_message(self, client: Any, userdata: Any, message: Any) -> None:
        (self.resent.add if message.dup else self.resent.discard)(message.mid)
        super()._on_message(client, userdata, message)

    def _on_publish(self, client: Any, userdata: Any, mid: int, reason_code: Any, properties: Any) -> None:
        self.refusal = str(reason_code) if reason_code.is_failure else None
        super()._on_publish(client, userdata, mid, reason_code, properties)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        # aiomqtt watches the socket one turn of the loop later, by when it may be closed and its number reused.
        def watch() -> None:
            if sock.fileno() >= 0 and client.want_write():
                self._loop.add_writer(sock.fileno(), client.loop_write)

        self._loop.call_soon_threadsafe(watch)
