"""The compiled loop of column generation: it prices each item's subproblem at the duals, and fixes setups in a dive."""

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.jit import compiled, hot, inner
from planner.solvers.tabu.column_generation.master import (
    FREE,
    OFF,
    ON,
    Master,
    candidate_column,
    column_at,
    penalised_cost,
)
from planner.solvers.tabu.column_generation.primal_simplex import compute_duals, enter, enter_slacks
from planner.solvers.tabu.relaxation.subproblems import solve_subproblem
from planner.solvers.tabu.runtime.workers import WORK_PER_STEP

_NOTHING = 1e-7
_LEAST_GAIN = 0.3
"""The least gain for which a column enters, as a share of the tolerance."""
_MOST_REST, _MOST_REST_IF_FIXED = 3, 7
"""The most sweeps for which an item is skipped."""
_FIRST_STRAY_PENALTY, _STRAY_PENALTY_INCREASE = 0.03, 2.0
"""The first stray penalty is a share of what one of the item's lots costs."""
_HIGHEST_STRAY_PENALTY = 1e6


@compiled
def dive(master: Master, order: Ints, tolerance: float, steps: int, start: float, end: float) -> bool:
    """Generate columns, and fix the items in `order`. Returns whether all is done.

    Each item is fixed once the master LP is solved again, or sooner if the dive has to keep up. `steps` take the dive
    from `start` to `end`, as shares of its whole. Gains under `tolerance` an item are left.
    """
    counters, work = master.counters[0], steps * WORK_PER_STEP
    counters.work = 0
    while counters.work < work:
        if counters.visited == len(master.item_states):
            is_settled = counters.gain < tolerance * len(master.item_states) and not counters.straying
            if is_settled and counters.fixed == len(order):
                return True
            due = len(order) * (start + (end - start) * counters.work / work)
            while counters.fixed < len(order) and (is_settled or counters.fixed + 1 < due):
                is_settled &= not _fix(master, order[counters.fixed])
                counters.fixed += 1
            counters.visited, counters.gain = 0, 0.0
            compute_duals(master)
            enter_slacks(master)
        _visit(master, counters.visited, _LEAST_GAIN * tolerance)
        counters.visited += 1
        if counters.visited == len(master.item_states):
            _raise_stray_penalties(master)
    return False


@hot
def _visit(master: Master, i: int, least_gain: float) -> None:
    """Price an item, and enter its new column if that gains enough.

    An item that has no better column is skipped for longer each time, since most never have one.
    """
    item_state = master.item_states[i]
    item_state.rested += 1
    master.counters[0].work += 1
    if item_state.rested > item_state.rest:
        gain = _price_item(master, i, least_gain)
        item_state.rested, item_state.rest = (
            0,
            min(2 * item_state.rest + 1, _MOST_REST_IF_FIXED if item_state.is_fixed else _MOST_REST),
        )
        if gain > least_gain:
            item_state.rest = 0
            master.counters[0].gain += gain
            enter(master, i, -gain)
            enter_slacks(master)


@hot
def _price_item(master: Master, i: int, least_gain: float) -> float:
    """Solve an item's subproblem at the duals, and return what its best plan gains on its key.

    If that is over `least_gain`, the plan becomes the candidate column.
    """
    subproblems, labels, periods, item_state = (
        master.subproblems,
        master.workspace.labels,
        master.entries.shape[1],
        master.item_states[i],
    )
    key_cost, sunk = penalised_cost(master, i, i), 0.0
    for t in range(periods):
        setup, unit_cost = _worth(master, i, t)
        key_cost += setup * master.entries[i, t].on + unit_cost * master.entries[i, t].lot
        setup += subproblems.terms[i, t].setup
        sunk += setup if master.setups[i, t] == ON else 0.0
        labels[t].setup = setup if master.setups[i, t] == FREE else 0.0 if master.setups[i, t] == ON else np.inf
        labels[t].unit_cost = unit_cost + subproblems.terms[i, t].unit_cost
    # Once its setups are fixed, the rows see to a plain item's lot limits.
    levels = 0 if item_state.is_plain and item_state.is_fixed else subproblems.spans[i, 1] - subproblems.spans[i, 0]
    cost = sunk + solve_subproblem(subproblems, i, levels > 0, master.workspace)
    master.counters[0].work += periods * (5 + 2 * levels // 3)
    gain = key_cost - cost
    if gain > least_gain:
        for t in range(periods):
            entry, (setup, unit_cost) = master.entries[candidate_column(master), t], _worth(master, i, t)
            entry.lot, entry.on = labels[t].lot, labels[t].lot > 0 or master.setups[i, t] == ON
            cost -= setup * entry.on + unit_cost * entry.lot
        master.columns[candidate_column(master)].cost, master.columns[candidate_column(master)].strays = cost, 0
    return float(gain)


@hot
def _worth(master: Master, i: int, t: int) -> tuple[float, float]:
    """The worth at the duals of the time for a setup, and of the time for a multiple."""
    setup, unit_cost = 0.0, 0.0
    for k in range(master.subproblems.uses.shape[1]):
        use = master.subproblems.uses[i, k]
        dual = master.duals[use.resource * master.entries.shape[1] + t]
        setup, unit_cost = setup + dual * use.setup_time, unit_cost + dual * use.unit_time
    return setup, unit_cost


@inner
def _fix(master: Master, i: int) -> bool:
    """Fix an item to the setups of its column that differs least from the others. Returns whether any other strays."""
    best, least = i, _distance(master, i, i)
    for place, owner in enumerate(master.owners):
        distance = _distance(master, i, column_at(master, place)) if owner == i else np.inf
        if distance < least:
            best, least = column_at(master, place), distance
    for t in range(master.entries.shape[1]):
        master.setups[i, t] = ON if master.entries[best, t].on else OFF
    master.columns[i].strays = _differences(master, i, best)
    for place, owner in enumerate(master.owners):
        if owner == i:
            master.columns[column_at(master, place)].strays = _differences(master, column_at(master, place), best)
    item_state = master.item_states[i]
    item_state.is_fixed, item_state.stray_penalty, item_state.rest = 1, _FIRST_STRAY_PENALTY * item_state.cost_scale, 0
    master.counters[0].work += len(master.owners)
    return bool(least > _NOTHING)


@hot
def _distance(master: Master, i: int, column: int) -> float:
    """The number of setups in which a column differs from the item's columns, weighted by their shares."""
    distance = master.item_states[i].share * _differences(master, column, i)
    for place, owner in enumerate(master.owners):
        if owner == i:
            distance += master.values[place] * _differences(master, column, column_at(master, place))
    return float(distance)


@hot
def _differences(master: Master, column: int, other: int) -> int:
    differences = 0
    for t in range(master.entries.shape[1]):
        differences += master.entries[column, t].on != master.entries[other, t].on
    return differences


@hot
def _raise_stray_penalties(master: Master) -> None:
    """Raise the penalty of each item that still gives a share to a stray column.

    Such columns are priced out by degrees, since a penalty that came all at once would throw the duals far off.
    """
    counters = master.counters[0]
    counters.straying = 0
    for place, owner in enumerate(master.owners):
        if owner >= 0 and master.columns[column_at(master, place)].strays and master.values[place] > _NOTHING:
            master.item_states[owner].rested = -1
    for i, item_state in enumerate(master.item_states):
        if item_state.rested < 0 or (master.columns[i].strays and item_state.share > _NOTHING):
            item_state.stray_penalty, item_state.rest, item_state.rested = (
                min(_HIGHEST_STRAY_PENALTY, _STRAY_PENALTY_INCREASE * item_state.stray_penalty),
                0,
                0,
            )
            counters.straying += 1
