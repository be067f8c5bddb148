"""Every input reads numbers, ids and times as gateways send them, and the published schemas say so."""

import jsonschema
import pytest

from adapters.mqtt.schemas import json_schema
from planner.rolling.messages.senders import KnownIds, read_number
from tests.support.samples.plants import at, item, quickly, ready

TUESDAY = int(at("3 00:00").timestamp())
ITEMS = [item("4711"), item("Crème"), item("42"), item("0042")]


@pytest.mark.parametrize(
    ("given", "meant"),
    [("12.5", 12.5), ("-3", -3), ("1e3", 1000), (69.80000305175781, 69.8), (69.80000305, 69.80000305), (0.5, 0.5)],
)
def test_numbers(given, meant):
    assert read_number(given) == meant


@pytest.mark.parametrize(
    ("given", "meant"),
    [(4711, "4711"), (42, 42), (7, 7), (True, True), (" 42\u00a0", "42"), ("Cre\u0300me", "Crème"), (" x", " x")],
)
def test_ids(given, meant):
    assert KnownIds({"4711", "42", "0042", "007", "1", "Crème", "x", "x "}).meant_by(given) == meant


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *(("quantity", text) for text in ("12,5", "1 000", " 12", "12 kg", "", "nan", "1_0", "-1", "1e999", True)),
        *(("due", number) for number in (20260303, 46084, 10**11, 10**14, True)),
        *(("item", number) for number in (42, 4711.5, 471)),
    ],
)
@pytest.mark.parametrize(("topic", "key"), [("forecast", "demand"), ("orders", "orders")])
def test_what_is_still_rejected_even_after_a_sound_row(topic, key, field, value):
    bench, row = ready(items=ITEMS, solve=quickly), {"order": 1, "item": 4711, "due": TUESDAY, "quantity": "1"}
    bench.send(topic, {key: [row, row | {"order": 2, field: value}]})
    assert [(each["row"], each["reason"].split(":")[0]) for each in bench.on("rejected")[0]["rows"]] == [(2, field)]


def test_every_input_takes_them():
    bench = ready(items=ITEMS)
    bench.run_to("1 14:00")
    counted = at("1 13:00").timestamp()
    order = {"order": 7, "item": " Cre\u0300me ", "due": TUESDAY * 1000, "quantity": "20"}
    days = {"from": TUESDAY, "to": TUESDAY + 3600}
    for topic, message in {
        "inventory": {"timestamp": counted, "stock": [{"item": 4711, "on_hand": 1069.800048828125, "incoming": "0"}]},
        "forecast": {"issued_at": counted * 1000, "demand": [{"item": 4711, "due": TUESDAY, "quantity": "1099.8"}]},
        "orders": {"timestamp": "2026-03-01T13:00:00Z", "orders": [order, order | {"order": "8"}]},
        "overrides": {
            "overrides": [days | {"item": 4711, "pinned": "35"}, days | {"resource": "mixer ", "capacity": "90"}]
        },
    }.items():
        jsonschema.validate(message, json_schema(topic))
        bench.send(topic, message)
    opening = bench.plan["opening"]["4711"]
    assert (bench.reasons, opening["count"], opening["as_of"]) == ([], 1069.8, "2026-03-01T13:00:00Z")
    assert (bench.lots("4711"), bench.lots("Crème")) == ([0, 35, 0, 0], [0, 40, 0, 0])


@pytest.mark.parametrize(
    ("fields", "as_of"),
    [
        ({"timestamp": "2026-03-01T13:00:00Z"}, "13:00"),
        ({"timestamp": "2026-03-01T13:00:00Z", "as_of": "2026-03-01T12:30:00Z"}, "12:30"),
        *(({"timestamp": other}, "14:00") for other in ("noon", 17, {"s": 1}, None, "2027-01-01")),
    ],
)
def test_a_timestamp_stands_in_only_for_a_missing_time_and_only_if_it_is_one(fields, as_of):
    bench = ready()
    bench.run_to("1 14:00")
    bench.send("inventory", {"stock": [{"item": "A", "on_hand": 1}]} | fields)
    assert (bench.reasons, bench.plan["opening"]["A"]["as_of"]) == ([], f"2026-03-01T{as_of}:00Z")
