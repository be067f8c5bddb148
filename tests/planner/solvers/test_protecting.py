"""Protection in a solve. Setups are free unless said, so the lots can be worked out by hand."""

import pytest

from planner import Problem, solve

ENGINES = pytest.mark.parametrize("engine", ["glpk", "tabu"])


def item(name, demand, *, setup_time=0, **fields):
    uses = {"line": {"unit_time": 1, "setup_time": setup_time}}
    return {"id": name, "demand": demand, "holding_cost": 1, "uses": uses} | fields


def planned(*items, capacity, protection, engine="glpk", **options):
    periods = len(items[0]["demand"])
    problem = Problem.read({"periods": periods, "resources": [{"id": "line", "capacity": capacity}], "items": items})
    by_period = {name: [quantity] * periods for name, quantity in protection.items()}
    return solve(problem, engine=engine, steps=20_000, latest_shortage=True, protection=by_period, **options)


@ENGINES
def test_protection_is_kept_and_costs_only_its_holding(engine):
    plan = planned(item("A", [10, 10]), capacity=100, protection={"A": 5}, engine=engine)
    assert (plan.stock["A"], plan.cost, plan.costs.min_stock) == ([5, 5], 10, 0)
    assert plan.lower_bound <= 10


def test_the_larger_of_protection_and_min_stock_applies():
    plan = planned(item("A", [10], min_stock=8), item("B", [10], min_stock=2), capacity=99, protection={"A": 5, "B": 5})
    assert plan.stock == {"A": [8], "B": [5]}


@ENGINES
@pytest.mark.parametrize("other", [{}, {"backlog_cost": 3}])
def test_on_a_full_line_it_gives_way_to_demand_and_the_plan_is_not_short(engine, other):
    plan = planned(item("A", [10, 10]), item("B", [20, 20], **other), capacity=30, protection={"A": 50}, engine=engine)
    assert (plan.stock, plan.shortages, plan.bottlenecks) == ({"A": [0, 0], "B": [0, 0]}, [], [])
    assert plan.status != "short"


def test_it_is_built_up_in_the_time_that_demand_leaves():
    plan = planned(item("A", [10] * 4), capacity=20, protection={"A": 25})
    assert plan.stock["A"] == [9, 18, 25, 25]  # Nine tenths of the 10 that are spare in each period.


@pytest.mark.parametrize("protection", [{"A": 40, "B": 40}, {"B": 40}])
def test_on_a_full_line_it_does_not_use_up_a_priced_min_stock(protection):
    floor = item("A", [20] * 3, initial_stock=10, min_stock=10, min_stock_cost=50)
    plan = planned(floor, item("B", [20] * 3), capacity=40, protection=protection)
    assert (plan.stock, plan.cost) == ({"A": [10] * 3, "B": [0] * 3}, 30)


def test_a_priced_min_stock_that_is_cheap_to_break_does_not_undo_it():
    cheap = {"min_stock": 8, "min_stock_cost": 0.5}
    plan = planned(item("A", [10], **cheap), item("B", [10], **cheap), capacity=99, protection={"A": 5})
    assert (plan.stock, plan.cost, plan.lower_bound) == ({"A": [8], "B": [0]}, 12, 12)


def test_it_stays_beside_a_backlog_that_is_only_chosen_to_save_a_setup():
    """Without B's protection, A could make both periods' demand at once. But A has time for a lot in each."""
    owing = item("A", [10, 10], setup_cost=50, backlog_cost=2)
    plan = planned(owing, item("B", [10, 10]), capacity=30, protection={"B": 5})
    assert plan.stock == {"A": [-10, 0], "B": [5, 5]}


def test_it_gives_way_to_a_backlog_that_it_forces():
    """A must be set up twice, which the sums do not see."""
    owing = item("A", [5, 5, 0], setup_time=20, backlog_cost=9, max_lot=5)
    plan = planned(owing, item("B", [0, 0, 0]), capacity=[25, 30, 40], protection={"B": 9})
    assert plan.stock["A"] == [0, 0, 0]


def crowded(**options):
    """B must be made in both periods, which the sums do not see. With A's setup and demand, that leaves 10."""
    floor = item("B", [5, 5], setup_time=20, shelf_life=2, min_stock=[0, 10], max_stock=[0, 10])
    return planned(
        item("A", [0, 5], priority=9, max_lot=[0, 99]), floor, capacity=[25, 50], protection={"A": 25}, **options
    )


@ENGINES
def test_it_never_takes_the_time_of_another_items_min_stock(engine):
    plan = crowded(engine=engine)
    assert plan.stock["B"] == [0, 10]
    assert plan.stock["A"][1] <= 10
    assert plan.status != "short"


def test_a_solve_that_is_cut_between_its_two_runs_can_be_repeated():
    asked = []
    crowded(engine="tabu", interrupted=lambda: asked.append(1))
    answers = iter([False] * (len(asked) - 1))  # The last to ask is the second run.
    cut = crowded(engine="tabu", interrupted=lambda: next(answers, True))
    assert cut.work.steps > 20_000
    assert cut.work.cut_short
    assert crowded(engine="tabu", cut_at=cut.work.steps) == cut


def test_a_real_shortage_is_reported_without_the_protection():
    plan = planned(item("A", [30], min_stock=2), capacity=20, protection={"A": 50})
    assert [(short.unmet, short.below_min) for short in plan.shortages] == [(10, 2)]
    assert (plan.status, plan.shortage_proven) == ("short", True)


def test_a_batch_is_not_made_for_protection_where_it_would_pass_max_stock():
    plan = planned(item("A", [10], initial_stock=12, min_lot=50, max_stock=20), capacity=99, protection={"A": 5})
    assert (plan.lots, plan.warnings) == ([], [])


def test_within_its_lead_time_an_item_keeps_what_it_has():
    plan = planned(item("A", [10] * 3, initial_stock=12, lead_time=1), capacity=99, protection={"A": 5})
    assert (plan.stock["A"], plan.status) == ([2, 5, 5], "optimal")
