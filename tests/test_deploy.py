"""The files under deploy/: Mosquitto's run for real, with the two plants that compose.yaml describes."""

import contextlib
import getpass
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

from adapters.config.loading import load_config
from adapters.mqtt.address import Address
from adapters.mqtt.embedded.broker import HOST, free_port, listening
from adapters.mqtt.sending import publish_all
from adapters.service.config_files import check_addresses
from planner.model.errors import InputError
from tests.needs import need_program
from tests.support.network.brokers import Probe, wait_until
from tests.support.processes.commands import invoke
from tests.support.processes.containers import confined, copy_compiled_search
from tests.support.processes.services import day, plant

DEPLOY = Path(__file__).resolve().parents[1] / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
PLANTS = ("north", "south")
SECRETS = {name: f"secret:{name}" for name in re.findall(r"(?m)^(\w+)=$", (DEPLOY / ".env.example").read_text())}
MAY_PUBLISH = {
    "planner": {"plan", "lots", "amendments", "status", "rejected", "check"},
    "erp": {"forecast", "forecast/retail", "orders", "orders/retail", "actuals", "actuals/retail", "inventory"},
    "floor": {"inventory", "production", "overrides", "command"},
}


def composed(service):
    """A service's environment, as Compose fills it in from .env."""
    environment = SERVICES[service]["environment"]
    return {key: re.sub(r"\$\{(\w+).*\}", lambda found: SECRETS[found[1]], text) for key, text in environment.items()}


def login(user):
    return {"username": user, "password": SECRETS[f"{user.upper().replace('-', '_')}_PASSWORD"]}


class Broker:
    """deploy/mosquitto as it is, but on a free loopback port and as this user. `within` starts its command."""

    def __init__(self, folder, within=()):
        self.folder, self.port, self.command = folder, free_port(), [*within, *SERVICES["mosquitto"]["entrypoint"]]
        shutil.copytree(DEPLOY / "mosquitto", folder / "config")
        (folder / "data").mkdir()
        conf = folder / "config" / "mosquitto.conf"
        before, after = conf.read_text().split("listener 1883")
        conf.write_text(f"{before}user {getpass.getuser()}\nlistener {self.port} {HOST}{after}")
        programs = [need_program(name) for name in ("mosquitto", "mosquitto_passwd", "sh")]
        self.env = composed("mosquitto") | {"PATH": os.pathsep.join([*map(os.path.dirname, programs), os.defpath])}

    def __enter__(self):
        self.process = subprocess.Popen(self.command, cwd=self.folder, env=self.env)
        wait_until(lambda: self.process.poll() is not None or listening(self.port), "Mosquitto to listen")
        assert self.process.poll() is None
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait()

    def takes(self, topic, **credentials):
        try:
            publish_all(Address(HOST, self.port, **credentials), [(topic, b"{}")])
        except InputError as error:
            if "not authori" not in str(error).lower():
                raise
            return False
        return True


def test_each_login_publishes_only_its_own_topics_of_its_own_plant(tmp_path):
    topics = [f"lotplan/{name}/{topic}" for name in PLANTS for topic in set().union(*MAY_PUBLISH.values())]
    with Broker(tmp_path) as broker:
        for name in PLANTS:
            for role, allowed in MAY_PUBLISH.items():
                taken = {topic for topic in topics if broker.takes(topic, **login(f"{name}-{role}"))}
                assert taken == {f"lotplan/{name}/{topic}" for topic in allowed}
        assert not broker.takes("lotplan/north/forecast")
        assert not broker.takes("lotplan/north/forecast", username="north-erp", password="wrong")


def test_the_broker_does_not_start_with_a_password_missing(tmp_path):
    env = Broker(tmp_path).env | {"SOUTH_ERP_PASSWORD": ""}
    result = subprocess.run(["sh", "config/start.sh"], cwd=tmp_path, env=env, capture_output=True, timeout=60)
    assert result.returncode == 2
    assert b"SOUTH_ERP_PASSWORD is not set" in result.stderr


def test_the_broker_starts_on_the_read_only_root_that_compose_gives_it(tmp_path):
    with Broker(tmp_path, confined(SERVICES["mosquitto"], tmp_path, tmp_path / "data")) as broker:
        assert broker.takes("lotplan/south/inventory", **login("south-floor"))


def test_a_long_queue_outlives_a_restart_of_the_broker(tmp_path):
    broker, topic, sent = Broker(tmp_path), "lotplan/north/forecast", list(range(1500))
    with broker:
        with Probe(broker.port, topic, session="away", **login("north-planner")):
            pass
        publish_all(Address(HOST, broker.port, **login("north-erp")), [(topic, b"%d" % number) for number in sent])
    with broker, Probe(broker.port, topic, session="away", **login("north-planner")) as planner:
        planner.wait_for(topic, lambda number: number == sent[-1])
    assert planner.payloads(topic) == sent


@contextlib.contextmanager
def serving(name, folder, url):
    """A planner with the image's entry point and compose.yaml's environment and mounts, but for the addresses."""
    config, listen = folder / f"{name}.toml", {"LOTPLAN_WEB__LISTEN": f"{HOST}:{free_port()}"}
    config.write_text(plant(engine="tabu").replace('id = "test"', f'id = "{name}"'))
    volume = folder / name
    volume.mkdir()
    env = os.environ | composed(name) | listen | {"NUMBA_CACHE_DIR": "/tmp/compiled", "TMPDIR": "/tmp"}
    env |= {"LOTPLAN_MQTT__URL": url, "LOTPLAN_STORE__PATH": str(volume / "plant.db")}
    env["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.defpath])
    within = confined(SERVICES[name], folder, volume, copy_compiled_search(folder / f"{name}-compiled"))
    process = subprocess.Popen([*within, "sh", DEPLOY / "entrypoint.sh", "serve", "--config", config], env=env)
    try:
        yield config, listen
    finally:
        process.kill()
        process.wait()


def is_healthy(listen):
    return subprocess.run([sys.executable, DEPLOY / "healthcheck.py"], env=os.environ | listen).returncode == 0


def test_two_plants_side_by_side_each_release_their_own_lots(tmp_path):
    within = confined(SERVICES["mosquitto"], tmp_path, tmp_path / "data")
    with Broker(tmp_path, within) as broker, contextlib.ExitStack() as stack:
        url = f"mqtt://{HOST}:{broker.port}"
        floors = {name: stack.enter_context(Probe(broker.port, "#", **login(f"{name}-floor"))) for name in PLANTS}
        planners = {name: stack.enter_context(serving(name, tmp_path, url)) for name in PLANTS}
        for name, demand in (("north", 30), ("south", 70)):
            floors[name].wait_for(f"lotplan/{name}/status")
            erp = {f"LOTPLAN_MQTT__{key.upper()}": text for key, text in (login(f"{name}-erp") | {"url": url}).items()}
            for kind, rows in (("inventory", "item,stock\n0042,5"), ("forecast", f"item,{day(1)}\n0042,{demand}")):
                invoke("send", kind, "-", "--wait", 0, "--config", planners[name][0], input=rows, env=erp)
            floors[name].publish(f"lotplan/{name}/command", {"id": "early", "action": "release"})
        lots = {name: floors[name].wait_for(f"lotplan/{name}/lots")["lots"] for name in PLANTS}
        assert is_healthy(planners["north"][1])
    assert {name: [lot["quantity"] for lot in lots[name]] for name in PLANTS} == {"north": [25], "south": [65]}
    for name, floor in floors.items():
        assert {message.topic for message in floor.seen} == {f"lotplan/{name}/{t}" for t in ("status", "plan", "lots")}
    assert not is_healthy(planners["north"][1])


def kubernetes_container():
    _, stateful_set = yaml.safe_load_all((DEPLOY / "kubernetes" / "north.yaml").read_text())
    return stateful_set["spec"]["template"]["spec"]["containers"][0]


@pytest.mark.parametrize(
    "environment",
    [composed("north"), {each["name"]: each.get("value", "secret") for each in kubernetes_container()["env"]}],
    ids=["compose", "kubernetes"],
)
def test_the_service_accepts_the_environment_that_it_is_given(environment, monkeypatch):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    address = check_addresses(load_config(DEPLOY.parent / "config" / "plant.toml"))
    assert (str(address), address.username) == ("mqtt://mosquitto:1883", "north-planner")


def test_kubernetes_lets_the_planner_write_wherever_compose_does():
    writable = {mount["mountPath"] for mount in kubernetes_container()["volumeMounts"] if not mount.get("readOnly")}
    volumes = {volume.split(":")[1] for volume in SERVICES["north"]["volumes"] if not volume.endswith(":ro")}
    assert writable == volumes | set(SERVICES["north"]["tmpfs"])


def test_the_images_versions_are_the_projects():
    project = tomllib.loads((DEPLOY.parent / "pyproject.toml").read_text())["project"]
    pins = dict(re.findall(r"(?m)^([\w-]+)==(\S+)$", (DEPLOY / "requirements.txt").read_text()))
    needs = [Requirement(line) for line in project["dependencies"]]
    assert [str(need) for need in needs if need.name not in pins or pins[need.name] not in need.specifier] == []
    assert SERVICES["north"]["image"] == kubernetes_container()["image"] == f"lotplan:{project['version']}"
