"""An earlier plan, moved along the horizon to fit a new problem."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MAX_QUANTITY, MICRO, Bools, Floats, Ints, micro
from planner.model.plan import Plan


@dataclass(frozen=True)
class WarmStart:
    lots: Ints
    """[item, period] in millionths. They need not fit the new problem."""
    stock: Ints
    """[item, period] in millionths: its closing stock, or 0 where it gave none."""
    known: Bools
    """[item, period]: where the earlier plan had something to say."""
    prices: Floats | None
    """[resource, period]. New periods take the price of the last old ones."""

    @classmethod
    def of(cls, instance: Instance, plan: Plan, elapsed: int) -> Self:
        """Items are matched by id, and `elapsed` periods have passed since the plan began."""
        row = {item.id: i for i, item in enumerate(instance.problem.items)}
        lots = np.zeros_like(instance.demand)
        stock, known = np.zeros(lots.shape), np.zeros(lots.shape, dtype=np.bool_)
        for name, i in row.items():
            old_stock = plan.stock.get(name, [])[elapsed : elapsed + instance.periods]
            stock[i, : len(old_stock)], known[i, : len(old_stock)] = old_stock, True
        for lot in plan.lots:
            t = lot.period - 1 - elapsed
            if lot.item in row and 0 <= t < instance.periods:
                lots[row[lot.item], t] = micro(min(lot.quantity, MAX_QUANTITY * instance.periods))
                known[row[lot.item], : t + 1] = True
        prices = np.zeros_like(instance.capacity)
        for r, resource in enumerate(instance.problem.resources):
            if old := plan.prices.get(resource.id):
                prices[r] = np.take(old, np.arange(instance.periods) + elapsed, mode="clip").clip(min=0)
        in_range = stock.clip(-MAX_QUANTITY, MAX_QUANTITY)
        return cls(lots, np.rint(in_range * MICRO).astype(np.int64), known, prices if plan.prices else None)
