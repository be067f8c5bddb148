"""The lines of an item's ledger."""

from datetime import datetime
from typing import Literal, NamedTuple

Kind = Literal[
    "count", "earlier", "lot", "receipt", "component", "shipment", "order", "forecast", "lost", "expired", "correction"
]


class Entry(NamedTuple):
    """One change to an item's stock. The entries add up to its opening stock.

    `earlier` sums up what is too old to be kept in detail. `lost` gives back the demand that nothing could meet.
    A `correction` gives back what would otherwise come off twice, or come off stock that is not there.
    A `receipt` is a lot with a lead time, or a count's row that was not yet available. A `component` is what the lot of
    a parent draws.
    """

    time: datetime
    kind: Kind
    quantity: float
    estimated: bool = False
    reference: str | None = None  # The lot, the order, the forecast's topic, or a reason in words.
