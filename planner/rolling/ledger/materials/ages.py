"""How old the stock is that was counted without a date."""

import heapq
from collections import deque
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import chain
from typing import NamedTuple

from planner.rolling.ledger.lot_progress import ROUNDING
from planner.rolling.ledger.materials.arrivals import Arrivals
from planner.rolling.limits import MAX_BATCHES
from planner.rolling.plant.batches import Batch, merged
from planner.rolling.plant.counts import Count

_NOISE = 1e-4
"""A count and each lot are rounded to six decimals, so the count may exceed the lots by a little."""


class Ages(NamedTuple):
    """A count's stock, traced to where it came from."""

    undated: list[Batch]  # The stock without a date, with the dates that it is taken to have.
    unexplained: list[Batch]  # All that no lot and no earlier count accounts for, with a date or without.


def ages(item: str, count: Count, arrivals: Arrivals) -> Ages:
    """Stock is taken to be of the newest lots, since the first to expire went out first.

    A row with a date takes up the newest lots that expire no later. What no lot explains is taken to have become stock
    when a count first showed it.
    """
    known = heapq.merge(
        arrivals.before(item, count), reversed(count.unexplained), key=lambda batch: batch.expires, reverse=True
    )
    dated, left, undated = deque(reversed(count.batches)), count.undated, []
    for batch in chain(_beyond(known, dated), arrivals.running(item, count)):
        if (quantity := min(left, batch.quantity)) > ROUNDING:
            undated.append(batch._replace(quantity=quantity))
            left -= quantity
        if left <= ROUNDING and not dated:
            break
    found = [arrivals.batch(item, count.known_at, left)._replace(dated_by="assumption")] if left > _NOISE else []
    if undated and not found:
        undated[-1] = undated[-1]._replace(quantity=undated[-1].quantity + left)
    return Ages(merged([*undated, *found]), [*dated, *found])


def remembered(item: str, count: Count, arrivals: Arrivals, now: datetime) -> tuple[Batch, ...]:
    """The unexplained stock of a count and of those before it, so that the next count does not take it for new.

    What has expired becomes one batch.
    """
    batches = merged([*count.unexplained, *ages(item, count, arrivals).unexplained])
    if (old := max(sum(batch.expires <= now for batch in batches), len(batches) - MAX_BATCHES + 1)) > 1:
        batches[:old] = [Batch(batches[0].expires, sum(batch.quantity for batch in batches[:old]), "assumption")]
    return tuple(batches)


def _beyond(known: Iterable[Batch], dated: deque[Batch]) -> Iterator[Batch]:
    """What the `dated` rows leave of each batch. Both come the last to expire first, and the rows are used up."""
    for batch in known:
        quantity = batch.quantity
        while dated and quantity > 0 and dated[0].expires >= batch.expires:
            row = dated.popleft()
            if row.quantity - quantity > ROUNDING:
                dated.appendleft(row._replace(quantity=row.quantity - quantity))
            quantity = max(0.0, quantity - row.quantity)
        yield batch._replace(quantity=quantity)
