"""Fixing an item to one of its columns."""

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.jit import compiled, hot
from planner.solvers.sequencing.relaxation.master import BLEND, COLUMNS, Master, price_of
from planner.solvers.sequencing.relaxation.schema import Subproblems, Workspace


@compiled
def fix_items(subproblems: Subproblems, master: Master, space: Workspace, items: Ints, whole: bool) -> None:
    """Give each of some items to one column, and fix its modes to that column's, or else its `whole` plan."""
    for i in items:
        block, shares, chosen = master.blocks[i], master.shares[i], _cheapest_alone(master, i)
        if master.costs[i, chosen] == np.inf:
            continue
        for c in range(COLUMNS):
            change, shares[c] = (c == chosen) - shares[c], c == chosen
            master.costs[i, c] = master.costs[i, c] if c == chosen else np.inf
            for e in range(block.first, block.end if change else 0):
                master.rows[master.row_of[e]].activity += change * master.entries[e, c]
        for o in range(subproblems.items[i].first, subproblems.items[i].end):
            for t in range(space.modes.shape[1]):
                space.fixed_modes[o, t] = master.modes[chosen, o, t]
        block.is_frozen = whole


@hot
def _cheapest_alone(master: Master, i: int) -> int:
    """The item's column that costs least with the whole share, counting how far it would move the prices."""
    block, costs = master.blocks[i], master.priced
    for c in range(COLUMNS):
        costs[c] = master.costs[i, c]
    for e in range(block.first, block.end):
        row, mixed = master.rows[master.row_of[e]], 0.0
        for c in range(COLUMNS):
            mixed += master.shares[i, c] * master.entries[e, c]
        for c in range(COLUMNS):
            change = master.entries[e, c] - mixed
            costs[c] += change * (price_of(row, 0.25 * change) + price_of(row, 0.75 * change)) / 2
    chosen = BLEND + 1
    for c in range(BLEND + 1, COLUMNS):
        chosen = c if costs[c] < costs[chosen] else chosen
    return chosen
