"""Routes from a table: a row for each item, route and resource, or for each item and route with times across."""

from collections.abc import Collection, Mapping
from functools import partial

from adapters.tables.catalogue import header_of, read_rules, refuse_unheaded
from adapters.tables.cells import Cell, Row, Sheet, heading
from adapters.tables.faults import Faults
from adapters.tables.master_data.columns import ID, NAME, RESOURCE, ROUTE_NAMES, TIMES, Key, columns_of, item_key
from adapters.tables.master_data.conversion import Converter, Record
from adapters.tables.options import ReadOptions
from adapters.tables.reading.headings import ITEM
from planner.model.definition.items import INHERITED
from planner.model.errors import InputError, did_you_mean, quote

ROUTE = ("route",)
_Routes = dict[tuple[str, str], Record]
"""By the ids of the item and of the route."""
_Figure = tuple[str, str, str | None, str]
"""Where a figure goes: the item, the route, the resource if it is a time, and the field."""


def routes_on(
    sheet: Sheet, options: ReadOptions, converter: Converter, items: Mapping[str, Record]
) -> dict[str, list[Record]]:
    """The routes of each item that has any. `items` are by id, and give the units that a heading may name."""
    header, faults = header_of(sheet, ITEM.names, "item"), Faults()
    columns = _columns(header, converter.resources, faults)
    routes: _Routes = {}
    figures: dict[_Figure, Cell] = {}
    seen: dict[tuple[str, str, str | None], int] = {}
    for row in sheet.below(header):
        with faults.noted():
            refuse_unheaded(row, header)
            cells = {key: row.cell(column) for key, column in columns.items()}
            item, route, line = place = _place(cells, items, converter.resources)
            if seen.setdefault(place, row.number) != row.number:
                raise cells[ROUTE].error(f"is repeated: row {seen[place]} has the same item, route and resource")
            uses = routes.setdefault((item, route), {"id": route, "uses": {}})["uses"]
            if line is not None:
                uses.setdefault(line, {})
            for key, cell in cells.items():
                if cell.value is not None and key not in (ID, ROUTE, RESOURCE):
                    earlier = figures.setdefault((item, route, _resource_of(key, cell, line), key[-1]), cell)
                    if earlier.text != cell.text:
                        raise cell.error(f"differs from {quote(earlier.text)} in row {earlier.row}, for the same route")
    with faults.noted():
        numbers = read_rules([*figures.values()], options)
        for ((item, route, line, field), cell), number in zip(figures.items(), numbers, strict=True):
            with faults.noted():
                if number < 0:
                    raise cell.error("should not be negative")
                value = converter.convert(number, header.cell(cell.column), field, items[item], line)
                holder = routes[item, route] if line is None else routes[item, route]["uses"].setdefault(line, {})
                holder["unit_time" if field == "rate" else field] = value
    faults.refuse()
    by_item: dict[str, list[Record]] = {}
    for (item, _), record in routes.items():
        by_item.setdefault(item, []).append(record)
    return by_item


def _columns(header: Row, resources: Collection[str], faults: Faults) -> dict[Key, int]:
    columns = columns_of(header, partial(_route_key, resources=resources), faults)
    if ROUTE not in columns:
        faults.add(
            InputError(
                f'{header.sheet.place}, row {header.number}: there is no column "route". It says which of an item\'s '
                "rows belong together, and which are alternatives. A route may be named after its line."
            )
        )
    faults.refuse()
    return columns


def _route_key(cell: Cell, resources: Collection[str]) -> Key | None:
    """Where a column goes, or None for a remark."""
    if heading(cell.text) in ROUTE_NAMES:
        return ROUTE
    key = item_key(cell, resources)
    if key is None or key in (NAME, ("family",)):
        return None
    if key[0] == "uses" and key[1] not in resources:
        raise InputError(cell.described(f"names no resource that is defined.{did_you_mean(key[1], resources)}"))
    if key not in (ID, RESOURCE) and key[0] not in ("uses", *TIMES, *INHERITED):
        raise cell.error("is the same on every route. Give it with the items, or start the heading with # to skip it")
    return key


def _place(
    cells: Mapping[Key, Cell], items: Mapping[str, Record], resources: Collection[str]
) -> tuple[str, str, str | None]:
    """A row's item and route, and its resource if it has one."""
    item, line = cells[ID].id(), cells.get(RESOURCE)
    if item not in items:
        raise InputError(cells[ID].described(f"is not among the items.{did_you_mean(item, items)}"))
    if items[item].get("uses"):
        raise cells[ID].error("has times of its own among the items. Move them to a route: an item cannot have both")
    if line is None or line.value is None:
        return item, cells[ROUTE].id(), None
    if line.id() not in resources:
        raise InputError(line.described(f"is not among the resources.{did_you_mean(line.text, resources)}"))
    return item, cells[ROUTE].id(), line.text


def _resource_of(key: Key, cell: Cell, line: str | None) -> str | None:
    """The resource that a figure is a time on. A cost or a lot rule has none."""
    if key[0] == "uses":
        return key[1]
    if key[0] not in TIMES:
        return None
    if line is None:
        raise cell.error('is a time on no resource. Name one in its row, under "resource"')
    return line
