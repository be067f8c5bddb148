"""Lists of orders, complete counts and production reports, from the file to the plan."""

import pytest

from adapters.tables.sending.flags import Flags
from adapters.tables.sending.outgoing import encode, flagged_messages
from planner.model.errors import InputError
from tests.support.samples.plants import Bench, at, item, quickly, settings

ORDERS = "Order no,Item,Due,Quantity,Status\n"
NAMES = [f"item-{number}" for number in range(30)]


def outgoing(kind, text, bench=None, **flags):
    plant, now = (bench.core.settings, bench.now) if bench else (settings(), at("2 12:00"))
    return flagged_messages(Flags(kind=kind, **flags), text.encode(), "f.csv", plant, now)


def send(bench, kind, text, **flags):
    bench.run_to(f"1 {bench.now.hour + 1}:00")
    for payload in outgoing(kind, text, bench, **flags).payloads:
        bench.send(kind, payload)


def planned(bench, field):
    values = {each.id: getattr(each, field) for each in bench.core.view().draft.problem.items}
    totals = {name: sum(value) if field == "demand" else value for name, value in values.items()}
    return {name: total for name, total in totals.items() if total}


@pytest.fixture
def bench():
    """Each item has 1 in stock, and an order of 5."""
    bench = Bench(solve=quickly, items=[item(name) for name in NAMES])
    bench.count(**dict.fromkeys(NAMES, 1))
    send(bench, "orders", ORDERS + "".join(f"old,{name},2026-03-03,5,Open\n" for name in NAMES))
    return bench


def test_a_list_is_complete_keeps_order_numbers_as_text_and_says_what_was_cancelled():
    sent = outgoing("orders", ORDERS + "007,A,2026-03-03,5,Open\n8,A,2026-03-02,6,Cancelled", as_of="2026-03-02 06:00")
    (payload,) = sent.payloads
    assert payload == {
        "id": payload["id"],
        "issued_at": "2026-03-02T06:00:00Z",
        "complete": True,
        "orders": [
            {"order": "007", "item": "A", "due": "2026-03-03", "quantity": 5},
            {"order": "8", "item": "A", "due": "2026-03-02", "quantity": 0, "status": "cancelled"},
        ],
    }
    assert sent.summary.startswith("a complete list of 1 open order: 1 row for 1 item, 5 in all")


@pytest.mark.parametrize(
    ("kind", "text", "flags", "message"),
    [
        ("orders", ORDERS, {}, "--close-all"),
        ("orders", ORDERS + "1,A,2026-03-03,5,Cancelled", {}, "none of its orders is open"),
        ("orders", ORDERS + "1,Z,2026-03-03,5,Open", {"skip_unknown": True}, "none of its items is in the config"),
        ("orders", ORDERS + "1,A,2026-03-03,5,Open\n2,A,2026-03-03,,Open", {}, "row 3"),
        ("orders", ORDERS + "1,A,2026-03-03,5,Open", {"close_all": True}, "it has open orders"),
        ("orders", ORDERS, {"close_all": True, "complete": False}, "for a list that is complete"),
        ("orders", ORDERS + "1,A,2026-03-03,5,Open", {"as_of": "2026-04-01"}, "in the future"),
        ("orders", ORDERS + "1,A,2026-03-03,5,Open", {"replace": True}, "--replace is for a forecast"),
        ("inventory", "item,stock\nZ,5", {"complete": True}, "would set every item to 0"),
        ("inventory", "item,stock\nA,5\na,5", {"complete": True, "skip_unknown": True}, '"a" is not an item, but "A"'),
        ("inventory", "item,counted,stock\nA,2026-03-01,5\nZ,2026-03-02,5", {"complete": True}, "different times"),
        ("forecast", "item,due,qty\nA,2026-03-03,5", {"complete": True}, "--complete is for a count or a list"),
    ],
)
def test_refusals(kind, text, flags, message):
    with pytest.raises(InputError, match=message):
        outgoing(kind, text, **flags)


def test_an_item_with_a_blank_count_is_not_set_to_0(bench):
    with pytest.raises(InputError, match='no quantity for "item-1"'):
        outgoing("inventory", "item,stock\nitem-0,5\nitem-1,", bench, complete=True)


def test_an_unknown_item_keeps_other_orders_open_until_it_is_skipped(bench):
    text = ORDERS + "new,item-0,2026-03-03,7,Open\nnew,freight,2026-03-03,1,Open"
    assert "No order is closed" in outgoing("orders", text, bench).notes[-1]
    send(bench, "orders", text)
    assert planned(bench, "demand") == dict.fromkeys(NAMES, 5) | {"item-0": 12}
    assert "unknown: 1 row for 1 item, 1 in all" in outgoing("orders", text, bench, skip_unknown=True).summary
    send(bench, "orders", text, skip_unknown=True)
    assert planned(bench, "demand") == {"item-0": 7}


def test_changes_close_nothing_and_an_empty_list_closes_all_when_vouched_for(bench):
    send(bench, "orders", ORDERS + "old,item-0,2026-03-03,5,Cancelled", complete=False)
    assert planned(bench, "demand") == dict.fromkeys(NAMES[1:], 5)
    send(bench, "orders", ORDERS, close_all=True)
    assert planned(bench, "demand") == {}


@pytest.mark.parametrize(
    ("kind", "header", "row", "field", "old"),
    [
        ("orders", ORDERS, "old,{},2026-03-03,4,Open\n", "demand", 5),
        ("inventory", "item,stock\n", "{},4\n", "initial_stock", 1),
    ],
)
def test_what_is_left_out_goes_only_with_the_last_part_though_the_sending_started_again(
    bench, kind, header, row, field, old
):
    bench.run_to("1 16:00")
    sent = outgoing(kind, header + "".join(map(row.format, NAMES[1:] * 2)), bench, complete=True)
    abandoned, (*parts, last) = sent.cut(1500)[0], sent.cut(750)
    assert max(len(encode(part)) for part in parts) <= 750
    for part in (abandoned, sent.probe, *parts):
        bench.send(kind, part)
    assert planned(bench, field)["item-0"] == old
    bench.send(kind, last)
    assert planned(bench, field) == dict.fromkeys(NAMES[1:], 8)
    assert bench.core.view().draft.plan.warnings == []


def test_a_report_goes_in_parts_between_lots():
    sent = outgoing("production", "Lot,Made,Done\n" + "".join(f"north-{n},{n},yes\n" for n in range(40)))
    parts = sent.cut(800)
    assert {part["as_of"] for part in parts} == {"2026-03-02T12:00:00Z"}
    assert len(parts) > 1
    assert [row for part in parts for row in part["lots"]] == [
        {"lot": f"north-{n}", "made": n, "done": True} for n in range(40)
    ]
