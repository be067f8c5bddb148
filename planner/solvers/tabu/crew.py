"""Threads that work in slices, and meet after each. Only there is the clock read, so equal steps give equal plans."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from planner.solvers.budget import STEPS_PER_SECOND, Budget
from planner.solvers.tabu.dice import new_dice

T = TypeVar("T")
Standing = Callable[[], tuple[float | None, float | None]]
"""Gives the cost and the bound so far, for reports of progress."""

SLICE_STEPS = 20_000
WORK_PER_STEP = 140
"""Compiled code counts its own work, in units of some seven nanoseconds."""
_PACE_SECONDS = 0.1
"""The pace is an average over about this long."""


class CutShortError(Exception):
    """The safety stop, or an interruption, has ended the search."""


class Stage(NamedTuple):
    """Steps to spend on taking a round from `start` to `end`. However late it is, `least` of them are done."""

    steps: int
    least: int = 0
    start: float = 0.0
    end: float = 1.0

    def part(self, start: float, end: float) -> "Stage":
        return Stage(int(self.steps * (end - start)), int(self.least * (end - start)), start, end)


class Slice(NamedTuple):
    """Steps for each thread, which take a round from `start` to `end`, as shares of its whole."""

    steps: int
    start: float
    end: float


class Crew:
    def __init__(self, budget: Budget, threads: int, seed: int, standing: Standing = lambda: (None, None)) -> None:
        self.threads = threads
        self.dice = [new_dice(seed, thread) for thread in range(threads)]
        self.steps = 0
        self._budget = budget
        self._standing = standing
        self._pool = ThreadPoolExecutor(max(1, threads - 1), "search")
        self._pace = float(STEPS_PER_SECOND)

    def close(self) -> None:
        self._pool.shutdown()

    @property
    def steps_left(self) -> int:
        """Against the clock, this is an estimate from the pace so far."""
        if self._budget.steps is not None:
            return max(0, self._budget.steps - self.steps)
        return int(self._budget.seconds_left * self._pace)

    def slices(self, stage: Stage, longest: int = SLICE_STEPS) -> Iterator[Slice]:
        """Against the clock, a stage keeps to the time that its steps should take, rather than to their number."""
        deadline = time.monotonic() + min(stage.steps / self._pace, self._budget.seconds_left)
        done, progress = 0, stage.start
        while progress < stage.end:
            if self._budget.cuts_in(self.steps):
                raise CutShortError
            began = time.monotonic()
            left = stage.steps - done if self._budget.steps is not None else int((deadline - began) * self._pace)
            left = max(1, left, stage.least - done)
            size = math.ceil(left / math.ceil(left / longest))
            start, progress = progress, stage.end if size == left else progress + (stage.end - progress) * size / left
            self.steps += size
            done += size
            yield Slice(size, start, progress)
            seconds = max(1e-6, time.monotonic() - began)
            self._pace += min(0.5, seconds / _PACE_SECONDS) * (min(size / seconds, 2 * self._pace) - self._pace)
            self._budget.report(self.steps, *self._standing())

    def share_out(self, rows: int, most_parts: int) -> list[slice]:
        parts = max(1, min(self.threads, rows, most_parts))
        return [slice(rows * k // parts, rows * (k + 1) // parts) for k in range(parts)]

    def together(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        others = [self._pool.submit(task) for task in tasks[1:]]
        return [tasks[0](), *(other.result() for other in others)]
