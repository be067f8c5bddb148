"""Working time in the config, its resources table and its environment, and what `check` says of it."""

import json

import pytest

from adapters.config.loading import load_config
from adapters.config.oddities import oddities
from adapters.web.actions.proposals import Capacity, propose_capacity
from planner.model.errors import InputError
from planner.rolling.settings import Settings
from tests.support.samples.plants import at, ready

CONFIG = """
[plant]
id = "north"
timezone = "UTC"
{plant}
[[items]]
id = "A"
holding_cost = 1
uses = {{ mixer = {{ unit_time = 1 }} }}
[[resources]]
id = "mixer"
unit = "min"
{line}
"""
HOLIDAY = '\n[[overrides]]\nresource = "mixer"\nfrom = 2026-03-04\nto = 2026-03-04\n'


@pytest.fixture
def load(tmp_path):
    def settings(line="", plant=""):
        (tmp_path / "plant.toml").write_text(CONFIG.format(plant=plant, line=line), encoding="utf-8")
        return load_config(tmp_path / "plant.toml").settings

    return settings


def test_hours_are_read_into_one_form_that_the_journal_keeps(load):
    hours = 'hours = { default = ["12:30 - 24:00", "6:00-12:00"], Saturday = "22:00-06:00", sun = "closed" }'
    settings = load(hours, "day_starts = 06:00:00\ndemand_shares = { default = 1, sun = 0 }")
    week = [settings.resources[0].hours_on(day) for day in range(4, 7)]
    assert week == ["06:00-12:00, 12:30-24:00", "22:00-06:00", "none"]
    assert (settings.plant.day_starts, list(settings.plant.demand_shares.values())) == ("06:00", [1] * 6 + [0])
    assert Settings.model_validate_json(settings.model_dump_json()).same_as(settings)


@pytest.mark.parametrize(
    ("line", "plant", "fault"),
    [
        ("hours = 8", "", "hours: should be hours such as"),
        ('hours = "6-14"', "", 'not "6-14"'),
        ('hours = "06:00-24:30"', "", "should be hours"),
        ('hours = "22:00-06:00, 05:00-07:00"', "", "overlap"),
        ('hours = "00:00-00:00"', "", "no time or all day"),
        ('hours = { mon = "06:00-14:00" }', "", "has nothing for tue"),
        (f'hours = "{"06:00-07:00," * 60}"', "", "limit of 48"),
        ("", 'day_starts = "24:00"', "plant.day_starts: should be a time of day"),
        ("", "day_starts = 6", "plant.day_starts: should be a time of day"),
        ("", "demand_shares = 1", "table by weekday"),
        ("", "demand_shares = { default = -1 }", "plant.demand_shares: default"),
    ],
)
def test_a_fault_names_its_place_and_cause(load, line, plant, fault):
    with pytest.raises(InputError, match=fault):
        load(line, plant)


def test_the_environment_sets_the_day_and_its_shares(load, monkeypatch):
    monkeypatch.setenv("LOTPLAN_PLANT__DAY_STARTS", "5:30")
    monkeypatch.setenv("LOTPLAN_PLANT__DEMAND_SHARES", "{ default = 2, sun = 0 }")
    plant = load().plant
    assert (plant.day_starts, plant.demand_shares["sat"], plant.demand_shares["sun"]) == ("05:30", 2, 0)


def test_a_resources_table_has_hours(load, tmp_path):
    table = 'id,capacity,Hours,Hours Sun\noven,480,"06:00-12:00, 13:00-15:00",none\nfiller,480,22:00-06:00,\nvat,5,,\n'
    (tmp_path / "lines.csv").write_text(table, encoding="utf-8")
    lines = load('[tables]\nresources = "lines.csv"').resource
    assert [lines["oven"].hours_on(day) for day in (5, 6)] == ["06:00-12:00, 13:00-15:00", "none"]
    assert (lines["filler"].hours, lines["vat"].hours) == ("22:00-06:00", None)


@pytest.mark.parametrize(
    ("line", "plant", "warning"),
    [
        ('capacity = 480\nhours = "06:00-14:00"', "", None),
        ('capacity = 481\nhours = "06:00-14:00"', "", "last only 480 min"),
        ('capacity = 480\nhours = "22:00-06:00"', "", "one shift falls in two days"),
        ('capacity = 480\nhours = "22:00-06:00"', 'day_starts = "06:00"', None),
        ('capacity = 60\nhours = "18:00-20:00"', 'period = "1h"\nhorizon = 3', None),
        ('capacity = 480\nhours = "none"', "", "has no capacity"),
        ('capacity = { default = 9 }\nhours = { default = "06:00-14:00", sat = "none" }', "", "on sat but no hours"),
        ("capacity = 1", "demand_shares = { default = 0 }", "0 for every day"),
        (f"capacity = 480{HOLIDAY}capacity = 0", 'period = "week"', "only part of a period"),
        (f"capacity = 480{HOLIDAY}closed = true", 'period = "week"', None),
    ],
)
def test_check_warns_of_what_cannot_be_meant(load, line, plant, warning):
    found = list(oddities(load(line, plant), at("1 12:00")))
    assert [warning in each for each in found] == [True] if warning else not found


@pytest.mark.parametrize(("period", "name"), [("day", "Tue 3 Mar"), ("week", "week 11"), ("8h", "Sun 1 Mar 22:00")])
def test_the_page_sets_the_whole_periods_that_it_names(period, name):
    bench = ready(plant={"period": period, "day_starts": "06:00"}, schedule={"release_lead": "1h"})
    chosen = {"resource": "mixer", "from": bench.plan["periods"][1], "to": bench.plan["periods"][2], "capacity": 5}
    proposal = propose_capacity(Capacity.model_validate(chosen), bench.core.settings)
    bench.send("overrides", json.loads(proposal.messages[0].payload))
    assert (bench.jobs[-1].problem.resources[0].capacity, bench.warned("only part")) == ([1000, 5, 5, 1000], False)
    assert f"from {name}" in proposal.summary
