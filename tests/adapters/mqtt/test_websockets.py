"""Every command that connects, through a WebSocket; and what a proxy in front of the broker expects of one."""

import asyncio
import base64
import hashlib
import re

from adapters.mqtt.address import Address
from adapters.mqtt.connection import connect
from adapters.mqtt.embedded.broker import HOST
from tests.support.network.brokers import Mosquitto
from tests.support.network.certificates import self_signed
from tests.support.processes.services import Service, count, day, plant, quantities

ACCEPT_SUFFIX = b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11"  # RFC 6455, section 1.3


def test_serve_send_and_check_work_over_wss(tmp_path):
    authority, lines = self_signed(tmp_path, "broker")
    (tmp_path / "forecast.csv").write_text(f"item,due,quantity\n0042,{day(1)},10\n")
    with Mosquitto(tmp_path, websockets=lines) as broker:
        url = f"wss://{HOST}:{broker.websocket_port}/plant/mqtt"
        with Service(tmp_path, plant(), broker, mqtt=f"url = '{url}'\nca_file = '{authority}'", rigged=True) as service:
            service.send("inventory", count(3))
            assert service.run_here("send", "forecast", tmp_path / "forecast.csv", "--wait", "0").returncode == 0
            service.wait_for_stock(3)
            assert quantities(service.release("r1")) == [7]
            assert f"broker: {url}" in service.run_here("check").stdout.replace("connected to ", "")


async def test_the_path_is_asked_for_and_a_ping_gets_a_masked_pong():
    heard = asyncio.get_running_loop().create_future()

    async def short_frame(reader):
        kind, size = await reader.readexactly(2)
        assert size & 0x80, "a client must mask each frame"
        mask, data = await reader.readexactly(4), await reader.readexactly(size & 0x7F)
        return kind, bytes(byte ^ mask[place % 4] for place, byte in enumerate(data))

    async def proxy(reader, writer):
        request = await reader.readuntil(b"\r\n\r\n")
        key = re.search(rb"Sec-WebSocket-Key: (\S+)", request)[1]
        accept = base64.b64encode(hashlib.sha1(key + ACCEPT_SUFFIX).digest())
        writer.write(b"HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: %b\r\n\r\n" % accept)
        await short_frame(reader)
        writer.write(b"\x82\x05\x20\x03\x00\x00\x00" + b"\x89\x05hello")  # a CONNACK, and then a WebSocket's ping
        heard.set_result((request.split(b"\r\n")[0], await short_frame(reader)))
        writer.close()

    async with asyncio.timeout(10), await asyncio.start_server(proxy, HOST, 0) as server:
        address = Address(HOST, server.sockets[0].getsockname()[1], websocket_path="/plant/ws")
        async with connect(address):
            assert await heard == (b"GET /plant/ws HTTP/1.1", (0x8A, b"hello"))
