"""From the values of an item's dynamic program back to its best plan."""

import numpy as np

from planner.model.numbers import Floats
from planner.solvers.jit import hot, inner
from planner.solvers.sequencing.relaxation.item_plans.stages import (
    CARRIES_OUT,
    DROPS,
    choices,
    endings,
    ready_for,
)
from planner.solvers.sequencing.relaxation.schema import (
    BY_A_LOT,
    CARRIED_IN,
    CARRIED_OUT,
    LOT,
    SETUP,
    Subproblems,
    Workspace,
)


@inner
def trace_plan(subproblems: Subproblems, i: int, end: int, space: Workspace) -> int:
    """Walk back from the value at `end`, and write the lots, modes and usage. Returns how far ahead it gets."""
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
            best, source, carried_in, ended, has_lot = np.inf, level, 0, DROPS, False
            for carried in range(2 if bit else 1):
                old = space.values[at + (phase * item.states + (state & ~bit | bit * carried)) * count :]
                for ending in range(CARRIES_OUT, endings(stage, carried)) if state & bit else range(CARRIES_OUT):
                    idle, making, unit, most = choices(stage, cell, carried, ending)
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
            mode = LOT * (has_lot or cell.pinned > 0) + CARRIED_OUT * (ended != DROPS) + CARRIED_IN * carried_in
            if mode or not stage.may_skip_setup:
                mode |= SETUP if ready_for(stage, carried_in, ended)[1] else CARRIED_IN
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
