"""From a plan that users read back to a solution."""

import math

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MAX_QUANTITY, micro
from planner.model.plan import Plan
from planner.model.solution import Solution


def solution_of(instance: Instance, plan: Plan, elapsed: int = 0) -> Solution:
    """What a plan decides, where it began `elapsed` periods before this problem. It need not fit.

    What this problem has no item, route, line or period for is left out, and so is a second setup in a period.
    Lots without a position go last, in a sensible order.
    """
    lines, lots, positions = instance.lines, np.zeros_like(instance.operations.pinned), {}
    for lot in plan.lots:
        o, t = instance.operation_of(lot), lot.period - 1 - elapsed
        if o is not None and 0 <= t < instance.periods:
            lots[o, t], positions[o, t] = micro(min(lot.quantity, MAX_QUANTITY)), lot.position or math.inf
    run_orders = {
        (r, t): tuple(o for _, _, o in sorted((positions[o, t], k, o) for k, o in enumerate(order)))
        for (r, t), order in instance.in_some_order(lots).run_orders.items()
    }
    setups_ahead = {}
    for setup in plan.setups_ahead:
        o, t = instance.operation_of(setup), setup.period - 1 - elapsed
        if o is not None and 0 <= t < instance.periods:
            r = int(lines.of_operation[o])
            if r >= 0 and instance.problem.resources[r].id == setup.resource:
                setups_ahead[r, t] = o
    solution = Solution(lots, run_orders, setups_ahead)
    # One at a time, since dropping a setup ahead changes how the next period starts.
    while twice := lines.second_setup(solution):
        del setups_ahead[twice.resource, twice.period]
    return solution
