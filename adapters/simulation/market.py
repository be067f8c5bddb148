"""The demo's made-up customers: what they order each day, and what the sales office expects them to."""

import math
import random

from pydantic import BaseModel, ConfigDict, Field

from adapters.simulation.plant import Quantities

WEEK = 7


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Breakdown(_Part):
    """A line that stops. Days count from 0, the first Monday."""

    resource: str
    known_on: int
    first_day: int
    last_day: int
    cause: str


class FailedLot(_Part):
    """The day on which a lot is thrown away, and what was wrong with it."""

    day: int
    cause: str


class Market(_Part):
    """The content of `config/demo-market.toml`, which explains each field."""

    seed: int
    weekdays: list[float] = Field(min_length=WEEK, max_length=WEEK)
    weekly_swing: float
    daily_noise: float
    forecast_weeks: int
    notice_days: int
    opening_days: tuple[float, float]
    failed_lot: FailedLot
    breakdown: Breakdown
    opening_bases: dict[str, float]
    daily_orders: dict[str, float]

    def opening_stock(self) -> Quantities:
        return self.opening_bases | {
            item: round(mean * self._dice("stock", item, 0).uniform(*self.opening_days))
            for item, mean in self.daily_orders.items()
        }

    def orders(self, day: int) -> Quantities:
        """What is really ordered on a day."""
        return {
            item: round(self._expected(item, day, insight=1) * self._factor("day", item, day, self.daily_noise))
            for item in self.daily_orders
        }

    def forecast(self, this_week: int, week: int) -> Quantities:
        """What is expected of a whole week. Its swing comes into view as it nears, and a day's noise never does."""
        insight, days = 1 / (1 + max(0, week - this_week)), range(week * WEEK, (week + 1) * WEEK)
        return {item: round(sum(self._expected(item, day, insight) for day in days)) for item in self.daily_orders}

    def _expected(self, item: str, day: int, insight: float) -> float:
        swing = self._factor("week", item, day // WEEK, self.weekly_swing * insight)
        return self.daily_orders[item] * self.weekdays[day % WEEK] * swing

    def _factor(self, kind: str, item: str, number: int, spread: float) -> float:
        """A log-normal factor with a mean of 1."""
        return math.exp(self._dice(kind, item, number).gauss(-spread * spread / 2, spread))

    def _dice(self, kind: str, item: str, number: int) -> random.Random:
        """Each draw has its own seed, so that it is the same whenever it is asked for."""
        return random.Random(f"{self.seed}/{kind}/{item}/{number}")
