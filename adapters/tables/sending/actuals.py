"""Past demand as the messages' rows: which of them the service can learn from, and what it will take for 0."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime

from adapters.tables.options import Span, Unsettled
from adapters.tables.rows import Actual
from adapters.tables.sending.forecasts import WEEK, as_sent, refuse_two_ends, spreading
from adapters.tables.sending.occasion import Occasion, Prepared, date_range, totals
from adapters.tables.sending.parts import ForecastParts, Payload
from planner.model.errors import InputError, quote
from planner.model.wording import counted, listed
from planner.rolling.limits import RECORD_PERIODS
from planner.rolling.plant.demand.actuals import kept_from
from planner.rolling.time.calendar import DAY

_SHORTEST_MONTH = 28 * DAY
_DATES_FOR_A_PATTERN = 3
_LONG_SILENCE = 14 * DAY
"""Longer than a usual shutdown. Beyond it, a mistyped date or a missing export is as likely."""


def prepare_actuals(occasion: Occasion, given: list[Actual], replace: bool, span: Span | None) -> Prepared:
    """The actuals in a file, less those that the service would reject as too old or as still to come."""
    if not any(row.item in occasion.items for row in given):
        raise InputError(f"{occasion.name}: none of its items is in the config, so there is nothing to learn from.")
    if span is None:
        _refuse_totals_as_days(occasion, given)
    kept, left_out = _within_the_record(occasion, given)
    first = min(occasion.day(row.date) for row in kept if row.item in occasion.items)
    last = max(row.until or occasion.day(row.date) for row in kept if row.item in occasion.items)
    last = min(last, occasion.day(occasion.now))
    rows = [as_sent(row, occasion) for row in kept]
    refuse_two_ends(occasion.name, rows)
    by_day: dict[date, list[Payload]] = defaultdict(list)
    for row in rows:
        by_day[occasion.day(row.date)].append(_payload(row))
    start = occasion.calendar.day_start(first) if replace else None
    parts = ForecastParts(occasion.name, by_day, occasion.items, occasion.calendar, occasion.now, start, last)
    forecasts = sum(row.forecast is not None for row in rows)
    summary = f"{totals(rows)}, asked {date_range([first, last])}{spreading(rows)}, "
    summary += f"{'each' if forecasts == len(rows) else f'{forecasts:,}' if forecasts else 'none'} with a forecast"
    notes = [*left_out, *_gaps(occasion, kept, replace), *_misfits(occasion, kept, first, last)]
    if any(row.until for row in rows):
        notes.append("A spread figure hides how demand varies between periods. Send one for each period if you can.")
    if not forecasts:
        notes.append("With no Forecast column, the periods before the service began show only how much demand varies.")
    return Prepared(parts, summary, notes)


def _payload(row: Actual) -> Payload:
    until = {"until": row.until.isoformat()} if row.until else {}
    forecast = {} if row.forecast is None else {"forecast": row.forecast}
    return {"item": row.item, "due": row.date.isoformat(), **until, "quantity": row.quantity, **forecast}


def _refuse_totals_as_days(occasion: Occasion, rows: list[Actual]) -> None:
    """A week's total on its Monday, with 0 on the other days, would look like wildly lumpy demand."""
    days = {occasion.day(row.date) for row in rows}
    if len(days) < _DATES_FOR_A_PATTERN or any(row.until for row in rows):
        return
    is_monthly = all(day.day == 1 for day in days) or all((day + DAY).day == 1 for day in days)
    is_weekly = len({day.weekday() for day in days}) == 1
    for span, fits, length in (("month", is_monthly, _SHORTEST_MONTH), ("week", is_weekly, WEEK)):
        if fits and occasion.calendar.length < length:
            doubt = f"{occasion.name}: its dates lie whole {span}s apart, so each may stand for a {span} or for a day"
            raise Unsettled(doubt, "span", span, "day")


def _within_the_record(occasion: Occasion, rows: list[Actual]) -> tuple[list[Actual], list[str]]:
    """The rows that the service keeps, and a note on each kind of the others."""
    calendar, now = occasion.calendar, occasion.now
    oldest, today, running = kept_from(calendar, now), occasion.day(now), calendar.holding(now)
    too_old = f"before {calendar.holding(oldest).label}, since {RECORD_PERIODS} periods are kept"
    kept, others = [], defaultdict[str, list[Actual]](list)
    for row in rows:
        due, until = calendar.instant(row.date), as_sent(row, occasion).until
        if due >= running.end or occasion.day(row.date) > today:
            others["still to come"].append(row)
        elif until and (until > today or calendar.just_after(until) > running.end):
            others["for a span that is not over"].append(row)
        elif (calendar.day_start(until) if until else due) < oldest:
            others[too_old].append(row)
        else:
            kept.append(row)
    reasons = [f"{why}: {totals(some)}" for why, some in others.items()]
    if not any(row.item in occasion.items for row in kept):
        raise InputError(f"{occasion.name}: it has no actuals that the service can use. Rows {'; '.join(reasons)}.")
    return kept, [f"Left out the rows {reason}." for reason in reasons]


def _gaps(occasion: Occasion, rows: list[Actual], replace: bool) -> Iterator[str]:
    """What is taken of the items and dates that have no row."""
    spans = {(occasion.day(row.date), row.until or occasion.day(row.date)) for row in rows}
    reached = min(spans)[0]
    for first, last in sorted(spans):
        if first - reached > max(_LONG_SILENCE, 2 * occasion.calendar.length):
            yield f"It has no row between {reached} and {first}, so nothing was asked then. If not, mend the file."
        reached = max(reached, last)
    if replace:
        yield "This is all that the source was asked on those dates: its earlier rows for them are cleared."
    else:
        yield (
            "Within those dates, an item that this source has named had 0 where it has no row. "
            "Earlier rows for other items and dates still stand. To clear them, send the file with --replace."
        )
    if missing := sorted(set(occasion.items) - {row.item for row in rows}):
        lacking = f"The file has no row for {counted(len(missing), 'item')}: {listed(map(quote, missing))}."
        yield f"{lacking} Each had 0." if replace else lacking


def _misfits(occasion: Occasion, rows: list[Actual], first: date, last: date) -> Iterator[str]:
    """Where a part of a period would pass for all of it, or a day's demand for one period's."""
    calendar, dues = occasion.calendar, {row.date for row in rows}
    running = calendar.holding(occasion.now)
    if calendar.just_after(last) > running.start:
        yield f"The period {running.label} is not over. If more is asked in it, send that too."
    if any(row.until for row in rows):
        return
    if calendar.length < DAY and not any(isinstance(due, datetime) for due in dues):
        yield "The rows have no time of day, so each counts in the first period of its day."
    starts = {calendar.holding(calendar.instant(due)).start for due in dues}
    if calendar.length > DAY and len(set(map(occasion.day, dues))) > len(starts):
        for period in dict.fromkeys(calendar.holding(calendar.day_start(day)) for day in (first, last)):
            is_cut = period.start < calendar.day_start(first) or calendar.just_after(last) < period.end
            if is_cut and period != running:
                yield f"The file has only part of the period {period.label}. If more was asked in it, send that too."
