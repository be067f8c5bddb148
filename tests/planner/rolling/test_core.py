"""Drafts, releases, commands and waiting."""

import json
from datetime import timedelta

import pytest

from planner.model.errors import InputError
from planner.rolling import events
from planner.rolling.core import Core
from tests.support.samples.plants import PREFIX, Bench, Live, at, item, quickly, ready, rows


def times_of(bench, trigger):
    drafts = {plan["id"]: plan for plan in bench.on("plan")}
    return [at(plan["made_at"]) for plan in drafts.values() if plan["trigger"] == trigger]


def test_nothing_is_planned_or_released_without_both_a_forecast_and_a_count():
    bench = Bench()
    bench.forecast(("A", 2, 1))
    bench.run_to("4 12:00")
    assert (bench.on("plan"), bench.on("lots")) == ([], [])
    assert (bench.status["state"], bench.status["waiting_for"]) == ("waiting", ["count"])


def test_the_first_draft_starts_with_the_first_period_that_has_not_begun():
    bench = ready(("A", 2, 1))
    assert bench.plan["periods"] == ["2026-03-02", "2026-03-03", "2026-03-04", "2026-03-05"]
    assert (bench.plan["trigger"], bench.plan["warm_start"]) == ("input", False)
    assert (bench.plan["made_at"], bench.status["state"]) == ("2026-03-01T12:00:02Z", "ready")


def test_a_release_publishes_its_plan_then_its_lots_and_rolls_the_horizon():
    bench = ready(("A", 2, 7))
    bench.run_to("2 22:00")
    plan, lots = [payload for time, topic, payload in bench.published if time == at("1 22:00") and topic != "status"]
    assert (plan["trigger"], plan["warm_start"], plan["periods"][0]) == ("release", True, "2026-03-02")
    assert lots == {
        "id": "north-2026-03-02",
        "plan": plan["id"],
        "period": "2026-03-02",
        "late": False,
        "start": "2026-03-02T00:00:00Z",
        "end": "2026-03-03T00:00:00Z",
        "lots": [{"id": "north-2026-03-02-A", "item": "A", "quantity": 7}],
    }
    assert (bench.releases["2026-03-03"], bench.plan["periods"][-1]) == ({}, "2026-03-06")
    ids = [plan["id"] for plan in bench.on("plan")]
    assert len(set(ids)) == len(ids)


def test_each_solve_starts_from_the_last_draft_moved_along():
    bench = ready(("A", 2, 7))
    bench.run_to("2 03:00")
    seen = [(job.trigger, job.warm is not None, job.elapsed, job.seconds) for job in bench.jobs]
    assert seen == [("input", False, 0, 1), ("release", True, 0, 1), ("nightly", True, 1, 2)]


def test_a_burst_is_planned_once_and_a_stream_after_ten_debounces():
    bench = ready(solve=quickly)
    for second in range(30):
        bench.now = at("1 13:00") + timedelta(seconds=second)
        bench.send("forecast", {"demand": rows(("A", 2, second))}, settle=False)
    bench.run_to("1 14:00")
    assert times_of(bench, "input")[1:] == [at("1 13:00:20"), at("1 13:00:31")]


def test_a_lead_longer_than_a_period_keeps_several_periods_released():
    bench = ready(solve=quickly, start="1 12:30", plant={"period": "1h"})
    bench.run_to("1 13:00")
    assert [(lots["start"][11:16], lots["late"]) for lots in bench.on("lots")] == [
        ("13:00", True),
        ("14:00", True),
        ("15:00", False),
    ]


@pytest.mark.parametrize("command", [{"id": "go"}, {"period": "2026-03-02"}])
def test_a_release_command_releases_one_period_early_however_often_it_comes(command):
    bench = ready(("A", 2, 7))
    for _ in range(2):
        bench.send("command", {"action": "release"} | command)
    bench.run_to("2 12:00")
    assert [(lots["period"], lots["late"]) for lots in bench.on("lots")] == [("2026-03-02", False)]
    assert times_of(bench, "release") == [at("1 12:00:02")]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ({"action": "release"}, 'needs an "id" or a "period"'),
        ({"action": "release", "period": "2026-03-03"}, "the first open period is 2026-03-02"),
        ({"action": "stop"}, "action"),
    ],
)
def test_a_bad_command_is_rejected(command, words):
    bench = ready()
    bench.send("command", command)
    assert (words in bench.reasons[0], bench.on("lots")) == (True, [])


def test_a_retained_command_is_ignored():
    bench = ready()
    bench.send("command", {"action": "release", "id": "x"}, retained=True)
    assert (bench.on("lots"), bench.reasons) == ([], [])
    bench.send("command", {"action": "replan"})
    assert bench.plan["trigger"] == "command"


def test_commands_are_kept_while_waiting_and_across_a_restart():
    bench = Bench()
    bench.send("command", {"action": "release", "id": "early"})
    bench.restart("1 13:00")
    bench.count(A=0)
    bench.forecast(("A", 2, 7))
    assert bench.releases == {"2026-03-02": {"A": 7}}


def test_after_a_reconnection_the_queued_inputs_count_for_the_missed_release():
    bench = ready(("A", 2, 7))
    bench.driver.handle(events.Disconnected(at("1 21:00")))
    bench.run_to("1 23:00")
    assert bench.on("lots") == []
    bench.driver.handle(events.Connected(at("1 23:00")))
    bench.now = at("1 23:00:01")
    bench.forecast(("A", 2, 9))
    assert (bench.releases, bench.on("lots")[0]["late"]) == ({"2026-03-02": {"A": 9}}, True)


def test_a_late_release_is_for_the_demand_to_come_within_the_capacity_left():
    bench = ready(("A", 2, 400), ("A", 3, 1900))
    bench.restart("2 17:59:58")
    assert bench.releases == {"2026-03-02": {"A": 250}}
    assert bench.jobs[-2].problem.items[0].demand[:2] == [100, 1900]
    assert bench.warned('300 of "A"', "lost")


def test_a_period_that_is_over_is_never_released():
    bench = ready()
    bench.run_to("1 23:00")
    bench.restart("5 06:00")
    assert list(bench.releases) == ["2026-03-02", "2026-03-05"]
    assert "2026-03-03 to 2026-03-04" in bench.status["warnings"][0]


def test_a_release_is_sent_again_unchanged_whatever_has_come_since():
    bench = ready(("A", 2, 7))
    bench.run_to("1 22:30")
    bench.forecast(("A", 2, 99))
    bench.restart("1 23:00")
    first, again = bench.on("lots")
    assert first == again


def test_a_release_that_was_never_confirmed_asks_for_a_count_once_its_period_is_over():
    live = Live(ready(("A", 2, 7)))
    live.tick()
    live.solve()
    live.handle(events.Disconnected(at("1 22:00:01")))
    live.handle(events.Connected(at("3 01:00")))
    assert len(live.on("lots")) == 1
    assert "never confirmed the release of 2026-03-02" in live.on("status")[-1]["warnings"][0]
    live.send("3 01:00", "inventory", {"stock": [{"item": "A", "on_hand": 0}]})
    assert live.on("status")[-1]["warnings"] == []


def test_a_nightly_run_never_delays_a_release_and_is_made_after_it():
    live = Live(ready(("A", 2, 7), schedule={"replan": "59 21 * * *"}))
    nightly = live.tick()
    release = live.tick()
    assert (nightly.trigger, release.trigger, live.core.now) == ("nightly", "release", at("1 22:00"))
    assert live.stopped == [nightly.id]
    live.handle(events.Solved(live.core.now, nightly.id, nightly.run()))
    assert live.on("plan") == []
    live.solve()
    assert (len(live.on("lots")), live.tick().trigger) == (1, "nightly")


def test_new_input_hurries_a_nightly_run():
    live = Live(ready(schedule={"replan": "0 13 * * *"}))
    nightly = live.tick()
    live.send("1 13:00:05", "forecast", {"demand": rows(("A", 2, 7))})
    live.tick()
    assert live.stopped == [nightly.id]
    live.solve()
    assert live.tick().problem.items[0].demand[0] == 7


def test_when_the_solver_fails_the_last_good_draft_is_released_and_status_says_so():
    bench = ready(("A", 2, 7), ("A", 3, 8))
    live = Live(bench)
    live.tick()
    live.fail()
    (lots,) = live.on("lots")
    assert (lots["plan"], lots["lots"][0]["quantity"], lots["late"]) == (bench.plan["id"], 7, False)
    assert "last good draft" in live.on("status")[-1]["warnings"][0]


@pytest.mark.parametrize(
    ("topic", "change", "lots"),
    [
        ("forecast", {"demand": rows(("A", 2, 9))}, [9]),
        ("forecast", {"demand": rows(("A", 2, 0))}, []),
        (
            "overrides",
            {"overrides": [{"resource": "mixer", "from": "2026-03-02", "to": "2026-03-02", "capacity": 3}]},
            [3],
        ),
    ],
    ids=["more demand", "cancelled", "breakdown"],
)
def test_a_draft_that_is_no_longer_valid_is_not_released(topic, change, lots):
    live = Live(ready(("A", 2, 7)))
    live.send("1 21:59:59", topic, change)
    for _ in range(2):
        assert not live.tick().simple
        live.fail()
    assert live.on("lots") == []
    assert "the release waits" in live.on("status")[-1]["warnings"][0]
    assert live.tick().simple
    live.solve()
    assert [lot["quantity"] for lot in live.on("lots")[0]["lots"]] == lots


def test_a_failed_draft_is_tried_again_with_longer_pauses():
    live = Live(ready())
    live.send("1 13:00", "forecast", {"demand": rows(("A", 2, 9))})
    tries = []
    for _ in range(4):
        live.tick()
        tries.append((live.core.now - at("1 13:00")).total_seconds())
        live.fail()
    assert tries == [2, 2.5, 3.5, 5.5]


def test_a_clock_set_back_releases_nothing_twice_and_takes_new_input():
    bench = ready(("A", 2, 7))
    bench.run_to("2 03:00")
    bench.count(A=1)
    bench.now = at("1 20:00")
    bench.forecast(("A", 2, 0), ("A", 3, 20))
    assert bench.jobs[-1].problem.items[0].demand[0] == 20
    assert "set back" in bench.status["warnings"][0]
    bench.run_to("2 23:00")
    assert [lots["period"] for lots in bench.on("lots")] == ["2026-03-02", "2026-03-03"]
    assert (times_of(bench, "nightly"), bench.status["warnings"]) == ([at("2 02:00")], [])


@pytest.mark.parametrize("as_of", [None, "1 18:00"], ids=["undated", "dated"])
def test_what_came_before_the_clock_was_set_back_does_not_shut_out_what_comes_after(as_of):
    bench = ready(start="1 18:00")
    bench.count(as_of, A=1)
    bench.forecast(("A", 2, 50))
    bench.now = at("1 15:00")
    bench.count("1 14:59", A=2)
    bench.forecast(("A", 2, 9), issued_at="2026-03-01T14:59:00Z")
    assert (bench.plan["opening"]["A"]["as_of"], bench.lots()) == ("2026-03-01T14:59:00Z", [7, 0, 0, 0])


def test_a_clock_that_leaps_ahead_releases_the_period_it_lands_in():
    bench = ready(solve=quickly)
    bench.driver.handle(events.Tick(at("4 06:00")))
    bench.run_to("4 07:00")
    assert [(lots["period"], lots["late"]) for lots in bench.on("lots")] == [("2026-03-04", True)]
    assert len(times_of(bench, "nightly")) == 1


def test_a_nightly_run_missed_while_down_is_made_up_once():
    bench = ready(solve=quickly)
    bench.restart("5 12:00")
    bench.restart("5 13:00")
    bench.run_to("6 12:00")
    assert times_of(bench, "nightly") == [at("5 12:00:02"), at("6 02:00")]


def test_a_changed_config_takes_effect_at_restart_and_keeps_releases():
    bench = ready(("A", 2, 7), ("A", 3, 8), ("B", 3, 1), items=[item("A"), item("B")])
    bench.run_to("1 23:00")
    bench.restart("1 23:30", items=[item("C"), item("A", unit_cost=2)], plant={"horizon": 2})
    assert (bench.lots(), bench.plan["cost"], list(bench.plan["stock"])) == ([8, 0], 16, ["A"])
    assert bench.warned("Never counted", '"C"')
    assert bench.releases == {"2026-03-02": {"A": 7}}


@pytest.mark.parametrize("change", [{"period": "8h"}, {"period": "week"}, {"timezone": "Asia/Tokyo"}])
def test_a_calendar_that_would_misplace_a_release_is_refused_with_the_way_forward(change):
    bench = ready()
    bench.run_to("1 23:00")
    with pytest.raises(InputError, match=r"misplace the firm release of 2026-03-02.*new store\.path"):
        bench.restart("1 23:30", plant=change)


def test_before_any_release_the_time_zone_may_change_and_dates_stay_dates():
    bench = ready(("A", 3, 7))
    bench.restart("1 12:30", plant={"timezone": "America/New_York"})
    assert (bench.plan["periods"][0], bench.lots()) == ("2026-03-02", [0, 7, 0, 0])


def test_a_preview_shows_the_effect_and_changes_nothing():
    bench = ready(("A", 2, 7))
    before = bench.core.snapshot()
    payloads = [{"demand": rows(("A", 3, 5), ("Z", 3, 1))}, {"demand": rows(("A", 4, 6))}]
    preview = bench.core.preview(
        *(events.Message(bench.now, f"{PREFIX}/forecast", json.dumps(payload).encode()) for payload in payloads)
    )
    assert [lot.quantity for lot in preview.draft(preview.job.run()).plan.lots] == [7, 5, 6]
    assert (preview.taken, len(preview.rejections), bench.core.snapshot()) == (True, 1, before)
    misnamed = bench.core.preview(
        events.Message(bench.now, f"{PREFIX}/command", b'{"action": "release", "period": "2026-03-09"}')
    )
    assert (misnamed.taken, misnamed.job, len(misnamed.rejections)) == (False, None, 1)


@pytest.mark.parametrize(("calm", "lots"), [(0, [10, 11, 0, 0]), (0.5, [21, 0, 0, 0])])
def test_calm_keeps_a_draft_that_is_only_a_little_dearer_and_cost_stays_true(calm, lots):
    items = [item("A", setup_cost=10.5)]
    bench = ready(("A", 2, 10), ("A", 3, 10), items=items, solver={"calm": calm})
    bench.forecast(("A", 3, 11))
    assert (bench.lots(), bench.plan["cost"]) == (lots, 21.5 if calm else 21)


@pytest.mark.parametrize("snapshot", [b"", b"[]", b'{"format": 1}', b'{"format": 99}'])
def test_a_damaged_or_newer_snapshot_is_refused(snapshot):
    with pytest.raises(InputError, match=r"damaged|newer"):
        Core.restore(snapshot)


def test_the_draft_is_made_again_once_the_search_is_compiled():
    bench = ready(("A", 2, 5))
    bench.driver.deliver(events.SearchCompiled(at("1 12:01")))
    bench.driver.settle()
    assert (bench.plan["made_at"], bench.plan["trigger"]) == ("2026-03-01T12:01:02Z", "input")
