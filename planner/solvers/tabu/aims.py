"""What a round of the search looks for, and how boldly. Money is in usual lots, and quantity in usual demands."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Aim:
    # The weight of each part of the score. Whatever they are, the best plan is chosen by the parts in their order.
    unmet: float = 0.0
    below_min: float = 0.0
    excess: float = 0.0
    cost: float = 0.0
    # A chain that is worse by about the heat may still be kept. It falls from first to last through the round.
    first_heat: float = 0.05
    last_heat: float = 0.002
    # A chain has up to `depth` links, each the best of `choices`, and is dropped once it is `margin` beyond hope.
    depth: int = 4
    choices: int = 3
    margin: float = 0.0
    tenure: int = 4
    # Penalties, for the time of a usual lot and on top of its price. They change `beats` times in a round.
    first_penalty: float = 0.1
    least_penalty: float = 0.004
    beats: int = 2000
    rise: float = 1.03
    sink: float = 0.997
    credit: float = 0.7
    closing: float = 0.9

    def cooled(self, share: float) -> "Aim":
        """To improve on a good plan, rather than start afresh."""
        return replace(self, first_heat=max(self.last_heat, self.first_heat * share))

    def within_capacity(self) -> "Aim":
        """Every chain that is kept overloads nothing. It explores less, but cannot lose its way back."""
        return replace(self, first_penalty=1e16, least_penalty=1e16, credit=0.0)


CHEAPER = Aim(cost=1.0, excess=1e5)
LESS_UNMET = Aim(unmet=1.0, below_min=1e-3, excess=1e-5, cost=1e-5)
NEARER_MINIMUM = Aim(unmet=1.0, below_min=1.0, excess=1e-3, cost=1e-3, first_heat=0.2)
IN_ORDER = Aim(unmet=1e10, below_min=1e7, excess=1e4, cost=1.0).within_capacity()
"""Trades one shortage for another as grave, where that is cheaper."""
