"""What the forms for the floor offer: the lots that can be reported on, and what an item's count must cover."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from adapters.web.views.releases import LotProgress
from adapters.web.views.shapes import ItemRef, NotFoundError, Rows, Search, item_name, resource_name, uses_of
from planner.model.errors import quote
from planner.model.numbers import Figure
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.plant.counts import Count
from planner.rolling.plant.releases import Release
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import DAY, FOREVER, Calendar
from planner.rolling.views import PlantView

Stage = Literal["running", "coming", "on its way", "over"]
_STAGES: tuple[Stage, ...] = ("running", "coming", "on its way", "over")
_NO_END = "9999-12-31"


class FloorSearch(Search):
    """Which lots to list. The words may also be in a line's or a route's name."""

    id: str | None = Field(default=None, max_length=1000, description="Only this lot, from any recent release.")


class FloorLot(ItemRef):
    """A released or added lot."""

    id: str
    route: str | None
    lines: list[str] = Field(description="The names of the lines that it passes.")
    period: str
    stage: Stage = Field(description="Of its period. `on its way`: that is over, but the lot is not yet stock.")
    quantity: Figure
    purchase: bool
    added: bool
    progress: LotProgress | None = Field(description="Null until the floor reports.")


class CountedBatch(BaseModel):
    on_hand: Figure
    expires: str = Field(description="Its last day of use, or the plant's time until which it can be used.")


class LastCount(ItemRef):
    """An item's count as it stands."""

    on_hand: Figure | None = Field(description="Null if the item was never counted.")
    as_of: datetime | None
    batches: list[CountedBatch] = Field(description="Its rows with a date that has not passed, the earliest first.")
    undated: Figure = Field(description="What it had with no date.")
    perishes: bool = Field(description="Whether the item has a shelf life.")


def floor_lots(view: PlantView, search: FloorSearch, now: datetime) -> Rows[FloorLot]:
    """The lots that are not over or not yet stock, and those of the last period that is over."""
    if search.id is not None:
        return Rows(total=1, offset=0, rows=[floor_lot(view, search.id, now)])
    last_over = next((release for release in reversed(view.releases) if release.message.end <= now), None)
    lots = [
        (release, lot)
        for release in view.releases
        for lot in release.lots
        if release is last_over or _stage(release, lot, now) != "over"
    ]
    if words := search.search.casefold().split():
        lots = [(release, lot) for release, lot in lots if _matches(lot, words, view.settings)]
    lots.sort(key=lambda pair: (_STAGES.index(_stage(pair[0], pair[1], now)), pair[0].message.start, _place(pair[1])))
    stretch = search.stretch(len(lots))
    return Rows(total=len(lots), offset=stretch.start, rows=[_listed(view, *pair, now) for pair in lots[stretch]])


def floor_lot(view: PlantView, lot_id: str, now: datetime) -> FloorLot:
    for release in reversed(view.releases):
        for lot in release.lots:
            if lot.id == lot_id:
                return _listed(view, release, lot, now)
    raise NotFoundError(f"No recent release has a lot with the id {quote(lot_id)}.")


def last_count(item: str, count: Count | None, settings: Settings, now: datetime) -> LastCount:
    if item not in settings.item:
        raise NotFoundError(f"The config has no item with the id {quote(item)}.")
    in_date = [batch for batch in count.batches if now < batch.expires] if count else []
    return LastCount(
        item=item,
        name=item_name(settings, item),
        on_hand=count.on_hand if count else None,
        as_of=count.as_of if count else None,
        batches=[CountedBatch(on_hand=b.quantity, expires=_last_use(b.expires, settings.calendar)) for b in in_date],
        undated=round(count.undated, 6) if count else 0,
        perishes=settings.shelf_life(item) is not None,
    )


def _last_use(expires: datetime, calendar: Calendar) -> str:
    """A batch's end as a count gives it."""
    if expires >= FOREVER:
        return _NO_END
    if expires == calendar.day_start(day := calendar.day_of(expires)):
        return (day - DAY).isoformat()
    return expires.astimezone(calendar.zone).replace(tzinfo=None).isoformat(timespec="seconds")


def _stage(release: Release, lot: ReleasedLot, now: datetime) -> Stage:
    if now < release.message.end:
        return "coming" if now < release.message.start else "running"
    return "on its way" if lot.available and now <= lot.available else "over"


def _place(lot: ReleasedLot) -> tuple[bool, str, int]:
    return lot.purchase, lot.resource or "", lot.position or 0


def _lines(lot: ReleasedLot, settings: Settings) -> list[str]:
    return [resource_name(settings, line) or line for line in uses_of(settings, lot.item, lot.route)]


def _matches(lot: ReleasedLot, words: list[str], settings: Settings) -> bool:
    text = " ".join([lot.item, item_name(settings, lot.item) or "", lot.route or "", *_lines(lot, settings)]).casefold()
    return all(word in text or word == lot.id.casefold() for word in words)


def _listed(view: PlantView, release: Release, lot: ReleasedLot, now: datetime) -> FloorLot:
    report = view.reports.get(lot.id)
    return FloorLot(
        id=lot.id,
        item=lot.item,
        name=item_name(view.settings, lot.item),
        route=lot.route,
        lines=_lines(lot, view.settings),
        period=release.message.period,
        stage=_stage(release, lot, now),
        quantity=lot.quantity,
        purchase=lot.purchase,
        added=any(lot in each.message.lots for each in release.amendments),
        progress=LotProgress(made=report.made, done=report.done, as_of=report.as_of) if report else None,
    )
