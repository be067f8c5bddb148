"""The Lagrangian relaxation of capacity, and the lower bound that it gives.

With a multiplier on each resource and period in place of its capacity, each item is a subproblem that can be solved
alone and exactly. The subproblems' costs, less the worth of all capacity, are a lower bound at any multipliers.
"""

import math
from functools import partial
from typing import Self

import numpy as np

from planner.model.features import LOT_RULES, STOCK_RULES, Feature
from planner.model.numbers import Bools, Floats
from planner.model.problem import LOAD_TOLERANCE
from planner.solvers.tabu.relaxation.subproblems import Subproblems, solve_subproblems
from planner.solvers.tabu.relaxation.terms import PeriodTerms
from planner.solvers.tabu.relaxation.volume import Ascent, DualRow, move_multipliers, raise_bound
from planner.solvers.tabu.runtime.workers import SLICE_STEPS, Stage, Workers
from planner.solvers.tabu.tables.layout import Layout
from planner.solvers.tabu.tables.records import Grid, new_grid, new_table

VALID_FOR = LOT_RULES | STOCK_RULES | Feature.OVERTIME
"""The features that the subproblems model, or that they can leave out because doing so never raises a cost.

With any other, the multipliers still guide the search, but they give no bound and no proof.
"""

ITERATIONS, _LEAST_ITERATIONS, _TIGHTER_SHARE = 500, 8, 0.4
_ITERATIONS_PER_SLICE = 25
_FEWEST_TIGHTER_ITERATIONS = 25
"""Items are tightened only while this many iterations still fit in the steps."""
_FIRST_STEP_SIZE = 0.05
"""The first step's length for each item, since a resource's whole time is worth more the more items share it."""
_WARM_STEP_SIZE, _BOLD_STEP_SIZE, _SETTLED_STEP_SIZE = 0.02, 0.1, 1e-4
"""Step sizes, as shares of the multipliers."""
_STEPS_PER_THREAD = 300
"""With fewer steps for each worker, meeting after every iteration costs more than a second thread saves."""
_SUM_ERROR = 4e-15
"""The error in a sum of floats, as a share of its terms."""


class Relaxation:
    """A problem without capacities or `max_stock`, and the ascent to its best multipliers."""

    def __init__(
        self, layout: Layout, terms: Grid[PeriodTerms], lose: Floats, constant: float, overtime_weight: float
    ) -> None:
        slots = layout.tables.slots
        self.subproblems = Subproblems.of(terms, lose, layout.tables.uses)
        self._constant = constant
        self._is_valid = layout.instance.features in VALID_FOR
        self._whole_limit = layout.instance.limit / layout.time[:, None]  # with the time that pins take
        self._trial = np.zeros(slots.shape)
        self._rows = new_grid(DualRow, slots.shape)
        self._rows["capacity"], self._rows["limit"] = slots["capacity"], slots["limit"]
        self._rows["overtime_cost"] = slots["overtime_cost"] * overtime_weight
        self._ascent = new_table(Ascent, 1)
        self._ascent["bound"] = -np.inf
        self.start_from(self._trial)

    @classmethod
    def of_cost(cls, layout: Layout) -> Self:
        """The relaxation that bounds the cost of plans that meet the layout's `need`."""
        items, cells, stock_cells = layout.tables.items, layout.tables.cells, layout.tables.stock_cells
        multiple = items["multiple"][:, None]
        used = np.cumsum(stock_cells["demand"] - layout.in_stock_units(layout.conceded), axis=1)
        on_time = np.minimum.accumulate((used / multiple)[:, ::-1], axis=1)[:, ::-1] * items["may_backlog"][:, None]
        terms = new_grid(PeriodTerms, cells.shape)
        terms["setup"] = np.where(cells["most"] > 0, cells["setup"], np.inf)
        terms["unit_cost"] = layout.making_cost() + layout.holding_to_end()
        terms["need"], terms["least"], terms["most"] = cells["need"], cells["least"], cells["most"]
        terms["level"] = np.maximum(cells["need"], on_time)
        # `unit_cost` counts what is owed as negative stock, so lateness gives that holding back.
        late = (stock_cells["backlog"] + stock_cells["holding"]) * multiple
        terms["late"] = np.where(on_time > cells["need"], late, np.inf)
        terms["under"] = stock_cells["under"] * multiple
        terms["buffer"] = stock_cells["min_stock"] * (stock_cells["under"] > 0) / multiple
        terms["buffered"] = np.where(terms["buffer"] > 0, used / multiple + terms["buffer"], 0).clip(min=0)
        return cls(layout, terms, np.full(len(items), np.inf), -float((stock_cells["holding"] * used).sum()), 1.0)

    @classmethod
    def of_shortage(cls, layout: Layout) -> Self:
        """The relaxation whose cost is the weighted part of the layout's `need` that is not made in time."""
        items, cells = layout.tables.items, layout.tables.cells
        terms = new_grid(PeriodTerms, cells.shape)
        terms["setup"] = np.where(cells["most"] > 0, 0, np.inf)
        terms["level"], terms["late"] = cells["need"], np.inf
        return cls(layout, terms, items["weight"] * items["multiple"], 0.0, 0.0)

    @property
    def bound(self) -> float:
        """The best lower bound so far, in the layout's money."""
        return float(self._ascent["bound"][0]) + self._constant

    @property
    def sure_bound(self) -> float:
        """The bound, less all that rounding can have added to it.

        It is a difference of sums that may be far larger than itself: holding to the horizon's end less the holding
        that demand saves, and the worth of the time used less that of the time there is.
        """
        if not self._is_valid:
            return -math.inf
        terms = self.subproblems.terms
        most_made = np.maximum(terms["level"], terms["buffered"]).max(axis=1)
        paid = np.where(np.isfinite(terms["late"]), terms["late"], 0) + terms["under"]
        sums = float((most_made * (terms["unit_cost"].max(axis=1) + paid.sum(axis=1))).sum()) + abs(self._constant)
        return self.bound - _SUM_ERROR * sums - self._doubtful_time()

    def _doubtful_time(self) -> float:
        """The worth of the time by which a load may pass its limit. It covers the rounding of times, too."""
        return LOAD_TOLERANCE * float((self.multipliers * self._whole_limit).sum())

    @property
    def multipliers(self) -> Floats:
        """[resource, period]: the multipliers that gave the best bound."""
        return np.array(self._rows["best"])

    def start_from(self, multipliers: Floats, step_size: float = _WARM_STEP_SIZE) -> None:
        """Make these the next multipliers to try, with a first step of `step_size` times their length."""
        self._trial[:] = multipliers
        self._ascent["iterations"] = 0
        self._ascent["step_size"] = step_size * math.sqrt((multipliers * multipliers).sum()) or _FIRST_STEP_SIZE * len(
            self.subproblems.terms
        )

    def ascend(self, workers: Workers, steps: int, iterations: int = ITERATIONS) -> None:
        """Raise the bound for so many steps or iterations, or until there is next to nothing left to gain."""
        shares = workers.share_out(len(self.subproblems.terms), self.subproblems.steps() // _STEPS_PER_THREAD)
        parts = [self.subproblems.part(rows) for rows in shares]
        each = max(part.steps() for part in parts) + self._trial.size // 50
        at_once = max(1, min(_ITERATIONS_PER_SLICE, SLICE_STEPS // each))
        for piece in workers.slices(Stage(steps, _LEAST_ITERATIONS * each), at_once * each):
            self._iterate(workers, parts, max(1, round(piece.steps / each)))
            iterations -= at_once
            is_settled = self._ascent["step_size"][0] <= _SETTLED_STEP_SIZE * self.multipliers.max(initial=0)
            if iterations <= 0 or is_settled or not self._trial.any():
                return

    def try_multipliers(self, multipliers: Floats) -> None:
        """Keep multipliers that were found another way, if their bound is higher."""
        self._trial[:] = multipliers
        raise_bound(self.subproblems, self._rows, self._ascent, self._trial, 1)

    def tighten(self, workers: Workers, steps: int, iterations: int = ITERATIONS) -> None:
        """Raise the bound further, with exact lot limits in the subproblems that need them most."""
        self.best_plans()
        self.subproblems = self.subproblems.by_levels(steps // _FEWEST_TIGHTER_ITERATIONS)
        if self.subproblems.spans.any():
            self.start_from(self.multipliers, _BOLD_STEP_SIZE)
            self.ascend(workers, steps, int(_TIGHTER_SHARE * iterations))

    def ascend_further(self, workers: Workers, steps: int) -> None:
        """Ascend again with long steps, to prove a shortage.

        Where `need` cannot be met, the multipliers rise without end, and `proves_overload` comes to hold.
        """
        self.start_from(self.multipliers, _BOLD_STEP_SIZE)
        self.ascend(workers, steps, 2 * ITERATIONS)

    def proves_overload(self) -> bool:
        """Whether, at these multipliers, the least time that `need` can take is worth more than all there is."""
        if not self._is_valid:
            return False
        terms = self.subproblems.terms.copy()
        terms["setup"], terms["unit_cost"] = np.where(np.isfinite(terms["setup"]), 0, np.inf), 0
        terms["level"], terms["late"], terms["under"] = terms["need"], np.inf, 0
        needed = solve_subproblems(self.subproblems._replace(terms=terms), self.multipliers, np.zeros_like(self._trial))
        return bool(needed > (self.multipliers * self._rows["limit"]).sum() * (1 + 1e-7) + self._doubtful_time())

    def best_plans(self) -> tuple[Bools, Floats]:
        """Each item's best plan at the best multipliers: where it has setups, and what it has made by each period."""
        solve_subproblems(self.subproblems, self.multipliers, np.zeros_like(self._trial))
        return self.subproblems.lots > 0, np.cumsum(self.subproblems.lots, axis=1)

    def warm_up(self) -> None:
        load = np.zeros_like(self._trial)
        move_multipliers(
            self._rows, self._ascent, self._trial, solve_subproblems(self.subproblems, self._trial, load), load
        )
        raise_bound(self.subproblems, self._rows, self._ascent, self._trial, 0)

    def _iterate(self, workers: Workers, parts: list[Subproblems], iterations: int) -> None:
        if len(parts) == 1:
            raise_bound(self.subproblems, self._rows, self._ascent, self._trial, iterations)
            return
        loads = np.zeros((len(parts), *self._trial.shape))
        for _ in range(iterations):
            costs = workers.together(
                [partial(solve_subproblems, part, self._trial, loads[k]) for k, part in enumerate(parts)]
            )
            move_multipliers(self._rows, self._ascent, self._trial, sum(costs), loads.sum(axis=0))
