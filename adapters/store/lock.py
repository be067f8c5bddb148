"""One service to a store."""

import os
import sqlite3
from pathlib import Path

from adapters.store.format import beside
from planner.model.errors import InputError

# Long enough for `lotplan check` to finish its look, and for a killed service's lock to be freed.
WAIT_SECONDS = 1.0


class InUseError(InputError):
    """Another service has the store."""


def lock(path: Path, wait_seconds: float = WAIT_SECONDS) -> sqlite3.Connection:
    """Hold the store until the result is closed or the process ends, however it ends.

    The lock is an exclusive transaction on an empty database beside the store: SQLite knows each system's file locks.
    """
    holder = sqlite3.connect(lock_file(path), timeout=wait_seconds, isolation_level=None, check_same_thread=False)
    try:
        holder.execute("PRAGMA journal_mode = OFF")
        holder.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        holder.close()
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InUseError(
                f"{path}: the store is in use: another lotplan service is already running on it. "
                "Stop that one first, or give this plant its own store.path."
            ) from None
        raise
    return holder


def is_in_use(path: Path) -> bool:
    """Whether a service has the store. Unlike `lock`, it makes no file."""
    try:
        if os.path.exists(lock_file(path)):
            lock(path, wait_seconds=0).close()
    except (InUseError, sqlite3.Error) as error:
        return isinstance(error, InUseError)
    return False


def lock_file(path: Path) -> Path:
    return beside(path.resolve(), ".lock")
