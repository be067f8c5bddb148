"""Publishing from a command that then exits."""

from collections.abc import Iterable

from adapters.event_loop import run
from adapters.mqtt.address import Address
from adapters.mqtt.connection import connect
from adapters.mqtt.failures import BrokerError
from planner.model.errors import InputError


def publish_all(address: Address, messages: Iterable[tuple[str, bytes]]) -> None:
    """Publish (topic, payload) pairs in order at QoS 1, or raise an InputError that says how far it got."""
    run(_publish_all(address, list(messages)))


async def _publish_all(address: Address, messages: list[tuple[str, bytes]]) -> None:
    sent = 0
    try:
        async with connect(address) as connection:
            for topic, payload in messages:
                await connection.publish(topic, payload)
                sent += 1
    except BrokerError as error:
        taken = f"only the first {sent} of {len(messages)} messages" if sent else "nothing"
        raise InputError(f"{error} The broker confirmed {taken}.") from error
