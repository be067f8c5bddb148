"""When to stop: after a time, or after a number of steps, which gives the same plan on every run."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from planner.model.errors import InputError

STEPS_PER_SECOND = 1_000_000
"""The nominal rate: a step is about a microsecond of one thread's work on an ordinary machine."""


def steps_for(seconds: float) -> int:
    """The steps that take about this long."""
    return max(1, round(seconds * STEPS_PER_SECOND))


class Progress(NamedTuple):
    """How a solve is going. `cost` is None until there is a plan with no shortage."""

    done: float
    seconds: float
    cost: float | None
    bound: float | None


@dataclass
class Budget:
    """The time or the steps that one solve may take, counted from when this is made.

    With `steps`, they are the budget, and `seconds` is only a safety stop.
    """

    seconds: float | None
    steps: int | None
    cut_at: int | None = None
    interrupted: Callable[[], bool] | None = None
    progress: Callable[[Progress], None] | None = None
    started: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        if self.seconds is not None and not 0 <= self.seconds < math.inf:
            raise InputError(f"seconds should be a finite number, 0 or more, not {self.seconds}")
        if self.steps is not None and self.steps < 0:
            raise InputError(f"steps should be 0 or more, not {self.steps}")

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock within this block, since loading and compiling code is not charged to a solve."""
        stopped = time.monotonic()
        yield
        self.started += time.monotonic() - stopped

    @property
    def nominal_seconds(self) -> float:
        return self.steps / STEPS_PER_SECOND if self.steps is not None else self.seconds or 0.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        return math.inf if self.seconds is None else max(0.0, self.seconds - self.elapsed)

    def done(self, steps: int) -> float:
        """The share that is spent."""
        spent, whole = (steps, self.steps) if self.steps is not None else (self.elapsed, self.seconds)
        return min(1.0, spent / whole) if whole else 1.0

    def cuts_in(self, steps: int) -> bool:
        """Whether to stop before the budget is spent."""
        if self.cut_at is not None:
            return steps >= self.cut_at
        overdue = self.steps is not None and self.seconds_left == 0
        return overdue or (self.interrupted is not None and self.interrupted())

    def report(self, steps: int, cost: float | None, bound: float | None) -> None:
        if self.progress is not None:
            self.progress(Progress(self.done(steps), self.elapsed, cost, bound))
