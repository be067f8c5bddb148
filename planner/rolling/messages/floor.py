"""The floor's messages: its reports on released lots, and the lots that are added to a release."""

from datetime import datetime
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StrictBool

from planner.rolling.messages.incoming import Dated, Incoming, MessageId
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.messages.senders import Moment, Quantity

_LotId = Annotated[str, Field(min_length=1, max_length=1000)]
"""It holds the plant's id and the item's, so it may be longer than either."""


class LotRow(Incoming):
    """What has become of one released or added lot."""

    lot: _LotId
    """The lot's id, as the release or the amendment gave it."""
    made: Quantity
    """The total that the lot has made so far."""
    done: StrictBool | None = None
    """True if no more will come. Left out, it stays as it was."""


class ProductionMessage(Dated):
    """The floor's report on released lots."""

    rows_key = "lots"
    id: MessageId = None
    as_of: Moment | None = None
    """When the report was true. Left out, it is the time of arrival."""
    lots: list[LotRow]
    """One row for each lot."""


class AmendmentMessage(BaseModel):
    """Lots added to a release. It may come twice, but never with another id or other lots."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)

    id: str
    """The amendment's id. Take each id once."""
    release: str
    """The id of the release that it adds to."""
    command: str
    """The id of the `add_lot` command that asked for it."""
    period: str
    """The label of the released period."""
    start: datetime
    """When its lots can begin: when they were added, or the release's start."""
    end: datetime
    """The period's end."""
    lots: list[ReleasedLot]
    """The added lots, with the same fields as a release's."""
