"""Logs that other tools export: mqtt-recorder's CSV, and MQTTX's JSON and CSV."""

import base64
import csv
import json
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from itertools import chain
from typing import Any

from adapters.logs.records import NoTimesError, Record, Recorder, is_set
from planner.model.errors import InputError

MAX_DOCUMENT = 256 * 2**20
"""In characters. One JSON document cannot be read a message at a time."""

_RECORDER_COLUMNS = ("topic", "payload", "qos", "retain", "time", "pause")
_ECHO_WITHIN = timedelta(seconds=5)
_SPACE = re.compile(r"\s*")
_BASE64_OBJECT = re.compile(r"e[wy][A-Za-z0-9+/]+={0,2}")
"""What a JSON object looks like after mqtt-recorder's `--encode_b64`."""

Entry = tuple[str, Any]
"""A message's place, and its fields."""


def read_document(lines: Iterable[str], recorder: Recorder) -> Iterator[Record]:
    """JSON spread over lines: MQTTX's connections, each with its `messages`, or the messages alone."""
    parts, size = [], 0
    for line in lines:
        parts.append(line)
        if (size := size + len(line)) > MAX_DOCUMENT:
            raise InputError(f"a log in one JSON document is beyond the limit of {MAX_DOCUMENT // 2**20} MiB")
    messages = chain.from_iterable(map(_messages, _values("".join(parts))))
    return _in_order(((f"message {number}", fields) for number, fields in enumerate(messages, 1)), recorder)


def read_csv(lines: Iterable[str], recorder: Recorder, warn: Callable[[str], None]) -> Iterator[Record]:
    rows = _rows(lines, warn)
    number, first = next(rows, (1, []))
    header = [name.strip() for name in first]
    if "messages" in header or {"topic", "payload"} <= set(header):
        return _in_order(_under_header(_named(rows, header, warn)), recorder)
    if len(first) != len(_RECORDER_COLUMNS) or first[2].strip() not in ("0", "1", "2"):
        raise NoTimesError(f"line {number} has no time")
    entries = _named(chain([(number, first)], rows), list(_RECORDER_COLUMNS), warn)
    return (recorder.record(place, _decoded(fields)) for place, fields in entries)


def _values(text: str, within: str = "") -> Iterator[Any]:
    decoder, end = json.JSONDecoder(), 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        try:
            value, end = decoder.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            raise InputError(f"{within or f'line {error.lineno}'} is damaged: it is not JSON ({error.msg})") from None
        except (ValueError, RecursionError):
            raise InputError(f"{within or 'the JSON'} is nested too deeply, or a number is too long") from None
        yield value


def _messages(value: Any) -> Iterator[Any]:
    for member in value if isinstance(value, list) else [value]:
        is_connection = isinstance(member, dict) and isinstance(member.get("messages"), list)
        yield from member["messages"] if is_connection else [member]


def _rows(lines: Iterable[str], warn: Callable[[str], None]) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(MAX_DOCUMENT)
    lines = iter(lines)
    reader, number = csv.reader(lines, strict=True), 1
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        if number == 1:
            return
        if "end of data" not in str(error):
            raise InputError(f"line {number} is damaged: it is not CSV ({error})") from None
        warn(f"line {number}, the last, is cut off and was left out")


def _named(rows: Iterator[tuple[int, list[str]]], columns: list[str], warn: Callable[[str], None]) -> Iterator[Entry]:
    for number, row in rows:
        if len(row) == len(columns):
            yield f"line {number}", dict(zip(columns, row, strict=True))
        elif len(row) < len(columns) and next(rows, None) is None:
            warn(f"line {number}, the last, is cut off and was left out")
        else:
            raise InputError(f"line {number} is damaged: it has {len(row)} columns, not {len(columns)}")


def _under_header(entries: Iterable[Entry]) -> Iterator[Entry]:
    """Older versions of MQTTX write a row for each connection, with all its messages as JSON in one cell."""
    for place, fields in entries:
        if "messages" not in fields:
            yield place, fields
        elif fields["messages"].lstrip().startswith("["):
            messages = chain.from_iterable(map(_messages, _values(fields["messages"], place)))
            yield from ((f"{place}, message {number}", message) for number, message in enumerate(messages, 1))


def _decoded(fields: dict[str, Any]) -> dict[str, Any]:
    payload = fields["payload"]
    if len(payload) % 4 == 0 and _BASE64_OBJECT.fullmatch(payload):
        return fields | {"payload": base64.b64decode(payload)}
    return fields


def _in_order(entries: Iterable[Entry], recorder: Recorder) -> Iterator[Record]:
    """MQTTX lists one connection after another, and shows what it publishes again when it receives it."""
    records = [(recorder.record(place, fields), _was_published(fields)) for place, fields in entries]
    published: dict[tuple[str, bytes], datetime] = {}
    for record, was_published in sorted(records, key=lambda pair: (pair[0].time, not pair[1])):
        key = (record.topic, record.body)
        if was_published:
            published[key] = record.time
        elif key in published and record.time - published[key] <= _ECHO_WITHIN:
            continue
        # The service sees a message as retained only when it gets it again. Of a command, it is told at once.
        yield record._replace(retained=False) if was_published and "/command" not in record.topic else record


def _was_published(fields: dict[str, Any]) -> bool:
    return is_set(fields.get("out")) or fields.get("direction") == "publish"
