"""The messages that come in."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool, model_validator

from planner.model.errors import quote
from planner.model.numbers import MAX_QUANTITY, Amount, Quantity, SignedQuantity
from planner.model.problem import Id
from planner.rolling.time.notation import End, Moment

INPUT_TOPICS = ("forecast", "inventory", "overrides", "command")
RESOURCE_FIELDS = ("capacity", "overtime", "overtime_cost")
RESOURCE_OVERRIDES = (*RESOURCE_FIELDS, "closed")
EVERY_RESOURCE = "*"
ITEM_FIELDS = (
    *("min_stock", "setup_cost", "unit_cost", "holding_cost"),
    *("pinned", "min_lot", "max_lot", "max_stock", "min_stock_cost", "backlog_cost"),
)


def _not_blank(value: Any) -> Any:
    """Refuse a blank. A problem reads one as 0, which in a message would turn a missing figure into a real one."""
    if value is None or isinstance(value, str):
        raise ValueError(f"should be a number, not {quote(value)}")
    return value


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


_Given = BeforeValidator(_not_blank)
_MessageId = Annotated[
    Id | None,
    BeforeValidator(_as_text, json_schema_input_type=str | int | None),
    Field(description="A message with an id already seen on its topic changes nothing."),
]
_IssuedAt = Annotated[Moment | None, Field(description="The latest wins. Left out, it is the time of arrival.")]


class Incoming(BaseModel):
    """A message that comes in, or a part of one.

    Keys that lotplan does not know are passed over, unless one looks like a known key misspelt.
    """

    model_config = ConfigDict(frozen=True)
    rows_key: ClassVar[str | None] = None


class DemandRow(Incoming):
    """The demand for one item at one time."""

    item: Id
    due: Moment
    quantity: Quantity = Field(description="0 cancels the row.", json_schema_extra={"minimum": 0})


class Replaces(Incoming):
    """The dates for which a message is its source's whole forecast."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    start: Moment = Field(alias="from")
    to: End | None = Field(default=None, description="The last date, itself included. Left out, there is no end.")


class ForecastMessage(Incoming):
    """Demand from one source. Each forecast topic is a source, and sources add up."""

    rows_key = "demand"
    id: _MessageId = None
    issued_at: _IssuedAt = None
    replaces: Replaces | None = None
    demand: list[DemandRow]


class StockRow(Incoming):
    """The stock of one item. Rows for the same item add up."""

    item: Id
    on_hand: Annotated[SignedQuantity, _Given] = Field(
        description="Below 0, it is orders owed.", json_schema_extra={"maximum": MAX_QUANTITY}
    )
    incoming: Quantity | None = Field(default=None, description="What lots released before as_of will still deliver.")


class InventoryMessage(Incoming):
    """A count: the whole plant's stock of each item named."""

    rows_key = "stock"
    id: _MessageId = None
    as_of: _IssuedAt = None
    stock: list[StockRow]


class OverrideRow(Incoming):
    """New values for one item or one resource, in the periods holding `from` through `to`. Null takes one back."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    item: Id | None = None
    resource: Id | None = None
    start: Moment = Field(alias="from")
    to: End
    note: str | None = Field(default=None, max_length=500, description="For people. It changes nothing.")

    closed: StrictBool | None = Field(
        default=None, description='The resource, or every one for "*", is shut from `from` to `to` exactly.'
    )
    capacity: Annotated[Amount, _Given] | None = None
    overtime: Annotated[Amount, _Given] | None = None
    overtime_cost: Annotated[Amount, _Given] | None = None
    min_stock: Quantity | None = None
    setup_cost: Annotated[Amount, _Given] | None = None
    unit_cost: Annotated[Amount, _Given] | None = None
    holding_cost: Annotated[Amount, _Given] | None = None
    pinned: Quantity | None = Field(default=None, description="The lot is fixed at this. 0 forbids one.")
    min_lot: Quantity | None = None
    max_lot: Quantity | None = None
    max_stock: Quantity | None = None
    min_stock_cost: Annotated[Amount, _Given] | None = None
    backlog_cost: Annotated[Amount, _Given] | None = None

    @property
    def values(self) -> dict[str, float | None]:
        """The fields that this row sets or takes back."""
        given = self.model_fields_set
        return {name: getattr(self, name) for name in (*RESOURCE_OVERRIDES, *ITEM_FIELDS) if name in given}

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if (self.item is None) == (self.resource is None):
            raise ValueError('should name either an "item" or a "resource"')
        kind, fields = ("an item", ITEM_FIELDS) if self.item else ("a resource", RESOURCE_OVERRIDES)
        stray = [name for name in self.values if name not in fields]
        if stray or not self.values:
            fault = f"{quote(stray[0])} is not a field of {kind}" if stray else "sets nothing"
            raise ValueError(f"{fault}. For {kind}, give any of {', '.join(fields)}.")
        return self


class OverridesMessage(Incoming):
    """Breakdowns, holidays, prices, minimum stocks and pins."""

    rows_key = "overrides"
    id: _MessageId = None
    issued_at: _IssuedAt = None
    overrides: list[OverrideRow]


class CommandMessage(Incoming):
    """Re-plan now, or release the first open period early. A retained command is ignored."""

    id: _MessageId = None
    action: Literal["replan", "release"]
    period: Moment | None = Field(default=None, description="The label of the period to release.")

    @model_validator(mode="after")
    def _cannot_repeat(self) -> Self:
        if self.action == "release" and self.id is None and self.period is None:
            raise ValueError('a release needs an "id" or a "period", so that a repeat cannot release a second period')
        return self
