"""The remedies that are found for each cause of shortage, on plants that can be worked out by hand."""

import pickle

import pytest

from planner.rolling.comparing.released import added_cost
from planner.rolling.explaining.misses import misses
from planner.rolling.remedies import trying
from planner.rolling.remedies.trying import Ended, Tried, try_remedies
from planner.rolling.solving.jobs import SolveJob
from tests.support.samples.floor import FloorBench
from tests.support.samples.ordered_line import LineBench, fillers
from tests.support.samples.plants import item, ready

LONG_DAY = {"capacity": 960, "unit": "min", "hours": "06:00-22:00", "carry_over": True}


def results(bench, **more):
    return list(try_remedies(bench.core, bench.now, SolveJob.run, **more))


def offered(bench):
    """Those that help, the best first."""
    helping = [each for each in results(bench) if isinstance(each, Tried) and each.verdict == "helps"]
    return sorted(helping, key=lambda each: each.rank)


def said(remedies):
    return [(each.candidate.summary, each.left.missed) for each in remedies]


def carry_out(bench, remedy):
    """What is still missed once a remedy's messages have really been sent."""
    for number, step in enumerate(remedy.candidate.steps):
        bench.send(step.topic, {"id": f"sent-{number}", **step.content})
    assert not bench.reasons
    return sum(miss.lost + miss.late + miss.lacking for miss in misses(bench.core.view().draft, bench.core.settings))


def mixer(**fields):
    return [{"id": "mixer", "capacity": 100} | fields]


def order(bench, name, quantity, due="2026-03-02"):
    bench.send("orders", {"orders": [{"order": "SO-1", "item": name, "due": due, "quantity": quantity}]})


def test_a_filler_is_down_at_six_and_an_order_is_due_at_noon():
    """The lot of 200 takes 210 minutes on f1 with its setup, so f1 would have to start by 08:30. On f2 it takes 200."""
    tables = fillers(**LONG_DAY)
    tables["resources"][1] |= LONG_DAY
    bench = LineBench(**tables)
    order(bench, "jam", 200, "2026-03-02T12:00:00Z")
    bench.close("2 06:00", "2 06:00", "2 14:00")
    before = bench.core.snapshot()
    remedies = offered(bench)
    assert bench.core.snapshot() == before
    assert said(remedies) == [
        ("Add a lot of 200 of jam on f2 to Mon 2 Mar.", 0),
        ("End the closure of f1 at Mon 2 Mar 08:30, not at Mon 2 Mar 14:00.", 0),
    ]
    assert remedies[0].candidate.expected == "Added at Mon 2 Mar 06:00, it is expected to be made by Mon 2 Mar 09:20."
    assert remedies[1].candidate.condition == "Only if f1 can really run from Mon 2 Mar 08:30."
    assert carry_out(bench, remedies[0]) == 0


def test_overtime_is_what_the_shortage_needs():
    bench = ready(("A", 2, 150), resources=mixer(overtime=20, overtime_cost=2))
    [remedy] = offered(bench)
    assert said([remedy]) == [("Allow up to 30 more overtime on mixer in Mon 2 Mar.", 0)]
    assert (remedy.rank[-1], remedy.candidate.notes) == (60, ())
    assert carry_out(bench, remedy) == 0


def test_overtime_stops_at_the_clock_and_goes_to_the_day_before():
    """Of Tuesday's 50 hours, the two days have 40. A day has room for only 4 more."""
    bench = ready(("A", 3, 50), resources=mixer(capacity=20, unit="h"))
    [remedy] = offered(bench)
    assert said([remedy]) == [("Allow up to 8 h of overtime on mixer over 2 periods from Mon 2 Mar.", 2)]
    assert remedy.candidate.notes[0] == "On mixer that is 4 h in Mon 2 Mar, 4 h in Tue 3 Mar."
    assert "no overtime_cost" in remedy.candidate.notes[1]


def test_an_idle_day_is_opened():
    bench = ready(("A", 2, 80), resources=mixer(capacity={"default": 100, "mon": 0}, overtime_cost=1))
    assert said(offered(bench)) == [("Work Mon 2 Mar as overtime: open mixer for up to 100.", 0)]


@pytest.mark.parametrize(
    ("override", "summary"),
    [
        ({"item": "A", "pinned": 0}, "Remove the pin that forbids A in Mon 2 Mar."),
        ({"item": "B", "pinned": 90}, "Remove the pin of 90 of B in Mon 2 Mar."),
        ({"item": "A", "max_lot": 10}, "Remove the max_lot of 10 for A in Mon 2 Mar."),
        ({"resource": "mixer", "capacity": 30}, "Take back the lower capacity of mixer in Mon 2 Mar."),
        ({"resource": "*", "closed": True}, "End the closure of mixer at Mon 2 Mar 04:45, not at Tue 3 Mar 00:00."),
    ],
)
def test_the_override_that_is_in_the_way_is_taken_back(override, summary):
    bench = ready(("A", 2, 80), resources=mixer(), items=[item("A"), item("B")])
    bench.override(2, **override)
    remedy = next(each for each in offered(bench) if each.candidate.summary == summary)
    assert carry_out(bench, remedy) == 0


def test_an_added_lot_comes_with_the_overtime_that_makes_it_fit_until_it_is_confirmed():
    """At noon the mixer has 240 left, and the released lot needs 100. Half of the day's overtime has gone too."""
    bench = FloorBench(resources=mixer(capacity=480, overtime_cost=3))
    order(bench, "A", 400)
    bench.run_to("2 11:45")
    remedies = offered(bench)
    assert said(remedies) == [
        ("Add a lot of 200 of A to Mon 2 Mar, with up to 60 of overtime on mixer in Mon 2 Mar.", 0),
        ("Add a lot of 140 of A to Mon 2 Mar.", 60),
    ]
    assert remedies[0].candidate.unplanned_cost == 180
    assert remedies[0].candidate.steps[0].content["overrides"][0]["overtime"] == 120
    bench.run_to("2 11:59")
    assert carry_out(bench, remedies[0]) == 0


def test_an_added_lot_comes_after_its_components_and_is_split_by_its_max_lot():
    bench = FloorBench({}, tuesday=0, items=[item("A", components={"base": 2}, max_lot=30), item("base")])
    order(bench, "A", 50)
    [remedy] = offered(bench)
    assert said([remedy]) == [("Add lots of 60 of base, 30 of A, 40 of base and 20 of A to Mon 2 Mar.", 0)]
    assert carry_out(bench, remedy) == 0


def test_a_component_that_is_short_gets_the_overtime():
    items = [item("A", components={"base": 2}, uses={}), item("base")]
    bench = ready(("A", 2, 80), resources=mixer(), items=items)
    assert said(offered(bench)) == [("Allow up to 60 of overtime on mixer in Mon 2 Mar.", 0)]


def test_nothing_is_offered_against_a_lead_time():
    bench = ready(("A", 2, 80), items=[item("A", uses={}, lead_time=2)])
    assert results(bench) == [Ended("lead_time:A", "all_tried")]


def test_a_gain_that_planning_again_gives_is_not_put_down_to_a_remedy():
    def making_nothing(job):
        idle = [each.model_copy(update={"capacity": 0.0}) for each in job.problem.resources]
        return SolveJob(**vars(job) | {"problem": job.problem.model_copy(update={"resources": idle})}).run()

    bench = ready(("A", 2, 80), resources=mixer(), solve=making_nothing)
    assert said(offered(bench)) == [("Make the draft again.", 0)]


def test_the_limit_leaves_a_cause_unfinished_until_it_is_asked_for(monkeypatch):
    lines = [{"id": name, "capacity": 10} for name in "AB"]
    items = [item(name, uses={name: {"unit_time": 1}}) for name in "AB"]
    bench = ready(("A", 2, 20), ("B", 2, 20), resources=lines, items=items)
    monkeypatch.setattr(trying, "MOST_TRIALS", 1)
    assert [each.cause for each in results(bench)] == ["line:A"]
    assert [each.cause for each in results(bench, only="line:B")] == ["line:B"]


def test_a_copy_of_the_core_can_go_to_another_process():
    bench = FloorBench(plant={"timezone": "Europe/London", "day_starts": "06:00"})
    copy = pickle.loads(pickle.dumps(bench.core.copy()))
    assert copy.snapshot() == bench.core.snapshot()
    assert copy.settings.calendar.holding(bench.now) == bench.core.settings.calendar.holding(bench.now)


def test_a_closure_that_outlasts_the_horizon_stands_after_it():
    bench = ready(("A", 2, 100), resources=mixer())
    bench.override(2, 31, resource="mixer", closed=True)
    summary = "Open mixer from Mon 2 Mar 00:00 to Fri 6 Mar 00:00, where the horizon ends. It stays closed after that."
    assert said(offered(bench)) == [(summary, 0)]


def test_a_remedy_is_credited_only_with_its_own_cause():
    """Monday's 80 cannot arrive in time. Overtime on Monday would make only the 50 that Thursday lacks."""
    bench = ready(("A", 2, 80), ("A", 5, 350), resources=mixer(), items=[item("A", lead_time=1)])
    assert [(each.cause, each.was.missed, each.left.missed) for each in offered(bench)] == [("line:mixer", 50, 0)]


def test_a_late_item_gets_overtime_for_its_component():
    items = [item("A", components={"base": 2}, uses={}, backlog_cost=9), item("base")]
    bench = ready(("A", 2, 80), resources=mixer(), items=items)
    assert said(offered(bench)) == [("Allow up to 60 of overtime on mixer in Mon 2 Mar.", 0)]


@pytest.mark.parametrize(("wanted", "cost"), [("plain", 7), ("nuts", 0)])
def test_an_added_lot_pays_for_the_setup_and_the_wash_that_it_takes(wanted, cost):
    """The line stands set up for nuts. A setup costs 5, and the wash after nuts 2."""
    bench = LineBench(("nuts", 2, 100))
    bench.run_to("2 05:00")
    order(bench, wanted, 150)
    [remedy] = offered(bench)
    assert added_cost(remedy.before.known, remedy.after.known) == cost
    assert [hit.id for hit in remedy.saved] == ["SO-1"]
