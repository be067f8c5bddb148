"""The inner loop of the search over setups, where every move is judged with the best quantities that it allows."""

import numpy as np

from planner.model.numbers import Floats
from planner.solvers.jit import compiled, hot, inner
from planner.solvers.tabu.neighbourhoods.penalties import adapt_penalty, heat_at, heat_for
from planner.solvers.tabu.neighbourhoods.setups.basis import (
    AT_UPPER,
    OVERLOAD,
    SPARE,
    VALUE,
    Basis,
    carry_column,
    carry_width,
    periods_of,
    settle,
)
from planner.solvers.tabu.neighbourhoods.setups.dual_simplex import Scratch, reoptimise
from planner.solvers.tabu.neighbourhoods.setups.moves import Recut, partner, priced, propose
from planner.solvers.tabu.neighbourhoods.setups.toggles import relink, start_afresh, toggle
from planner.solvers.tabu.runtime.rng import Dice, allowance, roll
from planner.solvers.tabu.runtime.workers import WORK_PER_STEP
from planner.solvers.tabu.tables.layout import Table

_PIVOTS_PER_MOVE, _PIVOTS_PER_ROW = 40, 20
_MOVING_PER_REBUILD = 5
"""At least this much more work goes into moves than into solving afresh."""
_HIGHEST_PENALTY = 1e6
_NOTHING = 1e-10


@compiled
def recut(
    basis: Basis, scratch: Scratch, aims: Table, dice: Dice, best: Floats, steps: int, start: float, end: float
) -> None:
    """Search for `steps`, which take the round from `start` to `end`. `best` is filled as by `read_made`."""
    aim, count = aims[0], basis.count[0]
    work, count.work = steps * WORK_PER_STEP, 0
    while count.work < work:
        progress, began = start + (end - start) * count.work / work, count.work
        if progress >= count.next_beat:
            for row in range(len(basis.slots)):
                adapt_penalty(basis.slots[row], aim, progress, _value(basis, row, OVERLOAD) > 0, _HIGHEST_PENALTY)
            start_afresh(basis)
            count.solved = reoptimise(basis, scratch, np.inf, _PIVOTS_PER_ROW * len(basis.slots))
            settle(basis, True)
            rebuild = (end - start) * (count.work - began) / work
            count.next_beat = progress + max(1 / aim.beats, (1 + _MOVING_PER_REBUILD) * rebuild)
        until = min(work, int((count.next_beat - start) / (end - start) * work) + 1)
        if count.solved:
            _note_plan(basis, best)
            _walk_until(basis, scratch, aim, dice, best, until, heat_at(aim, progress))
        count.work = max(count.work + 1, until)


@inner
def _walk_until(basis: Basis, scratch: Scratch, aim: Table, dice: Dice, best: Floats, work: int, heat: float) -> None:
    count = basis.count[0]
    while count.work < work:
        count.work += 5
        i, t = roll(dice, len(basis.items)), roll(dice, periods_of(basis))
        stake, strain = basis.items[i].stake, basis.spots[i, t].strain
        allowed = allowance(dice, heat_for(aim, heat, stake, strain))
        # Most moves are hopeless even at Lagrangian prices. While there are overloads to clear, dearer ones get a try.
        hope = allowed + allowance(dice, aim.margin * (stake + strain) + min(stake + strain, count.fines))
        first = propose(basis, dice, i, t)
        hope -= priced(basis, first)
        if hope >= 0:
            second = partner(basis, dice, first, hope, aim.choices * roll(dice, 2))
            if _try_moves(basis, scratch, (first, second), allowed, roll(dice, aim.tenure + 1)):
                _note_plan(basis, best)


@hot
def _try_moves(basis: Basis, scratch: Scratch, moves: tuple[Recut, Recut], allowed: float, tenure: int) -> bool:
    count = basis.count[0]
    before = count.objective
    for move in moves:
        for t in (move.new, move.second_new, move.old, move.second_old):
            if t >= 0:
                toggle(basis, move.item, t)
    keep = count.objective < before + allowed and reoptimise(basis, scratch, before + allowed, _PIVOTS_PER_MOVE)
    settle(basis, keep)
    count.moves += keep
    count.objective = count.objective if keep else before
    for move in moves:
        for t in (move.new, move.second_new, move.old, move.second_old):
            if t >= 0 and keep:
                basis.spots[move.item, t].tabu = count.moves + tenure
            elif t >= 0:
                relink(basis, move.item, t)
    return bool(keep)


@inner
def _note_plan(basis: Basis, best: Floats) -> None:
    """Add up the fines for overloads. If there are none and the plan is the best yet, record it."""
    count = basis.count[0]
    cost, count.fines = count.objective, 0.0
    count.work += len(basis.slots) // 3
    for row in range(len(basis.slots)):
        slot = basis.slots[row]
        cost += slot.credit * _value(basis, row, SPARE)
        count.fines += (slot.penalty - slot.price) * _value(basis, row, OVERLOAD)
    if count.fines == 0 and cost < count.best - 10 * _NOTHING:
        count.best = cost
        count.work += best.size // 2
        read_made(basis, best)


@compiled
def read_made(basis: Basis, made: Floats) -> None:
    """[item, period]: what has been made by the end of each period, in time."""
    periods = periods_of(basis)
    for i in range(len(made)):
        for t in range(periods):
            following = basis.spots[i, t].next
            made[i, t] = basis.spots[i, following].before
            if following < periods:
                standing = basis.standing[carry_column(basis, i, following)]
                made[i, t] += basis.live[VALUE, standing] if standing >= 0 else 0.0
                made[i, t] += carry_width(basis, i, following) if standing == AT_UPPER else 0.0


@hot
def _value(basis: Basis, row: int, kind: int) -> float:
    """Of a row's spare time or overload."""
    standing = basis.standing[3 * row + kind]
    return float(basis.live[VALUE, standing]) if standing >= 0 and basis.live[VALUE, standing] > _NOTHING else 0.0
