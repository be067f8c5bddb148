"""The messages that come in."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool, model_validator

from planner.model.errors import quote
from planner.model.problem import Id
from planner.rolling.limits import MAX_PARTS, MAX_TAKEN_BACK
from planner.rolling.messages.senders import (
    Amount,
    End,
    Moment,
    PlantId,
    Quantity,
    Reference,
    SignedQuantity,
    is_figure_or_flag,
)

INPUT_TOPICS = ("forecast", "orders", "inventory", "production", "overrides", "command", "actuals")
CORRECTIONS_TOPIC = "inventory/correction"
"""A count here is meant to replace the last, so it is never suspected of being one store's part of the stock."""
RESOURCE_FIELDS = ("capacity", "overtime", "overtime_cost")
RESOURCE_OVERRIDES = (*RESOURCE_FIELDS, "closed", "set_up_for")
EVERY_RESOURCE = "*"
ITEM_FIELDS = (
    *("min_stock", "setup_cost", "unit_cost", "holding_cost"),
    *("pinned", "min_lot", "max_lot", "max_stock", "min_stock_cost", "backlog_cost"),
)
ROUTE_FIELDS = ("setup_cost", "unit_cost", "pinned", "min_lot", "max_lot")


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _blank_as_none(value: Any) -> Any:
    return None if isinstance(value, str) and not value.strip() else value


def _unless_no_date(value: Any) -> Any:
    """Warehouses also give these keys a quantity that is free to sell, or whether an item perishes."""
    return None if is_figure_or_flag(value) else _blank_as_none(value)


def _as_status(value: Any) -> Any:
    """A status in any case, and in either spelling of "cancelled". A blank is none."""
    return value.strip().lower().replace("canceled", "cancelled") or None if isinstance(value, str) else value


MessageId = Annotated[
    Id | None,
    BeforeValidator(_as_text, json_schema_input_type=str | int | None),
    Field(description="The sender's id for the message. One that was already seen on its topic changes nothing."),
]
_IssuedAt = Annotated[
    Moment | None, Field(description="When the message was true. The latest wins. Left out, it is the time of arrival.")
]


class Incoming(BaseModel):
    """A message that comes in, or a part of one.

    Keys that lotplan does not know are passed over, unless one looks like a known key misspelt.
    """

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)
    rows_key: ClassVar[str | None] = None


def _with_timestamp(schema: dict[str, Any]) -> None:
    schema["properties"]["timestamp"] = {
        "description": "The time of a message that has none of its own. One that is not a time is passed over."
    }


class Dated(Incoming):
    """A message with a time of its own, for which `timestamp` may stand in."""

    model_config = ConfigDict(frozen=True, json_schema_extra=_with_timestamp)


class Listing(Dated):
    """A message that may list all there is, alone or as one of several parts with the same time."""

    complete: bool | None = Field(default=False, strict=True)
    """The message lists all there is: an item that it leaves out has 0, and an order is closed."""
    part: int = Field(default=1, ge=1, le=MAX_PARTS)
    """Which part of a complete list this is."""
    parts: int = Field(default=1, ge=1, le=MAX_PARTS)
    """How many parts the complete list has."""

    @model_validator(mode="before")
    @classmethod
    def _has_parts_only_if_complete(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        given = [key for key in ("part", "parts") if data.get("complete") and data.get(key) is not None]
        if given == ["part"] or (given == ["parts"] and data["parts"] != 1):
            raise ValueError('a complete list in parts needs both "part" and "parts"')
        return {key: value for key, value in data.items() if key in given or key not in ("part", "parts")}

    @model_validator(mode="after")
    def _is_one_of_its_parts(self) -> Self:
        if self.part > self.parts:
            raise ValueError(f'"part" is {self.part}, but "parts" is only {self.parts}')
        time = "as_of" if "as_of" in type(self).model_fields else "issued_at"
        if self.parts > 1 and getattr(self, time) is None:
            raise ValueError(f'each part of a complete list needs the same "{time}", by which they are put together')
        return self


class DemandRow(Incoming):
    """The demand for one item at one time."""

    item: PlantId
    """The item's id."""
    due: Moment
    """When the quantity is due."""
    until: Moment | None = None
    """A last date or an end time. The quantity is then spread from `due` to this."""
    quantity: Quantity
    """The demand. 0 cancels an earlier row."""


class Replaces(Incoming):
    """The dates for which a message is all that its source has to say."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    start: Moment = Field(alias="from")
    """The first date that is replaced."""
    to: End | None = None
    """The last date that is replaced. Left out, there is no end."""


class ForecastMessage(Dated):
    """Demand from one source. Each forecast topic is a source, and sources add up."""

    rows_key = "demand"
    id: MessageId = None
    issued_at: _IssuedAt = None
    replaces: Replaces | None = None
    """The dates for which this message is its source's whole forecast."""
    demand: list[DemandRow]
    """The rows of demand."""


class ActualRow(DemandRow):
    """What was really asked of one item at one time, whether or not it was served."""

    quantity: Quantity
    """What was asked for, whether or not it was served."""
    forecast: Annotated[Quantity | None, BeforeValidator(_blank_as_none)] = None
    """For history: what had been forecast for the row when its period was released."""


class ActualsMessage(Dated):
    """What was really asked, from one source. Sources add up, and outrank orders. It changes no stock."""

    rows_key = "demand"
    id: MessageId = None
    issued_at: _IssuedAt = None
    replaces: Replaces | None = None
    """The dates for which this message holds all of its source's actuals."""
    demand: list[ActualRow]
    """The rows of past demand."""


class OrderRow(Incoming):
    """What is still open of one order for one item, at one due. A message's rows for both stand or fall together."""

    order: Reference
    """The order's number: text, or a whole number."""
    item: PlantId
    """The item's id."""
    due: Moment
    """When the quantity is to be shipped."""
    quantity: Quantity
    """What is still open."""
    status: Annotated[Literal["open", "shipped", "cancelled"] | None, BeforeValidator(_as_status)] = None
    """Why the open quantity fell. If it did not fall, `shipped` or `cancelled` closes the whole row."""
    shipped_at: Annotated[Moment | None, BeforeValidator(_blank_as_none)] = None
    """When the amount by which the quantity fell was shipped."""


class OrdersMessage(Listing):
    """Firm orders from one source. They consume the forecast of the same source."""

    rows_key = "orders"
    id: MessageId = None
    issued_at: _IssuedAt = None
    orders: list[OrderRow]
    """The rows of orders."""


class StockRow(Incoming):
    """The stock of one item, or one batch of it. Rows for the same item add up."""

    item: PlantId
    """The item's id."""
    on_hand: SignedQuantity
    """The quantity in stock. Below 0, it is orders owed."""
    incoming: Quantity | None = None
    """What the lots released before `as_of` will still deliver."""
    expires: Annotated[End | None, BeforeValidator(_unless_no_date)] = None
    """The batch's last day of use, or the time until which it can be used."""
    available: Annotated[Moment | None, BeforeValidator(_unless_no_date)] = None
    """The day or the time from which the batch is stock. Until then it is a receipt."""


class InventoryMessage(Listing):
    """A count: the whole plant's stock of each item named. If it is complete, every other item has 0."""

    rows_key = "stock"
    id: MessageId = None
    as_of: _IssuedAt = None
    stock: list[StockRow]
    """The rows of stock: one for each item, or for each batch."""


class LineSetup(Incoming):
    """What an ordered line is set up for."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    item: PlantId | None
    """The item that the line is set up for. Null says that the line is clean."""
    route: PlantId | None = None
    """The item's route. It may be left out if only one of its routes uses the line."""


def _as_setup(value: Any) -> Any:
    """Short for a setup: "clean"."""
    if value is None or isinstance(value, dict | LineSetup):
        return value
    if value != "clean":
        raise ValueError(f'should be "clean", or name an item as in {{"item": "0042"}}, not {quote(value)}')
    return {"item": None}


class OverrideRow(Incoming):
    """New values for one item or one resource, in the periods holding `from` through `to`. Null takes one back."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    item: PlantId | None = None
    """The item to change. A row names either an item or a resource."""
    route: PlantId | None = None
    """One of the item's routes, to change that route alone."""
    resource: PlantId | None = None
    """The resource to change."""
    start: Moment = Field(alias="from")
    """The first date, or the time, from which the row holds."""
    to: End
    """The last date, or the time, until which the row holds."""
    note: str | None = Field(default=None, max_length=500)
    """A remark for people. It changes nothing."""

    closed: StrictBool | None = None
    """Shuts the resource, or every resource for `"*"`, from `from` to `to` exactly."""
    set_up_for: Annotated[
        LineSetup | None, BeforeValidator(_as_setup, json_schema_input_type=LineSetup | Literal["clean"] | None)
    ] = None
    """What an ordered line is set up for at `from`, or now if `from` has passed. It may be `"clean"`."""
    capacity: Amount | None = None
    """The resource's time in each period."""
    overtime: Amount | None = None
    """The extra time that the resource may work in each period."""
    overtime_cost: Amount | None = None
    """The cost of each unit of the resource's overtime."""
    min_stock: Quantity | None = None
    """The item's minimum stock."""
    setup_cost: Amount | None = None
    """The cost of each lot of the item or route."""
    unit_cost: Amount | None = None
    """The cost of each unit of the item or route."""
    holding_cost: Amount | None = None
    """The cost of holding one unit of the item for one period."""
    pinned: Quantity | None = None
    """Fixes the lot of the item or route at this quantity. 0 forbids a lot."""
    min_lot: Quantity | None = None
    """The smallest lot of the item or route."""
    max_lot: Quantity | None = None
    """The largest lot of the item or route."""
    max_stock: Quantity | None = None
    """The item's maximum stock."""
    min_stock_cost: Amount | None = None
    """The cost of each unit under the item's minimum stock, for one period."""
    backlog_cost: Amount | None = None
    """The cost of each unit of the item that is one period late. The config must give the item one too."""

    @property
    def values(self) -> dict[str, Any]:
        """The fields that this row sets or takes back."""
        given = self.model_fields_set
        return {name: getattr(self, name) for name in (*RESOURCE_OVERRIDES, *ITEM_FIELDS) if name in given}

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if (self.item is None) == (self.resource is None):
            raise ValueError('should name either an "item" or a "resource"')
        fields: tuple[str, ...]
        kind, fields = ("an item", ITEM_FIELDS) if self.item else ("a resource", RESOURCE_OVERRIDES)
        if self.route is not None:
            if self.item is None:
                raise ValueError('a "route" needs its "item"')
            kind, fields = "a route", ROUTE_FIELDS
        stray = [name for name in self.values if name not in fields]
        if stray or not self.values:
            fault = f"{quote(stray[0])} is not a field of {kind}" if stray else "sets nothing"
            raise ValueError(f"{fault}. For {kind}, give any of {', '.join(fields)}.")
        return self


class OverridesMessage(Dated):
    """Breakdowns, holidays, prices, minimum stocks and pins."""

    rows_key = "overrides"
    id: MessageId = None
    issued_at: _IssuedAt = None
    overrides: list[OverrideRow]
    """The rows of overrides."""
    take_back: list[Id] = Field(default=[], max_length=MAX_TAKEN_BACK)
    """The ids of overrides to end now, as `GET /api/overrides` gives them. They end before the rows are taken."""


class CommandMessage(Incoming):
    """Re-plan now, release the first open period early, or add a lot to a release. A retained command is ignored."""

    id: MessageId = None
    action: Literal["replan", "release", "add_lot"]
    """What the service is to do."""
    period: Moment | None = None
    """The label of the period to release, or to add to."""
    item: PlantId | None = None
    """The item of the lot to add."""
    quantity: Quantity | None = None
    """The size of the lot to add."""
    route: PlantId | None = None
    """The route of the lot to add, if its item has routes."""

    @model_validator(mode="after")
    def _cannot_repeat(self) -> Self:
        if self.action == "release" and self.id is None and self.period is None:
            raise ValueError('a release needs an "id" or a "period", so that a repeat cannot release a second period')
        if self.action == "add_lot":
            if self.id is None:
                raise ValueError('add_lot needs an "id", so that a repeat cannot add a second lot')
            if missing := [quote(name) for name in ("period", "item", "quantity") if getattr(self, name) is None]:
                raise ValueError(f"add_lot needs {' and '.join(missing)}")
            if not self.quantity:
                raise ValueError('add_lot needs a "quantity" above 0')
        return self
