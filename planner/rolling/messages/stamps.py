"""Which of two messages wins."""

from datetime import datetime
from typing import NamedTuple, Self

from planner.rolling.limits import CLOCK_SKEW


class Stamp(NamedTuple):
    """A message's `issued_at` or `as_of`, and its arrival, in seconds since 1970."""

    at: float
    arrived: float
    given: bool  # False if the message had no time, and `at` is its arrival.

    @classmethod
    def of(cls, at: datetime | None, arrived: datetime) -> Self:
        return cls((at or arrived).timestamp(), arrived.timestamp(), at is not None)

    @property
    def was_ahead(self) -> bool:
        return self.at > self.arrived

    @property
    def was_far_ahead(self) -> bool:
        """Whether it was dated further ahead of its arrival than two clocks may differ."""
        return self.at > self.arrived + CLOCK_SKEW.total_seconds()

    def outranks(self, newcomer: "Stamp") -> bool:
        """Whether this message stands against one that arrives after it.

        The latest time wins, and on equal times the later arrival.

        A time of arrival is only as good as our clock, which may since have been set back. So it does not count if it
        is later than the newcomer's arrival, and a newcomer with no time loses only to a message dated ahead.
        """
        if newcomer.given:
            return self.at > newcomer.at and (self.given or self.at <= newcomer.arrived)
        return self.was_ahead and self.at > newcomer.at
