"""The best plan so far, checked outside the compiled code, and what is proven about it."""

import numpy as np

from planner.model.numbers import MICRO, Floats
from planner.model.outcome import Outcome, assess, broken_rule
from planner.model.reporting.proof import is_clearly_above
from planner.model.solution import Solution
from planner.solvers.sequencing.layout import Layout
from planner.solvers.sequencing.materials import most_made

UNMET, BELOW_MIN, EXCESS = range(3)

_ROUNDING = 1e-9


class Incumbent:
    """The best plan so far, with the best bound and multipliers."""

    def __init__(self, layout: Layout) -> None:
        self._instance = layout.instance
        self._least = _least_given_up(layout)
        self.outcome: Outcome | None = None
        self.bound = 0.0
        """No plan without a shortage costs less."""
        self.multipliers: Floats = np.zeros_like(layout.instance.capacity)
        self.shortage_proven = self._least[UNMET] + self._least[BELOW_MIN] > 0

    @property
    def cost(self) -> float | None:
        """The plan's cost, or None while there is no plan without a shortage."""
        return None if self.outcome is None or self.outcome.is_short else self.outcome.rank.cost

    def checked(self, solution: Solution | None) -> Outcome | None:
        """What follows from a solution, or None where it breaks a rule."""
        return None if solution is None or broken_rule(self._instance, solution) else assess(self._instance, solution)

    def consider(self, outcome: Outcome | None) -> None:
        """Keep a checked outcome if it is the best."""
        if outcome is not None and (self.outcome is None or outcome.rank.beats(self.outcome.rank)):
            self.outcome = outcome

    def submit(self, solution: Solution | None) -> None:
        self.consider(self.checked(solution))

    def open_tiers(self) -> list[int]:
        """The parts of the rank in which the plan may be giving up more than it must, the gravest first."""
        if self.outcome is None:
            return [UNMET, BELOW_MIN, EXCESS]
        return [tier for tier, least in enumerate(self._least) if self.outcome.rank[tier] > least * (1 + 1e-12)]

    @property
    def is_proven(self) -> bool:
        """Whether the plan meets the bound. A bound above the plan's cost is false, and proves nothing."""
        if self.cost is None or self.open_tiers():
            return False
        return self.cost * (1 - _ROUNDING) <= self.bound and not is_clearly_above(self.bound, self.cost)


def _least_given_up(layout: Layout) -> tuple[float, float, float]:
    """No plan is less short than one that makes all it can everywhere, or has less excess than the pins alone.

    The first has only its pins draw components, and the second has all lots draw as much as they could.
    """
    instance = layout.instance
    stocks, pinned = instance.stocks, instance.operations.pinned
    arrivals = instance.recipes.arrivals(most_made(instance, layout.most))
    fullest, unmet, _, _ = stocks.follow(arrivals, drawn=instance.drawn(pinned))
    emptiest = stocks.follow(instance.arrivals(pinned), drawn=instance.drawn(layout.most + pinned)).closing
    below_min = np.maximum(0, stocks.firm_minimum - np.maximum(0, fullest))
    excess = np.maximum(0, emptiest.clip(min=0) - stocks.max_stock)
    weight = stocks.priority[:, None]
    return (
        float((weight * (unmet / MICRO)).sum()),
        float((weight * (below_min / MICRO)).sum()),
        float((excess / MICRO).sum()),
    )
