"""Why demand is missed, as far as the ledger and the plan have worked it out."""

from collections import defaultdict
from collections.abc import Container, Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from planner.model.definition.items import Item, Route
from planner.model.numbers import show
from planner.model.plan import Bottleneck, Shortage
from planner.model.problem import at
from planner.model.wording import listed
from planner.rolling.explaining.demand import particulars_of
from planner.rolling.explaining.index import index_of
from planner.rolling.explaining.names import item_said, line_said, with_names
from planner.rolling.explaining.reasons import held_by_own_rules, own_rules_said
from planner.rolling.ledger.particulars import Setback
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import Period

CauseKind = Literal[
    "line", "lead_time", "expiry", "lot_rules", "backlog", "unknown",
    "lost_time", "run_order", "lot_short", "released", "component",
]  # fmt: skip
"""The first six are found in a draft, and the others before it starts."""

_DEEPEST_COMPONENT = 20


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
        self._draft, self._settings, self._calendar = draft, settings, settings.calendar
        self._necks, self._of_line = defaultdict(list), dict[str, str]()
        for neck in draft.plan.bottlenecks:
            for item in neck.items:
                self._necks[item].append(neck)
        self._stops: dict[tuple[str, int], Cause | None] = {}
        self._own_rules = {held: text for text in draft.plan.warnings if (held := held_by_own_rules(text, draft))}

    def in_the_plan(self, item: str, shortage: Shortage | None, t: int) -> Cause:
        """The cause of a miss in period `t`, from 0. With no shortage, the item is only delivered late."""
        necks, settings = self._necks.get(item, []), self._settings
        if shortage and shortage.cause:
            lines = (shortage.resource,) if shortage.resource else ()
            words = with_names(shortage.reason or "", (item, shortage.component), shortage.resource, settings)
            return Cause(shortage.cause, shortage.resource, shortage.component, words, lines)
        if shortage and item in self._own_rules:
            words = own_rules_said(self._own_rules[item], item, settings)
            return Cause("lot_rules", None, None, words)
        if necks:
            return Cause("line", necks[0].resource, None, self._said(necks[0]), tuple(neck.resource for neck in necks))
        if shortage:
            return Cause("unknown", None, None, f"no single line or rule was found that keeps {self._name(item)} short")
        return self._of_backlog(index_of(self._draft).items[item], t)

    def before_the_plan(self, item: str, period: Period, hours: Container[datetime]) -> tuple[Cause, tuple[str, ...]]:
        """The cause of a miss in a released period, with the lots concerned. Orders are late for their `hours`."""
        setbacks = [each for each in particulars_of(self._draft, item).setbacks if each.arrives < period.end][::-1]
        lowered = [each for each in setbacks if round(each.aim - each.final, 6) > 0]
        reported = [each for each in setbacks if round(each.quantity - each.aim, 6) > 0]
        behind = [each for each in setbacks if any(hour in hours for hour, _ in each.unmade)]
        held_up = [each for each in behind if each.has_lost_time]
        if lots := lowered or held_up:
            lot = lots[0]
            lacks = "has lost time" if lot.has_lost_time else "needs more time than was planned"
            effect = f"falls from {show(lot.aim)} to {show(lot.final)}" if lowered else self._not_made(lot, hours)
            line = line_said(lot.line, self._settings) if lot.line else "a line"
            return _of_lots("lost_time", lots, f"{line} {lacks}, and {self._the_lot(item, lot)} {effect}")
        if reported:
            lot = reported[0]
            words = f"{self._the_lot(item, lot)} makes {show(lot.aim)} of its {show(lot.quantity)}, as reported"
            return Cause("lot_short", None, None, words), tuple(each.lot for each in reported)
        if behind:
            return _of_lots("run_order", behind, f"{self._the_lot(item, behind[0])} {self._not_made(behind[0], hours)}")
        name, when = self._name(item), self._calendar.name(period)
        words = f"the count and the released lots of {name} do not cover its demand in {when}"
        return Cause("released", None, None, words), ()

    def _of_backlog(self, item: Item, due: int) -> Cause:
        name = self._name(item.id)
        if (stop := self._stop(item, due)) is None:
            return Cause("backlog", None, None, f"{name} has a backlog_cost, and the draft pays it to deliver late")
        lacks = f" for lack of its component {self._name(stop.component)}" if stop.component else ""
        return stop._replace(words=f"{name} is late{lacks}: {stop.words}")

    def _stop(self, item: Item, due: int, depth: int = 0) -> Cause | None:
        """What stops more of an item from arriving in period `due`, if anything does on every route."""
        if (item.id, due) not in self._stops:
            self._stops[item.id, due] = self._own_stop(item, due) or self._component_stop(item, due, depth)
        return self._stops[item.id, due]

    def _own_stop(self, item: Item, due: int) -> Cause | None:
        problem, t = self._draft.problem, due - item.lead_time
        if t < 0:
            return Cause("lead_time", None, None, f"with its lead time, no new lot can arrive by {problem.label(due)}")
        made = {lot.route: lot.quantity for lot in index_of(self._draft).lots.get(item.id, ()) if lot.period == t + 1}
        free = [way for way in item.ways() if at(way.pinned, t) is None]
        if not free:
            return Cause("lot_rules", None, None, f"it is pinned in {problem.label(t)}")
        free = [way for way in free if not _is_largest(made.get(way.id, 0.0), way, t)]
        if not free:
            return Cause("lot_rules", None, None, f"its max_lot allows no more in {problem.label(t)}")
        full = [self._full_line(way, t, has_lot=way.id in made) for way in free]
        if lines := tuple(dict.fromkeys(filter(None, full))) if all(full) else ():
            where = listed(line_said(line, self._settings) for line in lines)
            words = f"there is no time for more of it on {where} in {problem.label(t)}"
            return Cause("line", lines[0], None, words, lines)
        return None

    def _component_stop(self, item: Item, due: int, depth: int) -> Cause | None:
        """What stops a component that has too little in stock for one more unit, or one more `lot_multiple`."""
        t, items = due - item.lead_time, index_of(self._draft).items
        least = min(way.lot_multiple or 1.0 for way in item.ways())
        for name, ratio in item.components.items() if depth < _DEEPEST_COMPONENT else ():
            is_used_up = max(0.0, self._draft.plan.stock[name][t]) < ratio * least
            if is_used_up and (stop := self._stop(items[name], t, depth + 1)):
                return stop._replace(component=stop.component or name)
        return None

    def _full_line(self, way: Route, t: int, *, has_lot: bool) -> str | None:
        """A line that has no time for the least that could be added on a route."""
        least = max(way.lot_multiple or 1.0, 0.0 if has_lot else at(way.min_lot, t) or 0.0)
        for line in (each for each in self._draft.problem.resources if each.id in way.uses):
            use, free = (
                way.uses[line.id],
                at(line.capacity, t) + at(line.overtime, t) - self._draft.plan.load[line.id][t],
            )
            if use.unit_time * least + use.setup_time * (not has_lot) > max(0.0, free):
                return line.id
        return None

    def _name(self, item: str) -> str:
        return item_said(item, self._settings)

    def _said(self, neck: Bottleneck) -> str:
        if neck.resource not in self._of_line:
            users = (item.id for item in self._draft.problem.items if f"more of {item.id}" in neck.reason)
            words = with_names(_without_losses(neck.reason), users, neck.resource, self._settings)
            self._of_line[neck.resource] = words
        return self._of_line[neck.resource]

    def _the_lot(self, item: str, lot: Setback) -> str:
        return f"the lot of {self._name(item)} in {self._calendar.name(self._calendar.holding(lot.begins))}"

    def _not_made(self, lot: Setback, hours: Container[datetime]) -> str:
        if lot.ends:
            return f"is expected to end at {self._calendar.say_rounded(lot.ends)}"
        return f"cannot all be made by {self._calendar.say(min(hour for hour, _ in lot.unmade if hour in hours))}"


def _without_losses(reason: str) -> str:
    """A plan's reason goes on to list what is missed, which the misses say themselves."""
    return reason.partition("; ")[0]


def _is_largest(lot: float, way: Route, t: int) -> bool:
    most = at(way.max_lot, t)
    return most is not None and round(lot + (way.lot_multiple or 1.0) - most, 6) > 0


def _of_lots(kind: CauseKind, lots: Sequence[Setback], words: str) -> tuple[Cause, tuple[str, ...]]:
    lines = tuple(dict.fromkeys(lot.line for lot in lots if lot.line))
    return Cause(kind, lots[0].line, None, words, lines), tuple(lot.lot for lot in lots)
