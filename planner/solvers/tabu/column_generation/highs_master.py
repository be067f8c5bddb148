"""The first solve of a large, sparse master LP, by HiGHS.

Our primal simplex keeps a dense inverse, so with many resources HiGHS's sparse factors reach the optimum sooner. Its
basis is then written into the `Master`, and the dives go on from there. Its iterations are counted as steps, and it
never reads the clock, so equal steps give equal plans.
"""

import highspy
import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.tabu.column_generation.master import OVERLOAD, OVERTIME, SPARE, Master
from planner.solvers.tabu.relaxation.subproblems import solve_subproblems
from planner.solvers.tabu.runtime.workers import Stage, Workers

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "threads": 1,
    "solver": "simplex",
    "simplex_strategy": 4,  # primal, since new columns leave the basis feasible
    "primal_simplex_bound_perturbation_multiplier": 0.0,
}
_STEPS_PER_ROW, _STEPS_PER_ROW_AND_PERIOD, _STEPS_PER_RUN = 0.054, 0.0022, 1_500
"""Fitted to measured times. An iteration takes longer with more rows, and with the longer columns of more periods."""
_LONGEST_SLICE = 100_000
"""In steps. HiGHS starts its pricing weights afresh in each run, so shorter slices would slow it."""
_LEAST_GAIN = 0.3
"""Of one column, as a share of the tolerance."""
_BASIC, _AT_ZERO, _AT_UPPER = (getattr(highspy.HighsBasisStatus, name) for name in ("kBasic", "kLower", "kUpper"))


class HighsMaster:
    """A copy of a `Master` that has made no pivot yet, with a convexity row for each item after the capacity rows.

    The columns are each row's spare time, overtime and overload, in the order of `row_column`, and then the plans.
    """

    def __init__(self, master: Master) -> None:
        self._master, self._highs = master, highspy.Highs()
        rows, items = len(master.rows), len(master.item_states)
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        right_side = np.append(master.rows["capacity"], np.ones(items))
        self._highs.addRows(rows + items, right_side, right_side, 0, [], [], [])
        upper, signs, zeros = np.full((rows, 3), np.inf), np.full((rows, 3), -1.0), np.zeros(3 * rows)
        upper[:, OVERTIME], signs[:, SPARE] = master.rows["overtime"], 1.0
        own = np.arange(3 * rows)
        self._highs.addCols(len(own), zeros, zeros, upper.ravel(), len(own), own, own // 3, signs.ravel())
        self._plans: list[tuple[int, Floats, float]] = []  # the item, lots and cost of each
        self._add_plans(np.arange(items), master.entries["lot"][:items].copy(), master.columns["cost"][:items], 0.0)

        basis, is_basic = highspy.HighsBasis(), np.append(np.isin(own, -1 - master.owners), np.ones(items, bool))
        basis.col_status = [_BASIC if each else _AT_ZERO for each in is_basic]
        basis.row_status = [_AT_ZERO] * (rows + items)
        self._highs.setBasis(basis)

    def generate_columns(self, workers: Workers, tolerance: float, steps: int) -> bool:
        """Within the rows' present box, until a sweep gains under `tolerance` an item. Returns whether it got there."""
        master, highs = self._master, self._highs
        costs = np.zeros((len(master.rows), 3))
        costs[:, SPARE], costs[:, OVERLOAD] = -master.rows["credit"], master.rows["penalty"]
        costs[:, OVERTIME] = master.rows["overtime_cost"]
        highs.changeColsCost(costs.size, np.arange(costs.size), costs.ravel())
        row_steps = _STEPS_PER_ROW + _STEPS_PER_ROW_AND_PERIOD * master.entries.shape[1]
        iteration_steps = 1 + int(row_steps * highs.getNumRow())
        left = 0
        for piece in workers.slices(Stage(steps), _LONGEST_SLICE):
            left += piece.steps
            while left > 0:
                highs.setOptionValue("simplex_iteration_limit", 1 + left // iteration_steps)
                highs.run()
                left -= _STEPS_PER_RUN + iteration_steps * highs.getInfo().simplex_iteration_count
                if highs.getModelStatus() == highspy.HighsModelStatus.kIterationLimit:
                    continue
                if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                    return False
                left -= master.subproblems.steps()
                if self._sweep(_LEAST_GAIN * tolerance) < tolerance * len(master.item_states):
                    workers.steps -= left
                    return True
        return False

    def hand_over(self) -> bool:
        """Write the basis into the `Master`, unless HiGHS has had to mend it with a slack column of its own."""
        master, highs = self._master, self._highs
        rows, items = len(master.rows), len(master.item_states)
        status, basic = highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk or basic.min() < 0:
            return False
        values = np.array(highs.getSolution().col_value)[basic]
        has_key, place = np.zeros(items, bool), 0
        for position in np.argsort(-values, kind="stable").tolist():  # an item's largest share is its key
            column = int(basic[position])
            owner = -1 - column
            if column >= 3 * rows:
                owner, lots, cost = self._plans[column - 3 * rows]
                plan = items + place if has_key[owner] else owner
                master.entries["lot"][plan], master.entries["on"][plan] = lots, lots > 0
                master.columns["cost"][plan] = cost
                if not has_key[owner]:
                    has_key[owner], master.item_states["share"][owner] = True, values[position]
                    continue
            master.owners[place], master.values[place] = owner, values[position]
            master.inverse[:, place] = highs.getBasisInverseRow(position)[1][:rows]
            place += 1
        master.rows["bought"] = [each == _AT_UPPER for each in highs.getBasis().col_status[OVERTIME : 3 * rows : 3]]
        return True

    def _sweep(self, least_gain: float) -> float:
        """Add each item's best plan at the duals, where it gains enough. Returns the sum of those gains."""
        master, duals = self._master, np.array(self._highs.getSolution().row_dual)
        subproblems, rows = master.subproblems, len(master.rows)
        master.duals[:] = -duals[:rows]
        multipliers = master.duals.reshape(-1, master.entries.shape[1])
        solve_subproblems(subproblems, multipliers, np.zeros_like(multipliers))
        gains = duals[rows:] - subproblems.costs
        new = np.flatnonzero(gains > least_gain)
        self._add_plans(new, subproblems.lots[new], subproblems.costs[new], 1.0)
        return float(gains[new].sum())

    def _add_plans(self, items: Ints, lots: Floats, costs: Floats, priced: float) -> None:
        """`priced` is 1 where the costs include the worth of the plans' time at the duals, and 0 where they do not."""
        master, periods = self._master, lots.shape[1]
        uses = master.subproblems.uses[items]
        load = uses["unit_time"][..., None] * lots[:, None] + uses["setup_time"][..., None] * (lots[:, None] > 0)
        row = uses["resource"][..., None] * periods + np.arange(periods)
        costs = costs - priced * (load * master.duals[row]).sum(axis=(1, 2))
        shape = len(items), uses.shape[1] * periods
        entries = np.column_stack([load.reshape(shape), np.ones(len(items))])
        rows = np.column_stack([row.reshape(shape), len(master.rows) + items])
        plan, entry = np.nonzero(entries)
        matrix = len(plan), np.searchsorted(plan, np.arange(len(items))), rows[plan, entry], entries[plan, entry]
        self._highs.addCols(len(items), costs, np.zeros(len(items)), np.full(len(items), np.inf), *matrix)
        self._plans += zip(items.tolist(), lots, costs.tolist(), strict=True)
