"""The demand that stands, source by source."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

from planner.rolling.messages.stamps import Stamp
from planner.rolling.time.calendar import FOREVER, Calendar

Demand = dict[datetime, int]
"""Millionths, by the start of a period."""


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

    rows: dict[str, dict[datetime, tuple[int, Stamp]]] = field(default_factory=dict)
    clearings: list[Clearing] = field(default_factory=list)

    def quantity(self, item: str, due: datetime) -> int:
        row = self.rows.get(item, {}).get(due)
        return row[0] if row else 0

    def has_newer(self, item: str, due: datetime, stamp: Stamp | None) -> bool:
        """Whether a row with this stamp would lose to what stands."""
        row = self.rows.get(item, {}).get(due)
        if row and stamp and row[1].outranks(stamp):
            return True
        return any(clearing.start <= due < clearing.end for clearing in self._cleared_since(item, stamp))

    def cleared_from(self, item: str, stamp: Stamp | None) -> datetime | None:
        """The first time from which a newer message has cleared the item's rows."""
        return min((clearing.start for clearing in self._cleared_since(item, stamp)), default=None)

    def _cleared_since(self, item: str, stamp: Stamp | None) -> list[Clearing]:
        return [each for each in self.clearings if stamp and each.stamp.outranks(stamp) and item not in each.spared]

    def clear(self, clearing: Clearing) -> None:
        """Drop the rows in the clearing's dates, but for newer ones and those of the items that it spares."""
        start, end, spared = clearing.start, clearing.end, set(clearing.spared)
        for item, rows in self.rows.items():
            if item not in spared:
                for due in [due for due in rows if start <= due < end and not rows[due][1].outranks(clearing.stamp)]:
                    del rows[due]
        self._keep(clearing)

    def put(self, quantities: Mapping[tuple[str, datetime], int], stamp: Stamp) -> None:
        """Set rows, but for those on which a newer message has spoken."""
        later = [(c.start, c.end, set(c.spared)) for c in self.clearings if c.stamp.outranks(stamp)]
        for (item, due), quantity in quantities.items():
            if later and any(start <= due < end and item not in spared for start, end, spared in later):
                continue
            rows = self.rows.setdefault(item, {})
            if due not in rows or not rows[due][1].outranks(stamp):
                rows[due] = (quantity, stamp)

    def forget(self, before: datetime, needed_from: Mapping[str, datetime]) -> bool:
        dropped = False
        for item, rows in list(self.rows.items()):
            first = needed_from.get(item, before)
            for due in [due for due in rows if due < first]:
                dropped |= bool(rows.pop(due)[0]) and item not in needed_from
            if not rows:
                del self.rows[item]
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
        self, topic: str, quantities: Mapping[tuple[str, datetime], int], stamp: Stamp, clearing: Clearing | None
    ) -> None:
        source = self.sources.setdefault(topic, Source())
        if clearing:
            source.clear(clearing)
        source.put(quantities, stamp)
        self.arrived = True

    def demand(self, calendar: Calendar, until: datetime) -> defaultdict[str, Demand]:
        """Each item's demand before `until`. Sources add up, and so do the rows in one period."""
        items = dict.fromkeys(item for source in self.sources.values() for item in source.rows)
        return defaultdict(dict, {item: self.demand_of(item, calendar, until) for item in items})

    def demand_of(self, item: str, calendar: Calendar, until: datetime) -> Demand:
        """One item's demand in the periods that start before `until`."""
        total: Demand = {}
        for source in self.sources.values():
            for due, (quantity, _) in source.rows.get(item, {}).items():
                if quantity and (start := calendar.holding(due).start) < until:
                    total[start] = total.get(start, 0) + quantity
        return total

    def last_due(self) -> datetime | None:
        """The last moment that any source speaks of, if only to say that it has no demand."""
        dues = [max(rows) for source in self.sources.values() for rows in source.rows.values() if rows]
        ends = [c.end for source in self.sources.values() for c in source.clearings if c.end < FOREVER]
        return max(dues + [end - end.resolution for end in ends], default=None)

    def forget(self, before: datetime, needed_from: Mapping[str, datetime]) -> bool:
        """Drop the rows that no plan needs. True if demand was dropped that a first count might yet have needed."""
        dropped = [source.forget(before, needed_from) for source in self.sources.values()]
        self.sources = {topic: source for topic, source in self.sources.items() if source.rows or source.clearings}
        return any(dropped)

    def moved(self, move: Callable[[datetime], datetime]) -> "Forecasts":
        """A copy with every date passed through `move`."""
        sources = {}
        for topic, source in self.sources.items():
            rows: dict[str, dict[datetime, tuple[int, Stamp]]] = {item: {} for item in source.rows}
            for item, standing in source.rows.items():
                for due, (quantity, stamp) in standing.items():
                    already = rows[item].get(move(due), (0, stamp))[0]
                    rows[item][move(due)] = (already + quantity, stamp)
            clearings = [replace(c, start=move(c.start), end=move(c.end)) for c in source.clearings]
            sources[topic] = Source(rows, clearings)
        return Forecasts(sources, self.arrived)

    def copy(self) -> "Forecasts":
        sources = {
            topic: Source({item: dict(rows) for item, rows in source.rows.items()}, list(source.clearings))
            for topic, source in self.sources.items()
        }
        return Forecasts(sources, self.arrived)
