"""Adds the checked-out code to the fixtures, as a release: `python -m tests.promises.record NAME`."""

import gzip
import json
import random
import re
import shutil
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

from tests.promises.log_forms import log_forms
from tests.promises.offers import INPUTS, all_offers
from tests.promises.running import (
    HERE,
    PREFIX,
    RECORDED,
    ROOT,
    Served,
    install,
    json_lines,
    lots_of,
    output_of,
    released_in,
)
from tests.support.network.brokers import Mosquitto, wait_until

DAYS = [f"2031-03-{day:02}" for day in range(3, 8)]

# By hand: each day makes its own demand. Jam starts with 20 in stock, and has 30 more on each day from retail.
# Honey is pinned at 55 on the second day, which leaves 15 for the third. A late order adds 7 of jam on the third.
LOTS = [{"0042": 110, "0107": 40}, {"0042": 150, "0107": 55}, {"0042": 177, "0107": 25}]


def _demand(item, quantities, days=DAYS):
    return [{"item": item, "due": day, "quantity": quantity} for day, quantity in zip(days, quantities, strict=True)]


FIRST_INPUTS = [
    ("inventory", {"id": "count", "stock": [{"item": "0042", "on_hand": 20}, {"item": "0107", "on_hand": 0}]}),
    ("forecast", {"id": "orders", "demand": _demand("0042", range(100, 200, 20)) + _demand("0107", [40] * 5)}),
    ("forecast/retail", {"id": "retail", "replaces": {"from": DAYS[0]}, "demand": _demand("0042", [30] * 5)}),
    ("overrides", {"id": "pin", "overrides": [{"item": "0107", "from": DAYS[1], "to": DAYS[1], "pinned": 55}]}),
    ("forecast/export", {"id": "unknown-item", "demand": _demand("9999", [1] * 5)}),
]
LATE_ORDER = {"id": "late", "demand": _demand("0042", [7], DAYS[2:3])}


def record(version, scratch):
    shutil.copytree(HERE / "samples", version)
    _require_every_setting(version / "configs" / "every-key.toml")
    for name in ("stores", "journals", "recordings"):
        (version / name).mkdir()
    _record_starter(version / "configs")
    config = install(version, scratch / "north")
    _record_stopped_store(version, config)
    _record_killed_store(version, config)
    _record_cut_journal(version, scratch)
    _record_search(version, scratch)
    (version / "plan.json").write_text(output_of("solve", version / "problem.json", "--json"), encoding="utf-8")


def _require_every_setting(config):
    """The sample is the record of the config's keys, so it must keep up with the manual."""
    tables = tomllib.loads(config.read_text(encoding="utf-8"))
    manual = (ROOT / "docs" / "config.md").read_text(encoding="utf-8")
    named = re.findall(r"`(\w+)\.(\w+)`", "".join(re.findall(r"^\|[^|]*\|", manual, re.MULTILINE)))
    if missing := [f"{table}.{key}" for table, key in named if key not in tables.get(table, ())]:
        sys.exit(f"Add {', '.join(missing)} to tests/promises/samples/configs/{config.name} first.")


def _record_starter(configs):
    shutil.copy(ROOT / "config" / "plant.toml", configs / "starter.toml")


def _record_stopped_store(version, config):
    with Mosquitto(config.parent) as broker, Served(config, broker, "2031-03-02T12:00Z") as service:
        for topic, payload in FIRST_INPUTS:
            service.send(topic, payload)
        service.wait_for("rejected")
        service.wait_for("plan")
        assert lots_of(service.release(DAYS[0])) == LOTS[0]
        wait_until(lambda: "lotplan_last_release_confirmed 1" in service.page.get("/metrics").text)
        (version / "offers.txt").write_text("\n".join([*all_offers(service.page), ""]), encoding="utf-8")
        service.stop()
    journal = _keep_store(version, config, "stopped", next_day=1)
    topics = tuple(f"{PREFIX}/{topic}" for topic in INPUTS)
    lines = [line for line in journal if line["topic"].startswith(topics)]
    lines.append({"time": "2031-03-02T12:05:00Z", "topic": f"{PREFIX}/lots", "payload": released_in(journal)[0]})
    for name, content in log_forms(lines).items():
        (version / "recordings" / name).write_bytes(content)


def _record_killed_store(version, config):
    """The broker refuses the second release, so it stays unconfirmed. The late order comes after the last snapshot."""
    rules = [f"topic readwrite {PREFIX}/{topic}/#" for topic in (*INPUTS, "status", "plan")]
    (acl := config.parent / "acl").write_text("\n".join(["topic read #", *rules, ""]))
    with (
        Mosquitto(config.parent, extra=f"acl_file {acl}") as broker,
        Served(config, broker, "2031-03-02T13:00Z") as service,
    ):
        service.send("command", {"id": f"release-{DAYS[1]}", "action": "release"})
        service.wait_for("status", lambda status: status["next_period"] == DAYS[2])
        service.send("forecast/late", LATE_ORDER)
        service.wait_for("plan", lambda plan: plan["periods"][0] == DAYS[2])
    assert config.with_name("plant.db-wal").stat().st_size > 0
    journal = _keep_store(version, config, "killed", next_day=2)
    assert [lots_of(release) for release in released_in(journal)] == LOTS[:2]
    confirmed = [line["payload"]["release"] for line in journal if line["topic"].endswith("/journal/confirmed")]
    assert f"north-{DAYS[1]}" not in confirmed


def _keep_store(version, config, name, next_day):
    """Keep the files as the service left them, and then what this version reads from them."""
    with zipfile.ZipFile(version / "stores" / f"{name}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(config.parent.glob("plant.db*")):
            archive.write(path, path.name)
    journal = _keep_journal(version, config, name)
    known = {
        "reopen_at": "2031-03-02T14:00Z",
        "releases": released_in(journal),
        "releases_csv": output_of("export", "releases", "--config", config),
        "plan_csv": output_of("export", "plan", "--config", config),
        "next_release": {"period": DAYS[next_day], "lots": LOTS[next_day]},
    }
    (version / "stores" / f"{name}.json").write_text(json.dumps(known, indent=1) + "\n", encoding="utf-8")
    return journal


def _keep_journal(version, config, name):
    text = output_of("export-log", "--config", config)
    assert str(config.parent) not in text and str(ROOT) not in text
    (version / "journals" / f"{name}.jsonl.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    return json_lines(text)


def _record_cut_journal(version, scratch):
    """A day later, retention has cut the journal, so that it begins with a snapshot."""
    config = install(version, scratch / "cut", "killed")
    config.write_text(config.read_text().replace("[store]", "[store]\nretention_days = 1"))
    with Mosquitto(config.parent) as broker, Served(config, broker, "2031-03-03T15:00Z") as service:
        assert lots_of(service.release(DAYS[2])) == LOTS[2]
        service.stop()
    assert _keep_journal(version, config, "cut")[0]["topic"].endswith("/journal/snapshot")


def _record_search(version, scratch):
    """A journal of a tight plant and a short search, whose plans another search is unlikely to repeat."""
    rng, items = random.Random(1), [f"P{number:02}" for number in range(14)]
    days = [f"2031-03-{day:02}" for day in range(3, 13)]
    text = '[plant]\nid = "north"\nhorizon = 10\n\n[schedule]\nreplan = "0 2 29 2 *"\ndebounce = "0.1s"\n\n'
    text += '[solver]\nengine = "tabu"\nseconds = 0.02\n\n[[resources]]\nid = "line"\ncapacity = 1150\n'
    for item in items:
        text += f'\n[[items]]\nid = "{item}"\nsetup_cost = {rng.randint(100, 600)}\nholding_cost = 1\n'
        text += f"uses = {{ line = {{ unit_time = 1, setup_time = {rng.randint(10, 40)} }} }}\n"
    (version / "configs" / "search.toml").write_text(text, encoding="utf-8")
    config = install(version, scratch / "search").with_name("search.toml")
    demand = [row for item in items for row in _demand(item, [rng.randint(20, 110) for _ in days], days)]
    with Mosquitto(config.parent) as broker, Served(config, broker, "2031-03-02T12:00Z") as service:
        service.send("inventory", {"id": "count", "stock": [{"item": item, "on_hand": 60} for item in items]})
        service.send("forecast", {"id": "orders", "demand": demand})
        service.wait_for("plan", lambda plan: plan["engine"] == "tabu")
        for day in days[:3]:
            service.release(day)
        service.stop()
    _keep_journal(version, config, "search")


def main(arguments):
    if len(arguments) != 1 or not re.fullmatch(r"\w[\w.-]*", arguments[0]):
        sys.exit("Give the release's version or commit: python -m tests.promises.record NAME")
    if (target := RECORDED / arguments[0]).exists():
        sys.exit(f"{target} exists, and what is recorded is never changed.")
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(scratch) / "version", Path(scratch))
        shutil.copytree(Path(scratch) / "version", target)
    print(target)


if __name__ == "__main__":
    main(sys.argv[1:])
