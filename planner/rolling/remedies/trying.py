"""Trying each cause's remedies on a copy of the core, against a baseline that is planned in the same way."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice
from typing import Literal, NamedTuple, TypeVar

from planner.model.plan import Plan
from planner.rolling.comparing.known import Known
from planner.rolling.comparing.released import added_cost
from planner.rolling.core import Core
from planner.rolling.explaining.misses import Miss, OrderHit, cause_key, misses
from planner.rolling.planning.draft import Draft
from planner.rolling.plant.lines.ways import Way
from planner.rolling.remedies import line_time, taking_back
from planner.rolling.remedies.added_lots import added_lots
from planner.rolling.remedies.candidate import Candidate, Step
from planner.rolling.remedies.case import Case
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob

T = TypeVar("T")

MOST_FOR_A_CAUSE = 10
MOST_TRIALS = 60
LONGEST_TRIAL_SECONDS = 2.0
"""Of work at the nominal rate. It is the default of `solver.seconds`, so a trial is mostly just what a preview is."""
_CAUSES_AT_ONCE = 4
"""These take turns, so that each soon has an answer. The next are begun when they are done."""
_PLACES = 4
_REPLAN = Candidate("replan", "Make the draft again.", (Step("command", {"action": "replan"}),))

Verdict = Literal["helps", "no_gain", "moves_it", "rejected"]
Ending = Literal["all_tried", "limit", "past", "gone"]


class Planned(NamedTuple):
    """A draft, and the plant that it was made for."""

    draft: Draft
    known: Known


class Shortfall(NamedTuple):
    """How much some misses come to. Of two, the smaller is the better."""

    missed: float  # Lost, late, or lacking for a released lot.
    lost: float
    below_min: float

    @classmethod
    def of(cls, found: Iterable[Miss]) -> "Shortfall":
        figures = [(miss.lost + miss.late + miss.lacking, miss.lost, miss.below_min) for miss in found]
        return cls(*(round(sum(each[k] for each in figures), _PLACES) for k in range(len(cls._fields))))

    def within_the_whole(self, was: "Shortfall", all_was: "Shortfall", all_left: "Shortfall") -> "Shortfall":
        """What is left of a part that `was`, if it is credited with no more than the whole has gained."""
        parts = zip(self, was, all_was, all_left, strict=True)
        return Shortfall(*(max(left, round(part - whole + rest, _PLACES)) for left, part, whole, rest in parts))


@dataclass(frozen=True)
class Tried:
    """What one candidate does for one cause."""

    cause: str
    candidate: Candidate
    verdict: Verdict
    before: Planned
    after: Planned | None  # None if it is rejected.
    was: Shortfall  # That of the cause.
    left: Shortfall
    plant_left: Shortfall  # That of all the items that it can affect.
    rejections: Sequence[str]
    items: set[str]  # Those that the cause leaves short.
    saved: Sequence[OrderHit]  # The cause's orders that are no longer hit.

    @property
    def rank(self) -> tuple[float, ...]:
        """The lower, the better: what recovers most, then what needs no line to be mended, then what costs least."""
        before, after = self.before, self.after or self.before
        cost = after.draft.plan.cost - before.draft.plan.cost + added_cost(before.known, after.known)
        is_conditional = self.candidate.condition is not None
        return self.left.missed, *self.plant_left, is_conditional, cost + self.candidate.unplanned_cost


class Ended(NamedTuple):
    """Nothing more is tried for a cause."""

    cause: str
    why: Ending


class CannotPlanError(Exception):
    """Not even the baseline can be planned."""


def try_remedies(
    core: Core, now: datetime, solve: Callable[[SolveJob], Plan], only: str | None = None
) -> Iterator[Tried | Ended]:
    """Each trial as it is made, for the causes of the core's draft by date, or `only` for one.

    A cause that `MOST_TRIALS` leaves unfinished has no `Ended`. Raises CannotPlanError.
    """
    draft, causes = core.view().draft, defaultdict[str, list[Miss]](list)
    for miss in misses(draft, core.settings) if draft else ():
        if only in (None, cause_key(miss)):
            causes[cause_key(miss)].append(miss)
    for key in [key for key, found in causes.items() if all(miss.over for miss in found)]:
        del causes[key]
        yield Ended(key, "past")
    if not (draft and causes):
        return
    trials, keys = _Trials(core, now, solve, draft), list(causes)
    for first in range(0, len(keys), _CAUSES_AT_ONCE):
        for result in _in_turn(trials.of_cause(key, causes[key]) for key in keys[first : first + _CAUSES_AT_ONCE]):
            yield result
            if trials.made >= MOST_TRIALS:
                return


def candidates(case: Case) -> Iterator[Candidate]:
    """The actions that fit a cause, each once. The kinds take turns, so that a limit leaves none of them out."""
    of_lines = [line_time.overtime, line_time.closures, taking_back.capacities]
    if all(miss.before_plan for miss in case.misses):
        kinds = [added_lots, *of_lines]
    else:
        kinds = [taking_back.pins, *of_lines, line_time.opened_periods, added_lots, taking_back.lot_rules]
    seen = set()
    for candidate in _in_turn(kind(case) for kind in kinds if case.wants):
        if candidate.id not in seen:
            seen.add(candidate.id)
            yield candidate


class _Trials:
    def __init__(self, core: Core, now: datetime, solve: Callable[[SolveJob], Plan], standing: Draft) -> None:
        self._core, self._now, self._solve, self._standing = core, now, solve, standing
        self.made = 0
        baseline, rejections = self._plan(_REPLAN)
        if baseline is None:
            raise CannotPlanError(rejections[0] if rejections else "no plan can be made yet")
        self._baseline = baseline

    def of_cause(self, key: str, shown: Sequence[Miss]) -> Iterator[Tried | Ended]:
        """`shown` are the cause's misses in the standing draft. The baseline may give them another cause."""
        places = {(miss.item, miss.period) for miss in shown}
        found = misses(self._baseline.draft, self._core.settings)
        own = [
            miss for miss in found if not miss.over and (cause_key(miss) == key or (miss.item, miss.period) in places)
        ]
        if not own:
            yield from self._by_planning_again(key, shown)
            return
        case = Case(self._core, self._now, self._baseline.draft, own, shown[0].cause.line)
        untried = candidates(case)
        for candidate in islice(untried, MOST_FOR_A_CAUSE):
            self.made += 1
            tried = self._judged(key, candidate, own, self._baseline, *self._plan(candidate))
            if tried.verdict == "helps":
                case.cures[candidate.id] = not any(tried.left)
            yield tried
        yield Ended(key, "limit" if next(untried, None) else "all_tried")

    def _by_planning_again(self, key: str, shown: Sequence[Miss]) -> Iterator[Tried | Ended]:
        """For a cause that the baseline does not have. Over other periods, the two cannot be compared."""
        if self._standing.periods != self._baseline.draft.periods:
            yield Ended(key, "gone")
            return
        coming = [miss for miss in shown if not miss.over]
        yield self._judged(key, _REPLAN, coming, self._baseline._replace(draft=self._standing), self._baseline, [])
        yield Ended(key, "all_tried")

    def _judged(
        self,
        key: str,
        candidate: Candidate,
        own: Sequence[Miss],
        before: Planned,
        after: Planned | None,
        rejections: list[str],
    ) -> Tried:
        """It helps if less of the cause's own shortage is left, and all the items that it can affect miss less.

        What the same items gain at other dates is another cause's, and what they lose there is no gain.
        Any change in a part of the plant that shares no line or component with them is only the search's noise.
        """
        subjects, settings = {(miss.item, miss.before_plan) for miss in own}, self._core.settings
        part = _connected(items := {miss.item for miss in own}, settings)
        old, new = ([m for m in misses(each.draft, settings) if m.item in part] for each in (before, after or before))
        had, has = ([m for m in each if (m.item, m.before_plan) in subjects and not m.over] for each in (old, new))
        places, was = set(map(_place, own)), Shortfall.of(own)
        there = Shortfall.of(miss for miss in has if _place(miss) in places)
        left = there.within_the_whole(was, Shortfall.of(had), Shortfall.of(has))
        saved = _no_longer_hit(own, misses((after or before).draft, settings))
        verdict: Verdict = "helps" if Shortfall.of(new) < Shortfall.of(old) else "moves_it"
        verdict = "rejected" if after is None else verdict if left < was else "no_gain"
        return Tried(key, candidate, verdict, before, after, was, left, Shortfall.of(new), rejections, items, saved)

    def _plan(self, candidate: Candidate) -> tuple[Planned | None, list[str]]:
        """The plan with a candidate's messages, or else why any of them is rejected."""
        settings, now = self._core.settings, self._now
        preview = self._core.preview(
            *(s.message(f"remedy-trial-{k}", settings, now) for k, s in enumerate(candidate.steps))
        )
        if preview.rejections or not (preview.job and preview.draft and preview.known):
            return None, preview.rejections
        job = preview.job
        job = replace(
            job, seconds=min(job.seconds, LONGEST_TRIAL_SECONDS), solver=job.solver.model_copy(update={"searches": 1})
        )
        return Planned(preview.draft(self._solve(job)), preview.known), []


def _no_longer_hit(old: Sequence[Miss], new: Sequence[Miss]) -> list[OrderHit]:
    """An order for several items is saved only if none of them is missed."""
    hit, still = ({(each.source, each.id): each for miss in some for each in miss.orders} for some in (old, new))
    return [order for key, order in hit.items() if key not in still]


def _place(miss: Miss) -> tuple[str, str, bool, bool]:
    return miss.item, miss.period, miss.before_plan, miss.lacking > 0


def _connected(items: set[str], settings: Settings) -> set[str]:
    """These items, and all that a chain of shared lines and of recipes leads to."""
    neighbours = defaultdict[tuple[str, str], list[tuple[str, str]]](list)
    for item in settings.items:
        lines = [("line", line) for way in Way.all(item) for line in way.uses]
        for other in (*lines, *(("item", component) for component in item.components)):
            neighbours["item", item.id].append(other)
            neighbours[other].append(("item", item.id))
    reached = {("item", item) for item in items}
    edge = set(reached)
    while edge := {other for node in edge for other in neighbours[node]} - reached:
        reached |= edge
    return {name for kind, name in reached if kind == "item"}


def _in_turn(sources: Iterable[Iterator[T]]) -> Iterator[T]:
    """The first of each, then the second of each, and so on."""
    waiting = list(sources)
    while waiting:
        source = waiting.pop(0)
        for each in islice(source, 1):
            yield each
            waiting.append(source)
