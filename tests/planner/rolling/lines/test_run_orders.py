"""Releases on an ordered line: their run order and times, and how the ledger follows them."""

import pytest

from tests.support.samples.ordered_line import LineBench, fillers

MONDAY = ("plain", 2, 110), ("nuts", 2, 230)


def monday(*more, **changes):
    """Plain runs from 06:10 to 08:00, and nuts from 08:10 to 12:00."""
    bench = LineBench(*MONDAY, *more, **changes)
    bench.run_to("2 00:00")
    return bench


def test_a_release_gives_each_lot_its_place_and_its_times():
    bench = monday()
    assert bench.on("lots")[-1]["lots"][0] == {
        "id": "north-2026-03-02-nuts",
        "item": "nuts",
        "quantity": 230,
        "resource": "f1",
        "position": 2,
        "setup_start": "2026-03-02T08:00:00Z",
        "start": "2026-03-02T08:10:00Z",
        "end": "2026-03-02T12:00:00Z",
    }
    assert (bench.plan["warnings"], bench.run_order[0]) == ([], ("plain", "06:00", "06:10", "08:00"))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ({"set_up_for": {"item": "plain"}}, [("", "06:00", "07:50"), ("07:50", "08:00", "11:50")]),
        ({"hours": "06:00-08:00, 09:00-15:00"}, [("06:00", "06:10", "08:00"), ("09:00", "09:10", "13:00")]),
        ({"hours": "06:00-09:00"}, [("06:00", "06:05", "07:00"), ("07:00", "07:05", "09:00")]),
        ({"hours": None}, [("", "", "")] * 2),
        ({"unit": "kg"}, [("", "", "")] * 2),
    ],
)
def test_times_follow_the_setup_and_the_hours(line, expected):
    assert [lot[1:] for lot in monday(**fillers(**line)).run_order] == expected


def test_a_late_release_starts_when_it_is_made():
    bench = LineBench(("plain", "2026-03-02T20:00:00Z", 110))
    bench.restart("2 08:59")
    assert bench.run_order == [("plain", "08:59", "09:09", "10:59")]


def test_a_lot_advances_between_its_start_and_its_end():
    bench = monday()
    assert bench.to_come("2 06:10") == {"plain": 110, "nuts": 230}
    assert bench.to_come("2 07:00") == {"plain": 60, "nuts": 230}
    assert bench.to_come("2 11:00") == {"nuts": 60}
    assert bench.to_come("2 12:00") == {}


def test_a_lot_that_runs_past_its_end_has_the_rest_of_the_hours():
    bench = monday()
    bench.report("2 12:00", "nuts", 130)
    assert bench.to_come("2 13:00") == {"nuts": 50}


def test_a_closure_moves_the_lots_that_still_fit():
    bench = monday()
    bench.close("2 07:00", "2 07:00", "2 08:00")
    assert bench.to_come("2 08:30") == {"plain": 30, "nuts": 230}
    assert bench.to_come("2 12:00") == {"nuts": 60}
    assert not bench.warned("no longer fit")


def test_a_closure_lowers_what_no_longer_fits_beside_the_setups():
    bench = monday()
    bench.close("2 07:00", "2 09:35", "2 14:00")  # 155 are left: 10 for the setup, and half of 60 + 230.
    assert bench.to_come("2 07:00") == {"plain": 30, "nuts": 115}
    assert bench.warned('"f1" has lost time', '"nuts" from 230 to 115')


def test_a_release_is_lowered_if_its_line_turns_out_to_need_a_wash():
    bench = LineBench(("plain", 2, 480), **fillers(set_up_for={"item": "plain"}))
    bench.run_to("1 23:00")
    bench.override(2, resource="f1", set_up_for={"item": "nuts"})
    assert bench.warned('"f1" needs more time than was planned', '"plain" from 480 to 410')
    assert bench.to_come("2 08:10") == {"plain": 350}


def test_an_added_lot_runs_last_and_pays_its_changeover():
    bench = monday()
    bench.run_to("2 10:00")
    bench.add_lot("plain", 51)
    assert "needs 121 (with 70 for its changeover and setup)" in bench.reasons[-1]
    bench.add_lot("plain", 50)
    [lot] = bench.on("amendments")[-1]["lots"]
    assert (lot["position"], lot["start"][11:16], lot["end"][11:16], bench.stands) == (3, "13:10", "14:00", "plain")
    assert bench.to_come("2 13:40") == {"plain": 20}


def test_an_added_lot_of_the_last_item_needs_no_setup():
    bench = monday()
    bench.add_lot("nuts", 120)
    assert bench.on("amendments")[-1]["lots"][0]["start"] == "2026-03-02T12:00:00Z"


def test_an_added_lot_cannot_use_more_than_the_capacity_in_longer_hours():
    bench = monday(**fillers(hours="06:00-22:00"))
    bench.run_to("2 12:00")
    bench.add_lot("nuts", 121)
    assert "which has 120 free" in bench.reasons[-1]


def test_an_added_lot_leaves_time_for_the_setup_ahead():
    bench = LineBench(("plain", 3, 480))
    bench.run_to("2 06:00")
    assert bench.on("lots")[-1]["setups_ahead"] == [{"resource": "f1", "item": "plain"}]
    bench.add_lot("nuts", 401)
    assert "70 for the setup ahead" in bench.reasons[-1]
    bench.add_lot("nuts", 400)
    assert (len(bench.on("amendments")), bench.stands) == (1, "plain")


def test_an_added_lot_must_not_spoil_the_next_release():
    bench = LineBench(("plain", 2, 100), ("plain", 3, 480))
    bench.run_to("2 09:00")
    bench.send("command", {"id": "early", "action": "release"})
    bench.add_lot("nuts", 10)
    assert 'would need 70 more of resource "f1"' in bench.reasons[-1]
