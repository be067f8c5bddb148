import numpy as np
import pytest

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
