"""Nothing sees ahead, and what is over reaches the service."""

import random
from dataclasses import replace
from datetime import timedelta

import pytest

from adapters.backtest.comparing import run_policy
from adapters.backtest.history import history_of
from adapters.backtest.policies import Policy
from planner.rolling.driver import Driver
from tests.support.samples.backtests import FIRST, JAM, count, daily, issued, lots, plant

EARLIER, RUN = 21, 6
LOTPLAN, LOT_FOR_LOT = Policy("lotplan", calm=0.3), Policy("lot for lot", cycle=1)
POLICIES = [LOTPLAN, replace(LOTPLAN, level=0.99), LOT_FOR_LOT, Policy("fixed cycle"), Policy("covered", cover=1.5)]
# With no setup cost, a change in what is known shows in the very next lot.
SETTINGS = plant(JAM | {"setup_cost": 0}, horizon=3, service_level=0.95)
ORDERS = random.Random(1).choices(range(5, 40), k=EARLIER + RUN)


def day(number):
    return FIRST + timedelta(number)


def released(policy, orders, forecast):
    """The plant's own forecast is issued each morning, and expects three more days like yesterday."""
    rows = [f"{day(t + 1)} 08:00,jam,{day(t + k)},{quantity}" for t, quantity in enumerate(orders) for k in (2, 3, 4)]
    own = issued(SETTINGS, "\n".join(["Issued,Item,Date,Quantity", *rows])) if forecast == "issued" else None
    history = history_of(SETTINGS, "o.csv", daily(jam=orders), first=day(EARLIER), issued=own, stock=count(jam=10))
    return lots(run_policy(SETTINGS, history, policy, forecast, 0.002))


@pytest.mark.parametrize("forecast", ["naive", "issued"])
@pytest.mark.parametrize("policy", POLICIES, ids=repr)
def test_changing_later_orders_changes_no_earlier_release(policy, forecast):
    usual = released(policy, ORDERS, forecast)
    # A day's orders are known once it is over, and by then the next day has been released.
    changed = released(policy, ORDERS[: EARLIER + 2] + [900] * (RUN - 2), forecast)
    assert changed[:4] == usual[:4]
    assert changed[4:] != usual[4:]
    assert released(policy, ORDERS[: EARLIER + 3], forecast) == usual[:3]


@pytest.mark.parametrize("policy", [LOTPLAN, Policy("covered", cover=1.5)], ids=repr)
def test_the_first_release_does_not_know_the_day_that_is_still_running(policy):
    surprise = [*ORDERS[: EARLIER - 1], 900, *ORDERS[EARLIER:]]
    settings = plant(horizon=7, service_level=0.95)
    usual, changed = (
        lots(
            run_policy(
                settings, history_of(settings, "o.csv", daily(jam=o), first=day(EARLIER)), policy, "naive", 0.002
            )
        )
        for o in (ORDERS, surprise)
    )
    assert changed[0] == usual[0]
    assert changed != usual


def actuals(monkeypatch, settings, policy, orders, first):
    """The rows that are sent, each after the day of March on which it is."""
    sent, send = [], Driver.send

    def heard(driver, time, topic, payload):
        sent.extend((time.day, row) for row in (payload["demand"] if topic == "actuals" else ()))
        send(driver, time, topic, payload)

    monkeypatch.setattr(Driver, "send", heard)
    run_policy(
        settings,
        history_of(settings, "o.csv", daily(jam=orders), first=day(first), stock=count(jam=0)),
        policy,
        "naive",
        0.002,
    )
    return sent


def test_earlier_periods_go_as_history_and_later_ones_once_they_are_over(monkeypatch):
    sent = actuals(monkeypatch, SETTINGS, LOTPLAN, [1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 11, 12, 13], first=10)
    assert sent[7:] == [
        (11, {"item": "jam", "due": "2026-03-09", "quantity": 8}),  # At its release, six days were over.
        (11, {"item": "jam", "due": "2026-03-10", "quantity": 9, "forecast": 2}),
        (12, {"item": "jam", "due": "2026-03-11", "quantity": 0, "forecast": 3}),
        (13, {"item": "jam", "due": "2026-03-12", "quantity": 11}),
    ]
    assert [row["quantity"] for _, row in sent[:7]] == [1, 2, 3, 4, 5, 6, 7]


def test_no_more_history_is_sent_than_the_service_keeps(monkeypatch):
    assert len(actuals(monkeypatch, SETTINGS, LOTPLAN, [5] * 401, first=400)) == 366


@pytest.mark.parametrize(("settings", "policy"), [(plant(), LOTPLAN), (SETTINGS, LOT_FOR_LOT)])
def test_with_no_service_level_no_actuals_are_sent(monkeypatch, settings, policy):
    assert actuals(monkeypatch, settings, policy, [5] * 5, first=2) == []
