"""One solve that the core asks for."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.rolling.messages.outgoing import Trigger
from planner.rolling.settings import SolverSettings
from planner.rolling.solving.calm import setup_weights

_OVERRUN_SECONDS = 5.0
"""Past its safety stop, a solve still has to start up, and to check and explain its plan."""
_OVERRUN_SECONDS_PER_CELL = 50e-6


@dataclass(frozen=True)
class SolveJob:
    """One solve.

    Run it in any process, and answer with `Solved` or `SolveFailed`. It takes the place of any earlier job.
    """

    id: int
    trigger: Trigger
    problem: Problem
    solver: SolverSettings
    seconds: float  # The work to do, at the nominal rate.
    stop_after: float  # The safety stop on the wall clock, in seconds.
    warm: Plan | None
    elapsed: int  # Periods between the start of `warm` and of `problem`.
    goes_on: bool = False  # The forecast runs past the horizon.
    simple: bool = False  # The search has failed again and again, so do without it.
    protection: dict[str, list[float]] | None = None  # By item, the closing stock to keep where there is time.
    item_weights: dict[str, float] | None = None  # By item, what its setups weigh where larger lots protect it.

    @property
    def give_up_after(self) -> float:
        """Seconds after which a driver ends the solve and reports that it failed."""
        cells = len(self.problem.items) * self.problem.periods
        return self.stop_after + _OVERRUN_SECONDS + cells * _OVERRUN_SECONDS_PER_CELL

    def run(
        self,
        *,
        timed: bool = False,
        compiled: bool = True,
        cut_at: int | None = None,
        interrupted: Callable[[], bool] | None = None,
        announce: Callable[[str], None] | None = None,
    ) -> Plan:
        """Solve. Unless it is `timed` or `interrupted`, the plan depends on nothing but the job and `cut_at`."""
        from planner.solvers import solve, steps_for  # Loads numba, which the service's main process can do without.

        options: dict[str, Any] = {} if self.solver.glpk_limit is None else {"glpk_limit": self.solver.glpk_limit}
        return solve(
            self.problem,
            steps=steps_for(self.seconds),
            seconds=self.stop_after if timed else None,
            threads=self.solver.searches,
            seed=self.solver.seed,
            engine=self.solver.engine,
            warm=self.warm,
            elapsed=self.elapsed,
            setup_weights=setup_weights(
                self.problem,
                self.warm,
                self.elapsed,
                calm=self.solver.calm,
                goes_on=self.goes_on,
                of_items=self.item_weights,
            ),
            protection=self.protection,
            compiled=compiled and not self.simple,
            latest_shortage=True,
            cut_at=cut_at,
            interrupted=interrupted,
            announce=announce,
            **options,
        )
