"""The messages that go out."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from planner.model.numbers import Figure
from planner.model.plan import Plan

Trigger = Literal["input", "nightly", "release", "command"]


class _Outgoing(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


def _if_any() -> Any:
    """A field that is left out where it has no value."""
    return Field(default=None, exclude_if=lambda value: value is None)


def _unless_zero(default: float = 0.0) -> Any:
    """A field that is left out where it is 0 or false."""
    return Field(default=default, exclude_if=lambda value: not value)


class Opening(_Outgoing):
    """How an item's opening stock was reached.

    count + lots_to_come − demand_to_come + lost − expired − drawn = stock.
    """

    count: Figure
    """The stock that was counted."""
    as_of: datetime
    """The time of the count."""
    incoming: Figure | None
    """The count's own `incoming`. It is part of `lots_to_come`."""
    lots_to_come: Figure
    """What lots and receipts deliver between `as_of` and the start of the plan."""
    demand_to_come: Figure
    """The demand between `as_of` and the start of the plan."""
    lost: Figure
    """The part of that demand which nothing can meet."""
    expired: Figure = _unless_zero()
    """What expires before the plan starts. Left out if 0."""
    drawn: Figure = _unless_zero()
    """What released lots take as their component before the plan starts. Left out if 0."""
    stock: Figure
    """The stock that the plan opens with."""


class SuggestedLot(_Outgoing):
    """A lot that the command `add_lot` could add to a released period, in that command's own fields."""

    period: str
    """The label of the released period."""
    item: str
    """The item's id."""
    quantity: Figure
    """The size of the lot."""
    route: str | None = _if_any()
    """Its route, if its item has routes."""


class ItemProtection(_Outgoing):
    """The stock that one item keeps against forecast errors, and what that rests on."""

    quantity: list[Figure]
    """The closing stock to keep, by period. The larger of this and min_stock applies."""
    level: float
    """The service level asked for: its own, or else the plant's."""
    own_level: bool
    """Whether the level is the item's own. If not, the item by itself may be above or under the plant's level."""
    reached: float | None
    """The share of its recent demand met in its own period, if any is known."""
    periods_at_risk: int
    """The periods from its count through the first one that a new lot can serve."""
    errors: int
    """How many of its own forecast errors over that time the protection rests on."""
    bias: Figure
    """The recent mean of those errors. It is above 0 where more was asked than forecast."""
    spread: Figure
    """The recent root mean square of those errors, or what is assumed for it."""
    basis: str
    """What the protection rests on, in words."""
    assumed: bool
    """True if the item has too little history. `basis` then says what is assumed."""
    not_kept: list[Figure]
    """By how much the plan's stock is under `quantity`, by period."""
    out_of_reach: str | None
    """Why its protection cannot be had, if so."""


class Protection(_Outgoing):
    """The service levels asked for and reached, and the protection of each item that has one."""

    level: float | None
    """The plant's service level, for all items with no level of their own together."""
    reached: float | None
    """The share of their recent demand met in its own period, if any is known."""
    periods: int
    """How many periods the levels reached are taken over."""
    items: dict[str, ItemProtection]
    """The protection of each item, by its id."""
    out_of_reach: str | None = None
    """Why the plant's level cannot be had, if so."""


class PlanMessage(Plan):
    """The draft: a plan for the periods after the last released one."""

    id: str
    """The plan's id, such as `north-2026-03-03-draft-2`."""
    made_at: datetime
    """When the plan was made."""
    periods: list[str]
    """Each period's label, which is its local start. A lot's `period` counts along this list from 1."""
    warm_start: bool
    """Whether there was an earlier plan to start from."""
    trigger: Trigger
    """What caused the plan to be made."""
    opening: dict[str, Opening]
    """How each item's opening stock was reached, by the item's id."""
    suggested_lots: list[SuggestedLot] = Field(default_factory=list)
    """Added lots that would meet demand which is missed before the plan starts."""
    protection: Protection | None = _if_any()
    """The stock kept against forecast errors, if the plant or an item has a service level."""


class ReleasedLot(_Outgoing):
    """One lot to make, or a purchase order."""

    id: str
    """The lot's id, by which the floor reports on it."""
    item: str
    """The item's id."""
    quantity: Figure
    """How much to make, or to order."""
    route: str | None = _if_any()
    """Its route, if its item has routes."""
    resource: str | None = _if_any()
    """The ordered line that it runs on, if any."""
    position: int | None = _if_any()
    """Its place in that line's run order for the period, from 1."""
    setup_start: datetime | None = _if_any()
    """When its changeover and setup are expected to begin, if they take time."""
    start: datetime | None = _if_any()
    """When making it is expected to begin, if its line's hours and unit are known."""
    end: datetime | None = _if_any()
    """When making it is expected to end."""
    purchase: bool = _unless_zero(False)
    """True for a purchase order, which is not to be made."""
    available: datetime | None = _if_any()
    """When it becomes stock, if its item has a lead time."""


class ReleasedSetup(_Outgoing):
    """A setup ahead: after its last lot, the line is set up for an item, and makes none of it in this period."""

    resource: str
    """The line."""
    item: str
    """The item to set the line up for."""
    route: str | None = _if_any()
    """Its route, if its item has routes."""


class LotsMessage(_Outgoing):
    """A release: the firm lots of one period. It may come twice, but never with another id or other lots."""

    id: str
    """The release's id. Take each id once."""
    plan: str
    """The id of the plan that it was taken from."""
    period: str
    """The period's label."""
    start: datetime
    """The period's start."""
    end: datetime
    """The period's end."""
    late: bool
    """True if the release missed its time, and covers only what was left of the period."""
    lots: list[ReleasedLot]
    """The lots and purchase orders, in the order of the config's items."""
    setups_ahead: list[ReleasedSetup] = Field(default_factory=list, exclude_if=lambda setups: not setups)
    """What to set each line up for after its last lot. None of that item is made in this period."""


class StatusMessage(_Outgoing):
    """How the service is doing. `offline` is also its last will."""

    state: Literal["waiting", "ready", "offline"]
    """Whether the service can plan and release. `offline` is also its last will."""
    plant: str
    """The plant's id."""
    waiting_for: list[Literal["forecast", "count", "broker", "quiet"]] = Field(default_factory=list)
    """What the service needs before it is ready. `quiet` is a pause in the inputs."""
    next_period: str | None = None
    """The first period that is not released."""
    next_release_at: datetime | None = None
    """When that period will be released."""
    warnings: list[str] = Field(default_factory=list)
    """What needs attention, as sentences."""


class RejectedRow(_Outgoing):
    """One row that was not taken."""

    row: int
    """The row's place in the message, from 1."""
    item: str | None
    """The row's item, if it names one."""
    reason: str
    """Why the row was not taken."""


class RejectedMessage(_Outgoing):
    """Why a message, or some of its rows, was not taken."""

    topic: str
    """The topic on which the message came."""
    id: str | None
    """The message's id, if it has one."""
    reason: str
    """Why the message, or part of it, was not taken."""
    rows: list[RejectedRow] = Field(default_factory=list)
    """The first 100 rows that were not taken. It is empty if the message was rejected as a whole."""
