"""How a quantity for a span of time falls on its days and periods."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime
from itertools import accumulate, pairwise

from planner.model.numbers import MICRO
from planner.rolling.time.calendar import DAY, Calendar


class Spread:
    """The weight of each moment from `start` up to `end`.

    Each day has its weekday's share, and within a day the weight goes by time. With no `shares`, or if all the days
    have a share of 0, the days weigh the same. `by_time` makes a day of 23 hours weigh less than the others.
    """

    def __init__(
        self, calendar: Calendar, start: datetime, end: datetime, shares: Sequence[float] | None, *, by_time: bool
    ) -> None:
        self._calendar, self._edges = calendar, [start]
        day, weekdays, parts = calendar.day_of(start), [], []
        while self._edges[-1] < end:
            begins, ends = calendar.day_start(day), calendar.day_start(day + DAY)
            parts.append((min(end, ends) - self._edges[-1]) / (DAY if by_time else ends - begins))
            weekdays.append(day.weekday())
            self._edges.append(min(end, ends))
            day += DAY
        weights = [part * shares[weekday] for part, weekday in zip(parts, weekdays, strict=True)] if shares else parts
        totals = list(accumulate(weights if any(weights) else parts, initial=0.0))
        self._before = [total / totals[-1] for total in totals]

    def share_before(self, moment: datetime) -> float:
        """The part of the whole weight that lies before `moment`."""
        place = bisect_right(self._edges, moment)
        if not 0 < place < len(self._edges):
            return float(place > 0)
        (begins, ends), (low, high) = self._edges[place - 1 : place + 1], self._before[place - 1 : place + 1]
        return low + (high - low) * ((moment - begins) / (ends - begins))

    def cell_shares(self, moment: datetime) -> tuple[float, float, float]:
        """For the day that holds `moment`, or its period if that is shorter: the shares before its start and its end,
        and how much of it has passed. Whole units are dealt out to these cells, and go by time within one.
        """
        place = bisect_right(self._edges, moment)
        if not 0 < place < len(self._edges):
            return float(place > 0), float(place > 0), 0.0
        period = self._calendar.holding(moment)
        begins, ends = max(self._edges[place - 1], period.start), min(self._edges[place], period.end)
        return self.share_before(begins), self.share_before(ends), (moment - begins) / (ends - begins)


def whole_share(quantity: float, share: float) -> float:
    """A share of some millionths, in whole units if the quantity is whole."""
    return quantity * share if quantity % MICRO else math.floor(quantity * share / MICRO + 0.5) * MICRO


def deal_out(quantity: float, weights: Sequence[float]) -> list[float]:
    """Millionths split by weight. The total is kept, and a whole quantity is dealt in whole units."""
    totals = list(accumulate(weights, initial=0.0))
    return [high - low for low, high in pairwise(whole_share(quantity, total / totals[-1]) for total in totals)]
