"""The MIP, with every plant rule, in three formulations.

Each lot is counted in its operation's multiples, and each stock in its item's, so that the model is the same whatever
the unit of quantity. Every variable has an upper bound, by which `scaling.py` sizes it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

import numpy as np
import pulp

from planner.model.arrays import UNLIMITED
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.outcome import Rank, assess
from planner.model.solution import Solution
from planner.solvers.exact.ordered_lines import OrderedLine, may_be_detour, ordered_line
from planner.solvers.exact.rounding import whole_multiples

Term = Any
"""A PuLP variable or expression, or a plain number."""


@dataclass
class Model:
    """An instance as a MIP, with one list of terms for each goal.

    With `short`, demand and minimum stocks may be given up. Without, the model is tighter but may be infeasible.
    """

    instance: Instance
    formulation: str
    short: bool
    mip: pulp.LpProblem = field(default_factory=pulp.LpProblem)
    goals: dict[str, list[Term]] = field(default_factory=lambda: {name: [] for name in Rank._fields})
    lot: dict[tuple[int, int], Term] = field(default_factory=dict)  # by operation and period, where it can be chosen
    setup: dict[tuple[int, int], Term] = field(default_factory=dict)  # 1 where there is a lot
    lines: dict[int, OrderedLine] = field(default_factory=dict)  # by resource; these have setups of their own

    def build(self, until: Callable[[], bool]) -> bool:
        """Write the model, and return whether it is whole. A large one takes seconds, so `until` can stop that."""
        for i in range(self.instance.items):
            if until():
                return False
            _Item(self, i).add()
        self.lines = {r: ordered_line(self, r) for r in self.instance.lines.ordered}
        if not all(line.add(until) for line in self.lines.values()):
            return False
        self._add_resources()
        return True

    def variable(self, name: str, most: float, kind: str = pulp.LpContinuous) -> Term:
        return self.mip.add_variable(name, 0, most, kind)

    def require(self, constraint: pulp.LpConstraint) -> None:
        self.mip.addConstraint(constraint)

    def read_solution(self, values: dict[str, float]) -> Solution:
        counts = np.zeros(self.instance.operations.pinned.shape)
        for cell, lot in self.lot.items():
            count = max(values[lot.name], 1) if self.is_on_a_path(cell[0]) else values[lot.name]
            counts[cell] = count * round(values[self.setup[cell].name])

        def load(lots: Ints) -> Floats:
            return assess(self.instance, self._in_order(lots, values)).load

        return self._in_order(whole_multiples(self.instance, counts, load, may_be_short=self.short), values)

    def is_on_a_path(self, operation: int) -> bool:
        """Whether its line has changeovers. A lot of nothing there would be a detour that no plan can take."""
        line = self.instance.lines.of_operation[operation]
        return bool(line >= 0 and self.instance.lines.has_changeovers[line])

    def _in_order(self, lots: Ints, values: dict[str, float]) -> Solution:
        read = [(r, *period) for r, line in self.lines.items() for period in line.read(values, lots > 0)]
        run_orders = {(r, t): order for r, t, order, _ in read if order}
        return Solution(lots, run_orders, {(r, t): ahead for r, t, _, ahead in read if ahead is not None})

    def _add_resources(self) -> None:
        instance, operations = self.instance, self.instance.operations
        pinned = operations.load(operations.pinned, setups=np.zeros_like(operations.is_pinned))
        for r, t in np.ndindex(pinned.shape):
            load = pulp.lpSum(
                float(operations.unit_time[o, r] * operations.multiple[o] / MICRO) * self.lot[o, t]
                + (0.0 if r in self.lines else float(operations.setup_time[o, r])) * self.setup[o, t]
                for o in np.flatnonzero(operations.uses[:, r]).tolist()
                if (o, t) in self.lot
            )
            if r in self.lines:
                load += pulp.lpSum(self.lines[r].time[t])
            limit = float(instance.limit[r, t])
            if not limit:
                continue
            # Both sides are shares of the limit, so that the row is the same whatever the unit of time.
            load = (load + min(limit, float(pinned[r, t]))) / limit
            if instance.overtime[r, t]:
                overtime = self.variable(f"overtime_{r}_{t}", float(instance.overtime[r, t]) / limit)
                self.goals["cost"].append(float(instance.overtime_cost[r, t]) * limit * overtime)
                load -= overtime
            self.require(load <= float(instance.capacity[r, t]) / limit)


class _Item:
    """The variables, constraints and goals of one item: its stock, and the lots of its operations."""

    def __init__(self, model: Model, i: int) -> None:
        self.model, self.instance, self.i = model, model.instance, i
        self.multiple = int(self.instance.item_multiple[i])
        operations = self.instance.operations
        # What one multiple of each operation adds to stock, in the item's multiples.
        self.yields = {o: int(operations.multiple[o]) // self.multiple for o in operations.of_item(i)}
        self.size = self.multiple / MICRO
        self.periods = range(self.instance.periods)
        self.backlogs = bool(self.instance.stocks.may_backlog[i])
        self.loses = model.short and not self.backlogs
        self.net_demand = self._in_multiples(self.instance.net_demand)
        self.peak = list(accumulate(self.net_demand, max, initial=0.0))  # the highest net demand before each period
        self.min_stock = self._in_multiples(self.instance.stocks.min_stock)
        self.required = [0.0] * len(self.periods) if model.short else self._in_multiples(self.instance.requirement)

    def add(self) -> None:
        largest = {o: self._largest_lots(o) for o in self.yields}
        most = [sum(each * largest[o][t] for o, each in self.yields.items()) for t in self.periods]
        lots = [sum(each * self._add_lot(o, t, largest[o][t]) for o, each in self.yields.items()) for t in self.periods]
        lacking = [self._add_lacking(t) for t in self.periods]
        # Lost demand is never made up, so from then on it counts as if it had been supplied.
        supplied = [lot + lack for lot, lack in zip(lots, lacking, strict=True)] if self.loses else lots
        for t, surplus in enumerate(self._surplus(supplied)):
            stock = surplus + (self.required[t] - self.net_demand[t])
            if self.backlogs:
                stock = stock + lacking[t]
            if self.required[t] < self.net_demand[t]:
                self.model.require(stock >= 0)
            self._add_stock_rules(t, stock, lacking[t], sum(most[: t + 1]))
        if self.model.formulation == "split":
            self._split_lots(lacking)

    def _in_multiples(self, table: Ints) -> list[float]:
        return [quantity / self.multiple for quantity in table[self.i].tolist()]

    def _largest_lots(self, o: int) -> list[int]:
        """An operation's largest lots, in multiples. None need pass the first that covers all that is still to come."""
        instance, i, multiple = self.instance, self.i, int(self.instance.operations.multiple[o])
        wanted = instance.net_demand[i] + instance.stocks.min_stock[i]
        to_come = np.maximum.accumulate(wanted[::-1])[::-1]
        if not self.model.short:
            to_come[1:] -= instance.requirement[i, :-1]
        elif self.loses:
            to_come[1:] -= np.maximum(0, np.maximum.accumulate(instance.net_demand[i, :-1]))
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

    def _add_lacking(self, t: int) -> Term:
        """The demand lost in a period or, with a backlog, owed at its end."""
        most = self.net_demand[t] - (self.peak[t] if self.loses else self.required[t])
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
                carried = self.model.variable(f"surplus_{self.i}_{t}", max(0.0, _highest(so_far)))
                self.model.require(so_far == carried)
                so_far = pulp.LpAffineExpression(carried)
            surplus.append(so_far)
        return surplus

    def _add_stock_rules(self, t: int, stock: Term, lacking: Term, most_made: int) -> None:
        model, instance, i = self.model, self.instance, self.i
        model.goals["cost"].append(float(instance.stocks.holding_cost[i, t]) * self.size * stock)
        if instance.stocks.max_stock[i, t] < UNLIMITED:
            over = stock - int(instance.stocks.max_stock[i, t]) / self.multiple
            excess = model.variable(f"excess_{i}_{t}", max(0.0, _highest(over)))
            model.require(over <= excess)
            model.goals["excess"].append(self.size * excess)
        priced = bool(instance.stocks.min_is_priced[i, t])
        if self.min_stock[t] and (priced or model.short):
            under = model.variable(f"under_{i}_{t}", self.min_stock[t])
            model.require(stock + under >= self.min_stock[t])
            weight = instance.stocks.min_stock_cost[i, t] if priced else instance.stocks.priority[i]
            model.goals["cost" if priced else "below_min"].append(float(weight) * self.size * under)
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
            shares = {(o, t): model.variable(f"share_{o}_{t}_{due}", 1) for o, t in served if t <= due}
            for cell, share in shares.items():
                model.require(share <= model.setup[cell])
                served[cell].append(need * share)
            model.require(pulp.lpSum(shares.values()) + lacking[due] * (1 / need) >= 1)
        for (o, t), parts in served.items():
            model.require(pulp.lpSum(parts) <= self.yields[o] * model.lot[o, t])


def _highest(expression: pulp.LpAffineExpression) -> float:
    """The most that an expression can be, within the bounds of its variables."""
    return float(expression.constant + sum(weight * x.upBound for x, weight in expression.items() if weight > 0))
