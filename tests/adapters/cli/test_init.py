import json
import shlex
from datetime import date

import pytest

from adapters.config.loading import load_config
from adapters.config.starter import starter_config, starter_files
from adapters.tables.problem_book import read_problem
from planner import Problem, solve
from planner.model.errors import InputError
from tests.support.network.brokers import free_port
from tests.support.processes.commands import invoke
from tests.support.samples.plants import Bench


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOTPLAN_MQTT__EMBEDDED_PORT", str(free_port()))
    monkeypatch.setenv("LOTPLAN_WEB__LISTEN", "127.0.0.1:0")


@pytest.mark.parametrize("flags", [[], ["--workbook"]])
def test_it_passes_check_and_its_next_commands_read_its_files(flags):
    printed = invoke("init", "my plant", *flags).stdout.splitlines()
    serve, *sends = (shlex.split(line)[1:] for line in printed if line.startswith("  lotplan "))
    assert serve[0] == "serve"
    checked = invoke("check", *serve[1:])
    assert checked.exit_code == 0
    assert {line.split()[0] for line in checked.stdout.splitlines()} == {"ok"}
    results = [invoke(*command, "--dry-run") for command in sends]
    topics = [json.loads(result.stdout)["topic"] for result in results]
    assert topics == ["lotplan/my-plant/inventory", "lotplan/my-plant/forecast"]
    assert all("for 3 items" in result.stderr and "not be used" not in result.stderr for result in results)


def test_the_workbook_describes_the_same_plant(tmp_path):
    for folder, flags in (("a", []), ("b", ["--workbook"])):
        invoke("init", folder, "--id", 'Köln "2"', "--timezone", "Europe/Berlin", *flags)
    plain, from_workbook = (load_config(tmp_path / folder / "plant.toml") for folder in "ab")
    assert plain.settings.same_as(from_workbook.settings)
    assert (plain.settings.plant.id, plain.settings.plant.timezone) == ('Köln "2"', "Europe/Berlin")
    assert plain.mqtt.url is None


@pytest.mark.parametrize("day", range(2, 9))
def test_the_sample_can_be_made_whichever_weekday_it_starts_on(day):
    files = starter_files(starter_config("north", "UTC"), date(2026, 3, day), workbook=True)
    plan = solve(Problem.read(read_problem(files["plant.xlsx"], "plant.xlsx")), steps=1, compiled=False)
    assert plan.status != "short"
    assert plan.opening_stock["0042"] == 180


@pytest.mark.parametrize("name", ["plant.toml", "forecast.csv", "stock.csv"])
def test_one_file_in_the_way_stops_all_writing(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name}: already there"):
        invoke("init")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--timezone", "Berlin"], "Europe/Berlin"), (["--id", " "], "--id: "), (["file/below"], "cannot be written")],
)
def test_refusals(tmp_path, arguments, message):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=message):
        invoke("init", *arguments)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_the_starters_holiday_example_gives_no_lots(tmp_path):
    config, _, example = starter_config("north", "UTC").partition("# [[overrides]]")
    (tmp_path / "plant.toml").write_text(config + "[[overrides]]" + example.replace("\n#", "\n"), encoding="utf-8")
    plant = load_config(tmp_path / "plant.toml").settings.model_dump(by_alias=True, exclude_unset=True)
    bench = Bench("2030-12-24T12:00Z", **{name: plant[name] for name in ("items", "resources", "overrides")})
    names = [item["id"] for item in plant["items"]]
    bench.count(**dict.fromkeys(names, 0))
    bench.forecast(*((name, f"2030-12-{day}", 100) for name in names for day in (25, 26, 27)))
    assert bench.plan["periods"][:3] == ["2030-12-25", "2030-12-26", "2030-12-27"]
    assert [[lot > 0 for lot in bench.lots(name)[:3]] for name in names] == [[False, False, True]] * 3
