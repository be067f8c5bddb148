"""What differs between two drafts, over the periods that both cover: the lots, and the inputs behind them."""

from collections.abc import Iterator
from datetime import datetime

from pydantic import BaseModel, Field

from adapters.web.views.arrays import arrays_of
from adapters.web.views.comparison import Comparison, comparison
from adapters.web.views.shapes import ItemRef, is_bought, item_name, resource_name, route_name, uses_of
from planner.model.numbers import Figure
from planner.model.plan import Costs
from planner.model.problem import Item, Resource, Route, at
from planner.rolling.messages.incoming import ITEM_FIELDS, RESOURCE_FIELDS, ROUTE_FIELDS
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings
from planner.rolling.views import PlantView

CHANGES_SHOWN = 100
_WORDS = {
    "pinned": "Pin",
    "min_stock": "Minimum stock",
    "max_stock": "Maximum stock",
    "min_lot": "Minimum lot",
    "max_lot": "Maximum lot",
    "min_stock_cost": "Cost under minimum",
}


class LotChange(ItemRef):
    route: str | None = Field(default=None, description="Where the item has routes.")
    route_name: str | None = Field(default=None, description="The route, by its line.")
    period: str
    before: Figure
    after: Figure
    purchase: bool = Field(default=False, description="It is a purchase order.")
    because: list[str] = Field(default=[], description="The changed inputs of this item, or else of its lines.")


class LotChanges(BaseModel):
    total: int = 0
    lots: list[LotChange] = Field(default=[], description="The first of them, nearest period first.")


class InputChange(BaseModel):
    item: str | None = None
    route: str | None = None
    resource: str | None = None
    name: str | None = None
    what: str
    periods: list[str]
    before: Figure | None = Field(description="Demand is added up over `periods`; the rest is for the first of them.")
    after: Figure | None


class Input(BaseModel):
    time: datetime
    topic: str
    id: str | None


class Changes(BaseModel):
    costs: Costs | None = None
    previous_costs: Costs | None = None
    comparison: Comparison | None = Field(
        default=None, description="What is lost or recovered against the draft before, if that has the same periods."
    )
    rolled: bool = Field(default=False, description="Whether the horizon moved on between the two drafts.")
    causes: list[Input] = Field(default=[], description="The messages taken since the draft before, newest first.")
    more_causes: int = 0
    inputs: list[InputChange] = []
    more_inputs: int = 0
    lots: LotChanges = LotChanges()


def changes(view: PlantView) -> Changes:
    draft, previous = view.draft, view.previous
    if draft is None:
        return Changes()
    causes = [Input(**cause._asdict()) for cause in reversed(draft.causes)]
    found = Changes(costs=draft.plan.costs, causes=causes, more_causes=draft.cause_count - len(causes))
    if previous:
        inputs = list(_input_changes(previous, draft, view.settings))
        found.previous_costs, found.rolled = previous.plan.costs, previous.periods[0] != draft.periods[0]
        found.comparison = None if found.rolled else comparison(previous, draft, view.settings)
        found.inputs, found.more_inputs = inputs[:CHANGES_SHOWN], max(0, len(inputs) - CHANGES_SHOWN)
        found.lots = lot_changes(previous, draft, view.settings)
        _explain(found.lots.lots, inputs, view.settings)
    return found


def changed_inputs(before: Draft, after: Draft, settings: Settings) -> Iterator[str]:
    """Each input that differs between two drafts, as in `the opening stock of Honey`."""
    for change in _input_changes(before, after, settings):
        yield f"the {change.what[0].lower()}{change.what[1:]} of {change.name or change.item or change.resource}"


def _explain(lots: list[LotChange], inputs: list[InputChange], settings: Settings) -> None:
    own: dict[str | None, list[str]] = {}
    for change in inputs:
        own.setdefault(change.item, []).append(change.what)
    of_lines = [change for change in inputs if change.resource is not None]
    for lot in lots:
        uses = uses_of(settings, lot.item, lot.route)
        lot.because = own.get(lot.item) or [
            f"{change.what} of {change.name or change.resource}" for change in of_lines if change.resource in uses
        ]


def lot_changes(before: Draft, after: Draft, settings: Settings) -> LotChanges:
    old, new = arrays_of(before), arrays_of(after)
    place = {item: i for i, item in enumerate(new.item | old.item)}
    changed = [
        (label, way, was.get(label, 0), now.get(label, 0))
        for way in new.by_route | old.by_route
        for was, now in [(old.by_route.get(way, {}), new.by_route.get(way, {}))]
        for label in was | now
        if was.get(label, 0) != now.get(label, 0) and label in old.period and label in new.period
    ]
    changed.sort(key=lambda change: (new.period[change[0]], place[change[1][0]]))
    lots = [
        LotChange(
            item=item,
            name=item_name(settings, item),
            route=route,
            route_name=route_name(settings, item, route),
            period=label,
            before=was,
            after=now,
            purchase=is_bought(settings, item),
        )
        for label, (item, route), was, now in changed[:CHANGES_SHOWN]
    ]
    return LotChanges(total=len(changed), lots=lots)


# A period's label, and its place in the earlier and the later draft.
_Shared = list[tuple[str, int, int]]


def _input_changes(before: Draft, after: Draft, settings: Settings) -> Iterator[InputChange]:
    old = arrays_of(before)
    shared = [(label, old.period[label], t) for t, label in enumerate(after.plan.periods) if label in old.period]
    for resource in after.problem.resources:
        if resource.id in old.resource:
            earlier = before.problem.resources[old.resource[resource.id]]
            for change in _field_changes(earlier, resource, RESOURCE_FIELDS, shared):
                change.resource, change.name = resource.id, resource_name(settings, resource.id)
                yield change
    for item in after.problem.items:
        found = list(_opening_change(before, after, item))
        if item.id in old.item:
            was = before.problem.items[old.item[item.id]]
            found += _field_changes(was, item, ("demand", *ITEM_FIELDS), shared)
            found += _route_changes(was, item, shared, settings)
        for change in found:
            change.item, change.name = item.id, item_name(settings, item.id)
            yield change


def _route_changes(before: Item, after: Item, shared: _Shared, settings: Settings) -> Iterator[InputChange]:
    earlier = {route.id: route for route in before.routes}
    for route in (route for route in after.routes if route.id in earlier):
        for change in _field_changes(earlier[route.id], route, ROUTE_FIELDS, shared):
            change.route, change.what = route.id, f"{change.what} on {route_name(settings, after.id, route.id)}"
            yield change


def _opening_change(before: Draft, after: Draft, item: Item) -> Iterator[InputChange]:
    """The opening stock, against what the earlier draft expected for the same moment."""
    t = arrays_of(before).period.get(after.plan.periods[0])
    if t is None:
        return
    expected = None
    if item.id in before.plan.stock:
        expected = before.plan.stock[item.id][t - 1] if t else before.plan.opening_stock[item.id]
    if expected is None or round(expected - item.initial_stock, 6):
        yield InputChange(
            what="Opening stock", periods=after.plan.periods[:1], before=expected, after=item.initial_stock
        )


def _field_changes(
    before: Item | Resource | Route, after: Item | Resource | Route, names: tuple[str, ...], shared: _Shared
) -> Iterator[InputChange]:
    for name in names:
        old, new = getattr(before, name), getattr(after, name)
        if old == new and not isinstance(old, list):
            continue
        if name == "demand":
            old, new = old or 0, new or 0
        if moved := [(label, at(old, s), at(new, t)) for label, s, t in shared if at(old, s) != at(new, t)]:
            labels, olds, news = zip(*moved, strict=True)
            was, now = (round(sum(olds), 6), round(sum(news), 6)) if name == "demand" else (olds[0], news[0])
            what = _WORDS.get(name) or name.replace("_", " ").capitalize()
            yield InputChange(what=what, periods=list(labels), before=was, after=now)
