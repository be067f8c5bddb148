"""Finding the lot that a request names, with the draft that decided it."""

from datetime import datetime
from typing import NamedTuple

from pydantic import BaseModel, Field

from adapters.web.views.shapes import NotFoundError
from planner.model.definition.items import way_name
from planner.model.errors import InputError, quote
from planner.model.plan import Lot
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.planning.draft import Draft
from planner.rolling.plant.releases import Release
from planner.rolling.views import PlantView


class LotQuery(BaseModel):
    """Which lot: `id`, or else `item` and `period`."""

    id: str | None = Field(default=None, max_length=1000, description="Of a released or added lot.")
    item: str | None = Field(default=None, max_length=1000)
    period: str | None = Field(default=None, max_length=100, description="Its label.")
    route: str | None = Field(default=None, max_length=1000, description="Left out, it is that of the largest lot.")

    def names(self, lot: Lot | ReleasedLot) -> bool:
        return lot.item == self.item and self.route in (None, lot.route)


class Decision(NamedTuple):
    """A lot, in the draft that decided it."""

    draft: Draft
    lot: Lot


class Found(NamedTuple):
    """A drafted, released or added lot."""

    lot: Lot | ReleasedLot
    period: str
    decision: Decision | None  # None for an added lot, and for a released one whose draft is no longer kept.
    release: Release | None = None
    added_at: datetime | None = None

    @property
    def id(self) -> str | None:
        return self.lot.id if isinstance(self.lot, ReleasedLot) else None


def find_lot(view: PlantView, query: LotQuery) -> Found:
    """A period that has been released is looked up in its release, so that a link to a drafted lot outlasts it."""
    if query.id is not None:
        for release in reversed(view.releases):
            for lot in (lot for lot in release.lots if lot.id == query.id):
                return _released(view, release, lot)
        raise NotFoundError(f"No recent release has a lot {quote(query.id)}.")
    if query.item is None or query.period is None:
        raise InputError("Name the lot by its id, or by its item and period.")
    release_of = {release.message.period: release for release in view.releases}
    if firm := release_of.get(query.period):
        if lots := [*filter(query.names, firm.message.lots)] or [*filter(query.names, firm.lots)]:
            return _released(view, firm, max(lots, key=lambda lot: lot.quantity))
    elif view.draft and (drafted := [*filter(query.names, _lots_in(view.draft, query.period))]):
        largest = max(drafted, key=lambda lot: lot.quantity)
        return Found(largest, query.period, Decision(view.draft, largest))
    raise NotFoundError(f"There is no lot of {way_name(query.item, query.route)} in {quote(query.period)}.")


def _released(view: PlantView, release: Release, lot: ReleasedLot) -> Found:
    message = release.message
    for amendment in (each for each in release.amendments if lot in each.message.lots):
        return Found(lot, message.period, None, release, amendment.added_at)
    kept = view.released_drafts.get(message.id)
    draft = kept.draft if kept else view.draft
    if draft is None or draft.id != message.plan:
        return Found(lot, message.period, None, release)
    planned = (each for each in _lots_in(draft, message.period) if (each.item, each.route) == (lot.item, lot.route))
    return Found(lot, message.period, Decision(draft, next(planned)), release)


def _lots_in(draft: Draft, period: str) -> list[Lot]:
    number = draft.plan.periods.index(period) + 1 if period in draft.plan.periods else None
    return [lot for lot in draft.plan.lots if lot.period == number]
