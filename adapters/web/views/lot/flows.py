"""Where a lot goes, and where its components come from."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from functools import cached_property
from typing import Literal

from pydantic import BaseModel, Field

from adapters.web.views.lot.lookup import Found
from adapters.web.views.lot.words import about, figure
from adapters.web.views.shapes import ItemRef, item_name
from planner.model.numbers import Figure
from planner.model.wording import counted
from planner.rolling.explaining.allotment import Need, NeedKind, Peg, Supply
from planner.rolling.explaining.names import route_said
from planner.rolling.explaining.pegging import peg
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.planning.draft import Draft
from planner.rolling.views import PlantView

COVERS_LISTED, COMPONENTS_TRACED = 500, 100
_PURPOSES = {
    "owed": "for what was owed at the count",
    "shipment": "shipped since the count",
    "forecast": "for the forecast",
    "demand": "for orders and forecast",
    "waste": "that will expire",
    "min_stock": "kept as minimum stock",
    "protection": "kept as protection",
    "left": "left at the draft's end",
}


class LotRef(ItemRef):
    """Another lot. Its fields find it at `/api/lot`."""

    period: str
    route: str | None
    route_name: str | None = Field(description="The route, by its line.")
    id: str | None = Field(default=None, description="Of a released or added lot.")


class CoveredOrder(BaseModel):
    id: str
    source: str = Field(description="Its topic, without the prefix.")
    due: datetime
    timed: bool = Field(description="It is due at a time of day, and not just in its period.")
    quantity: Figure = Field(description="All that is open of it.")


class Cover(BaseModel):
    """So much of the lot goes to one need."""

    kind: NeedKind
    period: str = Field(description="In which it is due. For the stock that is left, the draft's last.")
    quantity: Figure
    late: bool
    order: CoveredOrder | None = None
    parent: LotRef | None = Field(default=None, description="For `component`: the lot that draws it.")


class Covers(BaseModel):
    """What a lot goes to. The first stock to expire goes out first, and otherwise the oldest."""

    answer: str
    note: str | None = Field(default=None, description="Why the rows do not add up to the lot.")
    total: int = Field(default=0, description=f"How many rows there are. The first {COVERS_LISTED} are listed.")
    rows: list[Cover] = []


class Source(BaseModel):
    kind: Literal["count", "receipt", "released", "drafted", "lacking"]
    quantity: Figure
    period: str | None = Field(default=None, description="In which it becomes stock.")
    lot: LotRef | None = None


class Component(ItemRef):
    per_unit: Figure
    quantity: Figure = Field(description="What the whole lot takes.")
    sources: list[Source] = Field(description="Of what it is still to draw after the component's count.")
    note: str | None = Field(default=None, description="Why the sources do not add up to `quantity`.")


class Flows:
    """Follows one lot through drafts: today's, and for a released lot also the one that it came from."""

    def __init__(self, view: PlantView, found: Found) -> None:
        self._view, self._settings, self._found, self._lot = view, view.settings, found, found.lot

    def covers(self, draft: Draft | None) -> Covers:
        if draft is None or self._lot.item not in draft.opening:
            return Covers(answer="Its item is in no draft, so nothing is known of what it covers.")
        if self._is_news_to(draft):
            return Covers(answer="The next draft will show what it covers.")
        pegging, found = peg(draft, self._settings, self._lot.item), self._found
        is_planned = self._is_planned_in(draft)
        pegs = pegging.of_drafted(found.period, self._lot.route) if is_planned else pegging.of_released(found.id or "")
        if not pegs and any(each.period is None and self._is_own(each, draft) for each in pegging.supplies):
            return Covers(answer="It becomes stock after the draft ends, so it covers nothing yet.")
        shares: defaultdict[tuple[Need, bool], float] = defaultdict(float)
        for each in pegs:
            shares[each.need, each.late] += each.quantity
        rows = [self._cover(need, round(quantity, 6), late) for (need, late), quantity in shares.items()]
        note = None if is_planned else self._rest(draft, round(sum(shares.values()), 6))
        if not rows:
            return Covers(answer=note or "It covers nothing.")
        return Covers(answer=_in_sum(rows), note=note, total=len(rows), rows=rows[:COVERS_LISTED])

    def components(self) -> list[Component]:
        """By the recipe of today's draft, or else of the config."""
        draft, name = self._view.draft, self._lot.item
        posed = next((item for item in draft.problem.items if item.id == name), None) if draft else None
        item = posed or self._settings.item.get(name)
        recipe = [(component, ratio) for component, ratio in (item.components if item else {}).items() if ratio]
        return [self._component(*link, draft if k < COMPONENTS_TRACED else None) for k, link in enumerate(recipe)]

    def _component(self, name: str, ratio: float, draft: Draft | None) -> Component:
        quantity, sources, note = round(ratio * self._lot.quantity, 6), [], None
        if draft is None or name not in draft.opening or self._is_news_to(draft):
            note = "Where it comes from has not been worked out."
        else:
            pegging = peg(draft, self._settings, name)
            needs = {need for need in pegging.needs if need.kind == "component" and self._draws(need, draft)}
            sources = self._sources(name, (each for each in pegging.pegs if each.need in needs))
            if lacking := round(sum(need.lost for need in needs), 4):
                sources.append(Source(kind="lacking", quantity=lacking))
            left = round(sum(need.quantity for need in needs), 6)
            if abs(left - quantity) > 1e-4 and not self._is_planned_in(draft):
                counted_at = self._settings.calendar.say(draft.opening[name].as_of)
                note = f"The lot draws {about(left) if left else 'none'} of it after its count of {counted_at}."
        known = item_name(self._settings, name)
        return Component(item=name, name=known, per_unit=ratio, quantity=quantity, sources=sources, note=note)

    def _sources(self, item: str, pegs: Iterable[Peg]) -> list[Source]:
        shares: defaultdict[Supply, float] = defaultdict(float)
        for each in pegs:
            shares[each.supply] += each.quantity
        return [
            Source(
                kind="released" if lot and lot.id else supply.kind,
                quantity=round(quantity, 6),
                period=supply.period,
                lot=lot,
            )
            for supply, quantity in shares.items()
            for lot in [self._other_lot(supply.lot, item, supply.made_in, supply.route)]
        ]

    def _is_planned_in(self, draft: Draft) -> bool:
        """Whether the lot is among a draft's own lots, and not in its ledger."""
        return self._found.period in draft.plan.periods and self._found.added_at is None

    def _is_news_to(self, draft: Draft) -> bool:
        added_at = self._found.added_at
        return added_at is not None and (draft.made_at < added_at or self._found.period in draft.plan.periods)

    def _is_own(self, supply: Supply, draft: Draft) -> bool:
        if self._is_planned_in(draft):
            return (supply.made_in, supply.route) == (self._found.period, self._lot.route)
        return supply.lot == self._found.id

    def _draws(self, need: Need, draft: Draft) -> bool:
        if self._is_planned_in(draft):
            return (need.parent, need.period, need.route) == (self._lot.item, self._found.period, self._lot.route)
        return need.lot == self._found.id

    def _rest(self, draft: Draft, followed: float) -> str | None:
        """The ledger follows only what a released lot adds to the stock after the count."""
        if abs(followed - self._lot.quantity) < 1e-4:
            return None
        report = self._view.reports.get(self._found.id or "")
        if report and report.done and not report.made:
            return "It failed with nothing made, so it covers nothing."
        if followed > self._lot.quantity:
            return f"It is now taken to make {about(followed)}."
        counted_at = self._settings.calendar.say(draft.opening[self._lot.item].as_of)
        return (
            f"{about(followed) if followed else 'None'} of its {figure(self._lot.quantity)} is taken to come after "
            f"the count of {counted_at}. {'The rest' if followed else 'It'} is in that count, or is no longer expected."
        )

    def _cover(self, need: Need, quantity: float, late: bool) -> Cover:
        order = CoveredOrder.model_validate(need.order, from_attributes=True) if need.order else None
        parent = self._other_lot(need.lot, need.parent, need.period, need.route)
        return Cover(kind=need.kind, period=need.period, quantity=quantity, late=late, order=order, parent=parent)

    def _other_lot(self, lot_id: str | None, item: str | None, period: str | None, route: str | None) -> LotRef | None:
        if lot_id in self._released:
            period, lot = self._released[lot_id]
            item, route = lot.item, lot.route
        elif item is None or period is None or lot_id:
            return None
        else:
            lot_id = self._released_ids.get((item, period, route))
        name, route_name = item_name(self._settings, item), route and route_said(item, route, self._settings)
        return LotRef(item=item, name=name, period=period, route=route, route_name=route_name, id=lot_id)

    @cached_property
    def _released(self) -> dict[str | None, tuple[str, ReleasedLot]]:
        return {lot.id: (release.message.period, lot) for release in self._view.releases for lot in release.lots}

    @cached_property
    def _released_ids(self) -> dict[tuple[str, str, str | None], str]:
        messages = (release.message for release in self._view.releases)
        return {(lot.item, message.period, lot.route): lot.id for message in messages for lot in message.lots}


def _in_sum(rows: list[Cover]) -> str:
    """Such as `80 for 2 orders, and 20 for the forecast.`"""
    orders = {(row.order.source, row.order.id) for row in rows if row.order}
    parents = {row.parent.model_dump_json() if row.parent else "" for row in rows if row.kind == "component"}
    purposes = {
        "order": f"for {counted(len(orders), 'order')}",
        "component": f"for {counted(len(parents), 'other lot')}",
    }
    totals = {kind: sum(row.quantity for row in rows if row.kind == kind) for kind in purposes | _PURPOSES}
    parts = [f"{about(total)} {(purposes | _PURPOSES)[kind]}" for kind, total in totals.items() if total]
    late = sum(row.quantity for row in rows if row.late)
    said = ", and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    return f"{said}." + (f" Of that, {about(late)} comes late." if late else "")
