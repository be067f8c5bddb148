"""A new plant's first day, all of it done on the page: from nothing, to a printed release, to outages."""

import csv
import io

import openpyxl
from playwright.sync_api import expect

from tests.adapters.web.locators import open_action, open_upload, press, row
from tests.adapters.web.plant import FORMULA, SCRIPT, Plant, config, day, day_name
from tests.support.network.brokers import Mosquitto

TOKEN = "open-sesame"


def test_a_first_day(page, tmp_path):
    env = {"LOTPLAN_WEB__TOKEN": TOKEN}
    with Mosquitto(tmp_path) as broker, Plant(tmp_path, config(), broker, env=env) as plant:
        sign_in(page, plant)
        every_view_is_empty(page, plant)
        upload_a_count_and_a_forecast(page)
        release_early(page, plant)
        print_and_export(page, plant)
        follow_the_opening_stock(page)
        replay_sees_it_all(plant)
        lose_the_broker_and_then_the_service(page, plant, broker)


def sign_in(page, plant):
    closed = ["", "api/overview", "api/exports/plan.csv", "metrics", "openapi.json"]
    assert {plant.http.get(path).status_code for path in closed} == {401}
    assert plant.http.post("api/previews/replan", headers={"Authorization": "Bearer wrong"}).status_code == 401
    assert plant.http.get("healthz").status_code == 200
    plant.http.headers["Authorization"] = f"Bearer {TOKEN}"

    page.goto(f"{plant.page_url}#now")
    page.get_by_label("Token").fill("wrong")
    press(page, "Sign in")
    expect(page.get_by_role("alert")).to_have_text("That is not the token.")
    page.get_by_label("Token").fill(TOKEN)
    press(page, "Sign in")


def every_view_is_empty(page, plant):
    for view, text in [
        ("Draft", "No draft yet"),
        ("Lines", "No draft yet"),
        ("Items", "Not planned"),
        ("Cost and changes", "No draft yet"),
        ("Releases", "Nothing has been released yet"),
        ("Make now", "Waiting for a forecast and a stock count"),
    ]:
        page.get_by_role("link", name=view).click()
        expect(page.get_by_role("main")).to_contain_text(text)
    ready = plant.http.get("readyz")
    assert (ready.status_code, ready.json()["waiting_for"]) == (503, ["forecast", "count"])


def upload_a_count_and_a_forecast(page):
    """The count is of two days, so it is two messages, and one of its rows is for no item."""
    counts = [("0042", -9, 100), (FORMULA, -1, 0), (SCRIPT, -1, 0), ("butter", -1, 5)]
    dialog = open_upload(page, "A count", "item,date,stock\n" + "".join(f"{i},{day(d)},{n}\n" for i, d, n in counts))
    press(dialog, "Preview")
    expect(dialog.locator(".alert", has_text="Part of this would be rejected")).to_contain_text("butter")
    press(dialog, "Send")
    expect(page.get_by_role("heading", name="Waiting for a forecast")).not_to_contain_text("count")

    dialog = open_upload(page, "A forecast", f"item,{day(0)},{day(1)},{day(2)}\n0042,30,150,20\n{FORMULA},0,70,0\n")
    press(dialog, "Preview")
    expect(row(dialog, "Cost").locator("td")).to_have_text(["Cost", "15"])
    press(dialog, "Send")
    expect(page.locator(".alert", has_text="stale")).to_contain_text("0042")


def release_early(page, plant):
    """Of the 100 counted, 30 go today, so tomorrow's 150 need 80 more."""
    dialog = open_action(page, "Release early")
    expect(row(dialog, "Plain yoghurt").first).to_contain_text("80")
    assert not plant.payloads("lots")
    press(dialog, "Release these lots")
    release = plant.wait_for("lots")
    assert release["period"] == day(1)
    assert {lot["item"]: lot["quantity"] for lot in release["lots"]} == {"0042": 80, FORMULA: 70}
    expect(row(page.locator(".line", has_text="mixer"), "Plain yoghurt").locator("td")).to_contain_text(
        ["80", "90 min"]
    )
    expect(row(page.locator(".line", has_text="jars"), FORMULA)).to_contain_text("70")
    assert plant.http.get("readyz").status_code == 200


def print_and_export(page, plant):
    page.emulate_media(media="print")
    expect(page.get_by_text(f"Lot test-{day(1)}-0042")).to_be_visible()
    expect(page.get_by_role("navigation")).to_be_hidden()
    page.emulate_media(media="screen")

    page.get_by_role("link", name="Releases").click()
    page.get_by_role("link", name=day_name(1)).click()
    expect(page.get_by_role("heading", name=day_name(1))).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    rows = csv.DictReader(io.StringIO(download.value.path().read_text(encoding="utf-8-sig")))
    assert {lot["item"]: lot["quantity"] for lot in rows}[f"'{FORMULA}"] == "70"
    for name in ("plan", "releases"):
        book = openpyxl.load_workbook(io.BytesIO(plant.http.get(f"api/exports/{name}.xlsx").content))
        cells = [cell for sheet in book for line in sheet.iter_rows() for cell in line]
        assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}


def follow_the_opening_stock(page):
    page.get_by_role("link", name="Draft").click()
    expect(row(page, "Plain yoghurt").locator("td")).to_have_text(["released 80", "draft 20", "", ""])
    dialog = open_action(page, "Re-plan")
    press(dialog, "Re-plan")
    page.get_by_role("link", name="Plain yoghurt").click()
    steps = page.locator(".card", has_text="How the opening stock was reached")
    expect(steps.locator("td.number")).to_have_text(["100", "+80", "−180", "0"])


def replay_sees_it_all(plant):
    topics = [line["topic"].removeprefix(f"{plant.prefix}/") for line in plant.journal()]
    inputs = [topic for topic in topics if topic in ("inventory", "forecast", "command")]
    assert inputs == ["inventory", "inventory", "forecast", "command", "command"]
    verified = plant.run_here("replay", plant.folder / "journal.jsonl", "--verify")
    assert verified.returncode == 0, verified.stdout + verified.stderr
    assert TOKEN not in plant.log.read_text(encoding="utf-8")


def lose_the_broker_and_then_the_service(page, plant, broker):
    page.get_by_role("link", name="Make now").click()
    broker.kill()
    expect(page.get_by_role("heading", name="The broker is not connected")).to_be_visible()
    assert plant.http.get("readyz").json() == {"ready": False, "waiting_for": ["broker"]}
    assert "The planner is waiting" in plant.http.post("api/previews/replan").json()["notes"][0]

    assert plant.stop() == 0
    expect(page.locator("#notice")).to_contain_text("The planner does not answer.")
    expect(row(page, "Plain yoghurt")).to_be_visible()
    expect(page.get_by_role("button", name="Upload", include_hidden=True)).to_be_disabled()
