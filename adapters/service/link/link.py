"""The service's line to its broker: it connects, connects again, passes inputs in and sends messages out."""

import asyncio
import contextlib
import time
from dataclasses import replace
from typing import Protocol
from urllib.parse import quote

import structlog

from adapters.config.loading import Config
from adapters.mqtt.address import Address
from adapters.mqtt.connection import Connection, Delivery, Session, connect
from adapters.mqtt.embedded.broker import EmbeddedBroker
from adapters.mqtt.embedded.gate import Gate
from adapters.mqtt.failures import BrokerError, RefusedError
from adapters.service.link import outbox
from adapters.service.link.subscriptions import Subscriptions
from adapters.system.event_loop import until_first_ends
from planner.model.errors import InputError
from planner.rolling.core import offline_status
from planner.rolling.events import Publish

FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 0.1, 2.0
# A connection that ends sooner does not count as a recovery, so two services that share a client id cannot spin.
STEADY_SECONDS = 5.0
# The embedded broker ends with the service, and needs a moment to pass `offline` on to its other clients.
LINGER_SECONDS = 0.1

log = structlog.get_logger()


class Listener(outbox.Listener, Protocol):
    def delivered(self, delivery: Delivery) -> None: ...


class Link:
    def __init__(self, config: Config, listener: Listener) -> None:
        self.address = Address.of(config.mqtt)
        self.connected = False
        self.problem: str | None = None  # Why there is no connection.
        # It stays set until the listener clears it, since a connection that fails at once still makes a new session.
        self.found_no_session = False
        self._settings, self._listener = config.settings, listener
        self._offline = offline_status(config.settings)
        self._session = Session(_client_id(config), self._offline.topic, self._offline.body)
        self._outbox = outbox.Outbox(config.settings, listener)
        self._subscriptions = Subscriptions(config.settings)
        self._leaving = False

    @property
    def all_sent(self) -> bool:
        return self._outbox.is_empty

    @property
    def warnings(self) -> list[str]:
        """What the broker did not take, or not whole, and which inputs it keeps from the service."""
        return [*self._outbox.warnings, *self._subscriptions.warnings]

    def send(self, publish: Publish) -> None:
        self._outbox.put(publish, connected=self.connected)

    def leave(self) -> None:
        """Have `run` send what is waiting, say `offline`, and return."""
        self._leaving = True
        self._outbox.close()

    def close(self) -> None:
        """Give up what the link holds besides its connection."""

    async def run(self) -> None:
        pause = FIRST_RETRY_SECONDS
        while not self._leaving:
            began = time.monotonic()
            try:
                await self._converse(await self._find_broker())
            except outbox.GaveWayError as error:
                log.warning("connecting again", reason=str(error))
                self._end_connection()
            except (BrokerError, InputError) as error:
                # A release may be due, so finding the broker's limit must not lengthen the pause.
                quickly = self._outbox.connection_lost() or time.monotonic() - began > STEADY_SECONDS
                self._end_connection()
                self._report(str(error))
                pause = FIRST_RETRY_SECONDS if quickly else min(2 * pause, LONGEST_RETRY_SECONDS)
                await asyncio.sleep(pause)
            else:
                self._end_connection()

    def _end_connection(self) -> None:
        self._outbox.connection_ended()
        if self.connected:
            self.connected = False
            self._listener.link_changed()

    async def _find_broker(self) -> Address:
        return self.address

    async def _converse(self, address: Address) -> None:
        async with connect(address, self._session) as connection:
            self.found_no_session |= not (connection.session_present or address.embedded)
            await self._subscribe(connection)
            log.info("connected", broker=str(self.address), prefix=self._settings.prefix)
            self.connected, self.problem = True, None
            self._listener.link_changed()
            await self._exchange(connection)

    async def _subscribe(self, connection: Connection) -> None:
        await self._subscriptions.make(connection)

    async def _exchange(self, connection: Connection) -> None:
        jobs = [self._receive(connection), self._send_all(connection), self._outbox.offer_held_releases()]
        if not self.address.embedded:  # That one has no slow line, and a new connection drops its other clients.
            jobs.append(self._outbox.give_way())
        await until_first_ends(*jobs)

    async def _receive(self, connection: Connection) -> None:
        async for delivery in connection.deliveries():
            self._take(delivery)

    def _take(self, delivery: Delivery) -> None:
        self._listener.delivered(delivery)

    async def _send_all(self, connection: Connection) -> None:
        await self._outbox.send_all(connection)
        with contextlib.suppress(RefusedError):
            await connection.publish(self._offline.topic, self._offline.body, retain=True)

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
