"""Tables to CSV and to a formatted workbook. Text is always written as text, so `=1+1` is never a formula."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from typing import Any

import xlsxwriter

from planner.model.errors import InputError
from planner.model.numbers import plain

Written = str | float | date | None

EXCEL_ROWS = 1_048_576
WIDTH_SAMPLE = 500  # rows looked at to size the columns
WIDEST_COLUMN = 90
PRINTED_COLUMNS = 15  # more on a page would be too small to read
_FORMULA_STARTS = ("=", "+", "-", "@")
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F", "valign": "vcenter"}


@dataclass(frozen=True)
class Page:
    """One sheet. Its first `label_columns` stay in view, and are formatted as text so that 0042 keeps its zeros."""

    title: str
    header: Sequence[Written]
    rows: Sequence[Sequence[Written]]
    label_columns: int = 1
    filtered: bool = True
    page_starts: Sequence[int] = ()  # the rows, from 0, that start a new page in print


def to_csv(page: Page) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs to see it as such."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in (page.header, *page.rows))
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Written) -> str | float | None:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r")) else value
    if isinstance(value, date):
        return value.isoformat()
    return None if value is None else _without_exponent(plain(value))


def _without_exponent(number: float) -> str | float:
    return f"{number:.6f}".rstrip("0") if 0 < abs(number) < 1e-4 else number


def to_workbook(pages: Iterable[Page]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        writer = _Writer(book)
        for page in pages:
            writer.add(page)
    return content.getvalue()


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._style = cache(self._new_style)

    def add(self, page: Page) -> None:
        if len(page.rows) >= EXCEL_ROWS:
            raise InputError(f"{page.title}: {len(page.rows):,} rows are more than Excel holds. Write CSV instead.")
        sheet = self._book.add_worksheet(page.title)
        for column, title in enumerate(page.header):
            values = [row[column] for row in page.rows[:WIDTH_SAMPLE] if column < len(row)]
            is_text = any(isinstance(value, str) for value in values) or (not values and column < page.label_columns)
            width = min(WIDEST_COLUMN, max(len(_shown(value)) for value in (title, *values)) + 5)
            sheet.set_column(column, column, max(width, 8), self._style("@") if is_text else None)
            self._write(sheet, 0, column, title, header="left" if is_text else "center")
        for number, row in enumerate(page.rows, start=1):
            for column, value in enumerate(row):
                self._write(sheet, number, column, value)
        sheet.set_row(0, 22)
        sheet.freeze_panes(1, page.label_columns)
        if page.filtered and page.rows:
            sheet.autofilter(0, 0, len(page.rows), len(page.header) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(math.ceil(len(page.header) / PRINTED_COLUMNS), 0)
        sheet.repeat_columns(0, page.label_columns - 1)
        sheet.set_footer("&L&A&RPage &P of &N")
        sheet.repeat_rows(0)
        sheet.set_h_pagebreaks([row + 1 for row in page.page_starts])

    def _write(self, sheet: Any, row: int, column: int, value: Written, header: str | None = None) -> None:
        if isinstance(value, str):
            sheet.write_string(row, column, value, self._style("@", header, len(value) > WIDEST_COLUMN))
        elif isinstance(value, date):
            pattern = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
            sheet.write_datetime(row, column, value, self._style(pattern, header))
        elif value is not None:
            pattern = "#,##0" if float(value).is_integer() else "#,##0.0#####"
            sheet.write_number(row, column, value, self._style(pattern, header))

    def _new_style(self, pattern: str, header: str | None = None, wrapped: bool = False) -> Any:
        look = _HEADER | {"align": header} if header else {"valign": "top", "text_wrap": wrapped}
        if pattern == "@" and header != "center":
            look |= {"align": "left", "indent": 1}  # clear of a number in the cell before
        return self._book.add_format({"num_format": pattern, **look})


def _shown(value: Written) -> str:
    return f"{value:,}" if isinstance(value, int | float) else str(value or "")
