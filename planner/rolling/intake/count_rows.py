"""From one item's rows in a count to its stock, its batches and what it awaits."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime

from planner.model.numbers import MICRO, micro
from planner.rolling.intake.arrival import Arrival
from planner.rolling.limits import MAX_BATCHES
from planner.rolling.messages.incoming import StockRow
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.batches import Awaited, AwaitedRow, Batch, merged
from planner.rolling.plant.counts import Count


class CountRows:
    """Reads the rows of one count."""

    def __init__(self, arrival: Arrival, as_of: datetime, stamp: Stamp) -> None:
        self._arrival, self._calendar, self._as_of, self._stamp = arrival, arrival.calendar, as_of, stamp
        self._dates: defaultdict[str, set[object]] = defaultdict(set)

    def fault(self, row: StockRow, explain: bool) -> str | None:
        """Why a row cannot be taken. None if it can."""
        if (fault := self._arrival.item_fault(row.item, explain)) or not (row.expires or row.available):
            return fault
        if row.on_hand < 0 and self._is_awaited(row):
            return '"on_hand" is below 0, which is owed and cannot be on its way. Leave "available" out'
        self._dates[row.item].add((row.expires, row.available))
        if len(self._dates[row.item]) > MAX_BATCHES:
            return f"the item's rows have more than the limit of {MAX_BATCHES:,} different dates"
        return None

    def count(self, item: str, rows: Sequence[StockRow]) -> Count:
        """An item's count. With no rows, it is 0."""
        on_hand, incoming, batches = 0, None, []
        on_its_way: Counter[tuple[datetime, datetime | None]] = Counter()
        for row in rows:
            if row.incoming is not None:
                incoming = (incoming or 0) + micro(row.incoming)
            expires = self._calendar.just_after(row.expires) if row.expires else None
            if row.available and self._is_awaited(row):
                on_its_way[self._calendar.instant(row.available), expires] += micro(row.on_hand)
                continue
            on_hand += micro(row.on_hand)
            if row.available and not expires and (life := self._arrival.settings.shelf_life(item)):
                expires = self._calendar.later(self._calendar.instant(row.available), life)
            if expires:
                batches.append(Batch(expires, row.on_hand))
        awaited = tuple(AwaitedRow(at, quantity / MICRO, expires) for (at, expires), quantity in on_its_way.items())
        return Count(
            on_hand / MICRO,
            None if incoming is None else incoming / MICRO,
            self._as_of,
            self._stamp,
            topic=self._arrival.topic,
            batches=tuple(batch for batch in merged(batches) if batch.quantity > 0) if batches else (),
            awaited=Awaited(self._as_of, awaited) if any(row.available for row in rows) else None,
        )

    def _is_awaited(self, row: StockRow) -> bool:
        return row.available is not None and self._calendar.instant(row.available) >= self._as_of
