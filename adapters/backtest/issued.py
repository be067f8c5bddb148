"""The forecasts that the plant really made, each known only from its issue."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise
from typing import NamedTuple

from adapters.simulation.plant import Quantities
from adapters.tables.issued import IssuedTable
from adapters.tables.rows import Demand
from planner.model.errors import InputError, quote
from planner.model.numbers import MICRO, micro
from planner.model.wording import counted, listed
from planner.rolling.limits import MAX_SPAN
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import DAY, Period
from planner.rolling.time.spreading import Spread, whole_share


class Issue(NamedTuple):
    """The rows that became known at one moment."""

    known: datetime
    rows: list[Demand]


@dataclass(frozen=True)
class Issued:
    """A file's issues in the order of time. With `replace`, each is the whole forecast from its first date on."""

    name: str
    issues: list[Issue]
    replace: bool
    notes: list[str]


def issued_of(settings: Settings, name: str, read: IssuedTable, *, replace: bool = False) -> Issued:
    """An issue with no time of day is known from the end of its day, since it may have been made that late."""
    calendar, table = settings.calendar, read.table
    rows: defaultdict[datetime, list[Demand]] = defaultdict(list)
    for row, issued in zip(table.rows, read.issued, strict=True):
        if row.until and row.until.toordinal() - row.date.toordinal() >= MAX_SPAN.days:
            raise InputError(
                f"{name}: the row of {quote(row.item)} from {row.date} until {row.until} is beyond the limit of "
                f"{MAX_SPAN.days} days."
            )
        if row.item in settings.item:
            rows[calendar.instant(issued) if isinstance(issued, datetime) else calendar.just_after(issued)].append(row)
    if not rows:
        raise InputError(
            f"{name}: none of its items is in the config. It has {quote(table.rows[0].item)}, "
            f"and the config has {listed(map(quote, settings.item))}."
        )
    notes = [f"{name}: {note}" for note in (*table.notes, *([f"Left out: {table.left_out}."] * bool(table.left_out)))]
    return Issued(name, [Issue(known, rows[known]) for known in sorted(rows)], replace, notes)


class Standing:
    """The forecast that stands, as time goes on. A later figure for an item and date takes the place of an earlier."""

    def __init__(self, settings: Settings, issued: Issued) -> None:
        self._calendar, self._replace, self._to_come = settings.calendar, issued.replace, deque(issued.issues)
        shares = settings.plant.demand_shares
        self._weekdays = list(shares.values()) if shares else None
        self._figures: defaultdict[Period, dict[tuple[str, datetime], float]] = defaultdict(dict)  # In millionths.
        self._spreads: dict[tuple[datetime, date], list[tuple[datetime, float]]] = {}
        self.passed_over: dict[str, None] = {}
        """The items of which a figure still stood after an issue that covered its date had left it out."""

    def at(self, now: datetime, period: Period) -> Quantities | None:
        """What was expected of a period, or None if no issue had spoken of it. `now` must never go back."""
        while self._to_come and self._to_come[0].known <= now:
            self._take(self._to_come.popleft())
        totals: defaultdict[str, float] = defaultdict(float)
        for (item, _), quantity in self._figures.get(period, {}).items():
            totals[item] += quantity
        return {item: round(total / MICRO, 6) for item, total in totals.items()} if period in self._figures else None

    def _take(self, issue: Issue) -> None:
        given: defaultdict[tuple[str, datetime], float] = defaultdict(float)
        for row in issue.rows:
            for due, quantity in self._parts(row):
                given[row.item, due] += quantity
        first, last = min(due for _, due in given), max(due for _, due in given)
        for period in [period for period in self._figures if period.end > first]:
            figures = self._figures[period]
            for item, due in [key for key in figures if key[1] >= first and key not in given]:
                if self._replace:
                    del figures[item, due]
                elif figures[item, due] and issue.known <= due <= last:
                    self.passed_over[item] = None
        for (item, due), quantity in given.items():
            self._figures[self._calendar.holding(due)][item, due] = quantity

    def _parts(self, row: Demand) -> list[tuple[datetime, float]]:
        """A span that is longer than its period is spread as the service spreads it."""
        start, quantity = self._calendar.instant(row.date), micro(row.quantity)
        if row.until is None or self._calendar.just_after(row.until) <= self._calendar.holding(start).end:
            return [(start, quantity)]
        if (start, row.until) not in self._spreads:
            self._spreads[start, row.until] = list(self._edges(start, self._calendar.just_after(row.until)))
        before = [(edge, whole_share(quantity, share)) for edge, share in self._spreads[start, row.until]]
        return [(edge, high - low) for (edge, low), (_, high) in pairwise(before)]

    def _edges(self, start: datetime, end: datetime) -> Iterator[tuple[datetime, float]]:
        """Where a span's days or shorter periods meet, each with the share of the span that lies before it."""
        calendar, edge = self._calendar, start
        spread = Spread(calendar, start, end, self._weekdays, by_time=False)
        while edge < end:
            yield edge, spread.share_before(edge)
            edge = min(calendar.holding(edge).end, calendar.day_start(calendar.day_of(edge) + DAY))
        yield end, 1.0


def gaps_in(settings: Settings, issued: Issued, periods: Sequence[Period], orders: Sequence[Quantities]) -> list[str]:
    """Notes on what the forecasts left unsaid when each period was released. Raises InputError if that is all."""
    standing, lead, name = Standing(settings, issued), settings.schedule.release_lead, issued.name
    expected = [standing.at(period.start - lead, period) for period in periods]
    blind = [period for period, each in zip(periods, expected, strict=True) if each is None]
    if len(blind) == len(periods):
        first, last = (
            issue.known.astimezone(settings.calendar.zone) for issue in (issued.issues[0], issued.issues[-1])
        )
        dues = [row.date.isoformat()[:10] for issue in issued.issues for row in issue.rows]
        raise InputError(
            f"{name}: none of its forecasts was issued in time for the release of a period from {periods[0].label} to "
            f"{periods[-1].label}. They are due from {min(dues)} to {max(dues)}, and known from {first:%Y-%m-%d %H:%M} "
            f"to {last:%Y-%m-%d %H:%M}. An issue with no time of day is known from the end of its day."
        )
    notes = []
    if missed := [p.label for p, each, asked in zip(periods, expected, orders, strict=True) if each is None and asked]:
        notes.append(
            f"{name}: no forecast had been issued in time for {counted(len(missed), 'period')} with orders: "
            f"{listed(missed)}. An issue with no time of day is known from the end of its day."
        )
    named = {item for each in expected for item in each or ()}
    if unnamed := dict.fromkeys(item for asked in orders for item in asked if asked[item] and item not in named):
        notes.append(f"{name}: these items have orders, but no forecast in time: {listed(map(quote, unnamed))}.")
    if standing.passed_over:
        notes.append(
            f"{name}: a later issue leaves out dates of {listed(map(quote, standing.passed_over))}, so their earlier "
            "figures stood. If each issue is the whole forecast, give --replace-forecasts."
        )
    return notes
