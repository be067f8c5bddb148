"""What every kind of input needs on its way in: the plant, the time, and a way to read even a bad row."""

import difflib
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any, NamedTuple

from planner.model.errors import InputError, quote
from planner.model.numbers import MAX_QUANTITY, show
from planner.rolling import limits
from planner.rolling.messages.parsing import excerpt
from planner.rolling.messages.senders import read_end, read_number
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.doubts import NO_NAME, Doubt
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.rules import overrides
from planner.rolling.time.calendar import Period, utc_text

_NAMED = re.compile(rb'"(?:item|resource)" ?: ?"([^"]{1,800})"')
_MOST_COMPARISONS = 20_000
"""Of names, for one message. More would hold up the messages behind it."""


def loosely(item: str) -> str:
    """An id without what is lost or changed on the way from other systems: case, spaces, leading zeros, a `.0`."""
    return "".join(unicodedata.normalize("NFKC", item).casefold().split()).lstrip("0").removesuffix(".0")


class RowQuantity(NamedTuple):
    """A quantity from a row that may be bad: its value if it has one, and how a warning gives it."""

    value: float | None
    said: str

    @classmethod
    def read(cls, given: Any) -> "RowQuantity":
        if given is None:
            return cls(None, "no quantity")
        try:
            value = (
                float(read_number(given) if type(given) is float else given)
                if type(given) in (int, float, str)
                else math.nan
            )
        except (ValueError, OverflowError):
            value = math.nan
        return cls(value, show(value)) if abs(value) <= MAX_QUANTITY else cls(None, quote(given))


class Arrival:
    """One message's arrival: the plant that it changes, its topic and its time."""

    def __init__(self, plant: Plant, values: overrides.Values, first: Period, topic: str, now: datetime) -> None:
        self.plant, self.values, self.topic, self.now = plant, values, topic, now
        self.settings, self.calendar = values.settings, values.settings.calendar
        self.first = first  # The first period that can still be changed.
        self._comparisons = 0

    @property
    def horizon_end(self) -> datetime:
        """When a doubt lapses if nothing tells which dates it is about."""
        return self.first.start + self.settings.plant.horizon * self.calendar.length

    @cached_property
    def most_ahead(self) -> timedelta:
        """How far from now a row may be due."""
        return max(limits.MAX_DUE_AHEAD, (self.settings.plant.horizon + 1) * self.calendar.length)

    def due_fault(self, due: date | datetime) -> str | None:
        if self.calendar.instant(due) - self.now > self.most_ahead:
            return f"due {due.isoformat()} is beyond the limit of {self.most_ahead.days:,} days ahead"
        return None

    def stamp(self, name: str, moment: date | datetime | None) -> Stamp:
        """The stamp of a message whose field `name` gives its time. Raises InputError if that is too far ahead."""
        at = self.calendar.instant(moment) if moment else None
        if at and at - self.now > limits.MAX_STAMP_AHEAD:
            raise InputError(
                f"{name} {utc_text(at)} is in the future, beyond the limit of one day ahead. "
                f"It is now {utc_text(self.now.replace(microsecond=0))}. Check the sender's clock."
            )
        return Stamp.of(at, self.now)

    def stamp_if_sound(self, given: Any) -> Stamp | None:
        """The stamp of a message that was refused, if it has a time that can be believed."""
        at = self.instant_if_sound(given)
        return Stamp.of(at, self.now) if at and at <= self.now else None

    def instant_if_sound(self, given: Any, *, end: bool = False) -> datetime | None:
        """The instant that a field of a bad row stands for, or with `end` the end of a range, if it can be read."""
        try:
            moment = read_end(given)
        except ValueError:
            return None
        if end:
            return self.calendar.just_after(moment)
        return self.calendar.instant(moment) if moment.year <= limits.LAST_YEAR else None

    def note_if_ahead(self, stamp: Stamp, issued_at: date | datetime | None) -> None:
        if issued_at and stamp.was_far_ahead:
            self.plant.dated_ahead = (self.topic, self.calendar.instant(issued_at))

    def item_fault(self, item: str, explain: bool) -> str | None:
        known = self.settings.item
        return None if item in known else overrides.unknown("item", item, known, explain=explain)

    def by_name(self, rows: Iterable[Any]) -> dict[str, list[dict[str, Any]]]:
        """Rows that may be bad, under each item that they may mean. A spreadsheet turns 0042 into 42, for one."""
        named: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
        for row in rows:
            fields = row if isinstance(row, dict) else {}
            for name in self._meant(fields.get("item", fields.get("resource"))):
                named[name].append(fields)
        return named

    def is_midnight_elsewhere(self, moments: Iterable[date | datetime]) -> bool:
        """Whether these look like dates that a sender wrote as midnight, where the plant's day starts otherwise.

        That is so in another time zone, such as UTC, and at a plant with a `day_starts`.
        """
        moved = False
        for moment in (moment for moment in moments if isinstance(moment, datetime)):
            if moment.time() != time() or not (moment.tzinfo or self.calendar.day_starts):
                return False
            if moment.year > limits.LAST_YEAR:  # It stands for no end.
                continue
            instant = self.calendar.instant(moment)
            if self.is_own_midnight(moment) and self.calendar.holding(instant).start == instant:  # It names a shift.
                continue
            day = self.calendar.day_of(instant)
            meant, taken = (self.calendar.holding(self.calendar.day_start(each)) for each in (moment.date(), day))
            moved |= meant != taken
        return moved

    def is_own_midnight(self, moment: date | datetime) -> bool:
        """Whether this is a time at which the plant's clock shows midnight."""
        if not isinstance(moment, datetime) or moment.year > limits.LAST_YEAR:
            return False
        return self.calendar.instant(moment).astimezone(self.calendar.zone).time() == time()

    def say(self, moment: datetime) -> str:
        """A row's date as a warning gives it: with its time only if it has one, and its year if that is not near."""
        said = self.calendar.say(moment, with_time=moment != self.calendar.day_start(self.calendar.day_of(moment)))
        return said if abs(moment - self.now) < timedelta(days=300) else f"{said} {moment.year}"

    def doubt_unread(self, payload: bytes) -> None:
        """Record a message whose rows cannot be read, under the items that can be made out in it."""
        said = f"a message of {self.calendar.say(self.now)} that cannot be read"
        found = {name.decode(errors="replace") for name in _NAMED.findall(payload)}
        for name in sorted(found & {*self.settings.item, *self.settings.resource}) or [NO_NAME]:
            self.plant.doubts.add(self.topic, name, [Doubt("not taken", said, None, self.horizon_end)])

    def look_alikes(self, name: str) -> list[str]:
        """The item that an unknown name may be a misspelling of."""
        self._comparisons += len(self.settings.item)
        if name == NO_NAME or self._comparisons > _MOST_COMPARISONS:
            return []
        return difflib.get_close_matches(name[:60], self.settings.item, n=1)

    def _meant(self, given: Any) -> Iterator[str]:
        if isinstance(given, str) and (given in self.settings.item or given in self.settings.resource):
            yield given
        elif type(given) in (str, int, float) and (name := excerpt(str(given).strip())):
            yield from self._loose_ids.get(loosely(name), [name])
        else:
            yield NO_NAME

    @cached_property
    def _loose_ids(self) -> dict[str, list[str]]:
        ids: defaultdict[str, list[str]] = defaultdict(list)
        for item in self.settings.item:
            ids[loosely(item)].append(item)
        return ids
