"""The primal simplex method on a master LP."""

import numpy as np

from planner.solvers.jit import hot, inner
from planner.solvers.tabu.column_generation.master import (
    OVERLOAD,
    OVERTIME,
    SPARE,
    Master,
    candidate_column,
    column_at,
    copy_column,
    penalised_cost,
    row_and_kind,
    sign_and_cost,
    slack_column,
)
from planner.solvers.tabu.neighbourhoods.setups.dual_simplex import add_times

_TINY, _SMALL = 1e-12, 1e-8
_ROW_PIVOTS = 50
_OWN_BOUND, _NO_ITEM = -1, -1


@inner
def compute_duals(master: Master) -> None:
    """Work out the duals afresh, after costs have changed."""
    for row in range(len(master.rows)):
        master.duals[row] = 0.0
    for place, owner in enumerate(master.owners):
        if owner >= 0:
            cost = penalised_cost(master, owner, column_at(master, place)) - penalised_cost(master, owner, owner)
        else:
            row, kind = row_and_kind(owner)
            cost = sign_and_cost(master.rows[row], kind)[1]
        for row in range(len(master.rows) if cost else 0):
            master.duals[row] -= cost * master.inverse[row, place]
    master.counters[0].work += master.inverse.size // 16


@inner
def enter_slacks(master: Master) -> None:
    """Bring in spare time, overtime or overload wherever its reduced cost is negative."""
    for _ in range(_ROW_PIVOTS):
        best, lowest = 0, -10 * _SMALL
        for row in range(len(master.rows)):
            for kind in (SPARE, OVERLOAD, OVERTIME):
                sign, cost = sign_and_cost(master.rows[row], kind)
                if cost + sign * master.duals[row] < lowest and (kind != OVERTIME or master.rows[row].overtime > 0):
                    best, lowest = slack_column(row, kind), cost + sign * master.duals[row]
        master.counters[0].work += len(master.rows) // 4
        if not best:
            return
        enter(master, best, lowest)


@inner
def enter(master: Master, owner: int, reduced_cost: float) -> None:
    """Give as large a share as can be to a slack column, or to an item's candidate column."""
    _express(master, owner)
    step, place, item = _ratio_test(master, owner)
    if step == np.inf:
        return
    for other, its_owner in enumerate(master.owners):
        master.values[other] -= step * master.entering[other]
        if its_owner >= 0:
            master.item_states[its_owner].share += step * master.entering[other]
    if owner >= 0:
        master.item_states[owner].share -= step
    if item != _NO_ITEM:
        place = _largest_share(master, item)
        if place < 0:
            copy_column(master, candidate_column(master), item)
            master.item_states[item].share = 1.0
            return
        _make_key(master, item, place)
        master.entering[place] += item == owner
    elif place == _OWN_BOUND or master.entering[place] < 0:
        row = master.rows[row_and_kind(owner if place == _OWN_BOUND else master.owners[place])[0]]
        row.bought = 1 - row.bought
        if place == _OWN_BOUND:
            return
    _pivot(master, place, reduced_cost)
    master.values[place], master.owners[place] = step, owner
    if owner >= 0:
        copy_column(master, candidate_column(master), column_at(master, place))


@hot
def _express(master: Master, owner: int) -> None:
    """Fill `entering` with the column in terms of the basis. An item's column counts by how it differs from its key."""
    entering, periods, terms = master.entering, master.entries.shape[1], 1
    for place in range(len(entering)):
        entering[place] = 0.0
    if owner < 0:
        row, kind = row_and_kind(owner)
        add_times(entering, sign_and_cost(master.rows[row], kind)[0], master.inverse[row])
    for t in range(periods if owner >= 0 else 0):
        new, key = master.entries[candidate_column(master), t], master.entries[owner, t]
        for use in master.subproblems.uses[owner]:
            time = (new.lot - key.lot) * use.unit_time + (new.on - key.on) * use.setup_time
            if time:
                add_times(entering, time, master.inverse[use.resource * periods + t])
                terms += 1
    master.counters[0].work += 20 + (terms + 24) * len(entering) // 24


@hot
def _ratio_test(master: Master, owner: int) -> tuple[float, int, int]:
    """The longest step, and what ends it: a place in the basis, or else an item's key."""
    for its_owner in master.owners:
        if its_owner >= 0:
            master.item_states[its_owner].rise = 0.0
    step, place, item = _width(master, owner), _OWN_BOUND, _NO_ITEM
    if owner >= 0:
        master.item_states[owner].rise = -1.0
    for other, its_owner in enumerate(master.owners):
        fall = master.entering[other]
        if its_owner >= 0:
            master.item_states[its_owner].rise += fall
        if abs(fall) > _SMALL:
            room = master.values[other] if fall > 0 else _width(master, its_owner) - master.values[other]
            if max(0.0, room) + _TINY < step * abs(fall):
                step, place = (max(0.0, room) + _TINY) / abs(fall), other
    for other in range(-1, len(master.owners)):
        i = master.owners[other] if other >= 0 else owner
        if i >= 0 and master.item_states[i].rise < -_SMALL:
            ratio = (max(0.0, master.item_states[i].share) + _TINY) / -master.item_states[i].rise
            if ratio < step:
                step, item = ratio, i
    return step, place, item


@hot
def _width(master: Master, owner: int) -> float:
    """The upper bound of a column, which only overtime has."""
    row, kind = row_and_kind(min(owner, -1))
    return float(master.rows[row].overtime) if kind == OVERTIME else np.inf


@hot
def _largest_share(master: Master, i: int) -> int:
    """The place of the item's largest column in the basis, or -1."""
    best = -1
    for place, owner in enumerate(master.owners):
        if owner == i and (best < 0 or master.values[place] > master.values[best]):
            best = place
    return best


@hot
def _make_key(master: Master, i: int, place: int) -> None:
    """Make the column at `place` the item's key. The old key, whose share has run out, takes its place."""
    copy_column(master, column_at(master, place), i)
    master.item_states[i].share = master.values[place]
    for other, owner in enumerate(master.owners):
        if owner == i and other != place:
            master.entering[place] += master.entering[other]
            for row in range(len(master.rows)):
                master.inverse[row, place] += master.inverse[row, other]
    master.entering[place] *= -1
    for row in range(len(master.rows)):
        master.inverse[row, place] *= -1
    master.counters[0].work += len(master.rows) // 2


@hot
def _pivot(master: Master, place: int, reduced_cost: float) -> None:
    """Update the basis inverse and the duals, as the entering column takes this place."""
    lines = 0
    for row in range(len(master.rows)):
        entry = master.inverse[row, place]
        factor = entry / master.entering[place] if abs(entry) > _TINY else 0.0
        if factor:
            add_times(master.inverse[row], -factor, master.entering)
            master.duals[row] -= reduced_cost * factor
            lines += 1
        master.inverse[row, place] = factor
    master.counters[0].work += (lines + 8) * len(master.rows) // 24
