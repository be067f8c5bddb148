"""Files that give weeks or months."""

import random

import pytest

from adapters.tables.options import ReadOptions
from adapters.tables.sending.outgoing import file_messages
from planner.model.errors import InputError
from tests.support.samples.plants import Bench, at, item, quickly, settings


def forecast(plant, rows, now=None, span=None, **choices):
    text = "\n".join(["item,due,qty", *(",".join(map(str, row)) for row in rows)])
    where = {"items": plant.item, "zone": plant.calendar.zone, "calendar": plant.calendar, "now": now or at("4 18:00")}
    return file_messages("forecast", text.encode(), "f.csv", options=ReadOptions(span=span), **where, **choices)


@pytest.mark.parametrize(
    ("period", "cell", "span", "due", "until"),
    [
        ("day", "2026-W11", None, "2026-03-09", "2026-03-15"),
        ("8h", "2026-W11", None, "2026-03-09", "2026-03-15"),
        ("week", "2026-W11", None, "2026-03-09", None),
        ("month", "2026-W14", None, "2026-03-30", None),
        ("week", "Feb 2028", None, "2028-02-01", "2028-02-29"),
        ("month", "May 2026", None, "2026-05-01", None),
        ("day", "2026-03-09", None, "2026-03-09", None),
        ("day", "2026-03-09", "week", "2026-03-09", "2026-03-15"),
        ("day", "2026-04-30", "month", "2026-04-01", "2026-04-30"),
    ],
)
def test_a_span_has_until_where_periods_are_shorter_and_the_summary_says_so(period, cell, span, due, until):
    outgoing = forecast(settings(plant={"period": period}), [("A", cell, 700)], span=span)
    (row,) = outgoing.payloads[0]["demand"]
    assert (row["due"], row.get("until")) == (due, until)
    assert ("spread until its last day" in outgoing.summary) == bool(until)


@pytest.mark.parametrize(
    ("period", "cell", "start"),
    [("day", "2026-W10", "2026-03-04"), ("day", "2026-W11", "2026-03-05"), ("week", "Mar 2026", "2026-03-02")],
)
def test_a_period_that_has_begun_is_cleared_only_by_a_span_that_covers_it(period, cell, start):
    outgoing = forecast(settings(plant={"period": period}), [("A", cell, 700)], replace=True)
    assert outgoing.payloads[0]["replaces"] == {"from": start}
    assert not any("Due before today" in note for note in outgoing.notes)


def test_a_week_and_a_month_that_begin_together_are_refused():
    with pytest.raises(InputError, match="two spans of different lengths that begin on 2026-06-01"):
        forecast(settings(), [("A", "2026-W23", 7), ("A", "Jun 2026", 30)])


@pytest.mark.parametrize("seed", range(4))
def test_weeks_and_days_in_parts_replace_the_old_forecast_and_keep_each_other_whole(seed):
    rng, names = random.Random(seed), [f"item-{number}" for number in range(10)]
    bench = Bench(solve=quickly, items=[item(name) for name in names], plant={"horizon": 14})
    bench.count(**dict.fromkeys(names, 0))
    bench.forecast(*((name, day, 99) for name in names for day in range(2, 16)))
    rows = [(name, week, 70) for name in names[:5] for week in ("2026-W10", "2026-W11")]
    rows += [(name, f"2026-03-{day:02}", 3) for name in names[5:] for day in range(2, 16)]
    parts = forecast(bench.core.settings, rows, bench.now, replace=True).cut(rng.randint(1000, 2500))
    rng.shuffle(parts)
    for part in parts:
        bench.send("forecast", part)
    demand = {planned.id: list(planned.demand) for planned in bench.core.view().draft.problem.items}
    assert len(parts) > 2
    assert demand == {name: [10 if name in names[:5] else 3] * 14 for name in names}
