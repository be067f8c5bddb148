import json

import pytest
from jsonschema import Draft202012Validator

from planner.model.errors import InputError
from tests.schemas import DOCS, faults
from tests.support.network.brokers import Mosquitto, Probe
from tests.support.processes.commands import invoke
from tests.support.processes.services import PREFIX, Service, day, plant

TOPICS = {"forecast", "inventory", "overrides", "command", "plan", "lots", "status", "rejected"}
TOPICS |= {"orders", "production", "amendments", "actuals"}


def test_the_published_files_are_current(tmp_path):
    def files(folder):
        paths = [folder / "asyncapi.json", *folder.glob("schemas/*")]
        return {path.name: path.read_text(encoding="utf-8") for path in paths}

    invoke("schema", "--write", tmp_path)
    assert files(DOCS) == files(tmp_path), "run `lotplan schema --write docs`"


def test_the_command_prints_the_document_or_one_schema():
    assert set(json.loads(invoke("schema").stdout)["channels"]) == TOPICS
    for topic in TOPICS:
        Draft202012Validator.check_schema(json.loads(invoke("schema", topic).stdout))
    with pytest.raises(InputError, match='no topic "plans"'):
        invoke("schema", "plans")


@pytest.mark.parametrize(
    ("topic", "payload"),
    [
        ("forecast", {"demand": [{"item": 4.2, "due": "2026-03-03", "quantity": 1}]}),
        ("forecast", {"demand": [{"item": "a", "due": "2026-03-03", "quantity": -1}]}),
        ("inventory", {"stock": [{"item": "a"}]}),
        ("orders", {"orders": [{"item": "a", "due": "2026-03-03", "quantity": 1}]}),
        ("production", {"lots": [{"made": 1}]}),
        ("actuals", {"demand": [{"item": "a", "due": "2026-03-03", "quantity": 1, "forecast": -1}]}),
        ("command", {"action": "stop"}),
        ("status", {"state": "ready", "plant": "north", "mood": "good"}),
    ],
)
def test_both_documents_refuse_a_wrong_message(topic, payload):
    assert len(faults(topic, payload)) == 2


def test_all_that_a_real_service_takes_and_publishes_conforms(tmp_path):
    with Mosquitto(tmp_path) as broker, Service(tmp_path, plant(), broker, rigged=True) as service:
        service.send_basics()
        service.wait_for("plan", lambda plan: plan["status"] != "short")
        rows = "item,due,qty\nunknown,2026-03-03,1\n0042,2026-03-03,1"
        invoke(
            "send", "forecast", "-", "--source", "x", "--replace", "--wait", 0, "--config", service.config, input=rows
        )
        service.wait_for("rejected")
        service.send("orders", {"orders": [{"order": "SO-1", "item": "0042", "due": day(2), "quantity": 5}]})
        service.send("actuals", {"demand": [{"item": "0042", "due": day(-1), "quantity": 5, "forecast": 4}]})
        breakdown = {"resource": "mixer", "from": day(1), "to": day(4), "capacity": 15}
        service.send("overrides", {"id": "o1", "overrides": [breakdown]})
        service.send("command", {"id": "early", "action": "release"})
        (lot,) = service.wait_for("lots")["lots"]
        service.send("production", {"lots": [{"lot": lot["id"], "made": 1, "done": True}]})
        service.send("overrides", {"id": "o2", "overrides": [breakdown | {"to": day(1), "capacity": 100}]})
        service.send("command", {"id": "more", "action": "add_lot", "period": day(1), "item": "0042", "quantity": 2})
        service.wait_for("amendments")
        service.wait_for("plan", lambda plan: plan["shortages"] and plan["bottlenecks"])
        service.kill()
        service.wait_for("status", lambda status: status["state"] == "offline")
        with Probe(broker.port, f"{PREFIX}/#") as latecomer:
            latecomer.publish(f"{PREFIX}/end", {})
            latecomer.wait_for(f"{PREFIX}/end")

    seen = [(message.topic.split("/")[2], message.payload) for message in service.probe.seen]
    assert {topic for topic, _ in seen} >= TOPICS
    assert [fault for topic, payload in seen if topic != "end" for fault in faults(topic, payload)] == []
    operations = json.loads((DOCS / "asyncapi.json").read_text(encoding="utf-8"))["operations"]
    documented = {f"{PREFIX}/{name}" for name, each in operations.items() if each["bindings"]["mqtt"].get("retain")}
    assert {message.topic for message in latecomer.seen if message.retained} == documented
