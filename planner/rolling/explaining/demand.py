"""An item's firm orders, as a draft knew them."""

from datetime import datetime
from typing import NamedTuple

from planner.model.numbers import MICRO
from planner.rolling.ledger.particulars import ItemParticulars
from planner.rolling.planning.draft import Draft
from planner.rolling.plant.demand.forecasts import is_instant
from planner.rolling.time.calendar import Calendar


class Order(NamedTuple):
    """What is open of one order at one due."""

    id: str
    source: str  # Its topic, without the prefix.
    due: datetime
    quantity: float
    timed: bool  # It is due at a time of day, and not just in a period.
    overdue: bool


def particulars_of(draft: Draft, item: str) -> ItemParticulars:
    """They are empty for an item that has none, and in a draft from before they were kept."""
    return (draft.particulars.items.get(item) if draft.particulars else None) or ItemParticulars()


def orders_of(draft: Draft, calendar: Calendar, item: str) -> list[Order]:
    """An item's open orders up to the horizon's end, the most pressing first."""
    books = particulars_of(draft, item).orders
    timed = {due: is_instant(calendar, due) for due in {each.due for book in books.values() for each in book}}
    orders = [
        Order(each.order, source, each.due, each.quantity / MICRO, timed[each.due], each.overdue)
        for source, book in books.items()
        for each in book
    ]
    return sorted(orders, key=lambda order: (deadline(order, calendar), order.source, order.id))


def deadline(order: Order, calendar: Calendar) -> datetime:
    """By when an order must be met: its time of day, or else the end of its period."""
    return order.due if order.timed else calendar.holding(order.due).end


def has_unchecked_hours(draft: Draft, calendar: Calendar) -> bool:
    """Whether an order is due at a time of day in a drafted period. That time is judged only after the release."""
    items = draft.particulars.items.values() if draft.particulars else ()
    dues = {order.due for item in items for book in item.orders.values() for order in book}
    return any(due >= draft.periods[0].start and is_instant(calendar, due) for due in dues)
