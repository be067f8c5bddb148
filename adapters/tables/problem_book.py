"""A problem as a workbook: the sheets Items, Resources, Demand, and "By period" for whatever else varies."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from adapters.tables import catalogue
from adapters.tables.catalogue import ITEM_FIELDS, RESOURCE_FIELDS, Record
from adapters.tables.cells import Cell, Row, Sheet, heading, listed
from adapters.tables.headings import ITEM
from adapters.tables.layouts import is_total
from adapters.tables.numbers import read_numbers
from adapters.tables.options import DETECT, ReadOptions
from adapters.tables.sheets import read_sheets
from adapters.tables.writing import Page, Written, to_workbook
from planner.model.errors import InputError, did_you_mean, quote
from planner.model.problem import Item, Problem, Resource, Use

TITLES = ("Items", "Resources", "Demand", "By period")
SIMILAR_TITLE = 0.8  # a sheet this close to one of TITLES is taken for a misspelling, not for the user's own notes


def read_problem(data: bytes, name: str, options: ReadOptions = DETECT) -> dict[str, Any]:
    """The problem's JSON form, still to be checked by `Problem.read`."""
    sheets = read_sheets(data, name, options, hidden=True)
    items, resources, demand, by_period = (_titled(sheets, title, name) for title in TITLES)
    if items is None or demand is None:
        found = listed(quote(sheet.name) for sheet in sheets if sheet.name) or "none"
        raise InputError(f'{name}: a problem needs the sheets "Items" and "Demand", and this file has {found}.')
    records = {
        "item": {item["id"]: item for item in catalogue.items_on(items, options)},
        "resource": {line["id"]: line for line in (catalogue.resources_on(resources, options) if resources else [])},
    }
    labels = _read_demand(demand, records["item"], options)
    if by_period:
        _read_by_period(by_period, records, labels, options)
    problem = {"periods": len(labels), **{f"{kind}s": list(rows.values()) for kind, rows in records.items()}}
    return problem if labels == [str(t + 1) for t in range(len(labels))] else problem | {"labels": labels}


def _titled(sheets: list[Sheet], title: str, name: str) -> Sheet | None:
    if sheet := catalogue.sheet_named(sheets, title):
        return sheet
    for other in sheets:
        if difflib.SequenceMatcher(None, heading(other.name or ""), heading(title)).ratio() >= SIMILAR_TITLE:
            raise InputError(f'{name}: the sheet {quote(other.name)} would not be read. Did you mean "{title}"?')
    return None


def _read_demand(sheet: Sheet, items: Mapping[str, Record], options: ReadOptions) -> list[str]:
    """Gives each item its demand, and returns the periods' headings."""
    names = set(" ".join(ITEM.ranks).split())
    header = catalogue.header_of(sheet, names, "item")
    item_column = next(cell.column for cell in header.filled() if heading(cell.text) in names)
    periods = _period_cells(header, item_column)
    figures: list[tuple[list[float], int, Cell]] = []
    for row in sheet.below(header):
        if is_total(row.cell(item_column), items):
            continue
        catalogue.refuse_unheaded(row, header)
        item = _record(row.cell(item_column), items, "Items")
        if "demand" in item:
            raise row.cell(item_column).error("is repeated: an earlier row has its demand")
        item["demand"] = [0] * len(periods)
        figures += [(item["demand"], t, cell) for t, cell in _filled(row, periods)]
    for (series, t, _), number in zip(figures, read_numbers([f[2] for f in figures], options.decimal), strict=True):
        series[t] = number
    return [cell.text for cell in periods]


def _read_by_period(
    sheet: Sheet, records: Mapping[str, Mapping[str, Record]], labels: list[str], options: ReadOptions
) -> None:
    header = catalogue.header_of(sheet, {"field"}, "field")
    columns = {heading(cell.text): cell.column for cell in header.filled() if heading(cell.text) in (*records, "field")}
    periods = _period_cells(header, max(columns.values()))
    if [cell.text for cell in periods] != labels:
        raise InputError(
            f'{sheet.place}, row {header.number}: the periods should be those of "Demand": {listed(labels)}.'
        )
    figures: list[tuple[list[float | None], int, Cell]] = []
    for row in sheet.below(header):
        catalogue.refuse_unheaded(row, header)
        owners = [kind for kind in records if kind in columns and row.cell(columns[kind]).value is not None]
        if len(owners) != 1:
            raise InputError(f"{sheet.place}, row {row.number}: it should name either an item or a resource.")
        (kind,) = owners
        record = _record(row.cell(columns[kind]), records[kind], f"{kind.title()}s")
        fields = [*ITEM_FIELDS, "pinned"] if kind == "item" else RESOURCE_FIELDS
        field = catalogue.field_named(row.cell(columns["field"]), fields)
        if isinstance(record.get(field), list):
            raise row.cell(columns["field"]).error(f"is repeated: an earlier row has it for {quote(record['id'])}")
        record[field] = [record.get(field)] * len(labels)
        figures += [(record[field], t, cell) for t, cell in _filled(row, periods)]
    for (series, t, _), number in zip(figures, catalogue.read_rules([f[2] for f in figures], options), strict=True):
        series[t] = number


def _period_cells(header: Row, after: int) -> list[Cell]:
    cells = [
        cell
        for cell in header.filled()
        if cell.column > after
        and not (is_total(cell, ()) or heading(cell.text) in catalogue.REMARKS or cell.text.startswith("#"))
    ]
    if not cells:
        raise InputError(f"{header.sheet.place}, row {header.number}: there should be a column for each period.")
    for before, cell in zip(cells, cells[1:], strict=False):
        if isinstance(before.value, float) and cell.value != before.value + 1:
            raise cell.error(f"follows period {before.text}. Periods should count up by one")
    seen = set()
    for cell in cells:
        if cell.text in seen:
            raise cell.error("is repeated: an earlier column is for the same period")
        seen.add(cell.text)
    return cells


def _filled(row: Row, periods: list[Cell]) -> Iterator[tuple[int, Cell]]:
    cells = (row.cell(period.column) for period in periods)
    return ((t, cell) for t, cell in enumerate(cells) if cell.value is not None)


def _record(cell: Cell, records: Mapping[str, Record], title: str) -> Record:
    if (record := records.get(cell.id())) is None:
        raise InputError(cell.described(f'is not on the sheet "{title}".{did_you_mean(cell.text, records)}'))
    return record


def write_problem(problem: Problem) -> bytes:
    """A workbook that `read_problem` reads back. Every field has its column, so it is also a form to fill in."""
    periods: list[Written] = list(problem.labels or range(1, problem.periods + 1))
    items = [item.model_dump() for item in problem.items]
    resources = [resource.model_dump() for resource in problem.resources]
    demand = [(item.id, *(item.demand or [0] * problem.periods)) for item in problem.items]
    varying = [(item.id, None, *row) for item in problem.items for row in _lists(item)]
    varying += [(None, resource.id, *row) for resource in problem.resources for row in _lists(resource)]
    return to_workbook(
        [
            items_page(items, [resource.id for resource in problem.resources], ITEM_FIELDS),
            resources_page(resources),
            Page("Demand", ("item", *periods), demand),
            Page("By period", ("item", "resource", "field", *periods), varying, label_columns=3),
        ]
    )


def items_page(items: Sequence[Record], resources: Sequence[str], fields: Sequence[str]) -> Page:
    times = [(resource, time) for resource in resources for time in Use.model_fields]
    rows = [
        (*_single_values(item, fields), *(item["uses"].get(resource, {}).get(time) for resource, time in times))
        for item in items
    ]
    return Page("Items", ("id", *fields, *(f"{resource} {time}" for resource, time in times)), rows)


def resources_page(resources: Sequence[Record], fields: Sequence[str] = RESOURCE_FIELDS) -> Page:
    return Page("Resources", ("id", *fields), [_single_values(resource, fields) for resource in resources])


def _single_values(record: Record, fields: Sequence[str]) -> list[Written]:
    values = (record.get(field) for field in ("id", *fields))
    return [None if isinstance(value, list) or value == "" else value for value in values]


def _lists(record: Item | Resource) -> Iterator[tuple[Written, ...]]:
    return ((field, *value) for field, value in record if isinstance(value, list) and field != "demand")
