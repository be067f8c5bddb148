"""The night on which the clocks go back, in a plant of shifts whose items are in a workbook."""

import signal

import xlsxwriter
from playwright.sync_api import expect

from tests.adapters.web.locators import open_action, press
from tests.adapters.web.plant import Plant
from tests.support.network.brokers import wait_until
from tests.support.processes.rigged import set_clock

CONFIG = """
[plant]
id = "test"
timezone = "Europe/Berlin"
period = "8h"
day_starts = "06:00"
horizon = 6

[schedule]
replan = "0 2 29 2 *"
debounce = "0.1s"

[solver]
seconds = 0.05

[tables]
items = "items.xlsx"

[[resources]]
id = "vat"
unit = "min"
capacity = 480
"""


def save_items(path, line, *items):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "setup_cost", "holding_cost", f"{line} unit_time"])
        for row, item in enumerate(items, 1):
            sheet.write_row(row, 0, [item, 5, 1, 1])


def test_a_line_is_stopped_through_the_repeated_hour_and_then_renamed(tmp_path, page):
    table = tmp_path / "items.xlsx"
    save_items(table, "vat", "quark")
    set_clock(tmp_path, "2031-10-25T19:30Z")
    with Plant(tmp_path, CONFIG, rigged=True, page=True) as plant:
        plant.count({"quark": 0})
        plant.send(
            "orders", {"orders": [{"order": "SO-1", "item": "quark", "due": "2031-10-26T05:00", "quantity": 450}]}
        )
        plant.wait_for("lots")
        set_clock(tmp_path, "2031-10-25T23:30Z")  # 01:30 by summer time. Two hours on, it is 02:30 for the second time.
        wait_until(lambda: "T23:3" in plant.get("overview")["now"], "the night")
        page.goto(f"{plant.page_url}#overrides")
        dialog, main = open_action(page, "Stop a line"), page.get_by_role("main")
        dialog.get_by_label("Line").select_option("vat")
        press(dialog, "2 h")
        expect(dialog.get_by_label("Runs again at")).to_have_value("02:30")
        press(dialog, "Preview")
        expect(dialog).to_contain_text("Stop vat")
        plant.next_plan(lambda: press(dialog, "Stop the line"))
        assert plant.get("overrides")["rows"][0]["stretches"][0]["end"] == "2031-10-26T01:30:00Z"

        save_items(table, "tank", "quark", "skyr")
        whole = table.read_bytes()
        table.write_bytes(whole[: len(whole) // 2])
        plant.configure(CONFIG.replace('"vat"', '"tank"'))
        plant.process.send_signal(signal.SIGHUP)
        assert plant.wait_for_warning("items.xlsx")["state"] == "ready"
        table.write_bytes(whole)
        plan = plant.next_plan(lambda: plant.process.send_signal(signal.SIGHUP))
        assert any('do nothing: "vat" (closed)' in warning for warning in plan["warnings"])
        expect(main).to_contain_text("No longer in the config")
        main.get_by_role("button", name="Take back").click()
        expect(dialog).to_contain_text("Take back this")
        plan = plant.next_plan(lambda: press(dialog, "Take it back"))
        assert not any("vat" in warning for warning in plan["warnings"])
        assert plant.stop() == 0
        assert "matches the log" in plant.verify().stdout
