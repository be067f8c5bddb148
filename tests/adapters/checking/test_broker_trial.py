"""`check` and `send` on brokers as plants set them up."""

import contextlib
from datetime import UTC, datetime

import pytest

from adapters.config.loading import load_config
from adapters.service.journal import Journal
from planner.model.errors import InputError
from tests.support.network.brokers import Mosquitto, Probe, wait_until
from tests.support.network.doorways import doorway
from tests.support.processes.commands import invoke
from tests.support.processes.services import PREFIX, day, lotplan, plant, write_config

USERS = {"planner": "secret", "erp": "secret"}
PLANNER, ERP = ({"username": name, "password": password} for name, password in USERS.items())
BY_LOGIN = "use_username_as_clientid true"
FORTY_ITEMS = "".join(
    f'[[items]]\nid = "item-{number}"\nholding_cost = 1\nuses = {{ mixer = {{ unit_time = 1 }} }}\n'
    for number in range(39)
)
OUTPUTS = "".join(f"topic write {PREFIX}/{name}\n" for name in ("plan", "lots", "status", "rejected"))


def config_for(folder, url, login=False):
    mqtt = f'url = "{url}"' + ('\nusername = "planner"\npassword = "secret"' if login else "")
    return write_config(folder, plant(lead="2h", horizon=28, more=FORTY_ITEMS), mqtt)


def warnings(config):
    return [line for line in invoke("check", "--config", config).stdout.splitlines() if line.startswith("warning")]


def with_acl(folder, acl):
    (folder / "acl").write_text(acl)
    return Mosquitto(folder, extra=f"acl_file {folder / 'acl'}")


@pytest.mark.parametrize("only_311", [False, True])
def test_inputs_queued_under_the_planners_login_outlast_check_and_send(tmp_path, only_311):
    with (
        Mosquitto(tmp_path, users=USERS, extra=BY_LOGIN) as broker,
        doorway(broker.port, only_311=only_311) as url,
        Probe(broker.port, **ERP) as erp,
    ):
        with Probe(broker.port, f"{PREFIX}/forecast/#", session="service", **PLANNER):
            pass
        for number in range(3):
            erp.publish(f"{PREFIX}/forecast", {"id": number})
        config = config_for(tmp_path, url, login=True)
        assert ["service's own session" in line for line in warnings(config)] == [True]
        sent = invoke("send", "forecast", "-", "--config", config, input=f"item,due,qty\n0042,{day(1)},5")
        assert "a login of its own" in sent.stderr
        erp.publish(f"{PREFIX}/status", "not subscribed to")
        erp.publish(f"{PREFIX}/forecast", {"id": "last"})
        with Probe(broker.port, session="service", **PLANNER) as service:
            service.wait_for(f"{PREFIX}/forecast", lambda payload: payload["id"] == "last", seconds=5)
    assert [str(seen.payload["id"])[:8] for seen in service.seen] == ["0", "1", "2", "forecast", "last"]


def test_check_does_not_push_a_running_service_off_the_broker(tmp_path):
    with Mosquitto(tmp_path, users=USERS, extra=BY_LOGIN) as broker, Probe(broker.port, session="service", **PLANNER):
        config = config_for(tmp_path, broker.url, login=True)
        with contextlib.closing(Journal(load_config(config), datetime.now(UTC))):
            assert "was not tried" in invoke("check", "--config", config).stdout
        assert broker.log.read_text().count("New client connected") == 1


def test_check_leaves_no_session_and_nothing_retained_and_uses_only_its_own_topic(tmp_path):
    with Mosquitto(tmp_path, users=USERS, extra=BY_LOGIN) as broker:
        with Probe(broker.port, "#", **ERP) as watcher:
            config = config_for(tmp_path, broker.url, login=True)
            assert warnings(config) == warnings(config) == []  # A session left by the first would be warned of.
            wait_until(lambda: len(watcher.seen) == 6)
        with Probe(broker.port, "#", **ERP) as latecomer:
            latecomer.publish("end", 1)
            latecomer.wait_for("end")
    assert {seen.topic for seen in watcher.seen} == {f"{PREFIX}/check"}
    assert [seen.topic for seen in latecomer.seen] == ["end"]


def test_a_broker_that_retains_nothing_ends_check_with_status_2(tmp_path):
    with Mosquitto(tmp_path, extra="retain_available false") as broker:
        result = lotplan("check", "--config", config_for(tmp_path, broker.url))
    assert result.returncode == 2
    assert "keeps no retained messages" in result.stderr


@pytest.mark.parametrize(
    ("setting", "limits", "fault"),
    [
        ("max_qos 0", {}, "allows only QoS 0"),
        ("", {"only_311": True, "retains": False}, "refused a retained message"),
        ("max_packet_size 1000", {}, "the size of a release"),
        ("message_size_limit 1000", {}, "the size of a release"),
    ],
)
def test_what_would_stop_a_release_fails(tmp_path, setting, limits, fault):
    with (
        Mosquitto(tmp_path, extra=setting) as broker,
        doorway(broker.port, **limits) as url,
        pytest.raises(InputError, match=fault),
    ):
        warnings(config_for(tmp_path, url))


@pytest.mark.parametrize(
    ("setting", "limits"),
    [
        ("max_packet_size 20000", {}),
        ("message_size_limit 20000", {}),
        ("message_size_limit 20000", {"only_311": True}),
        ("", {"hangs_up_above": 20000}),
    ],
)
def test_a_limit_too_small_for_the_plan_is_warned_of(tmp_path, setting, limits):
    with Mosquitto(tmp_path, extra=setting) as broker, doorway(broker.port, **limits) as url:
        assert ["the size of the plan" in line for line in warnings(config_for(tmp_path, url))] == [True]


@pytest.mark.parametrize(
    ("acl", "warning"),
    [
        ("topic write #\n", "cannot know whether this login may read the inputs"),
        (f"topic read #\n{OUTPUTS}", f"may not write {PREFIX}/check"),
    ],
)
def test_it_says_what_an_acl_keeps_it_from_knowing(tmp_path, acl, warning):
    with with_acl(tmp_path, acl) as broker:
        assert [warning in line for line in warnings(config_for(tmp_path, broker.url))] == [True]


@pytest.mark.parametrize("acl", ["topic read #\n", "topic readwrite elsewhere/#\n"])
def test_an_acl_that_forbids_writing_fails(tmp_path, acl):
    with with_acl(tmp_path, acl) as broker, pytest.raises(InputError, match="must let this login write"):
        warnings(config_for(tmp_path, broker.url))
