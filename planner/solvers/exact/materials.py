"""An item in the MIP whose stock expires, or is drawn by other items' lots.

What goes out of such a stock is not known beforehand, so every formulation gives it stock variables and split lots.
A plan decides only its lots, and binary variables hold the stock to what follows from them. Without those, the MIP
would throw away what is dear to hold, and keep a component from demand to save it for a later lot.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pulp

from planner.model.draws import MOST_DRAWN, PARTS, draw, in_millionths
from planner.model.instance import Instance
from planner.solvers.exact.items import ItemModel, highest
from planner.solvers.exact.lot_limits import as_fraction
from planner.solvers.exact.whole_lots import FOLLOWS

if TYPE_CHECKING:
    from planner.solvers.exact.model import Term


class MaterialModel(ItemModel):
    """It is added after its parents, whose lots it refers to."""

    def add(self) -> None:
        model, instance, i = self.model, self.instance, self.i
        fixed = self._in_multiples(instance.stocks.receipts + instance.arrivals(instance.operations.pinned))
        arrivals = [lot + given for lot, given in zip(self._add_lots()[0], fixed, strict=True)]
        demand, opening = self._in_multiples(instance.stocks.demand), int(instance.stocks.initial_stock[i])
        stock: Term = max(0, opening) / self.multiple
        owed: Term = max(0, -opening) / self.multiple
        closing: list[Term] = []
        lacking, lasting, drawn = [], 0, self._drawn()
        for t in self.periods:
            due = owed + demand[t]
            may_lack = model.short or (self.backlogs and t < self.periods[-1] and not self._has_firm_minimum(t))
            lacking.append(self._add_lacking(t, highest(due) * may_lack))
            if self.backlogs and t:
                model.require(pulp.lpSum([due, -lacking[t]]) >= 0)  # or a lot could borrow what is not there
            left = pulp.lpSum([stock, arrivals[t], -drawn[t], -due])
            most = max(0.0, highest(left))
            lasting = self._lasting(t, lasting, closing)
            stock, waste = self._close(t, most, arrivals, lasting)
            model.require(left + lacking[t] == stock + waste)
            if most and highest(lacking[t]):
                runs_out = self._binary(f"runs_out_{i}_{t}")
                model.require(lacking[t] <= highest(lacking[t]) * runs_out)
                model.require(stock + waste <= most * (1 - runs_out))
            if self._has_firm_minimum(t) and not model.short:
                model.require(stock >= self.min_stock[t])
            self._add_stock_rules(t, stock)
            closing.append(stock)
            owed = lacking[t] if self.backlogs else 0
        self._split_lots(lacking)  # still true, since waste and draws only add to what demand lacks

    def _has_firm_minimum(self, t: int) -> bool:
        return bool(self.instance.stocks.firm_minimum[self.i, t])

    def _binary(self, name: str) -> Term:
        return self.model.variable(FOLLOWS + name, 1, pulp.LpInteger)

    def _drawn(self) -> list[Term]:
        """What the parents' lots take. Where its running total is rounded up, the MIP may round it by any part."""
        instance, model, i = self.instance, self.model, self.i
        operations, recipes = instance.operations, instance.recipes
        terms: list[list[Term]] = [[] for _ in self.periods]
        whole, parts = np.zeros((2, 1, instance.periods), np.int64)
        for link in np.flatnonzero(recipes.component == i).tolist():
            own, ratio = operations.of_item(recipes.parent[link]), float(recipes.ratio[link])
            for t in self.periods:
                pins_whole, pins_parts = draw(int(operations.pinned[own, t].sum()), ratio)
                whole[0, t], parts[0, t] = min(MOST_DRAWN, whole[0, t] + pins_whole), parts[0, t] + pins_parts
                chosen = [o for o in own if (o, t) in model.lot]
                terms[t] += [ratio * int(operations.multiple[o]) / self.multiple * model.lot[o, t] for o in chosen]
        pinned = in_millionths(whole, parts)[0]
        if instance.is_draw_rounded[i] and any(terms):
            pinned = whole[0] + parts[0] / PARTS
            ahead = [0, *(model.variable(f"rounding_{i}_{t}", 1 / self.multiple) for t in self.periods)]
            for t in self.periods:
                terms[t].append(ahead[t + 1] - ahead[t])
        return [pulp.lpSum([*terms[t], float(pinned[t]) / self.multiple]) for t in self.periods]

    def _lasting(self, t: int, before: Term, closing: list[Term]) -> Term:
        """The most opening stock that can outlast a period, as in `Stocks._period_by_period`.

        What expires after newer stock may have been used before that came, which an old closing stock shows.
        """
        stocks, i = self.instance.stocks, self.i
        in_date, life = int(stocks.opening_in_date[i, t]) / self.multiple, int(stocks.shelf_life[i])
        if t < life or not in_date:
            return in_date
        limits = [in_date, closing[t - life], *([before] if t > life else [])]
        least = self.model.variable(f"lasting_{i}_{t}", in_date)
        is_least = [self._binary(f"least_{i}_{t}_{k}") for k in range(len(limits))]
        self.model.require(pulp.lpSum(is_least) == 1)
        for limit, chosen in zip(limits, is_least, strict=True):
            self.model.require(least <= limit)
            self.model.require(least >= limit - highest(limit) * (1 - chosen))
        return least

    def _close(self, t: int, most: float, arrivals: list[Term], lasting: Term) -> tuple[Term, Term]:
        """Closing stock and waste, which total at most `most`. There is waste only if all that is in date is left."""
        model, stocks, i = self.model, self.instance.stocks, self.i
        oldest = t + 1 - int(stocks.shelf_life[i])
        before = stocks.opening_in_date[i, t - 1] if t else max(0, stocks.initial_stock[i])
        expiring = int(before - stocks.opening_in_date[i, t]) / self.multiple + (arrivals[oldest] if oldest >= 0 else 0)
        if not (most_waste := min(most, highest(expiring))):
            return model.variable(f"stock_{i}_{t}", most), 0
        in_date = pulp.lpSum([lasting, *arrivals[max(0, oldest + 1) : t + 1]])
        stock = model.variable(f"stock_{i}_{t}", min(most, highest(in_date)))
        waste = model.variable(f"waste_{i}_{t}", most_waste)
        model.goals["cost"].append(float(stocks.waste_cost[i, t]) * self.size * waste)
        if highest(in_date):
            wastes = self._binary(f"wastes_{i}_{t}")
            model.require(waste <= expiring)
            model.require(waste <= most_waste * wastes)
            model.require(stock <= in_date)
            model.require(stock >= in_date - highest(in_date) * (1 - wastes))
        return stock, waste


def material_grain(instance: Instance) -> int:
    """The millionths of which all that is drawn or expires is a multiple, if all lots are. It is 0 with none."""
    stocks, operations, recipes = instance.stocks, instance.operations, instance.recipes
    materials = stocks.perishes | recipes.is_component
    if not materials.any():
        return 0
    pinned = (instance.arrivals(operations.pinned), instance.drawn(operations.pinned))
    tables = (stocks.initial_stock, stocks.opening_in_date, stocks.demand, stocks.receipts, *pinned)
    multiples = instance.item_multiple[recipes.parent].tolist()
    draws = [as_fraction(ratio) * multiple for ratio, multiple in zip(recipes.ratio.tolist(), multiples, strict=True)]
    grains = [int(np.gcd.reduce(table[materials], axis=None)) for table in tables]
    return math.gcd(*grains, *(draw.numerator if draw.denominator == 1 else 1 for draw in draws))
