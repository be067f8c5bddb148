"""What a round of the search looks for, and how boldly.

Money is counted in the cost of a usual lot, and quantity in a usual period's demand. The figures come from random
trials on the benchmark problems. Most sit on a wide plateau; `docs/search.md` says which do not.
"""

from dataclasses import astuple, dataclass, fields, replace
from typing import Self

import numpy as np

from planner.solvers.tabu.tables.layout import Table

NEVER = 9.0
"""A point in a round's progress that is never reached."""
_FEW_ITEMS = 40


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
    tenure: int = 2  # a setup that has just changed is tabu for up to this many moves

    # A move is followed up while, at Lagrangian prices, it is within `margin` of being kept.
    margin: float = 0.02
    links: int = 4
    choices: int = 6  # for each link after the first
    focus: float = 0.5  # the share of chains that open in an overloaded period

    # What an overload costs on top of its price, for the time of a usual lot. It adapts `beats` times in a round.
    first_penalty: float = 0.1
    least_penalty: float = 0.003
    beats: int = 1500
    rise: float = 1.05
    sink: float = 0.985
    closing: float = 0.75  # the progress from which penalties only rise

    # What spare time earns, as a share of its price, and the progress over which that fades to nothing.
    credit: float = 1.0
    fade_start: float = 0.93
    fade_end: float = 0.98

    def as_table(self) -> Table:
        return np.array([astuple(self)], [(field.name, field.type) for field in fields(self)])

    def heated(self, factor: float) -> Self:
        first_heat = max(self.last_heat, self.first_heat * factor)
        return replace(self, first_heat=first_heat, item_heat=self.item_heat * factor)

    def for_items(self, items: int) -> Self:
        """Many items average out, so their search can be cooler, and must be gentler with its penalties."""
        calm = max(0.15, min(1.0, _FEW_ITEMS / items) ** 0.75)
        gentle = replace(self, rise=self.rise**calm, sink=self.sink**calm, last_heat=self.last_heat * calm**0.5)
        return gentle.heated(calm)
