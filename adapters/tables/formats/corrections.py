"""What calamine does not tell of a workbook.

It reads an error such as #N/A, and a formula that was never calculated, as a blank; and the id 0042, kept as the
number 42 with the format 0000, as 42. It also allocates a sheet's whole rectangle, so that one stray cell in the far
corner would exhaust the memory.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

import xlrd
from xlsxwriter.utility import xl_cell_to_rowcol

from adapters.tables.cells import Unreadable, Value
from planner.model.errors import InputError, quote

MAX_CELLS = 20_000_000  # 20,000 items by 400 periods, with room to spare

_ERROR = "is an error in the workbook, not a value"
_UNCALCULATED = Unreadable("=...", "is a formula with no saved result. Open the workbook in Excel and save it")

Corrections = dict[tuple[int, int], Value]


def of_xls(data: bytes) -> dict[str, Corrections]:
    """By sheet name, the true value of each cell (row and column from 0) that calamine would get wrong."""
    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    return {
        sheet.name: {
            (row, column): Unreadable(xlrd.error_text_from_code.get(cell.value, "#ERROR"), _ERROR)
            for row, cells in enumerate(sheet.get_rows())
            for column, cell in enumerate(cells)
            if cell.ctype == xlrd.XL_CELL_ERROR
        }
        for sheet in book.sheets()
    }


def of_xlsx(archive: ZipFile, name: str) -> dict[str, Corrections]:
    """As `of_xls`. Other zipped forms are refused, since their errors would pass for blanks."""
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"{name}: this is not an .xlsx or .xls workbook. Save it as .xlsx or as CSV.")
    widths = _padded_styles(archive)
    return {
        sheet: _scan(archive, path, widths, f"{name}, sheet {quote(sheet)}") for sheet, path in _sheet_paths(archive)
    }


def _sheet_paths(archive: ZipFile) -> Iterator[tuple[str, str]]:
    targets = {
        link.get("Id"): link.get("Target", "") for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        target = next((targets[value] for key, value in sheet.items() if key.endswith("}id")), "")
        path = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
        if path in archive.namelist():
            yield sheet.get("name", ""), path


def _padded_styles(archive: ZipFile) -> dict[str, int]:
    """The width of each style that pads whole numbers with zeros."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = fromstring(archive.read("xl/styles.xml"))
    codes = {form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(index): len(code) for index, code in enumerate(used) if re.fullmatch("00+", code)}


def _scan(archive: ZipFile, path: str, widths: dict[str, int], place: str) -> Corrections:
    found: Corrections = {}
    row, height, width = -1, 0, 0
    with archive.open(path) as stream:
        for _, element in iterparse(stream):
            if not element.tag.endswith("}row"):
                continue
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                row, column = xl_cell_to_rowcol(cell.get("r")) if cell.get("r") else (row, column + 1)
                if len(cell):
                    height, width = max(height, row + 1), max(width, column + 1)
                    if (value := _true_value(cell, widths)) is not None:
                        found[row, column] = value
            element.clear()
    if height * width > MAX_CELLS:
        raise InputError(
            f"{place}: it spans {height:,} rows and {width:,} columns, over the limit of {MAX_CELLS:,} cells. "
            "Delete any stray cells far from the table."
        )
    return found


def _true_value(cell: Element, widths: dict[str, int]) -> Value:
    parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
    kind, saved = cell.get("t", "n"), parts.get("v", "")
    if kind == "e":
        return Unreadable(saved, _ERROR)
    if "f" in parts and not saved and kind not in ("str", "inlineStr"):
        return _UNCALCULATED
    if kind == "n" and saved.isdigit() and (width := widths.get(cell.get("s", ""))):
        return saved.zfill(width)
    return None
