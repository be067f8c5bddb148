"""Opening a log: plain or gzipped, in any Unicode encoding, in whichever format it turns out to have."""

import contextlib
import gzip
import io
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import IO, Any

from adapters.logs.exports import read_csv, read_document
from adapters.logs.json_lines import MOSQUITTO, read_json_lines
from adapters.logs.records import NoTimesError, Record, Recorder
from adapters.system.files import encoding_of
from planner.model.errors import InputError
from planner.rolling.time.calendar import Calendar

MAX_LINE = 128 * 2**20
"""In characters: room for the largest message, escaped."""

_GZIP = b"\x1f\x8b"
_DOCUMENT = re.compile(r'\[\s*(\{|\]|$)|\{\s*$|\{(?!.*"(time|tst)"\s*:).*"messages"\s*:\s*\[')
"""How a log begins that is one JSON document: with a list, with a lone brace, or with a connection of MQTTX's."""
_LOOKED_AT = 4096


def how_to_record(prefix: str) -> str:
    return f"Record one with: mosquitto_sub -q 1 -t '{prefix}/#' -F %j > plant.log, or use `lotplan export-log`."


class Log:
    """A log that can be read more than once, a message at a time."""

    def __init__(self, name: str, file: IO[bytes], warn: Callable[[str], None]) -> None:
        self.name, self._file, self._warn = name, file, warn
        self._size = file.seek(0, io.SEEK_END)
        self._warned: set[str] = set()

    @property
    def share_read(self) -> float:
        return self._file.tell() / max(1, self._size)

    def warn(self, text: str) -> None:
        """Each warning is given once, however often the log is read."""
        if text not in self._warned:
            self._warned.add(text)
            self._warn(f"{self.name}: {text}")

    def records(self, calendar: Calendar, prefix: str) -> Iterator[Record]:
        """Raises InputError, naming the file and the line. A time with no offset is read in the calendar's zone."""
        count = 0
        with self.naming_itself():
            try:
                for record in self._in_its_format(Recorder(calendar)):
                    count += 1
                    yield record
            except NoTimesError as error:
                advice = "" if count else f", and a replay needs each message's time and topic. {how_to_record(prefix)}"
                raise InputError(f"{error}{advice}") from None

    @contextlib.contextmanager
    def naming_itself(self) -> Iterator[None]:
        """Put the log's name before a refusal."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    def _in_its_format(self, recorder: Recorder) -> Iterator[Record]:
        first = next((line.strip() for line in self._lines() if line.strip()), "")[:_LOOKED_AT]
        if _DOCUMENT.match(first):
            return read_document(self._lines(), recorder)
        if not first or first.startswith("{") or self._has_json_lines():
            return read_json_lines(self._lines(), recorder, self.warn)
        return read_csv(self._lines(), recorder, self.warn)

    def _has_json_lines(self) -> bool:
        """Whether the second line is a log line, so that the first is a damaged one."""
        filled = (line for line in self._lines() if line.strip())
        return next(islice(filled, 1, None), "").startswith(('{"time"', MOSQUITTO))

    def _lines(self) -> Iterator[str]:
        number = 0
        try:
            text = self._text()
            while line := text.readline(MAX_LINE):
                number += 1
                if len(line) == MAX_LINE:
                    raise InputError(f"line {number} is beyond the limit of {MAX_LINE // 2**20} MiB")
                yield line.removeprefix("\ufeff")  # Logs that were joined have a mark at each joint.
        except EOFError:
            self.warn(f"the gzip file is cut off after line {number}")
        except (OSError, zlib.error, UnicodeError) as error:
            raise InputError(f"the file is damaged after line {number}: {error}") from None

    def _text(self) -> io.TextIOWrapper:
        """The file from its start. Line ends are left as they are, since a payload may hold some."""
        self._file.seek(0)
        is_packed = self._file.read(len(_GZIP)) == _GZIP
        self._file.seek(0)
        content: Any = gzip.GzipFile(fileobj=self._file, mode="rb") if is_packed else _Borrowed(self._file)
        encoding = encoding_of(content.read(4))
        content.seek(0)
        return io.TextIOWrapper(content, encoding, "surrogateescape" if "8" in encoding else "replace", newline="")


class _Borrowed(io.BufferedIOBase):
    """A file that stays open when its reader is closed."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def read(self, size: int | None = -1) -> bytes:
        return self._file.read(-1 if size is None else size)

    read1 = read

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)


@contextlib.contextmanager
def open_log(path: Path, warn: Callable[[str], None]) -> Iterator[Log]:
    """`-` is standard input. A pipe is copied to a temporary file, since a journal is read twice."""
    with contextlib.ExitStack() as files:
        try:
            file: IO[bytes] = sys.stdin.buffer if str(path) == "-" else files.enter_context(path.open("rb"))
            if not file.seekable():
                pipe, file = file, files.enter_context(tempfile.TemporaryFile())
                shutil.copyfileobj(pipe, file)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
        yield Log("standard input" if str(path) == "-" else str(path), file, warn)
