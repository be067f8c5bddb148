"""An earlier plan, moved along the horizon to fit a new problem."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MAX_QUANTITY, MICRO, Bools, Floats, Ints
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.model.reading import solution_of
from planner.model.solution import Solution


@dataclass(frozen=True)
class WarmStart:
    """An earlier plan in the terms of a new problem."""

    solution: Solution
    """With its run orders and setups ahead. It need not fit the new problem."""
    stock: Ints
    """[item, period] in millionths: the closing stock to keep to."""
    known: Bools
    """[item, period]: where the earlier plan had something to say."""
    prices: Floats | None
    """[resource, period]. New periods take the price of the last old ones."""

    @classmethod
    def of(cls, instance: Instance, plan: Plan, elapsed: int) -> Self:
        """Items and routes are matched by id, and `elapsed` periods have passed since the plan began."""
        row = {item.id: i for i, item in enumerate(instance.problem.items)}
        solution = solution_of(instance, plan, elapsed)
        lots, known = solution.lots, np.zeros(instance.stocks.demand.shape, dtype=np.bool_)
        stocks, arrivals = instance.stocks, instance.arrivals(lots)
        # What the lots leave unserved counts as owed here, so that keeping to this stock means keeping to these lots.
        owing = replace(stocks, may_backlog=np.ones_like(stocks.may_backlog))
        stock = owing.follow(arrivals, drawn=instance.drawn(lots)).closing / MICRO
        if _stock_follows_lots(instance.problem, plan, elapsed):
            for name, i in row.items():
                old_stock = plan.stock.get(name, [])[elapsed : elapsed + instance.periods]
                stock[i, : len(old_stock)], known[i, : len(old_stock)] = old_stock, True
        elif lots.any():
            known[instance.operations.per_item(lots).any(axis=1), : np.flatnonzero(lots.any(axis=0))[-1] + 1] = True
        prices = np.zeros_like(instance.capacity)
        for r, resource in enumerate(instance.problem.resources):
            if old := plan.prices.get(resource.id):
                prices[r] = np.take(old, np.arange(instance.periods) + min(elapsed, len(old)), mode="clip").clip(min=0)
        in_range = np.rint(stock.clip(-MAX_QUANTITY, MAX_QUANTITY) * MICRO).astype(np.int64)
        return cls(solution, in_range, known, prices if plan.prices else None)


def periods_elapsed(problem: Problem, plan: Plan) -> int:
    """A guess: after how many of the plan's periods its stock is most like the problem's opening stock."""
    misses = [
        np.abs(np.array([plan.opening_stock[item.id], *plan.stock[item.id]]) - item.initial_stock)
        for item in problem.items
        if item.id in plan.stock and item.id in plan.opening_stock
    ]
    shortest = min(map(len, misses), default=0)
    totals = np.sum([miss[:shortest] for miss in misses], axis=0)
    # Only a near match counts, or any recount would pass for a later period.
    elapsed = int(totals.argmin()) if shortest and totals.min() < 0.1 * totals[0] else 0
    return elapsed if _stock_follows_lots(problem, plan, elapsed) else 0


def _stock_follows_lots(problem: Problem, plan: Plan, elapsed: int) -> bool:
    """Stock rises only by a lot or a receipt. A plan that was edited, or made by another tool, may have none to trust.

    Lead times and receipts are known from the new problem alone, so the periods before it are not checked.
    """
    items = {item.id: item for item in problem.items}
    coming: defaultdict[tuple[str, int], float] = defaultdict(float)
    for lot in plan.lots:
        if lot.item in items:
            coming[lot.item, lot.period - 1 + items[lot.item].lead_time] += lot.quantity
    for item in problem.items:
        for t, quantity in enumerate(item.receipts or (), elapsed):
            coming[item.id, t] += quantity
    return bool(plan.stock) and all(
        stock[t] - stock[t - 1] <= coming.get((name, t), 0) + 1e-3
        for name, stock in plan.stock.items()
        if name in items
        for t in range(max(1, elapsed), min(len(stock), elapsed + problem.periods))
    )
