"""Cutting a solve short. All workers stop at one count of steps, so that the solve can be repeated."""

import threading

from planner.solvers.budget import Budget

_MOST_LEAD = 100_000
"""Steps by which a thread may run ahead of another, which after a cut has to catch up."""


class CutShortError(Exception):
    """The safety stop, or an interruption, has ended the search. `cut_at=steps` does the same again."""

    def __init__(self, steps: int) -> None:
        self.steps = steps


class Stop:
    """Decides the count of steps at which a solve is cut short, and keeps the workers near enough to meet there."""

    def __init__(self, budget: Budget) -> None:
        self._at: int | None = None
        self._budget = budget
        self._passed = -1
        self._running: dict[object, int] = {}
        self._moved = threading.Condition()

    def check(self, runner: object, steps: int) -> None:
        """Raises `CutShortError` if the runner is to stop here."""
        repeatable = self._budget.steps is not None
        with self._moved:
            self._running[runner] = steps
            self._moved.notify_all()
            self._moved.wait_for(lambda: not repeatable or steps <= min(self._running.values()) + _MOST_LEAD)
            if self._at is None and self._budget.cuts_in(steps):
                self._at = max(steps, self._passed + 1) if self._budget.cut_at is None else self._budget.cut_at
            if self._at is not None and (steps >= self._at or not repeatable):
                raise CutShortError(self._at)
            self._passed = max(self._passed, steps)

    def abort(self) -> None:
        """Make every worker that is still running stop at its next check."""
        self._at = 0

    def leave(self, runner: object) -> None:
        """Stop waiting for this runner, until it checks again."""
        with self._moved:
            self._running.pop(runner, None)
            self._moved.notify_all()
