"""The long-term memory of the search: the elite plans, and the items that dives have lately released.

It tells a dive which setups to hold. The short-term memory, of setups that have just changed, is in each neighbourhood.
"""

import math
from collections.abc import Iterable

import numpy as np

from planner.model.numbers import Ints
from planner.model.outcome import Outcome
from planner.solvers.tabu.column_generation.master import FREE, OFF, ON
from planner.solvers.tabu.tables.layout import Layout

_ELITE_PLANS = 3
_LEAST_DISTANCE = 3
"""Elite plans differ in at least so many setups. Moving one setup makes two differences."""
_RELEASED = 0.3
"""The share of the items that a dive plans afresh, whatever the elite plans say."""
_TENURE = 1
"""The dives for which a released item is tabu, and so is not released again."""


class Memory:
    """Remembers the best plans that differ, and when each item was last released."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._elite: list[Outcome] = []
        self._tabu = np.zeros(len(layout.chosen), np.int64)  # [item]: the dives for which it is still tabu

    def remember(self, outcomes: Iterable[Outcome | None]) -> None:
        """Keep the best plans of these and the elite, leaving out any that is nearly the same as a better one."""
        ranked, self._elite = sorted([*self._elite, *filter(None, outcomes)], key=lambda each: each.rank), []
        for outcome in ranked:
            distances = (np.count_nonzero((outcome.lots > 0) != (other.lots > 0)) for other in self._elite)
            if len(self._elite) < _ELITE_PLANS and min(distances, default=math.inf) >= _LEAST_DISTANCE:
                self._elite.append(outcome)

    def next_held_setups(self, numpy_rng: np.random.Generator) -> Ints:
        """[item, period]: ON or OFF where the elite plans agree, and FREE elsewhere. It needs one plan or more.

        Some items that are not tabu are released as well, or the dive could only lead back to the same plans.
        """
        setups = np.array([self._layout.to_multiples(outcome.lots) > 0 for outcome in self._elite])
        held = np.where(setups.all(axis=0), ON, np.where(setups.any(axis=0), FREE, OFF))
        released = np.argsort(self._tabu + numpy_rng.random(len(held)))[: math.ceil(_RELEASED * len(held))]
        held[released] = FREE
        self._tabu = (self._tabu - 1).clip(min=0)
        self._tabu[released] = _TENURE
        return held
