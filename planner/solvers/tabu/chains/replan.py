"""Plan one item anew against the room that the others leave.

Shifts change a lot or two at a time, and cannot move all the lots of a large item into another rhythm. This can.
"""

import numpy as np

from planner.solvers.jit import hot, inner
from planner.solvers.tabu.chains.quantities import room_for
from planner.solvers.tabu.chains.scores import note_move
from planner.solvers.tabu.chains.shifts import Shift, change_lot, combined, make, no_effect, valued, weigh, weigh_lot
from planner.solvers.tabu.chains.state import Search
from planner.solvers.tabu.dice import allowance


@inner
def replan(search: Search, i: int, heat: float) -> None:
    steps, periods = search.steps, search.cells.shape[1]
    for t in range(periods):
        steps[t].old_lot = search.cells[i, t].lot
        change_lot(search, i, t, -steps[t].old_lot)
    found = _cheapest_path(search, i, heat)
    for t in range(periods):
        change_lot(search, i, t, steps[t].old_lot)
    search.tally[0].work += periods
    if found:
        _try_new_lots(search, i, allowance(search.dice, heat))


@inner
def _cheapest_path(search: Search, i: int, heat: float) -> bool:
    """As Wagner-Whitin, but each lot keeps the rules and pays for the overload it causes. Fills in `new_lot`.

    steps[u] is the cheapest way found to last until period u. The next lot is made then, or one period early.
    """
    steps, cells, periods = search.steps, search.cells[i], search.cells.shape[1]
    for u in range(periods + 1):
        steps[u].cost, steps[u].rated, steps[u].new_lot = np.inf, np.inf, 0
    first = _runs_out(search, i, 0, 0)
    steps[first].cost, steps[first].made, steps[first].period = 0.0, 0, -1
    for u in range(first, periods):
        for t in range(max(u - 1, steps[u].period + 1), u + 1 if steps[u].cost < np.inf else 0):
            noise, made = allowance(search.dice, heat), steps[u].made
            lot, end, room = 0, u, room_for(search, i, t, True)
            while end < periods and lot < cells[t].most:
                wanted = min(cells[t].most, max(cells[t].least, cells[end].level - made))
                lot = room if max(lot, cells[t].least - 1) < room < wanted else wanted
                end = _runs_out(search, i, end, made + lot)
                if end > u and not _offer(search, i, u, t, lot, end, noise):
                    break
    end = periods
    while steps[periods].cost < np.inf and end != first:
        steps[steps[end].period].new_lot = steps[end].made - steps[steps[end].previous].made
        end = steps[end].previous
    return bool(steps[periods].cost < np.inf)


@hot
def _runs_out(search: Search, i: int, t: int, made: int) -> int:
    while t < search.cells.shape[1] and search.cells[i, t].level <= made:
        t += 1
    return t


@hot
def _offer(search: Search, i: int, u: int, t: int, lot: int, end: int, noise: float) -> bool:
    """A lot in period t that lasts from u until `end`. Says whether a longer one could still be worth its holding."""
    cells, step = search.cells[i], search.steps[end]
    effect, made = weigh_lot(search, i, t, lot), search.steps[u].made + lot
    cost = search.steps[u].cost + effect.cost + effect.penalty + lot * cells[t].holding + noise
    last = cells[end - 1]
    # What is left over at the end need not be made again.
    rated = cost - (made - last.level) * (last.price + last.holding) * (end < len(cells))
    if rated < step.rated:
        step.cost, step.rated, step.made, step.period, step.previous = cost, rated, made, t, u
    search.tally[0].work += 3
    added = last.level - cells[max(0, end - 2)].level
    return bool(added * (cells[t].price + cells[t].holding - last.price - last.holding) <= 2 * last.setup)


@inner
def _try_new_lots(search: Search, i: int, allowed: float) -> None:
    total = no_effect()
    for sign in (1, -1):
        for t in range(search.cells.shape[1]):
            change = sign * (search.steps[t].new_lot - search.steps[t].old_lot)
            if change:
                shift = Shift(i, t, 0, t, change, 0, 0)
                total = combined(total, weigh(search, shift))
                make(search, shift)
        if sign > 0 and valued(search.aim[0], total) + total.penalty < allowed:
            search.chain[0].item = i
            note_move(search, 1, total)
            return
