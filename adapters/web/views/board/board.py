"""Puts the board together: a page of rows, each with a cell for every period of the window."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cached_property

from pydantic import BaseModel, Field

from adapters.web.views.board.cells import NO_LINE, PURCHASES, RowKey, clock_unit, empty_cell
from adapters.web.views.board.drafted import DraftedCells
from adapters.web.views.board.following import following
from adapters.web.views.board.released import ReleasedCells
from adapters.web.views.board.shapes import Board, BoardPeriod, BoardRow, Cell, RouteLines, Stage
from adapters.web.views.board.shortages import Shortages
from adapters.web.views.board.window import MOST_PERIODS, Window, marks
from adapters.web.views.shapes import NotFoundError, Search, route_name
from planner.model.errors import quote
from planner.model.plan import Lot
from planner.rolling.ledger.progress import Progress
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.plant.lines.ways import Way
from planner.rolling.time.calendar import Period
from planner.rolling.views import PlantView

_BARS, _FEWEST_IN_A_CELL, _MOST_IN_A_CELL = 2400, 2, 60
"""A screen has no room for more, and drawing them would make the page slow."""


class BoardSearch(Search):
    """Which rows and periods to show."""

    search: str = Field(default="", max_length=500, description="Words that a line's or an item's id or name holds.")
    limit: int = Field(default=20, ge=1, le=200)
    amiss: bool = Field(default=False, description="Only the lines that are closed, or have a failed or lowered lot.")
    start: str | None = Field(
        default=None, max_length=100, description="A period's label, or a time in it. By default, the first with lots."
    )
    periods: int = Field(
        default=2, ge=1, le=MOST_PERIODS, description="In 2 or 3, a period in which no line works does not count."
    )


class SheetSearch(BaseModel):
    period: str | None = Field(default=None, max_length=100, description="By default, the first with lots.")
    resource: str | None = Field(default=None, max_length=1000, description="One line. By default, every row.")


def board(view: PlantView, now: datetime, query: BoardSearch) -> Board:
    """A page of the rows that the search finds."""
    words = query.search.casefold().split()
    found = {item.id for item in query.matches(view.settings)} if words else set()
    # A line that could make an item is listed too, so that a lot can be moved to it.
    able = {line for item in found for way in Way.all(view.settings.item[item]) for line in way.uses}
    with following(view) as progress:
        builder = _Builder(view, progress, now, query.start, query.periods)
        keys = [key for key in builder.row_keys() if key[1] in able or builder.is_found(key, words, found)]
        keys = [key for key in keys if key in builder.amiss] if query.amiss else keys
        stretch = query.stretch(len(keys))
        rows = [builder.row(key) for key in keys[stretch]]
    room = min(_MOST_IN_A_CELL, max(_FEWEST_IN_A_CELL, _BARS // (len(builder.periods) * len(rows) or 1)))
    for cell in (cell for row in rows for cell in row.cells):
        for bar in cell.bars:
            bar.found = bar.item in found
        _keep(cell, room)
    return builder.board(rows, len(keys), stretch.start)


def run_sheets(view: PlantView, now: datetime, query: SheetSearch) -> Board:
    """One period, with no lot left out."""
    if query.resource is not None and query.resource not in view.settings.resource:
        raise NotFoundError(f"The config has no line {quote(query.resource)}.")
    with following(view) as progress:
        builder = _Builder(view, progress, now, query.period, 1)
        keys = builder.row_keys() if query.resource is None else [("line", query.resource)]
        return builder.board([builder.row(key) for key in keys], len(keys), 0)


def _keep(cell: Cell, room: int) -> None:
    """Leave out the lots that do not fit: the last ones, but never one that was searched for before another."""
    if len(cell.bars) > room:
        kept = sorted(sorted(range(len(cell.bars)), key=lambda k: not cell.bars[k].found)[:room])
        cell.bars, cell.more = [cell.bars[k] for k in kept], len(cell.bars) - room


class _Builder:
    """The rows of one window of periods, each made when it is asked for."""

    def __init__(self, view: PlantView, progress: Progress, now: datetime, start: str | None, count: int) -> None:
        assert view.line_runs is not None
        self._view, self._settings, self._now, self._count = view, view.settings, now, count
        self._values = view.line_runs.values()
        self._window = Window(view, self._values, now)
        self.periods = self._window.periods(start, count)
        self._releases = {release.period: release for release in view.releases}
        self._released = {
            period: ReleasedCells(self._releases[period], progress, self._values, now)
            for period in self.periods
            if period in self._releases
        }
        self._drafted = DraftedCells(view.draft, self._values) if view.draft else None
        self._shortages = Shortages(view)

    def row_keys(self) -> list[RowKey]:
        """Every line, and the other rows if they have a lot in the window."""
        others = [key for key in (NO_LINE, PURCHASES) if any(self._lots(period).get(key) for period in self.periods)]
        return [*(("line", line.id) for line in self._settings.resources), *others]

    @cached_property
    def amiss(self) -> set[RowKey]:
        """The rows with a closure in the window that is not over, or with a failed or lowered lot."""
        lines = self._settings.resource
        closures = ((line, self._values.closures(line, period)) for line in lines for period in self.periods)
        closed: set[RowKey] = {("line", line) for line, closed in closures if closed and self._now < closed[-1][1]}
        return closed.union(*(cells.amiss() for cells in self._released.values()))

    def is_found(self, key: RowKey, words: Iterable[str], items: set[str]) -> bool:
        """Whether a row's name has all the words, or it has a lot of one of the items in the window."""
        kind, line = key
        text = kind.replace("_", " ") if line is None else f"{line} {self._settings.resource[line].name or ''}"
        lots = (lot for period in self.periods for lot in self._lots(period).get(key, ()))
        return all(word in text.casefold() for word in words) or any(lot.item in items for lot in lots)

    def row(self, key: RowKey) -> BoardRow:
        cells = [self._cell(key, period) for period in self.periods]
        if key[1] is None:
            return BoardRow(kind="purchases" if key == PURCHASES else "no_line", cells=cells)
        line = self._settings.resource[key[1]]
        for cell in (cell for cell in cells if cell.run):
            cell.missed_orders = self._shortages.orders(cell)
        return BoardRow(
            kind="line",
            resource=line.id,
            name=line.name,
            unit=line.unit,
            ordered=line.is_ordered,
            timed=clock_unit(line) is not None,
            cells=cells,
        )

    def board(self, rows: list[BoardRow], total: int, offset: int) -> Board:
        bars = (bar for row in rows for cell in row.cells for bar in cell.bars)
        movable = {bar.item: None for bar in bars if bar.id is None and bar.item in self._settings.item}
        return Board(
            total=total,
            offset=offset,
            rows=rows,
            amiss=len(self.amiss),
            now=self._now,
            draft=self._view.draft.id if self._view.draft else None,
            periods=[self._described(period) for period in self.periods],
            horizon=[self._described(period) for period in self._window.horizon()],
            earlier=self._window.earlier(self.periods, self._count),
            later=self._window.later(self.periods),
            marks=marks(self._settings.calendar, self.periods[0].start, self.periods[-1].end),
            routes={item: self._routes(item) for item in movable},
        )

    def _routes(self, item: str) -> list[RouteLines]:
        uses = {way.setup.route: list(way.uses) for way in Way.all(self._settings.item[item])}
        return [
            RouteLines(route=route, name=route_name(self._settings, item, route), resources=lines)
            for route, lines in uses.items()
        ]

    def _described(self, period: Period) -> BoardPeriod:
        stage, short = self._stage(period), self._shortages.count(period.label)
        return BoardPeriod(period=period.label, start=period.start, end=period.end, stage=stage, short=short)

    def _stage(self, period: Period) -> Stage:
        """A draft made at a release begins with the released period, where the release itself is the truth."""
        if period in self._releases:
            return "released"
        is_open = self._view.next_period is not None and self._view.next_period.start <= period.start
        return "draft" if is_open and self._drafted and period in self._drafted.place else "unplanned"

    def _lots(self, period: Period) -> Mapping[RowKey, Sequence[Lot | ReleasedLot]]:
        if period in self._released:
            return self._released[period].lots
        is_drafted = self._stage(period) == "draft"
        return self._drafted.lots[self._drafted.place[period]] if self._drafted and is_drafted else {}

    def _cell(self, key: RowKey, period: Period) -> Cell:
        if period in self._released:
            return self._released[period].cell(key)
        if self._drafted and self._stage(period) == "draft":
            return self._drafted.cell(key, period)
        if key[1] is None:
            return Cell(period=period.label)
        return empty_cell(self._settings.resource[key[1]], period, self._values)
