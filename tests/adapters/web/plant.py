"""A small plant whose plans can be worked out by hand, behind a real `lotplan serve`.

A setup costs 5 and holding a unit for a day costs 1, so each day makes its own demand unless something is in the way.
"""

import json
from datetime import UTC, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import httpx
import jsonschema

from tests.support.network.brokers import PATIENCE, wait_until
from tests.support.processes.services import Service

SCRIPT = "<script>document.title='run'</script><img src=x>"
FORMULA = "=1+1"
# A zone in which it is about noon, so that no day ends, and no release falls due, during a test.
ZONE = ZoneInfo(f"Etc/GMT{datetime.now(UTC).hour - 12:+d}")


def day(ahead):
    return str(datetime.now(ZONE).date() + timedelta(ahead))


def day_name(ahead):
    date = datetime.now(ZONE) + timedelta(ahead)
    return f"{date:%a} {date.day} {date:%b}"


def item(id, name=None, line="mixer"):
    return f"""
[[items]]
id = {json.dumps(id)}
{f"name = {json.dumps(name)}" if name else ""}
setup_cost = 5
holding_cost = 1
uses = {{ {line} = {{ unit_time = 1, setup_time = 10 }} }}
"""


def config(items=None, horizon=4, capacity=200):
    items = items or [item("0042", "Plain yoghurt"), item(SCRIPT, line="jars"), item(FORMULA, line="jars")]
    return f"""
[plant]
id = "test"
timezone = "{ZONE.key}"
horizon = {horizon}

[schedule]
debounce = "0.1s"

[solver]
seconds = 0.05

[profiles.erp]
kind = "orders"
source = "erp"
order_column = "Ref. A"
decimal = "comma"

[[resources]]
id = "mixer"
unit = "min"
capacity = {capacity}

[[resources]]
id = "jars"
unit = "min"
capacity = {capacity}
{"".join(items)}
"""


class Plant(Service):
    """The service, with a client for its page."""

    def __enter__(self):
        super().__enter__()
        self.http = httpx.Client(base_url=self.page_url, timeout=PATIENCE, trust_env=False)
        return self

    def __exit__(self, *_):
        self.http.close()
        super().__exit__()

    def get(self, path, **query):
        return self.http.get(f"api/{path}", params=query).raise_for_status().json()

    @cached_property
    def openapi(self):
        return self.http.get("openapi.json").json()

    def checked_get(self, path, query=None):
        """The answer on a path of the OpenAPI document. If it is JSON with status 200, it must fit its schema there."""
        answer = self.http.get(path.replace("{form}", "csv"), params=query)
        if answer.status_code == 200 and answer.headers["Content-Type"] == "application/json":
            schema = self.openapi["paths"][path]["get"]["responses"]["200"]["content"]["application/json"]["schema"]
            jsonschema.validate(answer.json(), schema | {"components": self.openapi["components"]})
        return answer

    def next_plan(self, cause):
        """The plan that stands once `cause()` has been planned for."""
        seen = len(self.payloads("plan"))
        cause()

        def settled():
            overview, plans = self.get("overview"), self.payloads("plan")[seen:]
            return plans and not overview["planning"] and plans[-1]["id"] == overview["draft"]["id"] and plans[-1]

        return wait_until(settled, "a new plan")

    def forecast(self, demand, **more):
        """`demand` has each item's quantities from tomorrow on, and replaces all that stood."""
        rows = [
            {"item": item, "due": day(ahead), "quantity": quantity}
            for item, quantities in demand.items()
            for ahead, quantity in enumerate(quantities, start=1)
        ]
        self.send("forecast", {"replaces": {"from": day(0)}, "demand": rows, **more})

    def count(self, stock, **more):
        self.send("inventory", {"stock": [{"item": item, "on_hand": n} for item, n in stock.items()], **more})

    def reset(self):
        """No stock, no pins, the usual capacity, and seven lots to make at a cost of 35."""
        days = {"from": day(1), "to": day(4)}

        def send():
            self.send("overrides", {"overrides": [{"item": "0042", **days, "pinned": None}]})
            self.send("overrides", {"overrides": [{"resource": "mixer", **days, "capacity": None, "overtime": None}]})
            self.count({"0042": 0, SCRIPT: 0, FORMULA: 0})
            self.forecast({"0042": [10, 20, 30, 40], SCRIPT: [50, 60], FORMULA: [70]}, id=marker)
            wait_until(lambda: marker in [cause["id"] for cause in self.get("changes")["causes"]], "the forecast")

        marker = f"reset-{len(self.probe.seen)}"
        return self.next_plan(send)


def lots_of(plan, item):
    """By period, from 1."""
    return {lot["period"]: lot["quantity"] for lot in plan["lots"] if lot["item"] == item}
