"""Whether a problem's items and resources agree with each other. Each check raises ValueError."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from planner.model import numbers
from planner.model.definition.fields import at
from planner.model.definition.items import Item, Use, way_name, ways_of
from planner.model.definition.resources import ANY_FAMILY, Resource, SetUpFor
from planner.model.errors import did_you_mean, quote
from planner.model.numbers import LOAD_TOLERANCE, show
from planner.model.wording import listed

_PINS_SHOWN = 10
_CIRCLE_SHOWN = 50
_Way = tuple[str, str | None]
"""The id of an item, and of its route if it has routes."""


def check_names(resources: Iterable[Resource], items: Iterable[Item]) -> None:
    """Refuse a repeated id, a name that is not defined, a circle of recipes, and an ordered line that is misused."""
    resources, items = list(resources), list(items)
    known = Counter(resource.id for resource in resources)
    for kind, counts in (("resource", known), ("item", Counter(item.id for item in items))):
        for name, count in counts.items():
            if count > 1:
                raise ValueError(f"{kind} id {quote(name)} is repeated: it is defined {count} times")
    if (ways := sum(len(item.routes) or 1 for item in items)) > numbers.MAX_OPERATIONS:
        raise ValueError(f"the items have {ways:,} routes in all, and the limit is {numbers.MAX_OPERATIONS:,}")
    ordered = {resource.id for resource in resources if resource.is_ordered}
    for item in items:
        for route, uses in _uses_by_route(item).items():
            for name in uses:
                if name not in known:
                    raise ValueError(
                        f"item {way_name(item.id, route)} uses resource {quote(name)}, which is not defined."
                        + did_you_mean(name, known)
                    )
            if len(lines := [name for name in uses if name in ordered]) > 1:
                raise ValueError(
                    f"item {way_name(item.id, route)} uses {listed(map(quote, lines))}, which each have carry_over "
                    "or changeovers. A lot can run on only one such line. If they are alternatives, make them routes."
                )
    _check_families(resources, items)
    by_id = {item.id: item for item in items}
    _check_recipes(by_id)
    for resource in resources:
        if resource.set_up_for and (fault := set_up_fault(resource.id, resource.set_up_for, by_id)):
            raise ValueError(f"resource {quote(resource.id)}, set_up_for: {fault}")


def set_up_fault(line: str, set_up_for: SetUpFor, items: Mapping[str, Item]) -> str | None:
    """Why a line cannot be set up like this, or None. `items` are by id."""
    name, route = set_up_for.item, set_up_for.route
    if name not in items:
        return f"item {quote(name)} is not defined.{did_you_mean(name, items)}"
    uses = _uses_by_route(items[name])
    if route in uses:
        return None if line in uses[route] else f"item {way_name(name, route)} does not use this resource"
    if None in uses:
        return f"item {quote(name)} has no routes. Leave the route out."
    if route is None:
        return f"item {quote(name)} has routes, so name one: {listed(map(quote, uses))}"
    return f"item {quote(name)} has no route {quote(route)}.{did_you_mean(route, filter(None, uses))}"


def families_by_line(resources: Iterable[Resource], items: Iterable[Item]) -> dict[str, Counter[str]]:
    """For each resource with changeovers: the families made on it, and how many routes each has there."""
    found: dict[str, Counter[str]] = {resource.id: Counter() for resource in resources if resource.changeovers}
    for item in items if found else ():
        for uses in _uses_by_route(item).values():
            for line in found.keys() & uses:
                found[line][item.family or item.id] += 1
    return found


def check_pins(resources: Iterable[Resource], items: Iterable[Item], label: Callable[[int], str]) -> None:
    """Refuse pins that surely overload a resource. Changeovers depend on the run order, and are not counted here."""
    pins: dict[tuple[str, int], dict[_Way, tuple[float, float]]] = {}
    for item in items:
        for way in ways_of(item):
            for t, quantity in enumerate(way.pinned or ()):
                for name, use in way.uses.items() if quantity else ():
                    times = use.setup_time, use.unit_time * (quantity or 0)
                    pins.setdefault((name, t), {})[item.id, way.id if item.routes else None] = times
    by_id = {resource.id: resource for resource in resources}
    for (name, t), lots in pins.items():
        resource = by_id[name]
        carried = _best_to_carry(resource, t, {way: setup for way, (setup, _) in lots.items()})
        load = sum(running + setup * (way != carried) for way, (setup, running) in lots.items())
        limit = at(resource.capacity, t) + at(resource.overtime, t)
        if load > limit * (1 + LOAD_TOLERANCE):
            raise ValueError(
                f"the pinned lots of {', '.join(way_name(*way) for way in list(lots)[:_PINS_SHOWN])} need {show(load)} "
                f"of resource {quote(name)} in {label(t)}, and its capacity is {show(limit)}"
            )


def _best_to_carry(resource: Resource, period: int, setup_times: dict[_Way, float]) -> _Way | None:
    """The way whose setup the line could carry into a period, to spare the most time."""
    if not at(resource.carry_over, period):
        return None
    if period == 0:
        return None if resource.set_up_for is None else (resource.set_up_for.item, resource.set_up_for.route)
    return max(setup_times, key=setup_times.__getitem__)


def _uses_by_route(item: Item) -> dict[str | None, dict[str, Use]]:
    return {route.id: route.uses for route in item.routes} or {None: item.uses}


def _check_recipes(items: Mapping[str, Item]) -> None:
    recipes = {name: item.components for name, item in items.items() if item.components}
    if (links := sum(map(len, recipes.values()))) > numbers.MAX_LINKS:
        raise ValueError(f"the items have {links:,} components in all, and the limit is {numbers.MAX_LINKS:,}")
    for parent, components in recipes.items():
        for name in components:
            if name not in items:
                raise ValueError(
                    f"item {quote(parent)} has the component {quote(name)}, which is not defined."
                    + did_you_mean(name, items)
                )
    try:
        TopologicalSorter(recipes).prepare()
    except CycleError as error:
        first, *others = [quote(name) for name in reversed(error.args[1])]
        if len(others) > _CIRCLE_SHOWN:
            others[_CIRCLE_SHOWN - 1 : -1] = [f"{len(others) - _CIRCLE_SHOWN:,} more items in turn"]
        raise ValueError(
            f"the recipes form a circle: {first} is made of {', which is made of '.join(others)}"
        ) from None


def _check_families(resources: Sequence[Resource], items: Sequence[Item]) -> None:
    for line, families in families_by_line(resources, items).items():
        if ANY_FAMILY in families:
            raise ValueError(
                f'resource {quote(line)} makes an item of the family "*", which in its changeovers means any family. '
                "Give that item another family."
            )
        if len(families) > numbers.MAX_FAMILIES:
            raise ValueError(
                f"resource {quote(line)} has changeovers between {len(families):,} families, and the limit is "
                f"{numbers.MAX_FAMILIES:,}. An item without a family is a family of its own."
            )
