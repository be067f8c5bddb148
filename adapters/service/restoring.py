"""From a store back to the core: the newest snapshot, then the events after it. Nothing is solved again."""

import contextlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import structlog

from adapters.store.format import RESTORE_ADVICE, beside, damaged
from adapters.store.reader import Snapshot, StoreReader
from planner.model.errors import InputError
from planner.rolling.core import Core
from planner.rolling.events import (
    Amended,
    Configured,
    Disconnected,
    Effect,
    Event,
    Message,
    Released,
    SolveFailed,
    from_json,
    kind_of,
    to_json,
)

NO_JOB = -1
LARGE_MESSAGE_BYTES = 2**18
MOST_DEATHS = 3

log = structlog.get_logger()


@dataclass
class Restored:
    core: Core | None = None  # None for a store that no service has started on.
    effects: dict[int, list[Effect]] = field(default_factory=dict)  # Of the events asked for, or else of the stand-ins.
    unsaved: list[Released | Amended] = field(default_factory=list)  # One that was saved has a snapshot after it.
    stand_ins: dict[int, Event] = field(default_factory=dict)  # For events that the core could not or must not handle.


@dataclass
class _Corrections:
    """How the next attempt departs from the journal."""

    stand_ins: dict[int, Event] = field(default_factory=dict)
    put_off_from: int | None = None  # This event and all after it are dated at the time of unmaking.
    may_put_off: bool = True  # If not, an unsaved amendment is left out, as an unsaved release is.


def encode(event: Event) -> bytes:
    return json.dumps(to_json(event), separators=(",", ":")).encode()


def to_be_saved(effects: Iterable[Effect]) -> list[Released | Amended]:
    """Those of the effects that must be on disk before anyone hears of them."""
    return [effect for effect in effects if isinstance(effect, Released | Amended)]


def read_events(reader: StoreReader, after: Snapshot | None) -> Iterator[tuple[int, Event]]:
    for seq, encoded in reader.events(after):
        try:
            event = from_json(json.loads(encoded))
        except ValueError as error:
            raise InputError(f"{reader.path}: event {seq} cannot be read: {error}. {RESTORE_ADVICE}") from error
        yield seq, event


def read_core(path: Path) -> Core:
    """The core as it stands in a store, which a service may be running on."""
    core = restore(path).core
    if core is None:
        raise InputError(f"{path}: the store is empty. Run `lotplan serve` first.")
    return core


def restore(
    path: Path, *, effects_from: int | None = None, starting: bool = False, unmake_at: datetime | None = None
) -> Restored:
    """An event on which the core raises may have left it half changed, so start again with a stand-in for it.

    A service that is `starting` also gives up on a message that has ended its process again and again.

    With `unmake_at`, a release that never reached the store was never made. Nobody has seen it, and its period may have
    begun since. The answer that led to it gives way to an outage, after which the core makes the release afresh.

    Nor was such an amendment made. Its command was acknowledged, so it is kept, but dated `unmake_at`: the core then
    adds the lot if it still fits, and otherwise rejects the command. Later events move with it, to stay in order.
    """
    return _restore(path, _Corrections(), effects_from, starting, unmake_at)


def read_saved_core(path: Path, now: datetime) -> Core | None:
    """The core for showing while the store cannot be written. It has no release or amendment that is not on disk."""
    return _restore(path, _Corrections(may_put_off=False), None, True, now).core


def _restore(
    path: Path, corrections: _Corrections, effects_from: int | None, starting: bool, unmake_at: datetime | None
) -> Restored:
    with StoreReader(path) as reader:
        while (restored := _attempt(reader, corrections, effects_from, starting, unmake_at)) is None:
            pass
    return restored


def _attempt(
    reader: StoreReader, corrections: _Corrections, effects_from: int | None, starting: bool, unmake_at: datetime | None
) -> Restored | None:
    snapshot, stand_ins = reader.newest_snapshot(), corrections.stand_ins
    restored = Restored(_from_snapshot(reader.path, snapshot) if snapshot else None)
    for seq, event in read_events(reader, snapshot):
        if restored.core is None:
            if not isinstance(event, Configured):
                raise damaged(reader.path, "its journal does not begin with a config")
            restored.core = Core(event.settings)
        large = isinstance(event, Message) and len(event.payload) >= LARGE_MESSAGE_BYTES and not event.refused
        watched = starting and large and seq not in stand_ins
        taken = stand_ins.get(seq, event)
        if unmake_at and corrections.put_off_from is not None and seq >= corrections.put_off_from:
            taken = replace(taken, time=max(taken.time, unmake_at))
        if taken is not event:
            restored.stand_ins[seq] = taken
        try:
            with _counting_deaths(beside(reader.path, f".event-{seq}")) if watched else contextlib.nullcontext():
                effects = restored.core.handle(taken)
        except Exception as error:
            if seq in stand_ins:
                raise
            log.exception("event set aside", seq=seq, kind=type(event).__name__)
            stand_ins[seq] = _stand_in(event, error)
            return None
        restored.unsaved += to_be_saved(effects)
        if unmake_at and any(isinstance(made, Released) or not corrections.may_put_off for made in restored.unsaved):
            stand_ins[seq] = Disconnected(event.time)
            return None
        if unmake_at and restored.unsaved and corrections.put_off_from is None:
            corrections.put_off_from = seq
            return None
        if seq in restored.stand_ins if effects_from is None else seq >= effects_from:
            restored.effects[seq] = effects
    return restored


@contextlib.contextmanager
def _counting_deaths(tally: Path) -> Iterator[None]:
    """A system that runs out of memory kills the process outright. Each such end leaves one byte in `tally`."""
    try:
        with contextlib.suppress(OSError), tally.open("ab") as marks:
            if marks.tell() >= MOST_DEATHS:
                raise MemoryError(f"the service was killed {MOST_DEATHS} times while it handled this message")
            marks.write(b"x")
        yield
    finally:
        with contextlib.suppress(OSError):
            tally.unlink()


def _from_snapshot(path: Path, snapshot: Snapshot) -> Core:
    try:
        return Core.restore(snapshot.state)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _stand_in(event: Event, error: Exception) -> Event:
    """A message is rejected, and a plan counts as a failed solve. Anything else is only noted in the journal."""
    what = "it" if isinstance(event, Message) else f'the event "{kind_of(event)}"'
    reason = f"lotplan could not handle {what} ({type(error).__name__}). The service's log has the details."
    if isinstance(event, Message):
        return replace(event, refused=reason)
    return SolveFailed(event.time, getattr(event, "job", NO_JOB), reason)
