"""The primal simplex method on a blend."""

import numpy as np

from planner.solvers.jit import hot, inner
from planner.solvers.tabu.column_generation.master import (
    OVERLOAD,
    OVERTIME,
    SPARE,
    Blend,
    copy_plan,
    fined_cost,
    on_offer,
    plan_at,
    row_and_kind,
    row_column,
    sign_and_cost,
)
from planner.solvers.tabu.neighbourhoods.setups.dual_simplex import add_times

_TINY, _SMALL = 1e-12, 1e-8
_ROW_PIVOTS = 50
_OWN_BOUND, _NO_ITEM = -1, -1


@inner
def reprice(blend: Blend) -> None:
    """Work out the prices afresh, after costs have changed."""
    for row in range(len(blend.rows)):
        blend.prices[row] = 0.0
    for place, owner in enumerate(blend.owners):
        if owner >= 0:
            cost = fined_cost(blend, owner, plan_at(blend, place)) - fined_cost(blend, owner, owner)
        else:
            row, kind = row_and_kind(owner)
            cost = sign_and_cost(blend.rows[row], kind)[1]
        for row in range(len(blend.rows) if cost else 0):
            blend.prices[row] -= cost * blend.inverse[row, place]
    blend.count[0].work += blend.inverse.size // 16


@inner
def settle_rows(blend: Blend) -> None:
    """Bring in spare time, overtime or overload wherever a price says that it pays."""
    for _ in range(_ROW_PIVOTS):
        best, lowest = 0, -10 * _SMALL
        for row in range(len(blend.rows)):
            for kind in (SPARE, OVERLOAD, OVERTIME):
                sign, cost = sign_and_cost(blend.rows[row], kind)
                if cost + sign * blend.prices[row] < lowest and (kind != OVERTIME or blend.rows[row].overtime > 0):
                    best, lowest = row_column(row, kind), cost + sign * blend.prices[row]
        blend.count[0].work += len(blend.rows) // 4
        if not best:
            return
        enter(blend, best, lowest)


@inner
def enter(blend: Blend, owner: int, reduced_cost: float) -> None:
    """Give as large a share as can be to a row's column, or to the plan on offer for an item."""
    _express(blend, owner)
    step, place, item = _ratio_test(blend, owner)
    if step == np.inf:
        return
    for other, its_owner in enumerate(blend.owners):
        blend.values[other] -= step * blend.column[other]
        if its_owner >= 0:
            blend.members[its_owner].share += step * blend.column[other]
    if owner >= 0:
        blend.members[owner].share -= step
    if item != _NO_ITEM:
        place = _largest_share(blend, item)
        if place < 0:
            copy_plan(blend, on_offer(blend), item)
            blend.members[item].share = 1.0
            return
        _make_key(blend, item, place)
        blend.column[place] += item == owner
    elif place == _OWN_BOUND or blend.column[place] < 0:
        row = blend.rows[row_and_kind(owner if place == _OWN_BOUND else blend.owners[place])[0]]
        row.bought = 1 - row.bought
        if place == _OWN_BOUND:
            return
    _pivot(blend, place, reduced_cost)
    blend.values[place], blend.owners[place] = step, owner
    if owner >= 0:
        copy_plan(blend, on_offer(blend), plan_at(blend, place))


@hot
def _express(blend: Blend, owner: int) -> None:
    """Fill `column`. A plan counts by how it differs from its key."""
    column, periods, terms = blend.column, blend.entries.shape[1], 1
    for place in range(len(column)):
        column[place] = 0.0
    if owner < 0:
        row, kind = row_and_kind(owner)
        add_times(column, sign_and_cost(blend.rows[row], kind)[0], blend.inverse[row])
    for t in range(periods if owner >= 0 else 0):
        new, key = blend.entries[on_offer(blend), t], blend.entries[owner, t]
        for use in blend.lone.uses[owner]:
            time = (new.lot - key.lot) * use.unit_time + (new.on - key.on) * use.setup_time
            if time:
                add_times(column, time, blend.inverse[use.resource * periods + t])
                terms += 1
    blend.count[0].work += 20 + (terms + 24) * len(column) // 24


@hot
def _ratio_test(blend: Blend, owner: int) -> tuple[float, int, int]:
    """The longest step, and what ends it: a place in the basis, or else an item's key."""
    for its_owner in blend.owners:
        if its_owner >= 0:
            blend.members[its_owner].rise = 0.0
    step, place, item = _width(blend, owner), _OWN_BOUND, _NO_ITEM
    if owner >= 0:
        blend.members[owner].rise = -1.0
    for other, its_owner in enumerate(blend.owners):
        fall = blend.column[other]
        if its_owner >= 0:
            blend.members[its_owner].rise += fall
        if abs(fall) > _SMALL:
            room = blend.values[other] if fall > 0 else _width(blend, its_owner) - blend.values[other]
            if max(0.0, room) + _TINY < step * abs(fall):
                step, place = (max(0.0, room) + _TINY) / abs(fall), other
    for other in range(-1, len(blend.owners)):
        i = blend.owners[other] if other >= 0 else owner
        if i >= 0 and blend.members[i].rise < -_SMALL:
            ratio = (max(0.0, blend.members[i].share) + _TINY) / -blend.members[i].rise
            if ratio < step:
                step, item = ratio, i
    return step, place, item


@hot
def _width(blend: Blend, owner: int) -> float:
    row, kind = row_and_kind(min(owner, -1))
    return float(blend.rows[row].overtime) if kind == OVERTIME else np.inf


@hot
def _largest_share(blend: Blend, i: int) -> int:
    """The place of the item's largest plan in the basis, or -1."""
    best = -1
    for place, owner in enumerate(blend.owners):
        if owner == i and (best < 0 or blend.values[place] > blend.values[best]):
            best = place
    return best


@hot
def _make_key(blend: Blend, i: int, place: int) -> None:
    """The plan at `place` becomes the key. The old key, whose share has run out, takes its place."""
    copy_plan(blend, plan_at(blend, place), i)
    blend.members[i].share = blend.values[place]
    for other, owner in enumerate(blend.owners):
        if owner == i and other != place:
            blend.column[place] += blend.column[other]
            for row in range(len(blend.rows)):
                blend.inverse[row, place] += blend.inverse[row, other]
    blend.column[place] *= -1
    for row in range(len(blend.rows)):
        blend.inverse[row, place] *= -1
    blend.count[0].work += len(blend.rows) // 2


@hot
def _pivot(blend: Blend, place: int, reduced_cost: float) -> None:
    lines = 0
    for row in range(len(blend.rows)):
        entry = blend.inverse[row, place]
        factor = entry / blend.column[place] if abs(entry) > _TINY else 0.0
        if factor:
            add_times(blend.inverse[row], -factor, blend.column)
            blend.prices[row] -= reduced_cost * factor
            lines += 1
        blend.inverse[row, place] = factor
    blend.count[0].work += (lines + 8) * len(blend.rows) // 24
