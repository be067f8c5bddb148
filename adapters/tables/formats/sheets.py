"""From a file's bytes to its sheets. The content says what kind of file it is, whatever its name."""

import io
from datetime import date
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from adapters.tables.cells import Sheet, Value, tidy
from adapters.tables.formats.corrections import Corrections, of_xls, of_xlsx
from adapters.tables.formats.delimited import read_delimited
from adapters.tables.options import ReadOptions
from planner.model.errors import InputError, quote
from planner.model.wording import listed

MAX_BYTES = 512 * 2**20  # of a file, or of a workbook once unpacked: a full Excel sheet of orders is about 150 MiB

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(data: bytes, name: str, options: ReadOptions, *, hidden: bool = False) -> list[Sheet]:
    """The sheet that was asked for, or else all that have content: at least one. A CSV file is one sheet."""
    _refuse_size(len(data), name)
    if is_workbook(data):
        try:
            sheets = _read_workbook(data, name, options.sheet, hidden)
        except (InputError, KeyboardInterrupt):
            raise
        except (
            BaseException
        ) as error:  # the parsers fail in every way on a damaged file, and Rust's panic is no Exception
            raise InputError(
                f"{name}: the workbook cannot be opened ({error}). If it has a password, save a copy without one."
            ) from None
    else:
        sheets = [read_delimited(data, name, options.encoding)]
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{name}: there is nothing in it.")
    return [sheet for sheet in sheets if sheet.rows]


def sheet_titles(data: bytes) -> list[str]:
    """The names of the sheets of a file that `read_sheets` has accepted. A CSV file has none."""
    return CalamineWorkbook.from_filelike(io.BytesIO(data)).sheet_names if is_workbook(data) else []


def _refuse_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name}: it holds {size / 2**20:,.0f} MiB, over the limit of {MAX_BYTES // 2**20} MiB.")


def _read_workbook(data: bytes, name: str, wanted: str | None, hidden: bool) -> list[Sheet]:
    if data.startswith(_ZIP):
        with ZipFile(io.BytesIO(data)) as archive:
            _refuse_size(sum(member.file_size for member in archive.infolist()), name)
            corrections = of_xlsx(archive, name)
    else:
        corrections = of_xls(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        Sheet(name, title, enumerate(_values(book.get_sheet_by_name(title), corrections.get(title, {})), start=1))
        for title in _titles(book, name, wanted, hidden)
    ]


def _titles(book: CalamineWorkbook, name: str, wanted: str | None, hidden: bool) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [sheet.name for sheet in sheets if hidden or sheet.visible == SheetVisibleEnum.Visible]
    if found := [sheet.name for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]:
        return found
    raise InputError(f"{name}: there is no sheet {quote(wanted)}. It has {listed(quote(s.name) for s in sheets)}.")


def _values(sheet: CalamineSheet, corrections: Corrections) -> list[list[Value]]:
    rows = [[_value(raw) for raw in row] for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), value in corrections.items():
        rows.extend([] for _ in range(len(rows), row + 1))
        rows[row].extend([None] * (column + 1 - len(rows[row])))
        rows[row][column] = value
    _fill_merged_labels(rows, sheet)
    return rows


def _fill_merged_labels(rows: list[list[Value]], sheet: CalamineSheet) -> None:
    """An item or date merged down over several rows belongs to each. A quantity does not, so only labels are copied."""
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or []:
        label = rows[top][column] if top < len(rows) and column < len(rows[top]) else None
        if isinstance(label, date) or (isinstance(label, str) and (column == 0 or any(map(str.isalpha, label)))):
            for row in rows[top + 1 : bottom + 1]:
                row.extend([None] * (column + 1 - len(row)))
                row[column] = label


def _value(raw: object) -> Value:
    if isinstance(raw, date):
        return raw
    if isinstance(raw, int | float) and not isinstance(raw, bool):
        return float(raw)
    return tidy(str(raw))
