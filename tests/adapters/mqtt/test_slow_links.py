"""Large messages on slow links, with the keep-alive and the wait for an answer scaled down to a second or two."""

import asyncio
import re

import pytest

from adapters.mqtt import connection
from adapters.mqtt.address import Address
from adapters.mqtt.connection import Session, connect
from adapters.mqtt.embedded.broker import HOST
from adapters.mqtt.failures import BrokerError
from tests.support.network.brokers import Mosquitto, Probe
from tests.support.network.links import SlowLink

BYTES_PER_SECOND = 250_000
LARGE = b"x" * 4 * BYTES_PER_SECOND  # It takes four keep-alives.


@pytest.fixture
def broker(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "KEEPALIVE_SECONDS", 1)
    monkeypatch.setattr(connection, "ANSWER_SECONDS", 2)
    with Mosquitto(tmp_path, websockets="") as broker:
        yield broker


async def on_both_transports(broker, *scenes):
    """Play each scene over TCP and over WebSockets, all at once, since they only wait."""

    async def play(scene, port, path):
        async with (
            SlowLink(port, BYTES_PER_SECOND) as link,
            connect(Address(HOST, link.port, websocket_path=path)) as end,
        ):
            await scene(end, link)

    async def keep_broker_awake():
        """With nothing else to do, Mosquitto 2.0.11 writes only 4 KB to a WebSocket every 0.1 s."""
        async with connect(Address(HOST, broker.port)) as other:
            while True:
                await other.publish("noise", b"")
                await asyncio.sleep(0.01)

    transports = [(broker.port, None), (broker.websocket_port, "/mqtt")]
    async with asyncio.timeout(30), asyncio.TaskGroup() as group:
        noise = group.create_task(keep_broker_awake())
        await asyncio.wait([group.create_task(play(scene, *way)) for scene in scenes for way in transports])
        noise.cancel()


async def test_a_large_message_outlasts_the_keep_alive_in_either_direction(broker):
    async def send(end, _):
        await end.publish("in", LARGE)

    async def receive(end, _):
        await end.subscribe("large")
        assert (await anext(end.deliveries())).payload == LARGE

    async def publish_while_receiving(end, _):
        await end.subscribe("large")
        await end.publish("lots", b"its acknowledgement comes behind the large message")

    with Probe(broker.port, "in") as probe:
        probe.publish("large", LARGE, retain=True)
        await on_both_transports(broker, send, receive, publish_while_receiving)
        assert await asyncio.to_thread(probe.wait_for, "in") == LARGE


async def test_a_dead_link_is_noticed(broker, monkeypatch):
    monkeypatch.setattr(connection, "SLOWEST_BYTES_PER_SECOND", len(LARGE))

    async def idle(end, link):
        link.dead = True
        with pytest.raises(BrokerError, match="was lost"):
            await anext(end.deliveries())

    async def receiving(end, link):
        await end.subscribe("large")
        await asyncio.sleep(0.3)
        await idle(end, link)

    async def sending(end, link):
        link.dead = True
        with pytest.raises(BrokerError, match="gave no answer"):
            await end.publish("in", LARGE[:100_000])

    with Probe(broker.port) as probe:
        probe.publish("large", LARGE, retain=True)
        await on_both_transports(broker, idle, receiving, sending)


async def test_the_broker_is_asked_to_wait_for_a_large_message_over_websockets(broker):
    """Mosquitto looks for silent clients only every 5 s, so its log of the keep-alive stands in for a long wait."""
    for name, setting in (("default", None), ("chosen", 600)):
        async with connect(Address(HOST, broker.websocket_port, websocket_path="/", keepalive=setting), Session(name)):
            pass
    assert re.findall(r"as (default|chosen) \(p5, c0, k(\d+)", broker.log.read_text()) == [
        ("default", "120"),
        ("chosen", "600"),
    ]
