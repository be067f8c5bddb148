"""The page says items, lines and routes by their names, while the plan's message keeps their ids."""

from adapters.web.actions.moving import Move, propose_move
from adapters.web.host import Health
from adapters.web.views.alerts import alerts
from adapters.web.views.changes import changes
from adapters.web.views.items import item_stock
from adapters.web.views.lines import lines
from adapters.web.views.lot.lookup import LotQuery
from adapters.web.views.lot.story import lot_story
from adapters.web.views.releases import release_sheet
from adapters.web.views.shapes import Search
from tests.adapters.web.previews.desk import Desk
from tests.support.samples.ordered_line import ON_F1, LineBench, fillers
from tests.support.samples.plants import item, ready

ROUTES = [{"id": "usual", "uses": ON_F1}, {"id": "spare", "uses": {"f2": {"unit_time": 1}}, "unit_cost": 0.1}]


def details(bench, kind):
    health = Health("localhost:1883", connected=True)
    [alert] = (each for each in alerts(bench.core.view(), health, bench.now) if each.kind == kind)
    return [detail.text for detail in alert.details]


def test_a_route_goes_by_its_line_in_the_changes_the_lot_and_the_release():
    bench = LineBench(("jam", 2, 100), **fillers(ROUTES, name="Filler 1"))
    bench.send(
        "overrides",
        {"overrides": [{"item": "jam", "route": "usual", "from": "2026-03-02", "to": "2026-03-02", "pinned": 120}]},
    )
    [change] = changes(bench.core.view()).inputs
    assert change.route == "usual" and change.what.endswith(" on Filler 1")
    assert lot_story(bench.core.view(), bench.now, LotQuery(item="jam", period="2026-03-02")).route_name == "Filler 1"
    bench.run_to("2 00:00")
    view = bench.core.view()
    [lot] = release_sheet(view.releases[-1], view, bench.now).lines[0].lots
    assert (lot.route, lot.route_name) == ("usual", "Filler 1")


def test_a_full_line_is_told_by_name_even_where_an_id_is_a_word_or_a_figure_of_the_reason():
    """Each line makes 100 by Monday, so 50 of the 250 are lost."""
    plant = [{"id": "needs", "name": "Filler 1", "capacity": 100}, {"id": "f2", "capacity": 100}]
    routes = [{"id": line["id"], "uses": {line["id"]: {"unit_time": 1}}} for line in plant]
    jam = {"id": "50", "name": "Jam; 50 g", "setup_cost": 5, "holding_cost": 1, "routes": routes}
    bench = ready(("50", 2, 250), items=[jam], resources=plant)
    [limit] = lines(bench.core.view(), bench.now).lines[0].bottlenecks
    assert limit.reason == (
        "needs needs 150 by Mon 2 Mar and has 100; 50 of 50 go unmet; for 50, time on another route would do as well"
    )
    assert limit.words == (
        "Filler 1 needs 150 by Mon 2 Mar and has 100; 50 of Jam; 50 g go unmet; "
        "for Jam; 50 g, time on another route would do as well"
    )
    assert details(bench, "shortage")[0] == item_stock(bench.core.view(), "50").reasons[0] == limit.words


def test_a_lead_time_is_told_by_name():
    bench = ready(("A", 2, 5), items=[item("A", lead_time=1) | {"name": "Jam"}])
    assert details(bench, "shortage")[0].startswith("Jam is short in Mon 2 Mar: Jam has a lead time of 1 period")


def test_a_move_past_its_demand_says_the_shortage_once_and_by_name():
    desk = Desk(ready(("A", 2, 70), items=[item("A") | {"name": "Jam"}]))
    effect = desk.show(propose_move(Move(item="A", period="2026-03-02", to_period="2026-03-03"), desk.view()))
    said = "Jam is short whatever the lines can do: its pinned lots and lot rules allow only 0 by Mon 2 Mar"
    assert (effect.reasons, effect.warnings) == ([said], [])
    desk.confirm(effect)
    assert said in details(desk.bench, "draft")
    assert any(warning.startswith("A is short whatever") for warning in desk.bench.plan["warnings"])


def test_lines_are_searched_and_paged_with_those_that_limit_the_plan_first():
    plant = [{"id": f"l{n}", "name": f"Filler {'AB'[n % 2]}", "capacity": 100} for n in range(5)]
    bench = ready(("A", 2, 150), items=[item("A", uses={"l3": {"unit_time": 1}})], resources=plant)

    def shown(query):
        found = lines(bench.core.view(), bench.now, query)
        return [line.resource for line in found.lines], found.total, found.offset

    assert shown(None) == (["l0", "l1", "l2", "l3", "l4"], 5, 0)
    assert shown(Search(limit=2)) == (["l3", "l0"], 5, 0)
    assert shown(Search(limit=2, offset=9)) == (["l4"], 5, 4)
    assert shown(Search(search="b FILLER")) == (["l3", "l1"], 2, 0)
    assert shown(Search(search="oven")) == ([], 0, 0)
