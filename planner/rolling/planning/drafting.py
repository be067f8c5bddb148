"""From the plant's state to the problem to solve, with what a planner should be warned of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from planner.model.collector import collector_paused
from planner.model.errors import quote
from planner.model.numbers import MAX_QUANTITY, MICRO, show
from planner.model.problem import Problem, at
from planner.model.wording import listed
from planner.rolling.ledger.balance import Ledger
from planner.rolling.ledger.entries import Entry
from planner.rolling.ledger.ledger import Ledgers
from planner.rolling.ledger.particulars import ItemParticulars, Particulars
from planner.rolling.limits import CLOCK_SKEW
from planner.rolling.messages.incoming import ITEM_FIELDS, RESOURCE_FIELDS, ROUTE_FIELDS
from planner.rolling.messages.outgoing import Opening, SuggestedLot
from planner.rolling.planning.materials import Materials
from planner.rolling.planning.pins import make_room
from planner.rolling.plant.lines.line_setups import Stand
from planner.rolling.plant.lines.ways import Way, carries_over, way_on
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.rules.override_warnings import override_warnings
from planner.rolling.plant.rules.overrides import LOT_LIMITS, Values
from planner.rolling.plant.rules.timetable import TIME_FIELDS
from planner.rolling.protection.posing import Sized
from planner.rolling.settings import ItemSettings, ResourceSettings
from planner.rolling.time.calendar import Period

_STALE_AFTER, _STALE_AFTER_PERIODS = timedelta(days=3), 2
"""Unless it is set, a count is stale after the longer of these: a long weekend, or a missed count."""
_UNCOVERED_SHARE, _UNCOVERED_PERIODS = 1 / 3, 2
"""A forecast may end this far short of the horizon, which rolls on between two forecasts."""
_NAMES_SHOWN = 50
_NOT_POSED = ("name", "unit", "units", "service_level")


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
    protection: Sized | None = None
    particulars: Particulars | None = None

    @property
    def missed(self) -> dict[str, float]:
        """By item, the demand before the plan starts that is lost, or still owed then."""
        short = {item: opening.lost + max(0.0, -opening.stock) for item, opening in self.opening.items()}
        return {item: quantity for item, quantity in short.items() if quantity}


@collector_paused()
def pose(plant: Plant, values: Values, begins: datetime, now: datetime) -> tuple[Problem, Basis]:
    """The problem for one horizon from `begins`."""
    posing = _Posing(plant, values, begins, now)
    problem = posing.problem()
    found = posing.periods, begins, posing.opening, posing.warnings, posing.goes_on, posing.entries
    return problem, Basis(*found, particulars=posing.particulars)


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
        self.particulars = Particulars(self._ledgers.splits)
        self._materials = Materials(self._settings, self.periods, begins, plant)

    def problem(self) -> Problem:
        self.warnings += [*self._count_warnings(), *self._forecast_warnings()]
        self.warnings += self._plant.doubt_warnings(self.periods[0].start)
        self.warnings += self._plant.orders.unplanned(self._settings.item, self._now)
        self.warnings += [doubt.text for doubt in self._plant.releases.doubts]
        self.warnings += self._ledgers.progress.warnings(self._now)
        self.warnings += override_warnings(self._values, self._now, self.periods[-1].end)
        if lost := self._plant.lost_session:
            self.warnings.append(lost.warning(self._calendar))
        stands = self._ledgers.progress.standing.before(self.periods[0], self._begins)
        resources = [
            self._resource(resource) | (self._line(resource, stands[resource.id]) if resource.is_ordered else {})
            for resource in self._settings.resources
        ]
        items = [self._item(item) for item in self._settings.items if item.id in self._plant.counts]
        self.warnings += self._materials.warnings()
        self.warnings += make_room(items, resources, self._names)
        data = {"periods": len(self.periods), "labels": self._names, "resources": resources, "items": items}
        return Problem.read(data, "the problem made from the config and the messages", any_demand=True)

    def _resource(self, resource: ResourceSettings) -> dict[str, Any]:
        row = {name: self._values.series(resource, name, self.periods) for name in RESOURCE_FIELDS}
        for name in TIME_FIELDS if self._begins > self.periods[0].start else ():
            room = self._values.timetable(resource.id, self.periods[0]).left(name, self._begins)
            row[name] = [at(row[name], t) if t else room for t in range(len(self.periods))]
        return row | {"id": resource.id, "unit": resource.unit}

    def _line(self, line: ResourceSettings, stand: Stand) -> dict[str, Any]:
        """The fields of an ordered line, with how it stands."""
        carry_over = [carries_over(line, period, self._calendar) for period in self.periods]
        carry_over[0] |= stand.at is not None and stand.at > self.periods[0].start  # It was corrected since.
        row: dict[str, Any] = {"carry_over": carry_over, "changeovers": line.changeovers}
        if not carry_over[0]:
            return row
        way = way_on(line, stand.setup, self._settings)
        doubt = stand.doubt
        if stand.setup and way is None:
            doubt = f"it was set up for {stand.setup.said}, which the config no longer has on it"
        elif way and way.item.id not in self._plant.counts:
            doubt = f"it is set up for {way.setup.said}, which is left out of the plan"
            way = None
        if doubt:
            taken = f"set up for {way.setup.said}" if way else "clean"
            self.warnings.append(
                f"{quote(line.id)} is taken to be {taken} before "
                f"{self._names[0]}, since {doubt}. Say how it stands with an override of set_up_for."
            )
        return row | {"set_up_for": way.setup._asdict() if way else None}

    def _item(self, item: ItemSettings) -> dict[str, Any]:
        row = {name: value for name, value in vars(item).items() if name not in _NOT_POSED}
        row |= {name: self._values.series(item, name, self.periods) for name in ITEM_FIELDS}
        if item.backlog_cost is None:
            row["backlog_cost"] = None  # An override may have outlived the config's backlog_cost.
        if item.routes:
            row |= {"routes": list(self._routes(item, row["pinned"])), "pinned": self._item_pins(item, row["pinned"])}
        else:
            self._complete(Way(item), row)
        ledger = self._ledgers.of(item.id, self._plant.counts[item.id], self._now)
        wanted = [round(ledger.demand.get(period.start, 0.0), 6) for period in self.periods]
        stock = self._opening_stock(item, ledger)
        if max(abs(stock), *wanted) > MAX_QUANTITY:
            self.warnings.append(
                f"The stock or demand of {quote(item.id)} adds up to more than the limit of {MAX_QUANTITY:,.0f}, "
                "and is cut to that."
            )
            stock, wanted = max(-MAX_QUANTITY, min(stock, MAX_QUANTITY)), [min(q, MAX_QUANTITY) for q in wanted]
        row |= {"demand": wanted, "initial_stock": stock}
        self._materials.complete(item, row, ledger)
        return row

    def _opening_stock(self, item: ItemSettings, ledger: Ledger) -> float:
        opening = self._plant.counts[item.id].opening(ledger.tally)
        self.opening[item.id], self.entries[item.id] = opening, ledger.entries
        if (particulars := self._ledgers.particulars(item.id, ledger)) != ItemParticulars():
            self.particulars.items[item.id] = particulars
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

    def _routes(self, item: ItemSettings, pinned: Any) -> Iterator[dict[str, Any]]:
        """An item's routes, each with all that it inherits. `pinned` is the item's own pin, as overridden."""
        for way in Way.all(item):
            row = {name: self._values.way_series(way, name, self.periods) for name in ROUTE_FIELDS}
            self._complete(way, row)
            own = self._values.own_pins(way, self.periods)
            if forbidden := [t for t in range(len(self.periods)) if at(pinned, t) == 0 and at(own, t)]:
                self.warnings.append(
                    f"The pinned lot of {show(at(own, forbidden[0]))} of {way.setup.said} in "
                    f"{listed(self._names[t] for t in forbidden)} gives way: the item is pinned at 0."
                )
            yield row | {"id": way.setup.route, "uses": way.uses, "lot_multiple": way.configured("lot_multiple")}

    def _item_pins(self, item: ItemSettings, pinned: Any) -> list[float | None] | None:
        """The pins of an item with routes. One above 0 has outlived a config in which it had none."""
        if pinned is None:
            return None
        pins = [at(pinned, t) for t in range(len(self.periods))]
        if stale := [t for t, pin in enumerate(pins) if pin]:
            self.warnings.append(
                f"The pinned lot of {show(pins[stale[0]])} of {quote(item.id)} in "
                f"{listed(self._names[t] for t in stale)} gives way: the item now has routes. Pin one of them."
            )
        return [0.0 if pin == 0 else None for pin in pins]

    def _complete(self, way: Way, row: dict[str, Any]) -> None:
        """Give a way a pin for each period, and the config's lot limits in the periods where the overrides clash.

        Overrides that agreed when they came may clash later, after a new config or beyond their first horizon.
        """
        if isinstance(row["pinned"], float):
            row["pinned"] = [row["pinned"]] * len(self.periods)
        if not any(isinstance(row[name], list) for name in LOT_LIMITS):
            return
        clashes = {t: fault for t, period in enumerate(self.periods) if (fault := self._values.lot_fault(way, period))}
        for name in LOT_LIMITS:
            row[name] = [way.configured(name) if t in clashes else at(row[name], t) for t in range(len(self.periods))]
        for t, fault in list(clashes.items())[:1]:
            self.warnings.append(
                f"The overrides of {way.setup.said} clash from {self._names[t]}: {fault}. The config's limits apply."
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
