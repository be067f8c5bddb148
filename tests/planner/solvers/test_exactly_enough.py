"""A stock that is exactly enough is enough, although a ratio such as 1/12 has no exact form in millionths."""

import pytest

from benchmarks import referee
from planner import Problem, solve
from planner.solvers import steps_for

pytestmark = pytest.mark.parametrize("engine", ["glpk", "tabu"])
NEVER = {"lead_time": 5}


def fresh(name, demand, **components):
    return {"id": name, "demand": demand, "shelf_life": 1, "unit_cost": 1, "components": components}


def solved(engine, *items, seconds=60):
    """The plan, which the referee has checked, and how much it makes of each item."""
    problem = {"periods": 3, "resources": [], "items": list(items)}
    limit = {"seconds": seconds} if engine == "glpk" else {"steps": steps_for(0.05)}
    plan = solve(Problem.read(problem), engine=engine, **limit)
    referee.check(problem, plan.model_dump(mode="json"))
    return plan, [sum(lot.quantity for lot in plan.lots if lot.item == item["id"]) for item in items]


@pytest.mark.parametrize(
    ("ratio", "boxes"), [(1 / 12, 20), (2 / 3, 160), (0.166666666666667, 40), (0.666666666666667, 160)]
)
@pytest.mark.parametrize("supply", [NEVER, {"setup_cost": 50}])
def test_over_several_periods(engine, ratio, boxes, supply):
    box = {"id": "box", "initial_stock": boxes, "holding_cost": 0.01} | supply
    plan, made = solved(engine, fresh("jar", [100, 100, 40], box=ratio), box)
    assert made == [240, 0]
    assert engine == "tabu" or plan.status == "optimal"


def test_over_several_parents(engine):
    parents = fresh("A", [100, 0, 0], box=1 / 12), fresh("B", [140, 0, 0], box=1 / 12)
    assert solved(engine, *parents, {"id": "box", "initial_stock": 20} | NEVER)[1] == [100, 140, 0]


def test_over_two_levels(engine):
    """252 jars take 21 boxes, which take 3 sheets."""
    box = {"id": "box", "unit_cost": 1, "holding_cost": 1, "components": {"sheet": 1 / 7}}
    sheet = {"id": "sheet", "initial_stock": 3} | NEVER
    assert solved(engine, fresh("jar", [100, 100, 52], box=1 / 12), box, sheet)[1] == [252, 21, 0]


def test_for_pinned_lots(engine):
    jar = fresh("jar", [100, 100, 40], box=1 / 12) | {"pinned": [100, 100, 40]}
    assert solved(engine, jar, {"id": "box", "initial_stock": 20} | NEVER)[1] == [240, 0]


def test_a_little_less_is_not_enough(engine):
    plan, made = solved(
        engine, fresh("jar", [100, 100, 40], box=1 / 12), {"id": "box", "initial_stock": 19.99} | NEVER, seconds=1
    )
    assert (plan.status, made) == ("short", [239, 0])
