"""How long a large order book takes, and whether closed orders pile up. It drives the core, and solves nothing.

python -m benchmarks.orders [--items 2000] [--orders 50000] [--repeats 3] [--days 273] [--only speed|growth]
"""

import argparse
import gc
import json
import random
import statistics
import sys
import time
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from planner.model.plan import Plan
from planner.rolling import events
from planner.rolling.core import Core
from planner.rolling.driver import Driver
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob

DAY, MONDAY = timedelta(days=1), date(2026, 3, 2)
HORIZON, LINES = 28, 20
ROWS_IN_A_PART = 50_000
TARGET_SECONDS = 2
MOST_FOR_TENFOLD = 12
"""What "about ten times as long" allows."""
GROWTH_ITEMS, NEW_ORDERS_A_DAY, NOTICE_DAYS = 20, 100, 5
SETTLED_AFTER_DAYS = 91
"""Demand and releases are kept in detail for two months, so the state may grow until then. It is in whole weeks."""
MOST_GROWTH = 1.05

Row = dict[str, Any]


def nothing_to_make(job: SolveJob) -> Plan:
    stock = {item.id: [0.0] * job.problem.periods for item in job.problem.items}
    return Plan(
        status="feasible", engine="none", cost=0, lower_bound=0, gap=0, lots=[], opening_stock={}, stock=stock, load={}
    )


def evening(day: date) -> datetime:
    return datetime(day.year, day.month, day.day, 18, tzinfo=UTC)


class Plant:
    """A core with a count of every item, and four weeks of forecasts by day or by week."""

    def __init__(self, items: int, forecast_days: int) -> None:
        self.names, self._forecast_days = [f"item-{n:05}" for n in range(items)], forecast_days
        self._rng, self._placed = random.Random(1), 0
        tables = {
            "prefix": "lotplan/large",
            "plant": {"id": "large", "horizon": HORIZON},
            "schedule": {"replan": "0 0 29 2 *", "debounce": "10m"},
            "resources": [{"id": f"line-{n}", "capacity": 10**6} for n in range(LINES)],
            "items": [
                {"id": name, "holding_cost": 1, "uses": {f"line-{n % LINES}": {"unit_time": 1}}}
                for n, name in enumerate(self.names)
            ],
        }
        self.driver = Driver(Settings.model_validate(tables), self._hear, nothing_to_make)
        self.driver.start(evening(MONDAY - DAY))
        self.forecast(MONDAY - DAY)
        self.count(MONDAY - DAY)

    def forecast(self, today: date) -> None:
        days = [today + (1 + n) * DAY for n in range(0, HORIZON, self._forecast_days)]
        last = (self._forecast_days - 1) * DAY
        spans = [{"due": str(day)} | ({"until": str(day + last)} if last else {}) for day in days]
        rows = [
            {"item": name, "quantity": self._rng.randint(20, 200) * self._forecast_days} | span
            for name in self.names
            for span in spans
        ]
        self.driver.send(evening(today), "forecast", {"issued_at": evening(today).isoformat(), "demand": rows})

    def count(self, today: date) -> None:
        rows = [{"item": name, "on_hand": 100_000} for name in self.names]
        self.driver.send(evening(today), "inventory", {"as_of": evening(today).isoformat(), "stock": rows})

    def new_orders(self, how_many: int, first: date, days: int) -> list[Row]:
        rng, numbers = self._rng, range(self._placed, self._placed + how_many)
        self._placed += how_many
        return [
            {
                "order": f"SO-{number:07}",
                "item": rng.choice(self.names),
                "due": str(first + rng.randrange(days) * DAY),
                "quantity": rng.randint(1, 60),
            }
            for number in numbers
        ]

    def complete_list(self, today: date, orders: list[Row]) -> Iterator[events.Message]:
        now, firsts = evening(today) + timedelta(minutes=5), range(0, len(orders) or 1, ROWS_IN_A_PART)
        for part, first in enumerate(firsts, 1):
            message = {"id": f"{today}/{part}", "issued_at": now.isoformat(), "complete": True}
            message |= {"part": part, "parts": len(firsts)} if len(firsts) > 1 else {}
            payload = json.dumps(message | {"orders": orders[first : first + ROWS_IN_A_PART]}).encode()
            yield events.Message.of(now, self.driver.core.settings.topic("orders"), payload)

    def _hear(self, _: datetime, message: events.Publish) -> None:
        if message.topic.endswith("/rejected"):
            raise SystemExit(f"A message was rejected: {message.payload['reason']}")


class Timing(NamedTuple):
    taking: float
    posing: float


def time_list(plant: Plant, today: date, orders: list[Row]) -> Timing:
    """CPU seconds from a list's bytes to the next problem, which must hold every order that is due in it."""
    core, parts = plant.driver.core, list(plant.complete_list(today, orders))
    plant.driver.advance(parts[0].time)
    gc.collect()
    began = time.process_time()
    for part in parts:
        plant.driver.handle(part)
    taken = time.process_time()
    while core.job is None and (wake := core.next_wake()):
        core.handle(events.Tick(wake))
    posed = time.process_time()
    assert core.job is not None and core.now is not None
    demand = sum(sum(item.demand) for item in core.job.problem.items if isinstance(item.demand, list))
    assert demand >= sum(order["quantity"] for order in orders)
    plant.driver.handle(events.Solved(core.now, core.job.id, nothing_to_make(core.job)))
    return Timing(taken - began, posed - taken)


def two_lists(items: int, size: int, forecast_days: int) -> tuple[Timing, Timing]:
    """The first list ever, and the next day's, in which a day's orders have gone and as many are new."""
    plant = Plant(items, forecast_days)
    orders = plant.new_orders(size, MONDAY, HORIZON)
    first = time_list(plant, MONDAY - DAY, orders)
    orders = [order for order in orders if order["due"] > str(MONDAY)]
    orders += plant.new_orders(size - len(orders), MONDAY + DAY, HORIZON)
    plant.count(MONDAY)
    return first, time_list(plant, MONDAY, orders)


def speed(items: int, size: int, repeats: int) -> bool:
    print("| Orders | Forecasts | List | Taken in | Posed in | In all |\n|---|---|---|---|---|---|")
    totals = {}
    for orders, days, times in ((size, 1, repeats), (size, 7, repeats), (10 * size, 7, 1)):
        runs = [two_lists(items, orders, days) for _ in range(times)]
        for name, timings in zip(("first", "next day's"), zip(*runs, strict=True), strict=True):
            taking, posing = (statistics.median(each) for each in zip(*timings, strict=True))
            total = totals[orders, days, name] = taking + posing
            kind = "daily" if days == 1 else "weekly"
            print(f"| {orders:,} | {kind} | {name} | {taking:.2f} s | {posing:.2f} s | {total:.2f} s |", flush=True)
    slowest = max(total for (orders, _, _), total in totals.items() if orders == size)
    ratio = max(total / totals[size, days, name] for (orders, days, name), total in totals.items() if orders > size)
    print(f"\nSlowest: {slowest:.2f} s, of {TARGET_SECONDS}. Ten times the orders took {ratio:.1f} times as long.")
    return slowest <= TARGET_SECONDS and ratio <= MOST_FOR_TENFOLD


def bytes_held(core: Core) -> int:
    """The size of every object that the core can reach, but for code."""
    seen, waiting, total = set(), [core], 0
    while waiting:
        each = waiting.pop()
        if id(each) not in seen and not isinstance(each, type | ModuleType | FunctionType):
            seen.add(id(each))
            total += sys.getsizeof(each)
            waiting += gc.get_referents(each)
    return total


class Size(NamedTuple):
    day: int
    closed: int
    stored: int
    held: int


def sizes(days: int, orders_a_day: int) -> Iterator[Size]:
    """Through a count and a complete list each day, and a forecast each week."""
    plant, closed = Plant(GROWTH_ITEMS, 7), 0
    orders: list[Row] = []
    for number in range(1, days + 1):
        today = MONDAY + (number - 1) * DAY
        closed += sum(order["due"] <= str(today) for order in orders)
        orders = [order for order in orders if order["due"] > str(today)]
        orders += plant.new_orders(orders_a_day, today + DAY, NOTICE_DAYS)
        if number % 7 == 0:
            plant.forecast(today)
        plant.count(today)
        for part in plant.complete_list(today, orders):
            plant.driver.deliver(part)
        if number % SETTLED_AFTER_DAYS == 0:
            yield Size(number, closed, len(plant.driver.core.snapshot()), bytes_held(plant.driver.core))


def growth(days: int) -> bool:
    """Beside the same plant with empty lists, since the memory of repeats and the calendar's caches fill up too."""
    print("\n| Day | Orders closed | Stored state | Of it for orders | Memory of the core | Of it for orders |")
    print("|---|---|---|---|---|---|")
    for_orders = []
    for size, bare in zip(sizes(days, NEW_ORDERS_A_DAY), sizes(days, 0), strict=True):
        for_orders.append(more := (size.stored - bare.stored, size.held - bare.held))
        cells = " | ".join(f"{each / 1024:,.0f} KiB" for each in (size.stored, more[0], size.held, more[1]))
        print(f"| {size.day} | {size.closed:,} | {cells} |", flush=True)
    return all(last <= MOST_GROWTH * first for first, last in zip(for_orders[0], for_orders[-1], strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=2000)
    parser.add_argument("--orders", type=int, default=50_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--days", type=int, default=273)
    parser.add_argument("--only", choices=["speed", "growth"])
    given = parser.parse_args()
    if given.days < 2 * SETTLED_AFTER_DAYS:
        parser.error(f"--days should be at least {2 * SETTLED_AFTER_DAYS}, to compare two sizes")
    is_quick = given.only == "growth" or speed(given.items, given.orders, given.repeats)
    is_bounded = given.only == "speed" or growth(given.days)
    if not (is_quick and is_bounded):
        raise SystemExit("A target was missed.")


if __name__ == "__main__":
    main()
