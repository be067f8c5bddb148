"""docs/your-plant.md, followed in a browser with the page's own files: to a first release, and then a new product."""

from collections import Counter

from playwright.sync_api import expect

from tests.adapters.web.locators import open_action, open_upload, press
from tests.adapters.web.plant import Plant
from tests.support.processes.rigged import set_clock
from tests.test_docs import ROOT, blocks


def files(verb):
    """The text that the manual writes or appends to each file."""
    named = (block for block in blocks(ROOT / "docs" / "your-plant.md") if block.words[-1].startswith(f"{verb}="))
    return {block.words[-1].partition("=")[2]: block.text for block in named}


def upload(page, kind, text, total):
    dialog = open_upload(page, kind, text)
    if kind == "forecast":
        dialog.get_by_role("checkbox", name="Replace").check()
    press(dialog, "Preview")
    expect(dialog).to_contain_text(f"{total} in all")
    press(dialog, "Send")
    expect(dialog).to_be_hidden()


def test_from_spreadsheets_to_a_release_and_a_new_product(tmp_path, page):
    written = files("file")
    for name, text in written.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    set_clock(tmp_path, "2026-03-02T09:00Z")
    hurried = {"LOTPLAN_SCHEDULE__DEBOUNCE": "0.1s", "LOTPLAN_SOLVER__SECONDS": "0.2"}
    with Plant(tmp_path, written["plant.toml"], env=hurried, rigged=True, page=True) as plant:
        page.goto(plant.page_url)
        expect(page.get_by_text("Nothing is planned yet")).to_be_visible()
        upload(page, "inventory", written["stock.csv"], "1,600")
        plant.next_plan(lambda: upload(page, "forecast", written["forecast.csv"], "48,000"))
        release_tomorrow(plant, page)
        add_vanilla(plant, page, tmp_path)


def release_tomorrow(plant, page):
    press(open_action(page, "Release early"), "Release these lots")
    lots, made = plant.wait_for("lots")["lots"], Counter()
    for lot in lots:
        made[lot["item"]] += lot["quantity"]
    assert made == {"plain": 3000, "hazelnut": 2000, "base": 700}
    assert ("plain", "filler-2") in [(lot["item"], lot["route"]) for lot in lots]


def add_vanilla(plant, page, folder):
    for name, row in files("append").items():
        (folder / name).write_text(files("file")[name] + row, encoding="utf-8")
    page.get_by_role("link", name="Config").click()
    expect(page.get_by_text("The files have changed")).to_be_visible()
    press(page, "Reload…")
    plant.next_plan(lambda: press(page.get_by_role("dialog"), "Reload"))
    dialog = open_action(page, "Correct a count")
    dialog.get_by_label("Item").fill("vanilla")
    dialog.get_by_role("spinbutton").fill("0")
    press(dialog, "Preview")
    plant.next_plan(lambda: press(dialog, "Send this count"))
    plan = plant.next_plan(lambda: upload(page, "forecast", (folder / "forecast.csv").read_text("utf-8"), "51,500"))
    assert sum(lot["quantity"] for lot in plan["lots"] if lot["item"] == "vanilla") == 3500
    assert (plan["shortages"], plan["warnings"]) == ([], [])
