"""The Shortages view and its route."""

from playwright.sync_api import expect

from adapters.web.views.alerts import shortage_details
from adapters.web.views.shortages import ShortageSearch, shortages
from tests.adapters.web.plant import SCRIPT, Plant, config, day, day_name
from tests.adapters.web.plant import item as item_table
from tests.support.samples.plants import Bench, item, ready


def shown(bench, **query):
    view = bench.core.view()
    return shortages(view.draft, view.settings, ShortageSearch(**query))


def test_without_a_draft_nothing_is_claimed_and_an_uncounted_item_is_named():
    bench = Bench(items=[item("A"), item("B")])
    assert shown(bench).draft is None
    bench.count(A=0)
    bench.forecast(("A", 2, 5), ("B", 2, 5))
    assert (shown(bench).missed.items, [row.item for row in shown(bench).unplanned.rows]) == (0, ["B"])


def test_what_is_missed_before_a_draft_that_is_not_short_is_counted():
    bench = ready(("A", 20, 1))
    bench.send("orders", {"orders": [{"order": "SO-1", "item": "A", "due": "2026-03-01", "quantity": 30}]})
    missed = shown(bench).missed
    assert (bench.plan["shortages"], missed.orders, missed.late, missed.before_plan) == ([], 1, 30, 30)
    details = shortage_details(bench.core.view().draft, bench.core.settings)
    assert [detail.text for detail in details] == ["A: 30 late (Sun 1 Mar)"]


def test_it_says_when_the_hour_of_an_order_is_not_judged_yet():
    bench = ready(("A", 20, 1))
    for due, is_unchecked in (("2026-03-02", False), ("2026-03-02T09:00", True)):
        bench.send("orders", {"orders": [{"order": "SO-1", "item": "A", "due": due, "quantity": 30}]})
        assert shown(bench).unchecked_hours == is_unchecked


def test_long_lists_are_cut_and_every_order_can_still_be_found():
    bench = ready(("A", 20, 1), resources=[{"id": "mixer", "capacity": 0}], plant={"horizon": 7})
    rows = [{"order": f"SO-{n:02}", "item": "A", "due": f"2026-03-0{2 + n % 7}", "quantity": 1} for n in range(56)]
    bench.send("orders", {"orders": rows})
    (cause,) = shown(bench).causes.rows
    assert (cause.title, cause.missed.lost, cause.missed.orders) == ("mixer has too little time", 56, 56)
    assert (cause.misses.total, [(len(row.orders), row.more_orders) for row in cause.misses.rows]) == (7, [(5, 3)] * 5)
    (last,) = shown(bench, cause=cause.key, offset=6, limit=3).causes.rows[0].misses.rows
    assert (last.period, len(last.orders)) == ("2026-03-08", 8)
    (found,) = shown(bench, search="so-55").causes.rows[0].misses.rows
    assert [order.id for order in found.orders] == ["SO-55"]
    assert shown(bench, cause="line:gone").causes.rows == []


def test_the_page_names_the_order_that_is_hit_on_a_phones_first_screen(page, plant):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{plant.page_url}#shortages")
    expect(page.get_by_role("heading", name="Nothing will be short")).to_be_visible()

    # The mixer has 200 minutes, and with one setup 190 can be made of the 300 ordered.
    order = {"order": SCRIPT, "item": "0042", "due": day(1), "quantity": 300}
    try:
        plant.send("orders", {"orders": [order]})
        expect(page.locator("main .alert.problem")).to_contain_text("1 item will be short, with 1 order hit")
        miss = page.locator(".cause", has_text="mixer has too little time").locator(".miss")
        expect(miss).to_contain_text(f"{day_name(1)}Plain yoghurt")
        expect(miss.get_by_text(f"Order {SCRIPT} for 300: 110 unmet")).to_be_in_viewport()
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert plant.get("overview")["shortages"] == 1
    finally:
        plant.next_plan(lambda: plant.send("orders", {"orders": [order | {"status": "cancelled"}]}))


def test_the_orders_of_a_lot_that_lacks_its_component_are_not_called_safe(page, tmp_path):
    jam, fruit = item_table("jam") + "components = { fruit = 1 }\n", item_table("fruit", "Plums", line="jars")
    with Plant(tmp_path, config([jam, fruit])) as plant:
        plant.count({"jam": 0, "fruit": 100})
        order = {"order": "SO-1", "item": "jam", "due": day(1), "quantity": 100}
        plant.next_plan(lambda: plant.send("orders", {"orders": [order]}))
        plant.next_plan(lambda: plant.send("command", {"action": "release", "period": day(1)}))
        plant.next_plan(lambda: plant.count({"fruit": 40}))
        page.goto(f"{plant.page_url}#shortages")
        expect(page.locator("main .alert.problem")).to_contain_text("will be short, with released lots at risk")
        expect(page.locator(".cause")).to_contain_text("released lots need 60 more of Plums than there is")
