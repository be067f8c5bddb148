"""The MIP, with every plant rule, in three formulations.

Each lot is counted in its operation's multiples, and each stock in its item's, so that the model is the same whatever
the unit of quantity. Every variable has an upper bound, by which `scaling.py` sizes it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pulp

from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.outcome import Rank, assess
from planner.model.solution import Solution
from planner.solvers.exact.items import ItemModel
from planner.solvers.exact.lot_limits import NO_MATERIALS, LotLimits
from planner.solvers.exact.materials import MaterialModel
from planner.solvers.exact.ordered_lines import OrderedLine, ordered_line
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
    limits: LotLimits = NO_MATERIALS  # a problem with shelf life or recipes must be given its own
    mip: pulp.LpProblem = field(default_factory=pulp.LpProblem)
    goals: dict[str, list[Term]] = field(default_factory=lambda: {name: [] for name in Rank._fields})
    lot: dict[tuple[int, int], Term] = field(default_factory=dict)  # by operation and period, where it can be chosen
    setup: dict[tuple[int, int], Term] = field(default_factory=dict)  # 1 where there is a lot
    lines: dict[int, OrderedLine] = field(default_factory=dict)  # by resource; these have setups of their own

    def build(self, until: Callable[[], bool]) -> bool:
        """Write the model, and return whether it is whole. A large one takes seconds, so `until` can stop that."""
        is_material = self.instance.stocks.perishes | self.instance.recipes.is_component
        for i in np.argsort(self.instance.recipes.low_level_code, kind="stable").tolist():  # parents first
            if until():
                return False
            (MaterialModel if is_material[i] else ItemModel)(self, i).add()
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
