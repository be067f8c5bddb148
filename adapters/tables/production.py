"""What released lots have made, from a table with a row for each lot."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime

from adapters.tables.cells import DASHES, Cell, Row, Sheet, heading
from adapters.tables.formats.sheets import read_sheets
from adapters.tables.options import DETECT, ReadOptions, Unsettled, entries_of, flag_for
from adapters.tables.reading import vocabulary
from adapters.tables.reading.dates import read_dates
from adapters.tables.reading.headings import Role, named_column
from adapters.tables.reading.layouts import HEADER_ROWS
from adapters.tables.reading.numbers import as_quantity, read_numbers
from adapters.tables.reading.units import Units, unit_column
from adapters.tables.rows import Made, NoRows, Table
from planner.model.errors import InputError, quote
from planner.model.numbers import MAX_QUANTITY, show
from planner.model.wording import counted, listed

_GOOD = "good goodqty goodquantity qtygood yield yieldqty confirmedyield gutmenge"
LOT = Role("lot", "lot_column", ("lot lotid lotno lotnumber los losnummer", "batch batchid batchno batchnumber"))
# "Quantity" is not among these: in an export of releases it is what was planned.
MADE = Role(
    "quantity made",
    "quantity_column",
    (
        _GOOD,
        "made madeqty qtymade quantitymade produced producedqty producedquantity qtyproduced quantityproduced "
        "actual actualqty actualquantity output completedqty qtycompleted quantitycompleted confirmedqty istmenge",
    ),
)
DONE = Role("status", "status_column", ("done finished complete completed closed final fertig status lotstatus state",))
REPORTED = Role("time of the report", "date_column", ("asof reported reportedat timestamp datetime",))

_ENDED = "done finished complete completed closed ended cancelled canceled aborted teco fertig abgeschlossen beendet"
_UNDER_WAY = "open released planned started running inprogress inprocess active paused partial offen inarbeit"
_SCRAP = re.compile(r"scrap|reject|waste|defect|ausschuss")
_TOTAL = re.compile(r"(grand|sub)?totals?|summe|gesamt")
_AFTER_PERIOD = re.compile(r"\d{4}-\d\d-\d\d(?:T[\d:.]+[-+][\d:]+)?-(.+)")


def read_production(data: bytes, name: str, items: Collection[str], options: ReadOptions = DETECT) -> Table[Made]:
    """Each lot's total so far. A status that is not known, and scrap that may be part of the total, are refused."""
    header = _header(read_sheets(data, name, options), options)
    ignored = {named_column(header, text).column for text in entries_of(options.ignore_columns)}
    visible = header._replace(values=[None if n in ignored else value for n, value in enumerate(header.values)])
    lot, made, done, reported = (role.find(visible, options) for role in (LOT, MADE, DONE, REPORTED))
    for role, column in ((LOT, lot), (MADE, made), (DONE, done), (REPORTED, reported)):
        if column is None and (role in (LOT, MADE) or getattr(options, role.option) is not None):
            raise _no_column(visible, role)
    assert lot is not None
    assert made is not None
    rows, notes = _reports(header, lot, made, done, options)
    others = [title for title in visible.filled() if title.column not in (lot, made, done, reported)]
    scrap = _scrap_columns(header, header.cell(made), others, options)
    unit = unit_column(header, header.cell(made), others, rows, options)
    units, reports = Units(items, header.cell(made), options), []
    quantities, times = _quantities(rows, made, scrap, options), _times(rows, reported, options)
    for row, quantity, time in zip(rows, quantities, times, strict=True):
        cell = row.cell(lot)
        size = units.size(_item_of(cell.id(), items), row.cell(unit.column) if unit else None, row.cell(made))
        is_done = done is not None and _is_done(row.cell(done), options)
        reports.append(Made(cell.id(), as_quantity(round(float(quantity * size), 6)), is_done, time))
    if unread := [quote(title.text) for title in others if title not in scrap and title != unit]:
        notes.append(f"Did not read {counted(len(unread), 'column')}: {listed(unread)}.")
    if converted := [f"{quote(item)} at {show(n)} to a {each}" for (item, each), n in units.converted.items()]:
        notes.append(f"Converted to the plan's units: {listed(converted)}.")
    return Table(_one_for_each_lot(reports, header.sheet, options), notes)


def _header(sheets: list[Sheet], options: ReadOptions) -> Row:
    def columns_found(row: Row) -> int:
        return sum(bool(role.candidates(row, options)) for role in (LOT, MADE))

    best = [max(sheet.rows[:HEADER_ROWS], key=lambda row: (columns_found(row), len(row.filled()))) for sheet in sheets]
    if len(whole := [row for row in best if columns_found(row) == 2]) > 1:
        names = [quote(row.sheet.name or "") for row in whole]
        raise Unsettled(f"{whole[0].sheet.place} is not the only one with such a table", "sheet", *names)
    return max(best, key=columns_found)


def _no_column(header: Row, role: Role) -> Unsettled:
    names = [quote(cell.text) for cell in header.filled()]
    doubt = f"{header.sheet.place}, row {header.number}: found no column for the {role.noun} among {listed(names)}"
    return Unsettled(doubt, role.option, *names, advice=f"Name it with {flag_for(role.option)} HEADING.")


def _reports(header: Row, lot: int, made: int, done: int | None, options: ReadOptions) -> tuple[list[Row], list[str]]:
    """The rows that say what a lot has made, and notes on the others."""
    rows, totals, blanks = [], [], []
    for row in header.sheet.below(header):
        if _TOTAL.fullmatch(heading(row.cell(lot).text or row.filled()[0].text)):
            totals.append(row.number)
        elif row.cell(made).value is not None:
            rows.append(row)
        elif done is not None and _is_done(row.cell(done), options):
            raise InputError(f"{row.cell(made).place}: the lot is done, but has no quantity. Write 0 if it made none.")
        else:
            blanks.append(row.number)
    if not rows:
        raise NoRows(f"{header.sheet.place}: there are no quantities under row {header.number}.")
    reasons = (("a total", totals), ("with no quantity", blanks))
    return rows, [f"Left out {counted(len(each), 'row')} ({why}): {listed(each)}." for why, each in reasons if each]


def _scrap_columns(header: Row, made: Cell, others: Sequence[Cell], options: ReadOptions) -> list[Cell]:
    """The columns to take off the quantity. Beside scrap, only a heading such as "Good" says that it is already off."""
    chosen = [named_column(header, text) for text in entries_of(options.subtract_columns)]
    for title in others if heading(made.text) not in _GOOD.split() else ():
        if title not in chosen and _SCRAP.search(heading(title.text)):
            name = quote(title.text)
            raise Unsettled(
                title.described(f"may or may not be part of {quote(made.text)}"),
                "subtract_columns",
                name,
                advice=f"If it is, give --subtract-columns {name}. If not, give --ignore-columns {name}.",
            )
    return chosen


def _quantities(rows: Sequence[Row], made: int, scrap: Sequence[Cell], options: ReadOptions) -> list[float]:
    columns = [made, *(title.column for title in scrap)]
    cells = [cell for row in rows for cell in map(row.cell, columns) if cell.value is not None]
    net = dict.fromkeys((row.number for row in rows), 0.0)
    for cell, number in zip(cells, read_numbers(cells, options.decimal), strict=True):
        if not 0 <= number <= MAX_QUANTITY:
            raise cell.error(f"is not between 0 and {MAX_QUANTITY:,.0f}")
        net[cell.row] = round(net[cell.row] + (number if cell.column == made else -number), 6)
        if net[cell.row] < 0:
            raise cell.error("is more than the lot made")
    return list(net.values())


def _times(rows: Sequence[Row], column: int | None, options: ReadOptions) -> list[datetime | None]:
    """A bare date is refused: as the day's start, it would have the lot made before it began."""
    if column is None:
        return [None] * len(rows)
    cells, times = [row.cell(column) for row in rows], list[datetime | None]()
    for cell, when in zip(cells, read_dates(cells, options.date_order), strict=True):
        if not isinstance(when, datetime):
            raise cell.error("has no time of day. Leave the column out with --ignore-columns, and give --as-of")
        times.append(when)
    return times


def _is_done(cell: Cell, options: ReadOptions) -> bool:
    word = heading(cell.text) or cell.text
    for flag, is_done in ((options.shipped_status, True), (options.skip_status, True), (options.take_status, False)):
        if word in (heading(text) or text for text in entries_of(flag)):
            return is_done
    if word in vocabulary.YES or word in (*_ENDED.split(), "✓", "✔"):
        return True
    if word in vocabulary.NO or word in (*_UNDER_WAY.split(), "", *DASHES):
        return False
    status = quote(cell.text)
    advice = f"Give --shipped-status {status} if no more will come of such a lot, or --take-status {status} if it will."
    raise Unsettled(cell.described("is not a known status of a lot"), "shipped_status", status, advice=advice)


def _item_of(lot: str, items: Collection[str]) -> str:
    """The item in a lot's id, which follows its period and may have a suffix. Empty if there is none."""
    rest = found[1] if (found := _AFTER_PERIOD.search(lot)) else ""
    ends = [len(rest), *(end for end in reversed(range(len(rest))) if not rest[end].isalnum())]
    return next((rest[:end] for end in ends if rest[:end] in items), "")


def _one_for_each_lot(reports: list[Made], sheet: Sheet, options: ReadOptions) -> list[Made]:
    """Several rows for a lot may each be a part of it, or each its total so far. Only the sender knows which."""
    by_lot: dict[str, list[Made]] = defaultdict(list)
    for report in reports:
        by_lot[report.lot].append(report)
    merged = []
    for lot, rows in by_lot.items():
        if len(rows) > 1 and options.several_dates is None:
            doubt = f"{sheet.place}: the rows for {quote(lot)} may be parts to add up, or each its total so far"
            raise Unsettled(doubt, "several_dates", "add", "latest")
        # A total so far never falls, so where rows have no times the largest is the latest.
        last = max(rows, key=lambda row: (row.time.timestamp() if row.time else 0, row.made))
        total = as_quantity(round(float(sum(row.made for row in rows)), 6))
        is_done = any(row.done for row in rows)
        merged.append(last._replace(made=total if options.several_dates == "add" else last.made, done=is_done))
    return merged
