"""The Lagrangian relaxation of a problem with routes, ordered lines or materials, and the lower bound that it gives.

With a multiplier in place of each row of `schema.py`, each item and each ordered line is a subproblem that can be
solved alone and exactly. Their costs, less the worth of all capacity, are a lower bound at any multipliers.
"""

import math

import numpy as np

from planner.model.features import LOT_RULES, MATERIAL_RULES, ORDER_RULES, STOCK_RULES, Feature
from planner.model.instance import Instance
from planner.model.numbers import Floats, Ints
from planner.model.solution import Solution
from planner.solvers.sequencing.relaxation.diving import dive, leading_lots
from planner.solvers.sequencing.relaxation.fixing import fix_items
from planner.solvers.sequencing.relaxation.generation import Generation
from planner.solvers.sequencing.relaxation.layout import Layout
from planner.solvers.sequencing.relaxation.master import Progress
from planner.solvers.sequencing.relaxation.materials.echelons import components_alone
from planner.solvers.sequencing.relaxation.rounding import fit_lots, fitted, in_order
from planner.solvers.sequencing.relaxation.sweeps import Pace, sweep
from planner.solvers.tabu.runtime.workers import Stage, Workers
from planner.solvers.tabu.tables.records import new_table

VALID_FOR = LOT_RULES | STOCK_RULES | Feature.OVERTIME | Feature.ROUTES | ORDER_RULES | MATERIAL_RULES
"""The features that the subproblems model, or that they can leave out because doing so never raises a cost.

With any other, the multipliers still guide the search, but they give no bound and no proof.
"""
COMPILED = (sweep, fix_items, fit_lots)
"""The compiled functions, all of which `Relaxation.warm_up` runs."""

_PACE = Pace(ends_by_bounding=True, shifts=2, pull=0.3, pricing_every=3)
_BOUND_ALONE = Pace(ends_by_bounding=True, shifts=0, pull=0.0, pricing_every=1)
_COMPONENTS_SHARE, _STEPS_TO_LAY_OUT = 0.25, 400
"""The share of a dive's steps that goes to the components, and what it takes to make a subproblem of each."""
_SWEEPS_PER_BOUND = 15
"""A bounding sweep takes as long as several others, and gains less."""
_SETTLED_SWEEPS, _SETTLED_GAIN = 200, 2e-5
"""The bound has settled when so many sweeps have raised it by less than this share."""
_PATIENCE_WITH_RECIPES = 4
"""The prices of components take so many times as long to find their way."""
_ALL_WORK = 2**60


class Relaxation:
    """A problem without capacities or `max_stock`, and the column generation that finds its best multipliers."""

    def __init__(self, instance: Instance, multipliers: Floats | None = None) -> None:
        """`multipliers` ([resource, period]) are those of an earlier plan, to start from."""
        self._generation = Generation(Layout(instance), multipliers)
        self._is_valid = instance.features in VALID_FOR
        self._patience = _SETTLED_SWEEPS * (_PATIENCE_WITH_RECIPES if len(instance.recipes) else 1)
        self._next_bound = 1  # the count of sweeps that ends with the next bounding one
        self._last_gain = 0, -math.inf  # the sweeps and the bound when it last rose by enough to count
        self._proof = -math.inf, False  # the bound at which a shortage was last looked for, and whether there was one

    @property
    def bound(self) -> float:
        """No plan without a shortage costs less. It is 0 until `improve` has run."""
        return max(0.0, self._best) if self._is_valid and self._best < math.inf else 0.0

    @property
    def multipliers(self) -> Floats:
        """[resource, period]: the worth of a unit of time, as far as `improve` has come."""
        return self._generation.time_prices()

    @property
    def is_settled(self) -> bool:
        """Whether `improve` has next to nothing left to gain."""
        return self._best == math.inf or self._generation.sweeps >= self._last_gain[0] + self._patience

    @property
    def sweep_steps(self) -> float:
        """About the steps that it takes to visit every subproblem once."""
        return self._generation.sweep_steps

    @property
    def proves_shortage(self) -> bool:
        """Whether, at the multipliers, the least time that the demand can take is worth more than all there is."""
        if self._is_valid and not self._proof[1] and self._proof[0] < self._best:
            self._proof = self._best, self._best == math.inf or self._bound_without_costs() > 0
        return self._proof[1]

    def improve(self, workers: Workers, steps: int) -> None:
        """Raise the bound for so many steps, or until it has settled. However few they are, there is a first bound."""
        generation, end = self._generation, workers.steps + min(steps, workers.steps_left)
        while not generation.sweeps:
            generation.run(workers, _PACE, 1, Stage(0, int(generation.sweep_steps)))
        while workers.steps < end and workers.steps_left and not self.is_settled:
            began, sweeps = workers.steps, generation.sweeps
            if self._next_bound <= sweeps:
                fitting = int(min(end - began, workers.steps_left) / generation.sweep_steps)
                self._next_bound = sweeps + max(_PACE.pricing_every, min(_SWEEPS_PER_BOUND, fitting))
            if not generation.run(workers, _PACE, self._next_bound, Stage(end - began)):
                return
            generation.sweep_steps = max(1.0, (workers.steps - began) / (generation.sweeps - sweeps))
            generation.set_stiffness()
            if self._best > self._last_gain[1] + _SETTLED_GAIN * abs(self._best):
                self._last_gain = generation.sweeps, self._best

    def lots(self) -> Ints:
        """[operation, period]: for each item, the plan that the multipliers favour. It keeps the lot rules and pins."""
        return leading_lots(self._generation)

    def dive(self, workers: Workers, rng: np.random.Generator, steps: int) -> Solution:
        """A solution that keeps the lot rules and nearly fits. After `improve`, several threads may dive at once."""
        layout = self._generation.layout
        return in_order(layout, *self._dived(workers, rng, steps))

    def warm_up(self) -> None:
        """Compile or load every compiled function, and change nothing."""
        generation, layout = self._generation, self._generation.layout
        sweep(layout.subproblems, generation.master, generation.space, _PACE, 0, 0)
        fix_items(layout.subproblems, generation.master, generation.space, np.zeros(0, np.int64), False)
        fitted(layout, generation.space.lots)

    def _dived(self, workers: Workers, rng: np.random.Generator, steps: int) -> tuple[Ints, Ints]:
        """The lots and modes of a dive. The components then get a dive of their own, with what is drawn as demand.

        That one knows their multiples and their waste, which their subproblems in echelon form leave out.
        """
        instance = self._generation.layout.instance
        for_components = int(_COMPONENTS_SHARE * steps) * bool(len(instance.recipes))
        lots, modes = dive(self._generation, workers, rng, steps - for_components)
        if for_components and workers.steps_left:
            below = Relaxation(components_alone(instance, lots), self.multipliers)
            workers.steps += _STEPS_TO_LAY_OUT * below._generation.layout.instance.items
            below.improve(workers, for_components // 3)
            if below._best < math.inf:
                own = instance.recipes.is_component[instance.operations.item]
                lots[own], modes[own] = below._dived(workers, rng, 2 * for_components // 3)
        return lots, modes

    @property
    def _best(self) -> float:
        return float(self._generation.master.progress["bound"][0])

    def _bound_without_costs(self) -> float:
        """The bound at the best multipliers if nothing cost anything. It is above 0 only if there is no plan at all."""
        generation, subproblems = self._generation, self._generation.layout.subproblems
        cells, stock_cells = subproblems.cells.copy(), subproblems.stock_cells.copy()
        changeovers, rows = subproblems.changeovers.copy(), generation.master.rows.copy()
        cells["setup_cost"] = cells["unit_cost"] = changeovers["cost"] = rows["overtime_cost"] = 0
        stock_cells["holding_cost"] = stock_cells["backlog_cost"] = stock_cells["min_stock_cost"] = 0
        stock_cells["doomed_cost"] = stock_cells["disposal_cost"] = 0
        rows["multiplier"] = rows["best"]
        master = generation.master._replace(
            rows=rows, blocks=generation.master.blocks.copy(), progress=new_table(Progress, 1)
        )
        free = subproblems._replace(cells=cells, stock_cells=stock_cells, changeovers=changeovers)
        sweep(free, master, generation.layout.new_workspace(), _BOUND_ALONE, _ALL_WORK, 1)
        return float(master.progress["bound"][0])
