"""The starter plant, as `lotplan init` writes it on Sunday 1 March 2026. Nothing has been released yet."""

import tomllib
from datetime import date

import pytest

from adapters.config.starter import FORECAST, STOCK, starter_config, starter_files
from tests.adapters.web.previews.desk import Desk, cautions
from tests.support.samples.plants import Bench

CONFIG = starter_config("north", "UTC")
FILES = starter_files(CONFIG, date(2026, 3, 1), workbook=False)


@pytest.fixture(scope="module")
def desk():
    config = tomllib.loads(CONFIG)
    solver = {"engine": "tabu", "seconds": 0.02}
    desk = Desk(Bench(items=config["items"], resources=config["resources"], plant={"horizon": 28}, solver=solver))
    desk.confirm(desk.upload("inventory", FILES[STOCK]))
    desk.confirm(desk.upload("forecast", FILES[FORECAST]))
    return desk


def test_closing_the_mixer_for_twelve_days_leads_with_the_jam_that_is_lost(desk):
    effect = desk.close("mixer", "2026-03-02", "2026-03-13")

    # Two weeks less a Saturday: 2 × 1,710 − 150 of strawberry and 2 × 760 − 60 of apricot, less the stock of each.
    found = effect.comparison
    assert [(each.item, each.lost) for each in found.items] == [("0042", 3270 - 180), ("0043", 1460 - 240)]
    assert (found.tone, found.headline) == ("loss", "4,310 units of 2 items will go unmet.")
    assert found.items[1].words == "1,220 unmet, from Tue 3 Mar"
    assert effect.reasons[0].startswith("mixer needs")
    assert not any("unmet" in reason for reason in effect.reasons), "that is said once"
    assert effect.after.cost < effect.before.cost
    assert not found.saving
    assert found.cost_words == "The lower cost is no saving: it leaves out the demand that goes unmet."


def test_closing_the_mixer_today_says_that_nothing_is_planned_for_today(desk):
    effect = desk.close("mixer", "2026-03-01")
    assert effect.no_effect
    assert effect.why == ["Nothing was released for Sun 1 Mar, and the draft starts with Mon 2 Mar. No lot is touched."]


def test_a_pin_beyond_the_horizon_says_so(desk):
    effect = desk.pin("0042", "2026-04-15", 500)
    assert effect.no_effect
    assert cautions(effect) == [
        "The pin lies beyond the horizon, which ends with Sun 29 Mar, so no draft shows its effect yet. "
        "It is kept, and counts once the draft reaches it."
    ]


def test_the_forecast_sent_again_from_another_source_is_said_to_add_to_it(desk):
    effect = desk.upload("forecast", FILES[FORECAST], source="sales", replace=True)
    assert effect.after.demand == 2 * effect.before.demand
    [caution] = effect.cautions
    assert caution.text.startswith("This is added to the forecast on “forecast”, and does not replace it.")

    effect = desk.upload("forecast", FILES[FORECAST], **caution.instead.model_dump())
    assert (effect.no_effect, effect.cautions) == (True, [])
    assert effect.why == ["It repeats the forecast that stands on “forecast”."]
