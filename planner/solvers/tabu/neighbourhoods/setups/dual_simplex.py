"""The dual simplex method, with long steps. Its objective only rises, so a bad move is given up early."""

from typing import NamedTuple

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.jit import hot, inner
from planner.solvers.tabu.neighbourhoods.setups.basis import (
    AT_UPPER,
    AT_ZERO,
    DUAL,
    HEAD,
    INVERSE,
    OVERLOAD,
    OVERTIME,
    RETIRED,
    SPARE,
    UPPER,
    VALUE,
    Basis,
    Candidate,
    add_load,
    add_room,
    carry_column,
    carry_cost,
    carry_width,
    periods_of,
    set_status,
    touch,
)
from planner.solvers.tabu.tables.records import Table

_TINY, _SMALL = 1e-11, 1e-7


class Scratch(NamedTuple):
    """Working arrays for one pivot, since inner compiled code may not allocate."""

    row: Floats  # the row of the inverse for the column that leaves
    nonzero: Ints  # where `row` has entries
    column: Floats  # the column that enters, in terms of the basis
    in_play: Ints  # [period + 1]: whether `row` has an entry there
    candidates: Table[Candidate]  # the columns that could enter


@inner
def reoptimise(basis: Basis, scratch: Scratch, ceiling: float, pivots: int) -> bool:
    """Pivot towards the optimum, and return whether it was reached under `ceiling` and within so many pivots."""
    for _ in range(pivots):
        _absorb_pending(basis)
        leaving, breach = _worst_row(basis)
        if leaving < 0:
            return True
        if ceiling < np.inf and basis.counters[0].logged + len(scratch.candidates) + 2 > len(basis.log):
            return False
        sign = 1.0 if breach > 0 else -1.0
        entries = _read_row(basis, scratch, leaving, sign)
        found = _find_candidates(basis, scratch, entries)
        entering, step = _long_step(basis, scratch.candidates, found, abs(breach), ceiling)
        if entering >= 0:
            _pivot(basis, scratch, entries, leaving, entering, step, sign)
        for k in range(entries):
            scratch.row[scratch.nonzero[k]] = 0.0
        if entering < 0:
            return False
    return False


@hot
def _absorb_pending(basis: Basis) -> None:
    """Bring the basic values up to date with the pending changes to the right-hand side."""
    counters, values = basis.counters[0], basis.live[VALUE]
    touch(basis, VALUE)
    for k in range(counters.pending):
        row = basis.pending_rows[k]
        add_times(values, basis.pending[row], basis.live[INVERSE + row])
        basis.pending[row] = 0.0
    counters.work += (2 + counters.pending) * len(values) // 24
    counters.pending = 0


@hot
def add_times(target: Floats, factor: float, source: Floats) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]


@hot
def _worst_row(basis: Basis) -> tuple[int, float]:
    """The basic column that is furthest out of its bounds, and by how much: negative where it is under 0."""
    leaving, worst = -1, _TINY
    for row in range(basis.live.shape[1]):
        breach = max(-basis.live[VALUE, row], basis.live[VALUE, row] - basis.live[UPPER, row])
        if breach > worst:
            leaving, worst = row, breach
    return leaving, -worst if basis.live[VALUE, leaving] < 0 else worst


@hot
def _read_row(basis: Basis, scratch: Scratch, leaving: int, sign: float) -> int:
    """Copy the leaving row of the inverse into `scratch`, and return the number of its nonzero entries."""
    entries = 0
    for row in range(len(scratch.row)):
        scratch.nonzero[entries] = row
        entries += abs(basis.live[INVERSE + row, leaving]) > _TINY
    for k in range(entries):
        scratch.row[scratch.nonzero[k]] = sign * basis.live[INVERSE + scratch.nonzero[k], leaving]
    basis.counters[0].work += 10 + len(scratch.row) // 4
    return entries


@hot
def _find_candidates(basis: Basis, scratch: Scratch, entries: int) -> int:
    """List the columns that could enter, and return their number. A carry can only if it touches a period in play."""
    periods, found = periods_of(basis), 0
    for t in range(periods):
        scratch.in_play[t] = 0
    for k in range(entries):
        row = scratch.nonzero[k]
        slot, entry, dual = basis.slots[row], scratch.row[row], basis.live[DUAL, row]
        scratch.in_play[np.uint32(row) % np.uint32(periods)] = 1
        found = _consider(basis, scratch, found, 3 * row + SPARE, entry, dual - slot.credit, np.inf)
        found = _consider(basis, scratch, found, 3 * row + OVERLOAD, -entry, slot.penalty - dual, np.inf)
        if slot.limit > slot.capacity:
            cost, width = slot.overtime_cost - dual, slot.limit - slot.capacity
            found = _consider(basis, scratch, found, 3 * row + OVERTIME, -entry, cost, width)
    scratch.in_play[periods] = 1
    for t in range(periods):
        for k in range(1, 1 + basis.running[t, 0] * scratch.in_play[t]):
            i = basis.running[t, k]
            setup_cell = basis.setup_cells[i, t]
            if setup_cell.previous >= 0:
                found = _consider_carry(basis, scratch, found, i, t, setup_cell.previous)
            if not scratch.in_play[setup_cell.next]:
                found = _consider_carry(basis, scratch, found, i, setup_cell.next, t)
        basis.counters[0].work += 2 * basis.running[t, 0] * scratch.in_play[t]
    return found


@hot
def _consider_carry(basis: Basis, scratch: Scratch, found: int, i: int, t: int, source: int) -> int:
    slope = 0.0
    for k in range(basis.items[i].uses):
        row = basis.uses[i, k].resource * periods_of(basis)
        slope += basis.uses[i, k].unit_time * (scratch.row[row + source] - scratch.row[row + t])
    if abs(slope) <= _SMALL:
        return found
    cost, width = carry_cost(basis, i, t, source), carry_width(basis, i, t)
    return _consider(basis, scratch, found, carry_column(basis, i, t), slope, cost, width)


@hot
def _consider(basis: Basis, scratch: Scratch, found: int, column: int, slope: float, cost: float, width: float) -> int:
    status, candidate = basis.status[column], scratch.candidates[found]
    candidate.column, candidate.ratio, candidate.slope, candidate.width = column, cost / slope, abs(slope), width
    return int(found + (((status == AT_ZERO) & (slope > _SMALL)) | ((status == AT_UPPER) & (slope < -_SMALL))))


@hot
def _long_step(
    basis: Basis, candidates: Table[Candidate], found: int, breach: float, ceiling: float
) -> tuple[int, float]:
    """Flip the cheapest columns to their other bound until one can clear the rest of the breach, and return it."""
    counters, step = basis.counters[0], 0.0
    while found:
        best = 0
        for k in range(1, found):
            best = k if candidates[k].ratio < candidates[best].ratio else best
        candidate = candidates[best]
        counters.work += 4 + found // 4
        counters.objective += breach * (max(step, candidate.ratio) - step)
        step = max(step, candidate.ratio)
        if counters.objective > ceiling:
            break
        breach -= candidate.slope * candidate.width
        if breach <= _TINY:
            return best, step
        rising = basis.status[candidate.column] == AT_ZERO
        set_status(basis, candidate.column, AT_UPPER if rising else AT_ZERO)
        _add_column(basis, candidate.column, candidate.width if rising else -candidate.width)
        found -= 1
        last = candidates[found]
        candidate.column, candidate.ratio, candidate.slope, candidate.width = (
            last.column,
            last.ratio,
            last.slope,
            last.width,
        )
    return -1, 0.0


@hot
def _add_column(basis: Basis, column: int, amount: float) -> None:
    if column < 3 * len(basis.slots):
        add_room(basis, column // 3, -amount if column % 3 == SPARE else amount)
    else:
        i, t = divmod(column - 3 * len(basis.slots), periods_of(basis))
        add_load(basis, i, basis.setup_cells[i, t].previous, amount, 0)
        add_load(basis, i, t, -amount, 0)


@hot
def _pivot(basis: Basis, scratch: Scratch, entries: int, leaving: int, best: int, step: float, sign: float) -> None:
    live, counters, column, entering = basis.live, basis.counters[0], scratch.column, scratch.candidates[best]
    _absorb_pending(basis)
    _add_column(basis, entering.column, -1.0)
    for row in range(len(column)):
        column[row] = 0.0
    for k in range(counters.pending):
        add_times(column, basis.pending[basis.pending_rows[k]], live[INVERSE + basis.pending_rows[k]])
        basis.pending[basis.pending_rows[k]] = 0.0
    counters.pending = 0
    for line in (UPPER, HEAD, DUAL):
        touch(basis, line)

    change = (live[VALUE, leaving] - (live[UPPER, leaving] if sign > 0 else 0.0)) / column[leaving]
    add_times(live[VALUE], -change, column)
    live[VALUE, leaving] = change + (entering.width if basis.status[entering.column] == AT_UPPER else 0.0)
    if live[HEAD, leaving] != RETIRED:
        set_status(basis, int(live[HEAD, leaving]), AT_UPPER if sign > 0 else AT_ZERO)
    set_status(basis, entering.column, leaving)
    live[HEAD, leaving], live[UPPER, leaving] = entering.column, entering.width
    for k in range(entries):
        row = scratch.nonzero[k]
        live[DUAL, row] -= step * scratch.row[row]
        touch(basis, INVERSE + row)
        factor = sign * scratch.row[row] / column[leaving]
        add_times(live[INVERSE + row], -factor, column)
        live[INVERSE + row, leaving] = factor
    counters.work += 10 + (entries + 4) * len(column) // 24
