"""A plan, as users read it. Periods count from 1."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from planner.model.definition.fields import is_empty, is_none
from planner.model.numbers import Figure

Status = Literal["optimal", "feasible", "short"]
ShortageCause = Literal["line", "lead_time", "expiry", "lot_rules"]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Lot(_Part):
    """A quantity of one item, made in one period."""

    item: str
    period: int = Field(ge=1)
    quantity: Figure = Field(ge=0)
    route: str | None = Field(default=None, exclude_if=is_none, description="Where the item has routes.")
    position: int | None = Field(
        default=None, ge=1, exclude_if=is_none, description="On an ordered line: its place in the period's run order."
    )


class SetupAhead(_Part):
    """A setup that ends a period on an ordered line and makes nothing, so that a later period starts with it."""

    resource: str
    period: int = Field(ge=1)
    item: str
    route: str | None = Field(default=None, exclude_if=is_none)


class Shortage(_Part):
    """Demand left unmet, and stock under its minimum, for one item in one period."""

    item: str
    period: int
    unmet: Figure
    below_min: Figure
    cause: ShortageCause | None = Field(
        default=None, exclude_if=is_none, description="What stops more of the item, or of `component`, being there."
    )
    component: str | None = Field(default=None, exclude_if=is_none, description="The one that lacks, at any depth.")
    resource: str | None = Field(default=None, exclude_if=is_none, description="The line that is full.")
    reason: str | None = Field(default=None, exclude_if=is_none, description="The cause, in words.")


class Waste(_Part):
    """Stock of one item that is left at the end of its last period of use."""

    item: str
    period: int
    quantity: Figure


class Bottleneck(_Part):
    """Why a resource limits the plan: the time `needed` and `available` up to `period`, or in it, as `reason` says."""

    resource: str
    period: int
    cause: Literal["capacity", "setups", "changeovers", "lot_rules"]
    needed: Figure
    available: Figure
    items: list[str] = Field(description="The items that fall short and use this resource, or whose component does.")
    reason: str


class Costs(_Part):
    """A plan's cost by kind."""

    setup: float = 0.0
    unit: float = 0.0
    holding: float = 0.0
    min_stock: float = 0.0
    backlog: float = 0.0
    overtime: float = 0.0
    changeover: float = Field(default=0.0, exclude_if=is_empty)
    waste: float = 0.0

    @property
    def total(self) -> float:
        return float(sum(vars(self).values()))


class Work(_Part):
    """How far the search went. Solving again with `cut_at=steps` repeats a solve that was cut short."""

    steps: int = 0
    cut_short: bool = False


class Plan(_Part):
    """What to make and when, what that costs, and how far from the best possible it can be."""

    status: Status
    engine: str
    cost: float
    lower_bound: float | None
    gap: float | None
    lots: list[Lot]
    setups_ahead: list[SetupAhead] = Field(default_factory=list, exclude_if=is_empty)
    opening_stock: dict[str, Figure]
    stock: dict[str, list[Figure]]
    load: dict[str, list[Figure]]
    shortages: list[Shortage] = Field(default_factory=list)
    waste: list[Waste] = Field(default_factory=list)
    shortage_proven: bool | None = Field(default=None, description="In a short plan: no plan could avoid a shortage.")
    bottlenecks: list[Bottleneck] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    costs: Costs = Costs()
    prices: dict[str, list[float]] = Field(
        default_factory=dict, description="What one more unit of a resource's time is worth, in each period."
    )
    work: Work = Work()

    def shortage_reasons(self, item: str | None = None) -> list[str]:
        """Why all items, or one, are short: for each item and cause, the reason of its first shortage."""
        reasons: dict[tuple[str | None, ...], str] = {}
        for short in self.shortages:
            if short.reason and item in (None, short.item):
                reasons.setdefault((short.item, short.cause, short.component, short.resource), short.reason)
        return list(reasons.values())
