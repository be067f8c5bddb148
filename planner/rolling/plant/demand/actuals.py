"""What was really asked in the past, as `actuals` gave it, source by source.

A year of rows for thousands of items is too many to keep as objects, so each source's rows are one array.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.rolling import limits
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.demand.forecasts import Clearing
from planner.rolling.plant.demand.tables import Figures, Packed
from planner.rolling.time.calendar import Calendar, Period

_TIMES = ("due", "start", "end")
_PART = np.dtype(
    [
        ("item", "<i4"),  # Its place in the source's `items`.
        *((name, "<f8") for name in (*_TIMES, "issued")),  # In seconds since 1970.
        *((name, "<f4") for name in ("quantity", "forecast")),
        *((name, "?") for name in ("is_spread", "is_tail", "is_dated", "was_ahead")),
    ]
)
"""A `Part` with its message's `Stamp`. A tail is what is left of a span whose start was cleared."""
_BYTES = np.dtype((np.void, _PART.itemsize))
_Parts = NDArray[Any]
_Mask = NDArray[np.bool_]


class Part(NamedTuple):
    """A row, or the part of its span that lies in one period. A row with no span has its `end` at its `start`."""

    item: str
    due: datetime
    start: datetime
    end: datetime
    quantity: float  # NaN for a row that could not be taken. It stands only where no other does.
    forecast: float  # NaN if none was given.
    is_spread: bool = False  # Its row spans several periods.


class Reported(NamedTuple):
    """What the actuals say, by item and period."""

    stated: Figures  # By rows, or as 0 by a `replaces`.
    forecast: Figures
    is_spread: _Mask
    is_silent: _Mask  # A source that reports the item has reported the period, and left the item out.


@dataclass(frozen=True)
class Source:
    """The rows that stand on one topic."""

    items: tuple[str, ...] = ()
    parts: Packed = field(default_factory=lambda: Packed(np.empty(0, _PART)))
    clearings: tuple[Clearing, ...] = ()  # Each `replaces`, so that an older row which arrives after it is cleared too.
    whole: tuple[Clearing, ...] = ()  # What each `replaces` spoke of: its range, without what was then to come.
    covered: tuple[Clearing, ...] = ()  # From each message's first period through its last.

    def after(self, given: Sequence[Part], stamp: Stamp, clearing: Clearing | None) -> "Source":
        """With one message's rows, but for what a newer message has spoken of."""
        items = tuple(dict.fromkeys((*self.items, *(part.item for part in given))))
        places = {item: place for place, item in enumerate(items)}
        new = _as_array(given, places, stamp)
        # A day's message bears on few of a year's rows. The others are only copied, which is quickest as plain bytes.
        is_near = self.parts.array["end"] >= new["due"].min(initial=clearing.start.timestamp() if clearing else np.inf)
        old, earlier = self.parts.array[is_near], self.parts.array.view(_BYTES)[~is_near]
        if clearing:
            old = _cleared(old, clearing, places, ~_outrank(old, stamp))
        for later in (each for each in self.clearings if each.stamp.outranks(stamp)):
            new = _cleared(new, later, places, np.ones(len(new), dtype=bool))
        is_unread = np.isnan(new["quantity"])
        new = new[~np.where(is_unread, _have_rival(new, old), _have_rival(new, old, _outrank(old, stamp)))]
        parts = np.concatenate([earlier, old[~_have_rival(old, new)].view(_BYTES), new.view(_BYTES)]).view(_PART)
        return replace(self, items=items, parts=Packed(parts), clearings=_with(self.clearings, clearing))

    def covering(self, covered: Clearing | None, whole: Clearing | None) -> "Source":
        """With the periods that one message speaks of."""
        return replace(self, covered=_with(self.covered, covered), whole=_with(self.whole, whole))

    def since(self, moment: datetime) -> "Source":
        """Without what lies before a period's start."""
        is_kept = self.parts.array["start"] >= moment.timestamp()
        source = (
            self if is_kept.all() else replace(self, parts=Packed(self.parts.array.view(_BYTES)[is_kept].view(_PART)))
        )

        def clipped(each: Clearing) -> Clearing | None:
            return each if each.start >= moment else replace(each, start=moment) if each.end > moment else None

        return source._with_ranges(clipped)

    def for_items(self, kept: Collection[str], added: tuple[str, ...]) -> "Source":
        """For another config. What was said before an item was added says nothing of it."""
        is_kept = np.array([item in kept for item in self.items], dtype=bool)
        parts = self.parts.array[is_kept[self.parts.array["item"]]]
        parts["item"] = (np.cumsum(is_kept) - 1)[parts["item"]]
        source = replace(self, items=tuple(item for item in self.items if item in kept), parts=Packed(parts))
        return source._with_ranges(lambda each: replace(each, spared=(*(i for i in each.spared if i in kept), *added)))

    def moved(self, move: Callable[[datetime], datetime]) -> "Source":
        """With every date passed through `move`."""
        parts = self.parts.array.copy()
        for name in _TIMES:
            times, places = np.unique(parts[name], return_inverse=True)
            parts[name] = np.array([move(datetime.fromtimestamp(time, UTC)).timestamp() for time in times])[places]
        source = replace(self, parts=Packed(parts))
        return source._with_ranges(lambda each: replace(each, start=move(each.start), end=move(each.end)))

    def _with_ranges(self, change: Callable[[Clearing], Clearing | None]) -> "Source":
        ranges = (tuple(filter(None, map(change, each))) for each in (self.clearings, self.whole, self.covered))
        return Source(self.items, self.parts, *ranges)


@dataclass(frozen=True)
class Actuals:
    """Every source's actuals, by topic."""

    sources: dict[str, Source] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.sources)

    @property
    def first(self) -> datetime | None:
        """The first moment that any source speaks of."""
        return min((each.start for one in self.sources.values() for each in (*one.covered, *one.whole)), default=None)

    def changed(self, change: Callable[[Source], Source]) -> "Actuals":
        """With each source passed through `change`, and without those of which nothing is left."""
        sources = {topic: change(source) for topic, source in self.sources.items()}
        return Actuals({topic: each for topic, each in sources.items() if each.covered or each.whole})

    def within_limits(self, calendar: Calendar, now: datetime) -> "Actuals":
        """Without the periods that are too old. If too many rows are left, the oldest periods give way."""
        first, most = kept_from(calendar, now), limits.MAX_ACTUALS
        if sum(len(each.parts.array) for each in self.sources.values()) > most:
            starts = np.sort(np.concatenate([each.parts.array["start"] for each in self.sources.values()]))
            first = max(first, calendar.holding(datetime.fromtimestamp(starts[-most - 1], UTC)).end)
        return self.changed(lambda source: source.since(first))

    def reported(self, rows: dict[str, int], periods: Sequence[Period]) -> Reported:
        """The sources added up, for the items in these rows and a run of periods."""
        shape = len(rows), len(periods)
        edges = np.array([period.start.timestamp() for period in periods] + [periods[-1].end.timestamp()])
        stated, forecast = np.zeros(shape), np.zeros(shape)
        is_stated, has_forecast, is_spread, is_silent, is_unread = np.zeros((5, *shape), dtype=bool)
        for _, source in sorted(self.sources.items()):
            parts = source.parts.array
            row = np.array([rows.get(item, -1) for item in source.items], dtype=np.intp)[parts["item"]]
            column = np.searchsorted(edges, parts["start"], side="right") - 1
            is_inside = (row >= 0) & (column >= 0) & (column < len(periods))
            cells = (row * len(periods) + column)[is_inside]
            for total, is_given, name in ((stated, is_stated, "quantity"), (forecast, has_forecast, "forecast")):
                given = parts[name][is_inside]
                total += np.bincount(cells, np.nan_to_num(given), total.size).reshape(shape)
                is_given.flat[cells[~np.isnan(given)]] = True
            is_unread.flat[cells[np.isnan(parts["quantity"][is_inside])]] = True
            is_spread.flat[cells[parts["is_spread"][is_inside]]] = True
            is_stated |= _within(source.whole, rows, edges[:-1])
            named = [rows[item] for item in source.items if item in rows]
            is_silent[named] |= _within(source.covered, rows, edges[:-1])[named]
        stated[~is_stated | is_unread], forecast[~has_forecast] = np.nan, np.nan
        return Reported(stated, forecast, is_spread, is_silent & ~is_unread)


def kept_from(calendar: Calendar, now: datetime) -> datetime:
    """The start of the first period whose actuals are kept."""
    return calendar.holding(calendar.holding(now).start - limits.RECORD_PERIODS * calendar.length).start


def _as_array(given: Sequence[Part], places: dict[str, int], stamp: Stamp) -> _Parts:
    parts = np.zeros(len(given), _PART)
    parts["item"] = [places[part.item] for part in given]
    for name in _TIMES:
        parts[name] = [getattr(part, name).timestamp() for part in given]
    for name in ("quantity", "forecast", "is_spread"):
        parts[name] = [getattr(part, name) for part in given]
    parts["issued"], parts["is_dated"], parts["was_ahead"] = stamp.at, stamp.given, stamp.was_ahead
    return parts


def _outrank(parts: _Parts, newcomer: Stamp) -> _Mask:
    """`Stamp.outranks`, for each part."""
    is_believed = parts["is_dated"] | (parts["issued"] <= newcomer.arrived) if newcomer.given else parts["was_ahead"]
    return np.asarray((parts["issued"] > newcomer.at) & is_believed)


def _have_rival(parts: _Parts, others: _Parts, among: _Mask | None = None) -> _Mask:
    """Whether another row has each part's item and `due`. Only a span is the rival of a tail."""
    found = np.zeros(len(parts), dtype=bool)
    is_near = np.isin(others["due"], np.unique(parts["due"]))
    others = others[is_near if among is None else is_near & among]
    near = np.flatnonzero(np.isin(parts["due"], np.unique(others["due"])))
    mine = parts[near]
    keys, other_keys = (each["item"] + 1j * each["due"] for each in (mine, others))
    is_span, other_is_span = (each["end"] > each["start"] for each in (mine, others))
    found[near] = is_span & np.isin(keys, other_keys[other_is_span])
    found[near] |= ~mine["is_tail"] & np.isin(keys, other_keys[~others["is_tail"]])
    return found


def _cleared(parts: _Parts, clearing: Clearing, places: dict[str, int], is_older: _Mask) -> _Parts:
    """What a `replaces` leaves of the older parts. One that it cuts through is shared out by time."""
    start, end = clearing.start.timestamp(), clearing.end.timestamp()
    is_open = is_older & ~np.isin(parts["item"], [places[item] for item in clearing.spared if item in places])
    parts = parts.copy()
    parts["is_tail"] |= is_open & (start <= parts["due"]) & (parts["due"] < end)
    is_hit = is_open & (parts["start"] < end) & ((parts["start"] >= start) | (parts["end"] > start))
    hit = parts[is_hit]
    left = [_between(hit[hit["start"] < start], -np.inf, start), _between(hit[hit["end"] > end], end, np.inf)]
    return np.concatenate([parts[~is_hit], *left])


def _between(spans: _Parts, start: float, end: float) -> _Parts:
    length = spans["end"] - spans["start"]
    spans["start"], spans["end"] = np.maximum(spans["start"], start), np.minimum(spans["end"], end)
    for name in ("quantity", "forecast"):
        spans[name] *= (spans["end"] - spans["start"]) / length
    return spans


def _with(ranges: tuple[Clearing, ...], new: Clearing | None) -> tuple[Clearing, ...]:
    if new is None:
        return ranges
    return (*(old for old in ranges if not new.supersedes(old)), new)[-limits.ACTUALS_RANGES_KEPT :]


def _within(ranges: Iterable[Clearing], rows: dict[str, int], starts: Figures) -> _Mask:
    """By item and period: whether the period starts in a range that does not spare the item."""
    by_spared: dict[tuple[str, ...], list[tuple[float, float]]] = {}
    for each in ranges:
        by_spared.setdefault(each.spared, []).append((each.start.timestamp(), each.end.timestamp()))
    found = np.zeros((len(rows), len(starts)), dtype=bool)
    for spared, times in by_spared.items():
        begun, ended = (np.searchsorted(np.sort(edges), starts, side="right") for edges in np.transpose(times))
        is_meant = np.ones(len(rows), dtype=bool)
        is_meant[[rows[item] for item in spared if item in rows]] = False
        found[np.ix_(is_meant, begun > ended)] = True
    return found
