"""The search's own simplex method, against HiGHS."""

import highspy
import numpy as np
import pytest

from benchmarks import instances
from planner.solvers.tabu.neighbourhoods import presets
from planner.solvers.tabu.neighbourhoods.setups.setup_search import SetupSearch
from planner.solvers.tabu.rounds import PricedLayout
from planner.solvers.tabu.runtime.rng import new_rng
from planner.solvers.tabu.runtime.workers import Slice
from planner.solvers.tabu.tables.layout import Layout
from tests.answers import instance_of


def least_cost(basis):
    """For the setups as they stand, with each row's penalty and credit, and no carry larger than the lot it eases."""
    highs, periods = highspy.Highs(), basis.setup_cells.shape[1] - 1
    highs.silent()
    cost, loads = highs.expr(), [highs.expr() for _ in basis.slots]
    for item, setup_cells, uses in zip(basis.items, basis.setup_cells, basis.uses, strict=True):
        setups = np.flatnonzero(setup_cells["on"])
        covers = np.diff(setup_cells["before"][[*setups, periods]])
        carries = [0, *(highs.addVariable(ub=cover) for cover in covers[1:]), 0]
        for k, t in enumerate(setups):
            lot = float(covers[k]) - carries[k] + carries[k + 1]
            cost += float(setup_cells["setup"][t]) + float(setup_cells["unit_cost"][t]) * lot
            for use in uses[: item["uses"]]:
                loads[use["resource"] * periods + t] += float(use["setup_time"]) + float(use["unit_time"]) * lot
    for slot, load in zip(basis.slots, loads, strict=True):
        spare, over, overtime = (highs.addVariable(ub=most) for most in (1e9, 1e9, slot["limit"] - slot["capacity"]))
        highs.addConstr(load + spare - overtime - over == slot["capacity"])
        cost += over * slot["penalty"] + overtime * slot["overtime_cost"] - spare * slot["credit"]
    highs.minimize(cost)
    return highs.getObjectiveValue()


@pytest.mark.parametrize("seed", range(6))
def test_after_many_moves_kept_and_taken_back_the_objective_is_the_optimum(seed):
    problem = instances.named(f"uneven-10x8-{seed}")
    problem["resources"][0] |= {"overtime": 40, "overtime_cost": 2}
    layout = Layout.of(instance_of(problem))
    lot_for_lot = np.diff(layout.tables.cells["need"], axis=1, prepend=0)
    tables = PricedLayout(layout, np.full(layout.tables.slots.shape, 0.3)).tables(presets.SETUP_MOVES, lot_for_lot)
    search = SetupSearch(tables, np.arange(len(lot_for_lot)), presets.SETUP_MOVES, new_rng(seed, 0))
    search.advance(Slice(5_000, 0.0, 0.009))  # within one penalty update, so that nothing is solved afresh
    basis = search._basis
    assert basis.counters["moves"][0] > 20
    assert basis.counters["objective"][0] == pytest.approx(least_cost(basis), rel=1e-7)
