"""The work done so far, against the limits that may end the search before its own stopping rule does."""

import math
import time
from collections.abc import Callable

_MOVES_PER_STEP = 50  # a step is about a microsecond, as in the other search
_STEPS_PER_CALL = 10  # what it costs to go from Python to the compiled moves and back


class StepBudget:
    """Counts the classic search's steps against a limit and the clock.

    The search stops only between calls of the compiled code, so the same steps always give the same plan.
    """

    def __init__(self, seconds: float | None, steps: int | None, interrupted: Callable[[], bool] | None) -> None:
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds
        self._most = math.inf if steps is None else steps
        self._interrupted = interrupted
        self.steps = 0
        self.cut_short = False

    def charge(self, moves_tried: int) -> None:
        self.steps += _STEPS_PER_CALL + moves_tried // _MOVES_PER_STEP

    def is_spent(self) -> bool:
        if self.steps >= self._most:
            return True
        if time.monotonic() >= self._deadline or (self._interrupted is not None and self._interrupted()):
            self.cut_short = True
        return self.cut_short
