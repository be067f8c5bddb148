"""Reading the config's files while they are being saved."""

import asyncio
from datetime import UTC, datetime

import pytest

from adapters.config.loading import load_config
from adapters.service import config_files
from planner.model.errors import InputError
from tests.support.processes.services import plant

HEAD = "id,setup_cost,holding_cost,mixer unit_time\n"


@pytest.fixture
def read_while_saving(tmp_path, monkeypatch):
    """Reads a config whose table has lost its rows. After each read of the files, the table gets one more."""
    path, table = tmp_path / "plant.toml", tmp_path / "items.csv"
    path.write_text(plant(more='[tables]\nitems = "items.csv"'))
    table.write_text(HEAD + "jam,5,1,1\nnut,5,1,1\n")
    running = load_config(path)
    table.write_text(HEAD + "jam,5,1,1\n")

    def read(rows):
        def load_and_save_on(path):
            found = load_config(path)
            if rows:
                table.write_text(f"{table.read_text()}{rows.pop()},5,1,1\n")
            return found

        monkeypatch.setattr(config_files, "load_config", load_and_save_on)
        monkeypatch.setattr(config_files, "QUIET_SECONDS", 0)
        return asyncio.run(config_files.ConfigFiles().read(running, datetime.now(UTC), afresh=True))

    return read


def test_a_table_that_grows_during_the_read_is_read_again(read_while_saving):
    assert [(each.id, each.change) for each in read_while_saving(["tea", "nut"]).differences] == [("tea", "added")]


def test_a_table_that_never_rests_is_refused(read_while_saving):
    with pytest.raises(InputError, match="still being written"):
        read_while_saving([f"item{n}" for n in range(config_files.MOST_READS)])
