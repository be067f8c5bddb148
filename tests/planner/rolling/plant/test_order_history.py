"""Shuffled and repeated messages give the orders and shipments of a plain model that reads them in order."""

import json
import random
from collections import Counter
from datetime import timedelta

import pytest

from planner.model.numbers import MICRO
from planner.rolling import events
from planner.rolling.core import Core
from tests.support.samples.plants import PREFIX, at, settings

START, DAY, HOUR = at("2 00:00"), timedelta(days=1), timedelta(hours=1)
SETTINGS = settings()


def random_messages(rng, count, hours):
    """(time, is_complete, {order: (due, quantity, status)}), in order. Lists often say what the last one said."""
    said, messages = {}, []
    for hour in sorted(rng.sample(range(1, hours), count)):
        time, changed = START + hour * HOUR, {}
        for order in rng.sample("abcde", rng.choice([0, 0, 1, 2])):
            due = (
                said[order][0]
                if order in said and rng.random() < 0.8
                else time.replace(hour=0) + rng.randint(-1, 2) * DAY
            )
            changed[order] = due, rng.choice([0, 10, 20, 30]), rng.choice([None, None, None, "shipped"])
        said = {order: row for order, row in (said | changed).items() if order in changed or rng.random() < 0.9}
        is_complete = rng.random() < 0.6
        messages.append((time, is_complete, dict(said) if is_complete else changed))
    return messages


def modelled(messages):
    """The open orders and the shipments, by the rules for orders of one row."""
    book, falls, list_before = {}, {}, START - 100 * DAY
    for time, is_complete, rows in messages:
        left_out = {order: (due, 0, None) for order, (due, _) in book.items()} if is_complete else {}
        for order, (due, quantity, status) in (left_out | rows).items():
            is_new, (old_due, old) = order not in book, book.get(order, (due, quantity))
            quantity = 0 if status and quantity >= old else quantity
            book[order], when = (due, quantity), time
            if is_complete:
                when = min(time, time - (time - max(list_before, old_due)) / 2)
                if is_new and old_due + DAY <= list_before:
                    when = old_due + (list_before - old_due) / 2
            if quantity < old:
                falls.setdefault(order, []).append([old_due, when, old - quantity, bool(status) or old_due <= time])
            elif status and not old and order in falls:
                falls[order][-1][3] = True
        list_before = time if is_complete else list_before
    shipped = Counter()
    for due, when, quantity, is_shipped in (fall for each in falls.values() for fall in each):
        shipped[due, when] += quantity * is_shipped
    return {order: row for order, row in book.items() if row[1]}, +shipped


def deliver(core, now, message):
    time, is_complete, rows = message
    orders = [
        {"order": order, "item": "A", "due": due.date().isoformat(), "quantity": quantity, "status": status}
        for order, (due, quantity, status) in rows.items()
    ]
    payload = {"issued_at": time.isoformat(), "complete": is_complete, "orders": orders}
    return core.handle(events.Message(now, f"{PREFIX}/orders", json.dumps(payload).encode()))


def standing(core):
    still_open, shipments = core._state.plant.orders.of("A").get("", ([], []))
    shipped = Counter()
    for shipment in shipments:
        shipped[shipment.due, shipment.at] += shipment.quantity / MICRO
    return {each.order: (each.due, each.quantity / MICRO) for each in still_open}, shipped


@pytest.mark.parametrize("first_seed", [0, 100])
def test_the_order_of_arrival_does_not_matter(first_seed):
    for seed in range(first_seed, first_seed + 100):
        rng, core = random.Random(seed), Core(SETTINGS)
        messages = random_messages(rng, 12, 72)
        for message in rng.sample(messages + rng.sample(messages, 4), 16):
            assert deliver(core, START + 3 * DAY, message) == []
        assert standing(Core.restore(core.snapshot())) == modelled(messages), seed
        assert not core._state.plant.doubts.topics


def test_folding_old_history_keeps_every_shipment():
    for seed in range(30):
        rng, core = random.Random(seed), Core(SETTINGS)
        # Each name serves for three days, since a closed order is known again only for a week.
        messages = [
            (
                time,
                is_complete,
                {
                    f"{order}{(time - START).days // 3 * (order != 'a')}": (*row[:2], None)
                    for order, row in rows.items()
                },
            )
            for time, is_complete, rows in random_messages(rng, 60, 30 * 24)
        ]
        for message in messages:
            assert deliver(core, message[0], message) == []
            core._state.plant.orders.forget(message[0], {"A": START - DAY}, {"A": START - DAY})
        assert standing(core) == modelled(messages), seed
        assert "too old" in deliver(core, messages[-1][0], messages[0])[0].payload["reason"]


@pytest.mark.parametrize("is_complete", [True, False])
def test_closed_orders_do_not_pile_up(is_complete):
    core, sizes = Core(SETTINGS), []
    for day in range(60):
        now = START + day * DAY
        rows = {f"{day:02}-{k}": (now, 10, None) for k in range(10)} | {"blanket": (START, 999 - day, None)}
        closed = {} if is_complete else {f"{day - 1:02}-{k}": (now - DAY, 0, None) for k in range(10)}
        deliver(core, now, (now, is_complete, rows | closed))
        core._state.plant.orders.forget(now, {"A": now}, {"A": now})
        sizes.append(len(json.dumps(json.loads(core.snapshot())["plant"]["orders"])))
    assert sizes[-1] == sizes[30] > sizes[0]


def test_a_shipped_order_that_rare_lists_still_name_is_shipped_once():
    core = Core(SETTINGS)
    for day, status in ((0, None), (10, "shipped"), (20, "shipped"), (30, "shipped")):
        now = START + day * DAY
        core._state.plant.orders.forget(now, {"A": START}, {"A": START})
        deliver(core, now, (now, True, {"a": (START, 10, status)}))
    assert standing(core) == ({}, {(START, START + 5 * DAY): 10})
