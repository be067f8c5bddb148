"""A sheet of cells that know where they are, so that every error can name its place."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from planner.model.errors import InputError, quote

DASHES = ("-", "–", "—")

_SPLIT_NUMBER = re.compile(r"-?\d{1,3},\d{3}(\.\d+)?")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


@dataclass(frozen=True)
class Unreadable:
    """A cell that shows no value, such as #N/A. It is an error only if it is needed."""

    shown: str
    cause: str


Value = str | float | date | datetime | Unreadable | None


class Cell(NamedTuple):
    value: Value
    sheet: "Sheet"
    row: int
    column: int

    @property
    def text(self) -> str:
        """The cell as its author sees it: the number 42 is "42", not "42.0"."""
        if isinstance(self.value, Unreadable):
            return self.value.shown
        if isinstance(self.value, float):
            return str(int(self.value)) if self.value.is_integer() else repr(self.value)
        return "" if self.value is None else str(self.value)

    @property
    def letter(self) -> str:
        return str(xl_col_to_name(self.column))

    @property
    def place(self) -> str:
        return f"{self.sheet.place}, row {self.row}, column {self.letter}"

    def described(self, what: str) -> str:
        return f"{self.place}: {quote(self.text)} {what}"

    def error(self, what: str) -> InputError:
        """The refusal of this cell for being `what`, or for holding no value at all."""
        return InputError(self.described(self.value.cause if isinstance(self.value, Unreadable) else what) + ".")

    def id(self) -> str:
        if self.value is None:
            raise InputError(f"{self.place}: the id is missing from a row that has other values.")
        if not isinstance(self.value, str | float):
            raise self.error("is a date, not an id. Format the column as text and enter it again")
        return self.text


class Row(NamedTuple):
    sheet: "Sheet"
    number: int
    values: Sequence[Value]

    def cell(self, column: int) -> Cell:
        return Cell(self.values[column] if column < len(self.values) else None, self.sheet, self.number, column)

    def filled(self) -> list[Cell]:
        return [self.cell(column) for column, value in enumerate(self.values) if value is not None]


class Sheet:
    """The rows of a CSV file or of one worksheet, without the blank ones."""

    def __init__(
        self, file: str, name: str | None, rows: Iterable[tuple[int, Sequence[Value]]], separator: str | None = None
    ) -> None:
        self.name = name
        self.separator = separator
        self.place = file if name is None else f"{file}, sheet {quote(name)}"
        self.rows = [Row(self, number, values) for number, values in rows if any(v is not None for v in values)]
        self.width = max((len(row.values) for row in self.rows), default=0)

    def below(self, header: Row) -> list[Row]:
        """The rows under a header, less its repeats. A value under no heading means that cells have slipped."""
        rows = [row for row in self.rows if row.number > header.number and row.values != header.values]
        if self.separator:
            _refuse_overflow(rows, header)
        if self.separator == ",":
            _refuse_split_numbers(rows, header)
        return rows


def _refuse_overflow(rows: list[Row], header: Row) -> None:
    width = header.filled()[-1].column + 1
    for row in rows:
        for column in range(width, len(row.values)):
            if row.values[column] is not None:
                raise row.cell(column).error(
                    "lies beyond the last heading. If a number or a name holds the separator, put it in quotes"
                )


def _refuse_split_numbers(rows: list[Row], header: Row) -> None:
    """An unquoted 1,250 pushes the row along by a cell. Where the last was blank, only the row's length shows it."""
    usual = max(len(header.values), min((len(row.values) for row in rows), default=0))
    for row in rows:
        if len(row.values) > usual:
            for left, right in pairwise(map(row.cell, range(len(row.values)))):
                if _SPLIT_NUMBER.fullmatch(whole := f"{left.text},{right.text}"):
                    raise InputError(
                        f"{left.place}: the row is longer than the others, so {quote(whole)} may be one number. "
                        "If it is, put it in quotes. If not, delete the comma at the end of the row."
                    )


def tidy(text: str) -> str | None:
    """A cell's text without the spaces and invisible marks that copying leaves; None if nothing is left."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip() or None


@lru_cache(maxsize=4096)
def heading(text: str) -> str:
    """A heading reduced to its words: "Due_Date", "due date" and "Due date (local)" are all "duedate"."""
    plain = unicodedata.normalize("NFKD", re.sub(r"\(.*?\)|\[.*?\]", "", text.casefold()))
    return "".join(letter for letter in plain if letter.isalnum())
