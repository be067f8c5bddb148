"""The tables of changeovers on a sheet. Each is a list or a grid, and several may stand one below another."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from adapters.tables.cells import Cell, Row, Sheet, heading
from adapters.tables.lines.captions import Caption, caption_of, read_caption
from adapters.tables.master_data.columns import RESOURCE_NAMES
from adapters.tables.reading.numbers import is_number
from planner.model.definition.resources import ANY_FAMILY
from planner.model.errors import InputError

FROM, TO = (
    {f"{word}{noun}" for word in words.split() for noun in ("", "family", "item", "product", "sku", "group", "familie")}
    for words in ("from before previous von", "to next nach")
)
_FROM_AND_TO = re.compile(r"\b(?:from|von)\b.*\b(?:to|nach)\b|\b(?:to|nach)\b.*\b(?:from|von)\b", re.IGNORECASE)
_LONGEST_CORNER = 500


@dataclass
class Block:
    """One table: its headings, what is said of it, and its rows."""

    header: Row
    caption: Caption
    rows: list[Row] = field(default_factory=list)


def is_list(header: Row) -> bool:
    """Whether it heads a row for each changeover. Otherwise it heads a grid."""
    words = {heading(cell.text) for cell in header.filled()}
    return bool(words & FROM and words & TO)


def blocks_on(sheet: Sheet, resources: Collection[str], families: Collection[str]) -> list[Block]:
    """`families` are the names that a grid's headings may have, by which its header is told from a title."""
    outer = caption_of(sheet.name or PurePath(sheet.place).stem, sheet.place, resources)
    known = {ANY_FAMILY, *(name.casefold() for name in families)}
    blocks: list[Block] = []
    above: list[Cell] = []  # the cells of the captions since the last row of a table
    for row in sheet.rows:
        cells, last = row.filled(), blocks[-1] if blocks else None
        if cells[0].text.startswith("#") and cells[0].text.casefold() not in known:
            continue
        if _is_header(row, last, known, resources):
            corner = [] if is_list(row) else [cell for cell in cells[:1] if cell.text.casefold() not in known]
            blocks.append(Block(row, _caption([*above, *corner], row, last, outer, resources)))
        elif last is None and cells[0].text.casefold() in known and any(map(is_number, cells[1:])):
            raise cells[0].error('has no headings above it. Head a grid with "from \\ to" and the families')
        elif last is None or (len(cells) == 1 and cells[0].text.casefold() not in known and not is_number(cells[0])):
            above += cells
            continue
        elif any(read_caption(cell, resources) != Caption() for cell in above):
            blocks.append(Block(last.header, _caption(above, last.header, last, outer, resources), [row]))
        else:
            last.rows.append(row)
        above = []
    if not blocks:
        raise InputError(
            f'{sheet.place}: it has no changeovers. Give the columns "resource", "from", "to" and "time", '
            'or a grid with "from \\ to" in its corner and the families down its side and across its top.'
        )
    footnotes = Caption(units={k: v for cell in above for k, v in read_caption(cell, resources).units.items()})
    return [replace(block, caption=block.caption.within(footnotes)) for block in blocks]


def _is_header(row: Row, last: Block | None, known: Collection[str], resources: Collection[str]) -> bool:
    first, *others = row.filled()
    if is_list(row) or (others and _FROM_AND_TO.search(first.text[:_LONGEST_CORNER])):
        return True
    if last is None:
        may_head = first.column > 0 or first.text.casefold() not in known
        return bool(others) and (heading(first.text) in FROM | TO or (may_head and _known(others, known) > 0))
    if is_list(last.header) or not last.rows or not (cells := grid_cells(row, last.header)):
        return False
    if cells[0].column > label_column(last):
        return _known(cells, known) * 2 > len(cells) > 1
    corner, *headings = cells
    if corner.text.casefold() in known:
        return False
    # Families may be numbers, such as 0042, and then only the corner tells a header from a row of figures.
    if read_caption(corner, resources) != Caption():
        return _known(headings, known) > 0 or (bool(headings) and not any(map(is_number, headings)))
    return _known([cell for cell in headings if not is_number(cell)], known) > 0


def _known(cells: list[Cell], known: Collection[str]) -> int:
    return sum(cell.text.casefold() in known for cell in cells)


def line_column(header: Row) -> int | None:
    """The column of a grid that names each row's line, if it has one."""
    first = header.filled()[0]
    return first.column if heading(first.text) in RESOURCE_NAMES else None


def label_column(grid: Block) -> int:
    """The column of a grid that has the families down its side. Its first row shows which that is."""
    return (grid_cells(grid.rows[0], grid.header) or grid.header.filled())[0].column


def grid_cells(row: Row, header: Row) -> list[Cell]:
    """A row's family and its figures, without its line, or a "From" that stands beside the grid."""
    line = line_column(header)
    cells = [cell for cell in row.filled() if cell.column != line]
    return cells[1:] if len(cells) > 1 and heading(cells[0].text) in FROM else cells


def _caption(cells: list[Cell], header: Row, last: Block | None, outer: Caption, resources: Collection[str]) -> Caption:
    """A table keeps the units of the one above it. It keeps its line only to add costs to times, or times to costs."""
    caption = Caption()
    for cell in cells:
        if heading(cell.text) in FROM and cell.row < header.number and cell.column > 0:
            raise cell.error('stands above the columns. If they are the families before, write "to \\ from" instead')
        caption = read_caption(cell, resources).within(caption)
    if last is not None:
        if last.caption.holds == "cost" != outer.holds and caption.holds is None and not is_list(header):
            raise InputError(
                f"{header.sheet.place}, row {header.number}: this grid follows one of costs, and does not say what "
                'it holds. Write "time" or "cost" in its corner.'
            )
        is_other_half = caption.holds is not None and caption.holds != (last.caption.holds or "time")
        caption = caption.within(last.caption if is_other_half else Caption(units=last.caption.units))
    return caption.within(outer)
