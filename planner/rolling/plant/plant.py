"""What is known of the plant: forecasts, counts, overrides and releases."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Annotated

from pydantic import Field

from planner.model.definition.fields import is_empty
from planner.model.numbers import micro
from planner.rolling.limits import HISTORY, HISTORY_PERIODS
from planner.rolling.messages.repeats import Repeats
from planner.rolling.plant.batches import PastLot
from planner.rolling.plant.counts import Count
from planner.rolling.plant.demand.actuals import Actuals
from planner.rolling.plant.demand.forecasts import Forecasts, Source
from planner.rolling.plant.demand.orders import Orders
from planner.rolling.plant.demand.track_record import Past, TrackRecord
from planner.rolling.plant.doubts import NO_NAME, Doubt, Doubts
from planner.rolling.plant.floor import Floor
from planner.rolling.plant.lines.line_setups import LineSetups
from planner.rolling.plant.lost_session import LostSession
from planner.rolling.plant.parts import Parts
from planner.rolling.plant.released_time import ReleasedTime
from planner.rolling.plant.releases import Releases
from planner.rolling.plant.rules.overrides import Overrides, still_set_aside
from planner.rolling.plant.rules.timetable import TIME_FIELDS
from planner.rolling.settings import CALENDAR_SETTINGS, Settings
from planner.rolling.time.calendar import DAY, FOREVER, INSTANT, Calendar

_PERIODS_OF_A_DAY = 100


@dataclass
class Plant:
    """All that the inputs and the releases have told of the plant."""

    forecasts: Forecasts = field(default_factory=Forecasts)
    counts: dict[str, Count] = field(default_factory=dict)  # Only for items in the config.
    overrides: Overrides = field(default_factory=Overrides)
    releases: Releases = field(default_factory=Releases)
    repeats: Repeats = field(default_factory=Repeats)
    forgotten_before: datetime | None = None  # A count older than this could no longer be followed to today.
    dated_ahead: tuple[str, datetime] | None = None  # The last topic with an `issued_at` in the future, and that time.
    lost_session: LostSession | None = None
    doubts: Doubts = field(default_factory=Doubts)
    orders: Orders = field(default_factory=Orders)
    parts: Parts = field(default_factory=Parts)
    floor: Floor = field(default_factory=Floor)
    released_time: ReleasedTime = field(default_factory=ReleasedTime)
    lines: LineSetups = field(default_factory=LineSetups)
    past_lots: dict[str, tuple[PastLot, ...]] = field(default_factory=dict)  # By item, the earliest first.
    actuals: Annotated[Actuals, Field(exclude_if=is_empty)] = field(default_factory=Actuals)
    track_record: Annotated[TrackRecord, Field(exclude_if=is_empty)] = field(default_factory=TrackRecord)

    @property
    def has_inputs(self) -> bool:
        return (self.forecasts.arrived or self.orders.arrived) and bool(self.counts)

    def past(self, settings: Settings, now: datetime) -> Past:
        """What the service was told of each recent period, what was really asked, and what was served."""
        return Past(self.track_record, self.actuals, settings, now)

    def counted_from(self, now: datetime) -> datetime:
        """The earliest time from which an item's stock is followed.

        Lots and demand before this no longer bear on any item's stock.
        """
        return min([now, *(count.start.until for count in self.counts.values())])

    def kept_from(self, settings: Settings, now: datetime) -> datetime:
        """The time from which past demand and releases are kept in detail."""
        calendar = settings.calendar
        return calendar.holding(now - min(HISTORY, HISTORY_PERIODS * calendar.length)).start

    def doubt_warnings(self, begins: datetime) -> Iterator[str]:
        """The doubts that could change a lot of a plan from `begins`, in words."""
        yield from self.orders.warnings()
        yield from self.doubts.warnings(
            lambda topic, name, doubt: (
                not self._has_lapsed(topic, name, doubt, begins) and self._bites(topic, name, doubt)
            )
        )

    def _has_lapsed(self, topic: str, name: str, doubt: Doubt, begins: datetime) -> bool:
        """Whether a doubt can no longer change a plan from `begins`.

        Demand that is in doubt leaves the stock in doubt, until the item is counted after it.
        """
        kind = topic.partition("/")[0]
        if kind in ("forecast", "production", "actuals") and name == NO_NAME:  # It may be any item's.
            return doubt.lapses <= min([begins, *(count.known_at for count in self.counts.values())])
        if kind == "overrides":
            return doubt.lapses <= begins and not self._may_have_cut_a_lot(doubt)
        count = self.counts.get(name)
        return doubt.lapses <= (count.known_at if count else begins)

    def _may_have_cut_a_lot(self, doubt: Doubt) -> bool:
        """Whether a line's time is in doubt in a released period, with a lot that no count has yet taken in."""
        if doubt.at is None or {"closed", *TIME_FIELDS}.isdisjoint(doubt.subjects):
            return False
        return any(
            lot.item in self.counts and self.counts[lot.item].known_at < release.message.end
            for release in self.releases.recent
            if release.message.start < doubt.lapses and doubt.at < release.message.end
            for lot in release.lots
        )

    def _bites(self, topic: str, name: str, doubt: Doubt) -> bool:
        """Whether a doubt makes a difference.

        A forecast row that was not taken changes nothing while it only repeats what stands.
        """
        if doubt.at is None or doubt.quantity is None:
            return True
        standing = self.forecasts.sources.get(topic, Source()).quantity(name, doubt.at)
        return standing >= micro(doubt.quantity) if doubt.kind == "before count" else standing != micro(doubt.quantity)

    def forget(self, settings: Settings, now: datetime) -> None:
        """Drop what no plan can need again. Counts older than `kept_from` must have been carried forward."""
        calendar, before = settings.calendar, self.kept_from(settings, now)
        needed_from = {
            item: _day_or_period_start(calendar, count.carried.until if count.carried else count.known_at)
            for item, count in self.counts.items()
            if not count.is_misdated(now.timestamp())  # The count that mends it may be an older one.
        }
        # Where demand can be owed, past rows are kept, to tell a new one from one that is only sent again.
        needed_from |= {item: before for item in needed_from if settings.item[item].backlog_cost is not None}
        if self.orders.arrived:
            consumed_from = {item: min(before, self.forecasts.first_due(item)) for item in self.counts}
            self.orders.forget(now, consumed_from, {item: count.start.until for item, count in self.counts.items()})
        if any([self.forecasts.forget(before, needed_from), self.releases.forget(before)]):
            self.forgotten_before = before
        self.actuals = self.actuals.within_limits(calendar, now)
        self.released_time.keep_only(self.releases.recent)
        self.floor.forget(self.releases.recent, self.counts, self.released_time.with_lost_time(), settings)
        self.overrides = self.overrides.ending_after(calendar.holding(now).start)
        self.doubts.settle(lambda topic, name, doubt: self._has_lapsed(topic, name, doubt, now))

    def reconfigure(self, old: Settings, new: Settings, now: datetime) -> None:
        """Carry the state over to new settings.

        An item that is taken out loses its count: if it comes back, nothing has followed its stock.
        """
        self.counts = {item: count for item, count in self.counts.items() if item in new.item}
        set_aside = still_set_aside(self.overrides.set_aside, old, new)
        if (old.plant.timezone, old.plant.day_starts) != (new.plant.timezone, new.plant.day_starts):
            self._keep_dates(old.calendar, new.calendar)
        self.overrides = replace(self.overrides, set_aside=set_aside)
        same_periods = all(getattr(old.plant, name) == getattr(new.plant, name) for name in CALENDAR_SETTINGS)
        if not (same_periods or self.releases.recent):
            self.releases.open_from = new.calendar.holding(now).end
        opens = self.releases.open_period(new.calendar, now).start if self.releases.recent else None
        self.lines.reconfigure(old, new, opens, now)
        self._carry_the_past(old, new)

    def _carry_the_past(self, old: Settings, new: Settings) -> None:
        """Errors over periods of one length say nothing of another. Actuals stay if they add up to the new periods."""
        is_same = old.plant.period == new.plant.period
        if not (is_same and new.has_service_level):
            self.track_record = TrackRecord()
        before, after = old.calendar.length, new.calendar.length
        if not (is_same or (before <= DAY and not after % before)):
            self.actuals = Actuals()
        elif not is_same and (first := self.actuals.first):
            whole_from = new.calendar.holding(first - INSTANT).end
            self.actuals = self.actuals.changed(lambda source: source.since(whole_from))
        if old.item.keys() != new.item.keys():
            added = tuple(item for item in new.item if item not in old.item)
            self.actuals = self.actuals.changed(lambda source: source.for_items(new.item, added))

    def _keep_dates(self, old: Calendar, new: Calendar) -> None:
        """Move forecasts and overrides to a new calendar, so that what was due on a date stays due on that date."""

        def move(moment: datetime) -> datetime:
            day = old.day_of(moment)
            return new.day_start(day) if moment == old.day_start(day) and moment < FOREVER else moment

        self.forecasts, self.overrides = self.forecasts.moved(move), self.overrides.moved(move)
        self.orders, self.actuals = self.orders.moved(move), self.actuals.changed(lambda source: source.moved(move))
        self.track_record = self.track_record.moved(move) if old.length >= DAY else TrackRecord()

    def copy(self) -> "Plant":
        return replace(
            self,
            forecasts=self.forecasts.copy(),
            counts=dict(self.counts),
            overrides=self.overrides.copy(),
            releases=replace(self.releases, unconfirmed=dict(self.releases.unconfirmed)),
            repeats=self.repeats.copy(),
            orders=self.orders.copy(),
            parts=self.parts.copy(),
            doubts=self.doubts.copy(),
            floor=self.floor.copy(),
            released_time=self.released_time.copy(),
            lines=self.lines.copy(),
        )


def _day_or_period_start(calendar: Calendar, moment: datetime) -> datetime:
    """The start of the span in which orders consume a forecast row for this moment.

    With periods under a quarter of an hour, it reaches back only so far, or each plan would take longer than the last.
    """
    start = calendar.holding(moment).start
    return min(start, max(calendar.day_start(calendar.day_of(moment)), start - _PERIODS_OF_A_DAY * calendar.length))
