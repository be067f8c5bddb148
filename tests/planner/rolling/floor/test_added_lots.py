"""Lots that are added to a release, and those that the plan suggests. The mixer has 480 a day."""

import json

import pytest

from planner.rolling import events
from planner.rolling.core import Core
from planner.rolling.messages.repeats import Repeats
from tests.support.samples.floor import FloorBench
from tests.support.samples.plants import PREFIX, at, item

MIXER = [{"id": "mixer", "capacity": 480}]


def command(time, quantity=50, name="add-1"):
    payload = {"id": name, "action": "add_lot", "period": "2026-03-02", "item": "A", "quantity": quantity}
    return events.Message.of(at(time), f"{PREFIX}/command", json.dumps(payload).encode())


def amendments(effects):
    return [each.payload for each in effects if isinstance(each, events.Publish) and each.topic.endswith("amendments")]


def test_an_added_lot_goes_out_and_is_planned_with():
    bench = FloorBench(tuesday=300)
    bench.run_to("2 12:00")
    bench.add_lot(60)
    assert bench.on("amendments") == [
        {
            "id": "north-2026-03-02-amendment-1",
            "release": "north-2026-03-02",
            "command": "add-1",
            "period": "2026-03-02",
            "start": "2026-03-02T12:00:00Z",
            "end": "2026-03-03T00:00:00Z",
            "lots": [{"id": "north-2026-03-02-A-add-1", "item": "A", "quantity": 60}],
        }
    ]
    assert (len(bench.on("lots")), bench.lots()[0]) == (1, 40)
    bench.count_at("2 18:00", A=0)
    assert bench.to_come() == 50 + 30
    bench.report("2 18:00", 10, "A-add-1", done=True)
    assert bench.to_come() == 50


def test_it_must_fit_in_what_the_released_lots_leave():
    bench = FloorBench(resources=[{"id": "mixer", "capacity": 400, "overtime": 80}])
    bench.run_to("2 12:00")
    bench.add_lot(141)
    assert all(figure in bench.reasons[0] for figure in ("needs 141", "140 free", "240 with overtime", "need 100"))
    bench.add_lot(140)  # A rejected command has not used up its id.
    bench.add_lot(1, command="add-2")
    assert (len(bench.on("amendments")), len(bench.reasons)) == (1, 2)
    bench.report("2 13:00", 100, done=True)
    bench.add_lot(90, command="add-2")
    assert len(bench.on("amendments")) == 2


def test_a_closure_takes_the_room_and_lowers_added_lots_too():
    bench = FloorBench({}, resources=MIXER)
    bench.run_to("2 12:00")
    bench.add_lot(240)
    bench.change("2 18:00", "2 21:00", "3 00:00", closed=True)
    assert bench.to_come() == 180
    bench.add_lot(1, command="add-2")
    assert "0 free" in bench.reasons[0]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"quantity": 55}, "lot_multiple of 10"),
        ({"quantity": 10}, "min_lot of 20"),
        ({"quantity": 310}, "max_lot of 300"),
        ({"quantity": 0}, "above 0"),
        ({"quantity": None}, '"quantity"'),
        ({"item": "B"}, "pinned at 0"),
        ({"item": "C"}, 'unknown item "C"'),
        ({"route": "jars"}, "has no routes"),
        ({"command": None}, 'needs an "id"'),
        ({"period": "2026-03-03"}, "not released"),
        ({"period": "2026-03-01"}, "is over"),
        ({"period": "2026-03-02T05:00:00Z"}, "such as 2026-03-02"),
    ],
)
def test_what_cannot_be_added_is_rejected(fields, words):
    bench = FloorBench({"A": 200, "B": 0}, items=[item("A", lot_multiple=10, min_lot=20, max_lot=300), item("B")])
    bench.add_lot(**{"quantity": 50} | fields)
    assert words in bench.reasons[0]
    assert (bench.on("amendments"), len(bench.on("lots"))) == ([], 1)


def test_a_released_period_that_is_over_takes_no_lot():
    bench = FloorBench()
    bench.run_to("3 00:00")
    bench.add_lot(1)
    assert "is over" in bench.reasons[0]


def test_a_repeat_never_adds_twice_even_once_its_message_is_forgotten():
    bench = FloorBench()
    bench.add_lot(50)
    bench.add_lot(50)
    bench.restart("2 01:00")
    bench.core._state.plant.repeats = Repeats()
    bench.add_lot(60)
    bench.add_lot(50)
    assert ["already used" in reason for reason in bench.reasons] == [True]
    assert (len(bench.core.view().amendments), bench.to_come()) == (1, 250)


def test_no_two_lots_share_an_id():
    names = ["A", "A-add-1", "A-add-2", "A-add-3-add-1"]
    bench = FloorBench({"A": 10, "A-add-1": 10}, tuesday=0, items=[item(name) for name in names])
    for number, name in enumerate(names * 3):
        bench.add_lot(1, name, command=f"add-{number}")
    ids = [lot["id"] for message in bench.on("lots") + bench.on("amendments") for lot in message["lots"]]
    assert len(ids) == len(set(ids)) == 14
    assert "north-2026-03-02-A-add-2" not in ids


def test_it_is_recorded_first_and_sent_until_the_broker_has_it():
    core = FloorBench().core
    first = core.handle(command("2 10:00"))
    assert isinstance(first[0], events.Amended)
    assert events.from_json(events.to_json(first[0])) == first[0]
    sent = amendments(first) + amendments(core.handle(command("2 10:01", name="add-2")))
    core = Core.restore(core.snapshot())
    assert amendments(core.handle(events.Connected(at("2 11:00")))) == sent
    core.handle(events.Confirmed(at("2 11:00"), sent[0]["id"]))
    assert amendments(core.handle(events.Connected(at("2 12:00")))) == sent[1:]
    assert amendments(core.handle(events.Connected(at("3 00:00")))) == []
    assert any("never confirmed an amendment" in each and '50 of "A"' in each for each in core.status()["warnings"])
    report = {"lots": [{"lot": sent[1]["lots"][0]["id"], "made": 50}]}
    core.handle(events.Message.of(at("3 00:01"), f"{PREFIX}/production", json.dumps(report).encode()))
    assert core.status()["warnings"] == []


def test_a_release_that_is_being_worked_out_starts_again():
    bench = FloorBench(tuesday=300)
    bench.during_the_release("command", json.loads(command("2 22:00").payload))
    bench.run_to("2 22:01")
    assert bench.releases["2026-03-03"] == {"A": 50}


def test_a_preview_adds_nothing():
    bench = FloorBench(tuesday=300)
    before = bench.core.snapshot()
    preview = bench.core.preview(command("2 10:00"))
    assert preview.draft(preview.job.run()).opening["A"].stock == 250
    assert [each.message.lots[0].quantity for each in preview.amendments] == [50]
    assert "free" in bench.core.preview(command("2 10:00", 900)).rejections[0]
    assert bench.core.snapshot() == before


@pytest.mark.parametrize(
    ("rules", "suggested"),
    [
        ({}, [75]),
        ({"backlog_cost": 5}, [75]),
        ({"lot_multiple": 20}, [80]),
        ({"min_lot": 100}, [100]),
        ({"max_lot": 50}, [50, 25]),
    ],
)
def test_the_plan_names_the_lot_that_would_meet_missed_demand(rules, suggested):
    bench = FloorBench({}, tuesday=0, items=[item("A", **rules)], resources=MIXER)
    bench.run_to("2 10:00")
    bench.forecast(("A", 2, 75))
    lots = bench.plan["suggested_lots"]
    assert lots == [{"period": "2026-03-02", "item": "A", "quantity": quantity} for quantity in suggested]
    assert bench.warned("add_lot", f'{suggested[0]} of "A"')
    assert bench.on("amendments") == []
    for number, lot in enumerate(lots):
        bench.add_lot(**lot, command=f"add-{number}")
    assert (bench.reasons, bench.plan["suggested_lots"], bench.plan["warnings"]) == ([], [], [])


def test_suggested_lots_fit_together_by_priority():
    bench = FloorBench({}, tuesday=0, items=[item("A"), item("B", priority=2)], resources=MIXER)
    bench.run_to("2 12:00")
    bench.forecast(("A", 2, 150), ("B", 2, 150))
    assert [lot["item"] for lot in bench.plan["suggested_lots"]] == ["B"]


def test_no_lot_is_suggested_for_what_was_lost_in_a_period_that_is_over():
    bench = FloorBench({}, tuesday=0)
    bench.run_to("3 10:00")
    bench.forecast(("A", 2, 75), ("A", 3, 30))
    assert bench.plan["suggested_lots"] == [{"period": "2026-03-03", "item": "A", "quantity": 30}]
