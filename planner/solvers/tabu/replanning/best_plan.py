"""One item's best plan beside the lots of all the others, by dynamic programming over what it has made so far.

Unlike a subproblem of the relaxation, it sees the room that each slot has left, so a lot's cost is not linear in its
size. It need not be exact, and so it tries only the levels and the lots that are likely.
"""

import math

import numpy as np

from planner.solvers.jit import hot, inner
from planner.solvers.tabu.replanning.prices import charge_at
from planner.solvers.tabu.replanning.state import Replanning
from planner.solvers.tabu.runtime.rng import random_below

_MOST_NUDGE = 0.6
"""How far from the totals that it has now a fine item tries others, as a share of a usual period's demand."""
_DRAWS = 1024


@inner
def replan_item(state: Replanning, i: int, noise: float) -> None:
    """Give an item its cheapest lots. The slots' loads must leave it out. Its present lots are always a choice."""
    periods, levels, money = state.lots.shape[1], state.levels, state.course[0].money
    count = _list_levels(state, i)
    state.costs[0, 0], low, high, made = 0.0, 0, 0, 0
    for t in range(periods):
        term, old, new = state.terms[i, t], state.costs[t & 1], state.costs[1 - (t & 1)]
        made += state.lots[i, t]
        old_low, old_high = low, high
        while levels[low] < term.need:
            low += 1
        while high + 1 < count and levels[high + 1] <= max(made, state.goals[i, t] + state.headroom[i]):
            high += 1
        for k in range(low, high + 1):
            new[k], state.came_from[t, k] = old[k] if k <= old_high else np.inf, k
        if term.most > 0:
            change = noise * state.items[i].cost_scale * (_draw(state) - 0.5)
            _try_lots(state, i, t, money * term.setup + change, (old_low, old_high), (low, high))
        for k in range(low, high + 1):
            late = term.late * (term.level - levels[k]) if levels[k] < term.level - 1e-6 and term.late < np.inf else 0.0
            new[k] += money * (late + term.under * min(term.buffer, max(0.0, term.buffered - levels[k])))
        state.course[0].work += 6 + (high - low) // 2
    final, k = state.costs[periods & 1], low
    for other in range(low, high + 1):
        k = other if final[other] < final[k] else k
    for t in range(periods - 1, -1, -1):
        source = state.came_from[t, k]
        state.lots[i, t], k = levels[k] - levels[source], source


@hot
def _try_lots(
    state: Replanning, i: int, t: int, setup: float, sources: tuple[int, int], targets: tuple[int, int]
) -> None:
    """Lower the cost of each target level that a lot reaches more cheaply. Both are ranges, with their last."""
    term, levels, old, new = state.terms[i, t], state.levels, state.costs[t & 1], state.costs[1 - (t & 1)]
    for k in range(state.items[i].uses):
        slot = state.slots[state.uses[i, k].resource, t]
        setup -= charge_at(slot, slot.load)
    is_coarse, tried = state.is_coarse[i], 0
    known = min(int(term.most), levels[targets[1]] - levels[sources[0]], len(state.lot_costs) - 1) * is_coarse
    for lot in range(1, known + 1):
        state.lot_costs[lot] = _lot_cost(state, i, t, lot)
    # A new setup is tried only where stock is about to run low.
    low_stock = state.goals[i, min(t + 1 + is_coarse, state.lots.shape[1] - 1)]
    for source in range(sources[0], sources[1] + 1):
        if levels[source] >= low_stock and state.lots[i, t] == 0:
            break
        start = old[source] + setup
        for k in range(max(targets[0], source + 1), targets[1] + 1 if start < np.inf else 0):
            lot = levels[k] - levels[source]
            if lot > term.most:
                break
            cost = start + (state.lot_costs[lot] if lot <= known else _lot_cost(state, i, t, lot))
            if cost < new[k] and lot >= term.least:
                new[k], state.came_from[t, k] = cost, source
            tried += 1
    state.course[0].work += (known + tried * (1 - is_coarse)) * (1 + state.items[i].uses) // 2 + tried * is_coarse // 3


@hot
def _lot_cost(state: Replanning, i: int, t: int, lot: int) -> float:
    """The cost of making a lot, with the charge for the loads that it leaves, and without its setup."""
    cost = state.course[0].money * state.terms[i, t].unit_cost * lot
    for k in range(state.items[i].uses):
        use = state.uses[i, k]
        slot = state.slots[use.resource, t]
        cost += charge_at(slot, slot.load + use.setup_time + use.unit_time * lot)
    return float(cost)


@inner
def _list_levels(state: Replanning, i: int) -> int:
    """Fill `levels`, and return their number.

    A coarse item tries every total. A fine one tries those that last just until some period, those that it has now,
    and those nudged up or down by a random quantity. So over several sweeps it can reach any.
    """
    periods = state.lots.shape[1]
    last_goal, count, made = state.goals[i, periods - 1], 1, 0
    if state.is_coarse[i]:
        count = 1 + last_goal + state.headroom[i]
        for k in range(count):
            state.levels[k] = k
        return int(count)
    state.levels[0], nudge = 0, math.ceil(_MOST_NUDGE * last_goal / periods * _draw(state) ** 2)
    for t in range(periods):
        count = _insert(state, count, int(state.terms[i, t].need))
        count = _insert(state, count, math.ceil(state.terms[i, t].level - 1e-6))
        count = _insert(state, count, state.goals[i, t])
        if state.lots[i, t]:
            made += state.lots[i, t]
            count = _insert(state, count, made)
            nudged = made + nudge * (2 * random_below(state.rng, 2) - 1)
            count = _insert(state, count, max(0, min(nudged, last_goal)))
    state.course[0].work += 3 * periods
    return count


@inner
def _insert(state: Replanning, count: int, level: int) -> int:
    """Put a level in its place among the first `count`, unless it is there, and return their new number."""
    place = count
    while state.levels[place - 1] > level:
        place -= 1
    if state.levels[place - 1] == level:
        return count
    for k in range(count, place, -1):
        state.levels[k] = state.levels[k - 1]
    state.levels[place] = level
    return count + 1


@hot
def _draw(state: Replanning) -> float:
    return random_below(state.rng, _DRAWS) / _DRAWS
