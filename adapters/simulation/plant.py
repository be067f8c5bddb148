"""The backtest's plant, a period at a time: make what was released, sell what is in stock, and report in messages."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

from adapters.simulation.warehouse import Warehouse
from planner.model.numbers import MICRO, micro, plain
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import Period

Quantities = Mapping[str, float]
"""A quantity for each item. One that is left out has 0."""
Payload = dict[str, Any]


class Batch(NamedTuple):
    """A part of the opening stock. Periods count from 0, and a quantity below 0 is owed."""

    item: str
    quantity: float
    first: int | None = None  # The period in which it becomes stock, if it is still on its way.
    last: int | None = None  # Its last period of use. Without one, it is as good as new.


@dataclass(frozen=True)
class Turnover:
    """What happened in one period. `served` is the part of its own orders that went out on time."""

    made: Quantities  # With purchase orders.
    cut: Quantities  # By their ids, the lots that lacked components, with what was made of each.
    ordered: Quantities
    served: Quantities
    lost: Quantities
    waste: Quantities
    stock: Quantities
    on_the_way: Quantities


class SimulatedPlant:
    """In each period receipts come in, lots draw their components, orders are served, and then stock expires.

    Orders that stock cannot meet are lost, but those of an item with a `backlog_cost` are owed.
    """

    def __init__(self, settings: Settings, first: Period, stock: Iterable[Batch]) -> None:
        self._settings, self._periods, self._warehouse = settings, [first], Warehouse(settings)
        self._owed: Counter[str] = Counter()
        for batch in stock:
            if batch.quantity < 0:
                self._owed[batch.item] -= micro(batch.quantity)
            else:
                self._warehouse.put(batch.item, micro(batch.quantity), first=batch.first, last=batch.last)
        self._released: dict[str, list[Payload]] = {}

    def take(self, release: Mapping[str, Any]) -> None:
        """Take a `lots` message. One that comes twice is made once."""
        self._released[release["period"]] = release["lots"]

    def run(self, orders: Quantities) -> Turnover:
        """Work through the next period."""
        warehouse, items = self._warehouse, self._settings.item
        warehouse.receive()
        made, cut = self._make(self._released.pop(self._period(warehouse.period).label, []))
        served: dict[str, int] = {}
        lost: dict[str, int] = {}
        for name, item in items.items():
            owed, ordered = self._owed.pop(name, 0), micro(orders.get(name, 0))
            shipped = warehouse.take(name, owed + ordered)
            served[name] = max(0, shipped - owed)
            (lost if item.backlog_cost is None else self._owed)[name] = owed + ordered - shipped
        waste = warehouse.end_period()
        return Turnover(
            made=_in_units(made),
            cut=_in_units(cut),
            ordered=orders,
            served=_in_units(served),
            lost=_in_units(lost),
            waste=_in_units(waste),
            stock=_in_units({item: warehouse.on_hand(item) - self._owed[item] for item in items}),
            on_the_way=_in_units({item: warehouse.on_the_way(item) for item in items}),
        )

    def count(self, as_of: datetime) -> Payload:
        """An `inventory` message that lists each batch, for a time between two periods."""
        rows: list[Payload] = []
        for item in self._settings.item:
            rows += self._warehouse.rows(
                item, lambda n: stamp(self._period(n).start), lambda n: stamp(self._period(n).end)
            )
            if self._owed[item] or not self._warehouse.on_hand(item):
                rows.append({"item": item, "on_hand": plain(-self._owed[item] / MICRO)})
        return {"id": f"count-{stamp(as_of)}", "as_of": stamp(as_of), "stock": rows}

    def _make(self, lots: list[Payload]) -> tuple[dict[str, int], dict[str, int]]:
        """Components first. An item's lots on several routes add up."""
        made, cut = dict.fromkeys((lot["item"] for lot in lots), 0), {}
        for lot in sorted(lots, key=lambda lot: self._warehouse.stage[lot["item"]]):
            quantity = self._warehouse.make(lot["item"], micro(lot["quantity"]))
            made[lot["item"]] += quantity
            if quantity < micro(lot["quantity"]):
                cut[lot["id"]] = quantity
        return made, cut

    def _period(self, number: int) -> Period:
        while len(self._periods) <= number:
            self._periods.append(self._settings.calendar.following(self._periods[-1]))
        return self._periods[number]


def _in_units(millionths: Mapping[str, int]) -> Quantities:
    return {name: plain(quantity / MICRO) for name, quantity in millionths.items()}


def production_message(as_of: datetime, made: Quantities) -> Payload:
    """A `production` message on lots that are done. `made` is by their ids."""
    rows = [{"lot": lot, "made": quantity, "done": True} for lot, quantity in made.items()]
    return {"id": f"production-{stamp(as_of)}", "as_of": stamp(as_of), "lots": rows}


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


def actuals_message(
    issued_at: datetime, period: Period, items: Iterable[str], asked: Quantities, forecast: Quantities | None
) -> Payload:
    """An `actuals` message for a period that is over. It has a row for each item, so that no 0 is left to a guess."""
    rows = [
        {"item": item, "due": period.label, "quantity": plain(asked.get(item, 0))}
        | ({} if forecast is None else {"forecast": plain(forecast.get(item, 0))})
        for item in items
    ]
    return {"id": f"actuals-{stamp(period.start)}", "issued_at": stamp(issued_at), "demand": rows}


def stamp(time: datetime) -> str:
    """A time as messages carry it."""
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")
