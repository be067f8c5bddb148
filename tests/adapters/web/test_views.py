"""What the page shows, in Chromium, of a real service."""

import re

from playwright.sync_api import expect

from tests.adapters.web.locators import figure, press, row
from tests.adapters.web.plant import FORMULA, SCRIPT, Plant, config, day, day_name, item

VIEWS = ["now", "draft", "lines", "items", "items?item=0042", "changes", "releases"]


def test_a_forecast_arrives_and_the_page_changes_and_says_why(page, plant):
    page.goto(f"{plant.page_url}#draft")
    cells = row(page, "Plain yoghurt").locator("td")
    expect(cells).to_have_text(["draft 10", "draft 20", "draft 30", "draft 40"])
    expect(figure(page, "Cost")).to_have_text("35")
    expect(figure(page, "Against the best possible")).to_have_text("Optimal")

    # Holding 2 for a day is cheaper than a setup.
    plant.send("forecast", {"id": "retail-7", "demand": [{"item": "0042", "due": day(2), "quantity": 2}]})
    expect(cells).to_have_text(["draft 12", "", "draft 30", "draft 40"])
    expect(figure(page, "Cost")).to_have_text("32")

    page.get_by_role("link", name="Cost and changes").click()
    expect(row(page, "Setups").locator("td")).to_have_text(["Setups", "94%", "30", "−5"])
    expect(row(page, "Holding stock").locator("td")).to_have_text(["Holding stock", "6%", "2", "+2"])
    expect(row(page, "retail-7")).to_contain_text("forecast")
    expect(page.locator(".card", has_text="What the inputs changed").locator("td")).to_contain_text(["20", "2"])
    expect(row(page, "Dropped").locator("td")).to_contain_text([day_name(2), "20", "Dropped", "Demand"])


def test_a_shortage_is_explained(page, plant):
    page.goto(f"{plant.page_url}#now")
    expect(page.get_by_text("No lots are released for now")).to_be_visible()

    # The mixer has 200 minutes, and a setup takes 10: 190 of the 500 can be made.
    plant.forecast({"0042": [500, 20, 30, 40]})
    alert = page.locator(".alert.problem")
    expect(alert).to_contain_text("1 item will be short")
    expect(alert).to_contain_text(re.compile(f"mixer needs 5[01]0 min by {day_name(1)} and has 200"))
    alert.get_by_role("link", name=f"Plain yoghurt: 310 unmet ({day_name(1)})").click()
    expect(row(page, "310 unmet")).to_contain_text("190")
    expect(page.locator("#notice")).to_contain_text("1 item will be short")

    page.get_by_role("link", name="Draft").click()
    page.get_by_role("button", name="Short").click()
    expect(page.get_by_role("rowheader")).to_have_text(["Plain yoghurt0042"])


def test_a_rejected_message_is_told(page, plant):
    page.goto(f"{plant.page_url}#now")
    plant.send("forecast/retail", {"id": "odd", "demand": [{"item": SCRIPT + "?", "due": day(1), "quantity": 1}]})
    expect(page.locator(".alert", has_text="rejected")).to_contain_text(
        re.compile(r"forecast/retail \(odd\).*<script>")
    )


def test_a_lines_load_is_split_into_setups_and_running(page, plant):
    page.goto(f"{plant.page_url}#lines")
    jars = page.locator(".card", has_text="jars")
    # Three lots, of 50, 60 and 70, in four days of 200.
    expect(jars).to_contain_text("26% of its capacity is used, 14% of it on setups.")
    jars.get_by_text("Figures").click()
    expect(jars.locator("tbody tr").first.locator("td")).to_have_text([day_name(1), "20", "120", "140", "200", "0"])


def test_names_stay_text_nothing_comes_from_elsewhere_and_no_view_is_wider_than_a_phone(page, plant):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.set_viewport_size({"width": 390, "height": 800})
    for view in VIEWS:
        page.goto(f"{plant.page_url}#{view}")
        expect(page.locator(f"#view[data-view={view.split('?')[0]}] .card").first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, view
    page.goto(f"{plant.page_url}#items")
    expect(page.get_by_role("link", name=FORMULA)).to_be_visible()
    page.get_by_role("link", name=SCRIPT).click()
    expect(page.get_by_role("heading", name=SCRIPT)).to_be_visible()
    assert page.locator("#view :is(script, img)").count() == 0
    assert all(url.startswith(plant.page_url) for url in requested)


def test_the_grid_pages_and_searches_2000_items(page, tmp_path):
    ids = [f"sku-{number:04}" for number in range(2000)]
    with Plant(tmp_path, config([item(id) for id in ids], horizon=4, capacity=10**7)) as plant:
        plant.count(dict.fromkeys(ids, 0))
        plant.forecast({id: [100 + number] for number, id in enumerate(ids)})
        page.goto(f"{plant.page_url}#draft")
        expect(page.get_by_text("1–50 of 2,000")).to_be_visible()
        page.get_by_role("button", name="Next").click()
        expect(page.get_by_role("rowheader").first).to_have_text("sku-0050")
        expect(page.get_by_role("rowheader")).to_have_count(50)
        page.keyboard.press("/")
        page.keyboard.type("U-1999")
        expect(page.get_by_role("rowheader")).to_have_text(["sku-1999"])
        expect(row(page, "sku-1999")).to_contain_text("2,099")


def test_a_phone_shows_the_drafts_first_row_at_once_and_no_view_scrolls_sideways(plant, page):
    page.set_viewport_size({"width": 390, "height": 660})
    page.goto(f"{plant.page_url}#draft")
    expect(row(page, "Plain yoghurt")).to_be_in_viewport()
    assert row(page, "Plain yoghurt").bounding_box()["y"] < 330
    views = page.get_by_role("navigation", name="Views")
    for view in views.get_by_role("link", include_hidden=True).all():
        if view.is_hidden():
            press(views, "More")
        view.click()
        expect(page.get_by_role("main")).to_have_attribute("data-view", view.get_attribute("href")[1:])
        assert page.evaluate("document.documentElement.scrollWidth") == 390, view.text_content()


def test_a_menu_works_by_keyboard_and_gets_the_focus_back(plant, page):
    page.goto(plant.page_url)
    opener = page.get_by_role("button", name="Plan", exact=True)
    opener.press("Enter")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog", name="Pin a lot")).to_be_visible()
    page.keyboard.press("Escape")
    expect(opener).to_be_focused()
    expect(opener).to_have_attribute("aria-expanded", "false")


def test_200_lines_are_paged_and_searched_and_a_route_goes_by_its_line(page, tmp_path):
    more = [f'[[resources]]\nid = "l{n}"\nname = "Filler {n}"\ncapacity = 100\n' for n in range(198)]
    routes = ", ".join(
        f'{{ id = "way{n}", uses = {{ mixer = {{ unit_time = 0.1 }}, l{n} = {{ unit_time = 1 }} }} }}' for n in (7, 150)
    )
    jam = f'[[items]]\nid = "A"\nname = "Jam"\nsetup_cost = 5\nholding_cost = 1\nroutes = [{routes}]\n'
    with Plant(tmp_path, config([*more, jam])) as plant:
        plant.count({"A": 0})
        plant.next_plan(lambda: plant.forecast({"A": [250]}))
        assert [line["resource"] for line in plant.get("lines")["lines"]][::199] == ["mixer", "l197"]
        page.goto(f"{plant.page_url}#lines")
        titles = page.locator("#view .card h2")
        expect(page.get_by_text("1–10 of 200")).to_be_visible()
        expect(titles.first).to_have_text("Filler 7Limits the plan")
        expect(titles.nth(1)).to_have_text("Filler 150Limits the plan")
        expect(page.locator(".card", has_text="Filler 150")).to_contain_text("50 of Jam go unmet")
        page.get_by_role("button", name="Next").click()
        expect(titles.first).to_have_text("Filler 6")
        expect(titles).to_have_count(10)
        page.keyboard.press("/")
        page.keyboard.type("filler 197")
        expect(titles).to_have_text(["Filler 197"])
        page.keyboard.type("x")
        expect(page.get_by_text("No line matches.")).to_be_visible()

        page.goto(f"{plant.page_url}#items?item=A")
        page.get_by_role("main").get_by_role("button", name="Pin a lot").click()
        expect(page.get_by_role("dialog").locator("[name=route] option")).to_contain_text(["Filler 7", "Filler 150"])
        bars = [bar for line in plant.get("board")["rows"] for cell in line["cells"] for bar in cell["bars"]]
        assert {bar["route_name"] for bar in bars} == {"Filler 7", "Filler 150"}
