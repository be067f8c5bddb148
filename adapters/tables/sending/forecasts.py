"""A forecast's rows as the messages' rows: which of them are spans, and what `--replace` clears."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import TypeVar

from adapters.tables.rows import Actual, Demand
from adapters.tables.sending.occasion import Occasion, Prepared, date_range, totals
from adapters.tables.sending.parts import ForecastParts, Payload, moment_text
from planner.model.errors import InputError, quote
from planner.model.wording import counted, listed
from planner.rolling.limits import MAX_DUE_AHEAD
from planner.rolling.time.calendar import DAY

Row = TypeVar("Row", Demand, Actual)

WEEK = 7 * DAY
MONTH_DAYS = range(28, 32)


def prepare_forecast(occasion: Occasion, rows: list[Demand], replace: bool) -> Prepared:
    """The forecast in a file. A week or a month is sent as a span where the plant plans in shorter periods."""
    if replace and not any(row.item in occasion.items for row in rows):
        raise InputError(f"{occasion.name}: none of its items is in the config, so --replace would clear the forecast.")
    rows = [as_sent(row, occasion) for row in rows]
    refuse_two_ends(occasion.name, rows)
    by_day: dict[date, list[Payload]] = defaultdict(list)
    for row in rows:
        due, until = row.date, {"until": row.until.isoformat()} if row.until else {}
        by_day[occasion.day(due)].append({"item": row.item, "due": due.isoformat(), **until, "quantity": row.quantity})
    start = _start_of_replacing(occasion, rows) if replace else None
    ends = [row.until for row in rows if row.until]
    summary = f"{totals(rows)}, due {date_range([*by_day, *ends])}{spreading(rows)}"
    parts = ForecastParts(occasion.name, by_day, occasion.items, occasion.calendar, occasion.now, start)
    return Prepared(parts, summary, list(_notes(occasion, rows, by_day, start)))


def as_sent(row: Row, occasion: Occasion) -> Row:
    """The row, with its `until` only if its span is longer than a period.

    So is, in effect, a week from Sunday in a plant of weeks from Monday: it would all fall in the week before.
    """
    if row.until is None:
        return row
    calendar, first = occasion.calendar, occasion.day(row.date)
    straddles = calendar.kind == "week" and row.until.isocalendar()[:2] != first.isocalendar()[:2]
    is_longer = row.until + DAY - first > calendar.length
    return row._replace(date=first) if is_longer or straddles else row._replace(until=None)


def refuse_two_ends(name: str, rows: Sequence[Demand | Actual]) -> None:
    """The service knows a row by its item and first date, so a week and a month cannot both begin there."""
    ends: dict[tuple[str, date], date | None] = {}
    for row in rows:
        if ends.setdefault((row.item, row.date), row.until) != row.until:
            raise InputError(
                f"{name}: {quote(row.item)} has rows for two spans of different lengths that begin on {row.date}. "
                "Keep one, or send the other from another --source."
            )


def spreading(rows: Sequence[Demand | Actual]) -> str:
    """`, each week spread until its last day`, or nothing."""
    lengths = {(row.until - row.date).days + 1 for row in rows if row.until}
    names = {"week" if days == WEEK.days else "month" if days in MONTH_DAYS else "span" for days in lengths}
    return f", each {' or '.join(sorted(names, reverse=True))} spread until its last day" if names else ""


def _start_of_replacing(occasion: Occasion, rows: list[Demand]) -> datetime:
    """A period that has begun is cleared only if the file has a date in it, or a span that covers such a date.

    Its lot is already being made. With its demand cleared, that lot would look spare and the next be dropped.
    For the same reason, the past days of a week or a month are cleared only by a file that has its first day.
    """
    calendar, now = occasion.calendar, occasion.now
    current, today = calendar.holding(now), calendar.day_of(now)
    earliest = min(current.start, calendar.day_start(today))
    dates = {(row.date, row.until) for row in rows if row.item in occasion.items}
    dues = (max(calendar.instant(due), earliest) for due, until in dates if calendar.instant(until or due) >= earliest)
    first = min(dues, default=current.end)
    if first >= current.end:
        return current.end
    if calendar.kind == "part" or calendar.day_of(first) == calendar.day_of(current.start):
        return calendar.holding(first).start
    return calendar.day_start(today if calendar.day_of(first) <= today else today + DAY)


def _notes(
    occasion: Occasion, rows: list[Demand], by_day: Mapping[date, list[Payload]], start: datetime | None
) -> Iterator[str]:
    today = occasion.day(occasion.now)
    if repeated := [key for key, times in Counter((row.item, row.date) for row in rows).items() if times > 1]:
        yield f"Rows for the same item and date add up: {listed(f'{quote(i)} on {due}' for i, due in repeated)}."
    if past := sum(row.get("until", "") < today.isoformat() for day in by_day if day < today for row in by_day[day]):
        yield f"Due before today, {today}: {counted(past, 'row')}. Past demand only counts against an older count."
    if far := sum(len(by_day[day]) for day in by_day if day > today + MAX_DUE_AHEAD):
        yield f"Due over {MAX_DUE_AHEAD.days // 365} years ahead, which the service rejects: {counted(far, 'row')}."
    if start:
        since = moment_text(start, occasion.calendar)
        yield f"This is the source's whole forecast from {since} on: its earlier rows for those dates are cleared."
        if start > occasion.now:
            yield "Earlier rows that are due before then still stand. To clear one, send it with a quantity of 0."
    else:
        yield "Earlier rows for other items and dates still stand. To clear them, send the file with --replace."
