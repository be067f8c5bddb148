"""Learning what a broker will not take, when its only way to say so is to close the connection."""

import math
import time
from dataclasses import dataclass

# One loss may be chance.
LOSSES_IN_A_ROW = 2
# Each new try costs a connection, so the wait for it doubles: from and up to these seconds.
RELEASE_PAUSES = (4.0, 600.0)
OTHER_PAUSES = (600.0, 86_400.0)


@dataclass
class _Record:
    losses: int = 0
    largest_taken: int = 0
    limit: int = 0
    until: float = 0.0  # On the monotonic clock.
    pause: float = 0.0


class HangUps:
    """A subject is a topic or one release, so that what is learnt from one message never keeps back a release."""

    def __init__(self) -> None:
        self._records: dict[str, _Record] = {}

    def limit(self, subject: str) -> float:
        """The most bytes that are worth a try now."""
        record = self._records.get(subject)
        return record.limit if record and time.monotonic() < record.until else math.inf

    def taken(self, subject: str, size: int) -> None:
        if record := self._records.get(subject):
            record.losses, record.largest_taken = 0, max(record.largest_taken, size)

    def lost(self, subject: str, size: int, *, release: bool) -> None:
        """The connection ended while a message of this size awaited its answer."""
        record = self._records.setdefault(subject, _Record())
        record.losses += 1
        if record.losses >= LOSSES_IN_A_ROW:
            self.too_large(subject, size, release=release)

    def too_large(self, subject: str, size: int, *, release: bool = False) -> None:
        """Go well below `size`, or each plan that is a little smaller would cost another connection."""
        record = self._records.setdefault(subject, _Record())
        if record.largest_taken >= size:
            record.largest_taken = 0
        record.limit = max(record.largest_taken, size // 2)
        if time.monotonic() >= record.until:
            first, longest = RELEASE_PAUSES if release else OTHER_PAUSES
            record.pause = min(max(first, 2 * record.pause), longest)
            record.until = time.monotonic() + record.pause

    def forget(self) -> None:
        """The broker was away, so the losses may have been chance, and it may come back with another limit."""
        self._records.clear()
