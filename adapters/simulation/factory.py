"""A plant that runs minute by minute, and keeps its true stock, lots and orders by itself.

It shares nothing with the service's ledger, so each is a check on the other.
Its quantities are in millionths, and its messages in whole units.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from adapters.simulation.plant import Payload, Quantities, stamp
from adapters.simulation.shifts import Shifts
from adapters.simulation.warehouse import Warehouse
from planner.model.numbers import MICRO, micro, plain
from planner.model.problem import Use
from planner.rolling.settings import Settings


@dataclass
class Lot:
    """A lot on the floor. It makes what is `to_come` at an even pace, through the working time from `since`.

    A lot with expected times has its `line` to itself between them. The others run side by side all day.
    A purchase order is placed whole when its day starts.
    """

    id: str
    item: str
    day: date
    since: datetime
    end: datetime
    to_come: int
    made_before: int = 0  # By `since`.
    made: int = 0
    behind: int = 0  # What it would have made too, but for a lack of components.
    route: str | None = None
    line: str | None = None
    is_purchase: bool = False

    @property
    def left(self) -> int:
        return self.made_before + self.to_come - self.made

    def go_on(self, now: datetime, to_come: int) -> None:
        """Take a new pace from now on."""
        self.since, self.made_before, self.to_come = max(now, self.since), self.made, to_come


@dataclass
class Order:
    """A customer's order, with what is still open of it."""

    id: str
    item: str
    due: date
    open: int

    def row(self) -> Payload:
        """As an `orders` message gives it."""
        return {"order": self.id, "item": self.item, "due": str(self.due), "quantity": plain(self.open / MICRO)}


class Factory:
    """It makes the lots that it is sent, and ships only what it has. An order stays open until it is shipped.

    A lot waits for components that are missing, and catches up if they come before its day ends.
    """

    def __init__(self, settings: Settings, stock: Quantities, now: datetime) -> None:
        self.now, self.shifts, self._items = now, Shifts(settings), settings.item
        self.warehouse = Warehouse(settings, self.today.toordinal())
        for item, quantity in stock.items():
            self.warehouse.put(item, micro(quantity))
        self.waste: Counter[str] = Counter()
        self.lots: dict[str, Lot] = {}
        self.orders: list[Order] = []

    @property
    def today(self) -> date:
        return self.shifts.day_of(self.now)

    @property
    def stock(self) -> dict[str, int]:
        """What can be used of each item."""
        return {item: self.warehouse.on_hand(item) for item in self._items}

    def take(self, message: Mapping[str, Any]) -> None:
        """Take a `lots` or an `amendments` message. A lot that comes twice is made once."""
        day = date.fromisoformat(message["period"])
        for lot in message["lots"]:
            timed = "start" in lot
            start, end = (datetime.fromisoformat((lot if timed else message)[edge]) for edge in ("start", "end"))
            where = {"route": lot.get("route"), "line": lot["resource"] if timed else None}
            where["is_purchase"] = lot.get("purchase", False)
            self.lots.setdefault(
                lot["id"], Lot(lot["id"], lot["item"], day, start, end, micro(lot["quantity"]), **where)
            )
        for resource in sorted({resource for lot in message["lots"] for resource in self._uses(self.lots[lot["id"]])}):
            self._cut_to_fit(resource)

    def run_to(self, now: datetime) -> None:
        """Work on the lots until then. As each day ends, stock expires, and what is due on the next comes in."""
        while (day_ends := self.shifts.at(date.fromordinal(self.warehouse.period + 1))) <= now:
            self._work_to(day_ends)
            for lot in self.lots.values():
                if lot.left and lot.day < self.today:
                    self.fail(lot)
            self.waste += self.warehouse.end_period()
            self.warehouse.receive()
        self._work_to(now)

    def fail(self, lot: Lot, *, scrapped: bool = False) -> None:
        """No more comes of a lot. If it is scrapped, what is still in stock of it is thrown away too."""
        if scrapped:
            lot.made -= self.warehouse.scrap(lot.item, lot.made)
        lot.go_on(self.now, 0)

    def close(self, resource: str, start: datetime, end: datetime) -> None:
        """Shut a line. Its lots speed up to use the time that is left, and are cut alike if that is too little."""
        self.shifts.close(resource, start, end)
        for lot in self._waiting(resource):
            if lot.line and start < (day_ends := self.shifts.at(lot.day + timedelta(1))):
                lot.since, lot.end, lot.line = self.shifts.at(lot.day), day_ends, None  # Its times no longer hold.
            lot.go_on(self.now, lot.left)
        self._cut_to_fit(resource)

    def ship(self, order: Order) -> int:
        """Ship as much of an order as is in stock, and return how much that was."""
        shipped = self.warehouse.take(order.item, order.open)
        order.open -= shipped
        self.orders = [each for each in self.orders if each.open]
        return shipped

    def count(self, *, dated: bool = True) -> Payload:
        """An `inventory` message that leaves out the items which have run out.

        It lists each batch with its dates. If it is not `dated`, it has only the total that can be used.
        """
        if dated:
            rows = [row for item in self._items for row in self.warehouse.rows(item, _date_text, _date_text)]
        else:
            rows = [{"item": item, "on_hand": plain(stock / MICRO)} for item, stock in self.stock.items() if stock]
        return {"id": f"count-{stamp(self.now)}", "as_of": stamp(self.now), "complete": True, "stock": rows}

    def order_list(self) -> Payload:
        """An `orders` message with all that are open."""
        rows = [order.row() for order in self.orders]
        return {"id": f"orders-{stamp(self.now)}", "issued_at": stamp(self.now), "complete": True, "orders": rows}

    def report(self, lots: Iterable[Lot]) -> Payload:
        """A `production` message on some lots."""
        rows = [{"lot": lot.id, "made": plain(lot.made / MICRO), "done": not lot.left} for lot in lots]
        return {"id": f"production-{stamp(self.now)}", "as_of": stamp(self.now), "lots": rows}

    def _work_to(self, now: datetime) -> None:
        self.now = now
        running = [lot for lot in self.lots.values() if lot.left and lot.since < now]
        for lot in sorted(running, key=lambda lot: self.warehouse.stage[lot.item]):
            due = max(lot.made, lot.made_before + round(lot.to_come * self._pace(lot)))
            lot.made = self.warehouse.make(lot.item, due, lot.made)
            lot.behind = due - lot.made

    def _pace(self, lot: Lot) -> float:
        """The share of what is to come of a lot that it has had time for."""
        if shares := [self._share(resource, lot) for resource in self._uses(lot)]:
            return min(shares)
        return 1.0 if lot.is_purchase or lot.end <= self.now else (self.now - lot.since) / (lot.end - lot.since)

    def _uses(self, lot: Lot) -> dict[str, Use]:
        item = self._items[lot.item]
        return next((route.uses for route in item.routes if route.id == lot.route), item.uses)

    def _waiting(self, resource: str) -> list[Lot]:
        return [lot for lot in self.lots.values() if lot.left and resource in self._uses(lot)]

    def _cut_to_fit(self, resource: str) -> None:
        """Lower a line's lots by one share on each day that has too little time left for them. Setups take none."""
        waiting = self._waiting(resource)
        for day in {lot.day for lot in waiting}:
            lots = [lot for lot in waiting if lot.day == day]
            need = sum(self._time_needed(resource, lot) for lot in lots)
            room = self.shifts.time_left(resource, day, self.now)
            for lot in lots if room < need else ():
                lot.go_on(self.now, round(lot.left * room / need))

    def _time_needed(self, resource: str, lot: Lot) -> float:
        """On one of its lines, which may be further ahead than the lot as a whole."""
        to_pass = lot.to_come * (1 - self._share(resource, lot)) / MICRO
        return self._uses(lot)[resource].unit_time * to_pass

    def _share(self, resource: str, lot: Lot) -> float:
        resource = lot.line or resource
        whole = self.shifts.seconds(resource, lot.day, lot.since, lot.end)
        if not whole:
            return float(lot.line is not None and lot.end <= self.now)  # A timed lot may take no time at all.
        return self.shifts.seconds(resource, lot.day, lot.since, min(self.now, lot.end)) / whole


def _date_text(ordinal: int) -> str:
    return str(date.fromordinal(ordinal))
