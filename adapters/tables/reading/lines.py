"""A table's quantities with all that their rows say of them: less totals and deductions, and in the plan's units."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from adapters.tables.cells import Cell, Row, heading
from adapters.tables.formats.delimited import SEPARATORS
from adapters.tables.options import ReadOptions, Unsettled
from adapters.tables.reading import vocabulary as known
from adapters.tables.reading.batch_dates import BatchDates
from adapters.tables.reading.dates import is_date
from adapters.tables.reading.deductions import NET_STOCK, Deductions, Neighbours, refuse_undated_demand
from adapters.tables.reading.headings import ACTUAL_SERIES, FORECASTED, named_columns, quantity_kind
from adapters.tables.reading.layouts import COUNT, ORDERS, Entry, Layout, Sought
from adapters.tables.reading.numbers import as_quantity, is_number, read_numbers
from adapters.tables.reading.spans import is_period
from adapters.tables.reading.statuses import OPEN, Status, Statuses
from adapters.tables.reading.totals import Figure, Subtotals, is_labelled_total
from adapters.tables.reading.units import Units, refuse_unnamed_units, unit_column
from adapters.tables.rows import NoRows
from planner.model.errors import InputError, quote
from planner.model.numbers import MAX_QUANTITY, plain, show
from planner.model.wording import counted, listed


class Line(NamedTuple):
    """One quantity. It is 0 where the row's status leaves it out, and negative for a return."""

    item: str
    entry: Entry
    row: Row
    quantity: float
    incoming: float | None
    status: Status
    is_left_out: bool
    expires: date | None = None
    available: date | None = None
    is_held: bool = False
    forecast: float | None = None
    is_only_forecast: bool = False
    """Among actuals, it says what had been forecast, and nothing of what was asked."""


class Lines:
    """Reads a table. `spellings` has the plant's id for each way in which a cell may hold it."""

    def __init__(
        self, layout: Layout, kind: Sought, items: Collection[str], spellings: Mapping[str, str], options: ReadOptions
    ) -> None:
        self.layout, self._kind, self._spellings, self._options = layout, kind, spellings, options
        self.left_out: dict[str, float] = defaultdict(float)
        self._totals: list[int] = []
        self._blanks: list[int] = []
        _refuse_rows_above(layout, spellings)
        self.blank_items: set[str] = set()
        entries = self._filled_rows()
        if not entries:
            raise NoRows(f"{layout.header.sheet.place}: there are no quantities under row {layout.header.number}.")
        header, rows = layout.header, [row for row, _ in entries]
        ignored = named_columns(header, options.ignore_columns)
        self.spare = [title for title in map(header.cell, layout.spare()) if title not in ignored]
        titles = [title for title in self.spare if title.value is not None]
        self.dates: BatchDates | None = None
        if kind is COUNT:
            counted_on = [] if layout.date is None else [row.cell(layout.date) for row in rows]
            batches = [row for row in rows if layout.item is None or row.cell(layout.item).value is not None]
            self.dates = BatchDates(header, titles, batches, options, counted_on)
            titles = [title for title in titles if title.column not in self.dates.columns]
        quantity = None if layout.quantity is None else header.cell(layout.quantity)
        self.batches = [title.column for title in titles if heading(title.text) in known.BATCHES]
        self.places = [title.column for title in titles if heading(title.text) in known.PLACES]
        self._unit = unit_column(header, quantity, titles, rows, options)
        if self._unit is None and layout.item is not None:
            refuse_unnamed_units(layout.item, titles, rows)
        self._units = Units(items, quantity, options)
        self._statuses = Statuses(header, titles, rows, _knowing_series(layout, rows, options), of_stock=kind is COUNT)
        titles = [title for title in titles if title.column not in {*self._statuses.columns, layout.order}]
        self._deductions = Deductions()
        if quantity:
            neighbours = Neighbours(header, quantity, titles, rows, options)
            self._deductions = neighbours.of_stock() if kind is COUNT else neighbours.of_orders(history=kind.is_past)
        elif options.subtract_columns:
            raise InputError(f"{header.sheet.place}: --subtract-columns needs a table with one column of quantities.")
        elif kind is not COUNT:
            refuse_undated_demand(titles, rows)
        self._numbers = self._read_numbers(entries)
        subtotals = self._subtotals(entries)
        self._totals = sorted([*self._totals, *subtotals])
        kept = ((row, entry) for row, filled in entries if row.number not in subtotals for entry in filled)
        self.lines = [line for row, entry in kept for line in self._lines(row, entry)]

    @property
    def columns(self) -> set[int]:
        """Those that were read, besides the layout's own."""
        titles = [*self._deductions.titles, *filter(None, [self._unit])]
        dated = self.dates.columns if self.dates else set()
        series = set() if self.layout.series is None else {self.layout.series}
        return self._statuses.columns | dated | series | {title.column for title in titles}

    def notes(self) -> list[str]:
        reasons = (("a total", self._totals), ("with no quantity", self._blanks))
        notes = [f"Left out {counted(len(rows), 'row')} ({why}): {listed(rows)}." for why, rows in reasons if rows]
        if converted := self._units.converted:
            sizes = (f"{quote(item)} at {plain(size)} to the {quote(unit)}" for (item, unit), size in converted.items())
            notes.append(f"Converted to the plan's units: {listed(sizes)}.")
        if self._units.scale != 1:
            notes.append("The quantities are in thousands, as their heading says.")
        if assumed := self._units.assumed():
            notes.append(f"Taken as the plan's own unit, since the items name none: {listed(map(quote, assumed))}.")
        return [*notes, *(self.dates.notes if self.dates else ())]

    def summary(self) -> str:
        return listed(f"{show(amount)} {reason}" for reason, amount in self.left_out.items() if round(amount, 6))

    def _filled_rows(self) -> list[tuple[Row, list[Entry]]]:
        layout, found = self.layout, []
        for row in layout.header.sheet.below(layout.header):
            filled = [entry for entry in layout.entries(row) if _is_filled(entry)]
            if not filled:
                _refuse_broken_row(layout, row, self._spellings)
                filled = self._without_quantity(row)
            if not filled:
                self._blanks.append(row.number)
            elif is_labelled_total(layout, row, self._spellings):
                self._totals.append(row.number)
            else:
                found.append((row, filled))
        return found

    def _without_quantity(self, row: Row) -> list[Entry]:
        """Reports leave 0 blank: "Unrestricted" where all is blocked, and "Open" where all is delivered.

        Any other order with no quantity is kept too, to be refused unless it is closed: left out, it would be closed.
        """
        entries = [entry for entry in self.layout.entries(row) if entry.item.text in self._spellings]
        if entries and self.layout.quantity is not None:
            kind = quantity_kind(self.layout.header.cell(self.layout.quantity))
            others = {quantity_kind(self.layout.header.cell(c.column)) for c in row.filled() if is_number(c)}
            if (kind in NET_STOCK and others & known.HELD) or (
                kind in known.OPEN_QUANTITIES and others & known.DELIVERED
            ):
                return [entries[0]._replace(quantity=entries[0].quantity._replace(value=0.0))]
            if self._kind is ORDERS:
                return entries
        self.blank_items.update(self._spellings[entry.item.text] for entry in entries)
        return []

    def _read_numbers(self, entries: list[tuple[Row, list[Entry]]]) -> dict[Cell, float]:
        """All are read together, since any of them may show the file's decimal mark."""
        cells = [cell for _, filled in entries for e in filled for cell in (e.quantity, e.incoming, e.forecast) if cell]
        cells += [row.cell(title.column) for row, _ in entries for title in self._deductions.subtracted]
        only_told = [*self._deductions.beside, *filter(None, [self._deductions.ordered])]
        cells += filter(is_number, (row.cell(title.column) for row, _ in entries for title in only_told))
        cells = [cell for cell in cells if cell.value is not None]
        return dict(zip(cells, read_numbers(cells, self._options.decimal), strict=True))

    def _subtotals(self, entries: list[tuple[Row, list[Entry]]]) -> set[int]:
        layout = self.layout
        if layout.item is None:
            return set()
        figures = [
            Figure(
                row,
                row.cell(layout.item).text,
                row.cell(self._unit.column).text if self._unit else "",
                sum(self._numbers.get(entry.quantity, 0) for entry in filled),
            )
            for row, filled in entries
        ]
        keys = [column for column in (layout.date, layout.order) if column is not None] + self.batches + self.places
        due = None if self._kind is COUNT else layout.date
        return Subtotals(keys, self.spare, self._totals, due).among(figures)

    def _lines(self, row: Row, entry: Entry) -> list[Line]:
        """Stock on hold that has a date from which it is available is on its way, and is not left out.

        Where it has a column of its own, the date is for that part, and the rest of the row can be used at once.
        """
        status = self._statuses.of(row)
        expires, available = (self.dates.last_use(row), self.dates.first_use(row)) if self.dates else (None, None)
        if available and status.verdict == "cancelled" and self._statuses.may_be_released(row):
            return [self._line(row, entry, OPEN)._replace(expires=expires, available=available, is_held=True)]
        line = self._line(row, entry, status)
        if entry.forecast or self.layout.series is not None:
            return [self._with_forecast(line)]
        if line.is_left_out or not (expires or available):
            return [line]
        line = line._replace(expires=expires)
        if not available:
            return [line]
        if not (held := self._release(line)):
            return [line._replace(available=available)]
        awaited = line._replace(quantity=held, incoming=None, available=available, is_held=True)
        return [line, awaited] if line.quantity or line.incoming is not None else [awaited]

    def _with_forecast(self, line: Line) -> Line:
        """A forecast in a column stands even where its row's order was cancelled."""
        series, cell = self.layout.series, line.entry.forecast
        if series is not None and heading(line.row.cell(series).text) in FORECASTED.names:
            cell, forecast = line.entry.quantity, None if line.is_left_out else line.quantity
            line = line._replace(quantity=0, is_only_forecast=True)
        elif cell and cell in self._numbers:
            size = self._units.size(line.item, line.row.cell(self._unit.column) if self._unit else None, cell)
            forecast = _within_limit(cell, self._numbers[cell] * size)
            line = line._replace(is_only_forecast=line.entry.quantity.value is None)
        else:
            return line
        if forecast and forecast < 0:
            raise cell.error("is negative, which a forecast cannot be")
        return line._replace(forecast=forecast)

    def _release(self, line: Line) -> float:
        """How much a line has in the columns of stock on hold. It no longer counts as left out."""
        size = self._units.size(
            line.item, line.row.cell(self._unit.column) if self._unit else None, line.entry.quantity
        )
        held = 0.0
        for title in (*self._deductions.subtracted, *self._deductions.beside):
            part = self._numbers.get(line.row.cell(title.column), 0) * size
            is_hold = quantity_kind(title) in known.HELD or re.search(known.STOCK_CLUES, heading(title.text))
            if part > 0 and is_hold and not re.search(known.FOR_GOOD, heading(title.text)):
                self.left_out[f"under {quote(title.text)}"] -= part
                held += part
        return _within_limit(line.entry.quantity, held)

    def _line(self, row: Row, entry: Entry, status: Status) -> Line:
        item = self._spellings.get(text := entry.item.id(), text)
        quantity = self._numbers.get(entry.quantity, 0)
        unit = row.cell(self._unit.column) if self._unit else None
        if status.verdict == "cancelled" or (status.verdict == "shipped" and not self._kind.is_past):
            self.left_out[status.reason] += quantity * self._units.size_if_known(item, unit.text if unit else "")
            return Line(item, entry, row, 0, None, status, True)
        if entry.quantity.value is None and entry.forecast is None:
            raise InputError(f"{entry.quantity.place}: an open order has no quantity. Write 0 if nothing is open.")
        if status.verdict == "partly" and status.cell and not self._kind.is_past and not self._deductions.is_net:
            raise Unsettled(
                status.cell.described("does not say how much is still open"),
                "take_status",
                quote(status.cell.text),
                advice=f"If it is all of the quantity, give --take-status {quote(status.cell.text)}. If not, name "
                "what is open with --quantity-column HEADING, or what is delivered with --subtract-columns HEADING.",
            )
        size = self._units.size(item, unit, entry.quantity)
        quantity = -abs(quantity) if status.verdict == "return" else self._less_deductions(row, quantity, size)
        incoming = None
        if entry.incoming and entry.incoming in self._numbers:
            incoming = _within_limit(entry.incoming, self._numbers[entry.incoming] * size)
            if incoming < 0:
                raise entry.incoming.error("is negative, which only stock on hand may be")
        return Line(item, entry, row, _within_limit(entry.quantity, quantity * size), incoming, status, False)

    def _less_deductions(self, row: Row, quantity: float, size: float) -> float:
        """Delivering too much leaves nothing open, and is no return. A deduction may be written with a minus."""
        deductions = self._deductions
        for title in deductions.beside:
            self.left_out[f"under {quote(title.text)}"] += self._numbers.get(row.cell(title.column), 0) * size
        if deductions.ordered and not self._kind.is_past:
            ordered = self._numbers.get(row.cell(deductions.ordered.column), quantity)
            self.left_out["no longer open"] += max(0, ordered - max(0, quantity)) * size
            if quantity < 0 < ordered:
                return 0
        for title in deductions.subtracted:
            part = abs(self._numbers.get(row.cell(title.column), 0))
            if self._kind is not COUNT:
                part = min(part, abs(quantity))
            self.left_out[f"under {quote(title.text)}"] += part * size
            quantity -= part if quantity >= 0 or self._kind is COUNT else -part
        return quantity


def _knowing_series(layout: Layout, rows: list[Row], options: ReadOptions) -> ReadOptions:
    """The column that tells forecasts from actuals is read as statuses, so that a third kind of row is asked about."""
    if layout.series is None:
        return options
    names = ACTUAL_SERIES | FORECASTED.names
    taken = sorted(text for text in {row.cell(layout.series).text for row in rows} if heading(text) in names)
    if (column := options.status_column or layout.header.cell(layout.series).text) == "":
        others = (row.cell(layout.series) for row in rows if row.cell(layout.series).text not in taken)
        if other := next(others, None):
            raise other.error("marks its row as neither actual nor forecast. Give its column a heading")
        return options
    return replace(options, status_column=column, take_status=",".join([*taken, options.take_status or ""]))


def _within_limit(cell: Cell, number: float) -> float:
    if abs(number) > MAX_QUANTITY:
        raise cell.error(f"is beyond the limit of {MAX_QUANTITY:,.0f}")
    return as_quantity(number)


def _refuse_rows_above(layout: Layout, items: Collection[str]) -> None:
    """Sorting a sheet with its header puts some rows above it, where they would pass for a title."""
    for row in layout.header.sheet.rows[: layout.header.sheet.rows.index(layout.header)]:
        for entry in layout.entries(row):
            is_dated = entry.date is None or is_period(entry.date)
            if entry.item.text in items and is_number(entry.quantity) and is_dated:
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
        if when.value is not None and not is_period(when) and layout.year is None:
            raise when.error("is not a date, and has no quantity. The row may have been cut short")


def _is_filled(entry: Entry) -> bool:
    if entry.quantity.value is None and entry.incoming and entry.incoming.value is not None:
        raise InputError(f"{entry.quantity.place}: there is an incoming quantity, but no stock on hand. Write 0.")
    return entry.quantity.value is not None or bool(entry.forecast and entry.forecast.value is not None)
