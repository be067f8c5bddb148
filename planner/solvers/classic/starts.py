"""The six starts (section 4.3). They ignore capacity, and all make the same total."""

import math

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.classic.net_problem import NetProblem


def six_starts(model: NetProblem) -> list[Ints]:
    """Lot for lot; the horizon in halves; in quarters; a lot every 2 periods; every 4; Wagner-Whitin."""
    periods = model.instance.periods
    cycles = (1, math.ceil(periods / 2), math.ceil(periods / 4), 2, 4)
    return [*(_every(model.need, cycle) for cycle in cycles), wagner_whitin(model)]


def _every(need: Ints, cycle: int) -> Ints:
    lots = np.zeros_like(need)
    lots[:, ::cycle] = np.add.reduceat(need, np.arange(0, need.shape[1], cycle), axis=1)
    return lots


def wagner_whitin(model: NetProblem) -> Ints:
    """Each item's cheapest lots: F(t) = the least over j ≤ t of F(j − 1) + the cost of one lot in j for j to t."""
    items, periods = model.need.shape
    so_far = np.pad(np.cumsum(model.need, axis=1), ((0, 0), (1, 0)))
    cheapest = np.zeros((items, periods + 1))
    last_lot = np.zeros((items, periods + 1), dtype=np.int64)
    for end in range(1, periods + 1):
        size = so_far[:, end, None] - so_far[:, :end]
        costs = (
            cheapest[:, :end]
            + model.coefficients.setup_cost[:, :end] * (size > 0)
            + model.coefficients.price[:, :end] * size
        )
        cheapest[:, end] = costs.min(axis=1)
        last_lot[:, end] = (costs <= cheapest[:, end, None] + model.noise).argmax(axis=1)

    lots = np.zeros_like(model.need)
    for i in range(items):
        end = periods
        while end:
            start = last_lot[i, end]
            lots[i, start] = so_far[i, end] - so_far[i, start]
            end = start
    return lots
