"""Whatever a released lotplan wrote or offered still works. The fixtures come from `record.py`."""

import csv
import gzip
import io
import json
import subprocess
import sys
import tomllib

import pytest

import planner
from tests.promises.offers import all_offers, broken
from tests.promises.running import (
    PREFIX,
    ROOT,
    Served,
    each_version,
    install,
    json_lines,
    lots_of,
    output_of,
    read_json,
    released_in,
)
from tests.support.network.brokers import Mosquitto, wait_until

each_store = pytest.mark.parametrize("store", ["stopped", "killed"])


def cut_to(new, old):
    """`new` without the fields that were added since `old`."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: cut_to(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(cut_to, new, old))
    return new


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def journal_of(version, name):
    return json_lines(gzip.decompress((version / "journals" / f"{name}.jsonl.gz").read_bytes()).decode())


@each_version
@each_store
def test_a_store_is_read_and_backed_up_whole(version, store, tmp_path):
    config, known = install(version, tmp_path, store), read_json(version / "stores" / f"{store}.json")
    for what in ("releases", "plan"):
        then = rows(known[f"{what}_csv"])
        assert cut_to(rows(output_of("export", what, "--config", config)), then) == then
    then = journal_of(version, store)
    assert cut_to(json_lines(output_of("export-log", "--config", config)), then) == then
    output_of("backup", tmp_path / "copy.db", "--config", config)
    copied = output_of("export-log", "--config", config, env={"LOTPLAN_STORE__PATH": "copy.db"})
    assert cut_to(json_lines(copied), then) == then


@each_version
@each_store
def test_the_service_goes_on_from_a_store_and_offers_all_that_it_did(version, store, tmp_path):
    config, known = install(version, tmp_path, store), read_json(version / "stores" / f"{store}.json")
    old, coming = known["releases"], known["next_release"]
    with Mosquitto(tmp_path) as broker, Served(config, broker, known["reopen_at"]) as service:
        service.wait_for("lots", lambda lots: lots["id"] == old[-1]["id"])
        # A forgotten command id would release a period too many, and a forgotten input would show in the next lots.
        for line in journal_of(version, store):
            if line["topic"] == f"{PREFIX}/command":
                service.send("command", line["payload"])
        new = service.release(coming["period"])
        assert lots_of(new) == coming["lots"]
        assert not service.heard("rejected")
        by_id = {release["id"]: release for release in [*old, new]}
        assert all(cut_to(lots, by_id[lots["id"]]) == by_id[lots["id"]] for lots in service.heard("lots"))
        if store == "stopped":
            wait_until(lambda: "lotplan_last_release_confirmed 1" in service.page.get("/metrics").text)
            recorded = (version / "offers.txt").read_text(encoding="utf-8").splitlines()
            breaks = broken(recorded, all_offers(service.page))
            assert not breaks, "\n".join(breaks)
        service.stop()
    journal = output_of("export-log", "--config", config)
    assert cut_to(released_in(json_lines(journal)), [*old, new]) == [*old, new]
    assert "Verified" in output_of("replay", "-", "--verify", "--config", config, input=journal)


@each_version
@pytest.mark.parametrize("name", ["stopped", "killed", "cut", "search"])
def test_a_journal_verifies(version, name):
    config = version / "configs" / ("search.toml" if name == "search" else "plant.toml")
    verdict = output_of("replay", version / "journals" / f"{name}.jsonl.gz", "--verify", "--config", config)
    releases = len(released_in(journal_of(version, name)))
    assert releases and f"Verified: the replay matches the log's {releases} release" in verdict


@each_version
def test_each_form_of_recording_replays_to_the_same_release(version):
    (release,) = read_json(version / "stores" / "stopped.json")["releases"]
    recordings = sorted((version / "recordings").iterdir())
    assert recordings
    for log in recordings:
        published = json_lines(output_of("replay", log, "--json", "--config", version / "configs" / "plant.toml"))
        made = [line["payload"] for line in published if line["topic"] == f"{PREFIX}/lots"]
        assert [(lots["id"], lots_of(lots)) for lots in made] == [(release["id"], lots_of(release))], log.name


def dry_run(config, folder, **options):
    """The topic of a count under this config. `send --dry-run` reads all of a config, and connects to nothing."""
    (folder / "count.csv").write_text("item,on hand\n0042,1\n")
    sent = output_of("send", "inventory", folder / "count.csv", "--dry-run", "--config", config, **options)
    return json.loads(sent)["topic"]


@each_version
@pytest.mark.parametrize(("name", "plant"), [("every-key", "north"), ("starter", "my-plant")])
def test_a_config_is_read(version, name, plant, tmp_path):
    assert dry_run(version / "configs" / f"{name}.toml", tmp_path) == f"lotplan/{plant}/inventory"


@each_version
@pytest.mark.parametrize("joint", ["__", "_"])
def test_the_environment_sets_every_setting(version, joint, tmp_path):
    """The file gives each setting a value that is refused, so it is read only if every variable outranks it."""
    tables = tomllib.loads((version / "configs" / "every-key.toml").read_text(encoding="utf-8"))
    text, environment = "", {}
    for table in ("plant", "schedule", "solver", "mqtt", "store", "web"):
        for key, value in tables[table].items():
            text += f"{table}.{key} = [[0]]\n"
            environment[f"LOTPLAN_{table}{joint}{key}".upper()] = value[0] if isinstance(value, list) else str(value)
    (config := tmp_path / "plant.toml").write_text(f'{text}[[items]]\nid = "0042"\n')
    assert dry_run(config, tmp_path, env=environment) == f"{PREFIX}/inventory"
    with pytest.raises(planner.InputError):
        dry_run(config, tmp_path)


@each_version
def test_a_problem_and_its_plan_are_read_and_the_optimum_stands(version):
    """By hand: lots of 90 and 130 cost 1,000 + 660 + 75 in holding, and one lot of 40 costs 10."""
    problem, then = version / "problem.json", read_json(version / "plan.json")
    plan = planner.solve(planner.Problem.read(read_json(problem)), warm=planner.Plan.model_validate(then))
    printed = json.loads(output_of("solve", problem, "--json", "--warm", version / "plan.json"))
    assert plan.cost == printed["cost"] == then["cost"] == 1745
    assert cut_to(printed["lots"], then["lots"]) == then["lots"]


@pytest.mark.parametrize("arguments", [["adapters.compiling"], ["adapters", "--version"]], ids=" ".join)
def test_the_modules_that_deployments_run_are_there(arguments):
    subprocess.run([sys.executable, "-m", *arguments], cwd=ROOT, check=True, capture_output=True)


def test_a_loss_or_a_new_burden_is_a_break_and_an_addition_is_not():
    old = ["a | takes x", "a | takes y", "a | needs x"]
    assert broken(old, ["a | takes x", "a | takes y", "a | takes z", "b | needs x"]) == []
    assert broken(old, ["a | takes x", "a | needs z"]) == ["gone: a | takes y", "new: a | needs z"]
