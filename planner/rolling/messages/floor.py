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

    lot: _LotId = Field(description="The lot's id, as the release or the amendment gave it.")
    made: Quantity = Field(description="The total so far.")
    done: StrictBool | None = Field(default=None, description="No more will come. Left out, it stays as it was.")


class ProductionMessage(Dated):
    """The floor's report on released lots."""

    rows_key = "lots"
    id: MessageId = None
    as_of: Moment | None = Field(default=None, description="When this was so. Left out, it is the time of arrival.")
    lots: list[LotRow]


class AmendmentMessage(BaseModel):
    """Lots added to a release. It may come twice, but never with another id or other lots."""

    model_config = ConfigDict(frozen=True)

    id: str
    release: str = Field(description="The id of the release that it adds to.")
    command: str = Field(description="The id of the add_lot command that asked for it.")
    period: str
    start: datetime = Field(description="When its lots can begin: when they were added, or the release's start.")
    end: datetime = Field(description="The period's end.")
    lots: list[ReleasedLot]
