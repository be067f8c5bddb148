"""Lots that draw their components. A unit of A takes 2 of base, and Monday is 2 March."""

import numpy as np
import pytest

from planner.model.problem import Problem
from planner.rolling.solving.calm import setup_weights
from planner.rolling.solving.jobs import SolveJob
from tests.support.samples.food import FoodBench, batch
from tests.support.samples.plants import Bench, Live, item

RECIPE = [item("A", components={"base": 2}), item("base", uses={}, lead_time=1, holding_cost=0.1)]


def monday(base=300, **changes):
    """Monday's lot of 100 is released, and there is so much base."""
    bench = FoodBench(items=RECIPE, pins=[("A", 2, 100)], stock={"base": 300}, **changes)
    bench.count_at("2 00:00", A=0, base=base)
    return bench


def drawn(bench):
    assert bench.entries("component", "base")
    return bench.opening("drawn", "stock", name="base")


def test_what_is_still_to_come_draws_its_components():
    bench = monday()
    assert (drawn(bench), bench.plan["warnings"]) == ((200, 100), [])
    assert bench.entries("component", "base")[0].reference == "north-2026-03-02-A"
    bench.count_at("2 06:00", base=250)
    assert drawn(bench) == (150, 100)
    bench.count_at("2 06:00", 40, A=60)
    assert drawn(bench) == (80, 170)
    bench.report("2 12:00", 70, done=True)
    assert drawn(bench) == (20, 230)


def test_a_lot_that_a_closure_lowers_draws_less():
    bench = monday()
    bench.change("2 12:00", "2 12:00", "3 00:00", closed=True)
    assert drawn(bench) == (100, 200)


def test_reports_are_kept_while_a_component_needs_them():
    bench = monday()
    bench.report("2 06:00", 90)
    bench.count_at("2 06:00", base=120)
    bench.report("2 12:00", 100, done=True)
    bench.count_at("3 00:00", A=100)
    bench.run_to("4 03:00")
    assert drawn(bench) == (20, 100)


def test_missing_components_are_warned_of_with_the_quantity():
    bench = monday(base=150)
    assert drawn(bench) == (150, 0)
    assert bench.warned('50 more of component "base"', "north-2026-03-02-A")
    bench.report("2 12:00", 75, done=True)
    assert (drawn(bench), bench.plan["warnings"]) == ((150, 0), [])


def test_a_later_count_of_the_component_does_not_say_what_the_lot_made():
    bench = monday(base=150)
    bench.count_at("2 21:00", base=0)
    bench.count_at("3 06:00", base=500)
    assert bench.warned('lots of "A" need 50 more of component "base"')
    bench.count_at("3 07:00", A=75)
    assert bench.plan["warnings"] == []


def test_a_count_of_the_component_before_it_runs_out_settles_the_lack():
    bench = monday(base=150)
    bench.count_at("2 06:00", base=400)
    assert bench.plan["warnings"] == []


def test_a_lot_draws_before_demand_and_nothing_that_has_expired():
    bench = monday()
    bench.forecast(("base", 2, 80))
    bench.count_rows("2 00:00", batch(250, name="base"), batch(500, expires=1, name="base"))
    assert bench.opening("expired", "drawn", "lost", "stock", name="base") == (500, 200, 30, 0)


def test_a_parent_is_not_made_without_a_component_that_was_never_counted():
    bench = Bench(items=RECIPE)
    bench.count(A=0)
    bench.override(3, item="A", pinned=5)
    bench.forecast(("A", 4, 10))
    assert bench.plan["lots"] == []
    assert bench.warned('"A" needs "base"', "never counted")
    bench.count(base=0)
    assert (bench.lots(), bench.lots("base")) == ([0, 5, 5, 0], [10, 10, 0, 0])


def test_a_pin_that_needs_more_than_can_be_had_gives_way():
    bench = FoodBench(items=RECIPE, pins=[("A", 2, 100), ("A", 3, 70)], stock={"base": 150}, solve=SolveJob.run)
    assert bench.warned('pinned lot of 100 of "A" in Mon 2 Mar gives way', '"base"')
    assert (bench.lots()[1], len(bench.plan["warnings"])) == (70, 1)


def test_an_added_lot_needs_its_components():
    bench = monday()
    bench.run_to("2 12:00")
    bench.add_lot(51)
    assert 'it needs 102 of component "base", of which stock and the released lots leave 100' in bench.reasons[0]
    bench.add_lot(50)
    assert (len(bench.on("amendments")), drawn(bench)) == (1, (300, 0))


def test_an_added_lot_takes_nothing_that_a_later_release_needs():
    bench = monday()
    bench.override(3, item="A", pinned=40)
    bench.run_to("2 22:30")
    bench.add_lot(11)
    assert "leave 20" in bench.reasons[0]


def test_suggested_lots_have_their_components_together():
    items = [*RECIPE, item("B", components={"base": 1}, priority=2)]
    bench = FoodBench(items=items, stock={"base": 100})
    bench.run_to("2 00:00")
    bench.forecast(("A", 2, 30), ("B", 2, 60))
    assert [(lot["item"], lot["quantity"]) for lot in bench.plan["suggested_lots"]] == [("B", 60)]


@pytest.mark.parametrize(
    ("topic", "payload", "stands"),
    [
        ("inventory", {"stock": [batch(100, name="base")]}, True),
        ("inventory", {"stock": [batch(99, name="base")]}, False),
        ("inventory", {"stock": [batch(100, expires=1, name="base")]}, False),
        ("forecast", {"demand": [{"item": "A", "due": "2026-03-03", "quantity": 0}]}, False),  # No base is needed.
    ],
)
def test_the_last_draft_stands_in_only_with_its_components_and_its_reasons(topic, payload, stands):
    bench = FoodBench(("A", 2, 50), ("A", 3, 20), items=RECIPE, stock={"base": 100}, solve=SolveJob.run)
    bench.run_to("1 21:59")
    live = Live(bench)
    live.send("1 21:59:59", topic, payload)
    assert live.tick().trigger == "release"
    live.fail()
    released = [{lot["item"]: lot["quantity"] for lot in each["lots"]} for each in live.on("lots")]
    assert released == [{"A": 50, "base": 40}] * stands


def test_the_horizons_end_knows_dependent_demand_lead_times_and_shelf_life():
    """Each item's economic cycle is 4 periods, but the last keeps for only 2."""
    made = {"setup_cost": 80, "holding_cost": 1}
    items = [
        {"id": "A", "demand": [10] * 4, "components": {"base": 1}} | made,
        {"id": "base", "lead_time": 1} | made,
        {"id": "B", "demand": [10] * 4, "shelf_life": 2} | made,
    ]
    weights = setup_weights(Problem.read({"periods": 4, "items": items}), None, 0, calm=0, goes_on=True)
    assert np.allclose(weights * 16, [[16, 15, 12, 7], [15, 12, 7, 16], [16, 16, 16, 12]])


BOXED = [item("A", components={"box": 1 / 12}), item("box", uses={}, lead_time=1, holding_cost=0.1)]


@pytest.mark.parametrize("released", [20, 40])
def test_what_a_released_lot_leaves_of_a_component_is_exactly_enough(released):
    """Five boxes hold 60. The released lot leaves 3.333333… or 1.666666… of them."""
    pins = [("A", 2, released), ("A", 3, 60 - released)]
    bench = FoodBench(items=BOXED, pins=pins, stock={"box": 5}, solve=SolveJob.run)
    bench.count_at("2 00:00", A=0, box=5)
    assert bench.opening("drawn", name="box") == (pytest.approx(released / 12, abs=1e-6),)
    assert (bench.lots()[0], sum(bench.lots("box")), bench.plan["warnings"]) == (60 - released, 0, [])


def test_an_added_lot_may_take_exactly_what_is_left():
    bench = FoodBench(items=BOXED, pins=[("A", 2, 20)], stock={"box": 5})
    bench.count_at("2 00:00", A=0, box=5)
    bench.run_to("2 12:00")
    bench.add_lot(41)
    assert 'of component "box"' in bench.reasons[0]
    bench.add_lot(40)
    assert (len(bench.on("amendments")), bench.opening("stock", name="box")) == (1, (0,))
