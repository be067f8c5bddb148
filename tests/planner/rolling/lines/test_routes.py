"""Items with routes in the service: lot ids, overrides, pins, added lots and calm."""

import pytest

from planner.rolling.solving.calm import setup_weights
from tests.support.samples.ordered_line import ROUTES, LineBench, fillers
from tests.support.samples.plants import item


def made(bench, period=1):
    return {lot.get("route", lot["item"]): lot["quantity"] for lot in bench.plan["lots"] if lot["period"] == period}


def test_each_route_has_a_lot_with_an_id_of_its_own():
    plant = fillers()
    plant["items"].append(item("jam-f2", uses={}))
    bench = LineBench(("jam", 2, 600), ("jam-f2", 2, 5), **plant)
    bench.run_to("2 00:00")
    assert [(lot["id"][17:], lot.get("route"), lot["quantity"]) for lot in bench.on("lots")[-1]["lots"]] == [
        ("jam-f1", "f1", 470),
        ("jam-f2-2", "f2", 130),
        ("jam-f2", None, 5),
    ]
    bench.report("2 01:00", "jam-f2-2", 30, done=True)
    assert bench.to_come("2 13:00")["jam"] == 60


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({"route": "f1", "pinned": 0}, {"f2": 100}),
        ({"route": " f2", "pinned": 30}, {"f1": 70, "f2": 30}),
        ({"route": "f1", "max_lot": 80}, {"f1": 80, "f2": 20}),
        ({"route": "f1", "unit_cost": 1}, {"f2": 100}),
        ({"unit_cost": 1}, {"f2": 100}),  # The second route has a unit cost of its own.
        ({"max_lot": 60}, {"f1": 60, "f2": 40}),
        ({"pinned": 0}, {}),
    ],
)
def test_an_override_is_for_one_route_or_for_all_that_inherit_it(row, expected):
    bench = LineBench(("jam", 2, 100))
    bench.override(2, item="jam", **row)
    assert (made(bench), bench.reasons) == (expected, [])


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ({"item": "jam", "pinned": 5}, "can only be pinned at 0"),
        ({"item": "jam", "route": "f3", "pinned": 5}, 'unknown route "f3"'),
        ({"item": "nuts", "route": "f1", "pinned": 5}, "has no routes"),
        ({"item": "jam", "route": "f1", "min_stock": 5}, "is not a field of a route"),
        ({"resource": "f1", "route": "f1", "capacity": 5}, 'needs its "item"'),
        ({"item": "jam", "route": "f2", "pinned": 481}, 'need 481 of resource "f2"'),
        ({"item": "jam", "max_lot": 10}, 'on route "f2", min_lot 20 is above max_lot 10'),
    ],
)
def test_an_override_that_cannot_hold_is_rejected(row, reason):
    bench = LineBench(**fillers(routes=[ROUTES[0], ROUTES[1] | {"min_lot": 20}]))
    bench.override(2, **row)
    assert reason in bench.reasons[-1]


def test_an_item_pinned_at_0_outranks_the_pin_of_its_route():
    bench = LineBench()
    bench.override(2, item="jam", route="f2", pinned=30)
    bench.override(2, item="jam", pinned=0)
    assert made(bench) == {}
    assert bench.warned('30 of "jam" on route "f2"', "gives way")


def test_a_pin_gives_way_to_a_wash_and_returns_when_the_line_is_clean():
    bench = LineBench(**fillers(set_up_for={"item": "nuts"}))
    bench.override(2, item="plain", pinned=450)
    assert made(bench) == {}
    assert bench.warned('450 of "plain"', "gives way", 'need 520 of "f1"')
    bench.override(2, resource="f1", set_up_for="clean")
    assert (made(bench), bench.plan["warnings"]) == ({"plain": 450}, [])


def test_a_pin_that_fills_the_line_is_set_up_the_day_before():
    bench = LineBench(**fillers(set_up_for={"item": "nuts"}))
    bench.override(3, item="plain", pinned=480)
    assert made(bench, 2) == {"plain": 480}
    assert bench.plan["setups_ahead"] == [{"resource": "f1", "period": 1, "item": "plain"}]


def test_the_least_important_pin_gives_way_first():
    plant = fillers()
    plant["items"][1]["priority"] = 2
    bench = LineBench(**plant)
    bench.override(2, item="nuts", pinned=100)
    bench.override(2, item="plain", pinned=100)
    bench.override(2, resource="f1", capacity=215)
    assert made(bench) == {"plain": 100}


def test_an_added_lot_names_its_route():
    bench = LineBench(("jam", 2, 470))
    bench.run_to("2 06:00")
    bench.add_lot("jam", 50)
    assert 'needs a "route"' in bench.reasons[-1]
    bench.forecast(("jam", "2026-03-02T20:00:00Z", 50))
    [suggested] = bench.plan["suggested_lots"]
    assert suggested == {"period": "2026-03-02", "item": "jam", "quantity": 50, "route": "f2"}
    bench.add_lot(**suggested)
    assert bench.on("amendments")[-1]["lots"] == [
        {"id": "north-2026-03-02-jam-add-1", "item": "jam", "quantity": 50, "route": "f2"}
    ]


def test_calm_prices_a_move_to_another_route():
    bench = LineBench(("jam", 2, 100))
    weights = setup_weights(bench.jobs[-1].problem, bench.core.view().draft.plan, 0, calm=0.5, goes_on=False)
    assert weights[2:, 0].tolist() == [0.9, 1.5]
