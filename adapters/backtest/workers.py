"""Where a backtest's runs are made: in this process, or on several cores. Their results are the same either way."""

from collections.abc import Callable, Iterator
from concurrent.futures import wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from itertools import count
from multiprocessing.sharedctypes import Synchronized
from typing import Protocol, TypeVar

from adapters.system.pool import SPAWN, worker_pool
from planner.model.errors import InputError

T = TypeVar("T")
Tick = Callable[[], None]
"""A task calls it after each period."""

_POLL_SECONDS = 0.2
_shared: "list[Synchronized[int]]" = []
"""In a worker, the count of periods that all have worked through."""


class Start(Protocol):
    def __call__(self, task: Callable[[Tick], T]) -> Callable[[], T]:
        """Start a task, and return a function that waits for its result."""


@contextmanager
def workers(jobs: int, progress: Callable[[int], None]) -> Iterator[Start]:
    """Up to `jobs` tasks run at a time. `progress` is told how many periods they have worked through."""
    if jobs == 1:
        periods = count(1)

        def run_here(task: Callable[[Tick], T]) -> Callable[[], T]:
            result = task(lambda: progress(next(periods)))
            return lambda: result

        yield run_here
        return

    done = SPAWN.Value("q", 0)
    with worker_pool(jobs, partial(_share, done)) as pool:

        def start(task: Callable[[Tick], T]) -> Callable[[], T]:
            future = pool.submit(task, _tick)

            def result() -> T:
                while wait([future], _POLL_SECONDS).not_done:
                    progress(done.get_obj().value)  # With no lock, which a worker that was killed may still hold.
                return future.result()

            return result

        try:
            yield start
        except BrokenProcessPool:
            raise InputError("A run's process was ended, perhaps for lack of memory. Try fewer --jobs.") from None


def _share(done: "Synchronized[int]") -> None:
    _shared.append(done)


def _tick() -> None:
    with _shared[0].get_lock():
        _shared[0].value += 1
