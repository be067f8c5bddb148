"""What must hold for any messages, in any order, with a restart at any moment."""

import json
import random
from collections import Counter
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.rolling import events
from planner.rolling.core import Core
from tests.support.samples.fuzzing import mutations
from tests.support.samples.plants import PREFIX, Bench, at, item, quickly, ready, rows

ITEMS = [item("A", max_lot=500), item("B", backlog_cost=2)]
DAYS = range(2, 8)


def random_messages(rng):
    """Forecasts and counts with distinct times, all before noon on 2 March."""
    messages = []
    for minute in rng.sample(range(1, 700), 12):
        time = (at("2 00:00") + timedelta(minutes=minute)).isoformat()
        payload = {"id": str(minute)} if rng.random() < 0.5 else {}
        if rng.random() < 0.3:
            stock = [{"item": name, "on_hand": rng.randint(-5, 50)} for name in rng.sample("AB", rng.randint(1, 2))]
            messages.append(("inventory", payload | {"as_of": time, "stock": stock}))
            continue
        demand = [(rng.choice("AB"), rng.choice(DAYS), rng.choice([0, 4, 10, 30, -1])) for _ in range(4)]
        payload |= {"issued_at": time, "demand": rows(*demand)}
        if rng.random() < 0.4:
            first, last = sorted(rng.choices(DAYS, k=2))
            payload["replaces"] = {"from": f"2026-03-0{first}", "to": rng.choice([None, f"2026-03-0{last}"])}
        messages.append((rng.choice(["forecast", "forecast/retail"]), payload))
    return messages


def problem_after(messages):
    bench = ready(items=ITEMS, solve=quickly)
    bench.run_to("2 12:00")
    for topic, payload in messages:
        bench.send(topic, payload, settle=False)
    bench.send("command", {"action": "replan"})
    return bench.jobs[-1].problem, bench.plan["opening"]


def demand_by_the_rules(messages):
    """The forecasts applied one after another in the order of their times, to plain dicts."""
    standing = {}
    forecasts = [(payload["issued_at"], topic, payload) for topic, payload in messages if "demand" in payload]
    for _, topic, payload in sorted(forecasts):
        spared = {row["item"] for row in payload["demand"] if row["quantity"] < 0}
        span = payload.get("replaces")
        good = [row for row in payload["demand"] if row["quantity"] >= 0 and not (span and row["item"] in spared)]
        if span and good:
            for source, name, due in list(standing):
                if source == topic and name not in spared and span["from"] <= due <= (span["to"] or "9"):
                    del standing[source, name, due]
        totals = {}
        for row in good:
            key = (topic, row["item"], row["due"])
            totals[key] = totals.get(key, 0) + row["quantity"]
        standing |= totals
    demand = Counter()
    for (_, name, due), quantity in standing.items():
        demand[name, int(due[-2:])] += quantity
    return [[demand[name, day] for day in range(3, 7)] for name in "AB"]


@pytest.mark.parametrize("seed", range(40))
def test_shuffling_and_repeating_messages_changes_nothing(seed):
    rng = random.Random(seed)
    messages = random_messages(rng)
    problem, opening = problem_after(messages)
    assert [each.demand for each in problem.items] == demand_by_the_rules(messages)
    for _ in range(3):
        jumbled = messages + rng.choices(messages, k=6)
        rng.shuffle(jumbled)
        assert problem_after(jumbled) == (problem, opening)


@pytest.mark.parametrize("seed", range(8))
def test_a_core_restored_from_a_snapshot_at_every_event_does_just_the_same(seed):
    rng = random.Random(seed)
    pin = {"item": "A", "from": "2026-03-04", "to": "9999-12-31", "pinned": 5, "min_stock": None}
    messages = [
        *random_messages(rng),
        ("overrides", {"overrides": [pin]}),
        ("command", {"action": "release", "id": 1}),
    ]
    rng.shuffle(messages)
    core, now = ready(items=ITEMS).core, at("2 12:00")
    while messages or not core.is_settled:
        now += timedelta(seconds=rng.choice([1, 3, 9000]))
        if core.job and rng.random() < 0.7:
            fails = rng.random() < 0.3
            event = (
                events.SolveFailed(now, core.job.id, "?") if fails else events.Solved(now, core.job.id, core.job.run())
            )
        elif messages and rng.random() < 0.5:
            topic, payload = messages.pop()
            event = events.Message(now, f"{PREFIX}/{topic}", json.dumps(payload).encode())
        else:
            event = events.Tick(now)
        twin = Core.restore(core.snapshot())
        stored = events.from_json(json.loads(json.dumps(events.to_json(event))))
        assert visible(twin.handle(stored)) == visible(core.handle(event))
        assert twin.snapshot() == core.snapshot()


def visible(effects):
    return [effect if isinstance(effect, events.Publish | events.Released) else type(effect) for effect in effects]


DAY = {"from": "2026-03-03", "to": "2026-03-04"}
SAMPLES = {
    "forecast": {"id": "f", "issued_at": "2026-03-01", "replaces": DAY, "demand": rows(("A", 3, 1), ("B", 1, 2))},
    "inventory": {"id": "c", "as_of": "2026-03-01T12:00:03Z", "stock": [{"item": "B", "on_hand": 1, "incoming": 2}]},
    "overrides": {
        "issued_at": "2026-03-01T08:00:00",
        "overrides": [
            DAY | {"item": "A", "pinned": 5, "min_lot": 2, "max_stock": 9, "setup_cost": 1},
            DAY | {"item": "B", "backlog_cost": 1, "min_stock": 2, "min_stock_cost": 3},
            DAY | {"resource": "mixer", "capacity": 9, "overtime": 1},
        ],
    },
    "command": {"id": "x", "action": "release", "period": "2026-03-02"},
}


@pytest.mark.parametrize("topic", SAMPLES)
@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_a_fuzzed_message_is_taken_or_rejected_and_the_next_release_goes_out(topic, data):
    bench = ready(("A", 2, 1), items=ITEMS, solve=quickly, plant={"timezone": "Pacific/Auckland"}, start="1 08:00")
    bench.send(topic, data.draw(mutations(SAMPLES[topic]) | st.binary(max_size=20)))
    bench.run_to("2 10:00")
    assert list(bench.releases) == ["2026-03-02", "2026-03-03"]
    assert all(reason.strip() for reason in bench.reasons)
    json.dumps(bench.published[1:], default=str, allow_nan=False, ensure_ascii=False).encode()
    assert Core.restore(bench.core.snapshot()).status() == bench.core.status()


def test_what_is_remembered_stays_flat_over_a_year_and_an_old_count_is_still_followed():
    bench, sizes = Bench(solve=quickly, items=[item("A"), item("B")]), []
    bench.count(A=10_000, B=0)
    for day in range(365):
        today = at("1 18:00") + timedelta(days=day)
        bench.run_to(today)
        dates = [str(today.date() + timedelta(days=k)) for k in (1, 2, 3)]
        bench.forecast(*(("A", date, 10) for date in dates), replaces={"from": dates[0]})
        bench.send("overrides", {"overrides": [{"item": "B", "from": dates[0], "to": dates[0], "min_stock": 1}]})
        if day in (120, 364):
            state = json.loads(bench.core.snapshot())
            del state["plant"]["repeats"]  # It has a limit of its own, which a year of daily messages does not reach.
            sizes.append(len(json.dumps(state)))
    assert sizes[1] < sizes[0] * 1.02
    assert bench.plan["opening"]["A"]["stock"] == 10_000 - 364 * 10
    bench.count("1 12:00", A=1)
    assert "too long ago" in bench.reasons[0]
