"""The demand that stands, source by source."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from planner.rolling.messages.stamps import Stamp
from planner.rolling.time.calendar import FOREVER, INSTANT, Calendar

Gaps = tuple[tuple[datetime, datetime], ...]


def is_instant(calendar: Calendar, due: datetime) -> bool:
    """Whether a `due` has a time of day of its own, so that its demand falls all at once and not through its period."""
    return due != calendar.holding(due).start and due != calendar.day_start(calendar.day_of(due))


class Row(NamedTuple):
    """What one message gave for one item and `due`. Quantities are in millionths."""

    quantity: int
    stamp: Stamp
    spans: tuple[tuple[datetime, int], ...] = ()  # The parts of the quantity that had an `until`, each with its end.
    gaps: Gaps = ()  # What a later `replaces` has cleared of those spans.

    @property
    def without_span(self) -> int:
        return self.quantity - sum(quantity for _, quantity in self.spans) if self.spans else self.quantity

    def last_moment(self, due: datetime) -> datetime:
        return max(end for end, _ in self.spans) - INSTANT if self.spans else due

    def cleared(self, due: datetime, start: datetime, end: datetime) -> "Row | None":
        """What is left once the time from `start` up to `end` is cleared."""
        if end <= due or self.last_moment(due) < start:
            return self
        gaps: list[tuple[datetime, datetime]] = []
        for first, last in sorted((*self.gaps, (start, end))):
            if gaps and first <= gaps[-1][1]:
                first, last = gaps[-1][0], max(last, gaps.pop()[1])
            gaps.append((first, last))
        cleared_to = max((last for first, last in gaps if first <= due), default=due)
        spans = tuple(span for span in self.spans if span[0] > cleared_to)
        if cleared_to == due:
            return self._replace(gaps=tuple(gaps))
        return Row(sum(quantity for _, quantity in spans), self.stamp, spans, tuple(gaps)) if spans else None


@dataclass(frozen=True)
class Clearing:
    """The dates that a message's `replaces` clears.

    It is kept, so that an older row which arrives after it is cleared too.
    """

    start: datetime
    end: datetime
    spared: tuple[str, ...]  # The items that had a bad row in the message.
    stamp: Stamp

    def supersedes(self, other: "Clearing") -> bool:
        covers = self.start <= other.start and other.end <= self.end and set(self.spared) <= set(other.spared)
        return covers and not other.stamp.outranks(self.stamp)


@dataclass
class Source:
    """The demand that stands on one forecast topic.

    A row of 0 is kept, since it must outrank an older row that arrives later.
    """

    rows: dict[str, dict[datetime, Row]] = field(default_factory=dict)
    clearings: list[Clearing] = field(default_factory=list)
    tails: dict[str, dict[datetime, Row]] = field(default_factory=dict)
    """Spans whose start has been cleared, and whose end still stands. A new row for that start replaces one only if it
    is a span too: Monday's own figure does not take away the rest of the week."""

    def rows_of(self, item: str) -> list[tuple[datetime, Row]]:
        return [*self.rows.get(item, {}).items(), *self.tails.get(item, {}).items()]

    def quantity(self, item: str, due: datetime) -> int:
        row = self.rows.get(item, {}).get(due)
        return row.quantity if row else 0

    def has_newer(self, item: str, due: datetime, stamp: Stamp | None) -> bool:
        """Whether a row with this stamp would lose to what stands."""
        row = self.rows.get(item, {}).get(due)
        if row and stamp and row.stamp.outranks(stamp):
            return True
        return any(clearing.start <= due < clearing.end for clearing in self._cleared_since(item, stamp))

    def cleared_from(self, item: str, stamp: Stamp | None) -> datetime | None:
        """The first time from which a newer message has cleared the item's rows."""
        return min((clearing.start for clearing in self._cleared_since(item, stamp)), default=None)

    def _cleared_since(self, item: str, stamp: Stamp | None) -> list[Clearing]:
        return [each for each in self.clearings if stamp and each.stamp.outranks(stamp) and item not in each.spared]

    def clear(self, clearing: Clearing) -> None:
        """Drop the demand in the clearing's dates, but for newer rows and those of the items that it spares."""
        start, end, spared = clearing.start, clearing.end, set(clearing.spared)
        for table in (self.tails, self.rows):
            for item in [item for item in table if item not in spared]:
                for due, row in list(table[item].items()):
                    if due < end and (row.spans or start <= due) and not row.stamp.outranks(clearing.stamp):
                        del table[item][due]
                        self._place(item, due, row.cleared(due, start, end))
        self._keep(clearing)

    def put(self, rows: Mapping[tuple[str, datetime], Row], stamp: Stamp) -> None:
        """Set one message's rows, but for what a newer message has spoken of."""
        later = [(c.start, c.end, set(c.spared)) for c in self.clearings if c.stamp.outranks(stamp)]
        for (item, due), given in rows.items():
            row: Row | None = given
            for start, end, spared in later:
                row = row if row is None or item in spared else row.cleared(due, start, end)
            self._place(item, due, row)

    def _place(self, item: str, due: datetime, row: Row | None) -> None:
        if row is None:
            return
        rows = self.rows.setdefault(item, {})
        head, tail = rows.get(due), self.tails.get(item, {}).get(due)
        if not (row.gaps and row.gaps[0][0] <= due):
            if head is None or not head.stamp.outranks(row.stamp):
                rows[due] = row
                if tail and row.spans:
                    del self.tails[item][due]
        elif not any(rival and rival.spans and rival.stamp.outranks(row.stamp) for rival in (head, tail)):
            self.tails.setdefault(item, {})[due] = row

    def forget(self, before: datetime, needed_from: Mapping[str, datetime]) -> bool:
        dropped = False
        for table in (self.rows, self.tails):
            for item, rows in list(table.items()):
                first = needed_from.get(item, before)
                for due in [due for due, row in rows.items() if due < first and row.last_moment(due) < first]:
                    dropped |= bool(rows.pop(due).quantity) and item not in needed_from
                if not rows:
                    del table[item]
        if any(clearing.start < before for clearing in self.clearings):
            clearings, self.clearings = self.clearings, []
            for clearing in clearings:
                if clearing.end > before:
                    self._keep(replace(clearing, start=max(clearing.start, before)))
        return dropped

    def _keep(self, clearing: Clearing) -> None:
        self.clearings = [*(old for old in self.clearings if not clearing.supersedes(old)), clearing]


@dataclass
class Forecasts:
    """Every source's demand, by topic."""

    sources: dict[str, Source] = field(default_factory=dict)
    arrived: bool = False

    def take(
        self, topic: str, rows: Mapping[tuple[str, datetime], Row], stamp: Stamp, clearing: Clearing | None
    ) -> None:
        source = self.sources.setdefault(topic, Source())
        if clearing:
            source.clear(clearing)
        source.put(rows, stamp)
        self.arrived = True

    def first_due(self, item: str) -> datetime:
        """The start of the item's earliest row. Orders due from then on may consume its forecast."""
        return min((due for source in self.sources.values() for due, _ in source.rows_of(item)), default=FOREVER)

    def last_due(self) -> datetime | None:
        """The last moment that any source speaks of, if only to say that it has no demand."""
        tables = [rows for each in self.sources.values() for rows in (*each.rows.values(), *each.tails.values())]
        dues = [row.last_moment(due) for rows in tables for due, row in rows.items()]
        ends = [c.end for source in self.sources.values() for c in source.clearings if c.end < FOREVER]
        return max(dues + [end - INSTANT for end in ends], default=None)

    def forget(self, before: datetime, needed_from: Mapping[str, datetime]) -> bool:
        """Drop the rows that no plan needs. True if demand was dropped that a first count might yet have needed."""
        dropped = [source.forget(before, needed_from) for source in self.sources.values()]
        self.sources = {
            topic: each for topic, each in self.sources.items() if each.rows or each.tails or each.clearings
        }
        return any(dropped)

    def moved(self, move: Callable[[datetime], datetime]) -> "Forecasts":
        """A copy with every date passed through `move`."""

        def moved_rows(standing: dict[datetime, Row]) -> dict[datetime, Row]:
            rows: dict[datetime, Row] = {}
            for due, row in standing.items():
                already = rows.get(move(due), Row(0, row.stamp))
                spans = (*already.spans, *((move(end), quantity) for end, quantity in row.spans))
                gaps = tuple((move(start), move(end)) for start, end in row.gaps)
                rows[move(due)] = Row(already.quantity + row.quantity, row.stamp, spans, gaps)
            return rows

        return self._rebuilt(moved_rows, lambda each: replace(each, start=move(each.start), end=move(each.end)))

    def copy(self) -> "Forecasts":
        return self._rebuilt(dict, lambda same: same)

    def _rebuilt(
        self, change: Callable[[dict[datetime, Row]], dict[datetime, Row]], shift: Callable[[Clearing], Clearing]
    ) -> "Forecasts":
        sources = {
            topic: Source(
                {item: change(rows) for item, rows in source.rows.items()},
                [shift(clearing) for clearing in source.clearings],
                {item: change(rows) for item, rows in source.tails.items()},
            )
            for topic, source in self.sources.items()
        }
        return Forecasts(sources, self.arrived)
