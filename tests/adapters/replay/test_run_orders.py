import csv
import io
import tomllib
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from adapters.config.loading import config_from
from adapters.replay.comparing import Firm, differences, priced
from adapters.replay.report import release_lines
from adapters.replay.upgrades import fits, same_order
from adapters.simulation.factory import Factory
from adapters.tables.exports import export_releases
from planner.rolling.driver import Driver
from tests.support.samples.fillers import FILLERS, HEAD, TWO_DAYS

SETTINGS = config_from(tomllib.loads(HEAD + FILLERS), Path("plant.toml")).settings
SUNDAY = datetime(2026, 3, 1, 22, tzinfo=UTC)


@pytest.fixture(scope="module")
def view():
    """Just after the release of the first of the two days."""
    driver = Driver(SETTINGS, lambda *_: None)
    driver.start(earlier := SUNDAY - timedelta(hours=1))
    rows = [{"item": i, "due": f"2026-03-0{t}", "quantity": q} for i in TWO_DAYS for t, q in enumerate(TWO_DAYS[i], 2)]
    driver.send(earlier, "inventory", {"stock": [{"item": item, "on_hand": 0} for item in TWO_DAYS]})
    driver.send(earlier, "forecast", {"demand": rows})
    driver.advance(SUNDAY)
    return driver.core.view()


def with_lots(holder, change):
    return holder.model_copy(update={"lots": [lot.model_copy(update=change(lot)) for lot in holder.lots]})


def test_a_release_costs_its_wash_and_its_setup_ahead_and_is_listed_in_run_order(view):
    firm = priced(view.releases[0].message, view.draft.problem)
    assert list(release_lines(SETTINGS.calendar, SUNDAY, firm)) == [
        "2026-03-02  released Sun 1 Mar 22:00: 3 lots, cost 180",
        "    one: 20 of nuts, then 140 of plain on fast, then set up ahead for fruit",
        "    two: 40 of plain on slow",
    ]


def test_releases_differ_by_a_route_a_run_order_or_a_setup_ahead(view):
    release = view.releases[0].message
    others = {
        '"plain" on route "fast" is 140 here and 1 there': with_lots(
            release, lambda lot: {"quantity": 1} if lot.route == "fast" else {}
        ),
        'here and "plain" on route "fast", then "nuts", then a setup': with_lots(
            release, lambda lot: {"position": 3 - lot.position} if lot.resource == "one" else {}
        ),
        'here and "nuts", then "plain" on route "fast" there': release.model_copy(update={"setups_ahead": []}),
    }
    for words, other in others.items():
        (difference,) = differences([Firm(release)], [Firm(other)])
        (phrase,) = difference.describe("here", "there")
        assert words in phrase
        assert not same_order(release, other)


def test_another_versions_plan_fits_only_with_its_routes_and_run_orders(view):
    plan, problem = view.draft.plan, view.draft.problem
    assert fits(plan, problem)
    assert not fits(plan.model_copy(update={"setups_ahead": []}), problem)
    assert not fits(with_lots(plan, lambda _: {"position": None}), problem)
    assert not fits(with_lots(plan, lambda _: {"route": None}), problem)


def test_the_export_of_releases_is_in_run_order(view):
    rows = csv.DictReader(io.StringIO(export_releases([view.releases[0].payload], "csv").decode("utf-8-sig")))
    assert [[row[name] for name in ("resource", "item", "quantity", "expected_start", "note")] for row in rows] == [
        ["one", "nuts", "20", "2026-03-02T06:00:00Z", ""],
        ["one", "plain", "140", "2026-03-02T07:30:00Z", ""],
        ["one", "fruit", "0", "", "setup ahead"],
        ["two", "plain", "40", "2026-03-02T06:10:00Z", ""],
    ]


def test_the_simulated_plant_makes_each_lot_in_its_turn(view):
    factory = Factory(SETTINGS, {}, SUNDAY)
    factory.take(view.releases[0].payload)
    stocks = []
    for hour in (7, 8, 10):
        factory.run_to(datetime(2026, 3, 2, hour, tzinfo=UTC))
        stocks.append([row["on_hand"] for row in factory.count()["stock"]])
    assert stocks == [[40, 20], [70, 20], [180, 20]]
