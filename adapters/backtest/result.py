"""What a backtest found. `--json` prints it as it is, and the summary and the report are drawn from it."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from planner.model.plan import Costs

Forecast = Literal["naive", "perfect"]
NEAR_PERIODS = 7
"""Changes are counted in the first so many periods of a draft: those that a plant has begun to prepare for."""


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True)


class PeriodResult(_Part):
    """One period under one policy. Quantities are summed over the items, and `lots` over an item's routes.

    `lots` has what was really made, and the purchase orders.
    """

    period: str
    cost: float
    ordered: float
    served: float
    stock: float
    waste: float
    waste_cost: float
    changed_setups: int
    lots: dict[str, float]


class ItemResult(_Part):
    """One item under one policy."""

    item: str
    ordered: float
    fill_rate: float
    mean_stock: float
    setups: int
    purchase_orders: int
    waste: float
    waste_cost: float


class PolicyResult(_Part):
    """The whole history under one policy. `calm` is None for a simple policy, and `load` is a share of capacity.

    Losing an order or running stock down saves making it. `like_for_like_cost` is `cost` with both savings put back.
    `on_the_way` is what had yet to become stock at the end, and `cut_lots` counts the lots that lacked components.
    """

    name: str
    calm: float | None
    cost: float
    costs: Costs
    lost_orders_cost: float
    stock_used_cost: float
    like_for_like_cost: float
    fill_rate: float
    missed: float
    mean_stock: float
    mean_below_min: float
    closing_stock: float
    on_the_way: float
    waste: float
    cut_lots: int
    setups: int
    purchase_orders: int
    changed_setups: int
    load: dict[str, float | None]
    by_period: list[PeriodResult]
    by_item: list[ItemResult]


class Backtest(_Part):
    """lotplan comes first among the policies. `forecast_error` is the absolute error of each period's forecast when
    it was released, over the units ordered. `has_expiry` says whether any stock could expire."""

    plant: str
    orders: str
    forecast: Forecast
    forecast_error: float
    seconds: float
    periods: int
    first_period: str
    last_period: str
    items: int
    ordered: float
    has_expiry: bool
    notes: list[str]
    policies: list[PolicyResult]
