"""Past orders, period by period."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise

from adapters.backtest.forecasts import SEASONS, season_of
from adapters.backtest.issued import Issued, gaps_in
from adapters.backtest.opening import opening_batches
from adapters.simulation.plant import Batch, Quantities
from adapters.tables.quantities import Quantity, Table
from planner.model.errors import InputError, quote
from planner.model.numbers import MAX_QUANTITY, MICRO, micro
from planner.model.wording import counted, listed
from planner.rolling.limits import RECORD_PERIODS
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import DAY, INSTANT, Calendar, Period

MAX_PERIODS = 5_000
"""Over thirteen years of days. More is a mistyped year, or a period too short for a backtest."""
_MOST_OF_A_PERIOD = 0.7
"""A week that lacks only its weekend is whole."""
_LONG_SILENCE = timedelta(days=62)
"""Longer than any shutdown, or than the step between two monthly totals."""


@dataclass(frozen=True)
class History:
    """`orders` has an entry for each of `periods`, and `earlier_orders` for each of `earlier_periods`."""

    name: str
    periods: list[Period]
    orders: list[Quantities]
    earlier_periods: list[Period]  # Those just before, which a naive forecast and a service level start from.
    earlier_orders: list[Quantities]
    opening: list[Batch]
    uncounted: list[str]  # The items whose opening stock was not given, and is one batch of their minimum stock.
    notes: list[str]
    issued: Issued | None = None  # The forecasts that the plant really made.


def history_of(
    settings: Settings,
    name: str,
    orders: Table[Quantity],
    *,
    stock: Table[Quantity] | None = None,
    first: date | None = None,
    last: date | None = None,
    issued: Issued | None = None,
) -> History:
    """The periods that hold `first` through `last`. An item that is not in `stock` opens with its minimum stock."""
    calendar = settings.calendar
    if not any(row.item in settings.item for row in orders.rows):
        raise InputError(
            f"{name}: none of its items is in the config. It has {quote(orders.rows[0].item)}, "
            f"and the config has {listed(map(quote, settings.item))}."
        )
    rows = [(row, calendar.instant(row.date)) for row in orders.rows if row.date and row.item in settings.item]
    begins, ends = min(due for _, due in rows), max(calendar.just_after(row.date) for row, _ in rows)
    whole = f"{name}: its dates run from {calendar.day_of(begins)} to {calendar.day_of(ends - INSTANT)}"
    if not any(row.quantity and (first or date.min) <= calendar.day_of(due) <= (last or date.max) for row, due in rows):
        raise InputError(f"{whole}, and it has no orders{' between --from and --to' if first or last else ''}.")
    start = calendar.day_start(first) if first and first > calendar.day_of(begins) else begins
    periods = _periods(calendar, start, min(ends, calendar.just_after(last)), whole)
    remembered = min(MAX_PERIODS // 2, RECORD_PERIODS + SEASONS * season_of(calendar) + 2) * calendar.length
    earlier = _periods(calendar, max(begins, periods[0].start - remembered), periods[0].start, whole)
    totals: dict[Period, Counter[str]] = {period: Counter() for period in earlier + periods}
    dues = set()
    for row, due in rows:
        if (period := calendar.holding(due)) in totals:
            totals[period][row.item] += micro(row.quantity)
            dues.add(due)
    known = [_in_units(total, f"{name}: the orders in {period.label}") for period, total in totals.items()]
    before, during = known[: len(earlier)], known[len(earlier) :]
    opening, opening_notes = opening_batches(settings, periods, stock)
    notes = [
        *orders.notes,
        *_left_out(orders),
        *_doubts(settings, periods, during),
        *_misfits(calendar, dues),
        *([*stock.notes, *_left_out(stock)] if stock else []),
        *opening_notes,
        *([*issued.notes, *gaps_in(settings, issued, periods, during)] if issued else []),
    ]
    uncounted = sorted(settings.item.keys() - {row.item for row in (stock.rows if stock else ())})
    return History(name, periods, during, earlier, before, opening, uncounted, notes, issued)


def _left_out(table: Table[Quantity]) -> list[str]:
    return [f"Left out: {table.left_out}."] if table.left_out else []


def _periods(calendar: Calendar, begins: datetime, ends: datetime, whole: str) -> list[Period]:
    periods = calendar.periods(begins, 1) if begins < ends else []
    while periods and periods[-1].end < ends:
        if len(periods) == MAX_PERIODS:
            raise InputError(
                f"{whole}, which is beyond the limit of {MAX_PERIODS:,} periods. Choose a part with --from and --to."
            )
        periods.append(calendar.following(periods[-1]))
    return periods


def _in_units(millionths: Counter[str], what: str) -> Quantities:
    for item, total in millionths.items():
        if abs(total) > MAX_QUANTITY * MICRO:
            raise InputError(f"{what} of {quote(item)} add up to more than the limit of {MAX_QUANTITY:,.0f}.")
    return {item: total / MICRO for item, total in millionths.items()}


def _doubts(settings: Settings, periods: Sequence[Period], orders: Sequence[Quantities]) -> Iterator[str]:
    ordered = {item for period in orders for item, quantity in period.items() if quantity}
    needed = ordered.union(settings.parents)
    if idle := [quote(item) for item in settings.item if item not in needed]:
        yield f"There are no orders for {counted(len(idle), 'item')} of the config: {listed(idle)}."
    busy = [period for period, quantities in zip(periods, orders, strict=True) if any(quantities.values())]
    for before, after in pairwise(busy):
        if (silence := after.start - before.end) > _LONG_SILENCE:
            yield (
                f"There are no orders in the {silence // DAY:,} days between {before.label} and {after.label}. "
                "If a date is wrong, mend it, or choose a part with --from and --to."
            )


def _misfits(calendar: Calendar, dues: set[datetime]) -> Iterator[str]:
    """Where the file's dates are coarser or finer than the plant's periods."""
    days = {calendar.day_of(due) for due in dues}
    if calendar.length < DAY and dues == {calendar.day_start(day) for day in days}:
        yield "The orders have no time of day, so each is due in the first period of its day."
    if calendar.length > DAY and len(days) > len({calendar.holding(due) for due in dues}):
        first, last = calendar.holding(min(dues)), calendar.holding(max(dues))
        for period in dict.fromkeys((first, last)):
            if period.share(min(dues), max(dues) + DAY) < _MOST_OF_A_PERIOD:
                yield f"The orders cover only part of the period that starts on {period.label}."
