"""Names in the place of ids."""

import pytest

from planner.rolling.explaining.misses import misses
from planner.rolling.explaining.names import way_said
from tests.support.samples.plants import item, ready, settings

LINES = [{"id": name, "name": name.title(), "capacity": 100} for name in ("kettle", "left", "right")]


def uses(*lines):
    return {line: {"unit_time": 1} for line in lines}


@pytest.mark.parametrize(
    ("spare", "said"),
    [(uses("kettle", "right"), "A on Right"), (uses("kettle", "left"), "A on spare"), ({}, "A on spare")],
)
def test_a_route_goes_by_the_lines_that_set_it_apart(spare, said):
    routes = [{"id": "usual", "uses": uses("kettle", "left")}, {"id": "spare", "uses": spare}]
    assert way_said("A", "spare", settings(resources=LINES, items=[{"id": "A", "routes": routes}])) == said


def test_an_id_that_is_also_a_figure_or_a_word_is_replaced_only_where_it_is_an_id():
    items = [
        item("1", uses={}, components={"time": 1}) | {"name": "Jam"},
        item("time", uses={}, lead_time=1) | {"name": "Sugar"},
    ]
    view = ready(("1", 2, 5), items=items).core.view()
    assert [miss.cause.words for miss in misses(view.draft, view.settings)] == [
        "Jam is short in Mon 2 Mar for lack of its component Sugar in Mon 2 Mar: "
        "Sugar has a lead time of 1 period, so no new lot can arrive before Tue 3 Mar"
    ]


def test_a_full_line_and_the_lot_that_it_has_no_room_for_go_by_their_names():
    items = [item("A", uses=uses("left"), lot_multiple=60) | {"name": "Jam"}]
    view = ready(("A", 3, 170), items=items, resources=LINES).core.view()
    assert [miss.cause.words for miss in misses(view.draft, view.settings)] == [
        "Left has only 40 free in Mon 2 Mar, and 60 more of Jam, the least that its lot rules allow, would take 60"
    ]
