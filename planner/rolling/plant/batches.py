"""Stock with dates, lots on their way, and components that were not there."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import Literal, NamedTuple

DatedBy = Literal["count", "release", "assumption"]


class Batch(NamedTuple):
    """Stock that can be used until one instant."""

    expires: datetime  # FOREVER if it keeps.
    quantity: float
    dated_by: DatedBy = "count"


class AwaitedRow(NamedTuple):
    """A count's row that was not yet available."""

    available: datetime
    quantity: float
    expires: datetime | None


class Awaited(NamedTuple):
    """What an item's latest count with `available` had on its way. It stands for all that was made before `as_of`."""

    as_of: datetime
    rows: tuple[AwaitedRow, ...] = ()


class Lack(NamedTuple):
    """How much more of a component some lots of one period need than there is."""

    quantity: float
    lots: tuple[str, ...]


class PastLot(NamedTuple):
    """A lot whose release is no longer kept, but which is still on its way or may still be in stock."""

    id: str
    start: datetime  # Of its period.
    end: datetime
    available: datetime | None
    made: float
    unlisted: float  # The part that no count's `available` rows stood for, when its release was dropped.


def merged(batches: Iterable[Batch]) -> list[Batch]:
    """One batch for each date and each way of knowing it, the first to expire first."""
    totals: defaultdict[tuple[datetime, DatedBy], float] = defaultdict(float)
    for batch in batches:
        totals[batch.expires, batch.dated_by] += batch.quantity
    return [Batch(expires, quantity, dated_by) for (expires, dated_by), quantity in sorted(totals.items()) if quantity]
