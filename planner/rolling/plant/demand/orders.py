"""The firm orders that stand, source by source, and what was shipped of them. Quantities are in millionths."""

from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from planner.model.errors import quote
from planner.model.numbers import MICRO, show
from planner.model.wording import counted, listed
from planner.rolling.limits import HISTORY, ORDER_HISTORY
from planner.rolling.plant.demand.order_book import Book, ItemOrders, OpenOrder
from planner.rolling.plant.demand.order_history import (
    Shipment,
)

__all__ = ["ItemOrders", "OpenOrder", "Orders", "Shipment"]

_ITEMS_SHOWN = 200


@dataclass
class Orders:
    """Every source's orders, by topic."""

    books: dict[str, Book] = field(default_factory=dict)
    arrived: bool = False

    def of(self, item: str, now: datetime | None = None) -> dict[str, ItemOrders]:
        """An item's open orders and shipments, by source: the part of the topic after `orders`, such as `/retail`."""
        return {
            topic.removeprefix("orders"): book.of(item, now.timestamp() if now else 0.0)
            for topic, book in self.books.items()
            if item in book.orders or item in book.folded
        }

    @property
    def size(self) -> int:
        """How many orders have a history, open or lately closed."""
        return sum(sum(map(len, book.orders.values())) for book in self.books.values())

    def awaits_list(self, topic: str) -> bool:
        """Whether this source sends complete lists, and its latest message has not made one whole."""
        book = self.books.get(topic)
        return bool(book and book.latest and book.lists.whole and book.lists.whole[-1] < book.latest.at)

    def last_due(self) -> datetime | None:
        """The last moment that an order speaks of, if only to say that it is closed."""
        return max((max(book.days) for book in self.books.values() if book.days), default=None)

    def warnings(self) -> Iterator[str]:
        """Of each source whose latest complete list could not close what it leaves out."""
        for topic, book in sorted(self.books.items()):
            if book.unfinished is None:
                continue
            standing = listed(_unconfirmed(book, book.unfinished.time), _ITEMS_SHOWN)
            effect = f" These orders still stand, though it has not confirmed them: {standing}." if standing else ""
            if book.unfinished.missing:
                yield f"A complete list on {quote(topic)} lacks {book.unfinished.missing}.{effect} Send it again."
            elif standing:
                yield (
                    f"A complete list on {quote(topic)} was not taken whole, so it closed no order by leaving it out."
                    f"{effect} The cause went out on rejected. Mend the list, and send it again under a new id."
                )

    def unplanned(self, items: Container[str], now: datetime) -> Iterator[str]:
        """A warning of open orders for items that have left the config.

        No row can close such an order, so it is told only until it is overdue.
        """
        said = []
        for item in sorted({item for book in self.books.values() for item in book.orders if item not in items}):
            orders = (order for source in self.of(item, now).values() for order in source.open)
            if quantity := sum(order.quantity for order in orders if not order.overdue):
                said.append(f"{quote(item)} ({show(quantity / MICRO)})")
        if said:
            yield (
                "Orders are open for items that the config no longer has, so nothing is planned for them: "
                f"{listed(said, _ITEMS_SHOWN)}. If that is a mistake, put the item back, reload, and count it."
            )

    def forget(self, now: datetime, needed_from: Mapping[str, datetime], counted: Mapping[str, datetime]) -> None:
        """Fold old history, and drop the shipments that were due before `needed_from` and left before `counted`."""
        long_ago = now - HISTORY
        for book in self.books.values():
            book.fold((now - ORDER_HISTORY).timestamp())
            totals = {
                item: _totals(shipments, needed_from.get(item, long_ago), counted.get(item, long_ago))
                for item, shipments in book.folded.items()
            }
            book.folded = {item: shipments for item, shipments in totals.items() if shipments}

    def moved(self, move: Callable[[datetime], datetime]) -> "Orders":
        """A copy with every due passed through `move`."""
        return Orders({topic: book.moved(move) for topic, book in self.books.items()}, self.arrived)

    def copy(self) -> "Orders":
        return Orders({topic: book.copy() for topic, book in self.books.items()}, self.arrived)


def _unconfirmed(book: Book, time: float) -> Iterator[str]:
    """In words, each item's open orders of which nothing has been said since before this time."""
    for item, orders in sorted(book.orders.items()):
        standing = [each for each in book.of(item).open if orders[each.order][-1].last < time]
        if names := {each.order for each in standing}:
            which = f"order {quote(standing[0].order)}" if len(names) == 1 else counted(len(names), "order")
            yield f"{quote(item)} ({show(sum(each.quantity for each in standing) / MICRO)} in {which})"


def _totals(shipments: tuple[Shipment, ...], needed_from: datetime, counted_at: datetime) -> tuple[Shipment, ...]:
    """The shipments that are still needed, added up by due and time. Before the count, the time no longer matters."""
    totals: dict[tuple[datetime, datetime | None], Shipment] = {}
    for shipment in shipments:
        if shipment.at >= counted_at or shipment.due >= needed_from:
            key = shipment.due, shipment.at if shipment.at >= counted_at else None
            if other := totals.get(key):
                quantity, estimated = other.quantity + shipment.quantity, other.estimated or shipment.estimated
                shipment = Shipment(shipment.due, quantity, max(other.at, shipment.at), estimated, "")
            totals[key] = shipment
    return tuple(totals.values())
