"""A forecast or a count from a table: every row read, or the whole file refused. What is left out is said."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from adapters.tables.cells import Cell, Row, Sheet
from adapters.tables.formats.delimited import SEPARATORS
from adapters.tables.formats.sheets import read_sheets
from adapters.tables.options import DETECT, ReadOptions
from adapters.tables.reading.dates import is_date, read_dates
from adapters.tables.reading.layouts import COUNT, FORECAST, Entry, Layout, Sought, find_layout, is_total
from adapters.tables.reading.numbers import as_quantity, is_number, read_numbers
from planner.model.errors import InputError, did_you_mean, quote
from planner.model.numbers import MAX_QUANTITY
from planner.model.wording import counted, listed


class Quantity(NamedTuple):
    """Demand that is due on `date`, or stock that was counted then. Only a count can be without a date."""

    item: str
    date: date | None
    quantity: float
    incoming: float | None = None


@dataclass(frozen=True)
class Table:
    rows: list[Quantity]
    notes: list[str]


def read_forecast(data: bytes, name: str, items: Collection[str], options: ReadOptions = DETECT) -> Table:
    """The demand in a file. `items` are the plant's ids: they help to find the table, and others are noted."""
    return _read(read_sheets(data, name, options), FORECAST, items, options)


def read_count(data: bytes, name: str, items: Collection[str], options: ReadOptions = DETECT) -> Table:
    return _read(read_sheets(data, name, options), COUNT, items, options)


def _read(sheets: list[Sheet], kind: Sought, items: Collection[str], options: ReadOptions) -> Table:
    spellings = _spellings(items)
    layout = find_layout(sheets, kind, options, spellings)
    _refuse_rows_above(layout, spellings)
    entries, notes = _entries(layout, spellings)
    if not entries:
        raise InputError(f"{layout.header.sheet.place}: there are no quantities under row {layout.header.number}.")
    ids = [spellings.get(text := entry.item.id(), text) for entry in entries]
    dates = _dates(entries, options)
    numbers = _numbers(entries, kind, options)
    rows = [Quantity(item, when, *pair) for item, when, pair in zip(ids, dates, numbers, strict=True)]
    return Table(rows, [*_left_aside(sheets, layout), *notes, *_check_ids(entries, ids, set(items))])


def _spellings(items: Collection[str]) -> dict[str, str]:
    """Each id as a cell may hold it: tidied, or after the apostrophe that keeps it text in a spreadsheet."""
    tidied = {unicodedata.normalize("NFC", item).strip(): item for item in items}
    return {f"'{text}": item for text, item in tidied.items()} | tidied | {item: item for item in items}


def _entries(layout: Layout, items: Collection[str]) -> tuple[list[Entry], list[str]]:
    entries, totals, blanks = [], [], []
    for row in layout.header.sheet.below(layout.header):
        labels = [row.cell(column) for column in (layout.item, layout.date) if column is not None]
        filled = [entry for entry in layout.entries(row) if _is_filled(entry)]
        if not filled:
            _refuse_broken_row(layout, row, items)
            blanks.append(row.number)
        elif not any(label.text in items for label in labels) and _is_total_row(labels, row.filled()[0], items):
            totals.append(row.number)
        else:
            entries += filled
    reasons = (("a total", totals), ("with no quantity", blanks))
    return entries, [f"Left out {counted(len(rows), 'row')} ({why}): {listed(rows)}." for why, rows in reasons if rows]


def _refuse_rows_above(layout: Layout, items: Collection[str]) -> None:
    """Sorting a sheet with its header puts some rows above it, where they would pass for a title."""
    for row in layout.header.sheet.rows[: layout.header.sheet.rows.index(layout.header)]:
        for entry in layout.entries(row):
            if entry.item.text in items and is_number(entry.quantity) and (entry.date is None or is_date(entry.date)):
                raise entry.quantity.error(f"stands above the header, in row {layout.header.number}. Move it below")


def _refuse_broken_row(layout: Layout, row: Row, items: Collection[str]) -> None:
    """A row with no quantity is harmless, unless it has lost one: to another separator, or by being cut off."""
    first = row.filled()[0]
    if row.sheet.separator and first.text not in items:
        parts = [first._replace(value=part.strip(' "')) for part in re.split(f"[{SEPARATORS}]", first.text)]
        if len(parts) > 1 and any(map(is_number, parts)) and any(p.text in items or is_date(p) for p in parts):
            raise first.error("has another separator than the header")
    if layout.item is not None and layout.date is not None and row.cell(layout.item).text in items:
        when = row.cell(layout.date)
        if when.value is not None and not is_date(when):
            raise when.error("is not a date, and has no quantity. The row may have been cut short")


def _is_total_row(labels: list[Cell], first: Cell, items: Collection[str]) -> bool:
    return any(is_total(cell, items) for cell in (*labels, first))


def _is_filled(entry: Entry) -> bool:
    if entry.quantity.value is None and entry.incoming and entry.incoming.value is not None:
        raise InputError(f"{entry.quantity.place}: there is an incoming quantity, but no stock on hand. Write 0.")
    return entry.quantity.value is not None


def _dates(entries: list[Entry], options: ReadOptions) -> list[date | None]:
    cells = [entry.date for entry in entries if entry.date is not None]
    if not cells:
        return [None] * len(entries)
    for cell in cells:
        if cell.value is None:
            raise InputError(f"{cell.place}: the date is missing for a quantity.")
    return list(read_dates(cells, options.date_order))


def _numbers(entries: list[Entry], kind: Sought, options: ReadOptions) -> list[tuple[float, float | None]]:
    incoming = {n: e.incoming for n, e in enumerate(entries) if e.incoming and e.incoming.value is not None}
    cells = [*(entry.quantity for entry in entries), *incoming.values()]
    numbers = [as_quantity(number) for number in read_numbers(cells, options.decimal)]
    signed = len(entries) if kind is COUNT else 0  # a negative count is orders owed
    for cell, number in zip(cells, numbers, strict=True):
        if abs(number) > MAX_QUANTITY:
            raise cell.error(f"is beyond the limit of {MAX_QUANTITY:,.0f}")
    for cell, number in zip(cells[signed:], numbers[signed:], strict=True):
        if number < 0:
            raise cell.error("is negative, which only stock on hand may be")
    to_come = dict(zip(incoming, numbers[len(entries) :], strict=True))
    return [(numbers[n], to_come.get(n)) for n in range(len(entries))]


def _left_aside(sheets: list[Sheet], layout: Layout) -> list[str]:
    sheet = layout.header.sheet
    parts = (
        ("other sheet", [quote(other.name or "") for other in sheets if other is not sheet]),
        ("title row", [str(row.number) for row in sheet.rows if row.number < layout.header.number]),
        ("column", layout.unused()),
    )
    return [f"Did not read {counted(len(names), noun)}: {listed(names)}." for noun, names in parts if names]


def _check_ids(entries: list[Entry], ids: list[str], items: set[str]) -> list[str]:
    """Refuses an id that a spreadsheet has damaged, and notes those that the plant does not have."""
    unknown = {item: entry.item for entry, item in zip(entries, ids, strict=True) if item not in items}
    unpadded = {item.lstrip("0"): item for item in items - set(ids) if re.fullmatch(r"0\d+", item)}
    for text, cell in unknown.items():
        if meant := unpadded.get(text):
            raise cell.error(
                f"is not an item, but {quote(meant)} is. If a spreadsheet dropped the zeros, "
                "format the column as text and enter the ids again"
            )
    if not unknown:
        return []
    return [
        f"The config lacks {len(unknown):,} of the file's items, so "
        f"{counted(sum(item in unknown for item in ids), 'row')} will not be used: {listed(map(quote, unknown))}."
        + did_you_mean(next(iter(unknown)), sorted(items - set(ids)))
    ]
