"""The floor's reports, and what a lot has made by any moment. Monday's lot is 200, unless a test says otherwise."""

import itertools
from datetime import timedelta

import pytest

from planner.rolling import limits
from tests.support.samples.floor import FloorBench
from tests.support.samples.plants import at, item, quickly

DAY_SHIFT = [{"id": "mixer", "capacity": 480, "hours": "06:00-14:00"}]
LOT = "north-2026-03-02-A"


def test_a_lot_that_is_done_with_120_leaves_80_for_tuesday():
    bench = FloorBench()
    assert bench.lots()[0] == 0
    bench.report("2 15:00", 120, done=True)
    assert bench.plan["warnings"] == []
    bench.run_to("2 22:01")
    assert bench.releases["2026-03-03"] == {"A": 80}
    assert bench.releases["2026-03-02"] == {"A": 200}


@pytest.mark.parametrize(
    ("reports", "counted", "to_come"),
    [
        ([("2 15:00", 180, True)], "2 12:00", 36),  # 12 of its 15 hours had passed.
        ([("2 15:00", 180, True)], "2 16:00", 0),  # A later count does not bring the rest back.
        ([("2 15:00", 50, False)], "2 18:00", 100),  # 150 in the last 9 hours, of which 6 are left.
        ([("2 15:00", 50, False)], "2 00:00", 200),
        ([("2 15:00", 230, False)], "2 00:00", 230),
        ([("2 06:00", 100, False), ("2 18:00", 130, True)], "2 12:00", 15),
        ([("2 06:00", 100, True), ("2 18:00", 110, None)], "2 00:00", 110),
        ([("2 06:00", 100, True), ("2 18:00", 110, False)], "2 00:00", 200),
    ],
)
def test_progress_goes_from_one_known_point_to_the_next(reports, counted, to_come):
    bench = FloorBench()
    for as_of, made, done in reports:
        bench.report(as_of, made, done=done)
    bench.count_at(counted, A=0)
    assert bench.to_come() == to_come
    assert not bench.warned("report")


def test_a_report_after_the_period_counts_as_done_at_its_end():
    bench = FloorBench()
    bench.report("3 06:00", 120)
    assert bench.to_come() == 120
    assert bench.core.view().reports[LOT].done
    bench.count_at("3 00:00", A=120)
    assert bench.to_come() == 0


@pytest.mark.parametrize(("counted", "to_come"), [("2 05:00", 200), ("2 08:00", 150), ("2 16:00", 0)])
def test_a_lot_goes_by_working_time(counted, to_come):
    bench = FloorBench(resources=DAY_SHIFT)
    bench.count_at(counted, A=0)
    assert bench.to_come() == to_come


def test_a_lot_on_two_resources_has_made_the_smaller_share():
    both = item("A", uses={"mixer": {"unit_time": 1}, "oven": {"unit_time": 1}})
    bench = FloorBench(items=[both], resources=[*DAY_SHIFT, {"id": "oven", "capacity": 900}])
    bench.count_at("2 07:00", A=0)
    assert bench.to_come() == 175  # An eighth of the mixer's time, and 7/24 of the oven's.
    bench.count_at("2 12:00", A=0)
    assert bench.to_come() == 100  # Three quarters of the mixer's, and half of the oven's.


def test_a_lot_may_begin_before_its_period():
    bench = FloorBench()
    bench.report("1 23:30", 200, done=True)
    assert bench.to_come() == 0  # The count at midnight has it.


@pytest.mark.parametrize(
    ("before", "incoming", "after", "to_come"),
    [
        ((50, True), 30, None, 30),
        ((180, False), 100, None, 100),
        (None, 50, 180, 30),
        (None, 150, 180, 130),
        (None, 250, 250, 250),
        (None, 50, 100, 0),
    ],
)
def test_incoming_at_noon_and_the_reports_around_it(before, incoming, after, to_come):
    bench = FloorBench()
    if before:
        bench.report("2 10:00", before[0], done=before[1])
    bench.count_at("2 12:00", incoming, A=0)
    if after:
        bench.report("2 15:00", after, done=True)
    assert bench.to_come() == to_come


def test_incoming_still_counts_once_another_count_has_come():
    bench = FloorBench()
    bench.count_at("2 06:00", 180, A=20)
    bench.count_at("2 12:00", A=80)
    assert bench.to_come() == 120  # 180 in 18 hours, of which 12 are left.


def test_a_lot_that_runs_over_is_not_counted_twice():
    bench = FloorBench()
    bench.count_at("3 01:00", 30, A=170)
    bench.report("3 03:00", 190)
    assert bench.to_come() == 20


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_reports_give_the_same_in_any_order(order):
    reports = [("2 06:00", 40, None), ("2 10:00", 120, True), ("2 14:00", 125, None)]
    bench = FloorBench()
    bench.count_at("2 08:00", A=0)
    bench.run_to("2 15:00")
    for as_of, made, done in (reports[place] for place in (*order, order[0])):
        bench.report(as_of, made, done=done)
    assert bench.to_come() == 45


def test_a_report_that_falls_stands_with_a_warning_until_the_next():
    bench = FloorBench()
    bench.count_at("2 09:00", A=0)
    bench.report("2 10:00", 180)
    bench.report("2 11:00", 80, done=True)
    assert bench.to_come() == 8
    assert bench.warned('"A"', "180 and then 80")
    bench.report("2 12:00", 80)
    assert not bench.warned("180")


def test_a_report_dated_ahead_is_warned_of_and_gives_way():
    bench = FloorBench()
    bench.run_to("2 10:00")
    bench.send("production", {"as_of": "2026-03-03T08:00:00Z", "lots": [{"lot": LOT, "made": 60}]})
    assert bench.warned("future", '"A"', "60")
    bench.report("2 11:00", 150, done=True)
    assert (bench.to_come(), bench.plan["warnings"]) == (150, [])


def test_a_repeat_changes_nothing():
    bench = FloorBench()
    first = {"id": "mes-1", "lots": [{"lot": LOT, "made": 50}]}
    bench.send("production", first)
    bench.send("production", {"id": "mes-2", "lots": [{"lot": LOT, "made": 120, "done": True}]})
    bench.send("production", first)
    assert (bench.to_come(), bench.reasons) == (120, [])


def test_a_bad_row_costs_only_itself_and_is_a_warning_until_it_is_mended():
    bench = FloorBench({"A": 200, "B": 100}, items=[item("A"), item("B")])
    bench.run_to("2 15:00")
    rows = [{"lot": LOT, "made": -120, "done": True}, {"lot": " north-2026-03-02-B ", "made": "70", "done": True}]
    bench.send("production/mes", {"lots": rows})
    assert [(row["row"], row["item"]) for row in bench.on("rejected")[0]["rows"]] == [(1, "A")]
    assert (bench.to_come("A"), bench.to_come("B")) == (200, 70)
    assert bench.warned("production/mes", '"A"', "-120")
    bench.report("2 16:00", 120, done=True)
    assert bench.plan["warnings"] == []


@pytest.mark.parametrize(("lot", "named"), [("north-2026-03-01-A", '"A"'), ("PO-17", "PO-17")])
def test_an_unknown_lot_is_a_warning_until_a_count_after_its_period(lot, named):
    bench = FloorBench()
    bench.run_to("2 15:00")
    for made in (110, 120):
        bench.send("production", {"lots": [{"lot": lot, "made": made}]})
    assert "unknown lot" in bench.reasons[0]
    bench.count_at("2 16:00", A=0)
    assert bench.warned(named, "120")
    assert not bench.warned("110")
    bench.count_at("3 00:00", A=0)
    assert not bench.warned("production")


def test_an_unknown_lot_is_settled_by_the_same_figure_under_the_right_id():
    bench = FloorBench()
    bench.send("production", {"lots": [{"lot": "PO-17", "made": 120}]})
    bench.report("2 15:00", 120, done=True)
    assert bench.plan["warnings"] == []


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ({"lots": [{"lot": LOT, "made": 10}, {"lot": LOT, "made": 20}]}, "differ"),
        ({"lots": [{"lot": LOT, "done": True}]}, "made"),
        ({"lots": [{"lot": LOT, "made": 1, "done": "no"}]}, "done"),
        ({"lots": [{"lot": LOT, "made": 1, "as_of": "2026-03-02"}]}, "belongs beside"),
        ({"lots": [{"lot": "north-9999-99-99-A", "made": 1}, None, {"lot": "\ud800"}, {"lot": []}]}, "4 of 4"),
        ({"as_of": "2026-04-01", "lots": [{"lot": LOT, "made": 1}]}, "future"),
        ({"lots": [0] * (limits.MAX_REPORT_ROWS + 1)}, "limit of 50,000"),
        ({"lots": "none"}, "lots"),
    ],
)
def test_what_cannot_be_taken_changes_nothing(message, words):
    bench = FloorBench()
    bench.send("production", message)
    assert words in bench.reasons[0]
    bench.restart("2 01:00")
    bench.send("command", {"action": "replan"})
    assert bench.to_come() == 200
    assert bench.warned("Not taken", "production")


def test_reports_stay_few_and_a_forgotten_lot_is_refused():
    bench = FloorBench()
    for minute in range(1, 4 * limits.REPORTS_KEPT):
        as_of = at("2 00:00") + timedelta(minutes=minute)
        bench.now = as_of
        bench.send("production", {"lots": [{"lot": LOT, "made": min(minute, 70), "done": minute > 150}]}, settle=False)
    assert bench.core.snapshot().count(b"true]") + bench.core.snapshot().count(b"false]") < 3 * limits.REPORTS_KEPT
    bench.count_at("2 01:00", A=0)
    assert bench.to_come() == 10  # The bend at 70 is among those kept.
    bench._solve = quickly
    bench.restart("2026-05-20T12:00:00Z")
    assert LOT not in bench.core.view().reports
    bench.send("production", {"lots": [{"lot": LOT, "made": 90}]})
    assert "too long ago" in bench.reasons[-1]
    bench.send("command", {"action": "replan"})
    assert bench.warned('"A"', "90 made")
