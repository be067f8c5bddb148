from datetime import date

import pytest

from adapters.backtest.history import history_of
from adapters.simulation.plant import Batch
from adapters.tables.quantities import Quantity, Table
from planner.model.errors import InputError
from tests.support.samples.backtests import FIRST, JAM, count, daily, plant

TEA = {"id": "tea", "min_stock": 7}


def orders(*rows):
    return Table([Quantity("jam", date.fromisoformat(day), quantity) for day, quantity in rows], [])


def test_rows_add_up_in_any_order_and_days_without_any_are_kept():
    history = history_of(plant(), "o.csv", orders(("2026-03-04", 0.1), ("2026-03-02", 5), ("2026-03-04", 0.2)))
    assert [period.label for period in history.periods] == ["2026-03-02", "2026-03-03", "2026-03-04"]
    assert history.orders == [{"jam": 5}, {}, {"jam": 0.3}]


def test_from_and_to_include_their_days():
    history = history_of(plant(), "o.csv", daily(jam=[1, 2, 3, 4]), first=date(2026, 3, 3), last=date(2026, 3, 4))
    assert (history.earlier_orders, history.orders) == ([{"jam": 1}], [{"jam": 2}, {"jam": 3}])


def test_the_plant_opens_with_its_count_or_else_its_minimum():
    history = history_of(plant(JAM, TEA), "o.csv", daily(jam=[1], tea=[1]), stock=count(jam=-3, other=9))
    assert history.opening == [Batch("jam", -3), Batch("tea", 7)]
    assert history.notes == ['Not in the opening count, so opened with their minimum stock: "tea".']


def test_what_looks_wrong_is_noted():
    notes = history_of(plant(JAM, TEA, period="12h"), "o.csv", orders(("2025-03-02", 1), ("2026-03-02", 1))).notes
    assert 'no orders for 1 item of the config: "tea"' in notes[0]
    assert "no orders in the 364 days between" in notes[1]
    assert "no time of day" in notes[2]


def test_a_week_that_the_orders_cover_in_part_is_noted():
    [note] = history_of(plant(period="week"), "o.csv", daily(jam=[1] * 10)).notes
    assert "only part of the period that starts on 2026-03-09" in note


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (daily(JAM=[1]), {}, 'o.csv: none of its items is in the config. It has "JAM", and the config has "jam"'),
        (daily(jam=[0, 0]), {}, "o.csv: its dates run from 2026-03-02 to 2026-03-03, and it has no orders"),
        (daily(jam=[1]), {"first": date(2027, 1, 1)}, "no orders between --from and --to"),
        (daily(jam=[1]), {"first": date.max, "last": date.min}, "no orders between --from and --to"),
        (orders(("1999-01-01", 1), ("2026-03-02", 1)), {}, "beyond the limit of 5,000 periods"),
        (orders(("2026-03-02", 2e9), ("2026-03-02", 1)), {}, 'in 2026-03-02 of "jam" add up to more than'),
        (daily(jam=[1]), {"stock": daily(jam=[1, 2])}, f"counts of several times .{FIRST}"),
    ],
)
def test_refusals_name_the_cause(table, options, message):
    with pytest.raises(InputError, match=message):
        history_of(plant(), "o.csv", table, **options)
