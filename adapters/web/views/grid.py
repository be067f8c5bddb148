"""The draft as items by periods, after the released periods that are not yet over."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from adapters.web.views.arrays import DraftArrays, arrays_of
from adapters.web.views.releases import current_releases
from adapters.web.views.shapes import ItemRef, RouteLots, Rows, Search, route_name
from adapters.web.views.shortages import short_periods
from planner.model.numbers import Figure
from planner.rolling.plant.releases import Release
from planner.rolling.views import PlantView


class GridSearch(Search):
    show: Literal["all", "lots", "short", "pinned", "waste"] = "all"


class GridRow(ItemRef):
    lots: list[Figure] = Field(description="One for each of the grid's periods, with all routes added up.")
    pinned: list[int] = Field(description="The places in `lots`, from 0, that are pinned.")
    short: list[int] = Field(description="The places in `lots` at which the item falls short.")
    waste: list[Figure] = Field(default=[], description="One for each period, where any of the item expires.")
    routes: list[RouteLots] = Field(default=[], description="Where the item has routes.")


class Grid(Rows[GridRow]):
    periods: list[str]
    released: int = Field(description="How many of the first periods are released.")


def grid(view: PlantView, now: datetime, query: GridSearch) -> Grid:
    if view.draft is None:
        return Grid(total=0, offset=0, rows=[], periods=[], released=0)
    arrays = arrays_of(view.draft)
    # A draft made at a release begins with the released period, where the release itself is the truth.
    releases = current_releases(view, min(now, view.draft.periods[0].start))
    firm = {release.message.period: _quantities(release) for release in releases}
    periods = [*firm, *(label for label in arrays.period if label not in firm)]
    place = {arrays.period[label]: k for k, label in enumerate(periods) if label in arrays.period}
    open_columns = [arrays.period[label] for label in periods[len(firm) :]]

    def on_route(item: str, route: str, pins: list[float | None]) -> RouteLots:
        drafted = arrays.by_route.get((item, route), {})
        lots = [released.get(item, {}).get(route, 0.0) for released in firm.values()]
        lots += [drafted.get(label, 0.0) for label in periods[len(firm) :]]
        pinned = [pins[arrays.period[label]] if label in arrays.period else None for label in periods]
        return RouteLots(route=route, name=route_name(view.settings, item, route), lots=lots, pinned=pinned)

    short_in = short_periods(arrays.draft, view.settings)

    def row(item: str, name: str | None) -> GridRow:
        lots = [round(sum(released.get(item, {}).values()), 6) for released in firm.values()]
        i = arrays.item.get(item)
        lots += [0.0] * len(open_columns) if i is None else arrays.lots[i, open_columns].tolist()
        pinned = [place[t] for t in _pins(arrays, item)]
        short = [k for k, label in enumerate(periods) if label in short_in.get(item, ())]
        routes = [on_route(item, route, pins) for route, pins in arrays.pins(item).items() if route is not None]
        wasted = {place[t]: quantity for t, quantity in arrays.waste.get(item, {}).items()}
        waste = [wasted.get(k, 0) for k in range(len(periods))] if wasted else []
        return GridRow(item=item, name=name, lots=lots, pinned=pinned, short=short, waste=waste, routes=routes)

    wanted = _wanted(query, arrays, firm, set(short_in))
    items = [item for item in query.matches(view.settings) if wanted is None or item.id in wanted]
    stretch = query.stretch(len(items))
    rows = [row(item.id, item.name) for item in items[stretch]]
    return Grid(total=len(items), offset=stretch.start, rows=rows, periods=periods, released=len(firm))


_Quantities = dict[str, dict[str | None, float]]


def _quantities(release: Release) -> _Quantities:
    """What a release has of each item on each route, with the lots that were added."""
    quantities: _Quantities = {}
    for lot in release.lots:
        by_route = quantities.setdefault(lot.item, {})
        by_route[lot.route] = round(by_route.get(lot.route, 0) + lot.quantity, 6)
    return quantities


def _wanted(query: GridSearch, arrays: DraftArrays, firm: dict[str, _Quantities], short: set[str]) -> set[str] | None:
    """The items that the filter lets through, or None for all."""
    match query.show:
        case "lots":
            return {lot.item for lot in arrays.draft.plan.lots}.union(*firm.values())
        case "short":
            return short
        case "waste":
            return set(arrays.waste)
        case "pinned":
            return {item for item in arrays.item if _pins(arrays, item)}
    return None


def _pins(arrays: DraftArrays, item: str) -> list[int]:
    """The periods in which an item is pinned, on any route."""
    by_period = zip(*arrays.pins(item).values(), strict=True)
    return [t for t, pins in enumerate(by_period) if any(pin is not None for pin in pins)]
