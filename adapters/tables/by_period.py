"""A problem's sheets with a column for each period: their headings, and the fields that vary on "By period"."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import pairwise

from adapters.tables import catalogue
from adapters.tables.catalogue import ITEM_FIELDS, RESOURCE_FIELDS, Record
from adapters.tables.cells import Cell, Row, Sheet, heading
from adapters.tables.faults import Faults
from adapters.tables.master_data.columns import LENGTHS, REMARKS, SCHEDULES, UNIT_NAMES, field_named
from adapters.tables.master_data.conversion import Converter
from adapters.tables.options import DETECT
from adapters.tables.reading.headings import DEMAND, ITEM
from adapters.tables.reading.layouts import is_total
from planner.model.definition.fields import at
from planner.model.definition.items import INHERITED
from planner.model.errors import InputError, did_you_mean, quote
from planner.model.wording import listed


def read_by_period(
    sheet: Sheet, records: Mapping[str, Mapping[str, Record]], labels: list[str], converter: Converter, faults: Faults
) -> None:
    header = catalogue.header_of(sheet, {"field"}, "field")
    names = (*records, "route", "field")
    columns = {heading(cell.text): cell.column for cell in header.filled() if heading(cell.text) in names}
    periods = period_cells(header, max(columns.values()))
    if [cell.text for cell in periods] != labels:
        raise InputError(
            f'{sheet.place}, row {header.number}: the periods should be those of "Demand": {listed(labels)}.'
        )
    figures: list[tuple[Record, Record, str, Cell, int, Cell]] = []
    for row in sheet.below(header):
        with faults.noted():
            catalogue.refuse_unheaded(row, header)
            owner, record, fields = _subject(row, columns, records)
            field = field_named(title := row.cell(columns["field"]), fields)
            if field in LENGTHS:
                raise title.error('is the same in every period. Give it on "Items"')
            if isinstance(record.get(field), list):
                where = 'an earlier row, or a date on "Stock",' if field in SCHEDULES else "an earlier row"
                raise title.error(f"is repeated: {where} has it for {quote(record['id'])}")
            if field == "carry_over":
                record[field] = [record.get(field, False)] * len(labels)
                for t, cell in filled_periods(row, periods):
                    record[field][t] = catalogue.read_flag(cell)
            else:
                record[field] = [record.get(field)] * len(labels)
                figures += [(owner, record, field, title, t, cell) for t, cell in filled_periods(row, periods)]
    numbers = catalogue.read_rules([figure[-1] for figure in figures], DETECT)
    for (_, record, field, _, t, _), number in zip(figures, numbers, strict=True):
        record[field][t] = number
    # Only now, since a resource that names no unit is judged by all of its capacities.
    for owner, record, field, title, t, _ in figures:
        with faults.noted():
            record[field][t] = converter.convert(record[field][t], title, field, owner)


def _subject(
    row: Row, columns: Mapping[str, int], records: Mapping[str, Mapping[str, Record]]
) -> tuple[Record, Record, list[str]]:
    """The item or resource of a row on "By period", the record that it sets, which may be a route, and its fields."""
    owners = [kind for kind in records if kind in columns and row.cell(columns[kind]).value is not None]
    if len(owners) != 1:
        raise InputError(f"{row.sheet.place}, row {row.number}: it should name either an item or a resource.")
    (kind,) = owners
    owner = record_named(row.cell(columns[kind]), records[kind], f"{kind.title()}s")
    if "route" in columns and (route := row.cell(columns["route"])).value is not None:
        return (
            owner,
            record_named(route, {way["id"]: way for way in owner.get("routes", ())}, "Routes"),
            [*INHERITED, "pinned"],
        )
    return owner, owner, [*ITEM_FIELDS, "pinned", *SCHEDULES] if kind == "item" else [*RESOURCE_FIELDS, "carry_over"]


def inherit_blanks(item: Record) -> None:
    """A route's blank on "By period" keeps its item's value for that period."""
    for route in item.get("routes", ()):
        for field in INHERITED:
            own, usual = route.get(field), item.get(field)
            if isinstance(own, list):
                route[field] = [at(usual, t) if value is None else value for t, value in enumerate(own)]


def period_cells(header: Row, after: int) -> list[Cell]:
    cells = [
        cell
        for cell in header.filled()
        if cell.column > after
        and not (is_total(cell, ()) or heading(cell.text) in REMARKS | UNIT_NAMES or cell.text.startswith("#"))
    ]
    if not cells or any(heading(cell.text) in DEMAND.names for cell in cells):
        raise InputError(f"{header.sheet.place}, row {header.number}: it needs a row per item and a column per period.")
    for before, cell in pairwise(cells):
        if isinstance(before.value, float) and cell.value != before.value + 1:
            raise cell.error(f"follows period {before.text}. Periods should count up by one")
        if isinstance(before.value, date) and isinstance(cell.value, date) and str(cell.value) < str(before.value):
            raise cell.error(f"follows {before.text}. Periods should be in order")
    seen = set()
    for cell in cells:
        if cell.text in seen:
            raise cell.error("is repeated: an earlier column is for the same period")
        seen.add(cell.text)
    return cells


def filled_periods(row: Row, periods: list[Cell]) -> Iterator[tuple[int, Cell]]:
    cells = (row.cell(period.column) for period in periods)
    return ((t, cell) for t, cell in enumerate(cells) if cell.value is not None)


def record_named(cell: Cell, records: Mapping[str, Record], title: str) -> Record:
    if (record := records.get(cell.id())) is None:
        raise InputError(cell.described(f'is not on the sheet "{title}".{did_you_mean(cell.text, records)}'))
    return record


def item_header(sheet: Sheet) -> tuple[Row, int]:
    """A sheet's header, and its column of items."""
    header = catalogue.header_of(sheet, ITEM.names, "item")
    return header, next(cell.column for cell in header.filled() if heading(cell.text) in ITEM.names)


def size_of_unit(row: Row, header: Row, item: Record, converter: Converter) -> float:
    """What 1 in a row is in its item's own unit, where the sheet has a column of units."""
    column = next((cell.column for cell in header.filled() if heading(cell.text) in UNIT_NAMES), None)
    return 1 if column is None else converter.size_of(row.cell(column), item)
