import asyncio
import socket

import pytest

from adapters.mqtt.address import Address, tls_context
from adapters.mqtt.connection import Session, connect
from adapters.mqtt.embedded.broker import HOST
from adapters.mqtt.embedded.gate import Gate
from adapters.mqtt.failures import BrokerError, TooLargeError
from adapters.mqtt.sending import publish_all
from planner.model.errors import InputError
from tests.support.network.brokers import EmbeddedBroker, Mosquitto, Probe, free_port
from tests.support.network.certificates import self_signed

SESSION = Session("planner", "status", b'"offline"')


@pytest.fixture(params=["embedded", "mosquitto"])
def broker(request, tmp_path):
    """Either broker. The embedded one speaks only MQTT 3.1.1, so it also tries the fall-back from MQTT 5."""
    with EmbeddedBroker() if request.param == "embedded" else Mosquitto(tmp_path) as broker:
        yield broker


async def take(connection, count):
    deliveries = connection.deliveries()
    async with asyncio.timeout(30):
        return [await anext(deliveries) for _ in range(count)]


async def test_only_what_was_acknowledged_by_hand_is_not_delivered_again(broker):
    address = Address(HOST, broker.port)
    async with connect(address, SESSION) as connection:
        await connection.subscribe("in/#")
        for payload in (b"1", b"2"):
            await connection.publish("in", payload)
        first, _ = await take(connection, 2)
        first.acknowledge()
        await connection.publish("elsewhere", b"the broker has read the acknowledgement once it answers this")
    async with connect(address) as other:
        await other.publish("in", b"3")
    async with connect(address, SESSION) as connection:
        assert [delivery.payload for delivery in await take(connection, 2)] == [b"2", b"3"]


async def test_a_connection_says_whether_the_broker_still_had_its_session(broker):
    async def present():
        async with connect(Address(HOST, broker.port), SESSION) as connection:
            return connection.session_present

    assert [await present(), await present()] == [False, True]
    broker.stop()
    broker.start()
    assert not await present()


async def test_a_failure_sets_off_the_will(broker):
    with Probe(broker.port, "status") as probe:
        with pytest.raises(ZeroDivisionError):
            async with connect(Address(HOST, broker.port), SESSION):
                raise ZeroDivisionError
        assert await asyncio.to_thread(probe.wait_for, "status") == "offline"


def test_a_message_of_16_mib_goes_through(broker):
    with Probe(broker.port, "big") as probe:
        publish_all(Address(HOST, broker.port), [("big", b"x" * 2**24)])
        assert len(probe.wait_for("big")) == 2**24


async def test_a_lost_broker_ends_reading_and_publishing(broker):
    async with connect(Address(HOST, broker.port)) as connection:
        broker.stop()
        with pytest.raises(BrokerError, match="was lost"):
            await connection.publish("out", b"1")
        with pytest.raises(BrokerError, match="was lost"):
            await take(connection, 1)


def test_a_message_that_the_acl_drops_is_an_error(tmp_path):
    (tmp_path / "acl").write_text("topic readwrite open\n")
    with (
        Mosquitto(tmp_path, extra=f"acl_file {tmp_path / 'acl'}") as broker,
        pytest.raises(InputError, match=r"refused a message on shut .* only the first 1 of 2"),
    ):
        publish_all(Address(HOST, broker.port), [("open", b"1"), ("shut", b"2")])


async def test_a_connection_says_what_the_broker_announced(tmp_path):
    with Mosquitto(tmp_path, extra="max_packet_size 1000\nretain_available false\nmax_qos 1") as broker:
        async with connect(Address(HOST, broker.port), Session("no-will")) as connection:
            assert (connection.largest_packet, connection.retain_available, connection.maximum_qos) == (1000, False, 1)
            assert connection.reports_refusals


@pytest.mark.parametrize(
    ("limit", "cause"),
    [("max_packet_size 1000", "takes 1,000 bytes"), ("message_size_limit 950", "too large, at 1,000")],
)
async def test_a_message_over_the_brokers_limit_is_refused_and_the_connection_lives(limit, cause, tmp_path):
    with Mosquitto(tmp_path, extra=limit) as broker:
        async with connect(Address(HOST, broker.port)) as connection:
            with pytest.raises(TooLargeError, match=cause):
                await connection.publish("plan", b"x" * 1000)
            await connection.publish("lots", b"x" * 900)


def test_tls_and_a_password_work_and_each_failure_is_named(tmp_path):
    trusted, lines = self_signed(tmp_path, "broker")
    stranger, _ = self_signed(tmp_path, "stranger")
    with Mosquitto(tmp_path, users={"planner": "right"}, extra=lines) as broker:
        publish_all(Address(HOST, broker.port, tls_context(trusted), "planner", "right"), [("a", b"1")])
        for address, cause in [
            (Address(HOST, broker.port, tls_context(trusted), "planner", "s3cret"), "wrong user name or password"),
            (Address(HOST, broker.port, tls_context(trusted)), "wants a user name and password"),
            (Address(HOST, broker.port, tls_context(stranger), "planner", "s3cret"), "certificate is not trusted"),
            (Address("localhost", broker.port, tls_context(trusted)), "Hostname mismatch"),
            (Address(HOST, broker.port), "use mqtts://"),
        ]:
            with pytest.raises(InputError, match=cause) as failure:
                publish_all(address, [("a", b"1")])
            assert "s3cret" not in f"{failure.value} {address!r}"


def test_no_broker_and_no_tls_are_named(tmp_path):
    with pytest.raises(InputError, match="connection refused"):
        publish_all(Address(HOST, free_port()), [("a", b"1")])
    with Mosquitto(tmp_path) as broker, pytest.raises(InputError, match="TLS handshake failed"):
        publish_all(Address(HOST, broker.port, tls_context(None)), [("a", b"1")])


def test_a_bad_certificate_file_is_named(tmp_path):
    (tmp_path / "ca.pem").write_text("not a certificate")
    with pytest.raises(InputError, match=r"mqtt.ca_file: .*ca.pem is not a PEM certificate"):
        tls_context(tmp_path / "ca.pem")
    with pytest.raises(InputError, match=r"mqtt.cert_file: .*absent.pem.* cannot be read"):
        tls_context(None, tmp_path / "absent.pem")


def test_the_embedded_broker_says_what_to_do_when_its_port_is_taken():
    with socket.create_server((HOST, 0)) as taken, pytest.raises(InputError, match=r"mqtt\.url.*mqtt\.embedded_port"):
        Gate(taken.getsockname()[1])
