"""The compiled loop of the search over setups, where every move is judged with the best quantities that it allows."""

import numpy as np

from planner.model.numbers import Floats
from planner.solvers.jit import compiled, hot, inner
from planner.solvers.tabu.neighbourhoods.parameters import Parameters
from planner.solvers.tabu.neighbourhoods.penalties import adapt_penalty, temperature_at, temperature_for
from planner.solvers.tabu.neighbourhoods.setups.basis import (
    AT_UPPER,
    OVERLOAD,
    SPARE,
    VALUE,
    Basis,
    carry_column,
    carry_width,
    keep_or_undo,
    periods_of,
)
from planner.solvers.tabu.neighbourhoods.setups.dual_simplex import Scratch, reoptimise
from planner.solvers.tabu.neighbourhoods.setups.moves import SetupMove, lagrangian_change, partner, propose
from planner.solvers.tabu.neighbourhoods.setups.toggles import relink, start_afresh, toggle
from planner.solvers.tabu.runtime.rng import Rng, allowance, random_below
from planner.solvers.tabu.runtime.workers import WORK_PER_STEP
from planner.solvers.tabu.tables.records import Table

_PIVOTS_PER_MOVE, _PIVOTS_PER_ROW = 40, 20
_MOVING_PER_REBUILD = 5
"""At least this much more work goes into moves than into solving afresh."""
_HIGHEST_PENALTY = 1e6
_NOTHING = 1e-10


@compiled
def search_setups(
    basis: Basis,
    scratch: Scratch,
    parameter_table: Table[Parameters],
    rng: Rng,
    best: Floats,
    steps: int,
    start: float,
    end: float,
) -> None:
    """Search for `steps`, which take the round from `start` to `end`. `best` is filled as by `read_made`."""
    parameters, counters = parameter_table[0], basis.counters[0]
    work, counters.work = steps * WORK_PER_STEP, 0
    while counters.work < work:
        progress, began = start + (end - start) * counters.work / work, counters.work
        if progress >= counters.next_update:
            for row in range(len(basis.slots)):
                adapt_penalty(
                    basis.slots[row], parameters, progress, _value(basis, row, OVERLOAD) > 0, _HIGHEST_PENALTY
                )
            start_afresh(basis)
            counters.solved = reoptimise(basis, scratch, np.inf, _PIVOTS_PER_ROW * len(basis.slots))
            keep_or_undo(basis, True)
            rebuild = (end - start) * (counters.work - began) / work
            counters.next_update = progress + max(1 / parameters.penalty_updates, (1 + _MOVING_PER_REBUILD) * rebuild)
        until = min(work, int((counters.next_update - start) / (end - start) * work) + 1)
        if counters.solved:
            _note_plan(basis, best)
            _search_until(basis, scratch, parameters, rng, best, until, temperature_at(parameters, progress))
        counters.work = max(counters.work + 1, until)


@inner
def _search_until(
    basis: Basis, scratch: Scratch, parameters: Parameters, rng: Rng, best: Floats, work: int, temperature: float
) -> None:
    counters = basis.counters[0]
    while counters.work < work:
        counters.work += 5
        i, t = random_below(rng, len(basis.items)), random_below(rng, periods_of(basis))
        cost_scale, time_cost_scale = basis.items[i].cost_scale, basis.setup_cells[i, t].time_cost_scale
        allowed = allowance(rng, temperature_for(parameters, temperature, cost_scale, time_cost_scale))
        # Most moves are hopeless even at the multipliers. While there are overloads to clear, dearer ones get a try.
        cutoff = allowed + allowance(
            rng,
            parameters.margin * (cost_scale + time_cost_scale)
            + min(cost_scale + time_cost_scale, counters.overload_cost),
        )
        first = propose(basis, rng, i, t)
        cutoff -= lagrangian_change(basis, first)
        if cutoff >= 0:
            second = partner(basis, rng, first, cutoff, parameters.choices * random_below(rng, 2))
            if _try_moves(basis, scratch, (first, second), allowed, random_below(rng, parameters.tenure + 1)):
                _note_plan(basis, best)


@hot
def _try_moves(basis: Basis, scratch: Scratch, moves: tuple[SetupMove, SetupMove], allowed: float, tenure: int) -> bool:
    """Make the moves and solve for the quantities. Keep them if they are under `allowed` worse, and say whether so."""
    counters = basis.counters[0]
    before = counters.objective
    for move in moves:
        for t in (move.new, move.second_new, move.old, move.second_old):
            if t >= 0:
                toggle(basis, move.item, t)
    keep = counters.objective < before + allowed and reoptimise(basis, scratch, before + allowed, _PIVOTS_PER_MOVE)
    keep_or_undo(basis, keep)
    counters.moves += keep
    counters.objective = counters.objective if keep else before
    for move in moves:
        for t in (move.new, move.second_new, move.old, move.second_old):
            if t >= 0 and keep:
                basis.setup_cells[move.item, t].tabu = counters.moves + tenure
            elif t >= 0:
                relink(basis, move.item, t)
    return bool(keep)


@inner
def _note_plan(basis: Basis, best: Floats) -> None:
    """Add up the cost of the overloads. If there are none and the plan is the best yet, record it."""
    counters = basis.counters[0]
    cost, counters.overload_cost = counters.objective, 0.0
    counters.work += len(basis.slots) // 3
    for row in range(len(basis.slots)):
        slot = basis.slots[row]
        cost += slot.credit * _value(basis, row, SPARE)
        counters.overload_cost += (slot.penalty - slot.multiplier) * _value(basis, row, OVERLOAD)
    if counters.overload_cost == 0 and cost < counters.best - 10 * _NOTHING:
        counters.best = cost
        counters.work += best.size // 2
        read_made(basis, best)


@compiled
def read_made(basis: Basis, made: Floats) -> None:
    """Fill `made` [item, period] with what has been made by the end of each period, measured in time."""
    periods = periods_of(basis)
    for i in range(len(made)):
        for t in range(periods):
            following = basis.setup_cells[i, t].next
            made[i, t] = basis.setup_cells[i, following].before
            if following < periods:
                status = basis.status[carry_column(basis, i, following)]
                made[i, t] += basis.live[VALUE, status] if status >= 0 else 0.0
                made[i, t] += carry_width(basis, i, following) if status == AT_UPPER else 0.0


@hot
def _value(basis: Basis, row: int, kind: int) -> float:
    """The value of a row's spare time or overload."""
    status = basis.status[3 * row + kind]
    return float(basis.live[VALUE, status]) if status >= 0 and basis.live[VALUE, status] > _NOTHING else 0.0
