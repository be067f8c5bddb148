"""Taking a count, and noting what it leaves in doubt."""

from collections.abc import Container
from dataclasses import replace
from datetime import timedelta
from functools import cached_property
from typing import Any

from planner.model.errors import InputError, quote
from planner.model.numbers import MICRO, show
from planner.rolling.intake.arrival import Arrival, RowQuantity
from planner.rolling.intake.count_rows import CountRows
from planner.rolling.intake.forecast_intake import before_count
from planner.rolling.intake.unread_dates import UnreadDates
from planner.rolling.ledger.ledger import Ledgers
from planner.rolling.ledger.materials.ages import remembered
from planner.rolling.limits import MAX_BATCHES
from planner.rolling.messages.incoming import CORRECTIONS_TOPIC, InventoryMessage, StockRow
from planner.rolling.messages.parsing import Rows, check_time_is_beside, header, says_complete
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.batches import Lack
from planner.rolling.plant.counts import Count
from planner.rolling.plant.doubts import Doubt
from planner.rolling.plant.parts import PartedList
from planner.rolling.time.calendar import FOREVER, INSTANT, utc_text

_TOGETHER = timedelta(hours=1)
"""Counts on two topics that are no further apart, nor by more than half a period, look like parts of one."""
_LEAST_DEBT = 0.001
"""Less than this is what pro rata shares leave when they are rounded."""


class CountIntake:
    """Takes one message on an `inventory` topic."""

    def __init__(self, arrival: Arrival) -> None:
        self._arrival, self._plant, self._topic = arrival, arrival.plant, arrival.topic
        self._calendar, self._items = arrival.calendar, arrival.settings.item
        self._as_of = arrival.now

    def take(self, data: dict[str, Any]) -> Rows[StockRow]:
        """Take the count of each item whose rows are all sound.

        Raises InputError if the message is refused as a whole.
        """
        message = header(InventoryMessage, data)
        stamp = self._read_time(message, data)
        reader = CountRows(self._arrival, self._as_of, stamp)
        rows = Rows.read(StockRow, data["stock"], reader.fault)
        rows.hold_back(self._arrival.by_name(rows.left_out(data["stock"])))  # Or half a count would pass for all.
        if not rows.is_taken:
            return rows
        by_item: dict[str, list[StockRow]] = {}
        for row in rows.good.values():
            by_item.setdefault(row.item, []).append(row)
        parted, left_out = None, []
        if message.complete:
            new = PartedList(self._topic, stamp.at, message.parts, stamp.at)
            parted = self._plant.parts.note(new, message.part, is_sound=len(rows.good) == rows.total)
            named = {*by_item, *self._arrival.by_name(rows.left_out(data["stock"]))}
            left_out = self._left_out(named, stamp, in_parts=message.parts > 1)
            by_item |= {item: [] for item in left_out if parted.is_whole}
        counts = {item: reader.count(item, own) for item, own in by_item.items()}
        raised = {item: doubt for item, count in counts.items() if (doubt := self._clash(item, count))}
        standing, overtaken = {}, {}
        for item, count in counts.items():
            old = self._plant.counts.get(item)
            if old is None or not old.outranks(stamp):
                self._doubt_what_was_owed(item, old, count)
                standing[item] = self._following(item, old, count).after(old)
            elif count.awaited and (old.awaited is None or old.awaited.as_of < count.as_of):
                overtaken[item] = replace(old, awaited=count.awaited)
        self._plant.counts |= standing | overtaken
        self._plant.floor.note_counts(counts)
        self._settle(standing, stamp, is_whole=parted is None or message.parts == 1 or parted.is_whole)
        if parted and not parted.is_whole:
            self._doubt_left_out(left_out, stamp, parted.missing)
        for item, doubt in raised.items():
            self._plant.doubts.add(self._topic, item, [doubt])
        unread = UnreadDates(self._arrival, self._as_of, stamp)
        for item, doubt in unread.doubts((row, data["stock"][place - 1]) for place, row in rows.good.items()):
            if item in standing:
                self._plant.doubts.add(self._topic, item, [doubt])
        self._doubt_rows(rows.left_out(data["stock"]), stamp, counts)
        self._plant.releases.settle_doubts(self._plant.counts)
        return rows

    def doubt_all(self, data: dict[str, Any]) -> None:
        """Record what a message would have changed, of which nothing was taken."""
        stamp = self._arrival.stamp_if_sound(data.get("as_of"))
        if says_complete(data):
            self._doubt_left_out(self._left_out(self._arrival.by_name(data["stock"]), stamp, in_parts=True), stamp)
        self._doubt_rows(data["stock"], stamp, ())

    def _following(self, item: str, old: Count | None, new: Count) -> Count:
        """A count with what it inherits: receipts, lacks, and the age of stock that no lot explains.

        One that corrects the count before inherits only what that did.
        """
        if old is None:
            return new
        if new.awaited is None and old.awaited and old.awaited.as_of < new.as_of:
            new = replace(new, awaited=old.awaited)
        if old.as_of == new.as_of:
            return replace(new, unexplained=old.unexplained, lacked=old.lacked)
        if item in self._arrival.settings.parents:
            new = replace(new, lacked=self._lacked(item, old))
        if self._items[item].shelf_life is None:
            return new
        return replace(new, unexplained=remembered(item, old, self._ledgers.arrivals, new.known_at))

    def _lacked(self, item: str, old: Count) -> tuple[Lack, ...]:
        """What lots have lacked of a component by now. That is no lack if the rest of their period makes it good."""
        lacks = self._ledgers.of(item, old, with_open_orders=False).lacks
        if lacks := self._ledgers.still_in_doubt(item, lacks):
            in_the_end = self._whole_period.of(item, old, with_open_orders=False).lacks
            lots = {lot for lack in in_the_end for lot in lack.lots}
            lacks = [lack for lack in lacks if not lots.isdisjoint(lack.lots)]
        return tuple(lacks[-MAX_BATCHES:])

    def _left_out(self, named: Container[str], stamp: Stamp | None, *, in_parts: bool) -> list[str]:
        """The items that a complete count does not name, in this message or in another of its parts."""
        counts = self._plant.counts
        in_others = {item for item in counts if counts[item].stamp.at == stamp.at} if in_parts and stamp else set()
        return [item for item in self._items if item not in named and item not in in_others]

    def _doubt_left_out(self, items: list[str], stamp: Stamp | None, missing: str = "") -> None:
        """Raise doubts about the items that a complete count would have set to 0, had it been whole."""
        for item in items:
            count = self._plant.counts.get(item)
            is_doubted = any(each.kind == "not taken" for each in self._plant.doubts.of(self._topic, item))
            if not (count and stamp and count.outranks(stamp)) and not (is_doubted and not missing):
                last = f"last counted as {show(count.on_hand)}" if count else "never counted"
                doubt = Doubt("not taken", f"a count of 0 for being left out; {last}", stamp, FOREVER)
                if missing:
                    doubt = Doubt("missing part", f"{last}; awaiting {missing}", stamp, FOREVER)
                self._plant.doubts.add(self._topic, item, [doubt])

    def _read_time(self, message: InventoryMessage, data: dict[str, Any]) -> Stamp:
        forgotten_before = self._plant.forgotten_before
        stamp = self._arrival.stamp("as_of", message.as_of)
        if message.as_of:
            self._as_of = self._calendar.instant(message.as_of)
            if forgotten_before and self._as_of < forgotten_before:
                raise InputError(
                    f"as_of {message.as_of.isoformat()} is too long ago: lots and demand before "
                    f"{utc_text(forgotten_before)} are no longer kept. Send a newer count."
                )
        if not (data["stock"] or message.complete):
            raise InputError('"stock" has no rows. An item that has run out needs a row with an "on_hand" of 0.')
        if message.as_of is None:
            check_time_is_beside(data["stock"], "stock", "as_of")
        return stamp

    def _settle(self, standing: dict[str, Count], stamp: Stamp, *, is_whole: bool) -> None:
        """Drop the doubts that this count answers. One part of a count does not answer for another's unknown item."""

        def is_settled(topic: str, name: str, doubt: Doubt) -> bool:
            if doubt.kind in ("debt", "before count"):
                return name in standing and standing[name].on_hand < 0
            if topic.partition("/")[0] != "inventory" or not doubt.yields_to(stamp):
                return False
            if name in self._items:  # A missing part is raised again, as it now stands.
                return name in standing or (doubt.kind == "missing part" and not is_whole)
            return topic == self._topic and is_whole

        self._plant.doubts.settle(is_settled)

    def _doubt_rows(self, rows: list[Any], stamp: Stamp | None, taken: Container[str]) -> None:
        """Raise doubts about the rows that were not taken.

        One for an unknown item may have been meant for an item that is missing.
        """
        for name, given in self._arrival.by_name(rows).items():
            figures = [RowQuantity.read(row.get("on_hand")) for row in given]
            said = "a count of " + " + ".join(figure.said for figure in figures[:5])
            if name in self._items or any(figure.value != 0 for figure in figures):
                self._doubt_count(name, said, stamp)
            for item in self._arrival.look_alikes(name) if name not in self._items else ():
                if item not in taken:
                    self._doubt_count(item, f"perhaps {said}, sent for {quote(name)}", stamp)

    def _doubt_count(self, name: str, said: str, stamp: Stamp | None) -> None:
        count = self._plant.counts.get(name)
        if not (count and stamp and count.outranks(stamp)):
            lapses = FOREVER if name in self._items else self._arrival.horizon_end
            self._plant.doubts.add(self._topic, name, [Doubt("not taken", said, stamp, lapses)])

    def _clash(self, item: str, new: Count) -> Doubt | None:
        """The doubt to raise if this count and the last may be parts of one.

        They may come from two stores on a topic each, or in two messages of one time.
        """
        old = self._plant.counts.get(item)
        if old is None or old.topic is None or CORRECTIONS_TOPIC in (old.topic, new.topic):
            return None
        latest = old.stamp if old.outranks(new.stamp) else new.stamp
        if old.topic == new.topic:
            if old.stamp.given and new.stamp.given and old.as_of == new.as_of and old.on_hand != new.on_hand:
                return Doubt("same time", f"{show(old.on_hand)} and then {show(new.on_hand)}", latest, FOREVER)
            return None
        if abs(old.as_of - new.as_of) > min(_TOGETHER, self._calendar.length / 2) or self._is_total(item, new):
            return None
        said = f"{show(new.on_hand)} here and {show(old.on_hand)} on {quote(old.topic)}"
        total, topics = old.on_hand + new.on_hand, (old.topic, self._topic)
        return Doubt("two topics", said, latest, FOREVER, quantity=total, subjects=topics)

    def _is_total(self, item: str, count: Count) -> bool:
        """Whether a count answers the warning about two topics: as their sum, or by coming on `inventory` itself."""
        return any(
            doubt.kind == "two topics"
            and (count.topic == "inventory" or (count.topic in doubt.subjects and count.on_hand == doubt.quantity))
            for topic in self._plant.doubts.topics
            for doubt in self._plant.doubts.of(topic, item)
        )

    def _doubt_what_was_owed(self, item: str, old: Count | None, new: Count) -> None:
        """Raise a doubt if a count wipes out what was owed.

        A warehouse counts what is on its shelves, and only a negative count can carry a debt.
        """
        may_backlog = self._items[item].backlog_cost is not None
        if new.on_hand < 0:
            return
        if old is None:
            if may_backlog:
                self._doubt_earlier_demand(item)
        elif may_backlog or old.on_hand < 0:
            owed = -self._ledgers.of(item, old, with_open_orders=False).tally.stock
            if old.on_hand < 0:  # Overdue orders are the same debt, and a count does not wipe them out.
                for orders in self._plant.orders.of(item).values():
                    owed -= sum(each.quantity for each in orders.open if each.due < old.as_of) / MICRO
                    shipped_since = (each for each in orders.shipped if each.at > new.as_of)
                    owed -= sum(each.quantity for each in shipped_since if each.due < old.as_of) / MICRO
            if owed >= _LEAST_DEBT:
                said = f"{show(owed)} owed, and then {show(new.on_hand)} counted"
                lapses = max(self._arrival.first.start, self._arrival.now, self._as_of) + INSTANT
                self._plant.doubts.add("inventory", item, [Doubt("debt", said, None, lapses)])

    def _doubt_earlier_demand(self, item: str) -> None:
        for topic, source in self._plant.forecasts.sources.items():
            hidden = [
                before_count(self._arrival, due, row.quantity, row.quantity)
                for due, row in source.rows.get(item, {}).items()
                if row.quantity and self._calendar.holding(row.last_moment(due)).end <= self._as_of
            ]
            self._plant.doubts.add(topic, item, hidden)

    @cached_property
    def _whole_period(self) -> Ledgers:
        end = self._calendar.holding(self._as_of).end
        return Ledgers(self._plant, self._arrival.values, end, end)

    @cached_property
    def _ledgers(self) -> Ledgers:
        return Ledgers(self._plant, self._arrival.values, self._as_of, self._as_of)
