"""What a file that replaces a forecast does to the plan."""

import random

import pytest

from adapters.tables.sending.outgoing import encode, file_messages
from adapters.web.actions.uploads import Upload, propose_upload
from planner.model.errors import InputError
from tests.support.samples.plants import Bench, at, item, quickly, ready, settings


def replacing(plant, now, rows, **choices):
    text = "\n".join(["item,due,qty", *(",".join(map(str, row)) for row in rows)])
    where = {"items": plant.item, "zone": plant.calendar.zone, "calendar": plant.calendar}
    return file_messages("forecast", text.encode(), "f.csv", now=now, replace=True, **where, **choices)


def test_an_evening_file_that_starts_tomorrow_leaves_tomorrows_lot_in_the_plan():
    bench = ready(("A", 2, 100), ("A", 3, 100))
    bench.run_to("2 18:00")
    (payload,) = replacing(bench.core.settings, bench.now, [("A", "2026-03-03", 100)]).payloads
    bench.send("forecast", payload)
    bench.run_to("2 23:00")
    assert bench.releases == {"2026-03-02": {"A": 100}, "2026-03-03": {"A": 100}}


CASES = [  # It is 18:00 on Wednesday 4 March.
    ("day", "2026-03-05", "2026-03-05"),
    ("day", "2026-03-09", "2026-03-05"),
    ("day", "2026-03-04", "2026-03-04"),
    ("day", "2026-03-04 20:00", "2026-03-04"),
    ("day", "2026-03-03", "2026-03-05"),
    ("week", "2026-03-09", "2026-03-09"),
    ("week", "2026-03-02", "2026-03-02"),
    ("week", "2026-03-03", "2026-03-04"),
    ("week", "2026-03-06", "2026-03-05"),
    ("month", "2026-04-01", "2026-04-01"),
    ("month", "2026-03-01", "2026-03-01"),
    ("4h", "2026-03-05", "2026-03-04T20:00:00+00:00"),
    ("4h", "2026-03-04 17:00", "2026-03-04T16:00:00+00:00"),
    ("4h", "2026-03-04", "2026-03-04"),
]


@pytest.mark.parametrize(("period", "due", "start"), CASES)
def test_a_period_that_has_begun_is_cleared_only_if_the_file_has_its_date(period, due, start):
    rows = [("A", due, 1), ("unknown", "2026-03-04", 1)]
    (payload,) = replacing(settings(plant={"period": period}), at("4 18:00"), rows).payloads
    assert payload["replaces"] == {"from": start}


def test_the_pages_upload_spares_the_week_that_has_begun():
    upload, plant = Upload(kind="forecast", replace=True), settings(plant={"period": "week"})
    ((_, payload),) = propose_upload(upload, b"item,due,qty\nA,2026-03-09,1", plant, at("4 18:00")).messages
    assert b'"replaces":{"from":"2026-03-09"}' in payload


@pytest.mark.parametrize("seed", range(8))
def test_parts_of_any_size_in_any_order_and_sent_twice_leave_just_the_files_demand(seed):
    rng, names = random.Random(seed), [f"item-{number}" for number in range(12)]
    bench = Bench(solve=quickly, items=[item(name) for name in names], plant={"horizon": 8})
    bench.count(**dict.fromkeys(names, 0))
    bench.forecast(*((name, day, 7) for name in names for day in range(2, 10)))
    rows = [(rng.choice(names), rng.choice([3, 3, 3, 4, 7, 8]), rng.randint(1, 9)) for _ in range(50)]
    rows += [(f"unknown-{number}", 6, 1) for number in range(12)]
    outgoing = replacing(bench.core.settings, bench.now, [(name, f"2026-03-0{day}", n) for name, day, n in rows])
    limit = rng.randint(800, 1600)
    parts = outgoing.cut(limit)
    assert max(len(encode(part)) for part in parts) <= limit
    if seed % 2:
        parts = outgoing.cut(2 * limit)[:2] + parts
    else:
        rng.shuffle(parts)
    for part in parts:
        bench.send("forecast", part)
    for planned in bench.core.view().draft.problem.items:
        wanted = [sum(n for name, due, n in rows if (name, due) == (planned.id, day)) for day in range(2, 10)]
        assert list(planned.demand) == wanted


def test_a_file_in_parts_is_refused_if_an_item_would_be_partly_replaced():
    rows = [("A", f"2026-03-{day:02}", 1) for day in range(2, 30)] + [("A", "2066-03-02", 1)]
    with pytest.raises(InputError, match='would reject rows of "A"'):
        replacing(settings(), at("1 12:00"), rows, max_bytes=1000)
