"""The list of items, and one item's stock, demand and opening stock."""

from datetime import datetime

from pydantic import Field

from adapters.web.views.alerts import shortage_causes
from adapters.web.views.arrays import arrays_of
from adapters.web.views.ledger import LedgerEntry, ledger_entries
from adapters.web.views.protection import ItemService, item_service, protection_of
from adapters.web.views.shapes import ItemRef, NotFoundError, RouteLots, Rows, Search, item_name, route_name
from adapters.web.views.shortages import short_periods
from planner.model.errors import quote
from planner.model.numbers import Figure
from planner.model.problem import at
from planner.rolling.messages.outgoing import ItemProtection, Opening
from planner.rolling.settings import ItemSettings, Settings
from planner.rolling.views import PlantView


class ItemRow(ItemRef):
    planned: bool = Field(default=False, description="An item that was never counted is not.")
    counted_at: datetime | None = None
    opening_stock: Figure = 0
    demand: Figure = 0
    made: Figure = 0
    waste: Figure = 0
    bought: bool = Field(default=False, description="Its lots are purchase orders.")
    short: bool = Field(default=False, description="It will be short, before the draft starts or in it.")
    routes: list[str] = Field(default=[], description="The ids of its routes, if it has any.")
    service: ItemService | None = Field(default=None, description="Where it has a service level.")


class RecipeLink(ItemRef):
    quantity: float = Field(description="How much of the component one unit of the parent takes.")


class ItemStock(ItemRef):
    """Each list has a figure for each period. All are empty for an item that is not in the draft."""

    opening: Opening | None = None
    ledger: list[LedgerEntry] = Field(default=[], description="Not by period: the steps to the opening stock.")
    periods: list[str] = Field(default=[])
    demand: list[Figure] = Field(default=[])
    lots: list[Figure] = Field(default=[], description="With all routes added up, as is `pinned`.")
    pinned: list[Figure | None] = Field(default=[])
    routes: list[RouteLots] = Field(default=[], description="Where the item has routes.")
    stock: list[Figure] = Field(default=[])
    min_stock: list[Figure] = Field(default=[])
    unmet: list[Figure] = Field(default=[])
    below_min: list[Figure] = Field(default=[])
    waste: list[Figure] = Field(default=[])
    arriving: list[Figure] = Field(default=[], description="Lots at the end of their lead time, and receipts.")
    drawn: list[Figure] = Field(default=[], description="What the lots of its parents take.")
    bought: bool = Field(default=False, description="Its lots are purchase orders.")
    shelf_life: int | None = Field(default=None, description="In periods, as is `lead_time`.")
    lead_time: int = 0
    components: list[RecipeLink] = Field(default=[], description="Not by period: what it is made of.")
    parents: list[RecipeLink] = Field(default=[], description="Not by period: what is made of it.")
    reasons: list[str] = Field(default=[], description="Why it will be short, before the draft starts or in it.")
    protection: ItemProtection | None = Field(default=None, description="As in the plan, where it has a service level.")


def item_rows(view: PlantView, query: Search) -> Rows[ItemRow]:
    items = list(query.matches(view.settings))
    stretch = query.stretch(len(items))
    return Rows[ItemRow](total=len(items), offset=stretch.start, rows=[_row(item, view) for item in items[stretch]])


def _row(item: ItemSettings, view: PlantView) -> ItemRow:
    draft = view.draft
    routes = [route.id for route in item.routes if route.id]
    if draft is None or item.id not in draft.opening:
        return ItemRow(item=item.id, name=item.name, bought=item.is_bought, routes=routes)
    arrays = arrays_of(draft)
    i = arrays.item[item.id]
    return ItemRow(
        item=item.id,
        name=item.name,
        planned=True,
        counted_at=draft.opening[item.id].as_of,
        opening_stock=draft.opening[item.id].stock,
        demand=round(sum(draft.problem.items[i].demand or ()), 6),
        made=round(float(arrays.lots[i].sum()), 6),
        waste=round(sum(arrays.waste.get(item.id, {}).values()), 6),
        bought=item.is_bought,
        short=item.id in short_periods(draft, view.settings),
        service=item_service(draft.plan, item.id),
        routes=routes,
    )


def item_stock(view: PlantView, item: str) -> ItemStock:
    if item not in view.settings.item:
        raise NotFoundError(f"The config has no item {quote(item)}.")
    draft, name = view.draft, view.settings.item[item].name
    if draft is None or item not in draft.opening:
        ids = [route.id for route in view.settings.item[item].routes if route.id]
        routes = [RouteLots(route=route, name=route_name(view.settings, item, route)) for route in ids]
        return ItemStock(item=item, name=name, routes=routes)
    plan, arrays = draft.plan, arrays_of(draft)
    i, periods = arrays.item[item], range(draft.problem.periods)
    planned, pins = draft.problem.items[i], arrays.pins(item)
    pinned = [[own[t] for own in pins.values() if own[t] is not None] for t in periods]
    routes = [
        RouteLots(
            route=route,
            name=route_name(view.settings, item, route),
            lots=[lots.get(label, 0) for label in plan.periods],
            pinned=pins[route],
        )
        for route in filter(None, pins)
        for lots in [arrays.by_route.get((item, route), {})]
    ]
    shortages = {shortage.period - 1: shortage for shortage in plan.shortages if shortage.item == item}
    return ItemStock(
        item=item,
        name=name,
        opening=draft.opening[item],
        ledger=ledger_entries(draft, item),
        periods=plan.periods,
        demand=[at(planned.demand, t) or 0 for t in periods],
        lots=arrays.lots[i].tolist(),
        pinned=[round(sum(filter(None, own)), 6) if own else None for own in pinned],
        routes=routes,
        stock=plan.stock[item],
        min_stock=[at(planned.min_stock, t) for t in periods],
        unmet=[shortages[t].unmet if t in shortages else 0 for t in periods],
        below_min=[shortages[t].below_min if t in shortages else 0 for t in periods],
        waste=[arrays.waste.get(item, {}).get(t, 0) for t in periods],
        arriving=arrays.arriving[i].tolist(),
        drawn=arrays.drawn[i].tolist(),
        bought=view.settings.item[item].is_bought,
        shelf_life=planned.shelf_life,
        lead_time=planned.lead_time,
        components=_links(view.settings.item[item].components, view.settings),
        parents=_links(view.settings.parents.get(item, {}), view.settings),
        reasons=shortage_causes(draft, view.settings, item),
        protection=protection_of(plan, item),
    )


def _links(ratios: dict[str, float], settings: Settings) -> list[RecipeLink]:
    return [RecipeLink(item=item, name=item_name(settings, item), quantity=ratio) for item, ratio in ratios.items()]
