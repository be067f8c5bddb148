"""A simulated food plant to which random things happen, and which reports them truly.

A and B may be made of the base M, and A and M of P, which is bought. Each may expire, and each may have a lead time.
All four are also sold.
"""

from collections import Counter
from datetime import date
from typing import NamedTuple

from planner.model.numbers import MICRO
from planner.rolling.time.calendar import INSTANT
from tests.support.plant_days.floor import DAY, Floor, random_plant
from tests.support.samples.plants import item, settings

HORIZON = 5


def random_food_plant(rng):
    """Settings, and the time at which the plant starts. Its clock and its lines' hours are as in `random_plant`."""
    plain, start = random_plant(rng)

    def rules(*lead_times, **components):
        return {
            "shelf_life": rng.choice([None, 1, 2, 2, 3, "4d"]),
            "lead_time": rng.choice(lead_times),
            "components": {name: ratio for name, ratio in components.items() if rng.random() < 0.75},
            "lot_multiple": rng.choice([1, 40, 150]),
            "min_stock": rng.choice([0, 60]),
            "uses": {"mixer": {"unit_time": 0.4}},
        }

    base, b = rules(0, 1, "1d", P=0.5), rules(0, 0, 2, M=1.25)
    if base["lead_time"]:  # Otherwise B would wait for M, and be behind its pace in a way that no report tells.
        b["uses"] = {"packer": {"unit_time": 1}}
    items = [
        item("A", **rules(0, 0, 1, M=2, P=0.3)),
        item("B", **b),
        item("M", **base),
        item("P", **rules(1, 2) | {"uses": {}}),
    ]
    plant = {"timezone": plain.plant.timezone, "day_starts": plain.plant.day_starts, "horizon": HORIZON}
    schedule = {"replan": "@monthly", "debounce": "1h"}
    return settings(plant=plant, schedule=schedule, resources=list(plain.resources), items=items), start


class Position(NamedTuple):
    """An item when a plan starts. The lists are by the plan's periods."""

    stock: float  # Less what is owed.
    expiring: list
    receipts: list


class FoodFloor(Floor):
    """It counts by batch, or without dates, or now one way and now the other."""

    names = addable = "ABMP"

    def __init__(self, rng, settings, start, post):
        self.settings, self._dated = settings, rng.choice([1, 1, 0.5, 0])
        self._upset_until = date.min
        self.on_mixer = [each.id for each in settings.items if "mixer" in each.uses]
        super().__init__(rng, settings, start, post)
        warehouse = self.factory.warehouse
        for name in self.names if self._dated == 1 else ():
            # Only dates can tell the age of stock that the service did not release, or that some is on its way.
            last = warehouse.period + rng.randrange(settings.shelf_life(name) or 5)
            warehouse.put(name, rng.randint(0, 300) * MICRO, last=last)
            if settings.lead_time(name):
                warehouse.put(name, rng.randint(0, 300) * MICRO, first=warehouse.period + 1)

    def _opening_stock(self):
        return {name: self.rng.randint(0, 400) for name in self.names if not self.settings.shelf_life(name)}

    def open(self):
        return [("inventory", self.factory.count()), ("orders", self.factory.order_list())]

    def close(self):
        super().close()
        self._upset_until = self.factory.today + DAY

    def _send(self, topic, payload, items):
        """A closure or a lack changes a lot's pace. A later report spreads what it made evenly again, and so over an
        earlier count, as the ledger's rules say. Only a new count then tells the truth.
        """
        super()._send(topic, payload, items)
        if topic == "production" and self.factory.today <= self._upset_until:
            rows = self.factory.count(dated=self._dated > 0)["stock"]
            count = {"as_of": self.factory.now.isoformat(), "complete": True, "stock": rows}
            super()._send("inventory", count, self.names)

    def _weights(self):
        return super()._weights() | {self.delay: self._dated == 1}

    def delay(self):
        """A delivery that no released lot waits for comes a day later, and a count says so."""
        factory, warehouse = self.factory, self.factory.warehouse
        if not any(lot.day > factory.today or (lot.item == "P" and lot.left) for lot in factory.lots.values()):
            warehouse.delay("P")
            self._send("inventory", {"as_of": factory.now.isoformat(), "stock": self._rows("P")}, "P")

    def _rows(self, name):
        rows = self.factory.count(dated=self.rng.random() < self._dated)["stock"]
        return [row for row in rows if row["item"] == name] or [{"item": name, "on_hand": 0}]

    def _may_ship(self, order):
        """Lots come before orders, so nothing leaves that a lot on the floor may need."""
        waiting = (self.settings.item[lot.item] for lot in self.factory.lots.values() if lot.left)
        return super()._may_ship(order) and not any(order.item in each.components for each in waiting)

    def ahead(self, day):
        """The factory when a day starts, if nothing more goes wrong, and what is due is shipped before it expires."""
        ahead = self._twin()
        for ordinal in range(ahead.today.toordinal(), day.toordinal()):
            ahead.run_to(ahead.shifts.at(date.fromordinal(ordinal + 1)) - INSTANT)
            for order in [order for order in ahead.orders if order.due <= ahead.today]:
                ahead.ship(order)
        ahead.warehouse.end_period()  # What is due on the day itself has yet to come.
        return ahead

    def positions(self, ahead, day):
        rows, days = ahead.count()["stock"], [str(day + n * DAY) for n in range(HORIZON)]
        positions = {}
        for name in self.names:
            expiring, receipts = Counter(), Counter()
            for row in (row for row in rows if row["item"] == name):
                if "available" in row:
                    receipts[row["available"]] += row["on_hand"]
                else:
                    expiring[row.get("expires")] += row["on_hand"]
            owed = sum(order.open for order in ahead.orders if order.item == name and order.due < day) / MICRO
            positions[name] = Position(expiring.total() - owed, *([by[d] for d in days] for by in (expiring, receipts)))
        return positions
