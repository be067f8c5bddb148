import contextlib
import os
import sqlite3
import zlib
from datetime import UTC, datetime, timedelta

import pytest

from adapters.store import format
from adapters.store.format import StoreError
from adapters.store.lock import InUseError
from adapters.store.reader import Snapshot, StoreReader
from adapters.store.writer import KEPT_MARKS, ReleaseRow, StoreWriter
from planner.model.errors import InputError

START = datetime(2026, 3, 2, tzinfo=UTC)


@contextlib.contextmanager
def opened(path, days=400):
    with contextlib.closing(StoreWriter(path, timedelta(days=days))) as writer:
        writer.open()
        yield writer


def sql(path, statement):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement).fetchall()


@pytest.fixture
def path(tmp_path):
    """A closed store with 300 events, under a name that means something in a URI."""
    path = tmp_path / "plant #1 100%.db"
    with opened(path) as writer:
        writer.append([b"event %d " % number * 20 for number in range(1, 301)])
    return path


def test_a_restart_reads_the_newest_snapshot_and_the_events_after_it(path):
    with opened(path) as writer:
        writer.save_snapshot(b"state", START, [ReleaseRow("r1", b"released", b"lots")])
        writer.append([b"a", b"b"])
    with StoreReader(path) as reader:
        assert reader.newest_snapshot() == Snapshot(301, b"state")
        assert list(reader.events(reader.newest_snapshot())) == [(302, b"a"), (303, b"b")]
        assert reader.base_snapshot() is None
        assert reader.releases() == [b"lots"]


def test_retention_cuts_the_journal_at_a_snapshot(tmp_path):
    path = tmp_path / "plant.db"
    with opened(path, days=10) as writer:
        for quarter in range(1, 121):
            writer.append([b"%d" % quarter])
            writer.save_snapshot(b"after %d" % quarter, START + quarter * timedelta(hours=6))
    with StoreReader(path) as reader:
        base = reader.base_snapshot()
        kept = [int(event) for _, event in reader.events(base)]
        assert 40 <= len(kept) <= 44  # ten days of four events, and at most one day more
        assert kept == list(range(base.seq + 1, 121))
        assert base.state == b"after %d" % base.seq
    assert sql(path, "SELECT count(*) FROM snapshots")[0][0] <= 12


def test_a_second_writer_is_refused_until_the_first_has_closed(path):
    with opened(path), pytest.raises(InUseError, match="already running"):
        StoreWriter(path, timedelta(1))
    with opened(path) as writer:
        assert writer.last_seq == 300


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: sql(path, "PRAGMA user_version = 99"), "format 99, from a newer lotplan"),
        (lambda path: sql(path, "PRAGMA application_id = 7"), "not a lotplan store"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_bytes(b"item,quantity\n" * 500), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:30_000]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-8192] + b"\xff" * 8192), "damaged"),
    ],
)
def test_a_newer_or_damaged_store_is_refused_untouched(path, spoil, cause):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause), opened(path):
        pass
    assert path.read_bytes() == before


@pytest.mark.parametrize("suffix", ["", ".lock"])
def test_a_store_or_lock_that_is_read_only_is_refused_for_now_and_gets_no_side_files(path, suffix, monkeypatch):
    with monkeypatch.context() as patch:  # Permissions do not bind root.
        patch.setattr(os, "access", lambda file, mode: (file.name, mode) != (path.name + suffix, os.W_OK))
        with pytest.raises(StoreError, match="cannot write"):
            StoreWriter(path, timedelta(1))
    assert not format.beside(path, "-shm").exists()
    with opened(path) as writer:
        assert writer.last_seq == 300


def test_a_changed_or_missing_event_is_noticed(path):
    sql(path, "DELETE FROM journal WHERE seq = 200")
    with StoreReader(path) as reader, pytest.raises(InputError, match="event 200 is missing"):
        list(reader.events(None))
    path.write_bytes(path.read_bytes().replace(b"event 17 ", b"event 71 "))
    with StoreReader(path) as reader, pytest.raises(InputError, match="event 17 fails its checksum"):
        list(reader.events(None))


def test_a_long_event_is_compressed_and_still_checked(path):
    with opened(path) as writer:
        writer.append([b"plan " * 10_000])
    assert sql(path, "SELECT length(event) FROM journal WHERE seq = 301")[0][0] < 1000
    with StoreReader(path) as reader:
        assert list(reader.events(None))[-1] == (301, b"plan " * 10_000)
    sql(path, "UPDATE journal SET event = substr(event, 1, length(event) - 1) WHERE seq = 301")
    with StoreReader(path) as reader, pytest.raises(InputError, match="event 301 fails its checksum"):
        list(reader.events(None))


def test_a_migration_keeps_the_data_and_a_failed_one_changes_nothing(path):
    step = "ALTER TABLE journal ADD COLUMN note TEXT"
    with pytest.raises(sqlite3.Error):
        format.open_to_write(path, [*format.MIGRATIONS, step, "DROP TABLE missing"])
    assert sql(path, "PRAGMA user_version") == [(len(format.MIGRATIONS),)]
    format.open_to_write(path, [*format.MIGRATIONS, step]).close()
    assert sql(path, "PRAGMA user_version") == [(len(format.MIGRATIONS) + 1,)]
    assert sql(path, "SELECT count(*), count(note) FROM journal") == [(300, 0)]


def test_a_store_of_the_first_format_is_brought_up_to_date_and_keeps_the_latest_marks(tmp_path):
    path = tmp_path / "old.db"
    format.create(path, format.MIGRATIONS[:1])
    with opened(path) as writer:
        writer.append([b"a"], range(KEPT_MARKS))
        writer.append([b"b"], [7, 7])
    with opened(path) as writer:
        assert writer.marks() == [*range(2, KEPT_MARKS), 7, 7]


def test_a_backup_of_an_open_store_is_one_whole_file(path, tmp_path):
    copy = tmp_path / "backups" / "copy.db"
    copy.parent.mkdir()
    with opened(path) as writer:
        writer.append([b"only in the write-ahead log"])
        with StoreReader(path) as reader:
            reader.copy_to(copy)
    assert list(copy.parent.iterdir()) == [copy]
    with opened(copy) as restored:
        assert restored.last_seq == 301


def test_a_write_to_a_store_that_was_moved_away_fails_and_works_again_once_it_is_back(path):
    with opened(path) as writer:
        away = path.rename(path.with_name("away"))
        with pytest.raises(StoreError):
            writer.append([b"a"])
        away.rename(path)
        writer.append([b"a"])
        assert writer.last_seq == 301


def test_a_store_of_the_second_format_is_read_as_it_is_and_then_takes_amendments(tmp_path):
    path = tmp_path / "old.db"
    format.create(path, format.MIGRATIONS[:2])
    sql(path, f"INSERT INTO releases VALUES ('r1', 1, x'{zlib.compress(b'lots').hex()}')")
    with StoreReader(path) as reader:
        assert (reader.releases(), reader.amendments()) == ([b"lots"], [])
    assert sql(path, "PRAGMA user_version") == [(2,)]
    with opened(path) as writer:
        writer.save_snapshot(b"state", START, [ReleaseRow("a1", b"amended", b"more", "amendments")])
    with StoreReader(path) as reader:
        reader.copy_to(tmp_path / "copy.db")
    with StoreReader(tmp_path / "copy.db") as reader:
        assert (reader.releases(), reader.amendments()) == ([b"lots"], [b"more"])
        assert list(reader.events(None)) == [(1, b"amended")]
    with pytest.raises(InputError, match="from a newer lotplan"):
        format.open_to_read(path, format.MIGRATIONS[:2])


def test_retention_keeps_an_amendment_as_long_as_a_release(tmp_path):
    path = tmp_path / "plant.db"
    with opened(path, days=2) as writer:
        for day in range(6):
            rows = [ReleaseRow(str(day), b"event", b"%d" % day, table) for table in ("releases", "amendments")]
            writer.save_snapshot(b"state", START + timedelta(day), rows)
    with StoreReader(path) as reader:
        assert reader.amendments() == reader.releases() == [b"3", b"4", b"5"]
