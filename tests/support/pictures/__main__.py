"""Makes the manual's pictures of the page, in docs/images/: `python -m tests.support.pictures`.

It plays the morning of docs/guide.md in Chromium, against a real service with a set clock. It stops if a picture
lacks a figure that the guide quotes from it.
"""

import io
import tempfile
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import expect, sync_playwright

from tests.adapters.web.locators import open_action, press
from tests.adapters.web.plant import Plant
from tests.needs import need_program
from tests.support.pictures import dairy
from tests.support.processes.rigged import set_clock
from tests.support.processes.services import ROOT

IMAGES = ROOT / "docs" / "images"
PATIENCE_MS = 120_000


class Morning:
    """One tab on the dairy's page."""

    def __init__(self, plant, page):
        self.plant, self.page = plant, page

    def it_is(self, time):
        set_clock(self.plant.folder, f"2027-03-{time}Z")

    def open(self, view, height=760, width=1280):
        self.page.set_viewport_size({"width": width, "height": height})
        self.page.goto("about:blank")
        self.page.goto(f"{self.plant.page_url}#{view}")
        self.page.wait_for_selector("main > :not(noscript)")

    def picture(self, name, *quoted, of=None):
        """Save the window, or the part of it that is `of`, once it shows all that is quoted."""
        shown = of or self.page.locator("body")
        for words in quoted:
            expect(shown).to_contain_text(words)
        self.page.mouse.move(0, 0)
        self.page.wait_for_timeout(500)
        image = Image.open(io.BytesIO((of or self.page).screenshot(animations="disabled"))).convert("RGB")
        if of:  # A part's edge can fall between pixels, and then shows what is behind it.
            image = ImageOps.crop(image, 4)
        image.quantize(256).save(IMAGES / f"{name}.png", optimize=True)

    def confirm(self, button):
        self.plant.next_plan(lambda: press(self.page.get_by_role("dialog"), button))

    def previewed(self):
        dialog = self.page.get_by_role("dialog")
        dialog.locator("[data-key=confirm]").wait_for()
        return dialog

    def release_tuesday(self):
        self.plant.send("inventory", {"stock": dairy.COUNT})
        self.plant.send("orders", {"orders": dairy.ORDERS})
        self.plant.send("forecast", {"demand": dairy.FORECAST})
        self.plant.wait_for("plan", seconds=PATIENCE_MS / 1000)
        self.it_is("01T22:00")
        lots = self.plant.wait_for("lots", seconds=PATIENCE_MS / 1000)["lots"]
        self.plant.next_plan(lambda: self.plant.send("command", {"action": "replan"}))
        return {lot["item"]: lot["id"] for lot in lots}

    def stop_the_filler(self):
        self.open("board", height=1100)
        dialog = open_action(self.page, "Stop a line")
        dialog.get_by_label("Line").select_option("filler-1")
        dialog.get_by_label("Runs again at").fill("14:00")
        self.it_is("02T06:00")
        press(dialog, "Preview")
        self.picture("stop", "1,000 units of Strawberry will be late", "16:45", "21:55", of=self.previewed())
        self.confirm("Stop the line")

    def confirm_a_remedy(self):
        self.open("shortages", height=790)
        add = self.page.get_by_role("button", name="Preview: Add a lot").first
        add.wait_for()
        expect(self.page.locator(".standing")).to_have_count(0)
        self.picture("shortages", "1,000 of Strawberry on Filler 2", "costs 100 more", "11:30", "09:15")
        add.click()
        self.confirm("Confirm")

    def start_the_day(self):
        self.it_is("02T06:00")
        self.open("board", height=850, width=1440)
        self.picture("board-at-six", "475 of 960 min", "30 min overtime")
        self.open("lot?item=strawberry&period=2027-03-02&route=filler-1", height=990)
        self.picture("lot", "1,500 of Strawberry", "06:15–08:45", "1,000 for 1 order", "1,300 would go unmet")

    def move_a_lot(self):
        self.open("lot?item=hazelnut&period=2027-03-03&route=filler-1", height=1100)
        self.page.get_by_role("button", name="Move").click()
        dialog = self.page.get_by_role("dialog")
        dialog.get_by_label("To period").select_option("2027-03-04")
        press(dialog, "Preview")
        self.picture("move", "2,000 units of Hazelnut will go unmet", of=self.previewed())
        press(dialog, "Cancel")

    def report_and_pin(self, lots):
        self.it_is("02T10:30")
        reports = [{"lot": lots["vanilla"], "made": 1000, "done": True}, {"lot": lots["banana"], "made": 1500}]
        self.plant.next_plan(lambda: self.plant.send("production", {"lots": reports}))
        pin = {"item": "greek", "route": "filler-2", "from": "2027-03-03", "to": "2027-03-03", "pinned": 1500}
        self.plant.next_plan(lambda: self.plant.send("overrides", {"overrides": [pin]}))
        self.open("overrides", height=600)
        self.picture("overrides", "pinned at 1,500", "14:00")
        self.open("board", height=850, width=1520)
        self.picture("board", "14:00", "Now 10:30", "655 of 960 min")

    def play(self):
        lots = self.release_tuesday()
        self.start_the_day()
        self.stop_the_filler()
        self.confirm_a_remedy()
        self.move_a_lot()
        self.report_and_pin(lots)


def main():
    expect.set_options(timeout=PATIENCE_MS)
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder = Path(name)
        for file, text in dairy.TABLES.items():
            (folder / file).write_text(text, encoding="utf-8")
        set_clock(folder, "2027-03-01T18:00Z")
        with Plant(folder, dairy.CONFIG, rigged=True, page=True) as plant:
            # Text without coloured fringes leaves the picture's 256 colours to the page.
            browser = playwright.chromium.launch(executable_path=need_program("chromium"), args=["--disable-lcd-text"])
            page = browser.new_page()
            page.set_default_timeout(PATIENCE_MS)
            Morning(plant, page).play()


if __name__ == "__main__":
    main()
