"""Anything wrong, in plain words, the gravest first."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import islice
from typing import Literal

from pydantic import BaseModel, Field

from adapters.web.host import Health
from adapters.web.views.releases import current_releases
from adapters.web.views.shapes import item_name, way_in_words
from adapters.web.views.shortages import coming_misses
from planner.model.numbers import plain, show
from planner.model.wording import counted
from planner.rolling.explaining.index import once
from planner.rolling.explaining.misses import Miss
from planner.rolling.explaining.reasons import held_by_own_rules, own_rules_said, reasons_said
from planner.rolling.ledger.progress import REPORT_AS_DONE
from planner.rolling.messages.outgoing import SuggestedLot
from planner.rolling.planning.draft import Draft
from planner.rolling.planning.suggestions import ADD_BY_COMMAND
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import Calendar
from planner.rolling.views import PlantView

DETAILS_SHOWN = 50
# Long enough for every shift to see a rejection once.
REJECTIONS_SHOWN_FOR = timedelta(hours=24)
_EARLY_CAUSES_SHOWN = 2
_WAITS = {
    "forecast": "a forecast",
    "count": "a stock count",
    "broker": "the broker",
    "quiet": "the inputs to go quiet",
}
_PAGE_ADVICE = {
    ADD_BY_COMMAND: "To add it, choose “Add a lot” under Report.",
    REPORT_AS_DONE: "Once a lot has ended, “Report on a lot” settles that.",
}


class Detail(BaseModel):
    text: str
    item: str | None = Field(default=None, description="The item that it is about, if it is about one.")
    lot: SuggestedLot | None = Field(default=None, description="The lot that it suggests adding.")


class Alert(BaseModel):
    level: Literal["problem", "warning"]
    kind: Literal["store", "broker", "shortage", "suggested", "service", "waiting", "rejected", "draft", "compiling"]
    title: str
    text: str | None = None
    details: list[Detail] = []
    more: int = Field(default=0, description="How many further details were left out.")


_shortage_details: dict[int, list[Detail]] = {}


def alerts(view: PlantView, health: Health, now: datetime) -> list[Alert]:
    found = [*_service(view, health), *_waiting(view), *_suggested(view, now), *_draft(view), *_rejections(view, now)]
    found.sort(key=lambda alert: alert.level != "problem")
    for alert in found:
        alert.details, alert.more = alert.details[:DETAILS_SHOWN], max(0, len(alert.details) - DETAILS_SHOWN)
    return found


def for_the_page(warning: str) -> str:
    """A plan's warning, with the page's form in place of the message that it advises sending."""
    for message, form in _PAGE_ADVICE.items():
        if warning.endswith(message):
            return warning.removesuffix(message) + form
    return warning


def _details(texts: Iterable[str]) -> list[Detail]:
    return [Detail(text=text) for text in texts]


def _service(view: PlantView, health: Health) -> Iterator[Alert]:
    if health.store_problem:
        text = "No input is taken and nothing is released until it can be."
        details = _details([health.store_problem])
        yield Alert(level="problem", kind="store", title="The store cannot be written", text=text, details=details)
    if not health.connected:
        text = f"No message arrives and no lots go out until {health.broker} is back. lotplan keeps trying."
        details = _details(filter(None, [health.broker_problem]))
        yield Alert(level="problem", kind="broker", title="The broker is not connected", text=text, details=details)
    if warnings := view.status.get("warnings"):
        yield Alert(level="warning", kind="service", title="The planner warns", details=_details(warnings))
    if health.compiling:
        text = "This happens once. Plans made meanwhile may cost more than usual."
        yield Alert(level="warning", kind="compiling", title="The search is being compiled", text=text)


def _waiting(view: PlantView) -> Iterator[Alert]:
    waits = view.status.get("waiting_for", [])
    if waits and waits != ["broker"]:
        title = "Waiting for " + " and ".join(_WAITS.get(wait, wait) for wait in waits)
        text = "Nothing is planned or released until then."
        if topics := [topic for wait, topic in (("forecast", "forecast"), ("count", "inventory")) if wait in waits]:
            text += f" Choose Report and then Upload, or publish on {' and '.join(map(view.settings.topic, topics))}."
        yield Alert(level="warning", kind="waiting", title=title, text=text)


def _draft(view: PlantView) -> Iterator[Alert]:
    if view.draft is None:
        return
    plan = view.draft.plan
    if losers := shortage_details(view.draft, view.settings):
        title = f"{counted(len(losers), 'item')} will be short"
        text = "No plan could avoid a shortage." if plan.shortage_proven else "No plan without a shortage was found."
        causes = _details(shortage_causes(view.draft, view.settings))
        yield Alert(
            level="problem",
            kind="shortage",
            title=title,
            text=text if plan.shortages else None,
            details=causes + losers,
        )
    if warnings := [warning for warning in plan.warnings if warning not in view.status.get("warnings", [])]:
        title = f"{counted(len(warnings), 'warning')} about the draft"
        details = _details(_warning_said(warning, view.draft, view.settings) for warning in warnings)
        yield Alert(level="warning", kind="draft", title=title, details=details)


def _warning_said(warning: str, draft: Draft, settings: Settings) -> str:
    item = held_by_own_rules(warning, draft)
    return for_the_page(warning) if item is None else own_rules_said(warning, item, settings)


def _suggested(view: PlantView, now: datetime) -> Iterator[Alert]:
    """The lots that the draft suggests adding, while their periods are not over."""
    calendar = view.settings.calendar
    names = {each.message.period: calendar.name(each.period) for each in current_releases(view, now)}
    details = [
        Detail(
            text=f"{plain(lot.quantity):,} of {way_in_words(view.settings, lot.item, lot.route)} "
            f"in {names[lot.period]}",
            item=lot.item,
            lot=lot,
        )
        for lot in (view.draft.plan.suggested_lots if view.draft else ())
        if lot.period in names
    ]
    if details:
        title = f"Adding {counted(len(details), 'lot')} would meet demand that will be missed"
        text = "The demand falls before the draft starts. No lot is added unless someone asks for it."
        yield Alert(level="warning", kind="suggested", title=title, text=text, details=details)


def shortage_causes(draft: Draft, settings: Settings, item: str | None = None) -> list[str]:
    """Why all items, or one, are short: before the draft, by full lines, and by component, lead time or expiry."""
    early = (m.cause.words for m in coming_misses(draft, settings) if m.before_plan and item in (None, m.item))
    return list(
        dict.fromkeys([*islice(dict.fromkeys(early), _EARLY_CAUSES_SHOWN), *reasons_said(draft, settings, item)])
    )


def shortage_details(draft: Draft, settings: Settings) -> list[Detail]:
    """A line for each item that falls short, before the draft or in it, the most unmet demand first."""
    return once(_shortage_details, draft, lambda: _by_item(draft, settings))


def _by_item(draft: Draft, settings: Settings) -> list[Detail]:
    by_item: dict[str, list[Miss]] = {}
    for miss in coming_misses(draft, settings):
        by_item.setdefault(miss.item, []).append(miss)
    worst_first = sorted(by_item.items(), key=lambda pair: -sum(miss.lost for miss in pair[1]))
    return [
        Detail(text=f"{item_name(settings, item) or item}: {_in_words(some, settings.calendar)}", item=item)
        for item, some in worst_first
    ]


def _in_words(misses: Sequence[Miss], calendar: Calendar) -> str:
    def when(some: list[Miss]) -> str:
        first, periods = calendar.name(calendar.holding(some[0].start)), len({miss.period for miss in some})
        return f"({first})" if periods == 1 else f"({periods} periods from {first})"

    parts = []
    for field, words in (("lost", "unmet"), ("late", "late"), ("lacking", "missing for released lots")):
        if some := [miss for miss in misses if getattr(miss, field)]:
            parts.append(f"{show(sum(getattr(miss, field) for miss in some))} {words} {when(some)}")
    if below := [miss for miss in misses if miss.below_min]:
        parts.append(f"up to {show(max(miss.below_min for miss in below))} under minimum stock {when(below)}")
    return ", and ".join(parts)


def _rejections(view: PlantView, now: datetime) -> Iterator[Alert]:
    if recent := [each for each in reversed(view.rejections) if now - each.time < REJECTIONS_SHOWN_FOR]:
        say, prefix = view.settings.calendar.say, view.settings.topic("")
        details = _details(
            f"{say(each.time)}, {each.topic.removeprefix(prefix)}{f' ({each.id})' if each.id else ''}: {each.reason}"
            for each in recent
        )
        title = f"{counted(len(recent), 'message')} rejected, wholly or in part"
        yield Alert(level="warning", kind="rejected", title=title, details=details)
