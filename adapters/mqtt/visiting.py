"""Connecting from a command that then exits, without harm to the service's session."""

import asyncio
import contextlib
from collections.abc import AsyncIterator

from adapters.mqtt.address import Address
from adapters.mqtt.connection import Connection, Delivery, Session, connect, new_client_id
from adapters.mqtt.failures import BrokerError


@contextlib.asynccontextmanager
async def visit(address: Address) -> AsyncIterator[Connection]:
    """A connection that leaves no session behind, and ends none.

    Some brokers name a session after the login, whatever id the client gives (`use_username_as_clientid` in
    Mosquitto). A clean start there would throw away the inputs that are queued for the service. So this first asks to
    resume a session under a new id. If there is one, it is another client's: the connection then has
    `session_present`, and the caller must neither subscribe nor acknowledge, so that the session stays as it was.
    """
    client_id = None
    if may_share_session(address):
        client_id = new_client_id()
        async with connect(address, Session(client_id)) as connection:
            if connection.session_present:
                yield connection
                return
    async with connect(address, client_id=client_id) as connection:  # This ends the empty session that was just made.
        yield connection


def may_share_session(address: Address) -> bool:
    """Whether the broker can tell who connects, by a user name or a client certificate."""
    return address.username is not None or address.cert_file is not None


async def listen(connection: Connection, seconds: float, until: bytes | None = None) -> list[Delivery]:
    """What comes within `seconds`, up to and including the payload `until`. A lost connection only ends the wait."""
    heard = []
    with contextlib.suppress(TimeoutError, BrokerError):
        async with asyncio.timeout(seconds):
            async for delivery in connection.deliveries():
                delivery.acknowledge()
                heard.append(delivery)
                if delivery.payload == until:
                    break
    return heard
