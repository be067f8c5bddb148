"""Dates as people write them. One file has one order of day and month, and any cell that shows it settles the rest."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from adapters.tables.cells import Cell, Value
from adapters.tables.options import DateOrder, Unsettled
from planner.model.errors import InputError, quote

Readings = dict[DateOrder, date]

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
YEARS = range(1990, 2100)  # anything else is a typing slip, or a quantity in the wrong column
EXCEL_EPOCH = datetime(1899, 12, 30)

# In English, German, Spanish, French, Italian, Portuguese and Dutch, without accents. Any clear abbreviation matches.
_MONTHS = (
    "january januar janner enero janvier gennaio janeiro januari",
    "february februar febrero fevrier febbraio fevereiro februari",
    "march marz mrz marzo mars marco maart mrt",
    "april abril avril aprile",
    "may mai mayo maggio maio mei",
    "june juni junio juin giugno junho",
    "july juli julio juillet luglio julho",
    "august agosto aout augustus",
    "september septiembre setiembre septembre settembre setembro",
    "october oktober octubre octobre ottobre outubro",
    "november noviembre novembre novembro",
    "december dezember diciembre decembre dicembre dezembro",
)
_WEEKDAY = re.compile(r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|mo|di|mi|do|fr|sa|so)\b[.,]*\s*")
_TIME = re.compile(
    r"(?:t|,?\s+)(?P<hour>\d{1,2}):(?P<rest>\d\d(?::\d\d(?:[.,]\d+)?)?)\s*(?P<half>[ap]m)?\s*"
    r"(?P<offset>z|utc|[-+]\d\d(?::?\d\d)?)?$"
)
_NUMERIC = re.compile(r"(\d{1,4})\s*([-./])\s*(\d{1,2})\s*\2\s*(\d{1,4})\.?")
_WEEK = re.compile(r"(?P<year>\d{4})[-/ ]?[ck]?w ?(?P<week>\d\d?)|(?:[ck]?w|wk|week) ?(?P<w>\d\d?)[-/ ](?P<y>\d{4})")
_NO_DATE = re.compile(
    r"[-–—0./: ]*|9{2,4}[-./]?99[-./]?9{2,4}|n/?a|none|null|never|no expiry|unlimited|keine?|unbegrenzt"
)
_MONTH = re.compile(r"(?P<year>\d{4})[-/](?P<month>\d\d)|(?P<m>\d\d?)[-/](?P<y>\d{4})")


def read_dates(cells: Sequence[Cell], order: DateOrder | None) -> list[date]:
    """Each cell as a date, or as a datetime where it has a time of day or an offset."""
    readings = _readings_of(cells)
    order = order or date_order(cells)
    for cell, reading in zip(cells, readings, strict=True):
        if order not in reading:
            raise cell.error(f"is not a date in the order {order}")
    dates = [reading[order] for reading in readings]
    if any(isinstance(when, datetime) for when in dates):
        return [_with_written_midnight(cell, when) for cell, when in zip(cells, dates, strict=True)]
    return dates


def date_order(cells: Sequence[Cell]) -> DateOrder:
    """The order of day and month that the cells show. Raises Unsettled if they leave a date in doubt."""
    readings = _readings_of(cells)
    order = _settle(cells, readings)
    _refuse_half_converted(cells, readings, order)
    return order


def _readings_of(cells: Sequence[Cell]) -> list[Readings]:
    readings = [_readings(cell.value) for cell in cells]
    for cell, reading in zip(cells, readings, strict=True):
        if not reading:
            raise cell.error("is not a date. Write it with its year, as in 2026-03-14")
    return readings


def is_no_date(cell: Cell) -> bool:
    """Whether a cell is blank, or has what business systems write for no date, such as 9999-12-31 or 00.00.0000."""
    return _is_placeholder(cell.value)


@lru_cache(maxsize=4096)
def _is_placeholder(value: Value) -> bool:
    if isinstance(value, float) and value in (0, 1):  # 1 is Excel's first day.
        return True
    if value is None or (isinstance(value, str) and _NO_DATE.fullmatch(plain_text(value))):
        return True
    if isinstance(value, str) and re.fullmatch(r"\d{7}", value):
        value = float(value)
    for order in ORDERS:
        with suppress(ValueError, OverflowError):
            moment = _parse(value, order)
            is_year_end = (moment.month, moment.day) in ((12, 30), (12, 31), (1, 1))
            if moment.year == date.max.year or (is_year_end and moment.year not in YEARS[:-1]):
                return True
    return False


def names_a_month(cell: Cell) -> bool:
    """Whether a date is written with no day, as 03/2027 and Mar 2027 are."""
    text = plain_text(cell.value) if isinstance(cell.value, str) else ""
    return bool(_MONTH.fullmatch(text) or re.fullmatch(r"[^\W\d]+\W*\d{4}", text))


def _with_written_midnight(cell: Cell, when: date) -> date:
    """Among other times of day, 00:00 is a time too. It matters where the plant's day starts at another hour."""
    is_written = isinstance(cell.value, str) and _TIME.search(plain_text(cell.value))
    return datetime.combine(when, time()) if is_written and not isinstance(when, datetime) else when


def is_date(cell: Cell) -> bool:
    return bool(_readings(cell.value))


@lru_cache(maxsize=4096)
def plain_text(text: str) -> str:
    """In lower case, without accents or the apostrophe that keeps a cell text."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).removeprefix("'")


def month_named(name: str) -> int | None:
    """The month that a plain name or abbreviation stands for, if it is just one."""
    months = [n for n, names in enumerate(_MONTHS, 1) if len(name) > 2 and f" {name}" in f" {names}"]
    return months[0] if len(months) == 1 else None


def _settle(cells: Sequence[Cell], readings: list[Readings]) -> DateOrder:
    possible, witness = list(ORDERS), None
    for cell, reading in zip(cells, readings, strict=True):
        left = [order for order in possible if order in reading]
        if witness and not left:
            raise cell.error(f"has day and month in another order than {quote(witness.text)} in row {witness.row}")
        if left != possible:
            possible, witness = left, cell
    for cell, reading in zip(cells, readings, strict=True):
        meanings = [order for order in possible if not _unheard_of(cell.text, order)] or possible
        if len({reading[order] for order in meanings}) > 1:
            doubt = " or ".join(f"{reading[order].day} {reading[order]:%B %Y}" for order in meanings)
            raise Unsettled(cell.described(f"could be {doubt}, and no other cell tells"), "date_order", *meanings)
        possible = meanings
    return possible[0]


def _refuse_half_converted(cells: Sequence[Cell], readings: list[Readings], order: DateOrder) -> None:
    """Excel, set to the other order, turns 04/03/2026 into the wrong date and leaves 14/03/2026 as text.

    Then no true date is past the 12th, and they all lie closer to the texts once day and month are swapped.
    """
    converted = [(cell, cell.value) for cell in cells if isinstance(cell.value, date)]
    left = [(cell, reading[order]) for cell, reading in zip(cells, readings, strict=True) if len(reading) < len(ORDERS)]
    if not converted or not left or any(day.day > 12 for _, day in converted) or any(d.day <= 12 for _, d in left):
        return

    def distance(days: Iterable[date]) -> int:
        return sum(abs(day.toordinal() - left[0][1].toordinal()) for day in days)

    if distance(day.replace(month=day.day, day=day.month) for _, day in converted) < distance(d for _, d in converted):
        cell, day = next((cell, day) for cell, day in converted if day.day != day.month)
        raise InputError(
            f"{cell.place}: this is the date {day.day} {day:%B %Y}, but {quote(left[0][0].text)} in row "
            f"{left[0][0].row} is text, so Excel may have swapped day and month. Enter the dates again or, "
            f"if they are right, give --date-order {order}."
        )


def _unheard_of(text: str, order: DateOrder) -> bool:
    """Nobody who writes 03.04.2026 means March, and a two-digit year comes first only with hyphens."""
    parts = _NUMERIC.search(text)
    if not parts or len(parts[1]) > 2:
        return False
    return (order == "mdy" and parts[2] == ".") or (order == "ymd" and parts[2] != "-")


@lru_cache(maxsize=4096)  # a long file repeats a few hundred dates
def _readings(value: Value) -> Readings:
    """What the value means under each order that it could have been written in."""
    found: Readings = {}
    for order in ORDERS:
        with suppress(ValueError, OverflowError):
            moment = _parse(value, order)
            if moment.year in YEARS:
                found[order] = moment.date() if _is_plain_midnight(moment) else moment
    return found


def _is_plain_midnight(moment: datetime) -> bool:
    return moment.tzinfo is None and moment.time() == time()


def _parse(value: Value, order: DateOrder) -> datetime:
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    if isinstance(value, float):
        return _from_number(value)
    if not isinstance(value, str):
        raise ValueError(value)
    text = _WEEKDAY.sub("", plain_text(value))
    if re.fullmatch(r"\d{8}|\d{5}([.,]\d+)?", text):
        return _from_number(float(text.replace(",", ".")))
    if clock := _TIME.search(text):
        return datetime.combine(_day(text[: clock.start()], order), _time_of_day(clock))
    return datetime.combine(_day(text, order), time())


def _from_number(number: float) -> datetime:
    """20260314, or Excel's count of days."""
    if number.is_integer() and len(digits := str(int(number))) == len("20260314"):
        return datetime.fromisoformat(digits)
    return EXCEL_EPOCH + timedelta(seconds=round(number * 86_400))


def _time_of_day(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    offset = "Z" if clock["offset"] in ("z", "utc") else clock["offset"] or ""
    return time.fromisoformat(f"{hour:02}:{clock['rest']}{offset}")


def _day(text: str, order: DateOrder) -> date:
    if parts := _NUMERIC.fullmatch(text):
        by_letter = dict(zip("ymd" if len(parts[1]) > 2 else order, parts.group(1, 3, 4), strict=True))
        return _date(by_letter["y"], int(by_letter["m"]), by_letter["d"])
    if week := _WEEK.fullmatch(text):
        return date.fromisocalendar(int(week["year"] or week["y"]), int(week["week"] or week["w"]), 1)
    if month := _MONTH.fullmatch(text):
        return date(int(month["year"] or month["y"]), int(month["month"] or month["m"]), 1)
    return _with_month_name(text)


def _with_month_name(text: str) -> date:
    words = re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of)\b", "", text)
    (name,) = re.findall(r"[^\W\d]+", words)
    if (month := month_named(name)) is None:
        raise ValueError(text)
    match re.findall(r"\d+", words):
        case [year] if len(year) == 4:  # "Mar 26" could be a day or a month, which `spans` settles
            return _date(year, month, "1")
        case [year, day] if len(year) == 4:
            return _date(year, month, day)
        case [day, year]:
            return _date(year, month, day)
    raise ValueError(text)


def _date(year: str, month: int, day: str) -> date:
    return date(int(year) + (2000 if len(year) == 2 else 0), month, int(day))
