"""Following each item from its count to the start of a plan, and its demand from there on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from planner.model.numbers import MICRO
from planner.model.stock import close_period
from planner.rolling.ledger.consumption import Consumption, Pool
from planner.rolling.ledger.entries import Entry
from planner.rolling.ledger.progress import Progress
from planner.rolling.plant.counts import Count, Tally
from planner.rolling.plant.demand.orders import ItemOrders, OpenOrder
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.time.calendar import FOREVER

_ROUNDING = 1e-7
"""Less than this is what the arithmetic of shares leaves over, and is no entry."""
_SENDERS_ROUNDING = 1e-4
"""A count and each shipment are rounded to six decimals, so together they may exceed the stock by a little."""


@dataclass
class Ledger:
    """One item's ledger."""

    tally: Tally
    entries: list[Entry] = field(default_factory=list)
    demand: defaultdict[datetime, float] = field(default_factory=lambda: defaultdict(float))
    """The forecast and the orders from the start of the plan on, by the start of their period."""
    overdue: list[OpenOrder] = field(default_factory=list)
    overshipped: float = 0.0  # What is known to have been shipped beyond the count and the lots.
    given_back: float = 0.0  # What a negative count and its overdue orders both owe.


class Ledgers:
    """Works out items' ledgers up to `begins`, and their demand from then until `ends`."""

    def __init__(self, plant: Plant, values: Values, begins: datetime, ends: datetime) -> None:
        self._plant, self._settings, self._begins, self._ends = plant, values.settings, begins, ends
        self._calendar = values.settings.calendar
        self._first_period = self._calendar.holding(begins).start
        self.progress = Progress(plant, values)
        # A late release splits its period, since its lots cannot serve the demand before it.
        self._splits = {release.message.start: release.made_from for release in plant.releases.recent}
        carried = {count.carried.until for count in plant.counts.values() if count.carried}
        in_detail = min([plant.kept_from(values.settings, begins), *self._splits])
        self._consumption = Consumption(values.settings, in_detail, ends, [begins, *self._splits.values(), *carried])

    def of(self, item: str, count: Count, now: datetime | None = None, *, with_open_orders: bool = True) -> Ledger:
        """Without its open orders, the ledger holds only what no later message will bring up again.

        Such a ledger is of the past, so it also leaves out what was shipped after `begins`. `now` tells which
        orders are overdue.
        """
        orders, since = self._plant.orders.of(item, now), count.start.until
        ledger = Ledger(count.start, [Entry(count.as_of, "count", count.on_hand)])
        if count.carried:
            ledger.entries.append(Entry(since, "earlier", count.carried.stock - count.on_hand, True))
        flows = [
            Entry(delivery.at, "lot", delivery.quantity, delivery.estimated, delivery.lot)
            for delivery in self.progress.deliveries(item, count, self._begins)
        ]
        flows += self._forecast(item, count, orders, ledger)
        due_at_count, until = 0, FOREVER if with_open_orders else self._begins
        for of_source in orders.values():
            for shipment in (each for each in of_source.shipped if since < each.at <= until):
                due_at_count += shipment.quantity * (shipment.due < count.as_of)
                flows.append(
                    Entry(shipment.at, "shipment", -shipment.quantity / MICRO, shipment.estimated, shipment.order)
                )
            for order in of_source.open if with_open_orders else ():
                due_at_count += order.quantity * (order.due < count.as_of)
                if order.overdue:
                    ledger.overdue.append(order)
                if order.due < self._first_period:
                    flows.append(Entry(order.due, "order", -order.quantity / MICRO, False, order.order))
                elif order.due < self._ends:
                    ledger.demand[self._calendar.holding(order.due).start] += order.quantity / MICRO
        if twice := min(max(0.0, -count.on_hand - count.given_back), due_at_count / MICRO):
            ledger.given_back = twice
            ledger.entries.append(Entry(since, "correction", twice, False, "the count already owes these orders"))
            ledger.tally = ledger.tally._replace(stock=count.start.stock + twice, demand=count.start.demand - twice)
        self._follow(ledger, self._in_steps(flows, since), self._settings.item[item].backlog_cost is not None)
        return ledger

    def _forecast(self, item: str, count: Count, orders: dict[str, ItemOrders], ledger: Ledger) -> list[Entry]:
        """The parts of the forecast before the plan starts. Those after it go into the ledger's demand."""
        entries, since, holding = [], count.start.until, self._calendar.holding
        for topic, source in self._plant.forecasts.sources.items():
            if not (rows := source.rows_of(item)):
                continue
            own = orders.get(topic.removeprefix("forecast"))
            shipped, still_open = (own.shipped, own.open) if own else ((), ())
            earlier = Pool((each.due, each.quantity) for each in shipped if each.at <= count.as_of)
            later = [(each.due, each.quantity) for each in shipped if each.at > count.as_of]
            later += [(each.due, each.quantity) for each in still_open]
            for time, quantity in self._consumption.parts(rows, count.as_of, earlier, Pool(later)):
                if self._begins <= time < self._ends:
                    ledger.demand[holding(time).start] += quantity / MICRO
                elif since <= time < self._begins:
                    entries.append(Entry(time, "forecast", -quantity / MICRO, True, topic))
        return entries

    def _in_steps(self, flows: Iterable[Entry], since: datetime) -> list[list[Entry]]:
        """The flows of each period, in time order. As in a plan, a period's lots can serve all of its demand."""
        steps: defaultdict[datetime, list[Entry]] = defaultdict(list)
        for flow in sorted((each for each in flows if abs(each.quantity) > _ROUNDING), key=lambda each: each.time):
            time = max(since, flow.time)
            start = self._calendar.holding(time).start
            split = self._splits.get(start, start)
            steps[split if time >= split else start].append(flow)
        return [steps[start] for start in sorted(steps)]

    def _follow(self, ledger: Ledger, steps: Sequence[list[Entry]], may_backlog: bool) -> None:
        """Shipments leave first, since they have happened. Orders are owed if stock cannot meet them, and a forecast
        is lost unless the item may backlog.
        """
        _, stock, made, asked, lost = ledger.tally
        shelf, reserved = max(0.0, stock), max(0.0, -stock)  # What can have been shipped; and what is owed or ordered.
        for step in steps:
            lots, shipped, ordered, wanted = (
                abs(sum(each.quantity for each in step if each.kind == kind))
                for kind in ("lot", "shipment", "order", "forecast")
            )
            ledger.entries += step
            if (beyond := shipped - shelf - lots) > _ROUNDING:
                ledger.entries.append(
                    Entry(step[-1].time, "correction", beyond, True, "more was shipped than there was")
                )
                guessed = -sum(each.quantity for each in step if each.kind == "shipment" and each.estimated)
                ledger.overshipped += beyond - guessed if beyond - guessed > _SENDERS_ROUNDING else 0.0
                shipped -= beyond
            shelf, stock = shelf + lots - shipped, stock + lots
            # If the forecast is taken to have used up what was then shipped, that much of it was lost.
            taken_twice = 0.0 if may_backlog else max(0.0, shipped - max(0.0, stock + reserved))
            stock, reserved = stock - shipped + taken_twice - ordered, reserved + ordered
            owed = min(0.0, stock)
            closing, unmet = close_period(stock - owed, 0.0, wanted, may_backlog)
            if unmet + taken_twice > _ROUNDING:
                ledger.entries.append(Entry(step[-1].time, "lost", unmet + taken_twice, True))
            stock, made, lost = closing + owed, made + lots, lost + unmet + taken_twice
            asked += shipped + ordered + wanted
        ledger.tally = Tally(self._begins, stock, made, asked, lost)
        ledger.entries = [each._replace(quantity=round(each.quantity, 6) + 0.0) for each in ledger.entries]
