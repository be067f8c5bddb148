"""Adding a product from the page, with no restart."""

from playwright.sync_api import expect

from tests.adapters.web.locators import press
from tests.adapters.web.plant import SCRIPT, Plant, config, item, lots_of

TABLE = '[tables]\nitems = "items.csv"\n'
HEAD = "id,name,setup_cost,holding_cost,mixer unit_time\n"
YOGHURT, JAM = "0042,Plain yoghurt,5,1,1\n", f"jam,{SCRIPT},5,1,1\n"


def test_a_product_is_added_to_the_table_and_reloaded_from_the_page(tmp_path, page):
    table, text = tmp_path / "items.csv", config([item("lids", line="jars")]) + TABLE
    table.write_text(HEAD + YOGHURT)
    with Plant(tmp_path, text) as plant:
        plant.next_plan(lambda: (plant.count({"0042": 0, "lids": 0}), plant.forecast({"0042": [10, 20]})))
        plant.release("first")
        page.goto(f"{plant.page_url}#config")
        main, dialog = page.get_by_role("main"), page.get_by_role("dialog")
        expect(main).to_contain_text("The config is up to date")

        table.write_text(HEAD + YOGHURT + JAM.replace(",5,", ",five,"))
        page.evaluate("dispatchEvent(new Event('focus'))")
        expect(main).to_contain_text("The files have a fault")
        assert plant.payloads("status")[-1]["warnings"] == []
        press(main, "Reload…")
        expect(dialog.get_by_role("alert")).to_contain_text("items.csv")
        assert plant.wait_for_warning("items.csv")["state"] == "ready"
        press(dialog, "Cancel")

        table.write_text(HEAD + YOGHURT.replace(",5,", ",6,") + JAM)
        plant.configure(text.replace("profiles.erp", "profiles.sap"))
        page.evaluate("dispatchEvent(new Event('focus'))")
        expect(main.locator(".differences")).to_contain_text(f"Item {SCRIPT}jam")
        expect(main.locator(".differences")).to_contain_text("setup_cost: 5 → 6")
        overtaken = plant.http.post("api/previews/reload", json={}).json()["id"]
        press(main, "Reload…")
        expect(dialog).to_contain_text('New in the config: "jam"')
        assert plant.get("config")["items"] == 2

        table.write_text(HEAD + JAM)  # After the preview, so it is not what is confirmed.
        plant.next_plan(lambda: press(dialog, "Reload"))
        expect(main).to_contain_text("1 item not planned until counted")
        expect(main).to_contain_text("Not yet loaded: 1 item removed (0042).")
        assert list(plant.get("upload-form")["profiles"]) == ["sap"]
        assert plant.payloads("status")[-1]["warnings"] == []
        assert "Preview the reload again" in plant.http.post(f"api/previews/{overtaken}/confirm", json={}).text

        plant.next_plan(lambda: plant.count({"jam": 0}))
        plan = plant.next_plan(lambda: plant.forecast({"0042": [10, 20], "jam": [0, 30]}))
        assert (lots_of(plan, "0042"), lots_of(plan, "jam"), plan["cost"]) == ({1: 20}, {1: 30}, 6 + 5)
        plant.release("second")
        table.write_text(HEAD + YOGHURT.replace(",5,", ",6,") + JAM)
        assert "matches the log's 2 releases" in plant.verify().stdout


def test_every_view_answers_while_the_draft_names_what_the_config_has_lost(tmp_path):
    """With every counted item gone the service waits, so the old draft stands for as long as the test needs."""
    with Plant(tmp_path, config(capacity=50)) as plant:
        plant.next_plan(lambda: (plant.count({"0042": 0, SCRIPT: 0}), plant.forecast({"0042": [90, 90], SCRIPT: [5]})))
        plant.release("first")
        plant.configure(config([item("jam", line="oven")]).replace('"mixer"', '"oven"').replace('"jars"', '"belt"'))
        effect = plant.http.post("api/previews/reload", json={}).raise_for_status().json()
        assert any('released lots of "0042"' in note for note in effect["notes"])
        for _ in range(2):
            receipt = plant.http.post(f"api/previews/{effect['id']}/confirm", json={}).raise_for_status().json()
            assert receipt["rejections"] == []
        plant.wait_for("status", lambda status: status["waiting_for"] == ["count"] and plant.payloads("lots"))
        assert len(plant.stored("configured")) == 2

        paths = plant.http.get("openapi.json").json()["paths"]
        views = [path.replace("{form}", "xlsx") for path, methods in paths.items() if "get" in methods]
        assert len(views) > 10
        period = plant.payloads("plan")[-1]["periods"]
        for query in ({}, *({"item": name, "period": label} for name in ("0042", "jam") for label in period[:2])):
            answers = {path: plant.http.get(path, params=query).status_code for path in views if path != "/readyz"}
            assert {path: status for path, status in answers.items() if status >= 500} == {}, query
