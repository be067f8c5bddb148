"""When lots become stock, and until when they can be used."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from planner.rolling.ledger.lot_progress import ROUNDING, LotProgress
from planner.rolling.ledger.progress import Progress
from planner.rolling.limits import MAX_BATCHES
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.plant.batches import AwaitedRow, Batch, PastLot
from planner.rolling.plant.counts import Count
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.releases import Release
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import FOREVER

COUNT_ROW, COUNT_INCOMING = "a row of the count", "the count's incoming"
"""The references of the receipts that are no lot."""


class Receipt(NamedTuple):
    """What is on its way, and becomes stock at one instant."""

    at: datetime
    batch: Batch
    reference: str
    estimated: bool = False


class Arrivals:
    """What became stock before an item's count, which gives that its age, and the receipts that follow the count."""

    def __init__(self, plant: Plant, settings: Settings, progress: Progress) -> None:
        self._plant, self._settings, self._calendar, self._progress = plant, settings, settings.calendar, progress

    def batch(self, item: str, at: datetime, quantity: float) -> Batch:
        """A quantity that becomes stock in the period that holds `at`."""
        life = self._settings.shelf_life(item)
        return Batch(self._calendar.later(at, life) if life else FOREVER, quantity, "release")

    def receipts(self, item: str, count: Count) -> list[Receipt]:
        """What becomes stock from a count on. One that is due at the count's very instant is not in the count."""
        if not (count.awaited or item in self._with_lead_time or self._settings.item[item].lead_time):
            return []
        since = count.start.until
        return [each for each in self._all_receipts(item, count, since) if each.batch.quantity > ROUNDING]

    def before(self, item: str, count: Count) -> Iterator[Batch]:
        """What had become stock by a count, the last to expire first. Lots are followed only as they are asked for."""
        rows = (row for row in count.awaited.rows if row.available < count.as_of) if count.awaited else ()
        listed = sorted((self._row(item, row).batch for row in rows), reverse=True)
        return heapq.merge(self._lots_before(item, count), listed, key=lambda batch: batch.expires, reverse=True)

    def running(self, item: str, count: Count) -> Iterator[Batch]:
        """What the lots that were running at a count are estimated to make after it. They may have been quicker."""
        for release, released in self._lots.get(item, ()):
            if release.message.start < count.as_of < release.message.end:
                lot = self._progress.lot_of(release, released)
                if released.available is None:
                    yield self.batch(item, release.message.start, lot.final - lot.made_by(count.as_of))

    def past_lots(self, before: datetime) -> dict[str, tuple[PastLot, ...]]:
        """What must be remembered of each item's lots, once the releases that are over by `before` are dropped."""
        items = self._settings.item
        past = {item: list(lots) for item, lots in self._plant.past_lots.items() if item in items}
        for release in (each for each in self._plant.releases.recent if each.message.end <= before):
            for lot in release.lots:
                if lot.item in items and (lot.available or items[lot.item].shelf_life):
                    followed = self._progress.lot_of(release, lot)
                    made = followed.final, _unlisted(followed, self._plant.counts.get(lot.item))
                    _, start, end = release.period
                    past.setdefault(lot.item, []).append(PastLot(lot.id, start, end, lot.available, *made))
        return {item: kept for item, lots in past.items() if (kept := self._still_needed(item, lots, before))}

    def _still_needed(self, item: str, lots: list[PastLot], before: datetime) -> tuple[PastLot, ...]:
        """The lots that have expired become one, so that stock which is left of them never passes for new."""
        if self._settings.shelf_life(item) is None:
            return tuple(lot for lot in lots if lot.available and lot.available >= before)
        expired = sum(self.batch(item, lot.available or lot.start, lot.made).expires <= before for lot in lots)
        if (old := max(expired, len(lots) - MAX_BATCHES + 1)) < 2:
            return tuple(lots)
        made, unlisted = sum(lot.made for lot in lots[:old]), sum(lot.unlisted for lot in lots[:old])
        return (lots[0]._replace(made=made, unlisted=unlisted), *lots[old:])

    def _all_receipts(self, item: str, count: Count, since: datetime) -> Iterator[Receipt]:
        yield from self._on_its_way(item, count, since)
        if (lead := self._settings.lead_time(item)) and (beyond := self._progress.beyond_the_lots(item)):
            # A sender may count in `incoming` what is made already and on its way, which must not come twice.
            on_its_way = self._on_its_way(item, count, beyond.at, made_by=beyond.at)
            rest = beyond.quantity - sum(receipt.batch.quantity for receipt in on_its_way)
            if (at := self._calendar.later(beyond.at, lead)) >= since:
                yield Receipt(at, self.batch(item, at, rest), COUNT_INCOMING)

    def _on_its_way(self, item: str, count: Count, since: datetime, made_by: datetime = FOREVER) -> Iterator[Receipt]:
        """The receipts from `since` on, of the count's rows and of the lots whose period ends by `made_by`."""
        yield from (
            self._row(item, row) for row in (count.awaited.rows if count.awaited else ()) if row.available >= since
        )
        for past in self._plant.past_lots.get(item, ()):
            if past.available and past.available >= since:
                yield Receipt(past.available, self.batch(item, past.available, _of_past(past, count)), past.id, True)
        for release, released, at in self._with_lead_time.get(item, ()):
            if at >= since:
                lot = self._progress.lot_of(release, released)
                quantity = max(0.0, _unlisted(lot, count) - (lot.final - lot.made_by(made_by)))
                yield Receipt(at, self.batch(item, at, quantity), released.id, not lot.is_done)

    def _row(self, item: str, row: AwaitedRow) -> Receipt:
        """One that arrives within a period keeps as if it came in the next, but no longer than a life given as time."""
        period, life = self._calendar.holding(row.available), self._settings.item[item].shelf_life
        is_within = period.start < row.available
        expires = self.batch(item, period.end if is_within else period.start, row.quantity).expires
        if is_within and isinstance(life, timedelta):
            expires = min(expires, row.available + life)
        return Receipt(row.available, Batch(row.expires or expires, row.quantity), COUNT_ROW)

    def _lots_before(self, item: str, count: Count) -> Iterator[Batch]:
        for release, released in reversed(self._lots.get(item, ())):
            if release.released_at <= count.as_of or release.message.start < count.as_of:
                lot = self._progress.lot_of(release, released)
                if (available := released.available) is None:
                    yield self.batch(item, release.message.start, lot.made_by(count.as_of))
                elif available < count.as_of:
                    yield self.batch(item, available, _unlisted(lot, count))
        for past in reversed(self._plant.past_lots.get(item, ())):
            if (at := past.available or past.start) < count.as_of:
                yield self.batch(item, at, _of_past(past, count))

    @cached_property
    def _lots(self) -> dict[str, list[tuple[Release, ReleasedLot]]]:
        """Each item's lots in the releases that are kept, the earliest first."""
        lots = defaultdict(list)
        for release in self._plant.releases.recent:
            for lot in release.lots:
                lots[lot.item].append((release, lot))
        return lots

    @cached_property
    def _with_lead_time(self) -> dict[str, list[tuple[Release, ReleasedLot, datetime]]]:
        """Each item's lots that were released with a lead time, and when they become stock."""
        lots: dict[str, list[tuple[Release, ReleasedLot, datetime]]] = {item: [] for item in self._plant.past_lots}
        for release in (each for each in self._plant.releases.recent if each.last_available):
            for lot in release.lots:
                if lot.available:
                    lots.setdefault(lot.item, []).append((release, lot, lot.available))
        return lots


def _unlisted(lot: LotProgress, count: Count | None) -> float:
    """The part of a lot that no count's `available` rows stand for. A purchase order is placed whole, at its start."""
    released = lot.firm.lot
    if not (count and count.awaited and released.available and count.awaited.as_of <= released.available):
        return lot.final
    if released.purchase:
        return 0.0 if lot.firm.begins < count.awaited.as_of else lot.final
    return lot.final - lot.made_by(count.awaited.as_of)


def _of_past(lot: PastLot, count: Count) -> float:
    """As `_unlisted`, for a lot whose release is no longer kept."""
    if not (count.awaited and lot.available and count.awaited.as_of <= lot.available):
        return lot.made
    return 0.0 if lot.end <= count.awaited.as_of else lot.unlisted
