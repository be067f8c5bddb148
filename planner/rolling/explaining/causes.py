"""Why demand is missed, as far as the ledger and the plan have worked it out."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from planner.model.numbers import show
from planner.model.plan import Shortage
from planner.model.reporting.shortage import BY_ITS_OWN_RULES
from planner.rolling.explaining.demand import particulars_of
from planner.rolling.ledger.particulars import Setback
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import Period

CauseKind = Literal[
    "line", "lead_time", "expiry", "lot_rules", "backlog", "unknown",
    "lost_time", "run_order", "lot_short", "released", "component",
]  # fmt: skip
"""The first six are found in a draft, and the others before it starts."""


class Cause(NamedTuple):
    """Why an item is short."""

    kind: CauseKind
    line: str | None
    component: str | None  # The one that lacks, at any depth.
    words: str
    lines: tuple[str, ...] = ()  # Every line that was found to stand in the way.


class Causes:
    """The causes of one draft's misses."""

    def __init__(self, draft: Draft, settings: Settings) -> None:
        self._draft, self._calendar = draft, settings.calendar
        self._necks = defaultdict(list)
        for neck in draft.plan.bottlenecks:
            for item in neck.items:
                self._necks[item].append(neck)
        said = ((text.partition(BY_ITS_OWN_RULES), text) for text in draft.plan.warnings)
        self._own_rules = {item: text for (item, found, _), text in said if found}

    def in_the_plan(self, item: str, shortage: Shortage | None) -> Cause:
        """The cause of a shortage. With none, the item is only delivered late."""
        necks = self._necks.get(item, [])
        if shortage and shortage.cause:
            lines = (shortage.resource,) if shortage.resource else ()
            return Cause(shortage.cause, shortage.resource, shortage.component, shortage.reason or "", lines)
        if shortage and item in self._own_rules:
            return Cause("lot_rules", None, None, self._own_rules[item])
        if necks:
            return Cause("line", necks[0].resource, None, necks[0].reason, tuple(neck.resource for neck in necks))
        if shortage:
            return Cause("unknown", None, None, f"no single line or rule was found that keeps {item} short")
        return Cause("backlog", None, None, f"{item} has a backlog_cost, and the draft pays it to deliver late")

    def before_the_plan(self, item: str, period: Period, hours: Sequence[datetime]) -> tuple[Cause, tuple[str, ...]]:
        """The cause of a miss in a released period, with the lots concerned. Orders are late for their `hours`."""
        setbacks = [each for each in particulars_of(self._draft, item).setbacks if each.begins < period.end][::-1]
        lowered = [each for each in setbacks if round(each.aim - each.final, 6) > 0]
        reported = [each for each in setbacks if round(each.quantity - each.aim, 6) > 0]
        behind = [each for each in setbacks if any(hour in hours for hour, _ in each.unmade)]
        held_up = [each for each in behind if each.has_lost_time]
        if lots := lowered or held_up:
            lot = lots[0]
            lacks = "has lost time" if lot.has_lost_time else "needs more time than was planned"
            effect = f"falls from {show(lot.aim)} to {show(lot.final)}" if lowered else self._not_made(lot, hours)
            return _of_lots("lost_time", lots, f"{lot.line} {lacks}, and {self._the_lot(item, lot)} {effect}")
        if reported:
            lot = reported[0]
            words = f"{self._the_lot(item, lot)} makes {show(lot.aim)} of its {show(lot.quantity)}, as reported"
            return Cause("lot_short", None, None, words), tuple(each.lot for each in reported)
        if behind:
            return _of_lots("run_order", behind, f"{self._the_lot(item, behind[0])} {self._not_made(behind[0], hours)}")
        words = f"the count and the released lots of {item} do not cover its demand in {self._calendar.name(period)}"
        return Cause("released", None, None, words), ()

    def _the_lot(self, item: str, lot: Setback) -> str:
        return f"the lot of {item} in {self._calendar.name(self._calendar.holding(lot.begins))}"

    def _not_made(self, lot: Setback, hours: Sequence[datetime]) -> str:
        if lot.ends:
            return f"is expected to end at {self._calendar.say(lot.ends)}"
        return f"cannot all be made by {self._calendar.say(min(hour for hour, _ in lot.unmade if hour in hours))}"


def _of_lots(kind: CauseKind, lots: Sequence[Setback], words: str) -> tuple[Cause, tuple[str, ...]]:
    lines = tuple(dict.fromkeys(lot.line for lot in lots if lot.line))
    return Cause(kind, lots[0].line, None, words, lines), tuple(lot.lot for lot in lots)
