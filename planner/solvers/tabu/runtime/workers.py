"""Worker threads, and the slices of steps in which they work.

The clock is read only between slices, so equal steps give equal plans.
"""

import copy
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple, Self, TypeVar

from planner.solvers.budget import STEPS_PER_SECOND, Budget
from planner.solvers.tabu.runtime.rng import new_rng
from planner.solvers.tabu.runtime.stopping import CutShortError, Stop

T = TypeVar("T")
Standing = Callable[[], tuple[float | None, float | None]]
"""Gives the cost and the bound so far, for reports of progress."""

SLICE_STEPS = 20_000
WORK_PER_STEP = 140
"""Compiled code counts its own work, in units of some seven nanoseconds."""
_PACE_SECONDS = 0.1
"""The pace is an average over about this long."""


class Stage(NamedTuple):
    """The steps to spend on taking a round from `start` to `end`. However late it is, `least` of them are done."""

    steps: int
    least: int = 0
    start: float = 0.0
    end: float = 1.0

    def part(self, start: float, end: float) -> "Stage":
        return Stage(int(self.steps * (end - start)), int(self.least * (end - start)), start, end)


class Slice(NamedTuple):
    """The steps for each worker between two readings of the clock. They take a round from `start` to `end`."""

    steps: int
    start: float
    end: float


class Workers:
    """The threads of one solve, with a random number generator each, and the count of steps that they have spent."""

    def __init__(self, budget: Budget, threads: int, seed: int, standing: Standing | None = None) -> None:
        self.threads = threads
        self.rngs = [new_rng(seed, thread) for thread in range(threads)]
        self.steps = 0
        self._stop = Stop(budget)
        self._budget, self._seed = budget, seed
        self._end = budget.steps  # None against the clock
        self._standing = standing
        self._pool = ThreadPoolExecutor(max(1, threads - 1), "search")
        self._pace = float(STEPS_PER_SECOND)

    def close(self) -> None:
        self._stop.abort()
        self._pool.shutdown()

    @property
    def steps_left(self) -> int:
        """The steps left in the budget. Against the clock, this is an estimate from the pace so far."""
        if self._end is not None:
            return max(0, min(self._end - self.steps, self._most_steps()))
        return self._most_steps()

    def _most_steps(self) -> int:
        return int(self._budget.seconds_left * self._pace) if self._budget.steps is None else self._budget.steps

    def slices(self, stage: Stage, longest: int = SLICE_STEPS) -> Iterator[Slice]:
        """Cut a stage into slices, and count their steps as spent.

        Against the clock, a stage keeps to the time that its steps should take, rather than to their number.
        """
        deadline = time.monotonic() + min(stage.steps / self._pace, self._budget.seconds_left)
        done, progress = 0, stage.start
        while progress < stage.end:
            self._stop.check(self, self.steps)
            began = time.monotonic()
            left = stage.steps - done if self._end is not None else int((deadline - began) * self._pace)
            left = max(1, min(left, self._most_steps()), stage.least - done)
            size = min(left, longest)
            start, progress = progress, stage.end if size == left else progress + (stage.end - progress) * size / left
            self.steps += size
            done += size
            yield Slice(size, start, progress)
            seconds = max(1e-6, time.monotonic() - began)
            self._pace += min(0.5, seconds / _PACE_SECONDS) * (min(size / seconds, 2 * self._pace) - self._pace)
            if self._standing is not None:
                self._budget.report(self.steps, *self._standing())

    def share_out(self, rows: int, most_parts: int) -> list[slice]:
        """Split the rows into equal parts, with at most one part for each worker."""
        parts = max(1, min(self.threads, rows, most_parts))
        return [slice(rows * k // parts, rows * (k + 1) // parts) for k in range(parts)]

    def together(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """Run the tasks at the same time, and return their results in order."""
        others = [self._pool.submit(task) for task in tasks[1:]]
        return [tasks[0](), *(other.result() for other in others)]

    def apart(self, tasks: dict[int, Callable[[Self], None]], steps: int | None) -> None:
        """Give each task a worker of its own, for so many steps or else for all that are left.

        Each task is seeded by its number, so it does the same whichever thread takes it, and whenever.
        """
        singles = [copy.copy(self) for _ in tasks]
        for worker, number in zip(singles, tasks, strict=True):
            worker.threads, worker.rngs = 1, [new_rng(self._seed, 0, number)]
            worker._end = self._end if steps is None else self.steps + steps
            worker._standing = self._standing if worker is singles[0] else None
        self._stop.leave(self)
        cuts = self.together([partial(worker._do, task) for worker, task in zip(singles, tasks.values(), strict=True)])
        self.steps, self._pace = max(worker.steps for worker in singles), min(worker._pace for worker in singles)
        for cut in filter(None, cuts):
            raise cut

    def _do(self, task: Callable[[Self], None]) -> CutShortError | None:
        try:
            task(self)
        except CutShortError as cut:
            return cut
        finally:
            self._stop.leave(self)
        return None
