"""The core: a state machine that takes timed events and says what to solve and what to publish."""

from dataclasses import replace
from datetime import datetime
from typing import Any, Self

from planner.rolling import events, state
from planner.rolling.events import Effect, Event, Message, Publish
from planner.rolling.messages.incoming import INPUT_TOPICS
from planner.rolling.messages.outgoing import StatusMessage
from planner.rolling.planning.agenda import Failure
from planner.rolling.planning.draft import Draft
from planner.rolling.plant.floor import LastReports
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.previewing import preview
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob
from planner.rolling.status import status_of
from planner.rolling.time.calendar import FOREVER
from planner.rolling.transitions import Transitions
from planner.rolling.views import LineRuns, PlantView, Preview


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
        self._transitions = Transitions(state.State(settings))
        self._previous: Draft | None = None
        self._status = status_of(self._state)

    @classmethod
    def restore(cls, snapshot: bytes | str) -> Self:
        """The core that a snapshot was taken of.

        Raises InputError if the snapshot is damaged, or from a newer lotplan.
        """
        saved = state.load(snapshot)
        core = cls(saved.settings)
        core._transitions.state, core._status = saved, status_of(saved)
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
        self._transitions.pass_time(event.time)
        draft = self._state.draft
        effects = self._transitions.apply(event)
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
            times += self._transitions.due(self._state.now).values()
        return min((time for time in times if time < FOREVER), default=None)

    @property
    def is_settled(self) -> bool:
        """Whether every input and command so far has been planned for, as far as can be."""
        agenda, now = self._state.agenda, self._state.now
        if not (agenda.ready_since and now):
            return agenda.settling_since is None
        return not (self._state.attempt or agenda.news or agenda.replan or self._transitions.release_due(now) <= now)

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
            next_period=saved.open_period(saved.now) if saved.now else None,
            next_release_at=self._status.next_release_at,
            amendments=saved.plant.releases.amendments(),
            reports=LastReports(saved.plant.floor, saved.plant.releases.recent),
            counts=dict(saved.plant.counts),
            line_setups=saved.plant.lines.copy(),
            overrides=saved.plant.overrides.copy(),
            released_drafts=saved.released_drafts,
            line_runs=LineRuns(saved.plant, saved.settings, self._transitions.from_config),
        )

    def copy(self) -> "Core":
        """A core on which to try messages, without the release commands that wait. It is quick to make."""
        saved, trial = self._state, Core(self.settings)
        trial._transitions.state = replace(saved, plant=saved.plant.copy(), agenda=replace(saved.agenda, commands=[]))
        return trial

    def plant_and_values(self) -> tuple[Plant, Values]:
        """What is known of the plant, and each field's value by period. They are for reading only."""
        return self._state.plant, self._transitions.values()

    def preview(self, *messages: Message | events.Configured) -> Preview:
        """What these messages, or new settings, would lead to, if they came together. It changes nothing."""
        return preview(self.copy()._transitions, messages)

    @property
    def _state(self) -> state.State:
        return self._transitions.state
