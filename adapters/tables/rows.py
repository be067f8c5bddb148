"""What is read from a file: its rows, in the plan's units, and what the sender should know of the rest."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Generic, Literal, NamedTuple, TypeVar

from planner.model.errors import InputError

_Day = date  # for a row whose own field `date` hides the type


class NoRows(InputError):
    """The file has a table's header, and nothing under it."""


class Quantity(NamedTuple):
    """Stock that was counted on `date`, or past demand that was due then. Only a count can be without a date."""

    item: str
    date: date | None
    quantity: float
    incoming: float | None = None
    expires: _Day | None = None
    available: _Day | None = None
    is_held: bool = False
    """The file has it on hold, and it is in the count only for its `available` date."""

    def is_overdue(self, day: _Day) -> bool:
        """Whether it is still on hold on the `day` of the count, after the date on which it was to be stock."""
        return self.is_held and self.available is not None and self.available < day


class Demand(NamedTuple):
    """A forecast's row. For a week, a month or another span, `date` is its first day and `until` its last."""

    item: str
    date: date
    quantity: float
    until: _Day | None = None


class Actual(NamedTuple):
    """What was really asked on a date or over a span, and what had been forecast for it, if the file says."""

    item: str
    date: date
    quantity: float
    until: _Day | None = None
    forecast: float | None = None


class Order(NamedTuple):
    """A line of an order. `quantity` is what is still open, so it is 0 where there is a `status`."""

    item: str
    date: date
    quantity: float
    order: str
    status: Literal["shipped", "cancelled"] | None = None


class Made(NamedTuple):
    """What a lot has made so far, and whether no more will come."""

    lot: str
    made: float
    done: bool = False
    time: datetime | None = None


RowT = TypeVar("RowT", Quantity, Demand, Actual, Order, Made)


@dataclass(frozen=True)
class Table(Generic[RowT]):
    """`left_out` is for the summary, as in: 60 with the status "Cancelled", 70 under "Delivered". It may be empty."""

    rows: list[RowT]
    notes: list[str]
    left_out: str = ""
    blank_items: tuple[str, ...] = ()
    """The plant's items that a count lists with no quantity."""
