"""Taking orders, and noting what they leave in doubt."""

from collections import defaultdict
from datetime import UTC, datetime
from typing import Any

from planner.model.errors import InputError, quote
from planner.model.numbers import MICRO, micro, show
from planner.model.wording import counted
from planner.rolling import limits
from planner.rolling.intake.arrival import Arrival, RowQuantity
from planner.rolling.intake.order_rows import OrderRows, Said, SoundRow, order_of
from planner.rolling.messages.incoming import OrdersMessage
from planner.rolling.messages.parsing import Rows, check_time_is_beside, excerpt, header, says_complete
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.demand.order_book import Book, Unfinished
from planner.rolling.plant.demand.order_history import Line
from planner.rolling.plant.doubts import Doubt
from planner.rolling.plant.parts import PartedList
from planner.rolling.time.calendar import FOREVER, utc_text

_ORDERS_DOUBTED = 25
"""For one item in one message. The rest share one doubt."""


class OrderIntake:
    """Takes one message on an `orders` topic."""

    def __init__(self, arrival: Arrival) -> None:
        self._arrival, self._plant, self._topic = arrival, arrival.plant, arrival.topic
        self._items = arrival.settings.item
        self._book = self._plant.orders.books.get(self._topic, Book())
        self._book.follow_clock(arrival.now.timestamp())
        self._raised: defaultdict[str, list[Doubt]] = defaultdict(list)

    def take(self, data: dict[str, Any]) -> Rows[SoundRow]:
        """Take each order whose rows are all sound. Raises InputError if the message is refused as a whole."""
        message, book = header(OrdersMessage, data), self._book
        stamp = self._arrival.stamp("issued_at", message.issued_at)
        time = book.time_of(stamp)
        self._check_time(message, data["orders"], time)
        read = OrderRows(self._arrival, data["orders"], time)
        rows, said = read.rows, read.said
        if not rows.is_taken:
            return rows
        self._check_room(said)

        is_whole = False
        if message.complete:
            new = PartedList(self._topic, stamp.at, message.parts, time)
            parted = self._plant.parts.note(new, message.part, is_sound=len(rows.good) == rows.total)
            time, is_whole = parted.time, parted.is_whole
            if is_whole and message.parts == 1 and time in book.lists.every:
                self._replace_list(said, stamp, time)
            book.begin_list(time)
            if is_whole:
                book.close_list(time)
            else:
                book.leave_unfinished(Unfinished(time, True, parted.missing))
        book.days |= read.days
        self._put(said, stamp, time, in_list=bool(message.complete))
        self._plant.orders.books[self._topic], self._plant.orders.arrived = book, True
        self._arrival.note_if_ahead(stamp, message.issued_at)

        self._settle(said, stamp, is_whole=is_whole)
        if self._arrival.is_midnight_elsewhere(read.moments):
            self._doubt_other_zone(said, stamp, time)
        self._doubt_rows(rows.left_out(data["orders"]), stamp)
        return rows

    def doubt_all(self, data: dict[str, Any]) -> None:
        """Record what a message would have changed, of which nothing was taken."""
        stamp = self._arrival.stamp_if_sound(data.get("issued_at"))
        if says_complete(data):
            time = stamp.at if stamp else self._book.time_of(Stamp.of(None, self._arrival.now))
            self._book.leave_unfinished(Unfinished(time, stamp is not None))
        self._doubt_rows(data["orders"], stamp)

    def _check_time(self, message: OrdersMessage, given: list[Any], time: float) -> None:
        if time <= self._book.folded_until:
            until = datetime.fromtimestamp(self._book.folded_until, UTC).replace(microsecond=0)
            raise InputError(
                f"the message is too old: what was said of orders up to {utc_text(until)} is no longer kept. "
                "Send them as they stand now."
            )
        if message.issued_at is None:
            check_time_is_beside(given, "orders", "issued_at")

    def _check_room(self, said: Said) -> None:
        new = sum(len(orders.keys() - self._book.orders.get(item, {}).keys()) for item, orders in said.items())
        if new and self._plant.orders.size + new > limits.MAX_ORDERS:
            raise InputError(f"more orders would be kept than the limit of {limits.MAX_ORDERS:,}")

    def _put(self, said: Said, stamp: Stamp, time: float, *, in_list: bool) -> None:
        book = self._book
        is_latest = book.latest is None or book.latest.at < time
        for item, orders in said.items():
            news = orders if is_latest else self._without_repeats(item, orders, stamp, time)
            book.put(item, news, time, in_list=in_list)
        if is_latest:
            book.latest = Stamp(time, stamp.arrived, stamp.given and time == stamp.at)

    def _without_repeats(
        self, item: str, orders: dict[str, tuple[Line, ...]], stamp: Stamp, time: float
    ) -> dict[str, tuple[Line, ...]]:
        """The rows that a message of the same time has not already given. Where it gave others, that is a doubt."""
        news = {}
        for order, lines in orders.items():
            old = self._book.said_at(item, order, time)
            if old is None or old.lines != lines:
                news[order] = lines
                if old:
                    self._doubt_same_time(item, order, old.lines, lines, stamp)
        return news

    def _replace_list(self, said: Said, stamp: Stamp, time: float) -> None:
        """Take back what an earlier list of the same time said of the orders that this one leaves out."""
        for item, orders in self._book.orders.items():
            for order in sorted(orders.keys() - said.get(item, {}).keys()):
                if (old := self._book.said_at(item, order, time)) and old.in_list:
                    self._book.take_back(item, order, time)
                    self._doubt_same_time(item, order, old.lines, (), stamp)

    def _doubt_same_time(
        self, item: str, order: str, old: tuple[Line, ...], new: tuple[Line, ...], stamp: Stamp
    ) -> None:
        if stamp.given and not self._book.has_newer(item, order, stamp.at):
            said = f"order {quote(order)}: {self._say(old)} and then {self._say(new)}"
            self._raised[item].append(Doubt("same time", said, stamp, FOREVER, subjects=(order,)))

    def _doubt_other_zone(self, said: Said, stamp: Stamp, time: float) -> None:
        for item, orders in said.items():
            lines = [line for each in orders.values() for line in each if line.quantity and not line.status]
            if lines and not self._book.has_newer(item, None, time):
                total = f"{show(sum(line.quantity for line in lines) / MICRO)} in {counted(len(lines), 'row')}"
                lapses = self._arrival.calendar.holding(max(line.due for line in lines)).end
                self._raised[item].append(Doubt("other zone", total, stamp, lapses))

    def _say(self, lines: tuple[Line, ...]) -> str:
        parts = (f"{show(line.quantity / MICRO)} due {self._arrival.say(line.due)}" for line in lines[:5])
        return " + ".join(parts) or "none"

    def _settle(self, said: Said, stamp: Stamp, *, is_whole: bool) -> None:
        """Drop the doubts that this message answers: as a whole list, or by a later word on the order.

        A doubt under an unknown item is answered by that order under any item, and one with no order by its quantity.
        """
        if self._topic not in self._plant.doubts.topics:
            return
        named = {order for orders in said.values() for order in orders}
        quantities = {
            item: {line.quantity for lines in orders.values() for line in lines} for item, orders in said.items()
        }
        of_any = set().union(*quantities.values())

        def is_settled(_: str, name: str, doubt: Doubt) -> bool:
            if not doubt.yields_to(stamp) or is_whole:
                return doubt.yields_to(stamp)
            if doubt.subjects and name in self._items:
                return doubt.subjects[0] in said.get(name, ())
            if doubt.subjects:  # The order's other items may follow in another part, or as they change.
                return doubt.subjects[0] in named and (doubt.quantity is None or micro(doubt.quantity) in of_any)
            given = quantities.get(name, set()) if name in self._items else of_any
            return bool(given) if doubt.quantity is None else micro(doubt.quantity) in given

        self._plant.doubts.settle(is_settled, [self._topic])

    def _doubt_rows(self, rows: list[Any], stamp: Stamp | None) -> None:
        """Raise doubts about the rows that were not taken, and keep all that this message has raised."""
        for name, given in self._arrival.by_name(rows).items():
            by_order: defaultdict[str | None, list[dict[str, Any]]] = defaultdict(list)
            for row in given:
                by_order[excerpt(order_of(row))].append(row)
            orders = [order for order in by_order if not (stamp and self._book.has_newer(name, order, stamp.at))]
            for order in orders[:_ORDERS_DOUBTED]:
                for group in [by_order[order]] if order else [[row] for row in by_order[order][:_ORDERS_DOUBTED]]:
                    self._doubt_order(name, order, group, stamp)
            if more := [row for order in orders[_ORDERS_DOUBTED:] for row in by_order[order]]:
                total = sum(RowQuantity.read(row.get("quantity")).value or 0 for row in more)
                said = f"{show(total)} in {counted(len(more), 'more row')}"
                self._raised[name].append(Doubt("not taken", said, stamp, FOREVER))
        for name, doubts in self._raised.items():
            self._plant.doubts.add(self._topic, name, doubts)

    def _doubt_order(self, name: str, order: str | None, rows: list[dict[str, Any]], stamp: Stamp | None) -> None:
        """An open order is never forgotten, so neither is the doubt about one."""
        figures = [RowQuantity.read(row.get("quantity")) for row in rows]
        is_closed = all(
            figure.value == 0 or row.get("status") in ("shipped", "cancelled")
            for row, figure in zip(rows, figures, strict=True)
        )
        if is_closed and name and name not in self._items and not self._arrival.look_alikes(name):
            self._plant.doubts.drop(self._topic, name, (order,) if order else ())  # It is not the plant's to make.
            return
        dues = [self._arrival.instant_if_sound(row.get("due")) for row in rows[:5]]
        said = " + ".join(
            f"{figure.said} {f'due {self._arrival.say(due)}' if due else 'with no usable date'}"
            for figure, due in zip(figures, dues, strict=False)
        )
        said = f"order {quote(order)}: {said}" if order else f"{said} with no order"
        subjects = (order,) if order else ()
        self._raised[name].append(Doubt("not taken", said, stamp, FOREVER, None, figures[0].value, subjects=subjects))
