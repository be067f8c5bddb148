"""At six in the morning a filler is down, and an order is due at noon. The planner mends that on the page alone.

Monday's release has 400 jam on Filler 1, from 06:30 to 09:50, and 60 pickle on Filler 2, from 06:30 to 07:00. Filler 1
stops until 14:00, so all of the order is late. After the pickle, Filler 2 needs a wash of 45 minutes and a setup of 30,
so 400 jam can run there from 08:15 to 11:35.
"""

import re

import pytest
from playwright.sync_api import expect

from tests.adapters.web.locators import open_action, press
from tests.adapters.web.plant import Plant
from tests.support.network.brokers import wait_until
from tests.support.processes.rigged import set_clock

CONFIG = """
[plant]
id = "test"
timezone = "UTC"
horizon = 3

[schedule]
replan = "0 2 29 2 *"
debounce = "0.1s"

[solver]
seconds = 0.5

[[resources]]
id = "f1"
name = "Filler 1"
unit = "min"
capacity = 960
hours = "06:00-22:00"
carry_over = true

[[resources]]
id = "f2"
name = "Filler 2"
unit = "min"
capacity = 960
hours = "06:00-22:00"
changeovers = [{ from = "pickle", to = "*", time = 45 }]

[[items]]
id = "jam"
name = "Jam"
setup_cost = 20
holding_cost = 1
routes = [
  { id = "usual", uses = { f1 = { unit_time = 0.5, setup_time = 30 } } },
  { id = "spare", uses = { f2 = { unit_time = 0.5, setup_time = 30 } }, unit_cost = 0.1 },
]

[[items]]
id = "pickle"
name = "Pickle"
setup_cost = 20
holding_cost = 1
uses = { f2 = { unit_time = 0.5, setup_time = 30 } }
"""
ORDERS = [
    {"order": "SO-1", "item": "jam", "due": "2031-03-03T12:00:00Z", "quantity": 400},
    {"order": "SO-2", "item": "pickle", "due": "2031-03-03", "quantity": 60},
    {"order": "SO-3", "item": "jam", "due": "2031-03-04", "quantity": 500},
]


@pytest.fixture
def morning(tmp_path):
    """The service at 06:00 on Monday, whose lots it released the evening before."""
    set_clock(tmp_path, "2031-03-02T22:30Z")
    with Plant(tmp_path, CONFIG, rigged=True, page=True) as plant:
        plant.count({"jam": 0, "pickle": 0})
        plant.send("orders", {"orders": ORDERS})
        lots = plant.wait_for("lots")["lots"]
        assert {(lot["item"], lot["resource"], lot["quantity"]) for lot in lots} == {
            ("jam", "f1", 400),
            ("pickle", "f2", 60),
        }
        plant.wait_for("plan", lambda plan: plan["trigger"] == "release")  # It follows the lots.
        set_clock(tmp_path, "2031-03-03T06:00Z")
        wait_until(lambda: plant.get("overview")["today"] == "2031-03-03", "the morning")
        yield plant


@pytest.mark.parametrize("width", [1440, 390])
def test_from_the_breakdown_to_a_remedy_on_the_broker(morning, page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(morning.page_url)
    view = page.get_by_role("main")
    expect(view).to_contain_text("Filler 1")
    expect(page.get_by_text("will be short")).to_have_count(0)

    dialog = open_action(page, "Stop a line")
    dialog.get_by_label("Line").select_option("f1")
    dialog.get_by_label("Runs again at").fill("14:00")
    press(dialog, "Preview")
    expect(dialog).to_contain_text("SO-1")
    assert not morning.get("overrides")["rows"], "a preview sends nothing"
    press(dialog, "Stop the line")

    expect(page.get_by_text("1 item will be short")).to_be_visible()
    page.get_by_role("link", name="See what can be done").click()
    expect(view).to_contain_text("SO-1")
    expect(view).not_to_contain_text("SO-3")
    remedy = view.get_by_role("button", name=re.compile("^Preview: Add a lot of 400 of Jam"))
    expect(remedy).to_be_visible()
    remedy.click()
    expect(dialog.get_by_role("button", name="Confirm")).to_be_enabled()
    assert not morning.payloads("amendments"), "trying a remedy sends nothing"
    press(dialog, "Confirm")

    (added,) = morning.wait_for("amendments")["lots"]
    assert (added["item"], added["quantity"], added["resource"], added["position"]) == ("jam", 400, "f2", 2)
    assert (added["start"], added["end"]) == ("2031-03-03T08:15:00Z", "2031-03-03T11:35:00Z")
    expect(view).not_to_contain_text("SO-1")
    # Filler 1 still makes its 400 in the afternoon, so only 100 of Tuesday's 500 are left to make.
    morning.wait_for("plan", lambda plan: [lot["quantity"] for lot in plan["lots"]] == [100])

    page.get_by_role("navigation").get_by_role("link", name="Board").click()
    expect(view).to_have_attribute("data-view", "board")
    view.get_by_role("link", name=re.compile("Added", re.IGNORECASE)).last.click()
    expect(view).to_contain_text("SO-1")
    page.goto(f"{morning.page_url}#now")
    expect(view.get_by_text("Now expected to")).to_have_text([re.compile("end Mon 3 Mar 17:[45]")])
    page.goto(f"{morning.page_url}#overrides")
    expect(view).to_contain_text("Filler 1")

    assert morning.stop() == 0
    verified = morning.verify()
    assert verified.returncode == 0, verified.stdout + verified.stderr


def test_the_grid_and_the_items_agree_with_shortages_about_a_released_period(morning, page):
    stop = {"resource": "f1", "from": "2031-03-03T06:00:00Z", "to": "2031-03-03T14:00:00Z", "closed": True}
    morning.next_plan(lambda: morning.send("overrides", {"overrides": [stop]}))
    assert {row["item"]: row["short"] for row in morning.get("items")["rows"]} == {"jam": True, "pickle": False}
    (reason,) = morning.get("item", id="jam")["reasons"]
    assert reason.startswith("Filler 1 has lost time")
    grid = morning.get("draft", show="short")
    assert [(row["item"], [grid["periods"][t] for t in row["short"]]) for row in grid["rows"]] == [
        ("jam", ["2031-03-03"])
    ]

    page.goto(f"{morning.page_url}#draft?show=short")
    page.get_by_role("grid").locator("td").last.click()
    routes = page.get_by_role("dialog").get_by_label("Route").locator("option")
    expect(routes).to_have_text(["Every route (only to forbid)", "Filler 1", "Filler 2"])


def test_the_board_rounds_what_an_order_misses(morning, page):
    """From 10:00, the jam's setup ends at 10:30, and 90 minutes at 0.5 make 180 of the 400 by noon."""
    order = ORDERS[0] | {"quantity": 400.123456}
    morning.next_plan(lambda: morning.send("orders", {"orders": [order]}))
    stop = {"resource": "f1", "from": "2031-03-03T06:00:00Z", "to": "2031-03-03T10:00:00Z", "closed": True}
    morning.next_plan(lambda: morning.send("overrides", {"issued_at": stop["from"], "overrides": [stop]}))
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(morning.page_url)
    expect(page.get_by_role("main")).to_contain_text("220.1 Jam will not be there")


def test_a_full_line_and_what_it_leaves_unmet_are_said_by_name(morning):
    order = {"order": "SO-4", "item": "pickle", "due": "2031-03-04", "quantity": 5000}
    morning.next_plan(lambda: morning.send("orders", {"orders": [order]}))
    (limit,) = morning.get("lines")["lines"][1]["bottlenecks"]
    assert re.fullmatch(r"Filler 2 needs .*; [\d,]+ of Pickle go unmet", limit["words"])
    assert morning.get("item", id="pickle")["reasons"] == [limit["words"]]
