import random
import tomllib
from pathlib import Path

import pytest

from adapters.backtest.history import history_of
from adapters.backtest.policies import policies
from adapters.backtest.run import live_through
from adapters.config.loading import config_from
from benchmarks import referee
from tests.support.samples.backtests import backtest, daily
from tests.support.samples.fillers import FILLERS, HEAD, TWO_DAYS


def test_two_routes_add_up_and_a_setup_that_carries_over_is_free():
    settings = config_from(tomllib.loads(HEAD + FILLERS), Path("plant.toml")).settings
    ours = backtest(settings, daily(**TWO_DAYS)).policies[0]
    assert [period.lots for period in ours.by_period] == [{"plain": 180, "nuts": 20}, {"fruit": 240}]
    assert [period.cost for period in ours.by_period] == [180, 0]
    assert (ours.costs.changeover, ours.setups, ours.fill_rate) == (100, 3, 1)
    assert {item.item: item.setups for item in ours.by_item} == {"plain": 2, "nuts": 0, "fruit": 1}
    assert ours.load == {"one": 1, "two": 50 / 120}


def test_every_policy_keeps_the_rules_and_costs_what_the_referee_says():
    config, rng = tomllib.loads(HEAD + FILLERS), random.Random(3)
    demand = {"plain": [rng.randint(40, 130) for _ in range(6)], "nuts": [rng.choice([0, 30]) for _ in range(6)]}
    demand["fruit"] = [rng.choice([0, 50]) for _ in range(6)]
    problem = {
        "periods": 6,
        "resources": [
            {key: value for key, value in line.items() if key != "hours"} | {"carry_over": [t != 2 for t in range(6)]}
            for line in config["resources"]
        ],
        "items": [item | {"demand": demand[item["id"]]} for item in config["items"]],
    }
    for line in config["resources"]:
        line["carry_over"] = {"default": True, "wed": False}
    settings = config_from(config, Path("plant.toml")).settings
    history = history_of(settings, "orders.csv", daily(**demand))
    for policy, result in zip(policies([0], 2), backtest(settings, daily(**demand)).policies, strict=True):
        releases = [lived.release.model_dump() for lived in live_through(settings, history, policy, "perfect")]
        plan = {
            kind: [step | {"period": t} for t, release in enumerate(releases, 1) for step in release.get(kind, ())]
            for kind in ("lots", "setups_ahead")
        }
        assert result.cost == pytest.approx(float(referee.rank(problem, plan).cost))
        assert result.costs.changeover > 0
