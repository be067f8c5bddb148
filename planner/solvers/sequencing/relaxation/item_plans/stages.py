"""A stage is one operation in one period. These are its choices, and what they cost at the multipliers."""

import numpy as np

from planner.solvers.jit import hot, inner
from planner.solvers.sequencing.relaxation.schema import (
    CARRIED_IN,
    CARRIED_OUT,
    FREE,
    SETUP,
    Cell,
    Stage,
    Subproblems,
    Workspace,
)

DROPS, CARRIES_OUT, _STAYS = range(3)
"""How an operation ends a period: the line goes on to another, or ends on it after a setup, or never leaves it."""


@inner
def price_stages(subproblems: Subproblems, o: int, route: int, space: Workspace) -> None:
    """Work out what one operation's choices cost in each period."""
    operation, prices, periods = subproblems.operations[o], space.prices, subproblems.cells.shape[1]
    for t in range(periods):
        cell, stage = subproblems.cells[o, t], space.stages[t, route]
        stage.setup, stage.unit, stage.lot = cell.setup_cost if cell.may_set_up else np.inf, cell.unit_cost, 0.0
        if not cell.pinned:
            stage.unit, stage.lot = stage.unit + space.periods[t].unit, space.periods[t].lot
        stage.stay = stage.carry_in = stage.carry_out = np.inf
        for u in range(operation.first_use, operation.end_use):
            use = subproblems.uses[u]
            stage.unit += prices[use.capacity_row + t] * use.unit_time
            stage.lot += prices[use.capacity_row + t] * use.setup_time
        stage.visit, stage.staying_unit = 0.0, stage.unit
        if operation.line_row >= 0:
            stage.visit, shared = prices[operation.visit_row + t], prices[operation.shared_row + t]
            stage.setup += (prices[operation.line_row + t] + shared) * operation.setup_time + stage.visit
            stage.unit += shared * operation.unit_time
        if operation.bit and t + 1 < periods and subproblems.cells[o, t + 1].may_carry_in:
            stage.stay, stage.carry_out = prices[operation.stay_row + t], prices[operation.start_row + t + 1]
        if not operation.bit and cell.may_carry_in and (t or operation.is_set_up):
            stage.carry_in = prices[operation.start_row + t] + stage.visit
        mode = space.fixed_modes[o, t]
        stage.may_skip_setup = stage.may_drop = stage.may_make = 1
        if mode != FREE:
            stage.may_skip_setup, stage.may_drop = not mode & SETUP, not mode & CARRIED_OUT
            stage.may_make = mode != 0
            stage.setup = stage.setup if mode & SETUP else np.inf
            stage.carry_out = stage.carry_out if mode & CARRIED_OUT else np.inf
            stage.carry_in = stage.carry_in if mode & CARRIED_IN else np.inf


@hot
def endings(stage: Stage, carried_in: int) -> int:
    """How many of the ways to end a period are open."""
    return 1 + (stage.carry_out < np.inf) * (2 if carried_in else 1)


@hot
def ready_for(stage: Stage, carried_in: int, ending: int) -> tuple[float, bool]:
    """The least cost of being able to make a lot and of ending the period as said, and whether that takes a setup."""
    if ending == _STAYS:
        return stage.stay + stage.carry_out if stage.may_skip_setup else np.inf, False
    if ending == CARRIES_OUT:
        return stage.setup + stage.carry_out, True
    without = (stage.visit if carried_in else stage.carry_in) if stage.may_skip_setup else np.inf
    return min(stage.setup, without) if stage.may_drop else np.inf, stage.setup < without


@hot
def choices(stage: Stage, cell: Cell, carried_in: int, ending: int) -> tuple[float, float, float, int]:
    """The costs of adding nothing to the level, of a lot before its units, and of a unit; and the largest lot."""
    ready, unit = ready_for(stage, carried_in, ending)[0], stage.staying_unit if ending == _STAYS else stage.unit
    if cell.pinned:
        return ready + stage.lot + unit * cell.pinned, np.inf, unit, 0
    is_absent = stage.may_skip_setup and stage.may_drop and ending == DROPS and not carried_in
    most = cell.most_carried if carried_in or stage.carry_in < np.inf else cell.most
    # A lot that parents wait for may earn more than it costs, however small it is. So one of nothing is allowed.
    empty = ready + stage.lot if most * stage.may_make else np.inf
    return min(0.0 if is_absent else ready, empty), ready + stage.lot, unit, most * stage.may_make
