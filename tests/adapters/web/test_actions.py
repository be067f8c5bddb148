"""Each action is previewed, changes nothing until it is confirmed, and then goes through the journal."""

from playwright.sync_api import expect

from tests.adapters.web.locators import open_action, open_upload, press, row
from tests.adapters.web.plant import day, day_name, lots_of


def test_a_pin_is_previewed_confirmed_and_seen_on_the_plan_topic_by_keyboard_alone(page, plant):
    page.goto(f"{plant.page_url}#draft")
    page.get_by_role("button", name="Expiring").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    page.keyboard.type("50")
    plans = len(plant.payloads("plan"))
    page.keyboard.press("Enter")

    # The third day's 30 are made a day early: one setup less, and 30 more for holding.
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text(f"Pin the lot of Plain yoghurt in {day_name(2)} at 50.")
    expect(row(dialog, "Cost").locator("td")).to_have_text(["Cost", "35", "60", "+25"])
    assert len(plant.payloads("plan")) == plans

    dialog.get_by_role("button", name="Confirm").focus()
    plan = plant.next_plan(lambda: page.keyboard.press("Enter"))
    assert (lots_of(plan, "0042"), plan["cost"]) == ({1: 10, 2: 50, 4: 40}, 60)
    cells = row(page, "Plain yoghurt").locator("td")
    expect(cells).to_have_text(["draft 10", "pinned 50", "", "draft 40"])
    expect(cells.nth(1)).to_be_focused()

    page.keyboard.press("Enter")
    dialog.get_by_label("Remove the pin").check()
    press(dialog, "Preview")
    press(dialog, "Confirm")
    expect(cells).to_have_text(["draft 10", "draft 20", "draft 30", "draft 40"])


def test_a_pin_that_overloads_its_line_cannot_be_confirmed(page, plant):
    page.goto(f"{plant.page_url}#now")
    dialog = open_action(page, "Pin a lot")
    dialog.get_by_label("Item").fill("0042")
    dialog.get_by_label("Quantity").fill("191")
    press(dialog, "Preview")
    expect(dialog.locator(".alert", has_text="would be rejected")).to_contain_text("mixer")
    expect(dialog.get_by_role("button", name="Confirm")).to_be_disabled()


def test_closing_a_line_ends_its_overtime_too_and_shows_the_shortage_before_it_is_confirmed(page, plant):
    overtime = {"resource": "mixer", "from": day(1), "to": day(1), "overtime": 100}
    plant.next_plan(lambda: plant.send("overrides", {"overrides": [overtime]}))
    page.goto(f"{plant.page_url}#lines")
    press(page.locator(".card", has_text="mixer"), "Set capacity")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Capacity in each period").fill("0")
    press(dialog, "Preview")
    expect(row(dialog, "Demand unmet").locator("td")).to_have_text(["Demand unmet", "0", "10", "+10"])
    expect(dialog.locator(".alert").first).to_contain_text("10 units of Plain yoghurt will go unmet.")
    expect(row(dialog, "Cost").locator("td")).to_have_text(["Cost", "35", "30", "no saving"])
    expect(dialog).to_contain_text(f"Plain yoghurt: 10 unmet, from {day_name(1)}")
    expect(dialog.locator(".alert", has_text="Why it would be short")).to_contain_text("mixer needs")
    assert plant.get("plan")["status"] == "optimal"

    plan = plant.next_plan(lambda: press(dialog, "Confirm"))
    assert plan["shortages"] == [{"item": "0042", "period": 1, "unmet": 10, "below_min": 0}]
    expect(page.get_by_text("Limits the plan")).to_be_visible()


def test_an_upload_that_can_be_read_two_ways_is_refused_until_the_form_settles_it(page, plant):
    page.goto(f"{plant.page_url}#now")
    dialog = open_upload(page, "A forecast", f"SKU;Date;Qty\n0042;{day(4)};1,250\n")
    press(dialog, "Preview")
    expect(dialog.get_by_role("alert")).to_contain_text("1,250")
    expect(dialog.get_by_label("Decimal mark")).to_be_focused()

    dialog.get_by_label("Decimal mark").select_option("comma")
    press(dialog, "Preview")
    expect(dialog).to_contain_text("send the file with “Replace”")
    plan = plant.next_plan(lambda: press(dialog, "Send"))
    assert lots_of(plan, "0042") == {1: 10, 2: 20, 3: 32}


def test_a_preview_says_when_the_draft_has_changed_under_it(page, plant):
    page.goto(f"{plant.page_url}#now")
    dialog = open_action(page, "Re-plan")
    expect(row(dialog, "Cost").locator("td")).to_have_text(["Cost", "35", "35", "none"])
    plant.forecast({"0042": [10]})
    press(dialog, "Preview again")
    expect(row(dialog, "Cost").locator("td")).to_have_text(["Cost", "5", "5", "none"])
    assert plant.next_plan(lambda: press(dialog, "Re-plan"))["trigger"] == "command"
