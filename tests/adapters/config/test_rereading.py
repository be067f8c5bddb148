"""What a config that is read again would change in a running service."""

from dataclasses import astuple
from datetime import UTC, datetime

import pytest

from adapters.config.differences import in_words
from adapters.config.loading import load_config
from adapters.config.rereading import Reading

TEXT = """
[plant]
id = "north"
[web]
token = "old secret"
[[resources]]
id = "filler"
capacity = 100
changeovers = [{ from = "nut", to = "jam", time = 30 }, { from = "jam", to = "nut", time = 5 }]
[[items]]
id = "jam"
holding_cost = 1
setup_cost = 5
routes = [{ id = "fast", uses = { filler = { unit_time = 1 } } }]
[[items]]
id = "nut"
holding_cost = 1
setup_cost = 5
uses = { filler = { unit_time = 2 } }
"""


@pytest.fixture
def reread(tmp_path):
    def read(old, new):
        path = tmp_path / "plant.toml"
        path.write_text(TEXT)
        running = load_config(path)
        path.write_text(TEXT.replace(old, new))
        return running, Reading.of(load_config(path), running, datetime(2026, 3, 2, tzinfo=UTC))

    return read


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("capacity = 100", "capacity = 100.0  # the same", []),
        ("capacity = 100", "capacity = 120.5", [("resource", "filler", "changed", "capacity", "100", "120.5")]),
        ("time = 30", "time = 45", [("resource", "filler", "changed", "changeovers.nut to jam.time", "30", "45")]),
        ("time = 1 ", "time = 3 ", [("item", "jam", "changed", "routes.fast.uses.filler.unit_time", "1", "3")]),
        ('id = "nut"', 'id = "nut"\nshelf_life = 4', [("item", "nut", "changed", "shelf_life", None, "4")]),
        ("[web]", "horizon = 7\n[web]", [("setting", "plant.horizon", "changed", None, "28", "7")]),
        ("[web]", '[profiles.erp]\nkind = "orders"\n[web]', [("profile", "erp", "added", None, None, None)]),
        (
            "[web]",
            '[[overrides]]\nresource = "filler"\nfrom = 2026-03-04\nto = 2026-03-05\nclosed = true\n[web]',
            [("override", "filler", "added", None, None, "from = 2026-03-04, to = 2026-03-05, closed = true")],
        ),
    ],
)
def test_each_difference_is_named_with_its_old_and_new_value(reread, old, new, expected):
    _, reading = reread(old, new)
    assert ([astuple(each) for each in reading.differences], reading.needs_restart) == (expected, [])


def test_a_renamed_item_is_one_removed_and_one_added(reread):
    assert in_words(reread('"nut"', '"nuts"')[1].differences) == (
        "1 item removed (nut); 1 item added (nuts); 1 line changed (filler)"
    )


def test_what_needs_a_restart_is_named_and_keeps_its_running_value(reread):
    running, reading = reread('"north"\n[web]\ntoken = "old secret"', '"south"\nhorizon = 7\n[web]\ntoken = "new"')
    assert reading.needs_restart == ["plant.id", "mqtt.prefix", "store.path", "web.token"]
    assert running.settings.differs_in(reading.config.settings) == ["plant.horizon"]
    assert (reading.config.mqtt, reading.config.store, reading.config.web) == (running.mqtt, running.store, running.web)


def test_only_new_oddities_are_told(reread):
    assert reread("[web]", "horizon = 7\n[web]")[1].oddities == []
    assert any('"filler"' in text for text in reread("capacity = 100", "capacity = 0")[1].oddities)
