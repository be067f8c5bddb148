"""One service to a store."""

import sqlite3
from pathlib import Path

from adapters.store.format import beside
from planner.model.errors import InputError

# Long enough for `lotplan check` to finish its look, and for a killed service's lock to be freed.
WAIT_SECONDS = 1.0


class InUseError(InputError):
    """Another service has the store."""


def lock(path: Path) -> sqlite3.Connection:
    """Hold the store until the result is closed or the process ends, however it ends.

    The lock is an exclusive transaction on an empty database beside the store: SQLite knows each system's file locks.
    """
    holder = sqlite3.connect(
        beside(path.resolve(), ".lock"), timeout=WAIT_SECONDS, isolation_level=None, check_same_thread=False
    )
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
