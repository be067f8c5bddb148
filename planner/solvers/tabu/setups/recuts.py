"""The tabu search over setups alone, where every move is judged with the best quantities that it allows."""

from typing import NamedTuple

import numpy as np

from planner.model.numbers import Floats
from planner.solvers.jit import compiled, hot, inner
from planner.solvers.tabu.setups.basis import *
from planner.solvers.tabu.dice import Dice, allowance, roll
from planner.solvers.tabu.layout import Table
from planner.solvers.tabu.penalties import adapt_penalty, heat_at, heat_for
from planner.solvers.tabu.setups.toggles import relink, start_afresh, toggle
from planner.solvers.tabu.setups.simplex import Scratch, reoptimise
from planner.solvers.tabu.crew import WORK_PER_STEP

_PIVOTS_PER_MOVE = 40
_DISTANCES = np.array([1, 1, 1, 1, 1, 2, 2, 3])


class Recut(NamedTuple):
    """Up to two neighbouring setups of an item give way to up to two others. -1 is none."""

    item: int
    old: int
    second_old: int
    new: int
    second_new: int


@compiled
def recut(
    basis: Basis, scratch: Scratch, aims: Table, dice: Dice, best: Floats, steps: int, start: float, end: float
) -> None:
    aim, count = aims[0], basis.count[0]
    beats = max(1, round((end - start) * aim.beats))
    count.work = 0
    for beat in range(beats):
        progress = start + (end - start) * beat / beats
        for row in range(len(basis.slots)):
            adapt_penalty(basis.slots[row], aim, progress, _overload(basis, row) > 0, 1e6)
        start_afresh(basis)
        solved = reoptimise(basis, scratch, np.inf, 20 * len(basis.slots))
        settle(basis, True)
        if not solved:
            continue
        _note(basis, best)
        _until(basis, scratch, aim, dice, best, steps * WORK_PER_STEP * (beat + 1) // beats, heat_at(aim, progress))


@inner
def _until(basis: Basis, scratch: Scratch, aim: Table, dice: Dice, best: Floats, work: int, heat: float) -> None:
    count, periods = basis.count[0], periods_of(basis)
    while count.work < work:
        count.work += 5
        i, t = roll(dice, len(basis.items)), roll(dice, periods)
        strain = basis.spots[i, t].strain
        stake = basis.items[i].stake + strain
        allowed = allowance(dice, heat_for(aim, heat, basis.items[i].stake, strain))
        hope = allowed + allowance(dice, aim.margin * stake + min(stake, count.fines))
        first = _propose(basis, dice, i, t)
        lone = _priced(basis, first)
        if lone > hope:
            continue
        second = Recut(i, -1, -1, -1, -1)
        crowded = first.new if first.new >= 0 else basis.spots[i, first.old].previous
        if crowded >= 0 and basis.running[crowded, 0] and roll(dice, 2):
            for _ in range(aim.choices):
                count.work += 5
                j = basis.running[crowded, 1 + roll(dice, basis.running[crowded, 0])]
                other = Recut(j, crowded, -1, first.old, -1) if roll(dice, 2) else _propose(basis, dice, j, crowded)
                if j != i and lone + _priced(basis, other) <= hope:
                    second = other
                    break
        before = count.objective
        for move in (first, second):
            for t in (move.new, move.second_new, move.old, move.second_old):
                if t >= 0:
                    toggle(basis, move.item, t)
        keep = count.objective < before + allowed and reoptimise(basis, scratch, before + allowed, _PIVOTS_PER_MOVE)
        settle(basis, keep)
        count.moves += keep
        for move in (first, second):
            for t in (move.new, move.second_new, move.old, move.second_old):
                if t >= 0 and keep:
                    basis.spots[move.item, t].tabu = count.moves + roll(dice, aim.tenure + 1)
                elif t >= 0:
                    relink(basis, move.item, t)
        if keep:
            _note(basis, best)
        else:
            count.objective = before


@hot
def _propose(basis: Basis, dice: Dice, i: int, t: int) -> Recut:
    draw, spots = roll(dice, 32), basis.spots[i]
    step = (2 * (draw & 1) - 1) * _DISTANCES[roll(dice, len(_DISTANCES))]
    if not spots[t].on:
        if draw < 6 or spots[t].previous < 0:
            return Recut(i, -1, -1, t, -1)
        t = spots[t].previous
    following = spots[t].next
    if draw < 10:
        return Recut(i, t, -1, -1, -1)
    if draw < 20:
        return Recut(i, t, -1, t + step, -1)
    if draw < 24:
        return Recut(i, t, -1, t - abs(step), t + _DISTANCES[roll(dice, len(_DISTANCES))])
    if draw < 28:
        return Recut(i, t, following, t + 1 + roll(dice, max(1, following - t - 1)), -1)
    return Recut(i, t, following, t + step, following + (step if roll(dice, 4) else -step))


@hot
def _priced(basis: Basis, move: Recut) -> float:
    """The change in cost with time at its Lagrangian price, or infinity where the move cannot be made."""
    spots, periods, now = basis.spots[move.item], periods_of(basis), basis.count[0].moves
    first, last = (move.old if move.old >= 0 else move.new), max(move.old, move.second_old)
    if (
        first < 0
        or last >= periods
        or max(move.new, move.second_new) >= periods
        or move.new < -1
        or move.second_new < -1
    ):
        return np.inf
    previous, following = spots[first].previous, spots[max(first, last)].next
    change, source = 0.0, previous
    for t in (move.new, move.second_new):
        if t >= 0:
            if not source < t < following or spots[t].on or not spots[t].allowed or spots[t].tabu > now:
                return np.inf
            change += _block(spots, source, t, following)
            source = t
    opening = move.new if move.new >= 0 else move.second_new if move.second_new >= 0 else following
    if previous < 0 and spots[opening].before > 0:
        return np.inf
    source = previous
    for t in (move.old, move.second_old):
        if t >= 0:
            if spots[t].tabu > now:
                return np.inf
            change -= _block(spots, source, t, following)
            source = t
    return change


@hot
def _block(spots: Table, source: int, t: int, end: int) -> float:
    saved = spots[source].rate if source >= 0 else 0.0
    return float(spots[t].entry + (spots[end].before - spots[t].before) * (spots[t].rate - saved))


@inner
def _note(basis: Basis, best: Floats) -> None:
    """If the plan is the best yet, record what each item has made by the end of each period."""
    count, periods = basis.count[0], periods_of(basis)
    cost, count.fines = count.objective, 0.0
    count.work += len(basis.slots) // 3
    for row in range(len(basis.slots)):
        slot, spare, over = basis.slots[row], basis.standing[3 * row + SPARE], basis.standing[3 * row + OVERLOAD]
        cost += slot.credit * basis.live[VALUE, spare] * (spare >= 0)
        if over >= 0 and basis.live[VALUE, over] > 1e-10:
            count.fines += (slot.penalty - slot.price) * basis.live[VALUE, over]
    if count.fines or cost >= count.best - 1e-9:
        return
    count.best = cost
    count.work += best.size // 2
    for i in range(len(best)):
        for t in range(periods):
            following = basis.spots[i, t].next
            standing = basis.standing[carry_column(basis, i, following)] if following < periods else AT_ZERO
            carry = basis.live[VALUE, standing] if standing >= 0 else 0.0
            best[i, t] = basis.spots[i, following].before + (
                carry_width(basis, i, following) if standing == AT_UPPER else carry
            )


@hot
def _overload(basis: Basis, row: int) -> float:
    standing = basis.standing[3 * row + OVERLOAD]
    return float(basis.live[VALUE, standing]) if standing >= 0 and basis.live[VALUE, standing] > 1e-10 else 0.0
