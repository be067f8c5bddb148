"""What follows from a set of lots: stock, load, shortages and cost. Every plan passes through here."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.model.errors import quote
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.plan import Costs
from planner.model.problem import LOAD_TOLERANCE
from planner.model.stock import follow_stock


class Rank(NamedTuple):
    """What a plan gives up, the gravest first. Lower is better."""

    unmet: float
    below_min: float
    excess: float
    cost: float

    def beats(self, other: "Rank") -> bool:
        """Compare in order, passing over differences that are only rounding."""
        for mine, theirs in zip(self, other, strict=True):
            if not math.isclose(mine, theirs, rel_tol=1e-12):
                return mine < theirs
        return False


@dataclass(frozen=True)
class Outcome:
    """Arrays are [item, period] in millionths, and `load` is [resource, period]."""

    lots: Ints
    stock: Ints
    unmet: Ints
    below_min: Ints  # under a firm minimum; a priced one shows in the costs
    excess: Ints  # over max_stock
    stock_cost: Floats  # of holding, of a priced minimum and of backlog
    load: Floats
    costs: Costs
    rank: Rank

    @property
    def is_short(self) -> bool:
        return bool(self.unmet.any() or self.below_min.any())


def assess(instance: Instance, lots: Ints) -> Outcome:
    """Follow `lots` ([item, period] in millionths, pins included) through the horizon."""
    stock, unmet = follow_stock(instance.initial_stock, lots, instance.demand, instance.may_backlog)
    on_hand, owed = np.maximum(0, stock), np.maximum(0, -stock)
    under = np.maximum(0, instance.min_stock - on_hand)
    below_min = np.where(instance.min_is_priced, 0, under)
    excess = np.maximum(0, on_hand - instance.max_stock)
    load = instance.load(lots)
    overtime = np.where(load > instance.capacity * (1 + LOAD_TOLERANCE), load - instance.capacity, 0)

    def worth(price: Floats | float, quantity: Ints) -> Floats:
        return price * (quantity / MICRO)

    holding, backlog = worth(instance.holding_cost, on_hand), worth(instance.backlog_cost, owed)
    min_stock = worth(instance.min_stock_cost, under)
    costs = Costs(
        setup=(instance.setup_cost * (lots > 0)).sum(),
        unit=worth(instance.unit_cost, lots).sum(),
        holding=holding.sum(),
        min_stock=min_stock.sum(),
        backlog=backlog.sum(),
        overtime=(instance.overtime_cost * overtime).sum(),
    )
    weight = instance.priority[:, None]
    given_up = (worth(weight, unmet), worth(weight, below_min), worth(1.0, excess))
    rank = Rank._make([*(float(tier.sum()) for tier in given_up), costs.total])
    return Outcome(lots, stock, unmet, below_min, excess, holding + min_stock + backlog, load, costs, rank)


def broken_rule(instance: Instance, lots: Ints) -> str | None:
    """The first rule that no plan may break and these lots do, or None."""
    problem = instance.problem
    off_rule = (lots % instance.multiple[:, None] != 0) | (lots < instance.min_lot) | (lots > instance.max_lot)
    for i, t in np.argwhere(np.where(instance.is_pinned, lots != instance.pinned, (lots != 0) & off_rule)):
        return f"the lot of {quote(problem.items[i].id)} in {problem.label(t)} breaks its pin or its lot rules"
    for r, t in np.argwhere(instance.load(lots) > instance.limit * (1 + LOAD_TOLERANCE)):
        return f"{quote(problem.resources[r].id)} is overloaded in {problem.label(t)}"
    return None
