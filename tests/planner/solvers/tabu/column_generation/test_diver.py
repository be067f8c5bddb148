"""The master LP against HiGHS on the same linear program, written out in full, and what dives make of them."""

import contextlib
import itertools
import random

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks import instances, referee
from planner import Problem, solve
from planner.solvers.budget import Budget
from planner.solvers.tabu.column_generation import diver
from planner.solvers.tabu.column_generation.diver import Diver
from planner.solvers.tabu.column_generation.master import FREE, OFF, ON, objective
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.runtime.workers import Stage, Workers
from planner.solvers.tabu.tables.layout import Layout
from tests.answers import instance_of

PERIODS, LINES = 5, ("mixer", "packer")


def tight_problem(seed):
    """Lot for lot just fits, and longer lots would be cheaper. Odd seeds have overtime."""
    rng = random.Random(seed)
    items = [
        {
            "id": f"item-{i}",
            "demand": [rng.randint(20, 60) for _ in range(PERIODS)],
            "setup_cost": rng.randint(100, 600),
            "holding_cost": rng.randint(1, 3),
            "uses": {line: {"unit_time": rng.randint(1, 3), "setup_time": rng.randint(0, 20)} for line in LINES},
        }
        for i in range(8)
    ]
    busiest = np.sum([load_of(item, item["demand"]) for item in items], axis=0).reshape(len(LINES), -1).max(axis=1)
    overtime = {"overtime": 60, "overtime_cost": rng.choice([0.2, 1, 3])} if seed % 2 else {}
    resources = [{"id": line, "capacity": int(most)} | overtime for line, most in zip(LINES, busiest, strict=True)]
    return {"periods": PERIODS, "resources": resources, "items": items}


def load_of(item, lots):
    return [use["unit_time"] * lot + use["setup_time"] * (lot > 0) for use in item["uses"].values() for lot in lots]


def whole_plans(item):
    """The cost and load of each plan whose lots cover whole periods."""
    for later in itertools.product([False, True], repeat=PERIODS - 1):
        starts = [0, *(t + 1 for t in range(PERIODS - 1) if later[t])]
        lots = np.zeros(PERIODS)
        lots[starts] = np.add.reduceat(item["demand"], starts)
        held = np.cumsum(lots - item["demand"]).sum()
        yield len(starts) * item["setup_cost"] + held * item["holding_cost"], load_of(item, lots)


def master_optimum(problem):
    rows = [line for line in problem["resources"] for _ in range(PERIODS)]
    plans = [(i, *plan) for i, item in enumerate(problem["items"]) for plan in whole_plans(item)]
    owners, costs, loads = zip(*plans, strict=True)
    return linprog(
        [*costs, *(row.get("overtime_cost", 0) for row in rows)],
        A_ub=np.hstack([np.transpose(loads), -np.eye(len(rows))]),
        b_ub=[row["capacity"] for row in rows],
        A_eq=[[owner == i for owner in owners] + [0] * len(rows) for i in range(len(problem["items"]))],
        b_eq=[1] * len(problem["items"]),
        bounds=[(0, 1)] * len(plans) + [(0, row.get("overtime", 0)) for row in rows],
    ).fun


@pytest.mark.parametrize("by_highs", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_the_master_lp_reaches_its_optimum_even_from_no_multipliers(seed, by_highs, monkeypatch):
    monkeypatch.setattr(diver, "_suits_highs", lambda _: by_highs)
    problem = tight_problem(seed)
    layout = Layout.of(instance_of(problem))
    relaxation = Relaxation.of_cost(layout)
    with contextlib.closing(Workers(Budget(None, 400_000), 1, 0)) as workers:
        assert Diver(layout, relaxation).solve_master(workers, 400_000)
    best, uncapacitated = master_optimum(problem), sum(min(whole_plans(item))[0] for item in problem["items"])
    assert best > 1.001 * uncapacitated
    assert relaxation.bound * layout.money + layout.fixed_cost == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("seed", range(16))
def test_the_basis_that_highs_hands_over_gives_our_simplex_the_same_duals_and_a_feasible_solution(seed):
    layout = Layout.of(instance_of(tight_problem(seed)))
    solver = Diver(layout, Relaxation.of_cost(layout))
    master, uses = solver._master, layout.tables.uses
    with contextlib.closing(Workers(Budget(None, 400_000), 1, 0)) as workers:
        assert solver._solve_by_highs(workers, 0)
        duals = master.duals.copy()
        assert diver._run(workers, master, np.zeros(0, np.int64), 1e-4, Stage(10_000))
    assert duals.max() > 0
    assert master.duals == pytest.approx(duals, abs=1e-6)

    items, load = len(uses), np.zeros(layout.tables.slots.shape)
    shares = [(i, i, share) for i, share in enumerate(master.item_states["share"])]
    shares += [(i, items + place, master.values[place]) for place, i in enumerate(master.owners) if i >= 0]
    for i, column, share in shares:
        for use in uses[i]:
            entries = master.entries[column]
            load[use["resource"]] += share * (use["unit_time"] * entries["lot"] + use["setup_time"] * entries["on"])
    assert np.bincount([i for i, _, _ in shares], [share for _, _, share in shares]) == pytest.approx(1)
    assert (load <= layout.tables.slots["limit"] + 1e-6).all()


def test_a_search_through_highs_gives_equal_plans_at_equal_steps(monkeypatch):
    asked = []
    monkeypatch.setattr(diver, "_suits_highs", lambda layout: asked.append(layout) or True)
    problem = instances.named("uneven-40x26-1")
    first, second = (solve(Problem.read(problem), steps=200_000, threads=2) for _ in range(2))
    assert len(asked) == 2
    assert first.lots == second.lots
    assert not referee.check(problem, first.model_dump(mode="json")).short


def test_a_dive_comes_close_to_the_linear_bound_among_many_items():
    problem, linear_bound = instances.named("uneven-200x26-1"), 1_676_369  # by HiGHS, on facility location
    plan = solve(Problem.read(problem), steps=400_000)
    assert referee.check(problem, plan.model_dump(mode="json")).cost < 1.0025 * linear_bound


@contextlib.contextmanager
def solved_diver(problem):
    layout = Layout.of(instance_of(problem))
    diver = Diver(layout, Relaxation.of_cost(layout))
    with contextlib.closing(Workers(Budget(None, 500_000), 1, 0)) as workers:
        assert diver.solve_master(workers, 100_000)
        yield layout, diver, workers


@pytest.mark.parametrize("seed", range(4))
def test_the_objective_differs_from_the_linear_optimum_by_a_constant(seed):
    """The constant is the holding, to the horizon's end, that demand saves."""
    problem = tight_problem(seed)
    saved = sum(item["holding_cost"] * np.cumsum(item["demand"]).sum() for item in problem["items"])
    with solved_diver(problem) as (layout, diver, _):
        assert objective(diver._master) * layout.money - saved == pytest.approx(master_optimum(problem), rel=1e-3)


@pytest.mark.parametrize("steps", [0, 20_000])
def test_a_beam_dive_meets_all_demand_and_keeps_to_its_steps(steps):
    problem = tight_problem(0)
    with solved_diver(problem) as (_, diver, workers):
        before = workers.steps
        lots = diver.beam_dive(workers, np.random.default_rng(0), steps)
    assert (np.cumsum(lots - [item["demand"] for item in problem["items"]], axis=1) >= 0).all()
    assert 0.8 * steps <= workers.steps - before <= steps + 3_000


@pytest.mark.parametrize("seed", range(4))
def test_a_held_dive_makes_no_lot_where_a_setup_is_held_off_and_leaves_the_master_lp_as_it_was(seed):
    problem, held = tight_problem(seed), np.full((8, PERIODS), FREE)
    held[0], held[1, 2] = [ON, OFF, ON, ON, OFF], OFF
    with solved_diver(problem) as (_, diver, workers):
        before = objective(diver._master)
        lots = diver.held_dive(workers, np.random.default_rng(0), held, 20_000)
    assert not lots[held == OFF].any()
    assert (np.cumsum(lots - [item["demand"] for item in problem["items"]], axis=1) >= 0).all()
    assert objective(diver._master) == before
