"""The firm orders that stand, source by source, and what was shipped of them. Quantities are in millionths."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import NamedTuple

from planner.model.errors import quote
from planner.model.numbers import MICRO, show
from planner.model.wording import counted, listed
from planner.rolling.limits import CLOCK_SKEW, HISTORY, ORDER_HISTORY
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.order_history import (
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

__all__ = ["Book", "ItemOrders", "OpenOrder", "Orders", "Shipment", "Unfinished"]

_MOMENT = 1e-6
_ITEMS_SHOWN = 200


class OpenOrder(NamedTuple):
    """What is still open of an order at one due."""

    due: datetime
    quantity: int
    order: str
    overdue: bool  # Its due day, or its instant, was over at the sender's last word on it.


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

    def of(self, item: str) -> ItemOrders:
        still_open, shipped, days = [], list(self.folded.get(item, ())), self.days
        last_list = self.lists.whole[-1] if self.lists.whole else 0.0
        for order, history in self.orders.get(item, {}).items():
            lines, _, last, _ = history[-1]
            if len(history) == len(lines) == 1 and last >= last_list and not lines[0].status:  # Most orders.
                due, quantity, _, _ = lines[0]
                if quantity:
                    still_open.append(OpenOrder(due, quantity, order, days[due].late_from <= last))
                continue
            course = Course(history, self.lists, days)
            shipped += course.shipments(order)
            for due, quantity in course.open.items():
                if quantity:
                    still_open.append(OpenOrder(due, quantity, order, days[due].late_from <= last))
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
            if statement.first <= time <= statement.last and (time == statement.first or time in self.lists.every):
                return statement
        return None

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
        """Keep only the shipments of what happened before this time, and drop the orders that were closed by then."""
        for item, orders in list(self.orders.items()):
            shipments: list[Shipment] = []
            for order, history in list(orders.items()):
                if history[0].first >= before:
                    continue
                if history[-1].last < before:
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


@dataclass
class Orders:
    """Every source's orders, by topic."""

    books: dict[str, Book] = field(default_factory=dict)
    arrived: bool = False

    def of(self, item: str) -> dict[str, ItemOrders]:
        """An item's open orders and shipments, by source: the part of the topic after `orders`, such as `/retail`."""
        return {
            topic.removeprefix("orders"): book.of(item)
            for topic, book in self.books.items()
            if item in book.orders or item in book.folded
        }

    def __len__(self) -> int:
        """How many orders have a history, open or lately closed."""
        return sum(sum(map(len, book.orders.values())) for book in self.books.values())

    def last_due(self) -> datetime | None:
        """The last moment that an order speaks of, if only to say that it is closed."""
        return max((max(book.days) for book in self.books.values() if book.days), default=None)

    def warnings(self) -> Iterator[str]:
        """Of each source whose latest complete list could not close what it leaves out."""
        for topic, book in sorted(self.books.items()):
            if book.unfinished is None:
                continue
            standing = listed(_unconfirmed(book, book.unfinished.time), _ITEMS_SHOWN)
            effect = f" These orders still stand, though it has not confirmed them: {standing}." if standing else ""
            if book.unfinished.missing:
                yield f"A complete list on {quote(topic)} lacks {book.unfinished.missing}.{effect} Send it again."
            elif standing:
                yield (
                    f"A complete list on {quote(topic)} was not taken whole, so it closed no order by leaving it out."
                    f"{effect} The cause went out on rejected. Mend the list, and send it again under a new id."
                )

    def forget(self, now: datetime, needed_from: Mapping[str, datetime], counted: Mapping[str, datetime]) -> None:
        """Fold old history, and drop the shipments that were due before `needed_from` and left before `counted`."""
        long_ago = now - HISTORY
        for book in self.books.values():
            book.fold((now - ORDER_HISTORY).timestamp())
            totals = {
                item: _totals(shipments, needed_from.get(item, long_ago), counted.get(item, long_ago))
                for item, shipments in book.folded.items()
            }
            book.folded = {item: shipments for item, shipments in totals.items() if shipments}

    def moved(self, move: Callable[[datetime], datetime]) -> "Orders":
        """A copy with every due passed through `move`."""
        return Orders({topic: book.moved(move) for topic, book in self.books.items()}, self.arrived)

    def copy(self) -> "Orders":
        return Orders({topic: book.copy() for topic, book in self.books.items()}, self.arrived)


def _unconfirmed(book: Book, time: float) -> Iterator[str]:
    """In words, each item's open orders of which nothing has been said since before this time."""
    for item, orders in sorted(book.orders.items()):
        standing = [each for each in book.of(item).open if orders[each.order][-1].last < time]
        if names := {each.order for each in standing}:
            which = f"order {quote(standing[0].order)}" if len(names) == 1 else counted(len(names), "order")
            yield f"{quote(item)} ({show(sum(each.quantity for each in standing) / MICRO)} in {which})"


def _totals(shipments: tuple[Shipment, ...], needed_from: datetime, counted_at: datetime) -> tuple[Shipment, ...]:
    """The shipments that are still needed, added up by due and time. Before the count, the time no longer matters."""
    totals: dict[tuple[datetime, datetime | None], Shipment] = {}
    for shipment in shipments:
        if shipment.at >= counted_at or shipment.due >= needed_from:
            key = shipment.due, shipment.at if shipment.at >= counted_at else None
            if other := totals.get(key):
                quantity, estimated = other.quantity + shipment.quantity, other.estimated or shipment.estimated
                shipment = Shipment(shipment.due, quantity, max(other.at, shipment.at), estimated, "")
            totals[key] = shipment
    return tuple(totals.values())
