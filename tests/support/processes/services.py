"""A real `lotplan serve` process, with its broker and its page on free ports.

with Service(tmp_path, plant()) as service:
    service.send_basics()
    plan = service.wait_for("plan")
"""

import json
import os
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from adapters.store.reader import StoreReader
from tests.support.network.brokers import PATIENCE, Probe, free_port, wait_until
from tests.support.processes.commands import invoke
from tests.support.processes.rigged import RIGGED

ROOT = Path(__file__).resolve().parents[3]
PREFIX = "lotplan/test"
LOTPLAN = [sys.executable, "-m", "adapters"]


def plant(period="day", lead="0s", horizon=4, seconds=0.05, engine="auto", more=""):
    """A config's text, without [mqtt], [store] and [web]. Holding is dear, so each period makes its own demand."""
    return f"""
[plant]
id = "test"
timezone = "UTC"
period = "{period}"
horizon = {horizon}

[schedule]
replan = "0 2 29 2 *"
release_lead = "{lead}"
debounce = "0.1s"

[solver]
seconds = {seconds}
nightly_seconds = {seconds}
engine = "{engine}"

[[resources]]
id = "mixer"
capacity = 1000

[[items]]
id = "0042"
setup_cost = 1
holding_cost = 10
uses = {{ mixer = {{ unit_time = 1, setup_time = 10 }} }}
{more}
"""


def day(ahead, today=None):
    return str((today or datetime.now(UTC).date()) + timedelta(ahead))


def count(on_hand, **more):
    return {"stock": [{"item": "0042", "on_hand": on_hand}], **more}


def quantities(message):
    """Of a plan or a release."""
    return [lot["quantity"] for lot in message["lots"]]


def lotplan(*arguments, **options):
    command = [*LOTPLAN, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=5 * PATIENCE, **options)


def write_config(folder, text, mqtt):
    path = Path(folder) / "plant.toml"
    tables = f'[mqtt]\nprefix = "{PREFIX}"\n{mqtt}\n[store]\npath = "plant.db"\n[web]\nlisten = "127.0.0.1:0"\n'
    path.write_text(f"{text}\n{tables}", encoding="utf-8")
    return path


class Service:
    """With no `broker` it runs the embedded one. `mqtt` is more lines for that table, or with `url`, all of them.

    A `rigged` one serves its page only with `page`, since the web server is a third of the cost of a start.
    """

    def __init__(self, folder, text, broker=None, *, mqtt="", env=None, rigged=False, page=False):
        self.program = RIGGED if rigged else LOTPLAN
        self.folder, self.prefix = Path(folder), PREFIX
        self.port = broker.port if broker else free_port()
        where = f'url = "{broker.url}"' if broker else f"embedded_port = {self.port}"
        self._mqtt = mqtt if "url" in mqtt else f"{where}\n{mqtt}"
        self.configure(text)
        if rigged and not page:
            (self.folder / "no-page").touch()
        self.store, self.log = self.folder / "plant.db", self.folder / "service.log"
        self.env = (
            os.environ | {"LOTPLAN_LOG_LEVEL": "debug", "PYTHONPATH": str(ROOT), "RIG": str(folder)} | (env or {})
        )
        self.process = self.probe = None
        self._log_start = 0

    def configure(self, text):
        self.config = write_config(self.folder, text, self._mqtt)

    def start(self, until="connected", **options):
        with self.log.open("ab") as log:
            self._log_start = log.tell()
            command = [*self.program, "serve", "--config", self.config]
            self.process = subprocess.Popen(command, stderr=log, env=self.env, **options)
        if until:
            self.wait_for_log(until)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        """Send SIGTERM, and return the exit status."""
        self.process.terminate()
        return self.process.wait(PATIENCE)

    def logs(self, event=None):
        """The records of the latest start."""
        lines = self.log.read_bytes()[self._log_start :].split(b"\n")[:-1]
        records = [json.loads(line) for line in lines if line.startswith(b"{")]
        return [record for record in records if event in (None, record["event"])]

    def wait_for_log(self, event, times=1, seconds=PATIENCE):
        def ended():
            return self.process.poll() is not None

        def tail():
            return f'"{event}" in the log, which ends: {self.log.read_text(encoding="utf-8")[-3000:]}'

        wait_until(lambda: len(self.logs(event)) >= times or ended(), tail, seconds)
        assert len(self.logs(event)) >= times, tail()
        return self.logs(event)[times - 1]

    @property
    def page_url(self):
        return self.wait_for_log("page")["url"]

    def send(self, kind, payload, **options):
        return self.probe.publish(f"{self.prefix}/{kind}", payload, **options)

    def send_basics(self, today=None):
        """No stock, and demand of 10, 20, 30 and 40 from tomorrow."""
        self.send("inventory", count(0, id="c1"))
        demand = [{"item": "0042", "due": day(ahead, today), "quantity": 10 * ahead} for ahead in range(1, 5)]
        self.send("forecast", {"id": "f1", "demand": demand})

    def payloads(self, kind):
        return self.probe.payloads(f"{self.prefix}/{kind}")

    def wait_for(self, kind, condition=lambda _: True, seconds=PATIENCE):
        return self.probe.wait_for(f"{self.prefix}/{kind}", condition, seconds)

    def run(self, *arguments):
        """Run another command on this service's config."""
        return lotplan(*arguments, "--config", self.config, env=self.env)

    def run_here(self, *arguments):
        """As `run`, but in this process, which is quicker. Bad input raises InputError."""
        done = invoke(*arguments, "--config", self.config, env=self.env)
        return subprocess.CompletedProcess(arguments, done.exit_code, done.stdout, done.stderr)

    def journal(self):
        """The lines of `export-log`."""
        exported = self.run_here("export-log")
        assert exported.returncode == 0, exported.stderr
        (self.folder / "journal.jsonl").write_text(exported.stdout, encoding="utf-8")
        return [json.loads(line) for line in exported.stdout.split("\n") if line]

    def stored(self, kind):
        """The journal's events of one kind, read without starting a process."""
        with StoreReader(self.store) as reader:
            events = [json.loads(event) for _, event in reader.events(None)]
        return [event for event in events if event["kind"] == kind]

    def stored_ids(self):
        return [json.loads(message["payload"]).get("id") for message in self.stored("message")]

    def release(self, name):
        """Release the first open period by command, and return the `lots` message."""
        known = {lots["id"] for lots in self.payloads("lots")}
        self.send("command", {"id": name, "action": "release"})
        return self.wait_for("lots", lambda lots: lots["id"] not in known)

    def wait_for_stock(self, stock):
        """The first plan that opens with this stock."""
        return self.wait_for("plan", lambda plan: plan["opening_stock"]["0042"] == stock)

    def wait_for_warning(self, text):
        return self.wait_for("status", lambda status: any(text in warning for warning in status["warnings"]))

    def verify(self):
        self.journal()
        return self.run_here("replay", self.folder / "journal.jsonl", "--verify")

    def __enter__(self):
        try:
            self.start()
            self.probe = Probe(self.port, f"{self.prefix}/#").__enter__()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.probe.__exit__()
        self.kill()
