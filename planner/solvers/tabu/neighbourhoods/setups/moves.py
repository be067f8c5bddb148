"""A move of the search over setups: proposing one, and a quick look at whether it is worth the linear program."""

from typing import NamedTuple

import numpy as np

from planner.solvers.jit import hot
from planner.solvers.tabu.neighbourhoods.setups.basis import Basis, SetupCell, periods_of
from planner.solvers.tabu.runtime.rng import Rng, random_below
from planner.solvers.tabu.tables.records import Table

_DISTANCES = np.array([1, 1, 1, 1, 1, 2, 2, 3])
NONE = -1


class SetupMove(NamedTuple):
    """A move in which up to two neighbouring setups of an item give way to up to two others, in the same gap."""

    item: int  # the item whose setups change
    old: int  # the period of a setup that closes, or NONE
    second_old: int  # that of the next setup if it closes too, or NONE
    new: int  # the period of a setup that opens, or NONE
    second_new: int  # that of a later one that opens, or NONE


@hot
def propose(basis: Basis, rng: Rng, i: int, t: int) -> SetupMove:
    """A random move near period t: add a setup, drop one, move one, split one in two, merge two, or move two."""
    draw, setup_cells = random_below(rng, 32), basis.setup_cells[i]
    step = (2 * (draw & 1) - 1) * _DISTANCES[random_below(rng, len(_DISTANCES))]
    if not setup_cells[t].on:
        if draw < 6 or setup_cells[t].previous < 0:
            return SetupMove(i, NONE, NONE, t, NONE)
        t = setup_cells[t].previous
    following = setup_cells[t].next
    if draw < 10:
        return SetupMove(i, t, NONE, NONE, NONE)
    if draw < 20:
        return SetupMove(i, t, NONE, t + step, NONE)
    if draw < 24:
        return SetupMove(i, t, NONE, t - abs(step), t + _DISTANCES[random_below(rng, len(_DISTANCES))])
    if draw < 28:
        return SetupMove(i, t, following, t + 1 + random_below(rng, max(1, following - t - 1)), NONE)
    return SetupMove(i, t, following, t + step, following + (step if random_below(rng, 4) else -step))


@hot
def partner(basis: Basis, rng: Rng, first: SetupMove, cutoff: float, choices: int) -> SetupMove:
    """Another item's move out of the period that `first` crowds, no dearer than `cutoff`, or else an empty move."""
    crowded = first.new if first.new >= 0 else basis.setup_cells[first.item, first.old].previous
    for _ in range(choices if crowded >= 0 and basis.running[crowded, 0] else 0):
        basis.counters[0].work += 5
        i = basis.running[crowded, 1 + random_below(rng, basis.running[crowded, 0])]
        other = (
            SetupMove(i, crowded, NONE, first.old, NONE) if random_below(rng, 2) else propose(basis, rng, i, crowded)
        )
        if i != first.item and lagrangian_change(basis, other) <= cutoff:
            return other
    return SetupMove(first.item, NONE, NONE, NONE, NONE)


@hot
def lagrangian_change(basis: Basis, move: SetupMove) -> float:
    """The change in cost with time priced at the multipliers, or infinity where the move is impossible or tabu."""
    setup_cells, now = basis.setup_cells[move.item], basis.counters[0].moves
    first, last = (move.old if move.old >= 0 else move.new), max(move.old, move.second_old)
    if first < 0 or max(last, move.new, move.second_new) >= periods_of(basis) or min(move.new, move.second_new) < NONE:
        return np.inf
    previous, following = setup_cells[first].previous, setup_cells[max(first, last)].next
    opening = move.new if move.new >= 0 else move.second_new if move.second_new >= 0 else following
    if previous < 0 and setup_cells[opening].before > 0:
        return np.inf
    change, source = 0.0, previous
    for t in (move.new, move.second_new):
        if t >= 0:
            if (
                not source < t < following
                or setup_cells[t].on
                or not setup_cells[t].allowed
                or setup_cells[t].tabu > now
            ):
                return np.inf
            change, source = change + _setup_cost(setup_cells, source, t, following), t
    source = previous
    for t in (move.old, move.second_old):
        if t >= 0:
            if setup_cells[t].tabu > now:
                return np.inf
            change, source = change - _setup_cost(setup_cells, source, t, following), t
    return change


@hot
def _setup_cost(setup_cells: Table[SetupCell], source: int, t: int, end: int) -> float:
    """The extra cost of making what is needed from t until `end` in period t, rather than in `source`."""
    saved = setup_cells[source].rate if source >= 0 else 0.0
    return float(
        setup_cells[t].entry + (setup_cells[end].before - setup_cells[t].before) * (setup_cells[t].rate - saved)
    )
