import numpy as np
import pytest

from planner.model.instance import Instance
from planner.model.numbers import MICRO
from planner.model.problem import Problem
from planner.model.stock import close_period, follow_stock


@pytest.mark.parametrize(
    ("opening", "arrivals", "demand", "may_backlog", "expected"),
    [
        (10, 50, 20, False, (40, 0)),
        (10, 5, 20, False, (0, 5)),
        (10, 5, 20, True, (-5, 0)),
        (-5, 30, 20, True, (5, 0)),
        (-5, 20, 20, False, (0, 5)),
        (0.5, 0.25, 1.0, False, (0.0, 0.25)),
    ],
)
def test_a_period_closes_as_worked_out_by_hand(opening, arrivals, demand, may_backlog, expected):
    assert close_period(opening, arrivals, demand, may_backlog) == expected


def test_a_horizon_is_its_periods_closed_one_by_one():
    rng = np.random.default_rng(0)
    opening, may_backlog = rng.integers(-5, 10, 200), rng.random(200) < 0.3
    arrivals, demand = rng.integers(0, 20, (200, 8)) * (rng.random((200, 8)) < 0.5), rng.integers(0, 10, (200, 8))
    path = follow_stock(opening, arrivals, demand, may_backlog)
    stock = opening
    for t in range(8):
        stock, lost = close_period(stock, arrivals[:, t], demand[:, t], may_backlog)
        still_owed = np.maximum(0, -stock) if t == 7 else 0
        assert (path.closing[:, t] == stock).all()
        assert (path.unmet[:, t] == lost + still_owed).all()


def path_of(lots, **item):
    instance = Instance.of(Problem.read({"periods": len(lots), "items": [{"id": "yoghurt"} | item]}))
    return [(table[0] / MICRO).tolist() for table in instance.follow(np.array([lots]) * MICRO)[:3]]


@pytest.mark.parametrize(
    ("lots", "item", "closing", "unmet", "waste"),
    [
        ([10, 0, 0], {"shelf_life": 2, "demand": [3, 3, 3]}, [7, 0, 0], [0, 0, 3], [0, 4, 0]),
        ([10, 0, 0], {"shelf_life": 1, "lead_time": 1, "demand": [3, 3, 3]}, [0, 0, 0], [3, 0, 3], [0, 7, 0]),
        ([0, 0, 0], {"initial_stock": 9, "expiring": [5, 0, 0], "demand": [2, 1, 1]}, [4, 3, 2], [0, 0, 0], [3, 0, 0]),
        ([0, 0, 0], {"initial_stock": 9, "shelf_life": 2, "receipts": [0, 4, 0]}, [9, 4, 0], [0, 0, 0], [0, 9, 4]),
        # The opening stock would have outlasted the lot, but was used before it came.
        (
            [0, 10, 0, 0],
            {"initial_stock": 10, "expiring": [0, 0, 0, 10], "shelf_life": 2, "demand": [10, 0, 0, 0]},
            [0, 10, 0, 0],
            [0, 0, 0, 0],
            [0, 0, 10, 0],
        ),
    ],
)
def test_stock_expires_as_worked_out_by_hand(lots, item, closing, unmet, waste):
    assert path_of(lots, **item) == [closing, unmet, waste]


def test_a_lot_draws_its_components_before_their_own_demand():
    items = [{"id": "jar", "components": {"base": 0.1}}, {"id": "base", "initial_stock": 5, "demand": [4, 0]}]
    path = Instance.of(Problem.read({"periods": 2, "items": items})).follow(np.array([[30, 10], [0, 0]]) * MICRO)
    assert (path.unmet[1] / MICRO).tolist() == [2, 0]
    assert (path.lacking[1] / MICRO).tolist() == [0, 1]
