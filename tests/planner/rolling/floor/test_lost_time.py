"""Closures and lower capacity in a released period. The mixer has 480 a day, and a unit takes 1."""

import pytest

from tests.support.samples.floor import FloorBench
from tests.support.samples.plants import item

MIXER = [{"id": "mixer", "capacity": 480}]
END = "3 00:00"


def two_lots(**changes):
    return FloorBench({"A": 320, "B": 160}, **{"items": [item("A"), item("B")], "resources": MIXER} | changes)


def test_what_is_still_to_come_is_lowered_by_one_share():
    bench = two_lots()
    bench.change("2 12:00", "2 18:00", END, closed=True)
    assert (bench.to_come("A"), bench.to_come("B")) == (240, 120)
    assert bench.warned('"mixer"', '"A" from 320 to 240', '"B" from 160 to 120')
    assert bench.releases["2026-03-02"] == {"A": 320, "B": 160}
    bench.count_at("2 15:00", A=0)
    assert bench.to_come("A") == 40


def test_it_counts_from_when_the_override_was_sent():
    bench = two_lots()
    bench.run_to("2 20:00")
    bench.change("2 12:00", "2 06:00", END, closed=True)
    assert bench.to_come("A") == 160


def test_a_lower_capacity_is_pro_rata_too():
    bench = two_lots()
    bench.change("2 12:00", capacity=240)
    assert bench.to_come("A") == 240


def test_lots_that_still_fit_are_made_sooner_and_whole():
    bench = FloorBench(resources=MIXER)
    bench.change("2 12:00", "2 18:00", END, closed=True)
    assert (bench.to_come(), bench.plan["warnings"]) == (200, [])
    bench.count_at("2 15:00", A=0)
    assert bench.to_come() == 50


def test_a_setup_does_not_shrink():
    with_setup = item("A", uses={"mixer": {"unit_time": 1, "setup_time": 80}})
    bench = FloorBench({"A": 400}, items=[with_setup], resources=MIXER)
    bench.change("1 23:00", "2 12:00", END, closed=True)
    assert bench.to_come() == 160


def test_the_tightest_line_frees_time_on_the_others():
    both = item("A", uses={"mixer": {"unit_time": 1}, "oven": {"unit_time": 1}})
    bench = two_lots(items=[both, item("B")], resources=[*MIXER, {"id": "oven", "capacity": 320}])
    bench.change("1 23:00", resource="oven", capacity=80)
    bench.change("1 23:30", capacity=240)
    assert (bench.to_come("A"), bench.to_come("B")) == (80, 160)


def test_taking_a_closure_back_restores_what_still_fits():
    bench = two_lots()
    bench.change("2 06:00", "2 06:00", END, closed=True)
    assert bench.to_come("A") == 80
    bench.change("2 12:00", "2 06:00", END, closed=None)
    assert bench.to_come("A") == 240
    bench.change("2 12:00", overtime=240)
    assert (bench.to_come("A"), bench.plan["warnings"]) == (320, [])


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_two_closures_give_the_same_in_either_order(order):
    closures = [("2 06:00", "2 06:00", "2 09:00"), ("2 12:00", "2 18:00", END)]
    bench = two_lots()
    bench.run_to("2 13:00")
    for place in order:
        bench.change(*closures[place], closed=True)
    assert bench.to_come("A") == 200  # 15 of its 24 hours.


def test_a_later_report_outranks_it():
    bench = two_lots()
    bench.change("2 12:00", "2 12:00", END, closed=True)
    bench.report("2 13:00", 300, done=True)
    assert (bench.to_come("A"), bench.to_come("B")) == (300, 80)
    assert not bench.warned('"A"')
    bench.report("2 14:00", 100, "B")
    assert bench.to_come("B") == 100  # The line is still shut.
    assert bench.warned('"B" from 160 to 100')


def test_an_earlier_report_that_comes_late_is_where_it_starts_from():
    bench = two_lots()
    bench.change("2 12:00", "2 18:00", END, closed=True)
    bench.report("2 11:00", 320, done=True)
    assert (bench.to_come("B"), bench.plan["warnings"]) == (160, [])


def test_a_later_count_with_incoming_outranks_it():
    bench = FloorBench({"A": 480}, resources=MIXER)
    bench.change("2 12:00", "2 12:00", END, closed=True)
    bench.count_at("2 13:00", 50, A=240)
    assert (bench.to_come(), bench.warned("lost time")) == (50, False)
    bench.report("2 20:00", 280, done=True)
    assert bench.to_come() == 40


def test_it_outlasts_the_override_and_a_restart_until_the_next_count():
    bench = FloorBench({"A": 480}, tuesday=0, resources=MIXER)
    bench.change("2 12:00", "2 12:00", END, closed=True)
    bench.run_to("3 23:00")
    bench.restart("4 01:00")
    bench.send("command", {"action": "replan"})
    assert bench.to_come() == 240
    assert bench.warned("480 to 240")
    bench.count_at("4 02:00", A=240)
    assert not bench.warned("lost time")


def test_a_new_config_counts_from_the_restart():
    bench = FloorBench({"A": 480}, resources=MIXER)
    bench.restart("2 12:00", resources=[{"id": "mixer", "capacity": 240}])
    assert bench.to_come() == 360


def test_a_closure_during_the_release_solve_is_not_missed():
    bench = FloorBench({}, tuesday=400, resources=MIXER)
    closure = {"overrides": [{"resource": "mixer", "from": "2026-03-03T12:00:00Z", "to": "2026-03-04", "closed": True}]}
    bench.during_the_release("overrides", closure)
    bench.driver.settle()
    assert bench.releases["2026-03-03"] == {"A": 400}
    assert bench.warned("400 to 240")
