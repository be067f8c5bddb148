"""A solution: all that is decided. Stock, load and cost follow from it, in `outcome.py`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from planner.model.numbers import Ints

LinePeriod = tuple[int, int]
"""The index of a resource, and a period counted from 0."""


@dataclass(frozen=True, eq=False)
class Solution:
    """What is made, and on a line where the order matters, in what order."""

    lots: Ints
    """[operation, period] in millionths, pins included."""
    run_orders: Mapping[LinePeriod, tuple[int, ...]] = field(default_factory=dict)
    """The operations that have a lot on an ordered line in a period, from the first to the last."""
    setups_ahead: Mapping[LinePeriod, int] = field(default_factory=dict)
    """The operation that an ordered line is set up for at the end of a period, without making any of it."""

    def with_lots(self, operations: Ints, lots: Ints) -> Self:
        """A copy in which some operations have other lots."""
        changed = self.lots.copy()
        changed[operations] = lots
        return replace(self, lots=changed)
