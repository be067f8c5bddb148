"""The restart memory (section 4.6): item schedules of the best plans so far, to be combined into new starts."""

import random

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.classic.net_problem import Candidate, NetProblem

PLANS_KEPT = 8
"""Each is one schedule per item, so the memory holds 8P schedules."""
OVERLOAD_ALLOWED = 0.1
"""The share by which a combined start may pass a capacity. The thesis gives no figure."""


class AdaptiveMemory:
    """The best plans so far, in order, from whose item schedules each restart is drawn."""

    def __init__(self, model: NetProblem) -> None:
        self._model = model
        self._plans: list[Candidate] = []  # the best first

    @property
    def best(self) -> Candidate:
        return self._plans[0]

    def add(self, plan: Candidate) -> None:
        place = sum(not self._model.is_better(plan, kept) for kept in self._plans)
        self._plans.insert(place, plan)
        del self._plans[PLANS_KEPT:]

    def combine(self, rng: random.Random) -> Ints:
        """Draw the i-th worst of n schedules with probability 2i / (n(n + 1)). Items left over go lot for lot."""
        coefficients, lots = self._model.coefficients, self._model.need.copy()
        room = coefficients.capacity * (1 + OVERLOAD_ALLOWED)
        schedules = [(item, row) for plan in reversed(self._plans) for item, row in enumerate(plan.lots)]
        while schedules:
            ranks = range(1, len(schedules) + 1)
            item, row = schedules.pop(rng.choices(ranks, weights=ranks)[0] - 1)
            load = np.outer(coefficients.unit_time[item], row) + np.outer(coefficients.setup_time[item], row > 0)
            if (load <= room).all():
                lots[item] = row
                room -= load
                schedules = [schedule for schedule in schedules if schedule[0] != item]
        return lots
