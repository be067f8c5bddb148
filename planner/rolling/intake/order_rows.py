"""Reading the rows of an `orders` message."""

from datetime import date, datetime
from typing import Any, NamedTuple

from planner.model.errors import quote
from planner.model.numbers import MAX_QUANTITY, MICRO, micro
from planner.rolling import limits
from planner.rolling.intake.arrival import Arrival
from planner.rolling.messages.incoming import OrderRow
from planner.rolling.messages.parsing import Rows
from planner.rolling.messages.senders import read_number, read_reference
from planner.rolling.plant.demand.order_history import DueDay, Line
from planner.rolling.time.calendar import DAY

Said = dict[str, dict[str, tuple[Line, ...]]]
"""What a message says, by item and then by order."""
_SHORT_ID = 64
_NOT_CLOSED = (None, "", "open")


class SoundRow(NamedTuple):
    item: str
    order: str
    line: Line


def order_of(row: dict[str, Any]) -> str | None:
    """The order that a row names, even if the row is bad."""
    order = read_reference(row.get("order"))
    return order if isinstance(order, str) and order else None


class OrderRows:
    """One message's rows. A bad row holds back the other rows of its order and item."""

    def __init__(self, arrival: Arrival, given: list[Any], time: float) -> None:
        self._arrival, self._calendar, self._given, self._time = arrival, arrival.calendar, given, time
        self._items = arrival.settings.item
        self._keys: set[tuple[str, ...]] = set()  # The keys of rows that have passed the full check.
        self._dues: dict[str | int, datetime] = {}  # Their dues, as they were written.
        self.moments: set[date | datetime] = set()  # The same, as they were read.
        self.days: dict[datetime, DueDay] = {}
        self.rows: Rows[SoundRow] = Rows(len(given))
        for place, data in enumerate(given, 1):
            if row := self._ordinary(data) or self._checked(place, data):
                self.rows.good[place] = row
        self.said = self._grouped()

    def _ordinary(self, data: Any) -> SoundRow | None:
        """A plain open row, with keys and a due like an earlier one's. This is several times as fast as `_checked`."""
        if type(data) is not dict or tuple(data) not in self._keys:
            return None
        order, item, due, quantity = data["order"], data["item"], data["due"], data["quantity"]
        if type(order) is int:
            order = str(order)
        if type(quantity) is not int:
            try:
                quantity = read_number(quantity)
            except ValueError:
                return None
        if (
            (type(order) is str and 0 < len(order) <= _SHORT_ID and order.isascii() and order.isprintable())
            and order.strip() == order
            and (type(item) is str and item in self._items)
            and (type(due) in (str, int) and due in self._dues)
            and (type(quantity) in (int, float) and 0 <= quantity <= MAX_QUANTITY)
            and data.get("status") in _NOT_CLOSED
            and data.get("shipped_at") is None
        ):
            millionths = quantity * MICRO if type(quantity) is int else micro(round(quantity, 6))
            return SoundRow(item, order, Line(self._dues[due], millionths))
        return None

    def _checked(self, place: int, data: Any) -> SoundRow | None:
        row = self.rows.check(OrderRow, place, data, self._fault)
        if row is None:
            return None
        due = self._calendar.instant(row.due)
        self._keys.add(tuple(data))
        self._dues[data["due"]] = due
        self.moments.add(row.due)
        if due not in self.days:
            self.days[due] = self._day_of(due)
        shipped_at = self._calendar.instant(row.shipped_at) if row.shipped_at else None
        status = None if row.status == "open" else row.status
        return SoundRow(row.item, row.order, Line(due, micro(row.quantity), status, shipped_at))

    def _fault(self, row: OrderRow, explain: bool) -> str | None:
        instant = self._calendar.instant
        if fault := self._arrival.due_fault(row.due):
            return fault
        if row.shipped_at and instant(row.shipped_at).timestamp() > self._time + limits.MAX_STAMP_AHEAD.total_seconds():
            return f"shipped_at {row.shipped_at.isoformat()} is after the message's time, beyond the limit of one day"
        return self._arrival.item_fault(row.item, explain)

    def _day_of(self, due: datetime) -> DueDay:
        """A day's start stands for that day, and a shift's start for that shift. Any other time is an instant."""
        day, period = self._calendar.day_of(due), self._calendar.holding(due)
        starts, late_from = self._calendar.day_start(day), period.end if due == period.start else due
        if due == starts:
            late_from = self._calendar.day_start(day + DAY)
        return DueDay(starts.timestamp(), late_from.timestamp())

    def _grouped(self) -> Said:
        rows, said = self.rows, Said()
        several: dict[tuple[str, str], list[Line]] = {}
        for item, order, line in rows.good.values():
            orders = said.get(item) or said.setdefault(item, {})
            if order in orders:
                several.setdefault((item, order), list(orders[order])).append(line)
            else:
                orders[order] = (line,)
        for (item, order), lines in several.items():  # Sorted, since the order of rows means nothing.
            said[item][order] = tuple(sorted(lines, key=lambda line: (*line[:2], str(line[2:]))))
        too_long = {key for key, lines in several.items() if len(lines) > limits.MAX_ORDER_ROWS}
        bad = self._arrival.by_name(rows.left_out(self._given))
        held = too_long | {(item, order_of(row)) for item, given in bad.items() for row in given}
        for place, (item, order, _) in list(rows.good.items()) if held else ():
            if (item, order) in too_long:
                reason = f"order {quote(order)} has more rows for this item than the limit of {limits.MAX_ORDER_ROWS:,}"
                rows.refuse(place, self._given[place - 1], reason)
            elif (item, order) in held:
                rows.held.append(item)
                del rows.good[place]
            else:
                continue
            said[item].pop(order, None)
        rows.is_taken = bool(rows.good or not rows.total)
        return {item: orders for item, orders in said.items() if orders}
