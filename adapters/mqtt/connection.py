"""One connection to a broker, on which a message is acknowledged only when the caller says so.

Everything that reaches into aiomqtt 2's private parts is in `_Client`, and tests/adapters/mqtt holds it to its word.
"""

import asyncio
import contextlib
import logging
import math
import socket
import zlib
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import aiomqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from adapters.mqtt.address import Address
from adapters.mqtt.failures import BrokerError, HungUpError, RefusedError, name_failure, wants_older_protocol

T = TypeVar("T")

ANSWER_SECONDS = 10.0
KEEPALIVE_SECONDS = 30
# A large plan on a slow link needs longer than ANSWER_SECONDS: allow for 1 Mbit/s.
SLOWEST_BYTES_PER_SECOND = 125_000
# Messages that the broker may send unacknowledged. One commit takes them all, so this bounds a group commit.
WINDOW = 1000
NEVER_EXPIRES = 0xFFFFFFFF
PUBLISH_HEADER_BYTES = 10

_quiet = logging.getLogger(__name__)
_quiet.disabled = True  # paho's own log repeats each failure in terms that mean nothing to an operator


@dataclass(frozen=True)
class Session:
    """A session that the broker keeps, with its queue, while the client is away; and the client's retained will."""

    client_id: str
    will_topic: str
    will: bytes


@dataclass(frozen=True)
class Delivery:
    topic: str
    payload: bytes
    retained: bool
    acknowledge: Callable[[], object]
    mark: int  # Its packet number and a checksum, which stay the same when the broker sends it again.
    resent: bool  # The broker has sent it before, and got no acknowledgement.


class _Client(aiomqtt.Client):
    """aiomqtt's client with manual acknowledgement, and with the failures that it would hide or sit out."""

    refusal: str | None = None
    largest_packet: float = math.inf
    session_present = False

    def __init__(self, *address: Any, **options: Any) -> None:
        super().__init__(*address, **options)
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

    async def unless_lost(self, call: Awaitable[T]) -> T:
        task = asyncio.ensure_future(call)
        try:
            await asyncio.wait((task, self._disconnected), return_when=asyncio.FIRST_COMPLETED)
            if not task.done():
                raise HungUpError
            return task.result()
        finally:
            task.cancel()

    def _on_connect(self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None) -> None:
        self.largest_packet = getattr(properties, "MaximumPacketSize", math.inf)
        self.session_present = bool(flags.session_present)
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_disconnect(self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None) -> None:
        super()._on_disconnect(client, userdata, flags, reason_code, properties)
        if not self._connected.done():
            self._connected.set_exception(HungUpError())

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


class Connection:
    """Made by `connect`. Each method raises BrokerError once the connection is lost."""

    def __init__(self, client: _Client, address: Address, version: aiomqtt.ProtocolVersion) -> None:
        self._client = client
        self._address = address
        self._version = version
        self._one_at_a_time = asyncio.Lock()

    @property
    def session_present(self) -> bool:
        """Whether the broker still had the session, and so its subscriptions and its queue, when this was made."""
        return self._client.session_present

    async def subscribe(self, topic: str, *, mark_retained: bool = False) -> None:
        """With `mark_retained`, MQTT 5 marks what was published as retained even when it is passed on live."""
        if self._version == aiomqtt.ProtocolVersion.V5:
            call = self._client.subscribe(topic, options=SubscribeOptions(qos=1, retainAsPublished=mark_retained))
        else:
            call = self._client.subscribe(topic, qos=1)
        (granted,) = await self._answer(call, ANSWER_SECONDS)
        if granted != 1:
            raise RefusedError(f"{self._address} refused a QoS 1 subscription to {topic} ({granted}). Check its ACL.")

    async def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """Return once the broker has taken the message. RefusedError leaves the connection usable."""
        if len(payload) + len(topic.encode()) + PUBLISH_HEADER_BYTES > self._client.largest_packet:
            raise RefusedError(
                f"{self._address} takes {self._client.largest_packet:,} bytes a message, and the one for {topic} "
                f"has {len(payload):,}. Raise the broker's limit (max_packet_size in Mosquitto)."
            )
        async with self._one_at_a_time:
            seconds = ANSWER_SECONDS + len(payload) / SLOWEST_BYTES_PER_SECOND
            await self._answer(self._client.publish(topic, payload, qos=1, retain=retain), seconds)
            if refusal := self._client.refusal:
                raise RefusedError(f"{self._address} refused a message on {topic} ({refusal}). Check its ACL.")

    async def deliveries(self) -> AsyncIterator[Delivery]:
        """Acknowledge these in the order they came, as MQTT demands. The rest come again on the next connection."""
        try:
            async for message in self._client.messages:
                yield self._delivery(message)
        except aiomqtt.MqttError as error:
            raise self._lost() from error

    def _delivery(self, message: aiomqtt.Message) -> Delivery:
        mid, qos, topic = message.mid, message.qos, message.topic.value
        return Delivery(
            topic,
            message.payload,
            retained=bool(message.retain),
            acknowledge=lambda: self._client.acknowledge(mid, qos),
            mark=mid << 32 | zlib.crc32(message.payload, zlib.crc32(topic.encode())),
            resent=mid in self._client.resent,
        )

    async def _answer(self, call: Awaitable[T], seconds: float) -> T:
        try:
            async with asyncio.timeout(seconds):
                return await self._client.unless_lost(call)
        except TimeoutError as error:
            raise BrokerError(f"{self._address} gave no answer in {seconds:.0f} s.") from error
        except (aiomqtt.MqttError, HungUpError) as error:
            raise self._lost() from error

    def _lost(self) -> BrokerError:
        return BrokerError(f"The connection to {self._address} was lost.")


@contextlib.asynccontextmanager
async def connect(address: Address, session: Session | None = None) -> AsyncIterator[Connection]:
    """Connect, or raise a BrokerError that names the cause. Leaving by an exception sets off the session's will."""
    client, version = await _negotiate(address, session)
    try:
        yield Connection(client, address, version)
        with contextlib.suppress(aiomqtt.MqttError, TimeoutError):
            async with asyncio.timeout(ANSWER_SECONDS):
                await client.__aexit__(None, None, None)
    finally:
        client.drop()


async def _negotiate(address: Address, session: Session | None) -> tuple[_Client, aiomqtt.ProtocolVersion]:
    """MQTT 5 where the broker has it: under 3.1.1 a broker acknowledges a message that its ACL throws away."""
    new, old = aiomqtt.ProtocolVersion.V5, aiomqtt.ProtocolVersion.V311
    try:
        if not address.embedded:
            try:
                return await _open(address, session, new), new
            except (aiomqtt.MqttError, HungUpError) as error:
                if not wants_older_protocol(error):
                    raise
        return await _open(address, session, old), old
    except (aiomqtt.MqttError, HungUpError, TimeoutError, UnicodeError) as error:
        raise name_failure(error, address) from error


async def _open(address: Address, session: Session | None, version: aiomqtt.ProtocolVersion) -> _Client:
    client = _Client(
        address.host,
        address.port,
        username=address.username,
        password=address.password,
        tls_context=address.tls,
        protocol=version,
        keepalive=KEEPALIVE_SECONDS,
        timeout=math.inf,  # aiomqtt's time-outs use wait_for, which can swallow a cancellation on Python 3.11
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        logger=_quiet,
        **_session_options(session, version),
    )
    try:
        async with asyncio.timeout(ANSWER_SECONDS):
            return await client.__aenter__()
    except BaseException:
        await asyncio.sleep(0)  # let aiomqtt finish watching the socket before it is closed
        client.drop()
        raise


def _session_options(session: Session | None, version: aiomqtt.ProtocolVersion) -> dict[str, Any]:
    if session is None:
        return {}
    options: dict[str, Any] = {
        "identifier": session.client_id,
        "will": aiomqtt.Will(session.will_topic, session.will, qos=1, retain=True),
    }
    if version != aiomqtt.ProtocolVersion.V5:
        return options | {"clean_session": False}
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.SessionExpiryInterval = NEVER_EXPIRES
    properties.ReceiveMaximum = WINDOW
    return options | {"clean_start": False, "properties": properties}
