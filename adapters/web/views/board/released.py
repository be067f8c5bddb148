"""The board's cells in a released period, as the ledger follows its lots."""

from collections import defaultdict
from datetime import datetime
from itertools import pairwise

from adapters.web.views.board.cells import RowKey, add_up, clock_unit, empty_cell, put_times, rows_of, split_setup
from adapters.web.views.board.shapes import Bar, BarProgress, Cell, Step
from adapters.web.views.shapes import item_name, route_name
from planner.rolling.ledger.line_run import LineRun
from planner.rolling.ledger.lot_progress import ROUNDING, LotProgress
from planner.rolling.ledger.progress import Progress
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.plant.lines.run_times import Need, lay_out
from planner.rolling.plant.lines.ways import Way
from planner.rolling.plant.releases import Release
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.settings import ResourceSettings
from planner.rolling.time.hours import Interval, joined


class ReleasedCells:
    """The cells of one release, with the lots that were added to it."""

    def __init__(self, release: Release, progress: Progress, values: Values, now: datetime) -> None:
        self._release, self._progress, self._values, self._now = release, progress, values, now
        self._settings = values.settings
        self._added = {lot.id for amendment in release.amendments for lot in amendment.message.lots}
        self.lots: defaultdict[RowKey, list[ReleasedLot]] = defaultdict(list)
        for lot in release.lots:
            for row in rows_of(Way.of(self._settings, lot.item, lot.route), is_bought=lot.purchase):
                self.lots[row].append(lot)

    def cell(self, row: RowKey) -> Cell:
        lots = self.lots.get(row, [])
        if row[1] is None:
            return Cell(period=self._release.period.label, bars=[self._bar(lot) for lot in lots])
        line = self._settings.resource[row[1]]
        working = self._worked(line.id)
        cell, load = empty_cell(line, self._release.period, self._values, working), 0.0
        for lot in sorted(lots, key=lambda lot: lot.position or 0) if line.is_ordered else lots:
            bar, taken = self._bar_on(lot, line)
            cell.bars.append(bar)
            load += taken
        if run := self._progress.standing.runs(self._release).get(line.id):
            cell.setup_ahead = self._setup_ahead(run, cell, working)
            load += cell.setup_ahead.changeover + cell.setup_ahead.setup if cell.setup_ahead else 0.0
        if any(bar.progress and bar.progress.lowered_by == line.id for bar in cell.bars):
            # With no known times, a lot that is lowered has had only a share of its setup.
            load = min(load, cell.capacity + cell.overtime)
        add_up(cell, load, working, clock_unit(line))
        return cell

    def amiss(self) -> set[RowKey]:
        """The rows with a lot that has failed, or that has been lowered."""
        followed = self._progress.lots_of(self._release).values()
        amiss = {each.firm.lot.id for each in followed if _lowered_by(each) or (each.is_done and not each.final)}
        return {row for row, lots in self.lots.items() if any(lot.id in amiss for lot in lots)}

    def _worked(self, line: str) -> list[Interval]:
        """When a line works, as the ledger has it: each change counts from when it was sent, and is never forgotten."""
        revisions, period = self._progress.revisions_of(self._release), self._release.period
        if line not in revisions[0].lines:
            return self._values.timetable(line, period).intervals
        edges = [period.start, *(revision.since for revision in revisions[1:]), period.end]
        return joined(
            (max(start, since), min(end, until))
            for revision, (since, until) in zip(revisions, pairwise(edges), strict=True)
            for start, end in (revision.lines[line].intervals if line in revision.lines else ())
        )

    def _followed(self, lot: ReleasedLot) -> LotProgress:
        return self._progress.lots_of(self._release)[lot.id]

    def _bar(self, lot: ReleasedLot) -> Bar:
        followed = self._followed(lot)
        report = followed.firm.reports[-1] if followed.firm.reports else None
        progress = BarProgress(
            reported=report.made if report else None,
            reported_at=report.at if report else None,
            done=followed.is_done and report is not None,
            estimated=round(followed.made_by(self._now), 6),
            final=round(followed.final, 6),
            lowered_by=_lowered_by(followed),
        )
        return Bar(
            state="added" if lot.id in self._added else "released",
            id=lot.id,
            item=lot.item,
            name=item_name(self._settings, lot.item),
            route=lot.route,
            route_name=route_name(self._settings, lot.item, lot.route),
            quantity=lot.quantity,
            available=lot.available,
            progress=progress,
        )

    def _bar_on(self, lot: ReleasedLot, line: ResourceSettings) -> tuple[Bar, float]:
        """A lot's bar on a line, and the time that what it will make takes there."""
        followed, way = self._followed(lot), Way.of(self._settings, lot.item, lot.route)
        assert way is not None
        use = followed.firm.uses.get(line.id)
        setup, unit_time = use.setup_time if use else 0.0, way.uses[line.id].unit_time
        update = split_setup(way, line.id, setup) | {"run": round(unit_time * lot.quantity, 6)}
        bar = self._bar(lot).model_copy(update=update)
        if lot.resource == line.id:
            bar.position = lot.position
            if times := followed.whole_times:
                put_times(bar, times)
        return bar, setup + unit_time * followed.final if followed.final > ROUNDING else 0.0

    def _setup_ahead(self, run: LineRun, cell: Cell, working: list[Interval]) -> Step | None:
        """None once the line no longer needs it, or has no time for it."""
        ending = self._progress.standing.ending(run)
        if ending.ahead is None or not self._progress.standing.makes_setup_ahead(run):
            return None
        time, (item, route) = run.setup_time(ending.last, ending.ahead), ending.ahead.setup
        step = Step(item=item, name=ending.ahead.item.name, route=route, **split_setup(ending.ahead, run.line.id, time))
        step.route_name = route_name(self._settings, item, route)
        if unit := clock_unit(run.line):
            since = max([self._release.made_from, *(bar.end for bar in cell.bars if bar.end)])
            for times in lay_out([Need(time, 0.0)], working, since, unit):
                put_times(step, times)
        return step


def _lowered_by(lot: LotProgress) -> str | None:
    return lot.short_line if lot.aim - lot.final > ROUNDING else None
