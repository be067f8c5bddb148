"""Profiles of flags in the config."""

import json

import pytest

from adapters.config.loading import load_config
from planner.model.errors import InputError
from tests.support.processes.commands import invoke

PLANT = '[plant]\nid = "north"\n[[items]]\nid = "A"\n'
PROFILE = '[profiles.retail]\nkind = "forecast"\nsource = "shops"\nreplace = true\ndate_order = "dmy"\n'


def write(folder, profiles):
    (folder / "plant.toml").write_text(PLANT + profiles)
    return folder / "plant.toml"


def dry_run(config, *flags, kind="forecast"):
    result = invoke("send", kind, "-", "--config", config, "--dry-run", *flags, input="item,due,qty\nA,03/04/2026,5")
    line = json.loads(result.stdout)
    return line["topic"], line["payload"]["demand"][0]["due"], "replaces" in line["payload"]


def test_a_profile_settles_the_doubt_and_flags_that_are_given_outrank_it(tmp_path):
    config = write(tmp_path, PROFILE)
    assert dry_run(config, "--profile", "retail") == ("lotplan/north/forecast/shops", "2026-04-03", True)
    others = ("--no-replace", "--date-order", "mdy", "--source", "web")
    assert dry_run(config, "--profile", "retail", *others) == ("lotplan/north/forecast/web", "2026-03-04", False)


@pytest.mark.parametrize(
    ("profiles", "name", "kind", "message"),
    [
        (PROFILE, "retial", "forecast", 'no profile "retial". Did you mean "retail"'),
        (PROFILE, "x", "forecast", 'It has "retail"'),
        ("", "retail", "forecast", r"Add one as \[profiles.NAME\]"),
        (PROFILE, "retail", "orders", "is for forecast, not for orders"),
        (PROFILE + 'item-column = "a"', "retail", "forecast", 'profiles.retail: .*Did you mean "item_column"'),
        (PROFILE + 'decimal = "dot"', "retail", "forecast", "profiles.retail.decimal: .*'point' or 'comma'"),
        (PROFILE + 'as_of = "2026-03-02"', "retail", "forecast", "true of one file only"),
        (PROFILE + "complete = true", "retail", "forecast", "profiles.retail: --complete is for a count"),
    ],
)
def test_refusals(tmp_path, profiles, name, kind, message):
    with pytest.raises(InputError, match=message):
        dry_run(write(tmp_path, profiles), "--profile", name, kind=kind)


def test_profiles_are_no_part_of_the_settings_that_are_journalled(tmp_path):
    without = load_config(write(tmp_path, "")).settings.model_dump()
    assert load_config(write(tmp_path, PROFILE)).settings.model_dump() == without
