"""The upload's profiles, in a browser and for a script."""

from playwright.sync_api import expect

from tests.adapters.web.locators import open_upload, press
from tests.adapters.web.plant import day

ORDERS = f"Ref. A;Item;Due;Quantity\n7;0042;{day(4)};1,250\n"


def test_a_profile_fills_in_the_form_and_what_is_changed_there_outranks_it(page, plant):
    page.goto(f"{plant.page_url}#now")
    dialog = open_upload(page, "A count", ORDERS)
    dialog.get_by_label("Profile").select_option("erp")
    expect(dialog.get_by_label("It holds")).to_have_value("orders")
    press(dialog, "Preview")
    expect(dialog).to_contain_text("a complete list of 1 open order: 1 row for 1 item, 1.25 in all")
    expect(dialog).to_contain_text("“orders/erp”")

    press(dialog, "Back")
    dialog.get_by_label("Complete: every order").uncheck()
    press(dialog, "Preview")
    expect(dialog).to_contain_text("other orders still stand")


def test_a_script_names_a_profile(shared_plant):
    def upload(**query):
        return shared_plant.http.post("api/previews/upload", params={"kind": "orders", **query}, content=ORDERS).json()

    assert "1.25 in all" in upload(profile="erp")["summary"]
    assert "1,250 in all" in upload(profile="erp", decimal="point")["summary"]
    assert 'Did you mean "erp"' in upload(profile="epr")["detail"]


def test_on_a_phone_a_forecast_that_would_add_to_another_can_replace_it_instead(page, plant):
    page.set_viewport_size({"width": 390, "height": 780})
    page.goto(f"{plant.page_url}#now")
    dialog = open_upload(page, "A forecast", f"Item,Due,Quantity\n0042,{day(1)},15\n")
    dialog.get_by_label("Source").first.fill("sales")
    press(dialog, "Preview")
    expect(dialog.get_by_text("This is added to the forecast")).to_be_in_viewport(ratio=1)
    expect(dialog).to_contain_text("demand goes from 280 to 295")

    press(dialog, "Replace that forecast instead")
    expect(dialog).to_contain_text("demand goes from 280 to 15")
    expect(dialog).to_contain_text("This clears the forecast of items that it leaves out")
