"""Following each item's stock from its count to the start of a plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime

from planner.model.numbers import MICRO
from planner.model.stock import close_period
from planner.rolling.plant.counts import Count, Tally
from planner.rolling.plant.forecasts import Demand
from planner.rolling.plant.releases import Release
from planner.rolling.time.calendar import Calendar


class StockWalk:
    """Follows items from their counts to `until`, through the released lots and the demand."""

    def __init__(self, calendar: Calendar, releases: Iterable[Release], since: datetime, until: datetime) -> None:
        self._calendar, self._until = calendar, until
        self._made_from: dict[datetime, datetime] = {}
        self._lots: defaultdict[str, list[tuple[Release, float]]] = defaultdict(list)
        for release in releases:
            if release.message.end > since:
                self._made_from[release.message.start] = release.made_from
                for lot in release.message.lots:
                    self._lots[lot.item].append((release, lot.quantity))

    def tally(self, item: str, count: Count, demand: Demand, may_backlog: bool) -> Tally:
        """An item's stock at `until`, with the lots, the demand and the lost demand since its count."""
        since, stock, made, asked, lost = count.start
        steps: defaultdict[datetime, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for side, flow in enumerate((self._deliveries(item, count), self._demands(demand, since))):
            for moment, quantity in flow:
                steps[moment][side] += quantity
        for _, (lots, wanted) in sorted(steps.items()):
            # Orders owed at the count are served first, and are never lost, so what is left of them is kept apart.
            owed = min(0.0, stock + lots)
            closing, unmet = close_period(stock - owed, lots, wanted, may_backlog)
            stock, made, asked, lost = closing + owed, made + lots, asked + wanted, lost + unmet
        return Tally(self._until, stock, made, asked, lost)

    def carried(self, item: str, count: Count, demand: Demand, may_backlog: bool) -> Count:
        """The count with its tally at `until`, so that the periods before then can be forgotten."""
        return replace(count, carried=self.tally(item, count, demand, may_backlog))

    def _demands(self, demand: Demand, since: datetime) -> Iterator[tuple[datetime, float]]:
        """The demand between `since` and `until`, by moment and pro rata by time.

        A late release splits its period, since its lots cannot serve the part before it.
        """
        for start in sorted(start for start in demand if start < self._until):
            period, split = self._calendar.holding(start), self._made_from.get(start, start)
            if period.end > since:
                yield start, demand[start] / MICRO * period.share(since, min(split, self._until))
                yield split, demand[start] / MICRO * period.share(max(since, split), self._until)

    def _deliveries(self, item: str, count: Count) -> Iterator[tuple[datetime, float]]:
        """What released lots deliver between the count and `until`, by moment.

        `incoming` takes the place of the lots released before the count. The earliest of them were made first.
        """
        since, incoming = count.start.until, count.incoming
        for release, quantity in reversed(self._lots.get(item, ())):
            begins, ends = release.made_from, release.message.end
            to_come = quantity * max(0.0, (ends - max(since, begins)) / (ends - begins))
            if incoming is not None and release.released_at < count.known_at:
                to_come = min(to_come, incoming)
                incoming -= to_come
            if (first := max(since, begins)) < min(ends, self._until):
                yield begins, to_come * ((min(ends, self._until) - first) / (ends - first))
        if incoming and not count.carried:
            yield self._calendar.holding(since).start, incoming
