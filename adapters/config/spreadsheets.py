"""The files named under `[tables]`, added to the config's own items and resources.

The config is not yet checked, so its rows may be of any shape. What is misshapen is left for the check to report.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from adapters.config.sections import TableFiles
from adapters.system.files import read_bytes
from adapters.tables import catalogue
from adapters.tables.catalogue import Record
from adapters.tables.cells import Sheet, heading
from adapters.tables.formats.sheets import read_sheets, sheet_titles
from adapters.tables.lines.changeovers import changeovers_on, is_for_changeovers
from adapters.tables.lines.routes import routes_on
from adapters.tables.options import ReadOptions
from adapters.tables.recipes.rows import SHEETS as RECIPE_SHEETS
from adapters.tables.recipes.rows import is_for_recipes, recipes_on
from planner.model.errors import InputError, quote

_ROUTE_SHEETS = ("Routes", "Routings")


class WithTables(NamedTuple):
    """A config's data with the rows of its files."""

    data: dict[str, Any]
    sheets: dict[str, str]  # The file that holds each row, by its place in a fault.
    warnings: tuple[str, ...] = ()


def with_tables(data: dict[str, Any], files: TableFiles) -> WithTables:
    """Raises InputError, naming the file, the cell and the cause."""
    how, sheets = ReadOptions(decimal=files.decimal, encoding=files.encoding), {}
    resources, items = data.get("resources", []), data["items"]
    if not (isinstance(resources, list) and isinstance(items, list)):
        return WithTables(data, {})
    if path := files.resources:
        rows = catalogue.read_resources(read_bytes(path), str(path), how, catalogue.converter_for(data.get("plant")))
        resources, sheets = [*resources, *rows], {f"resource {quote(row['id'])}": path.name for row in rows}
    converter = catalogue.converter_for(data.get("plant"), resources)
    if path := files.items:
        rows = catalogue.read_items(read_bytes(path), str(path), how, converter=converter)
        items, sheets = [*items, *rows], sheets | {f"item {quote(row['id'])}": path.name for row in rows}
    known = {row["id"]: _for_conversion(row) for row in items if _id_of(row)}
    if path := files.routes:
        with catalogue.settled_in_config():
            sheet = catalogue.sheet_for_config(read_bytes(path), str(path), how, _ROUTE_SHEETS)
            routes = routes_on(sheet, how, converter, known)
        items = [_with_more(row, "routes", routes) for row in items]
        for item, own in routes.items():
            sheets |= {f"item {quote(item)}, route {quote(route['id'])}": path.name for route in own}
    if path := files.recipes:
        with catalogue.settled_in_config():
            sheet = catalogue.sheet_for_config(read_bytes(path), str(path), how, RECIPE_SHEETS)
            recipes = recipes_on(sheet, how, converter, known)
        items = [_with_components(row, recipes) for row in items]
    if files.changeovers:
        with catalogue.settled_in_config():
            found = [sheet for path in dict.fromkeys(files.changeovers) for sheet in _changeover_sheets(path, how)]
            rules = changeovers_on(found, how, converter, known.values())
        resources = [_with_more(row, "changeovers", rules) for row in resources]
    warnings = (*_unread_sheets(files), *converter.notes)
    return WithTables(data | {"resources": resources, "items": items}, sheets, warnings)


def _unread_sheets(files: TableFiles) -> Iterator[str]:
    """A warning for each sheet of rules in the plant's workbooks that `[tables]` does not ask for."""
    for path in files.paths:
        for title in sheet_titles(read_bytes(path)):
            is_unread = {
                "routes": heading(title) in map(heading, _ROUTE_SHEETS) and path != files.routes,
                "recipes": is_for_recipes(title) and path != files.recipes,
                "changeovers": is_for_changeovers(title) and path not in files.changeovers,
            }
            for key in filter(is_unread.get, is_unread):
                yield f"the sheet {quote(title)} of {path.name} is not read. Name that file as tables.{key}."


def _changeover_sheets(path: Path, how: ReadOptions) -> list[Sheet]:
    """A workbook's sheets that are named for changeovers. If it has none, and no items either, all of its sheets."""
    sheets = read_sheets(read_bytes(path), str(path), how, hidden=True)
    if named := [sheet for sheet in sheets if is_for_changeovers(sheet.name or "")]:
        return named
    if any(catalogue.sheet_named(sheets, title) for title in ("Items", "Resources", "Routes", "Recipes")):
        raise InputError(f'{path}: no sheet has "Changeovers" in its name. Give that name to those to read.')
    return sheets


def _id_of(row: object) -> str | None:
    return row["id"] if isinstance(row, dict) and isinstance(row.get("id"), str) else None


def _for_conversion(item: Record) -> Record:
    """An item without any unit that is misshapen."""
    units = item.get("units")
    sizes = units.items() if isinstance(units, dict) else ()
    sound = {key: value for key, value in item.items() if key != "unit" or isinstance(value, str)}
    return sound | {"units": {name: size for name, size in sizes if isinstance(size, int | float)}}


def _with_more(row: Any, field: str, more: Mapping[str, list[Record]]) -> Any:
    name = _id_of(row)
    if name not in more or name is None or not isinstance(own := row.get(field, []), list):
        return row
    return row | {field: [*own, *more[name]]}


def _with_components(row: Any, recipes: Mapping[str, dict[str, float]]) -> Any:
    name = _id_of(row)
    if name not in recipes or name is None or not isinstance(own := row.get("components", {}), dict):
        return row
    return row | {"components": own | recipes[name]}
