"""From the master LP's columns to a solution: lots that keep their rules, and run orders that keep the carry-overs."""

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.model.solution import Solution
from planner.solvers.jit import compiled
from planner.solvers.sequencing.relaxation.layout import Layout
from planner.solvers.sequencing.relaxation.schema import CARRIED_IN, CARRIED_OUT, Cell, Item
from planner.solvers.tabu.tables.records import Grid, Table


def fitted(layout: Layout, wanted: Floats) -> Ints:
    """[operation, period]: lots near those `wanted` that keep the lot rules, with the pins."""
    instance = layout.instance
    multiple = instance.item_multiple[:, None]
    totals = np.rint(np.cumsum(instance.operations.per_item(wanted), axis=1) / multiple).astype(np.int64) * multiple
    lots = np.zeros(wanted.shape, np.int64)
    goals = np.maximum(totals, instance.requirement)
    fit_lots(layout.subproblems.items, layout.cells, instance.operations.multiple, wanted, goals, lots)
    return lots + instance.operations.pinned


@compiled
def fit_lots(items: Table[Item], cells: Grid[Cell], multiples: Ints, wanted: Floats, goals: Ints, lots: Ints) -> None:
    """Fill `lots` so that each item's totals reach its `goals`, on the routes that are `wanted` as far as they can."""
    periods = lots.shape[1]
    for i in range(len(items)):
        first, end, made = items[i].first, items[i].end, 0
        for t in range(periods - 1, 0, -1):
            goal = goals[i, t]
            for o in range(first, end):
                goal = max(0, goal - cells[o, t].most_carried)
            goals[i, t - 1] = max(goals[i, t - 1], goal)
        for t in range(periods):
            later = 0.0
            for o in range(first, end):
                later += wanted[o, t]
            for is_last_resort in range(2):
                for o in range(first, end):
                    later = 0.0 if is_last_resort else later - wanted[o, t]
                    short = goals[i, t] - made - int(later / multiples[o] + 0.5) * multiples[o]
                    if short > 0 and (is_last_resort or wanted[o, t] > 0):
                        lot = max(cells[o, t].least, lots[o, t] - (-short // multiples[o]) * multiples[o])
                        lot = min(lot, cells[o, t].most_carried)
                        made, lots[o, t] = made + lot - lots[o, t], lot


def in_order(layout: Layout, lots: Ints, modes: Ints) -> Solution:
    """Give lots their run orders, so that each period ends on the operation that `modes` carry out of it."""
    lines = layout.instance.lines
    run_orders, setups_ahead = {}, {}
    for r in np.flatnonzero(lines.is_ordered).tolist():
        own, standing = np.flatnonzero(lines.of_operation == r), int(lines.set_up_for[r])
        has_lot, is_carried = (lots[own] > 0).T.tolist(), (modes[own] & (CARRIED_IN | CARRIED_OUT)).T.tolist()
        members, distances = own.tolist(), _distances(layout, r)
        family = dict(zip(members, lines.family[own].tolist(), strict=True))
        for t, carries in enumerate(lines.carry_over[r].tolist()):
            standing = standing if carries else -1
            waiting = [o for o, runs in zip(members, has_lot[t], strict=True) if runs]
            carried = [o for o, mode in zip(members, is_carried[t], strict=True) if mode & CARRIED_OUT]
            order = [standing] if standing in waiting else []
            last = next((o for o in carried if o in waiting and o != standing), carried[0] if carried else -1)
            ending = [last] if last in waiting and last not in order else []
            waiting = [o for o in waiting if o not in order and o not in ending]
            while waiting:
                if distances is not None and standing >= 0:
                    waiting.sort(key=lambda o, row=distances[family[standing]]: row[family[o]])  # type: ignore[misc]
                order.append(standing := waiting.pop(0))
            if order := order + ending:
                run_orders[r, t], standing = tuple(order), order[-1]
            if last not in (-1, standing):
                setups_ahead[r, t] = standing = last
    return Solution(lots, run_orders, setups_ahead)


def _distances(layout: Layout, r: int) -> Floats | None:
    """[family, family]: how far apart they are on a line, by cost and by time alike."""
    lines = layout.instance.lines
    if r not in lines.changeover_time:
        return None
    time, cost = lines.changeover_time[r], lines.changeover_cost[r]
    return np.asarray(time / (time.max(initial=0) or 1) + cost / (cost.max(initial=0) or 1))
