"""Reading plant.toml."""

import json
import os
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.config.loading import config_from, load_config
from planner.model.errors import InputError
from planner.rolling import events
from planner.rolling.driver import Driver
from tests.support.samples.fuzzing import mutations
from tests.support.samples.plants import at, quickly, rows

GOOD = """
[plant]
id = "north"
timezone = "Europe/Berlin"
period = "day"
horizon = 28

[schedule]
replan = "0 2 * * *"
release_lead = "2h"
debounce = "2s"

[solver]
seconds = 2

[mqtt]
url = "mqtt://127.0.0.1:1883"

[store]
path = "data/north.db"

[[resources]]
id = "mixer"
capacity = 480

[[items]]
id = "0042"
name = "Crème fraîche"
setup_cost = 500
uses = { mixer = { unit_time = 1, setup_time = 30 } }

[[overrides]]
resource = "mixer"
from = 2026-03-03
to = 2026-03-04
capacity = 0
"""


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    for name in [name for name in os.environ if name.startswith("LOTPLAN_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def load(tmp_path):
    def load(text=GOOD, encoding="utf-8"):
        (tmp_path / "plant.toml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "plant.toml")

    return load


def refusal(load, text):
    with pytest.raises(InputError) as caught:
        load(text)
    return str(caught.value)


def test_paths_are_beside_the_config_and_defaults_follow_the_plants_id(load, tmp_path):
    assert load().store.path == tmp_path / "data/north.db"
    least = load('[plant]\nid = "a/b"\n[[items]]\nid = "x"')
    assert (least.store.path.name, least.settings.prefix, least.mqtt.url) == ("a-b.db", "lotplan/a-b", None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows_is_the_same(load, encoding):
    assert load(GOOD.replace("\n", "\r\n"), encoding).settings.same_as(load().settings)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("horizon", "horizn", 'plant: "horizn" is not a known key. Did you mean "horizon"?'),
        ("[solver]", "[solvers]", 'Did you mean "solver"?'),
        ("= 28", "= 401", "plant.horizon: should be less than or equal to 400"),
        ("= 28", "= true", "plant.horizon: should be a number"),
        ("= 28", "= ", "line 6"),
        ("Europe/Berlin", "Europe/Berlni", 'Did you mean "Europe/Berlin"?'),
        ("Europe/Berlin", "Europe", "is not a time zone"),
        ('"day"', '"7h"', "plant.period: should be"),
        ("0 2 * * *", "0 25 * * *", "schedule.replan"),
        ("0 2 * * *", "0 2 31 2 *", "schedule.replan"),
        ("0 2 * * *", "* * * * * *", "five fields"),
        ('"2h"', "2", 'schedule.release_lead: should be a length of time such as "2h"'),
        ("seconds = 2", "seconds = nan", "solver.seconds"),
        ("mqtt://", "http://", "mqtt.url"),
        (":1883", ":1883/mqtt", "mqtt.url"),
        ("mqtt://127.0.0.1:1883", "ws://127.0.0.1/a b", "mqtt.url"),
        ("mqtt://127.0.0.1:1883", "ws://127.0.0.1/a@localhost", "mqtt.url"),
        ("mqtt://127.0.0.1:1883", "wss://127.0.0.1/mqtt?token=1", "mqtt.url"),
        ('url = "mqtt://127.0.0.1:1883"', 'prefix = "Ölwerk"', "mqtt.prefix: the embedded broker cannot take"),
        ('url = "mqtt://127.0.0.1:1883"', 'prefix = "工厂/1"', "mqtt.prefix: the embedded broker cannot take"),
        ("[store]", 'prefix = "a/#"\n[store]', "mqtt.prefix"),
        ("= 480", "= [480, 240]", 'resource "mixer", capacity: should be one number'),
        ("= 480", "= { mon = 480 }", "has nothing for tue"),
        ("= 500", "= -1", 'item "0042", setup_cost: should not be negative'),
        ("= 500", "= 5\ndemand = [1]", '"demand" does not belong in the config'),
        ("= 500", "= 5\nmin_lot = 9\nmax_lot = 3", 'item "0042": min_lot 9 is above max_lot 3'),
        ("= 500", "= 5\npinned = 451", 'would need 481 of resource "mixer"'),
        ('"0042"', "42", "should be text in quotes"),
        ("{ mixer", "{ mixre", 'item "0042" uses resource "mixre", which is not defined. Did you mean "mixer"?'),
        ("[[overrides]]", '[[items]]\nid = "0042"\n[[overrides]]', '"0042" is repeated'),
        ('resource = "mixer"', 'resource = "oven"', 'overrides entry 1: unknown resource "oven"'),
        ("to = 2026-03-04", "to = 2026-03-01", "overrides entry 1"),
        ("[plant]", "format = 2\n[plant]", "newer lotplan"),
    ],
)
def test_a_fault_is_named_with_its_file_place_and_cause(load, tmp_path, old, new, words):
    message = refusal(load, GOOD.replace(old, new))
    assert message.startswith(f"{tmp_path / 'plant.toml'}: ")
    assert words in message


def test_more_items_than_the_limit_are_refused():
    data = {"plant": {"id": "x"}, "items": [{"id": str(number)} for number in range(20_001)]}
    with pytest.raises(InputError, match=r"items: .*20,?000"):
        config_from(data, Path("plant.toml"))


def test_the_environment_is_laid_over_the_file(load, monkeypatch):
    monkeypatch.setenv("LOTPLAN_PLANT__HORIZON", "7")
    monkeypatch.setenv("LOTPLAN_SCHEDULE_RELEASE_LEAD", "1h30m")
    monkeypatch.setenv("LOTPLAN_WEB__HOSTS", "a.example, b.example")
    config = load()
    assert (config.settings.plant.horizon, config.settings.schedule.release_lead.seconds) == (7, 5400)
    assert config.web.hosts == ["a.example", "b.example"]
    monkeypatch.setenv("LOTPLAN_PLANT__HORIZON", "long")
    assert "(set by LOTPLAN_PLANT__HORIZON)" in refusal(load, GOOD)


@pytest.mark.parametrize("password", ["123", "null", '{"a": 1}', "P@ss word"])
def test_a_password_from_the_environment_is_taken_as_it_is(load, monkeypatch, password):
    monkeypatch.setenv("LOTPLAN_MQTT__PASSWORD", password)
    assert load().mqtt.password.get_secret_value() == password


def test_secrets_reach_neither_the_journal_nor_a_printed_config(load):
    config = load(GOOD.replace("mqtt://", "mqtt://ann:s3cret%40@") + '[web]\ntoken = "s3cret"')
    assert (config.mqtt.username, config.mqtt.password.get_secret_value()) == ("ann", "s3cret@")
    assert "s3cret" not in repr(config) + json.dumps(events.to_json(events.Configured(at("1 12:00"), config.settings)))


@pytest.mark.parametrize(
    "text",
    [
        GOOD.replace("mqtt://", "http://ann:s3cret@"),
        GOOD.replace("mqtt://", "ann:s3cret@"),
        GOOD.replace("[store]", 'password = ["s3cret"]\n[store]'),
        GOOD.replace("[store]", 'pasword = "s3cret"\n[store]'),
        'mqtt = "mqtt://ann:s3cret@host"\n[plant]\nid = "x"',
    ],
)
def test_a_refusal_quotes_no_secret(load, text):
    assert "s3cret" not in refusal(load, text)


def test_items_and_resources_can_come_from_tables(load, tmp_path):
    (tmp_path / "lines.csv").write_text("id;capacity\nOven;240,5\n")
    (tmp_path / "items.csv").write_text("SKU,Setup cost,Mixer unit time,oven setup time\n007,12.5,2,30\n")
    text = GOOD + '[tables]\nitems = "items.csv"\nresources = "lines.csv"'
    plant = load(text).settings
    assert (list(plant.item), plant.resource["Oven"].capacity) == (["0042", "007"], 240.5)
    assert (plant.item["007"].uses["mixer"].unit_time, plant.item["007"].uses["Oven"].setup_time) == (2, 30)
    (tmp_path / "items.csv").write_text("id,min_lot,max_lot\n007,9,3\n")
    assert 'items.csv: item "007": min_lot 9' in refusal(load, text)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_a_fuzzed_config_is_refused_clearly_or_can_be_planned_with(data):
    tables = data.draw(mutations(tomllib.loads(GOOD.replace("= 28", "= 3"))))
    try:
        plant = config_from(tables, Path("plant.toml")).settings
    except InputError as error:
        assert str(error).startswith("plant.toml: ")
        return
    published = []
    driver = Driver(plant, lambda time, publish: published.append(publish.topic), quickly)
    driver.start(now := at("1 12:00"))
    name = plant.items[0].id
    driver.send(now, "inventory", {"stock": [{"item": name, "on_hand": 0}]})
    driver.send(now, "forecast", {"demand": rows((name, 2, 1))})
    driver.settle()
    assert plant.topic("plan") in published
    assert type(driver.core).restore(driver.core.snapshot()).settings.same_as(plant)


def test_a_missing_config_says_how_to_get_one(tmp_path):
    with pytest.raises(InputError, match=r"plant\.toml: there is no such config.*lotplan init"):
        load_config(tmp_path / "plant.toml")


@pytest.mark.parametrize("mqtt", [{"prefix": "werk/Öl"}, {"prefix": "Ölwerk", "url": "mqtt://127.0.0.1"}])
def test_only_the_embedded_broker_limits_a_prefix_and_only_its_first_character(mqtt):
    config = config_from(tomllib.loads(GOOD) | {"mqtt": mqtt}, Path("plant.toml"))
    assert config.settings.prefix == mqtt["prefix"]
