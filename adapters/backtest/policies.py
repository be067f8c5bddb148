"""The ways of planning that a backtest compares. All answer the same core, so all keep the same rules."""

import math
from dataclasses import dataclass

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MAX_QUANTITY, Ints
from planner.model.outcome import assess
from planner.model.plan import Plan
from planner.model.problem import Item, Problem, at
from planner.model.reporting.report import lots_of, setups_ahead_of
from planner.model.solution import Solution
from planner.rolling.settings import Settings
from planner.rolling.solving.calm import economic_cycle
from planner.rolling.solving.jobs import SolveJob
from planner.solvers.cycles import plan_cycles


@dataclass(frozen=True)
class Policy:
    """lotplan has a `calm`. A simple policy has a `cycle` in periods, or neither for each item's economic cycle.

    Each has its own guard against forecast errors. lotplan's is the config's service levels, or one `level` for the
    whole plant in their place. A simple policy knows no service level, and keeps `cover` periods of the forecast's mean
    demand on top of each `min_stock`.
    """

    name: str
    calm: float | None = None
    cycle: int | None = None
    level: float | None = None
    cover: float = 0.0

    def applied_to(self, settings: Settings) -> Settings:
        """The settings that the core has under this policy."""
        if self.calm is not None:
            settings = settings.changed(solver={"calm": self.calm})
            if self.level is None:
                return settings
        data = settings.model_dump()
        for row in (data["plant"], *data["items"]):
            row.pop("service_level", None)
        data["plant"] |= {} if self.level is None else {"service_level": self.level}
        return Settings.model_validate(data)

    def stock_kept(self, job: SolveJob) -> dict[str, float]:
        """By item, the stock that its guard calls for in a job: the mean over the horizon."""
        if self.calm is not None:
            return {item: float(np.mean(by_period)) for item, by_period in (job.protection or {}).items()}
        return {item.id: float(np.mean(item.min_stock)) for item in _with_cover(job.problem, self.cover).items}

    def solve(self, job: SolveJob) -> Plan:
        if self.calm is not None:
            return job.run()
        instance = Instance.of(_with_cover(job.problem, self.cover) if self.cover else job.problem)
        return _as_plan(instance, plan_cycles(instance, self.cycle or _whole_cycles(instance)))


def policies(calms: list[float], cycle: int | None = None) -> list[Policy]:
    """lotplan at each setting of calm, then the two simple policies."""
    calms = list(dict.fromkeys(calms))
    ours = [Policy(f"lotplan, calm {calm:g}" if len(calms) > 1 else "lotplan", calm) for calm in calms]
    fixed = Policy(f"fixed cycle of {cycle}" if cycle else "fixed cycle", cycle=cycle)
    return [*ours, Policy("lot for lot", cycle=1), fixed]


def _with_cover(problem: Problem, cover: float) -> Problem:
    """It is sized from the problem alone, so from nothing that lies ahead. No more is kept than sells in its life."""

    def covered(item: Item) -> Item:
        periods = range(problem.periods)
        mean = math.fsum(at(item.demand, t) or 0 for t in periods) / problem.periods
        extra = mean * min(cover, (item.shelf_life or math.inf) - 1)
        limits = (MAX_QUANTITY if (most := at(item.max_stock, t)) is None else most for t in periods)
        floors = (at(item.min_stock, t) for t in periods)
        raised = [max(floor, min(round(floor + extra, 6), most)) for floor, most in zip(floors, limits, strict=True)]
        return item.model_copy(update={"min_stock": raised})

    return problem.model_copy(update={"items": [covered(item) for item in problem.items]})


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
