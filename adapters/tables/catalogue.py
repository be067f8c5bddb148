"""A plant's items and resources from tables: a row for each, and a column for each field.

An item's times on a resource are the columns "mixer unit_time" and "mixer setup_time". Or else the table has the
columns "resource", "unit_time" and "setup_time", and an item has a row for each resource that it uses.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from adapters.tables.cells import DASHES, Cell, Row, Sheet, heading
from adapters.tables.faults import Faults
from adapters.tables.formats.sheets import read_sheets
from adapters.tables.master_data.columns import (
    COMPONENTS,
    ID,
    ITEM_FIELDS,
    LENGTHS,
    NAME,
    RESOURCE,
    RESOURCE_FIELDS,
    RESOURCE_NAMES,
    ROUTE_NAMES,
    SERVICE_LEVEL,
    SET_UP_ITEM,
    SET_UP_ROUTE,
    TIMES,
    WEEKDAYS,
    Key,
    cells_below,
    columns_of,
    is_level_heading,
    item_key,
    resource_key,
    sizes_in,
    unit_text,
)
from adapters.tables.master_data.conversion import Converter, Record
from adapters.tables.master_data.lengths import read_length
from adapters.tables.master_data.measures import SPANS, measure
from adapters.tables.master_data.service_levels import read_service_level
from adapters.tables.options import DETECT, ReadOptions, Unsettled
from adapters.tables.reading.headings import ITEM
from adapters.tables.reading.layouts import HEADER_ROWS, is_total
from adapters.tables.reading.numbers import is_number, read_numbers, shown_mark
from planner.model.errors import InputError, quote
from planner.model.numbers import plain
from planner.model.wording import listed
from planner.rolling.time.notation import read_duration

__all__ = ["ITEM_FIELDS", "RESOURCE_FIELDS", "WEEKDAYS", "Record", "converter_for", "read_items", "read_resources"]

_ITEM_SHEETS = ("Items", "Products", "SKUs", "Articles")
_RESOURCE_SHEETS = ("Resources", "Lines", "Machines")
_TEXTS = (ID, NAME, ("unit",), ("family",), SET_UP_ITEM, SET_UP_ROUTE)
_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "wahr"), True),
    **dict.fromkeys(("no", "n", "false", "0", "nein", "falsch"), False),
}
_LONGEST_UNIT = 20
_IF_BLANK = {"hours": "00:00-24:00", "carry_over": False}
_LISTS: dict[Key, str] = {
    ("units",): 'each other unit once, with its size, such as "case = 12; pallet = 480"',
    COMPONENTS: 'each component once, with its quantity, such as "base = 0.5; cup = 1"',
}


def converter_for(plant: object, resources: Sequence[object] = ()) -> Converter:
    """The converter for a config's `[plant]` and resources. They are not yet checked, so may be of any shape."""
    period = plant.get("period", "day") if isinstance(plant, dict) else None
    try:
        seconds = SPANS[period] if period in ("day", "week", "month") else read_duration(period).total_seconds()
    except ValueError:
        seconds = None
    known = {row["id"]: row for row in resources if isinstance(row, dict) and isinstance(row.get("id"), str)}
    return Converter(seconds or None, known)


def read_items(
    data: bytes,
    name: str,
    options: ReadOptions = DETECT,
    resources: Collection[str] = (),
    converter: Converter | None = None,
) -> list[Record]:
    """Rows shaped as a config's [[items]]. In a workbook with several sheets they are on "Items"."""
    converter = converter or Converter(resources={resource: {"id": resource} for resource in resources})
    with settled_in_config():
        return items_on(sheet_for_config(data, name, options, _ITEM_SHEETS), options, converter)


def read_resources(
    data: bytes, name: str, options: ReadOptions = DETECT, converter: Converter | None = None
) -> list[Record]:
    with settled_in_config():
        return resources_on(sheet_for_config(data, name, options, _RESOURCE_SHEETS), options, converter or Converter())


@contextmanager
def settled_in_config() -> Iterator[None]:
    """A config has no flags, so a doubt names the setting that settles it."""
    try:
        yield
    except Unsettled as error:
        settings = " or ".join(f'{error.option} = "{choice}"' for choice in error.choices)
        raise InputError(f"{error.doubt}. Say which under [tables], with {settings}.") from None


def sheet_for_config(data: bytes, name: str, options: ReadOptions, titles: Sequence[str]) -> Sheet:
    """A file's only sheet, or else the one with the first of these titles."""
    sheets = read_sheets(data, name, options)
    named = (sheet for title in titles if (sheet := sheet_named(sheets, title)))
    if sheet := sheets[0] if len(sheets) == 1 else next(named, None):
        return sheet
    found = listed(quote(other.name) for other in sheets)
    raise InputError(f'{name}: there is no sheet "{titles[0]}" among {found}. Give that name to the one to read.')


def items_on(sheet: Sheet, options: ReadOptions, converter: Converter) -> list[Record]:
    header, faults = header_of(sheet, ITEM.names, "id"), Faults()
    columns = columns_of(header, partial(item_key, resources=converter.resources), faults)
    for cell in header.filled():
        if heading(cell.text) == "description" and not cell.text.startswith("#"):
            columns.setdefault(NAME, cell.column)
    times = [(time,) for time in TIMES if (time,) in columns]
    for cell in (header.cell(columns.pop(time)) for time in times if RESOURCE not in columns):
        faults.add(cell.error(f'does not say on which resource. Write "mixer {cell.text}", or add a column "resource"'))
    if RESOURCE in columns and not times:
        faults.add(header.cell(columns[RESOURCE]).error('needs a column "unit_time" or "setup_time" beside it'))
    _refuse_routes(header, columns[ID])
    items, figures = _records(header, columns, options, converter, faults)
    _note_ingredients(header, columns, items, converter)
    _note_classes(header, columns, converter)
    _convert(items, figures, header, converter, faults)
    return list(items.values())


def _note_ingredients(header: Row, columns: dict[Key, int], items: Collection[str], converter: Converter) -> None:
    """A column of components that gives no quantities is text for people. If it names an item, it may be a recipe."""
    for title in header.filled():
        if heading(title.text) in COMPONENTS and COMPONENTS not in columns and not title.text.startswith("#"):
            named = (word for cell in cells_below(title) for word in re.split(r"[\s,;]+", cell.text))
            if item := next((word for word in named if word in items), None):
                doubt = f'has no quantities, so it is no recipe. Write "{item} = 1", or start the heading with #'
                converter.notes[title.described(f"{doubt}.")] = None


def _note_classes(header: Row, columns: dict[Key, int], converter: Converter) -> None:
    """A column of service levels that holds classes, such as A and B, is text for people."""
    for title in header.filled():
        is_read = title.column == columns.get(SERVICE_LEVEL)
        if is_level_heading(title) and not is_read and not title.text.startswith("#") and cells_below(title):
            doubt = "has no figures, so it sets no level. Write shares such as 98%, or start the heading with #."
            converter.notes[title.described(doubt)] = None


def _refuse_routes(header: Row, ids: int) -> None:
    """With its column of routes skipped as a remark, an item would use all of its lines at once."""
    for title in header.filled():
        if heading(title.text) in ROUTE_NAMES and not title.text.startswith("#"):
            first: dict[str, str] = {}
            for row in header.sheet.below(header):
                route = row.cell(title.column)
                if route.value is not None and first.setdefault(row.cell(ids).text, route.text) != route.text:
                    raise route.error(
                        'is a second route of its item. Routes have a table of their own: the sheet "Routes", '
                        "or tables.routes in the config. If this column means something else, start its heading with #"
                    )


def resources_on(sheet: Sheet, options: ReadOptions, converter: Converter) -> list[Record]:
    header, faults = header_of(sheet, {"id", *RESOURCE_NAMES}, "id"), Faults()
    columns = columns_of(header, resource_key, faults)
    resources, figures = _records(header, columns, options, converter, faults)
    if unit := _unit_of_time(header, columns):
        resources = {name: {"id": name, "unit": unit} | resource for name, resource in resources.items()}
    _convert(resources, figures, header, converter, faults)
    for resource in resources.values():
        for field, days in resource.pop("weekdays", {}).items():
            usual = resource.get(field, _IF_BLANK.get(field, 0))
            resource[field] = {day[:3]: days.get(day, usual) for day in WEEKDAYS}
    return list(resources.values())


def _unit_of_time(header: Row, columns: dict[Key, int]) -> str | None:
    """The unit of a resource that gives none: that in the heading of its capacity."""
    keys = sorted((key for key in columns if "capacity" in key[:2]), key=len)
    unit = measure(unit_text(header.cell(columns[keys[0]]).text)).of if keys else None
    return unit.unit[:_LONGEST_UNIT] if unit else None


def sheet_named(sheets: list[Sheet], title: str) -> Sheet | None:
    return next((sheet for sheet in sheets if heading(sheet.name or "") == heading(title)), None)


def header_of(sheet: Sheet, names: set[str], wanted: str) -> Row:
    """The first row with one of these headings and at least one more, which a title does not have."""
    rows = [row for row in sheet.rows[:HEADER_ROWS] if any(heading(cell.text) in names for cell in row.filled())]
    if not rows:
        found = listed(quote(cell.text) for cell in sheet.rows[0].filled())
        raise InputError(f'{sheet.place}: no header row has a column "{wanted}". The first row has {found}.')
    return next((row for row in rows if len(row.filled()) > 1), rows[0])


def read_rules(cells: list[Cell], options: ReadOptions) -> list[float]:
    """Numbers where blank and 0 differ, as for `max_lot`, so that a dash could be either."""
    faults = Faults()
    for cell in cells:
        if cell.text in DASHES:
            faults.add(cell.error("could mean 0 or no value. Write 0, or leave the cell blank"))
        elif not is_number(cell):
            faults.add(cell.error("is not a number"))
    faults.refuse()
    return [plain(number) for number in read_numbers(cells, options.decimal)]


def read_flag(cell: Cell) -> bool:
    if (flag := _FLAGS.get(cell.text.casefold())) is None:
        raise cell.error("should be yes or no")
    return flag


def refuse_unheaded(row: Row, header: Row) -> None:
    for cell in row.filled():
        if header.cell(cell.column).value is None:
            raise cell.error("has no heading above it")


def _cells(header: Row, columns: dict[Key, int], faults: Faults) -> dict[Key, Cell]:
    """The filled cells, each under its record's id and its place in that record."""
    given: dict[Key, Cell] = {}
    seen: set[tuple[str, str]] = set()
    rows = header.sheet.below(header)
    if rows and is_total(rows[-1].cell(columns[ID]), ()):
        rows.pop()
    for row in rows:
        with faults.noted():
            refuse_unheaded(row, header)
            if len(row.filled()) == 1 < len(columns.keys() - {("family",), ("unit",)}):
                raise row.filled()[0].error("stands alone in its row. Give it a value, or delete it if it is a remark")
            cells = {key: row.cell(column) for key, column in columns.items()}
            name, resource = cells[ID].id(), cells.pop(RESOURCE, None)
            if (place := (name, resource.text if resource else "")) in seen:
                raise cells[ID].error("is repeated: an earlier row has the same id")
            seen.add(place)
            given.setdefault((name, *ID), cells[ID])
            for key, cell in cells.items():
                if cell.value is not None:
                    path = ("uses", resource.id(), *key) if resource and key[0] in TIMES else key
                    if (earlier := given.setdefault((name, *path), cell)).text != cell.text:
                        raise cell.error(f"differs from {quote(earlier.text)} in row {earlier.row}, for the same id")
    return given


def _records(
    header: Row, columns: dict[Key, int], options: ReadOptions, converter: Converter, faults: Faults
) -> tuple[dict[str, Record], dict[Key, Cell]]:
    """The records by id, with their figures as written, and the cells of those figures."""
    records: dict[str, Record] = {}
    figures: dict[Key, Cell] = {}
    cells = _cells(header, columns, faults)
    shown = shown_mark(cell for key, cell in cells.items() if key[1:] not in _TEXTS)
    for_lengths = replace(options, decimal=options.decimal or shown)
    for key, cell in cells.items():
        if key[1:] in _TEXTS:
            _holder(records, key)[key[-1]] = cell.text
        elif key[1] == "hours" or key[1:3] == ("weekdays", "hours"):
            if is_number(cell):
                faults.add(cell.error('should be times of day, such as 06:00-14:00. Working time is "capacity (h)"'))
            _holder(records, key)[key[-1]] = cell.text
        elif key[1] == "carry_over" or key[1:3] == ("weekdays", "carry_over"):
            with faults.noted():
                _holder(records, key)[key[-1]] = read_flag(cell)
        elif key[1] in LENGTHS:
            with faults.noted():
                if (length := read_length(cell, header.cell(cell.column), key[1], for_lengths, converter)) is not None:
                    _holder(records, key)[key[1]] = length
        elif key[1:] == SERVICE_LEVEL:
            with faults.noted():
                if (level := read_service_level(cell, options)) is not None:
                    _holder(records, key)[key[1]] = level
        elif key[1:] in _LISTS:
            if (sizes := sizes_in(cell)) is None:
                faults.add(cell.error(f"should give {_LISTS[key[1:]]}"))
            figures |= {(*key, name): size for name, size in (sizes or {}).items()}
        else:
            figures[key] = cell
    with faults.noted():
        for key, number in zip(figures, read_rules([*figures.values()], options), strict=True):
            _holder(records, key)[key[-1]] = number
        return records, figures
    return records, {}


def _convert(
    records: dict[str, Record], figures: dict[Key, Cell], header: Row, converter: Converter, faults: Faults
) -> None:
    """Put each figure in the plan's unit, and refuse the table if it has any fault. A heading is named only once."""
    refused: set[int] = set()
    # A cost may be given as a share of the unit_cost, so that is converted first.
    for key in sorted(figures, key=lambda key: key[1] != "unit_cost"):
        if key[1:2] in _LISTS or (column := figures[key].column) in refused:
            continue
        holder, field = _holder(records, key), "daily" if key[1] == "weekdays" else key[-1]
        resource = key[2] if key[1] == "uses" else None
        try:
            value = converter.convert(holder[key[-1]], header.cell(column), field, records[key[0]], resource)
        except InputError as error:
            faults.add(error)
            refused.add(column)
            continue
        if field == "rate":
            del holder[field]
        holder["unit_time" if field == "rate" else key[-1]] = value
    faults.refuse()


def _holder(records: dict[str, Record], key: Key) -> Record:
    """The table in which the last step of `key` is a field."""
    table: Record = records
    for step in key[:-1]:
        table = table.setdefault(step, {})
    return table
