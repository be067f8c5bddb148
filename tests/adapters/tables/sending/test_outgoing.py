from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from adapters.tables.sending.outgoing import encode, file_messages, topic_of
from planner.model.errors import InputError

NOW = datetime(2026, 3, 9, 23, 30, tzinfo=UTC)  # already the 10th in Berlin


def messages(kind, text, **choices):
    plant = {"items": {"a", "b"}, "zone": ZoneInfo("Europe/Berlin"), "now": NOW}
    return file_messages(kind, text.encode(), "f.csv", **plant, **choices)


def test_replace_starts_on_the_plants_today_and_has_no_end():
    (payload,) = messages("forecast", "item,due,qty\na,2026-03-10,5", replace=True).payloads
    assert payload == {
        "id": payload["id"],
        "issued_at": "2026-03-09T23:30:00Z",
        "replaces": {"from": "2026-03-10"},
        "demand": [{"item": "a", "due": "2026-03-10", "quantity": 5}],
    }


def test_without_replace_it_says_that_earlier_rows_stand():
    outgoing = messages("forecast", "item,due,qty\na,2026-03-14,5")
    assert "replaces" not in outgoing.payloads[0]
    assert "still stand" in outgoing.notes[-1]


def test_a_long_file_is_cut_between_days_and_the_parts_replace_every_date_once():
    lines = [f"a,2026-03-{day:02},1" for _ in range(10) for day in (5, 8, 12, 20)]
    parts = messages("forecast", "\n".join(["item,due,qty", *lines]), replace=True, max_bytes=1000).payloads
    assert [({row["due"] for row in part["demand"]}, len(part["demand"]), part.get("replaces")) for part in parts] == [
        ({"2026-03-05"}, 10, None),
        ({"2026-03-08"}, 10, {"from": "2026-03-11", "to": "2026-03-11"}),
        ({"2026-03-12"}, 10, {"from": "2026-03-12", "to": "2026-03-19"}),
        ({"2026-03-20"}, 10, {"from": "2026-03-20"}),
    ]
    assert len({part["id"] for part in parts}) == 4
    assert max(len(encode(part)) for part in parts) <= 1000


@pytest.mark.parametrize("source", ["", "#", "a/+", "a//b", "/a", "a\0", "retail ", "x" * 201])
def test_a_source_that_is_no_plain_topic_level_is_refused(source):
    with pytest.raises(InputError, match="The source"):
        topic_of("forecast", source)


def test_a_count_keeps_each_rows_time():
    outgoing = messages("inventory", "item,counted,stock\na,2026-03-09 06:00,5\nb,2026-03-08,7\na,2026-03-08,1")
    assert [(payload["as_of"], payload["stock"]) for payload in outgoing.payloads] == [
        ("2026-03-07T23:00:00Z", [{"item": "b", "on_hand": 7}, {"item": "a", "on_hand": 1}]),
        ("2026-03-09T05:00:00Z", [{"item": "a", "on_hand": 5}]),
    ]
    assert outgoing.notes == ['Counted at several times, of which the latest stands: "a".']


@pytest.mark.parametrize(
    ("as_of", "sent"), [(None, "2026-03-09T23:30:00Z"), ("2026-03-09 18:00", "2026-03-09T17:00:00Z")]
)
def test_an_undated_count_is_as_of_now_unless_told(as_of, sent):
    assert messages("inventory", "item,stock\na,5", as_of=as_of).payloads[0]["as_of"] == sent


@pytest.mark.parametrize(
    ("kind", "text", "choices", "message"),
    [
        ("inventory", "item,stock\na,5", {"replace": True}, "--replace is for a forecast"),
        ("inventory", "item,stock\na,5", {"as_of": "monday"}, '"monday" is not a time'),
        ("inventory", "item,date,stock\na,2026-03-08,5", {"as_of": "2026-03-09"}, "its own column"),
        ("inventory", "item,date,qty\na,2026-03-14,5", {}, "2026-03-14 00:00, is in the future"),
        ("forecast", "item,due,qty\nz,2026-03-14,5", {"replace": True}, "would clear the forecast"),
        ("forecast", "item,due,qty" + "\na,2026-03-14,5" * 30, {"max_bytes": 1000}, "must go in one message"),
    ],
)
def test_refusals(kind, text, choices, message):
    with pytest.raises(InputError, match=message):
        messages(kind, text, **choices)


def test_items_that_a_count_leaves_out_are_named():
    assert (
        'no count for 1 item: "b". Any earlier count still stands' in messages("inventory", "item,qty\na,5").notes[-1]
    )


def test_a_topic_given_as_the_source_is_refused_since_the_two_would_add_up():
    with pytest.raises(InputError, match='Its source is "retail"'):
        topic_of("forecast", "forecast/retail")
