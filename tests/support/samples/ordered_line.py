"""A plant with two fillers, for tests of routes and run orders in the service.

Each unit takes a minute. `f1` works 480 from 06:00 to 14:00, keeps its setup, and takes 10 for a setup and 60 more to
wash after nuts. `f2` is a plain line. A setup costs less than holding a lot for a day, so lots follow demand.
"""

from tests.support.samples.plants import Bench, at

WASH = [{"from": "nuts", "to": "*", "time": 60, "cost": 2}]
ON_F1 = {"f1": {"unit_time": 1, "setup_time": 10}}
ROUTES = [{"id": "f1", "uses": ON_F1}, {"id": "f2", "uses": {"f2": {"unit_time": 1}}, "unit_cost": 0.5}]


def fillers(routes=ROUTES, **f1):
    """The tables of the config. Each keyword is laid over `f1`."""
    line = {"id": "f1", "capacity": 480, "unit": "min", "hours": "06:00-14:00", "carry_over": True, "changeovers": WASH}
    costs = {"setup_cost": 5, "holding_cost": 1}
    return {
        "resources": [line | f1, {"id": "f2", "capacity": 480}],
        "items": [
            {"id": "nuts", "uses": ON_F1} | costs,
            {"id": "plain", "uses": ON_F1} | costs,
            {"id": "jam", "routes": routes} | costs,
        ],
    }


class LineBench(Bench):
    """Every item is counted at 0, and `demand` is the forecast. It is Sunday noon."""

    def __init__(self, *demand, **changes):
        super().__init__(**fillers() | changes)
        self.count(**dict.fromkeys(self.core.settings.item, 0))
        self.forecast(*demand, ("nuts", "2026-12-31", 0))

    def report(self, as_of, lot, made, **more):
        self.run_to(max(self.now, at(as_of)))
        row = {"lot": f"north-2026-03-02-{lot}", "made": made} | more
        self.send("production", {"as_of": at(as_of).isoformat(), "lots": [row]})

    def close(self, sent, start, end):
        self.run_to(sent)
        row = {"resource": "f1", "from": at(start).isoformat(), "to": at(end).isoformat(), "closed": True}
        self.send("overrides", {"overrides": [row]})

    def add_lot(self, item, quantity, name="add-1", **more):
        command = {"id": name, "action": "add_lot", "period": "2026-03-02", "item": item, "quantity": quantity}
        self.send("command", command | more)

    def to_come(self, time):
        """What each item's lots are still to make after a count at that time."""
        self.run_to(max(self.now, at(time)))
        self.count(time, **dict.fromkeys(self.core.settings.item, 0))
        return {name: each["lots_to_come"] for name, each in self.plan["opening"].items() if each["lots_to_come"]}

    @property
    def stands(self):
        """The item that `f1` is set up for in the last problem, or None."""
        setup = self.jobs[-1].problem.resources[0].set_up_for
        return setup.item if setup else None

    @property
    def run_order(self):
        """The lots of the last release on `f1`, as the clock shows them."""
        lots = sorted(
            (lot for lot in self.on("lots")[-1]["lots"] if "position" in lot), key=lambda lot: lot["position"]
        )
        return [(lot["item"], *(lot.get(key, "")[11:16] for key in ("setup_start", "start", "end"))) for lot in lots]
