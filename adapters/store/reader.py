"""Reading a store as it stood at one moment, while a service may be writing to it."""

import contextlib
import sqlite3
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from adapters.store.format import beside, check_pages, damaged, open_to_read
from planner.model.errors import InputError


@dataclass(frozen=True)
class Snapshot:
    """The planner's state after the journal's event `seq`."""

    seq: int
    state: bytes


class StoreReader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._database = open_to_read(path)
        self._database.execute("BEGIN")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def check(self) -> None:
        check_pages(self.path, self._database)

    def newest_snapshot(self) -> Snapshot | None:
        return self._snapshot("ORDER BY seq DESC")

    def base_snapshot(self) -> Snapshot | None:
        """The state before the first event that retention has kept; None while the journal is whole."""
        ((first,),) = self._rows("SELECT min(seq) FROM journal")
        return None if first == 1 else self._snapshot("ORDER BY seq")

    def events(self, after: Snapshot | None) -> Iterator[tuple[int, bytes]]:
        expected = after.seq + 1 if after else 1
        for seq, event, crc in self._rows("SELECT seq, event, crc FROM journal WHERE seq >= ? ORDER BY seq", expected):
            if seq != expected:
                raise damaged(self.path, f"event {expected} is missing")
            if crc is None:
                event = self._unpack(event, f"event {seq}")
            elif not isinstance(event, bytes) or zlib.crc32(event) != crc:
                raise damaged(self.path, f"event {seq} fails its checksum")
            yield seq, event
            expected += 1

    def releases(self) -> list[bytes]:
        """The `lots` payloads that retention has kept, oldest first."""
        return [self._unpack(row[0], "a release") for row in self._rows("SELECT payload FROM releases ORDER BY rowid")]

    def amendments(self) -> list[bytes]:
        """The `amendments` payloads that retention has kept, oldest first.

        A reader never migrates, so the store may be of a format that has no place for them.
        """
        if not list(self._rows("SELECT 1 FROM sqlite_master WHERE name = 'amendments'")):
            return []
        rows = self._rows("SELECT payload FROM amendments ORDER BY rowid")
        return [self._unpack(row[0], "an amendment") for row in rows]

    def copy_to(self, target: Path) -> None:
        """Write a checked copy in one file. `target` appears only once it is whole."""
        draft = beside(target, ".part")
        try:
            draft.unlink(missing_ok=True)
            with contextlib.closing(sqlite3.connect(draft)) as copy:
                self._database.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
                check_pages(self.path, copy)
            draft.replace(target)
        except (sqlite3.Error, OSError) as error:
            raise InputError(f"{target}: the backup cannot be written ({error}).") from error
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()

    def _snapshot(self, order: str) -> Snapshot | None:
        for seq, state in self._rows(f"SELECT seq, state FROM snapshots {order} LIMIT 1"):
            return Snapshot(seq, self._unpack(state, f"snapshot {seq}"))
        return None

    def _unpack(self, packed: bytes, what: str) -> bytes:
        try:
            return zlib.decompress(packed)
        except (zlib.error, TypeError) as error:
            raise damaged(self.path, f"{what} fails its checksum") from error

    def _rows(self, query: str, *values: object) -> Iterator[Any]:
        try:
            cursor = self._database.execute(query, values)
            while row := cursor.fetchone():
                yield row
        except sqlite3.Error as error:
            raise damaged(self.path, error) from error
