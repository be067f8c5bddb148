"""The board in Chromium, against a real service with two fillers.

Tomorrow is released, with nuts from 06:10 to 07:50. The day after has a wash and plain, and the third day has jam.
"""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.adapters.web.locators import press
from tests.adapters.web.plant import SCRIPT, ZONE, Plant, day, day_name

CONFIG = f"""
[plant]
id = "test"
timezone = "{ZONE.key}"
horizon = 4
[schedule]
debounce = "0.1s"
[solver]
seconds = 0.05

[[resources]]
id = "f1"
unit = "min"
hours = "06:00-14:00"
capacity = 480
carry_over = true
changeovers = [{{ from = "nuts", to = "*", time = 60, cost = 2 }}]
[[resources]]
id = "f/2 & #3"
capacity = 480

[[items]]
id = "nuts"
name = {json.dumps(SCRIPT)}
setup_cost = 5
holding_cost = 1
uses = {{ f1 = {{ unit_time = 1, setup_time = 10 }} }}
[[items]]
id = "plain"
setup_cost = 5
holding_cost = 1
uses = {{ f1 = {{ unit_time = 1, setup_time = 10 }} }}
[[items]]
id = "jam"
setup_cost = 5
holding_cost = 1
routes = [
  {{ id = "f1", uses = {{ f1 = {{ unit_time = 1, setup_time = 10 }} }} }},
  {{ id = "f2", uses = {{ "f/2 & #3" = {{ unit_time = 1 }} }}, unit_cost = 0.5 }},
]
"""
SECOND = "f/2 & #3"


@pytest.fixture(scope="module")
def fillers(tmp_path_factory):
    with Plant(tmp_path_factory.mktemp("fillers"), CONFIG) as plant:
        plant.count({"nuts": 0, "plain": 0, "jam": 0})
        plant.next_plan(lambda: plant.forecast({"nuts": [100]}))
        plant.next_plan(lambda: plant.send("command", {"action": "release", "period": day(1)}))
        yield plant


@pytest.fixture
def plant(fillers):
    def reset():
        ways = [{"item": "plain"}, {"item": "jam", "route": "f1"}, {"item": "jam", "route": "f2"}]
        rows = [way | {"from": day(2), "to": day(5), "pinned": None} for way in ways]
        fillers.send("overrides", {"overrides": rows})
        fillers.forecast({"nuts": [100], "plain": [0, 400], "jam": [0, 0, 120]})

    fillers.next_plan(reset)
    return fillers


def bar(page, name, line="f1"):
    return page.get_by_role("group", name=line, exact=True).get_by_role("link", name=re.compile(f"^{name}"))


def slot(page, ahead, line):
    return page.get_by_role("group", name=line, exact=True).locator(f'.slot[data-period="{day(ahead)}"]')


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, source, target):
    page.mouse.move(*middle(source))
    page.mouse.down()
    page.mouse.move(*middle(target), steps=3)
    page.mouse.up()


def confirm(page, plant):
    """The lots of jam that follow, as the broker has them."""
    plan = plant.next_plan(lambda: press(page.get_by_role("dialog"), "Move this lot"))
    lots = (lot for lot in plan["lots"] if lot["item"] == "jam")
    return [(plan["periods"][lot["period"] - 1], lot["route"], lot["quantity"]) for lot in lots]


def test_the_first_screen_draws_each_lot_by_the_clock(plant, page):
    page.goto(plant.page_url)
    nuts, plain = bar(page, "100 <script>"), bar(page, "400 plain")
    expect(nuts).to_have_accessible_name(re.compile("Released.*Expected 06:10–07:50"))
    expect(plain).to_have_accessible_name(re.compile("Draft.*Expected 07:10–13:50.*after wash 60 min"))
    wash = page.locator(".track .wash").first.bounding_box()
    widths = [box["width"] for box in (nuts.bounding_box(), wash, plain.bounding_box())]
    assert [100 * width / widths[0] for width in widths] == pytest.approx([100, 60, 400], rel=0.02)
    assert page.locator("#view :is(script, img)").count() == 0
    drag(page, nuts, slot(page, 2, "f1"))
    expect(page.get_by_text("A released lot is firm")).to_be_visible()
    nuts.click()
    expect(page).to_have_url(re.compile(f"#lot\\?id=test-{day(1)}-nuts"))


def test_a_lot_is_dragged_to_another_line_and_day(plant, page):
    page.goto(f"{plant.page_url}#board?periods=7")
    expect(bar(page, "400 plain")).to_be_visible()
    drag(page, bar(page, "400 plain"), slot(page, 2, SECOND))
    expect(page.get_by_role("dialog")).to_be_hidden()
    drag(page, bar(page, "120 jam"), slot(page, 2, SECOND))
    expect(page.get_by_role("dialog")).to_contain_text(f"from {day_name(3)} to {SECOND} in {day_name(2)}")
    assert confirm(page, plant) == [(day(2), "f2", 120)]
    expect(bar(page, "120 jam", SECOND)).to_have_accessible_name(re.compile("Pinned"))


def test_a_finger_drags_a_lot_to_a_day_that_is_not_shown(plant, page):
    touch = page.context.new_cdp_session(page)
    touch.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    page.goto(f"{plant.page_url}#board?start={day(3)}")
    expect(bar(page, "120 jam")).to_be_visible()
    start, end = middle(bar(page, "120 jam")), middle(page.locator(f'.horizon [data-period="{day(5)}"]'))
    for kind, points in [("touchStart", [start]), ("touchMove", [end]), ("touchEnd", [])]:
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y} for x, y in points]})
    expect(page.get_by_role("dialog")).to_contain_text(f"from {day_name(3)} to {day_name(5)}")


def test_a_lot_is_moved_by_keyboard_beyond_the_window(plant, page):
    page.goto(f"{plant.page_url}#board?start={day(2)}")
    bar(page, "400 plain").focus()
    page.keyboard.press("ArrowRight")
    expect(bar(page, "120 jam")).to_be_focused()
    for key in ("Shift+ArrowLeft", "Escape", "Shift+ArrowRight", "ArrowDown"):
        page.keyboard.press(key)
    expect(page.locator(".board-said")).to_contain_text(f"jam to {day_name(4)}, on {SECOND}")
    expect(slot(page, 4, SECOND)).to_have_attribute("data-drop", "here")
    page.keyboard.press("Enter")
    assert (day(4), "f2", 120) in confirm(page, plant)


def test_a_move_whose_pin_would_be_rejected_is_refused_whole(plant):
    """Plain takes 400 of the line's 480, so 120 of jam cannot be pinned beside it."""
    pin = {"item": "plain", "from": day(2), "to": day(2), "pinned": 400}
    plant.next_plan(lambda: plant.send("overrides", {"overrides": [pin]}))
    move = {"item": "jam", "route": "f1", "period": day(3), "to_period": day(2)}
    answer = plant.http.post("api/previews/move", json=move)
    assert answer.status_code == 422
    assert re.match("The lot cannot be moved there: the pinned lots .*which has 480", answer.json()["detail"], re.S)


def test_a_run_sheet_prints_by_itself_and_a_draft_says_that_it_is_one(plant, page):
    page.goto(plant.page_url)
    page.get_by_role("link", name="Run sheet of f1").click()
    sheet = page.get_by_role("region", name="f1")
    expect(sheet).to_contain_text(f"lot test-{day(1)}-nuts")
    expect(sheet).not_to_contain_text("DRAFT")
    press(page, "Later")
    page.emulate_media(media="print")
    expect(sheet.get_by_text("DRAFT, not released.")).to_be_visible()
    expect(sheet.get_by_role("row").nth(2)).to_contain_text("06:00–07:10Wash 60 min, then setup 10 min")
    expect(sheet.get_by_role("columnheader", name=f"What · f1, {day_name(2)}")).to_be_visible()
    expect(page.get_by_role("navigation")).to_be_hidden()
    pin = {"item": "jam", "route": "f2", "from": day(2), "to": day(2), "pinned": 5}
    plant.next_plan(lambda: plant.send("overrides", {"overrides": [pin]}))
    page.goto(f"{plant.page_url}#sheets?start={day(2)}")
    expect(page.get_by_role("region", name=SECOND)).to_be_visible()
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 2


def test_a_phone_lists_the_lots_on_its_first_screen_and_moves_one_by_a_form(plant, page):
    page.set_viewport_size({"width": 390, "height": 660})
    page.goto(plant.page_url)
    expect(page.get_by_role("listitem").filter(has_text="06:10–07:50")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.get_by_label("Period", exact=True).select_option(day(3))
    press(page, "Move jam")
    page.get_by_label("To route").select_option("f2")
    press(page.get_by_role("dialog"), "Preview")
    assert confirm(page, plant) == [(day(3), "f2", 120)]


def test_the_key_lists_only_what_the_board_shows(plant, page):
    page.goto(plant.page_url)
    keys = page.get_by_role("list", name="Key").get_by_role("listitem")
    expect(keys).to_have_text(["Released", "Draft", "Setup", "Wash", "Not worked"])


def test_times_are_rounded_and_a_closure_does_not_seem_to_end_with_its_period(plant, page):
    page.goto(plant.page_url)
    expect(bar(page, "400 plain")).to_be_visible()
    said = page.evaluate("""async () => {
        const [format, words] = await Promise.all(
            ["format.js", "views/board/words.js"].map((name) => import(`./static/${name}`)));
        format.usePlant({ period: "day", timezone: "UTC", resources: [] });
        const at = (time) => `2031-03-0${time}Z`;
        const day = { start: at("3T00:00:00"), end: at("4T00:00:00") };
        const closures = [day, { ...day, start: at("3T09:00:40") }, { ...day, end: at("3T09:00:00") }];
        return [
            format.timeSpan(at("3T14:29:55"), at("3T15:00:29"), day.start),
            format.timeSpan(at("3T23:00:00"), at("3T23:59:40"), day.start),
            ...[[480.1, "min"], [2.5, "min"], [12.5, "h"]].map((pair) => format.withUnit(...pair)),
            ...closures.map((closure) => words.closureWords(closure, day)),
        ];
    }""")
    assert said[:5] == ["14:30–15:00", "23:00–Tue 4 Mar 00:00", "480 min", "2.5 min", "12.5 h"]
    assert said[5:] == ["Closed", "Closed from 09:00", "Closed until 09:00"]


def test_a_period_that_is_not_planned_is_not_said_to_have_nothing_to_make(plant, page):
    page.goto(f"{plant.page_url}#sheets?start={day(0)}")
    expect(page.get_by_role("main")).to_contain_text(f"Nothing is planned in {day_name(0)}.")
