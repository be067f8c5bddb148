import numpy as np
import pytest

from planner.rolling.protection.allocation import aim, cheapest
from planner.rolling.protection.errors import window_sums
from planner.rolling.protection.misses import Misses


def test_a_window_may_take_part_of_its_oldest_period_and_is_unknown_with_a_gap():
    sums = window_sums(np.array([[4.0, 2, np.nan, 8, 1], [4, 2, 6, 8, 1]]), np.array([1.5, 1]))
    np.testing.assert_array_equal(sums, [[np.nan, 4, np.nan, np.nan, 5], [4, 2, 6, 8, 1]])


@pytest.mark.parametrize(("allowed", "expected"), [(16, [0, 0]), (12, [10, 0]), (10, [10, 5]), (7, [15, 10])])
def test_steps_are_taken_by_what_they_save_for_their_cost(allowed, expected):
    # For each unit of money, the first item's steps save 0.4 and 0.2, and the second's 0.27 and 0.13.
    misses = Misses(np.array([[0.0, 10, 20]] * 2), np.array([[8.0, 4, 2]] * 2))
    assert cheapest(misses, np.array([1, 1.5]), allowed).tolist() == pytest.approx(expected)


def test_the_aim_follows_the_level_reached_within_bounds():
    asked = np.full((1, 100), 100.0)
    none, too_many, on_target, too_few = (aim(0.98, asked, asked * share) for share in (0, 0.97, 0.98, 0.99))
    assert 0.25 == none < too_many < 1 < too_few <= 2
    assert on_target == pytest.approx(1)
    assert aim(0.98, asked, asked * np.nan) == 1
