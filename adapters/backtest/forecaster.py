"""What had been forecast at each moment of a history. All that the planner is told of the future passes through it."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import datetime

from adapters.backtest import forecasts
from adapters.backtest.history import History
from adapters.backtest.issued import Standing
from adapters.backtest.result import Forecast
from adapters.simulation.plant import Quantities
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import Period


class Forecaster:
    """Answers for one run, in the order of time."""

    def __init__(self, settings: Settings, history: History, kind: Forecast) -> None:
        self._kind, self._season = kind, forecasts.season_of(settings.calendar)
        self._ends = [period.end for period in history.earlier_periods + history.periods]
        self._orders = history.earlier_orders + history.orders
        self._standing = Standing(settings, history.issued) if history.issued else None
        if (kind == "issued") != bool(history.issued):
            raise ValueError('a history has issued forecasts if the forecast is "issued", and only then')

    def at(self, now: datetime, periods: Sequence[Period]) -> list[Quantities]:
        """The demand that was expected at `now` in some periods, which follow one another and are not over."""
        if self._standing:
            return [self._standing.at(now, period) or {} for period in periods]
        first, over = bisect_left(self._ends, periods[0].end), bisect_right(self._ends, now)
        if self._kind == "perfect":
            return forecasts.perfect(self._orders, first, len(periods))
        return forecasts.naive(self._orders[:over], first - over + len(periods), self._season)[first - over :]

    def telling(self, now: datetime, period: Period) -> Quantities | None:
        """One period's forecast, if its errors would say something of later ones.

        Those of a naive forecast do not, until it has a whole season to go by.
        """
        if self._standing:
            return self._standing.at(now, period)
        if self._kind == "naive" and bisect_right(self._ends, now) < self._season:
            return None
        return self.at(now, [period])[0]
