"""The record of firm periods, and of those that leave the stock in doubt."""

import itertools
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from planner.model.errors import InputError, quote
from planner.model.numbers import show
from planner.model.wording import listed
from planner.rolling.messages.floor import AmendmentMessage
from planner.rolling.messages.outgoing import LotsMessage, ReleasedLot
from planner.rolling.plant.counts import Count
from planner.rolling.plant.lines.run_times import Times
from planner.rolling.plant.lines.ways import Setup
from planner.rolling.settings import CALENDAR_SETTINGS, ItemSettings, Settings
from planner.rolling.time.calendar import INSTANT, Calendar, Period, utc_text

_DOUBTS_KEPT, _LOTS_SHOWN = 20, 50
_ASK_FOR_COUNT = "Send a new count, since the stock is now in doubt."


@dataclass(frozen=True)
class Amendment:
    """Lots that a command added to a firm period."""

    message: AmendmentMessage
    added_at: datetime
    topic: str  # The command's, without the prefix. With the command's id, it tells a repeat.
    confirmed: bool = False

    @cached_property
    def payload(self) -> dict[str, Any]:
        """What goes out on `amendments`."""
        return self.message.model_dump(mode="json")


@dataclass(frozen=True)
class Release:
    """A firm period."""

    message: LotsMessage
    released_at: datetime
    made_from: datetime  # The period's start or, for a late release, the moment from which it was planned.
    confirmed: bool = False
    amendments: tuple[Amendment, ...] = ()  # Oldest first.

    @property
    def period(self) -> Period:
        return Period(self.message.period, self.message.start, self.message.end)

    @property
    def messages(self) -> list[LotsMessage | AmendmentMessage]:
        """The release itself, and then each amendment to it."""
        return [self.message, *(amendment.message for amendment in self.amendments)]

    @property
    def lots(self) -> list[ReleasedLot]:
        """The period's lots: those released, and then those added."""
        return [lot for message in self.messages for lot in message.lots]

    @cached_property
    def last_available(self) -> datetime | None:
        """When the last of its lots with a lead time becomes stock. None if it has none."""
        return max((lot.available for lot in self.lots if lot.available), default=None)

    def with_confirmed(self, message_id: str) -> "Release":
        """This release, once the broker has taken the release or the amendment with that id."""
        if message_id == self.message.id:
            return replace(self, confirmed=True)
        if all(each.message.id != message_id for each in self.amendments):
            return self
        marked = (replace(each, confirmed=True) if each.message.id == message_id else each for each in self.amendments)
        return replace(self, amendments=tuple(marked))

    @cached_property
    def payload(self) -> dict[str, Any]:
        """What goes out on `lots`."""
        return self.message.model_dump(mode="json")


@dataclass(frozen=True)
class ReleaseDoubt:
    """A warning that stands until its items, or with none any item, have been counted at `after` or later."""

    text: str
    after: datetime
    items: tuple[str, ...] = ()
    release: str | None = None


@dataclass
class Releases:
    """The recent releases and their amendments, which the broker has yet to confirm, and where open periods begin."""

    open_from: datetime | None = None  # Where the last release ended, or where a new service begins.
    recent: tuple[Release, ...] = ()  # Oldest first.
    unconfirmed: dict[str, datetime] = field(default_factory=dict)  # When the period of each ends.
    doubts: tuple[ReleaseDoubt, ...] = ()

    def begin(self, calendar: Calendar, now: datetime) -> None:
        """Set where the open periods begin, until there is a release.

        A new service starts with the first period that has not begun.
        """
        first = calendar.holding(now).end
        if self.open_from is None or (not self.recent and first < self.open_from):
            self.open_from = first

    def open_period(self, calendar: Calendar, now: datetime) -> Period:
        """The first period that is neither released nor over."""
        period = calendar.holding(self.open_from or now)
        if self.open_from and period.start < self.open_from:
            period = calendar.following(period)
        return period if now < period.end else calendar.holding(now)

    def add(self, release: Release, calendar: Calendar, counts: Mapping[str, Count]) -> None:
        """Record a release. If periods were skipped before it, the stock is in doubt."""
        message = release.message
        if self.recent and self.open_from and self.open_from < message.start:
            first, last = calendar.holding(self.open_from), calendar.holding(message.start - INSTANT)
            which = f"Period {first.label} was" if first == last else f"Periods {first.label} to {last.label} were"
            self._doubt(ReleaseDoubt(f"{which} over before a release could go out. {_ASK_FOR_COUNT}", message.start))
            self.settle_doubts(counts)
        self.recent += (release,)
        self.unconfirmed[message.id] = self.open_from = message.end

    def amend(self, amendment: Amendment) -> None:
        """Record an amendment with its release."""
        message = amendment.message
        self.recent = tuple(
            replace(r, amendments=(*r.amendments, amendment)) if r.message.id == message.release else r
            for r in self.recent
        )
        self.unconfirmed[message.id] = message.end

    def amendments(self) -> list[Amendment]:
        """The amendments to the recent releases, oldest first."""
        return sorted((each for r in self.recent for each in r.amendments), key=lambda each: each.added_at)

    def confirm(self, release_id: str) -> None:
        """Note that the broker has taken a release or an amendment."""
        self.unconfirmed.pop(release_id, None)
        self.doubts = tuple(doubt for doubt in self.doubts if doubt.release != release_id)
        self.recent = tuple(release.with_confirmed(release_id) for release in self.recent)

    def expire(self, now: datetime) -> None:
        """Give up on each unconfirmed release or amendment whose period is over. Its lots may not have been made."""
        over = [release_id for release_id, end in self.unconfirmed.items() if end <= now]
        for message in (each for r in self.recent for each in r.messages if each.id in over) if over else ():
            lots = listed((f"{show(lot.quantity)} of {quote(lot.item)}" for lot in message.lots), _LOTS_SHOWN)
            unsure = f" These lots may not have been made: {lots}." if lots else ""
            what = "the release of" if isinstance(message, LotsMessage) else "an amendment to"
            text = f"The broker never confirmed {what} {message.period}, which is over.{unsure} {_ASK_FOR_COUNT}"
            after = max([message.end, *(lot.available + INSTANT for lot in message.lots if lot.available)])
            self._doubt(ReleaseDoubt(text, after, tuple(lot.item for lot in message.lots), message.id))
        for release_id in over:
            del self.unconfirmed[release_id]

    def settle_doubts(self, counts: Mapping[str, Count]) -> None:
        """Drop the doubts that these counts answer."""

        def stands(doubt: ReleaseDoubt) -> bool:
            if doubt.items:
                return any(item in counts and counts[item].as_of < doubt.after for item in doubt.items)
            return all(count.as_of < doubt.after for count in counts.values())

        self.doubts = tuple(filter(stands, self.doubts))

    def settle_reported(self, reported: Container[str]) -> None:
        """Drop the doubt about an unconfirmed message once all its lots are `reported`, since the floor has it."""
        doubted = {doubt.release for doubt in self.doubts}
        for message in [each for r in self.recent for each in r.messages if each.id in doubted]:
            if message.lots and all(lot.id in reported for lot in message.lots):
                self.doubts = tuple(doubt for doubt in self.doubts if doubt.release != message.id)

    def to_send(self, now: datetime) -> list[Release]:
        """The releases to send again to a broker that may have forgotten them.

        They are all that it never confirmed, and the last, which is the retained one.
        """
        wanted = [r for r in self.recent[:-1] if r.message.id in self.unconfirmed] + list(self.recent[-1:])
        return [release for release in wanted if now < release.message.end]

    def amendments_to_send(self, now: datetime) -> list[Amendment]:
        """The amendments to send again: as with releases, those never confirmed and the last, which is retained."""
        recent = self.amendments()
        wanted = [each for each in recent[:-1] if not each.confirmed] + recent[-1:]
        return [amendment for amendment in wanted if now < amendment.message.end]

    def forget(self, before: datetime) -> bool:
        """Drop the releases that were over by `before`. True if any lot was dropped."""
        old = [release for release in self.recent if release.message.end <= before]
        self.recent = self.recent[len(old) :]
        return any(release.lots for release in old)

    def check_calendar(self, old: Settings, new: Settings, still_counted_from: datetime) -> None:
        """Raise InputError unless each release that still bears on the stock is a period of the new calendar too."""
        changes = [
            f'plant.{name} from "{getattr(old.plant, name)}" to "{getattr(new.plant, name)}"'
            for name in CALENDAR_SETTINGS
            if getattr(old.plant, name) != getattr(new.plant, name)
        ]
        for message in (release.message for release in reversed(self.recent)) if changes else ():
            period = new.calendar.holding(message.start)
            if message.end > still_counted_from and (period.start, period.end) != (message.start, message.end):
                raise InputError(
                    f"changing {' and '.join(changes)} would misplace the firm release of {message.period}. "
                    f"Either put it back, or wait until the last released period ends, at "
                    f"{utc_text(self.recent[-1].message.end)}, then start with a new store.path and send a count, "
                    "the forecasts and the overrides again. The old store keeps the history."
                )

    def _doubt(self, doubt: ReleaseDoubt) -> None:
        self.doubts = (*self.doubts, doubt)[-_DOUBTS_KEPT:]


def lot_ids(release: str, lots: Sequence[Setup], items: Iterable[ItemSettings]) -> list[str]:
    """An id for each lot of a release. A lot on a route has the route as a suffix.

    That may spell another item's id, or another route's lot. It is then numbered from 2 as well.
    """
    taken, ids = {item.id for item in items if not item.routes}, []
    for item, route in lots:
        name = item
        if route is not None:
            numbered = (f"{item}-{route}-{number}" for number in itertools.count(2))
            name = next(each for each in itertools.chain([f"{item}-{route}"], numbered) if each not in taken)
            taken.add(name)
        ids.append(f"{release}-{name}")
    return ids


def with_lead_time(lot: ReleasedLot, period: Period, settings: Settings) -> ReleasedLot:
    """A lot of a period, with when it becomes stock and whether it is a purchase order, if it has a lead time."""
    if not (lead := settings.lead_time(lot.item)):
        return lot
    available = settings.calendar.later(period.start, lead)
    return lot.model_copy(update={"available": available, "purchase": settings.item[lot.item].is_bought})


def on_line(lot: ReleasedLot, line: str, position: int, times: Times | None) -> ReleasedLot:
    """A lot with its place on an ordered line, and its times if they are known."""
    place: dict[str, Any] = {"resource": line, "position": position}
    if times:
        place |= times._asdict() | ({} if times.setup_start < times.start else {"setup_start": None})
    return lot.model_copy(update=place)


def added_lot(release: Release, setup: Setup, quantity: float, items: Iterable[str]) -> ReleasedLot:
    """A lot to add to a release, under an id that no other lot has.

    Any suffix may also be the end of an item's own id. So it takes the first number that gives neither the id of a lot
    of that period, nor the id that a lot of one of the plant's `items` would have.
    """
    name, (item, route) = release.message.id, setup
    taken = {lot.id for lot in release.lots} | {f"{name}-{other}" for other in items}
    ids = (f"{name}-{item}-add-{number}" for number in itertools.count(1))
    return ReleasedLot(id=next(each for each in ids if each not in taken), item=item, quantity=quantity, route=route)


def without_suffix(lot: str) -> str:
    """The end of an added lot's id, less what `added_lot` put after the item."""
    return re.sub(r"-add-[0-9]+$", "", lot)
