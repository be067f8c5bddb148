"""Driving the core on a clock of the caller's, for replays and backtests."""

import json
from collections.abc import Callable
from datetime import datetime
from typing import Any

from planner.model.errors import InputError
from planner.model.plan import Plan
from planner.rolling import events
from planner.rolling.core import Core
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob
from planner.rolling.time.calendar import INSTANT


class Driver:
    """Runs the core as a service would, but with nothing to wait for.

    A solve takes no time, and the broker confirms at once.
    """

    def __init__(
        self,
        plant: Settings | Core,
        on_publish: Callable[[datetime, events.Publish], None],
        solve: Callable[[SolveJob], Plan] = SolveJob.run,
    ) -> None:
        self.core = plant if isinstance(plant, Core) else Core(plant)
        self._on_publish, self._solve = on_publish, solve

    def start(self, time: datetime, settings: Settings | None = None) -> None:
        """Start, or start again, perhaps with other settings."""
        for event in (*self.core.startup(settings or self.core.settings, time), events.Connected(time)):
            self.handle(event)

    def send(self, time: datetime, topic: str, payload: dict[str, Any]) -> None:
        """Deliver a message on a topic such as `forecast/retail`."""
        self.deliver(events.Message.of(time, self.core.settings.topic(topic), json.dumps(payload).encode()))

    def deliver(self, event: events.Event) -> None:
        """Run what falls due before an event, then handle it. A message still counts for a release at its instant."""
        self.advance(event.time - INSTANT)
        self.handle(event)

    def advance(self, time: datetime) -> None:
        """Run all that falls due through `time`."""
        while (wake := self._next_wake()) and wake <= time:
            self._tick(wake)

    def settle(self) -> None:
        """Run on until every message so far has been planned for."""
        while not self.core.is_settled and (wake := self._next_wake()):
            self._tick(wake)

    def handle(self, event: events.Event) -> None:
        """Handle an event at once, with all that follows from it."""
        answers: list[events.Event] = []
        for effect in self.core.handle(event):
            if isinstance(effect, events.Publish):
                self._on_publish(event.time, effect)
                if effect.release:
                    answers.append(events.Confirmed(event.time, effect.release))
        if job := self.core.job:
            self.handle(events.Solved(event.time, job.id, self._solve(job)))
        for answer in answers:
            self.handle(answer)

    def _next_wake(self) -> datetime | None:
        wake = self.core.next_wake()
        return wake and max(wake, self.core.now or wake)

    def _tick(self, time: datetime) -> None:
        before = self.core.failure
        self.handle(events.Tick(time))
        if self.core.failure and self.core.failure is not before:
            raise InputError(self.core.failure.reason)  # A service would try again. Here, that would fail again.
