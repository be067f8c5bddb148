"""The demo's plant, day by day: it trades, counts its stock at midnight, and sends a new forecast."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

from adapters.simulation.market import Market
from adapters.simulation.plant import Payload, SimulatedPlant, Turnover, forecast_message, stamp

_OPENING_HOUR = 18
_SUNDAY = 6


class Step(NamedTuple):
    """A message from the plant, and a line for whoever is watching, which may be empty."""

    kind: Literal["forecast", "inventory", "overrides"]
    payload: Payload
    news: str = ""


def opening_time(now: datetime, zone: ZoneInfo) -> datetime:
    """When the demo's clock starts: on the coming Sunday evening, so that its first release is a Monday's."""
    today = now.astimezone(zone).date()
    return datetime.combine(today + timedelta(_SUNDAY - today.weekday()), time(_OPENING_HOUR), zone).astimezone(UTC)


class DemoPlant:
    """Day 0 is the day after `start`."""

    def __init__(self, market: Market, zone: ZoneInfo, start: datetime) -> None:
        self._market, self._zone, self._start = market, zone, start
        self._plant = SimulatedPlant(market.opening_stock())
        self._day = -1

    def take(self, release: Mapping[str, Any]) -> None:
        """Take a `lots` message."""
        self._plant.take(release)

    def next_wake(self) -> datetime:
        """When the plant next has something to say."""
        if self._day < 0:
            return self._start
        return datetime.combine(self._date(self._day), time(), self._zone).astimezone(UTC)

    def advance(self, now: datetime) -> list[Step]:
        """Live through everything that is due by `now`."""
        steps = []
        while (wake := self.next_wake()) <= now:
            steps += self._report(wake)
            self._day += 1
        return steps

    def _report(self, now: datetime) -> list[Step]:
        today, yesterday, news = max(0, self._day), self._day - 1, ""
        if yesterday >= 0:
            turnover = self._plant.run(str(self._date(yesterday)), self._market.orders(yesterday))
            news = f"{self._name(yesterday)}: {_trade(turnover)}"
        days = range(today, today + self._market.forecast_days)
        demand = {str(self._date(day)): self._market.forecast(today, day) for day in days}
        steps = [Step("inventory", self._plant.count(now), news), Step("forecast", forecast_message(now, demand))]
        if self._day == self._market.breakdown.known_on:
            steps.append(self._breakdown(now))
        return steps

    def _breakdown(self, now: datetime) -> Step:
        stop = self._market.breakdown
        days = {"from": str(self._date(stop.first_day)), "to": str(self._date(stop.last_day))}
        override = {"resource": stop.resource, **days, "capacity": 0, "overtime": 0}
        return Step(
            "overrides",
            {"id": "breakdown", "issued_at": stamp(now), "overrides": [override]},
            f"Breakdown: {stop.cause}. {stop.resource} is down from {self._name(stop.first_day)} "
            f"through {self._name(stop.last_day)}.",
        )

    def _date(self, day: int) -> date:
        return self._start.astimezone(self._zone).date() + timedelta(day + 1)

    def _name(self, day: int) -> str:
        when = self._date(day)
        return f"{when:%a} {when.day} {when:%b}"


def _trade(turnover: Turnover) -> str:
    made, ordered, served = (sum(part.values()) for part in (turnover.made, turnover.ordered, turnover.served))
    if not made and not ordered:
        return "the plant was closed."
    return f"the plant made {made:,.0f} cases, and shipped {served:,.0f} of the {ordered:,.0f} ordered."
