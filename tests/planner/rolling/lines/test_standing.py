"""How the service knows what an ordered line is set up for."""

import pytest

from planner.rolling import events
from tests.support.samples.ordered_line import LineBench, fillers
from tests.support.samples.plants import Live, at, quickly

MONDAY = ("plain", 2, 110), ("nuts", 2, 230)
WASHED_ON_WEDNESDAY = {"default": True, "wed": False}


def monday(*more, **changes):
    """Plain runs from 06:10 to 08:00, and nuts from 08:10 to 12:00. It is 15:00."""
    bench = LineBench(*MONDAY, *more, **changes)
    bench.run_to("2 15:00")
    return bench


def test_the_next_day_starts_on_the_last_lot():
    bench = monday(("nuts", 3, 480))
    bench.run_to("3 00:00")
    assert bench.run_order == [("nuts", "", "06:00", "14:00")]


def test_a_line_stays_set_up_while_idle_until_it_is_cleaned():
    bench = monday(**fillers(carry_over={"default": True, "thu": False}))
    bench.run_to("3 03:00")
    bench.run_to("3 22:30")
    assert (bench.stands, bench.jobs[-1].problem.resources[0].carry_over) == ("nuts", [True, False, True, True])
    bench.run_to("5 03:00")
    assert bench.stands is None


@pytest.mark.parametrize(
    ("period", "expected"), [("week", [False] * 4), ("12h", [False, False, True, True]), ("day", [False, *[True] * 3])]
)
def test_carry_over_goes_by_the_day_on_which_a_period_starts(period, expected):
    bench = LineBench(plant={"period": period}, **fillers(carry_over={"default": True, "mon": False}))
    assert bench.jobs[-1].problem.resources[0].carry_over == expected


def test_a_lot_that_failed_with_nothing_made_did_not_set_the_line_up():
    bench = monday()
    bench.report("2 09:00", "nuts", 0)
    assert bench.stands == "nuts"
    bench.report("2 10:00", "nuts", 0, done=True)
    assert bench.stands == "plain"
    bench.report("2 11:00", "nuts", 1, done=True)
    assert bench.stands == "nuts"


@pytest.mark.parametrize(("failed", "is_in_doubt"), [("nuts", True), ("plain", False)])
def test_a_failed_last_lot_may_have_run_so_the_line_is_in_doubt_until_someone_says(failed, is_in_doubt):
    bench = monday()
    bench.report("2 15:00", failed, 0, done=True)
    assert bench.warned('"f1" is taken to be set up for "plain"', "made nothing") == is_in_doubt
    bench.override(2, resource="f1", set_up_for={"item": "nuts"})
    assert (bench.stands, bench.warned('"f1" is taken to be')) == ("nuts", False)


def test_a_lot_that_a_count_calls_off_before_it_starts_did_not_set_the_line_up():
    bench = LineBench(*MONDAY)
    bench.run_to("2 07:00")
    bench.count("2 07:00", incoming=0, nuts=0)
    assert bench.stands == "plain"


def test_the_floor_may_run_the_lots_in_another_order():
    bench = monday()
    bench.report("2 10:00", "nuts", 230, done=True)
    bench.report("2 13:00", "plain", 110, done=True)
    assert bench.stands == "plain"


def test_a_lot_that_a_closure_stops_did_not_set_the_line_up():
    bench = LineBench(*MONDAY)
    bench.close("2 08:00", "2 08:00", "2 14:00")
    assert bench.stands == "plain"


def test_a_setup_ahead_counts_unless_a_closure_leaves_no_time_for_it():
    bench = LineBench(("nuts", 2, 100), ("plain", 3, 480))
    bench.run_to("2 03:00")
    assert (bench.stands, bench.plan["warnings"]) == ("plain", [])
    bench.close("2 07:00", "2 08:30", "2 14:00")
    assert bench.stands == "nuts"
    assert bench.warned('"f1" is taken to be set up for "nuts"', "no longer fits")


@pytest.mark.parametrize("day", [2, 3])
@pytest.mark.parametrize(("given", "expected"), [({"item": "jam"}, "jam"), ("clean", None), ({"item": None}, None)])
def test_an_override_corrects_it_until_it_is_taken_back(day, given, expected):
    bench = monday()
    bench.override(day, resource="f1", set_up_for=given)
    assert bench.stands == expected
    bench.restart("2 16:00")
    bench.send("command", {"action": "replan"})
    assert bench.stands == expected
    bench.override(day, resource="f1", set_up_for=None)
    assert (bench.stands, bench.reasons) == ("nuts", [])


def test_lots_after_a_correction_set_the_line_up_again():
    bench = monday(("plain", 3, 100))
    bench.override(2, 30, resource="f1", set_up_for={"item": "plain"})
    bench.run_to("3 01:00")
    assert bench.run_order == [("plain", "", "06:00", "07:40")]
    bench.override(3, resource="f1", set_up_for={"item": "jam"})
    assert bench.stands == "plain"


@pytest.mark.parametrize(
    ("day", "row", "reason"),
    [
        (3, {"resource": "f2", "set_up_for": "clean"}, "neither carry_over nor changeovers"),
        (3, {"resource": "f1", "set_up_for": {"item": "nutz"}}, 'Did you mean "nuts"'),
        (3, {"resource": "f1", "set_up_for": {"item": "jam", "route": "f2"}}, 'does not use resource "f1"'),
        (3, {"resource": "f1", "set_up_for": "nuts"}, 'should be "clean", or name an item'),
        (3, {"resource": "f1", "set_up_for": {"item": ["nuts"]}}, "should be text"),
        (4, {"resource": "f1", "set_up_for": "clean"}, "first open period, 2026-03-03"),
    ],
)
def test_a_correction_that_cannot_hold_is_rejected(day, row, reason):
    bench = monday()
    bench.override(day, **row)
    assert reason in bench.reasons[-1]


@pytest.mark.parametrize(("carry_over", "expected"), [(True, "nuts"), (WASHED_ON_WEDNESDAY, None)])
def test_a_period_that_was_never_released_leaves_the_line_idle(carry_over, expected):
    bench = monday(**fillers(carry_over=carry_over))
    bench.restart("5 01:00")
    assert bench.stands == expected
    assert bench.warned('"f1" is taken to be', "never released") == bool(expected)


def test_it_is_remembered_after_its_release_is_forgotten():
    bench = monday(plant={"period": "week"}, schedule={"replan": "@monthly"})
    bench._solve = quickly
    bench.run_to("2026-05-25T12:00:00Z")
    assert not any(release.lots for release in bench.core.view().releases)
    assert bench.stands == "nuts"


def test_a_new_config_may_say_how_it_stands_or_take_its_item_away():
    bench = monday()
    bench.restart("2 16:00", **fillers(set_up_for={"item": "plain"}))
    assert bench.stands == "plain"
    without_plain = fillers()
    del without_plain["items"][1]
    bench.restart("2 17:00", **without_plain)
    assert bench.stands is None
    assert bench.warned('"f1" is taken to be clean', '"plain"')


@pytest.mark.parametrize(("tuesday", "expected"), [(470, [("nuts", "06:00", "06:10", "14:00")]), (480, None)])
def test_the_last_draft_stands_in_only_if_its_setups_fit_the_line_as_it_now_stands(tuesday, expected):
    bench = monday(("nuts", 3, tuesday))
    bench.run_to("2 21:59")
    live = Live(bench)
    row = {"resource": "f1", "from": "2026-03-03", "to": "2026-03-03", "set_up_for": "clean"}
    live.send("2 22:00", "overrides", {"overrides": [row]})
    job = live.handle(events.Tick(at("2 22:00")))
    live.handle(events.SolveFailed(at("2 22:00"), job.id, "it crashed"))
    released = [each.payload["lots"] for each in live.published if each.topic.endswith("/lots")]
    times = [
        [(lot["item"], *(lot[key][11:16] for key in ("setup_start", "start", "end"))) for lot in lots]
        for lots in released
    ]
    assert (job.trigger, times) == ("release", [expected] if expected else [])
