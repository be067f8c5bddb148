"""An engine's lots, judged by the independent referee."""

from functools import cache

import pytest

from benchmarks import referee
from planner import solve
from planner.model.instance import Instance
from planner.model.numbers import MICRO
from planner.model.problem import Problem
from planner.solvers.exact import FORMULATIONS
from tests import brute_force


def instance_of(problem):
    return Instance.of(Problem.read(problem))


def with_routes(problem, **routes):
    """An instance in which the named items have routes, each given by the fields in which it differs from its item."""

    def routed(item):
        own = [{"id": str(k + 1), "uses": item["uses"]} | route for k, route in enumerate(routes[item["id"]])]
        return item | {"uses": {}, "routes": own}

    return instance_of(
        problem | {"items": [routed(item) if item["id"] in routes else item for item in problem["items"]]}
    )


def on(line, unit_time=1, setup_time=0):
    """The `uses` of something that is made on one line."""
    return {"uses": {line: {"unit_time": unit_time, "setup_time": setup_time}}}


def two_lines(capacity, *items):
    """A problem with the lines "old" and "new". Its items are on the old one."""
    rows = [{"id": "ABC"[i]} | on("old") | item for i, item in enumerate(items)]
    resources = [{"id": line, "capacity": capacity} for line in ("old", "new")]
    return {"periods": len(items[0]["demand"]), "resources": resources, "items": rows}


def quantities(lots):
    """Lots in millionths, as lists of plain quantities."""
    return (lots / MICRO).tolist()


def rank_of(problem, lots):
    """Raises Foul where the lots break a rule."""
    return referee.rank_millionths(problem, lots.tolist())


def solved(problem, **options):
    """The plan, and the referee's rank for it."""
    plan = solve(Problem.read(problem), **options)
    return plan, referee.check(problem, plan.model_dump(mode="json"))


def assert_glpk_proves(problem, best, seed):
    """GLPK reaches the rank `best`, and proves it unless it is short. The `seed` picks the formulation."""
    plan, rank = solved(problem, engine="glpk", seconds=60, formulation=FORMULATIONS[seed % len(FORMULATIONS)])
    assert (plan.engine, rank) == ("glpk", best), f"{plan.engine} gave {rank}, and the best is {best}"
    assert best.short or (plan.status, plan.lower_bound) == ("optimal", pytest.approx(best.cost)), plan


@cache
def tiny_and_best(seed, rules=brute_force.RULES):
    """A tiny problem and the rank of its best plan, worked out once for all the tests that use it."""
    problem = brute_force.tiny_problem(seed, rules)
    return problem, brute_force.best(problem).rank


def one_line(capacity, *items, **line):
    """A problem on one line. An item takes a unit of time per unit, and `setup_time` if it has that key."""
    rows = [
        {"id": "ABC"[i], "uses": {"line": {"unit_time": 1, "setup_time": item.get("setup_time", 0)}}}
        | {key: value for key, value in item.items() if key != "setup_time"}
        for i, item in enumerate(items)
    ]
    resources = [{"id": "line", "capacity": capacity, **line}]
    return {"periods": len(items[0]["demand"]), "resources": resources, "items": rows}


TOTALS_FIT_BUT_SETUPS_DO_NOT = one_line(
    20, {"demand": [10, 0, 11], "setup_time": 10}, {"demand": [0, 6, 0], "setup_time": 4}
)
"""The first worked example of the thesis: one unit must go unmet."""
MINIMUM_STOCKS = one_line(
    100, {"demand": [10, 15, 20, 10, 35, 10], "min_stock": [2, 7, 6, 4, 15, 3], "holding_cost": 1}
)
"""The second. Made as late as possible, its lots are 12, 20, 19, 8, 46, 0."""
