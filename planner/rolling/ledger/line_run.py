"""What one ordered line does in one released period: its lots, in order, and the setup that each really takes."""

from collections.abc import Container, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.plant.floor import Report, has_failed, is_done
from planner.rolling.plant.lines.line_setups import Correction
from planner.rolling.plant.lines.ways import Setup, Way, way_on
from planner.rolling.plant.releases import Release
from planner.rolling.settings import ResourceSettings, Settings


class Ending(NamedTuple):
    """How a line's period ends."""

    last: Setup | None  # How it stands after the last lot.
    ahead: Way | None  # The setup ahead that follows, unless a correction has outranked it.
    is_touched: bool  # Whether any lot or correction has set `last`.


class _Turn(NamedTuple):
    lot: ReleasedLot
    begins: datetime
    issued_at: datetime
    is_added: bool

    def follows(self, correction: Correction) -> bool:
        return correction.at <= self.begins or correction.sent < self.issued_at


class LineRun:
    """A line's released and added lots in one period, which it enters set up for `before`."""

    def __init__(
        self,
        line: ResourceSettings,
        release: Release,
        before: Setup | None,
        corrections: Sequence[Correction],
        reports: Mapping[str, Sequence[Report]],
        settings: Settings,
    ) -> None:
        self.line, self.release, self.before, self._settings = line, release, before, settings
        self._corrections = [each for each in corrections if release.message.start < each.at <= release.message.end]
        turns = self._turns()
        self.failed = {turn.lot.id for turn in turns if has_failed(reports.get(turn.lot.id, ()), release.message.end)}
        """The lots that are done with nothing made. They did not set the line up."""
        self._last_turn = turns[-1] if turns else None
        self._made = _as_run([turn for turn in turns if turn.lot.id not in self.failed], reports, release.message.end)
        self.setups: dict[str, float] = {}
        """By lot: the time of its changeover and its setup."""
        self.load = 0.0
        """The time that the lots take, if each makes its quantity."""
        self.first: Way | None = None
        """The first lot or the setup ahead, if its setup depends on `before`."""
        self._ending = self._walk((), with_setups=True)

    def ending(self, unmade: Container[str] = ()) -> Ending:
        """How the period ends, if the `unmade` lots never start."""
        return self._walk(unmade) if any(turn.lot.id in unmade for turn in self._made) else self._ending

    @property
    def failed_last(self) -> Setup | None:
        """The last lot's setup, if that lot failed and no correction since its turn says how the line stands.

        A report does not say whether the lot never began, or ran and was scrapped, which would call for its wash.
        """
        turn = self._last_turn
        if turn is None or turn.lot.id not in self.failed or not all(map(turn.follows, self._corrections)):
            return None
        return Setup(turn.lot.item, turn.lot.route)

    def setup_time(self, before: Setup | None, way: Way | None) -> float:
        """The changeover and the setup from how the line stands to a way, if there is one."""
        return way.setup_time(self.line, way_on(self.line, before, self._settings)) if way else 0.0

    def _turns(self) -> list[_Turn]:
        release = self.release
        issues = [(release.message.lots, release.made_from, release.released_at, False)]
        issues += [(each.message.lots, each.message.start, each.added_at, True) for each in release.amendments]
        turns = [
            _Turn(lot, lot.setup_start or lot.start or begins, issued_at, is_added)
            for lots, begins, issued_at, is_added in issues
            for lot in lots
            if lot.resource == self.line.id
        ]
        return sorted(turns, key=lambda turn: turn.lot.position or 0)

    def _walk(self, unmade: Container[str], *, with_setups: bool = False) -> Ending:
        """Go through the lots and the corrections in order. A correction after the released lots is the last word."""
        stands, is_touched, is_ahead_due = self.before, False, True
        waiting = list(self._corrections)
        for turn in (turn for turn in self._made if turn.lot.id not in unmade):
            while waiting and turn.follows(waiting[0]):
                stands, is_touched, is_ahead_due = waiting.pop(0).setup, True, False
            setup = Setup(turn.lot.item, turn.lot.route)
            if with_setups and (way := way_on(self.line, setup, self._settings)):
                self.setups[turn.lot.id] = self.setup_time(stands, way)
                self.load += self.setups[turn.lot.id] + way.uses[self.line.id].unit_time * turn.lot.quantity
                self.first = self.first if is_touched else way
            stands, is_touched, is_ahead_due = setup, True, is_ahead_due or not turn.is_added
        if waiting:
            return Ending(waiting[-1].setup, None, True)
        planned = (each for each in self.release.message.setups_ahead if each.resource == self.line.id)
        ahead = next((Setup(each.item, each.route) for each in planned if is_ahead_due), None)
        ending = Ending(stands, way_on(self.line, ahead, self._settings), is_touched)
        if with_setups and not is_touched:
            self.first = ending.ahead
        return ending


def _as_run(turns: list[_Turn], reports: Mapping[str, Sequence[Report]], ends: datetime) -> list[_Turn]:
    """The lots in the order in which the floor finished them, if its reports say when each was. Else as released."""
    finished = {turn.lot.id: at for turn in turns if (at := _finished_at(reports.get(turn.lot.id, ()), ends))}
    return sorted(turns, key=lambda turn: finished[turn.lot.id]) if len(finished) == len(turns) else turns


def _finished_at(reports: Sequence[Report], ends: datetime) -> datetime | None:
    """When a lot that is done was first reported at its total. A time of arrival says nothing of the order."""
    first = next((each for each in reports if each.made == reports[-1].made), None) if is_done(reports) else None
    return first.at if first and first.stamp.given and first.at < ends else None
