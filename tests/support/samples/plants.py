"""A small plant on a clock that the test moves, for tests of the rolling core.

It starts on Sunday 1 March 2026 at noon, UTC. Days are released at 22:00 the evening before. Setups are free and
stock is not, so each lot is made in the period that needs it, and expected lots can be worked out by hand.
"""

import json
from datetime import UTC, datetime, timedelta

from planner.model.plan import Plan
from planner.rolling import events
from planner.rolling.driver import Driver
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob

PREFIX = "lotplan/north"


def at(text):
    """`"2 18:00"` is 2 March 2026, in UTC. A whole ISO time will do too."""
    if "T" in text:
        return datetime.fromisoformat(text).astimezone(UTC)
    day, clock = text.split()
    return datetime.fromisoformat(f"2026-03-{int(day):02}T{clock}Z")


def item(name, **fields):
    return {"id": name, "holding_cost": 1, "uses": {"mixer": {"unit_time": 1}}} | fields


def tables(*, items=None, resources=None, overrides=(), **sections):
    """A config's tables. Each keyword is laid over the section of that name."""
    base = {
        "plant": {"id": "north", "horizon": 4},
        "schedule": {},
        "solver": {"engine": "glpk", "seconds": 1, "nightly_seconds": 2},
    }
    return {name: values | sections.get(name, {}) for name, values in base.items()} | {
        "resources": resources or [{"id": "mixer", "capacity": 1000}],
        "items": items or [item("A")],
        "overrides": list(overrides),
    }


def settings(**changes):
    return Settings.model_validate(tables(**changes) | {"prefix": PREFIX})


def rows(*demand):
    """Rows from (item, day in March or a whole date, quantity)."""
    return [
        {"item": name, "due": due if isinstance(due, str) else f"2026-03-{due:02}", "quantity": quantity}
        for name, due, quantity in demand
    ]


def quickly(job):
    """An empty plan at once, for tests that run for many periods and look only at times."""
    return Plan(
        status="feasible", engine="none", cost=0, lower_bound=0, gap=0, lots=[], opening_stock={}, stock={}, load={}
    )


class Bench:
    """Each message is sent at `now`, and planned for at once unless `settle=False`."""

    def __init__(self, start="1 12:00", solve=SolveJob.run, **changes):
        self.now, self.published, self.jobs = at(start), [], []
        self._solve = solve
        self.driver = Driver(settings(**changes), self._hear, self._run)
        self.driver.start(self.now)

    def _hear(self, time, publish):
        self.published.append((time, publish.topic.removeprefix(f"{PREFIX}/"), publish.payload))

    def _run(self, job):
        self.jobs.append(job)
        return self._solve(job)

    @property
    def core(self):
        return self.driver.core

    def send(self, topic, payload, *, retained=False, settle=True):
        body = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        self.driver.deliver(events.Message.of(self.now, f"{PREFIX}/{topic}", body, retained))
        if settle:
            self.driver.settle()
        self.now = self.core.now

    def forecast(self, *demand, topic="forecast", **more):
        self.send(topic, {"demand": rows(*demand)} | more)

    def count(self, as_of=None, incoming=None, **stock):
        more = {} if incoming is None else {"incoming": incoming}
        stock = [{"item": name, "on_hand": quantity} | more for name, quantity in stock.items()]
        self.send("inventory", {"stock": stock} | ({"as_of": at(as_of).isoformat()} if as_of else {}))

    def override(self, first, last=None, *, issued_at=None, **fields):
        row = {"from": f"2026-03-{first:02}", "to": f"2026-03-{last or first:02}"} | fields
        self.send("overrides", {"overrides": [row], "issued_at": issued_at})

    def run_to(self, time):
        self.now = at(time) if isinstance(time, str) else time
        self.driver.advance(self.now)

    def restart(self, time, **changes):
        """Be killed now, and start again at `time`, from a snapshot. The inputs then go quiet."""
        self.driver = Driver(type(self.core).restore(self.core.snapshot()), self._hear, self._run)
        self.driver.start(at(time), settings(**changes) if changes else None)
        self.run_to(at(time) + timedelta(seconds=2))

    def on(self, topic):
        return [payload for _, name, payload in self.published if name == topic]

    @property
    def plan(self):
        return self.on("plan")[-1]

    @property
    def status(self):
        return self.on("status")[-1]

    @property
    def reasons(self):
        return [rejected["reason"] for rejected in self.on("rejected")]

    @property
    def releases(self):
        """Each period's lots, by its label."""
        return {each["period"]: {lot["item"]: lot["quantity"] for lot in each["lots"]} for each in self.on("lots")}

    def lots(self, name="A"):
        """An item's lot in each period of the last plan."""
        made = {lot["period"]: lot["quantity"] for lot in self.plan["lots"] if lot["item"] == name}
        return [made.get(t + 1, 0) for t in range(len(self.plan["periods"]))]

    def warned(self, *words):
        return any(all(word in warning for word in words) for warning in self.plan["warnings"])


def ready(*demand, stock=0, **changes):
    """A bench that has had a count of every item, and a forecast."""
    bench = Bench(**changes)
    bench.count(**dict.fromkeys(bench.core.settings.item, stock))
    bench.forecast(*demand)
    return bench


class Live:
    """The core with nothing answered for it: the test says when a solve ends and when the broker confirms."""

    def __init__(self, bench):
        self.core, self.published, self.stopped = bench.core, [], []

    def handle(self, event):
        effects = self.core.handle(event)
        self.published += [effect for effect in effects if isinstance(effect, events.Publish)]
        self.stopped += [effect.job for effect in effects if isinstance(effect, events.StopSolve)]
        return self.core.job

    def tick(self):
        """Go to the next wake. Returns the job that is then running."""
        return self.handle(events.Tick(max(self.core.next_wake(), self.core.now)))

    def send(self, time, topic, payload):
        self.handle(events.Message(at(time), f"{PREFIX}/{topic}", json.dumps(payload).encode()))

    def solve(self):
        self.handle(events.Solved(self.core.now, self.core.job.id, self.core.job.run()))

    def fail(self):
        self.handle(events.SolveFailed(self.core.now, self.core.job.id, "it crashed"))

    def on(self, topic):
        return [publish.payload for publish in self.published if publish.topic == f"{PREFIX}/{topic}"]
