"""A plant's items and resources from tables: a row for each, and a column for each field.

An item's times on a resource are the columns "mixer unit_time" and "mixer setup_time". Or else the table has the
columns "resource", "unit_time" and "setup_time", and an item has a row for each resource that it uses.
"""

import re
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

from adapters.tables.cells import DASHES, Cell, Row, Sheet, heading
from adapters.tables.formats.sheets import read_sheets
from adapters.tables.options import DETECT, ReadOptions, Unsettled
from adapters.tables.reading.headings import ITEM
from adapters.tables.reading.layouts import HEADER_ROWS, is_total
from adapters.tables.reading.numbers import read_numbers
from planner.model.errors import InputError, did_you_mean, quote
from planner.model.numbers import plain
from planner.model.problem import Item, Resource, Use
from planner.model.wording import listed

Record = dict[str, Any]
Key = tuple[str, ...]  # where a column's values go in a record: ("uses", "mixer", "unit_time")

ITEM_FIELDS = [name for name in Item.model_fields if name not in ("id", "demand", "uses", "pinned")]
RESOURCE_FIELDS = [name for name in Resource.model_fields if name != "id"]
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
REMARKS = {"name", "description", "note", "notes", "comment", "comments", "group", "category", "unit", "uom"}

_ID, _NAME, _UNIT, _RESOURCE = ("id",), ("name",), ("unit",), ("resource",)
_NAMES = {"name", "itemname", "productname"}
_SYNONYMS = {
    "safetystock": "min_stock",
    "minimumstock": "min_stock",
    "maximumstock": "max_stock",
    "minimumlot": "min_lot",
    "maximumlot": "max_lot",
    "minlotsize": "min_lot",
    "maxlotsize": "max_lot",
    "changeovercost": "setup_cost",
    "openingstock": "initial_stock",
}
_ITEM_SHEETS = ("Items", "Products", "SKUs", "Articles")
_RESOURCE_SHEETS = ("Resources", "Lines", "Machines")
_RESOURCE_NAMES = {"resource", "resourceid", "line", "machine"}
_USE = re.compile(r"(?:uses\.)?(.+?)[\s.:_/]+(unit|setup)[\s_-]?time(?:\s*\(.*\))?", re.IGNORECASE | re.DOTALL)


def read_items(data: bytes, name: str, options: ReadOptions = DETECT, resources: Collection[str] = ()) -> list[Record]:
    """Rows shaped as a config's [[items]]. In a workbook with several sheets they are on "Items"."""
    return _for_config(partial(items_on, resources=resources), data, name, options, _ITEM_SHEETS)


def read_resources(data: bytes, name: str, options: ReadOptions = DETECT) -> list[Record]:
    return _for_config(resources_on, data, name, options, _RESOURCE_SHEETS)


def _for_config(
    read: Callable[[Sheet, ReadOptions], list[Record]],
    data: bytes,
    name: str,
    options: ReadOptions,
    titles: Sequence[str],
) -> list[Record]:
    """A config has no flags, so a doubt names the setting that settles it."""
    try:
        sheets = read_sheets(data, name, options)
        named = (sheet for title in titles if (sheet := sheet_named(sheets, title)))
        if sheet := sheets[0] if len(sheets) == 1 else next(named, None):
            return read(sheet, options)
    except Unsettled as error:
        settings = " or ".join(f'{error.option} = "{choice}"' for choice in error.choices)
        raise InputError(f"{error.doubt}. Say which under [tables], with {settings}.") from None
    found = listed(quote(other.name) for other in sheets)
    raise InputError(f'{name}: there is no sheet "{titles[0]}" among {found}. Give that name to the one to read.')


def items_on(sheet: Sheet, options: ReadOptions, resources: Collection[str]) -> list[Record]:
    header = header_of(sheet, ITEM.names, "id")
    columns = _columns(header, partial(_item_key, resources=resources))
    for cell in header.filled():
        if heading(cell.text) == "description" and not cell.text.startswith("#"):
            columns.setdefault(_NAME, cell.column)
    for time in Use.model_fields:
        if (time,) in columns and _RESOURCE not in columns:
            cell = header.cell(columns[time,])
            raise cell.error(f'does not say on which resource. Write "mixer {cell.text}", or add a column "resource"')
    if _RESOURCE in columns and not any((time,) in columns for time in Use.model_fields):
        raise header.cell(columns[_RESOURCE]).error('needs a column "unit_time" or "setup_time" beside it')
    return _records(header, columns, options)


def resources_on(sheet: Sheet, options: ReadOptions) -> list[Record]:
    header = header_of(sheet, {"id", *_RESOURCE_NAMES}, "id")
    resources = _records(header, _columns(header, _resource_key), options)
    for resource in resources:
        for field, days in resource.pop("weekdays", {}).items():
            resource[field] = {day[:3]: days.get(day, resource.get(field, 0)) for day in WEEKDAYS}
    return resources


def sheet_named(sheets: list[Sheet], title: str) -> Sheet | None:
    return next((sheet for sheet in sheets if heading(sheet.name or "") == heading(title)), None)


def field_named(cell: Cell, fields: list[str]) -> str:
    """The field that a heading such as "Setup cost" stands for."""
    word = heading(cell.text)
    for name in fields:
        if heading(name) == word or name == _SYNONYMS.get(word):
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


def read_rules(cells: list[Cell], options: ReadOptions) -> list[float]:
    """Numbers where blank and 0 differ, as for `max_lot`, so that a dash could be either."""
    for cell in cells:
        if cell.text in DASHES:
            raise cell.error("could mean 0 or no value. Write 0, or leave the cell blank")
    return [plain(number) for number in read_numbers(cells, options.decimal)]


def refuse_unheaded(row: Row, header: Row) -> None:
    for cell in row.filled():
        if header.cell(cell.column).value is None:
            raise cell.error("has no heading above it")


def _item_key(cell: Cell, resources: Collection[str]) -> Key | None:
    word = heading(cell.text)
    for key, names in ((_NAME, _NAMES), (_ID, ITEM.names), (_RESOURCE, _RESOURCE_NAMES)):
        if word in names:
            return key
    if use := _USE.fullmatch(cell.text):
        meant = [name for name in resources if name.casefold() == use[1].casefold()]  # a heading may be in any case
        return ("uses", meant[0] if len(meant) == 1 else use[1], f"{use[2].lower()}_time")
    return None if word in REMARKS else (field_named(cell, [*ITEM_FIELDS, *Use.model_fields]),)


def _resource_key(cell: Cell) -> Key | None:
    word = heading(cell.text)
    if word in ("id", *_RESOURCE_NAMES):
        return _ID
    field = "overtime" if word.startswith("overtime") else "capacity"
    if day := next((day for day in WEEKDAYS if word.removeprefix(field) in (day, day[:3])), None):
        return ("weekdays", field, day)
    return None if word in REMARKS - {"name", "unit"} else (field_named(cell, [*RESOURCE_FIELDS, "name"]),)


def _columns(header: Row, key_of: Callable[[Cell], Key | None]) -> dict[Key, int]:
    columns: dict[Key, int] = {}
    for cell in header.filled():
        if cell.text.startswith("#") or (key := key_of(cell)) is None:
            continue
        if key in columns:
            other = quote(header.cell(columns[key]).text)
            raise cell.error(f"is a second column for {'.'.join(key)}, after {other}. Start one with # to skip it")
        columns[key] = cell.column
    if _ID not in columns:
        raise InputError(f'{header.sheet.place}, row {header.number}: there is no column "id".')
    return columns


def _records(header: Row, columns: dict[Key, int], options: ReadOptions) -> list[Record]:
    given: dict[Key, Cell] = {}  # each key starts with its record's id
    seen: set[tuple[str, str]] = set()
    rows = header.sheet.below(header)
    if rows and is_total(rows[-1].cell(columns[_ID]), ()):
        rows.pop()
    for row in rows:
        refuse_unheaded(row, header)
        if len(row.filled()) == 1 < len(columns):
            raise row.filled()[0].error("stands alone in its row. Give it a value, or delete it if it is a remark")
        cells = {key: row.cell(column) for key, column in columns.items()}
        name, resource = cells[_ID].id(), cells.pop(_RESOURCE, None)
        if (place := (name, resource.text if resource else "")) in seen:
            raise cells[_ID].error("is repeated: an earlier row has the same id")
        seen.add(place)
        for key, cell in cells.items():
            if cell.value is not None:
                path = ("uses", resource.id(), *key) if resource and key[0] in Use.model_fields else key
                if (earlier := given.setdefault((name, *path), cell)).text != cell.text:
                    raise cell.error(f"differs from {quote(earlier.text)} in row {earlier.row}, for the same id")
    texts = {key: cell.text for key, cell in given.items() if key[1:] in (_ID, _NAME, _UNIT)}
    figures = {key: cell for key, cell in given.items() if key not in texts}
    return list(_nested(texts | dict(zip(figures, read_rules([*figures.values()], options), strict=True))).values())


def _nested(values: dict[Key, str | float]) -> dict[str, Record]:
    records: dict[str, Record] = {}
    for key, value in values.items():
        table: Record = records
        for step in key[:-1]:
            table = table.setdefault(step, {})
        table[key[-1]] = value
    return records
