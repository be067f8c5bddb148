"""The time and the nodes that all stages of one exact solve share."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class NodeBudget:
    """Counts GLPK's nodes against a limit and the clock.

    A node is one LP of the branch and cut, or one slice of the first LP.
    """

    def __init__(
        self, seconds: float | None = None, nodes: int | None = None, interrupted: Callable[[], bool] | None = None
    ) -> None:
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds
        self._nodes = math.inf if nodes is None else nodes
        self._interrupted = interrupted
        self.used = 0
        self.cut_short = False

    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def is_spent(self) -> bool:
        if self.used >= self._nodes:
            return True
        if self.seconds_left() <= 0 or (self._interrupted is not None and self._interrupted()):
            self.cut_short = True
        return self.cut_short

    def take_node(self) -> bool:
        if self.is_spent():
            return False
        self.used += 1
        return True

    @contextmanager
    def at_most(self, nodes: float) -> Iterator[None]:
        """Within this block, the budget is spent after that many more nodes."""
        whole = self._nodes
        self._nodes = min(whole, self.used + nodes)
        try:
            yield
        finally:
            self._nodes = whole
