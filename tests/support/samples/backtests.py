"""A small plant and its past orders, for the backtest's tests. The orders begin on Monday 2 March 2026."""

from datetime import date, timedelta
from pathlib import Path

from adapters.backtest.comparing import compare
from adapters.backtest.history import history_of
from adapters.backtest.issued import issued_of
from adapters.backtest.policies import policies
from adapters.config.loading import config_from
from adapters.tables.issued import read_issued
from adapters.tables.quantities import Quantity, Table

FIRST = date(2026, 3, 2)
JAM = {"id": "jam", "setup_cost": 40, "holding_cost": 1, "uses": {"line": {"unit_time": 1}}}


def plant(*items, capacity=1000, lead="2h", overrides=(), line=None, **settings):
    data = {
        "plant": {"id": "north", "horizon": 6} | settings,
        "schedule": {"release_lead": lead},
        "resources": [{"id": "line", "capacity": capacity} | (line or {})],
        "items": list(items or [JAM]),
        "overrides": list(overrides),
    }
    return config_from(data, Path("plant.toml")).settings


def daily(**orders):
    rows = [Quantity(item, FIRST + timedelta(t), q) for item, series in orders.items() for t, q in enumerate(series)]
    return Table(rows, [])


def count(**stock):
    return Table([Quantity(item, None, quantity) for item, quantity in stock.items()], [])


def issued(settings, text, replace=False):
    read = read_issued(text.encode(), "forecasts.csv", settings.item)
    return issued_of(settings, "forecasts.csv", read, replace=replace)


def backtest(settings, orders, forecast="perfect", *, calms=(0,), cycle=2, curve_points=0, jobs=1, **part):
    history = history_of(settings, "orders.csv", orders, **part)
    return compare(
        settings, history, policies(list(calms), cycle), forecast, 0.02, curve_points=curve_points, jobs=jobs
    )


def lots(policy, item="jam"):
    return [period.lots.get(item, 0) for period in policy.by_period]
