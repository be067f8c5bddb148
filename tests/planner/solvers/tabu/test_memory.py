"""The long-term memory: which setups it holds, which items it releases, and the search that uses it."""

import itertools

import numpy as np

from benchmarks import instances, runs
from planner.model.outcome import assess
from planner.solvers.tabu.column_generation.master import FREE, OFF, ON
from planner.solvers.tabu.memory import Memory
from planner.solvers.tabu.tables.layout import Layout
from tests.answers import instance_of

ITEMS = 10


def memory_of(*plans):
    """A plan is each item's lots. An item costs 100 for a setup, and 1 for each unit held over a period."""
    item = {"demand": [1, 1, 1, 1], "setup_cost": 100, "holding_cost": 1}
    layout = Layout.of(instance_of({"periods": 4, "items": [item | {"id": f"item-{i}"} for i in range(ITEMS)]}))
    memory = Memory(layout)
    for plan in plans:
        memory.remember([None, assess(layout.instance, layout.to_solution(np.array(plan)))])
    return memory


def held_rows(memory):
    return {tuple(row) for row in memory.next_held_setups(np.random.default_rng(0)) if (row != FREE).any()}


def test_setups_are_held_where_the_three_cheapest_plans_agree():
    dearest, others = [1, 1, 1, 1], ([4, 0, 0, 0], [2, 0, 2, 0], [3, 0, 0, 1])
    memory = memory_of(*([lots] * ITEMS for lots in (dearest, *others)))
    assert held_rows(memory) == {(ON, OFF, FREE, FREE)}


def test_a_plan_that_is_nearly_the_best_one_takes_no_place_among_the_elite():
    best = [[4, 0, 0, 0]] * ITEMS
    nearly = [[*best[:i], [1, 3, 0, 0], *best[i + 1 :]] for i in range(2)]
    assert held_rows(memory_of(*nearly, best, [[2, 0, 2, 0]] * ITEMS)) == {(ON, OFF, FREE, OFF)}


def test_a_released_item_is_tabu_in_the_next_dive_and_every_item_has_its_turn():
    memory, rng = memory_of([[4, 0, 0, 0]] * ITEMS), np.random.default_rng(0)
    released = [set(np.flatnonzero((memory.next_held_setups(rng) == FREE).all(axis=1))) for _ in range(30)]
    assert all(len(first) == 3 and not first & second for first, second in itertools.pairwise(released))
    assert set.union(*released) == set(range(ITEMS))


def test_dives_from_the_elite_plans_give_equal_plans_at_equal_steps(monkeypatch):
    asked, next_held_setups = [], Memory.next_held_setups
    monkeypatch.setattr(Memory, "next_held_setups", lambda *given: asked.append(1) or next_held_setups(*given))
    problem = instances.named("tanks-30x6-1")
    first, second = (runs.run(problem, engine="tabu", steps=150_000, threads=2) for _ in range(2))
    assert asked
    assert first.plan["lots"] == second.plan["lots"]
