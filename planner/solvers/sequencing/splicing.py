"""Joining the cheapest stretches of several plans.

Where two plans start a period with the same stocks, of the same ages, with the same lots on their way and with each
line set up alike, either can go on from the other's past. So the plans of all rounds form a network, and its shortest
path is a plan that costs no more than any of them.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MICRO, Ints
from planner.model.outcome import Outcome
from planner.model.solution import Solution

_MOST_PLANS = 100


class _Path(NamedTuple):
    """One plan in the network."""

    solution: Solution
    states: list[bytes]  # before each period, and after the last
    costs: list[float]  # of each period


class Splicer:
    """The latest plans of one solve. None of them may give anything up, since only their costs are compared."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._paths: deque[_Path] = deque(maxlen=_MOST_PLANS)

    @property
    def steps(self) -> int:
        """About what `cheapest` takes."""
        return len(self._paths) * self._instance.periods // 3

    def add(self, outcome: Outcome) -> bool:
        """Take in a plan. Returns whether it is new."""
        instance, operations, setups = self._instance, self._instance.operations, outcome.setups
        making = operations.setup_cost * setups.paid + operations.unit_cost * (outcome.lots / MICRO)
        overtime = instance.overtime_cost * np.maximum(0, outcome.load - instance.capacity)
        costs = np.vstack([making, setups.changeover_cost, outcome.stock_cost, overtime]).sum(axis=0).tolist()
        between = np.vstack([_stock_states(instance, outcome)[:, :-1], instance.lines.starts(outcome.solution)[:, 1:]])
        states = [b"", *(state.tobytes() for state in between.T), b""]
        if any(path.costs == costs and path.states == states for path in self._paths):
            return False
        self._paths.append(_Path(outcome.solution, states, costs))
        return True

    def cheapest(self) -> Solution:
        """The shortest path. There must be a plan."""
        reached: dict[bytes, tuple[float, tuple[Solution, ...]]] = {b"": (0.0, ())}
        for t in range(self._instance.periods):
            before, reached = reached, {}
            for solution, states, costs in self._paths:
                cost, sources = before[states[t]]
                if states[t + 1] not in reached or cost + costs[t] < reached[states[t + 1]][0]:
                    reached[states[t + 1]] = cost + costs[t], (*sources, solution)
        sources, lines = reached[b""][1], self._instance.lines.ordered
        slots = [((r, t), source) for r in lines for t, source in enumerate(sources)]
        return Solution(
            np.column_stack([source.lots[:, t] for t, source in enumerate(sources)]),
            {slot: source.run_orders[slot] for slot, source in slots if slot in source.run_orders},
            {slot: source.setups_ahead[slot] for slot, source in slots if slot in source.setups_ahead},
        )


def _stock_states(instance: Instance, outcome: Outcome) -> Ints:
    """[row, period]: each closing stock, how much of it is no older than each age, and each arrival on its way."""
    stocks, lead_time, periods = instance.stocks, instance.recipes.lead_time, np.arange(instance.periods)
    arrived = np.pad((instance.arrivals(outcome.lots) + stocks.receipts).cumsum(axis=1), ((0, 0), (1, 0)))
    rows, ages = [outcome.stock], stocks.shelf_life * (stocks.shelf_life <= instance.periods)
    for age in range(1, ages.max()):
        newer = arrived[:, 1:] - arrived[:, (periods + 1 - age).clip(min=0)]
        rows.append(np.minimum(outcome.stock, newer)[age < ages])
    for ahead in range(lead_time.max()):
        rows.append(
            np.diff(arrived, append=arrived[:, -1:])[ahead < lead_time][
                :, (periods + 1 + ahead).clip(max=instance.periods)
            ]
        )
    return np.vstack(rows)
