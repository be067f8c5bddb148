"""Counts, and the opening stock that follows from them."""

import pytest

from tests.support.samples.plants import Bench, item, ready


def opening(bench):
    return bench.plan["opening"]["A"]


def test_rows_of_a_count_add_up_and_a_count_on_any_topic_is_the_whole_stock():
    bench = ready(("A", 2, 100))
    bench.send("inventory/cold", {"stock": [{"item": "A", "on_hand": 10}, {"item": "A", "on_hand": 20}]})
    assert bench.plan["opening_stock"] == {"A": 30}
    bench.send("inventory/dry", {"stock": [{"item": "A", "on_hand": 5}]})
    assert bench.lots() == [95, 0, 0, 0]


def test_an_item_never_counted_is_left_out_with_a_warning():
    bench = Bench(items=[item("A"), item("B")])
    bench.count(A=0)
    bench.forecast(("A", 2, 1), ("B", 2, 1))
    assert list(bench.plan["stock"]) == ["A"]
    assert bench.warned("Never counted", '"B"')
    bench.count(B=0)
    assert bench.lots("B") == [1, 0, 0, 0]


def test_the_latest_count_wins_in_whatever_order():
    bench = Bench()
    bench.forecast()
    bench.count("1 11:00", A=7)
    bench.count("1 10:00", A=9)
    assert bench.plan["opening_stock"] == {"A": 7}


def test_lots_and_demand_of_the_counts_period_are_taken_pro_rata():
    bench = ready(("A", 2, 80), ("A", 3, 30))
    bench.override(2, item="A", pinned=200)
    bench.run_to("2 19:00")
    bench.count("2 18:00", A=10)
    assert opening(bench) == {
        "count": 10,
        "as_of": "2026-03-02T18:00:00Z",
        "incoming": None,
        "lots_to_come": 50,
        "demand_to_come": 20,
        "lost": 0,
        "stock": 40,
    }


def test_pro_rata_follows_a_day_of_23_hours():
    bench = ready(("A", 29, 230), stock=500, start="28 12:00", plant={"timezone": "Europe/Berlin"})
    bench.run_to("29 12:00")
    bench.count("29 12:00", A=500)  # Ten hours before midnight in Berlin.
    assert opening(bench)["demand_to_come"] == 100


@pytest.mark.parametrize(("incoming", "stock"), [(40, 50), (0, 10), (70, 80)])
def test_incoming_replaces_the_estimate_for_lots_released_before_the_count(incoming, stock):
    bench = ready()
    bench.override(2, item="A", pinned=50)
    bench.run_to("2 12:00")
    bench.count(A=10, incoming=incoming)
    assert bench.plan["opening_stock"] == {"A": stock}


def test_lots_released_after_the_count_come_on_top_of_incoming():
    bench = ready()
    bench.override(2, 3, item="A", pinned=50)
    bench.run_to("2 23:00")
    bench.count("2 12:00", A=10, incoming=40)
    assert bench.plan["opening_stock"] == {"A": 100}


def test_a_late_lot_is_spread_from_its_release_to_the_periods_end():
    bench = ready(("A", 2, 100))
    bench.restart("2 11:59:58")
    assert bench.releases == {"2026-03-02": {"A": 50}}
    bench.run_to("2 18:00")
    bench.count(A=0)
    assert (opening(bench)["lots_to_come"], opening(bench)["demand_to_come"]) == (25, 25)


def test_demand_before_the_plan_is_lost_and_listed():
    bench = ready(("A", 1, 100), ("A", 2, 5), stock=20)  # Half of the first day is still to come.
    assert (opening(bench)["lost"], bench.lots()) == (30, [5, 0, 0, 0])
    assert bench.warned('30 of "A"', "lost")


def test_demand_before_the_plan_is_owed_where_it_may_be_late():
    bench = ready(("A", 1, 100), ("A", 2, 5), stock=20, items=[item("A", backlog_cost=9)])
    assert bench.lots() == [35, 0, 0, 0]
    assert bench.warned('30 of "A"', "owed")


def test_a_later_lot_does_not_bring_back_demand_that_was_lost():
    bench = ready(("A", 3, 50))
    bench.run_to("2 23:00")
    bench.forecast(("A", 2, 30), ("A", 3, 20))
    assert (opening(bench)["lost"], opening(bench)["stock"]) == (30, 30)


def test_a_negative_count_is_owed_for_any_item_and_is_made_once():
    bench = ready(("A", 2, 5), stock=-10)
    bench.run_to("3 12:00")
    assert list(bench.releases.values()) == [{"A": 15}, {}]


def test_a_stale_count_is_warned_of():
    bench = ready(plant={"stale_after": "1d"})
    bench.run_to("2 03:00")
    assert not bench.warned("stale")
    bench.run_to("2 22:00")
    assert bench.warned("stale", "Sun 1 Mar 12:00", '"A"')


def test_a_count_dated_ahead_does_not_shut_out_later_counts():
    bench = ready()
    bench.count("1 20:00", A=99)
    assert bench.warned("future")
    bench.run_to("1 13:00")
    bench.count("1 13:00", A=1)
    assert bench.plan["opening_stock"] == {"A": 1}
    bench.count("2031-01-01T00:00Z", A=99)
    assert "future" in bench.reasons[0]
    bench.count(A=2)
    assert bench.plan["opening_stock"] == {"A": 2}


def test_a_count_with_tomorrows_date_is_mended_by_sending_it_with_todays():
    bench = ready(("A", 2, 48), stock=100)
    bench.run_to("2 12:00")
    bench.count("3 06:00", A=99)
    bench.count("1 06:00", A=1)  # Older than the count before the wrong one, so it is only late.
    assert opening(bench)["count"] == 99
    bench.count("2 06:00", A=99)
    assert (opening(bench)["as_of"], opening(bench)["stock"]) == ("2026-03-02T06:00:00Z", 63)


def test_a_count_dated_ahead_does_not_shut_out_a_sender_whose_clock_is_a_little_fast():
    bench = ready()
    bench.count("1 20:00", A=99)
    bench.count("1 12:01", A=5)
    assert bench.plan["opening_stock"] == {"A": 5}


def test_a_need_of_5_point_1_makes_5_point_1():
    bench = ready(("A", 2, 1.7), ("A", 2, 3.4), items=[item("A", lot_multiple=0.1)])
    assert bench.lots() == [5.1, 0, 0, 0]


def test_a_minimum_stock_is_built_once_across_releases():
    bench = ready(("A", 2, 250), ("A", 4, 1000), items=[item("A", min_stock=100)])
    bench.run_to("6 12:00")
    assert sum(lots.get("A", 0) for lots in bench.releases.values()) == 1350


def test_a_multiple_above_max_stock_meets_demand_with_a_warning():
    bench = ready(("A", 2, 10), items=[item("A", lot_multiple=250, max_stock=100)])
    assert (bench.lots(), bench.plan["shortages"]) == ([250, 0, 0, 0], [])
    assert bench.warned("max_stock")
