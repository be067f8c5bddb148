"""A forecast, orders or a count from a table: every row read, or the whole file refused. What is left out is said.

In each reader, `items` are the plant's ids: they help to find the table, and others are noted. If they map to the
items' settings, each item's units convert its rows.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime

from adapters.tables.cells import Cell
from adapters.tables.formats.sheets import read_sheets
from adapters.tables.options import DETECT, ReadOptions
from adapters.tables.reading.batches import count_times
from adapters.tables.reading.dates import read_dates
from adapters.tables.reading.layouts import COUNT, FORECAST, HISTORY, ORDERS, Sought, find_layout
from adapters.tables.reading.lines import Line, Lines
from adapters.tables.reading.returns import less_returns
from adapters.tables.reading.spans import Dated, is_period, read_spans
from adapters.tables.rows import Demand, Order, Quantity, RowT, Table
from planner.model.errors import InputError, did_you_mean, quote
from planner.model.wording import counted, listed

__all__ = ["Quantity", "Reading", "Table", "read_count", "read_forecast", "read_history", "read_orders"]


def read_forecast(data: bytes, name: str, items: Collection[str], options: ReadOptions = DETECT) -> Table[Demand]:
    """The demand that is still to be met. A date whose rows are all closed has 0, which clears what was sent before."""
    reading = Reading(data, name, FORECAST, items, options)
    found = [(line, Demand(line.item, at.first, quantity, at.last)) for line, at, quantity in reading.demand()]
    return reading.table(_without_needless_zeros(found))


def read_history(data: bytes, name: str, items: Collection[str], options: ReadOptions = DETECT) -> Table[Quantity]:
    """Past demand. What was delivered or closed is demand here, and only what was cancelled or returned is not."""
    reading = Reading(data, name, HISTORY, items, options)
    rows = [Quantity(line.item, at.first, quantity) for line, at, quantity in reading.demand() if not line.is_left_out]
    if not rows:
        raise InputError(f"{name}: all of its orders are cancelled or returned.")
    return reading.table(rows)


def read_orders(data: bytes, name: str, items: Collection[str], options: ReadOptions = DETECT) -> Table[Order]:
    """A list of orders. A closed line is kept for its status, unless that would close an open line of its order."""
    reading = Reading(data, name, ORDERS, items, options)
    rows = []
    for line, at, quantity in reading.demand():
        row = Order(line.item, at.first, quantity, reading.order_of(line))
        if line.is_left_out:
            row = row._replace(status="shipped" if line.status.verdict == "shipped" else "cancelled")
        rows.append(row)
    still_open = {(row.order, row.item) for row in rows if row.quantity}
    return reading.table([row for row in rows if row.status is None or (row.order, row.item) not in still_open])


def read_count(data: bytes, name: str, items: Collection[str], options: ReadOptions = DETECT) -> Table[Quantity]:
    """The stock that can be used, or will be from a date, by batch. An item of which all is blocked has 0."""
    reading = Reading(data, name, COUNT, items, options)
    lines = reading.read.lines
    times: list[date | None] = [None] * len(lines)
    if lines[0].entry.date is not None:
        times, notes = count_times(reading.read, [at.first for at in reading.dates(lines)], options)
        reading.notes += notes
    found = [(line, _batch(line, at)) for line, at in zip(lines, times, strict=True)]
    return reading.table(_without_needless_zeros(found))


def _batch(line: Line, counted_at: date | None) -> Quantity:
    """What is owed is no batch, so it has no dates, and comes off the stock at once."""
    row = Quantity(line.item, counted_at, line.quantity, line.incoming)
    return (
        row if line.quantity < 0 else row._replace(expires=line.expires, available=line.available, is_held=line.is_held)
    )


class Reading:
    """One table in a file, found and read as lines, for a reader to make its rows of."""

    def __init__(self, data: bytes, name: str, kind: Sought, items: Collection[str], options: ReadOptions) -> None:
        self._kind, self._items, self._options = kind, items, options
        self._sheets = read_sheets(data, name, options)
        spellings = _spellings(items)
        self._layout = find_layout(self._sheets, kind, options, spellings)
        self.read = Lines(self._layout, kind, items, spellings, options)
        if self.read.dates:
            self._options = replace(options, date_order=self.read.dates.order)
        self.notes: list[str] = []

    def demand(self) -> Iterator[tuple[Line, Dated, float]]:
        """Each line but the returns, with its date and what the returns leave of it. A closed line needs no date."""
        lines = [line for line in self.read.lines if not line.is_left_out or _has_date(line)]
        if not lines:
            raise InputError(f"{self._layout.header.sheet.place}: all of its rows are closed, and none has a date.")
        dates = self.dates(lines)
        orders = [line.row.cell(self._layout.order).text if self._layout.order is not None else "" for line in lines]
        left = less_returns(lines, dates, orders, self._options)
        self.read.left_out["returned"] -= sum(line.quantity for line in lines if line.quantity < 0)
        if all(quantity is None for quantity in left):
            raise InputError(f"{self._layout.header.sheet.place}: it has nothing but returns.")
        return ((line, at, q) for line, at, q in zip(lines, dates, left, strict=True) if q is not None)

    def dates(self, lines: Sequence[Line]) -> list[Dated]:
        layout = self._layout
        cells = [line.entry.date for line in lines if line.entry.date is not None]
        for cell in cells:
            if cell.value is None:
                raise InputError(f"{cell.place}: the date is missing for a quantity.")
        title = None if layout.date is None else layout.header.cell(layout.date).text
        years = [] if layout.year is None else [line.row.cell(layout.year) for line in lines]
        if layout.until is None:
            return read_spans(cells, self._options, title, years)
        return _from_and_until(cells, [line.row.cell(layout.until) for line in lines], self._options)

    def order_of(self, line: Line) -> str:
        assert self._layout.order is not None
        cell = line.row.cell(self._layout.order)
        if cell.value is None:
            raise InputError(f"{cell.place}: the order number is missing for a quantity.")
        if re.fullmatch(r"\d[.,]\d+[eE]\+\d+", cell.text):
            raise cell.error("is an order number that a spreadsheet has rounded. Export the column as text")
        return cell.id().removeprefix("'")

    def table(self, rows: list[RowT]) -> Table[RowT]:
        notes = [*self._left_aside(), *self.read.notes(), *self.notes, *_check_ids(self.read.lines, set(self._items))]
        blank_items = tuple(sorted(self.read.blank_items - {line.item for line in self.read.lines}))
        return Table(rows, notes, self.read.summary(), blank_items)

    def _left_aside(self) -> list[str]:
        layout, sheet = self._layout, self._layout.header.sheet
        parts = (
            ("other sheet", [quote(other.name or "") for other in self._sheets if other is not sheet]),
            ("title row", [str(row.number) for row in sheet.rows if row.number < layout.header.number]),
            ("column", layout.unused({*self.read.columns, layout.order if self._kind is ORDERS else None})),
        )
        return [f"Did not read {counted(len(names), noun)}: {listed(names)}." for noun, names in parts if names]


def _has_date(line: Line) -> bool:
    return line.entry.date is not None and is_period(line.entry.date)


def _from_and_until(firsts: list[Cell], lasts: list[Cell], options: ReadOptions) -> list[Dated]:
    cells = firsts + [cell for cell in lasts if cell.value is not None]
    days = dict(zip(cells, read_dates(cells, options.date_order), strict=True))
    found = []
    for first, last in zip(firsts, lasts, strict=True):
        until = days.get(last)
        if until and until.toordinal() < days[first].toordinal():
            raise last.error(f"is before its row's first date, {quote(first.text)}")
        found.append(Dated(days[first], until.date() if isinstance(until, datetime) else until))
    return found


def _without_needless_zeros(found: list[tuple[Line, RowT]]) -> list[RowT]:
    """A row that is left out stays, as 0, only where its item has no other for that date."""
    seen = {row[:2] for line, row in found if not line.is_left_out}
    rows = []
    for line, row in found:
        if not line.is_left_out or row[:2] not in seen:
            rows.append(row)
            seen.add(row[:2])
    return rows


def _spellings(items: Collection[str]) -> dict[str, str]:
    """Each id as a cell may hold it: tidied, or after the apostrophe that keeps it text in a spreadsheet."""
    tidied = {unicodedata.normalize("NFC", item).strip(): item for item in items}
    return {f"'{text}": item for text, item in tidied.items()} | tidied | {item: item for item in items}


def _check_ids(lines: list[Line], items: set[str]) -> list[str]:
    """Refuses an id that a spreadsheet has damaged, and notes those that the plant does not have."""
    ids = [line.item for line in lines]
    unknown = {line.item: line.entry.item for line in lines if line.item not in items}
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
