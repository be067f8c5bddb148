"""Counts, and the opening stock that follows from one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import NamedTuple

from planner.model.numbers import MICRO
from planner.rolling.limits import CLOCK_SKEW
from planner.rolling.messages.outgoing import Opening
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.forecasts import Demand
from planner.rolling.time.calendar import Calendar
from planner.rolling.views import Release


class Tally(NamedTuple):
    """An item's stock at `until`, and what came and went between its count and then."""

    until: datetime
    stock: float
    lots: float = 0.0
    demand: float = 0.0
    lost: float = 0.0


@dataclass(frozen=True)
class Count:
    on_hand: float
    incoming: float | None
    as_of: datetime
    stamp: Stamp
    carried: Tally | None = None  # Once a count is old, the periods since are kept only as this.
    displaced: Stamp | None = None  # If it is dated far ahead: the last count before it that was not.
    topic: str | None = None  # Where it came from, without the prefix.

    @property
    def known_at(self) -> datetime:
        """`as_of`, but never later than the count's arrival."""
        return datetime.fromtimestamp(self.stamp.arrived, UTC) if self.stamp.was_ahead else self.as_of

    @property
    def start(self) -> Tally:
        return self.carried or Tally(self.as_of, self.on_hand)

    def outranks(self, newcomer: Stamp) -> bool:
        """A count dated in the future must not shut out the real counts that follow it."""
        if self.is_misdated(newcomer.arrived) and not newcomer.was_far_ahead:
            return self.displaced is not None and self.displaced.outranks(newcomer)
        if self.stamp.was_ahead and not newcomer.was_ahead:
            return newcomer.given and self.stamp.arrived > newcomer.at
        return self.stamp.outranks(newcomer)

    def is_misdated(self, now: float) -> bool:
        """Whether its time is yet to come: because it came dated far ahead, or because the clock was set back."""
        return self.stamp.at > now + (0 if self.stamp.was_far_ahead else CLOCK_SKEW.total_seconds())

    def after(self, old: "Count | None") -> "Count":
        """What stands once this count has arrived."""
        if old is None:
            return self
        if old.outranks(self.stamp):
            return old
        if self.stamp.was_far_ahead:
            return replace(self, displaced=old.displaced if old.stamp.was_far_ahead else old.stamp)
        return self

    def opening(self, tally: Tally) -> Opening:
        return Opening(
            count=self.on_hand,
            as_of=self.as_of,
            incoming=self.incoming,
            lots_to_come=_rounded(tally.lots),
            demand_to_come=_rounded(tally.demand),
            lost=_rounded(tally.lost),
            stock=_rounded(tally.stock),
        )


def _rounded(quantity: float) -> float:
    return round(quantity, 6) + 0.0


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
        since, stock, made, asked, lost = count.start
        steps: defaultdict[datetime, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for side, flow in enumerate((self._deliveries(item, count), self._demands(demand, since))):
            for moment, quantity in flow:
                steps[moment][side] += quantity
        for _, (lots, wanted) in sorted(steps.items()):
            stock += lots
            # Orders owed at the count are served first, and are never lost.
            unmet = 0.0 if may_backlog else max(0.0, wanted - max(0.0, stock))
            stock, made, asked, lost = stock - wanted + unmet, made + lots, asked + wanted, lost + unmet
        return Tally(self._until, stock, made, asked, lost)

    def carried(self, item: str, count: Count, demand: Demand, may_backlog: bool) -> Count:
        return replace(count, carried=self.tally(item, count, demand, may_backlog))

    def _demands(self, demand: Demand, since: datetime) -> Iterator[tuple[datetime, float]]:
        """Pro rata by time. A late release splits its period, since its lots cannot serve the part before it."""
        for start in sorted(start for start in demand if start < self._until):
            period, split = self._calendar.holding(start), self._made_from.get(start, start)
            if period.end > since:
                yield start, demand[start] / MICRO * period.share(since, min(split, self._until))
                yield split, demand[start] / MICRO * period.share(max(since, split), self._until)

    def _deliveries(self, item: str, count: Count) -> Iterator[tuple[datetime, float]]:
        """`incoming` takes the place of the lots released before the count. The earliest of them were made first."""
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
