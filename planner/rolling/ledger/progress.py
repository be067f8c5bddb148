"""What the released lots add to stock after a count."""

from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.plant.counts import Count
from planner.rolling.plant.overrides import Values
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.releases import Release


class Delivery(NamedTuple):
    """What one lot adds to stock after a count."""

    at: datetime  # From when it can serve demand.
    quantity: float
    lot: str | None  # Its id. None for what a count's `incoming` has beyond the lots.
    estimated: bool


class Progress:
    """How far each released lot has come."""

    def __init__(self, plant: Plant, values: Values) -> None:
        self._calendar = values.settings.calendar
        self._lots: defaultdict[str, list[tuple[Release, ReleasedLot]]] = defaultdict(list)
        since = min((count.start.until for count in plant.counts.values()), default=None)
        for release in plant.releases.recent:
            for lot in release.message.lots if since and release.message.end > since else ():
                self._lots[lot.item].append((release, lot))

    def deliveries(self, item: str, count: Count, until: datetime) -> list[Delivery]:
        """What an item's lots deliver between its count and `until`.

        `incoming` takes the place of the lots released before the count. The earliest of them were made first.
        """
        since, incoming, deliveries = count.start.until, count.incoming, []
        for release, lot in reversed(self._lots.get(item, ())):
            begins, ends = release.made_from, release.message.end
            to_come = lot.quantity * max(0.0, (ends - max(since, begins)) / (ends - begins))
            if incoming is not None and release.released_at < count.known_at:
                to_come = min(to_come, incoming)
                incoming -= to_come
            if (first := max(since, begins)) < min(ends, until):
                deliveries.append(
                    Delivery(begins, to_come * ((min(ends, until) - first) / (ends - first)), lot.id, True)
                )
        if incoming and not count.carried:
            deliveries.append(Delivery(self._calendar.holding(since).start, incoming, None, False))
        return deliveries
