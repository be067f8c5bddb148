"""The forecasts that a plant made in the past: a forecast's table, with a column for when each row was issued."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from adapters.tables.cells import Cell, heading
from adapters.tables.formats.sheets import read_sheets
from adapters.tables.options import DETECT, ReadOptions, Unsettled
from adapters.tables.quantities import Reading
from adapters.tables.reading.dates import date_order, is_date
from adapters.tables.reading.layouts import FORECAST, HEADER_ROWS
from adapters.tables.reading.spans import is_period, read_spans
from adapters.tables.rows import Demand, Table
from planner.model.errors import InputError, quote
from planner.model.wording import listed

_HEADINGS = (
    "issued issuedat issuedon issue issuedate dateissued dateofissue issueweek issuemonth asof asofdate snapshot "
    "snapshotdate forecastissued forecastissuedate forecastorigin ausgabedatum",
    "created createdat createdon createddate creationdate datecreated published publishedat publishedon madeon "
    "rundate versiondate erstellt erstelltam erstelldatum stand",
    "forecastdate version",
)
"""In ranks, the surest first."""


class IssuedTable(NamedTuple):
    """`issued` has a date or a time for each of the table's rows. For a week or a month, it is the last day."""

    table: Table[Demand]
    issued: list[date]


def read_issued(
    data: bytes, name: str, items: Collection[str], options: ReadOptions = DETECT, column: str | None = None
) -> IssuedTable:
    """Any layout of a forecast. `column` heads the dates of issue, if it has no usual name."""
    titles = _titles(data, name, options, column)
    reading = _IssuedReading(data, name, FORECAST, items, replace(options, ignore_columns=titles[0].text))
    return reading.issued_table(titles)


def _titles(data: bytes, name: str, options: ReadOptions, column: str | None) -> list[Cell]:
    """The headings that could be meant, on any sheet. They all have the same text."""
    rows = [row for sheet in read_sheets(data, name, options) for row in sheet.rows[:HEADER_ROWS]]
    for names in [[heading(column)]] if column else map(str.split, _HEADINGS):
        found = [cell for row in rows for cell in row.filled() if heading(cell.text) in names and _heads_dates(cell)]
        texts = list(dict.fromkeys(quote(cell.text) for cell in found))
        if len(texts) > 1:
            raise Unsettled(f"{name}: the date of issue could be in {listed(texts)}", "issued_column", *texts)
        if found:
            return found
    header = max(rows, key=lambda row: sum(isinstance(value, str) for value in row.values))
    texts = [quote(cell.text) for cell in header.filled()]
    wanted = f"dates under {quote(column)}" if column else "column for the date on which each forecast was issued"
    advice = 'Add a column "Issued", or name it with --issued-column HEADING.'
    doubt = f"{header.sheet.place}, row {header.number}: found no {wanted} among the headings {listed(texts)}"
    raise Unsettled(doubt, "issued_column", *texts, advice=advice)


def _heads_dates(title: Cell) -> bool:
    """A label in a title, as in "Created, 1 April", has the header under it."""
    below = (row.cell(title.column) for row in title.sheet.rows if row.number > title.row)
    first = next((cell for cell in below if cell.value is not None), None)
    return first is None or is_period(first)


class _IssuedReading(Reading):
    def issued_table(self, titles: list[Cell]) -> IssuedTable:
        header = self._layout.header
        title = next((cell for cell in header.filled() if cell.place in {each.place for each in titles}), None)
        if title is None:
            raise InputError(f"{titles[0].described('is not in the header of the forecast')}, row {header.number}.")
        if title.column == self._layout.date:
            raise InputError(
                f"{title.described('is the date of issue')}, so the due dates need a heading such as Date."
            )
        cells = {line.row.number: line.row.cell(title.column) for line in self.read.lines}
        for cell in cells.values():
            if cell.value is None:
                raise InputError(f"{cell.place}: the date of issue is missing for a quantity.")
        if self._options.date_order is None:  # Either kind of date may show the order of day and month.
            dues = (line.entry.date for line in self.read.lines if line.entry.date)
            dated = [cell for cell in (*cells.values(), *dues) if is_date(cell)]
            self._options = replace(self._options, date_order=date_order(dated))
        spans = read_spans(list(cells.values()), replace(self._options, span=None), _span_named(title), [])
        issued = {row: span.last or span.first for row, span in zip(cells, spans, strict=True)}
        found = list(self.demand())
        self._layout.across.append(title.column)  # It is now read, and is not to be noted as a spare column.
        table = self.table([Demand(line.item, at.first, quantity, at.last) for line, at, quantity in found])
        return IssuedTable(table, [issued[line.row.number] for line, *_ in found])


def _span_named(title: Cell) -> str:
    """What "Issue week" says of its dates."""
    return heading(title.text).removeprefix("issue")
