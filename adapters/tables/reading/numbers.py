"""Numbers as people write them. One file has one decimal mark, and any cell that shows it settles the rest."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from adapters.tables.cells import DASHES, Cell
from adapters.tables.options import DecimalMark, Unsettled
from planner.model.errors import quote
from planner.model.numbers import plain

DECIMALS = 6  # quantities are read to six decimals, which also drops a spreadsheet's float noise

_SIGNED = re.compile(r"[-−–]\s*(.+)|(.+?)\s*-|\((.+)\)")


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    # Groups are of three digits, or of two before the last as in India.
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{separator} '’])(?:(?:\d{{3}}(?P=gap))*|(?:\d{{2}}(?P=gap))+)\d{{3}}"
    return re.compile(rf"(?=[{mark}]?\d)(?P<whole>{grouped}|\d*)(?:[{mark}](?P<part>\d*))?(?P<power>[eE][-+]?\d+)?")


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def read_numbers(cells: Sequence[Cell], decimal: DecimalMark | None) -> list[float]:
    """The value of every cell, or a refusal: a cell is no number, or the file leaves its meaning open."""
    readings = [_readings(cell) for cell in cells]
    mark = decimal or _settle(cells, readings)
    for cell, reading in zip(cells, readings, strict=True):
        if mark not in reading:
            raise cell.error(f"is not a number with a decimal {mark}")
    return [reading[mark] for reading in readings]


def shown_mark(cells: Iterable[Cell]) -> DecimalMark | None:
    """The decimal mark of the first of the cells that could have only one."""
    readings = (_parse(cell.value) for cell in cells if isinstance(cell.value, str))
    return next((mark for reading in readings if len(reading) == 1 for mark in reading), None)


def is_number(cell: Cell) -> bool:
    return isinstance(cell.value, float) or (isinstance(cell.value, str) and bool(_parse(cell.value)))


def as_quantity(number: float) -> int | float:
    return plain(round(number, DECIMALS))


def _settle(cells: Sequence[Cell], readings: list[dict[DecimalMark, float]]) -> DecimalMark:
    witnesses: dict[DecimalMark, Cell] = {}
    for cell, reading in zip(cells, readings, strict=True):
        if len(reading) == 1:
            witnesses.setdefault(next(iter(reading)), cell)
    if len(witnesses) > 1:
        (first_mark, first), (mark, cell) = witnesses.items()
        raise cell.error(
            f"has a decimal {mark}, but {quote(first.text)} in row {first.row} has a decimal {first_mark}. "
            "Write them the same way"
        )
    if witnesses:
        return next(iter(witnesses))
    for cell, reading in zip(cells, readings, strict=True):
        if reading["point"] != reading["comma"]:
            doubt = f"is {plain(reading['point'])} with a decimal point and {plain(reading['comma'])} with a comma"
            raise Unsettled(cell.described(f"{doubt}, and no other cell tells"), "decimal", "point", "comma")
    return "point"


def _readings(cell: Cell) -> dict[DecimalMark, float]:
    if isinstance(cell.value, float):
        found: dict[DecimalMark, float] = {"point": cell.value, "comma": cell.value}
    else:
        found = _parse(cell.value) if isinstance(cell.value, str) else {}
    if not found or not all(map(math.isfinite, found.values())):
        raise cell.error("is not a number")
    return found


@lru_cache(maxsize=4096)
def _parse(text: str) -> dict[DecimalMark, float]:
    """The text's value under each decimal mark that it could have been written with."""
    text = unicodedata.normalize("NFKC", text).strip("€$£¥₹ ").removeprefix("'")
    if text in DASHES:  # how Excel's accounting format shows 0
        text = "0"
    sign = 1
    if negative := _SIGNED.fullmatch(text):
        sign, text = -1, next(filter(None, negative.groups()))
    matches = ((mark, pattern.fullmatch(text.removeprefix("+"))) for mark, pattern in _PATTERNS.items())
    return {
        mark: sign * float(f"{re.sub(r'[^0-9]', '', m['whole']) or 0}.{m['part'] or 0}{m['power'] or ''}")
        for mark, m in matches
        if m and m[0].replace("’", "").isascii()
    }
