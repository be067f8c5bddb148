"""Who may use the page. Every request here goes to the tests' own service, on loopback."""

import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from adapters.web.guards import Access
from adapters.web.listening import check_listen
from planner.model.errors import InputError
from tests.adapters.web.plant import config
from tests.support.processes.services import Service


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_host_and_origin_guard_reading_and_acting_alike(shared_plant, headers, status):
    assert shared_plant.http.get("api/overview", headers=headers).status_code == status
    assert shared_plant.http.post("api/previews/replan", headers=headers).status_code == status


def test_a_page_of_another_site_can_link_to_ours_but_not_read_or_act(page, plant, tmp_path):
    preview = plant.http.post("api/previews/replan").json()["id"]
    (tmp_path / "index.html").write_text(f'<a href="{plant.page_url}">Plan</a>')
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()

    def commands_taken():
        return re.search(r'kind="command"\} (.*)', plant.http.get("metrics").text)[1]

    before = commands_taken()
    attempt = "([url, options]) => fetch(url, options).then(() => 'answered', () => 'refused')"
    assert page.evaluate(attempt, [f"{plant.page_url}api/plan", {}]) == "refused"
    page.evaluate(attempt, [f"{plant.page_url}api/previews/{preview}/confirm", {"method": "POST", "mode": "no-cors"}])
    assert commands_taken() == before
    page.get_by_role("link").click()
    page.get_by_role("heading", name="Board").wait_for()


def test_the_service_will_not_start_off_loopback_without_a_token(tmp_path):
    service = Service(tmp_path, config(), env={"LOTPLAN_WEB__LISTEN": "0.0.0.0:0"})
    refused = service.run("serve")
    assert refused.returncode == 2
    assert "needs a token" in refused.stderr
    assert not service.store.exists()


@pytest.mark.parametrize("listen", ["[::]:80", "192.0.2.7:80", "planner.example:80"])
def test_any_other_address_needs_a_token(listen):
    with pytest.raises(InputError, match="needs a token"):
        check_listen(listen, "")
    assert check_listen(listen, "secret")[1] == 80


@pytest.mark.parametrize("listen", ["8080", ":8080", "localhost", "localhost:http", "localhost:70000"])
def test_a_listen_that_is_no_address_is_refused(listen):
    with pytest.raises(InputError, match="is not an address and a port"):
        check_listen(listen, None)


def test_off_loopback_the_page_answers_to_addresses_and_to_listed_names_only():
    access = Access("0.0.0.0", ["Plan.Example:443"], "secret")
    names = ["192.0.2.7:8080", "[2001:db8::1]:8080", "plan.example", "other.example", "plan.example.other.example", ""]
    assert [name for name in names if access.knows_host(name)] == names[:3]
