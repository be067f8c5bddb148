"""Writing to a store. Each method is one transaction, on disk when it returns."""

import contextlib
import os
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal, NamedTuple

from adapters.store.format import StoreError, create, open_to_write
from adapters.store.lock import lock, lock_file
from adapters.store.reader import StoreReader
from planner.model.errors import InputError

# Retention cuts the journal at a snapshot, so besides the newest one is kept for about each day.
KEPT_SNAPSHOT_GAP = timedelta(days=1)
FASTEST_COMPRESSION = 1
COMPRESS_FROM_BYTES = 1000
# Reading all of a larger store would hold up each start. What a start uses has checksums, and `check` reads the rest.
CHECKED_WHOLE_UP_TO_BYTES = 2**29
# As many as a broker may have sent without an acknowledgement. Packet numbers come round again after 65,535.
KEPT_MARKS = 1000


class ReleaseRow(NamedTuple):
    """A release, or an amendment to one."""

    id: str
    event: bytes
    payload: bytes
    table: Literal["releases", "amendments"] = "releases"


def _packed(event: bytes) -> tuple[bytes, int | None]:
    if len(event) < COMPRESS_FROM_BYTES:
        return event, zlib.crc32(event)
    return zlib.compress(event, FASTEST_COMPRESSION), None


def _check_writable(path: Path) -> None:
    """SQLite would give its side files the store's read-only mode, and hold a read-only lock file only as shared."""
    for file in (path, lock_file(path)):
        if not os.access(file, os.W_OK):
            raise StoreError(f"{file}: this user cannot write the file.")


class StoreWriter:
    """Takes the lock and checks the store, but writes nothing to an existing one before `open`."""

    def __init__(self, path: Path, retention: timedelta) -> None:
        self.path = path
        self.last_seq = 0
        self._retention = retention
        self._held = contextlib.ExitStack()
        with self._opening():
            path.parent.mkdir(parents=True, exist_ok=True)
            self._held.callback(lock(path).close)
            if not path.exists():
                create(path.resolve())
            _check_writable(path)
            with StoreReader(path) as reader:
                if path.stat().st_size <= CHECKED_WHOLE_UP_TO_BYTES:
                    reader.check()

    def open(self) -> None:
        with self._opening():
            self._database = open_to_write(self.path)
            self._held.callback(self._database.close)
            self._file = self.path.stat()
            newest = "SELECT max(seq) AS seq FROM journal UNION SELECT max(seq) FROM snapshots"
            (self.last_seq,) = self._database.execute(f"SELECT coalesce(max(seq), 0) FROM ({newest})").fetchone()

    def close(self) -> None:
        self._held.close()

    def marks(self) -> list[int]:
        """Those of the latest deliveries, oldest first."""
        return [mark for (mark,) in self._database.execute("SELECT mark FROM marks ORDER BY place")]

    def may_have_held(self, beginning: bytes) -> bool:
        """Whether the journal has a short event that begins so, or retention may have cut one."""
        (first,) = self._database.execute("SELECT min(seq) FROM journal").fetchone()
        query = "SELECT 1 FROM journal WHERE crc IS NOT NULL AND substr(event, 1, ?) = ? LIMIT 1"
        was_cut = self.last_seq > 0 and first != 1
        return was_cut or self._database.execute(query, (len(beginning), beginning)).fetchone() is not None

    def drop_failed_commit(self) -> None:
        """Remove whatever a commit that reported a failure has left on the disk all the same."""
        with self._transaction() as database:
            for table in ("journal", "snapshots", "releases", "amendments"):
                database.execute(f"DELETE FROM {table} WHERE seq > ?", (self.last_seq,))

    def append(self, events: Sequence[bytes], marks: Sequence[int] = ()) -> None:
        """Add events, with the marks of the deliveries that brought them."""
        with self._transaction() as database:
            self._insert(database, events)
            if marks:
                database.executemany("INSERT INTO marks (mark) VALUES (?)", [(mark,) for mark in marks])
                database.execute("DELETE FROM marks WHERE place <= (SELECT max(place) FROM marks) - ?", (KEPT_MARKS,))
        self.last_seq += len(events)

    def replace(self, seq: int, event: bytes) -> None:
        with self._transaction() as database:
            database.execute("UPDATE journal SET event = ?, crc = ? WHERE seq = ?", (*_packed(event), seq))

    def save_snapshot(self, state: bytes, time: datetime, releases: Sequence[ReleaseRow] = ()) -> None:
        """Save the state after the last event, with its new releases and amendments, and apply retention."""
        seq = self.last_seq + len(releases)
        packed = zlib.compress(state, FASTEST_COMPRESSION)
        with self._transaction() as database:
            self._insert(database, [release.event for release in releases])
            for row in releases:
                database.execute(
                    f"REPLACE INTO {row.table} VALUES (?, ?, ?)", (row.id, seq, zlib.compress(row.payload))
                )
            self._thin_snapshots(database)
            database.execute("REPLACE INTO snapshots VALUES (?, ?, ?)", (seq, time.timestamp(), packed))
            self._prune(database, time.timestamp() - self._retention.total_seconds())
        self.last_seq = seq

    def _insert(self, database: sqlite3.Connection, events: Sequence[bytes]) -> None:
        # A commit that reported a failure may have reached the disk all the same.
        database.execute("DELETE FROM journal WHERE seq > ?", (self.last_seq,))
        rows = [(seq, *_packed(event)) for seq, event in enumerate(events, self.last_seq + 1)]
        database.executemany("INSERT INTO journal VALUES (?, ?, ?)", rows)

    @staticmethod
    def _thin_snapshots(database: sqlite3.Connection) -> None:
        newest = database.execute("SELECT seq, time FROM snapshots ORDER BY seq DESC LIMIT 2").fetchall()
        if len(newest) == 2 and newest[0][1] - newest[1][1] < KEPT_SNAPSHOT_GAP.total_seconds():
            database.execute("DELETE FROM snapshots WHERE seq = ?", (newest[0][0],))

    @staticmethod
    def _prune(database: sqlite3.Connection, before: float) -> None:
        (base,) = database.execute("SELECT max(seq) FROM snapshots WHERE time <= ?", (before,)).fetchone()
        if base is not None:
            database.execute("DELETE FROM journal WHERE seq <= ?", (base,))
            for table in ("snapshots", "releases", "amendments"):
                database.execute(f"DELETE FROM {table} WHERE seq < ?", (base,))

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            # Writes to a deleted file would succeed, and be gone at the next start.
            if not os.path.samestat(self._file, self.path.stat()):
                raise OSError("the file was replaced while the service ran")
            self._database.execute("BEGIN IMMEDIATE")
            yield self._database
            self._database.execute("COMMIT")
        except (sqlite3.Error, OSError) as error:
            with contextlib.suppress(sqlite3.Error):
                self._database.rollback()
            raise StoreError(f"The store {self.path.name} cannot be written ({error}).") from error

    @contextlib.contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.close()
            if isinstance(error, sqlite3.Error | OSError):
                # No wait would mend a path that cannot name a file.
                misnamed = isinstance(error, FileExistsError | NotADirectoryError) or os.path.isdir(self.path)
                raise (InputError if misnamed else StoreError)(
                    f"{self.path}: the store cannot be opened for writing ({error}). "
                    "Check store.path, the folder's permissions and the free space."
                ) from error
            raise
