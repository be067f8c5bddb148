"""A whole backtest: each policy through the same history, side by side, and again with other guards for its curve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from adapters.backtest.accounts import Accounts
from adapters.backtest.equal_fill.chance import fewest_periods
from adapters.backtest.equal_fill.guards import levels_beside, next_cover
from adapters.backtest.equal_fill.saving import saving
from adapters.backtest.forecasts import season_of
from adapters.backtest.history import History
from adapters.backtest.policies import Policy
from adapters.backtest.result import Backtest, Curve, CurvePoint, Forecast, PolicyResult
from adapters.backtest.run import live_through, opened_for
from adapters.backtest.workers import Tick, workers
from planner.rolling.settings import Settings


class _Run(NamedTuple):
    policy: Policy
    result: PolicyResult
    forecast_error: float


@dataclass(frozen=True)
class _Trial:
    """What all runs share. Each method is a task for any process."""

    settings: Settings
    history: History
    forecast: Forecast
    seconds: float

    def once(self, policy: Policy, tick: Tick) -> list[_Run]:
        settings = self.settings.changed(solver={"seconds": self.seconds, "nightly_seconds": self.seconds})
        history = opened_for(settings, self.history, policy, self.forecast)
        accounts, lived = Accounts(settings, history), []
        for period in live_through(settings, history, policy, self.forecast):
            lived.append(period)
            tick()
        return [_Run(policy, accounts.of(policy, lived), accounts.forecast_error(lived))]

    def with_cover(self, plain: _Run, fill_rate: float, points: int, tick: Tick) -> list[_Run]:
        """Further runs of a simple policy, each chosen from those before it so as to pass lotplan's `fill_rate`."""
        runs = [plain]
        for _ in range(points):
            tried = [(run.policy.cover, run.result.fill_rate) for run in runs]
            runs += self.once(replace(plain.policy, cover=next_cover(tried, fill_rate, plain.forecast_error)), tick)
        return runs[1:]


def run_policy(
    settings: Settings, history: History, policy: Policy, forecast: Forecast, seconds: float
) -> PolicyResult:
    """One policy through the history, in this process, with `seconds` of search for each release."""
    return _Trial(settings, history, forecast, seconds).once(policy, lambda: None)[0].result


def count_runs(policies: Sequence[Policy], curve_points: int) -> int:
    """The first policy and each simple one have a curve. A service level in the config adds no run."""
    return len(policies) + curve_points * (1 + sum(policy.calm is None for policy in policies[1:]))


def compare(
    settings: Settings,
    history: History,
    policies: Sequence[Policy],
    forecast: Forecast,
    seconds: float,
    progress: Callable[[int], None] = lambda periods: None,
    *,
    curve_points: int = 0,
    jobs: int = 1,
) -> Backtest:
    """Each curve has `curve_points` runs besides the policy's own. The result does not depend on `jobs`.

    `progress` is told how many periods have been worked through, in all runs together.
    """
    trial = _Trial(settings, history, forecast, seconds)
    levels = levels_beside(settings.plant.service_level, curve_points)
    with workers(min(jobs, count_runs(policies, curve_points)), progress) as start:
        started = [start(partial(trial.once, policy)) for policy in policies]
        at_levels = [start(partial(trial.once, replace(policies[0], level=level))) for level in levels]
        first, *others = runs = [run for result in started for run in result()]
        simple = [run for run in others if run.policy.calm is None]
        covered = [start(partial(trial.with_cover, run, first.result.fill_rate, curve_points)) for run in simple]
        ours = [first, *(run for result in at_levels for run in result())]
        theirs = [[run, *result()] for run, result in zip(simple, covered, strict=True)]
    season = season_of(settings.calendar)
    return Backtest(
        plant=settings.plant.name or settings.plant.id,
        orders=history.name,
        forecast=forecast,
        forecasts=history.issued.name if history.issued else None,
        forecast_error=first.forecast_error,
        seconds=seconds,
        period=settings.plant.period,
        periods=len(history.periods),
        earlier_periods=len(history.earlier_periods),
        fewest_periods=fewest_periods(season),
        first_period=history.periods[0].label,
        last_period=history.periods[-1].label,
        items=len(settings.items),
        ordered=sum(item.ordered for item in first.result.by_item),
        has_expiry=any(map(settings.shelf_life, settings.item)) or any(b.last is not None for b in history.opening),
        service_level=settings.plant.service_level,
        notes=history.notes,
        at_equal_fill_rate=[saving(_results(ours), _results(curve), season) for curve in theirs],
        curves=[_curve(settings, curve) for curve in (ours, *theirs)],
        policies=_results(runs),
    )


def _results(runs: Sequence[_Run]) -> list[PolicyResult]:
    return [run.result for run in runs]


def _curve(settings: Settings, runs: Sequence[_Run]) -> Curve:
    points = [
        CurvePoint(
            as_configured=policy is runs[0].policy,
            service_level=None if policy.calm is None else policy.level or settings.plant.service_level,
            cover=policy.cover if policy.calm is None else None,
            **result.model_dump(include={"fill_rate", "like_for_like_cost", "cost", "mean_stock", "waste"}),
        )
        for policy, result, _ in runs
    ]
    return Curve(policy=runs[0].policy.name, points=sorted(points, key=lambda point: point.fill_rate))
