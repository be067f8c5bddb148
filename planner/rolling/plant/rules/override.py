"""One override, and which of several decides."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import NamedTuple

from planner.rolling.messages.stamps import Stamp
from planner.rolling.time.calendar import Period

LONG_AGO = datetime.fromtimestamp(0, UTC)
"""An override that was taken back then holds for no time. It only shields the config's from the nulls above it."""


@dataclass(frozen=True)
class Override:
    """One field's value from `start` up to `end`. None takes back whatever was set for that time.

    One that was taken back by its id is kept, since the nulls sent after it were meant for it and not for the config's.
    """

    start: datetime
    end: datetime
    value: float | None
    stamp: Stamp
    exact: tuple[bool, bool] = (False, False)  # Whether a closure's start and its end were given as times.
    note: str | None = None
    taken_back: datetime | None = None  # It still holds for what was over by then.

    @property
    def identity(self) -> tuple[datetime, datetime, float | None, Stamp]:
        """What tells it from the others of its field and its item or resource."""
        return self.start, self.end, self.value, self.stamp

    def holds(self, period: "Period | Override") -> bool:
        return self.start < period.end and period.start < self.end

    def is_taken_back(self, period: Period) -> bool:
        return self.taken_back is not None and self.taken_back < period.end

    def hides(self, older: "Override") -> bool:
        """Whether an older override can be dropped for this one.

        A null hides no value: what it means depends on whether there was one to take back.
        """
        covers = self.start <= older.start and older.end <= self.end
        return covers and (self.value is not None or older.value is None)

    def repeats(self, older: "Override") -> bool:
        """Whether this is an older override sent again, perhaps with a later end."""
        return (self.start, self.value) == (older.start, older.value) and older.end <= self.end

    def moved(self, move: Callable[[datetime], datetime]) -> "Override":
        """The override on the same dates of another calendar. One that would be left with no time keeps its length."""
        start = self.start if self.exact[0] else move(self.start)
        end = self.end if self.exact[1] else move(self.end)
        return replace(self, start=start, end=end if start < end else start + (self.end - self.start))


class SetAside(NamedTuple):
    """One of the config's overrides that was taken back by its id. `entry.taken_back` says when."""

    name: str
    target: str
    entry: Override


def deciding(config: Sequence[Override], messages: Sequence[Override], period: Period) -> Override | None:
    """The override whose value holds in one period.

    A null takes back what messages set, which uncovers the config's override. With none set, it takes that back.
    """
    sent = [entry for entry in messages if entry.holds(period)]
    while sent and sent[-1].is_taken_back(period):
        sent.pop()
    if sent and sent[-1].value is not None:
        return sent[-1]
    if sent and all(entry.value is None for entry in sent):
        return None
    last = next((entry for entry in reversed(config) if entry.holds(period) and not entry.is_taken_back(period)), None)
    return last if last and last.value is not None else None
