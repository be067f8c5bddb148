"""Adding a release to the track record: what it had been told, and what has become known of the periods before it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from planner.model.numbers import MICRO
from planner.model.problem import Problem, at
from planner.rolling.ledger.entries import Entry
from planner.rolling.ledger.record.serving import Serving
from planner.rolling.plant.demand.orders import Orders
from planner.rolling.plant.demand.tables import Figures, Table
from planner.rolling.plant.demand.track_record import Past
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.time.calendar import Period

_AHEAD, _LEAST_AHEAD, _FIGURES_AHEAD = 8, 2, 4_000
"""What a release was told is kept for an item's lead time and a week of periods more. A large plant keeps fewer."""
_LONGEST_AHEAD = 60


def record_release(plant: Plant, values: Values, problem: Problem, ledgers: Mapping[str, Sequence[Entry]]) -> None:
    """Record the latest release, from the problem and the ledgers that it was made from.

    This must come before the past is forgotten. A plant with no service level keeps nothing.
    """
    if values.settings.has_service_level:
        _Recording(plant, values, problem, ledgers).keep()


class _Recording:
    def __init__(self, plant: Plant, values: Values, problem: Problem, ledgers: Mapping[str, Sequence[Entry]]) -> None:
        self._plant, self._values, self._problem, self._ledgers = plant, values, problem, ledgers
        self._settings, self._calendar = values.settings, values.settings.calendar
        self._release, self._record = plant.releases.recent[-1], plant.track_record
        self._period, self._now = self._release.period, self._release.released_at
        counted_from = max(plant.counted_from(self._now), plant.kept_from(self._settings, self._now))
        self._orders_from = self._heard_from()
        first = self._calendar.holding(min([counted_from, *self._orders_from.values()])).start
        earlier = self._record.released or (first, self._period.start)
        begun = replace(self._record, released=(min(earlier[0], first), earlier[1]))
        self._past = Past(begun, plant.actuals, self._settings, self._now, self._period)

    def keep(self) -> None:
        past, record = self._past, self._record
        ordered, told_before, uncounted = map(past.read, (record.ordered, record.told_before, record.uncounted))
        told = self._posed()
        self._add_orders(ordered, told, told_before, uncounted)
        layers = []
        for ahead in range(max(told.shape[1], len(record.told))):
            figures = past.read(record.told[ahead] if ahead < len(record.told) else Table())
            figures[:, -1] = told[:, ahead] if ahead < told.shape[1] else np.nan
            layers.append(Table.of(past.items, figures))
        record = replace(record, released=(past.periods[0].start, self._period.start), orders_from=self._orders_from)
        settled = replace(record, ordered=Table.of(past.items, ordered))
        asked = Past(settled, self._plant.actuals, self._settings, self._now).asked[:, -len(past.periods) :]
        available, flows = Serving(self._plant, self._values, past, self._ledgers).follow(asked)
        self._plant.track_record = replace(
            settled,
            told=tuple(layers),
            told_before=Table.of(past.items, told_before),
            uncounted=Table.of(past.items, uncounted),
            available=available,
            flows=flows,
        )

    def _posed(self) -> Figures:
        """By item, the demand that was posed for the released period and those after it."""
        settings, items = self._settings, self._problem.items
        beyond_lead = max(_LEAST_AHEAD, min(_AHEAD, _FIGURES_AHEAD // len(settings.items)))
        most = min(self._problem.periods, _LONGEST_AHEAD)
        depths = [min(most, settings.lead_time(item.id) + beyond_lead) for item in items]
        told = np.full((len(settings.items), max(depths, default=1)), np.nan)
        for item, depth in zip(items, depths, strict=True):
            told[self._past.rows[item.id], :depth] = [at(item.demand, t) for t in range(depth)]
        return told

    def _add_orders(self, ordered: Figures, told: Figures, told_before: Figures, uncounted: Figures) -> None:
        """Settle the periods whose orders are known, and complete what the release had been told."""
        periods, start = self._past.periods, self._period.start
        columns = {each.start: t for t, each in enumerate(periods + self._calendar.periods(start, told.shape[1])[1:])}
        starts = np.array([period.start.timestamp() for period in periods])
        last, is_settled = len(periods) - 1, self._settled(periods)
        for item, row in self._past.rows.items():
            due = np.zeros(len(columns))
            for period_start, quantity, is_shipped in self._orders(item):
                if (column := columns.get(period_start)) is not None:
                    due[column] += quantity
                    if is_shipped and column >= last:  # It is no longer demand, but it was known to be asked.
                        told[row, column - last] += quantity
            if item in self._orders_from:
                is_known = is_settled & (starts >= self._orders_from[item].timestamp())
                ordered[row, is_known] = due[: last + 1][is_known]
            if not (entries := self._ledgers.get(item)):
                continue
            counted_at, forecasts = entries[0].time, [each for each in entries if each.kind == "forecast"]
            told[row, 0] -= sum(each.quantity for each in forecasts if each.time >= start)
            if start < counted_at <= self._release.made_from:  # The forecast for the time before it is not at hand.
                told[row, 0] = np.nan
            period = self._calendar.holding(counted_at := min(counted_at, start))
            if period.start in columns and all(each.kind != "earlier" for each in entries[1:2]):
                column, passed = columns[period.start], period.share(period.start, counted_at)
                forecast = -sum(each.quantity for each in forecasts if each.time < start)
                told_before[row, -1] = forecast + due[column:last].sum() - passed * due[column]
                uncounted[row, -1] = last - column - passed

    def _orders(self, item: str) -> Iterator[tuple[datetime, float, bool]]:
        """Of each order that is not cancelled: the start of its due period, its quantity, and whether it has left."""
        for source in self._plant.orders.of(item).values():
            yield from ((self._calendar.holding(each.due).start, each.quantity / MICRO, False) for each in source.open)
            for each in source.shipped:
                yield self._calendar.holding(each.due).start, each.quantity / MICRO, True

    def _settled(self, periods: Sequence[Period]) -> NDArray[np.bool_]:
        """Whether each period's orders can be read: it is over, a sender has spoken of it, and none is forgotten."""
        orders, kept_from = self._plant.orders, self._plant.kept_from(self._settings, self._now)
        times = [datetime.fromtimestamp(book.latest.at, UTC) for book in orders.books.values() if book.latest]
        dues = (due for book in orders.books.values() for due in book.days if due <= self._now)
        spoken = max([*times, *dues], default=None)
        return np.array(
            [bool(spoken and kept_from <= each.start <= spoken and each.end <= self._now) for each in periods]
        )

    def _heard_from(self) -> dict[str, datetime]:
        """Since when each item's orders have been heard. Those of an item that was not in the config were rejected."""
        known = self._record.orders_from
        if not self._plant.orders.arrived:
            return {}
        since = self._now if known else _first_word(self._plant.orders, self._now)
        return {item: known.get(item, since) for item in self._settings.item}


def _first_word(orders: Orders, now: datetime) -> datetime:
    """The time of the earliest message, or shipment, that the order books still hold."""
    times = [now.timestamp()]
    for book in orders.books.values():
        times += book.lists.every[:1]
        times += (history[0].first for histories in book.orders.values() for history in histories.values())
        times += (each.at.timestamp() for shipments in book.folded.values() for each in shipments)
    return datetime.fromtimestamp(min(times), UTC)
