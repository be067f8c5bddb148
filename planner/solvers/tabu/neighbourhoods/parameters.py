"""The parameters of one round: what it looks for, and how boldly.

Money is counted in the cost of a usual lot, and quantity in a usual period's demand. The figures come from random
trials on the benchmark problems. Most sit on a wide plateau; `docs/search.md` says which do not.
"""

from dataclasses import astuple, dataclass, replace
from typing import Self, cast

import numpy as np

from planner.solvers.tabu.tables.records import Table, dtype_of

NEVER = 9.0
"""A point in a round's progress that is never reached."""
_FEW_ITEMS = 40


@dataclass(frozen=True)
class Parameters:
    """The weights, temperatures, tabu tenure and penalty schedule of one round."""

    # The weight of each part of the score. Whatever they are, the best plan is chosen by the parts in their order.
    unmet: float = 0.0
    below_min: float = 0.0
    excess: float = 1e5
    cost: float = 1.0

    # A move that is worse by about the temperature may still be kept. It falls through the round.
    first_temperature: float = 0.08
    last_temperature: float = 0.0015
    item_temperature: float = (  # the most for one item, as a share of what one of its lots costs
        0.026  # the most for one item, as a share of its own lot's cost, or small items only churn
    )
    tenure: int = 2  # a setup that has just changed is tabu for up to this many moves

    # A move is followed up while, at Lagrangian multipliers, it is within `margin` of being kept.
    margin: float = 0.02
    links: int = 4  # the most in one chain
    choices: int = 6  # the proposals tried for each link after the first
    focus: float = 0.5  # the share of chains that open in an overloaded period

    # What an overload costs on top of its multiplier, for the time of a usual lot, and how that adapts.
    first_penalty: float = 0.1
    least_penalty: float = 0.003
    penalty_updates: int = 1500  # in one round
    penalty_increase: float = 1.05
    penalty_decrease: float = 0.985
    closing: float = 0.75  # the progress from which penalties only rise

    # What spare time earns, as a share of its multiplier, and the progress over which that fades to nothing.
    credit: float = 1.0
    fade_start: float = 0.93
    fade_end: float = 0.98

    def as_table(self) -> Table[Self]:
        """The parameters as a table of one record, for compiled code."""
        return cast(Table[Self], np.array([astuple(self)], dtype_of(Parameters)))

    def scale_temperature(self, factor: float) -> Self:
        """A copy that starts this many times as hot."""
        first_temperature = max(self.last_temperature, self.first_temperature * factor)
        return replace(self, first_temperature=first_temperature, item_temperature=self.item_temperature * factor)

    def for_items(self, items: int) -> Self:
        """A copy suited to this number of items.

        Many items average out, so their search can be cooler, and must be gentler with its penalties.
        """
        damping = max(0.15, min(1.0, _FEW_ITEMS / items) ** 0.75)
        gentle = replace(
            self,
            penalty_increase=self.penalty_increase**damping,
            penalty_decrease=self.penalty_decrease**damping,
            last_temperature=self.last_temperature * damping**0.5,
        )
        return gentle.scale_temperature(damping)
