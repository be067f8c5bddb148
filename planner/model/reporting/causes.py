"""What stops one more lot of a short item: its line, its lead time, an expiry, or any of these at a component."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from planner.model.features import MATERIAL_RULES
from planner.model.instance import Instance
from planner.model.numbers import MICRO, show
from planner.model.outcome import Outcome
from planner.model.plan import ShortageCause
from planner.model.scheduling.schedule import Lack, Schedule, Terms
from planner.model.wording import counted

_MOST_TRACED = 2_000
"""Shortages. Each item's first comes before any item's second."""
_MOST_TRIED = 6
"""Lots whose components are looked for, for one shortage."""


class Cause(NamedTuple):
    """Why an item is short in a period. `source` is what could not be made: that item, or a component at any depth."""

    kind: ShortageCause
    source: Lack
    resource: int | None
    reason: str


Causes = dict[tuple[int, int], Cause]
"""By item and period."""


def causes_of(instance: Instance, outcome: Outcome) -> Causes:
    """The causes of a plan's shortages. One that a further lot would simply mend has none.

    Without shelf life, recipes, lead times or receipts, the bottlenecks say all, and there are no causes.
    """
    if not (outcome.is_short and instance.features & MATERIAL_RULES):
        return {}
    tracer, short = _Tracer(instance, outcome), outcome.unmet + outcome.below_min > 0
    cells = np.argwhere(short)[np.argsort(short.cumsum(axis=1)[short], kind="stable")]
    return {(i, t): cause for i, t in cells[:_MOST_TRACED].tolist() if (cause := tracer.cause(i, t))}


class _Tracer:
    """Tries further lots on top of a plan. Below, `i` is an item, `o` an operation and `t` a period."""

    def __init__(self, instance: Instance, outcome: Outcome) -> None:
        self._instance, self._outcome = instance, outcome
        self._schedule, firm = Schedule.on_top_of(instance, outcome), instance.stocks.firm_minimum
        self._terms = {False: Terms(True, np.zeros_like(firm).tolist()), True: Terms(True, firm.tolist())}

    def cause(self, i: int, t: int) -> Cause | None:
        instance, schedule = self._instance, self._schedule
        of_minimum = not self._outcome.unmet[i, t]
        # A backlog is unmet only in the last period, but any earlier lot would have served it.
        is_owed = instance.stocks.may_backlog[i] and not of_minimum
        first = 0 if is_owed else schedule.stocks[i].first_in_date(t, of_minimum)
        lacks = []
        for lack in self._trials(self._schedule.lots_arriving(i, first, t), self._terms[of_minimum]):
            if lack is None:
                return None
            lacks.append(lack)
        missing = int(self._outcome.unmet[i, t] + self._outcome.below_min[i, t])
        source = lacks[0] if lacks else Lack(i, t, missing)
        if lacks:
            first = schedule.stocks[source.item].first_in_date(source.period)
        kind, resource, why = self._why(source.item, first, source.period)
        problem = instance.problem
        start = f"{problem.items[i].id} is short in {problem.label(t)}"
        if lacks:
            start += f" for lack of its component {problem.items[source.item].id}"
            if source.period > t:
                start += ", which is needed"
            start += f" in {problem.label(source.period)}"
        return Cause(kind, source, resource, f"{start}: {why}")

    def _trials(self, lots: list[tuple[int, int]], terms: Terms) -> Iterator[Lack | None]:
        """For the first few of these lots that have room: what their least size would lack, or None."""
        loading = self._schedule.loading
        with_room = ((o, period) for o, period in lots if loading.room(o, period, True))
        for o, period in islice(with_room, _MOST_TRIED):
            yield self._schedule.lack_for(o, period, loading.round_up(o, period, 1), terms)

    def _why(self, i: int, first: int, t: int) -> tuple[ShortageCause, int | None, str]:
        """Why no more of an item can arrive from `first` to `t`, with the line that is full, if one is."""
        problem = self._instance.problem
        item, lead, expired = problem.items[i], self._schedule.lead_time[i], self._expired(i, t)
        if first > t:
            return "expiry", None, f"{item.id} has a shelf life of 1 period, so no lot of it is left as closing stock"
        if t < lead:
            first_lot = (
                f"can arrive before {problem.label(lead)}" if lead < problem.periods else "arrives within the horizon"
            )
            why = f"{item.id} has a lead time of {counted(item.lead_time, 'period')}, so no new lot {first_lot}"
            return "lead_time", None, why + expired
        r = self._full_line(self._schedule.lots_arriving(i, first, t))
        span = f"by {problem.label(t - lead)}"
        if first > lead:
            span = f"from {problem.label(first - lead)} to " if first < t else "in "
            span += problem.label(t - lead)
        why = f"the pins and lot rules of {item.id} allow no more {span}"
        if r is not None:
            why = f"{problem.resources[r].id} has no room for enough of {item.id} {span}"
        if lead:
            why += f", given its lead time of {counted(lead, 'period')}"
        if any(
            lack is None for lack in self._trials(self._schedule.lots_arriving(i, 0, first - 1), self._terms[False])
        ):
            life = counted(item.shelf_life or 0, "period")
            return "expiry", r, f"{why}, and with a shelf life of {life} an earlier lot would expire{expired}"
        return "expiry" if expired else "lot_rules" if r is None else "line", r, why + expired

    def _expired(self, i: int, t: int) -> str:
        """A clause on what expired last, with its leading semicolon. It is empty if stock has risen since."""
        waste, stock = self._outcome.waste[i, : t + 1], self._outcome.stock[i, : t + 1]
        if not waste.any():
            return ""
        last = int(np.flatnonzero(waste)[-1])
        if (np.diff(stock[last:t]) > 0).any():
            return ""
        return f"; {show(waste[last] / MICRO)} of it expired at the end of {self._instance.problem.label(last)}"

    def _full_line(self, lots: list[tuple[int, int]]) -> int | None:
        """The resource that most often limits these lots more than their own rules do."""
        limiting = [r for o, period in lots if (r := self._schedule.loading.tightest(o, period)) is not None]
        return max(limiting, key=limiting.count, default=None)
