"""The service's line to its broker: it connects, connects again, passes inputs in and sends messages out in order."""

import asyncio
import time
from collections import deque
from dataclasses import replace
from datetime import datetime
from typing import Protocol
from urllib.parse import quote

import structlog

from adapters.config import Config
from adapters.event_loop import until_first_ends
from adapters.mqtt.address import Address
from adapters.mqtt.connection import Connection, Delivery, Session, connect
from adapters.mqtt.embedded import EmbeddedBroker
from adapters.mqtt.failures import BrokerError, RefusedError
from adapters.mqtt.gate import Gate
from planner.model.errors import InputError
from planner.rolling.core import offline_status, subscriptions
from planner.rolling.events import Publish

FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 0.1, 2.0
# A connection that ends sooner does not count as a recovery, so two services that share a client id cannot spin.
STEADY_SECONDS = 5.0
# The embedded broker ends with the service, and needs a moment to pass `offline` on to its other clients.
LINGER_SECONDS = 0.1
KEPT_REJECTIONS = 1000

log = structlog.get_logger()


class Listener(Protocol):
    def now(self) -> datetime: ...
    def link_changed(self) -> None: ...
    def delivered(self, delivery: Delivery) -> None: ...
    def confirmed(self, release: str) -> None: ...


class Link:
    def __init__(self, config: Config, listener: Listener) -> None:
        self.address = Address.of(config.mqtt)
        self.connected = False
        self.problem: str | None = None
        self._settings, self._listener = config.settings, listener
        self._offline = offline_status(config.settings)
        self._session = Session(_client_id(config), self._offline.topic, self._offline.body)
        self._outbox: deque[Publish] = deque()
        self._held: list[Publish] = []  # A release that the broker refused, and those after it.
        self._refused_topic: str | None = None
        self._has_work = asyncio.Event()
        self._leaving = False

    @property
    def all_sent(self) -> bool:
        return not self._outbox

    def send(self, publish: Publish) -> None:
        """Without a broker, retained messages are dropped: the core gives them out again on the next connection."""
        if self.connected or (not publish.retain and len(self._outbox) < KEPT_REJECTIONS):
            self._outbox.append(publish)
            self._has_work.set()

    def leave(self) -> None:
        """Have `run` send what is waiting, say `offline`, and return."""
        self._leaving = True
        self._has_work.set()

    def close(self) -> None:
        """Give up what the link holds besides its connection."""

    async def run(self) -> None:
        pause = FIRST_RETRY_SECONDS
        while not self._leaving:
            began = time.monotonic()
            try:
                await self._converse(await self._find_broker())
            except (BrokerError, InputError) as error:
                self._report(str(error))
                steady = time.monotonic() - began > STEADY_SECONDS
                pause = FIRST_RETRY_SECONDS if steady else min(2 * pause, LONGEST_RETRY_SECONDS)
                await asyncio.sleep(pause)

    async def _find_broker(self) -> Address:
        return self.address

    async def _converse(self, address: Address) -> None:
        async with connect(address, self._session) as connection:
            await self._subscribe(connection)
            log.info("connected", broker=str(self.address), prefix=self._settings.prefix)
            self.connected, self.problem = True, None
            self._listener.link_changed()
            try:
                await self._exchange(connection)
            finally:
                self.connected = False
                self._outbox = deque(publish for publish in self._outbox if not publish.retain)
                self._held.clear()
                self._listener.link_changed()

    async def _subscribe(self, connection: Connection) -> None:
        for topic in subscriptions(self._settings):
            await connection.subscribe(topic, mark_retained=topic == self._settings.topic("command/#"))

    async def _exchange(self, connection: Connection) -> None:
        await until_first_ends(self._receive(connection), self._send_all(connection), self._offer_held_releases())

    async def _receive(self, connection: Connection) -> None:
        async for delivery in connection.deliveries():
            self._take(delivery)

    def _take(self, delivery: Delivery) -> None:
        self._listener.delivered(delivery)

    async def _send_all(self, connection: Connection) -> None:
        while self._outbox or not self._leaving:
            if self._outbox:
                await self._publish(connection, self._outbox[0])
                self._outbox.popleft()
            else:
                self._has_work.clear()
                await self._has_work.wait()
        await self._publish(connection, self._offline)

    async def _offer_held_releases(self) -> None:
        while True:
            await asyncio.sleep(LONGEST_RETRY_SECONDS)
            if self._held and not self._outbox:
                self._outbox, self._held = deque(self._held), []
                self._has_work.set()

    async def _publish(self, connection: Connection, publish: Publish) -> None:
        if publish.release and datetime.fromisoformat(publish.payload["end"]) <= self._listener.now():
            return  # the period ended while this waited its turn
        if publish.release and self._held:
            self._held.append(publish)
            return
        try:
            await connection.publish(publish.topic, publish.body, retain=publish.retain)
        except RefusedError as error:
            if publish.release:
                self._held.append(publish)
            self._refused_topic = publish.topic
            self._report(str(error))
            return
        if publish.release:
            self._listener.confirmed(publish.release)
        if publish.topic == self._refused_topic:
            self._refused_topic = self.problem = None
            self._listener.link_changed()

    def _report(self, problem: str) -> None:
        if problem != self.problem:
            log.error("broker problem", reason=problem)
            self.problem = problem
            self._listener.link_changed()


class EmbeddedLink(Link):
    """A link that brings its own broker, and starts it again if it dies."""

    def __init__(self, config: Config, listener: Listener) -> None:
        super().__init__(config, listener)
        self._gate = Gate(self.address.port)
        self._broker = EmbeddedBroker()
        self._drained = asyncio.Event()
        self.address = replace(self.address, port=self._gate.port)
        log.info("embedded broker", url=str(self.address), prefix=self._settings.prefix)

    def leave(self) -> None:
        self._gate.shut()
        super().leave()

    def close(self) -> None:
        self._gate.close()
        self._broker.stop()

    async def _find_broker(self) -> Address:
        await asyncio.to_thread(self._broker.start)
        return replace(self.address, port=self._broker.port)

    async def _subscribe(self, connection: Connection) -> None:
        # It keeps order only within one subscription, and a `release` must not overtake the count before it.
        await connection.subscribe(self._settings.topic("#"))

    async def _exchange(self, connection: Connection) -> None:
        await until_first_ends(super()._exchange(connection), self._gate.relay_to(self._broker.port))

    def _take(self, delivery: Delivery) -> None:
        super()._take(delivery)
        if self._leaving and (delivery.topic, delivery.payload) == (self._offline.topic, self._offline.body):
            self._drained.set()

    async def _send_all(self, connection: Connection) -> None:
        """Its queue ends with it. Once our own `offline` has come back, so has every input that it took."""
        await super()._send_all(connection)
        await self._drained.wait()
        await asyncio.sleep(LINGER_SECONDS)


def link_for(config: Config, listener: Listener) -> Link:
    return Link(config, listener) if config.mqtt.url else EmbeddedLink(config, listener)


def _client_id(config: Config) -> str:
    """The same at every start, and different for each prefix. Some brokers refuse an id with a slash."""
    if config.mqtt.client_id and config.mqtt.url:
        return config.mqtt.client_id
    return f"{quote(config.settings.prefix).replace('/', ':')}:planner"
