import tomllib
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from statistics import mean
from zoneinfo import ZoneInfo

import pytest

from adapters.config.loading import load_config
from adapters.simulation.demo import DemoPlant, opening_time
from adapters.simulation.market import Market
from planner.rolling.driver import Driver

CONFIG = Path(__file__).resolve().parents[3] / "config"
MARKET = Market.model_validate(tomllib.loads((CONFIG / "demo-market.toml").read_text(encoding="utf-8")))
SETTINGS = load_config(CONFIG / "demo.toml").settings
MONDAY = date(2026, 3, 23)  # The clocks change on the first Sunday.


@pytest.fixture(scope="module")
def fortnight():
    """What the planner and the plant published, by topic, over the demo's first two weeks."""
    zone = SETTINGS.calendar.zone
    start = opening_time(datetime(2026, 3, 18, tzinfo=UTC), zone)
    plant, heard = DemoPlant(MARKET, SETTINGS, start), defaultdict(list)

    def hear(time, message):
        heard[topic := message.topic.rpartition("/")[2]].append(message.payload)
        if topic in ("lots", "amendments"):
            plant.take(message.payload)

    driver = Driver(SETTINGS.changed(solver={"seconds": 0.03}, schedule={"replan": "@monthly"}), hear)
    driver.start(start)
    while len(heard["lots"]) < 14:
        driver.advance(now := plant.next_wake())
        for step in plant.advance(now):
            heard[step.kind].append(step.payload)
            driver.send(now, step.kind, step.payload)
    return heard


def cups(release, filler):
    return sum(lot["quantity"] for lot in release["lots"] if lot.get("resource") == f"cup-filler-{filler}")


def test_every_day_is_released_on_time_in_whole_tanks_and_sunday_is_closed(fortnight):
    releases = fortnight["lots"]
    assert fortnight["rejected"] == []
    assert [(r["period"], r["late"]) for r in releases] == [(str(MONDAY + timedelta(t)), False) for t in range(14)]
    assert releases[6]["lots"] == releases[13]["lots"] == []
    made = [(lot["quantity"], SETTINGS.item[lot["item"]].lot_multiple) for r in releases for lot in r["lots"]]
    assert len(made) > 50
    assert all(tank > 1 and quantity % tank == 0 for quantity, tank in made)


def test_the_other_filler_takes_over_in_the_breakdown_and_next_to_nothing_is_short(fortnight):
    thursday, friday = fortnight["lots"][10:12]
    assert cups(thursday, 1) == cups(friday, 1) == 0
    assert cups(thursday, 2) + cups(friday, 2) > 0
    unmet = max(sum(shortage["unmet"] for shortage in plan["shortages"]) for plan in fortnight["plan"])
    assert unmet < 0.05 * sum(MARKET.daily_orders.values())  # Orders may outrun a base that is already released.


def minutes_to_set_up(before, item):
    """On the first filler, by the config's rules. `before` is None on a clean line."""
    if before in (None, item):
        return 0 if before else 20
    return 20 + (60 if before.startswith("Hazelnut") else 15 if item.startswith("Natural") else 0)


def test_each_lot_on_a_filler_waits_for_the_setup_and_the_wash_that_it_needs(fortnight):
    waits, needed, before = [], [], None
    for day, release in enumerate(fortnight["lots"]):
        before = before if day % 7 else None
        added = [lot for each in fortnight["amendments"] if each["release"] == release["id"] for lot in each["lots"]]
        lots = [lot for lot in (*release["lots"], *added) if lot.get("resource") == "cup-filler-1"]
        for lot in sorted(lots, key=lambda lot: lot["position"]):
            if lot not in added:
                setup_start, start = (
                    datetime.fromisoformat(lot.get(key, lot["start"])) for key in ("setup_start", "start")
                )
                waits.append((start - setup_start) / timedelta(minutes=1))
                needed.append(minutes_to_set_up(before, lot["item"]))
            before = lot["item"]
        ahead = (setup["item"] for setup in release.get("setups_ahead", ()) if setup["resource"] == "cup-filler-1")
        before = next(ahead, before)
    assert waits == needed
    assert {0, 20} <= set(waits)


def test_forecasts_are_weekly_and_each_night_brings_a_complete_list_of_orders(fortnight):
    first, second, *_ = fortnight["forecast"]
    assert [(each["demand"][0]["due"], each["demand"][0]["until"]) for each in (first, second)] == [
        ("2026-03-23", "2026-03-29"),
        ("2026-03-30", "2026-04-05"),
    ]
    assert [each["complete"] for each in fortnight["orders"]] == [True] * 14
    assert {row["due"] for row in fortnight["orders"][1]["orders"]} == {"2026-03-24", "2026-03-25"}


def test_the_lot_that_fails_is_added_again_and_made(fortnight):
    (amendment,), wednesday = fortnight["amendments"], fortnight["lots"][2]
    (added,) = amendment["lots"]
    (failed,) = (lot for lot in wednesday["lots"] if lot["item"] == added["item"])
    last_word = {row["lot"]: (row["made"], row["done"]) for each in fortnight["production"] for row in each["lots"]}
    assert amendment["release"] == wednesday["id"]
    assert (last_word[failed["id"]], last_word[added["id"]]) == ((0, True), (failed["quantity"], True))


def test_each_days_lots_find_their_base_in_the_tanks_and_are_made_in_full(fortnight):
    last_word = {row["lot"]: row["made"] for each in fortnight["production"] for row in each["lots"]}
    lots = [
        lot for release in fortnight["lots"][:13] for lot in release["lots"] if SETTINGS.item[lot["item"]].components
    ]
    assert len(lots) > 20
    assert [last_word[lot["id"]] for lot in lots] == [lot["quantity"] for lot in lots]
    rows = [row for count in fortnight["inventory"] for row in count["stock"]]
    assert all("expires" in row for row in rows)
    assert {row["item"] for row in rows if "available" in row} == set(MARKET.opening_bases)


def test_no_ordinary_day_has_a_warning(fortnight):
    mishap = fortnight["command"][0]["period"]
    assert [plan["warnings"] for plan in fortnight["plan"] if plan["warnings"] and mishap not in plan["made_at"]] == []


def test_the_market_orders_the_configs_items_and_its_forecast_is_fair_but_imperfect():
    assert [*MARKET.daily_orders, *MARKET.opening_bases] == list(SETTINGS.item)
    pairs = [
        (expected, sum(MARKET.orders(day)[item] for day in range(7)))
        for item, expected in MARKET.forecast(0, 0).items()
    ]
    assert 0.02 < mean(abs(expected / ordered - 1) for expected, ordered in pairs) < 0.1
    assert sum(expected for expected, _ in pairs) == pytest.approx(sum(ordered for _, ordered in pairs), rel=0.05)


@pytest.mark.parametrize("day", [16, 22])
def test_the_demo_opens_on_sunday_evening(day):
    opens = opening_time(datetime(2026, 3, day, 12, tzinfo=UTC), ZoneInfo("Europe/Berlin"))
    assert opens == datetime(2026, 3, 22, 17, tzinfo=UTC)
