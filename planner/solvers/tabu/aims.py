"""What a round of the search looks for, and how boldly.

Money is counted in the cost of a usual lot, and quantity in a usual period's demand. The figures were tuned together
on the benchmark problems, by random trials and regression.
"""

import math
from dataclasses import astuple, dataclass, fields, replace
from typing import Self

import numpy as np

from planner.solvers.tabu.layout import Table

HARD = 1e16
"""A penalty that nothing can outweigh."""


@dataclass(frozen=True)
class Aim:
    # The weight of each part of the score. Whatever they are, the best plan is chosen by the parts in their order.
    unmet: float = 0.0
    below_min: float = 0.0
    excess: float = 1e5
    cost: float = 1.0

    # A move that is worse by about the heat may still be kept. The heat falls from first to last through the round.
    first_heat: float = 0.08
    last_heat: float = 0.0015
    item_heat: float = 0.026  # the most for one item, as a share of its own lot's cost, or small items only churn
    strain: float = 2.0
    tenure: int = 2  # a setup that has just changed is tabu for up to this many moves

    # A move is followed up while, at Lagrangian prices, it is within `margin` of being kept.
    margin: float = 0.02
    links: int = 4
    choices: int = 6  # for each link after the first
    replans: float = 0.1  # the chance that a visit to a usual item also plans it anew

    # What an overload costs on top of its price, for the time of a usual lot. It adapts `beats` times in a round.
    first_penalty: float = 0.1
    least_penalty: float = 0.003
    beats: int = 1500
    rise: float = 1.05
    sink: float = 0.985
    credit: float = 1.0  # what spare time earns, as a share of its price
    fade: float = 0.1  # the share of the round over which that credit fades, before closing
    closing: float = 0.8  # from here on, penalties only rise

    def as_table(self) -> Table:
        return np.array([astuple(self)], [(field.name, field.type) for field in fields(self)])

    def heated(self, factor: float) -> Self:
        first_heat = max(self.last_heat, self.first_heat * factor)
        return replace(self, first_heat=first_heat, item_heat=self.item_heat * factor)


CHEAPER = Aim()
FIT = Aim(first_heat=0.005, last_heat=0.005, first_penalty=0.3, rise=1.1, sink=0.995, credit=0.0, closing=1.0)
"""Any plan that overloads nothing, soon."""
POLISH = Aim(first_heat=1e-4, last_heat=1e-4, first_penalty=3.0, credit=0.0, beats=100, closing=0.0)
"""Mends the little overloads that come of rounding."""

RECUT = Aim(
    first_heat=0.1,
    last_heat=0.003,
    item_heat=0.03,
    margin=0.1,
    choices=4,
    first_penalty=0.3,
    least_penalty=0.05,
    beats=100,
    rise=1.3,
    sink=0.97,
    credit=0.5,
    fade=0.4,
    closing=0.85,
)
"""For the search over setups, where each beat solves the linear program afresh."""
REFINE = replace(RECUT, item_heat=0.01, last_heat=0.001, first_penalty=3.0, least_penalty=3.0, credit=0.0, beats=20)
"""As that, but it stays close to a good plan."""

LESS_UNMET = Aim(unmet=1.0, below_min=1e-3, excess=1e-5, cost=1e-5, first_heat=0.05, item_heat=math.inf, replans=0.0)
NEARER_MINIMUM = Aim(unmet=1.0, below_min=1.0, excess=1e-3, cost=1e-3, first_heat=0.2, item_heat=math.inf, replans=0.0)
IN_ORDER = Aim(unmet=1e10, below_min=1e7, excess=1e4, first_penalty=HARD, least_penalty=HARD, replans=0.0, credit=0.0)
"""Overloads nothing, so it cannot lose its way back, and trades a shortage for one as grave where that is cheaper."""
