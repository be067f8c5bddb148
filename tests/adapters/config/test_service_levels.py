"""Service levels in an items table, and what `lotplan check` says of them."""

import pytest

from adapters.config.loading import config_from
from adapters.config.service_levels import levels_in_words, odd_service_levels
from planner.model.errors import InputError
from tests.support.samples.plants import item, settings


def load(folder, title, cell):
    (folder / "items.csv").write_text(f"id;holding cost;{title}\nA;1;{cell}\nB;1;\n")
    return config_from({"plant": {"id": "p"}, "tables": {"items": "items.csv"}}, folder / "plant.toml")


@pytest.mark.parametrize(
    ("title", "cell", "level"),
    [
        ("service_level", "0.98", 0.98),
        ("Service level", "98%", 0.98),
        ("Service level (%)", "98", 0.98),
        ("Service level %", "0,98", 0.98),
        ("Fill rate target", "99,9 %", 0.999),
        ("Target fill rate", ".95", 0.95),
        ("Servicegrad", "99.5", 0.995),
        ("Service level", "-", None),
        ("#Service level", "98", None),
    ],
)
def test_a_level_is_read_as_people_write_it(tmp_path, title, cell, level):
    assert [each.service_level for each in load(tmp_path, title, cell).settings.items] == [level, None]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("100%", "under 100%"), ("1", "under 100%"), ("0", "no service"), ("1.65", "safety factor"), (">98%", "is not a")],
)
def test_what_is_no_level_is_refused_at_its_cell(tmp_path, cell, cause):
    with pytest.raises(InputError, match=f"row 2, column C: .*{cause}"):
        load(tmp_path, "Service level", cell)


def test_a_column_of_classes_is_skipped_with_a_warning(tmp_path):
    config = load(tmp_path, "Service level", "Gold")
    assert not config.settings.has_service_level
    assert "sets no level" in config.unread[0]


def test_check_says_what_is_asked_and_what_looks_wrong():
    items = [
        item("cup", components={"milk": 1}, service_level=0.02),
        item("milk", service_level=0.98),
        item("bun", service_level=0.9999, shelf_life=1, max_stock=0),
    ]
    found = list(odd_service_levels(settings(items=items, plant={"service_level": 0.98})))
    expected = ["applies to no item", "of 2%. It is the share", "is a component", "99.99%", "max_stock", "one period"]
    assert [part in warning for part, warning in zip(expected, found, strict=True)] == [True] * 6

    sound = settings(items=[item("A"), item("B", service_level=0.995)], plant={"service_level": 0.98})
    assert not list(odd_service_levels(sound))
    assert levels_in_words(sound).startswith("98% for 1 item, and 1 item with a level of its own. Protection is")
    assert levels_in_words(settings()) is None
