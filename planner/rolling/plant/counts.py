"""An item's count, and which of two counts stands."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import NamedTuple

from planner.rolling.limits import CLOCK_SKEW
from planner.rolling.messages.outgoing import Opening
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.batches import Awaited, Batch, Lack


class Tally(NamedTuple):
    """An item's stock at `until`, and what came and went between its count and then."""

    until: datetime
    stock: float
    lots: float = 0.0
    demand: float = 0.0
    lost: float = 0.0
    expired: float = 0.0
    drawn: float = 0.0
    batches: tuple[Batch, ...] = ()  # The stock by its last use, if any of it can expire.


@dataclass(frozen=True)
class Count:
    """An item's stock as it was counted at `as_of`."""

    on_hand: float
    incoming: float | None
    as_of: datetime
    stamp: Stamp
    carried: Tally | None = None  # Once a count is old, the periods since are kept only as this.
    displaced: Stamp | None = None  # If it is dated far ahead: the last count before it that was not.
    topic: str | None = None  # Where it came from, without the prefix.
    given_back: float = 0.0  # The part of a negative count that `carried` has already matched with overdue orders.
    batches: tuple[Batch, ...] = ()  # The rows on hand that have a date, the first to expire first.
    awaited: Awaited | None = None  # From this count, or from the last before it to have rows with `available`.
    unexplained: tuple[Batch, ...] = ()  # What earlier counts had that no lot explained.
    lacked: tuple[Lack, ...] = ()  # What its parents' lots lacked before this count, by the counts before it.

    @property
    def undated(self) -> float:
        """What is on hand with no date."""
        return max(0.0, self.on_hand - sum(batch.quantity for batch in self.batches))

    @property
    def known_at(self) -> datetime:
        """`as_of`, but never later than the count's arrival."""
        return datetime.fromtimestamp(self.stamp.arrived, UTC) if self.stamp.was_ahead else self.as_of

    @property
    def start(self) -> Tally:
        """The point from which the item's stock is followed: the count itself, or the tally it was carried to."""
        return self.carried or Tally(self.as_of, self.on_hand)

    def outranks(self, newcomer: Stamp) -> bool:
        """Whether this count stands against one that arrives after it.

        A count dated in the future must not shut out the real counts that follow it.
        """
        if self.is_misdated(newcomer.arrived) and not newcomer.was_far_ahead:
            return self.displaced is not None and self.displaced.outranks(newcomer)
        if self.stamp.was_ahead and not newcomer.was_ahead:
            return newcomer.given and self.stamp.arrived > newcomer.at
        return self.stamp.outranks(newcomer)

    def is_misdated(self, now: float) -> bool:
        """Whether its time is yet to come: because it came dated far ahead, or because the clock was set back."""
        return self.stamp.at > now + (0 if self.stamp.was_far_ahead else CLOCK_SKEW.total_seconds())

    def after(self, old: "Count | None") -> "Count":
        """What stands once this count has arrived."""
        if old is None:
            return self
        if old.outranks(self.stamp):
            return old
        if self.stamp.was_far_ahead:
            return replace(self, displaced=old.displaced if old.stamp.was_far_ahead else old.stamp)
        return self

    def opening(self, tally: Tally) -> Opening:
        """The account of an opening stock, from this count and the tally since."""
        return Opening(
            count=self.on_hand,
            as_of=self.as_of,
            incoming=self.incoming,
            lots_to_come=_rounded(tally.lots),
            demand_to_come=_rounded(tally.demand),
            lost=_rounded(tally.lost),
            expired=_rounded(tally.expired),
            drawn=_rounded(tally.drawn),
            stock=_left_after_draws(tally) if tally.drawn and tally.stock > 0 else _rounded(tally.stock),
        )


def _left_after_draws(tally: Tally) -> float:
    """A component's stock, rounded up as a plan rounds its draws, so that what is exactly enough stays enough."""
    noise = 1e-9 + 1e-14 * (tally.drawn + tally.stock)
    nearest = _rounded(tally.stock)
    return _rounded(nearest + 1e-6) if tally.stock - nearest > noise else nearest


def _rounded(quantity: float) -> float:
    return round(quantity, 6) + 0.0
