"""One item in the MIP: its lots, its stock, and the three formulations of how the one follows from the other."""

from __future__ import annotations

from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np
import pulp

from planner.model.arrays import UNLIMITED
from planner.model.numbers import MICRO, Ints
from planner.solvers.exact.lot_limits import has_own_limits
from planner.solvers.exact.ordered_lines import may_be_detour

if TYPE_CHECKING:
    from planner.solvers.exact.model import Model, Term


class ItemModel:
    """The variables, constraints and goals of one item: its stock, and the lots of its operations."""

    def __init__(self, model: Model, i: int) -> None:
        self.model, self.instance, self.i = model, model.instance, i
        self.multiple = int(self.instance.item_multiple[i])
        operations = self.instance.operations
        # What one multiple of each operation adds to stock, in the item's multiples.
        self.yields = {o: int(operations.multiple[o]) // self.multiple for o in operations.of_item(i)}
        self.size = self.multiple / MICRO
        self.periods = range(self.instance.periods)
        self.lead_time = int(self.instance.recipes.lead_time[i])
        self.backlogs = bool(self.instance.stocks.may_backlog[i])
        self.loses = model.short and not self.backlogs
        self.net_demand = self._in_multiples(self.instance.net_demand)
        self.peak = list(accumulate(self.net_demand, max, initial=0.0))  # the highest net demand before each period
        self.min_stock = self._in_multiples(self.instance.stocks.min_stock)
        self.required = [0.0] * len(self.periods) if model.short else self._in_multiples(self.instance.requirement)

    def add(self) -> None:
        lots, most = self._add_lots()
        covered = self.peak if self.loses else self.required
        lacking = [self._add_lacking(t, self.net_demand[t] - covered[t]) for t in self.periods]
        # Lost demand is never made up, so from then on it counts as if it had been supplied.
        supplied = [lot + lack for lot, lack in zip(lots, lacking, strict=True)] if self.loses else lots
        for t, surplus in enumerate(self._surplus(supplied)):
            stock = surplus + (self.required[t] - self.net_demand[t])
            if self.backlogs:
                stock = stock + lacking[t]
            if self.required[t] < self.net_demand[t]:
                self.model.require(stock >= 0)
            self._add_stock_rules(
                t,
                stock,
            )
            self._forbid_holding_back(t, stock, lacking[t], sum(most[: t + 1]))
        if self.model.formulation == "split" or has_own_limits(self.instance, self.i):  # such limits are loose
            self._split_lots(lacking)

    def _add_lots(self) -> tuple[list[Term], list[int]]:
        """What the chosen lots add to stock in each period, and the most that they can."""
        largest = {o: self._largest_lots(o) for o in self.yields}
        most = [sum(each * largest[o][t] for o, each in self.yields.items()) for t in self.periods]
        lots = [sum(each * self._add_lot(o, t, largest[o][t]) for o, each in self.yields.items()) for t in self.periods]
        wait = [0] * self.lead_time
        return (wait + lots)[: len(lots)], (wait + most)[: len(lots)]

    def _in_multiples(self, table: Ints) -> list[float]:
        return [quantity / self.multiple for quantity in table[self.i].tolist()]

    def _largest_lots(self, o: int) -> list[int]:
        """An operation's largest lots, in multiples. None need pass the first that covers all that is still to come."""
        instance, i, multiple = self.instance, self.i, int(self.instance.operations.multiple[o])
        if has_own_limits(instance, i):
            return [int(lot) for lot in self.model.limits.multiples[o]]
        wanted = instance.net_demand[i] + instance.stocks.min_stock[i]
        to_come = np.maximum.accumulate(wanted[::-1])[::-1]
        if not self.model.short:
            to_come[1:] -= instance.requirement[i, :-1]
        elif self.loses:
            to_come[1:] -= np.maximum(0, np.maximum.accumulate(instance.net_demand[i, :-1]))
        to_come = np.pad(to_come[self.lead_time :], (0, self.lead_time))
        least = instance.operations.min_lot[o] // multiple
        needless = least if may_be_detour(instance, o) else 0
        enough = np.where(to_come > 0, np.maximum(least, -(-to_come // multiple)), needless)
        most = np.minimum(enough, instance.largest_lot[o] // multiple)
        return [int(lot) for lot in np.where(most < least, 0, most)]

    def _add_lot(self, o: int, t: int, most: int) -> Term:
        """The lot that can be chosen. A pin is part of the net demand, and only its cost is added here."""
        model, operations = self.model, self.instance.operations
        multiple = int(operations.multiple[o])
        setup_cost, unit_cost = float(operations.setup_cost[o, t]), float(operations.unit_cost[o, t])
        if self.instance.lines.of_operation[o] >= 0:
            setup_cost = 0.0  # An ordered line pays for its own setups.
        if operations.pinned[o, t]:
            model.goals["cost"].append(setup_cost + unit_cost * float(operations.pinned[o, t]) / MICRO)
        if not most:
            return 0
        lot = model.lot[o, t] = model.variable(f"lot_{o}_{t}", most, pulp.LpInteger)
        setup = model.setup[o, t] = model.variable(f"setup_{o}_{t}", 1, pulp.LpInteger)
        model.require(lot <= most * setup)
        if (least := int(operations.min_lot[o, t]) // multiple) > 1 or model.is_on_a_path(o):
            model.require(lot >= least * setup)
        model.goals["cost"].append(setup_cost * setup + unit_cost * (multiple / MICRO) * lot)
        return lot

    def _add_lacking(self, t: int, most: float) -> Term:
        """The demand lost in a period or, with a backlog, owed at its end."""
        if most <= 0:
            return 0
        lacking = self.model.variable(f"lacking_{self.i}_{t}", most)
        if self.backlogs:
            self.model.goals["cost"].append(float(self.instance.stocks.backlog_cost[self.i, t]) * self.size * lacking)
        if self.loses or t == self.periods[-1]:
            self.model.goals["unmet"].append(float(self.instance.stocks.priority[self.i]) * self.size * lacking)
        return lacking

    def _surplus(self, supplied: list[Term]) -> list[Term]:
        """What has been supplied by each period, beyond the net requirement. Here the formulations part."""
        surplus, so_far = [], pulp.LpAffineExpression()
        for t in self.periods:
            so_far = so_far + supplied[t] - (self.required[t] - (self.required[t - 1] if t else 0))
            if self.model.formulation == "substituted":
                self.model.require(so_far >= 0)
            else:
                carried = self.model.variable(f"surplus_{self.i}_{t}", max(0.0, highest(so_far)))
                self.model.require(so_far == carried)
                so_far = pulp.LpAffineExpression(carried)
            surplus.append(so_far)
        return surplus

    def _add_stock_rules(self, t: int, stock: Term) -> None:
        model, instance, i = self.model, self.instance, self.i
        model.goals["cost"].append(float(instance.stocks.holding_cost[i, t]) * self.size * stock)
        if instance.stocks.max_stock[i, t] < UNLIMITED:
            over = stock - int(instance.stocks.max_stock[i, t]) / self.multiple
            excess = model.variable(f"excess_{i}_{t}", max(0.0, highest(over)))
            model.require(over <= excess)
            model.goals["excess"].append(self.size * excess)
        priced = bool(instance.stocks.min_is_priced[i, t])
        if self.min_stock[t] and (priced or model.short):
            under = model.variable(f"under_{i}_{t}", self.min_stock[t])
            model.require(stock + under >= self.min_stock[t])
            weight = instance.stocks.min_stock_cost[i, t] if priced else instance.stocks.priority[i]
            model.goals["cost" if priced else "below_min"].append(float(weight) * self.size * under)

    def _forbid_holding_back(self, t: int, stock: Term, lacking: Term, most_made: int) -> None:
        model, i = self.model, self.i
        tempted = any(self.min_stock[t:]) if self.loses else self.min_stock[t]
        if tempted and isinstance(lacking, pulp.LpVariable):
            # Stock is never held back from demand, though a minimum would reward it: one of the two is 0.
            runs_out = model.variable(f"runs_out_{i}_{t}", 1, pulp.LpInteger)
            model.require(lacking <= lacking.upBound * runs_out)
            most_supplied = most_made + (self.peak[t] if self.loses else 0)
            model.require(stock <= max(0, most_supplied - self.net_demand[t]) * (1 - runs_out))

    def _split_lots(self, lacking: list[Term]) -> None:
        """Each period's need is met in shares, by lots that have a setup: far tighter than lot ≤ most × setup."""
        model = self.model
        can_lack = model.short or self.backlogs
        need_so_far = self.peak[1:] if can_lack else self.required
        served: dict[tuple[int, int], list[Term]] = {
            (o, t): [] for o in self.yields for t in self.periods if (o, t) in model.lot
        }
        for due, need in enumerate(np.diff(need_so_far, prepend=0).tolist()):
            if need <= 0:
                continue
            latest = due - self.lead_time
            shares = {(o, t): model.variable(f"share_{o}_{t}_{due}", 1) for o, t in served if t <= latest}
            for cell, share in shares.items():
                model.require(share <= model.setup[cell])
                served[cell].append(need * share)
            model.require(pulp.lpSum(shares.values()) + lacking[due] * (1 / need) >= 1)
        for (o, t), parts in served.items():
            model.require(pulp.lpSum(parts) <= self.yields[o] * model.lot[o, t])


def highest(term: Term) -> float:
    """The most that an expression can be, within the bounds of its variables."""
    expression = pulp.lpSum([term])
    return float(expression.constant + sum(weight * x.upBound for x, weight in expression.items() if weight > 0))
