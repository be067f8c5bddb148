"""Why this lot? The figures are worked out by hand. Holding a unit for a day costs 1, and it takes a minute to make."""

import json
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from adapters.web.views.lot.lookup import LotQuery
from adapters.web.views.lot.story import lot_story
from adapters.web.views.shapes import NotFoundError
from planner.rolling.core import Core
from tests.adapters.web.plant import SCRIPT, day, day_name
from tests.planner.rolling.test_random_food_days import FoodDays
from tests.support.samples.ordered_line import LineBench
from tests.support.samples.plants import at, item, ready


def story(bench, day=None, name="A", **query):
    query = query or {"item": name, "period": f"2026-03-{day:02}"}
    return lot_story(bench.core.view(), bench.now, LotQuery(**query))


def mixer(capacity, **more):
    return [{"id": "mixer", "unit": "min", "capacity": capacity} | more]


def order(bench, name, due, quantity):
    bench.send("orders", {"orders": [{"order": name, "item": "A", "due": due, "quantity": quantity}]})


def covered(covers):
    return [(row.order.id if row.order else row.kind, row.period[-2:], row.quantity) for row in covers.rows]


def test_a_lot_tells_what_it_covers_how_its_size_adds_up_and_what_later_would_lose():
    bench = ready(("A", 2, 50), ("A", 3, 20), ("A", 5, 90), stock=10, items=[item("A", setup_cost=60, min_stock=5)])
    order(bench, "SO-1", "2026-03-02", 30)
    lot = story(bench, 2)
    assert (lot.state, lot.quantity, lot.size.rule) == ("drafted", 65, "min_stock")
    # The 10 in stock go to the order first.
    assert covered(lot.covers) == [
        ("SO-1", "02", 20),
        ("forecast", "02", 20),
        ("forecast", "03", 20),
        ("forecast", "05", 5),
    ]
    assert lot.covers.answer == "20 for 1 order, and 45 for the forecast."
    assert lot.size.answer == "It is exactly the net need through Tue 3 Mar to keep the minimum stock."
    assert [row.quantity for row in lot.size.working] == [70, 5, -10]
    assert lot.size.details[0].endswith("155. Then the plan would cost 210 more (holding +270, setup −60).")
    assert lot.later.answer.startswith("If it moved to Tue 3 Mar, demand for 40 would go unmet, starting in Mon 2")
    assert [(move.verdict, move.cost, move.joins) for move in lot.later.moves] == [
        ("worse", None, 0),
        ("worse", None, 0),
        ("worse", None, 90),
    ]


@pytest.mark.parametrize(
    ("rules", "line", "rule", "answer"),
    [
        ({}, mixer(1000), "net_need", "It is exactly the net need through Tue 3 Mar."),
        ({"lot_multiple": 25}, mixer(1000), "lot_multiple", "Tue 3 Mar, 70, rounded up to a multiple of 25."),
        ({"min_lot": 100}, mixer(1000), "min_lot", "smallest lot allowed: the net need through Tue 3 Mar is only 70."),
        ({"max_lot": 40}, mixer(1000), "max_lot", "It is the largest lot allowed."),
        ({}, mixer(40), "line", "At 41, mixer would be 1 min over the 40 min that it has in Tue 3 Mar."),
        ({}, mixer(40, overtime=50, overtime_cost=3), "overtime", "At 41, mixer would need 1 min more overtime."),
    ],
)
def test_the_rule_that_set_a_size_is_named(rules, line, rule, answer):
    size = story(ready(("A", 3, 70), items=[item("A", **rules)], resources=line), 3).size
    assert size.rule == rule and size.answer.endswith(answer)


def test_a_limit_that_a_lot_merely_reaches_is_not_given_as_its_reason():
    assert story(ready(("A", 3, 70), items=[item("A", max_lot=70)], resources=mixer(70)), 3).size.rule == "net_need"


def test_a_lot_is_early_for_a_full_line_and_a_pin_may_hold_one_that_could_be_later():
    bench = ready(("A", 3, 70), resources=mixer(40))
    assert story(bench, 2).later.answer == (
        "If it moved to Tue 3 Mar, mixer would be 30 min over the 40 min that it has in Tue 3 Mar."
    )
    bench = ready(("A", 5, 70))
    bench.override(2, item="A", pinned=70)
    bench.override(3, resource="mixer", capacity=0)
    lot = story(bench, 2)
    assert (lot.state, lot.later.answer) == ("pinned", "It is pinned to this period.")
    assert [(move.period[-2:], move.verdict, move.cost) for move in lot.later.moves] == [
        ("04", "better", -140),
        ("05", "better", -210),
    ]
    assert "Tue 3 Mar" in lot.later.notes[0]


def test_late_demand_is_said_before_what_it_would_save():
    bench = ready(("A", 2, 10), ("A", 3, 10), items=[item("A", setup_cost=50, backlog_cost=2)])
    bench.override(2, item="A", pinned=10)
    move = story(bench, 2).later.moves[0]
    assert move.has_losses and move.words == [
        "demand for 10 would be late in Mon 2 Mar",
        "the plan would cost 30 less (setup −50, late demand +20)",
    ]


def test_shelf_life_is_the_reason_only_where_one_lot_for_two_would_pay():
    def rule(setup_cost):
        items = [item("A", shelf_life=2, setup_cost=setup_cost)]
        return story(ready(("A", 2, 10), ("A", 4, 10), items=items), 2).size.rule

    assert (rule(21), rule(19)) == ("shelf_life", "net_need")


def test_components_and_parents_name_each_other():
    base = item("B", uses={}, lead_time=1, holding_cost=0.1)
    bench = ready(("A", 2, 20), ("A", 4, 30), stock=0, items=[item("A", components={"B": 2}), base])
    bench.count(B=30)
    first, second, purchase = story(bench, 2), story(bench, 4), story(bench, 3, "B")
    assert (first.quantity, first.size.rule) == (15, "component")
    assert [(each.kind, each.quantity) for each in first.components[0].sources] == [("count", 30)]
    (source,) = second.components[0].sources
    assert (source.kind, source.quantity, source.lot.period) == ("drafted", 60, "2026-03-03")
    assert purchase.purchase and [(row.parent.item, row.period) for row in purchase.covers.rows] == [
        ("A", "2026-03-04")
    ]
    assert purchase.later.answer.endswith("the lots that are made from it in Wed 4 Mar would lack 60.")


def test_a_lot_cannot_wait_where_its_component_would_have_expired():
    bench = ready(("A", 3, 20), items=[item("A", components={"B": 2}), item("B", max_lot=0, shelf_life=2)])
    bench.count(B=40)
    assert story(bench, 2).later.answer == (
        "If it moved to Tue 3 Mar, the lots of Tue 3 Mar would lack 40 of B, "
        "and 40 of B would expire, starting in Mon 2 Mar."
    )


def test_a_released_lot_keeps_its_reasons_across_a_restart_and_covers_what_is_asked_now():
    bench = ready(("A", 2, 70), items=[item("A", lot_multiple=25)])
    bench.run_to("1 23:00")
    assert story(bench, 2).released_for is None
    bench.restart("2 06:00")
    order(bench, "SO-2", "2026-03-02", 72)
    lot = story(bench, id="north-2026-03-02-A")
    assert lot == story(bench, 2)
    assert (lot.state, lot.size.rule, lot.size.net_need) == ("released", "lot_multiple", 70)
    assert covered(lot.covers) == [("SO-2", "02", 72), ("left", "06", 3)]
    assert covered(lot.released_for) == [("forecast", "02", 70), ("left", "05", 5)]
    bench.send("production", {"lots": [{"lot": lot.firm.id, "made": 0, "done": True}]})
    assert story(bench, 2).covers.answer == "It failed with nothing made, so it covers nothing."
    bench.send("command", {"id": "more", "action": "add_lot", "period": "2026-03-02", "item": "A", "quantity": 75})
    added = story(bench, id="north-2026-03-02-A-add-1")
    assert (added.state, added.size.rule, covered(added.covers)[0]) == ("added", "added", ("SO-2", "02", 72))


def test_no_reason_is_made_up_once_the_draft_of_a_release_has_gone():
    bench = ready(("A", 2, 70))
    bench.run_to("2 06:00")
    older = json.loads(bench.core.snapshot())
    del older["released_drafts"]
    lot = lot_story(Core.restore(json.dumps(older)).view(), bench.now, LotQuery(id="north-2026-03-02-A"))
    assert (lot.size.rule, lot.draft, covered(lot.covers)) == (None, None, [("forecast", "02", 70)])
    bench.run_to("5 06:00")
    assert list(bench.core.view().released_drafts) == ["north-2026-03-04", "north-2026-03-05"]
    assert "no longer kept" in story(bench, 2).later.answer
    with pytest.raises(NotFoundError, match="no lot of"):
        story(bench, 3)


def test_a_lot_is_still_explained_when_its_item_has_left_the_config():
    bench = ready(("A", 2, 70), items=[item("A"), item("B")])
    bench.run_to("2 06:00")
    bench.restart("2 07:00", items=[item("B")])
    lot = story(bench, 2)
    assert (lot.size.rule, lot.covers.rows, covered(lot.released_for)) == ("net_need", [], [("forecast", "02", 70)])


class ExplainedDays(FoodDays):
    """At each release, every recent lot is explained, and its figures must add up to it."""

    def judge(self, release, plan):
        view = self.driver.core.view()
        for lot in (lot for each in view.releases[-2:] for lot in each.lots):
            told = lot_story(view, self.driver.core.now, LotQuery(id=lot.id))
            for covers in (each for each in (told.covers, told.released_for) if each and each.rows and not each.note):
                assert sum(row.quantity for row in covers.rows) == pytest.approx(lot.quantity, abs=1e-3)
            for each in (each for each in told.components if not each.note):
                assert sum(source.quantity for source in each.sources) == pytest.approx(each.quantity, abs=1e-3)
            assert sum(row.quantity for row in told.size.working) == pytest.approx(told.size.net_need or 0)
            self.seen["explained"] += told.size.rule is not None


@pytest.mark.parametrize("seed", range(4))
def test_on_random_days_the_figures_of_each_lot_add_up(seed):
    assert ExplainedDays(seed, late=seed % 2, bad=False).live()["explained"]


def test_the_page_answers_first_and_follows_a_lot_that_has_gone(plant, page):
    assert plant.http.get("api/lot", params={"item": "0042"}).status_code == 422
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(f"{plant.page_url}#lot?{urlencode({'item': SCRIPT, 'period': day(1)})}")
    expect(page.get_by_role("heading", name=f"50 of {SCRIPT}")).to_be_visible()
    expect(page.locator(".answers dd").last).to_contain_text("demand for 50 would go unmet")
    expect(page.locator(".answers dd").last).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    plant.forecast({SCRIPT: [0, 60]})
    page.get_by_role("link", name=day_name(2)).click()
    expect(page.locator(".answers dd").first).to_have_text("60 for the forecast.")


def test_a_released_lot_says_what_a_stop_has_made_of_it():
    """The line runs again at 13:00 and ends at 14:00, which leaves time for the setup of 10 and for 50 units."""
    bench = LineBench(("nuts", 2, 100))
    bench.close("2 05:00", "2 06:00", "2 13:00")
    firm = story(bench, 2, "nuts").firm
    assert (firm.end, firm.expected_end, firm.expected_quantity) == (at("2 07:50"), at("2 14:00"), 50)


def test_a_need_that_runs_past_a_later_lot_says_so():
    """Wednesday's lot is pinned at 40, and no other is allowed. Monday's makes the other 10 + 50 − 40."""
    bench = ready(("A", 2, 10), ("A", 4, 50))
    pins = [
        {"item": "A", "from": day, "to": day, "pinned": size} for day, size in (("2026-03-03", 0), ("2026-03-04", 40))
    ]
    bench.send("overrides", {"overrides": pins})
    lot = story(bench, 2)
    assert lot.quantity == 20
    assert lot.size.answer == (
        "It is exactly the net need through Wed 4 Mar. "
        "A later lot arrives by then, in Wed 4 Mar, so this one covers only what that one does not."
    )
