"""Logs with one JSON object a line: lotplan's own, and those of `mosquitto_sub -F %j` and `-F %J`."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from adapters.logs.records import Record, Recorder, as_sent
from adapters.logs.writing import JOURNAL_TOPIC
from planner.model.errors import InputError
from planner.rolling.limits import MAX_MESSAGE_BYTES, MAX_ROWS

MOSQUITTO = '{"tst":'
_PAYLOAD = re.compile(r'"payload"\s*:\s*')
_NOT_UTF8 = re.compile("[\udc80-\udcff]")


def read_json_lines(lines: Iterable[str], recorder: Recorder, warn: Callable[[str], None]) -> Iterator[Record]:
    """A line that cannot be read is refused, unless it is the last and was cut off."""
    entries = _entries(lines)
    for number, text in entries:
        try:
            fields = _fields(text)
        except json.JSONDecodeError as error:
            if _looks_cut_off(text, error) and next(entries, None) is None:
                warn(f"line {number}, the last, is cut off and was left out")
                return
            place = f"line {number + error.lineno - 1}"
            raise InputError(f"{place} is damaged: it is not JSON ({error.msg}, at column {error.colno})") from None
        except (ValueError, RecursionError):
            raise InputError(f"line {number} is damaged: it is nested too deeply, or a number is too long") from None
        if not (text.isascii() or text.startswith(MOSQUITTO)) and _NOT_UTF8.search(text):
            raise InputError(f"line {number} is not UTF-8 text. Save the log as UTF-8.")
        yield recorder.record(f"line {number}", fields)


def _entries(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Each message with its first line's number. `%J` copies a payload's own line breaks into the log."""
    first, held, missing = 0, list[str](), 0
    for number, line in enumerate(lines, 1):
        if held and missing > 0 and not line.startswith(MOSQUITTO):
            held.append(line)
            missing -= _length(line)
            continue
        if held:
            yield first, "".join(held)
        first, held = number, [line] if line.strip() else []
        missing = _payload_to_come(line) if line.startswith(MOSQUITTO) else 0
    if held:
        yield first, "".join(held)


def _payload_to_come(line: str) -> int:
    """At least 1 if the line ends before its payload does."""
    head, raw = _split(line)
    length = head.get("payloadlen")
    if type(length) is not int or _is_json(line):
        return 0
    return min(length, MAX_MESSAGE_BYTES) + len("}") - _length(raw)


def _length(text: str) -> int:
    """At most the bytes that were sent, even if the log's line ends have been changed since."""
    return len(text) - text.count("\r\n")


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _fields(text: str) -> Any:
    """A payload that the service would reject unread is passed on unread, so that a replay rejects it too."""
    if text.count("{") + text.count("[") > MAX_ROWS:
        head, raw = _split(text)
        if head and f"/{JOURNAL_TOPIC}/" not in str(head.get("topic")) and not raw.startswith('"'):
            return head | {"payload": raw.rstrip().removesuffix("}")}
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        head, raw = _split(text)
        raw = raw.rstrip("\r\n").removesuffix("}")
        is_whole = head.get("payloadlen") == len(as_sent(raw))
        if head and (is_whole or not isinstance(error, json.JSONDecodeError)):
            return head | {"payload": raw}
        raise


def _split(text: str) -> tuple[dict[str, Any], str]:
    """The fields before the payload, if they can be read, and the text from the payload on."""
    start = _PAYLOAD.search(text)
    if start is None or not _is_json(head := text[: start.end()] + "null}"):
        return {}, ""
    return json.loads(head), text[start.end() :]


def _looks_cut_off(text: str, error: json.JSONDecodeError) -> bool:
    ran_out = error.pos >= len(text.rstrip())
    return text.lstrip().startswith("{") and (ran_out or not text.endswith(("\n", "\r")))
