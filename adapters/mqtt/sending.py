"""Publishing from a command that then exits."""

import asyncio
import contextlib
from collections.abc import Iterable, Sequence

from adapters.event_loop import run
from adapters.mqtt.address import Address
from adapters.mqtt.connection import Connection, Delivery, connect
from adapters.mqtt.failures import BrokerError, RefusedError
from planner.model.errors import InputError


def publish_all(
    address: Address, messages: Iterable[tuple[str, bytes]], *, watch: Sequence[str] = (), seconds: float = 0
) -> list[Delivery] | None:
    """Publish (topic, payload) pairs in order at QoS 1, or raise an InputError that says how far it got.

    Returns what came on the topics in `watch` until `seconds` after the last, or None if they may not be read.
    """
    return run(_publish_all(address, list(messages), watch, seconds))


async def _publish_all(
    address: Address, messages: list[tuple[str, bytes]], watch: Sequence[str], seconds: float
) -> list[Delivery] | None:
    sent = 0
    try:
        async with connect(address) as connection:
            may_watch = await _subscribe(connection, watch)
            for topic, payload in messages:
                await connection.publish(topic, payload)
                sent += 1
            return await _listen(connection, seconds) if may_watch else None
    except BrokerError as error:
        taken = f"only the first {sent} of {len(messages)} messages" if sent else "nothing"
        raise InputError(f"{error} The broker confirmed {taken}.") from error


async def _subscribe(connection: Connection, topics: Sequence[str]) -> bool:
    try:
        for topic in topics:
            await connection.subscribe(topic)
    except RefusedError:
        return False
    return True


async def _listen(connection: Connection, seconds: float) -> list[Delivery]:
    """Everything has been sent by now, so a lost connection only ends the wait."""
    heard = []
    with contextlib.suppress(TimeoutError, BrokerError):
        async with asyncio.timeout(seconds):
            async for delivery in connection.deliveries():
                delivery.acknowledge()
                heard.append(delivery)
    return heard
