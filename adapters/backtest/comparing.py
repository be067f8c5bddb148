"""A whole backtest: each policy through the same history, side by side."""

from collections.abc import Callable, Sequence

from adapters.backtest.accounts import Accounts
from adapters.backtest.history import History
from adapters.backtest.policies import Policy
from adapters.backtest.result import Backtest, Forecast
from adapters.backtest.run import live_through
from planner.rolling.settings import Settings


def compare(
    settings: Settings,
    history: History,
    policies: Sequence[Policy],
    forecast: Forecast,
    seconds: float,
    progress: Callable[[Policy], None] = lambda policy: None,
) -> Backtest:
    """`progress` is called after each period of each policy. The same arguments always give the same result."""
    settings = settings.changed(solver={"seconds": seconds, "nightly_seconds": seconds})
    accounts, results = Accounts(settings, history), []
    for policy in policies:
        lived = []
        for period in live_through(settings, history, policy, forecast):
            lived.append(period)
            progress(policy)
        results.append(accounts.of(policy, lived))
    return Backtest(
        plant=settings.plant.name or settings.plant.id,
        orders=history.name,
        forecast=forecast,
        forecast_error=accounts.forecast_error(lived),
        seconds=seconds,
        periods=len(history.periods),
        first_period=history.periods[0].label,
        last_period=history.periods[-1].label,
        items=len(settings.items),
        ordered=sum(item.ordered for item in results[0].by_item),
        has_expiry=any(map(settings.shelf_life, settings.item)) or any(b.last is not None for b in history.opening),
        notes=history.notes,
        policies=results,
    )
