"""Column generation: sweeps over the blocks, in which each gets a new column and shifts its shares.

In most sweeps a block's subproblem sees the prices as the blocks before it left them. In a *bounding* sweep all see the
same multipliers and every level, so their costs add up to a lower bound.
"""

from typing import NamedTuple

import numpy as np

from planner.model.problem import LOAD_TOLERANCE
from planner.solvers.jit import compiled, inner
from planner.solvers.sequencing.relaxation.item_plans import EVERY_LEVEL, plan_item
from planner.solvers.sequencing.relaxation.line_paths import plan_span
from planner.solvers.sequencing.relaxation.master import (
    COLUMNS,
    Master,
    free_column,
    price_columns,
    price_of,
    shift_share,
)
from planner.solvers.sequencing.relaxation.schema import Subproblems, Workspace

_SUM_ERROR = 1e-11 + 2 * LOAD_TOLERANCE
"""What rounding and the tolerance on each load can add to a bound, as a share of the sum of its terms' magnitudes."""
_ENTRIES_PER_WORK = 1.5


class Pace(NamedTuple):
    """How sweeps go."""

    ends_by_bounding: bool  # whether the last sweep is a bounding one
    shifts: int  # the most shifts of share in a visit; with 0, the master LP is left as it is
    pull: float  # how far the multipliers move towards the prices after a sweep
    pricing_every: int  # outside bounding sweeps, a block gets a new column in one visit of so many


@compiled
def sweep(subproblems: Subproblems, master: Master, space: Workspace, pace: Pace, work: int, sweeps: int) -> int:
    """Go on until so much work is done, or the count of sweeps is reached. Returns the work done."""
    progress, done = master.progress[0], 0
    while done < work and progress.sweeps < sweeps:
        is_bounding = pace.ends_by_bounding and progress.sweeps == sweeps - 1
        if progress.block == 0:
            progress.total, progress.size = progress.fixed_cost, abs(progress.fixed_cost)
            for row in master.rows:
                row.trial = row.multiplier
        if progress.block < len(master.blocks) and not master.blocks[progress.block].is_frozen:
            done += _visit(subproblems, master, space, pace, is_bounding)
        progress.block += 1
        if progress.block >= len(master.blocks):
            if is_bounding:
                _close_bound(master)
            for row in master.rows:
                row.multiplier += pace.pull * (price_of(row, 0.0) - row.multiplier)
            progress.block, progress.sweeps, done = 0, progress.sweeps + 1, done + 1 + len(master.rows) // 2
    return done


@inner
def _visit(subproblems: Subproblems, master: Master, space: Workspace, pace: Pace, is_bounding: bool) -> int:
    """Solve the next block's subproblem, take in its column, and shift shares. Returns the work done."""
    progress = master.progress[0]
    b, items = progress.block, len(subproblems.items)
    block = master.blocks[b]
    work, passes = 0, 1
    if is_bounding or (progress.sweeps + b) % pace.pricing_every == 0:
        for r in master.row_of[block.first : block.end]:
            space.prices[r] = master.rows[r].trial if is_bounding else price_of(master.rows[r], 0.0)
        if b < items:
            first, end = subproblems.items[b].first, subproblems.items[b].end
            cost, ahead, work = plan_item(subproblems, b, EVERY_LEVEL if is_bounding else block.width, space)
            block.width = max(block.width - is_bounding * (block.width + 3) // 4, ahead + ahead // 4 + 2)
        else:
            first = end = 0
            cost, work = plan_span(subproblems, b - items, space)
        progress.total += cost
        progress.size += abs(cost)
        if cost < np.inf and pace.shifts:
            _take_column(master, b, first, end, cost, space)
        for r in master.row_of[block.first : block.end]:
            space.usage[r] = 0.0
        passes += 2
    for _ in range(pace.shifts):
        if not shift_share(master, b):
            break
        passes += 1
    return work + int(passes * (10 + block.end - block.first) / _ENTRIES_PER_WORK)


@inner
def _take_column(master: Master, b: int, first: int, end: int, cost: float, space: Workspace) -> None:
    """Keep the workspace's plan as a column, if it is cheaper than all that the block has."""
    block, priced = master.blocks[b], 0.0
    for r in master.row_of[block.first : block.end]:
        if space.usage[r]:
            cost -= space.prices[r] * space.usage[r]
            priced += price_of(master.rows[r], 0.0) * space.usage[r]
    price_columns(master, b)
    is_first = True
    for c in range(COLUMNS):
        if master.priced[c] <= cost + priced + 1e-10 * (abs(cost) + abs(priced)):
            return
        is_first = is_first and master.shares[b, c] == 0
    column = free_column(master, b, first, end)
    master.costs[b, column], master.shares[b, column] = cost, is_first
    for e in range(block.first, block.end):
        master.entries[e, column] = space.usage[master.row_of[e]]
        master.rows[master.row_of[e]].activity += is_first * master.entries[e, column]
    for o in range(first, end):
        for t in range(space.lots.shape[1]):
            master.lots[column, o, t], master.modes[column, o, t] = space.lots[o, t], space.modes[o, t]


@inner
def _close_bound(master: Master) -> None:
    """Take the worth of all capacity from the subproblems' costs, and keep the best bound so far."""
    progress = master.progress[0]
    bound, size = progress.total, progress.size
    for row in master.rows:
        # Overtime is worth buying once time is dearer than it.
        bound -= row.trial * row.capacity + max(0.0, row.trial - row.overtime_cost) * row.overtime
        size += row.trial * (abs(row.capacity) + row.overtime + abs(row.activity))
    bound -= _SUM_ERROR * size if bound < np.inf else 0.0
    if bound > progress.bound:
        progress.bound = bound
        for row in master.rows:
            row.best = row.trial
