"""Moving prices to raise the bound, by the volume algorithm (Barahona and Anbil, 2000): a smoothed subgradient."""

import math

import numpy as np

from planner.model.numbers import Floats
from planner.solvers.jit import compiled, inner
from planner.solvers.tabu.relaxation.subproblems import LoneItems, plan_items
from planner.solvers.tabu.tables.layout import Table, record

RATE = record(floats="best slope heading capacity limit overtime_cost")
"""[resource, period]: the best price so far, and the smoothed overload that says where to go from it."""
CLIMB = record("rounds", "bound stride")

_LONGER, _SHORTER = 1.1, 0.98
_FIRST_SMOOTHING, _LAST_SMOOTHING, _SMOOTHING_HALVES = 0.1, 0.01, 100
_SPREAD = 0.7
"""Items dodge a lone dear period at once, so a price moves together with its neighbours, this much less a period."""


@compiled
def raise_bound(items: LoneItems, rates: Table, climb: Table, trial: Floats, rounds: int) -> None:
    load = np.empty(trial.shape)
    for _ in range(rounds):
        move_prices(rates, climb, trial, plan_items(items, trial, load), load)


@compiled
def move_prices(rates: Table, climbs: Table, trial: Floats, cost: float, load: Floats) -> None:
    """Take the items' `cost` and `load` at the `trial` prices, and choose the next ones to try."""
    climb, (resources, periods) = climbs[0], trial.shape
    climb.rounds += 1
    smoothing = max(_LAST_SMOOTHING, 1 / climb.rounds, _FIRST_SMOOTHING / (1 + climb.rounds / _SMOOTHING_HALVES))
    bound = cost
    for r in range(resources):
        for t in range(periods):
            rate, price = rates[r, t], trial[r, t]
            # Overtime is worth buying once time is dearer than it.
            bought = (rate.limit - rate.capacity) * (price >= rate.overtime_cost)
            bound += bought * (rate.overtime_cost - price) - price * rate.capacity
            rate.slope += smoothing * (load[r, t] - rate.capacity - bought - rate.slope)
    better = bound > climb.bound
    climb.bound = max(bound, climb.bound)
    climb.stride *= _LONGER if better else _SHORTER
    length = 0.0
    for r in range(resources):
        for t in range(periods if better else 0):
            rates[r, t].best = trial[r, t]
        length += _choose_heading(rates[r])
    for r in range(resources):
        for t in range(periods):
            step = climb.stride * rates[r, t].heading / math.sqrt(length) if length else 0.0
            trial[r, t] = max(0.0, rates[r, t].best + step)


@inner
def _choose_heading(rates: Table) -> float:
    """Spread one resource's slopes over nearby periods, where the price is free to move. Returns the squared length."""
    behind, ahead, length = 0.0, 0.0, 0.0
    for t in range(len(rates)):
        rates[t].heading = behind = _SPREAD * behind + rates[t].slope * (rates[t].best > 0 or rates[t].slope > 0)
    for t in range(len(rates) - 1, -1, -1):
        free = rates[t].best > 0 or rates[t].slope > 0
        rates[t].heading = (rates[t].heading + _SPREAD * ahead) * free
        ahead = _SPREAD * ahead + rates[t].slope * free
        length += rates[t].heading ** 2
    return length
