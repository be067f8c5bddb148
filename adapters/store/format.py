"""The store's file format: making a store, judging one without touching it, and bringing an old one up to date."""

import contextlib
import os
import sqlite3
from collections.abc import Sequence
from pathlib import Path

from planner.model.errors import InputError

APPLICATION_ID = int.from_bytes(b"lotp")
RESTORE_ADVICE = "It was left as it is. Restore a backup, or move it away to start afresh."

# A long event is compressed, and then has no `crc`: like snapshots and releases, it carries zlib's own checksum.
# Entry n takes a store from format n to format n + 1. Never edit one that has been released: add another.
MIGRATIONS: Sequence[str] = (
    """
    CREATE TABLE journal (seq INTEGER PRIMARY KEY, event BLOB NOT NULL, crc INTEGER);
    CREATE TABLE snapshots (seq INTEGER PRIMARY KEY, time REAL NOT NULL, state BLOB NOT NULL);
    CREATE TABLE releases (id TEXT PRIMARY KEY, seq INTEGER NOT NULL, payload BLOB NOT NULL);
    """,
    "CREATE TABLE marks (place INTEGER PRIMARY KEY, mark INTEGER NOT NULL)",
    "CREATE TABLE amendments (id TEXT PRIMARY KEY, seq INTEGER NOT NULL, payload BLOB NOT NULL)",
)


class StoreError(InputError):
    """The disk refused, as when it is full or read-only. Nothing of the call counts, and it may be tried again."""


def damaged(path: Path, cause: object) -> InputError:
    return InputError(f"{path}: the store is damaged ({cause}). {RESTORE_ADVICE}")


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def open_to_read(path: Path, migrations: Sequence[str] = MIGRATIONS) -> sqlite3.Connection:
    """Open a store read-only, beside a running service too, once it is known to be ours and not too new."""
    if not path.is_file():
        raise InputError(f"{path}: there is no store here. `lotplan serve` makes it; check store.path.")
    if not os.access(path, os.R_OK):
        raise InputError(f"{path}: this user may not read the store.")
    # A reader of a WAL file must make side files. Where it cannot, and none is there, no service has the store open.
    frozen = not beside(path, "-wal").exists() and not os.access(path.parent, os.W_OK)
    uri = f"{path.resolve().as_uri()}?{'immutable=1' if frozen else 'mode=ro'}"
    with contextlib.ExitStack() as unless_sound:
        try:
            database = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)
            unless_sound.callback(database.close)
            _check_format(path, database, len(migrations))
        except sqlite3.OperationalError as error:
            raise StoreError(f"{path}: the store cannot be opened ({error}).") from error
        except sqlite3.Error as error:
            raise damaged(path, error) from error
        unless_sound.pop_all()
    return database


def _check_format(path: Path, database: sqlite3.Connection, newest: int) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        what = "not a lotplan store" if path.stat().st_size else "empty, which a lotplan store never is"
        raise InputError(f"{path}: this file is {what}. {RESTORE_ADVICE}")
    if (version := _version(database)) > newest:
        raise InputError(
            f"{path}: the store has format {version}, from a newer lotplan; this one reads up to format {newest}. "
            "It was left as it is. Upgrade lotplan, or restore the backup from before the upgrade."
        )


def check_pages(path: Path, database: sqlite3.Connection) -> None:
    try:
        (verdict,) = database.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.Error as error:
        raise damaged(path, error) from error
    if verdict != "ok":
        raise damaged(path, verdict.splitlines()[-1])


def create(path: Path, migrations: Sequence[str] = MIGRATIONS) -> None:
    """Make an empty store under another name and then rename it, so that a kill never leaves half of one."""
    draft = beside(path, ".new")
    # A log left by a deleted store would be played into the new one.
    for leftover in (draft, beside(draft, "-journal"), beside(path, "-wal"), beside(path, "-shm")):
        leftover.unlink(missing_ok=True)
    with contextlib.closing(sqlite3.connect(draft, isolation_level=None)) as database:
        database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        _migrate(database, migrations)
    draft.replace(path)


def open_to_write(path: Path, migrations: Sequence[str] = MIGRATIONS) -> sqlite3.Connection:
    database = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    try:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")  # a commit precedes an acknowledgement
        database.execute("PRAGMA fullfsync = ON")  # macOS does not flush the drive otherwise
        database.execute(f"PRAGMA journal_size_limit = {32 * 2**20}")
        _migrate(database, migrations)
    except BaseException:
        database.close()
        raise
    return database


def _version(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def _migrate(database: sqlite3.Connection, migrations: Sequence[str]) -> None:
    """All steps are one transaction: the store ends in the new format or stays in the old."""
    if steps := migrations[_version(database) :]:
        database.executescript(f"BEGIN; {';'.join(steps)}; PRAGMA user_version = {len(migrations)}; COMMIT;")
