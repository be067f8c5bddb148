"""Reading or writing a user's file, with a clear error where that cannot be done."""

import codecs
import json
import sys
from pathlib import Path
from typing import Any

from planner.model.errors import InputError, quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """A file's content. `-` is standard input."""
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


def write_bytes(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def encoding_of(head: bytes) -> str:
    """The Unicode encoding that a file's first four bytes show, by a byte-order mark or by where its zeros lie."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path) -> str:
    """A UTF-8 or UTF-16 file, with any line ending."""
    return _decode(read_bytes(path), path)


def _decode(content: bytes, path: Path) -> str:
    try:
        return content.decode(encoding_of(content[:4])).replace("\r\n", "\n").replace("\r", "\n")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text. Save the file as UTF-8.") from None


def read_json(path: Path) -> Any:
    return parse_json(read_bytes(path), path)


def parse_json(content: bytes, path: Path) -> Any:
    """A repeated key is refused, since one of its values would be dropped in silence."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            if key in table:
                owner = f" in {quote(table['id'])}" if "id" in table else ""
                raise InputError(f"{path}: the key {quote(key)} is repeated{owner}")
            table[key] = value
        return table

    text = _decode(content, path)
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}"
        raise InputError(f"{path}: {cause if text.strip() else 'the file is empty'}") from None
    except RecursionError:
        raise InputError(f"{path}: its JSON is nested too deeply") from None
    except ValueError:
        raise InputError(f"{path}: it holds a number with too many digits") from None
