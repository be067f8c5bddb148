import math
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest

from adapters.backtest.comparing import run_policy
from adapters.backtest.equal_fill.chance import margin
from adapters.backtest.equal_fill.guards import next_cover
from adapters.backtest.equal_fill.saving import saving
from adapters.backtest.equal_fill.verdict import verdicts
from adapters.backtest.history import history_of
from adapters.backtest.policies import Policy
from adapters.backtest.report import render
from adapters.backtest.result import Saving
from tests.support.samples.backtests import JAM, backtest, count, daily, lots, plant


def run(fill_rate, cost, missed=None):
    """Forty periods of 1,000 units. `missed` has each period's part of what was missed, which is otherwise even."""
    parts = np.full(40, 1 / 40) if missed is None else missed
    periods = [
        SimpleNamespace(like_for_like_cost=cost / 40, ordered=1000, served=1000 - 40_000 * (1 - fill_rate) * part)
        for part in parts
    ]
    return SimpleNamespace(name="other", fill_rate=fill_rate, like_for_like_cost=cost, by_period=periods)


# With a thousandth added, 96.1%, 98.1% and 99.1% miss 4%, 2% and 1%: each is half of the last.
@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ([(0.981, 90)], [(0.961, 100), (0.991, 140)], (0.981, 90, 120)),
        ([(0.961, 80), (0.991, 100)], [(0.981, 120), (0.999, 200)], (0.981, 90, 120)),
        ([(0.991, 100), (0.961, 80)], [(0.9, 70), (0.981, 120)], (0.981, 90, 120)),
        ([(0.981, 90)], [(0.961, 140), (0.991, 100)], (0.981, 90, 100)),
        ([(1, 90), (1, 50)], [(1, 120), (1, 130)], (1, 90, 120)),
    ],
)
def test_a_saving_is_read_from_between_two_runs(ours, theirs, expected):
    found = saving([run(*each) for each in ours], [run(*each) for each in theirs], season=7)
    _, cost, other = expected
    assert (found.fill_rate, found.cost, found.other_cost) == pytest.approx(expected)
    assert (found.saving, found.share, found.margin) == pytest.approx((other - cost, 1 - cost / other, 0), abs=1e-9)


def test_no_saving_is_read_from_beyond_a_curve():
    assert saving([run(0.981, 90), run(0.99, 99)], [run(0.9, 100), run(0.98, 140)], 7) == Saving(against="other")


def test_luck_in_the_fill_rate_counts_as_chance():
    # All that lotplan missed fell in the first of five stretches, and a halving costs 20.
    found = saving([run(0.981, 90, np.eye(40)[0])], [run(0.961, 100), run(0.991, 140)], season=7)
    worth = 20 / math.log(2) * 0.019 / 0.02
    assert found.margin == pytest.approx(2.776 * worth)


def test_the_margin_by_hand():
    # The four weeks add up to 7, 21, 7 and 21, whose standard deviation is 8.083.
    assert margin(np.repeat([1.0, 3, 1, 3], 7), season=7) == pytest.approx(3.182 * 8.083 * 2, rel=1e-4)
    assert margin(np.ones(27), season=7) is None


def test_the_margin_holds_95_times_in_100_though_neighbouring_periods_go_together():
    noise = np.random.default_rng(1).normal(size=(1000, 143))
    histories = noise[:, :-3] + noise[:, 1:-2] + noise[:, 2:-1] + noise[:, 3:]
    assert 0.92 <= np.mean([abs(each.sum()) <= margin(each, season=7) for each in histories]) <= 0.97


@pytest.mark.parametrize(("error", "plain"), [(0.05, 0.985), (0.7, 0.9), (0.7, 0.6)])
def test_a_few_runs_with_cover_pass_lotplans_fill_rate_and_land_near_it(error, plain):
    tried = [(0, plain)]
    for _ in range(3):
        cover = next_cover(tried, 0.99, error)
        tried.append((cover, 1 - (1 - plain) * math.exp(-cover / (1.5 * error))))
    assert max(reached for _, reached in tried) >= 0.99
    assert min(abs(reached - 0.99) for _, reached in tried) < 0.003
    assert len({cover for cover, _ in tried}) == 4


@pytest.mark.parametrize(
    ("rules", "first_lot"), [({}, 25), ({"min_stock": 4}, 29), ({"max_stock": 7}, 17), ({"shelf_life": 2}, 20)]
)
def test_cover_comes_on_top_of_the_minimum_and_keeps_the_rules(rules, first_lot):
    settings = plant(JAM | rules | {"min_stock_cost": 100}, horizon=3)
    result = run_policy(
        settings,
        history_of(settings, "o.csv", daily(jam=[10] * 3), stock=count(jam=0)),
        Policy("", cycle=1, cover=1.5),
        "perfect",
        1,
    )
    assert (lots(result)[0], result.costs.min_stock) == (first_lot, 0)


def test_an_uncounted_item_opens_with_its_guard_and_is_charged_for_using_it_up():
    settings = plant({"id": "jam", "unit_cost": 3, "min_stock": 4, "uses": JAM["uses"]}, capacity=0, horizon=3)
    history = history_of(settings, "o.csv", daily(jam=[10] * 3))
    result = run_policy(settings, history, Policy("covered", cycle=1, cover=1.5), "perfect", 1)
    assert (result.missed, result.stock_used_cost) == (30 - 19, 3 * 19)


def test_lotplan_opens_with_its_protection():
    settings, orders = plant(capacity=0, service_level=0.99), daily(jam=[5, 30, 10, 2, 25] * 8)
    ours, *simple = backtest(settings, orders, "naive", first=date(2026, 4, 9)).policies
    assert ours.fill_rate > 0
    assert [policy.fill_rate for policy in simple] == [0, 0]


def test_a_service_level_adds_no_run_and_the_cores_change_no_figure():
    orders = daily(jam=[10, 30, 5, 20, 10])
    plain = backtest(plant(), orders, "naive", curve_points=1)
    assert backtest(plant(), orders, "naive", curve_points=1, jobs=2) == plain
    levelled = backtest(plant(service_level=0.99), orders, "naive", curve_points=1)
    for result, levels in ((plain, {None, 0.99}), (levelled, {0.99, 0.95})):
        assert [curve.policy for curve in result.curves] == ["lotplan", "lot for lot", "fixed cycle of 2"]
        assert [len(curve.points) for curve in result.curves] == [2, 2, 2]
        assert {point.service_level for point in result.curves[0].points} == levels
    assert levelled.policies[1:] == plain.policies[1:]
    assert verdicts(levelled)[-1].startswith("The config asks for a service level of 99%, and lotplan reached")


@pytest.fixture(scope="module")
def steady():
    return backtest(plant(JAM | {"min_lot": 35}), daily(jam=[10] * 6))


def test_the_periods_like_for_like_costs_add_up(steady):
    for policy in steady.policies:
        assert policy.stock_used_cost < 0
        assert sum(t.like_for_like_cost for t in policy.by_period) == pytest.approx(policy.like_for_like_cost)


@pytest.mark.parametrize(
    ("cost", "chance", "said"),
    [
        (
            900,
            40,
            "10.0% less than lot for lot: a saving of 100. "
            "Chance could account for 40 of that, either way, so a saving of at least 60",
        ),
        (
            1100,
            40,
            "10.0% more than lot for lot: a loss of 100. "
            "Chance could account for 40 of that, either way, so a loss of at least 60",
        ),
        (900, 150, "Chance alone could make a difference of 150, so nothing can be concluded."),
        (900, None, "Nothing can be concluded from that, since it takes 28 periods"),
    ],
)
def test_the_first_lines_claim_no_more_than_is_shown(steady, cost, chance, said):
    found = Saving(against="lot for lot", fill_rate=0.98, cost=cost, other_cost=1000, saving=1000 - cost, margin=chance)
    [line] = verdicts(steady.model_copy(update={"at_equal_fill_rate": [found]}))
    assert line.startswith("At the same fill rate of 98.0%, lotplan cost ")
    assert said in line


def test_curves_that_do_not_meet_give_no_saving_and_the_report_starts_by_saying_so(steady):
    ours, other, _ = steady.curves
    cheap = other.points[0].model_copy(update={"fill_rate": 0.5, "like_for_like_cost": 1})
    curves = [ours, other.model_copy(update={"points": [cheap]})]
    apart = steady.model_copy(update={"curves": curves, "at_equal_fill_rate": [Saving(against="lot for lot")]})
    [line] = verdicts(apart)
    assert "served 100.0% against 50.0%, but cost" in line and "Nothing can be concluded" in line
    assert f'</h1><section class="verdict"><p>{line}</p>' in render(apart)
