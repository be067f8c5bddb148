"""The demo's dairy, hour by hour: it makes its lots, ships its orders, and tells the planner what happened."""

from collections.abc import Callable, Iterator, Mapping
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from itertools import count
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

from adapters.simulation.factory import Factory, Lot, Order
from adapters.simulation.market import WEEK, Market
from adapters.simulation.plant import Payload, stamp
from planner.model.numbers import MICRO, micro, plain
from planner.rolling.settings import Settings

_OPENING_HOUR = 18
_SUNDAY = 6
_MISHAPS, _SHIFT_CHANGE, _LORRIES_LEAVE, _STOCKTAKING = time(8), time(14), time(22), time(3)
"""Stock is counted when the lines have stopped, and before the next day's lots are released."""


class Step(NamedTuple):
    """A message from the plant, and a line for whoever is watching, which may be empty."""

    kind: Literal["forecast", "orders", "inventory", "production", "overrides", "command"]
    payload: Payload
    news: str = ""
    is_mishap: bool = False


def opening_time(now: datetime, zone: ZoneInfo) -> datetime:
    """When the demo's clock starts: on the coming Sunday evening, so that its first release is a Monday's."""
    today = now.astimezone(zone).date()
    return datetime.combine(today + timedelta(_SUNDAY - today.weekday()), time(_OPENING_HOUR), zone).astimezone(UTC)


class DemoPlant:
    """Day 0 is the day after `start`."""

    def __init__(self, market: Market, settings: Settings, start: datetime) -> None:
        self._market, self._factory = market, Factory(settings, market.opening_stock(), start)
        self._items = settings.item
        self._day_0 = self._factory.today + timedelta(1)
        self._shipped = 0  # Today, in millionths.
        self._routine = self._days(start)
        self._wake, self._task = next(self._routine)

    def take(self, message: Mapping[str, Any]) -> None:
        """Take a `lots` or an `amendments` message."""
        self._factory.take(message)

    def next_wake(self) -> datetime:
        """When the plant next has something to do."""
        return self._wake

    def advance(self, now: datetime) -> list[Step]:
        """Live through everything that is due by `now`."""
        steps = []
        while self._wake <= now:
            self._factory.run_to(self._wake)
            steps += self._task()
            self._wake, self._task = next(self._routine)
        return steps

    def _days(self, start: datetime) -> Iterator[tuple[datetime, Callable[[], list[Step]]]]:
        """Each task with its time, without end."""
        yield start, partial(self._close_day, -1)
        for day in count():
            at = partial(self._factory.shifts.at, self._date(day))
            if day == self._market.failed_lot.day:
                yield at(_MISHAPS), self._fail_lot
            if day == self._market.breakdown.known_on:
                yield at(_MISHAPS), self._break_down
            yield at(_SHIFT_CHANGE), self._report
            yield at(_LORRIES_LEAVE), self._ship
            yield at(_STOCKTAKING), partial(self._close_day, day)

    def _report(self) -> list[Step]:
        lots = self._todays_lots()
        return [Step("production", self._factory.report(lots))] if lots else []

    def _ship(self) -> list[Step]:
        """Nothing is sent: the planner learns of it from the night's list of orders."""
        factory = self._factory
        self._shipped = sum(factory.ship(order) for order in factory.orders if order.due <= factory.today)
        return []

    def _close_day(self, day: int) -> list[Step]:
        factory, news = self._factory, "" if day < 0 else f"{self._name(day)}: {self._trade()}"
        steps = self._report()
        factory.lots = {name: lot for name, lot in factory.lots.items() if lot.day > factory.today}
        last = day + self._market.notice_days
        for due in range(last + 1) if day < 0 else [last]:
            factory.orders += [
                Order(f"SO-{due + 1:04}", item, self._date(due), micro(quantity))
                for item, quantity in self._market.orders(due).items()
                if quantity
            ]
        steps += [Step("inventory", factory.count(), news), Step("orders", factory.order_list())]
        return [*steps, self._forecast((day + 1) // WEEK)] if day % WEEK == _SUNDAY else steps

    def _forecast(self, first: int) -> Step:
        """One row for each item and week, from the week that is about to begin."""
        rows = [
            {"item": item, "due": str(monday), "until": str(monday + timedelta(_SUNDAY)), "quantity": quantity}
            for week in range(first, first + self._market.forecast_weeks)
            for monday in [self._date(week * WEEK)]
            for item, quantity in self._market.forecast(first, week).items()
        ]
        now = stamp(self._factory.now)
        return Step("forecast", {"id": f"forecast-{now}", "issued_at": now, "demand": rows})

    def _fail_lot(self) -> list[Step]:
        """The day's smallest lot that needs no base is thrown away, and the shift leader asks for it again."""
        lots = (lot for lot in self._todays_products() if not self._items[lot.item].components)
        lot = min(lots, key=lambda lot: lot.to_come, default=None)
        if lot is None:
            return []
        quantity = plain(lot.to_come / MICRO)
        self._factory.fail(lot, scrapped=True)
        news = f"A lot fails: {quantity:,.0f} cases of {lot.item} {self._market.failed_lot.cause}."
        again = {"action": "add_lot", "period": str(lot.day), "item": lot.item, "quantity": quantity}
        if lot.route is not None:
            again["route"] = lot.route
        return [
            Step("production", self._factory.report([lot]), news, is_mishap=True),
            Step("command", {"id": f"again-{lot.day}", **again}),
        ]

    def _break_down(self) -> list[Step]:
        stop, factory = self._market.breakdown, self._factory
        first, last = self._date(stop.first_day), self._date(stop.last_day)
        factory.close(stop.resource, factory.shifts.at(first), factory.shifts.at(last + timedelta(1)))
        override = {"resource": stop.resource, "from": str(first), "to": str(last), "closed": True}
        news = (
            f"Breakdown: {stop.cause}. {stop.resource} is down from {self._name(stop.first_day)} "
            f"through {self._name(stop.last_day)}."
        )
        message = {"id": "breakdown", "issued_at": stamp(factory.now), "overrides": [override]}
        return [Step("overrides", message, news, is_mishap=True)]

    def _trade(self) -> str:
        factory = self._factory
        made = sum(lot.made for lot in self._todays_products()) / MICRO
        due = (self._shipped + sum(order.open for order in factory.orders if order.due <= factory.today)) / MICRO
        if not made and not due:
            return "the plant was closed."
        return f"the plant made {made:,.0f} cases, and shipped {self._shipped / MICRO:,.0f} of the {due:,.0f} due."

    def _todays_lots(self) -> list[Lot]:
        return [lot for lot in self._factory.lots.values() if lot.day == self._factory.today]

    def _todays_products(self) -> list[Lot]:
        return [lot for lot in self._todays_lots() if lot.item in self._market.daily_orders]

    def _date(self, day: int) -> date:
        return self._day_0 + timedelta(day)

    def _name(self, day: int) -> str:
        when = self._date(day)
        return f"{when:%a} {when.day} {when:%b}"
