"""How each ordered line stands: from the releases, the added lots, the floor's reports and the corrections."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import pairwise

from planner.model.errors import quote
from planner.model.problem import LOAD_TOLERANCE
from planner.rolling.ledger.line_run import Ending, LineRun
from planner.rolling.ledger.lot_progress import ROUNDING, LotProgress
from planner.rolling.plant.lines.line_setups import Stand, configured_setup
from planner.rolling.plant.lines.run_times import time_unit
from planner.rolling.plant.lines.ways import carries_over
from planner.rolling.plant.plant import Plant
from planner.rolling.plant.released_time import Revision
from planner.rolling.plant.releases import Release
from planner.rolling.settings import ResourceSettings, Settings
from planner.rolling.time.calendar import WEEKDAYS, Period


class Standing:
    """Follows the ordered lines through the releases that are kept, as far as it is asked.

    A period's lots depend on how it begins, and how it ends depends on its lots. So `lots_of` may ask for `runs`.
    """

    def __init__(
        self,
        plant: Plant,
        settings: Settings,
        lots_of: Callable[[Release], Mapping[str, LotProgress]],
        revisions_of: Callable[[Release], Sequence[Revision]],
    ) -> None:
        self._plant, self._settings, self._calendar = plant, settings, settings.calendar
        self._lots_of, self._revisions_of = lots_of, revisions_of
        self._lines = {line.id: line for line in settings.resources if line.is_ordered}
        self._corrections = {name: plant.lines.of(name) for name in self._lines}
        self._releases = plant.releases.recent
        self._places = {release.message.id: place for place, release in enumerate(self._releases)}
        self._runs: list[dict[str, LineRun]] = []
        self._doubts: list[dict[str, str | None]] = []  # Of how each line enters each release.
        self._counted: dict[str, bool] = {}

    def runs(self, release: Release) -> dict[str, LineRun]:
        """What each ordered line does in a released period."""
        place = self._places[release.message.id]
        while len(self._runs) <= place and self._lines:
            self._follow_next()
        return self._runs[place] if self._lines else {}

    def take_over(self, earlier: "Standing", is_unchanged: Callable[[Release], bool]) -> None:
        """Start with the runs that `earlier` has followed, up to the first release that has changed since.

        Both have the same settings. The oldest of its releases may have been forgotten.
        """
        first = earlier._places.get(self._releases[0].message.id) if self._releases else None
        if self._runs or first is None or first >= len(earlier._runs) or self.after(0) != earlier.after(first):
            return
        for place, release in enumerate(self._releases[: len(earlier._runs) - first], first):
            is_same = release == earlier._releases[place] and self._grounds(release) == earlier._grounds(release)
            if not (is_same and is_unchanged(release)):
                return
            self._runs.append(earlier._runs[place])
            self._doubts.append(earlier._doubts[place])

    def later_runs(self, release: Release, line: str) -> Iterator[LineRun]:
        """A line's runs after a release, for as long as they start as the period before ended."""
        for earlier, later in pairwise(self._releases[self._places[release.message.id] :]):
            if earlier.message.end != later.message.start:
                return
            if not carries_over(self._lines[line], later.period, self._calendar):
                return
            yield self.runs(later)[line]

    def ending(self, run: LineRun) -> Ending:
        """How a run ends. A lot that will make nothing, for want of time or by a count, does not set the line up."""
        if not (self._is_tight(run) or self._is_counted(run.release)):
            return run.ending()
        return run.ending({name for name, lot in self._lots_of(run.release).items() if lot.final <= ROUNDING})

    def makes_setup_ahead(self, run: LineRun) -> bool:
        """Whether a run's setup ahead, if it has one, still fits after its lots."""
        ending = self.ending(run)
        return not self._is_tight(run) or self._has_time_for(run, run.setup_time(ending.last, ending.ahead))

    def after(self, releases: int) -> dict[str, Stand]:
        """How each line stands after so many of the releases that are kept."""
        if not releases:
            settled = self._plant.lines.settled
            return {name: settled.get(name, Stand(configured_setup(line))) for name, line in self._lines.items()}
        runs = self.runs(self._releases[releases - 1])
        return {name: self._at_end(run, self._doubts[releases - 1][name]) for name, run in runs.items()}

    def before(self, period: Period, begins: datetime) -> dict[str, Stand]:
        """How each line stands before the first open period, or as it was corrected between its start and `begins`."""
        stands = self.after(len(self._releases))
        stands = {name: self._until(self._lines[name], stand, period.start) for name, stand in stands.items()}
        for name, corrections in self._corrections.items():
            if late := [each for each in corrections if period.start < each.at <= begins]:
                stands[name] = Stand(late[-1].setup, late[-1].at)
        return stands

    def _is_counted(self, release: Release) -> bool:
        """Whether a count gave `incoming` for one of a release's items while its lots were to be made."""
        if release.message.id not in self._counted:
            counts = self._plant.floor.incoming
            counted = (counts[lot.item].known_at for lot in release.lots if lot.item in counts) if counts else ()
            self._counted[release.message.id] = any(release.released_at < at < release.message.end for at in counted)
        return self._counted[release.message.id]

    def _grounds(self, release: Release) -> object:
        """What a release's runs go by, besides its lots' progress and how the lines enter it."""
        corrections = [(name, each) for name, known in self._corrections.items() for each in known]
        return self._is_counted(release), [pair for pair in corrections if pair[1].at <= release.message.end]

    def _follow_next(self) -> None:
        release, runs, doubts = self._releases[len(self._runs)], {}, {}
        for name, earlier in self.after(len(self._runs)).items():
            line = self._lines[name]
            stand = self._until(line, earlier, release.message.start)
            stand = stand if carries_over(line, release.period, self._calendar) else Stand(None)
            reports = self._plant.floor.reports
            runs[name] = LineRun(line, release, stand.setup, self._corrections[name], reports, self._settings)
            doubts[name] = stand.doubt
        self._runs.append(runs)
        self._doubts.append(doubts)

    def _until(self, line: ResourceSettings, stand: Stand, start: datetime) -> Stand:
        """How a line stands before the period at `start`, with no release in between."""
        for each in self._corrections[line.id]:
            if (stand.at is None or stand.at < each.at) and each.at <= start:
                stand = Stand(each.setup, each.at)
        if stand.at is None or start <= stand.at:
            return stand
        period = self._calendar.holding(stand.at)
        if period.start < stand.at:  # A correction within a period is not undone by that period's start.
            period = self._calendar.following(period)
        doubt = stand.doubt
        if period.start < start and self._releases:
            doubt = f"{self._calendar.name(period)} was never released"
        is_ever_cleaned = not all(map(line.carries_over_on, range(len(WEEKDAYS))))
        while is_ever_cleaned and period.start < start:
            if not carries_over(line, period, self._calendar):
                return Stand(None, start)
            period = self._calendar.following(period)
        return Stand(stand.setup, start, doubt)

    def _at_end(self, run: LineRun, doubt: str | None) -> Stand:
        ending, end = self.ending(run), run.release.message.end
        period = self._calendar.name(run.release.period)
        if ending.ahead is None:
            if run.failed_last not in (None, ending.last):
                return Stand(ending.last, end, f"its last lot in {period} made nothing, though it may have begun")
            return Stand(ending.last, end, None if ending.is_touched else doubt)
        if self.makes_setup_ahead(run):
            return Stand(ending.ahead.setup, end)
        return Stand(ending.last, end, f"its setup ahead for {quote(ending.ahead.item.id)} no longer fits in {period}")

    def _is_tight(self, run: LineRun) -> bool:
        """Whether a run may not fit: the line has lost time, or it stood otherwise than was planned for."""
        line, ending = self._revisions_of(run.release)[-1].lines.get(run.line.id), run.ending()
        if line is None:
            return False
        needed = run.load + run.setup_time(ending.last, ending.ahead)
        return line.has_lost_time or needed > line.time_left(run.release.made_from) * (1 + 2 * LOAD_TOLERANCE)

    def _has_time_for(self, run: LineRun, setup_time: float) -> bool:
        """Whether a setup ahead fits after the lots, as they stood at the last change of the line's time."""
        name, made_from = run.line.id, run.release.made_from
        first, *changes = revisions = [each for each in self._revisions_of(run.release) if name in each.lines]
        changed = [new for old, new in pairwise(revisions) if old.lines[name].spells != new.lines[name].spells]
        last = changed[-1] if changed else first
        since = max(last.since, made_from)
        if changes and not time_unit(run.line) and (whole := first.lines[name].time_left(made_from)):
            setup_time *= first.lines[name].time_left(since) / whole  # With no known times, all of it is pro rata.
        needed = sum(lot.time_needed(name, since) for lot in self._lots_of(run.release).values())
        left = last.lines[name].time_left(since)
        return left > 0 and needed + setup_time <= left * (1 + 2 * LOAD_TOLERANCE)
