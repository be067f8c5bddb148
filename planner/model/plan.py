"""A plan, as users read it. Periods count from 1."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from planner.model.definition.fields import is_empty, is_none
from planner.model.numbers import Figure

Status = Literal["optimal", "feasible", "short"]
ShortageCause = Literal["line", "lead_time", "expiry", "lot_rules"]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Lot(_Part):
    """A quantity of one item, made in one period."""

    item: str
    """The item's id."""
    period: int = Field(ge=1)
    """The period in which the lot is made or ordered, from 1."""
    quantity: Figure = Field(ge=0)
    """The size of the lot."""
    route: str | None = Field(default=None, exclude_if=is_none)
    """Its route, if its item has routes."""
    position: int | None = Field(default=None, ge=1, exclude_if=is_none)
    """On an ordered line: its place in the period's run order."""


class SetupAhead(_Part):
    """A setup that ends a period on an ordered line and makes nothing, so that a later period starts with it."""

    resource: str
    """The line."""
    period: int = Field(ge=1)
    """The period that ends with this setup."""
    item: str
    """The item that the line is set up for."""
    route: str | None = Field(default=None, exclude_if=is_none)
    """The item's route, if it has routes."""


class Shortage(_Part):
    """Demand left unmet, and stock under its minimum, for one item in one period."""

    item: str
    """The item's id."""
    period: int
    """The period, from 1."""
    unmet: Figure
    """The demand that is not met."""
    below_min: Figure
    """By how much the stock is under its minimum."""
    cause: ShortageCause | None = Field(default=None, exclude_if=is_none)
    """What stops more of the item, or of `component`, being there."""
    component: str | None = Field(default=None, exclude_if=is_none)
    """The component that is lacking, at any depth of the recipe."""
    resource: str | None = Field(default=None, exclude_if=is_none)
    """The line that is full."""
    reason: str | None = Field(default=None, exclude_if=is_none)
    """The cause, in words."""


class Waste(_Part):
    """Stock of one item that is left at the end of its last period of use."""

    item: str
    """The item's id."""
    period: int
    """The period at whose end it expires."""
    quantity: Figure
    """How much expires."""


class Bottleneck(_Part):
    """Why a resource limits the plan: the time `needed` and `available` up to `period`, or in it, as `reason` says."""

    resource: str
    """The resource's id."""
    period: int
    """The period in which, or by which, it runs out of time."""
    cause: Literal["capacity", "setups", "changeovers", "lot_rules"]
    """What takes up the time."""
    needed: Figure
    """The time that is needed."""
    available: Figure
    """The time that the resource has."""
    items: list[str]
    """The items that fall short and use this resource, or whose component does."""
    reason: str
    """The bottleneck, in words."""


class Costs(_Part):
    """A plan's cost by kind."""

    setup: float = 0.0
    """The cost of setups."""
    unit: float = 0.0
    """The cost of the units made."""
    holding: float = 0.0
    """The cost of holding stock."""
    min_stock: float = 0.0
    """The cost of stock under its minimum."""
    backlog: float = 0.0
    """The cost of demand that is met late."""
    overtime: float = 0.0
    """The cost of overtime."""
    changeover: float = Field(default=0.0, exclude_if=is_empty)
    """The cost of changeovers. Left out if 0."""
    waste: float = 0.0
    """The cost of stock that expires."""

    @property
    def total(self) -> float:
        return float(sum(vars(self).values()))


class Work(_Part):
    """How far the search went. Solving again with `cut_at=steps` repeats a solve that was cut short."""

    steps: int = 0
    """How many steps the search took."""
    cut_short: bool = False
    """True if the search was stopped before it had taken all its steps."""


class Plan(_Part):
    """What to make and when, what that costs, and how far from the best possible it can be."""

    status: Status
    """`optimal` is proven the cheapest, `feasible` keeps every rule, and `short` has a shortage."""
    engine: str
    """What made the plan: `tabu`, `glpk`, `classic`, or the rule of thumb `cycles`."""
    cost: float
    """The plan's total cost."""
    lower_bound: float | None
    """No plan costs less than this. It is null in a short plan."""
    gap: float | None
    """(cost − lower_bound) / cost. It is null in a short plan."""
    lots: list[Lot]
    """What to make or order."""
    setups_ahead: list[SetupAhead] = Field(default_factory=list, exclude_if=is_empty)
    """Setups that end a period and make nothing. Left out if there are none."""
    opening_stock: dict[str, Figure]
    """Each item's stock before the first period."""
    stock: dict[str, list[Figure]]
    """Each item's stock at the end of each period. Below 0, it is owed."""
    load: dict[str, list[Figure]]
    """The time that each resource works in each period."""
    shortages: list[Shortage] = Field(default_factory=list)
    """Demand that is not met, and stock under its minimum."""
    waste: list[Waste] = Field(default_factory=list)
    """Stock that expires."""
    shortage_proven: bool | None = None
    """In a short plan: true if no plan could avoid a shortage."""
    bottlenecks: list[Bottleneck] = Field(default_factory=list)
    """The resources that cause the shortages."""
    warnings: list[str] = Field(default_factory=list)
    """What needs attention, as sentences."""
    costs: Costs = Costs()
    """The cost, by kind."""
    prices: dict[str, list[float]] = Field(default_factory=dict)
    """What one more unit of a resource's time is worth, in each period."""
    work: Work = Work()
    """How far the search went."""

    def shortage_reasons(self, item: str | None = None) -> list[str]:
        """Why all items, or one, are short: for each item and cause, the reason of its first shortage."""
        reasons: dict[tuple[str | None, ...], str] = {}
        for short in self.shortages:
            if short.reason and item in (None, short.item):
                reasons.setdefault((short.item, short.cause, short.component, short.resource), short.reason)
        return list(reasons.values())
