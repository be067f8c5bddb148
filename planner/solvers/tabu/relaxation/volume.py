"""The volume algorithm (Barahona and Anbil, 2000), which moves the multipliers along a smoothed subgradient."""

import math

import numpy as np

from planner.model.numbers import Floats
from planner.solvers.jit import compiled, inner
from planner.solvers.tabu.relaxation.subproblems import Subproblems, solve_subproblems
from planner.solvers.tabu.tables.records import Grid, Record, Table


class DualRow(Record):
    """The volume algorithm's state for one resource and period."""

    best: float  # the multiplier that gave the best bound so far
    subgradient: float  # the smoothed overload
    direction: float  # where the multiplier goes from `best`
    capacity: float  # the time that there is without overtime
    limit: float  # the time that there is with overtime
    overtime_cost: float  # the cost of a unit of overtime


class Ascent(Record):
    """How far the volume algorithm has come."""

    iterations: int  # those since it last started
    bound: float  # the best so far, without the relaxation's constant
    step_size: float  # the length of the next step


_LONGER, _SHORTER = 1.1, 0.98
_FIRST_SMOOTHING, _LAST_SMOOTHING, _SMOOTHING_HALVES = 0.1, 0.01, 100
_SPREAD = 0.7
"""Items dodge a lone dear period at once, so a multiplier moves with its neighbours, this much less a period."""


@compiled
def raise_bound(
    subproblems: Subproblems, rows: Grid[DualRow], ascent: Table[Ascent], trial: Floats, iterations: int
) -> None:
    """Run so many iterations: solve the subproblems at the `trial` multipliers, and then move those."""
    load = np.empty(trial.shape)
    for _ in range(iterations):
        move_multipliers(rows, ascent, trial, solve_subproblems(subproblems, trial, load), load)


@compiled
def move_multipliers(rows: Grid[DualRow], ascents: Table[Ascent], trial: Floats, cost: float, load: Floats) -> None:
    """Take the subproblems' `cost` and `load` at the `trial` multipliers, and choose the next ones to try."""
    ascent, (resources, periods) = ascents[0], trial.shape
    ascent.iterations += 1
    smoothing = max(
        _LAST_SMOOTHING, 1 / ascent.iterations, _FIRST_SMOOTHING / (1 + ascent.iterations / _SMOOTHING_HALVES)
    )
    bound = cost
    for r in range(resources):
        for t in range(periods):
            row, multiplier = rows[r, t], trial[r, t]
            # Overtime is worth buying once time is dearer than it.
            bought = (row.limit - row.capacity) * (multiplier >= row.overtime_cost)
            bound += bought * (row.overtime_cost - multiplier) - multiplier * row.capacity
            row.subgradient += smoothing * (load[r, t] - row.capacity - bought - row.subgradient)
    better = bound > ascent.bound
    ascent.bound = max(bound, ascent.bound)
    ascent.step_size *= _LONGER if better else _SHORTER
    length = 0.0
    for r in range(resources):
        for t in range(periods if better else 0):
            rows[r, t].best = trial[r, t]
        length += _choose_direction(rows[r])
    for r in range(resources):
        for t in range(periods):
            step = ascent.step_size * rows[r, t].direction / math.sqrt(length) if length else 0.0
            trial[r, t] = max(0.0, rows[r, t].best + step)


@inner
def _choose_direction(rows: Table[DualRow]) -> float:
    """Spread one resource's subgradient over nearby periods, and return the direction's squared length.

    A multiplier at 0 that would have to fall takes no part.
    """
    behind, ahead, length = 0.0, 0.0, 0.0
    for t in range(len(rows)):
        rows[t].direction = behind = _SPREAD * behind + rows[t].subgradient * (
            rows[t].best > 0 or rows[t].subgradient > 0
        )
    for t in range(len(rows) - 1, -1, -1):
        free = rows[t].best > 0 or rows[t].subgradient > 0
        rows[t].direction = (rows[t].direction + _SPREAD * ahead) * free
        ahead = _SPREAD * ahead + rows[t].subgradient * free
        length += rows[t].direction ** 2
    return length
