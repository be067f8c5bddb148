"""The master LP, and the method of multipliers that solves it.

A *block* is an item or a span of an ordered line. A column is a whole plan for one block, and each block's columns have
shares that add up to 1. Each row's price follows its activity at once, from a multiplier that moves more slowly. A
block shifts shares to its cheapest column until the prices say stop (Swoboda and Kolmogorov, 2019). There is no basis,
so time and memory grow in proportion to the problem.
"""

from typing import NamedTuple

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.jit import hot, inner
from planner.solvers.tabu.tables.records import Record, Table

COLUMNS = 12
"""The columns that a block keeps."""
BLEND = 0
"""The column into which those are merged that have to make room. It is a mix of plans, and has no modes."""
_SECANT_STEPS = 2


class Row(Record):
    """One priced constraint."""

    capacity: float  # what the activity may be for nothing
    overtime: float  # how much more it may be at a cost
    overtime_cost: float
    activity: float  # of all columns, by their shares
    multiplier: float  # the price where the activity just fits
    stiffness: float  # how fast the price rises with the activity
    trial: float  # the multiplier at which the bound is being worked out
    best: float  # the multiplier that gave the best bound


class Block(Record):
    """An item or a span. The items come first."""

    first: int  # its first entry
    end: int  # the entry after its last
    width: int  # how many levels ahead of demand an item's new columns may get
    is_frozen: int  # whether a dive has fixed its whole plan


class Progress(Record):
    """How far column generation has come."""

    block: int  # the next one to visit
    sweeps: int  # the visits that every block has had
    fixed_cost: float  # what no lot changes
    total: float  # the sum of that and the subproblems' costs in this sweep
    size: float  # the sum of their magnitudes
    bound: float  # the best so far


class Master(NamedTuple):
    """The master LP, with the columns that it keeps."""

    rows: Table[Row]
    blocks: Table[Block]
    row_of: Ints  # [entry]: for one block after another, the rows that it can touch
    entries: Floats  # [entry, column]
    costs: Floats  # [block, column]: infinite where there is no column
    shares: Floats  # [block, column]
    lots: Floats  # [column, operation, period]
    modes: Ints  # [column, operation, period]
    priced: Floats  # [column]: scratch, the cost of each with the worth of its rows
    differing: Ints  # scratch, the entries in which two columns differ
    progress: Table[Progress]  # [1]


@hot
def price_of(row: Row, more: float) -> float:
    """The row's price with so much more activity. It rests at the cost of overtime until that is used up."""
    price = row.multiplier + row.stiffness * (row.activity + more - row.capacity)
    return max(0.0, min(price, max(row.overtime_cost, price - row.stiffness * row.overtime)))


@inner
def free_column(master: Master, b: int, first: int, end: int) -> int:
    """Make room for a new column in a block, whose operations are `first` to `end`. Returns its place."""
    shares, costs, block = master.shares[b], master.costs[b], master.blocks[b]
    column = BLEND + 1
    for c in range(BLEND + 1, COLUMNS):
        if costs[c] == np.inf:
            return c
        if shares[c] < shares[column] or (shares[c] == shares[column] and master.priced[c] > master.priced[column]):
            column = c
    if shares[column] > 0:
        weight = shares[column] / (shares[column] + shares[BLEND])
        costs[BLEND] = costs[BLEND] + weight * (costs[column] - costs[BLEND]) if shares[BLEND] else costs[column]
        for e in range(block.first, block.end):
            master.entries[e, BLEND] += weight * (master.entries[e, column] - master.entries[e, BLEND])
        for o in range(first, end):
            for t in range(master.lots.shape[2]):
                master.lots[BLEND, o, t] += weight * (master.lots[column, o, t] - master.lots[BLEND, o, t])
        shares[BLEND], shares[column] = shares[BLEND] + shares[column], 0.0
    return column


@inner
def price_columns(master: Master, b: int) -> None:
    """Fill `priced` for a block."""
    priced, block = master.priced, master.blocks[b]
    for c in range(COLUMNS):
        priced[c] = master.costs[b, c]
    for e in range(block.first, block.end):
        price = price_of(master.rows[master.row_of[e]], 0.0)
        if price:
            for c in range(COLUMNS):
                priced[c] += price * master.entries[e, c]


@inner
def shift_share(master: Master, b: int) -> bool:
    """Shift share from a block's dearest column in use to its cheapest. Returns whether there was anything to gain."""
    price_columns(master, b)
    priced, shares, block = master.priced, master.shares[b], master.blocks[b]
    source, target = -1, 0
    for c in range(COLUMNS):
        target = c if priced[c] < priced[target] else target
        source = c if shares[c] > 0 and (source < 0 or priced[c] > priced[source]) else source
    if source < 0 or priced[source] - priced[target] <= 1e-9 * abs(priced[source]):
        return False
    count = 0
    for e in range(block.first, block.end):
        master.differing[count] = e
        count += master.entries[e, target] != master.entries[e, source]
    # The slope of the cost rises with the share that is shifted, and the best share is where it is 0.
    low, falling, step = 0.0, priced[target] - priced[source], shares[source]
    high, rising = step, _slope(master, b, source, target, count, step)
    for attempt in range(_SECANT_STEPS + 1 if rising > 0 else 0):
        step = low + (high - low) * falling / (falling - rising)
        slope = _slope(master, b, source, target, count, step) if attempt < _SECANT_STEPS else 0.0
        if slope > 0:
            high, rising = step, slope
        else:
            low, falling = step, slope
    for e in master.differing[:count]:
        master.rows[master.row_of[e]].activity += step * (master.entries[e, target] - master.entries[e, source])
    shares[source] -= step
    shares[target] += step
    return True


@inner
def _slope(master: Master, b: int, source: int, target: int, count: int, step: float) -> float:
    slope = master.costs[b, target] - master.costs[b, source]
    for e in master.differing[:count]:
        change = master.entries[e, target] - master.entries[e, source]
        slope += change * price_of(master.rows[master.row_of[e]], step * change)
    return float(slope)
