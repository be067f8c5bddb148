"""The published generator of test problems (sections 5.1 and 5.2 of the thesis)."""

import math
import random
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from planner.model.numbers import MAX_ITEMS, MAX_PERIODS, MAX_QUANTITY, MAX_RESOURCES, plain

_Amount = Annotated[float, Field(ge=0, le=MAX_QUANTITY)]
_Spread = Annotated[float, Field(ge=0, le=100)]
_UNIT_COSTS = 3  # of mixing, of packing and of the package


class Recipe(BaseModel):
    """The defaults are the published ones. A spread is the half-width of a uniform draw, in percent of its mean."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    items: int = Field(default=5, ge=1, le=MAX_ITEMS)
    periods: int = Field(default=12, ge=1, le=MAX_PERIODS)
    classes: int = Field(default=2, ge=1, lt=MAX_RESOURCES)
    demand: _Amount = 100
    demand_spread: _Spread = 10
    setup_time: _Amount = 30
    setup_time_spread: _Spread = 0
    mixing_time: _Amount = 1
    packing_time: _Amount = 1
    unit_cost: _Amount = 1
    unit_cost_spread: _Spread = 0
    holding_cost: _Amount = 2.5  # the thesis gives none; this lands near its tables
    tbo: _Amount = 2
    spare_capacity: float = Field(default=15, ge=-100, le=MAX_QUANTITY)
    min_stock: _Amount = 20
    initial_stock: _Amount = 20


def generate(recipe: Recipe, seed: int) -> dict[str, Any]:
    """A problem's JSON form. Under one seed, recipes that differ only in times or costs have the same demand."""
    quantities, times, costs = random.Random(seed), random.Random(f"times {seed}"), random.Random(f"costs {seed}")
    items = [_item(recipe, i, quantities, times, costs) for i in range(recipe.items)]
    resources = [
        {"id": name, "capacity": _rounded(load / recipe.periods * (1 + recipe.spare_capacity / 100))}
        for name, load in _lot_for_lot_loads(items).items()
    ]
    return {"periods": recipe.periods, "resources": resources, "items": items}


def _item(
    recipe: Recipe, i: int, quantities: random.Random, times: random.Random, costs: random.Random
) -> dict[str, Any]:
    periods = range(recipe.periods)

    def series(mean: float) -> list[int]:
        return [round(_draw(quantities, mean, recipe.demand_spread)) for _ in periods]

    def unit_cost() -> float:
        return _rounded(sum(_draw(costs, recipe.unit_cost, recipe.unit_cost_spread) for _ in range(_UNIT_COSTS)))

    setup_time = _draw(times, recipe.setup_time, recipe.setup_time_spread)
    return {
        "id": f"P{i + 1:03}",
        "demand": series(recipe.demand),
        "initial_stock": round(recipe.demand * recipe.initial_stock / 100),
        "min_stock": series(recipe.demand * recipe.min_stock / 100),
        # The economic order quantity, solved for the setup cost that gives this time between orders.
        "setup_cost": _exact(recipe.holding_cost * recipe.demand * recipe.tbo**2 / 2),
        "unit_cost": [unit_cost() for _ in periods]
        if recipe.unit_cost_spread
        else _exact(_UNIT_COSTS * recipe.unit_cost),
        "holding_cost": plain(recipe.holding_cost),
        "uses": {
            "mixer": {
                "unit_time": plain(recipe.mixing_time),
                "setup_time": _rounded(setup_time, digits=2) if recipe.setup_time_spread else plain(setup_time),
            },
            f"pack-{i % recipe.classes + 1}": {"unit_time": plain(recipe.packing_time)},
        },
    }


def _lot_for_lot_loads(items: list[dict[str, Any]]) -> dict[str, float]:
    loads: dict[str, float] = {}
    for item in items:
        for name, use in item["uses"].items():
            load = sum(use.get("setup_time", 0) + use["unit_time"] * demand for demand in item["demand"] if demand)
            loads[name] = loads.get(name, 0) + load
    return loads


def _draw(rng: random.Random, mean: float, spread: float) -> float:
    return rng.uniform(mean * (1 - spread / 100), mean * (1 + spread / 100))


def _rounded(number: float, digits: int = 3) -> float:
    """A whole number, unless that would leave fewer than these significant digits."""
    return plain(round(number, max(0, digits - 1 - math.floor(math.log10(number or 1)))))


def _exact(number: float) -> float:
    """Without the noise of binary fractions."""
    return plain(float(f"{number:.12g}"))
