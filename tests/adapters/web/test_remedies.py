"""Remedies behind a real service: confirmed, and never in the way of a release."""

import os
import re
import signal

from playwright.sync_api import expect

from tests.adapters.web.locators import press
from tests.adapters.web.plant import Plant, config, day, day_name, item
from tests.adapters.web.test_bad_morning import morning  # noqa: F401
from tests.support.network.brokers import wait_until
from tests.support.processes.rigged import set_clock


def is_alive(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def finished(plant):
    def answer():
        remedies = plant.get("remedies")
        return remedies["state"] in ("done", "failed") and remedies

    return wait_until(answer, "the remedies")


def test_trials_hold_up_nothing_and_a_remedy_is_confirmed(tmp_path):
    with Plant(tmp_path, config([item("A")])) as plant:
        plant.count({"A": 0})
        plant.next_plan(lambda: plant.forecast({"A": [100, 400]}))
        frozen = freeze_the_trials(plant)
        effect = plant.http.post("api/previews/pin", json={"item": "A", "period": day(3), "quantity": 5}).json()
        assert effect["after"] is not None
        plant.next_plan(lambda: plant.send("command", {"action": "replan"}))
        plant.next_plan(lambda: plant.send("command", {"action": "release", "period": day(1)}))
        assert plant.wait_for("lots")["period"] == day(1)
        wait_until(lambda: not is_alive(frozen), "the end of the frozen process")
        confirm_the_best(plant, outlive_a_draft_and_a_crash(plant))


def freeze_the_trials(plant):
    """A process that never gets anywhere stands for trials that take for ever."""
    assert plant.get("remedies")["state"] == "trying"
    plant.wait_for_log("trying remedies")
    os.kill(pid := plant.logs("trying remedies")[-1]["pid"], signal.SIGSTOP)
    return pid


def outlive_a_draft_and_a_crash(plant):
    """Results are stale after another draft. A process that dies is reported, and a cause can be tried again."""
    [cause] = finished(plant)["causes"]
    rounds = len(plant.logs("trying remedies"))
    plant.next_plan(lambda: plant.send("command", {"action": "replan"}))
    assert plant.get("remedies")["causes"] == [cause | {"stale": True}]
    os.kill(plant.wait_for_log("trying remedies", rounds + 1)["pid"], signal.SIGKILL)
    assert "their process ended" in finished(plant)["problem"]
    plant.http.post("api/remedies/try", json={"cause": cause["cause"]}).raise_for_status()
    return finished(plant)


def confirm_the_best(plant, remedies):
    """Two days make 190 each, which leaves 120 of the 500. Overtime makes it for nothing, and with no further setup."""
    [cause] = remedies["causes"]
    best = cause["remedies"][0]
    assert (cause["stale"], cause["complete"], best["recovers"], best["leaves"]) == (False, True, 120, 0)
    assert best["summary"] == f"Allow up to 120 min of overtime on mixer in {day_name(2)}."
    effect = plant.http.post("api/previews/remedy", json={"id": best["id"]}).json()
    plan = plant.next_plan(lambda: plant.http.post(f"api/previews/{effect['id']}/confirm").raise_for_status())
    assert not plan["shortages"]
    assert finished(plant) == {"state": "done", "problem": None, "causes": []}
    assert plant.http.post("api/previews/remedy", json={"id": best["id"]}).status_code == 404


def test_a_page_that_is_left_open_does_not_offer_old_remedies(morning, page):  # noqa: F811
    """Added at 06:00, the lot on Filler 2 saves the noon order. Added at 09:00, it ends at 13:35."""
    stop = {"resource": "f1", "from": "2031-03-03T06:00:00Z", "to": "2031-03-03T14:00:20Z", "closed": True}
    morning.next_plan(lambda: morning.send("overrides", {"overrides": [stop]}))
    page.goto(f"{morning.page_url}#board")  # The late lot ends at 17:50:20, which both views must round alike.
    expect(page.locator(".bar[aria-label*='Jam'][aria-label*='–17:50']").first).to_be_visible()
    page.goto(f"{morning.page_url}#shortages")
    view, card = page.get_by_role("main"), page.locator(".remedy", has_text="Add a lot of 400 of Jam on Filler 2")
    expect(view).to_contain_text("400 late, ready by Mon 3 Mar 17:50")
    expect(card).to_contain_text("Recovers all 400Saves order SO-1")
    expect(card).not_to_contain_text("400 recovered")
    [cause], rounds = finished(morning)["causes"], len(morning.logs("trying remedies"))

    set_clock(morning.folder, "2031-03-03T09:00Z")
    os.kill(pid := morning.wait_for_log("trying remedies", rounds + 1)["pid"], signal.SIGSTOP)
    expect(view).to_contain_text("may no longer hold")
    assert morning.http.post("api/previews/remedy", json={"id": cause["remedies"][0]["id"]}).status_code == 404
    os.kill(pid, signal.SIGKILL)
    expect(view).to_contain_text("Remedies could not be tried")
    press(view, "Try again")
    expect(card).to_contain_text(re.compile("made by Mon 3 Mar 13:3[56]"))
    expect(card).not_to_contain_text("SO-1")

    page.get_by_role("link", name="See the lot").click()
    expect(view).to_contain_text("Now expected to end Mon 3 Mar 17:50")


def test_the_page_says_so_where_nothing_helps(tmp_path, page):
    """A lot takes three days to become stock, so no action can meet tomorrow's 100."""
    with Plant(tmp_path, config([item("A") + "lead_time = 3\n"])) as plant:
        plant.count({"A": 0})
        plant.next_plan(lambda: plant.forecast({"A": [100]}))
        [cause] = finished(plant)["causes"]
        assert (cause["remedies"], cause["complete"]) == ([], True)
        page.goto(f"{plant.page_url}#shortages")
        view = page.get_by_role("main")
        expect(view).to_contain_text("100 unmet")
        expect(view.get_by_role("status")).to_contain_text("applies to this, so nothing was tried.")
        expect(view.get_by_role("button", name="Preview")).to_have_count(0)
