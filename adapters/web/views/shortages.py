"""What will be short: a draft's misses by date, with the orders that they hit, grouped by their cause."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from pydantic import BaseModel, Field

from adapters.web.views.arrays import arrays_of
from adapters.web.views.shapes import ItemRef, Rows, Search, item_name, resource_name
from planner.model.numbers import Figure
from planner.rolling.explaining.causes import CauseKind
from planner.rolling.explaining.demand import has_unchecked_hours
from planner.rolling.explaining.index import once
from planner.rolling.explaining.misses import Miss, OrderHit, cause_key, misses, totals
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings

MISSES_SHOWN, ORDERS_SHOWN, REASONS_SHOWN, NAMES_SHOWN = 5, 5, 3, 20
ORDERS_SHOWN_FOR_ONE_CAUSE = 200
_TITLES: dict[CauseKind, str] = {
    "line": "{line} has too little time",
    "lead_time": "{item} cannot arrive in time",
    "expiry": "{item} does not keep long enough",
    "lot_rules": "Pins or lot rules hold {item} back",
    "backlog": "{item} is planned to be late",
    "unknown": "{item} is short, and no single cause was found",
    "lost_time": "Released lots on {line} are held up",
    "run_order": "Lots on {line} end after their orders are due",
    "lot_short": "A lot of {item} makes less than was released",
    "released": "{item} runs out before the draft starts",
    "component": "Released lots lack {item}",
}


class ShortageSearch(Search):
    """Which causes to list, or which misses of one cause."""

    search: str = Field(
        default="", max_length=500, description="Words that an item's id or name, or an order's id, hold."
    )
    cause: str | None = Field(
        default=None, max_length=2000, description="The key of one cause. `offset` and `limit` then count its misses."
    )


class Missed(BaseModel):
    """The totals of some misses. No unit is both lost and late."""

    items: int
    orders: int = Field(description="How many orders are not wholly met in time.")
    lost: Figure = Field(description="Demand that is never met, or is still owed when the horizon ends.")
    late: Figure = Field(description="Demand that is met after it is due.")
    below_min: Figure = Field(description="The furthest that each item falls under its minimum stock, added up.")
    lacking: Figure = Field(description="What released lots need of their components beyond what there is.")
    before_plan: Figure = Field(description="The part of `lost` and `late` that is due before the draft starts.")


class OrderRow(BaseModel):
    id: str
    source: str = Field(description="Its topic, without the prefix.")
    due: datetime
    timed: bool = Field(description="It is due at a time of day, and not just in its period.")
    quantity: Figure = Field(description="All that is open of it.")
    lost: Figure
    late: Figure
    met_in: str | None = Field(description="The period in which the last of `late` is there.")
    met_at: datetime | None = Field(description="When it is expected to be, where that is known from run times.")


class MissRow(ItemRef):
    """What one item misses of what is due in one period."""

    period: str
    before_plan: bool = Field(description="It is due before the draft starts, so re-planning alone cannot meet it.")
    lost: Figure
    late: Figure
    below_min: Figure
    lacking: Figure
    reason: str = Field(description="Its cause, in words.")
    lots: list[str] = Field(description="The ids of the first released lots that the cause speaks of.")
    orders: list[OrderRow] = Field(description="The first of the orders that it hits.")
    more_orders: int
    other_lost: Figure = Field(description="The part of `lost` that is no order's: forecast, or a negative count.")
    other_late: Figure = Field(description="The same part of `late`.")


class CauseGroup(BaseModel):
    """The misses that have one cause."""

    key: str = Field(description="It stays the same from draft to draft, and remedies name it.")
    kind: CauseKind
    title: str
    reasons: list[str] = Field(description="What was computed of the cause, for the first items.")
    missed: Missed
    misses: Rows[MissRow]


class Shortages(BaseModel):
    draft: str | None = Field(description="The id of the draft that they are from. Null if there is none yet.")
    missed: Missed = Field(description="All that is still to be missed, whatever the search.")
    proven: bool | None = Field(description="In a short draft: no plan could avoid a shortage.")
    unchecked_hours: bool = Field(
        description="An order is due at a time of day in a drafted period. That time is judged only after the release."
    )
    causes: Rows[CauseGroup] = Field(description="By the date of their first miss.")
    past: Rows[MissRow] = Field(description="Forecast that is taken to have been lost in periods that are over.")
    unplanned: Rows[ItemRef] = Field(description="Items that the draft leaves out, so that nothing is known of them.")


def coming_misses(draft: Draft, settings: Settings) -> list[Miss]:
    """The misses that are not over yet."""
    return [miss for miss in misses(draft, settings) if not miss.over]


_by_item: dict[int, dict[str, set[str]]] = {}
_in_all: dict[int, Missed] = {}


def short_periods(draft: Draft, settings: Settings) -> dict[str, set[str]]:
    """The periods in which each item will be short, whether they are released or drafted."""

    def gather() -> dict[str, set[str]]:
        periods = {item: {draft.plan.periods[t] for t in some} for item, some in arrays_of(draft).short.items()}
        for miss in coming_misses(draft, settings):
            periods.setdefault(miss.item, set()).add(miss.period)
        return periods

    return once(_by_item, draft, gather)


def missed_in_all(draft: Draft | None, settings: Settings) -> Missed:
    """The totals of the misses that are not over yet."""
    return once(_in_all, draft, lambda: _missed(coming_misses(draft, settings))) if draft else _missed([])


def _missed(some: Sequence[Miss]) -> Missed:
    total = totals(some)
    return Missed(
        items=len({miss.item for miss in some}),
        orders=len({(order.source, order.id) for miss in some for order in miss.orders}),
        lost=total.lost,
        late=total.late,
        below_min=total.below_min,
        lacking=total.lacking,
        before_plan=round(sum(miss.lost + miss.late for miss in some if miss.before_plan), 6),
    )


def shortages(draft: Draft | None, settings: Settings, query: ShortageSearch) -> Shortages:
    found = misses(draft, settings) if draft else []
    rows = _MissRows(settings, query)
    by_cause: dict[str, list[Miss]] = {}
    for miss in rows.matching(miss for miss in found if not miss.over):
        if query.cause in (None, key := cause_key(miss)):
            by_cause.setdefault(key, []).append(miss)
    stretch = query.stretch(len(by_cause)) if query.cause is None else slice(0, 1)
    groups = [_group(key, some, rows, settings, query) for key, some in list(by_cause.items())[stretch]]
    past = list(rows.matching(miss for miss in reversed(found) if miss.over))
    left_out = [item for item in settings.items if draft and item.id not in draft.opening]
    names = [ItemRef(item=item.id, name=item.name) for item in left_out[:NAMES_SHOWN]]
    return Shortages(
        draft=draft.id if draft else None,
        missed=missed_in_all(draft, settings),
        proven=draft.plan.shortage_proven if draft else None,
        unchecked_hours=draft is not None and has_unchecked_hours(draft, settings.calendar),
        causes=Rows(total=len(by_cause), offset=stretch.start, rows=groups),
        past=rows.of(past, slice(0, NAMES_SHOWN)),
        unplanned=Rows(total=len(left_out), offset=0, rows=names),
    )


def _group(key: str, some: Sequence[Miss], rows: "_MissRows", settings: Settings, query: ShortageSearch) -> CauseGroup:
    cause = some[0].cause
    item = cause.component or some[0].item
    line = cause.line and (resource_name(settings, cause.line) or cause.line)
    title = (
        _TITLES[cause.kind] if line or cause.kind != "run_order" else "Lots of {item} begin after their orders are due"
    )
    stretch = slice(0, MISSES_SHOWN) if query.cause is None else query.stretch(len(some))
    first_reasons: dict[str, str] = {}
    for miss in some[stretch]:
        first_reasons.setdefault(miss.item, miss.cause.words)
    return CauseGroup(
        key=key,
        kind=cause.kind,
        title=title.format(line=line, item=item_name(settings, item) or item),
        reasons=list(dict.fromkeys(first_reasons.values()))[:REASONS_SHOWN],
        missed=_missed(some),
        misses=rows.of(some, stretch),
    )


class _MissRows:
    """Finds the misses that a search asks for, and shapes them."""

    def __init__(self, settings: Settings, query: ShortageSearch) -> None:
        self._settings, self._words = settings, query.search.casefold().split()
        self._most_orders = ORDERS_SHOWN if query.cause is None else ORDERS_SHOWN_FOR_ONE_CAUSE

    def matching(self, some: Iterable[Miss]) -> Iterator[Miss]:
        return (miss for miss in some if not self._words or self._holds(miss, "") or self._orders(miss))

    def of(self, some: Sequence[Miss], stretch: slice) -> Rows[MissRow]:
        return Rows(total=len(some), offset=stretch.start, rows=[self._row(miss) for miss in some[stretch]])

    def _holds(self, miss: Miss, order: str) -> bool:
        text = f"{miss.item} {item_name(self._settings, miss.item) or ''} {order}".casefold()
        return all(word in text for word in self._words)

    def _orders(self, miss: Miss) -> list[OrderHit]:
        return [order for order in miss.orders if self._holds(miss, order.id)]

    def _row(self, miss: Miss) -> MissRow:
        orders = [OrderRow(**order._asdict()) for order in self._orders(miss)[: self._most_orders]]
        return MissRow(
            item=miss.item,
            name=item_name(self._settings, miss.item),
            period=miss.period,
            before_plan=miss.before_plan,
            lost=miss.lost,
            late=miss.late,
            below_min=miss.below_min,
            lacking=miss.lacking,
            reason=miss.cause.words,
            lots=list(miss.lots[:REASONS_SHOWN]),
            orders=orders,
            more_orders=len(miss.orders) - len(orders),
            other_lost=max(0.0, round(miss.lost - sum(order.lost for order in miss.orders), 6)),
            other_late=max(0.0, round(miss.late - sum(order.late for order in miss.orders), 6)),
        )
