"""Taking actuals, and noting what they leave in doubt."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, date, datetime
from itertools import pairwise
from typing import Any

from planner.model.errors import InputError
from planner.model.numbers import MICRO, micro
from planner.rolling import limits
from planner.rolling.intake.arrival import Arrival, RowQuantity
from planner.rolling.messages.incoming import ActualRow, ActualsMessage, Replaces
from planner.rolling.messages.parsing import Rows, header
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.demand.actuals import Actuals, Part, Source, kept_from
from planner.rolling.plant.demand.forecasts import Clearing
from planner.rolling.plant.doubts import NO_NAME, Doubt
from planner.rolling.time.calendar import INSTANT
from planner.rolling.time.spreading import Spread, deal_out

_BadRows = dict[str, list[dict[str, Any]]]
"""Rows as they were given, under each item that they may mean."""


class ActualsIntake:
    """Takes one message on an `actuals` topic."""

    def __init__(self, arrival: Arrival) -> None:
        self._arrival, self._plant, self._topic = arrival, arrival.plant, arrival.topic
        self._calendar, self._settings = arrival.calendar, arrival.settings
        self._kept_from = kept_from(self._calendar, arrival.now)
        self._running = self._calendar.holding(arrival.now)
        self._spans: dict[tuple[datetime, datetime], tuple[list[datetime], list[float]]] = {}

    def take(self, data: dict[str, Any]) -> Rows[ActualRow]:
        """Take the sound rows into the source's actuals. Raises InputError if the message is refused as a whole."""
        message = header(ActualsMessage, data)
        stamp = self._arrival.stamp("issued_at", message.issued_at)
        rows = Rows.read(ActualRow, data["demand"], self._fault)
        bad = self._that_matter(rows.left_out(data["demand"]))
        spared = tuple(name for name in bad if name in self._settings.item)
        clearing = self._clearing(message.replaces, spared, stamp) if message.replaces else None
        rows.hold_back(spared if clearing else ())
        if not rows.is_taken:
            return rows
        parts = self._parts(rows.good.values())
        self._keep(parts, list(self._unread({} if clearing else bad)), stamp, clearing, bad)
        self._arrival.note_if_ahead(stamp, message.issued_at)
        self._settle(parts, stamp, clearing)
        self._doubt(bad, stamp)
        return rows

    def doubt_all(self, data: dict[str, Any]) -> None:
        """Record what a message would have changed, of which nothing was taken."""
        self._doubt(self._that_matter(data["demand"]), self._arrival.stamp_if_sound(data.get("issued_at")))

    def _fault(self, row: ActualRow, explain: bool) -> str | None:
        due, end = self._calendar.instant(row.due), self._end(row.until) if row.until else None
        if row.until and end and end <= due:
            return f"until {row.until.isoformat()} is not after due {row.due.isoformat()}"
        if row.until and end and end - due > limits.MAX_SPAN:
            return f"until {row.until.isoformat()} is beyond the limit of {limits.MAX_SPAN.days} days after due"
        if due >= self._running.end:
            return f"due {row.due.isoformat()} is in a period that has not begun. Send what is expected on forecast"
        if row.until and end and end > self._running.end:
            return f"until {row.until.isoformat()} is in a period that has not begun. End the span with its last sales"
        if self._is_too_old(due, end):
            return (
                f"due {row.due.isoformat()} is too old: actuals are kept for the limit of {limits.RECORD_PERIODS} "
                f"periods, from {self._calendar.holding(self._kept_from).label}"
            )
        return self._arrival.item_fault(row.item, explain)

    def _is_too_old(self, due: datetime, end: datetime | None) -> bool:
        return due < self._kept_from and (end is None or end <= self._kept_from)

    def _end(self, until: date | datetime) -> datetime:
        """Where a span ends: after its last date, or at its end time."""
        return self._calendar.instant(until) if isinstance(until, datetime) else self._calendar.just_after(until)

    def _that_matter(self, rows: list[Any]) -> _BadRows:
        """The bad rows, but for those of periods that are too old or have not begun, which would change nothing."""

        def matters(row: Any) -> bool:
            due = self._arrival.instant_if_sound(row.get("due")) if isinstance(row, dict) else None
            if due is None:
                return True
            end = self._arrival.instant_if_sound(row.get("until"), end=True)
            return due < self._running.end and not self._is_too_old(due, end and end - INSTANT)

        return self._arrival.by_name(filter(matters, rows))

    def _clearing(self, replaces: Replaces, spared: tuple[str, ...], stamp: Stamp) -> Clearing:
        start, end = self._calendar.instant(replaces.start), self._calendar.just_after(replaces.to)
        if end <= start:
            raise InputError('replaces: "to" is before "from"')
        return Clearing(start, end, spared, stamp)

    def _parts(self, rows: Iterable[ActualRow]) -> list[Part]:
        """The rows, with each span cut into its periods."""
        parts = []
        for row in rows:
            due, forecast = self._calendar.instant(row.due), math.nan if row.forecast is None else row.forecast
            if row.until is None:
                parts.append(Part(row.item, due, due, due, row.quantity, forecast))
                continue
            edges, weights = self._cut(due, self._end(row.until))
            shares = [_dealt(row.quantity, weights), _dealt(forecast, weights)]
            for (start, end), quantity, expected in zip(pairwise(edges), *shares, strict=True):
                parts.append(Part(row.item, due, start, end, quantity, expected, len(weights) > 1))
            if len(parts) > limits.MAX_ACTUALS:
                raise InputError(f"its spans make more rows, one a period, than the limit of {limits.MAX_ACTUALS:,}")
        return parts

    def _cut(self, start: datetime, end: datetime) -> tuple[list[datetime], list[float]]:
        """Where a span's periods meet, and the weight of each. All that is too old to keep counts as one period."""
        if (start, end) not in self._spans:
            shares = self._settings.plant.demand_shares
            spread = Spread(self._calendar, start, end, list(shares.values()) if shares else None, by_time=False)
            edges = [start]
            while edges[-1] < end:
                edges.append(min(end, max(self._kept_from, self._calendar.holding(edges[-1]).end)))
            self._spans[start, end] = edges, [b - a for a, b in pairwise(map(spread.share_before, edges))]
        return self._spans[start, end]

    def _unread(self, bad: _BadRows) -> Iterator[Part]:
        """A mark for each bad row, so that what its item has besides in that period does not pass for all."""
        for item in (name for name in bad if name in self._settings.item):
            for due in sorted({due for row in bad[item] if (due := self._arrival.instant_if_sound(row.get("due")))}):
                yield Part(item, due, due, due, math.nan, math.nan)

    def _keep(
        self, parts: list[Part], unread: list[Part], stamp: Stamp, clearing: Clearing | None, bad: _BadRows
    ) -> None:
        actuals, holding = self._plant.actuals.within_limits(self._calendar, self._arrival.now), self._calendar.holding
        if self._topic not in actuals.sources and len(actuals.sources) >= limits.MAX_ACTUALS_SOURCES:
            raise InputError(f"actuals would have more sources than the limit of {limits.MAX_ACTUALS_SOURCES}")
        # A bad row that names no item may be any item's, so then none is taken to have had 0.
        spared = tuple(item for item in self._settings.item if item in bad or NO_NAME in bad)
        starts = [part.start for part in parts]
        covered = Clearing(holding(min(starts)).start, holding(max(starts)).end, spared, stamp) if parts else None
        whole = self._spoken_of(replace(clearing, spared=spared)) if clearing else None
        source = actuals.sources.get(self._topic, Source()).after([*parts, *unread], stamp, clearing)
        actuals = Actuals(actuals.sources | {self._topic: source.covering(covered, whole)})
        self._plant.actuals = actuals.within_limits(self._calendar, self._arrival.now)

    def _spoken_of(self, clearing: Clearing) -> Clearing | None:
        """The periods in which a `replaces` says that an item with no row had 0. They had begun when it was issued.

        If its range runs on beyond that period, as with no `to`, they were also over.
        """
        issued = self._calendar.holding(min(datetime.fromtimestamp(clearing.stamp.at, UTC), self._arrival.now))
        end = clearing.end - INSTANT if clearing.end <= issued.end + INSTANT else issued.start
        return replace(clearing, end=end) if clearing.start < end else None

    def _settle(self, parts: list[Part], stamp: Stamp, clearing: Clearing | None) -> None:
        """Drop the doubts that this message answers, by a later word on the row."""
        if self._topic not in self._plant.doubts.topics:
            return
        given: set[tuple[str, datetime | None]] = {
            (name, due) for part in parts for name in (part.item, NO_NAME) for due in (part.due, None)
        }

        def is_settled(_: str, name: str, doubt: Doubt) -> bool:
            is_cleared = clearing and doubt.at and clearing.start <= doubt.at < clearing.end
            return doubt.yields_to(stamp) and bool(is_cleared or (name, doubt.at) in given)

        self._plant.doubts.settle(is_settled, [self._topic])

    def _doubt(self, bad: _BadRows, stamp: Stamp | None) -> None:
        """Raise doubts about the rows that were not taken. Without a service level, they could change no lot."""
        for name, rows in bad.items() if self._settings.has_service_level else ():
            doubts = []
            for row in rows if name == NO_NAME or name in self._settings.item else ():
                due, figure = self._arrival.instant_if_sound(row.get("due")), RowQuantity.read(row.get("quantity"))
                said = f"{figure.said} {f'due {self._arrival.say(due)}' if due else 'with no usable date'}"
                doubts.append(Doubt("not taken", said, stamp, self._arrival.horizon_end, due))
            self._plant.doubts.add(self._topic, name, doubts)


def _dealt(quantity: float, weights: list[float]) -> list[float]:
    if math.isnan(quantity):
        return [quantity] * len(weights)
    return [share / MICRO for share in deal_out(micro(quantity), weights)]
