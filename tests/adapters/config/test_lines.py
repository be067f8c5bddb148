"""Routes, carry-over and changeovers in the config."""

import tomllib
from pathlib import Path

import pytest

from adapters.config.loading import config_from
from planner.model.errors import InputError
from planner.rolling.settings import Settings

PLANT = """
[plant]
id = "north"
timezone = "UTC"

[[resources]]
id = "jars-1"
capacity = 480
carry_over = { default = true, mon = false }
set_up_for = { item = "plain", route = "fast" }
changeovers = [{ from = "nuts", to = "*", time = 60, cost = 200 }]

[[resources]]
id = "jars-2"
capacity = 480

[[items]]
id = "plain"
holding_cost = 1
routes = [
  { id = "fast", uses = { jars-1 = { unit_time = 0.5 } } },
  { id = "slow", uses = { jars-2 = { unit_time = 0.8, setup_time = 30 } }, min_lot = 100 },
]

[[items]]
id = "hazelnut"
family = "nuts"
holding_cost = 1
uses = { jars-1 = { unit_time = 0.5 } }
"""


def load(text=PLANT):
    return config_from(tomllib.loads(text), Path("plant.toml")).settings


def test_settings_come_back_the_same_from_the_journal():
    settings = load()
    again = Settings.model_validate_json(settings.model_dump_json())
    assert again.same_as(settings)
    line = again.resource["jars-1"]
    assert [line.carries_over_on(day) for day in range(7)] == [False] + [True] * 6
    assert line.changeover("nuts", "plain") == (60, 200)
    assert [way.min_lot for way in again.item["plain"].ways()] == [None, 100]
    assert load(PLANT.replace("time = 60", "time = 61")).differs_in(settings) == ["resources"]


def test_a_plant_without_these_rules_journals_none_of_their_fields():
    dumped = load('[plant]\nid = "a"\n[[resources]]\nid = "r"\n[[items]]\nid = "x"').model_dump()
    assert not {"routes", "carry_over", "changeovers", "set_up_for"} & {*dumped["items"][0], *dumped["resources"][0]}


@pytest.mark.parametrize(
    ("value", "ordered"), [("{ default = false }", False), ("{ default = false, tue = true }", True)]
)
def test_a_line_is_ordered_if_it_carries_over_on_any_day(value, ordered):
    settings = load(PLANT.replace('id = "jars-2"', f'id = "jars-2"\ncarry_over = {value}'))
    assert settings.resource["jars-2"].is_ordered is ordered


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("mon = false", "mon = 0", 'resource "jars-1", carry_over: mon should be true or false, not 0'),
        ("{ default = true, mon = false }", "[true]", "or a table by weekday"),
        ("min_lot = 100", "min_lot = [100]", 'item "plain", route "slow": min_lot should be one number'),
        ("min_lot = 100", "minlot = 100", 'Did you mean "min_lot"?'),
        ('route = "fast"', 'route = "slow"', "does not use this resource"),
        ("{ jars-2 =", "{ jars2 =", 'Did you mean "jars-2"?'),
    ],
)
def test_a_fault_is_named(old, new, words):
    with pytest.raises(InputError) as caught:
        load(PLANT.replace(old, new))
    assert words in str(caught.value)
