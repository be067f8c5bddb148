"""A plant's items and resources from tables: a row for each, and a column for each field.

An item's times on a resource are the columns "mixer unit_time" and "mixer setup_time".
"""

import re
from collections.abc import Callable
from typing import Any

from adapters.tables.cells import Cell, Row, Sheet, heading, listed
from adapters.tables.headings import ITEM
from adapters.tables.layouts import HEADER_ROWS
from adapters.tables.numbers import read_numbers
from adapters.tables.options import DETECT, ReadOptions
from adapters.tables.sheets import read_sheets
from planner.model.errors import InputError, did_you_mean, quote
from planner.model.numbers import plain
from planner.model.problem import Item, Resource

Record = dict[str, Any]
Key = tuple[str, ...]  # where a column's values go in a record: ("uses", "mixer", "unit_time")

ITEM_FIELDS = [name for name in Item.model_fields if name not in ("id", "demand", "uses", "pinned")]
RESOURCE_FIELDS = [name for name in Resource.model_fields if name != "id"]
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
TEXT_FIELDS = {"id", "unit"}
REMARKS = {"name", "description", "note", "notes", "comment", "comments", "group", "category"}

_ID_NAMES = {
    "items": set(" ".join(ITEM.ranks).split()),
    "resources": {"id", "resource", "resourceid", "line", "machine"},
}
_USE = re.compile(r"(?:uses\.)?(.+?)[\s.:_/]+(unit|setup)[\s_-]?time(?:\s*\(.*\))?", re.IGNORECASE | re.DOTALL)


def read_items(data: bytes, name: str, options: ReadOptions = DETECT) -> list[Record]:
    """Rows shaped as a config's [[items]]. In a workbook with several sheets they are on "Items"."""
    return items_on(_sheet(data, name, options, "Items"), options)


def read_resources(data: bytes, name: str, options: ReadOptions = DETECT) -> list[Record]:
    return resources_on(_sheet(data, name, options, "Resources"), options)


def items_on(sheet: Sheet, options: ReadOptions) -> list[Record]:
    return _records(sheet, "items", _item_key, options)


def resources_on(sheet: Sheet, options: ReadOptions) -> list[Record]:
    resources = _records(sheet, "resources", _resource_key, options)
    for resource in resources:
        if days := resource.pop("weekdays", None):
            resource["capacity"] = {day[:3]: days.get(day, resource.get("capacity", 0)) for day in WEEKDAYS}
    return resources


def sheet_named(sheets: list[Sheet], title: str) -> Sheet | None:
    return next((sheet for sheet in sheets if heading(sheet.name or "") == heading(title)), None)


def field_named(cell: Cell, fields: list[str]) -> str:
    """The field that a heading such as "Setup cost" stands for."""
    for name in fields:
        if heading(name) == heading(cell.text):
            return name
    hint = did_you_mean(cell.text.casefold(), fields) or f" The fields are {', '.join(fields)}."
    raise InputError(cell.described(f"is not a known field.{hint} Start a heading with # to have it skipped."))


def header_of(sheet: Sheet, names: set[str], wanted: str) -> Row:
    """The first row with one of these headings and at least one more, which a title does not have."""
    rows = [row for row in sheet.rows[:HEADER_ROWS] if any(heading(cell.text) in names for cell in row.filled())]
    if not rows:
        found = listed(quote(cell.text) for cell in sheet.rows[0].filled())
        raise InputError(f'{sheet.place}: no header row has a column "{wanted}". The first row has {found}.')
    return next((row for row in rows if len(row.filled()) > 1), rows[0])


def _sheet(data: bytes, name: str, options: ReadOptions, title: str) -> Sheet:
    sheets = read_sheets(data, name, options)
    if sheet := sheets[0] if len(sheets) == 1 else sheet_named(sheets, title):
        return sheet
    raise InputError(f'{name}: there is no sheet "{title}" among {listed(quote(other.name) for other in sheets)}.')


def _item_key(cell: Cell) -> Key:
    if use := _USE.fullmatch(cell.text):
        return ("uses", use[1], f"{use[2].lower()}_time")
    if heading(cell.text) in ("unittime", "setuptime"):
        raise cell.error(f'does not say on which resource. Write it as in "mixer {cell.text}"')
    return (field_named(cell, ITEM_FIELDS),)


def _resource_key(cell: Cell) -> Key:
    word = "".join(filter(str.isalpha, cell.text.casefold())).removeprefix("capacity")
    if day := next((day for day in WEEKDAYS if word in (day, day[:3])), None):
        return ("weekdays", day)
    return (field_named(cell, RESOURCE_FIELDS),)


def _columns(header: Row, kind: str, key_of: Callable[[Cell], Key]) -> dict[Key, int]:
    columns: dict[Key, int] = {}
    for cell in header.filled():
        if heading(cell.text) in REMARKS or cell.text.startswith("#"):
            continue
        key = ("id",) if heading(cell.text) in _ID_NAMES[kind] else key_of(cell)
        if key in columns:
            other = quote(header.cell(columns[key]).text)
            raise cell.error(f"is a second column for {'.'.join(key)}, after {other}. Start one with # to skip it")
        columns[key] = cell.column
    if ("id",) not in columns:
        raise InputError(f'{header.sheet.place}, row {header.number}: there is no column "id".')
    return columns


def _records(sheet: Sheet, kind: str, key_of: Callable[[Cell], Key], options: ReadOptions) -> list[Record]:
    header = header_of(sheet, _ID_NAMES[kind], "id")
    columns = _columns(header, kind, key_of)
    id_column = columns.pop(("id",))
    records: dict[str, Record] = {}
    figures: list[tuple[Record, Key, Cell]] = []
    for row in sheet.below(header):
        refuse_unheaded(row, header)
        if (name := row.cell(id_column).id()) in records:
            raise row.cell(id_column).error("is repeated: an earlier row has the same id")
        record = records[name] = {"id": name}
        for key, column in columns.items():
            if (cell := row.cell(column)).value is None:
                continue
            if key[0] in TEXT_FIELDS:
                record[key[0]] = cell.text
            else:
                figures.append((record, key, cell))
    for (record, key, _), number in zip(figures, read_rules([cell for *_, cell in figures], options), strict=True):
        for step in key[:-1]:
            record = record.setdefault(step, {})
        record[key[-1]] = number
    return list(records.values())


def read_rules(cells: list[Cell], options: ReadOptions) -> list[float]:
    """Numbers where blank and 0 differ, as for `max_lot`, so that a dash could be either."""
    for cell in cells:
        if cell.text in ("-", "–", "—"):
            raise cell.error("could mean 0 or no value. Write 0, or leave the cell blank")
    return [plain(number) for number in read_numbers(cells, options.decimal)]


def refuse_unheaded(row: Row, header: Row) -> None:
    for cell in row.filled():
        if header.cell(cell.column).value is None:
            raise cell.error("has no heading above it")
