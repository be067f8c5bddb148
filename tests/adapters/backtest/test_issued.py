from datetime import UTC, date, datetime

import pytest

from adapters.backtest.history import history_of
from adapters.backtest.issued import Standing
from adapters.tables.issued import read_issued
from adapters.tables.rows import Demand
from planner.model.errors import InputError
from tests.support.samples.backtests import JAM, backtest, daily, issued, lots, plant

HEADER = "Issued,Item,Date,Quantity\n"
TWO_ITEMS = plant(JAM, {"id": "tea"})


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "2026-02-27,jam,2026-03-02,5\n2026-02-27,jam,2026-03-03,6\n2026-03-01,jam,2026-03-03,7\n",
        "SKU;As of;02/03/2026;03/03/2026\njam;27/02/2026;5;6\njam;01/03/2026;;7\n",
        "Snapshot date,Date,jam\n46080,2026-03-02,5\n46080,2026-03-03,6\n46082,2026-03-03,7\n",
        "Created,2026-04-01\nForecast date,Item,Due,Forecast\n"
        "27 Feb 2026,jam,2026-03-02,5\n27 Feb 2026,jam,2026-03-03,6\n1 Mar 2026,jam,2026-03-03,7\n",
    ],
)
def test_each_layout_of_a_forecast_is_read_with_its_dates_of_issue(text):
    table, dates = read_issued(text.encode(), "f.csv", ["jam"])
    assert table.rows == [Demand("jam", date(2026, 3, day), q) for day, q in ((2, 5), (3, 6), (3, 7))]
    assert dates == [date(2026, 2, 27), date(2026, 2, 27), date(2026, 3, 1)]
    assert not [note for note in table.notes if "column" in note]


@pytest.mark.parametrize(
    ("written", "known"),
    [
        ("2026-03-02", (3, 3, 5)),
        ("2026-03-02 09:30", (3, 2, 8, 30)),
        ("2026-03-02T09:30Z", (3, 2, 9, 30)),
        ("2026-W10", (3, 9, 5)),
        ("Feb 2026", (3, 1, 5)),
    ],
)
def test_an_issue_is_known_from_the_latest_moment_that_it_can_mean(written, known):
    settings = plant(timezone="Europe/Berlin", day_starts="06:00")
    [issue] = issued(settings, f"{HEADER}{written},jam,2026-03-20,5").issues
    assert issue.known == datetime(2026, *known, tzinfo=UTC)


@pytest.mark.parametrize(
    ("revised", "made"),
    [("2026-03-02 22:00", [10, 30, 30]), ("2026-03-02 22:01", [10, 10, 50]), ("2026-03-02", [10, 10, 50])],
)
def test_a_release_knows_only_what_was_issued_by_then(revised, made):
    text = f"Issued,Item,2026-03-02,2026-03-03,2026-03-04\n2026-02-27,jam,10,10,10\n{revised},jam,10,30,30"
    settings = plant(JAM | {"backlog_cost": 9})
    result = backtest(settings, daily(jam=[10, 30, 30]), "issued", calms=(), issued=issued(settings, text))
    assert lots(result.policies[0]) == made


def standing(settings, text, replace=False):
    """What stands in the end for the week from 2 March."""
    forecast = Standing(settings, issued(settings, text, replace))
    periods = settings.calendar.periods(datetime(2026, 3, 2, tzinfo=UTC), 7)
    return [forecast.at(datetime(2027, 1, 1, tzinfo=UTC), period) for period in periods]


def test_what_a_later_issue_leaves_out_stands_unless_it_is_the_whole_forecast():
    text = "Issued,Date,jam,tea\n2026-02-26,2026-03-02,1,2\n2026-02-26,2026-03-03,3,4\n2026-02-27,2026-03-03,5,\n"
    assert standing(TWO_ITEMS, text)[:3] == [{"jam": 1, "tea": 2}, {"jam": 5, "tea": 4}, None]
    assert standing(TWO_ITEMS, text, replace=True)[:3] == [{"jam": 1, "tea": 2}, {"jam": 5}, None]
    [note] = history_of(TWO_ITEMS, "o.csv", daily(jam=[1, 1], tea=[1, 1]), issued=issued(TWO_ITEMS, text)).notes[-1:]
    assert 'leaves out dates of "tea"' in note and "--replace-forecasts" in note


def test_a_week_is_spread_by_the_plants_shares_and_a_day_of_it_can_be_revised():
    text = HEADER + "2026-02-26,jam,2026-W10,700\n2026-02-27,jam,2026-03-03,9\n"
    settings = plant(demand_shares={"default": 1, "sat": 0, "sun": 0})
    assert [day["jam"] for day in standing(settings, text)] == [140, 9, 140, 140, 140, 0, 0]


def test_orders_with_no_forecast_in_time_are_noted():
    own = issued(TWO_ITEMS, HEADER + "2026-03-01,jam,2026-03-02,5\n2026-03-01,jam,2026-03-03,5\n")
    periods, items = history_of(TWO_ITEMS, "o.csv", daily(jam=[1, 1], tea=[1, 1]), issued=own).notes
    assert "in time for 1 period with orders: 2026-03-02." in periods
    assert 'have orders, but no forecast in time: "tea"' in items


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Item,Date,Quantity\njam,2026-03-02,5", "row 1: found no column for the date on which each .*--issued-column"),
        (HEADER + "2026-02-01,jam,2026-03-02,5\n,jam,2026-03-03,5", "row 3, column A: the date of issue is missing"),
        (HEADER + "2026-02-01,jam,2026-03-02,5\nsoon,jam,2026-03-03,5", 'row 3, column A: "soon" is not a date'),
        (HEADER + "01/02/2026,jam,02/03/2026,5", "could be 1 February 2026 or 2 January 2026"),
        ("Issued,As of,Item,Date,Qty\n2026-02-01,2026-02-02,jam,2026-03-02,5", 'could be in "Issued", "As of"'),
        (HEADER + "2026-02-01,JAM,2026-03-02,5", 'none of its items is in the config. It has "JAM"'),
        (HEADER + "2026-03-02,jam,2026-03-02,5", "none of its forecasts was issued in time"),
        ("Issued,Item,From,Until,Qty\n2026-02-01,jam,2026-03-02,2028-01-01,5", "beyond the limit of 400 days"),
    ],
)
def test_refusals_name_the_place_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"forecasts.csv.*{message}"):
        history_of(plant(), "o.csv", daily(jam=[1, 1]), issued=issued(plant(), text))
