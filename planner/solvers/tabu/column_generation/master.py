"""The state of the master LP, which is the Dantzig-Wolfe form of the problem.

A column is a whole plan for one item, and each item's columns have shares that add up to 1. There is a row for each
resource and period. One column of each item is its *key*, and has whatever share the others leave, so the items need no
rows (Dantzig and Van Slyke, 1967). Most items have no column but their key.
"""

import copy
from typing import NamedTuple

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.jit import hot
from planner.solvers.tabu.relaxation.subproblems import Subproblems, Workspace
from planner.solvers.tabu.tables.records import Grid, Record, Table


class Entry(Record):
    """One period of one column."""

    lot: float  # the lot, in multiples
    on: float  # 1 for a setup, which may have no lot where the dive has fixed it


class Column(Record):
    """One whole plan for one item."""

    strays: int  # the number of setups in which it goes against what the dive has fixed
    cost: float  # its cost, without the worth of its time


class ItemState(Record):
    """One item's part in the master LP."""

    rest: int  # the sweeps for which its subproblem is skipped
    rested: int  # the sweeps since its subproblem was last solved
    is_plain: int  # whether a linear program can set its quantities
    is_fixed: int  # whether the dive has fixed its setups
    share: float  # the share of its key column
    rise: float  # how fast that share rises in the pivot at hand
    cost_scale: float  # about what one of its lots costs
    stray_penalty: float  # the cost of each stray setup in one of its columns


class Row(Record):
    """The capacity constraint of one resource in one period."""

    bought: int  # whether all overtime is bought, so that the overtime column gives it back
    capacity: float  # the time that there is without overtime
    overtime: float  # the most overtime
    overtime_cost: float  # the cost of a unit of overtime
    credit: float  # what a unit of spare time earns, which is the floor of the row's dual
    penalty: float  # the cost of a unit of overload, which is the ceiling of the row's dual


class MasterCounters(Record):
    """How far column generation and the dive have come."""

    work: int  # the work done in this slice
    visited: int  # the items that this sweep has passed
    fixed: int  # the items whose setups are fixed
    straying: int  # the items that still give a share to a stray column
    gain: float  # what the reduced costs of this sweep's new columns promised


FREE, ON, OFF = 0, 1, -1
SPARE, OVERTIME, OVERLOAD = range(3)


class Master(NamedTuple):
    """The master LP, with its basis. Only columns that are keys or in the basis are kept."""

    subproblems: Subproblems  # which produce new columns
    workspace: Workspace  # for solving them
    item_states: Table[ItemState]  # [item]
    setups: Ints  # [item, period]: FREE, ON or OFF
    entries: Grid[Entry]  # [column, period]
    columns: Table[Column]  # each item's key, then one for each place in the basis, and last the candidate
    rows: Table[Row]  # [resource × period]
    duals: Floats  # [row]: the worth of a unit of its time
    owners: Ints  # [place]: the item whose column is in the basis there, or a `slack_column`
    values: Floats  # [place]: the value of that column
    inverse: Floats  # [row, place]: the basis inverse
    entering: Floats  # [place]: the column that enters, in terms of the basis
    counters: Table[MasterCounters]  # [1]


def copy_of(master: Master) -> Master:
    """A master LP that can be changed on its own. The subproblems are only read, so they are shared."""
    return copy.deepcopy(master, {id(master.subproblems): master.subproblems})


def objective(master: Master) -> float:
    """The cost of the basis's solution with all its penalties, less a constant."""
    items, places = len(master.item_states), np.flatnonzero(master.owners >= 0)
    columns = master.columns[np.concatenate([np.arange(items), items + places])]
    penalties = master.item_states["stray_penalty"][np.concatenate([np.arange(items), master.owners[places]])]
    shares = np.concatenate([master.item_states["share"], master.values[places]])
    total = (shares * (columns["cost"] + columns["strays"] * penalties)).sum()

    rows, is_slack = master.rows, master.owners < 0
    row, kind = np.divmod(-1 - master.owners[is_slack], 3)
    slack_costs = np.array([-rows["credit"], rows["overtime_cost"] * (1 - 2 * rows["bought"]), rows["penalty"]])
    total += (master.values[is_slack] * slack_costs[kind, row]).sum()
    return float(total + (rows["bought"] * rows["overtime"] * rows["overtime_cost"]).sum())


@hot
def slack_column(row: int, kind: int) -> int:
    """The number of a row's spare time, overtime or overload. It is negative, to tell it from an item."""
    return -1 - (3 * row + kind)


@hot
def row_and_kind(column: int) -> tuple[int, int]:
    """The inverse of `slack_column`."""
    return (-1 - column) // 3, (-1 - column) % 3


@hot
def sign_and_cost(row: Row, kind: int) -> tuple[float, float]:
    """The coefficient and the cost of one of a row's slack columns."""
    if kind == SPARE:
        return 1.0, -row.credit
    if kind == OVERLOAD:
        return -1.0, row.penalty
    return (1.0, -row.overtime_cost) if row.bought else (-1.0, row.overtime_cost)


@hot
def column_at(master: Master, place: int) -> int:
    """The index in `columns` of the column at this place in the basis."""
    return len(master.item_states) + place


@hot
def candidate_column(master: Master) -> int:
    """The index in `columns` of the column that a subproblem has just produced."""
    return len(master.columns) - 1


@hot
def penalised_cost(master: Master, i: int, column: int) -> float:
    """A column's cost, with the penalty for the setups in which it strays from what is fixed."""
    return float(master.columns[column].cost + master.columns[column].strays * master.item_states[i].stray_penalty)


@hot
def copy_column(master: Master, source: int, target: int) -> None:
    for t in range(master.entries.shape[1]):
        entry = master.entries[source, t]
        master.entries[target, t].lot, master.entries[target, t].on = entry.lot, entry.on
    master.columns[target].cost, master.columns[target].strays = (
        master.columns[source].cost,
        master.columns[source].strays,
    )
