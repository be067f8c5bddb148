"""From the plant's state to the problem to solve, with what a planner should be warned of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from planner.model.errors import quote
from planner.model.numbers import MAX_QUANTITY, MICRO, show
from planner.model.problem import LOAD_TOLERANCE, Problem, at
from planner.model.wording import listed
from planner.rolling.ledger.entries import Entry
from planner.rolling.ledger.ledger import Ledger, Ledgers
from planner.rolling.limits import CLOCK_SKEW
from planner.rolling.messages.incoming import ITEM_FIELDS, RESOURCE_FIELDS
from planner.rolling.messages.outgoing import Opening, SuggestedLot
from planner.rolling.plant.override_warnings import override_warnings
from planner.rolling.plant.overrides import LOT_LIMITS, Values
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.timetable import TIME_FIELDS
from planner.rolling.settings import ItemSettings, ResourceSettings
from planner.rolling.time.calendar import Period

_STALE_AFTER, _STALE_AFTER_PERIODS = timedelta(days=3), 2
"""Unless it is set, a count is stale after the longer of these: a long weekend, or a missed count."""
_UNCOVERED_SHARE, _UNCOVERED_PERIODS = 1 / 3, 2
"""A forecast may end this far short of the horizon, which rolls on between two forecasts."""
_NAMES_SHOWN = 50


@dataclass(frozen=True)
class Basis:
    """What a draft rests on, besides its problem."""

    periods: list[Period]
    begins: datetime  # The first period's start, or a moment within it for a late release.
    opening: dict[str, Opening]
    warnings: list[str]
    goes_on: bool  # The forecast runs past the horizon.
    ledgers: dict[str, list[Entry]] = field(default_factory=dict)
    suggested_lots: list[SuggestedLot] = field(default_factory=list)

    @property
    def missed(self) -> dict[str, float]:
        """By item, the demand before the plan starts that is lost, or still owed then."""
        short = {item: opening.lost + max(0.0, -opening.stock) for item, opening in self.opening.items()}
        return {item: quantity for item, quantity in short.items() if quantity}


def pose(plant: Plant, values: Values, begins: datetime, now: datetime) -> tuple[Problem, Basis]:
    """The problem for one horizon from `begins`."""
    posing = _Posing(plant, values, begins, now)
    problem = posing.problem()
    return problem, Basis(posing.periods, begins, posing.opening, posing.warnings, posing.goes_on, posing.entries)


class _Posing:
    """The work of `pose`, which gathers opening stocks and warnings as it builds the problem."""

    def __init__(self, plant: Plant, values: Values, begins: datetime, now: datetime) -> None:
        self._plant, self._values, self._begins, self._now = plant, values, begins, now
        self._settings, self._calendar = values.settings, values.settings.calendar
        self.periods = self._calendar.periods(begins, self._settings.plant.horizon)
        self.opening: dict[str, Opening] = {}
        self.warnings: list[str] = []
        self.entries: dict[str, list[Entry]] = {}
        self._last_due = max(filter(None, (plant.forecasts.last_due(), plant.orders.last_due())), default=None)
        self.goes_on = self._last_due is not None and self._last_due >= self.periods[-1].end
        self._names = [self._calendar.name(period) for period in self.periods]
        self._ledgers = Ledgers(plant, values, begins, self.periods[-1].end)

    def problem(self) -> Problem:
        self.warnings += [*self._count_warnings(), *self._forecast_warnings()]
        self.warnings += self._plant.doubt_warnings(self.periods[0].start)
        self.warnings += [doubt.text for doubt in self._plant.releases.doubts]
        self.warnings += self._ledgers.progress.warnings(self._now)
        self.warnings += override_warnings(self._values, self._now, self.periods[-1].end)
        if lost := self._plant.lost_session:
            self.warnings.append(lost.warning(self._calendar))
        resources = [self._resource(resource) for resource in self._settings.resources]
        items = [self._item(item) for item in self._settings.items if item.id in self._plant.counts]
        self._make_room(items, resources)
        data = {"periods": len(self.periods), "labels": self._names, "resources": resources, "items": items}
        return Problem.read(data, "the problem made from the config and the messages")

    def _resource(self, resource: ResourceSettings) -> dict[str, Any]:
        row = {name: self._values.series(resource, name, self.periods) for name in RESOURCE_FIELDS}
        for name in TIME_FIELDS if self._begins > self.periods[0].start else ():
            room = self._values.timetable(resource.id, self.periods[0]).left(name, self._begins)
            row[name] = [at(row[name], t) if t else room for t in range(len(self.periods))]
        return row | {"id": resource.id, "unit": resource.unit}

    def _item(self, item: ItemSettings) -> dict[str, Any]:
        row = {name: value for name, value in vars(item).items() if name not in ("name", "unit", "units")}
        row |= {name: self._values.series(item, name, self.periods) for name in ITEM_FIELDS}
        if item.backlog_cost is None:
            row["backlog_cost"] = None  # An override may have outlived the config's backlog_cost.
        if isinstance(row["pinned"], float):
            row["pinned"] = [row["pinned"]] * len(self.periods)
        if any(isinstance(row[name], list) for name in LOT_LIMITS):
            self._mend_lot_limits(item, row)
        ledger = self._ledgers.of(item.id, self._plant.counts[item.id], self._now)
        wanted = [round(ledger.demand.get(period.start, 0.0), 6) for period in self.periods]
        stock = self._opening_stock(item, ledger)
        if max(abs(stock), *wanted) > MAX_QUANTITY:
            self.warnings.append(
                f"The stock or demand of {quote(item.id)} adds up to more than the limit of {MAX_QUANTITY:,.0f}, "
                "and is cut to that."
            )
            stock, wanted = max(-MAX_QUANTITY, min(stock, MAX_QUANTITY)), [min(q, MAX_QUANTITY) for q in wanted]
        return row | {"demand": wanted, "initial_stock": stock}

    def _opening_stock(self, item: ItemSettings, ledger: Ledger) -> float:
        opening = self._plant.counts[item.id].opening(ledger.tally)
        self.opening[item.id], self.entries[item.id] = opening, ledger.entries
        if ledger.overdue:
            since = self._calendar.say(min(order.due for order in ledger.overdue), with_time=False)
            self.warnings.append(
                f"Orders for {show(sum(order.quantity for order in ledger.overdue) / MICRO)} of {quote(item.id)} are "
                f"overdue since {since}, and are owed: {listed(dict.fromkeys(quote(o.order) for o in ledger.overdue))}."
            )
        if ledger.overshipped:
            self.warnings.append(
                f"{show(ledger.overshipped)} more of {quote(item.id)} was shipped than its count and its lots allow. "
                "Its stock is taken to have stopped at 0. Send a new count."
            )
        if opening.lost:
            self.warnings.append(
                f"Demand for {show(opening.lost)} of {quote(item.id)} falls before the plan starts and is lost: "
                "stock and released lots cannot meet it."
            )
        if opening.stock < 0:
            self.warnings.append(
                f"Demand for {show(-opening.stock)} of {quote(item.id)} is still owed when the plan starts, "
                f"and is due in {self._names[0]}."
            )
        return opening.stock

    def _mend_lot_limits(self, item: ItemSettings, row: dict[str, Any]) -> None:
        """Use the config's lot limits in the periods where the overrides clash.

        Overrides that agreed when they came may clash later, after a new config or beyond their first horizon.
        """
        clashes = {t: fault for t, period in enumerate(self.periods) if (fault := self._values.lot_fault(item, period))}
        for name in LOT_LIMITS:
            row[name] = [getattr(item, name) if t in clashes else at(row[name], t) for t in range(len(self.periods))]
        for t, fault in list(clashes.items())[:1]:
            self.warnings.append(
                f"The overrides of {quote(item.id)} clash from {self._names[t]}: {fault}. The config's limits apply."
            )

    def _make_room(self, items: list[dict[str, Any]], resources: list[dict[str, Any]]) -> None:
        """Drop the pins that no longer fit.

        Where capacity was lost after pins were set, the pins of the least important items give way.
        """
        pinned = sorted((item for item in items if item["pinned"]), key=lambda item: -item["priority"])
        for t in range(len(self.periods)) if pinned else ():
            limit = {row["id"]: at(row["capacity"], t) + at(row["overtime"], t) for row in resources}
            load = dict.fromkeys(limit, 0.0)
            for item in (item for item in pinned if item["pinned"][t]):
                lot = item["pinned"][t]
                after = {name: load[name] + use.setup_time + use.unit_time * lot for name, use in item["uses"].items()}
                full = next((name for name in after if after[name] > limit[name] * (1 + LOAD_TOLERANCE / 2)), None)
                if full is None:
                    load |= after
                    continue
                item["pinned"][t] = None
                self.warnings.append(
                    f"The pinned lot of {show(lot)} of {quote(item['id'])} in {self._names[t]} gives way: with it, "
                    f"the pins need {show(after[full])} of {quote(full)}, which has only {show(limit[full])}."
                )

    def _count_warnings(self) -> Iterator[str]:
        counts, say = self._plant.counts, self._calendar.say
        if never := [item for item in self._settings.item if item not in counts]:
            yield f"Never counted, so left out of the plan: {_listed(never)}. Send a count, even one of 0."
        age = self._settings.plant.stale_after or max(_STALE_AFTER, _STALE_AFTER_PERIODS * self._calendar.length)
        if stale := sorted(item for item, count in counts.items() if self._now - count.as_of > age):
            oldest = min(counts[item].as_of for item in stale)
            yield f"The count is stale, from as long ago as {say(oldest)}, for {_listed(stale)}. Send a new count."
        if ahead := sorted(item for item, count in counts.items() if count.as_of - self._now > CLOCK_SKEW):
            yield f"The count is dated in the future for {_listed(ahead)}. Check the sender's clock and time zone."

    def _forecast_warnings(self) -> Iterator[str]:
        last = self._last_due
        uncovered = sum(last is None or last < period.start for period in self.periods)
        if self._plant.forecasts.arrived and uncovered >= min(
            len(self.periods), max(_UNCOVERED_PERIODS, _UNCOVERED_SHARE * len(self.periods))
        ):
            ends = f"with {self._names[-uncovered - 1]}" if uncovered < len(self.periods) else "before the plan starts"
            yield (
                f"The forecast ends {ends}, well before the horizon does: "
                f"the last {uncovered} of {len(self.periods)} periods are planned with no demand."
            )
        if self._plant.dated_ahead and self._now < self._plant.dated_ahead[1]:
            topic, until = self._plant.dated_ahead
            yield (
                f"A message on {quote(topic)} is dated in the future. Until {self._calendar.say(until)}, "
                "newer messages lose to it. Check the sender's clock and time zone."
            )


def _listed(items: Sequence[str]) -> str:
    return listed(map(quote, items), _NAMES_SHOWN)
