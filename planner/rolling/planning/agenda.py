"""When to plan: the wait for quiet, commands, the nightly run, and the pause after a failure."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from planner.rolling.messages.outgoing import Trigger
from planner.rolling.planning.draft import Cause
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import DAY, FOREVER

_PATIENCE = 10
"""Inputs that never go quiet hold up a plan for at most this many times the debounce."""
_FIRST_PAUSE, _LONGEST_PAUSE = timedelta(seconds=0.5), timedelta(minutes=1)
_CAUSES_KEPT = 20


@dataclass(frozen=True)
class News:
    """The inputs that no draft has taken into account."""

    since: datetime
    causes: tuple[Cause, ...]
    count: int

    def then(self, later: "News | None") -> "News":
        if later is None:
            return self
        return News(
            min(self.since, later.since), (self.causes + later.causes)[-_CAUSES_KEPT:], self.count + later.count
        )


@dataclass(frozen=True)
class ReleaseCommand:
    """A command to release the first open period, waiting its turn."""

    topic: str
    id: str | None
    period: str | None  # As it was written.
    start: datetime | None


@dataclass(frozen=True)
class Failure:
    """The solves that have failed in a row, and when to try again."""

    reason: str
    times: int
    retry_at: datetime
    of_release: bool


@dataclass
class Agenda:
    """The reasons to plan that are waiting, and whether the service is ready to."""

    connected: bool = False
    settling_since: datetime | None = None  # All that is needed is there, but the inputs have yet to go quiet.
    ready_since: datetime | None = None
    last_input: datetime | None = None
    news: News | None = None
    replan: bool = False
    commands: list[ReleaseCommand] = field(default_factory=list)
    nightly_at: datetime = FOREVER  # It moves on only when a run ends, so a missed one is made up, and only once.
    failure: Failure | None = None

    def hear(self, cause: Cause) -> None:
        """Note an input that calls for a new draft."""
        self.last_input = cause.time
        self.owe(News(cause.time, (cause,), 1), earlier=False)

    def owe(self, news: News | None, *, earlier: bool) -> None:
        """Add inputs that no draft has taken into account, before or after those that are waiting."""
        first, second = (news, self.news) if earlier else (self.news, news)
        self.news = first.then(second) if first else second

    def wait(self, *, connected: bool) -> None:
        """Go back to waiting until the inputs are quiet, as after a start or a new connection."""
        self.connected, self.settling_since, self.ready_since = connected, None, None

    def quiet_at(self, since: datetime, settings: Settings) -> datetime:
        """When the inputs count as quiet, for a wait that began at `since`."""
        debounce = settings.schedule.debounce
        return min(max(since, self.last_input or since) + debounce, since + _PATIENCE * debounce)

    def drafts_due(self, settings: Settings, now: datetime) -> dict[Trigger, datetime]:
        """When each reason for a new draft falls due, the most pressing first."""
        due: dict[Trigger, datetime] = {"command": now} if self.replan else {}
        if self.news:
            due["input"] = self.quiet_at(self.news.since, settings)
        due["nightly"] = self.nightly_at
        return {trigger: max(time, self.failure.retry_at) for trigger, time in due.items()} if self.failure else due

    def set_nightly(self, settings: Settings, now: datetime) -> None:
        self.nightly_at = settings.calendar.next_run(settings.schedule.replan, now)

    def fail(self, reason: str, now: datetime, *, of_release: bool) -> None:
        times = self.failure.times + 1 if self.failure and self.failure.of_release == of_release else 1
        pause = min(_LONGEST_PAUSE, _FIRST_PAUSE * 2 ** min(times - 1, 20))
        self.failure = Failure(reason, times, now + pause, of_release)

    def set_back(self, step: timedelta, settings: Settings, now: datetime) -> None:
        """Follow a clock that was set back by `step`.

        Waits keep their length, and a nightly run that has been made is not made again.
        """
        self.settling_since = self.settling_since and self.settling_since - step
        self.ready_since = self.ready_since and self.ready_since - step
        self.last_input = self.last_input and self.last_input - step
        if self.news:
            self.news = News(self.news.since - step, self.news.causes, self.news.count)
        if failure := self.failure:
            self.failure = Failure(failure.reason, failure.times, failure.retry_at - step, failure.of_release)
        if step > DAY:
            self.set_nightly(settings, now)
