"""Turns a report on one lot, or a new count of one item, into an ordinary message.

Each is dated by its preview, when the figure was typed in, so that a slow confirmation does not move it.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any

from pydantic import Field

from adapters.web.actions.proposals import Number, Proposal, Request, message, period_name
from adapters.web.views.floor import floor_lot
from adapters.web.views.shapes import item_name, way_in_words
from planner.model.errors import InputError, quote
from planner.model.numbers import plain
from planner.model.problem import Id
from planner.model.wording import listed
from planner.rolling.comparing.known import Known
from planner.rolling.ledger.lot_progress import ROUNDING
from planner.rolling.ledger.materials.arrivals import Arrivals
from planner.rolling.ledger.progress import Progress
from planner.rolling.limits import MAX_BATCHES
from planner.rolling.messages.incoming import CORRECTIONS_TOPIC
from planner.rolling.plant.counts import Count
from planner.rolling.time.calendar import FOREVER, INSTANT, Calendar, utc_text
from planner.rolling.time.notation import read_end
from planner.rolling.views import PlantView


class LotReport(Request):
    lot: str = Field(min_length=1, max_length=1000, description="The id of a released or added lot.")
    made: Number = Field(description="The usable total so far. For a purchase order, what comes.")
    done: bool = Field(strict=True, description="No more will come. A lot that failed is done, with what is usable.")


class CountedRow(Request):
    on_hand: Annotated[float, Field(allow_inf_nan=False, strict=True)] = Field(description="Below 0, it is owed.")
    expires: str | None = Field(default=None, max_length=100, description="Its last day, or time, of use.")


class CountCorrection(Request):
    item: Id
    stock: list[CountedRow] = Field(
        min_length=1, max_length=MAX_BATCHES + 1, description="All that the plant has of it now. The rows add up."
    )


def propose_report(report: LotReport, view: PlantView, now: datetime) -> Proposal:
    settings, lot = view.settings, floor_lot(view, report.lot, now)
    period, made, whole = period_name(lot.period, settings), _said(report.made), _said(lot.quantity)
    name = f"the {'purchase order' if lot.purchase else 'lot'} of {way_in_words(settings, lot.item, lot.route)}"
    if not report.done and lot.stage in ("over", "on its way"):
        raise InputError(f"{period} is over, so a report can only say what {name} comes to in the end.")
    notes = []
    if lot.purchase and report.done:
        outcome = f"brings {made} of {whole}" if report.made else "is cancelled"
        summary = f"Report that {name} in {period} {outcome}."
        notes.append("This changes its quantity, and not the day on which it comes.")
    elif not report.done:
        summary = f"Report that {name} in {period} has made {made} of {whole} so far, and goes on."
    elif report.made:
        summary = f"Report that {name} in {period} has ended, with {made} of {whole} made."
    else:
        summary = f"Report that {name} in {period} has failed: none of its {whole} will come."
    if report.made > lot.quantity:
        notes.append(f"That is {_said(report.made - lot.quantity)} more than was released.")
    if lot.progress and report.made < lot.progress.made:
        notes.append(f"The last report had {_said(lot.progress.made)}. This total replaces it, and is not added to it.")
    if lot.progress and lot.progress.done and not report.done:
        notes.append("The lot had been reported as ended. The rest of it is expected again.")
    if lot.stage == "coming" and report.made and not lot.purchase:
        notes.append(f"{period} has not begun, so the lot is taken to have started early.")
    if report.done and report.made < lot.quantity and (item := settings.item.get(lot.item)) and item.components:
        notes.append("Only what it made draws components. If more of them were used or spoilt, correct their counts.")
    return Proposal([message("production", as_of=utc_text(now), lots=[report.model_dump()])], summary, notes)


def propose_count(request: CountCorrection, known: Known) -> Proposal:
    settings, item, now = known.values.settings, request.item, known.now
    old = known.plant.counts.get(item)
    rows: list[dict[str, Any]] = [{"item": item, **row.model_dump(exclude_none=True)} for row in request.stock]
    if old and old.awaited and now <= old.awaited.as_of:
        # A count inherits the receipts only of an earlier one, and the last was dated ahead.
        rows += [
            {"item": item, "on_hand": row.quantity, "available": utc_text(row.available)}
            | ({"expires": utc_text(row.expires - INSTANT)} if row.expires and row.expires < FOREVER else {})
            for row in old.awaited.rows
            if now <= row.available
        ]
    total = sum(row.on_hand for row in request.stock)
    summary = f"Count {_said(total)} of {item_name(settings, item) or item} in the whole plant"
    summary += f", as of {settings.calendar.say(now)}."
    if old:
        summary += f" It replaces the count of {_said(old.on_hand)} from {settings.calendar.say(old.as_of)}."
    elif item in settings.item:
        summary += " This is its first count, so it is planned from now on."
    notes = [*_about_dates(request, old, known), *_about_supply(item, old, known)] if item in settings.item else []
    return Proposal([message(CORRECTIONS_TOPIC, as_of=utc_text(now), stock=rows)], summary, notes)


def _about_dates(request: CountCorrection, old: Count | None, known: Known) -> Iterator[str]:
    """What becomes of the dates of the stock."""
    settings, now = known.values.settings, known.now
    calendar = settings.calendar
    dated = [(_expiry(row.expires, calendar), row.on_hand) for row in request.stock if row.expires is not None]
    if expired := sum(quantity for expires, quantity in dated if expires <= now):
        yield f"{_said(expired)} of it is past its date, and counts as waste."
    given = {expires.replace(microsecond=0) for expires, _ in dated}
    left_out = [
        f"{_said(batch.quantity)} to be used by {calendar.say(batch.expires - INSTANT, with_time=False)}"
        for batch in (old.batches if old else ())
        if now < batch.expires < FOREVER and batch.expires.replace(microsecond=0) not in given
    ]
    if left_out:
        yield f"The last count had dates that this one does not give: {listed(left_out)}."
    if (undated := sum(row.on_hand for row in request.stock if row.expires is None)) <= 0:
        return
    if settings.shelf_life(request.item):
        yield (
            f"{_said(undated)} has no date. It is taken to be of the newest lots, and what no lot or earlier count "
            "explains is taken to be new today. If it is older, give its date."
        )
    elif old and any(batch.expires < FOREVER for batch in old.batches):
        yield f"{_said(undated)} has no date, and the item has no shelf life, so that is taken to keep for ever."


def _about_supply(item: str, old: Count | None, known: Known) -> Iterator[str]:
    """What is still expected on top of the count, and what is taken to be in it."""
    settings, calendar, now = known.values.settings, known.values.settings.calendar, known.now
    progress = Progress(known.plant, known.values)
    for release in (each for each in known.plant.releases.recent if now < each.message.end):
        for lot in (lot for lot in release.lots if lot.item == item and lot.available is None):
            followed = progress.lot_of(release, lot)
            made, name = followed.made_by(now), f"lot of {_said(lot.quantity)} in {calendar.name(release.period)}"
            if (to_come := followed.final - made) <= ROUNDING:
                continue
            if made or to_come != lot.quantity:
                yield (
                    f"About {_said(round(to_come, 1))} of its {name} is still expected on top of this count. "
                    "If that is wrong, report on the lot."
                )
            else:
                yield f"All of its {name} is still expected on top of this count."
    if old is None:
        return
    receipts = Arrivals(known.plant, settings, progress).receipts(item, old)
    said = [
        (at, f"{_said(batch.quantity)} on {calendar.say(at, with_time=False)}") for at, batch, *_ in sorted(receipts)
    ]
    if coming := [words for at, words in said if now <= at]:
        yield f"What is on its way stays expected, on top of this count: {listed(coming)}."
    if arrived := [words for at, words in said if at < now]:
        yield f"What was due by now is taken to be in this count, and is no longer expected: {listed(arrived)}."
    if old.incoming and not settings.lead_time(item) and (beyond := progress.beyond_the_lots(item)):
        yield (
            f"The last count had {_said(beyond.quantity)} incoming that no lot explains. "
            "That is taken to be in this count, and is no longer expected."
        )


def _expiry(text: str, calendar: Calendar) -> datetime:
    try:
        return calendar.just_after(read_end(text))
    except (ValueError, OverflowError):
        raise InputError(f'A use-by date should be a date such as "2026-03-04", not {quote(text)}.') from None


def _said(quantity: float) -> str:
    return f"{plain(round(quantity, 6)):,}"
