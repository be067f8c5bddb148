"""CSV files in any usual encoding and with any usual separator."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from adapters.system.files import encoding_of
from adapters.tables.cells import Sheet, Value, tidy
from adapters.tables.options import Unsettled
from planner.model.errors import InputError, quote

SEPARATORS = "\t;|,"  # on a tie the earlier wins, as a comma is the likeliest to be part of a value
SAMPLE_ROWS = 100

_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_KEPT_AS_TEXT = re.compile(r'^="(.*)"\s*$')  # how exporters protect leading zeros from Excel
# Windows-1252 takes almost any bytes. But no Western word has four accents in a row, nor an accent in UTF-8.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]")
_FOREIGN_SEPARATOR = re.compile(r"[\t;|]|(?<!\d),|,(?!\d)")


def read_delimited(data: bytes, name: str, encoding: str | None) -> Sheet:
    text = _decode(data, name, encoding).rstrip("\x1a\0")  # old exporters end a file with Ctrl-Z, or pad it
    if "\0" in text or text.lstrip().startswith(("%PDF", "<!", "<?xml", "<html", "<table")):
        raise InputError(f"{name}: this is neither a CSV file nor an Excel workbook. Save it as one of them.")
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(SEPARATORS, key=lambda candidate: _clean_cells(text, candidate))
    return Sheet(name, None, _rows(text, separator, name), separator)


def _decode(data: bytes, name: str, encoding: str | None) -> str:
    shown = encoding_of(data[:4])
    marked = shown if shown != "utf-8-sig" or data.startswith(codecs.BOM_UTF8) else None
    stated = marked or encoding
    for codec in [stated] if stated else ["utf-8", *(() if _NOT_WESTERN.search(data) else ("cp1252",))]:
        try:
            return data.decode(codec)
        except LookupError:
            raise InputError(f"{name}: {quote(codec)} is not an encoding. Try utf-8, cp1250 or shift_jis.") from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if marked:
        raise InputError(f"{name}: it starts as Unicode text, but is damaged near line {line}. Save it again.")
    cause = f"is not {stated}" if stated else "is not UTF-8, and the file does not look like Windows-1252"
    raise Unsettled(f"{name}: line {line} {cause}", "encoding", "NAME")


def _clean_cells(text: str, separator: str) -> int:
    """How many of the first cells this separator leaves free of the others. A decimal comma is no separator."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(islice(filter(None, reader), SAMPLE_ROWS))
    except csv.Error:
        return 0
    return sum(not _FOREIGN_SEPARATOR.search(cell) for row in rows if len(row) > 1 for cell in row)


def _rows(text: str, separator: str, name: str) -> Iterator[tuple[int, list[Value]]]:
    # Strict parsing stops an unclosed quote from swallowing rows, but would also refuse spaces after a closed one.
    text = re.sub(rf'" +(?={re.escape(separator)}|\r|\n|$)', '"', text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallowed_rows(cells, separator):
                raise csv.Error("it runs over whole rows")
            yield line, [tidy(_KEPT_AS_TEXT.sub(r"\1", cell)) for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {line}: a quotation mark is out of place or never closed ({error}).") from None


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """Whether a later line inside a quoted cell has as many cells as the row itself: two stray quotes paired up."""
    lines = (line for cell in cells for line in cell.splitlines()[1:])
    return any(line.count(separator) >= max(2, len(cells) - 1) for line in lines)
