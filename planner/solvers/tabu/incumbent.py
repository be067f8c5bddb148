"""The best plan so far, checked outside the compiled code, and what is proven about it."""

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import Floats, Ints
from planner.model.outcome import Outcome, Rank, assess, broken_rule
from planner.model.reporting.proof import is_clearly_above
from planner.model.solution import Solution
from planner.solvers.tabu.tables.layout import Layout

UNMET, BELOW_MIN, EXCESS = range(3)

_ROUNDING = 1e-9
"""The search's tables are rounded, so its bound is trusted to this share."""


class Incumbent:
    """The best plan so far, with the best bound and multipliers."""

    def __init__(self, instance: Instance, layout: Layout) -> None:
        self._instance = instance
        self.outcome: Outcome | None = None
        self.found: Outcome | None = None
        """The best plan submitted since this was last cleared, even if an earlier one is better."""
        self._ideal = assess(instance, layout.to_solution(np.diff(layout.tables.cells["need"], axis=1, prepend=0))).rank
        """The rank of making just what is needed, just in time. No plan gives up less."""
        self.bound = 0.0
        self.multipliers: Floats | None = None
        self.shortage_proven = False

    @property
    def solution(self) -> Solution:
        """The best solution, or the pins alone while there is none."""
        return Solution(self._instance.operations.pinned) if self.outcome is None else self.outcome.solution

    @property
    def lots(self) -> Ints:
        return self.solution.lots

    @property
    def cost(self) -> float | None:
        """The plan's cost, or None while there is no plan without a shortage."""
        return None if self.outcome is None or self.outcome.is_short else self.outcome.rank.cost

    def submit(self, solution: Solution) -> Outcome | None:
        """Check and cost a solution, and keep it if it is the best. Returns None where it breaks a rule."""
        if broken_rule(self._instance, solution):
            return None
        outcome = assess(self._instance, solution)
        if self.found is None or outcome.rank.beats(self.found.rank):
            self.found = outcome
        self.consider(outcome)
        return outcome

    def consider(self, outcome: Outcome | None) -> None:
        """Keep an outcome that `submit` has already checked, if it is the best."""
        if outcome is not None and (self.outcome is None or outcome.rank.beats(self.outcome.rank)):
            self.outcome = outcome

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound * (1 - _ROUNDING))

    def is_ideal_through(self, tier: int) -> bool:
        """Whether the plan gives up no more than it must, in this part of its rank and the graver ones."""
        return self.outcome is not None and not _through(tier, self._ideal).beats(_through(tier, self.outcome.rank))

    def is_matched_through(self, tier: int, rank: Rank) -> bool:
        return self.outcome is None or not _through(tier, self.outcome.rank).beats(_through(tier, rank))

    @property
    def is_proven(self) -> bool:
        """Whether the plan meets the bound. A bound above the plan's cost is false, and proves nothing."""
        cost = np.inf if self.outcome is None else self.outcome.rank.cost
        meets_bound = cost * (1 - 2 * _ROUNDING) <= self.bound and not is_clearly_above(self.bound, cost)
        return self.is_ideal_through(EXCESS) and meets_bound


def _through(tier: int, rank: Rank) -> Rank:
    return Rank._make(part if k <= tier else 0.0 for k, part in enumerate(rank))
