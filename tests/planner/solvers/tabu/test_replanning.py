"""Re-planning: the rules that its lots keep, and what it does for whole batches and for nearly full plants."""

import contextlib

import numpy as np
import pytest

from benchmarks import instances, line_instances, referee
from planner import Problem, solve
from planner.model.features import Feature
from planner.solvers.budget import Budget
from planner.solvers.tabu.replanning import replanner
from planner.solvers.tabu.replanning.replanner import LEAST_COST, LEAST_TIME, Replanner
from planner.solvers.tabu.runtime.workers import Stage, Workers
from planner.solvers.tabu.tables.fitting import fitted
from planner.solvers.tabu.tables.layout import Layout
from tests.answers import instance_of, one_line, tiny_and_best


def replanned(layout, aim, steps=300):
    """The multiples after a run that starts from making what is needed just in time."""
    need = layout.tables.cells["need"]
    start = fitted(layout.tables, np.ones(need.shape, bool), need)
    with contextlib.closing(Workers(Budget(None, steps), 1, 0)) as workers:
        run = Replanner(layout, np.zeros(layout.tables.slots.shape), start, aim, workers.rngs[0])
        run.run(workers, Stage(steps))
    return run.lots


def searched(problem, **options):
    plan = solve(Problem.read(problem), engine="tabu", **options)
    return plan, referee.check(problem, plan.model_dump(mode="json"))


@pytest.mark.parametrize("aim", [LEAST_COST, LEAST_TIME])
@pytest.mark.parametrize("coarse_headroom", [0, 64])
def test_lots_keep_their_limits_and_the_requirement(monkeypatch, aim, coarse_headroom):
    monkeypatch.setattr(replanner, "_COARSE_HEADROOM", coarse_headroom)
    layouts = [Layout.of(instance_of(tiny_and_best(seed)[0])) for seed in range(40)]
    for layout in [*layouts, Layout.of(instance_of(instances.named("tanks-10x12-1")))]:
        if len(layout.chosen):
            lots, cells = replanned(layout, aim), layout.tables.cells
            assert ((lots == 0) | ((cells["least"] <= lots) & (lots <= cells["most"]))).all()
            assert (lots >= 0).all()
            assert (np.cumsum(lots, axis=1) >= cells["need"]).all()


def test_items_settle_into_each_others_gaps():
    # Each wants its one tank in the last period, which holds only one. The item that is cheaper to hold goes early.
    item = {"demand": [0, 0, 10], "lot_multiple": 10, "setup_cost": 20}
    problem = one_line(10, item | {"holding_cost": 1}, item | {"holding_cost": 3})
    assert replanned(Layout.of(instance_of(problem)), LEAST_COST, 2_000).tolist() == [[0, 1, 0], [0, 0, 1]]


@pytest.mark.parametrize("name", ["uneven-40x26-2", "uneven-40x26-13", "uneven-40x26-18"])
def test_a_nearly_full_plant_is_not_left_short_on_a_small_budget(name):
    assert not searched(instances.named(name), steps=60_000)[1].short


def test_whole_batches_end_cheaper_than_without_it_and_equal_steps_give_equal_plans(monkeypatch):
    problem = line_instances.dairy(30, 14, 1)
    (plan, rank), (again, _) = (searched(problem, steps=200_000, threads=2) for _ in range(2))
    assert plan.lots == again.lots
    monkeypatch.setattr(replanner, "VALID_FOR", replanner.VALID_FOR & ~Feature.OVERTIME)
    assert plan.lower_bound <= rank.cost < searched(problem, steps=200_000, threads=2)[1].cost
