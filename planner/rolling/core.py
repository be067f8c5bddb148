"""The core: a state machine that takes timed events and says what to solve and what to publish."""

from dataclasses import replace
from datetime import datetime
from typing import Any, Self

from planner.model.errors import InputError
from planner.rolling import events, state
from planner.rolling.comparing.known import Known
from planner.rolling.events import Effect, Event, Message, Publish
from planner.rolling.intake.arrival import Arrival
from planner.rolling.intake.dispatch import Intake, Receipt, input_topic
from planner.rolling.limits import CLOCK_SKEW, MAX_WAITING_COMMANDS
from planner.rolling.messages.incoming import INPUT_TOPICS, CommandMessage
from planner.rolling.messages.outgoing import RejectedMessage, StatusMessage, Trigger
from planner.rolling.messages.parsing import excerpt
from planner.rolling.planning.agenda import Failure, ReleaseCommand
from planner.rolling.planning.draft import Cause, Draft
from planner.rolling.planning.steps import Planning, publish_amendment, publish_release
from planner.rolling.plant.floor import LastReports
from planner.rolling.plant.lost_session import LostSession
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.rules.overrides import Values, configured
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob
from planner.rolling.status import status_of
from planner.rolling.time.calendar import FOREVER, Period
from planner.rolling.views import LineRuns, PlantView, Preview, Rejection

_REJECTIONS_KEPT = 50


def subscriptions(settings: Settings) -> list[str]:
    """The topic filters of the inputs. `forecast/#` takes in `forecast` itself."""
    return [settings.topic(f"{name}/#") for name in INPUT_TOPICS]


def offline_status(settings: Settings) -> Publish:
    """The last will, and the last word of a clean stop."""
    status = StatusMessage(state="offline", plant=settings.plant.id)
    return Publish(settings.topic("status"), status.model_dump(mode="json"), retain=True)


class Core:
    """The rolling planner's state machine. The same settings and events always give the same effects."""

    def __init__(self, settings: Settings) -> None:
        self._state = state.State(settings)
        self._from_config = configured(settings)
        self._previous: Draft | None = None
        self._status = status_of(self._state)

    @classmethod
    def restore(cls, snapshot: bytes | str) -> Self:
        """The core that a snapshot was taken of.

        Raises InputError if the snapshot is damaged, or from a newer lotplan.
        """
        saved = state.load(snapshot)
        core = cls(saved.settings)
        core._state, core._status = saved, status_of(saved)
        return core

    def snapshot(self) -> bytes:
        """All that the core remembers, as JSON for `restore`."""
        return state.dump(self._state)

    @property
    def settings(self) -> Settings:
        return self._state.settings

    @property
    def now(self) -> datetime | None:
        """The time of the last event."""
        return self._state.now

    def startup(self, settings: Settings, now: datetime, version: str | None = None) -> list[Event]:
        """The events with which a process begins. Raises InputError if `settings` cannot follow the old ones."""
        self.check(settings, now)
        changed = self._state.now is None or not settings.same_as(self.settings)
        return [*([events.Configured(now, settings)] if changed else []), events.Started(now, version)]

    def check(self, settings: Settings, now: datetime) -> None:
        """Raise InputError if `settings` cannot follow the old ones, at a start or at a reload."""
        plant = self._state.plant
        plant.releases.check_calendar(self.settings, settings, plant.counted_from(now))

    def handle(self, event: Event) -> list[Effect]:
        """Take one event, and return what the caller must now do."""
        self._pass_time(event.time)
        draft = self._state.draft
        effects = self._apply(event)
        if self._state.draft is not draft:
            self._previous = draft
        agenda = self._state.agenda
        if agenda.connected and self._state.plant.has_inputs and not (agenda.ready_since or agenda.settling_since):
            agenda.settling_since = event.time
        status, self._status = self._status, status_of(self._state)
        if agenda.connected and (self._status != status or isinstance(event, events.Connected)):
            effects.append(Publish(self.settings.topic("status"), self.status(), retain=True))
        return effects

    def next_wake(self) -> datetime | None:
        """When to send the next `Tick`, unless another event comes first. It may have passed already."""
        agenda, times = self._state.agenda, list(self._state.plant.releases.unconfirmed.values())
        if agenda.settling_since:
            times.append(agenda.quiet_at(agenda.settling_since, self.settings))
        if agenda.ready_since and self._state.now:
            times += self._due(self._state.now).values()
        return min((time for time in times if time < FOREVER), default=None)

    @property
    def is_settled(self) -> bool:
        """Whether every input and command so far has been planned for, as far as can be."""
        agenda, now = self._state.agenda, self._state.now
        if not (agenda.ready_since and now):
            return agenda.settling_since is None
        return not (self._state.attempt or agenda.news or agenda.replan or self._release_due(now) <= now)

    @property
    def has_news(self) -> bool:
        """Whether an input was taken that no draft has taken into account."""
        return self._state.agenda.news is not None

    @property
    def job(self) -> SolveJob | None:
        """The solve whose answer is awaited."""
        return self._state.attempt.job if self._state.attempt else None

    @property
    def failure(self) -> Failure | None:
        """How the last solve failed. It stands until a solve succeeds."""
        return self._state.agenda.failure

    def status(self) -> dict[str, Any]:
        """What goes out on `status`."""
        return self._status.model_dump(mode="json")

    def view(self) -> PlantView:
        """The plant as the page and the exports show it."""
        saved = self._state
        return PlantView(
            settings=saved.settings,
            status=self.status(),
            draft=saved.draft,
            previous=self._previous,
            releases=saved.plant.releases.recent,
            rejections=saved.rejections,
            planning=not self.is_settled,
            next_period=self._open_period(saved.now) if saved.now else None,
            next_release_at=self._status.next_release_at,
            amendments=saved.plant.releases.amendments(),
            reports=LastReports(saved.plant.floor, saved.plant.releases.recent),
            counts=dict(saved.plant.counts),
            line_setups=saved.plant.lines.copy(),
            overrides=saved.plant.overrides.copy(),
            released_drafts=saved.released_drafts,
            line_runs=LineRuns(saved.plant, saved.settings, self._from_config),
        )

    def copy(self) -> "Core":
        """A core on which to try messages, without the release commands that wait. It is quick to make."""
        saved, trial = self._state, Core(self.settings)
        trial._state = replace(saved, plant=saved.plant.copy(), agenda=replace(saved.agenda, commands=[]))
        return trial

    def plant_and_values(self) -> tuple[Plant, Values]:
        """What is known of the plant, and each field's value by period. They are for reading only."""
        return self._state.plant, self._values()

    def preview(self, *messages: Message | events.Configured) -> Preview:
        """What these messages, or new settings, would lead to, if they came together. It changes nothing."""
        trial, now = self.copy(), messages[0].time
        trial._pass_time(now)
        receipts = [trial._try(replace(message, time=now)) for message in messages]
        misnamed = trial._reject_misnamed(now)
        reasons = [receipt.reason for receipt in receipts if receipt.reason]
        reasons += [rejected.payload["reason"] for rejected in misnamed]
        taken = sum(receipt.taken for receipt in receipts) > len(misnamed)
        known = Known(trial._state.plant, trial._values(), now)
        if not (taken and trial._state.plant.has_inputs):
            return Preview(reasons, taken, known=known)
        replan: Trigger = "command" if any(receipt.command for receipt in receipts) else "input"
        added = [receipt.amendment for receipt in receipts if receipt.amendment]
        try:
            attempt = trial._planning(now).attempt("release" if trial._state.agenda.commands else replan)
        except InputError as error:
            return Preview([*reasons, str(error)], taken, amendments=added, known=known)
        return Preview(reasons, taken, attempt.job, lambda plan: attempt.draft(plan, "preview", now), added, known)

    def _try(self, event: Message | events.Configured) -> Receipt:
        if isinstance(event, Message):
            return self._take(event)[0]
        self._configure(event.settings, event.time)
        return Receipt(taken=True)

    def _apply(self, event: Event) -> list[Effect]:
        saved, now = self._state, event.time
        match event:
            case Message():
                return self._take(event)[1]
            case events.Tick():
                return self._tick(now)
            case events.Solved() if saved.attempt and saved.attempt.job.id == event.job:
                return self._planning(now).solved(saved.attempt, event.plan)
            case events.SolveFailed() if saved.attempt and saved.attempt.job.id == event.job:
                return self._planning(now).failed(saved.attempt, event.reason)
            case events.Confirmed():
                saved.plant.releases.confirm(event.release)
            case events.Started() | events.Disconnected():
                saved.agenda.wait(connected=False)
                stop = self._planning(now).abandon()
                if isinstance(event, events.Disconnected):
                    return stop
                saved.notices = {}
            case events.Connected():
                saved.agenda.wait(connected=True)
                sources = (*saved.plant.forecasts.sources, *saved.plant.orders.books)
                if event.session_lost and (sources or saved.plant.counts):
                    saved.plant.lost_session = LostSession(now, sources, tuple(saved.plant.counts))
                    saved.agenda.hear(Cause(now, "lost session", None))
                plan = [Publish(self.settings.topic("plan"), saved.draft.payload, retain=True)] if saved.draft else []
                lots = [publish_release(saved, release) for release in saved.plant.releases.to_send(now)]
                lots += [publish_amendment(saved, each) for each in saved.plant.releases.amendments_to_send(now)]
                return [*self._planning(now).abandon(), *lots, *plan]
            case events.Configured():
                return self._configure(event.settings, now)
            case events.SearchCompiled():
                saved.agenda.hear(Cause(now, "search compiled", None))
            case events.Noticed():
                notices = saved.notices | {event.subject: event.text}
                saved.notices = {subject: text for subject, text in notices.items() if text}
        return []

    def _pass_time(self, now: datetime) -> None:
        """Move to an event's time, which may be earlier than the last if the clock was set back."""
        saved, before = self._state, self._state.now
        saved.now = now
        if before is None or now < before:
            saved.plant.releases.begin(self.settings.calendar, now)
        if before and now < before:
            saved.agenda.set_back(before - now, self.settings, now)
            if before - now > CLOCK_SKEW:
                saved.clock_was_at = max(before, saved.clock_was_at or before)
        if saved.clock_was_at and now >= saved.clock_was_at:
            saved.clock_was_at = None
        saved.plant.releases.expire(now)

    def _configure(self, settings: Settings, now: datetime) -> list[Effect]:
        """Go over to other settings. A solve under the old ones is dropped, and is due again."""
        saved, old = self._state, self.settings
        if settings.same_as(old):
            return []
        stop = self._planning(now).abandon()
        before = self._values()
        saved.settings, self._from_config = settings, configured(settings)
        saved.plant.reconfigure(old, settings, now)
        saved.plant.released_time.note_change(saved.plant.releases, before, self._values(), now, now)
        if saved.draft:
            saved.agenda.hear(Cause(now, "config", None))
        if now < saved.agenda.nightly_at:
            saved.agenda.set_nightly(settings, now)
        if not saved.plant.has_inputs:  # Every item that was counted may have gone.
            saved.agenda.wait(connected=saved.agenda.connected)
        return stop

    def _take(self, message: Message) -> tuple[Receipt, list[Effect]]:
        """Take a message in, and put what follows from it on the agenda."""
        agenda, topic = self._state.agenda, input_topic(self.settings.prefix, message.topic)
        if topic is None:
            return Receipt(), []
        first = self._open_period(message.time)
        if self.job and self.job.trigger == "release":
            first = self.settings.calendar.following(first)  # Its lots are being worked out: a pin comes too late.
        receipt = Intake(Arrival(self._state.plant, self._values(), first, topic, message.time), message).take()
        plant, lost = self._state.plant, self._state.plant.lost_session
        is_news = receipt.taken or (receipt.is_repeat and not message.retained)
        if lost and is_news and not plant.orders.awaits_list(topic):
            plant.lost_session = lost.after(topic, plant.counts, is_repeat=receipt.is_repeat)
        if receipt.command:
            receipt.reason = self._keep(receipt.command, message.topic)
        elif receipt.taken or plant.lost_session != lost:
            agenda.hear(Cause(message.time, topic, receipt.id))
        if not agenda.ready_since:
            agenda.last_input = message.time  # Repeats too: the broker may still be working through its queue.
        if receipt.reason is None:
            return receipt, self._planning(message.time).amended(receipt.amendment) if receipt.amendment else []
        rejected = RejectedMessage(topic=message.topic, id=receipt.id, reason=receipt.reason, rows=receipt.rows)
        return receipt, [self._reject(rejected, message.time)]

    def _keep(self, command: CommandMessage, topic: str) -> str | None:
        """Put a command on the agenda, or say why not."""
        agenda, period = self._state.agenda, command.period
        if command.action == "replan":
            agenda.replan = True
        elif len(agenda.commands) >= MAX_WAITING_COMMANDS:
            return f"release commands are already waiting, up to the limit of {MAX_WAITING_COMMANDS}"
        else:
            start = self.settings.calendar.instant(period) if period else None
            agenda.commands.append(ReleaseCommand(topic, command.id, period.isoformat() if period else None, start))
        return None

    def _reject(self, rejected: RejectedMessage, now: datetime) -> Publish:
        rejection = Rejection(now, excerpt(rejected.topic) or "", rejected.id, rejected.reason)
        self._state.rejections = (*self._state.rejections, rejection)[-_REJECTIONS_KEPT:]
        return Publish(self.settings.topic("rejected"), rejected.model_dump(mode="json"))

    def _reject_misnamed(self, now: datetime) -> list[Publish]:
        """Reject the waiting release commands that name another period than the first open one."""
        commands, period = self._state.agenda.commands, self._open_period(now)
        effects = []
        while commands and commands[0].start not in (None, period.start):
            command = commands.pop(0)
            reason = f"period {command.period} cannot be released: the first open period is {period.label}"
            effects.append(self._reject(RejectedMessage(topic=command.topic, id=command.id, reason=reason), now))
        return effects

    def _tick(self, now: datetime) -> list[Effect]:
        """Start or hurry the solve that is due, if any is."""
        saved, agenda = self._state, self._state.agenda
        if agenda.settling_since and agenda.quiet_at(agenda.settling_since, self.settings) <= now:
            agenda.settling_since, agenda.ready_since = None, now
            if saved.draft is None:
                agenda.set_nightly(self.settings, now)
        if not agenda.ready_since:
            return []
        effects: list[Effect] = [*self._reject_misnamed(now)]
        trigger = next((trigger for trigger, time in self._due(now).items() if time <= now), None)
        if trigger is None:
            return effects
        planning = self._planning(now)
        return effects + (planning.hurry() if saved.attempt and trigger != "release" else planning.start(trigger))

    def _due(self, now: datetime) -> dict[Trigger, datetime]:
        """What waits its turn, the most pressing first. A release displaces any solve, and input hurries a nightly."""
        attempt, failure = self._state.attempt, self._state.agenda.failure
        if attempt and attempt.job.trigger == "release":
            return {}
        release = self._release_due(now)
        if release <= now:
            return {"release": max(release, failure.retry_at) if failure and failure.of_release else release}
        drafts = self._state.agenda.drafts_due(self.settings, now)
        if attempt:
            may_hurry = attempt.job.trigger == "nightly" and not attempt.told_to_stop
            drafts = {trigger: time for trigger, time in drafts.items() if may_hurry and trigger != "nightly"}
        return {"release": release, **drafts}

    def _release_due(self, now: datetime) -> datetime:
        if self._state.agenda.commands:
            return now
        return self._open_period(now).start - self.settings.schedule.release_lead

    def _open_period(self, now: datetime) -> Period:
        return self._state.plant.releases.open_period(self.settings.calendar, now)

    def _values(self) -> Values:
        return Values(self.settings, self._from_config, self._state.plant.overrides)

    def _planning(self, now: datetime) -> Planning:
        return Planning(self._state, self._values(), now)
