"""Dates that stand for weeks or months, and dates that lack their year."""

import re
from calendar import monthrange
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from adapters.tables.cells import Cell, heading
from adapters.tables.options import ReadOptions, Span, Unsettled
from adapters.tables.reading.dates import YEARS, is_date, month_named, plain_text, read_dates
from planner.model.errors import InputError

REST_OF_WEEK = timedelta(days=6)
LONGEST_STEP = 6  # months from one heading to the next, if `Jan-27` is a month and not a day
EARLIEST_SHORT_YEAR = 15  # `Mar-04` is a day, and not a month of 2004

_WEEK_WORD = r"(?:[ck]?w|wk|week|woche|kalenderwoche)[-. ]*"
_WEEK = re.compile(rf"{_WEEK_WORD}(?P<n>\d\d?)(?:[-/., ']+(?P<year>\d{{4}}|\d\d))?")
_YEAR_THEN_WEEK = re.compile(rf"(?P<year>\d{{4}})[-/. ]*{_WEEK_WORD}(?P<n>\d\d?)")
_NUMBER_THEN_YEAR = re.compile(r"(?P<month>m ?)?(?P<n>\d\d?)[-/.](?P<year>(?:19|20)\d\d)")
_YEAR_THEN_NUMBER = re.compile(r"(?P<year>(?:19|20)\d\d)(?:[-/]|(?P<month>[- ]?m))(?P<n>\d\d)")
_SIX_DIGITS = re.compile(r"(?P<year>20[1-9]\d)(?P<n>[0-4]\d|5[0-3])")
_NAMED_MONTH = re.compile(r"(?P<name>[a-z]+)\.?(?:[-/ ']*(?P<year>\d{4}|\d\d?))?")
_YEAR_THEN_MONTH = re.compile(r"(?P<year>\d{4})[-/ ]*(?P<name>[a-z]+)\.?")
_DAY_THEN_MONTH = re.compile(r"(?P<day>\d\d?)[-. ]*(?P<name>[a-z]+)\.?")
_WEEK_STARTING = re.compile(r"(?:w/?[cb]|week (?:commencing|beginning|starting|of)|woche ab)[.: ]*(.+)")
_WEEK_ENDING = re.compile(r"(?:w/?e|week ending)[.: ]+(.+)")
_ALSO_WORDS = {"out", "set", "ago", "gen", "des", "marco", "sept"}  # months only beside other months

WEEK_HEADINGS = "week weekno weeknumber weekstart weekstarting weekcommencing weekbeginning weekof wc woche kw"
WEEK_HEADINGS += " kalenderwoche calendarweek"
WEEK_END_HEADINGS = "weekending"
MONTH_HEADINGS = "month monat calendarmonth kalendermonat"


class Dated(NamedTuple):
    """`last` is None for a single day or an instant."""

    first: date
    last: date | None = None


class _Label(NamedTuple):
    """A week or a month by its number, or with `day`, a day of that month. What the text leaves open is None."""

    span: Span | None
    number: int
    year: int | None
    day: int = 1


def is_period(cell: Cell) -> bool:
    """Whether the cell is a date, a week or a month, with or without its year."""
    return is_date(cell) or _label(cell.text) is not None or is_date(_without_week(cell)[0])


def periods_among(cells: Sequence[Cell]) -> list[Cell]:
    """The headings that are periods. "Out" is October only if it is not the only month."""
    found = [cell for cell in cells if is_period(cell)]
    months = [cell for cell in found if month_named(plain_text(cell.text))]
    return [cell for cell in found if len(months) > 1 or plain_text(cell.text) not in _ALSO_WORDS]


def read_spans(cells: Sequence[Cell], options: ReadOptions, title: str | None, years: Sequence[Cell]) -> list[Dated]:
    """What each cell stands for. `title` heads their column, or is None if they are headings themselves.

    `years` is empty, or has each row's cell of a column of years.
    """
    if options.year is not None and options.year not in YEARS:
        raise InputError(f"--year: {options.year} is not a year from {YEARS[0]} to {YEARS[-1]}.")
    said = options.span or _span_of_column(title)
    labels = {cell: label for cell in dict.fromkeys(cells) if (label := _label(cell.text) or _bare(cell, said))}
    for cell, year in zip(cells, years, strict=False):
        if cell in labels and labels[cell].year is None:
            if not year.text.isdecimal() or len(year.text) != 4:
                raise year.error("is not a year")
            labels[cell] = labels[cell]._replace(year=int(year.text))
    labels = _with_years(_months_or_days(_weeks_or_months(labels, said), options), options, in_order=title is None)
    found = {cell: _dated(cell, label, said) for cell, label in labels.items()}
    found |= _plain_dates([cell for cell in dict.fromkeys(cells) if cell not in labels], options, title)
    return [found[cell] if options.span != "day" else Dated(found[cell].first) for cell in cells]


def _span_of_column(title: str | None) -> Span | None:
    if heading(title or "") in f"{WEEK_HEADINGS} {WEEK_END_HEADINGS}".split():
        return "week"
    return "month" if heading(title or "") in MONTH_HEADINGS.split() else None


def _bare(cell: Cell, said: Span | None) -> _Label | None:
    """A number such as 11, in a column of weeks or of months."""
    is_bare = said in ("week", "month") and cell.text.isdecimal() and len(cell.text) <= 2
    return _Label(said, int(cell.text), None) if is_bare else None


@lru_cache(maxsize=4096)
def _label(written: str) -> _Label | None:
    text = plain_text(written)
    if week := _WEEK.fullmatch(text) or _YEAR_THEN_WEEK.fullmatch(text):
        year = int(week["year"]) if week["year"] else None
        return _Label("week", int(week["n"]), year + 2000 if year is not None and year < 100 else year)
    if numbered := _NUMBER_THEN_YEAR.fullmatch(text) or _YEAR_THEN_NUMBER.fullmatch(text):
        return _Label("month" if numbered["month"] else None, int(numbered["n"]), int(numbered["year"]))
    if digits := _SIX_DIGITS.fullmatch(text):
        return _Label(None, int(digits["n"]), int(digits["year"]))
    named = _NAMED_MONTH.fullmatch(text) or _YEAR_THEN_MONTH.fullmatch(text)
    if named and (month := month_named(named["name"])):
        return _Label("month", month, int(named["year"]) if named["year"] else None)
    if (day := _DAY_THEN_MONTH.fullmatch(text)) and (month := month_named(day["name"])):
        return _Label("day", month, None, int(day["day"]))
    return None


def _weeks_or_months(labels: dict[Cell, _Label], said: Span | None) -> dict[Cell, _Label]:
    """`02.2027` is a month unless the file shows weeks. `202702` is as often one as the other, so it must be shown."""
    unsure = {cell: label for cell, label in labels.items() if label.span is None}
    numbers = {(label.year or 0, label.number) for label in unsure.values()}
    span: Span = "week" if said == "week" else "month"
    if said is None and any(number > 12 for _, number in numbers):
        # One number alone above 12, with a gap before it, is likelier a mistyped month.
        span = "week" if sum(number > 12 for _, number in numbers) > 1 or 13 in (n for _, n in numbers) else "month"
    elif said is None:
        turns_year = any((year + 1, 1) in numbers for year, number in numbers if number == 12)
        if not turns_year and (cell := next((cell for cell in unsure if cell.text.isdecimal()), None)):
            doubt = cell.described(f"could be month or week {unsure[cell].number} of {unsure[cell].year}")
            raise Unsettled(doubt, "span", "month", "week")
    return labels | {cell: label._replace(span=span) for cell, label in unsure.items()}


def _months_or_days(labels: dict[Cell, _Label], options: ReadOptions) -> dict[Cell, _Label]:
    """`Jan-27, Feb-27` are months, but `Jan-27, Jan-28` are days: as months they would lie a year apart."""
    short = {cell: label.year for cell, label in labels.items() if label.year is not None and label.year < 100}
    months = sorted({year * 12 + labels[cell].number for cell, year in short.items()})
    like_months = all(later - earlier <= LONGEST_STEP for earlier, later in pairwise(months)) and all(
        year >= EARLIEST_SHORT_YEAR and (len(months) > 1 or " " not in cell.text) for cell, year in short.items()
    )
    if options.span == "month" or (like_months and (options.span is None or options.year is None)):
        return labels | {cell: labels[cell]._replace(year=2000 + year) for cell, year in short.items()}
    if options.year is None:
        advice = "If it is a day, give its year with --year YYYY. If it is a month, say so with --span month."
        raise Unsettled(next(iter(short)).described("could be a day or a month"), "year", advice=advice)
    return labels | {cell: _Label("day", labels[cell].number, None, day) for cell, day in short.items()}


def _with_years(labels: dict[Cell, _Label], options: ReadOptions, *, in_order: bool) -> dict[Cell, _Label]:
    """Headings pass into the next year where their numbers fall. Rows may be in any order, so they begin after the
    longest gap in the year, or with the first row if there is none."""
    yearless = {cell: label for cell, label in labels.items() if label.year is None}
    if not yearless:
        return labels
    if (year := options.year) is None:
        doubt = next(iter(yearless)).described("is not a date without its year")
        raise Unsettled(doubt, "year", advice="Give the year of the first such date with --year YYYY.")
    positions = {cell: _share_of_year(label) for cell, label in yearless.items()}
    if in_order:
        previous = 0.0
        for cell in sorted(yearless, key=lambda cell: cell.column):
            year += positions[cell] < previous - 0.25
            previous = positions[cell]
            yearless[cell] = yearless[cell]._replace(year=year)
        return labels | yearless
    ordered = sorted(set(positions.values()))
    gaps = {later: (later - earlier) % 1 for earlier, later in pairwise([ordered[-1], *ordered])}
    start = max(gaps, key=gaps.__getitem__)
    if gaps[start] < 1.5 / 12:
        start = next(iter(positions.values()))
    return labels | {cell: label._replace(year=year + (positions[cell] < start)) for cell, label in yearless.items()}


def _share_of_year(label: _Label) -> float:
    return (label.number - 1) / 53 if label.span == "week" else (label.number - 1 + (label.day - 1) / 31) / 12


def _dated(cell: Cell, label: _Label, said: Span | None) -> Dated:
    try:
        if label.year is None or label.year not in YEARS:
            raise ValueError(label.year)
        if label.span == "week":
            return _spanning(date.fromisocalendar(label.year, label.number, 1), "week")
        return _spanning(date(label.year, label.number, label.day), said if label.span == "day" else "month")
    except ValueError:
        raise cell.error(f"is not a date: {label.year} has no such {label.span}") from None


def _plain_dates(cells: list[Cell], options: ReadOptions, title: str | None) -> dict[Cell, Dated]:
    """A column called Week or Month gives spans only if its dates lie whole weeks or months apart."""
    bare = [_without_week(cell) for cell in cells]
    days = read_dates([cell for cell, _ in bare], options.date_order)
    span = options.span or _span_of_column(title)
    if options.span is None and not _are_regular(days, span):
        span = None
    ending = span == "week" and heading(title or "") in WEEK_END_HEADINGS.split()
    found = {}
    for cell, (_, back), day in zip(cells, bare, days, strict=True):
        if back is not None or ending:
            found[cell] = _spanning(day - (REST_OF_WEEK if back is None else back), "week")
        else:
            found[cell] = _spanning(day, span)
    return found


def _are_regular(days: list[date], span: Span | None) -> bool:
    if any(isinstance(day, datetime) for day in days):
        return False
    if span == "week":
        return len({day.weekday() for day in days}) == 1
    return all(day.day in (1, monthrange(day.year, day.month)[1]) for day in days)


def _without_week(cell: Cell) -> tuple[Cell, timedelta | None]:
    """The date in `W/C 28/12/2026` or `W/E 03/01/2027`, and how long before it the week begins."""
    if isinstance(cell.value, str):
        for pattern, back in ((_WEEK_STARTING, timedelta()), (_WEEK_ENDING, REST_OF_WEEK)):
            if week := pattern.fullmatch(plain_text(cell.value)):
                return cell._replace(value=week[1]), back
    return cell, None


def _spanning(when: date, span: Span | None) -> Dated:
    day = when.date() if isinstance(when, datetime) else when
    if span == "week":
        return Dated(day, day + REST_OF_WEEK)
    if span == "month":
        return Dated(day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1]))
    return Dated(when)
