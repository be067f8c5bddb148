"""What is left of an item's forecast after its count, once orders have consumed it."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import groupby, pairwise
from typing import NamedTuple

from planner.rolling.plant.demand.forecasts import Gaps, Row, is_instant
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import DAY
from planner.rolling.time.spreading import Spread, deal_out, whole_share

Part = tuple[datetime, float]
"""Millionths of demand, and the time from which they fall. A part never reaches across a period's end."""
Stretches = tuple[tuple[datetime, datetime], ...]


class _Slice(NamedTuple):
    """A stretch of a span, within one period. Its ends are given as `Spread.cell_shares` gives them."""

    start: datetime
    weight: float
    first: tuple[float, float, float]
    last: tuple[float, float, float]

    def of(self, quantity: float) -> float:
        """Its part of a span's quantity, which is dealt out in whole units if it is whole."""
        return _amount_before(quantity, *self.last) - _amount_before(quantity, *self.first)


def _amount_before(quantity: float, low: float, high: float, passed: float) -> float:
    before = whole_share(quantity, low)
    return before + (whole_share(quantity, high) - before) * passed if passed else before


class _Span(NamedTuple):
    """A forecast row, or one of several that a message gave for one `due`, ready to be consumed."""

    length: float  # In seconds.
    due: datetime
    stretches: Stretches  # An order due in these consumes it.
    total: float
    parts: list[Part]  # What lies after the count.
    weights: Sequence[float] | None  # Of the parts, if what is left is to be spread in whole units.
    own: Stretches = ()  # Its period, if that is shorter than the day in which orders consume it.


class Pool:
    """Orders by their due time, which forecast rows take from."""

    def __init__(self, orders: Iterable[tuple[datetime, int]]) -> None:
        in_order = sorted(orders)
        self._dues = [due for due, _ in in_order]
        self._left: list[float] = [quantity for _, quantity in in_order]
        self._reached: dict[datetime, int] = {}  # By a stretch's start: the first order from then that has any left.

    def __bool__(self) -> bool:
        return bool(self._dues)

    def take(self, stretches: Stretches, most: float) -> float:
        taken = 0.0
        for start, end in stretches:
            place = self._reached.get(start) or bisect_left(self._dues, start)
            while place < len(self._dues) and self._dues[place] < end and taken < most:
                if self._left[place] > most - taken:
                    self._left[place] -= most - taken
                    taken = most
                else:
                    taken, self._left[place], place = taken + self._left[place], 0.0, place + 1
            self._reached[start] = place
        return taken

    def lower(self, spans: Sequence[_Span], quantities: Sequence[float]) -> list[float]:
        """What the orders leave of a quantity for each span. An order goes to the row of its own shift first."""
        left = [each - self.take(span.own, each) for span, each in zip(spans, quantities, strict=True)]
        return [each - self.take(span.stretches, each) for span, each in zip(spans, left, strict=True)]


class Consumption:
    """Lays forecast rows out in parts, and lowers them by orders.

    Between `first` and `last`, parts are cut at each period's end, and at `cuts`.
    """

    def __init__(self, settings: Settings, first: datetime, last: datetime, cuts: Iterable[datetime]) -> None:
        self._calendar, self._first, self._last, self._cuts = settings.calendar, first, last, sorted(set(cuts))
        shares = settings.plant.demand_shares
        self._shares = list(shares.values()) if shares else None
        self._slices: dict[tuple[object, ...], tuple[list[_Slice], list[_Slice], Stretches]] = {}
        self._frames: dict[datetime, tuple[datetime, datetime, Stretches, bool]] = {}

    def parts(
        self, rows: Iterable[tuple[datetime, Row]], counted_at: datetime, earlier: Pool, later: Pool
    ) -> Iterator[Part]:
        """What one source's rows still ask for after a count.

        `earlier` are its orders that were shipped before the count, and `later` those that are open or were shipped
        since. Where spans overlap, the shortest is consumed first.
        """
        spans = [span for due, row in rows if due < self._last for span in self._spans(due, row, counted_at)]
        if not (earlier or later):
            yield from (part for span in spans for part in span.parts)
            return
        for _, group in groupby(sorted(spans, key=lambda span: (span.length, span.due)), lambda span: span.length):
            alike = list(group)
            to_come = [sum(quantity for _, quantity in span.parts) for span in alike]
            unshipped = earlier.lower(alike, [span.total for span in alike])
            lowered = later.lower(alike, [min(pair) for pair in zip(to_come, unshipped, strict=True)])
            for span, whole, left in zip(alike, to_come, lowered, strict=True):
                if left == whole:
                    yield from span.parts
                elif left > 0 and span.weights:
                    yield from zip((time for time, _ in span.parts), deal_out(round(left), span.weights), strict=True)
                elif left > 0:
                    yield from ((time, quantity * left / whole) for time, quantity in span.parts)

    def _spans(self, due: datetime, row: Row, counted_at: datetime) -> Iterator[_Span]:
        for end, quantity in row.spans:
            before, after, stretches = self._sliced(due, end, row.gaps, counted_at, by_time=False)
            parts = [(each.start, each.of(quantity)) for each in after]
            total = sum(part for _, part in parts) + sum(each.of(quantity) for each in before)
            weights = [each.weight for each in after]
            yield _Span(_seconds(stretches), due, stretches, total, parts, weights if any(weights) else None)
        if quantity := row.without_span:
            start, end, stretches, at_an_instant = self._frame(due)
            if at_an_instant:
                parts = [(due, quantity)] if due >= counted_at else []
            else:
                after = self._sliced(start, end, (), counted_at, by_time=not self._shares)[1]
                parts = [(each.start, quantity * each.weight) for each in after]
            own = () if stretches == ((start, end),) else ((start, end),)
            yield _Span(_seconds(stretches), due, stretches, quantity, parts, None, own)

    def _frame(self, due: datetime) -> tuple[datetime, datetime, Stretches, bool]:
        """For a row with no `until`: its period, the span in which orders consume it, and whether it is an instant."""
        if due not in self._frames:
            calendar = self._calendar
            _, start, end = calendar.holding(due)
            day = calendar.day_of(due)
            span = (min(start, calendar.day_start(day)), max(end, calendar.day_start(day + DAY)))
            self._frames[due] = (start, end, (span,), is_instant(calendar, due))
        return self._frames[due]

    def _sliced(
        self, start: datetime, end: datetime, gaps: Gaps, counted_at: datetime, *, by_time: bool
    ) -> tuple[list[_Slice], list[_Slice], Stretches]:
        """The slices of a span before a count and after it, and its stretches between the gaps. Rows share these."""
        counted_at = min(max(start, counted_at), end)
        key = (start, end, gaps, counted_at, by_time)
        if key not in self._slices:
            spread = Spread(self._calendar, start, end, self._shares, by_time=by_time)
            edges = {start, end, counted_at, *(edge for gap in gaps for edge in gap)}
            edges.update(self._cuts[bisect_left(self._cuts, counted_at) : bisect_left(self._cuts, end)])
            edge = max(counted_at, self._first)
            while edge < min(end, self._last):
                edges.update((edge, edge := self._calendar.holding(edge).end))
            stretches = [
                (a, b)
                for a, b in pairwise(sorted(edge for edge in edges if start <= edge <= end))
                if not any(first <= a < last for first, last in gaps)
            ]
            slices = [
                _Slice(a, spread.share_before(b) - spread.share_before(a), spread.cell_shares(a), spread.cell_shares(b))
                for a, b in stretches
            ]
            before = [each for each in slices if each.start < counted_at]
            self._slices[key] = (before, slices[len(before) :], tuple(stretches) if gaps else ((start, end),))
        return self._slices[key]


def _seconds(stretches: Stretches) -> float:
    return sum((end - start).total_seconds() for start, end in stretches)
