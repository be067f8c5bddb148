"""Subscribing to the inputs so that each arrives once, whether or not the broker's `forecast/#` matches `forecast`.

MQTT says that it does, and AWS IoT Core documents that it does not. Subscribing to both would not do, since Mosquitto
then sends two copies, and two copies of a command with no id release two periods. So each depth has its own filter.
"""

import asyncio

from adapters.mqtt.connection import Connection
from adapters.mqtt.failures import RefusedError

# AWS IoT Core allows a filter 7 slashes, and a connection 50 filters.
MOST_SLASHES = 7
FEWEST_DEPTHS, MOST_DEPTHS = 2, 4


def filters_by_depth(topic: str) -> list[str]:
    """Filters that match `topic` and all below it, and of which no two match the same topic."""
    depths = max(FEWEST_DEPTHS, min(MOST_DEPTHS, MOST_SLASHES - topic.count("/") - 1))
    return [*(topic + "/+" * depth for depth in range(depths)), topic + "/+" * depths + "/#"]


async def subscribe_at_and_below(connection: Connection, topic: str, *, mark_retained: bool) -> None:
    """A session may still hold `topic/#`. That is given up only once the others stand, so that nothing is missed.

    An ACL may allow that very filter and no other, and then it is the one that is used.
    """
    filters, unwanted = filters_by_depth(topic), [f"{topic}/#"]
    answers = await asyncio.gather(
        *(connection.subscribe(each, mark_retained=mark_retained) for each in filters), return_exceptions=True
    )
    for answer in answers:
        if answer is not None and not isinstance(answer, RefusedError):
            raise answer
    if any(answers):
        await connection.subscribe(f"{topic}/#", mark_retained=mark_retained)
        unwanted = filters  # The refused ones too: a filter granted at a lower QoS stands.
    for each in unwanted:
        await connection.unsubscribe(each)
