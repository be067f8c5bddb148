"""A simulated plant to which random things happen, and which reports them truly.

A and B share the mixer, which is sometimes closed. C passes through two lines with different hours. F has a weekly
forecast, and so much stock that it is never made.
"""

import copy
from datetime import UTC, datetime, timedelta

from adapters.simulation.factory import Factory, Order
from planner.model.numbers import MICRO
from tests.support.samples.plants import item, settings

NAMES, ON_MIXER = "ABCF", "AB"
DAY, MINUTE = timedelta(days=1), timedelta(minutes=1)
SHARES = {"mon": 1, "tue": 1, "wed": 1, "thu": 2, "fri": 1, "sat": 0.5, "sun": 0}
WEEKLY_FORECAST = 1300
# Each is a Thursday. In Berlin, the clocks change on the Sunday after the last two.
STARTS = [("UTC", 3, 5), ("Europe/Berlin", 3, 26), ("Europe/Berlin", 10, 22)]


def random_plant(rng):
    """Settings, and the time at which the plant starts."""
    zone, month, day = rng.choice(STARTS)
    day_starts = rng.choice(["00:00", "06:00"])
    hours = ["00:00-24:00", "06:00-14:00", "07:00-12:00, 13:00-23:00"] + ["20:00-05:00"] * (day_starts == "06:00")
    resources = [
        {"id": "mixer", "capacity": 400, "overtime": 80, "hours": rng.choice(hours)},
        {"id": "oven", "capacity": {"default": 900, "mon": 0}, "hours": rng.choice(hours)},
        {"id": "packer", "capacity": 900, "hours": rng.choice(hours)},
    ]
    on_two = {"uses": {"oven": {"unit_time": 1}, "packer": {"unit_time": 1}}}
    items = [item("A"), item("B"), item("C", **on_two), item("F", **on_two)]
    plant = {"timezone": zone, "day_starts": day_starts, "horizon": 2, "demand_shares": SHARES}
    schedule = {"replan": "@monthly", "debounce": "20m"}
    start = datetime(2026, month, day, 11, 7, tzinfo=UTC)
    return settings(plant=plant, schedule=schedule, resources=resources, items=items), start


class Floor:
    """Its ERP either tells of each change to an order, or sends only complete lists, each just after a count."""

    names, on_mixer, addable = NAMES, ON_MIXER, "ABC"

    def __init__(self, rng, settings, start, post):
        self.rng, self.post, self.only_lists = rng, post, rng.random() < 0.4
        self.factory = Factory(settings, self._opening_stock(), start)
        self.factory.orders.append(Order("SO-0", "A", self.factory.today - 4 * DAY, 70 * MICRO))
        self._placed, self._shipments, self._counted, self._whole = 0, [], start, {}

    def _opening_stock(self):
        return {"B": self.rng.randint(0, 200), "F": 9000}

    def open(self):
        """The first messages, which are never held up."""
        factory = self.factory
        mondays = [factory.today + (7 * week - factory.today.weekday()) * DAY for week in range(3)]
        weeks = [{"item": "F", "due": str(day), "until": str(day + 6 * DAY)} for day in mondays]
        forecast = {"demand": [week | {"quantity": WEEKLY_FORECAST} for week in weeks]}
        return [("inventory", factory.count()), ("orders", factory.order_list()), ("forecast", forecast)]

    def take(self, message):
        self._whole |= {lot["id"]: round(lot["quantity"] * MICRO) for lot in message["lots"]}
        self.factory.take(message)

    def do_something(self):
        weights = self._weights()
        self.rng.choices(list(weights), list(weights.values()))[0]()

    def _weights(self):
        weights = {self.place: 6, self.ship: 8, self.cancel: 1, self.count: 2, self.list_orders: 1}
        return weights | {self.report: 2, self.fail: 1, self.close: 1, self.add_lot: 1}

    def place(self):
        self._placed += 1
        due, quantity = self.factory.today + self.rng.randint(0, 3) * DAY, self.rng.randint(20, 250)
        self.factory.orders.append(
            order := Order(f"SO-{self._placed}", self.rng.choice(self.names), due, quantity * MICRO)
        )
        self._tell_of(order)

    def ship(self):
        factory = self.factory
        last_due = factory.today + DAY * (not self.only_lists)  # Only a status can say that an order left early.
        ready = [order for order in factory.orders if order.due <= last_due and self._may_ship(order)]
        for order in self.rng.sample(ready, min(2, len(ready))):
            if shipped := factory.ship(order):
                self._shipments.append((order, factory.now, shipped))
                if not self.only_lists:
                    self._tell_of(order, status="shipped", shipped_at=factory.now.isoformat())

    def _may_ship(self, order):
        return self.factory.stock[order.item]

    def cancel(self):
        if later := [order for order in self.factory.orders if order.due > self.factory.today]:
            order = self.rng.choice(later)
            self.factory.orders.remove(order)
            order.open = 0
            self._tell_of(order, **self.rng.choice([{}, {"status": "cancelled"}]))

    def count(self):
        factory, rows = self.factory, []
        complete = self.only_lists or self.rng.random() < 0.5
        names = self.names if complete else self.rng.sample(self.names, 2)
        for name in names:
            rows += [row for row in self._rows(name) if row["on_hand"] or "incoming" in row or not complete]
        self._counted = factory.now if "F" in names else self._counted
        self._send("inventory", {"as_of": factory.now.isoformat(), "complete": complete, "stock": rows}, names)
        if self.only_lists:
            factory.run_to(factory.now + 2 * MINUTE)
            self._send("orders", factory.order_list(), self.names)

    def _rows(self, name):
        factory = self.factory
        overdue = sum(order.open for order in factory.orders if order.item == name and order.due < factory.today)
        # Some warehouses show overdue orders as negative stock.
        row = {"item": name, "on_hand": (factory.stock[name] or -overdue * self.rng.randint(0, 1)) / MICRO}
        if name in self.on_mixer and self.rng.random() < 0.2:
            row["incoming"] = sum(lot.left for lot in factory.lots.values() if lot.item == name) / MICRO
        return [row]

    def list_orders(self):
        if not self.only_lists:
            self._send("orders", self.factory.order_list(), self.names)

    def report(self):
        """A report that is not `done` promises the whole lot, so none is made on a lot that a closure has cut."""
        lots = [lot for lot in self._on_mixer() if not lot.left or lot.made + lot.left == self._whole[lot.id]]
        if lots:
            self._send("production", self.factory.report(lots), {lot.item for lot in lots})

    def fail(self):
        if running := [lot for lot in self._on_mixer() if lot.left]:
            self.factory.fail(lot := self.rng.choice(running))
            self._send("production", self.factory.report([lot]), lot.item)

    def close(self):
        now = self.factory.now
        start = now + self.rng.choice([0, 45, 200, 900]) * MINUTE
        end = start + self.rng.choice([50, 240, 600]) * MINUTE
        self.factory.close("mixer", start, end)
        row = {"resource": "mixer", "from": start.isoformat(), "to": end.isoformat(), "closed": True}
        self._send("overrides", {"issued_at": now.isoformat(), "overrides": [row]}, self.on_mixer)

    def add_lot(self):
        lot = {
            "period": str(self.factory.today),
            "item": self.rng.choice(self.addable),
            "quantity": self.rng.randint(5, 90),
        }
        self._send("command", {"action": "add_lot", **lot}, ())

    def truth(self, name, day):
        """An item's stock less what it owes when a day starts, if nothing more goes wrong, and that day's demand."""
        ahead = self._twin()
        ahead.run_to(start := ahead.shifts.at(day))
        orders = [order for order in ahead.orders if order.item == name]
        opening = (ahead.stock[name] - sum(order.open for order in orders if order.due < day)) / MICRO
        demand = sum(order.open for order in orders if order.due == day) / MICRO
        if name != "F":
            return opening, demand
        return opening - self._forecast(self._counted, start), demand + self._forecast(
            start, ahead.shifts.at(day + DAY)
        )

    def _twin(self):
        """A copy of the factory that can be run ahead."""
        twin = copy.copy(self.factory)
        for part in ("warehouse", "waste", "lots", "orders"):
            setattr(twin, part, copy.deepcopy(getattr(twin, part)))
        return twin

    def _forecast(self, start, end):
        """What orders leave of F's forecast between two instants after its count."""
        shifts, total = self.factory.shifts, 0
        for monday in {day - day.weekday() * DAY for day in self._days(start, end)}:
            first, last = shifts.at(monday), shifts.at(monday + 7 * DAY)
            week = [monday + n * DAY for n in range(7)]
            shipped = [(at, q / MICRO) for order, at, q in self._shipments if order.item == "F" and order.due in week]
            before = sum(quantity for at, quantity in shipped if at <= self._counted)
            after = sum(quantity for at, quantity in shipped if at > self._counted)
            after += sum(order.open for order in self.factory.orders if order.item == "F" and order.due in week) / MICRO
            weight = self._weight(max(first, self._counted), last)
            part = min(WEEKLY_FORECAST * weight / sum(SHARES.values()), WEEKLY_FORECAST - before)
            total += weight and max(0, part - after) * self._weight(max(first, start), min(last, end)) / weight
        return total

    def _weight(self, start, end):
        at, shares = self.factory.shifts.at, list(SHARES.values())
        return sum(
            shares[day.weekday()] * ((min(end, at(day + DAY)) - max(start, at(day))) / (at(day + DAY) - at(day)))
            for day in self._days(start, end)
        )

    def _days(self, start, end):
        first, last = map(self.factory.shifts.day_of, (start, end))
        return [first + n * DAY for n in range((last - first).days + 1)] if start < end else []

    def _on_mixer(self):
        return [
            lot for lot in self.factory.lots.values() if lot.item in self.on_mixer and lot.day == self.factory.today
        ]

    def _tell_of(self, order, **more):
        if self.only_lists:
            self.count()
        else:
            message = {"issued_at": self.factory.now.isoformat(), "orders": [order.row() | more]}
            self._send("orders", message, order.item)

    def _send(self, topic, payload, items):
        self.post.send(self.factory.now, topic, payload, items)
