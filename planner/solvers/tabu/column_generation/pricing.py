"""The inner loops of a dive: items offer their best plans at the blend's prices, and have their setups fixed."""

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.jit import compiled, hot, inner
from planner.solvers.tabu.column_generation.master import FREE, OFF, ON, Blend, fined_cost, on_offer, plan_at
from planner.solvers.tabu.column_generation.primal_simplex import enter, reprice, settle_rows
from planner.solvers.tabu.relaxation.subproblems import plan_item
from planner.solvers.tabu.runtime.workers import WORK_PER_STEP

_NOTHING = 1e-7
_LEAST_GAIN = 0.3
"""Of one offer, as a share of the tolerance."""
_MOST_REST, _MOST_REST_IF_FIXED = 3, 7
"""In sweeps."""
_FIRST_FINE, _FINE_RISE = 0.03, 2.0
"""The first is a share of what one of the item's lots costs."""
_HIGHEST_FINE = 1e6


@compiled
def dive(blend: Blend, order: Ints, tolerance: float, steps: int, start: float, end: float) -> bool:
    """Fix the items in `order`, each once the blend has settled, or sooner to keep up. Returns whether all is done.

    `steps` take the dive from `start` to `end`, as shares of its whole. Gains under `tolerance` an item are left.
    """
    count, work = blend.count[0], steps * WORK_PER_STEP
    count.work = 0
    while count.work < work:
        if count.asked == len(blend.members):
            is_settled = count.gain < tolerance * len(blend.members) and not count.straying
            if is_settled and count.fixed == len(order):
                return True
            due = len(order) * (start + (end - start) * count.work / work)
            while count.fixed < len(order) and (is_settled or count.fixed + 1 < due):
                is_settled &= not _fix(blend, order[count.fixed])
                count.fixed += 1
            count.asked, count.gain = 0, 0.0
            reprice(blend)
            settle_rows(blend)
        _ask(blend, count.asked, _LEAST_GAIN * tolerance)
        count.asked += 1
        if count.asked == len(blend.members):
            _raise_fines(blend)
    return False


@hot
def _ask(blend: Blend, i: int, least_gain: float) -> None:
    """An item that has nothing better to offer rests for longer each time."""
    member = blend.members[i]
    member.rested += 1
    blend.count[0].work += 1
    if member.rested > member.rest:
        gain = _make_offer(blend, i, least_gain)
        member.rested, member.rest = 0, min(2 * member.rest + 1, _MOST_REST_IF_FIXED if member.is_fixed else _MOST_REST)
        if gain > least_gain:
            member.rest = 0
            blend.count[0].gain += gain
            enter(blend, i, -gain)
            settle_rows(blend)


@hot
def _make_offer(blend: Blend, i: int, least_gain: float) -> float:
    """What the item's best plan would gain on its key. If that is over `least_gain`, the plan is put on offer."""
    lone, stages, periods, member = blend.lone, blend.workspace.stages, blend.entries.shape[1], blend.members[i]
    key_cost, sunk = fined_cost(blend, i, i), 0.0
    for t in range(periods):
        setup, price = _worth(blend, i, t)
        key_cost += setup * blend.entries[i, t].on + price * blend.entries[i, t].lot
        setup += lone.layers[i, t].setup
        sunk += setup if blend.setups[i, t] == ON else 0.0
        stages[t].setup = setup if blend.setups[i, t] == FREE else 0.0 if blend.setups[i, t] == ON else np.inf
        stages[t].price = price + lone.layers[i, t].price
    # Once its setups are fixed, the rows see to a plain item's lot limits.
    levels = 0 if member.is_plain and member.is_fixed else lone.spans[i, 1] - lone.spans[i, 0]
    cost = sunk + plan_item(lone, i, levels > 0, blend.workspace)
    blend.count[0].work += periods * (5 + 2 * levels // 3)
    gain = key_cost - cost
    if gain > least_gain:
        for t in range(periods):
            entry, (setup, price) = blend.entries[on_offer(blend), t], _worth(blend, i, t)
            entry.lot, entry.on = stages[t].lot, stages[t].lot > 0 or blend.setups[i, t] == ON
            cost -= setup * entry.on + price * entry.lot
        blend.plans[on_offer(blend)].cost, blend.plans[on_offer(blend)].strays = cost, 0
    return float(gain)


@hot
def _worth(blend: Blend, i: int, t: int) -> tuple[float, float]:
    """Of the time for a setup, and for a multiple."""
    setup, price = 0.0, 0.0
    for k in range(blend.lone.uses.shape[1]):
        use = blend.lone.uses[i, k]
        rate = blend.prices[use.resource * blend.entries.shape[1] + t]
        setup, price = setup + rate * use.setup_time, price + rate * use.unit_time
    return setup, price


@inner
def _fix(blend: Blend, i: int) -> bool:
    """To the setups of its plan that differs least from the others. Returns whether any other strays from them."""
    best, least = i, _distance(blend, i, i)
    for place, owner in enumerate(blend.owners):
        distance = _distance(blend, i, plan_at(blend, place)) if owner == i else np.inf
        if distance < least:
            best, least = plan_at(blend, place), distance
    for t in range(blend.entries.shape[1]):
        blend.setups[i, t] = ON if blend.entries[best, t].on else OFF
    blend.plans[i].strays = _differences(blend, i, best)
    for place, owner in enumerate(blend.owners):
        if owner == i:
            blend.plans[plan_at(blend, place)].strays = _differences(blend, plan_at(blend, place), best)
    member = blend.members[i]
    member.is_fixed, member.fine, member.rest = 1, _FIRST_FINE * member.stake, 0
    blend.count[0].work += len(blend.owners)
    return bool(least > _NOTHING)


@hot
def _distance(blend: Blend, i: int, plan: int) -> float:
    distance = blend.members[i].share * _differences(blend, plan, i)
    for place, owner in enumerate(blend.owners):
        if owner == i:
            distance += blend.values[place] * _differences(blend, plan, plan_at(blend, place))
    return float(distance)


@hot
def _differences(blend: Blend, plan: int, other: int) -> int:
    differences = 0
    for t in range(blend.entries.shape[1]):
        differences += blend.entries[plan, t].on != blend.entries[other, t].on
    return differences


@hot
def _raise_fines(blend: Blend) -> None:
    """Stray plans are priced out by degrees. A fine that came all at once would throw every price far off."""
    count = blend.count[0]
    count.straying = 0
    for place, owner in enumerate(blend.owners):
        if owner >= 0 and blend.plans[plan_at(blend, place)].strays and blend.values[place] > _NOTHING:
            blend.members[owner].rested = -1
    for i, member in enumerate(blend.members):
        if member.rested < 0 or (blend.plans[i].strays and member.share > _NOTHING):
            member.fine, member.rest, member.rested = min(_HIGHEST_FINE, _FINE_RISE * member.fine), 0, 0
            count.straying += 1
