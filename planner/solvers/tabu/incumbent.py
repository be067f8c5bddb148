"""The best plan so far, checked outside the compiled code, and what is proven about it."""

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import Floats, Ints
from planner.model.outcome import Outcome, Rank, assess, broken_rule
from planner.solvers.tabu.layout import Layout

_ROUNDING = 1e-9
"""The search's tables are rounded, so its bound is trusted to this share."""


class Incumbent:
    def __init__(self, instance: Instance, layout: Layout) -> None:
        self._instance = instance
        self.outcome: Outcome | None = None
        self.ideal = assess(instance, layout.to_lots(np.diff(layout.tables.cells["need"], axis=1, prepend=0))).rank
        """Making just what is needed, just in time: no plan gives up less."""
        self.bound = 0.0
        self.prices: Floats | None = None
        self.shortage_proven = False

    def offer(self, lots: Ints) -> None:
        if broken_rule(self._instance, lots) is None:
            outcome = assess(self._instance, lots)
            if self.outcome is None or outcome.rank.beats(self.outcome.rank):
                self.outcome = outcome

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound * (1 - _ROUNDING))

    def is_ideal_in(self, tiers: int) -> bool:
        """Whether the plan is as good as can be in the first 1, 2 or 3 of unmet, under minimum and over maximum."""

        def first(rank: Rank) -> Rank:
            return Rank._make([*rank[:tiers], *[0.0] * (len(rank) - tiers)])

        return self.outcome is not None and not first(self.ideal).beats(first(self.outcome.rank))

    @property
    def is_proven(self) -> bool:
        return (
            self.outcome is not None
            and self.is_ideal_in(3)
            and self.outcome.rank.cost * (1 - 2 * _ROUNDING) <= self.bound
        )
