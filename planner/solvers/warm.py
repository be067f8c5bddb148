"""An earlier plan, moved along the horizon to fit a new problem."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MAX_QUANTITY, Bools, Floats, Ints, micro
from planner.model.plan import Plan


@dataclass(frozen=True)
class WarmStart:
    lots: Ints
    """[item, period] in millionths. They need not fit the new problem."""
    known: Bools
    """[item, period]: where the earlier plan had something to say."""
    prices: Floats | None
    """[resource, period]. New periods take the price of the last old ones."""

    @classmethod
    def of(cls, instance: Instance, plan: Plan, elapsed: int) -> Self:
        """Items are matched by id, and `elapsed` periods have passed since the plan began."""
        row = {item.id: i for i, item in enumerate(instance.problem.items)}
        lots = np.zeros_like(instance.demand)
        known = np.zeros(lots.shape, dtype=np.bool_)
        for name, i in row.items():
            known[i, : max(0, len(plan.stock.get(name, ())) - elapsed)] = True
        for lot in plan.lots:
            t = lot.period - 1 - elapsed
            if lot.item in row and 0 <= t < instance.periods:
                lots[row[lot.item], t] = micro(min(lot.quantity, MAX_QUANTITY * instance.periods))
                known[row[lot.item], : t + 1] = True
        prices = np.zeros_like(instance.capacity)
        for r, resource in enumerate(instance.problem.resources):
            if old := plan.prices.get(resource.id):
                prices[r] = np.take(old, np.arange(instance.periods) + elapsed, mode="clip").clip(min=0)
        return cls(lots, known, prices if plan.prices else None)
