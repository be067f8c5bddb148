"""One order's history, and what follows from it: what is still open, and what was shipped when.

Shipments are worked out from the history and never stored with it, so a message that arrives late gives the same ones
as if it had come in its turn. Times of messages are in seconds since 1970, and quantities are in millionths.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, NamedTuple

Status = Literal["shipped", "cancelled"]
_CONFIRMATIONS_KEPT = 4
"""Of the same rows, outside complete lists. A message that is later than all of these may misdate a shipment."""


class Line(NamedTuple):
    """One row of an order."""

    due: datetime
    quantity: int
    status: Status | None = None
    shipped_at: datetime | None = None


class Statement(NamedTuple):
    """What a sender said of an order: in one message, or in each complete list from `first` through `last`."""

    lines: tuple[Line, ...]
    first: float
    last: float
    in_list: bool

    @property
    def has_status(self) -> bool:
        return any(line.status for line in self.lines)


History = tuple[Statement, ...]
"""In order of time."""


class DueDay(NamedTuple):
    """What the plant's calendar says of a `due`."""

    starts: float  # When its day starts.
    late_from: float  # The end of its day or, if it has a time of day, that time.


class Shipment(NamedTuple):
    """What left the stock for an order."""

    due: datetime
    quantity: int
    at: datetime
    estimated: bool  # Its time is an estimate, between two complete lists.
    order: str  # Empty for a total of old shipments.


class _Fall(NamedTuple):
    """What an order fell by at one of its dues."""

    due: datetime
    quantity: int
    time: float  # When it was shipped, if it was.
    estimated: bool
    is_shipped: bool
    is_outright: bool  # A status said which it was.


@dataclass
class ListTimes:
    """When a source's complete lists were issued, in order."""

    every: tuple[float, ...] = ()
    whole: tuple[float, ...] = ()  # Those of which every row of every part was taken. Only they close orders.

    def before(self, time: float) -> float:
        """The time of the list before, or 0 if there is none."""
        place = bisect_left(self.every, time)
        return self.every[place - 1] if place else 0.0

    def after(self, time: float) -> float:
        return self.every[bisect_right(self.every, time)]

    def whole_before(self, time: float) -> float:
        place = bisect_left(self.whole, time)
        return self.whole[place - 1] if place else 0.0

    def whole_after(self, time: float) -> float | None:
        place = bisect_right(self.whole, time)
        return self.whole[place] if place < len(self.whole) else None


def without(history: History, time: float, lists: ListTimes) -> History:
    """The history with nothing said at `time`. A statement that runs across that time is cut in two."""
    kept = []
    for statement in history:
        if not statement.first <= time <= statement.last:
            kept.append(statement)
            continue
        if statement.first < time:
            kept.append(statement._replace(last=lists.before(time)))
        if time < statement.last:
            kept.append(statement._replace(first=lists.after(time)))
    return tuple(kept)


def with_statement(history: History, new: Statement, lists: ListTimes) -> History:
    """The history with one message's statement in its place. It replaces any other of the same time."""
    time, latest = new.first, history[-1]
    if time <= latest.last:
        return tuple(sorted((*without(history, time, lists), new), key=lambda statement: statement.first))
    if latest.lines != new.lines:
        return (*history, new)
    if new.in_list and latest.in_list and latest.last == lists.before(time):
        return (*history[:-1], Statement(latest.lines, latest.first, time, True))
    recent = history[-_CONFIRMATIONS_KEPT:]
    is_repeated = len(recent) == _CONFIRMATIONS_KEPT and all(each.lines == new.lines for each in recent)
    if is_repeated and lists.whole_before(time) <= recent[1].last:
        return (*history[:-_CONFIRMATIONS_KEPT], *recent[:2], *recent[3:], new)  # The first two may each ship.
    return (*history, new)


class Course:
    """Follows an order through its history. A whole list that leaves it out counts as a statement with no rows."""

    def __init__(self, history: History, lists: ListTimes, days: Mapping[datetime, DueDay]) -> None:
        self._lists, self._days = lists, days
        self.open: dict[datetime, int] = {}  # By due. A due that was closed by its status stays, with 0.
        self.changed_at = history[-1].last  # The last word on it, which may be a list that left it out.
        self._falls: list[_Fall] = []
        self._latest_falls = 0  # Where the falls of the last statement that had any begin.
        self._previous: Statement | None = None
        for statement, following in zip(history, (*history[1:], None), strict=True):
            self._hear(statement, statement.first)
            if statement.first < statement.last and statement.has_status:
                self._hear(statement, lists.after(statement.first))  # Said again, its quantity has not fallen.
            left_out = lists.whole_after(statement.last)
            if left_out and any(self.open.values()) and (following is None or left_out < following.first):
                self._hear(Statement((), left_out, left_out, True), left_out)
                self.changed_at = max(self.changed_at, left_out)

    def shipments(self, order: str) -> Iterator[Shipment]:
        for fall in self._falls:
            if fall.is_shipped:
                yield Shipment(fall.due, fall.quantity, datetime.fromtimestamp(fall.time, UTC), fall.estimated, order)

    def _hear(self, statement: Statement, time: float) -> None:
        before, self.open = self.open, self._still_open(statement.lines)
        if self._previous is None:  # An order may first be heard of when it is already closed.
            before = _by_due(statement.lines)
        to_fall = sum(before.values()) - sum(self.open.values())
        if to_fall > 0:
            self._latest_falls = len(self._falls)
            for due in sorted(before):
                if (quantity := min(to_fall, before[due] - self.open.get(due, 0))) > 0:
                    self._falls.append(self._fall(due, quantity, statement, time))
                    to_fall -= quantity
        elif self._falls and not any(before.values()) and not any(self.open.values()):
            self._correct(statement, time)
        self._previous = statement

    def _still_open(self, lines: tuple[Line, ...]) -> dict[datetime, int]:
        """What these rows leave open. A row with a status is closed unless the quantity at its due has fallen."""
        stated = _by_due(lines)
        still_open = dict(stated)
        for line in lines:
            if line.status:
                moved = sum(quantity for due, quantity in self.open.items() if due not in stated)
                if stated[line.due] >= self.open.get(line.due, moved):
                    still_open[line.due] -= line.quantity
        return still_open

    def _fall(self, due: datetime, quantity: int, statement: Statement, time: float) -> _Fall:
        day, line = self._days[due], self._line_on(due, statement)
        is_shipped = line.status != "cancelled" if line else day.starts <= time
        if line and line.shipped_at:
            return _Fall(due, quantity, min(time, line.shipped_at.timestamp()), False, is_shipped, True)
        if statement.in_list:
            time = self._estimate(day, time)
        return _Fall(due, quantity, time, statement.in_list, is_shipped, line is not None)

    def _estimate(self, day: DueDay, time: float) -> float:
        """When an order was shipped that has fallen in the list of this time."""
        list_before = self._lists.whole_before(time)
        if self._previous is None and day.late_from <= list_before:
            return (day.starts + list_before) / 2  # It would have been in that list, had it still been open.
        if self._previous and self._previous.in_list:  # A list that was not whole counts for the orders it names.
            list_before = max(list_before, min(self._previous.last, self._lists.before(time)))
        return min(time, (time + max(list_before, day.starts)) / 2)

    def _line_on(self, due: datetime, statement: Statement) -> Line | None:
        """The row that says what became of a fall at this due: one with that due or, if there is none, any new one.

        A `shipped_at` that was given before is about an earlier shipment.
        """
        earlier = self._previous.lines if self._previous else ()
        lines = [line for line in statement.lines if line.due == due]
        known = {line.shipped_at for line in earlier}
        for line in sorted(lines, key=earlier.__contains__) or (one for one in statement.lines if one not in earlier):
            if line.shipped_at and line.shipped_at not in known:
                return line
            if line.status:
                return line._replace(shipped_at=None)
        return None

    def _correct(self, statement: Statement, time: float) -> None:
        """Let a row for an order that is already closed say outright what had only been inferred."""
        for place in range(self._latest_falls, len(self._falls)):
            fall = self._falls[place]
            if not fall.is_outright and (line := self._line_on(fall.due, statement)):
                if line.shipped_at:
                    fall = fall._replace(time=min(time, line.shipped_at.timestamp()), estimated=False)
                self._falls[place] = fall._replace(is_shipped=line.status != "cancelled", is_outright=True)


def _by_due(lines: tuple[Line, ...]) -> dict[datetime, int]:
    totals: dict[datetime, int] = {}
    for line in lines:
        totals[line.due] = totals.get(line.due, 0) + line.quantity
    return totals
