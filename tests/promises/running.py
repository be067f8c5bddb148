"""The recorded releases of lotplan, and a service that is seen only from outside: by MQTT, HTTP and its commands."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import httpx
import pytest

from tests.support.network.brokers import PATIENCE, Probe, free_port, wait_until
from tests.support.processes.commands import invoke
from tests.support.processes.rigged import RIGGED, set_clock

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
RECORDED = HERE / "recorded"
PREFIX = "lotplan/north"

each_version = pytest.mark.parametrize("version", sorted(RECORDED.glob("*/")), ids=lambda folder: folder.name)


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def output_of(*arguments, **options):
    """What a command prints. It must succeed."""
    done = invoke(*arguments, **options)
    assert done.exit_code == 0, done.output
    return done.stdout


def released_in(journal):
    return [line["payload"]["release"] for line in journal if line["topic"].endswith("/journal/released")]


def lots_of(release):
    return {lot["item"]: lot["quantity"] for lot in release["lots"]}


def install(version, folder, store=None):
    """Put a version's configs in a folder, with one of its stores. The fixtures themselves are never opened."""
    shutil.copytree(version / "configs", folder, dirs_exist_ok=True)
    if store:
        shutil.unpack_archive(version / "stores" / f"{store}.zip", folder)
    return folder / "plant.toml"


class Served:
    """`lotplan serve`, with its clock set to `time`, so that a recorded store is as fresh as on the day it was left."""

    def __init__(self, config, broker, time):
        self.folder, self.log = config.parent, config.parent / "service.log"
        set_clock(self.folder, time)
        listen = f"127.0.0.1:{free_port()}"
        self._command = [*RIGGED, "serve", "--config", config]
        self._environment = os.environ | {
            "PYTHONPATH": str(ROOT),
            "RIG": str(self.folder),
            "LOTPLAN_MQTT__URL": broker.url,
            "LOTPLAN_WEB__LISTEN": listen,
        }
        self.probe = Probe(broker.port, f"{PREFIX}/#")
        self.page = httpx.Client(base_url=f"http://{listen}", timeout=PATIENCE, trust_env=False)

    def __enter__(self):
        self.probe.__enter__()
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self._command, stderr=log, env=self._environment)
        try:
            wait_until(lambda: self._is_connected() or self.process.poll() is not None, self.log.read_text)
            assert self.process.poll() is None, self.log.read_text()
            wait_until(self._page_answers, self.log.read_text)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.probe.__exit__()
        self.page.close()

    def _is_connected(self):
        return any(status["state"] != "offline" for status in self.heard("status"))

    def _page_answers(self):
        try:
            return self.page.get("/healthz").is_success
        except httpx.TransportError:
            return False

    def stop(self):
        self.process.terminate()
        assert self.process.wait(PATIENCE) == 0, self.log.read_text()

    def send(self, topic, payload):
        self.probe.publish(f"{PREFIX}/{topic}", payload)

    def heard(self, topic):
        return self.probe.payloads(f"{PREFIX}/{topic}")

    def wait_for(self, topic, condition=lambda _: True):
        return self.probe.wait_for(f"{PREFIX}/{topic}", condition)

    def release(self, period):
        self.send("command", {"id": f"release-{period}", "action": "release", "period": period})
        return self.wait_for("lots", lambda lots: lots["period"] == period)
