"""The floor's four forms and the list of overrides, in Chromium against the real service."""

from playwright.sync_api import expect

from tests.adapters.web.locators import open_action, press
from tests.adapters.web.plant import FORMULA, SCRIPT, Plant, config, day, day_name, item


def test_telling_it_what_happened(page, tmp_path):
    with Plant(tmp_path, config([item(FORMULA, SCRIPT), item("0042", "Plain", line="jars")])) as plant:
        batch = {"item": "0042", "on_hand": 30, "expires": day(3)}
        plant.send("inventory", {"stock": [{"item": FORMULA, "on_hand": 0}, batch]})
        plant.next_plan(lambda: plant.forecast({FORMULA: [40, 20], "0042": [50]}))
        plant.next_plan(lambda: plant.send("command", {"action": "release", "period": day(1)}))
        assert plant.checked_get("/api/release", {"period": day(1)}).status_code == 200
        page.goto(f"{plant.page_url}#overrides")
        expect(page.get_by_role("heading", name="Nothing is overridden")).to_be_visible()
        stop_the_mixer_and_take_it_back(page, plant)
        report_a_failure_and_add_a_lot(page, plant)
        correct_a_batch(page, plant)
        assert page.locator(":is(#view, dialog) :is(script, img)").count() == 0


def confirm(plant, dialog, said, words):
    press(dialog, "Preview")
    expect(dialog).to_contain_text(said)
    return plant.next_plan(lambda: press(dialog, words))


def stop_the_mixer_and_take_it_back(page, plant):
    """With 20 of its 200 minutes left, the mixer sets up for 10 and makes 10 of the 40."""
    dialog = open_action(page, "Stop a line")
    dialog.get_by_label("Line").select_option("mixer")
    dialog.get_by_label("Runs again at").fill("21:36")
    dialog.get_by_label("On", exact=True).fill(day(1))
    plan = confirm(plant, dialog, f"until {day_name(1)} 21:36", "Stop the line")
    assert plan["opening"][FORMULA]["lots_to_come"] == 10
    entry = page.locator(".overrides li")
    expect(entry).to_contain_text("In force now")
    entry.get_by_role("button", name="Take back").click()
    expect(dialog).to_contain_text("The time that was lost until then stays lost.")
    plan = plant.next_plan(lambda: press(dialog, "Take it back"))
    assert plan["opening"][FORMULA]["lots_to_come"] == 40
    expect(entry).to_have_count(0)


def report_a_failure_and_add_a_lot(page, plant):
    dialog = open_action(page, "Report on a lot")
    dialog.get_by_label("Lot").first.select_option(label=f"40 of {SCRIPT} · mixer")
    expect(dialog.get_by_label("How it stands")).to_have_value("running")
    dialog.get_by_label("How it stands").select_option("failed")
    plan = confirm(plant, dialog, "has failed: none of its 40 will come", "Send this report")
    assert plan["opening"][FORMULA]["lost"] == 40
    dialog = open_action(page, "Add a lot")
    dialog.get_by_label("Item").fill(FORMULA)
    dialog.get_by_label("Quantity").fill("40")
    expect(dialog.get_by_label("Released period")).to_have_value(day(1))
    plan = confirm(plant, dialog, f"to the release of {day_name(1)}", "Add this lot")
    assert (plan["opening"][FORMULA]["lost"], plant.payloads("amendments")[0]["lots"][0]["quantity"]) == (0, 40)


def correct_a_batch(page, plant):
    dialog = open_action(page, "Correct a count")
    dialog.get_by_label("Item").fill("0042")
    expect(dialog.get_by_label("Use by")).to_have_value(day(3))
    dialog.get_by_label("In this batch").fill("12")
    rest = dialog.get_by_label("Other stock, with no date")
    expect(rest).to_have_attribute("required", "")
    rest.fill("0")
    confirm(plant, dialog, "Count 12 of Plain in the whole plant", "Send this count")
    assert plant.get("floor/count", item="0042")["batches"] == [{"on_hand": 12, "expires": day(3)}]


def test_what_is_not_there_is_refused_in_words(plant):
    for action, body, status, words in (
        ("take-back", {"id": "pinned-0-0"}, 404, "no longer stands"),
        ("report", {"lot": SCRIPT, "made": 1, "done": True}, 404, "No recent release has a lot"),
        ("stop", {"resource": "mixer", "until": day(-1)}, 422, "it is already"),
        ("count", {"item": "0042", "stock": [{"on_hand": 1, "expires": "soon"}]}, 422, 'not "soon"'),
        ("count", {"item": "0043", "stock": [{"on_hand": 1}]}, 200, "unknown item"),
    ):
        answer = plant.http.post(f"api/previews/{action}", json=body)
        assert answer.status_code == status
        assert words in (answer.json().get("detail") or answer.json()["rejections"][0])
