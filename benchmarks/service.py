"""The service under load, on a restart, and over a simulated year. It needs Mosquitto, and /proc for the memory.

python -m benchmarks.service [--seconds 60] [--rate 1000] [--journal 100000] [--days 365] [--only load|year]
"""

import argparse
import asyncio
import json
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from benchmarks.instances import uneven
from tests.support.network.brokers import Mosquitto, Probe, wait_until
from tests.support.processes.services import LOTPLAN, PREFIX, Service

ITEMS, HORIZON = 200, 26
PERIOD, LEAD = 10, 5
HEARTBEAT_SECONDS = 0.005
# Releases and demand are kept in detail for two months, so memory may rise until then.
SETTLED_AFTER_DAYS = 90


def plant(problem):
    """A plant that re-plans without a pause while messages keep coming."""
    lines = [f'[plant]\nid = "load"\nperiod = "{PERIOD}s"\nhorizon = {HORIZON}']
    lines += [f'[schedule]\nrelease_lead = "{LEAD}s"\ndebounce = "0.1s"', "[solver]\nseconds = 2"]
    for kind in ("resources", "items"):
        for row in problem[kind]:
            fields = [f"{key} = {_toml(value)}" for key, value in row.items() if key not in ("demand", "initial_stock")]
            lines += [f"[[{kind}]]", *fields]
    return "\n".join(lines)


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(inner)}" for key, inner in value.items()) + "}"
    return json.dumps(max(value) if isinstance(value, list) else value)


class Sender:
    """Small forecasts, each of which moves one item's demand in one period."""

    def __init__(self, probe, problem, periods):
        self.sent = 0
        self._probe, self._items, self._dice = probe, problem["items"], random.Random(1)
        first = int(time.time()) // PERIOD + 2
        self._dues = [datetime.fromtimestamp((first + t) * PERIOD, UTC).isoformat() for t in range(periods)]
        stock = [{"item": item["id"], "on_hand": item["initial_stock"]} for item in self._items]
        demand = [self._row(item, t, 1) for item in self._items for t in range(periods)]
        probe.publish(f"{PREFIX}/inventory", {"stock": stock})
        probe.publish(f"{PREFIX}/forecast", {"demand": demand})

    def send(self, count, rate):
        began = time.monotonic()
        for number in range(count):
            time.sleep(max(0, began + number / rate - time.monotonic()))
            item, t = self._dice.choice(self._items), self._dice.randrange(len(self._dues))
            message = {"id": f"m{self.sent}", "demand": [self._row(item, t, self._dice.uniform(0.8, 1.2))]}
            self._probe.publish(f"{PREFIX}/forecast", message, wait=False)
            self.sent += 1

    def _row(self, item, t, factor):
        return {"item": item["id"], "due": self._dues[t], "quantity": round(item["demand"][t % HORIZON] * factor)}


def load_and_restart(folder, seconds, rate, journal):
    problem = uneven(ITEMS, HORIZON, 1)
    with Mosquitto(folder) as broker, Probe(broker.port, f"{PREFIX}/lots", f"{PREFIX}/rejected") as probe:
        service = Service(folder, plant(problem), broker)
        service.probe = probe
        try:
            service.program = [sys.executable, "-c", "import benchmarks.service as b; b.serve_watched()"]
            service.env["LOTPLAN_LOG_LEVEL"] = "info"
            service.start()
            sender = Sender(probe, problem, HORIZON + seconds // PERIOD + 6)
            service.wait_for("lots", lambda lots: not lots["late"])
            yield from _load(service, sender, seconds, rate)
            sender.send(max(0, journal - sender.sent), 2 * rate)
            _drain(service, "filled")
            yield from _restart(service)
        finally:
            service.kill()


def _load(service, sender, seconds, rate):
    began = time.time()
    sender.send(seconds * rate, rate)
    ended = time.time()
    _drain(service, "loaded")
    drained = time.time()
    stored = service.stored("message")
    lost = {f"m{number}" for number in range(sender.sent)} - {json.loads(m["payload"]).get("id") for m in stored}
    stalls = [json.loads(line) for line in (service.folder / "stalls").read_text().splitlines()]
    stalls = [stall for at, stall in stalls if began <= at <= drained]
    releases = [seen for seen in service.probe.seen if seen.topic.endswith("/lots") and seen.time >= began]
    margins = [_seconds(seen.payload["start"]) - seen.time for seen in releases]
    solves = [event for event in service.stored("solved") if began <= _seconds(event["time"]) <= ended]
    cut = sum(event["plan"]["work"]["cut_short"] for event in solves)
    yield "Messages sent", f"{sender.sent:,} in {ended - began:.1f} s"
    yield "Lost", len(lost)
    yield "The last was handled after", f"{drained - ended:.2f} s"
    yield f"Solves at {ITEMS}×{HORIZON} meanwhile", f"{len(solves)}, {cut} of them cut short"
    yield "Longest stall of the event loop", f"{1000 * max(stalls):.0f} ms"
    yield "Releases", f"{len(releases)}, {sum(seen.payload['late'] for seen in releases)} of them late"
    yield f"Least time to spare, of a lead of {LEAD} s", f"{min(margins):.1f} s"


def _drain(service, name):
    """Inputs are handled in order, so once a bad one is rejected, all before it have been handled."""
    service.send("forecast", {"id": name})
    service.wait_for("rejected", lambda rejected: rejected["id"] == name, seconds=600)


def _restart(service):
    service.kill()
    messages, size = len(service.stored("message")), sum(f.stat().st_size for f in service.folder.glob("plant.db*"))
    service.program, began = LOTPLAN, time.monotonic()
    service.start()
    wait_until(lambda: any(status["state"] == "ready" for status in service.logs("status")))
    took = time.monotonic() - began
    yield f"From SIGKILL to ready, on {messages:,} messages ({size / 2**20:.0f} MiB)", f"{took:.1f} s"


def serve_watched():
    """`lotplan serve`, with a task that writes down the longest that the loop kept it waiting in each second."""
    from adapters.config.loading import load_config
    from adapters.service.logs import set_up_logs
    from adapters.service.starting import serve
    from adapters.system.event_loop import run, until_first_ends

    async def watch(stalls):
        while True:
            longest, until = 0, time.monotonic() + 1
            while (before := time.monotonic()) < until:
                await asyncio.sleep(HEARTBEAT_SECONDS)
                longest = max(longest, time.monotonic() - before - HEARTBEAT_SECONDS)
            print(json.dumps([time.time(), longest]), file=stalls, flush=True)

    config = Path(sys.argv[-1])
    set_up_logs()
    with config.with_name("stalls").open("w") as stalls:
        run(until_first_ends(serve(load_config(config)), watch(stalls)))


def year(days):
    """The demo is the real service, with its broker, solver and store, on a fast clock."""
    quick = {"LOTPLAN_SOLVER__SECONDS": "0.02", "LOTPLAN_SOLVER__NIGHTLY_SECONDS": "0.02", "PYTHONUNBUFFERED": "1"}
    command = [*LOTPLAN, "demo", "--periods", str(days + 1), "--pace", "0", "--listen", "127.0.0.1:0"]
    samples = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", env=os.environ | quick) as demo:
        for line in demo.stdout:
            if line.startswith("Release") and len(samples) < days:
                samples.append(_memory(demo.pid))
    assert demo.returncode == 0
    settled = min(SETTLED_AFTER_DAYS, days // 2)
    marks = (settled, (settled + days) // 2, days)
    for part in samples[-1]:
        sizes = [statistics.median(sample[part] for sample in samples[max(0, day - 7) : day]) for day in marks]
        yield f"Memory of {part} on days {', '.join(map(str, marks))}", ", ".join(f"{s:.0f}" for s in sizes) + " MiB"


def _memory(pid):
    """Resident MiB of the service and of each child."""
    children = [child for task in Path(f"/proc/{pid}/task").glob("*/children") for child in task.read_text().split()]
    sizes = {}
    for process in (Path(f"/proc/{each}") for each in (pid, *children)):
        command = (process / "cmdline").read_text()
        part = "the solver" if "worker" in command else "the embedded broker" if "mqtt" in command else "the service"
        sizes[part] = int(re.search(r"VmRSS:\s*(\d+)", (process / "status").read_text())[1]) / 1024
    return sizes


def _seconds(text):
    return datetime.fromisoformat(text).timestamp()


def main():
    from adapters.system.compiling import announce_on_stderr, ensure_compiled

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=int, default=60, help=f"of load; at least {PERIOD}")
    parser.add_argument("--rate", type=int, default=1000, help="messages a second")
    parser.add_argument("--journal", type=int, default=100_000, help="messages in the journal at the restart")
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--only", choices=("load", "year"))
    options = parser.parse_args()
    ensure_compiled(announce_on_stderr)
    print("| What | Measured |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        parts = {
            "load": load_and_restart(Path(folder), options.seconds, options.rate, options.journal),
            "year": year(options.days),
        }
        for part in [options.only] if options.only else parts:
            for what, measured in parts[part]:
                print(f"| {what} | {measured} |", flush=True)


if __name__ == "__main__":
    main()
