"""The ways in which the config's items are made, and what it takes to set an ordered line up for one."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from planner.model.definition.items import way_name
from planner.model.errors import did_you_mean, quote
from planner.model.problem import Route, Use
from planner.model.wording import listed
from planner.rolling.settings import ItemSettings, ResourceSettings, Settings
from planner.rolling.time.calendar import Calendar, Period

_BETWEEN_ITEM_AND_ROUTE = "\x1f"
"""No id can hold a control character, so a route's overrides never stand under an item's name."""
_ORDERED_EXACTLY = 7
"""The work of finding the quickest order doubles with each further lot."""


class Setup(NamedTuple):
    """What a line can be set up for, by its ids. Unlike a `Way`, it can be stored, and can outlive a config."""

    item: str
    route: str | None = None

    @property
    def said(self) -> str:
        """For people."""
        return way_name(self.item, self.route)

    @property
    def target(self) -> str:
        """The name under which its overrides stand."""
        return self.item if self.route is None else f"{self.item}{_BETWEEN_ITEM_AND_ROUTE}{self.route}"

    @classmethod
    def of_target(cls, target: str) -> "Setup":
        item, _, route = target.partition(_BETWEEN_ITEM_AND_ROUTE)
        return cls(item, route or None)


class Way(NamedTuple):
    """An item with one of its routes, or by itself if it has none."""

    item: ItemSettings
    route: Route | None = None

    @classmethod
    def all(cls, item: ItemSettings) -> list["Way"]:
        return [cls(item, route) for route in item.routes] if item.routes else [cls(item)]

    @classmethod
    def of(cls, settings: Settings, item: str, route: str | None) -> "Way | None":
        """None if the config has no such item, or does not make it so."""
        known = settings.item.get(item)
        return next((way for way in cls.all(known) if way.setup.route == route), None) if known else None

    @property
    def setup(self) -> Setup:
        return Setup(self.item.id, self.route.id if self.route else None)

    @property
    def uses(self) -> dict[str, Use]:
        return (self.route or self.item).uses

    @property
    def family(self) -> str:
        return self.item.family or self.item.id

    def configured(self, name: str) -> Any:
        """A field as the config has it: the route's own, or else the item's."""
        own = getattr(self.route, name) if self.route else None
        return getattr(self.item, name) if own is None else own

    def line(self, settings: Settings) -> ResourceSettings | None:
        """The ordered line that it uses, if any."""
        return next((settings.resource[name] for name in self.uses if settings.resource[name].is_ordered), None)

    def setup_time(self, line: ResourceSettings, before: "Way | None") -> float:
        """The changeover and the setup that it takes on its ordered line after `before`, or on a clean line."""
        if before and before.setup == self.setup:
            return 0.0
        return self.uses[line.id].setup_time + (line.changeover(before.family, self.family)[0] if before else 0.0)


def way_on(line: ResourceSettings, setup: Setup | None, settings: Settings) -> Way | None:
    """The way that a line is set up for. None if it is clean, or if the config no longer has that way on it."""
    way = Way.of(settings, *setup) if setup else None
    return way if way and line.id in way.uses else None


def quickest_order(
    line: ResourceSettings, ways: Sequence[Way], stands: Sequence[Way | None]
) -> tuple[float, list[Way]]:
    """An order of some lots with little setup and changeover time, and that time, from the best of some `stands`.

    It is the least time for a few lots. For more, each next lot is the one that is quickest to change to.
    """
    first = [min(way.setup_time(line, stand) for stand in stands) for way in ways]
    between = [[after.setup_time(line, before) for after in ways] for before in ways]
    orders: dict[tuple[frozenset[int], int], tuple[float, tuple[int, ...]]]
    orders = {(frozenset([k]), k): (time, (k,)) for k, time in enumerate(first)}
    for _ in ways[1:]:
        shorter, orders = sorted(orders.values())[: None if len(ways) <= _ORDERED_EXACTLY else 1], {}
        for time, order in shorter:
            for k in set(range(len(ways))).difference(order):
                key, longer = (frozenset([*order, k]), k), (time + between[order[-1]][k], (*order, k))
                orders[key] = min(orders.get(key, longer), longer)
    time, order = min(orders.values(), default=(0.0, ()))
    return time, [ways[k] for k in order]


def route_fault(item: ItemSettings, route: str) -> str | None:
    """Why an item has no such route. None if it has."""
    routes = [each.id for each in item.routes or () if each.id]
    if route in routes:
        return None
    has = f"has {listed(map(quote, routes))}.{did_you_mean(route, routes)}" if routes else "has no routes"
    return f"unknown route {quote(route)}: item {quote(item.id)} {has}"


def carries_over(line: ResourceSettings, period: Period, calendar: Calendar) -> bool:
    """Whether a period starts as the one before ended. By weekday, it goes by the day on which the period starts."""
    return line.carries_over_on(calendar.day_of(period.start).weekday())
