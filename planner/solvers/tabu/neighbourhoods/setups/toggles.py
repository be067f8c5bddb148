"""Opening and closing setups in the linear program."""

import numpy as np

from planner.solvers.jit import hot, inner
from planner.solvers.tabu.neighbourhoods.setups.basis import (
    AT_UPPER,
    AT_ZERO,
    DUAL,
    HEAD,
    INVERSE,
    RETIRED,
    SPARE,
    UPPER,
    VALUE,
    Basis,
    add_load,
    carry_column,
    carry_cost,
    carry_width,
    periods_of,
    set_status,
    touch,
)


@inner
def toggle(basis: Basis, i: int, t: int) -> None:
    """Open a setup, or close it. The basis stays dual feasible, so the objective stays a bound."""
    setup_cell, periods = basis.setup_cells[i, t], periods_of(basis)
    previous, following, sign = setup_cell.previous, setup_cell.next, 1 - 2 * setup_cell.on
    resized = basis.status[carry_column(basis, i, previous)] if previous >= 0 else AT_ZERO
    for k in (previous if resized == AT_UPPER else -1, t, following):
        if 0 <= k < periods and basis.setup_cells[i, k].on and basis.setup_cells[i, k].previous >= 0:
            _retire(basis, i, k)
    relink(basis, i, t)
    add_setup(basis, i, t, previous, sign)
    if resized >= 0:
        touch(basis, UPPER)
        basis.live[UPPER, resized] = carry_width(basis, i, previous)
    for k in (previous if resized == AT_UPPER else -1, t, following):
        if 0 <= k < periods and basis.setup_cells[i, k].on and basis.setup_cells[i, k].previous >= 0:
            admit(basis, i, k)
    basis.counters[0].work += 12


@hot
def add_setup(basis: Basis, i: int, t: int, previous: int, sign: int) -> None:
    """Add a setup's cost and load, or with a `sign` of -1 remove them. Its lot comes out of the `previous` setup's."""
    lot, cost = carry_width(basis, i, t), basis.setup_cells[i, t].setup
    for k in range(basis.items[i].uses):
        cost += basis.uses[i, k].setup_time * basis.live[DUAL, basis.uses[i, k].resource * periods_of(basis) + t]
    add_load(basis, i, t, sign * lot, sign)
    if previous >= 0:
        cost -= lot * carry_cost(basis, i, t, previous)
        add_load(basis, i, previous, -sign * lot, 0)
    basis.counters[0].objective += sign * cost


@hot
def admit(basis: Basis, i: int, t: int) -> None:
    """Bring in a setup's carry, at its upper bound if its reduced cost is negative, so that the duals stay feasible."""
    if carry_cost(basis, i, t, basis.setup_cells[i, t].previous) < 0:
        set_status(basis, carry_column(basis, i, t), AT_UPPER)
        _carry_all(basis, i, t, 1)


@hot
def _retire(basis: Basis, i: int, t: int) -> None:
    """Take a setup's carry out of the linear program. A basic one is held at 0 until the simplex drives it out."""
    column = carry_column(basis, i, t)
    status = basis.status[column]
    if status == AT_UPPER:
        _carry_all(basis, i, t, -1)
    elif status >= 0:
        touch(basis, UPPER)
        touch(basis, HEAD)
        basis.live[UPPER, status], basis.live[HEAD, status] = 0.0, RETIRED
    set_status(basis, column, AT_ZERO)


@hot
def _carry_all(basis: Basis, i: int, t: int, sign: int) -> None:
    source, amount = basis.setup_cells[i, t].previous, sign * carry_width(basis, i, t)
    basis.counters[0].objective += amount * carry_cost(basis, i, t, source)
    add_load(basis, i, source, amount, 0)
    add_load(basis, i, t, -amount, 0)


@hot
def relink(basis: Basis, i: int, t: int) -> None:
    """Flip a setup in the lists alone."""
    setup_cells, running = basis.setup_cells[i], basis.running[t]
    setup_cell = setup_cells[t]
    setup_cell.on = 1 - setup_cell.on
    for k in range(max(0, setup_cell.previous), t):
        setup_cells[k].next = t if setup_cell.on else setup_cell.next
    for k in range(t + 1, setup_cell.next + 1):
        setup_cells[k].previous = t if setup_cell.on else setup_cell.previous
    if setup_cell.on:
        running[0] += 1
        running[running[0]], setup_cell.place = i, running[0]
    else:
        last = running[running[0]]
        running[setup_cell.place], basis.setup_cells[last, t].place = last, setup_cell.place
        running[0] -= 1


@inner
def start_afresh(basis: Basis) -> None:
    """Reset the basis to no carries and all time spare.

    This takes in new penalties, and sheds the rounding errors of many pivots.
    """
    live, counters, periods = basis.live, basis.counters[0], periods_of(basis)
    for column in range(len(basis.status)):
        basis.status[column] = AT_ZERO
    counters.objective = 0.0
    for row in range(len(basis.slots)):
        slot = basis.slots[row]
        for other in range(len(basis.slots)):
            live[INVERSE + row, other] = row == other
        live[VALUE, row], live[UPPER, row], live[HEAD, row], live[DUAL, row] = (
            slot.capacity,
            np.inf,
            3 * row,
            slot.credit,
        )
        basis.status[3 * row + SPARE] = row
        counters.objective -= slot.credit * slot.capacity
    for line in range(len(live)):
        touch(basis, line)
    for t in range(periods):
        for k in range(1, 1 + basis.running[t, 0]):
            i = basis.running[t, k]
            setup_cell, lot = basis.setup_cells[i, t], carry_width(basis, i, t)
            counters.objective += setup_cell.setup + lot * setup_cell.unit_cost
            for u in range(basis.items[i].uses):
                use = basis.uses[i, u]
                counters.objective += live[DUAL, use.resource * periods + t] * (use.setup_time + lot * use.unit_time)
            add_load(basis, i, t, lot, 1)
            if setup_cell.previous >= 0:
                admit(basis, i, t)
    counters.work += len(basis.status)
