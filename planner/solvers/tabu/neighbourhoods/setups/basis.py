"""With the setups fixed, the best quantities are a small linear program. This is its state.

By default a lot lasts just until the item's next setup. A *carry* makes some of a lot in the setup before it
instead. There is a row for each resource and period, and its columns are the carries, and each row's spare time,
overtime and overload. All are measured in time.
"""

from typing import NamedTuple

from planner.model.numbers import Floats, Ints
from planner.solvers.jit import hot
from planner.solvers.tabu.tables.layout import Table, record

SPOT = record("on previous next place tabu allowed", "before setup price entry rate strain")
"""[item, period + 1]. `previous` and `next` are the item's nearest setups, and `before` what it needs in earlier
periods. `entry` and `rate` are `setup` and `price` with time at its Lagrangian price."""
COUNT = record("pending touched logged work moves solved", "objective best fines next_beat")
"""`objective` is that of the dual, and `fines` what the overloads add to it beyond their price."""
CANDIDATE = record("column", "ratio slope width")

VALUE, UPPER, HEAD, DUAL, INVERSE = range(5)
"""The lines of `live`: each basic column's value, upper bound and number; each row's price; then the basis inverse,
a line for each of its columns."""
AT_ZERO, AT_UPPER = -1, -2
RETIRED = -1
SPARE, OVERTIME, OVERLOAD = range(3)


class Basis(NamedTuple):
    items: Table
    uses: Table  # with unit times that add up to 1
    spots: Table
    slots: Table  # [row]
    running: Ints  # [period, 1 + k]: how many items have a setup, and then which
    standing: Ints  # [column]: its row in the basis, AT_ZERO or AT_UPPER
    live: Floats
    kept: Floats  # `live` as it was before the move on trial
    touched: Ints  # the lines in which they differ
    is_touched: Ints
    log: Ints  # [k, 2]: a column, and its standing before the move on trial
    pending_rows: Ints  # changes to the right-hand side that the values do not yet show
    pending: Floats
    count: Table


@hot
def periods_of(basis: Basis) -> int:
    return int(basis.spots.shape[1] - 1)


@hot
def carry_column(basis: Basis, i: int, t: int) -> int:
    """The rows' own columns come first, three to a row."""
    return 3 * len(basis.slots) + i * periods_of(basis) + t


@hot
def carry_width(basis: Basis, i: int, t: int) -> float:
    return float(basis.spots[i, basis.spots[i, t].next].before - basis.spots[i, t].before)


@hot
def carry_cost(basis: Basis, i: int, t: int, source: int) -> float:
    """The reduced cost of making in `source` rather than in `t`."""
    cost, periods = basis.spots[i, source].price - basis.spots[i, t].price, periods_of(basis)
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
    if basis.pending[row] == 0:
        basis.pending_rows[basis.count[0].pending] = row
        basis.count[0].pending += 1
    basis.pending[row] = (basis.pending[row] + time) or 1e-300  # never 0, which would list the row again


@hot
def set_standing(basis: Basis, column: int, standing: int) -> None:
    count = basis.count[0]
    if count.logged < len(basis.log):
        basis.log[count.logged, 0], basis.log[count.logged, 1] = column, basis.standing[column]
    count.logged += 1
    basis.standing[column] = standing


@hot
def touch(basis: Basis, line: int) -> None:
    if not basis.is_touched[line]:
        basis.is_touched[line] = 1
        basis.touched[basis.count[0].touched] = line
        basis.count[0].touched += 1


@hot
def settle(basis: Basis, keep: bool) -> None:
    """Keep the move on trial, or take it back."""
    count, size = basis.count[0], basis.live.shape[1]
    for k in range(count.touched):
        line = basis.touched[k]
        basis.is_touched[line] = 0
        source, target = (basis.live[line], basis.kept[line]) if keep else (basis.kept[line], basis.live[line])
        for row in range(size):
            target[row] = source[row]
    for k in range(-1 if keep else count.logged - 1, -1, -1):
        basis.standing[basis.log[k, 0]] = basis.log[k, 1]
    for k in range(count.pending):
        basis.pending[basis.pending_rows[k]] = 0.0
    count.work += count.touched * size // 32
    count.touched, count.logged, count.pending = 0, 0, 0
