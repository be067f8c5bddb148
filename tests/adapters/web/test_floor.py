"""After a release: an added lot, a report, the ledger, a closure and run orders, in Chromium and in the exports."""

import csv
import io
import re

from playwright.sync_api import expect

from tests.adapters.web.locators import open_action, press, row
from tests.adapters.web.plant import FORMULA, SCRIPT, Plant, config, day, day_name, item
from tests.support.samples.fillers import FILLERS, TWO_DAYS

LOT = f"test-{day(1)}-{FORMULA}"


def test_a_released_day(page, tmp_path):
    with Plant(tmp_path, config([item(FORMULA, SCRIPT), FILLERS])) as plant:
        plant.count({FORMULA: 5})
        plant.next_plan(lambda: plant.forecast({FORMULA: [45, 20]}))
        plant.next_plan(lambda: plant.send("command", {"action": "release", "period": day(1)}))
        page.goto(f"{plant.page_url}#now")
        add_the_suggested_lot(page, plant)
        report_on_the_first_lot(page, plant)
        print_and_export(page, plant)
        read_the_ledger(page, plant)
        close_the_line_and_take_it_back(page, plant)
        release_a_run_order(page, plant)
        add_and_pin_on_a_route(page, plant)
        assert page.locator("#view :is(script, img)").count() == 0


def add_the_suggested_lot(page, plant):
    """An order of 60 outgrows the forecast of 45. The count of 5 and the lot of 40 leave 15 to be made."""
    plant.send("orders", {"orders": [{"order": SCRIPT, "item": FORMULA, "due": day(1), "quantity": 60}]})
    alert = page.locator(".alert", has_text="Adding 1 lot would meet demand")
    expect(alert).to_contain_text(f"15 of {SCRIPT} in {day_name(1)}")
    press(alert, "Add it")
    dialog = page.get_by_role("dialog")
    press(dialog, "Preview")
    expect(dialog).to_contain_text(f"Add a lot of 15 of {SCRIPT} to the release of {day_name(1)}.")
    assert not plant.payloads("amendments")
    press(dialog, "Add this lot")
    expect(row(page, "Added").locator("b")).to_have_text("15")
    expect(alert).to_have_count(0)


def report_on_the_first_lot(page, plant):
    plant.next_plan(lambda: plant.send("production", {"lots": [{"lot": LOT, "made": 48, "done": True}]}))
    expect(row(page, "Done").locator("td").nth(2)).to_contain_text("48")
    metrics = plant.http.get("metrics").text
    for counter in ('messages_total{kind="orders"}', 'messages_total{kind="production"}', "amendments_total"):
        assert f"lotplan_{counter} 1.0" in metrics


def print_and_export(page, plant):
    page.emulate_media(media="print")
    expect(row(page, "Added").get_by_text(f"Lot {LOT}")).to_be_visible()
    expect(row(page, "Done")).to_be_visible()
    page.emulate_media(media="screen")
    exported = plant.http.get("api/exports/releases.csv").content.decode("utf-8-sig")
    lots = list(csv.DictReader(io.StringIO(exported)))
    assert [(lot["item"], lot["quantity"], lot["made"], lot["done"]) for lot in lots] == [
        (f"'{FORMULA}", "40", "48", "yes"),
        (f"'{FORMULA}", "15", "", ""),
    ]
    assert plant.run_here("export", "releases").stdout.splitlines() == exported.splitlines()
    assert [lot["amendment"] for lot in lots] == ["", plant.payloads("amendments")[0]["id"]]


def read_the_ledger(page, plant):
    entries = plant.get("ledger", id=FORMULA)
    assert [(entry["kind"], entry["quantity"], entry["stock"], entry["estimated"]) for entry in entries] == [
        ("count", 5, 5, False),
        ("lot", 48, 53, False),
        ("lot", 15, 68, True),
        ("order", -60, 8, False),
    ]
    row(page, "Added").get_by_role("link", name=SCRIPT).click()
    ledger = page.locator(".card", has=page.get_by_role("heading", name="Ledger"))
    expect(row(ledger, "Open order").locator("td")).to_contain_text([f"Open order {SCRIPT}", "−60", "8", "Known"])


def close_the_line_and_take_it_back(page, plant):
    """The mixer has 200 minutes, spread over the whole day, so that six hours are 50 of them."""
    page.get_by_role("link", name="Lines").click()
    for undo, capacity in ((False, 150), (True, 200)):
        dialog = open_action(page, "Close a line")
        dialog.get_by_label("First day").fill(day(2))
        dialog.get_by_label("Closed from").fill("06:00")
        dialog.get_by_label("Closed until").fill("12:00")
        dialog.get_by_label("Take a closure back").set_checked(undo)
        press(dialog, "Preview")
        plant.next_plan(lambda dialog=dialog: press(dialog, "Confirm"))
        assert plant.get("lines")["lines"][0]["capacity"] == [capacity, 200, 200, 200]
        closure = page.locator("#view").get_by_text(f"from {day_name(2)} 06:00 to {day_name(2)} 12:00")
        expect(closure).to_have_count(0 if undo else 1)


def release_a_run_order(page, plant):
    """The fillers' items come into the plan only now, with their first count."""
    plant.next_plan(lambda: plant.count(dict.fromkeys(TWO_DAYS, 0)))
    plant.next_plan(lambda: plant.forecast({item: [0, *demand] for item, demand in TWO_DAYS.items()}))
    (plain,) = plant.get("draft", search="plain")["rows"]
    assert [plain["lots"][1], *(route["lots"][1] for route in plain["routes"])] == [180, 140, 40]
    one = next(line for line in plant.get("lines")["lines"] if line["resource"] == "one")
    assert [one[part][:2] for part in ("setup", "changeover", "running")] == [[80, 0], [60, 0], [160, 240]]
    plant.next_plan(lambda: plant.send("command", {"action": "release", "period": day(2)}))
    page.get_by_role("link", name="Make now").click()
    sheet = page.locator(".line", has=page.get_by_role("heading", name="one", exact=True))
    expect(sheet.locator("header")).to_contain_text("2 lots · 240 min")
    expect(sheet.locator("tbody tr")).to_have_text(
        [
            re.compile(r"1\. nutsLot .*2006:00–06:2020 min"),
            re.compile(r"2\. plainFirst set up: 70 min, 06:20–07:30Lot .*14007:30–09:50210 min"),
            re.compile("Last, set up for fruit.*10 min"),
        ]
    )


def add_and_pin_on_a_route(page, plant):
    press(page.locator(".release").last, "Add a lot")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Item").fill("plain")
    dialog.get_by_label("Route").select_option("slow")
    dialog.get_by_label("Quantity").fill("10")
    press(dialog, "Preview")
    expect(dialog).to_contain_text("Add a lot of 10 of plain on two")
    plant.next_plan(lambda: press(dialog, "Add this lot"))
    expect(row(page, "plain-add-1").locator("td").nth(-2)).to_have_text("10 min")  # It needs no setup.
    page.get_by_role("link", name="Draft").click()
    row(page, "plain").locator("td").last.click()
    dialog.get_by_label("Route").select_option("slow")
    dialog.get_by_label("Quantity").fill("5")
    press(dialog, "Preview")
    expect(dialog).to_contain_text("Pin the lot of plain on two")
    plant.next_plan(lambda: press(dialog, "Confirm"))
    assert [route["pinned"][-1] for route in plant.get("item", id="plain")["routes"]] == [None, 5]
    expect(row(page, "plain").locator("td").last).to_have_attribute("title", "5 on two")
