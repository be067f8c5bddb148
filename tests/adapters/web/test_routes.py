"""The JSON routes of a real service, as a script uses them."""

import pkgutil
import re
from importlib import import_module

import pytest
from prometheus_client.parser import text_string_to_metric_families

from adapters.web import routes
from tests.adapters.web.plant import day, lots_of


def declared_get_routes():
    """The paths that the modules of routes declare, whether or not the app mounts or documents them."""
    modules = (import_module(f"{routes.__name__}.{each.name}") for each in pkgutil.iter_modules(routes.__path__))
    routers = (module.router for module in modules if hasattr(module, "router"))
    return {route.path for router in routers for route in router.routes if "GET" in route.methods}


def test_every_view_answers_as_the_openapi_document_says(plant):
    """This plant releases nothing, so the floor's forms check the answer for one release."""
    queries = {"/api/item": {"id": "0042"}, "/api/ledger": {"id": "0042"}, "/api/release": {"period": day(1)}}
    queries |= {"/api/lot": {"item": "0042", "period": day(1)}, "/api/floor/count": {"item": "0042"}}
    statuses = {path: plant.checked_get(path, queries.get(path)).status_code for path in declared_get_routes()}
    assert {path: status for path, status in statuses.items() if status != 200} == {"/api/release": 404}
    assert statuses.keys() == {path for path, entry in plant.openapi["paths"].items() if "get" in entry}


def test_the_plan_and_the_status_are_those_of_the_topics(plant):
    assert plant.get("plan") == plant.payloads("plan")[-1]
    assert plant.get("status") == plant.payloads("status")[-1]


def test_metrics_follow_the_plant(plant):
    def read():
        families = text_string_to_metric_families(plant.http.get("metrics").text)
        return {(sample.name, *sample.labels.values()): sample.value for each in families for sample in each.samples}

    before = read()
    plant.next_plan(lambda: plant.forecast({"0042": [500]}))
    after = read()
    assert after["lotplan_messages_total", "forecast"] == before["lotplan_messages_total", "forecast"] + 1
    assert [figures["lotplan_plan_unmet",] for figures in (before, after)] == [0, 310]
    assert before["lotplan_plan_cost",] == 35
    assert after["lotplan_ready",] == after["lotplan_broker_connected",] == 1


def test_confirming_twice_does_not_undo_what_came_between(plant):
    def preview(quantity):
        pin = {"item": "0042", "period": day(4), "quantity": quantity}
        return plant.http.post("api/previews/pin", json=pin).json()["id"]

    def confirm(preview):
        assert plant.http.post(f"api/previews/{preview}/confirm").json() == {"topic": "overrides", "rejections": []}

    first, second = preview(41), preview(42)
    plant.next_plan(lambda: [confirm(first), confirm(second), confirm(first)])
    plan = plant.next_plan(lambda: plant.send("command", {"action": "replan"}))
    assert lots_of(plan, "0042")[4] == 42


@pytest.mark.parametrize(
    ("action", "body", "reason"),
    [
        ("pin", {"item": "42", "period": day(1), "quantity": 1}, '"42"'),
        ("pin", {"item": "0042", "period": "soon", "quantity": 1}, "soon"),
        ("capacity", {"resource": "mixer", "from": day(3), "to": day(1), "capacity": 1}, "from"),
        ("release", {"period": day(2)}, f"the first open period is {day(1)}"),
    ],
)
def test_what_the_planner_would_reject_cannot_be_confirmed(shared_plant, action, body, reason):
    effect = shared_plant.http.post(f"api/previews/{action}", json=body).json()
    assert effect["id"] is None
    assert reason in effect["rejections"][0]


@pytest.mark.parametrize(
    ("request_line", "body", "status", "detail"),
    [
        ("GET item?id=nothing", None, 404, 'no item "nothing"'),
        ("GET release?period=never", None, 404, '"never"'),
        ("GET draft?limit=0", None, 422, "limit"),
        ("GET exports/plan.pdf", None, 422, "'csv' or 'xlsx'"),
        ("POST previews/old/confirm", None, 404, "expired"),
        ("POST previews/pin", b"{", 422, "JSON"),
        ("POST previews/pin", b'{"item": "0042", "period": "2026-01-01", "quantity": NaN}', 422, "quantity"),
        ("POST previews/pin", b'{"item": "\\ud800", "period": "2026-01-01", "quantity": 1}', 422, "item"),
        pytest.param("POST previews/pin", b" " * 20_000, 413, "limit", id="large"),
        ("POST previews/upload?kind=forecast&name=a.csv", b"", 422, "a.csv"),
        ("POST previews/upload?kind=forecast&name=a.xlsx", b"PK\x03\x04 cut off", 422, "a.xlsx"),
        ("POST previews/upload?kind=forecast&source=a%23", b"", 422, "topic"),
        ("POST previews/upload?kind=inventory&as_of=noon", b"item,stock\n0042,1", 422, "“Counted at”.*noon"),
    ],
)
def test_a_bad_request_is_told_what_is_wrong(shared_plant, request_line, body, status, detail):
    method, path = request_line.split()
    answer = shared_plant.http.request(
        method, f"api/{path}", content=body, headers={"Content-Type": "application/json"}
    )
    assert answer.status_code == status
    assert re.search(detail, answer.json()["detail"])
