"""What follows from a solution: stock, load, shortages and cost. Every plan passes through here."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.model.definition.items import way_name
from planner.model.draws import MOST_DRAWN
from planner.model.errors import quote
from planner.model.instance import Instance
from planner.model.lines import Setups
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.plan import Costs
from planner.model.problem import LOAD_TOLERANCE
from planner.model.solution import Solution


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
    """A solution with all that follows from it. Arrays are [item, period] in millionths unless noted."""

    solution: Solution
    stock: Ints
    unmet: Ints
    below_min: Ints  # under a firm minimum; a priced one shows in the costs
    excess: Ints  # over max_stock
    waste: Ints
    stock_cost: Floats  # of holding, of a priced minimum, of backlog and of waste
    load: Floats  # [resource, period]
    costs: Costs
    rank: Rank
    setups: Setups

    @property
    def lots(self) -> Ints:
        """[operation, period]"""
        return self.solution.lots

    @property
    def is_short(self) -> bool:
        return bool(self.unmet.any() or self.below_min.any())


def assess(instance: Instance, solution: Solution) -> Outcome:
    """Follow a solution through the horizon, and cost it."""
    operations, stocks, lots = instance.operations, instance.stocks, solution.lots
    stock, unmet, waste, _ = instance.follow(lots)
    on_hand, owed = np.maximum(0, stock), np.maximum(0, -stock)
    under = np.maximum(0, stocks.min_stock - on_hand)
    below_min = np.where(stocks.min_is_priced, 0, under)
    excess = np.maximum(0, on_hand - stocks.max_stock)
    setups = instance.lines.setups(solution)
    load = _load(instance, lots, setups)
    overtime = np.where(load > instance.capacity * (1 + LOAD_TOLERANCE), load - instance.capacity, 0)

    def worth(price: Floats | float, quantity: Ints) -> Floats:
        return price * (quantity / MICRO)

    holding, backlog = worth(stocks.holding_cost, on_hand), worth(stocks.backlog_cost, owed)
    min_stock, wasted = worth(stocks.min_stock_cost, under), worth(stocks.waste_cost, waste)
    costs = Costs(
        setup=(operations.setup_cost * setups.paid).sum(),
        unit=worth(operations.unit_cost, lots).sum(),
        holding=holding.sum(),
        min_stock=min_stock.sum(),
        backlog=backlog.sum(),
        overtime=(instance.overtime_cost * overtime).sum(),
        changeover=setups.changeover_cost.sum(),
        waste=wasted.sum(),
    )
    weight = stocks.priority[:, None]
    given_up = (worth(weight, unmet), worth(weight, below_min), worth(1.0, excess))
    rank = Rank._make([*(float(tier.sum()) for tier in given_up), costs.total])
    stock_cost = holding + min_stock + backlog + wasted
    return Outcome(solution, stock, unmet, below_min, excess, waste, stock_cost, load, costs, rank, setups)


def broken_rule(instance: Instance, solution: Solution) -> str | None:
    """The first rule that no plan may break and this solution does, or None."""
    problem, operations, lots = instance.problem, instance.operations, solution.lots
    if fault := _broken_order(instance, solution):
        return fault
    off_rule = (lots % operations.multiple[:, None] != 0) | (lots < operations.min_lot) | (lots > operations.max_lot)
    for o, t in np.argwhere(np.where(operations.is_pinned, lots != operations.pinned, (lots != 0) & off_rule)):
        return f"the lot of {_name(instance, o)} in {problem.label(t)} breaks its pin or its lot rules"
    for r, t in np.argwhere(
        _load(instance, lots, instance.lines.setups(solution)) > instance.limit * (1 + LOAD_TOLERANCE)
    ):
        return f"{quote(problem.resources[r].id)} is overloaded in {problem.label(t)}"
    if not len(instance.recipes):
        return None
    drawn = instance.drawn(lots)
    lacking = instance.stocks.follow(instance.arrivals(lots), drawn=drawn).lacking
    for i, t in np.argwhere((lacking > 0) | (drawn >= MOST_DRAWN)):
        return f"the lots of {problem.label(t)} need more {quote(problem.items[i].id)} than there is"
    return None


def _load(instance: Instance, lots: Ints, setups: Setups) -> Floats:
    return instance.operations.load(lots, setups.paid if instance.lines.ordered else None) + setups.changeover_time


def _broken_order(instance: Instance, solution: Solution) -> str | None:
    problem, lines = instance.problem, instance.lines

    def line(r: int) -> str:
        return quote(problem.resources[r].id)

    for r, t in (*solution.run_orders, *solution.setups_ahead):
        if not 0 <= t < instance.periods:
            return f"{line(r)} has a run order or a setup ahead outside the horizon"
        if not lines.is_ordered[r]:
            return f"{line(r)} has a run order or a setup ahead in {problem.label(t)}, but is not an ordered line"
    for r in lines.ordered:
        for t, made in enumerate(lines.lots_by_period(r, solution.lots)):
            if sorted(solution.run_orders.get((r, t), ())) != made:
                return f"the run order of {line(r)} in {problem.label(t)} does not list each of its lots once"
    for (r, t), o in solution.setups_ahead.items():
        if not 0 <= o < len(instance.operations) or lines.of_operation[o] != r:
            return f"{line(r)} is set up ahead in {problem.label(t)} for something that is not made on it"
    if twice := lines.second_setup(solution):
        r, t, _, o = twice
        return f"{line(r)} is set up twice for {_name(instance, o)} in {problem.label(t)}"
    return None


def _name(instance: Instance, operation: int) -> str:
    return way_name(instance.item_id(operation), instance.route_id(operation))
