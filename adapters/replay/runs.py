"""The two ways to run a log: on its own clock with nothing to wait for, or event by event as a journal has it."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime

from pydantic import ValidationError

from adapters.logs.journal import event_of
from adapters.logs.records import Record
from adapters.replay.amendments import Added, AmendmentDifference, Amendments, same_lots
from adapters.replay.comparing import Difference, Firm, priced
from adapters.replay.upgrades import UNNAMED, fits, other_writer, same_order
from planner.model.plan import Plan
from planner.rolling import events
from planner.rolling.core import Core
from planner.rolling.driver import Driver
from planner.rolling.intake.dispatch import input_topic
from planner.rolling.messages.floor import AmendmentMessage
from planner.rolling.messages.outgoing import LotsMessage
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob
from planner.rolling.time.calendar import INSTANT


@dataclass(frozen=True)
class Listener:
    """Hears what a run does, as it does it."""

    published: Callable[[datetime, events.Publish], None] = lambda time, publish: None
    released: Callable[[datetime, Firm], None] = lambda time, firm: None
    announce: Callable[[str], None] | None = None  # Told when a first compile begins.
    amended: Callable[[Added], None] = lambda added: None


class Run:
    """A log's inputs, taken by a service that is never down, and whose solves take no time."""

    def __init__(self, core: Core, listener: Listener) -> None:
        self.core = core
        self.made: list[Firm] = []
        self.recorded: list[Firm] = []
        """The releases that the log itself shows."""
        self.amendments: Amendments = {}
        self.recorded_amendments: Amendments = {}
        self.last_recorded: datetime | None = None
        """When a recording last showed a release or amendment."""
        self.inputs = 0
        self._amended_before = {amendment.message.id for amendment in core.view().amendments}
        self._listener = listener
        self._driver = Driver(core, self._hear, self._solve)
        self._job: SolveJob | None = None  # The one just answered, from which a new release would come.
        self._last_plan: str | None = None

    def take(self, record: Record) -> None:
        prefix = self.core.settings.prefix
        if self.core.now is None:
            self._driver.start(record.time)
        if input_topic(prefix, record.topic):
            self.inputs += 1
            self._driver.deliver(record.message())
            return
        self._driver.advance(record.time - INSTANT)
        if not record.retained:
            with contextlib.suppress(ValidationError):
                self._note_output(record)

    def finish(self, last: datetime, until: datetime | None) -> None:
        """Run on through `until`, or else until the last line has been planned for."""
        self._driver.advance(until or last)
        if until is None:
            self._driver.settle()

    def _note_output(self, record: Record) -> None:
        if record.topic == self.core.settings.topic("lots"):
            self.recorded.append(Firm(LotsMessage.model_validate_json(record.body)))
            self.last_recorded = record.time
        elif record.topic == self.core.settings.topic("amendments"):
            message = AmendmentMessage.model_validate_json(record.body)
            first = self.recorded_amendments.setdefault(message.id, Added(record.time, message))
            # If it came two ways, one of them is wrong whatever the replay makes. Keep the one that shows that.
            made = self.amendments.get(message.id)
            if made and same_lots(made.message, first.message):
                self.recorded_amendments[message.id] = replace(first, message=message)
            self.last_recorded = record.time

    def _solve(self, job: SolveJob) -> Plan:
        self._job = job
        return job.run(announce=self._listener.announce)

    def _hear(self, time: datetime, publish: events.Publish) -> None:
        """What is only sent again, after a reconnection, is passed over."""
        if publish.topic == self.core.settings.topic("plan"):
            if self._last_plan == publish.payload["id"]:
                return
            self._last_plan = publish.payload["id"]
        if publish.topic == self.core.settings.topic("amendments"):
            amendment = AmendmentMessage.model_validate(publish.payload)
            if amendment.id in self.amendments or amendment.id in self._amended_before:
                return
            self.amendments[amendment.id] = Added(time, amendment)
            self._listener.amended(self.amendments[amendment.id])
        elif publish.release:
            message = LotsMessage.model_validate(publish.payload)
            job, self._job = self._job, None
            if job is None or job.trigger != "release":
                return
            self.made.append(priced(message, job.problem))
            self._listener.released(time, self.made[-1])
        self._listener.published(time, publish)


class JournalRun(Run):
    """A journal's inputs and outages under other settings."""

    def __init__(self, core: Core, listener: Listener, prefix: str, settings: Settings | None = None) -> None:
        """Without `settings`, the journal's own apply."""
        super().__init__(Core(settings) if settings and core.now is None else core, listener)
        self._prefix, self._settings = prefix, settings
        self._inputs_under = core.settings.prefix
        self._connected = True
        self.writer = UNNAMED if core.now else None
        """The lotplan that wrote the latest event, if it may not be this one."""
        self.other_planners: list[str] = []
        """Each such lotplan that made one of the journal's plans."""
        if settings and core.now:
            self._driver.start(core.now, settings)

    def take(self, record: Record) -> None:
        event = event_of(record, self._prefix)
        self._note(event)
        match event:
            case events.Message() if topic := input_topic(self._inputs_under, event.topic):
                self._driver.deliver(replace(event, topic=self.core.settings.topic(topic)))
            case events.Configured() if self._settings:
                pass
            case events.Configured(reloaded=True):
                self._driver.deliver(event)
            case events.Configured() | events.Started():
                self._driver.handle(event)  # The service has been down since the event before, so nothing fell due.
            case events.Connected() | events.Disconnected():
                self._driver.deliver(event)
            case _:
                self._driver.advance(event.time - INSTANT)

    def finish(self, last: datetime, until: datetime | None) -> None:
        """Where the journal ends with the service stopped, time after that passes as if it had started again."""
        if not self._connected and ((until and until > last) or self.core.has_news):
            self._driver.handle(events.Connected(last))
        self._driver.handle(events.Tick(last))
        super().finish(last, until)

    def _note(self, event: events.Event) -> None:
        if isinstance(event, events.Started):
            self.writer = other_writer(event.version)
        match event:
            case events.Solved() if self.writer and self.writer not in self.other_planners:
                self.other_planners.append(self.writer)
            case events.Message():
                self.inputs += 1
            case events.Released():
                self.recorded.append(Firm(event.release))
            case events.Amended():
                self.recorded_amendments[event.amendment.id] = Added(event.time, event.amendment)
            case events.Configured():
                self._inputs_under = event.settings.prefix
            case events.Started() | events.Connected() | events.Disconnected():
                self._connected = isinstance(event, events.Connected)


class Reenactment(JournalRun):
    """A journal's events exactly as they came. Each solve is made again, and stopped where it was stopped then.

    Another version's search cannot be repeated. Where its plan differs, that plan is checked and taken instead.
    From the first release or amendment that differs, the journal's ticks and solves no longer fit, and it runs as a
    JournalRun.
    """

    def __init__(self, core: Core, listener: Listener, prefix: str, *, solve: bool = True) -> None:
        """Without `solve`, the journal's own plans are taken."""
        super().__init__(core, listener, prefix)
        self.difference: Difference | AmendmentDifference | None = None
        self.plans_taken = 0
        """How many of another version's plans were taken because this search plans differently."""
        self._solves = solve
        self._unrecorded: Amendments = {}  # Made in this run, and not yet found in the journal.

    def take(self, record: Record) -> None:
        if self.difference and self._solves:
            super().take(record)
            return
        event = event_of(record, self._prefix)
        self._note(event)
        job = self.core.job
        self._job = job if isinstance(event, events.Solved | events.SolveFailed) else None
        if isinstance(event, events.Solved) and job and job.id == event.job and self._solves:
            event = replace(event, plan=self._solve_again(job, event))
        for effect in self.core.handle(event):
            if isinstance(effect, events.Publish):
                self._hear(event.time, effect)
            elif isinstance(effect, events.Amended):
                self._unrecorded[effect.amendment.id] = Added(event.time, effect.amendment)
        self._compare(event)
        self.difference = self.difference or self._compare_amendments(event)

    def _solve_again(self, job: SolveJob, solved: events.Solved) -> Plan:
        recorded = solved.plan
        cut_at = recorded.work.steps if recorded.work.cut_short else None
        plan = job.run(compiled=solved.compiled, cut_at=cut_at, announce=self._listener.announce)
        differs = (plan.lots, plan.setups_ahead) != (recorded.lots, recorded.setups_ahead)
        if self.writer and differs and fits(recorded, job.problem):
            self.plans_taken += 1
            return recorded
        return plan

    def _compare_amendments(self, event: events.Event) -> AmendmentDifference | None:
        """The service saves an amendment before it takes any event of a later time, so by then the journal has it."""
        if isinstance(event, events.Amended):
            recorded, made = event.amendment, self._unrecorded.pop(event.amendment.id, None)
            if made and (made.message == recorded or (self.writer and same_lots(made.message, recorded))):
                return None
            return AmendmentDifference(recorded, made.message if made else None)
        overdue = (made for made in self._unrecorded.values() if made.time < event.time)
        return next((AmendmentDifference(None, made.message) for made in overdue), None)

    def _compare(self, event: events.Event) -> None:
        if isinstance(event, events.Released):
            recorded, made = self.recorded[-1], next(iter(self.made[len(self.recorded) - 1 :]), None)
            if made and made.message.start < recorded.message.start:
                self.difference = Difference(made.message.period, None, made)
            elif not made or made.message.period != recorded.message.period:
                self.difference = Difference(recorded.message.period, recorded, None)
            elif made.message != recorded.message and not (self.writer and same_order(made.message, recorded.message)):
                self.difference = Difference(recorded.message.period, recorded, made)
        elif isinstance(event, events.Confirmed):
            for made in self.made[len(self.recorded) :]:
                if made.message.id == event.release:
                    self.difference = Difference(made.message.period, None, made)
