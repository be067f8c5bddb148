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
    set_standing,
    touch,
)


@inner
def toggle(basis: Basis, i: int, t: int) -> None:
    """Open a setup, or close it. The prices stay dual feasible, so the objective stays a bound."""
    spot, periods = basis.spots[i, t], periods_of(basis)
    previous, following, sign = spot.previous, spot.next, 1 - 2 * spot.on
    resized = basis.standing[carry_column(basis, i, previous)] if previous >= 0 else AT_ZERO
    for k in (previous if resized == AT_UPPER else -1, t, following):
        if 0 <= k < periods and basis.spots[i, k].on and basis.spots[i, k].previous >= 0:
            _retire(basis, i, k)
    relink(basis, i, t)
    add_setup(basis, i, t, previous, sign)
    if resized >= 0:
        touch(basis, UPPER)
        basis.live[UPPER, resized] = carry_width(basis, i, previous)
    for k in (previous if resized == AT_UPPER else -1, t, following):
        if 0 <= k < periods and basis.spots[i, k].on and basis.spots[i, k].previous >= 0:
            admit(basis, i, k)
    basis.count[0].work += 12


@hot
def add_setup(basis: Basis, i: int, t: int, previous: int, sign: int) -> None:
    """Its lot is taken from the one before."""
    lot, cost = carry_width(basis, i, t), basis.spots[i, t].setup
    for k in range(basis.items[i].uses):
        cost += basis.uses[i, k].setup_time * basis.live[DUAL, basis.uses[i, k].resource * periods_of(basis) + t]
    add_load(basis, i, t, sign * lot, sign)
    if previous >= 0:
        cost -= lot * carry_cost(basis, i, t, previous)
        add_load(basis, i, previous, -sign * lot, 0)
    basis.count[0].objective += sign * cost


@hot
def admit(basis: Basis, i: int, t: int) -> None:
    if carry_cost(basis, i, t, basis.spots[i, t].previous) < 0:
        set_standing(basis, carry_column(basis, i, t), AT_UPPER)
        _carry_all(basis, i, t, 1)


@hot
def _retire(basis: Basis, i: int, t: int) -> None:
    """A basic carry is held at 0, and the simplex method then drives it out."""
    column = carry_column(basis, i, t)
    standing = basis.standing[column]
    if standing == AT_UPPER:
        _carry_all(basis, i, t, -1)
    elif standing >= 0:
        touch(basis, UPPER)
        touch(basis, HEAD)
        basis.live[UPPER, standing], basis.live[HEAD, standing] = 0.0, RETIRED
    set_standing(basis, column, AT_ZERO)


@hot
def _carry_all(basis: Basis, i: int, t: int, sign: int) -> None:
    source, amount = basis.spots[i, t].previous, sign * carry_width(basis, i, t)
    basis.count[0].objective += amount * carry_cost(basis, i, t, source)
    add_load(basis, i, source, amount, 0)
    add_load(basis, i, t, -amount, 0)


@hot
def relink(basis: Basis, i: int, t: int) -> None:
    """Flip a setup in the lists alone."""
    spots, running = basis.spots[i], basis.running[t]
    spot = spots[t]
    spot.on = 1 - spot.on
    for k in range(max(0, spot.previous), t):
        spots[k].next = t if spot.on else spot.next
    for k in range(t + 1, spot.next + 1):
        spots[k].previous = t if spot.on else spot.previous
    if spot.on:
        running[0] += 1
        running[running[0]], spot.place = i, running[0]
    else:
        last = running[running[0]]
        running[spot.place], basis.spots[last, t].place = last, spot.place
        running[0] -= 1


@inner
def start_afresh(basis: Basis) -> None:
    """With no carries and all time spare. This takes in new penalties, and sheds the rounding of many pivots."""
    live, count, periods = basis.live, basis.count[0], periods_of(basis)
    for column in range(len(basis.standing)):
        basis.standing[column] = AT_ZERO
    count.objective = 0.0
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
        basis.standing[3 * row + SPARE] = row
        count.objective -= slot.credit * slot.capacity
    for line in range(len(live)):
        touch(basis, line)
    for t in range(periods):
        for k in range(1, 1 + basis.running[t, 0]):
            i = basis.running[t, k]
            spot, lot = basis.spots[i, t], carry_width(basis, i, t)
            count.objective += spot.setup + lot * spot.price
            for u in range(basis.items[i].uses):
                use = basis.uses[i, u]
                count.objective += live[DUAL, use.resource * periods + t] * (use.setup_time + lot * use.unit_time)
            add_load(basis, i, t, lot, 1)
            if spot.previous >= 0:
                admit(basis, i, t)
    count.work += len(basis.standing)
