"""An item's ledger: each step from its count to its opening stock."""

from datetime import datetime
from itertools import accumulate

from pydantic import BaseModel, Field

from planner.model.numbers import Figure
from planner.rolling.ledger.entries import Kind
from planner.rolling.planning.draft import Draft


class LedgerEntry(BaseModel):
    time: datetime
    kind: Kind
    quantity: Figure = Field(description="What it adds to the stock. What it takes off is negative.")
    stock: Figure = Field(description="The stock after it. That of the last entry is the opening stock.")
    estimated: bool = Field(description="False if it is known.")
    reference: str | None = Field(description="The lot, the order, the forecast's topic, or a correction's reason.")


def ledger_entries(draft: Draft, item: str) -> list[LedgerEntry]:
    entries = draft.ledgers.get(item, [])
    return [
        LedgerEntry(**entry._asdict() | {"quantity": round(entry.quantity, 6), "stock": round(stock, 6)})
        for entry, stock in zip(entries, accumulate(entry.quantity for entry in entries), strict=True)
    ]
