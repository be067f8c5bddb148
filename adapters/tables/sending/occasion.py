"""What the kinds of file have in common on their way to becoming messages."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from adapters.tables.reading.dates import YEARS
from adapters.tables.rows import Actual, Demand, Order, Quantity
from adapters.tables.sending.parts import Parts
from planner.model.errors import InputError, quote
from planner.model.numbers import show
from planner.model.wording import counted
from planner.rolling.limits import MAX_STAMP_AHEAD
from planner.rolling.time.calendar import Calendar


class Prepared(NamedTuple):
    """A file's rows, ready to be cut into messages, and what the sender should know of them."""

    parts: Parts
    summary: str
    notes: list[str]


@dataclass(frozen=True)
class Occasion:
    """Which file is sent, to which plant, and when."""

    name: str
    items: Collection[str]
    calendar: Calendar
    now: datetime
    as_of: str | None = None

    def day(self, when: date) -> date:
        """The plant's date at a time. A date is itself."""
        return self.calendar.day_of(self.calendar.instant(when)) if isinstance(when, datetime) else when

    def times(self, dates: Sequence[date | None], noun: str) -> list[datetime]:
        """When each row was true: at its own time, or else at `as_of`, or else now. `noun` is what the file is."""
        if self.as_of is not None and any(dates):
            raise InputError(f"{self.name}: it has its own column for the time of the {noun}. Leave out --as-of.")
        stated = self.now if self.as_of is None else _read_time(self.as_of)
        instants = {when: self.calendar.instant(when or stated) for when in set(dates)}
        if (latest := max(instants.values())) - self.now > MAX_STAMP_AHEAD:
            advice = " A count is stock that is there; demand goes in a forecast." if noun == "count" else ""
            raise InputError(f"{self.name}: the time of the {noun}, {self.say([latest])}, is in the future.{advice}")
        return [instants[when] for when in dates]

    def say(self, times: Collection[datetime]) -> str:
        """The first and the last of some times, on the plant's clock."""
        ends = sorted({min(times), max(times)})
        return " to ".join(f"{moment.astimezone(self.calendar.zone):%Y-%m-%d %H:%M}" for moment in ends)


def date_range(days: Iterable[date]) -> str:
    """`2026-03-02 to 2026-03-08`, or one date."""
    ordered = sorted(set(days))
    return " to ".join(map(str, sorted({ordered[0], ordered[-1]})))


def totals(rows: Sequence[Quantity | Demand | Actual | Order]) -> str:
    """`3 rows for 2 items, 170 in all`."""
    items, total = {row.item for row in rows}, sum(row.quantity for row in rows)
    return f"{counted(len(rows), 'row')} for {counted(len(items), 'item')}, {show(total)} in all"


def _read_time(text: str) -> datetime:
    try:
        if (moment := datetime.fromisoformat(text.strip())).year in YEARS:
            return moment
    except ValueError:
        pass
    raise InputError(f"--as-of: {quote(text)} is not a time such as 2026-03-14 or 2026-03-14T06:00.")
