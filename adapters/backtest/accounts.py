"""What really happened under one policy, at the config's prices and by the same sums as a plan's cost."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from adapters.backtest.history import History
from adapters.backtest.policies import Policy
from adapters.backtest.result import ItemResult, PeriodResult, PolicyResult
from adapters.backtest.run import Lived
from adapters.simulation.plant import Quantities, Turnover
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, micro
from planner.model.outcome import Outcome, assess
from planner.model.plan import Costs
from planner.model.problem import Problem
from planner.model.solution import Solution
from planner.rolling.messages.incoming import RESOURCE_FIELDS
from planner.rolling.plant.overrides import Overrides, Values, configured
from planner.rolling.settings import ItemSettings, Settings
from planner.rolling.time.calendar import Period

_PRICED_FIELDS = ("setup_cost", "unit_cost", "holding_cost", "min_stock", "min_stock_cost", "backlog_cost")


class Accounts:
    """Arrays are [period, item] in units, with the items in the config's order."""

    def __init__(self, settings: Settings, history: History) -> None:
        self._settings, self._history = settings, history
        self._values = Values(settings, configured(settings), Overrides())
        self._ordered = self._table(history.orders)

    def of(self, policy: Policy, lived: Sequence[Lived]) -> PolicyResult:
        turnovers = [period.turnover for period in lived]
        instances, outcomes = zip(*self._assessed(turnovers), strict=True)
        made, served = self._table([t.made for t in turnovers]), self._table([t.served for t in turnovers])
        stock, opening = self._table([t.stock for t in turnovers]), self._table([self._history.opening_stock])[0]
        on_hand = np.maximum(0, stock)
        under = np.maximum(0, np.array([instance.stocks.min_stock[:, 0] for instance in instances]) / MICRO - on_hand)
        costs = Costs(**{kind: math.fsum(getattr(o.costs, kind) for o in outcomes) for kind in Costs.model_fields})
        lost = np.round(stock[-1] - opening - made.sum(axis=0) + self._ordered.sum(axis=0), 6)
        worth = np.array([self._worth(i, item) for i, item in enumerate(self._settings.items)])
        lost_orders, stock_used = math.fsum(lost * worth), math.fsum((opening - stock[-1]) * worth)
        used = np.sum([outcome.load[:, 0] for outcome in outcomes], axis=0)
        capacity = np.sum([instance.capacity[:, 0] for instance in instances], axis=0)
        return PolicyResult(
            name=policy.name,
            calm=policy.calm,
            cost=costs.total,
            costs=costs,
            lost_orders_cost=lost_orders,
            stock_used_cost=stock_used,
            like_for_like_cost=costs.total + lost_orders + stock_used,
            fill_rate=_fill_rate(served, self._ordered),
            missed=round((self._ordered - served).sum(), 6),
            mean_stock=on_hand.sum(axis=1).mean(),
            mean_below_min=under.sum(axis=1).mean(),
            closing_stock=on_hand[-1].sum(),
            setups=np.count_nonzero(made),
            changed_setups=sum(period.changed_setups for period in lived),
            load={
                name: used[r] / capacity[r] if capacity[r] else None for r, name in enumerate(self._settings.resource)
            },
            by_period=[
                PeriodResult(
                    period=period.label,
                    cost=outcomes[t].costs.total,
                    ordered=self._ordered[t].sum(),
                    served=served[t].sum(),
                    stock=on_hand[t].sum(),
                    changed_setups=lived[t].changed_setups,
                    lots=dict(turnovers[t].made),
                )
                for t, period in enumerate(self._history.periods)
            ],
            by_item=[
                ItemResult(
                    item=item,
                    ordered=self._ordered[:, i].sum(),
                    fill_rate=_fill_rate(served[:, i], self._ordered[:, i]),
                    mean_stock=on_hand[:, i].mean(),
                    setups=np.count_nonzero(made[:, i]),
                )
                for i, item in enumerate(self._settings.item)
            ],
        )

    def forecast_error(self, lived: Sequence[Lived]) -> float:
        """The absolute error of each period's forecast when it was released, over the units ordered."""
        expected = self._table([period.expected for period in lived])
        return float(np.abs(expected - self._ordered).sum() / self._ordered.sum())

    def _table(self, periods: Sequence[Quantities]) -> Floats:
        return np.array([[period.get(item, 0) for item in self._settings.item] for period in periods], dtype=np.float64)

    def _assessed(self, turnovers: Sequence[Turnover]) -> Iterator[tuple[Instance, Outcome]]:
        stock = self._history.opening_stock
        for period, turnover in zip(self._history.periods, turnovers, strict=True):
            instance = Instance.of(self._problem(period, stock, turnover.ordered))
            lots = np.array([[micro(turnover.made.get(item, 0))] for item in self._settings.item], dtype=np.int64)
            yield instance, assess(instance, Solution(lots))
            stock = turnover.stock

    def _problem(self, period: Period, stock: Quantities, orders: Mapping[str, float]) -> Problem:
        """One period as it really was."""
        value = self._values.value
        resources = [
            {"id": resource.id, **{name: value(resource, name, period) for name in RESOURCE_FIELDS}}
            for resource in self._settings.resources
        ]
        items = [
            {"id": item.id, "uses": item.uses, "initial_stock": stock[item.id], "demand": [orders.get(item.id, 0)]}
            | {name: value(item, name, period) for name in _PRICED_FIELDS}
            for item in self._settings.items
        ]
        source = f"{self._history.name}, in {period.label}"
        return Problem.read({"periods": 1, "resources": resources, "items": items}, source)

    def _worth(self, i: int, item: ItemSettings) -> float:
        """What a unit costs to make, whatever the policy: its unit cost, and its share of an economic lot's setup."""
        unit, setup, holding = (
            float(np.mean(self._values.series(item, name, self._history.periods)))
            for name in ("unit_cost", "setup_cost", "holding_cost")
        )
        demand = float(self._ordered[:, i].mean())
        if not demand:
            return unit
        longest = demand * self._settings.plant.horizon
        economic = min(longest, math.sqrt(2 * setup * demand / holding)) if holding else longest
        largest = item.max_lot if isinstance(item.max_lot, float) and item.max_lot else math.inf
        least = item.min_lot if isinstance(item.min_lot, float) else 0
        return unit + setup / min(largest, max(economic, demand, least, item.lot_multiple))


def _fill_rate(served: Floats, ordered: Floats) -> float:
    return float(served.sum() / ordered.sum()) if ordered.any() else 1.0
