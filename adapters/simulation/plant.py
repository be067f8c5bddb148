"""The backtest's plant, a period at a time: make what was released, sell what is in stock, and report in messages."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from planner.model.numbers import MICRO, micro, plain
from planner.model.stock import close_period

Quantities = Mapping[str, float]
"""A quantity for each item. One that is left out has 0."""
Payload = dict[str, Any]


@dataclass(frozen=True)
class Turnover:
    """What happened in one period. `served` is the part of its own orders that went out on time."""

    made: Quantities
    ordered: Quantities
    served: Quantities
    stock: Quantities


class SimulatedPlant:
    """Orders that stock cannot meet are lost, but those of an item in `may_backlog` are owed."""

    def __init__(self, stock: Quantities, may_backlog: Collection[str] = ()) -> None:
        self._stock = {item: micro(quantity) for item, quantity in stock.items()}
        self._may_backlog = frozenset(may_backlog)
        self._released: dict[str, Quantities] = {}

    def take(self, release: Mapping[str, Any]) -> None:
        """Take a `lots` message. One that comes twice is made once. An item's lots on several routes add up."""
        made: Counter[str] = Counter()
        for lot in release["lots"]:
            made[lot["item"]] += micro(lot["quantity"])
        self._released[release["period"]] = {item: plain(quantity / MICRO) for item, quantity in made.items()}

    def run(self, period: str, orders: Quantities) -> Turnover:
        """Work through the period with this label."""
        made = self._released.pop(period, {})
        served = {}
        for item, opening in self._stock.items():
            lot, ordered = micro(made.get(item, 0)), micro(orders.get(item, 0))
            served[item] = min(ordered, max(0, opening + lot)) / MICRO
            self._stock[item], _ = close_period(opening, lot, ordered, item in self._may_backlog)
        return Turnover(made, orders, served, {item: stock / MICRO for item, stock in self._stock.items()})

    def count(self, as_of: datetime) -> Payload:
        """An `inventory` message, for a time between two periods."""
        rows = [{"item": item, "on_hand": plain(stock / MICRO)} for item, stock in self._stock.items()]
        return {"id": f"count-{stamp(as_of)}", "as_of": stamp(as_of), "stock": rows}


def forecast_message(issued_at: datetime, demand: Mapping[str, Quantities]) -> Payload:
    """A `forecast` message that replaces all earlier ones from its first period on. `demand` is by period label."""
    rows = [
        {"item": item, "due": period, "quantity": plain(quantity)}
        for period, quantities in demand.items()
        for item, quantity in quantities.items()
        if quantity
    ]
    return {
        "id": f"forecast-{stamp(issued_at)}",
        "issued_at": stamp(issued_at),
        "replaces": {"from": next(iter(demand))},
        "demand": rows,
    }


def stamp(time: datetime) -> str:
    """A time as messages carry it."""
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")
