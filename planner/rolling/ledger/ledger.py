"""Following each item from its count to the start of a plan, and its demand from there on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache, partial

from planner.model.numbers import MICRO, show
from planner.model.wording import listed
from planner.rolling.ledger.balance import Balance, Ledger, Step
from planner.rolling.ledger.consumption import Consumption, Pool
from planner.rolling.ledger.entries import Entry
from planner.rolling.ledger.lot_progress import ROUNDING
from planner.rolling.ledger.materials.ages import ages
from planner.rolling.ledger.materials.arrivals import Arrivals, Receipt
from planner.rolling.ledger.materials.shelf import Shelf
from planner.rolling.ledger.particulars import ItemParticulars, setback
from planner.rolling.ledger.progress import Delivery, Progress
from planner.rolling.plant.batches import Batch, Lack
from planner.rolling.plant.counts import Count
from planner.rolling.plant.demand.forecasts import is_instant
from planner.rolling.plant.demand.orders import ItemOrders
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.time.calendar import FOREVER, INSTANT


class Ledgers:
    """Works out items' ledgers up to `begins`, and their demand from then until `ends`."""

    def __init__(self, plant: Plant, values: Values, begins: datetime, ends: datetime) -> None:
        self._plant, self._settings, self._begins, self._ends = plant, values.settings, begins, ends
        self._calendar = values.settings.calendar
        self._first_period = self._calendar.holding(begins).start
        self._is_instant = cache(partial(is_instant, self._calendar))
        self.progress = Progress(plant, values)
        self.arrivals = Arrivals(plant, values.settings, self.progress)
        # A late release splits its period, since its lots cannot serve the demand before it.
        self._splits = {release.message.start: release.made_from for release in plant.releases.recent}
        carried = {count.carried.until for count in plant.counts.values() if count.carried}
        in_detail = min([plant.kept_from(values.settings, begins), *self._splits])
        self._consumption = Consumption(values.settings, in_detail, ends, [begins, *self._splits.values(), *carried])

    def of(
        self,
        item: str,
        count: Count,
        now: datetime | None = None,
        *,
        with_open_orders: bool = True,
        trial: Iterable[Entry] = (),
    ) -> Ledger:
        """Without its open orders, the ledger holds only what no later message will bring up again.

        Such a ledger is of the past, so it also leaves out what was shipped after `begins`. `now` tells which
        orders are overdue. `trial` are the draws of lots that might be added.
        """
        orders, since = self._plant.orders.of(item, now), count.start.until
        ledger = Ledger(count.start, [Entry(count.as_of, "count", count.on_hand)])
        if count.carried:
            ledger.entries.append(Entry(since, "earlier", count.carried.stock - count.on_hand, True))
        lots, receipts = self.progress.deliveries(item, count, self._begins), self.arrivals.receipts(item, count)
        ledger.particulars.receipts = receipts
        ledger.receipts = [each for each in receipts if each.at >= self._begins]
        receipts = [each for each in receipts if each.at < self._begins]
        shelf = self._shelf(item, count, ledger, lots, receipts)
        ledger.particulars.batches = list(shelf.batches) if shelf else []
        flows = [Entry(lot.at, "lot", lot.quantity, lot.estimated, lot.lot) for lot in lots]
        flows += [Entry(each.at, "receipt", each.batch.quantity, each.estimated, each.reference) for each in receipts]
        flows += [*self._draws(item, since), *trial, *self._forecast(item, count, orders, ledger)]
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
                    # An open order has not left, so stock that has expired by now cannot meet it.
                    at = max(order.due, min(now, self._begins - INSTANT)) if shelf and now else order.due
                    flows.append(Entry(at, "order", -order.quantity / MICRO, False, order.order))
                elif order.due < self._ends:
                    ledger.demand[self._calendar.holding(order.due).start] += order.quantity / MICRO
        if twice := min(max(0.0, -count.on_hand - count.given_back), due_at_count / MICRO):
            ledger.given_back = twice
            ledger.entries.append(Entry(since, "correction", twice, False, "the count already owes these orders"))
            ledger.tally = ledger.tally._replace(stock=count.start.stock + twice, demand=count.start.demand - twice)
        balance = Balance(ledger, shelf, may_backlog=self._settings.item[item].backlog_cost is not None)
        for step in self._in_steps(flows, since):
            balance.follow(step)
        balance.close(self._begins, min(self._ends, self._calendar.holding(self._begins).end))
        ledger.lacks[:0] = self.still_in_doubt(item, count.lacked)
        ledger.orders = orders
        return ledger

    @property
    def splits(self) -> list[datetime]:
        """From when each late release makes its lots."""
        return [made_from for start, made_from in self._splits.items() if made_from > start]

    def particulars(self, item: str, ledger: Ledger) -> ItemParticulars:
        """All that an explanation needs of an item's ledger, besides its entries."""
        orders = {
            f"orders{source}": due
            for source, of_source in ledger.orders.items()
            if (due := [order for order in of_source.open if order.due < self._ends])
        }
        setbacks = []
        if lots := self.progress.bearing_on(item):
            dues = {order.due for book in orders.values() for order in book if order.due < self._first_period}
            hours = sorted(filter(self._is_instant, dues))
            setbacks = [
                found
                for lot in lots
                if (found := setback(lot, self.progress.revisions_of(lot.firm.release), hours, self._settings))
            ]
        return replace(ledger.particulars, orders=orders, setbacks=setbacks, lacks=ledger.lacks)

    def still_in_doubt(self, component: str, lacks: Sequence[Lack]) -> list[Lack]:
        """The lacks whose lots are still taken to be made in full. A count of the component does not settle that."""
        parents = self._settings.parents.get(component, ()) if lacks else ()
        unsettled = {lot for parent in parents for lot in self.progress.unsettled(parent)}
        return [lack for lack in lacks if not unsettled.isdisjoint(lack.lots)]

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

    def _draws(self, item: str, since: datetime) -> Iterator[Entry]:
        for parent, ratio in self._settings.parents.get(item, {}).items():
            for made in self.progress.made(parent, since, self._begins):
                yield Entry(made.at, "component", -made.quantity * ratio, made.estimated, made.lot or parent)

    def _shelf(
        self, item: str, count: Count, ledger: Ledger, lots: Sequence[Delivery], receipts: Sequence[Receipt]
    ) -> Shelf | None:
        """An item's batches at its count, and those to come. None if nothing of it can expire."""
        has_life, start = self._settings.item[item].shelf_life is not None, count.start
        dated = start.batches if count.carried else count.batches
        if not (has_life or dated or any(receipt.batch.expires < FOREVER for receipt in receipts)):
            return None
        if has_life and count.undated and not count.carried:
            undated = ages(item, count, self.arrivals).undated
            ledger.entries[0] = ledger.entries[0]._replace(reference=self._say_ages(undated))
        else:
            rest = start.stock - sum(batch.quantity for batch in dated)
            batch = self.arrivals.batch(item, count.known_at, rest)
            undated = [batch._replace(dated_by="assumption") if has_life else batch] if rest > ROUNDING else []
        coming = [(lot.at, self.arrivals.batch(item, lot.at, lot.quantity)) for lot in lots]
        return Shelf([*dated, *undated], [*coming, *((each.at, each.batch) for each in receipts)], start.until)

    def _say_ages(self, batches: Sequence[Batch]) -> str:
        def said(batch: Batch) -> str:
            last_use = self._calendar.name(self._calendar.holding(batch.expires - INSTANT))
            return f"{show(batch.quantity)}{' of unknown age' * (batch.dated_by == 'assumption')} through {last_use}"

        return f"without a date, so aged by the releases, newest last: {listed(map(said, batches))}"

    def _in_steps(self, flows: Iterable[Entry], since: datetime) -> list[Step]:
        """The flows of each period, in time order. As in a plan, a period's lots can serve all of its demand."""
        steps: defaultdict[tuple[datetime, datetime], list[Entry]] = defaultdict(list)
        for flow in sorted((each for each in flows if abs(each.quantity) > ROUNDING), key=lambda each: each.time):
            time = max(since, flow.time)
            _, start, end = self._calendar.holding(time)
            split = self._splits.get(start, start)
            steps[(split, end) if time >= split else (start, split)].append(flow)
        return [Step(max(since, start), min(end, self._begins), steps[start, end]) for start, end in sorted(steps)]
