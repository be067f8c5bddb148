"""What the released and the drafted cells of the board share: a line's time, and what its steps take of it."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from adapters.web.views.board.shapes import Bar, Cell, Step, Stretch
from planner.model.problem import LOAD_TOLERANCE
from planner.rolling.plant.lines.run_times import Need, Times, lay_out, time_unit
from planner.rolling.plant.lines.ways import Way
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.settings import ResourceSettings
from planner.rolling.time.calendar import Period
from planner.rolling.time.hours import Interval, joined, time_between, without

NO_LINE, PURCHASES = ("no_line", None), ("purchases", None)
RowKey = tuple[str, str | None]
"""A row's kind, and its line."""


def rows_of(way: Way | None, *, is_bought: bool) -> list[RowKey]:
    """The rows on which a lot stands. One whose item or route has left the config is on no line."""
    if is_bought:
        return [PURCHASES]
    return [("line", line) for line in way.uses] if way and way.uses else [NO_LINE]


def clock_unit(line: ResourceSettings) -> timedelta | None:
    """The length of a line's unit, if its lots have clock times."""
    return time_unit(line) if line.is_ordered else None


def split_setup(way: Way, line: str, time: float) -> dict[str, Any]:
    """The time that it takes to set a line up, as the fields `changeover` and `setup`."""
    setup = min(time, way.uses[line].setup_time)
    return {"changeover": round(time - setup, 6), "setup": setup}


def put_times(step: Step, times: Times) -> None:
    step.start, step.end = times.start, times.end
    step.setup_start = times.setup_start if times.setup_start < times.start else None


def empty_cell(
    line: ResourceSettings, period: Period, values: Values, worked: Sequence[Interval] | None = None
) -> Cell:
    """A line's hours, closures, capacity and overtime. In a released period they go by when it has `worked`."""
    timetable, closures = values.timetable(line.id, period), values.closures(line.id, period)
    passed: list[Interval] = []
    if worked is not None and worked != timetable.intervals:
        lost = [part for hours in timetable.usual for part in without(hours, worked)]
        passed = [part for hours in worked for part in without(hours, timetable.intervals) if _lies_in(part, closures)]
        timetable, closures = timetable.with_closures(lost), joined([*closures, *lost])
    return Cell(
        period=period.label,
        capacity=round(timetable.left("capacity", period.start), 6),
        overtime=round(timetable.left("overtime", period.start), 6),
        hours=_stretches(timetable.usual),
        closures=_stretches(closures),
        taken_as_worked=_stretches(passed),
    )


def _lies_in(part: Interval, intervals: Sequence[Interval]) -> bool:
    return any(start <= part[0] and part[1] <= end for start, end in intervals)


def _stretches(intervals: Sequence[Interval]) -> list[Stretch]:
    return [Stretch(start=start, end=end) for start, end in intervals]


def add_up(cell: Cell, load: float, working: Sequence[Interval], unit: timedelta | None) -> None:
    """Give a cell whose steps are in place its offsets, its run and its overtime."""
    steps, offset = [*cell.bars, *([cell.setup_ahead] if cell.setup_ahead else [])], 0.0
    for step in steps:
        step.offset = round(offset, 6)
        offset += step.changeover + step.setup + (step.run if isinstance(step, Bar) else 0.0)
    cell.load = round(load, 6)
    if load > cell.capacity * (1 + LOAD_TOLERANCE):
        cell.overtime_used = round(min(load - cell.capacity, cell.overtime), 6)
    times = [(step.setup_start or step.start, step.end) for step in steps if step.start and step.end]
    if unit and times and len(times) == len(steps):
        cell.run = Stretch(start=min(start for start, _ in times), end=max(end for _, end in times))
        cell.overtime_from = _overtime_from(cell, cell.run, working, unit)


def _overtime_from(cell: Cell, run: Stretch, working: Sequence[Interval], unit: timedelta) -> datetime | None:
    """Overtime is the last part of a run. It shrinks with the lots where they are more than the hours hold."""
    if not cell.overtime_used:
        return None
    length = time_between(working, run.start, run.end) / unit
    regular = length - cell.overtime_used * min(1.0, length / cell.load)
    times = lay_out([Need(regular, 0.0)], working, run.start, unit)
    return times[0].start if times else None
