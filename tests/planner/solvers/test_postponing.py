"""Between equal shortages the service takes the latest, with every engine. The oracle is enumeration."""

import itertools
import random
from fractions import Fraction

import pytest

from benchmarks import referee
from planner import solve
from planner.model.problem import Problem
from planner.rolling.settings import SolverSettings
from planner.rolling.solving.jobs import SolveJob
from tests import brute_force

ENGINES = {
    "glpk": ({"engine": "glpk"}, False),
    "tabu": ({"engine": "tabu"}, False),
    "cycles": ({"glpk_limit": 0}, True),
}


def job(problem, engine):
    settings, simple = ENGINES[engine]
    return SolveJob(1, "forecast", Problem.read(problem), SolverSettings(**settings), 0.02, 60, None, 0, simple=simple)


def one_day_of_time(pairs=1, periods=10, setup_time=0, **rules):
    """Each early item wants 100 tomorrow and each late one 100 at the end, and only half of them can be made.

    The late items are the cheaper to make.
    """
    uses = {"line": {"unit_time": 1, "setup_time": setup_time}}
    late = {"demand": [0] * (periods - 1) + [100], "setup_cost": 1, "uses": uses, **rules}
    early = late | {"demand": [100] + [0] * (periods - 1), "setup_cost": 50}
    return {
        "periods": periods,
        "resources": [{"id": "line", "capacity": [(100 + setup_time) * pairs] + [0] * (periods - 1)}],
        "items": [
            item | {"id": f"{name}{k}"} for k in range(pairs) for name, item in (("late", late), ("early", early))
        ],
    }


def unmet_by_period(plan):
    periods = {short.period for short in plan.shortages if short.unmet}
    return {period: sum(short.unmet for short in plan.shortages if short.period == period) for period in periods}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("rules", [{}, {"setup_time": 15, "lot_multiple": 25, "min_lot": 50, "max_lot": 100}])
def test_the_shortage_falls_on_day_ten_though_that_costs_more(engine, rules):
    plan = job(one_day_of_time(**rules), engine).run()
    assert unmet_by_period(plan) == {10: 100}
    assert (plan.cost, plan.status, plan.lower_bound, plan.shortage_proven) == (50, "short", None, True)


def test_a_plain_solve_still_takes_the_cheapest():
    assert unmet_by_period(solve(Problem.read(one_day_of_time()), engine="glpk")) == {1: 100}


def test_priority_counts_before_lateness():
    problem = one_day_of_time()
    problem["items"][0]["priority"] = 1.001
    assert unmet_by_period(job(problem, "glpk").run()) == {1: 100}


def test_a_large_plant_postpones_every_shortage():
    assert unmet_by_period(job(one_day_of_time(100, 28, setup_time=5), "tabu").run()) == {28: 100 * 100}


@pytest.mark.parametrize("engine", ENGINES)
def test_a_solve_that_is_cut_short_anywhere_can_be_repeated(engine):
    work, looks = job(one_day_of_time(), engine), itertools.count()
    work.run(interrupted=lambda: next(looks) < 0)
    total = next(looks)
    for last in (0, total // 2, total - 2):
        looks = itertools.count()
        plan = work.run(interrupted=lambda: next(looks) >= last)  # noqa: B023
        assert plan.work.cut_short
        assert work.run(cut_at=plan.work.steps) == plan


def crowded_problem(seed):
    """Items much alike, on a line with little time after its first period, so that equal shortages are common."""
    rng = random.Random(seed)
    items, periods = rng.choice([(2, 3), (2, 4), (3, 3)])
    uses = {"line": {"unit_time": 1, "setup_time": rng.choice([0, 0, 1])}}
    rules = {"lot_multiple": 2, "min_lot": 2, "max_lot": 3, "min_stock": 1, "priority": 2, "backlog_cost": 1}
    rules |= {"max_stock": 2, "initial_stock": 1, "pinned": [None] * (periods - 1) + [0]}
    rows = [
        {"id": str(i), "demand": [rng.choice([0, 0, 1, 2]) for _ in range(periods)], "uses": uses}
        | {"setup_cost": rng.choice([0, 2, 9]), "unit_cost": rng.choice([0, 5]), "holding_cost": rng.choice([0, 1])}
        | {rule: value for rule, value in rules.items() if rng.random() < 0.2}
        for i in range(items)
    ]
    capacity = [rng.choice([2, 3, 4])] + [rng.choice([0, 0, 1, 2]) for _ in range(periods - 1)]
    return {"periods": periods, "resources": [{"id": "line", "capacity": capacity}], "items": rows}


def standing(problem, schedules):
    """Unmet in all and by period, the same under minimum stock, then excess and cost. There is no overtime."""
    courses = [referee.follow(item, lots) for item, lots in zip(problem["items"], schedules, strict=True)]
    weights = [Fraction(item.get("priority", 1)) for item in problem["items"]]
    parts = []
    for tables in ([course.unmet for course in courses], [course.below_min for course in courses]):
        by_period = [sum(map(Fraction.__mul__, weights, column)) for column in zip(*tables, strict=True)]
        parts += [sum(by_period), *by_period]
    return [*parts, sum(course.rank.excess for course in courses), sum(course.rank.cost for course in courses)]


def best_standing(problem):
    [line], items = problem["resources"], problem["items"]

    def fitting(t):
        for lots in itertools.product(*(brute_force._lot_sizes(problem, item, t) for item in items)):
            if sum(map(referee.time_taken, items, ["line"] * len(items), lots)) <= referee.limit(line, t):
                yield lots

    plans = itertools.product(*map(fitting, range(problem["periods"])))
    return min(standing(problem, zip(*plan, strict=True)) for plan in plans)


@pytest.mark.parametrize("seed", range(30))
def test_every_engine_finds_the_latest_shortage_and_then_the_least_cost(seed):
    problem = crowded_problem(seed)
    best = best_standing(problem)
    for engine in ENGINES:
        plan = job(problem, engine).run()
        reached = standing(problem, referee.lots_of(problem, plan.model_dump()).values())
        compared = None if engine == "glpk" else -2  # Only GLPK promises the least cost.
        assert reached[:compared] == best[:compared], engine
