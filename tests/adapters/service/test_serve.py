"""The service at its ordinary work, as a real process."""

import json
import socket
import subprocess
import time
from datetime import UTC, datetime
from itertools import pairwise

import paho.mqtt.publish
import pytest

from adapters.mqtt.embedded.broker import HOST, listening
from tests.needs import need_program
from tests.support.network.brokers import Mosquitto, Probe, wait_until
from tests.support.network.certificates import self_signed
from tests.support.processes.services import PREFIX, Service, count, day, plant, quantities


@pytest.mark.parametrize("broker", ["embedded", "mosquitto"])
def test_from_inputs_to_a_release_and_a_clean_stop(broker, request, tmp_path):
    with Service(tmp_path, plant(), request.getfixturevalue(broker) if broker == "mosquitto" else None) as service:
        assert service.wait_for("status")["waiting_for"] == ["forecast", "count"]
        service.send("forecast", b"\xff not JSON")
        service.send_basics()
        assert service.wait_for("rejected")["topic"] == f"{PREFIX}/forecast"
        assert quantities(service.wait_for("plan")) == [10, 20, 30, 40]

        if broker == "mosquitto":  # MQTT 3.1.1 does not say that a message passed on live was retained.
            service.send("command", {"id": "left behind", "action": "release"}, retain=True)
        service.send("inventory", count(3))
        release = service.release("r1")
        assert (release["period"], quantities(release)) == (day(1), [7])
        service.wait_for("status", lambda status: status["next_period"] == day(2))
        with Probe(service.port, f"{PREFIX}/#") as latecomer:
            assert latecomer.wait_for(f"{PREFIX}/lots") == release
            assert latecomer.wait_for(f"{PREFIX}/plan")["id"] == release["plan"]
            assert latecomer.wait_for(f"{PREFIX}/status")["state"] == "ready"

        assert {"topic": f"{PREFIX}/inventory", "payload": count(3)} in [
            {"topic": line["topic"], "payload": line["payload"]} for line in service.journal()
        ]
        assert service.stop() == 0
        service.wait_for("status", lambda status: status["state"] == "offline")
        assert len(service.payloads("rejected")) == 1
        assert service.payloads("lots") == [release]
        assert "release_lead is shorter" in service.logs("config looks odd")[0]["text"]


def test_mosquitto_pub_brings_a_plan_and_then_one_release_a_period_on_the_real_clock(tmp_path, mosquitto):
    def mosquitto_pub(topic, payload):
        command = [need_program("mosquitto_pub"), "-h", HOST, "-p", str(mosquitto.port), "-q", "1"]
        subprocess.run([*command, "-t", f"{PREFIX}/{topic}", "-m", json.dumps(payload)], check=True)

    with Service(tmp_path, plant(period="2s", lead="4s"), mosquitto) as service:
        first = time.time() // 2 * 2  # A period's start, since any other time would be an instant that may be over.
        dues = [datetime.fromtimestamp(first + 2 * ahead, UTC).isoformat() for ahead in range(60)]
        mosquitto_pub("inventory", count(0))
        mosquitto_pub("forecast", {"demand": [{"item": "0042", "due": due, "quantity": 7} for due in dues]})
        assert quantities(service.wait_for("plan"))[1:] == [7, 7, 7]
        wait_until(lambda: sum(not lots["late"] for lots in service.payloads("lots")) >= 3, "three releases")
        seen = [message for message in service.probe.seen if message.topic == f"{PREFIX}/lots"]
    assert all(first.payload["end"] == then.payload["start"] for first, then in pairwise(seen))
    for message in (message for message in seen if not message.payload["late"]):
        assert quantities(message.payload) == [7]
        assert message.time >= datetime.fromisoformat(message.payload["start"]).timestamp() - 4


def test_the_embedded_broker_loses_nothing_at_a_start_or_a_stop_and_is_revived(tmp_path):
    service = Service(tmp_path, plant(), rigged=True)
    service.start(until=None)
    try:
        wait_until(lambda: listening(service.port))
        paho.mqtt.publish.single(f"{PREFIX}/inventory", json.dumps(count(0, id="first")), 1, False, HOST, service.port)
        wait_until(lambda: service.stored_ids() == ["first"])

        # This wedges rumqttd for good: a client id that it refuses, twice.
        hello = b"\x10\x0f\x00\x04MQTT\x04\x02\x00\x3c\x00\x03a/b"
        for _ in range(2):
            with socket.create_connection((HOST, service.port)) as client:
                client.sendall(hello)
                client.recv(4)
        service.wait_for_log("connected", times=2)

        with Probe(service.port) as sender:
            receipts = [sender.publish(f"{PREFIX}/inventory", count(n, id=f"c{n}"), wait=False) for n in range(2000)]
            receipts[50].wait_for_publish()
            assert service.stop() == 0
        taken = {f"c{n}" for n, receipt in enumerate(receipts) if receipt.rc == 0 and receipt.is_published()}
        assert len(taken) > 50
        assert taken <= set(service.stored_ids())
    finally:
        service.kill()


def test_tls_and_a_password_work_a_wrong_one_is_named_and_no_secret_is_written(tmp_path):
    certificate, lines = self_signed(tmp_path, "broker")
    with Mosquitto(tmp_path, users={"planner": "right-s3cret"}, extra=lines) as broker:
        mqtt = f'url = "mqtts://{HOST}:{broker.port}"\nusername = "planner"\nca_file = "{certificate.name}"'
        secrets = {"LOTPLAN_MQTT__PASSWORD": "wrong-s3cret", "LOTPLAN_WEB__TOKEN": "page-s3cret"}
        service = Service(tmp_path, plant(), broker, mqtt=mqtt, env=secrets, rigged=True)
        login = {"username": "planner", "password": "right-s3cret", "ca_file": certificate}
        with Probe(broker.port, f"{PREFIX}/#", **login) as service.probe:
            try:
                service.start(until="broker problem")
                assert "wrong user name or password" in service.logs("broker problem")[0]["reason"]
                assert service.stop() == 0
                service.env["LOTPLAN_MQTT__PASSWORD"] = "right-s3cret"
                service.start()
                service.send_basics()
                assert quantities(service.release("r1")) == [10]
            finally:
                service.kill()
    written = f"{service.log.read_text()} {service.journal()} {service.probe.seen}"
    assert "s3cret" not in written


def test_the_first_compile_is_announced_and_a_release_does_not_wait_for_it(tmp_path):
    empty_cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    with Service(tmp_path, plant(engine="tabu"), env=empty_cache) as service:
        service.send_basics()
        assert quantities(service.release("r1"))[0] >= 10
        assert service.logs("compiling the search")
        assert not service.logs("search compiled")
        assert service.stop() == 0
    del service.env["NUMBA_CACHE_DIR"]
    verified = service.verify()
    assert verified.returncode == 0, verified.stdout + verified.stderr


def test_a_taken_page_port_is_named(tmp_path):
    with socket.create_server((HOST, 0)) as taken:
        listen = f"{HOST}:{taken.getsockname()[1]}"
        refused = Service(tmp_path, plant(), env={"LOTPLAN_WEB__LISTEN": listen}).run("serve")
    assert refused.returncode == 2
    assert f'plant.toml: web.listen: cannot listen on "{listen}"' in refused.stderr
