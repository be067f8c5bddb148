"""Waste, components, purchase orders and protection, in Chromium and in the exports."""

import csv
import re

from playwright.sync_api import expect

from adapters.tables.formats.sheets import read_sheets
from adapters.tables.options import DETECT
from tests.adapters.web.locators import figure, open_upload, press, row
from tests.adapters.web.plant import Plant, config, day, item

ITEMS = [
    item("cup") + "shelf_life = 2\nwaste_cost = 3\ncomponents = { milk = 2 }\n",
    '[[items]]\nid = "milk"\nlead_time = 1\nholding_cost = 10\n',
    item("jam", line="jars") + "service_level = 0.98\n",
]


def test_waste_components_and_purchase_orders(page, tmp_path):
    """Of 14 cups that expire tomorrow, 10 are sold. The 20 of the day after take 40 of milk, ordered tomorrow."""
    with Plant(tmp_path, config(ITEMS, horizon=3)) as plant:
        stock = [{"item": "cup", "on_hand": 14, "expires": day(1)}, {"item": "milk", "on_hand": 0}]
        plant.send("inventory", {"stock": [*stock, {"item": "cup", "on_hand": 7, "expires": day(0)}]})
        plant.next_plan(lambda: plant.forecast({"cup": [10, 20, 0]}))
        milk = plant.get("item", id="milk")
        assert (milk["lots"], milk["arriving"], milk["drawn"]) == ([40, 0, 0], [0, 40, 0], [0, 40, 0])
        assert f"milk,{day(1)},40,yes,{day(2)}" in plant.http.get("api/exports/plan.csv").text

        page.goto(f"{plant.page_url}#draft")
        expect(figure(page, "Waste")).to_have_text("4")
        press(page, "Expiring")
        expect(page.get_by_role("rowheader")).to_have_text(["cup"])
        expect(row(page, "cup").locator("td").first).to_have_text("4 waste")
        page.get_by_role("link", name="Cost and changes").click()
        expect(row(page, "Waste").locator("td").nth(2)).to_have_text("12")
        page.goto(f"{plant.page_url}#items?item=cup")
        expect(page.get_by_text("One unit takes:")).to_contain_text("milk (2)")
        expect(page.get_by_role("columnheader", name="Waste")).to_be_visible()
        expect(row(page.locator(".card", has_text="Ledger"), "Expired")).to_contain_text("−7")

        # Milk that is ordered tomorrow comes too late for tomorrow's cups.
        plant.next_plan(lambda: plant.forecast({"cup": [15, 20, 0]}))
        expect(page.locator(".card p", has_text="Short")).to_contain_text("milk")

        plant.next_plan(lambda: plant.send("command", {"action": "release", "period": day(1)}))
        page.get_by_role("link", name="Make now").click()
        expect(page.get_by_text("Nothing is to be made in this period.")).to_be_visible()
        page.emulate_media(media="print")
        expect(row(page.locator(".purchases"), f"Order test-{day(1)}-milk").locator("b")).to_have_text("40")
        header, order = plant.http.get("api/exports/releases.csv").text.splitlines()
        assert (header.split(",")[-2], order.split(",")[-2]) == ("purchase", "yes")
        page.emulate_media(media="screen")
        protect_an_item(page, plant)


def protect_an_item(page, plant):
    """Jam has a level of its own. Its protection is assumed until 40 days of history, 10 off each day, are sent."""
    plant.count({"jam": 200})
    plant.next_plan(lambda: plant.forecast({"jam": [50] * 5}))
    page.goto(f"{plant.page_url}#items")
    expect(row(page, "jam")).to_contain_text(re.compile("Assumed.*98%"))
    expect(figure(page, "Assumed")).to_have_text("1 item")

    history = "".join(f"jam,{day(-ago)},{40 if ago % 2 else 60},50\n" for ago in range(1, 41))
    dialog = open_upload(page, "Past demand (actuals)", f"Item,Date,Actual,Forecast\n{history}")
    press(dialog, "Preview")
    expect(dialog).to_contain_text("40 rows for 1 item, 2,000 in all")
    expect(row(dialog, "Protection")).to_be_visible()
    plan = plant.next_plan(lambda: press(dialog, "Send"))
    expect(figure(page, "Assumed")).to_have_text("None")

    jam = plan["protection"]["items"]["jam"]
    assert plant.get("item", id="jam")["protection"] == jam
    page.goto(f"{plant.page_url}#items?item=jam")
    expect(page.get_by_text(jam["basis"])).to_be_visible()
    expect(page.locator(".legend")).to_contain_text("Protection")
    (exported,) = csv.DictReader(plant.run_here("export", "protection").stdout.splitlines())
    assert [exported[key] for key in ("item", "level", "assumed", "basis")] == ["jam", "0.98", "no", jam["basis"]]
    sheets = {sheet.name: sheet for sheet in read_sheets(plant.http.get("api/exports/plan.xlsx").content, "p", DETECT)}
    assert list(sheets["Protection by period"].rows[1].values) == ["jam", *jam["quantity"]]
