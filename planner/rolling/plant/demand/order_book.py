"""One source's orders: each one's history, and the complete lists that close them. Quantities are in millionths."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import NamedTuple

from planner.rolling.limits import CLOCK_SKEW, ORDER_HISTORY
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.demand.order_history import (
    Course,
    DueDay,
    History,
    Line,
    ListTimes,
    Shipment,
    Statement,
    with_statement,
    without,
)

_MOMENT = 1e-6
_NEXT_LIST = 86_400.0
"""Seconds for which a source of complete lists may leave it unsaid that an order has gone."""


class OpenOrder(NamedTuple):
    """What is still open of an order at one due."""

    due: datetime
    quantity: int
    order: str
    overdue: bool  # Its due day, or its instant, is over, and the sender has had its chance to close it.


class ItemOrders(NamedTuple):
    """One item's orders from one source."""

    open: list[OpenOrder]
    shipped: list[Shipment]


class Unfinished(NamedTuple):
    """The latest complete list, where that could not close the orders which it leaves out."""

    time: float
    is_dated: bool  # False if its own time could not be believed, so that any whole list settles it.
    missing: str = ""  # The parts that have not come, in words. Empty if its fault is a bad row.


@dataclass
class Book:
    """The orders on one topic."""

    orders: dict[str, dict[str, History]] = field(default_factory=dict)  # By item, and then by order.
    lists: ListTimes = field(default_factory=ListTimes)
    days: dict[datetime, DueDay] = field(default_factory=dict)  # For each due that a history holds.
    folded: dict[str, tuple[Shipment, ...]] = field(default_factory=dict)  # By item: shipments whose history is gone.
    folded_until: float = 0.0  # A message up to this time can no longer be put in its place.
    latest: Stamp | None = None
    unfinished: Unfinished | None = None

    def of(self, item: str, now: float = 0.0) -> ItemOrders:
        """An item's orders. Without `now`, one is overdue only if it was so at the sender's last word on it.

        Where complete lists close orders, yesterday's stay open until the next list on any ordinary day.
        """
        overdue_by = now - _NEXT_LIST if self.lists.every else now
        still_open, shipped, days = [], list(self.folded.get(item, ())), self.days
        last_list = self.lists.whole[-1] if self.lists.whole else 0.0
        for order, history in self.orders.get(item, {}).items():
            lines, _, last, _ = history[-1]
            open_at = max(last, overdue_by)
            if len(history) == len(lines) == 1 and last >= last_list and not lines[0].status:  # Most orders.
                due, quantity, _, _ = lines[0]
                if quantity:
                    still_open.append(OpenOrder(due, quantity, order, days[due].late_from <= open_at))
                continue
            course = Course(history, self.lists, days)
            shipped += course.shipments(order)
            for due, quantity in course.open.items():
                if quantity:
                    still_open.append(OpenOrder(due, quantity, order, days[due].late_from <= open_at))
        return ItemOrders(still_open, shipped)

    def time_of(self, stamp: Stamp) -> float:
        """A message's place in time.

        That is its own time, unless it was surely sent after the latest message, which was only dated a little ahead.
        """
        latest = self.latest
        if latest is None or latest.at < stamp.at or latest.was_far_ahead:
            return stamp.at
        is_tie = latest.given and latest.at == stamp.at
        follows = not stamp.given or (latest.arrived <= stamp.at and not stamp.was_ahead and not is_tie)
        return latest.at + _MOMENT if follows else stamp.at

    def has_newer(self, item: str, order: str | None, time: float) -> bool:
        """Whether a row of this time would lose to what stands."""
        history = self.orders.get(item, {}).get(order or "")
        return self.lists.whole_after(time) is not None or bool(history and history[-1].last > time)

    def said_at(self, item: str, order: str, time: float) -> Statement | None:
        """What a message of just this time said of an order."""
        for statement in self.orders.get(item, {}).get(order, ()):
            if statement.first <= time <= statement.last and self._is_time_of(statement, time):
                return statement
        return None

    def _is_time_of(self, statement: Statement, time: float) -> bool:
        return time == statement.first or self.lists.after(self.lists.before(time)) == time

    def take_back(self, item: str, order: str, time: float) -> None:
        """Drop what was said of an order at this time."""
        if history := without(self.orders[item].pop(order), time, self.lists):
            self.orders[item][order] = history

    def begin_list(self, time: float) -> None:
        """Note a complete list, before its rows are put. A late one has not confirmed what those round it said."""
        if time in self.lists.every:
            return
        self.lists = replace(self.lists, every=tuple(sorted((*self.lists.every, time))))
        for orders in self.orders.values() if time < self.lists.every[-1] else ():
            for order, history in orders.items():
                if any(statement.first < time < statement.last for statement in history):
                    orders[order] = without(history, time, self.lists)

    def put(self, item: str, rows: Mapping[str, tuple[Line, ...]], time: float, *, in_list: bool) -> None:
        """Take what one message says of an item's orders."""
        orders, lists = self.orders.setdefault(item, {}), self.lists
        for order, lines in rows.items():
            statement, history = Statement(lines, time, time, in_list), orders.get(order)
            orders[order] = with_statement(history, statement, lists) if history else (statement,)

    def close_list(self, time: float) -> None:
        """Note that a list is whole, which closes the orders that it leaves out."""
        self.lists = replace(self.lists, whole=tuple(sorted({*self.lists.whole, time})))
        if self.unfinished and (self.unfinished.time <= time or not self.unfinished.is_dated):
            self.unfinished = None

    def leave_unfinished(self, unfinished: Unfinished) -> None:
        """Note a list that closes nothing, unless a whole one is as new, or a newer one is unfinished too."""
        is_overtaken = unfinished.is_dated and self.lists.whole and self.lists.whole[-1] >= unfinished.time
        if not (is_overtaken or (self.unfinished and self.unfinished.time > unfinished.time)):
            self.unfinished = unfinished

    def follow_clock(self, now: float) -> None:
        """If the clock was set back, move what it dated in the future to just before now, in the same order.

        Otherwise those messages would shut out every one that follows.
        """
        if self.latest is None or min(self.latest.at, self.latest.arrived) <= now + CLOCK_SKEW.total_seconds():
            return
        statements = (each for orders in self.orders.values() for history in orders.values() for each in history)
        times = {*self.lists.every, *(time for each in statements for time in (each.first, each.last))}
        ahead = sorted((time for time in times if time >= now), reverse=True)
        moved = {time: now - place * _MOMENT for place, time in enumerate(ahead, 1)}

        def move(time: float) -> float:
            return moved.get(time, time)

        self._rewrite(lambda each: each._replace(first=move(each.first), last=move(each.last)))
        self.lists = ListTimes(tuple(map(move, self.lists.every)), tuple(map(move, self.lists.whole)))
        self.latest, self.folded_until = None, min(self.folded_until, now - ORDER_HISTORY.total_seconds())
        if self.unfinished:
            self.unfinished = self.unfinished._replace(time=move(self.unfinished.time), is_dated=False)

    def fold(self, before: float) -> None:
        """Keep only the shipments of what happened before this time, and drop the orders that were closed by then.

        One that the latest list still names is kept, or the next list would seem to ship it again.
        """
        closed_before = min((before, *self.lists.every[-1:]))
        for item, orders in list(self.orders.items()):
            shipments: list[Shipment] = []
            for order, history in list(orders.items()):
                if history[0].first >= before:
                    continue
                if history[-1].last < closed_before:
                    course = Course(history, self.lists, self.days)
                    if course.changed_at < before and not any(course.open.values()):
                        shipments += course.shipments("")
                        self.folded_until = max(self.folded_until, course.changed_at)
                        del orders[order]
                        continue
                if start := _fresh_start(history, before):
                    past = (*history[:start], history[start]._replace(last=history[start].first))
                    whole = tuple(time for time in self.lists.whole if time <= history[start].first)
                    shipments += Course(past, replace(self.lists, whole=whole), self.days).shipments("")
                    self.folded_until = max(self.folded_until, history[start].first)
                    orders[order] = history[start:]
            if shipments:
                self.folded[item] = (*self.folded.get(item, ()), *shipments)
            if not orders:
                del self.orders[item]
        self._drop_unused(before)

    def _drop_unused(self, before: float) -> None:
        """Drop the dues that no history holds, and the lists that none is followed through."""
        dues: set[datetime] = set()
        for history in (history for orders in self.orders.values() for history in orders.values()):
            for statement in history:
                dues.update(line.due for line in statement.lines)
                if statement.first < before:
                    before = min(before, statement.first if statement.has_status else statement.last)
        self.days = {due: day for due, day in self.days.items() if due in dues}
        first = self.lists.whole_before(before) or self.lists.before(before)
        self.folded_until = max(self.folded_until, self.lists.before(first))
        every, whole = (tuple(time for time in each if time >= first) for each in (self.lists.every, self.lists.whole))
        self.lists = ListTimes(every, whole)

    def moved(self, move: Callable[[datetime], datetime]) -> "Book":
        def move_time(time: float) -> float:
            return move(datetime.fromtimestamp(time, UTC)).timestamp()

        book, dues = self.copy(), {due: move(due) for due in self.days}
        book._rewrite(lambda each: each._replace(lines=tuple(line._replace(due=dues[line.due]) for line in each.lines)))
        book.days = {dues[due]: DueDay(*map(move_time, day)) for due, day in self.days.items()}
        book.folded = {item: tuple(s._replace(due=move(s.due)) for s in each) for item, each in self.folded.items()}
        return book

    def _rewrite(self, change: Callable[[Statement], Statement]) -> None:
        for item, orders in self.orders.items():
            self.orders[item] = {order: tuple(map(change, history)) for order, history in orders.items()}

    def copy(self) -> "Book":
        orders = {item: dict(histories) for item, histories in self.orders.items()}
        return replace(self, orders=orders, days=dict(self.days), folded=dict(self.folded))


def _fresh_start(history: History, before: float) -> int:
    """The place of the last old statement that can be read without those before it: it is open, and has no status."""
    for place in range(len(history) - 1, 0, -1):
        statement = history[place]
        if statement.first < before and not statement.has_status and any(line.quantity for line in statement.lines):
            return place
    return 0
