"""The forward pass of an item's dynamic program."""

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.jit import hot, inner
from planner.solvers.sequencing.relaxation.item_plans.stages import (
    CARRIES_OUT,
    DROPS,
    choices,
    endings,
    price_stages,
)
from planner.solvers.sequencing.relaxation.item_plans.tracing import trace_plan
from planner.solvers.sequencing.relaxation.materials.flows import price_flows, use_flows, wait_on
from planner.solvers.sequencing.relaxation.schema import (
    GOALS,
    Subproblems,
    Workspace,
)

_WORK_PER_STAGE, _LEVELS_PER_WORK = 14, 1.0
EVERY_LEVEL = 2**40
"""The width at which the plan is sure to be the best."""
_WASTE_MEMORY, _WASTE_EVERY = 4, 8
"""At any other, waste opens a new phase only where one of the last few plans had some, and else once in so many."""


@inner
def plan_item(subproblems: Subproblems, i: int, width: int, space: Workspace) -> tuple[float, int, int]:
    """Write the item's best plan to the workspace, among those that stay under `width` levels ahead of demand.

    Returns its cost with the worth of its rows, how many levels ahead it gets, and the work done. The cost is infinite
    if the item has no plan without a shortage.
    """
    item, stock_cells = subproblems.items[i], subproblems.stock_cells[i]
    levels, values = subproblems.levels[item.first_level : item.end_level], space.values
    count, states, routes = len(levels), item.states, item.end - item.first
    opening, carried, size = 0, states // item.waits, (item.end_phase - item.first_phase) * states * count
    price_flows(subproblems, i, space)
    for o in range(item.first, item.end):
        price_stages(subproblems, o, o - item.first, space)
        opening += subproblems.operations[o].bit * subproblems.operations[o].is_set_up
    for state in range(states):
        values[state * count] = 0.0 if state == opening else np.inf
    low, high, at, work, opened, space.open_phases[0] = 0, 1, 0, 0, 1, 0
    for t in range(len(stock_cells)):
        stock_cell = stock_cells[t]
        reached, high = high, max(high, min(stock_cell.end, stock_cell.on_time + width))
        for p in range(opened):
            start = at + space.open_phases[p] * states * count
            for state in range(states):
                _forbid(values[start + state * count + reached : start + state * count + high])
            for state in range(carried if item.waits > 1 else 0):
                wait_on(subproblems, i, t, start + state * count + low, high - low, space)
                work += 2 * (high - low)
            for o in range(item.first, item.end):
                work += _take_stage(subproblems, i, o, t, start, start + size, low, high, space)
                start += size
        at += routes * size
        if stock_cell.cap < levels[-1] + subproblems.phases[item.end_phase - 1]:
            since = space.since_waste[i, t]
            may_open = width == EVERY_LEVEL or since < _WASTE_MEMORY or (since + t) % _WASTE_EVERY == 0
            opened = _doom(subproblems, i, t, at, low, high, opened, may_open, space)
        low = min(stock_cell.lowest, high)
        for p in range(opened):
            _close_period(subproblems, i, t, at, low, high, space.open_phases[p], space)
        work += (opened - 1 + (item.end_flow > item.first_flow)) * (high - low + _WORK_PER_STAGE)
    best, end = np.inf, 0
    for p in range(opened):
        for wait in range(item.waits):
            start = (space.open_phases[p] * states + wait * carried) * count
            for k in range(start + low, start + high):
                if values[at + k] < best:
                    best, end = values[at + k], k
    work += (_WORK_PER_STAGE * routes + 4 * (item.end_flow - item.first_flow)) * len(stock_cells)
    if best == np.inf:
        return best, 0, work
    ahead = trace_plan(subproblems, i, end, space)
    return best + use_flows(subproblems, i, space), ahead, work


@hot
def _take_stage(
    subproblems: Subproblems, i: int, o: int, t: int, at: int, after: int, low: int, high: int, space: Workspace
) -> int:
    """Work out one phase's values `after` an operation's stage from those `at` its start. Returns the work done."""
    item, cell, values = subproblems.items[i], subproblems.cells[o, t], space.values
    levels = subproblems.levels[item.first_level + low : item.first_level + high]
    bit, stage = subproblems.operations[o].bit, space.stages[t, o - item.first]
    count, work = item.end_level - item.first_level, 0
    for state in range(item.states):
        _forbid(values[after + state * count + low : after + state * count + high])
    for state in range(item.states):
        old = values[at + state * count + low : at + state * count + high]
        if not _is_reached(old):
            continue
        wait = state * item.waits // item.states if item.waits > 1 else 0
        for ending in range(endings(stage, state & bit)):
            idle, making, unit, most = choices(stage, cell, state & bit, ending)
            if ending != CARRIES_OUT:
                most *= wait <= subproblems.stock_cells[i, t].longest_wait
                _reach_by_lot(
                    old, levels, unit + space.wait_prices[t, wait], cell.least, most, space.with_lot, space.queue
                )
                work += int(len(old) / _LEVELS_PER_WORK) + _WORK_PER_STAGE
            to = after + (state & ~bit | bit * (ending != DROPS)) * count
            new = values[to + low : to + high]
            for k in range(len(new)):
                new[k] = min(new[k], min(old[k] + idle, space.with_lot[k] + making))
    return work


@hot
def _doom(
    subproblems: Subproblems,
    i: int,
    t: int,
    at: int,
    low: int,
    high: int,
    opened: int,
    may_open: bool,
    space: Workspace,
) -> int:
    """Bring the levels above the cap down to it, at the cost of what is doomed. Returns how many phases are open."""
    item, stock_cell, values = subproblems.items[i], subproblems.stock_cells[i, t], space.values
    count, is_open = item.end_level - item.first_level, False
    for p in range(opened):
        is_open = is_open or space.open_phases[p] == stock_cell.cap_phase
    for state in range(item.states):
        best, source = np.inf, -1
        for p in range(opened if is_open or may_open else 0):
            phase = space.open_phases[p]
            for k in range(max(low, stock_cell.cap_level), high):
                doomed = subproblems.levels[item.first_level + k] + subproblems.phases[item.first_phase + phase]
                doomed -= stock_cell.cap
                cost = values[at + (phase * item.states + state) * count + k] + stock_cell.doomed_cost * doomed
                if doomed >= 0 and cost < best:
                    best, source = cost, phase * count + k
        space.above_cap[t, state] = source
        if source >= 0:
            start = at + stock_cell.cap_phase * item.states * count
            for each in range(0 if is_open else item.states):
                _forbid(values[start + each * count + low : start + each * count + high])
            space.open_phases[opened] = stock_cell.cap_phase
            opened, is_open = opened + (not is_open), True
            values[start + state * count + stock_cell.cap_level] = best
    return opened


@hot
def _close_period(
    subproblems: Subproblems, i: int, t: int, at: int, low: int, high: int, phase: int, space: Workspace
) -> None:
    """Add the cost of closing a period at each level of a phase."""
    item, stock_cell = subproblems.items[i], subproblems.stock_cells[i, t]
    count, offset = item.end_level - item.first_level, subproblems.phases[item.first_phase + phase]
    for k in range(low, high):
        level = subproblems.levels[item.first_level + k] + offset
        stock = level - stock_cell.net_demand
        held = max(0, stock)
        cost = stock_cell.holding_cost * held + stock_cell.backlog_cost * (held - stock)
        cost += stock_cell.min_stock_cost * max(0, stock_cell.minimum - held)
        for goal in range(GOALS if item.end_flow > item.first_flow else 0):
            cost += space.deficit_prices[t, goal] * max(0, subproblems.goals[i, t, goal] - level)
        cost = cost if stock_cell.need <= level <= stock_cell.cap else np.inf
        space.with_lot[k - low] = cost
    for state in range(item.states):
        start = at + (phase * item.states + state) * count
        values = space.values[start + low : start + high]
        for k in range(len(values)):
            values[k] += space.with_lot[k]


@hot
def _forbid(values: Floats) -> None:
    for k in range(len(values)):
        values[k] = np.inf


@hot
def _is_reached(values: Floats) -> bool:
    k = 0
    while k < len(values) and values[k] == np.inf:
        k += 1
    return k < len(values)


@inner
def _reach_by_lot(old: Floats, levels: Ints, unit: float, least: int, most: int, with_lot: Floats, queue: Ints) -> None:
    """Fill `with_lot`: the least cost of each level by one lot, of `least` to `most`, from a level that costs `old`."""
    if most < least:
        _forbid(with_lot[: len(old)])
        return
    if least == 1 and most >= levels[len(old) - 1] - levels[0]:
        with_lot[0] = cost = np.inf
        for k in range(1, len(old)):
            with_lot[k] = cost = min(cost, old[k - 1]) + unit * (levels[k] - levels[k - 1])
        return
    head, tail, entering = 0, 0, 0
    for k in range(len(old)):
        while levels[entering] <= levels[k] - least:
            while tail > head:
                last = queue[tail - 1]
                if old[last] + unit * (levels[entering] - levels[last]) < old[entering]:
                    break
                tail -= 1
            queue[tail] = entering
            tail, entering = tail + 1, entering + 1
        while head < tail and levels[queue[head]] < levels[k] - most:
            head += 1
        with_lot[k] = old[queue[head]] + unit * (levels[k] - levels[queue[head]]) if head < tail else np.inf
