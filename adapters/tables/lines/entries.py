"""The cells of a list or a grid of changeovers, each with the line and the two families that it is for."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from adapters.tables.catalogue import refuse_unheaded
from adapters.tables.cells import DASHES, Cell, Row, heading
from adapters.tables.faults import Faults
from adapters.tables.lines.blocks import FROM, TO, Block, grid_cells, is_list, label_column, line_column
from adapters.tables.master_data.columns import REMARKS, RESOURCE_NAMES, unit_text, without_unit
from adapters.tables.reading.layouts import is_total
from planner.model.definition.resources import ANY_FAMILY
from planner.model.errors import InputError, did_you_mean, quote

_COLUMNS = {
    "resource": {*RESOURCE_NAMES, "lines", "resources", "linie"},
    "from": FROM,
    "to": TO,
    "time": {"time", "changeovertime", "duration", "washtime", "cleaningtime", "zeit", "rustzeit", "dauer"},
    "cost": {"cost", "costs", "changeovercost", "washcost", "cleaningcost", "kosten", "rustkosten"},
}
_NOTES = {"note", "notes", "comment", "comments", "remark", "remarks", "bemerkung"}
_UNITS_OF_TIME = ("seconds", "min", "mins", "minutes", "hours")
_STRUCK_OUT = (*DASHES, "x", "X", "×", "n/a", "N/A", "/", "\\")
_TO_DOWN_THE_SIDE = re.compile(r"\b(?:to|nach)\s*\\\s*(?:from|von)\b")
_IN_DOUBT = re.compile(
    r"^\W*(?:to|nach)\b|\b(?:from|von)\s*[→►>]\W*$|\b(?:to|nach)\s*[↓▼]|\b(?:to|nach)\W+(?:from|von)\b"
)


class Entry(NamedTuple):
    """One time or cost. Its cell is blank where a list's row leaves it out."""

    lines: tuple[str, ...]
    before: str
    after: str
    field: str  # "time" or "cost"
    cell: Cell
    title: Cell  # a heading that names its unit, if it has one


class Families:
    """The names that a changeover may have: the items' families and ids."""

    def __init__(self, names: Collection[str]) -> None:
        self.names = names
        self._by_case: dict[str, list[str]] = {}
        for name in names:
            self._by_case.setdefault(name.casefold(), []).append(name)
        self._padded = {name.lstrip("0"): name for name in sorted(names) if name.isdigit()}

    def read(self, cell: Cell) -> str:
        """A heading may be in any case. A name that is not known is kept, and is warned of as never applying."""
        if (name := cell.id()) in self.names:
            return name
        if padded := self._padded.get(name):
            raise cell.error(f"has lost the zeros of {quote(padded)}. Format the cell as text, and enter it again")
        meant = self._by_case.get(name.casefold(), [])
        return meant[0] if len(meant) == 1 else name


def entries_of(block: Block, resources: Collection[str], families: Families, faults: Faults) -> Iterator[Entry]:
    """A row with a fault is noted in `faults`. A header with one raises InputError."""
    return (_of_list if is_list(block.header) else _of_grid)(block, resources, families, faults)


def _of_list(block: Block, resources: Collection[str], families: Families, faults: Faults) -> Iterator[Entry]:
    header = block.header
    columns = _list_columns(header)
    titles = {field: _title(columns[field], block, field) for field in ("time", "cost") if field in columns}
    for row in block.rows:
        with faults.noted():
            refuse_unheaded(row, header)
            lines = _lines(row.cell(columns["resource"].column) if "resource" in columns else None, block, resources)
            before, after = (families.read(row.cell(columns[end].column)) for end in ("from", "to"))
            cells = {field: row.cell(title.column) for field, title in titles.items()}
            if all(cell.value is None for cell in cells.values()):
                raise InputError(
                    f"{header.sheet.place}, row {row.number}: it has no time and no cost. Write 0 for none."
                )
            yield from (Entry(lines, before, after, field, cells[field], title) for field, title in titles.items())


def _list_columns(header: Row) -> dict[str, Cell]:
    """The heading of each column that is read."""
    columns: dict[str, Cell] = {}
    for cell in header.filled():
        word = heading(without_unit(cell.text))
        if cell.text.startswith("#") or word in REMARKS - {"unit", "uom"}:
            continue
        if word in _UNITS_OF_TIME:
            word, cell = "time", cell._replace(value=f"time ({word})")
        if (name := next((name for name, words in _COLUMNS.items() if word in words), None)) is None:
            hint = did_you_mean(cell.text, _COLUMNS) or f" They are {', '.join(_COLUMNS)}."
            raise InputError(cell.described(f"is no column of changeovers.{hint} Start it with # to have it skipped."))
        if columns.setdefault(name, cell) is not cell:
            raise cell.error(f"is a second column for {name}, after {quote(columns[name].text)}")
    if not {"time", "cost"} & columns.keys():
        raise InputError(f'{header.sheet.place}, row {header.number}: there is no column "time" or "cost".')
    return columns


def _of_grid(block: Block, resources: Collection[str], families: Families, faults: Faults) -> Iterator[Entry]:
    header = block.header
    if not block.rows:
        raise InputError(f"{header.sheet.place}, row {header.number}: this grid has no rows below its headings.")
    labels, line_at, field = label_column(block), line_column(header), block.caption.holds or "time"
    corner, across = header.cell(labels), _families_across(header, labels, families)
    if corner.text in families.names and corner.text not in resources:
        raise block.rows[0].cell(labels).error(f"stands under the family {quote(corner.text)}, with none to its left")
    turned = _is_turned(corner)
    if block.caption.holds is None and "cost" in block.caption.units:
        raise InputError(f'{corner.place}: a grid holds times or costs. Write "time" or "cost" in its corner.')
    title = _title(corner._replace(value=field), block, field)
    for row in block.rows:
        if is_total(row.cell(labels), families.names):
            continue
        with faults.noted():
            side = families.read(row.cell(labels))
            lines = _lines(None if line_at is None else row.cell(line_at), block, resources)
            for cell in grid_cells(row, header):
                if cell.column < labels or (cell.column > labels and header.cell(cell.column).value is None):
                    raise cell.error("has no heading above it")
                top = across.get(cell.column)
                if top is not None and not (top == side != ANY_FAMILY and cell.text in _STRUCK_OUT):
                    yield Entry(lines, *((top, side) if turned else (side, top)), field, cell, title)


def _families_across(header: Row, labels: int, families: Families) -> dict[int, str]:
    """By column."""
    columns: dict[str, int] = {}
    for cell in header.filled():
        if (
            cell.column <= labels
            or heading(cell.text) in _NOTES
            or is_total(cell, families.names)
            or cell.text.startswith("#")
        ):
            continue
        if columns.setdefault(families.read(cell), cell.column) != cell.column:
            raise cell.error("is repeated: an earlier column is for the same family. Put grids one below another")
    if not columns:
        raise InputError(f"{header.sheet.place}, row {header.number}: there are no families across this grid's top.")
    return {column: family for family, column in columns.items()}


def _is_turned(corner: Cell) -> bool:
    """Whether the families after the changeover stand down the side. Read the wrong way, a wash would be missed."""
    text = corner.text[:500].casefold()
    if _TO_DOWN_THE_SIDE.search(text):
        return True
    if _IN_DOUBT.search(text):
        raise corner.error(
            'leaves in doubt which way the grid goes. Write "from \\ to" if the family before the changeover '
            'stands down the side, or "to \\ from" if it stands across the top'
        )
    return False


def _title(cell: Cell, block: Block, field: str) -> Cell:
    """A heading with its own unit, or else with the caption's."""
    unit = block.caption.units.get(field)
    return cell if unit_text(cell.text) or unit is None else cell._replace(value=f"{field} ({unit})")


def _lines(cell: Cell | None, block: Block, resources: Collection[str]) -> tuple[str, ...]:
    """The lines that a row is for: those in its cell, or in its table's caption, or the only one that there is."""
    if cell is not None and cell.value is not None:
        names = [cell.text] if cell.text in resources else [name.strip() for name in re.split("[,;]", cell.text)]
        for name in names:
            if name not in resources:
                shown = cell._replace(value=name)
                raise InputError(shown.described(f"is not among the resources.{did_you_mean(name, resources)}"))
        return tuple(dict.fromkeys(names))
    if block.caption.misspelt and len(resources) > 1:
        raise InputError(block.caption.misspelt)
    if block.caption.lines or len(resources) == 1:
        return block.caption.lines or tuple(resources)
    if cell is not None:
        raise InputError(f"{cell.place}: the resource is missing from a row that has other values.")
    advice = 'Add a column "resource"' if is_list(block.header) else "Write its id in the grid's corner"
    raise InputError(
        f"{block.header.sheet.place}, row {block.header.number}: nothing says which resource these changeovers "
        f"are for. {advice}, or put the id in the name of the sheet or file."
    )
