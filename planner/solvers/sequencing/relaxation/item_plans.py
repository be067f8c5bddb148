"""An item's subproblem: its best routes, setups and lots at the multipliers, by dynamic programming.

A state is the *level*, which is the total made so far, and the set of the item's operations that their lines are set up
for. There is a stage for each period and route, so a period may have a lot on each. What is doomed to
expire is paid for as it arrives and leaves the level, which then moves on in another *phase* (`levels.py`).
"""

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.jit import hot, inner
from planner.solvers.sequencing.relaxation.materials.flows import price_flows, use_flows, wait_on
from planner.solvers.sequencing.relaxation.schema import (
    BY_A_LOT,
    CARRIED_IN,
    CARRIED_OUT,
    FREE,
    GOALS,
    LOT,
    SETUP,
    Cell,
    Stage,
    Subproblems,
    Workspace,
)

_DROPS, _CARRIES_OUT, _STAYS = range(3)
"""How an operation ends a period: the line goes on to another, or ends on it after a setup, or never leaves it."""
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
        _price_stages(subproblems, o, o - item.first, space)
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
    ahead = _trace_plan(subproblems, i, end, space)
    return best + use_flows(subproblems, i, space), ahead, work


@inner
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
        wait = state * item.waits // item.states
        for ending in range(_endings(stage, state & bit)):
            idle, making, unit, most = _choices(stage, cell, state & bit, ending)
            if ending != _CARRIES_OUT:
                most *= wait <= subproblems.stock_cells[i, t].longest_wait
                _reach_by_lot(old, levels, unit + space.wait_prices[t, wait], cell.least, most, space)
                work += int(len(old) / _LEVELS_PER_WORK) + _WORK_PER_STAGE
            to = after + (state & ~bit | bit * (ending != _DROPS)) * count
            new = values[to + low : to + high]
            for k in range(len(new)):
                new[k] = min(new[k], min(old[k] + idle, space.with_lot[k] + making))
    return work


@inner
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


@inner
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


@inner
def _price_stages(subproblems: Subproblems, o: int, route: int, space: Workspace) -> None:
    """Work out what one operation's choices cost in each period."""
    operation, prices, periods = subproblems.operations[o], space.prices, subproblems.cells.shape[1]
    for t in range(periods):
        cell, stage = subproblems.cells[o, t], space.stages[t, route]
        stage.setup, stage.unit, stage.lot = cell.setup_cost if cell.may_set_up else np.inf, cell.unit_cost, 0.0
        if not cell.pinned:
            stage.unit, stage.lot = stage.unit + space.periods[t].unit, space.periods[t].lot
        stage.stay = stage.carry_in = stage.carry_out = np.inf
        for u in range(operation.first_use, operation.end_use):
            use = subproblems.uses[u]
            stage.unit += prices[use.capacity_row + t] * use.unit_time
            stage.lot += prices[use.capacity_row + t] * use.setup_time
        stage.visit, stage.staying_unit = 0.0, stage.unit
        if operation.line_row >= 0:
            stage.visit, shared = prices[operation.visit_row + t], prices[operation.shared_row + t]
            stage.setup += (prices[operation.line_row + t] + shared) * operation.setup_time + stage.visit
            stage.unit += shared * operation.unit_time
        if operation.bit and t + 1 < periods and subproblems.cells[o, t + 1].may_carry_in:
            stage.stay, stage.carry_out = prices[operation.stay_row + t], prices[operation.start_row + t + 1]
        if not operation.bit and cell.may_carry_in and (t or operation.is_set_up):
            stage.carry_in = prices[operation.start_row + t] + stage.visit
        mode = space.fixed_modes[o, t]
        stage.may_skip_setup = stage.may_drop = stage.may_make = 1
        if mode != FREE:
            stage.may_skip_setup, stage.may_drop = not mode & SETUP, not mode & CARRIED_OUT
            stage.may_make = mode != 0
            stage.setup = stage.setup if mode & SETUP else np.inf
            stage.carry_out = stage.carry_out if mode & CARRIED_OUT else np.inf
            stage.carry_in = stage.carry_in if mode & CARRIED_IN else np.inf


@hot
def _endings(stage: Stage, carried_in: int) -> int:
    """How many of the ways to end a period are open."""
    return 1 + (stage.carry_out < np.inf) * (2 if carried_in else 1)


@hot
def _ready(stage: Stage, carried_in: int, ending: int) -> tuple[float, bool]:
    """The least cost of being able to make a lot and of ending the period as said, and whether that takes a setup."""
    if ending == _STAYS:
        return stage.stay + stage.carry_out if stage.may_skip_setup else np.inf, False
    if ending == _CARRIES_OUT:
        return stage.setup + stage.carry_out, True
    without = (stage.visit if carried_in else stage.carry_in) if stage.may_skip_setup else np.inf
    return min(stage.setup, without) if stage.may_drop else np.inf, stage.setup < without


@hot
def _choices(stage: Stage, cell: Cell, carried_in: int, ending: int) -> tuple[float, float, float, int]:
    """The costs of adding nothing to the level, of a lot before its units, and of a unit; and the largest lot."""
    ready, unit = _ready(stage, carried_in, ending)[0], stage.staying_unit if ending == _STAYS else stage.unit
    if cell.pinned:
        return ready + stage.lot + unit * cell.pinned, np.inf, unit, 0
    is_absent = stage.may_skip_setup and stage.may_drop and ending == _DROPS and not carried_in
    most = cell.most_carried if carried_in or stage.carry_in < np.inf else cell.most
    # A lot that parents wait for may earn more than it costs, however small it is. So one of nothing is allowed.
    empty = ready + stage.lot if most * stage.may_make else np.inf
    return min(0.0 if is_absent else ready, empty), ready + stage.lot, unit, most * stage.may_make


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
def _reach_by_lot(old: Floats, levels: Ints, unit: float, least: int, most: int, space: Workspace) -> None:
    """Fill `with_lot`: the least cost of each level by one lot, of `least` to `most`, from a level that costs `old`."""
    with_lot, queue = space.with_lot, space.queue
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


@inner
def _trace_plan(subproblems: Subproblems, i: int, end: int, space: Workspace) -> int:
    """Walk back from the last value at `end`, and write the lots, modes and usage. Returns how far ahead of demand it gets."""
    item, stock_cells = subproblems.items[i], subproblems.stock_cells[i]
    levels = subproblems.levels[item.first_level : item.end_level]
    count, periods, sets, ahead = len(levels), len(stock_cells), item.states // item.waits, 0
    phase, state, level = end // count // item.states, end // count % item.states, end % count
    size = (item.end_phase - item.first_phase) * item.states * count
    at = len(stock_cells) * (item.end - item.first) * size
    for t in range(len(stock_cells) - 1, -1, -1):
        closing = space.periods[t].level = levels[level] + subproblems.phases[item.first_phase + phase]
        space.since_waste[i, t] += 1
        if closing == stock_cells[t].cap < levels[-1] + subproblems.phases[item.end_phase - 1]:
            phase, level = divmod(space.above_cap[t, state], count)
            space.since_waste[i, t] *= phase == stock_cells[t].cap_phase
        ahead = max(ahead, level - stock_cells[t].on_time)
        low, wait = stock_cells[t - 1].lowest if t else 0, state // sets
        for o in range(item.end - 1, item.first - 1, -1):
            bit, stage, cell = subproblems.operations[o].bit, space.stages[t, o - item.first], subproblems.cells[o, t]
            at -= size
            best, source, carried_in, ended, has_lot = np.inf, level, 0, _DROPS, False
            for carried in range(2 if bit else 1):
                old = space.values[at + (phase * item.states + (state & ~bit | bit * carried)) * count :]
                for ending in range(_CARRIES_OUT, _endings(stage, carried)) if state & bit else range(_CARRIES_OUT):
                    idle, making, unit, most = _choices(stage, cell, carried, ending)
                    if old[level] + idle < best:
                        best, source, carried_in, ended = old[level] + idle, level, carried, ending
                        has_lot = stage.lot < 0 and most > 0 and idle == making
                    unit, most = unit + space.wait_prices[t, wait], most * (wait <= stock_cells[t].longest_wait)
                    for k in range(level - 1, low - 1, -1):
                        lot = levels[level] - levels[k]
                        if lot > most:
                            break
                        if lot >= cell.least and old[k] + unit * lot + making < best:
                            best, source, carried_in, ended = old[k] + unit * lot + making, k, carried, ending
                            has_lot = True
            lot = levels[level] - levels[source]
            for earlier in range(t - wait, t):
                space.usage[item.awaited_row + earlier] += item.awaited_ratio * lot
            for row in range(item.first_wait_row, item.end_wait_row if has_lot else 0, periods):
                space.usage[row + t + item.lead_time] -= 1
            mode = LOT * (has_lot or cell.pinned > 0) + CARRIED_OUT * (ended != _DROPS) + CARRIED_IN * carried_in
            if mode or not stage.may_skip_setup:
                mode |= SETUP if _ready(stage, carried_in, ended)[1] else CARRIED_IN
            space.lots[o, t], space.modes[o, t] = lot, mode
            _add_usage(subproblems, o, t, lot + cell.pinned, mode, space.usage)
            level, state = source, state & ~bit | bit * carried_in
        if item.waits > 1:
            space.usage[item.wait_row + t] += wait == 0 and stock_cells[t].wait_begins == BY_A_LOT
            before = space.earlier_wait[at + (phase * item.states + state) * count + level]
            state += ((wait - 1 if 0 < wait < item.waits - 1 else before) - wait) * sets
    return ahead


@hot
def _add_usage(subproblems: Subproblems, o: int, t: int, lot: int, mode: int, usage: Floats) -> None:
    operation = subproblems.operations[o]
    for u in range(operation.first_use, operation.end_use if mode & LOT else 0):
        use = subproblems.uses[u]
        usage[use.capacity_row + t] += use.unit_time * lot + use.setup_time
    if operation.line_row < 0:
        return
    setup_time = operation.setup_time if mode & SETUP else 0.0
    usage[operation.line_row + t] += setup_time
    if mode & CARRIED_OUT and not mode & SETUP:
        usage[operation.stay_row + t] += 1
    elif mode:
        usage[operation.visit_row + t] += 1
        usage[operation.shared_row + t] += setup_time + operation.unit_time * lot
    if mode & CARRIED_IN and (t or not operation.bit):
        usage[operation.start_row + t] += 1
