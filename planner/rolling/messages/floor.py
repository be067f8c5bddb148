"""The floor's messages: its reports on released lots, and the lots that are added to a release."""

from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field

from planner.rolling.messages.outgoing import ReleasedLot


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
