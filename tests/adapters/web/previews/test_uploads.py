"""Files that do something other than they seem to. A needs 200 on Monday and 300 on Tuesday, and B 50 on Tuesday."""

import pytest

from tests.adapters.web.previews.desk import Desk, cautions
from tests.support.samples.plants import Bench, at, item, ready

FORECAST, ORDERS, STOCK = "item,due,quantity\n", "order,item,due,quantity\n", "item,on_hand\n"


@pytest.fixture
def desk():
    items = [item("A", setup_cost=10), item("B", setup_cost=10)]
    return Desk(ready(("A", 2, 200), ("A", 3, 300), ("B", 3, 50), items=items))


def test_a_forecast_whose_dates_have_moved_leaves_the_old_rows_standing(desk):
    moved = f"{FORECAST}A,2026-03-02,200\nA,2026-03-04,300\nB,2026-03-03,50\n"
    effect = desk.upload("forecast", moved)
    [caution] = effect.cautions
    assert "300 of A still stands, and is added to it" in caution.text
    assert effect.comparison.demand_change == 300

    effect = desk.upload("forecast", moved, **caution.instead.model_dump())
    assert (effect.cautions, effect.comparison.demand_change) == ([], 0)


def test_replacing_names_what_is_cleared_and_the_lower_cost_is_no_saving(desk):
    effect = desk.upload("forecast", f"{FORECAST}A,2026-03-02,200\n", replace=True)
    assert cautions(effect) == [
        "This clears the forecast of items that it leaves out: 50 of B.",
        "This clears the forecast after its own last date, from Tue 3 Mar: 300 of A.",
    ]
    assert effect.comparison.cost_words == "The lower cost is no saving: the plan is for 350 less demand."


def test_a_second_source_is_pointed_out_once_and_even_before_there_is_a_plan():
    desk = Desk(Bench())
    desk.bench.forecast(("A", 2, 200), topic="forecast/retail")
    effect = desk.upload("forecast", f"{FORECAST}A,2026-03-02,80\n", source="export")
    assert (effect.after, effect.cautions[0].instead.source) == (None, "retail")
    desk.confirm(effect)
    assert desk.upload("forecast", f"{FORECAST}A,2026-03-02,90\n", source="export").cautions == []


def test_a_forecast_beyond_the_horizon_says_so(desk):
    effect = desk.upload("forecast", f"{FORECAST}A,2026-03-20,200\n")
    assert effect.why == ["All of it falls beyond the horizon, which ends with Thu 5 Mar. It is kept."]


def test_a_shortage_that_goes_with_its_demand_is_not_recovered(desk):
    desk.bench.forecast(("A", 2, 1200))
    found = desk.upload("forecast", f"{FORECAST}A,2026-03-02,900\n").comparison
    assert (found.tone, found.items[0].recovered, found.items[0].words) == ("same", 0, "200 no longer asked for")


def test_a_complete_list_names_the_orders_that_it_closes_and_what_becomes_of_them(desk):
    desk.confirm(desk.upload("orders", f"{ORDERS}7,A,2026-03-01,20\n8,A,2026-03-04,30\n9,B,2026-03-03,40\n"))
    desk.bench.run_to("1 18:00")
    assert cautions(desk.upload("orders", f"{ORDERS}9,B,2026-03-03,40\n")) == [
        "This closes 2 orders for 50 (7, 8). Of that, 20 is taken as shipped and 30 is taken as cancelled."
    ]


def test_orders_on_another_source_are_said_to_count_twice(desk):
    orders = f"{ORDERS}7,A,2026-03-02,150\n"
    effect = desk.upload("orders", orders, source="erp")
    assert "they come on top of the forecast on “forecast”" in cautions(effect)[0]
    assert effect.comparison.demand_change == 150

    effect = desk.upload("orders", orders)
    assert (effect.cautions, effect.no_effect) == ([], True)
    assert effect.why[0].startswith("Orders take the place of the forecast on “forecast”")
    desk.confirm(effect)
    assert cautions(desk.upload("orders", orders, source="erp")) == [
        "“orders” already has 1 order for 150 (7). Sources add up, so they would count twice."
    ]


def test_an_older_count_says_that_the_later_one_stands(desk):
    effect = desk.upload("inventory", f"{STOCK}A,500\n", as_of="2026-03-01T08:00")
    assert effect.no_effect
    assert cautions(effect) == ["A later count, of Sun 1 Mar 12:00, stands against this one for A (0)."]


def test_a_complete_count_names_the_stock_that_it_wipes_out_and_the_dates_that_it_drops(desk):
    stock = [{"item": "A", "on_hand": 70, "expires": "2026-03-02"}, {"item": "B", "on_hand": 50}]
    desk.bench.send("inventory", {"stock": stock})
    desk.bench.run_to("1 13:00")
    assert cautions(desk.upload("inventory", f"{STOCK}A,70\n", complete=True)) == [
        "This count is complete, so it sets to 0 the stock that it leaves out: B (50).",
        "The last count gave expiry dates, which this one drops, for A (70).",
    ]


def test_stock_that_is_found_is_no_saving(desk):
    desk.bench.run_to("1 13:00")
    found = desk.upload("inventory", f"{STOCK}A,200\n").comparison
    assert (found.cost_change, found.saving) == (-10, False)


def test_a_report_that_changes_nothing_says_why(desk):
    report = "lot,made\nnorth-2026-03-02-A,100\n"
    desk.bench.run_to("2 12:00")
    effect = desk.upload("production", report)
    assert effect.why == ["The lot of A in Mon 2 Mar is not done, so it is still expected to make 200."]
    desk.confirm(effect)
    assert cautions(desk.upload("production", report, as_of=at("2 09:00").isoformat())) == [
        "A later report on A in Mon 2 Mar stands against this one: 100 made by Mon 2 Mar 12:00."
    ]
