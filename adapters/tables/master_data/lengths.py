"""A shelf life or a lead time from its cell: whole periods, or a length of time in the unit of the cell or heading.

Wherever a length has to be rounded, a shelf life becomes shorter and a lead time longer.
"""

import math
import re
from datetime import date, timedelta

from adapters.tables.cells import DASHES, Cell, heading
from adapters.tables.master_data.columns import unit_text
from adapters.tables.master_data.conversion import Converter
from adapters.tables.master_data.measures import DAY, SPANS, Kind, measure, term
from adapters.tables.options import ReadOptions
from adapters.tables.reading.numbers import is_number, read_numbers
from planner.rolling.time.notation import read_duration, write_duration

_NONE = (*DASHES, "n/a", "none")
_WITH_UNIT = re.compile(r"(\d[\d.,]{0,20})\s*([^\W\d]{1,20})\.?")
_UNBRACKETED = re.compile(r"(days|weeks|months|years|hours|periods|tage|wochen|monate)$")
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_MONTH_DAYS = (28, 31)  # the shortest and the longest
_LONGEST = 100 * SPANS["year"]


def read_length(cell: Cell, title: Cell, field: str, options: ReadOptions, converter: Converter) -> int | str | None:
    """The `field` as the config or the problem takes it: periods, or for the config, text such as "10d"."""
    if cell.text.casefold() in _NONE:
        return None
    number, unit = _as_written(cell, title, options)
    if number < 0:
        raise cell.error("should not be negative")
    if not number:
        if field == "shelf_life":
            raise cell.error("is no shelf life. Leave the cell blank if the item does not expire")
        return 0
    if unit is None and converter.period != DAY:
        _doubt_periods(title, field, converter)
    if unit in (None, "period"):
        if not number.is_integer():
            raise cell.error('is no whole number of periods. If it is a length of time, head it "(days)" or the like')
        return int(number)
    if unit not in SPANS:
        raise cell.error(f"is in {unit}s, whose length is not known. Give it in hours, days or periods")
    if number * SPANS[unit] > _LONGEST:
        raise cell.error("is beyond the limit of 100 years")
    rounded = math.floor if field == "shelf_life" else math.ceil
    if unit in _MONTHS and converter.period == SPANS["month"]:
        return _at_least_one(rounded(number * _MONTHS[unit]), cell)
    seconds = _days_in(number * _MONTHS[unit], field) * DAY if unit in _MONTHS else round(number * SPANS[unit], 3)
    if not converter.counts_periods:
        return write_duration(timedelta(seconds=seconds))
    if converter.period is None:
        raise title.error(
            'holds lengths of time, and the length of a period is not known. Head the periods on "Demand" with '
            "evenly spaced dates, or give it in periods"
        )
    is_monthly = converter.period == SPANS["month"]
    period = _MONTH_DAYS[field == "shelf_life"] * DAY if is_monthly else converter.period
    return _at_least_one(rounded(seconds / period), cell)


def _as_written(cell: Cell, title: Cell, options: ReadOptions) -> tuple[float, str | None]:
    """A cell's own unit outranks its heading's."""
    if is_number(cell):
        return read_numbers([cell], options.decimal)[0], _unit_of(title)
    parts = _WITH_UNIT.fullmatch(cell.text)
    if parts and is_number(figure := cell._replace(value=parts[1])):
        if (unit := term(parts[2])).kind is Kind.TIME:
            return read_numbers([figure], options.decimal)[0], unit.unit
    else:
        try:
            return read_duration(cell.text).total_seconds(), "s"
        except ValueError:
            pass
    raise cell.error('is neither a number nor a length of time such as "10 days", "36 h" or "6 months"')


def _unit_of(title: Cell) -> str | None:
    written = unit_text(title.text) or "".join(_UNBRACKETED.findall(heading(title.text)))
    unit = measure(re.sub(r"(?i)calendar|kalender", "", written))
    if unit.per or (unit.of and (unit.of.kind is not Kind.TIME or unit.of.multiple != 1)):
        raise title.error("should be in hours, calendar days, weeks, months or periods")
    return unit.of.unit if unit.of else None


def _doubt_periods(title: Cell, field: str, converter: Converter) -> None:
    """Business systems count these in days. Only the field's own name stands for periods."""
    if heading(title.text) != heading(field):
        raise title.error(f'does not say what it counts. Write "{title.text} (days)" or "{title.text} (periods)"')
    if title.text != field:
        advice = f'If they are days, head it "{title.text} (days)"; if not, "{title.text} (periods)".'
        converter.notes[title.described(f"is read as whole periods, which are not days. {advice}")] = None


def _days_in(months: float, field: str) -> int:
    """The fewest days that so many months can have, or for a lead time, the most."""
    whole, part = divmod(months, 1)
    starts = (date(2000 + month // 12, month % 12 + 1, 1) for month in range(48 + int(whole)))
    days = [start.toordinal() for start in starts]
    lengths = [later - start for start, later in zip(days, days[int(whole) :], strict=False)]
    if field == "shelf_life":
        return min(lengths) + math.floor(part * min(_MONTH_DAYS))
    return max(lengths) + math.ceil(part * max(_MONTH_DAYS))


def _at_least_one(periods: int, cell: Cell) -> int:
    if periods < 1:
        raise cell.error('is under one period. Write "1 period" if a lot can be used throughout its own')
    return periods
