"""One connection to a broker, on which a message is acknowledged only when the caller says so."""

import asyncio
import contextlib
import logging
import math
import secrets
import zlib
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import aiomqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from adapters.mqtt.address import Address
from adapters.mqtt.client import Client as _Client
from adapters.mqtt.failures import (
    BrokerError,
    HungUpError,
    RefusedError,
    TooLargeError,
    name_failure,
    wants_older_protocol,
)

T = TypeVar("T")

ANSWER_SECONDS = 10.0
KEEPALIVE_SECONDS = 30
# Some brokers hear nothing of a message until it is whole, as Mosquitto does over WebSockets. They wait 1.5 times
# the keep-alive, and with this one 16 MiB cross a link of 1 Mbit/s. It costs a later will when a link goes dead.
PATIENT_KEEPALIVE_SECONDS = 120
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
    will_topic: str | None = None
    will: bytes = b""


@dataclass(frozen=True)
class Delivery:
    topic: str
    payload: bytes
    retained: bool
    acknowledge: Callable[[], object]
    mark: int  # Its packet number and a checksum, which stay the same when the broker sends it again.
    resent: bool  # The broker has sent it before, and got no acknowledgement.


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

    @property
    def largest_packet(self) -> float:
        """In bytes, as the broker announced it. It is infinite if none was announced, though there may be a limit."""
        return self._client.largest_packet

    @property
    def retain_available(self) -> bool:
        """False only if the broker said so, which it cannot under MQTT 3.1.1."""
        return self._client.retain_available

    @property
    def maximum_qos(self) -> int:
        return self._client.maximum_qos

    @property
    def reports_refusals(self) -> bool:
        """Under MQTT 3.1.1 a broker acknowledges even a message that it throws away."""
        return self._version == aiomqtt.ProtocolVersion.V5

    async def subscribe(self, topic: str, *, mark_retained: bool = False) -> None:
        """With `mark_retained`, MQTT 5 marks what was published as retained even when it is passed on live."""
        if self._version == aiomqtt.ProtocolVersion.V5:
            call = self._client.subscribe(topic, options=SubscribeOptions(qos=1, retainAsPublished=mark_retained))
        else:
            call = self._client.subscribe(topic, qos=1)
        (granted,) = await self._answer(call, ANSWER_SECONDS)
        if granted != 1:
            raise RefusedError(f"{self._address} refused a QoS 1 subscription to {topic} ({granted}). Check its ACL.")

    async def unsubscribe(self, topic: str) -> None:
        await self._answer(self._client.unsubscribe(topic), ANSWER_SECONDS)

    async def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """Return once the broker has taken the message. RefusedError leaves the connection usable."""
        if len(payload) + len(topic.encode()) + PUBLISH_HEADER_BYTES > self._client.largest_packet:
            raise TooLargeError(
                f"{self._address} takes {self._client.largest_packet:,} bytes a message, and the one for {topic} "
                f"has {len(payload):,}. Raise the broker's limit (max_packet_size in Mosquitto)."
            )
        async with self._one_at_a_time:
            seconds = ANSWER_SECONDS + len(payload) / SLOWEST_BYTES_PER_SECOND
            await self._answer(self._client.publish(topic, payload, qos=1, retain=retain), seconds)
            if self._client.too_large:
                raise TooLargeError(
                    f"{self._address} refused the message for {topic} as too large, at {len(payload):,} bytes. "
                    "Raise the broker's limit (message_size_limit in Mosquitto)."
                )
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
            return await self._client.unless_lost(call, seconds, grace=ANSWER_SECONDS)
        except TimeoutError as error:
            raise BrokerError(f"{self._address} gave no answer in {seconds:.0f} s.") from error
        except (aiomqtt.MqttError, HungUpError) as error:
            raise self._lost() from error

    def _lost(self) -> BrokerError:
        return BrokerError(f"The connection to {self._address} was lost.")


def new_client_id() -> str:
    """A broker need not take an empty id, but it must take any of up to 23 letters and digits."""
    return f"lotplan{secrets.token_hex(8)}"


@contextlib.asynccontextmanager
async def connect(
    address: Address, session: Session | None = None, *, client_id: str | None = None
) -> AsyncIterator[Connection]:
    """Connect, or raise a BrokerError that names the cause. Leaving by an exception sets off the session's will.

    With no session, it goes by `client_id` or a new id, and the broker drops whatever it kept under that id.
    """
    client, version = await _negotiate(address, session, session.client_id if session else client_id or new_client_id())
    try:
        yield Connection(client, address, version)
        with contextlib.suppress(aiomqtt.MqttError, TimeoutError):
            async with asyncio.timeout(ANSWER_SECONDS):
                await client.__aexit__(None, None, None)
    finally:
        client.drop()


async def _negotiate(
    address: Address, session: Session | None, client_id: str
) -> tuple[_Client, aiomqtt.ProtocolVersion]:
    """MQTT 5 where the broker has it: under 3.1.1 a broker acknowledges a message that its ACL throws away."""
    new, old = aiomqtt.ProtocolVersion.V5, aiomqtt.ProtocolVersion.V311
    try:
        if not address.embedded:
            try:
                return await _open(address, session, client_id, new), new
            except (aiomqtt.MqttError, HungUpError) as error:
                if not wants_older_protocol(error):
                    raise
        return await _open(address, session, client_id, old), old
    except (aiomqtt.MqttError, HungUpError, TimeoutError, UnicodeError) as error:
        raise name_failure(error, address) from error


async def _open(address: Address, session: Session | None, client_id: str, version: aiomqtt.ProtocolVersion) -> _Client:
    patient = session is None or address.websocket_path is not None
    keepalive = address.keepalive or (PATIENT_KEEPALIVE_SECONDS if patient else KEEPALIVE_SECONDS)
    client = _Client(
        address.host,
        address.port,
        identifier=client_id,
        username=address.username,
        password=address.password,
        tls_context=address.tls,
        protocol=version,
        transport="tcp" if address.websocket_path is None else "websockets",
        websocket_path=address.websocket_path,
        keepalive=keepalive,
        ping_seconds=min(keepalive, KEEPALIVE_SECONDS),
        timeout=math.inf,  # aiomqtt's time-outs use wait_for, which can swallow a cancellation on Python 3.11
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
    options: dict[str, Any] = {}
    if session.will_topic is not None:
        options["will"] = aiomqtt.Will(session.will_topic, session.will, qos=1, retain=True)
    if version != aiomqtt.ProtocolVersion.V5:
        return options | {"clean_session": False}
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.SessionExpiryInterval = NEVER_EXPIRES
    properties.ReceiveMaximum = WINDOW
    return options | {"clean_start": False, "properties": properties}
