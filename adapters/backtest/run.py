"""One policy through the history: the real rolling core on one side, and the simulated plant on the other."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from adapters.backtest.forecaster import Forecaster
from adapters.backtest.history import History
from adapters.backtest.policies import Policy
from adapters.backtest.result import NEAR_PERIODS, Forecast
from adapters.simulation.plant import (
    Payload,
    Quantities,
    SimulatedPlant,
    Turnover,
    actuals_message,
    forecast_message,
    production_message,
)
from planner.model.errors import InputError
from planner.model.plan import Plan
from planner.rolling.driver import Driver
from planner.rolling.events import Publish
from planner.rolling.messages.outgoing import LotsMessage
from planner.rolling.plant.demand.actuals import kept_from
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob
from planner.rolling.time.calendar import INSTANT, Period

_ONE_DRAFT_A_PERIOD = {"debounce": "0s", "replan": "0 0 29 2 *"}
"""Inputs come at the instant of a release, which then plans for them. The nightly run is as rare as cron can say."""


class Lived(NamedTuple):
    """One period: what it was expected to bring, how the draft changed, the release as made, and what happened."""

    expected: Quantities
    changed_setups: int
    release: LotsMessage
    turnover: Turnover


@dataclass(frozen=True)
class Setups:
    """The periods of a draft, and the item, route and period of each of its lots."""

    periods: list[str]
    lots: frozenset[tuple[str, str | None, str]]

    @classmethod
    def of(cls, plan: Payload) -> "Setups":
        periods = plan["periods"]
        lots = frozenset((lot["item"], lot.get("route"), periods[lot["period"] - 1]) for lot in plan["lots"])
        return cls(periods, lots)

    def changes_since(self, earlier: "Setups") -> int:
        """Setups added or dropped in the first periods, so far as both drafts cover them. A moved lot counts twice."""
        near = set(self.periods[:NEAR_PERIODS]) & set(earlier.periods)
        return sum(period in near for *_, period in self.lots ^ earlier.lots)


def live_through(settings: Settings, history: History, policy: Policy, forecast: Forecast) -> Iterator[Lived]:
    """Each period of the history, as soon as it is over."""
    return _Run(policy.applied_to(settings), history, policy.solve, forecast).periods()


def opened_for(settings: Settings, history: History, policy: Policy, forecast: Forecast) -> History:
    """The history, in which each uncounted item opens with the stock that the policy's guard calls for at the start.

    A running plant would have it. Starting empty would charge a guard with the orders missed while it was built up.
    """
    settings, uncounted = policy.applied_to(settings), set(history.uncounted)
    if not uncounted or not (settings.has_service_level or policy.cover):
        return history

    def stop_at_release(job: SolveJob) -> Plan:
        if job.trigger == "release":
            raise _FirstRelease(job)
        return policy.solve(job)

    try:
        next(_Run(settings, history, stop_at_release, forecast).periods())
    except _FirstRelease as first:
        kept = {item: round(stock) for item, stock in policy.stock_kept(first.job).items() if item in uncounted}
        opening = [
            batch._replace(quantity=max(batch.quantity, kept.get(batch.item, batch.quantity)))
            for batch in history.opening
        ]
        return replace(history, opening=opening)
    raise AssertionError("a period was worked with no release")


@dataclass
class _FirstRelease(Exception):
    job: SolveJob


class _Actual(NamedTuple):
    """What was asked in a period. One from before the run comes with its forecast, which the service never had."""

    period: Period
    asked: Quantities
    forecast: Quantities | None = None


class _Run:
    def __init__(
        self, settings: Settings, history: History, solve: Callable[[SolveJob], Plan], forecast: Forecast
    ) -> None:
        settings = settings.changed(schedule=_ONE_DRAFT_A_PERIOD)
        self._settings, self._history = settings, history
        self._forecaster = Forecaster(settings, history, forecast)
        self._actuals = deque(self._all_actuals() if settings.has_service_level else ())  # Until they are sent.
        self._driver = Driver(settings, self._hear, solve)
        self._plant = SimulatedPlant(settings, history.periods[0], history.opening)
        self._cut: list[Payload] = []  # Reports on lots that lacked components, until they are sent.
        self._over = 0  # The periods that the plant has worked through.
        self._sent: dict[str, Quantities] = {}
        self._draft = Setups([], frozenset())
        self._released: dict[str, tuple[Quantities, int]] = {}
        self._releases: dict[str, LotsMessage] = {}

    def periods(self) -> Iterator[Lived]:
        periods, lead = self._history.periods, self._settings.schedule.release_lead
        # A new service begins with the first period that has not begun, so it must start in the one before.
        before = self._settings.calendar.holding(periods[0].start - INSTANT)
        opening = max(before.start, periods[0].start - max(lead, INSTANT))
        self._driver.start(opening)
        for now in sorted({max(opening, period.start - lead) for period in periods}):
            while periods[self._over].end <= now:
                yield self._work()
            self._report(now)
            self._driver.advance(now)
        while self._over < len(periods):
            yield self._work()

    def _all_actuals(self) -> Iterator[_Actual]:
        history, lead = self._history, self._settings.schedule.release_lead
        for period, asked in zip(history.earlier_periods, history.earlier_orders, strict=True):
            yield _Actual(period, asked, self._forecaster.telling(period.start - lead, period))
        yield from map(_Actual, history.periods, history.orders)

    def _work(self) -> Lived:
        period, orders = self._history.periods[self._over], self._history.orders[self._over]
        self._over += 1
        turnover, release = self._plant.run(orders), self._releases.pop(period.label)
        if turnover.cut:
            self._cut.append(production_message(period.end, turnover.cut))
            lots = [lot.model_copy(update={"quantity": turnover.cut.get(lot.id, lot.quantity)}) for lot in release.lots]
            release = release.model_copy(update={"lots": [lot for lot in lots if lot.quantity]})
        return Lived(*self._released.pop(period.label), release, turnover)

    def _report(self, now: datetime) -> None:
        """What is known of the periods that are over, and a forecast from there to beyond the horizon."""
        settings, calendar = self._settings, self._settings.calendar
        periods = [self._history.periods[self._over]]
        while periods[-1].start < now + settings.schedule.release_lead:
            periods.append(calendar.following(periods[-1]))
        periods += calendar.periods(periods[-1].end, settings.plant.horizon)
        expected = self._forecaster.at(now, periods)
        self._sent = {period.label: demand for period, demand in zip(periods, expected, strict=True)}
        while self._actuals and self._actuals[0].period.end <= now:
            period, asked, forecast = self._actuals.popleft()
            if period.start >= kept_from(calendar, now):
                self._driver.send(now, "actuals", actuals_message(now, period, settings.item, asked, forecast))
        while self._cut:
            self._driver.send(now, "production", self._cut.pop(0))
        self._driver.send(now, "inventory", self._plant.count(min(now, periods[0].start)))
        self._driver.send(now, "forecast", forecast_message(now, self._sent))

    def _hear(self, time: datetime, message: Publish) -> None:
        payload, topic = message.payload, self._settings.topic
        if message.topic == topic("rejected"):
            raise InputError(f"{self._history.name}: the planner rejected a message made from it: {payload['reason']}")
        if message.topic == topic("lots"):
            self._plant.take(payload)
            self._releases[payload["period"]] = LotsMessage.model_validate(payload)
        elif message.topic == topic("plan") and payload["trigger"] == "release":
            earlier, self._draft = self._draft, Setups.of(payload)
            period = self._draft.periods[0]
            self._released[period] = self._sent[period], self._draft.changes_since(earlier)
