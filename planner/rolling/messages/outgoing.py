"""The messages that go out."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from planner.model.numbers import Figure
from planner.model.plan import Plan

Trigger = Literal["input", "nightly", "release", "command"]


class _Outgoing(BaseModel):
    model_config = ConfigDict(frozen=True)


def _if_any(description: str) -> Any:
    """A field that is left out where it has no value."""
    return Field(default=None, description=description, exclude_if=lambda value: value is None)


def _unless_zero(description: str, default: float = 0.0) -> Any:
    """A field that is left out where it is 0 or false."""
    return Field(default=default, description=description, exclude_if=lambda value: not value)


class Opening(_Outgoing):
    """How an item's opening stock was reached.

    count + lots_to_come − demand_to_come + lost − expired − drawn = stock.
    """

    count: Figure
    as_of: datetime
    incoming: Figure | None = Field(description="As the count gave it. It is part of lots_to_come.")
    lots_to_come: Figure = Field(description="What lots and receipts deliver between as_of and the start of the plan.")
    demand_to_come: Figure = Field(description="The demand between as_of and the start of the plan.")
    lost: Figure = Field(description="The part of that demand which nothing can meet.")
    expired: Figure = _unless_zero("What had its last use before the plan starts.")
    drawn: Figure = _unless_zero("What released lots take of it, as their component, before the plan starts.")
    stock: Figure


class SuggestedLot(_Outgoing):
    """A lot that the command `add_lot` could add to a released period, in that command's own fields."""

    period: str
    item: str
    quantity: Figure
    route: str | None = _if_any("Its route, if its item has routes.")


class ItemProtection(_Outgoing):
    """The stock that one item keeps against forecast errors, and what that rests on."""

    quantity: list[Figure] = Field(
        description="The closing stock to keep, by period. The larger of this and min_stock applies."
    )
    level: float = Field(description="The service level asked for: its own, or else the plant's.")
    own_level: bool = Field(description="If not, it shares the plant's level, and may be above or under it by itself.")
    reached: float | None = Field(description="The share of its recent demand met in its own period, if any is known.")
    periods_at_risk: int = Field(description="From its count through the first period that a new lot can serve.")
    errors: int = Field(description="How many of its own errors over that time it rests on.")
    bias: Figure = Field(description="Their recent mean. It is above 0 where more was asked than forecast.")
    spread: Figure = Field(description="Their recent root mean square, or what is assumed for it.")
    basis: str = Field(description="What it rests on, in words.")
    assumed: bool = Field(description="It has too little history, and `basis` says what is assumed.")
    not_kept: list[Figure] = Field(description="By how much the plan's stock is under `quantity`, by period.")
    out_of_reach: str | None = Field(description="Why its protection cannot be had, if so.")


class Protection(_Outgoing):
    """The service levels asked for and reached, and the protection of each item that has one."""

    level: float | None = Field(description="The plant's, for all items with no level of their own together.")
    reached: float | None = Field(
        description="The share of their recent demand met in its own period, if any is known."
    )
    periods: int = Field(description="How many periods the levels reached are taken over.")
    items: dict[str, ItemProtection]
    out_of_reach: str | None = Field(default=None, description="Why the plant's level cannot be had, if so.")


class PlanMessage(Plan):
    """The draft: a plan for the periods after the last released one."""

    id: str
    made_at: datetime
    periods: list[str] = Field(description="Each period's label: its local start.")
    warm_start: bool = Field(description="Whether there was an earlier plan to start from.")
    trigger: Trigger
    opening: dict[str, Opening]
    suggested_lots: list[SuggestedLot] = Field(
        default_factory=list, description="Added lots that would meet demand which is missed before the plan starts."
    )
    protection: Protection | None = _if_any("Where the plant or an item has a service level.")


class ReleasedLot(_Outgoing):
    """One lot to make, or a purchase order."""

    id: str
    item: str
    quantity: Figure
    route: str | None = _if_any("Its route, if its item has routes.")
    resource: str | None = _if_any("The ordered line that it runs on, if any.")
    position: int | None = _if_any("Its place in that line's run order for the period, from 1.")
    setup_start: datetime | None = _if_any("When its changeover and setup are expected to begin, if they take time.")
    start: datetime | None = _if_any("When making it is expected to begin, if its line's hours and unit are known.")
    end: datetime | None = _if_any("When it is expected to be made.")
    purchase: bool = _unless_zero("It is a purchase order, and no lot to make.", False)
    available: datetime | None = _if_any("When it becomes stock, if its item has a lead time.")


class ReleasedSetup(_Outgoing):
    """A setup ahead: after its last lot, the line is set up for an item, and makes none of it in this period."""

    resource: str
    item: str
    route: str | None = _if_any("Its route, if its item has routes.")


class LotsMessage(_Outgoing):
    """A release: the firm lots of one period. It may come twice, but never with another id or other lots."""

    id: str
    plan: str = Field(description="The id of the plan that it was taken from.")
    period: str
    start: datetime
    end: datetime
    late: bool = Field(description="It missed its time, and covers only what was left of the period.")
    lots: list[ReleasedLot]
    setups_ahead: list[ReleasedSetup] = Field(default_factory=list, exclude_if=lambda setups: not setups)


class StatusMessage(_Outgoing):
    """How the service is doing. `offline` is also its last will."""

    state: Literal["waiting", "ready", "offline"]
    plant: str
    waiting_for: list[Literal["forecast", "count", "broker", "quiet"]] = Field(default_factory=list)
    next_period: str | None = Field(default=None, description="The first period that is not released.")
    next_release_at: datetime | None = None
    warnings: list[str] = Field(default_factory=list)


class RejectedRow(_Outgoing):
    """One row that was not taken."""

    row: int = Field(description="Its place in the message, from 1.")
    item: str | None
    reason: str


class RejectedMessage(_Outgoing):
    """Why a message, or some of its rows, was not taken."""

    topic: str
    id: str | None
    reason: str
    rows: list[RejectedRow] = Field(default_factory=list, description="The first of the rows that were not taken.")
