"""Routes, carry-over and changeovers, on plants small enough to work out by hand."""

import re

import numpy as np
import pytest

from planner import InputError, Plan, Problem, Resource, solve
from planner.model import numbers
from planner.model.definition.changeovers import idle_rule_warnings
from planner.model.numbers import MICRO
from planner.model.outcome import assess, broken_rule
from planner.model.pins import pins_alone
from planner.model.reporting import shortage
from planner.model.solution import Solution
from planner.solvers.answer import Answer
from planner.solvers.budget import Budget
from planner.solvers.exact import DEFAULT_FORMULATION
from planner.solvers.postponing import postponed
from planner.solvers.postponing.swaps import swapped
from planner.solvers.warm import WarmStart
from tests.answers import instance_of, on, quantities


def plant(*items, periods=1, **line):
    """Items A, B, ... on a filler, each with a setup of 10 that costs 5. There is a kettle too."""
    rows = [{"id": "ABCD"[i], "setup_cost": 5} | on("filler", 1, 10) | item for i, item in enumerate(items)]
    resources = [{"id": "filler", "capacity": 100} | line, {"id": "kettle", "capacity": 100}]
    return {"periods": periods, "resources": resources, "items": rows}


def routed(*routes, **item):
    return {"uses": {}, "routes": [{"id": f"r{k + 1}"} | on("filler") | own for k, own in enumerate(routes)]} | item


def rule(before, after, time=0, cost=0):
    return {"from": before, "to": after, "time": time, "cost": cost}


def by_rule_of_thumb(problem):
    return solve(Problem.read(problem), compiled=False, glpk_limit=0)


WASH = [rule("*", "*", 30, 7)]


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (plant(routed({}) | on("filler")), 'item "A": has both uses and routes'),
        (plant(routed({}, {"id": "r1"})), 'route id "r1" is repeated'),
        (plant(routed({"id": None})), "routes entry 1, id: should be text"),
        (plant(routed(on("filer"))), 'on route "r1" uses resource "filer", which is not defined. Did you mean'),
        (plant(routed({"min_lots": 1})), 'route "r1": "min_lots" is not a known key. Did you mean "min_lot"?'),
        (plant(routed({"unit_cost": [1, 2]})), 'item "A", route "r1", unit_cost: has 2 entries, but periods is 1'),
        (plant(routed({"min_lot": 9}, max_lot=5)), 'on route "r1", min_lot 9 is above max_lot 5'),
        (plant(routed({"lot_multiple": 0})), "lot_multiple should be above 0"),
        (plant(routed({}, pinned=[3])), "pinned may only be 0 on an item with routes"),
        (plant(routed({"pinned": [3]}, pinned=[0])), "3 is pinned in period 1, but the item's own pin of 0"),
        (plant(routed(*[{}] * 101)), "at most 100"),
        (plant({}, carry_over=1), "carry_over: should be true or false, not 1"),
        (plant({}, carry_over=[True, True]), "carry_over: has 2 entries, but periods is 1"),
        (plant({}, changeovers=WASH * 2), 'the changeover from "*" to "*" is repeated'),
        (plant({}, changeovers=[{"to": "A"}]), 'changeovers entry 1: "from" is missing'),
        (plant({}, changeovers=[rule("A", "*", -1)]), "changeovers entry 1, time: should not be negative"),
        (plant({"family": "*"}, changeovers=WASH), "means any family"),
        (plant({}, set_up_for={"item": "a"}), 'set_up_for: item "a" is not defined. Did you mean "A"?'),
        (plant(routed({}), set_up_for={"item": "A"}), 'has routes, so name one: "r1"'),
        (plant(routed({}), set_up_for={"item": "A", "route": "x"}), 'has no route "x"'),
        (plant({}, set_up_for={"item": "A", "route": "x"}), "has no routes"),
        (plant(on("kettle"), set_up_for={"item": "A"}), "does not use this resource"),
        (plant({"pinned": [95]}, carry_over=True), 'need 105 of resource "filler" in period 1'),
        (
            plant({"pinned": [30]}, {"pinned": [30]}, changeovers=WASH),
            'need 110 of resource "filler" in period 1, with 30 for changeovers',
        ),
        # Period 2 needs the line set up, and period 1 has no time for that.
        (plant({"pinned": [None, 95]}, periods=2, carry_over=True, capacity=[9, 100]), "the pinned lots"),
    ],
)
def test_a_fault_is_named(problem, words):
    with pytest.raises(InputError, match=re.escape(words)):
        Problem.read(problem)


def test_a_route_uses_at_most_one_ordered_line():
    problem = plant({"uses": {"filler": {}, "kettle": {}}}, changeovers=WASH)
    Problem.read(problem)
    problem["resources"][1]["carry_over"] = True
    with pytest.raises(InputError, match="only one such line"):
        Problem.read(problem)


@pytest.mark.parametrize(("limit", "words"), [("MAX_FAMILIES", "3 families"), ("MAX_OPERATIONS", "3 routes in all")])
def test_a_plant_beyond_a_limit_is_refused(monkeypatch, limit, words):
    monkeypatch.setattr(numbers, limit, 2)
    with pytest.raises(InputError, match=words):
        Problem.read(plant({}, {}, {}, changeovers=WASH))


def test_a_route_inherits_what_it_leaves_out_and_the_items_pin_of_0():
    item = routed({"setup_cost": 0, "pinned": [None, 4]}, {"min_lot": None}, min_lot=3, pinned=[0, None])
    ways = Problem.read(plant(item, periods=2)).items[0].ways()
    assert [(way.setup_cost, way.min_lot, way.pinned) for way in ways] == [(0, 3, [0, 4]), (5, 3, [0, None])]


def test_a_problem_is_read_back_as_it_was_written_and_shows_only_the_rules_that_it_has():
    problem = Problem.read(
        plant(routed({}), carry_over=True, changeovers=WASH, set_up_for={"item": "A", "route": "r1"})
    )
    assert Problem.model_validate_json(problem.model_dump_json()) == problem
    assert problem.model_dump()["resources"][0]["changeovers"] == WASH
    plain = plant({"demand": [1]})
    written = Problem.read(plain).model_dump_json() + by_rule_of_thumb(plain).model_dump_json()
    assert not re.search("route|carry_over|changeover|set_up_for|position|setups_ahead", written)


@pytest.mark.parametrize(
    ("before", "after", "time"),
    [("A", "B", 1), ("A", "C", 2), ("B", "C", 3), ("C", "A", 4), ("A", "A", 0), ("C", "C", 5), (None, "C", 0)],
)
def test_the_most_exact_rule_applies(before, after, time):
    rules = [rule("*", "*", 4), rule("A", "B", 1), rule("*", "C", 3), rule("A", "*", 2), rule("C", "C", 5)]
    assert Resource(id="filler", changeovers=rules).changeover(before, after) == (time, 0)
    lines = instance_of(plant({}, {}, {}, changeovers=rules)).lines
    assert before is None or lines.changeover_time[0]["ABC".index(before), "ABC".index(after)] == time


def test_a_carried_setup_is_spared_on_its_line_alone_and_lasts_through_idle_periods():
    uses = {"uses": {"filler": {"unit_time": 1, "setup_time": 10}, "kettle": {"setup_time": 3}}}
    instance = instance_of(plant(uses, periods=4, carry_over=[True, True, True, False], set_up_for={"item": "A"}))
    outcome = assess(instance, instance.in_some_order(np.array([[1, 0, 1, 1]]) * MICRO))
    assert (outcome.load.tolist(), outcome.costs.setup) == ([[1, 0, 1, 11], [3, 0, 3, 3]], 5)


def test_the_largest_lot_allows_for_a_carried_setup():
    instance = instance_of(plant({"demand": [0, 0, 999]}, periods=3, carry_over=[True, True, False]))
    assert quantities(instance.largest_lot) == [[90, 100, 90]]


@pytest.mark.parametrize(
    ("orders", "ahead", "words"),
    [
        ({(0, 0): (0,)}, {}, "does not list each of its lots once"),
        ({(0, 0): (0, 1, 0)}, {}, "does not list each of its lots once"),
        ({(0, 0): (1, 0)}, {(0, 0): 1}, 'set up twice for "B"'),
        ({(0, 0): (1, 0)}, {(0, 0): 2}, "not made on it"),
        ({(0, 0): (0, 1)}, {(0, 0): 0}, None),  # A was carried in, so this is its first setup.
    ],
)
def test_the_rules_of_a_run_order(orders, ahead, words):
    instance = instance_of(plant({}, {}, on("kettle"), carry_over=True, set_up_for={"item": "A"}))
    fault = broken_rule(instance, Solution(np.array([[1], [1], [0]]) * MICRO, orders, ahead))
    assert words in fault if words else fault is None


def test_a_pin_that_fills_its_period_gets_a_setup_ahead():
    plan = by_rule_of_thumb(plant({"pinned": [None, 100]}, {"demand": [95, 0]}, periods=2, carry_over=True))
    assert [(setup.resource, setup.period, setup.item) for setup in plan.setups_ahead] == [("filler", 1, "A")]
    assert [(lot.item, lot.quantity) for lot in plan.lots] == [("A", 100), ("B", 80)]


def test_pins_that_fit_only_by_a_detour_are_accepted():
    rules = [rule("A", "B", 60), rule("B", "A", 60)]
    instance = instance_of(plant({"pinned": [30]}, {"pinned": [30]}, {}, changeovers=rules))
    assert pins_alone(instance).run_orders[0, 0][1] == 2


@pytest.mark.parametrize(("demand", "is_short"), [(100, False), (101, True)])
def test_a_shortage_is_not_proven_by_a_setup_that_is_carried_over(demand, is_short):
    problem = plant({"demand": [90, demand]}, periods=2, carry_over=True)
    assert shortage.is_surely_short(instance_of(problem)) == is_short


def test_changeovers_are_named_as_the_cause_of_a_shortage():
    plan = by_rule_of_thumb(plant({"demand": [30]}, {"demand": [30]}, changeovers=WASH))
    (found,) = plan.bottlenecks
    assert (plan.shortage_proven, found.cause, found.needed) == (True, "changeovers", 110)
    assert "running alone would fit (60), but changeovers take at least 30, beside 20 for setups" in found.reason


def test_a_changeover_that_keeps_one_more_lot_out_is_named():
    rules = [rule("A", "B", 80), rule("B", "A", 80)]
    (found,) = by_rule_of_thumb(
        plant({"demand": [30]}, {"demand": [5]}, {"pinned": [0]}, changeovers=rules)
    ).bottlenecks
    assert found.cause == "changeovers"
    assert "1 more of B would take 91, with 10 for the setup and 80 for the changeover" in found.reason


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        (
            [rule("nut", "*"), rule("B", "nut")],
            '2 changeovers with "nut" can never apply: no item has that family. Did',
        ),
        ([rule("A", "B")], 'that is an item, and changeovers go by its family, "nuts"'),
        ([rule("C", "B")], "no item of that family is made on this line"),
        ([rule("B", "B", 5)], "only one item of that family"),
        ([rule("B", "nuts"), rule("*", "nuts")], "a more exact rule covers each of its cases"),
        ([rule("B", "B"), rule("nuts", "*", 5), *WASH], None),
    ],
)
def test_a_rule_that_can_never_apply_is_pointed_out(rules, words):
    problem = plant({"family": "nuts"}, {}, on("kettle"), changeovers=rules)
    read = Problem.read(problem)
    warnings = idle_rule_warnings(read.resources, read.items)
    assert [words in warning for warning in warnings] == ([True] if words else [])
    assert set(warnings) <= set(by_rule_of_thumb(problem).warnings)


def test_a_shortage_is_postponed_where_a_lot_has_to_leave_the_run_order():
    # There is room for one lot. B's is for period 2, and keeps out A's for period 1.
    instance = instance_of(
        plant({"demand": [90, 0]}, {"demand": [0, 90]}, periods=2, capacity=[100, 0], changeovers=WASH)
    )
    early = Answer(instance.in_some_order(np.array([[0, 0], [90, 0]]) * MICRO))
    late = postponed(instance, early, Budget(None, 1000), DEFAULT_FORMULATION).solution
    assert (quantities(late.lots), late.run_orders) == ([[90, 0], [0, 0]], {(0, 0): (0,)})


def test_a_swap_makes_room_for_a_new_lot_with_its_changeover():
    items = {"demand": [20, 0], "priority": 9}, {"demand": [0, 90]}
    instance = instance_of(plant(*items, periods=2, capacity=[100, 0], changeovers=WASH))
    early = assess(instance, instance.in_some_order(np.array([[0, 0], [90, 0]]) * MICRO))
    assert quantities(swapped(instance, early, shortage.unavoidable(instance)).lots) == [[20, 0], [30, 0]]


def test_many_pins_fit_by_the_one_order_of_their_families_that_needs_no_wash():
    # Going to the nearest family, x to z, leaves the long way back to y. Only x, y, z fits.
    rules = [rule("x", "z", 1), rule("x", "y", 2), rule("y", "z", 2), *WASH]
    problem = plant(capacity=12 + 11 * 10 + 4, carry_over=True, set_up_for={"item": "0"}, changeovers=rules)
    problem["items"] = [{"id": str(i), "family": "xyz"[i % 3], "pinned": [1]} | on("filler", 1, 10) for i in range(12)]
    assert [o % 3 for o in pins_alone(instance_of(problem)).run_orders[0, 0]] == [0] * 4 + [1] * 4 + [2] * 4


def test_a_warm_start_keeps_routes_run_orders_and_setups_ahead_along_the_horizon():
    instance = instance_of(plant(routed({}, {}), {}, periods=2, carry_over=True))
    lots = [
        {"item": "B", "period": 1, "quantity": 9, "position": 1},
        {"item": "A", "route": "r2", "period": 2, "quantity": 4, "position": 3},
        {"item": "gone", "period": 2, "quantity": 1, "position": 2},
        {"item": "B", "period": 2, "quantity": 6, "position": 1},
    ]
    ahead = [{"resource": "filler", "period": 2, "item": "A", "route": "r1"}]
    figures = {"status": "feasible", "engine": "tabu", "cost": 0, "lower_bound": 0, "gap": 0, "load": {}}
    plan = Plan(**figures, lots=lots, setups_ahead=ahead, opening_stock={}, stock={})
    solution = WarmStart.of(instance, plan, 1).solution
    assert quantities(solution.lots) == [[0, 0], [4, 0], [6, 0]]
    assert (solution.run_orders, solution.setups_ahead) == ({(0, 0): (2, 1)}, {(0, 0): 0})


@pytest.mark.parametrize(
    ("problem", "field"),
    [
        (plant(routed({}, {})), "routes"),
        (plant({}, carry_over=True), "carry_over"),
        (plant({}, changeovers=WASH), "changeovers"),
    ],
)
def test_the_classic_engine_refuses_these_rules(problem, field):
    with pytest.raises(InputError, match=f"the classic engine takes no plant rules, and this problem uses {field}"):
        solve(Problem.read(problem), engine="classic", steps=10)
