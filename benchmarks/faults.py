"""Kill the service and its Mosquitto again and again under traffic, and then check the service's promises.

    python -m benchmarks.faults [--kills 200] [--broker-kills 20] [--seed 1] [--keep FOLDER]

The seed fixes the traffic and the order and kind of the kills. What the service acknowledged, released and amended
is read off the wire, not taken from its own word.
"""

import argparse
import contextlib
import json
import random
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from adapters.system.compiling import announce_on_stderr, ensure_compiled
from benchmarks.tap import Tap
from tests.support.network.brokers import PATIENCE, Mosquitto, Probe, wait_until
from tests.support.processes.services import PREFIX, Service, plant

PERIOD, LEAD, HORIZON = 2, 6, 8
ITEMS = ["0042", *(f"P{number}" for number in range(1, 8))]
MESSAGES_PER_SECOND = 20
OPEN_ORDERS = 24
# A period could have been released if the service was connected for this long, unbroken, while it was due.
ENOUGH_SECONDS = 4.0
# When the service is killed, and how often each moment is chosen.
MOMENTS = {"starting": 25, "busy": 40, "sending a release": 15, "sending an amendment": 15, "after a calm": 5}

ITEM = """
[[items]]
id = "{}"
setup_cost = 40
holding_cost = 1
uses = {{ mixer = {{ unit_time = 2, setup_time = 30 }} }}
"""


@dataclass
class Report:
    figures: dict = field(default_factory=dict)
    faults: dict = field(default_factory=dict)  # What broke each promise. All are empty in a run that passes.

    @property
    def passed(self):
        return not any(self.faults.values())


def run(folder, kills, broker_kills, seed, enough=ENOUGH_SECONDS):
    rng = random.Random(seed)
    victims = ["broker"] * broker_kills + rng.choices(list(MOMENTS), list(MOMENTS.values()), k=kills)
    rng.shuffle(victims)
    text = plant(f"{PERIOD}s", f"{LEAD}s", HORIZON, engine="tabu", more="".join(map(ITEM.format, ITEMS[1:])))
    with Mosquitto(folder, persistence=True) as broker, contextlib.closing(Tap(broker.port)) as tap:
        service = Service(folder, text, tap, env={"LOTPLAN_LOG_LEVEL": "info"})
        try:
            service.start()
            with Probe(broker.port) as sender, traffic(sender, tap, seed) as sent:
                wait_until(lambda: tap.releases, "the first release")
                for victim in victims:
                    _kill_broker(broker, rng) if victim == "broker" else _kill_service(service, tap, victim, rng)
            _calm_down(service, tap)
        finally:
            service.kill()
    report = judge(service, tap, enough)
    report.figures = {"service kills": kills, "broker kills": broker_kills, "inputs sent": len(sent)} | report.figures
    return report


def _kill_service(service, tap, moment, rng):
    pause = rng.random()
    if moment != "starting":
        service.wait_for_log("connected")
    if moment == "sending a release":
        _cut_at_next(service, tap, tap.releases)
    elif moment == "sending an amendment":
        _cut_at_next(service, tap, tap.amendments)
    else:
        time.sleep(pause + (ENOUGH_SECONDS if moment == "after a calm" else 0))
        assert service.process.poll() is None, f"the service ended by itself: {service.log.read_text()[-2000:]}"
    service.kill()
    service.start(until=None)


def _cut_at_next(service, tap, sent):
    """The worst moment: a new one of the messages `sent` is on the wire, and the broker will never have it."""
    known, cut = {message["id"] for _, message in sent}, threading.Event()

    def kill_if_new(message):
        if message["id"] not in known and sent and sent[-1][1] is message:
            service.process.kill()
            cut.set()
        return cut.is_set()

    tap.before_release = kill_if_new
    assert cut.wait(PATIENCE), f"nothing new was sent: {service.log.read_text()[-2000:]}"
    tap.before_release = lambda _: False


def _kill_broker(broker, rng):
    time.sleep(rng.uniform(0, 2))
    broker.kill()
    time.sleep(rng.uniform(0, 1))
    broker.start()


def _calm_down(service, tap):
    """Let it catch up with the broker and the clock, and stop it."""
    since = time.time()
    wait_until(lambda: any(_seconds(release["start"]) > since + LEAD for _, release in tap.releases), "a release")
    service.wait_for_log("connected")
    assert service.stop() == 0


@contextlib.contextmanager
def traffic(sender, tap, seed):
    """Send inputs on a thread for the length of the block. Yields the ids sent so far."""
    rng, sent, done = random.Random(seed), [], threading.Event()

    def send():
        for number in count():
            topic, payload = _input(rng, number, tap)
            sent.append(f"m{number}")
            sender.publish(f"{PREFIX}/{topic}", {"id": sent[-1], **payload}, wait=False)
            if done.wait(rng.expovariate(MESSAGES_PER_SECOND)):
                return

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield sent
    finally:
        done.set()
        thread.join()


def _input(rng, number, tap):
    # Each message has a generator of its own, so that what was on the wire for one does not shift the rest.
    rng = random.Random(rng.random())
    now, chance = _stamp(0), rng.random()
    if number == 0 or chance < 0.15:
        items = ITEMS if number == 0 else rng.sample(ITEMS, 2)
        return "inventory", {"as_of": now, "stock": [{"item": item, "on_hand": rng.randrange(60)} for item in items]}
    ahead = _stamp(rng.uniform(LEAD, LEAD + PERIOD * HORIZON))
    if chance < 0.17:
        row = {"resource": "mixer", "from": ahead, "to": ahead, "capacity": rng.choice([0, 500, None])}
        return "overrides", {"issued_at": now, "overrides": [row]}
    if chance < 0.19:
        return "command", {"action": "release" if chance < 0.172 else "replan"}
    if chance > 0.85:
        return _orders(rng, now)
    if chance > 0.7 and tap.releases:
        return _add_lot(rng, tap) if chance > 0.8 else _report(rng, now, tap)
    item = "unknown" if chance < 0.2 else rng.choice(ITEMS)
    rows = [{"item": item, "due": ahead, "quantity": rng.randrange(12)}]
    return f"forecast/{rng.choice(['retail', 'export'])}", {"issued_at": now, "demand": rows}


def _orders(rng, now):
    """Orders from a small book, so that they are changed, shipped, cancelled and left out of a complete list."""
    complete = rng.random() < 0.2
    rows = [
        {
            "order": f"SO-{number}",
            "item": ITEMS[number % len(ITEMS)],
            "due": _stamp(rng.uniform(-PERIOD, LEAD + PERIOD * HORIZON)),
            "quantity": rng.randrange(1, 12),
            "status": None if complete else rng.choice([None, None, "shipped", "cancelled"]),
        }
        for number in rng.sample(range(OPEN_ORDERS), OPEN_ORDERS // 2 if complete else 2)
    ]
    return rng.choice(["orders", "orders/retail"]), {"issued_at": now, "complete": complete, "orders": rows}


def _report(rng, now, tap):
    """What became of a lot of one of the last releases or amendments."""
    lots = [lot for _, message in (*tap.releases[-5:], *tap.amendments[-2:]) for lot in message["lots"]]
    rows = [
        {"lot": lot["id"], "made": rng.randint(0, int(lot["quantity"])), "done": rng.random() < 0.5}
        for lot in rng.sample(lots, min(1, len(lots)))
    ]
    return "production", {"as_of": now, "lots": rows}


def _add_lot(rng, tap):
    period = rng.choice(tap.releases[-2:])[1]["period"]
    return "command", {"action": "add_lot", "period": period, "item": rng.choice(ITEMS), "quantity": rng.randint(1, 9)}


def judge(service, tap, enough):
    verified = service.verify()
    stored = service.stored_ids()
    committed = [event["release"] for event in service.stored("released")]
    versions = defaultdict(set)
    for release in (*committed, *(release for _, release in tap.releases)):
        versions[release["period"]].add(json.dumps(release, sort_keys=True))
    first_sent = {}
    for sent_at, release in tap.releases:
        first_sent.setdefault(round(_seconds(release["start"])), sent_at)
    missed = [start for start in range(min(first_sent), max(first_sent), PERIOD) if start not in first_sent]
    log = service.log.read_text(encoding="utf-8").splitlines()
    kinds = Counter(tap.topics[name].removeprefix(f"{PREFIX}/").partition("/")[0] for name in tap.acknowledged)
    amended = service.stored("amended")
    amendment_ids = {amendment["id"] for _, amendment in tap.amendments}
    figures = {
        "inputs acknowledged": len(tap.acknowledged),
        "of them orders": kinds["orders"],
        "of them reports": kinds["production"],
        "inputs delivered twice": len(stored) - len(set(stored)),
        "periods released": len(first_sent),
        "of them late": len({release["id"] for _, release in tap.releases if release["late"]}),
        "releases sent again": len(tap.releases) - len(first_sent),
        "periods over while it was down": len(missed),
        "amendments": len(amendment_ids),
        "amendments sent again": len(tap.amendments) - len(amendment_ids),
        "replay --verify": (verified.stdout or verified.stderr).strip().splitlines()[-1],
    }
    faults = {
        "acknowledged inputs lost": sorted(tap.acknowledged - set(stored)),
        "periods released two ways": [period for period, seen in versions.items() if len(seen) > 1],
        "releases sent but not committed": [release["id"] for _, release in tap.releases if release not in committed],
        "periods skipped needlessly": [
            start for start in missed if could_be_released(start, tap.connections, first_sent, enough)
        ],
        **amendment_faults(amended, tap, enough),
        "tracebacks in the log": [line for line in log if "Traceback" in line],
        "differences in the replay": [verified.stdout + verified.stderr] if verified.returncode else [],
    }
    return Report(figures, faults)


def amendment_faults(amended, tap, enough):
    """What broke each promise of an amendment, given the journal's `amended` events and what crossed the wire."""
    committed, sent = [event["amendment"] for event in amended], [amendment for _, amendment in tap.amendments]
    versions, by_command, by_lot = defaultdict(set), defaultdict(set), defaultdict(set)
    for amendment in (*committed, *sent):
        versions[amendment["id"]].add(json.dumps(amendment, sort_keys=True))
        by_command[amendment["command"]].add(amendment["id"])
    for message in (*committed, *sent, *(release for _, release in tap.releases)):
        for lot in message["lots"]:
            by_lot[lot["id"]].add(message["id"])

    def had_time(event):
        made, over = _seconds(event["time"]), _seconds(event["amendment"]["end"])
        return any(min(until, over) - max(since, made) >= enough for since, until in tap.connections)

    return {
        "amendments sent two ways": [name for name, seen in versions.items() if len(seen) > 1],
        "amendments sent but not committed": [amendment["id"] for amendment in sent if amendment not in committed],
        "amendments given up needlessly": [
            event["amendment"]["id"]
            for event in amended
            if event["amendment"]["id"] not in tap.taken and had_time(event)
        ],
        "commands that added a lot twice": [command for command, seen in by_command.items() if len(seen) > 1],
        "lots that share an id": [lot for lot, seen in by_lot.items() if len(seen) > 1],
    }


def could_be_released(start, connections, first_sent, enough):
    """Either a later period went out before this one was over, or the service had long enough."""
    due, over = start - LEAD, start + PERIOD
    overtaken = any(later > start and sent_at < over for later, sent_at in first_sent.items())
    return overtaken or any(min(until, over) - max(since, due) >= enough for since, until in connections)


def _stamp(seconds_ahead):
    return datetime.fromtimestamp(time.time() + seconds_ahead, UTC).isoformat()


def _seconds(text):
    return datetime.fromisoformat(text).timestamp()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--broker-kills", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder for the store and the logs")
    options = parser.parse_args()
    ensure_compiled(announce_on_stderr)
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        report = run(options.keep or Path(scratch), options.kills, options.broker_kills, options.seed)
    print(f"| Seed {options.seed}, {time.monotonic() - began:.0f} s | |\n|---|---|")
    for name, figure in report.figures.items():
        print(f"| {name} | {figure} |")
    for name, faults in report.faults.items():
        print(f"| {name} | {len(faults)}{f': {faults[:3]}' if faults else ''} |")
    print("\npassed" if report.passed else "\nFAILED")
    return 0 if report.passed else 1


if __name__ == "__main__":
    sys.exit(main())
