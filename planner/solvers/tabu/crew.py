"""Threads that work in slices, and meet after each. Only there is the clock read, so equal steps give equal plans."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from planner.solvers.budget import STEPS_PER_SECOND, Budget

_SLICE_STEPS = 20_000


class CutShortError(Exception):
    """The safety stop, or an interruption, has ended the search."""


class Slice(NamedTuple):
    """Steps for each thread, which take a stage from `start` to `end`, as shares of its whole."""

    steps: int
    start: float
    end: float


class Crew:
    def __init__(self, budget: Budget, threads: int, report: Callable[[int], None]) -> None:
        self.threads = threads
        self.steps = 0
        self._budget = budget
        self._report = report
        self._pool = ThreadPoolExecutor(max(1, threads - 1), "search")
        self._rate = float(STEPS_PER_SECOND)

    def close(self) -> None:
        self._pool.shutdown()

    @property
    def steps_left(self) -> int:
        """Against the clock, this is an estimate from the pace so far."""
        if self._budget.steps is not None:
            return max(0, self._budget.steps - self.steps)
        return int(self._budget.seconds_left * self._rate)

    def slices(self, steps: int, *, least: int = 0, longest: int = _SLICE_STEPS) -> Iterator[Slice]:
        """Divide a stage. Against the clock it keeps to the time that `steps` should take, but does at least `least`."""
        deadline, done, progress = time.monotonic() + steps / self._rate, 0, 0.0
        while progress < 1:
            if self._budget.cuts_in(self.steps):
                raise CutShortError
            began = time.monotonic()
            left = steps - done if self._budget.steps is not None else int((deadline - began) * self._rate)
            left = max(1, left, least - done)
            size = math.ceil(left / math.ceil(left / longest))
            start, progress = progress, 1.0 if size == left else progress + (1 - progress) * size / left
            self.steps += size
            done += size
            yield Slice(size, start, progress)
            seconds = max(1e-6, time.monotonic() - began)
            self._rate += min(0.5, seconds / 0.1) * (min(size / seconds, 2 * self._rate) - self._rate)
            self._report(self.steps)

    def together(self, tasks: Sequence[Callable[[], object]]) -> None:
        others = [self._pool.submit(task) for task in tasks[1:]]
        tasks[0]()
        for other in others:
            other.result()
