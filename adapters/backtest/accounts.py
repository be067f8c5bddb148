"""What really happened under one policy, at the config's prices and by the same sums as a plan's cost."""

import math
from collections.abc import Iterable, Iterator, Sequence
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from adapters.backtest.history import History
from adapters.backtest.policies import Policy
from adapters.backtest.result import ItemResult, PeriodResult, PolicyResult
from adapters.backtest.run import Lived
from adapters.simulation.plant import Batch, Quantities, Turnover
from planner.model.instance import Instance
from planner.model.lines import CLEAN
from planner.model.numbers import MICRO, Floats
from planner.model.outcome import Outcome, assess
from planner.model.plan import Costs
from planner.model.problem import Problem, SetUpFor
from planner.rolling.messages.incoming import RESOURCE_FIELDS
from planner.rolling.messages.solutions import released_solution
from planner.rolling.plant.lines.ways import Way, carries_over
from planner.rolling.plant.rules.overrides import Overrides, Values, configured
from planner.rolling.settings import ItemSettings, ResourceSettings, Settings
from planner.rolling.time.calendar import Period

_MAKING_COSTS = ("setup_cost", "unit_cost")
_STOCK_FIELDS = ("holding_cost", "min_stock", "min_stock_cost", "backlog_cost")
_Stands = dict[str, SetUpFor | None]
"""What each line is set up for, by its id."""


class Accounts:
    """Arrays are [period, item] in units, with the items in the config's order."""

    def __init__(self, settings: Settings, history: History) -> None:
        self._settings, self._history = settings, history
        self._values = Values(settings, configured(settings), Overrides())
        self._ordered = self._table(history.orders)

    def of(self, policy: Policy, lived: Sequence[Lived]) -> PolicyResult:
        turnovers = [period.turnover for period in lived]
        instances, outcomes = zip(*self._assessed(lived), strict=True)
        paid = instances[0].operations.per_item(np.sum([o.setups.paid[:, 0] for o in outcomes], axis=0))
        purchases = paid * np.array([item.is_bought for item in self._settings.items])
        setups = paid - purchases
        stock, served = self._table([t.stock for t in turnovers]), self._table([t.served for t in turnovers])
        waste, on_the_way = self._table([t.waste for t in turnovers]), self._table([t.on_the_way for t in turnovers])
        waste_cost = waste * np.array([instance.stocks.waste_cost[:, 0] for instance in instances])
        on_hand = np.maximum(0, stock)
        under = np.maximum(0, np.array([instance.stocks.min_stock[:, 0] for instance in instances]) / MICRO - on_hand)
        costs = Costs(**{kind: math.fsum(getattr(o.costs, kind) for o in outcomes) for kind in Costs.model_fields})
        lost, worth = self._table([t.lost for t in turnovers]), self._worths()
        used_up = self._total(self._history.opening) - stock - on_the_way  # By the end of each period.
        lost_orders, stock_used = math.fsum(np.round(lost.sum(axis=0), 6) * worth), math.fsum(used_up[-1] * worth)
        put_back = ((lost + np.diff(used_up, axis=0, prepend=0)) * worth).sum(axis=1)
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
            on_the_way=on_the_way[-1].sum(),
            waste=round(waste.sum(), 6),
            cut_lots=sum(len(t.cut) for t in turnovers),
            setups=setups.sum(),
            purchase_orders=purchases.sum(),
            changed_setups=sum(period.changed_setups for period in lived),
            load={
                name: used[r] / capacity[r] if capacity[r] else None for r, name in enumerate(self._settings.resource)
            },
            by_period=[
                PeriodResult(
                    period=period.label,
                    cost=outcomes[t].costs.total,
                    like_for_like_cost=outcomes[t].costs.total + put_back[t],
                    ordered=self._ordered[t].sum(),
                    served=served[t].sum(),
                    stock=on_hand[t].sum(),
                    waste=waste[t].sum(),
                    waste_cost=waste_cost[t].sum(),
                    changed_setups=lived[t].changed_setups,
                    lots=dict(turnovers[t].made),
                )
                for t, period in enumerate(self._history.periods)
            ],
            by_item=[
                ItemResult(
                    item=item,
                    service_level=self._settings.item[item].service_level,
                    ordered=self._ordered[:, i].sum(),
                    fill_rate=_fill_rate(served[:, i], self._ordered[:, i]),
                    mean_stock=on_hand[:, i].mean(),
                    setups=setups[i],
                    purchase_orders=purchases[i],
                    waste=waste[:, i].sum(),
                    waste_cost=waste_cost[:, i].sum(),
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

    def _total(self, batches: Iterable[Batch]) -> Floats:
        totals = dict.fromkeys(self._settings.item, 0.0)
        for batch in batches:
            totals[batch.item] += batch.quantity
        return np.array(list(totals.values()))

    def _assessed(self, lived: Sequence[Lived]) -> Iterator[tuple[Instance, Outcome]]:
        """Each period in turn. It starts with the lines as they stand from the one before."""
        stands = {line.id: line.set_up_for for line in self._settings.resources}
        for period, (*_, release, turnover) in zip(self._history.periods, lived, strict=True):
            instance = Instance.of(self._problem(period, stands, turnover))
            outcome = assess(instance, released_solution(instance, release))
            yield instance, outcome
            stands = _stands_after(instance, outcome)

    def _problem(self, period: Period, stands: _Stands, turnover: Turnover) -> Problem:
        """One period as it really was.

        The plant has followed its own stock, so each item is posed with what it closed with and what it wasted, and a
        lead time keeps the lots from being added again.
        """
        resources = [self._resource(line, period, stands[line.id]) for line in self._settings.resources]
        items = [
            self._item(item, period)
            | {"initial_stock": round(turnover.stock[item.id] + waste, 6), "expiring": [waste], "lead_time": 1}
            for item in self._settings.items
            for waste in [turnover.waste.get(item.id, 0)]
        ]
        source = f"{self._history.name}, in {period.label}"
        return Problem.read({"periods": 1, "resources": resources, "items": items}, source)

    def _resource(self, line: ResourceSettings, period: Period, stands: SetUpFor | None) -> dict[str, Any]:
        row = {"id": line.id} | {name: self._values.value(line, name, period) for name in RESOURCE_FIELDS}
        if not line.is_ordered:
            return row
        # A period that starts clean carries over from nothing, so that the line stays ordered for a setup ahead.
        set_up_for = stands if carries_over(line, period, self._settings.calendar) else None
        return row | {"carry_over": True, "changeovers": line.changeovers, "set_up_for": set_up_for}

    def _item(self, item: ItemSettings, period: Period) -> dict[str, Any]:
        row: dict[str, Any] = {name: self._values.value(item, name, period) for name in _STOCK_FIELDS}
        ways = [
            {"id": way.setup.route, "uses": way.uses}
            | {name: self._values.way_value(way, name, period) for name in _MAKING_COSTS}
            for way in Way.all(item)
        ]
        return (
            row
            | ({"routes": ways} if item.routes else ways[0])
            | {name: getattr(item, name) for name in ("id", "family", "waste_cost")}
        )

    def _worths(self) -> Floats:
        """What a unit of each item costs to make, with its components, whatever the policy."""
        items, needed = self._settings.item, dict(zip(self._settings.item, self._ordered.T, strict=True))
        components_first = list(
            TopologicalSorter({name: item.components for name, item in items.items()}).static_order()
        )
        for name in reversed(components_first):
            for component, ratio in items[name].components.items():
                needed[component] = needed[component] + ratio * needed[name]
        worth: dict[str, float] = {}
        for name in components_first:
            own = min(self._worth(way, float(needed[name].mean())) for way in Way.all(items[name]))
            worth[name] = own + sum(ratio * worth[component] for component, ratio in items[name].components.items())
        return np.array([worth[name] for name in items])

    def _worth(self, way: Way, demand: float) -> float:
        """A way's unit cost, and a unit's share of the setup of an economic lot at this mean demand."""
        periods = self._history.periods
        setup, unit = (float(np.mean(self._values.way_series(way, name, periods))) for name in _MAKING_COSTS)
        holding = float(np.mean(self._values.series(way.item, "holding_cost", periods)))
        if not demand:
            return unit
        longest = demand * min(self._settings.plant.horizon, self._settings.shelf_life(way.item.id) or math.inf)
        economic = min(longest, math.sqrt(2 * setup * demand / holding)) if holding else longest
        largest, least = way.configured("max_lot") or math.inf, way.configured("min_lot") or 0
        return unit + setup / float(min(largest, max(economic, demand, least, way.configured("lot_multiple"))))


def _stands_after(instance: Instance, outcome: Outcome) -> _Stands:
    ends = dict(enumerate(instance.lines.set_up_for.tolist()))
    ends |= {setup.resource: setup.operation for setup in instance.lines.walk(outcome.solution)}
    return {
        line.id: None if o == CLEAN else SetUpFor(item=instance.item_id(o), route=instance.route_id(o))
        for line, o in zip(instance.problem.resources, ends.values(), strict=True)
    }


def _fill_rate(served: Floats, ordered: Floats) -> float:
    return float(served.sum() / ordered.sum()) if ordered.any() else 1.0
