"""A plant with Monday's lots released, for tests of what happens on the floor."""

import json

from planner.rolling import events
from tests.support.samples.plants import PREFIX, Bench, at


class FloorBench(Bench):
    """Each of `lots` is pinned for Monday 2 March, and released. Every item was counted at 0 at Monday's start."""

    def __init__(self, lots=None, tuesday=200, **changes):
        super().__init__(**changes)
        names = list(self.core.settings.item)
        self.count(**dict.fromkeys(names, 0))
        self.forecast(*((name, 3, tuesday) for name in names), ("A", 20, 1))
        for name, quantity in ({"A": 200} if lots is None else lots).items():
            self.override(2, item=name, pinned=quantity)
        self.run_to("2 00:00")
        self.count("2 00:00", **dict.fromkeys(names, 0))

    def report(self, as_of, made, lot="A", **more):
        """Report on one of Monday's lots. The clock moves on to `as_of`, if that is yet to come."""
        self.run_to(max(self.now, at(as_of)))
        row = {"lot": f"north-2026-03-02-{lot}", "made": made} | more
        self.send("production", {"as_of": at(as_of).isoformat(), "lots": [row]})

    def count_at(self, time, incoming=None, **stock):
        self.run_to(max(self.now, at(time)))
        self.count(time, incoming, **stock)

    def change(self, sent, start="2 00:00", end="2 23:59", resource="mixer", **fields):
        """Override a resource, in a message that was issued at `sent`."""
        self.run_to(max(self.now, at(sent)))
        row = {"resource": resource, "from": at(start).isoformat(), "to": at(end).isoformat()} | fields
        self.send("overrides", {"issued_at": at(sent).isoformat(), "overrides": [row]})

    def add_lot(self, quantity, item="A", period="2026-03-02", command="add-1", **more):
        payload = {"id": command, "action": "add_lot", "period": period, "item": item, "quantity": quantity}
        self.send("command", payload | more)

    def during_the_release(self, topic, payload):
        """Send a message while Tuesday's lots are being worked out, and then give that solve's answer."""
        self.run_to("2 21:59")
        self.now = at("2 22:00")
        self.core.handle(events.Tick(self.now))
        job = self.core.job
        assert job.trigger == "release"
        self.core.handle(events.Message.of(self.now, f"{PREFIX}/{topic}", json.dumps(payload).encode()))
        self.driver.handle(events.Solved(self.now, job.id, job.run()))

    def to_come(self, name="A"):
        """What the last plan expects of an item's lots, between its count and the plan's start."""
        return self.plan["opening"][name]["lots_to_come"]
