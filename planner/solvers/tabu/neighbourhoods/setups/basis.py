"""The state of the linear program that finds the best quantities for fixed setups.

By default a lot lasts just until the item's next setup. A *carry* makes some of a lot in the setup before it instead.
There is a row for each resource and period. The columns are the carries, and each row's spare time, overtime and
overload. All are measured in time.
"""

from typing import NamedTuple

from planner.model.numbers import Floats, Ints
from planner.solvers.jit import hot
from planner.solvers.tabu.tables.records import Grid, Record, Table
from planner.solvers.tabu.tables.schema import Item, Slot, Use


class SetupCell(Record):
    """One item in one period, or in the period after the last. Quantities are measured in time."""

    on: int  # whether it has a setup
    previous: int  # the period of the item's nearest earlier setup, or -1
    next: int  # the period of its nearest later setup, or the period after the last
    place: int  # its position in the period's list in `running`
    tabu: int  # the move until which the setup may not change
    allowed: int  # whether a lot is allowed
    before: float  # what the item needs in earlier periods
    setup: float  # the cost of a setup
    unit_cost: float  # the cost of a unit, with holding to the horizon's end
    entry: float  # `setup`, with its time priced at the Lagrangian multipliers
    rate: float  # `unit_cost`, with its time priced likewise
    time_cost_scale: float  # what the worth of a setup's time adds to the item's `cost_scale`


class SetupCounters(Record):
    """The running counts and totals of a search over setups."""

    pending: int  # the length of the list `pending_rows`
    touched: int  # the length of the list `touched`
    logged: int  # the length of the list `log`
    work: int  # the work done in this slice
    moves: int  # the moves kept so far, which is the clock of the tabu memory
    solved: int  # whether the last solve from scratch reached its optimum
    objective: float  # the objective of the dual
    best: float  # the cost of the best plan that overloads nothing
    overload_cost: float  # what the overloads add to the objective, beyond their worth at the multipliers
    next_update: float  # the progress at which the penalties next adapt


class Candidate(Record):
    """A column that could enter the basis."""

    column: int  # its number
    ratio: float  # the dual step at which its reduced cost reaches 0
    slope: float  # the size of its entry in the leaving row
    width: float  # its upper bound


VALUE, UPPER, HEAD, DUAL, INVERSE = range(5)
"""The lines of `live`: each basic column's value, upper bound and number; each row's dual; then the basis inverse,
a line for each of its columns."""
AT_ZERO, AT_UPPER = -1, -2
RETIRED = -1
SPARE, OVERTIME, OVERLOAD = range(3)


class Basis(NamedTuple):
    """The linear program and its basis, with what is needed to take back the move on trial."""

    items: Table[Item]  # [item]
    uses: Grid[Use]  # [item, k], with unit times that add up to 1
    setup_cells: Grid[SetupCell]  # [item, period + 1]
    slots: Table[Slot]  # [row]
    running: Ints  # [period, 1 + k]: how many items have a setup, and then which
    status: Ints  # [column]: its row in the basis, AT_ZERO or AT_UPPER
    live: Floats  # [line, row]: the values, the duals and the inverse, in the lines named above
    kept: Floats  # `live` as it was before the move on trial
    touched: Ints  # the lines in which they differ
    is_touched: Ints  # [line]: whether it is in `touched`
    log: Ints  # [k, 2]: a column, and its status before the move on trial
    pending_rows: Ints  # the rows with a change to the right-hand side that the values do not yet show
    pending: Floats  # [row]: that change
    counters: Table[SetupCounters]  # [1]


@hot
def periods_of(basis: Basis) -> int:
    return int(basis.setup_cells.shape[1] - 1)


@hot
def carry_column(basis: Basis, i: int, t: int) -> int:
    """The number of a setup's carry. The rows' slack columns come first, three to a row."""
    return 3 * len(basis.slots) + i * periods_of(basis) + t


@hot
def carry_width(basis: Basis, i: int, t: int) -> float:
    """The upper bound of a setup's carry, which is all that the item needs until its next setup."""
    return float(basis.setup_cells[i, basis.setup_cells[i, t].next].before - basis.setup_cells[i, t].before)


@hot
def carry_cost(basis: Basis, i: int, t: int, source: int) -> float:
    """The reduced cost of making in `source` rather than in `t`."""
    cost, periods = basis.setup_cells[i, source].unit_cost - basis.setup_cells[i, t].unit_cost, periods_of(basis)
    for k in range(basis.items[i].uses):
        use = basis.uses[i, k]
        row = use.resource * periods
        cost += use.unit_time * (basis.live[DUAL, row + source] - basis.live[DUAL, row + t])
    return float(cost)


@hot
def add_load(basis: Basis, i: int, t: int, time: float, setups: int) -> None:
    for k in range(basis.items[i].uses):
        use = basis.uses[i, k]
        add_room(basis, use.resource * periods_of(basis) + t, -time * use.unit_time - setups * use.setup_time)


@hot
def add_room(basis: Basis, row: int, time: float) -> None:
    """Add time to a row's right-hand side, as a pending change."""
    if basis.pending[row] == 0:
        basis.pending_rows[basis.counters[0].pending] = row
        basis.counters[0].pending += 1
    basis.pending[row] = (basis.pending[row] + time) or 1e-300  # never 0, which would list the row again


@hot
def set_status(basis: Basis, column: int, status: int) -> None:
    """Set a column's status, and log the old one."""
    counters = basis.counters[0]
    if counters.logged < len(basis.log):
        basis.log[counters.logged, 0], basis.log[counters.logged, 1] = column, basis.status[column]
    counters.logged += 1
    basis.status[column] = status


@hot
def touch(basis: Basis, line: int) -> None:
    """Note that the move on trial has changed a line of `live`."""
    if not basis.is_touched[line]:
        basis.is_touched[line] = 1
        basis.touched[basis.counters[0].touched] = line
        basis.counters[0].touched += 1


@hot
def keep_or_undo(basis: Basis, keep: bool) -> None:
    """Keep the move on trial, or take it back."""
    counters, size = basis.counters[0], basis.live.shape[1]
    for k in range(counters.touched):
        line = basis.touched[k]
        basis.is_touched[line] = 0
        source, target = (basis.live[line], basis.kept[line]) if keep else (basis.kept[line], basis.live[line])
        for row in range(size):
            target[row] = source[row]
    for k in range(-1 if keep else counters.logged - 1, -1, -1):
        basis.status[basis.log[k, 0]] = basis.log[k, 1]
    for k in range(counters.pending):
        basis.pending[basis.pending_rows[k]] = 0.0
    counters.work += counters.touched * size // 32
    counters.touched, counters.logged, counters.pending = 0, 0, 0
