"""WebSockets, client ids and certificates, as plants set up their brokers."""

import ssl

import pytest

from adapters.config.sections import MqttConfig
from adapters.mqtt.address import Address
from adapters.mqtt.connection import Session, connect
from adapters.mqtt.embedded.broker import HOST
from adapters.mqtt.failures import BrokerError
from adapters.mqtt.sending import publish_all
from adapters.system.event_loop import run
from planner.model.errors import InputError
from tests.support.network.brokers import Mosquitto, Probe
from tests.support.network.certificates import Authority


def address(url, **settings):
    return Address.of(MqttConfig(url=url, prefix="plant", **settings))


def send(url, payload=b"1", **settings):
    publish_all(address(url, **settings), [("in", payload)])


@pytest.mark.parametrize(
    ("url", "reached"),
    [
        ("ws://localhost", "ws://localhost:80/mqtt"),
        ("wss://localhost", "wss://localhost:443/mqtt"),
        ("ws://localhost:9001/", "ws://localhost:9001/"),
        ("wss://ann:s3cret@[::1]/plant/ws", "wss://[::1]:443/plant/ws"),
        ("mqtt://localhost/", "mqtt://localhost:1883"),
        ("mqtts://localhost", "mqtts://localhost:8883"),
    ],
)
def test_each_scheme_has_its_port_and_path(url, reached):
    assert str(address(url)) == reached


@pytest.mark.parametrize("scheme", ["ws", "wss"])
def test_a_message_goes_both_ways_over_websockets(scheme, tmp_path):
    authority, payload = Authority(tmp_path, "plant"), bytes(range(256)) * 40
    lines, settings = (
        (authority.serving("localhost"), {"ca_file": authority.certificate}) if scheme == "wss" else ("", {})
    )
    with Mosquitto(tmp_path, websockets=lines) as broker, Probe(broker.port, "in") as probe:
        probe.publish("out", payload, retain=True)
        there = address(f"{scheme}://localhost:{broker.websocket_port}/plant/mqtt", **settings)
        heard = publish_all(there, [("in", payload)], watch=["out"], seconds=0.5)
        assert [delivery.payload for delivery in heard] == [payload]
        assert probe.wait_for("in") == payload


def test_the_wrong_scheme_for_a_port_is_named(tmp_path):
    with Mosquitto(tmp_path, websockets="") as broker:
        with pytest.raises(InputError, match="did not open a WebSocket"):
            send(f"ws://{HOST}:{broker.port}")
        with pytest.raises(InputError, match="TLS handshake failed"):
            send(f"wss://{HOST}:{broker.websocket_port}")
    with pytest.raises(InputError, match="Write wss:// instead"):
        address(f"ws://{HOST}", ca_file=tmp_path / "ca.crt")


def test_a_broker_that_wants_a_client_id_gets_one(tmp_path):
    with (
        Mosquitto(tmp_path, extra="allow_zero_length_clientid false") as broker,
        Probe(broker.port, "in", session="probe") as probe,
    ):
        send(broker.url)
        assert probe.wait_for("in") == 1


def test_certificates_made_as_mosquittos_manual_says_work_under_the_defaults_of_python_3_13(tmp_path, monkeypatch):
    def strict_context(create=ssl.create_default_context, **options):
        context = create(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
        return context

    monkeypatch.setattr(ssl, "create_default_context", strict_context)
    authority = Authority(tmp_path, "plant")
    with Mosquitto(tmp_path, extra=authority.serving("localhost")) as broker:
        send(f"mqtts://localhost:{broker.port}", ca_file=authority.certificate)
        with pytest.raises(InputError, match="mismatch"):
            send(f"mqtts://{HOST}:{broker.port}", ca_file=authority.certificate)
        with pytest.raises(InputError, match="not trusted"):
            send(f"mqtts://localhost:{broker.port}", ca_file=Authority(tmp_path, "stranger").certificate)


@pytest.mark.parametrize("scheme", ["mqtts", "wss"])
@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_a_rejected_client_certificate_gives_the_cause(scheme, version, tmp_path):
    authority = Authority(tmp_path, "plant")
    lines = f"{authority.serving('localhost')}\nrequire_certificate true"
    with Mosquitto(tmp_path, extra=lines, websockets=lines) as broker:
        url = f"{scheme}://localhost:{broker.port if scheme == 'mqtts' else broker.websocket_port}"

        def send_with(cert_file=None, key_file=None):
            there = address(url, ca_file=authority.certificate, cert_file=cert_file, key_file=key_file)
            there.tls.maximum_version = version
            publish_all(there, [("in", b"1")])

        send_with(*authority.issue("planner"))
        with pytest.raises(InputError, match=r"rejected .*strange\.crt: it does not trust the authority"):
            send_with(*Authority(tmp_path, "stranger").issue("strange"))
        with pytest.raises(InputError, match=r"rejected .*old\.crt: it has expired"):
            send_with(*authority.issue("old", days=-1))
        with pytest.raises(InputError, match=r"mqtt\.cert_file"):
            send_with()


def test_an_encrypted_client_key_needs_its_password(tmp_path):
    authority = Authority(tmp_path, "plant")
    certificate, key = authority.issue("planner", password="right")
    files = {"ca_file": authority.certificate, "cert_file": certificate, "key_file": key}
    with Mosquitto(tmp_path, extra=f"{authority.serving('localhost')}\nrequire_certificate true") as broker:
        url = f"mqtts://localhost:{broker.port}"
        send(url, **files, key_password="right")
        with pytest.raises(InputError, match="set LOTPLAN_MQTT__KEY_PASSWORD"):
            send(url, **files)
        with pytest.raises(InputError, match="check LOTPLAN_MQTT__KEY_PASSWORD"):
            send(url, **files, key_password="wrong")


def test_a_refused_client_id_is_not_put_down_to_the_password_alone(tmp_path):
    with (
        Mosquitto(tmp_path, extra="clientid_prefixes plant-") as broker,
        pytest.raises(InputError, match="restricts client ids"),
    ):
        send(broker.url)


def test_a_broker_that_refuses_the_retained_will_is_named_with_its_setting(tmp_path):
    async def connect_as_the_service(url):
        async with connect(address(url), Session("planner", "plant/status", b"offline")):
            pass

    with (
        Mosquitto(tmp_path, extra="retain_available false") as broker,
        pytest.raises(BrokerError, match="retain_available"),
    ):
        run(connect_as_the_service(broker.url))
