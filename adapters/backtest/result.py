"""What a backtest found. `--json` prints it as it is, and the summary and the report are drawn from it."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from planner.model.plan import Costs

Forecast = Literal["naive", "perfect", "issued"]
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
    like_for_like_cost: float
    ordered: float
    served: float
    stock: float
    waste: float
    waste_cost: float
    changed_setups: int
    lots: dict[str, float]


class ItemResult(_Part):
    """One item under one policy. `service_level` is its own in the config, if it has one."""

    item: str
    service_level: float | None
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


class CurvePoint(_Part):
    """One run. lotplan's has the plant's `service_level`, if any, and a simple policy's its `cover` in periods.

    The one that is `as_configured` is also among the backtest's `policies`.
    """

    as_configured: bool
    service_level: float | None
    cover: float | None
    fill_rate: float
    like_for_like_cost: float
    cost: float
    mean_stock: float
    waste: float


class Curve(_Part):
    """A policy's runs, by rising fill rate."""

    policy: str
    points: list[CurvePoint]


class Saving(_Part):
    """lotplan's like-for-like `cost` beside another policy's, at one fill rate. It has no figures if they share none.

    `share` is the saving over `other_cost`. With 95% confidence, chance has moved the saving by no more than `margin`,
    which is None if the history is too short to tell.
    """

    against: str
    fill_rate: float | None = None
    cost: float | None = None
    other_cost: float | None = None
    saving: float | None = None
    share: float | None = None
    margin: float | None = None


class Backtest(_Part):
    """lotplan comes first among the policies, and among the curves.

    `forecasts` names the file of issued forecasts. `forecast_error` is the absolute error of each period's forecast
    when it was released, over the units ordered. `earlier_periods` were known as history, `fewest_periods` is what a
    saving needs to have a margin, and `has_expiry` says whether any stock could expire.
    """

    plant: str
    orders: str
    forecast: Forecast
    forecasts: str | None
    forecast_error: float
    seconds: float
    period: str
    periods: int
    earlier_periods: int
    fewest_periods: int
    first_period: str
    last_period: str
    items: int
    ordered: float
    has_expiry: bool
    service_level: float | None
    notes: list[str]
    at_equal_fill_rate: list[Saving]
    curves: list[Curve]
    policies: list[PolicyResult]
