"""The time, and an alarm. The core says when it is to be woken, so live runs and replays share one schedule."""

import asyncio
import contextlib
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Protocol

from apscheduler.jobstores.base import JobLookupError
from apscheduler.schedulers.asyncio import AsyncIOScheduler

# APScheduler sleeps for a length of time, so it would miss a step of the wall clock unless made to look again.
LOOK_AGAIN_SECONDS = 1.0
ALARM = "alarm"


class Clock(Protocol):
    def now(self) -> datetime:
        """The time in UTC."""

    def set_alarm(self, time: datetime | None, ring: Callable[[], None]) -> None:
        """Call `ring` on the event loop once it is `time`, however late, or once the clock is set back.

        This replaces the last alarm.
        """

    async def run(self) -> None:
        """Keep the alarm going until cancelled."""


class WallClock:
    def __init__(self) -> None:
        self._scheduler = AsyncIOScheduler(timezone=UTC)
        self._ring: Callable[[], None] = lambda: None

    def now(self) -> datetime:
        return datetime.now(UTC)

    def set_alarm(self, time: datetime | None, ring: Callable[[], None]) -> None:
        self._ring = ring
        with contextlib.suppress(JobLookupError):
            self._scheduler.remove_job(ALARM)
        if time is not None:
            # By default a run is dropped when it is over a second late, or while the last one has not ended.
            self._scheduler.add_job(
                self._ring_on_the_loop, "date", run_date=time, id=ALARM, misfire_grace_time=None, max_instances=100
            )

    async def run(self) -> None:
        self._scheduler.start()
        try:
            while True:
                before = self.now()
                await asyncio.sleep(LOOK_AGAIN_SECONDS)
                self._scheduler.wakeup()
                if self.now() < before:
                    self._ring()
        finally:
            self._scheduler.shutdown(wait=False)

    async def _ring_on_the_loop(self) -> None:  # APScheduler would run a plain function on a thread
        self._ring()


class SteppedClock:
    """A clock that moves only when told to: for the demo, and for running a year in minutes."""

    def __init__(self, start: datetime) -> None:
        self._now = start.astimezone(UTC)
        self._ring: Callable[[], None] = lambda: None
        self.alarm: datetime | None = None

    def now(self) -> datetime:
        return self._now

    def set_alarm(self, time: datetime | None, ring: Callable[[], None]) -> None:
        self.alarm, self._ring = time, ring
        self.move_to(self._now)

    def move_to(self, time: datetime) -> None:
        self._now = time.astimezone(UTC)
        if self.alarm is not None and self.alarm <= self._now:
            self.alarm = None
            self._ring()

    async def run(self) -> None:
        await asyncio.Future()
