"""The core and its store, kept in step: an event is on disk before the core sees it, a release before anyone does.

Each round is `record`, `apply`, `save`. All of it blocks, so the service calls it from one thread of its own.
An amendment is kept just as a release is.
"""

import contextlib
import json
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from adapters.config.loading import Config
from adapters.service.restoring import encode, restore, to_be_saved
from adapters.store.format import StoreError
from adapters.store.writer import ReleaseRow, StoreWriter
from adapters.system.build import build_name
from planner.model.errors import InputError
from planner.rolling.core import Core
from planner.rolling.events import Amended, Effect, Event, Publish, Released
from planner.rolling.views import PlantView

# A restart handles again whatever came after the last snapshot, so take one when that would cost about a second.
SNAPSHOT_AFTER_SECONDS = 1.0
SNAPSHOT_AFTER_EVENTS = 5_000
CONNECTED = b'{"kind":"connected"'  # How such an event begins in the store.


@dataclass(frozen=True)
class Applied:
    """What applying some events to the core led to."""

    effects: list[list[Effect]]  # A list for each event.
    view: PlantView
    next_wake: datetime | None
    set_aside: list[Event]  # Stand-ins for the events that the core could not handle.


class Journal:
    def __init__(self, config: Config, now: datetime) -> None:
        """Take the store and bring the core up to date. A store or a config that is refused leaves it untouched.

        StoreError means that the disk refuses, and that no other service is known to have the store.
        """
        self._store = StoreWriter(config.store.path, timedelta(days=config.store.retention_days))
        self._recorded: list[Event] = []
        self._work_seconds = 0.0
        self._round_from = 0  # The number of the first event of the last round.
        try:
            self.opening = self._start(config, now)
        except BaseException:
            self._store.close()
            raise

    def _start(self, config: Config, now: datetime) -> Applied:
        restored = restore(config.store.path, starting=True, unmake_at=now)
        self.core = restored.core or Core(config.settings)
        self._unsaved, self._stand_ins = restored.unsaved, restored.stand_ins
        try:
            events = self.core.startup(config.settings, now, build_name())
        except InputError as error:
            raise InputError(f"{config.path}: {error}") from None
        self._store.open()
        self._snapshot_seq = self._store.last_seq
        self.marks_at_start = self._store.marks()
        self.had_session = self._store.may_have_held(CONNECTED)
        self.save(now)
        self.record(events)
        result = self.apply()
        self.save(now, snapshot=True)
        rejected = config.settings.topic("rejected")
        owed = [e for some in restored.effects.values() for e in some if isinstance(e, Publish) and e.topic == rejected]
        return replace(result, effects=[[*owed], *result.effects])

    def record(self, events: Sequence[Event], marks: Sequence[int] = ()) -> None:
        """Commit the events together, or raise StoreError."""
        self._store.append([encode(event) for event in events], marks)
        self._recorded += events

    def apply(self) -> Applied:
        """Hand the core what was recorded. Nothing of the result may be shown or sent while `needs_saving`."""
        events, self._recorded = self._recorded, []
        self._round_from = self._store.last_seq - len(events) + 1
        started = time.monotonic()
        try:
            effects = [self.core.handle(event) for event in events]
            self._unsaved += to_be_saved(effect for some in effects for effect in some)
        except Exception:
            effects = self._recover()
        self._work_seconds += time.monotonic() - started
        return self._result(effects)

    @property
    def has_unsaved_release(self) -> bool:
        return bool(self._unsaved)

    def unmake(self, now: datetime) -> Applied:
        """The last round again, without the release or amendment that could not be saved. It may raise StoreError."""
        self._store.drop_failed_commit()
        return self._result(self._recover(unmake_at=now))

    def _result(self, effects: list[list[Effect]]) -> Applied:
        return Applied(effects, self.core.view(), self.core.next_wake(), list(self._stand_ins.values()))

    def _recover(self, *, unmake_at: datetime | None = None) -> list[list[Effect]]:
        restored = restore(self._store.path, effects_from=self._round_from, unmake_at=unmake_at)
        assert restored.core is not None
        self.core, self._unsaved, self._stand_ins = restored.core, restored.unsaved, restored.stand_ins
        return list(restored.effects.values())

    @property
    def needs_saving(self) -> bool:
        return bool(
            self._unsaved
            or self._stand_ins
            or self._work_seconds >= SNAPSHOT_AFTER_SECONDS
            or self._store.last_seq - self._snapshot_seq >= SNAPSHOT_AFTER_EVENTS
        )

    def save(self, now: datetime, *, snapshot: bool = False) -> None:
        """Commit new releases, or raise StoreError. A snapshot goes with them, so no upgrade can derive them anew."""
        if not (snapshot or self.needs_saving):
            return
        # The last goes first, so that a kill among events that were put off leaves their times in order.
        for seq, stand_in in reversed(self._stand_ins.items()):
            self._store.replace(seq, encode(stand_in))
        self._store.save_snapshot(self.core.snapshot(), now, [_row(made) for made in self._unsaved])
        self._unsaved, self._stand_ins = [], {}
        self._snapshot_seq, self._work_seconds = self._store.last_seq, 0.0

    def finish(self, now: datetime) -> None:
        """On a clean stop, leave a snapshot if the disk allows, so that the next start has nothing to handle again.

        A release that is not saved by now could not go out before that start, so it is left unmade.
        """
        self.apply()
        if not self.has_unsaved_release:
            with contextlib.suppress(StoreError):
                self.save(now, snapshot=True)

    def close(self) -> None:
        self._store.close()


def _row(made: Released | Amended) -> ReleaseRow:
    message = made.release if isinstance(made, Released) else made.amendment
    payload = json.dumps(message.model_dump(mode="json")).encode()
    return ReleaseRow(message.id, encode(made), payload, "releases" if isinstance(made, Released) else "amendments")
