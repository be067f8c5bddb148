"""The service on brokers as plants set them up."""

import contextlib
import json
import socket

import paho.mqtt.client as paho
import pytest

from adapters.mqtt.embedded.broker import HOST
from adapters.service.link.filters import filters_by_depth
from tests.schemas import faults
from tests.support.network.brokers import Mosquitto, Probe, wait_until
from tests.support.network.odd_brokers import OddBroker
from tests.support.processes.services import PREFIX, Service, count, day, plant, quantities

# Long ids make large messages of a plant that is still solved at once.
ITEMS = [f"{number:02}-{'x' * 90}" for number in range(40)]
LOST = "may be missing"


def large_plant(horizon=4):
    items = "".join(f'[[items]]\nid = "{item}"\nsetup_cost = 1\nholding_cost = 10\n' for item in ITEMS)
    return plant(horizon=horizon, more=items, engine="glpk")


def send_demand(service, days):
    """No stock, and 5 of each item on each of these days."""
    service.send("inventory", {"stock": [{"item": item, "on_hand": 0} for item in ("0042", *ITEMS)]})
    rows = [{"item": item, "due": day(ahead), "quantity": 5} for item in ITEMS for ahead in days]
    service.send("forecast", {"demand": rows})


def warnings_in(message, text):
    return [warning for warning in message["warnings"] if text in warning]


@pytest.mark.parametrize(
    ("setting", "hangs_up_above"), [("message_size_limit 20000", None), ("max_packet_size 20000", None), ("", 20000)]
)
def test_a_plan_too_large_for_the_broker_is_cut_down_and_holds_up_nothing(tmp_path, setting, hangs_up_above):
    with contextlib.ExitStack() as parts:
        broker = parts.enter_context(Mosquitto(tmp_path, extra=setting))
        if hangs_up_above:
            broker = parts.enter_context(OddBroker(broker, hangs_up_above=hangs_up_above))
        service = parts.enter_context(Service(tmp_path, large_plant(), broker, rigged=True))
        send_demand(service, (1, 2, 3))
        cut = service.wait_for("plan")
        size, through = cut["cut_down"]["whole_bytes"], cut["cut_down"]["lots_through"]
        assert size > 20000
        service.wait_for_warning(f"The plan has {size:,} bytes")
        assert warnings_in(cut, "cut down")
        assert "stock" in cut["cut_down"]["left_out"]
        assert quantities(cut) == [5] * 40 * min(through, 3)
        assert through >= 1
        assert faults("plan", cut) == []

        connections = len(service.logs("connected"))
        release = service.release("r1")
        assert quantities(release) == [5] * 40
        service.wait_for("plan", lambda plan: plan["id"] == release["plan"])
        assert len(service.logs("connected")) == connections


def test_a_release_or_a_rejection_too_large_for_the_broker_holds_up_no_other(tmp_path, mosquitto):
    with (
        OddBroker(mosquitto, hangs_up_above=3000) as broker,
        Service(tmp_path, large_plant(), broker, rigged=True) as service,
    ):
        send_demand(service, (1,))
        service.send("forecast/shop", {"demand": [{"item": "0042", "due": day(2), "quantity": 7}]})
        service.send("inventory/yard", {"id": "odd", "stock": [{"item": f"{item}?", "on_hand": 1} for item in ITEMS]})
        assert "Cut down" in service.wait_for("rejected", lambda rejected: rejected["id"] == "odd")["reason"]
        service.send("command", {"id": "r1", "action": "release"})
        (warning,) = warnings_in(service.wait_for_warning("has not gone out"), "has not gone out")
        whole = service.stored("released")[0]["release"]
        size = len(json.dumps(whole, separators=(",", ":")))
        assert f"The release of {day(1)} has {size:,} bytes" in warning
        second = service.release("r2")
        assert quantities(second) == [7]

        broker.hangs_up_above = 10**6
        wait_until(lambda: service.payloads("lots")[-2:] == [whole, second])  # The newest is left retained.
        wait_until(lambda: not warnings_in(service.payloads("status")[-1], "has not gone out"))


def test_a_release_overtakes_a_plan_that_is_crawling_along_a_slow_line(tmp_path, mosquitto):
    with (
        OddBroker(mosquitto, bytes_per_second=10_000) as broker,
        Service(tmp_path, large_plant(horizon=20), broker, rigged=True) as service,
    ):
        send_demand(service, range(1, 21))
        wait_until(lambda: max(broker.begun, default=0) > 100_000)
        assert quantities(service.release("r1")) == [5] * 40
        assert not service.payloads("plan")


@pytest.mark.parametrize("kind", ["standard", "aws", "only the older filter"])
def test_inputs_at_and_below_a_topic_arrive_once_each_also_in_an_older_session(tmp_path, mosquitto, kind):
    like_aws = kind == "aws"
    with OddBroker(mosquitto, hash_needs_a_level=like_aws, no_plus=kind == "only the older filter") as broker:
        older = paho.Client(paho.CallbackAPIVersion.VERSION2, "lotplan:test:planner", clean_session=False)
        answers = []
        older.on_subscribe = lambda *_: answers.append(True)
        older.connect(HOST, mosquitto.port)
        older.subscribe(f"{PREFIX}/forecast/{'+/' if like_aws else ''}#", qos=1)
        wait_until(lambda: older.loop(0.01) or answers)
        older.publish(f"{PREFIX}/forecast/queued", '{"demand": []}', qos=1)
        older.disconnect()

        topics = ["forecast", "forecast/a", "forecast/a/b", "forecast/a/b/c", "forecast/a/b/c/d/e/f", "inventory"]
        with Service(tmp_path, plant(), broker, rigged=True) as service:
            for topic in topics:
                service.send(topic, {"demand": []})
            service.send("inventory/last", count(0, id="last"))
            wait_until(lambda: "last" in service.stored_ids())
            arrived = [message["topic"].removeprefix(f"{PREFIX}/") for message in service.stored("message")]
    assert arrived == ["forecast/queued", *topics, "inventory/last"]


@pytest.mark.parametrize("prefix", ["north", "lotplan/north", "acme/site/lotplan/north"])
def test_the_filters_stay_within_seven_slashes_and_never_overlap(prefix):
    filters = filters_by_depth(f"{prefix}/forecast")
    assert max(each.count("/") for each in filters) <= 7
    for depth in range(10):
        assert sum(paho.topic_matches_sub(each, f"{prefix}/forecast{'/a' * depth}") for each in filters) == 1


def test_a_forgotten_session_is_warned_of_until_new_inputs_come(tmp_path):
    broker = Mosquitto(tmp_path)
    service = Service(tmp_path, plant(), broker, rigged=True)
    try:
        service.start(until="broker problem")  # A start that never reached the broker has no session to lose.
        service.stop()
        with broker, Probe(broker.port, f"{PREFIX}/#") as service.probe:
            service.start()
            service.send_basics()
            service.wait_for("plan")
            service.stop()
            assert LOST not in str(service.probe.seen)
        with broker, Probe(broker.port, f"{PREFIX}/#") as service.probe:
            service.start()
            service.wait_for_warning(LOST)
            release = service.release("r1")
            assert warnings_in(service.wait_for("plan", lambda plan: plan["id"] == release["plan"]), LOST)
            service.send("inventory", count(3, id="c2"))
            service.send("forecast", {"id": "f2", "demand": [{"item": "0042", "due": day(2), "quantity": 25}]})
            wait_until(lambda: not warnings_in(service.payloads("status")[-1], LOST))
    finally:
        service.kill()


def test_the_embedded_broker_outlives_a_topic_that_begins_outside_ascii_and_loses_no_session(tmp_path):
    def text(words):
        return len(words.encode()).to_bytes(2) + words.encode()

    def packet(kind, body):
        return bytes([kind, len(body)]) + body

    hello = packet(0x10, text("MQTT") + b"\x04\x02\x00\x3c" + text("one"))
    with_a_will = packet(0x10, text("MQTT") + b"\x04\x06\x00\x3c" + text("two") + text("Öl/gone") + text("1"))
    with Service(tmp_path, plant(), rigged=True) as service:
        for stream in (hello + packet(0x30, text("Öl/level") + b"1"), with_a_will):
            with socket.create_connection((HOST, service.port), timeout=20) as client:
                client.sendall(stream)
                while client.recv(100):
                    pass
        service.send_basics()
        service.send("inventory/Öl", count(4))
        service.wait_for_stock(4)
        assert [line["topic"] for line in service.logs("client dropped")] == ["Öl/level", "Öl/gone"]
        assert len(service.logs("connected")) == 1
        service.stop()
        service.start()
        wait_until(lambda: len(service.stored("connected")) == 2)
        assert not any(event.get("session_lost") for event in service.stored("connected"))
