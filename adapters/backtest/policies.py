"""The ways of planning that a backtest compares. All answer the same core, so all keep the same rules."""

from dataclasses import dataclass

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import Ints
from planner.model.outcome import assess
from planner.model.plan import Plan
from planner.model.reporting.report import lots_of, setups_ahead_of
from planner.model.solution import Solution
from planner.rolling.solving.calm import economic_cycle
from planner.rolling.solving.jobs import SolveJob
from planner.solvers.cycles import plan_cycles


@dataclass(frozen=True)
class Policy:
    """lotplan has a `calm`. A simple policy has a `cycle` in periods, or neither for each item's economic cycle."""

    name: str
    calm: float | None = None
    cycle: int | None = None

    def solve(self, job: SolveJob) -> Plan:
        if self.calm is not None:
            return job.run()
        instance = Instance.of(job.problem)
        return _as_plan(instance, plan_cycles(instance, self.cycle or _whole_cycles(instance)))


def policies(calms: list[float], cycle: int | None = None) -> list[Policy]:
    """lotplan at each setting of calm, then the two simple policies."""
    calms = list(dict.fromkeys(calms))
    ours = [Policy(f"lotplan, calm {calm:g}" if len(calms) > 1 else "lotplan", calm) for calm in calms]
    fixed = Policy(f"fixed cycle of {cycle}" if cycle else "fixed cycle", cycle=cycle)
    return [*ours, Policy("lot for lot", cycle=1), fixed]


def _whole_cycles(instance: Instance) -> Ints:
    """The best whole number of periods: n + 1 beats n once the economic cycle passes sqrt(n (n + 1))."""
    cycle = np.minimum(economic_cycle(instance), instance.periods)
    return np.array(np.ceil(np.sqrt(cycle**2 + 0.25) - 0.5), dtype=np.int64).clip(min=1)


def _as_plan(instance: Instance, solution: Solution) -> Plan:
    """As much of a plan as a release needs."""
    outcome = assess(instance, solution)
    return Plan(
        status="short" if outcome.is_short else "feasible",
        engine="cycles",
        cost=outcome.costs.total,
        lower_bound=None,
        gap=None,
        lots=lots_of(instance, solution),
        setups_ahead=setups_ahead_of(instance, solution),
        opening_stock={},
        stock={},
        load={},
    )
