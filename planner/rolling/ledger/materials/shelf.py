"""One item's batches, as its ledger is followed."""

from bisect import insort
from collections import deque
from collections.abc import Iterable, Sequence
from datetime import datetime

from planner.rolling.ledger.entries import Entry
from planner.rolling.ledger.lot_progress import ROUNDING
from planner.rolling.plant.batches import Batch, DatedBy

_REASONS: dict[DatedBy, str] = {
    "count": "by the count's date",
    "release": "aged by the releases",
    "assumption": "of unknown age",
}


class Shelf:
    """The stock by its last use. The first to expire goes out first."""

    def __init__(self, batches: Iterable[Batch], coming: Iterable[tuple[datetime, Batch]], since: datetime) -> None:
        self.batches, self._coming, self._since = sorted(batches), deque(sorted(coming)), since
        self.expired_by_assumption = 0.0

    def admit(self, until: datetime) -> None:
        """Take in what has become stock by an instant."""
        while self._coming and self._coming[0][0] <= until:
            insort(self.batches, self._coming.popleft()[1])

    def keep(self, stock: float) -> None:
        """Give out all but so much."""
        gone = sum(batch.quantity for batch in self.batches) - max(0.0, stock)
        while self.batches and gone >= self.batches[0].quantity - ROUNDING:
            gone -= self.batches.pop(0).quantity
        if self.batches and gone > 0:
            self.batches[0] = self.batches[0]._replace(quantity=self.batches[0].quantity - gone)

    def expire(self, until: datetime) -> list[Entry]:
        """Take out what can no longer be used at an instant."""
        entries = []
        while self.batches and self.batches[0].expires <= until:
            entries.append(self._waste(self.batches.pop(0)))
        return entries

    def expire_within(self, step: Sequence[Entry], start: datetime, end: datetime, owed: float) -> list[Entry]:
        """Take out what expires before a step's `end`, and is not asked for by then."""
        entries, used = [], 0.0
        for place, batch in enumerate(self.batches):
            if batch.expires >= end:
                break
            asked = owed + sum(_taken_by(batch.expires, flow, start, end) for flow in step if flow.quantity < 0)
            usable = min(batch.quantity, max(0.0, asked - used))
            if batch.quantity - usable > ROUNDING:
                entries.append(self._waste(batch._replace(quantity=batch.quantity - usable)))
            self.batches[place], used = batch._replace(quantity=usable), used + usable
        return entries

    def _waste(self, batch: Batch) -> Entry:
        self.expired_by_assumption += batch.quantity * (batch.dated_by == "assumption")
        is_known = batch.dated_by == "count" and batch.expires <= self._since
        return Entry(
            max(batch.expires, self._since), "expired", -batch.quantity, not is_known, _REASONS[batch.dated_by]
        )


def _taken_by(moment: datetime, flow: Entry, start: datetime, end: datetime) -> float:
    """What a flow has taken before a moment. A forecast and a lot's draw go by the clock."""
    if moment <= (begins := max(start, flow.time)):
        return 0.0
    return -flow.quantity * (1.0 if flow.kind in ("shipment", "order") else (moment - begins) / (end - begins))
