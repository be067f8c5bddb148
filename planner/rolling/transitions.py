"""How each event changes the core's state, and which solve is due."""

from datetime import datetime

from planner.rolling import events
from planner.rolling.events import Effect, Event, Message, Publish
from planner.rolling.limits import CLOCK_SKEW
from planner.rolling.messages.outgoing import Trigger
from planner.rolling.planning.draft import Cause
from planner.rolling.planning.steps import Planning, publish_amendment, publish_release
from planner.rolling.plant.lost_session import LostSession
from planner.rolling.plant.rules.overrides import Values, configured
from planner.rolling.receiving import reject_misnamed, take
from planner.rolling.settings import Settings
from planner.rolling.state import State


class Transitions:
    """Changes one state, in place."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.from_config = configured(state.settings)

    def pass_time(self, now: datetime) -> None:
        """Move to an event's time, which may be earlier than the last if the clock was set back."""
        saved, before = self.state, self.state.now
        saved.now = now
        if before is None or now < before:
            saved.plant.releases.begin(saved.settings.calendar, now)
        if before and now < before:
            saved.agenda.set_back(before - now, saved.settings, now)
            if before - now > CLOCK_SKEW:
                saved.clock_was_at = max(before, saved.clock_was_at or before)
        if saved.clock_was_at and now >= saved.clock_was_at:
            saved.clock_was_at = None
        saved.plant.releases.expire(now)

    def apply(self, event: Event) -> list[Effect]:
        """Change the state by one event, once `pass_time` has moved to it."""
        saved, now = self.state, event.time
        match event:
            case Message():
                return take(saved, self.values(), event)[1]
            case events.Tick():
                return self._tick(now)
            case events.Solved() if saved.attempt and saved.attempt.job.id == event.job:
                return self.planning(now).solved(saved.attempt, event.plan)
            case events.SolveFailed() if saved.attempt and saved.attempt.job.id == event.job:
                return self.planning(now).failed(saved.attempt, event.reason)
            case events.Confirmed():
                saved.plant.releases.confirm(event.release)
            case events.Started() | events.Disconnected():
                saved.agenda.wait(connected=False)
                stop = self.planning(now).abandon()
                if isinstance(event, events.Disconnected):
                    return stop
                saved.notices = {}
            case events.Connected():
                saved.agenda.wait(connected=True)
                sources = (*saved.plant.forecasts.sources, *saved.plant.orders.books)
                if event.session_lost and (sources or saved.plant.counts):
                    saved.plant.lost_session = LostSession(now, sources, tuple(saved.plant.counts))
                    saved.agenda.hear(Cause(now, "lost session", None))
                plan = [Publish(saved.settings.topic("plan"), saved.draft.payload, retain=True)] if saved.draft else []
                lots = [publish_release(saved, release) for release in saved.plant.releases.to_send(now)]
                lots += [publish_amendment(saved, each) for each in saved.plant.releases.amendments_to_send(now)]
                return [*self.planning(now).abandon(), *lots, *plan]
            case events.Configured():
                return self.configure(event.settings, now)
            case events.SearchCompiled():
                saved.agenda.hear(Cause(now, "search compiled", None))
            case events.Noticed():
                notices = saved.notices | {event.subject: event.text}
                saved.notices = {subject: text for subject, text in notices.items() if text}
        return []

    def configure(self, settings: Settings, now: datetime) -> list[Effect]:
        """Go over to other settings. A solve under the old ones is dropped, and is due again."""
        saved, old = self.state, self.state.settings
        if settings.same_as(old):
            return []
        stop = self.planning(now).abandon()
        before = self.values()
        saved.settings, self.from_config = settings, configured(settings)
        saved.plant.reconfigure(old, settings, now)
        saved.plant.released_time.note_change(saved.plant.releases, before, self.values(), now, now)
        if saved.draft:
            saved.agenda.hear(Cause(now, "config", None))
        if now < saved.agenda.nightly_at:
            saved.agenda.set_nightly(settings, now)
        if not saved.plant.has_inputs:  # Every item that was counted may have gone.
            saved.agenda.wait(connected=saved.agenda.connected)
        return stop

    def due(self, now: datetime) -> dict[Trigger, datetime]:
        """What waits its turn, the most pressing first. A release displaces any solve, and input hurries a nightly."""
        attempt, failure = self.state.attempt, self.state.agenda.failure
        if attempt and attempt.job.trigger == "release":
            return {}
        release = self.release_due(now)
        if release <= now:
            return {"release": max(release, failure.retry_at) if failure and failure.of_release else release}
        drafts = self.state.agenda.drafts_due(self.state.settings, now)
        if attempt:
            may_hurry = attempt.job.trigger == "nightly" and not attempt.told_to_stop
            drafts = {trigger: time for trigger, time in drafts.items() if may_hurry and trigger != "nightly"}
        return {"release": release, **drafts}

    def release_due(self, now: datetime) -> datetime:
        if self.state.agenda.commands:
            return now
        return self.state.open_period(now).start - self.state.settings.schedule.release_lead

    def values(self) -> Values:
        return Values(self.state.settings, self.from_config, self.state.plant.overrides)

    def planning(self, now: datetime) -> Planning:
        return Planning(self.state, self.values(), now)

    def _tick(self, now: datetime) -> list[Effect]:
        """Start or hurry the solve that is due, if any is."""
        saved, agenda = self.state, self.state.agenda
        if agenda.settling_since and agenda.quiet_at(agenda.settling_since, saved.settings) <= now:
            agenda.settling_since, agenda.ready_since = None, now
            if saved.draft is None:
                agenda.set_nightly(saved.settings, now)
        if not agenda.ready_since:
            return []
        effects: list[Effect] = [*reject_misnamed(saved, now)]
        trigger = next((trigger for trigger, time in self.due(now).items() if time <= now), None)
        if trigger is None:
            return effects
        planning = self.planning(now)
        return effects + (planning.hurry() if saved.attempt and trigger != "release" else planning.start(trigger))
