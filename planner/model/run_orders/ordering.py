"""A sensible run order for given lots, without a search."""

from collections.abc import Collection, Sequence

import numpy as np

from planner.model.lines import CLEAN, Lines
from planner.model.numbers import Ints
from planner.model.operations import Operations
from planner.model.solution import Solution


def in_some_order(operations: Operations, lines: Lines, lots: Ints) -> Solution:
    """Each period starts with the lot that its line is set up for, and goes on to the nearest family each time.

    It ends with a lot that the line's next busy period also has, where that spares more than it takes.
    """
    run_orders = {}
    for r in lines.ordered:
        state, made = int(lines.set_up_for[r]), lines.lots_by_period(r, lots)
        for t, own in enumerate(made):
            state = state if lines.carry_over[r, t] else CLEAN
            if not own:
                continue
            order = nearest_first(lines, r, state, own)
            later = next((u for u in range(t + 1, len(made)) if made[u] or not lines.carry_over[r, u]), None)
            if later is not None and lines.carry_over[r, later] and order[-1] not in made[later]:
                order = _ending_with_one_of(operations, lines, state, order, set(made[later]))
            run_orders[r, t], state = tuple(order), order[-1]
    return Solution(lots, run_orders)


def nearest_first(lines: Lines, resource: int, state: int, to_run: Sequence[int]) -> list[int]:
    """Some operations of one line, each time the one with the shortest changeover, and then the cheapest.

    A clean line starts with the family that would take longest to change over to.
    """
    order = [state] if state in to_run else []
    left = [o for o in to_run if o != state]
    if not lines.has_changeovers[resource]:
        return order + left
    time, cost = lines.changeover_time[resource], lines.changeover_cost[resource]
    while left:
        families = lines.family[left]
        if state == CLEAN:
            among = np.ix_(families, families)
            keys = [(table[among].sum(axis=1) - table[among].sum(axis=0)) for table in (cost, time)]
        else:
            before = lines.family[state]
            keys = [families != before, cost[before, families], time[before, families]]
        state = left.pop(int(np.lexsort(keys)[0]))
        order.append(state)
    return order


def taken_by(operations: Operations, lines: Lines, state: int, order: Sequence[int]) -> tuple[float, float]:
    """The time of the setups and changeovers of a run order that starts from `state`, and the changeovers' cost."""
    time = cost = 0.0
    for o in order:
        if o != state:
            more_time, more_cost = lines.changeover(state, o)
            time += more_time + float(operations.setup_time[o, lines.of_operation[o]])
            cost, state = cost + more_cost, o
    return time, cost


def _ending_with_one_of(
    operations: Operations, lines: Lines, state: int, order: list[int], wanted: Collection[int]
) -> list[int]:
    candidates = [o for o in order if o in wanted and o != state]
    if not candidates:
        return order
    last = candidates[-1]
    other = [*(o for o in order if o != last), last]
    added = taken_by(operations, lines, state, other)[0] - taken_by(operations, lines, state, order)[0]
    return other if added <= operations.setup_time[last, lines.of_operation[last]] else order
