"""Moving a drafted lot: the message that it makes, and the plan that follows."""

import re

import pytest

from adapters.web.actions.moving import Move, propose_move
from planner.model.errors import InputError
from tests.adapters.web.previews.desk import Desk
from tests.support.samples.ordered_line import ON_F1, LineBench, fillers


def move(bench, name, day, to_day, **more):
    request = Move(item=name, period=f"2026-03-{day:02}", to_period=f"2026-03-{to_day:02}", **more)
    proposal = propose_move(request, bench.core.view())
    [message] = proposal.messages
    bench.send(*message)
    assert not bench.reasons
    return proposal


def test_a_lot_joins_the_one_that_is_there_and_can_be_moved_again():
    bench = LineBench(("nuts", 2, 100), ("nuts", 4, 50))
    notes = move(bench, "nuts", 4, 2, quantity=40).notes
    assert bench.lots("nuts") == [150, 0, 0, 0]
    assert "now 50, not 40" in notes[0]
    assert "to make one of 150" in notes[1]
    move(bench, "nuts", 2, 4)
    assert bench.lots("nuts")[::2] == [0, 150]


def test_a_lot_changes_its_route_within_its_period():
    bench = LineBench(("jam", 3, 100))
    proposal = move(bench, "jam", 3, 3, route="f1", to_route="f2")
    assert proposal.summary == "Move the lot of 100 of jam on f1 from Tue 3 Mar to f2 in Tue 3 Mar."
    assert [(lot["route"], lot["period"], lot["quantity"]) for lot in bench.plan["lots"]] == [("f2", 2, 100)]


@pytest.fixture(scope="module")
def released():
    bench = LineBench(("nuts", 2, 100), ("nuts", 3, 100), ("jam", 3, 100))
    bench.run_to("2 00:00")
    return bench


@pytest.mark.parametrize(
    ("what", "more", "reason"),
    [
        (("nuts", 2, 3), {}, "a released lot is firm"),
        (("nuts", 3, 2), {}, "add a lot to it"),
        (("nuts", 3, 7), {}, "beyond the horizon"),
        (("nuts", 3, 3), {}, "there already"),
        (("nuts", 4, 3), {}, "no lot of nuts in Wed 4 Mar"),
        (("nuts", 3, 99), {}, "is not a period"),
        (("figs", 3, 4), {}, 'no item "figs"'),
        (("jam", 3, 4), {}, "has routes"),
        (("jam", 3, 4), {"route": "f1", "to_route": "f3"}, 'unknown route "f3"'),
    ],
)
def test_a_move_that_cannot_be_made_says_why(released, what, more, reason):
    with pytest.raises(InputError, match=reason):
        move(released, *what, **more)


def test_a_route_is_said_by_the_name_of_its_line():
    routes = [{"id": "usual", "uses": ON_F1}, {"id": "spare", "uses": {"f2": {"unit_time": 1}}, "unit_cost": 0.1}]
    desk = Desk(LineBench(("jam", 3, 100), **fillers(routes, name="Filler 1")))
    request = Move(item="jam", route="usual", period="2026-03-03", to_route="spare", to_period="2026-03-04")
    effect = desk.show(propose_move(request, desk.view()))
    assert effect.summary == "Move the lot of 100 of jam on Filler 1 from Tue 3 Mar to f2 in Wed 4 Mar."
    assert {lot.route_name for lot in effect.changes.lots} == {"Filler 1", "f2"}
    assert not re.search("usual|spare", str([effect.notes, effect.cautions]))
