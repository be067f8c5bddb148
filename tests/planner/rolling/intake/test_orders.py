"""What the `orders` input leaves open and what it counts as shipped. Monday is 2 March."""

import pytest

from planner.model.numbers import MICRO
from planner.rolling import events, limits
from tests.support.samples.plants import PREFIX, Bench, at, item, quickly, ready

TWO = [item("A"), item("B")]


def row(order, due, quantity, name="A", **more):
    due = f"2026-03-{due:02}" if isinstance(due, int) else due
    return {"order": order, "item": name, "due": due, "quantity": quantity} | more


def send(bench, time, *rows, topic="orders", **more):
    """Send rows issued at `time`, which the clock is first run to unless it has passed."""
    bench.run_to(max(bench.now, at(time)))
    bench.send(topic, {"issued_at": at(time).isoformat(), "orders": list(rows)} | more)


def orders(bench, name="A", source=""):
    return bench.core._state.plant.orders.of(name).get(source, ([], []))


def still_open(bench, *which):
    return sorted((each.order, each.due.day, each.quantity / MICRO) for each in orders(bench, *which)[0])


def shipped(bench):
    return sorted((f"{each.at.day} {each.at:%H:%M}", each.quantity / MICRO) for each in orders(bench)[1])


def warnings(bench):
    bench.send("command", {"action": "replan"})
    return " ".join(text for text in bench.core.view().draft.payload["warnings"] if "orders" in text)


@pytest.fixture
def bench():
    return ready(items=TWO, stock=10_000)


def test_orders_end_the_wait_for_a_forecast():
    bench = Bench()
    bench.count(A=0)
    assert bench.status["waiting_for"] == ["forecast"]
    send(bench, "1 12:00", complete=True)
    assert (bench.status["state"], bench.lots()) == ("ready", [0, 0, 0, 0])


def test_an_order_is_known_by_source_order_and_item_and_its_rows_are_replaced_together(bench):
    send(bench, "1 13:00", row("7", 3, 10), row("7", 4, 20), row("7", 3, 5, "B"), row("8", 3, 1))
    send(bench, "1 13:00", row("7", 5, 99), topic="orders/retail")
    assert still_open(bench) == [("7", 3, 10), ("7", 4, 20), ("8", 3, 1)]
    send(bench, "1 14:00", row(7, 5, 30))
    assert (still_open(bench), still_open(bench, "B")) == ([("7", 5, 30), ("8", 3, 1)], [("7", 3, 5)])
    send(bench, "1 15:00", row("8", 3, 1), complete=True)
    assert (still_open(bench), still_open(bench, "B")) == ([("8", 3, 1)], [])
    assert (still_open(bench, "A", "/retail"), shipped(bench)) == ([("7", 5, 99)], [])


@pytest.mark.parametrize(
    ("later", "left", "gone"),
    [
        ([row("7", 2, 200)], 200, [("2 14:00", 300)]),
        ([row("7", 2, 0)], 0, [("2 14:00", 500)]),
        ([row("7", 4, 500)], 500, []),
        ([row("7", 4, 400)], 400, [("2 14:00", 100)]),
        ([row("7", 2, 200, status="cancelled")], 200, []),
        ([row("7", 2, 500, status="Canceled")], 0, []),
        ([row("7", 2, 500, status="shipped")], 0, [("2 14:00", 500)]),
        ([row("7", 2, 500, status="open")], 500, []),
        ([row("7", 2, 0, shipped_at="2026-03-02T09:30:00Z")], 0, [("2 09:30", 500)]),
        ([row("7", 2, 500, shipped_at="2026-03-02T09:30:00Z")], 500, []),
        ([row("7", 2, 300, status="shipped"), row("7", 2, 200)], 200, [("2 14:00", 300)]),
    ],
)
def test_what_becomes_of_an_order_of_500_for_today(bench, later, left, gone):
    send(bench, "2 08:00", row("7", 2, 500))
    send(bench, "2 14:00", *later)
    assert (sum(each[2] for each in still_open(bench)), shipped(bench), bench.reasons) == (left, gone, [])


@pytest.mark.parametrize(("status", "gone"), [(None, []), ("shipped", [("2 14:00", 500)])])
def test_a_fall_before_the_due_day_is_cancelled_unless_its_status_says_otherwise(bench, status, gone):
    send(bench, "2 08:00", row("7", 3, 500))
    send(bench, "2 14:00", row("7", 3, 0, status=status))
    assert shipped(bench) == gone


def test_a_status_that_comes_again_ships_nothing_more_but_corrects_what_was_inferred(bench):
    send(bench, "2 08:00", row("7", 2, 500), row("8", 2, 40), complete=True)
    for time in ("2 09:00", "2 10:00", "2 11:00"):
        send(bench, time, row("7", 2, 500, status="shipped"))
    send(bench, "2 12:00", complete=True)
    assert shipped(bench) == [("2 09:00", 500), ("2 10:00", 40)]
    send(bench, "2 13:00", row("8", 2, 0, status="cancelled"))
    assert shipped(bench) == [("2 09:00", 500)]


@pytest.mark.parametrize(
    ("before", "due", "status", "time"),
    [("1 17:00", 2, None, "2 08:30"), ("2 07:00", 2, None, "2 12:00"), ("2 07:00", 4, "shipped", "2 17:00")],
)
def test_a_shipment_in_a_list_is_estimated(bench, before, due, status, time):
    send(bench, before, row("7", due, 100), complete=True)
    send(bench, "2 17:00", *([row("7", due, 0, status=status)] if status else []), complete=True)
    assert (shipped(bench), orders(bench)[1][0].estimated) == ([(time, 100)], True)


def test_an_order_is_overdue_only_if_it_was_so_at_its_senders_last_word(bench):
    rows = row("day", 2, 1), row("noon", "2026-03-02T12:00:00Z", 1)
    for time, overdue in (("2 11:00", []), ("2 23:00", ["noon"]), ("3 01:00", ["day", "noon"])):
        send(bench, time, *rows, complete=True)
        assert [each.order for each in orders(bench)[0] if each.overdue] == overdue


def test_a_list_with_a_bad_row_closes_nothing_and_is_warned_of_until_it_is_mended(bench):
    send(bench, "1 13:00", row("7", 3, 10), row("8", 3, 20), row("9", 3, 30, "B"), complete=True)
    send(bench, "1 14:00", row("7", 3, 4), row("7", 4, "six"), row("6", 3, 1), complete=True, id=1)
    assert still_open(bench) == [("6", 3, 1), ("7", 3, 10), ("8", 3, 20)]
    assert 'row 2 ("A"): quantity: should be a number' in bench.reasons[0]
    bench.restart("1 15:00")
    for words in ('"A" (order "7": 4 due Tue 3 Mar + "six" due', '"A" (30 in 2 orders)', '"B" (30 in order "9")'):
        assert words in warnings(bench)
    send(bench, "1 14:00", row("7", 3, 4), row("7", 4, 6), row("6", 3, 1), complete=True, id=2)
    assert (still_open(bench), warnings(bench)) == ([("6", 3, 1), ("7", 3, 4), ("7", 4, 6)], "")


@pytest.mark.parametrize("fault", [{"complete": "true"}, {"compleet": True}, {"complete": True, "part": 1}])
def test_a_refused_list_names_the_orders_that_it_would_have_closed(bench, fault):
    send(bench, "1 13:00", row("7", 3, 10))
    send(bench, "1 14:00", **fault)
    assert (len(bench.reasons), '"A" (10 in order "7")' in warnings(bench)) == (1, True)


@pytest.mark.parametrize(
    "bad", [row("7", 3, 5, "Ax"), row(None, 3, 5), row("7", "3.3.26", 5), row("7", 3, 5, status=1)]
)
def test_an_order_that_was_not_taken_is_warned_of_through_counts_and_other_orders(bench, bad):
    send(bench, "1 13:00", bad)
    send(bench, "5 13:00", row("8", 3, 1))
    bench.count(A=0, B=0)
    assert 'Not taken on "orders"' in warnings(bench)
    send(bench, "5 14:00", row("7", 3, 5))
    assert "Not taken" not in warnings(bench)


def test_a_list_in_parts_closes_orders_only_when_all_have_come_sound(bench):
    send(bench, "1 13:00", row("7", 3, 10), row("8", 3, 20), row("9", 3, 30), complete=True)
    send(bench, "1 14:00", row("8", 3, 15), complete=True, part=2, parts=2)
    assert still_open(bench) == [("7", 3, 10), ("8", 3, 15), ("9", 3, 30)]
    assert "lacks part 1 of 2" in warnings(bench)
    send(bench, "1 14:00", row("7", 3, 10), row("5", 3, -1), complete=True, part=1, parts=2)
    bench.restart("1 15:00")
    assert '"A" (30 in order "9")' in warnings(bench)
    send(bench, "1 14:00", row("7", 3, 10), complete=True, part=1, parts=2)
    assert (still_open(bench), warnings(bench)) == ([("7", 3, 10), ("8", 3, 15)], "")


def test_two_lists_of_one_time_are_warned_of_only_if_they_differ(bench):
    for number in (1, 2):
        send(bench, "1 13:00", row("7", 3, 10), complete=True, id=number)
    assert warnings(bench) == ""
    send(bench, "1 13:00", row("8", 3, 20), complete=True)
    assert still_open(bench) == [("8", 3, 20)]
    assert 'order "7": 10 due Tue 3 Mar and then none' in warnings(bench)


def test_a_message_dated_a_little_ahead_does_not_shut_out_the_next(bench):
    bench.send("orders", {"issued_at": "2026-03-01T12:04:00Z", "complete": True, "orders": []})
    bench.send("orders", {"orders": [row("7", 3, 10)]})
    send(bench, "1 12:02", row("8", 3, 20))
    assert still_open(bench) == [("7", 3, 10), ("8", 3, 20)]


def test_orders_are_still_taken_after_the_clock_is_set_back(bench):
    for time, quantity in (("1 20:00", 10), ("1 13:00", 30)):
        payload = b'{"complete": true, "orders": [{"order": 7, "item": "A", "due": "2026-03-03", "quantity": %d}]}'
        bench.core.handle(events.Message(at(time), f"{PREFIX}/orders", payload % quantity))
    assert still_open(bench) == [("7", 3, 30)]


def test_a_preview_changes_no_order(bench):
    send(bench, "1 13:00", row("7", 3, 10), complete=True)
    before = bench.core.snapshot()
    for more in (b"", b', "part": 1, "parts": 2, "issued_at": "2026-03-01T12:30:00Z"'):
        bench.core.preview(events.Message(bench.now, f"{PREFIX}/orders", b'{"complete": true, "orders": []%s}' % more))
    assert bench.core.snapshot() == before


def test_an_order_keeps_its_date_in_a_new_time_zone(bench):
    send(bench, "1 13:00", row("7", 3, 10))
    bench.restart("1 14:00", items=TWO, plant={"timezone": "America/Chicago"})
    assert orders(bench)[0][0].due == at("3 06:00")


def test_after_a_lost_session_a_sender_of_lists_must_send_a_whole_one(bench):
    send(bench, "1 13:00", row("7", 3, 10), complete=True)
    bench.driver.deliver(events.Connected(bench.now, session_lost=True))
    send(bench, "1 14:00", row("8", 3, 10))
    assert 'the open orders on "orders"' in bench.status["warnings"][0]
    send(bench, "1 15:00", complete=True)
    assert "orders" not in bench.status["warnings"][0]


def test_orders_are_limited(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ORDERS", 2)
    bench = ready(solve=quickly)
    send(bench, "1 13:00", *(row(number, 3, 1) for number in range(3)))
    send(bench, "1 13:00", *[row("7", 3, 1)] * 1001, row("8", "2040-01-01", 1), row("9", 3, 1))
    assert ("limit of 2" in bench.reasons[0], "limit of 1,000" in str(bench.on("rejected")[1])) == (True, True)
    assert still_open(bench) == [("9", 3, 1)]
