"""A move of the search over setups: proposing one, and a quick look at whether it is worth the linear program."""

from typing import NamedTuple

import numpy as np

from planner.solvers.jit import hot
from planner.solvers.tabu.neighbourhoods.setups.basis import Basis, periods_of
from planner.solvers.tabu.runtime.rng import Dice, roll
from planner.solvers.tabu.tables.layout import Table

_DISTANCES = np.array([1, 1, 1, 1, 1, 2, 2, 3])
NONE = -1


class Recut(NamedTuple):
    """Up to two neighbouring setups of an item give way to up to two others, in the same gap between the rest."""

    item: int
    old: int
    second_old: int
    new: int
    second_new: int


@hot
def propose(basis: Basis, dice: Dice, i: int, t: int) -> Recut:
    """Near period t: add a setup, drop one, move one, split one in two, merge two, or move two."""
    draw, spots = roll(dice, 32), basis.spots[i]
    step = (2 * (draw & 1) - 1) * _DISTANCES[roll(dice, len(_DISTANCES))]
    if not spots[t].on:
        if draw < 6 or spots[t].previous < 0:
            return Recut(i, NONE, NONE, t, NONE)
        t = spots[t].previous
    following = spots[t].next
    if draw < 10:
        return Recut(i, t, NONE, NONE, NONE)
    if draw < 20:
        return Recut(i, t, NONE, t + step, NONE)
    if draw < 24:
        return Recut(i, t, NONE, t - abs(step), t + _DISTANCES[roll(dice, len(_DISTANCES))])
    if draw < 28:
        return Recut(i, t, following, t + 1 + roll(dice, max(1, following - t - 1)), NONE)
    return Recut(i, t, following, t + step, following + (step if roll(dice, 4) else -step))


@hot
def partner(basis: Basis, dice: Dice, first: Recut, hope: float, choices: int) -> Recut:
    """Another item's move, out of the period that `first` crowds, and no dearer than `hope`. Or no move at all."""
    crowded = first.new if first.new >= 0 else basis.spots[first.item, first.old].previous
    for _ in range(choices if crowded >= 0 and basis.running[crowded, 0] else 0):
        basis.count[0].work += 5
        i = basis.running[crowded, 1 + roll(dice, basis.running[crowded, 0])]
        other = Recut(i, crowded, NONE, first.old, NONE) if roll(dice, 2) else propose(basis, dice, i, crowded)
        if i != first.item and priced(basis, other) <= hope:
            return other
    return Recut(first.item, NONE, NONE, NONE, NONE)


@hot
def priced(basis: Basis, move: Recut) -> float:
    """The change in cost with time at its Lagrangian price, or infinity where the move is impossible or tabu."""
    spots, now = basis.spots[move.item], basis.count[0].moves
    first, last = (move.old if move.old >= 0 else move.new), max(move.old, move.second_old)
    if first < 0 or max(last, move.new, move.second_new) >= periods_of(basis) or min(move.new, move.second_new) < NONE:
        return np.inf
    previous, following = spots[first].previous, spots[max(first, last)].next
    opening = move.new if move.new >= 0 else move.second_new if move.second_new >= 0 else following
    if previous < 0 and spots[opening].before > 0:
        return np.inf
    change, source = 0.0, previous
    for t in (move.new, move.second_new):
        if t >= 0:
            if not source < t < following or spots[t].on or not spots[t].allowed or spots[t].tabu > now:
                return np.inf
            change, source = change + _setup_cost(spots, source, t, following), t
    source = previous
    for t in (move.old, move.second_old):
        if t >= 0:
            if spots[t].tabu > now:
                return np.inf
            change, source = change - _setup_cost(spots, source, t, following), t
    return change


@hot
def _setup_cost(spots: Table, source: int, t: int, end: int) -> float:
    """Of making what is needed from t until `end` in period t, rather than in `source`."""
    saved = spots[source].rate if source >= 0 else 0.0
    return float(spots[t].entry + (spots[end].before - spots[t].before) * (spots[t].rate - saved))
