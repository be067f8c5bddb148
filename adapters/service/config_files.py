"""Reading the config's files again, on a thread of its own, and refusing what a start would refuse."""

import asyncio
import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import structlog

from adapters.config.loading import Config, load_config
from adapters.config.rereading import Reading
from adapters.mqtt.address import Address
from adapters.web.listening import check_listen
from planner.model.errors import InputError

READ_SECONDS = 60.0
# A faulty config may name files that the running one does not, whose mending would go unseen.
FAULT_KEPT_SECONDS = 5.0
# The first part of a table is often a valid table, whose reload would forget the counts of the items in the rest.
QUIET_SECONDS = 0.25
MOST_READS = 12

log = structlog.get_logger()

_Stamps = list[tuple[int, int, int] | None]


@contextlib.contextmanager
def naming(config: Config) -> Iterator[None]:
    """Put the config's path before the fault."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{config.path}: {error}") from None


@contextlib.contextmanager
def without_folder(config: Config) -> Iterator[None]:
    """Name the files in a fault from the config's folder. It goes out on `status`, and the journal holds no path."""
    try:
        yield
    except InputError as error:
        text, folder = str(error), config.path.absolute().parent
        text = text.replace(f"{folder}{os.sep}", "") if folder.name else text
        raise InputError(text.replace(str(config.path), config.path.name).encode(errors="replace").decode()) from None


def check_addresses(config: Config) -> Address:
    """The broker's address, once it and the page's are known to be usable."""
    with naming(config):
        check_listen(config.web.listen, config.web.token.get_secret_value() if config.web.token else None)
        return Address.of(config.mqtt)


@dataclass(frozen=True)
class _Look:
    """What one read found: a reading, or the fault."""

    running: Config
    paths: tuple[Path, ...]
    stamps: _Stamps
    found: Reading | str
    at: float

    def still_holds(self, running: Config) -> bool:
        if isinstance(self.found, str):
            is_whole = time.monotonic() < self.at + FAULT_KEPT_SECONDS
        else:
            is_whole = set(self.found.config.tables) <= set(self.paths)
        return is_whole and running is self.running and _stamps(self.paths) == self.stamps


class ConfigFiles:
    """The files on disk. A disk that hangs holds up nothing else, not even a stop."""

    def __init__(self) -> None:
        self._latest: tuple[Config, Future[Reading | str]] | None = None
        self._last: _Look | None = None

    async def read(self, running: Config, now: datetime, *, afresh: bool) -> Reading:
        """Raises InputError. Unless `afresh`, a read under way is shared, and unchanged files are not read again."""
        latest = self._latest
        if afresh or latest is None or latest[0] is not running or latest[1].done():
            self._latest = latest = running, _on_a_thread(lambda: self._look(running, now, afresh))
        try:
            found = await asyncio.wait_for(asyncio.wrap_future(latest[1]), READ_SECONDS)
        except TimeoutError:
            found = f"{running.path}: it and its tables were not read within the limit of {READ_SECONDS:.0f} s"
        if isinstance(found, str):
            raise InputError(found)
        return found

    def _look(self, running: Config, now: datetime, afresh: bool) -> Reading | str:
        if afresh:
            return self._once_saved(running, now)
        last = self._last
        return (last if last and last.still_holds(running) else self._look_again(running, now)).found

    def _once_saved(self, running: Config, now: datetime) -> Reading | str:
        """What the files hold, once none has changed during a read or just after it."""
        for _ in range(MOST_READS):
            quiet_at = time.monotonic() + QUIET_SECONDS
            look = self._look_again(running, now)
            time.sleep(max(0.0, quiet_at - time.monotonic()))
            if look.still_holds(running):
                return look.found
        return f"{running.path}: it or one of its tables is still being written"

    def _look_again(self, running: Config, now: datetime) -> _Look:
        last = self._last
        named = last.found.config.tables if last and isinstance(last.found, Reading) else ()
        paths = (running.path, *running.tables, *named)
        stamps = _stamps(paths)  # Taken first, so that a file that is saved during the read is read again.
        self._last = look = _Look(running, paths, stamps, _read(running, now), time.monotonic())
        return look


def _on_a_thread(read: Callable[[], Reading | str]) -> Future[Reading | str]:
    """The process would wait at its exit for an executor's thread. It does not wait for this one."""
    answer: Future[Reading | str] = Future()
    answer.set_running_or_notify_cancel()
    threading.Thread(target=lambda: answer.set_result(read()), name="config", daemon=True).start()
    return answer


def _read(running: Config, now: datetime) -> Reading | str:
    try:
        found = load_config(running.path)
        check_addresses(found)
        return Reading.of(found, running, now)
    except InputError as error:
        return str(error)
    except Exception as error:  # whatever the files hold, the service goes on
        log.exception("config unreadable")
        return f"{running.path}: lotplan could not read it ({type(error).__name__}). The service's log has the details."


def _stamps(paths: tuple[Path, ...]) -> _Stamps:
    def stamp(path: Path) -> tuple[int, int, int] | None:
        with contextlib.suppress(OSError):
            facts = path.stat()
            return facts.st_ino, facts.st_size, facts.st_mtime_ns
        return None

    return [stamp(path) for path in paths]
